//! The law of the asset at expiry.

use jd_genfunc::{Jdgf, JdgfFft, JumpDiffusion, JumpLaw, Market, Payoff};

use crate::{Case, assert_near};

#[test]
fn moments_are_those_of_the_model() {
    // Closed form: the n-th cumulant of the jumps is λT·E[Yⁿ].
    let Case(model, market) = Case::merton();
    let law = model.law_at(0.0).unwrap();
    let jumps = |order| 2.5 * law.moment(order);
    let variance = 0.025 + jumps(2);
    let distribution = JdgfFft::default().distribution(&model, &market, 0.5).unwrap();
    assert_near(distribution.mass(), 1.0, 1e-12);
    assert_near(distribution.mean(), 0.04 - 0.0125 - 2.5 * law.mean_growth() + jumps(1), 1e-5);
    assert_near(distribution.variance(), variance, 1e-5);
    assert_near(distribution.skewness(), jumps(3) / variance.powf(1.5), 1e-4);
    assert_near(distribution.excess_kurtosis(), jumps(4) / (variance * variance), 1e-3);
}

#[test]
fn density_is_normal_without_jumps() {
    let (model, market) = (JumpDiffusion::black_scholes(0.2).unwrap(), Market::new(100.0, 0.02).unwrap());
    let distribution = Jdgf::default().steps(20_000).distribution(&model, &market, 1.0).unwrap();
    for x in [-0.5, -0.1234, 0.0, 0.0007, 0.3, 1e300, f64::NEG_INFINITY] {
        let normal = (-0.5 * (x / 0.2_f64).powi(2)).exp() / (0.2 * std::f64::consts::TAU.sqrt());
        assert_near(distribution.density(x), normal, 2e-4);
    }
}

#[test]
fn any_payoff_is_priced() {
    // Closed form: E[S²] = S₀²·exp(T·(2r + σ² + λ·(E[e^2Y] − 2·E[e^Y] + 1))).
    let Case(model, market) = Case::kou();
    let law = model.law_at(0.0).unwrap();
    let square = 1e4 * (0.1 + 0.09 + 3.0 * (law.mgf(2.0) - 2.0 * law.mgf(1.0) + 1.0) - 0.05).exp();
    let distribution = JdgfFft::default().distribution(&model, &market, 1.0).unwrap();
    assert_near(distribution.price_with(|asset| asset * asset).unwrap(), square, 0.1);
    assert!(distribution.price_with(|asset| (asset - 100.0).ln()).is_err());

    // A node sits on this strike, and is paid once between the two digitals.
    let digitals = [Payoff::DigitalCall, Payoff::DigitalPut].map(|payoff| distribution.price(payoff, 100.0).unwrap());
    assert_near(digitals[0] + digitals[1], (-0.05_f64).exp(), 1e-12);
}
