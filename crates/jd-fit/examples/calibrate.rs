//! Fits each family of laws to a smile of implied vols at two expiries.

use jd_fit::{Calibrator, Contract, Family, Market, Result, Surface, black_scholes};

const STRIKES: [f64; 7] = [80.0, 85.0, 90.0, 95.0, 100.0, 105.0, 110.0];
/// Expiries in years, each with a made-up implied vol at every strike.
const SMILES: [(f64, [f64; 7]); 2] = [
    (0.25, [0.300, 0.273, 0.248, 0.226, 0.209, 0.197, 0.191]),
    (1.0, [0.243, 0.236, 0.229, 0.223, 0.218, 0.214, 0.210]),
];

fn main() -> Result<()> {
    let market = Market::new(100.0, 0.05)?;
    let mut prices = Vec::new();
    for (expiry, vols) in SMILES {
        for (strike, vol) in STRIKES.into_iter().zip(vols) {
            let put = Contract::put(strike, expiry)?;
            let price = black_scholes(vol, &market, &put)?;
            prices.push((put, price));
        }
    }
    let surface = Surface::from_prices(&market, prices)?;

    for &family in Family::ALL {
        let fit = Calibrator::default().family(family).calibrate(&surface)?;
        let (vol, intensity) = (fit.model().vol().at(0.0), fit.model().intensity().at(0.0));
        let error = fit.repricing().iv_rmse();
        println!(
            "{family:12}  vol {vol:.4}  intensity {intensity:.4}  error {error:.1e}  converged {}",
            fit.converged()
        );
    }
    Ok(())
}
