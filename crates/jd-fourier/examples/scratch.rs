#![allow(missing_docs)]
use jd_fourier::*;
use std::hint::black_box;
fn time<T>(name: &str, mut f: impl FnMut() -> T) {
    let mut best = 1e9f64;
    let t = std::time::Instant::now();
    f();
    f();
    let n = (2e-3 / t.elapsed().as_secs_f64()) as usize * 2 + 1;
    for _ in 0..20 {
        let t = std::time::Instant::now();
        for _ in 0..n {
            black_box(f());
        }
        best = best.min(t.elapsed().as_secs_f64() / n as f64);
    }
    println!("{name}: {:.2} us", best * 1e6);
}
fn main() -> Result<()> {
    let m = JumpDiffusion::new(0.05f64.sqrt(), 5.0, Merton::new(-0.025, 0.05f64.sqrt())?)?;
    let mk = Market::new(40.0, 0.08)?;
    let e = Cos::default().tolerance(1e-8);
    let c = Contract::put(40.0, 1.0)?;
    time("single", || e.price(&m, &mk, &c));
    time("greeks", || e.greeks(&m, &mk, &c));
    let ks: Vec<f64> = (0..101).map(|i| 20.0 + 0.4 * i as f64).collect();
    time("chain", || e.price_strikes(&m, &mk, Payoff::Put, &ks, 1.0));
    let cs: Vec<_> = ks.iter().map(|k| Contract::put(*k, 1.0).unwrap()).collect();
    time("price_chain", || e.price_chain(&m, &mk, &cs));
    let m = JumpDiffusion::new(0.3, 3.0, Kou::new(0.6, 20., 20.)?)?;
    let mk = Market::new(100.0, 0.05)?;
    let ks: Vec<f64> = (0..101).map(|i| 50.0 + i as f64).collect();
    time("kou chain", || e.price_strikes(&m, &mk, Payoff::Call, &ks, 1.0));
    let m = JumpDiffusion::new(0.1, 3.0, Merton::new(-0.005, 0.1)?)?;
    let d = Schedule::even(252)?;
    let k = JumpDiffusion::new(0.16, 2.0, Kou::new(0.3, 25., 9.)?)?;
    for (m, mk, c, r) in [
        (
            &m,
            Market::new(102., 0.05)?,
            Contract::call(105., 1.)?.with_barrier(Barrier::down(100.)?.with_monitoring(d.clone()))?,
            4.28551041536,
        ),
        (
            &m,
            Market::new(90., 0.05)?,
            Contract::call(100., 1.)?.with_barrier(Barrier::double(70., 130.)?.with_monitoring(d.clone()))?,
            2.6361422996,
        ),
        (
            &k,
            Market::new(100., 0.04)?.with_yield(0.01)?,
            Contract::put(105., 1.)?.bermudan(Schedule::even(12)?)?,
            10.6253596394,
        ),
        (&k, Market::new(100., 0.04)?.with_yield(0.01)?, Contract::put(105., 1.)?.bermudan(d.clone())?, 0.),
    ] {
        for tol in [1e-3, 1e-5, 1e-8] {
            let e = Cos::default().tolerance(tol);
            let v = e.price(m, &mk, &c)?;
            print!("{:.2e} {:.1e} {:?} ", v.price() - r, v.error().unwrap(), v.work());
            time("", || e.price(m, &mk, &c));
        }
    }
    Ok(())
}
