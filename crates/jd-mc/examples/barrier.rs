//! Shows what watching a barrier only on dates is worth, and prices a lookback with a payoff of our own.

use jd_mc::{
    Barrier, Contract, JumpDiffusion, Market, Merton, MonteCarlo, PathPayoff, Pricer, Result, Schedule, Valuation,
};

fn show(name: &str, value: &Valuation) {
    println!("{name:<22} {:.3} ± {:.3}", value.price(), value.error().unwrap_or(f64::NAN));
}

fn main() -> Result<()> {
    let model = JumpDiffusion::new(0.1, 3.0, Merton::new(-0.005, 0.1)?)?;
    let market = Market::new(102.0, 0.05)?;
    let engine = MonteCarlo::default().paths(200_000);

    let (call, barrier) = (Contract::call(105.0, 1.0)?, Barrier::down(100.0)?);
    let weekly = barrier.with_monitoring(Schedule::even(52)?);
    show("watched all the time", &engine.price(&model, &market, &call.with_barrier(barrier)?)?);
    show("watched weekly", &engine.price(&model, &market, &call.with_barrier(weekly)?)?);

    let lookback = |assets: &[f64]| assets.iter().copied().fold(102.0, f64::max) - assets[assets.len() - 1];
    show(
        "weekly lookback put",
        &engine.price_path(&model, &market, &PathPayoff::new(Schedule::even(52)?, 1.0, lookback)?)?,
    );
    Ok(())
}
