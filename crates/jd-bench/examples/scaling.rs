//! Measures how the time of Merton's series grows with the intensity.

use jd_bench::{Cell, Contract, JumpDiffusion, Market, Merton, Pricer, Regression, Result, Series, Table, Timer};

fn main() -> Result<()> {
    let (market, put, law) = (Market::new(100.0, 0.05)?, Contract::put(100.0, 1.0)?, Merton::new(0.0, 0.01)?);
    let intensities = [10.0, 30.0, 100.0, 300.0, 1_000.0, 3_000.0, 10_000.0];
    let models = intensities.iter().map(|&rate| JumpDiffusion::new(0.2, rate, law)).collect::<Result<Vec<_>>>()?;
    let timings = Timer::default().time(models.iter().map(|model| || Series::default().price(model, &market, &put)))?;

    let mut table = Table::new(["jumps a year", "price", "terms", "time"]);
    for (&intensity, timing) in intensities.iter().zip(&timings) {
        let value = timing.output();
        let terms = Cell::count(value.work().nodes());
        table.push([
            Cell::fixed(intensity, 0),
            Cell::fixed(value.price(), 6),
            terms,
            Cell::seconds(timing.seconds()),
        ])?;
    }
    let fit = Regression::log_log(intensities.into_iter().zip(timings.iter().map(|timing| timing.seconds())))?;
    let (low, high) = fit.slope_interval();
    println!("{table}\nTime grows as the intensity to the power {:.2} ({low:.2} to {high:.2}).", fit.slope());
    Ok(())
}
