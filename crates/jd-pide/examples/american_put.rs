//! Prices an American put under jumps, with its Greeks and its exercise boundary.

use jd_pide::{Contract, JumpDiffusion, Market, Merton, Pide, Result, RiskPricer};

fn main() -> Result<()> {
    let model = JumpDiffusion::new(0.15, 0.1, Merton::new(-0.9, 0.45)?)?;
    let market = Market::new(100.0, 0.05)?;
    let put = Contract::put(100.0, 0.25)?.american();
    let engine = Pide::default().tolerance(1e-5);

    let greeks = engine.greeks(&model, &market, &put)?;
    let value = greeks.valuation();
    println!("price {:.6} ± {:.0e}", value.price(), value.error().unwrap_or(f64::NAN));
    println!("delta {:.5}, gamma {:.5}, theta {:.4}", greeks.delta(), greeks.gamma(), greeks.theta());
    println!("vega {:.4}, rho {:.4}", greeks.vega(), greeks.rho());

    let boundary = engine.exercise_boundary(&model, &market, &put)?;
    for region in boundary.regions().iter().step_by(boundary.regions().len() / 8) {
        for (_, level) in region.intervals() {
            println!("after {:.4} years, exercise below {level:.3}", region.time());
        }
    }
    Ok(())
}
