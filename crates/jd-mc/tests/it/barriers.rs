//! Barriers and their rebates.

use jd_mc::{
    Barrier, Contract, Discrete, Dividend, JumpDiffusion, Knock, Kou, Market, Merton, MonteCarlo, Payoff, Schedule,
};
use jd_model::support::{gauss_legendre, normal_density};

use crate::{Case, assert_covers, call, curve, put};

#[test]
fn independent_finite_difference_reference_values() {
    let paper = |spot| Case::new(0.1, 3.0, Merton::new(-0.005, 0.1).unwrap(), spot, 0.05);
    let near = Case::new(0.2, 1.0, Kou::new(0.4, 20.0, 10.0).unwrap(), 90.05, 0.03);
    let (down, double) = (Barrier::down(100.0).unwrap(), Barrier::double(70.0, 130.0).unwrap());
    let daily = |barrier: &Barrier| barrier.with_monitoring(Schedule::even(252).unwrap());
    let rows = [
        (paper(102.0), call(105.0, 1.0), daily(&down), 60_000, 4.285510),
        (paper(90.0), call(100.0, 1.0), daily(&double), 60_000, 2.636142),
        (paper(102.0), call(105.0, 1.0), down, 1_000_000, 3.792952),
        (paper(90.0), call(100.0, 1.0), double, 1_000_000, 2.584348),
        (near, call(100.0, 0.5), Barrier::down(90.0).unwrap(), 2_000_000, 0.035341),
        (Case::merton(), put(100.0, 1.0), Barrier::down(75.0).unwrap().with_knock(Knock::In), 500_000, 6.324265),
        (Case::merton(), call(100.0, 1.0), Barrier::up(125.0).unwrap().with_rebate(3.0).unwrap(), 500_000, 2.720526),
    ];
    for (case, contract, barrier, paths, exact) in rows {
        case.assert_price(&contract.with_barrier(barrier).unwrap(), paths, exact);
    }
}

fn barriers() -> impl Iterator<Item = Barrier> {
    let levels = [Barrier::down(85.0), Barrier::up(120.0), Barrier::double(75.0, 135.0)].map(Result::unwrap);
    levels.into_iter().flat_map(|barrier| {
        let dates = [Schedule::even(4), Schedule::at([0.25, 0.55])].map(Result::unwrap);
        dates.map(|dates| barrier.with_monitoring(dates)).into_iter().chain([barrier])
    })
}

#[test]
fn in_and_out_add_up_to_merton_series() {
    let case = Case::curves();
    for (barrier, payoff) in barriers().zip(Payoff::ALL.iter().cycle()) {
        let plain = Contract::new(*payoff, 100.0, 1.0).unwrap();
        let [knock_in, out] = [(Knock::In, 1), (Knock::Out, 2)].map(|(knock, seed)| {
            let contract = plain.with_barrier(barrier.with_knock(knock)).unwrap();
            case.value(MonteCarlo::default().paths(100_000).seed(seed), &contract)
        });
        let (sum, error) = (knock_in.price() + out.price(), knock_in.error().unwrap().hypot(out.error().unwrap()));
        assert_covers(&out.with_price(sum).with_error(error), case.series(&plain));
    }
}

#[test]
fn variance_reduction_moves_no_price() {
    let Case(model, market) = Case::curves();
    let dividends = [(0.25, 6.0), (0.8, 5.0), (1.0, 4.0)].map(|(time, amount)| Dividend::new(time, amount).unwrap());
    for count in [2, 3] {
        let case = Case(model.clone(), market.with_dividends(dividends[..count].iter().copied()).unwrap());
        for barrier in barriers().flat_map(|barrier| [Knock::In, Knock::Out].map(|knock| barrier.with_knock(knock))) {
            let contract = call(80.0, 1.0).with_barrier(barrier.with_rebate(2.0).unwrap()).unwrap();
            let engine = MonteCarlo::default().paths(50_000);
            let (reduced, plain) =
                (case.value(engine, &contract), case.value(engine.variance_reduction(false), &contract));
            assert_covers(&plain, reduced.price());
        }
    }
}

/// A knock-out that pays 1 at the hit and nothing else.
fn one_touch(barrier: Barrier, expiry: f64) -> Contract {
    Contract::new(Payoff::DigitalPut, 1e-20, expiry).unwrap().with_barrier(barrier.with_rebate(1.0).unwrap()).unwrap()
}

#[test]
fn a_rebate_is_discounted_from_the_hit() {
    // The rate is so large that any bias in the hit's time would show. The yield keeps the log price driftless.
    for rate in ["0.8", "-0.5", "0.4:1.5|1:0|2:-0.7"] {
        let rate = curve(rate);
        let market = Market::new(100.0, &rate).unwrap().with_yield(rate.shifted(-0.045).unwrap()).unwrap();
        // Closed form: the density of a Brownian motion's first passage.
        let (distance, mut exact) = (1.25_f64.ln() / 0.3, 0.0);
        gauss_legendre(0.0, 2.0, 0.01, |time, weight| {
            exact +=
                weight * market.discount(time) * distance * normal_density(distance / time.sqrt()) / time.powf(1.5);
        });
        let case = Case(JumpDiffusion::black_scholes(0.3).unwrap(), market);
        case.assert_price(&one_touch(Barrier::up(125.0).unwrap(), 2.0), 400_000, exact);
        case.assert_price(&one_touch(Barrier::down(80.0).unwrap(), 2.0), 400_000, exact);
    }
}

#[test]
fn hits_by_jump_and_by_drift_without_volatility() {
    // Closed form: the first jump crosses the low barrier, unless the drift has reached the high one by then.
    let case = Case::new(0.0, 1.0, Discrete::new(&[-1.0], &[1.0]).unwrap(), 100.0, 0.3);
    let drifted = (-1.3 * 1.5_f64.ln() / (0.3 - (-1.0_f64).exp_m1())).exp();
    case.assert_price(&one_touch(Barrier::double(70.0, 150.0).unwrap(), 1.0), 200_000, (1.0 - drifted) / 1.3 + drifted);
}

#[test]
fn a_dividend_hits_on_its_date_and_a_monitored_barrier_on_the_next_of_its_own() {
    let market = Market::new(100.0, 0.5).unwrap().with_dividends([Dividend::new(0.3, 80.0).unwrap()]).unwrap();
    let (case, barrier) = (Case(JumpDiffusion::black_scholes(0.01).unwrap(), market), Barrier::down(60.0).unwrap());
    case.assert_price(&one_touch(barrier.with_monitoring(Schedule::even(2).unwrap()), 1.0), 10_000, (-0.25_f64).exp());
    case.assert_price(&one_touch(barrier, 1.0), 100_000, (-0.15_f64).exp());
}
