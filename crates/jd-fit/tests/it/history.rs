//! The box-plot method.

use jd_fit::{BoxPlot, DoubleGamma, Error, Family, History, HistoryFit, JumpLaw, Kou, Law, Merton, Spacing};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::common::assert_close;

/// The day of the n-th close when the market is shut at weekends.
fn weekday(n: i32) -> i32 {
    n / 5 * 7 + n % 5
}

fn history(returns: &[f64], day: impl Fn(i32) -> i32) -> History {
    let closes = [0.0].iter().chain(returns).scan(100.0, |close, step: &f64| {
        *close *= step.exp();
        Some(*close)
    });
    History::new((0..).map(day).zip(closes)).unwrap()
}

/// Returns of ±1% and ±0.5%, whose quartiles are within ±1%, then `jumps`.
fn calm_then(jumps: &[f64]) -> Vec<f64> {
    [0.01, -0.01, 0.005, -0.005].repeat(30).into_iter().chain(jumps.iter().copied()).collect()
}

fn law(fit: &HistoryFit) -> &Law {
    fit.model().law_at(0.0).unwrap()
}

#[test]
fn a_small_history_matches_the_arithmetic_done_by_hand() {
    // Sorted, the third and seventh of nine returns are the quartiles: -0.01 and 0.01.
    let returns = [0.01, -0.2, 0.0, -0.01, 0.02, 0.1, -0.02, 0.0, 0.0];
    let fit = BoxPlot::default().fit(&history(&returns, weekday)).unwrap();
    assert_close(fit.fences().0, -0.04, 1e-14);
    assert_close(fit.fences().1, 0.04, 1e-14);
    assert_eq!((fit.returns().len(), fit.jumps().len()), (9, 2));
    assert_close(fit.model().vol().at(0.0), (0.001_f64 / 6.0 * 252.0).sqrt(), 1e-13);
    assert_close(fit.model().intensity().at(0.0), 56.0, 1e-12);
    assert_close(law(&fit).moment(1), -0.05, 1e-14);

    let wide = BoxPlot::default().fence(6.0).fit(&history(&returns, weekday)).unwrap();
    assert_eq!(wide.jumps().len(), 1);
    let none = BoxPlot::default().fence(20.0).fit(&history(&returns, weekday)).unwrap();
    assert!(none.model().law_at(0.0).is_none());
}

#[test]
fn a_simulated_path_gives_back_its_parameters() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let returns: Vec<f64> = (0..50_000)
        .map(|_| {
            let [diffusion, size]: [f64; 2] = [(); 2].map(|()| random.sample(StandardNormal));
            let jump = if random.random_bool(5.0 / 252.0) { -0.15 + 0.03 * size } else { 0.0 };
            0.003 + 0.2 / 252_f64.sqrt() * diffusion + jump
        })
        .collect();
    let fit = BoxPlot::default().fence(3.0).family(Family::Merton).fit(&history(&returns, weekday)).unwrap();
    let merton = law(&fit).downcast_ref::<Merton>().unwrap();
    // Three standard errors each. A jump is seen together with its day's drift and diffusion.
    assert_close(fit.model().vol().at(0.0), 0.2, 0.002);
    assert_close(fit.model().intensity().at(0.0), 5.0, 0.5);
    assert_close(merton.mean(), -0.147, 0.003);
    assert_close(merton.sd(), 0.03_f64.hypot(0.2 / 252_f64.sqrt()), 0.0025);
}

#[test]
fn every_family_keeps_the_mean_and_variance_of_the_jumps() {
    let jumps = [-0.21, 0.06, -0.07, 0.11, -0.05, 0.08, -0.09];
    let moment = |order: i32| jumps.iter().map(|jump: &f64| jump.powi(order)).sum::<f64>() / 7.0;
    for &family in Family::ALL {
        let fit = BoxPlot::default().family(family).fit(&history(&calm_then(&jumps), weekday)).unwrap();
        assert_eq!(Family::of(law(&fit)), Some(family));
        assert_eq!(family.to_string().parse(), Ok(family));
        assert_close(law(&fit).moment(1), moment(1), 1e-13);
        assert_close(law(&fit).moment(2), moment(2), 1e-13);
    }
}

#[test]
fn one_sided_jumps_give_one_sided_laws() {
    let falls = history(&calm_then(&[-0.1]), weekday);
    let fit = BoxPlot::default().family(Family::Kou).fit(&falls).unwrap();
    assert_eq!(law(&fit).downcast_ref::<Kou>().unwrap().p_up(), 0.0);
    assert_close(law(&fit).moment(2), 0.01, 1e-14);
    let fit = BoxPlot::default().family(Family::DoubleGamma).fit(&falls).unwrap();
    assert_eq!(law(&fit).downcast_ref::<DoubleGamma>().unwrap().p_up(), 0.0);
    assert_close(law(&fit).moment(1), -0.1, 1e-14);
}

#[test]
fn the_spacing_comes_from_the_days() {
    let spacing = |day: fn(i32) -> i32| {
        let fit = BoxPlot::default().fit(&history(&calm_then(&[]), day)).unwrap();
        (fit.spacing(), fit.periods_per_year())
    };
    assert_eq!(spacing(weekday), (Spacing::Daily, 252.0));
    assert_eq!(spacing(|n| n), (Spacing::EveryDay, 365.0));
    assert_eq!(spacing(|n| 7 * n - i32::from(n % 9 == 0)), (Spacing::Weekly, 52.0));
    assert_eq!(spacing(|n| n * 365 / 12), (Spacing::Monthly, 12.0));
    assert_eq!(spacing(|n| 73 * n), (Spacing::Irregular, 5.0));
    let given = BoxPlot::default().periods_per_year(260.0).fit(&history(&calm_then(&[]), weekday)).unwrap();
    assert_eq!(given.periods_per_year(), 260.0);
}

#[test]
fn a_return_across_a_hole_is_left_out() {
    let day = |n| weekday(n) + if n > 120 { 200 } else { 0 };
    let fit = BoxPlot::default().fit(&history(&calm_then(&[0.3, 0.01]), day)).unwrap();
    assert_eq!((fit.returns().len(), fit.jumps().len(), fit.spacing()), (121, 0, Spacing::Daily));
    assert_eq!(fit.gaps().iter().map(|gap| (gap.start(), gap.end())).collect::<Vec<_>>(), [(day(120), day(121))]);
}

#[test]
fn splits_are_told_from_crashes() {
    let moves = [0.505_f64, 0.77, 9.8, 0.66, 0.58].map(f64::ln);
    let fit = BoxPlot::default().fit(&history(&calm_then(&moves), weekday)).unwrap();
    let splits: Vec<_> = fit.splits().iter().map(|split| (split.day(), split.ratio())).collect();
    assert_eq!(splits, [(weekday(121), (2, 1)), (weekday(123), (1, 10)), (weekday(124), (3, 2))]);
}

#[test]
fn order_and_repeats_do_not_matter() {
    let clean = history(&calm_then(&[0.1]), weekday);
    let shuffled = clean.closes().iter().rev().chain(&clean.closes()[3..9]).copied();
    assert_eq!(History::new(shuffled).unwrap(), clean);
}

#[test]
fn unusable_histories_are_refused() {
    let refusal = |closes: &[f64]| {
        History::new((0..).zip(closes.iter().copied()))
            .and_then(|history| BoxPlot::default().fit(&history))
            .unwrap_err()
    };
    assert!(refusal(&[1.0, 2.0]).to_string().contains("at least 5"));
    assert!(refusal(&[3.0; 20]).to_string().contains("interquartile range"));
    assert!(refusal(&[1.0, 2.0, 0.0, 1.0, 2.0]).to_string().starts_with("a close is 0"));
    assert!(History::new([(1, 2.0), (1, 3.0)]).unwrap_err().to_string().contains("both 2 and 3"));
    assert!(matches!(History::new((0..).map(|day| (day, 1.0))), Err(Error::LimitExceeded { .. })));
}
