//! Prices the down-and-out call of Dai, Wang and Lyuu's Table 3 on three lattices, as the steps grow.

use jd_lattice::{Barrier, Contract, DaiWangLyuu, HilliardSchwartz, JumpDiffusion, Lattice, Market, Merton, Pricer};

fn main() -> jd_lattice::Result<()> {
    let model = JumpDiffusion::new(0.1, 3.0, Merton::new(-0.005, 0.1)?)?;
    let market = Market::new(102.0, 0.05)?;
    let call = Contract::call(105.0, 1.0)?.with_barrier(Barrier::down(100.0)?)?;
    let price = |engine: &dyn Pricer| engine.price(&model, &market, &call);

    println!("steps        hs       dwl   lattice");
    for steps in [100, 200, 400, 800] {
        let oscillating = price(&HilliardSchwartz::default().steps(steps))?.price();
        let biased = price(&DaiWangLyuu::default().steps(steps))?.price();
        let converging = price(&Lattice::default().steps(steps))?.price();
        println!("{steps:5} {oscillating:9.5} {biased:9.5} {converging:9.5}");
    }
    let value = price(&Lattice::default().tolerance(1e-6))?;
    println!("extrapolated: {:.7}, within {:.0e}", value.price(), value.error().unwrap_or(f64::NAN));
    Ok(())
}
