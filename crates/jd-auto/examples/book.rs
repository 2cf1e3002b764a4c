//! Prices a small mixed book under an empirical jump law, with Greeks.

use jd_auto::{Barrier, Contract, Discrete, Engine, JumpDiffusion, Market, Position, Result, Schedule};

fn main() -> Result<()> {
    let model = JumpDiffusion::new(0.2, 1.5, Discrete::empirical(&[-0.25, -0.11, -0.08, -0.06, 0.05, 0.07])?)?;
    let market = Market::new(100.0, 0.04)?;
    let put = Contract::put(95.0, 0.5)?;
    let contracts = [
        ("European", put.clone()),
        ("Bermudan", put.bermudan(Schedule::even(6)?)?),
        ("American", put.american()),
        ("up-and-out", put.with_barrier(Barrier::up(115.0)?)?),
    ];
    let book = contracts.clone().map(|(_, contract)| Position::new(model.clone(), market.clone(), contract));
    for ((name, _), greeks) in contracts.iter().zip(Engine::default().greeks_book(&book)) {
        let greeks = greeks?;
        let value = greeks.valuation();
        println!(
            "{name:<11} {:.4} by {:<5} delta {:.4}  vega {:.3}",
            value.price(),
            value.method(),
            greeks.delta(),
            greeks.vega()
        );
    }
    Ok(())
}
