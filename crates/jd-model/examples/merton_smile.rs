//! Prints the implied-volatility smile of Merton's model.

use jd_model::{Contract, JumpDiffusion, Market, Merton, Pricer, Result, Series, implied_vol};

fn main() -> Result<()> {
    let model = JumpDiffusion::new(0.15, 0.8, Merton::new(-0.15, 0.2)?)?;
    let market = Market::new(100.0, 0.05)?;
    println!("strike      put  implied vol");
    for strike in [70.0, 80.0, 90.0, 100.0, 110.0, 120.0] {
        let put = Contract::put(strike, 0.5)?;
        let price = Series::default().price(&model, &market, &put)?.price();
        println!("{strike:>6} {price:>8.4} {:>12.4}", implied_vol(price, &market, &put)?);
    }
    Ok(())
}
