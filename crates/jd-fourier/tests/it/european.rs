//! Single Europeans and digitals.

use jd_model::support::{LogReturn, gauss_legendre};
use proptest::prelude::*;

use crate::*;

#[test]
fn matches_independent_reference_values() {
    let sd = 0.05_f64.sqrt();
    let merton = JumpDiffusion::new(sd, 5.0, Merton::new(-0.025, sd).unwrap()).unwrap();
    let gamma = "double-gamma p_up=0.48 shape_up=1 eta_up=35.3 shape_down=0.21 eta_down=8.733624454";
    let (plain, one_day) = (market(100.0, 0.05, 0.0), market(100.0, 0.02, 0.0));
    let heavy = model(0.09, 2.0, "kou p_up=0.4 eta_up=6 eta_down=5");
    let many = model(0.15, 600.0, "merton mean=-0.001 sd=0.01");
    for (model, market, contract, expected) in [
        (&merton, &market(40.0, 0.08, 0.0), option(Payoff::Put, 40.0, 1.0), 6.695_953_397),
        (
            &model(0.3, 3.0, "kou p_up=0.6 eta_up=20 eta_down=20"),
            &plain,
            option(Payoff::Call, 100.0, 1.0),
            15.134_752_913_3,
        ),
        (&model(0.19, 11.5, gamma), &plain, option(Payoff::Put, 100.0, 0.25), 4.217_441_097_05),
        (
            &model(0.25, 0.1, "merton mean=-0.9 sd=0.35"),
            &plain,
            option(Payoff::DigitalCall, 100.0, 0.25),
            0.539_633_292_927,
        ),
        (&many, &market(90.0, 0.02, 0.01), option(Payoff::Call, 100.0, 2.0), 11.262_788_721_5),
        (&heavy, &one_day, option(Payoff::Call, 170.0, 0.00274), 0.003_097_450_176_95),
        (&heavy, &one_day, option(Payoff::Put, 99.0, 0.00274), 0.053_996_514_636),
    ] {
        for tolerance in [1e-3, 1e-6, 1e-9] {
            assert_covers(&price(tolerance, model, market, &contract), expected, 1e-10);
        }
    }
}

/// Lewis's integral for a call by Gauss–Legendre quadrature.
fn call_by_quadrature(model: &JumpDiffusion, market: &Market, strike: f64, expiry: f64) -> f64 {
    let (log_return, spot) = (LogReturn::new(model, market, 0.0, expiry), market.spot());
    let mut sum = 0.0;
    gauss_legendre(0.0, 8.0 / log_return.diffusion_variance().sqrt(), 0.2, |u, weight| {
        let exponent = log_return.exponent(Complex64::new(u, -0.5)) + Complex64::new(0.0, u * (spot / strike).ln());
        sum += weight * exponent.exp().re / (u * u + 0.25);
    });
    market.discount(expiry) * (market.forward(expiry) - (spot * strike).sqrt() * sum / std::f64::consts::PI)
}

#[test]
fn every_law_matches_quadrature_with_heavy_tails_and_curves() {
    let curve = |text: &str| text.parse::<Curve>().unwrap();
    let market = Market::new(100.0, curve("0.3:0.05|2:-0.02")).unwrap().with_yield(curve("0.6:0|2:0.03")).unwrap();
    let mut models: Vec<_> = LAWS.iter().flat_map(|law| [model(0.1, 4.0, law), opaque(0.1, 4.0, law)]).collect();
    models.push(model(0.2, 0.5, "kou p_up=0.1 eta_up=1.05 eta_down=0.2"));
    // The transform of many equal jumps fades and then comes back.
    models.push(model(0.01, 100.0, "merton mean=-0.03 sd=0.001"));
    let laws = LAWS.iter().zip(1..).map(|(law, n)| (0.2 * f64::from(n), law.parse().unwrap()));
    let changing = models[0].with_laws(laws).unwrap().with_vol(curve("0.4:0|2:0.3")).unwrap();
    models.push(changing.with_intensity(curve("0.1:9|0.5:0|2:3")).unwrap());
    for (model, strike) in models.iter().flat_map(|model| [3.0, 95.0, 2000.0].map(|strike| (model, strike))) {
        let expected = call_by_quadrature(model, &market, strike, 1.2);
        for tolerance in [1e-3, 1e-8] {
            assert_covers(&price(tolerance, model, &market, &option(Payoff::Call, strike, 1.2)), expected, 1e-10);
        }
    }
}

#[test]
fn strikes_too_far_for_the_series_are_still_priced() {
    let (model, market) = (model(0.2, 1.0, LAWS[1]), market(100.0, 0.0, 0.0));
    for (payoff, strike, expected) in [
        (Payoff::Call, 1e30, 0.0),
        (Payoff::Call, 1e-30, 100.0),
        (Payoff::DigitalCall, 1e-30, 1.0),
        (Payoff::AssetPut, 1e30, 100.0),
    ] {
        assert_covers(&price(1e-9, &model, &market, &option(payoff, strike, 1.0)), expected, 1e-20);
    }
}

#[test]
fn tens_of_thousands_of_small_jumps_do_not_drown_a_far_strike_in_round_off() {
    let (model, market) = (model(0.03, 700.0, "kou p_up=0.4 eta_up=110 eta_down=200"), market(100.0, -0.05, 0.0));
    // Lewis's integral in 40-digit arithmetic.
    assert_covers(&price(1e-8, &model, &market, &option(Payoff::Put, 1e4, 30.0)), 44716.89694293503, 1e-11);
}

#[test]
fn a_fixed_series_converges_faster_than_any_power() {
    let (model, market, put) = (model(0.15, 1.0, LAWS[0]), market(100.0, 0.05, 0.0), option(Payoff::Put, 95.0, 0.5));
    let expected = Series::default().price(&model, &market, &put).unwrap().price();
    let errors = [5, 10, 20, 40, 80].map(|nodes| {
        let value = Cos::default().nodes(nodes).price(&model, &market, &put).unwrap();
        assert_eq!(value.work().nodes(), nodes as u64);
        assert_covers(&value, expected, 1e-13);
        value.error().unwrap()
    });
    assert!(
        errors[1] / errors[2] > errors[0] / errors[1] && errors[2] / errors[3] > errors[1] / errors[2],
        "{errors:?}"
    );
    assert!(errors[4] < 1e-10, "{errors:?}");
}

#[test]
fn an_ordinary_option_takes_few_terms() {
    let value = price(
        1e-8,
        &model(0.22, 5.0, "merton mean=-0.025 sd=0.22"),
        &market(40.0, 0.08, 0.0),
        &option(Payoff::Put, 40.0, 1.0),
    );
    assert!(value.work().nodes() <= 24, "{value:?}");
}

fn log_even(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low.ln()..high.ln()).prop_map(f64::exp)
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_bound_covers_the_gap_to_mertons_series_over_the_whole_range(
        (vol, expiry, intensity) in (log_even(0.01, 2.0), log_even(1.0 / 365.0, 30.0), log_even(1e-3, 1e3)),
        (size, mean, sd) in (log_even(1e-3, 1.0), -1.0..0.5, log_even(1e-3, 1.0)),
        (rate, dividend_yield, distance) in (-0.05..0.15, 0.0..0.08, -1.0..1.0_f64),
        payoff in proptest::sample::select(Payoff::ALL),
        tighter in log_even(1e-4, 1e3),
    ) {
        let model = JumpDiffusion::new(vol, intensity, Merton::new(size * mean, size * sd)?)?;
        let market = market(100.0, rate, dividend_yield);
        let contract = option(payoff, 100.0 * (5.0 * distance.powi(3)).exp(), expiry);
        let expected = Series::default().price(&model, &market, &contract)?;
        let value = price(tighter * contract.default_tolerance(&market), &model, &market, &contract);
        assert_covers(&value, expected.price(), expected.error().unwrap());
    }
}
