//! The tables of Dai, Wang and Lyuu's paper and slides.

use super::*;

const STRIKES: [f64; 5] = [30.0, 35.0, 40.0, 45.0, 50.0];

/// Compares the puts of one panel with a column of prices.
#[track_caller]
fn assert_column(engine: &dyn Pricer, name: char, expiry: f64, column: [f64; 5], tolerance: f64) {
    for (strike, expected) in STRIKES.into_iter().zip(column) {
        assert_near(panel(name, strike, expiry).unwrap().price(engine), expected, tolerance);
    }
}

#[test]
fn hilliard_schwartz_gives_its_columns_of_tables_1_and_2() {
    let engine = HilliardSchwartz::default();
    assert_column(&engine, 'A', 1.0, [2.621, 4.414, 6.698, 9.427, 12.526], 1e-3);
    assert_column(&engine, 'B', 1.0, [3.915, 5.993, 8.465, 11.299, 14.483], 1e-3);
    assert_column(&engine, 'C', 1.0, [2.189, 3.788, 6.004, 8.638, 11.787], 1e-3);
    assert_column(&engine, 'A', 5.0, [5.622, 7.442, 9.418, 11.526, 13.749], 1e-3);
    assert_column(&engine, 'A', 10.0, [5.288, 6.659, 8.100, 9.601, 11.154], 1e-3);
}

#[test]
fn the_slides_american_table() -> Result<()> {
    let printed = [(2.272, 2.278), (3.965, 3.971), (6.313, 6.313), (9.165, 9.164), (12.566, 12.562)];
    for (strike, (theirs, ours)) in STRIKES.into_iter().zip(printed) {
        let european = panel('C', strike, 1.0)?;
        let american = european.with(european.2.american());
        assert_near(american.price(&HilliardSchwartz::default()), theirs, 1e-3);
        assert_near(american.price(&DaiWangLyuu::default()), ours, 0.015);
    }
    Ok(())
}

/// The paper does not say how its lattice is aligned for vanillas, so the match is loose. The widest gap is on
/// Panel B at a strike of 50, where this lattice agrees with the printed HS column.
#[test]
fn dai_wang_lyuu_is_near_its_columns_of_tables_1_and_2() {
    let engine = DaiWangLyuu::default();
    assert_column(&engine, 'A', 1.0, [2.626, 4.416, 6.698, 9.422, 12.520], 0.015);
    assert_column(&engine, 'B', 1.0, [3.920, 5.994, 8.460, 11.287, 14.466], 0.017);
    assert_column(&engine, 'C', 1.0, [2.194, 3.793, 6.002, 8.630, 11.773], 0.015);
    assert_column(&engine, 'A', 5.0, [5.621, 7.441, 9.416, 11.524, 13.747], 0.015);
    assert_column(&engine, 'A', 10.0, [5.286, 6.656, 8.096, 9.597, 11.150], 0.015);
}

/// The values are from an independent implementation of the paper's text; the print is 0.3% to 0.9% higher.
#[test]
fn the_barrier_tables_as_the_text_describes_them() -> Result<()> {
    for (steps, expected) in [(67, 3.854), (268, 3.847), (604, 3.843), (1075, 3.842)] {
        assert_near(table_3()?.price(&DaiWangLyuu::default().steps(steps)), expected, 1e-3);
    }
    for (steps, expected) in [(67, 4.478), (268, 4.443), (604, 3.924)] {
        assert_near(table_3()?.price(&HilliardSchwartz::default().steps(steps)), expected, 1e-3);
    }
    // The steps used are those printed in Table 4.
    for (asked, used, expected) in [(100, 100, 2.583), (400, 401, 2.588), (700, 701, 2.589), (1000, 1002, 2.590)] {
        let value = table_4()?.value(&DaiWangLyuu::default().steps(asked))?;
        assert_eq!(value.work().steps(), used);
        assert_near(value.price(), expected, 1e-3);
    }
    for (steps, expected) in [(100, 2.643), (401, 2.626)] {
        assert_near(table_4()?.price(&HilliardSchwartz::default().steps(steps)), expected, 1e-3);
    }
    Ok(())
}

#[test]
fn amin_with_its_tails_kept_is_close_to_merton() -> Result<()> {
    // An independent implementation gives these on Panel C.
    assert_near(panel('C', 30.0, 1.0)?.price(&Amin::default()), 2.173, 1e-3);
    assert_near(panel('C', 50.0, 1.0)?.price(&Amin::default()), 11.757, 1e-3);
    // On Panel A it is 0.01 to 0.02 under Table 1's Merton column.
    for (strike, merton) in [(35.0, 4.412), (40.0, 6.696), (50.0, 12.524)] {
        assert_near(panel('A', strike, 1.0)?.price(&Amin::default()), merton - 0.015, 0.005);
    }
    Ok(())
}

#[test]
fn a_fixed_jump_unit_leaves_a_bias_that_the_convergent_lattice_has_not() -> Result<()> {
    let case = panel('C', 30.0, 1.0)?;
    assert_near(case.price(&HilliardSchwartz::default().steps(800)), 2.188, 1e-3);
    assert_near(DaiWangLyuu::default().extrapolate(&case.0, &case.1, &case.2, &[200, 400])?.price(), 2.188, 1e-3);
    // Merton's series.
    case.assert_worth(2.172028, 5e-7, 1e-5);
    Ok(())
}

#[test]
fn extrapolation_reaches_the_benchmark_of_figure_10() -> Result<()> {
    let case = panel('A', 30.0, 5.0)?;
    let value = DaiWangLyuu::default().extrapolate(&case.0, &case.1, &case.2, &[200, 400, 600, 800])?;
    assert_near(value.price(), 5.617851, 3e-4);
    assert!((case.price(&DaiWangLyuu::default()) - 5.617851).abs() > 1e-3);
    assert_eq!((value.work().steps(), value.error()), (2000, None));
    Ok(())
}

#[test]
fn the_fitted_lattice_does_not_oscillate_as_in_figure_12() -> Result<()> {
    let case = table_3()?;
    let largest_move = |price: &dyn Fn(usize) -> f64| {
        let prices: Vec<f64> = (100..=300).step_by(20).map(price).collect();
        prices.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max)
    };
    let fitted = largest_move(&|steps| case.price(&DaiWangLyuu::default().steps(steps)));
    let unfitted = largest_move(&|steps| case.price(&HilliardSchwartz::default().steps(steps)));
    assert!(fitted < 0.01 && unfitted > 0.3, "{fitted} {unfitted}");
    Ok(())
}
