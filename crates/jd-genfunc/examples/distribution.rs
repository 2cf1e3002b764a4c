//! Prices a chain of puts under an empirical jump law, and describes the asset's law at expiry.

use jd_genfunc::{Contract, Discrete, JdgfFft, JumpDiffusion, Market, Pricer, Result};

fn main() -> Result<()> {
    let jumps = Discrete::empirical(&[-0.21, -0.09, -0.05, -0.04, 0.04, 0.05, 0.11])?;
    let model = JumpDiffusion::new(0.19, 6.0, jumps)?;
    let market = Market::new(100.0, 0.05)?;

    let puts = [80.0, 90.0, 100.0, 110.0].map(|strike| Contract::put(strike, 0.25));
    let puts = puts.into_iter().collect::<Result<Vec<_>>>()?;
    for (put, value) in puts.iter().zip(JdgfFft::default().tolerance(1e-6).price_chain(&model, &market, &puts)) {
        println!("put at {:>3}: {:>9.6}", put.strike(), value?.price());
    }

    let law = JdgfFft::default().distribution(&model, &market, 0.25)?;
    println!("skewness {:.3}, excess kurtosis {:.3}", law.skewness(), law.excess_kurtosis());
    println!("a call spread from 100 to 110: {:.3}", law.price_with(|asset| (asset - 100.0).clamp(0.0, 10.0))?);
    Ok(())
}
