//! The printed figures of Fu, Li, Li and Wu, "Option Pricing for a Jump-Diffusion Model with General Discrete
//! Jump-Size Distributions".

use jd_genfunc::{DoubleGamma, Dp, Jdgf, JdgfFft, JumpLaw, Kou, Law, Merton};

use crate::{Case, assert_near, call, put};

#[test]
fn worked_example_of_appendix_d() {
    let Case(model, market) = Case::merton();
    let distribution = Jdgf::default().steps(2000).distribution(&model, &market, 0.5).unwrap();
    let lattice = distribution.discretisation();
    let ([stage], [law]) = (lattice.stages(), lattice.laws()) else { panic!("{lattice:?}") };
    assert_eq!(distribution.max_jumps(), Some(12));
    assert_near(lattice.spacing().exp(), 1.00354, 5e-6);
    assert_near(stage.jump_probability(), 0.00125, 1e-15);
    assert_near(stage.up_probability(), 0.501948, 5e-7);
    assert_eq!((law.jump_range(), law.tail_offset()), (190, 19));

    let cdf = |node: f64| model.law_at(0.0).unwrap().cdf(node * lattice.spacing());
    let nodes: Vec<i64> = [-217].into_iter().chain(-198..-1).chain([0]).chain(2..=183).chain([202]).collect();
    assert_eq!(law.probabilities().map(|term| term.0).collect::<Vec<_>>(), nodes);
    for (node, probability) in law.probabilities() {
        let printed = match node {
            -217 => cdf(-198.5),
            0 => cdf(1.5) - cdf(-1.5),
            202 => 1.0 - cdf(183.5),
            _ => cdf(node as f64 + 0.5) - cdf(node as f64 - 0.5),
        };
        assert_near(probability, printed, 1e-15);
    }
}

#[test]
fn table_1_with_every_choice_automatic() {
    let Case(model, market) = Case::merton();
    // (N, M₀, R, price). The rule for R gives one less than the printed 14 and 17.
    let rows = [
        (500, 95, 10, 7.9028),
        (1000, 135, 14 - 1, 7.9037),
        (1500, 165, 17 - 1, 7.9044),
        (2000, 190, 19, 7.9039),
        (2500, 213, 21, 7.9040),
        (3000, 233, 23, 7.9044),
    ];
    for (steps, range, offset, price) in rows {
        let distribution = Jdgf::default().steps(steps).distribution(&model, &market, 0.5).unwrap();
        let law = &distribution.discretisation().laws()[0];
        assert_eq!((law.jump_range(), law.tail_offset()), (range, offset));
        assert_near(distribution.price(jd_genfunc::Payoff::Put, 45.0).unwrap(), price, 1e-3);
    }
}

#[test]
fn table_2_with_the_printed_choices() {
    let rows = [
        (1000, 85, 194, [20.4341, 15.1173, 10.9630]),
        (2000, 121, 1, [20.4485, 15.1261, 10.9719]),
        (3000, 148, 1, [20.4497, 15.1290, 10.9747]),
        (5000, 190, 1, [20.4535, 15.1312, 10.9772]),
    ];
    for (steps, range, offset, prices) in rows {
        let engine = Jdgf::default().steps(steps).jump_range(range).tail_offset(offset).max_jumps(12);
        for ((strike, tolerance), price) in [(90.0, 9e-3), (100.0, 2e-4), (110.0, 9e-3)].into_iter().zip(prices) {
            assert_near(Case::kou().price(engine, &call(strike, 1.0)), price, tolerance);
        }
    }
}

#[test]
fn table_2_at_500_steps_needs_a_near_bucket() {
    let (case, engine) = (Case::kou(), Jdgf::default().steps(500).jump_range(61).max_jumps(12));
    assert_near(case.price(engine, &call(100.0, 1.0)), 15.0987, 1e-3);
    // The printed R gives 18.32, by an independent recomputation.
    assert_near(case.price(engine.tail_offset(955), &call(100.0, 1.0)), 18.32, 5e-3);
    // Equation (16) gives 13 where the table uses 12.
    assert_eq!(Jdgf::default().distribution(&case.0, &case.1, 1.0).unwrap().max_jumps(), Some(13));
}

#[test]
fn table_3() {
    let (case, put) = (Case::merton(), put(45.0, 0.5));
    for (steps, price) in [(100, 7.8961), (200, 7.9006), (500, 7.9036), (800, 7.9036), (1000, 7.9043), (1500, 7.9045)] {
        assert_near(case.price(Dp::default().steps(steps), &put), price, 1e-3);
    }
    // The printed JDGF row has 7.8890, 7.8982 and 7.9021 for the first three; these are an independent recomputation.
    for (steps, price, tolerance) in
        [(100, 7.8960, 1e-4), (200, 7.9004, 1e-4), (800, 7.903464, 1e-6), (5000, 7.9046, 1e-3)]
    {
        assert_near(case.price(Jdgf::default().steps(steps), &put), price, tolerance);
    }
}

#[test]
fn table_4_in_the_continuous_limit() {
    // Independent reference values for the paper's three continuous laws, at strikes 110, 100 and 90.
    let columns = [
        (Law::new(DoubleGamma::new(0.48, 1.0, 35.3, 0.21, 1.0 / 0.1145).unwrap()), [10.425693, 4.217441, 1.183205]),
        (Law::new(Kou::new(0.335, 16.5, 34.5).unwrap()), [11.220851, 4.790318, 1.276790]),
        (Law::new(Merton::new(0.0011, 0.05).unwrap()), [10.685863, 4.407716, 1.135772]),
    ];
    for (law, prices) in columns {
        let case = Case::new(0.19, 11.5, law.unwrap(), 100.0, 0.05);
        for (strike, price) in [110.0, 100.0, 90.0].into_iter().zip(prices) {
            assert_near(case.price(JdgfFft::default().tolerance(1e-7), &put(strike, 0.25)), price, 6e-7);
            assert_near(case.price(Jdgf::default(), &put(strike, 0.25)), price, 1e-2);
        }
    }
}

#[test]
fn table_d1() {
    let printed = [6.7392, 7.4283, 7.7351, 7.8511, 7.8892, 7.9002, 7.9031, 7.9038, 7.9039, 7.9039, 7.9040, 7.9040];
    for (cap, price) in (4..).zip(printed) {
        assert_near(Case::merton().price(Jdgf::default().steps(2000).max_jumps(cap), &put(45.0, 0.5)), price, 5e-4);
    }
}
