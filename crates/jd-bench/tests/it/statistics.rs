use jd_bench::{ErrorStats, Regression};

#[test]
fn anscombes_first_set_gives_its_known_line() {
    // Anscombe, "Graphs in Statistical Analysis": y = 3.0001 + 0.5001x with a standard error of 0.1179 for the
    // slope. Student's t with 9 degrees of freedom has its 97.5% point at 2.2622.
    let x = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
    let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
    let fit = Regression::linear(x.into_iter().zip(y)).unwrap();
    let (low, high) = fit.slope_interval();
    assert!((fit.slope() - 0.5001).abs() < 5e-5 && (fit.intercept() - 3.0001).abs() < 5e-5);
    assert!((high - low - 2.0 * 2.2622 * 0.1179).abs() < 1e-4);
}

#[test]
fn an_exact_power_law_is_recovered() {
    let fit = Regression::log_log([10.0, 20.0, 50.0, 400.0].map(|n: f64| (n, 3e-9 * n.powf(2.5)))).unwrap();
    let (low, high) = fit.slope_interval();
    assert!((low - 2.5).abs() < 1e-12 && (high - 2.5).abs() < 1e-12);
    assert!((fit.at(100.0).unwrap() / 3e-4 - 1.0).abs() < 1e-12);
}

#[test]
fn points_that_fix_no_line_are_refused() {
    let message = |points: &[(f64, f64)]| Regression::log_log(points.iter().copied()).unwrap_err().to_string();
    assert_eq!(message(&[(1.0, 1.0), (2.0, 2.0)]), "the number of points is 2: give at least 3");
    assert!(message(&[(0.1, 1.0), (0.1, 2.0), (0.1, 3.0)]).starts_with("x is the same at every point"));
    assert!(message(&[(1.0, 1.0), (2.0, 0.0), (3.0, 3.0)]).starts_with("y is 0"));
    assert!(Regression::linear([(0.1, 1.0), (0.1, 2.0), (0.1, 3.0)]).is_err());
}

#[test]
fn error_statistics_match_a_published_table() {
    // Dai, Wang and Lyuu's slides, European puts by Amin's lattice against Merton's series: MAE 0.210, RMSE 0.224.
    let amin = [1.837, 3.553, 5.783, 8.501, 11.646];
    let merton = [2.172, 3.810, 5.980, 8.650, 11.756];
    let errors = ErrorStats::new(amin.into_iter().zip(merton)).unwrap();
    assert!((errors.mean_absolute() - 0.210).abs() < 5e-4 && (errors.root_mean_square() - 0.224).abs() < 5e-4);
    assert!((errors.max_absolute() - 0.335).abs() < 1e-12 && (errors.bias() + errors.mean_absolute()).abs() < 1e-12);
    assert_eq!(errors.count(), 5);
    assert!(ErrorStats::new([]).is_err());
}
