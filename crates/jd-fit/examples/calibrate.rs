//! Makes prices under Kou's law, and fits each family of laws to them.

use jd_fit::{Calibrator, Contract, Family, JumpDiffusion, Kou, Market, Pricer, Result, Surface};
use jd_fourier::Cos;

fn main() -> Result<()> {
    let truth = JumpDiffusion::new(0.15, 3.0, Kou::new(0.3, 25.0, 10.0)?)?;
    let market = Market::new(100.0, 0.05)?;
    let mut prices = Vec::new();
    for expiry in [0.1, 0.5, 1.0] {
        for strike in (80..=120).step_by(2) {
            let call = Contract::call(f64::from(strike), expiry)?;
            let value = Cos::default().tolerance(1e-10).price(&truth, &market, &call)?;
            prices.push((call, value.price()));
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
