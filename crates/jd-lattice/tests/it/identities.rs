//! Relations between the convergent lattice's prices that hold in every model.

use proptest::prelude::*;

use super::*;

const TOLERANCE: f64 = 1e-3;

fn price(case: &Case, contract: Contract) -> f64 {
    case.with(contract).price(&Lattice::default().tolerance(TOLERANCE))
}

fn laws() -> impl Strategy<Value = Law> {
    let texts = [
        "kou p_up=0.3 eta_up=15 eta_down=8",
        "discrete sizes=-0.2|0.05",
        "double-gamma p_up=0.5 shape_up=0.3 eta_up=12 shape_down=2 eta_down=25",
    ];
    let mut laws: Vec<Law> = texts.iter().map(|text| text.parse().unwrap()).collect();
    laws.push(Law::new(Mixture::new([(0.4, laws[0].clone()), (0.6, laws[1].clone())]).unwrap()).unwrap());
    laws.push(Law::new(Even).unwrap());
    proptest::sample::select(laws)
}

prop_compose! {
    fn cases()(
        early in laws(), late in laws(), vol in 0.15..0.4, intensity in 0.2..3.0, rate in -0.02..0.08, dividend in 0.0..3.0,
        payoff in proptest::sample::select(Payoff::ALL), strike in 85.0..115.0,
    ) -> Case {
        let model = JumpDiffusion::new(vol, intensity, early.clone()).unwrap().with_laws([(0.2, early), (0.5, late)]).unwrap();
        let market = Market::new(100.0, rate).unwrap().with_dividends([Dividend::new(0.31, dividend).unwrap()]).unwrap();
        Case(model, market, Contract::new(payoff, strike, 0.5).unwrap())
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn in_and_out_add_up_to_the_plain_option(case in cases(), low in 75.0..98.0, high in 102.0..135.0, on_dates: bool) {
        let barrier = Barrier::double(low, high)?;
        let barrier = if on_dates { barrier.with_monitoring(Schedule::at([0.1, 0.31, 0.45])?) } else { barrier };
        let knocked = |knock| price(&case, case.2.with_barrier(barrier.with_knock(knock)).unwrap());
        assert_near(knocked(Knock::In) + knocked(Knock::Out), price(&case, case.2.clone()), 3.0 * TOLERANCE);
    }

    #[test]
    fn more_rights_are_worth_more(case in cases(), low in 80.0..98.0) {
        let contract = case.2.with_barrier(Barrier::down(low)?.with_knock(Knock::In))?;
        let prices = [contract.clone(), contract.bermudan(Schedule::even(5)?)?, contract.american(), case.2.american()];
        let prices = prices.map(|contract| price(&case, contract));
        prop_assert!(prices.windows(2).all(|pair| pair[0] <= pair[1] + 2.0 * TOLERANCE), "{prices:?}");
    }
}

#[test]
fn a_knock_in_that_is_hit_before_any_exercise_is_the_plain_american() -> Result<()> {
    let case = Case(
        model(0.2, 1.0, "kou p_up=0.4 eta_up=20 eta_down=10"),
        Market::new(110.0, 0.05)?,
        Contract::put(100.0, 1.0)?.american(),
    );
    let knock_in = case.2.with_barrier(Barrier::down(103.0)?.with_knock(Knock::In))?;
    assert_near(price(&case, knock_in), price(&case, case.2.clone()), 2.0 * TOLERANCE);
    Ok(())
}

/// With the asset as numeraire, a call is a put with the spot and strike, and the rate and yield, exchanged.
#[test]
fn american_calls_and_puts_are_symmetric() -> Result<()> {
    let (mean, sd) = (-0.1_f64, 0.2_f64);
    let call = Case(
        JumpDiffusion::new(0.2, 1.0, Merton::new(mean, sd)?)?,
        Market::new(100.0, 0.02)?.with_yield(0.07)?,
        Contract::call(95.0, 1.0)?.american(),
    );
    let tilted = JumpDiffusion::new(0.2, (mean + 0.5 * sd * sd).exp(), Merton::new(-mean - sd * sd, sd)?)?;
    let put = Case(tilted, Market::new(95.0, 0.07)?.with_yield(0.02)?, Contract::put(100.0, 1.0)?.american());
    let monthly = |barrier: Barrier| barrier.with_monitoring(Schedule::even(12).unwrap());
    assert_near(price(&call, call.2.clone()), price(&put, put.2.clone()), 2.0 * TOLERANCE);
    let (up, down) = (monthly(Barrier::up(118.75)?), monthly(Barrier::down(80.0)?));
    assert_near(price(&call, call.2.with_barrier(up)?), price(&put, put.2.with_barrier(down)?), 2.0 * TOLERANCE);
    Ok(())
}
