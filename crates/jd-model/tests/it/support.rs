//! The mathematics that the engines share.

use jd_model::support::*;
use jd_model::*;

use crate::{LAWS, assert_near};

#[test]
fn tail_bounds_are_those_of_the_normal_law() -> Result<()> {
    // Chernoff's bound for a normal law is its mean ± sd·√(2·ln(1/tail)).
    let (model, market) = (JumpDiffusion::black_scholes(0.2)?, Market::new(100.0, 0.05)?);
    let (log_return, reach) = (LogReturn::new(&model, &market, 1.0, 2.0), 0.2 * (2.0 * 1e9_f64.ln()).sqrt());
    for (measure, mean) in [(Measure::Cash, 0.03), (Measure::Asset, 0.07)] {
        let (low, high) = log_return.range(1e-9, measure);
        assert_near(low, mean - reach, 1e-4);
        assert_near(high, mean + reach, 1e-4);
    }
    Ok(())
}

#[test]
fn the_discounted_asset_is_a_martingale_under_every_law() -> Result<()> {
    let market = Market::new(100.0, "0.5:0.02|1:0.06".parse::<Curve>()?)?.with_yield(0.01)?;
    for text in LAWS {
        let model = JumpDiffusion::new(0.2, "0.25:3|1:0".parse::<Curve>()?, text.parse::<Law>()?)?;
        let log_return = LogReturn::new(&model, &market, 0.0, 1.0);
        assert_eq!(log_return.periods().len(), 3);
        assert_near(log_return.exponent(-Complex64::I).re, 0.03, 1e-15);
        let (up, down) = (log_return.cumulant(1e-4), log_return.cumulant(-1e-4));
        assert_near((up - down) / 2e-4, log_return.mean(), 1e-8);
        assert_near((up + down) / 1e-8, log_return.variance(), 1e-6);
    }
    Ok(())
}

#[test]
fn grid_weights_keep_the_moments() -> Result<()> {
    for text in LAWS {
        let law: Law = text.parse()?;
        let (first, weights) = jump_weights::<4>(&law, 0.037, -400..100);
        for order in 0..4 {
            let moment: f64 =
                (first..).zip(&weights).map(|(node, weight)| weight * (node as f64 * 0.037).powi(order)).sum();
            assert_near(moment, law.moment(order as u32), 1e-13);
        }
        assert_near(growth_below(&law, 5.0), law.mgf(1.0), 1e-11);
    }
    Ok(())
}

#[test]
fn extrapolation_removes_the_named_powers_on_any_spacings() {
    let mut table = Extrapolation::new(&[2.0, 3.0]);
    for spacing in [1.0, 0.7, 0.4, 0.25_f64] {
        table.push(spacing, 5.0 + 2.0 * spacing.powi(2) - spacing.powi(3));
    }
    assert_near(table.column(2)[0], 5.0, 1e-13);
    assert_near(table.column(2)[1], 5.0, 1e-13);
}

#[cfg(feature = "correlation")]
#[test]
fn both_summations_give_the_plain_sum() {
    for (taps, outputs) in [(1, 1), (3, 37), (50, 131), (200, 7)] {
        let wave = |count: usize, rate: f64| (0..count).map(|i| (rate * i as f64 + 1.0).sin()).collect::<Vec<_>>();
        let (kernel, input) = (wave(taps, 0.3), wave(taps + outputs - 1, 1.7));
        for summation in [Summation::Direct, Summation::Fft] {
            let mut output = vec![0.0; outputs];
            Correlation::new(&kernel, outputs, summation).apply(&input, &mut output);
            for (found, window) in output.iter().zip(input.windows(taps)) {
                assert_near(*found, kernel.iter().zip(window).map(|(a, b)| a * b).sum(), 1e-12);
            }
        }
    }
}
