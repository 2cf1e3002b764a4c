//! Parameters that change over time.

use jd_genfunc::{Curve, Dp, Jdgf, JdgfFft, JumpDiffusion, Law, Market, Merton, Stage};

use crate::{Case, assert_near, call, put};

fn curve(text: &str) -> Curve {
    text.parse().unwrap()
}

fn with_vol(vol: &str) -> Case {
    let Case(model, market) = Case::merton();
    Case(model.with_vol(curve(vol)).unwrap(), market)
}

#[test]
fn time_varying_volatility_converges_to_merton_at_the_same_total_variance() {
    let variance: f64 = 0.13 * 0.1 * 0.1 + 0.24 * 0.35 * 0.35 + 0.13 * 0.2 * 0.2;
    let exact = with_vol(&(variance / 0.5).sqrt().to_string()).series(&put(45.0, 0.5));
    let case = with_vol("0.13:0.1|0.37:0.35|0.5:0.2");
    assert_near(case.price(Jdgf::default(), &put(45.0, 0.5)), exact, 1e-2);
    for steps in [1000, 10_000, 100_000] {
        assert_near(case.price(JdgfFft::default().steps(steps), &put(45.0, 0.5)), exact, 10.0 / steps as f64);
    }
}

#[test]
fn a_step_straddles_a_change_only_where_it_must() {
    // The halves hold a fifth and four fifths of the variance.
    let Case(model, market) = with_vol("0.5:0.2|1:0.4");
    let stages = |steps| {
        let distribution = JdgfFft::default().steps(steps).distribution(&model, &market, 1.0).unwrap();
        let stages = distribution.discretisation().stages();
        assert_near(stages.iter().map(|stage| stage.steps() as f64 * stage.step_length()).sum(), 1.0, 1e-14);
        stages.iter().map(Stage::steps).collect::<Vec<_>>()
    };
    assert_eq!(stages(100), [20, 80]);
    assert_eq!(stages(102), [20, 1, 81]);
}

fn everything_changes() -> Case {
    let laws: [(f64, Law); 2] = [
        (0.3, "discrete sizes=-0.2|0.1".parse().unwrap()),
        (1.0, "discrete sizes=-0.3|0.25 weights=0.7|0.3".parse().unwrap()),
    ];
    let vol = curve("0.2:0.3|0.2001:0.05|0.6:0.25|1:0.2");
    let model = JumpDiffusion::new(vol, curve("0.45:2|0.7:0|1:1"), Merton::new(0.0, 0.1).unwrap()).unwrap();
    let market = Market::new(100.0, curve("0.33:0.01|1:0.06")).unwrap().with_yield(curve("0.8:0.02|1:0")).unwrap();
    Case(model.with_laws(laws).unwrap(), market)
}

#[test]
fn the_engines_agree_and_keep_the_forward_when_everything_changes() {
    let (case, call) = (everything_changes(), call(105.0, 1.0));
    let direct = Jdgf::default().steps(97).max_jumps(usize::MAX);
    let distribution = direct.distribution(&case.0, &case.1, 1.0).unwrap();
    assert_eq!(distribution.discretisation().steps(), 97);
    assert_near(distribution.price_with(|asset| asset).unwrap(), case.1.forward(1.0) * case.1.discount(1.0), 1e-11);
    assert_near(case.price(JdgfFft::default().steps(97), &call), case.price(direct, &call), 1e-10);
    assert_near(case.price(Dp::default().steps(97), &call), case.price(direct, &call), 1e-10);
    assert_near(case.price(JdgfFft::default().steps(4_000_000), &call), case.price(JdgfFft::default(), &call), 2e-3);
}

#[test]
fn a_tolerance_is_met_with_curves_and_a_spell_of_no_volatility() {
    let model = JumpDiffusion::new(curve("0.3:0|0.6:0.4|1:0.1"), curve("0.5:4|1:0.5"), Merton::new(-0.1, 0.2).unwrap());
    let case = Case(model.unwrap(), everything_changes().1);
    assert_near(case.price(JdgfFft::default().tolerance(1e-8), &call(90.0, 1.0)), case.series(&call(90.0, 1.0)), 1e-8);
}
