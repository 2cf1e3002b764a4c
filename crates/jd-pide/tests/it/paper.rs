//! The tables of Carr and Mayo, "On the Numerical Evaluation of Option Prices in Jump Diffusion Processes".
//!
//! The paper gives no domain, so errors and their ratios are compared, not digits.

use jd_pide::*;

use crate::{assert_near, market, model};

const SPOTS: [f64; 3] = [90.0, 100.0, 110.0];

fn merton() -> JumpDiffusion {
    model(0.25, 0.1, "merton mean=-0.9 sd=0.35")
}

/// The largest error over the three spots for `runs` sizes, each twice the one before. An asset-or-nothing call is
/// divided by the spot, which is what Tables 3 and 4 converge to.
fn errors(
    solver: CarrMayo,
    model: &JumpDiffusion,
    payoff: Payoff,
    (nodes, steps): (usize, usize),
    runs: usize,
    exact: [f64; 3],
) -> Vec<f64> {
    let contract = Contract::new(payoff, 100.0, 0.25).unwrap();
    let error = |run: usize| {
        let solution =
            solver.nodes(nodes << run).steps(steps << run).solve(model, &market(100.0, 0.05, 0.0), &contract).unwrap();
        let value = |spot: f64| solution.value_at(spot).unwrap() / if payoff == Payoff::AssetCall { spot } else { 1.0 };
        SPOTS.into_iter().zip(exact).map(|(spot, exact)| (value(spot) - exact).abs()).fold(0.0, f64::max)
    };
    (0..runs).map(error).collect()
}

/// Merton's series.
fn exact(payoff: Payoff) -> [f64; 3] {
    let contract = Contract::new(payoff, 100.0, 0.25).unwrap();
    SPOTS.map(|spot| {
        let value = Series::default().price(&merton(), &market(spot, 0.05, 0.0), &contract).unwrap().price();
        if payoff == Payoff::AssetCall { value / spot } else { value }
    })
}

#[track_caller]
fn assert_like_the_paper(errors: &[f64], printed: &[f64]) {
    assert!(errors.iter().zip(printed).all(|(error, printed)| *error <= 2.0 * printed), "{errors:?}");
    assert!(errors.windows(2).all(|pair| (3.6..4.4).contains(&(pair[0] / pair[1]))), "{errors:?}");
}

fn solver(evaluator: Evaluator) -> CarrMayo {
    CarrMayo::default().domain(25.0, 180.0).evaluator(evaluator)
}

#[test]
fn tables_1_and_2_call_under_gaussian_jumps() {
    let run = |evaluator, size| errors(solver(evaluator), &merton(), Payoff::Call, size, 4, exact(Payoff::Call));
    assert_like_the_paper(&run(Evaluator::Heat, (64, 30)), &[0.006745, 0.001711, 0.000437, 0.000114]);
    assert_like_the_paper(&run(Evaluator::Fft, (128, 60)), &[0.007723, 0.001955, 0.000501, 0.000125]);
}

#[test]
fn tables_3_and_4_digital_on_a_stretched_mesh() {
    let run = |evaluator| {
        let solver = solver(evaluator).mesh(Mesh::Sinh(0.28)).heat_steps(15);
        errors(solver, &merton(), Payoff::AssetCall, (32, 20), 6, exact(Payoff::AssetCall))
    };
    assert_like_the_paper(&run(Evaluator::Heat), &[0.002249, 0.0004983, 0.0001233, 0.0000329, 0.0000091, 0.0000015]);
    assert_like_the_paper(&run(Evaluator::Fft), &[0.08659, 0.0208264, 0.0098979, 0.0055401, 0.0014647, 0.0004742]);
}

#[test]
fn table_5_call_under_double_exponential_jumps() {
    // The paper's exact values need this eta_down, not the printed 3.0465.
    let kou = model(0.15, 0.1, "kou p_up=0.3445 eta_up=3.0465 eta_down=3.0775");
    let solver = CarrMayo::default().domain(33.0, 250.0).evaluator(Evaluator::Recursion);
    let errors = errors(solver, &kou, Payoff::Call, (100, 30), 4, [0.672677, 3.973479, 11.794583]);
    assert_like_the_paper(&errors, &[0.008303, 0.002249, 0.0006, 0.000161]);
}

#[test]
fn each_scheme_has_its_order_in_time() {
    let (jumps, call) = (model(0.2, 4.0, "merton mean=-0.1 sd=0.15"), Contract::call(100.0, 0.5).unwrap());
    for (scheme, ratio) in [(Scheme::Picard, 4.0), (Scheme::Lagged, 2.0), (Scheme::AndersenAndreasen, 4.0)] {
        let solver = CarrMayo::default().nodes(100).scheme(scheme);
        let [a, b, c] = [20, 40, 80]
            .map(|steps| solver.steps(steps).price(&jumps, &market(100.0, 0.05, 0.0), &call).unwrap().price());
        assert_near((a - b) / (b - c), ratio, 0.15 * ratio);
    }
}

#[test]
fn curves_agree_with_the_series_on_the_default_domain() -> Result<()> {
    let curve = |first, second| Curve::new([(0.3, first), (1.0, second)]);
    let jumps = JumpDiffusion::new(curve(0.2, 0.3)?, curve(2.0, 0.5)?, Merton::new(-0.1, 0.1)?)?;
    let market = Market::new(100.0, curve(0.01, 0.06)?)?.with_yield(curve(0.04, 0.0)?)?;
    let put = Contract::put(105.0, 1.0)?;
    let exact = Series::default().price(&jumps, &market, &put)?.price();
    for evaluator in [Evaluator::Heat, Evaluator::Fastest] {
        assert_near(CarrMayo::default().evaluator(evaluator).price(&jumps, &market, &put)?.price(), exact, 5e-4);
    }
    Ok(())
}

#[test]
fn contracts_past_the_paper_are_refused() {
    let american = Contract::put(100.0, 1.0).unwrap().american();
    let refusal = CarrMayo::default().price(&merton(), &market(100.0, 0.05, 0.0), &american);
    assert!(matches!(refusal, Err(Error::Unsupported { .. })));
}
