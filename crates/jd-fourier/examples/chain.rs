//! Prices a chain of puts under a Kou model, and a put that is knocked out on weekly dates.

use jd_fourier::{Barrier, Contract, Cos, JumpDiffusion, Kou, Market, Payoff, Pricer, Result, Schedule};

fn main() -> Result<()> {
    let model = JumpDiffusion::new(0.16, 2.0, Kou::new(0.3, 25.0, 9.0)?)?;
    let market = Market::new(100.0, 0.04)?;
    let engine = Cos::default().tolerance(1e-8);

    let strikes = [70.0, 80.0, 90.0, 100.0, 110.0, 120.0];
    for (strike, price) in strikes.iter().zip(engine.price_strikes(&model, &market, Payoff::Put, &strikes, 0.5)?) {
        println!("put at {strike:>3}: {price:>11.8}");
    }

    let weekly = Barrier::down(80.0)?.with_monitoring(Schedule::even(26)?);
    let value = engine.price(&model, &market, &Contract::put(100.0, 0.5)?.with_barrier(weekly)?)?;
    println!("down-and-out put: {:.8} ± {:.0e}", value.price(), value.error().unwrap_or(f64::NAN));
    Ok(())
}
