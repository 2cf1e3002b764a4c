//! Each jump-integral evaluator alone, against the law's characteristic function.

use jd_pide::*;

use crate::assert_near;

const GAUSSIAN: [&str; 5] = [
    "merton mean=-0.2 sd=0.15",
    "merton mean=0.137 sd=0",
    "polynomial-gaussian mean=-0.1 sd=0.12 coefficients=1|-0.5|0.3",
    "polynomial-gaussian mean=0.1 sd=0.1 coefficients=1|0|0|0.2|0|0|0|0|0.01",
    "merton mean=0 sd=0.05 weight=0.7 + merton mean=-0.3 sd=0.2 weight=0.3",
];
const EXPONENTIAL: [&str; 4] = [
    "kou p_up=0.4 eta_up=3 eta_down=2",
    "kou p_up=0.5 eta_up=5000 eta_down=2000",
    "polynomial-exponential p_up=0.4 eta_up=20 eta_down=10 coefficients_up=1|5 coefficients_down=0|1|0|40",
    "kou p_up=1 eta_up=9 eta_down=1 weight=0.5 + kou p_up=0.2 eta_up=30 eta_down=6 weight=0.5",
];
const OTHER: [&str; 2] = [
    "discrete sizes=-9|-0.25|-0.08|0.06 weights=0.1|0.1|0.4|0.4",
    "double-gamma p_up=0.5 shape_up=1 eta_up=35 shape_down=0.2 eta_down=9",
];

fn uniform(count: usize) -> Vec<f64> {
    (0..count).map(|i| -3.0 + 6.0 * i as f64 / (count - 1) as f64).collect()
}

fn stretched(count: usize) -> Vec<f64> {
    uniform(count).iter().map(|x| 3.0 * (0.5 * x).sinh() / 1.5_f64.sinh()).collect()
}

/// The largest error in the integral of a line in the asset's price plus a bell, over the middle of the mesh.
fn error(law: &Law, nodes: &[f64], mut integral: JumpIntegral) -> f64 {
    const SD: f64 = 0.3;
    let line = Asymptote::new(0.5, -2.0);
    let values: Vec<f64> = nodes.iter().map(|x| line.value(x.exp()) + (-0.5 * (x / SD).powi(2)).exp()).collect();
    let mut found = vec![0.0; nodes.len()];
    integral.apply(&values, line, line, &mut found).unwrap();
    // The bell is a sum of waves, and a jump multiplies each by the characteristic function.
    let waves: Vec<(f64, Complex64)> = (-150..=150)
        .map(|k| 0.2 * f64::from(k))
        .map(|u| {
            (
                u,
                0.2 * SD / std::f64::consts::TAU.sqrt()
                    * (-0.5 * (u * SD).powi(2)).exp()
                    * law.characteristic(u.into()),
            )
        })
        .collect();
    let exact = |x: f64| {
        line.value(x.exp() * law.mgf(1.0))
            + waves.iter().map(|(u, wave)| (wave * Complex64::cis(u * x)).re).sum::<f64>()
    };
    let middle = nodes.iter().zip(found).filter(|(x, _)| x.abs() < 2.0).step_by(nodes.len() / 40);
    middle.map(|(x, found)| (found - exact(*x)).abs()).fold(0.0, f64::max)
}

fn check(laws: &[&str], evaluator: Evaluator, on_uniform: f64, on_stretched: f64) {
    for text in laws {
        let law: Law = text.parse().unwrap();
        for (nodes, bound) in [(uniform(400), on_uniform), (stretched(400), on_stretched)] {
            let error = error(&law, &nodes, JumpIntegral::new(&law, &nodes, evaluator).unwrap());
            assert!(error < bound, "{evaluator:?} errs by {error:e} for {text}");
        }
    }
}

#[test]
fn the_heat_equation_integrates_gaussian_laws() {
    check(&GAUSSIAN, Evaluator::Heat, 2e-4, 3e-4);
}

#[test]
fn the_recursion_integrates_exponential_laws() {
    check(&EXPONENTIAL, Evaluator::Recursion, 1e-8, 1e-8);
}

#[test]
fn sums_integrate_any_law() {
    for evaluator in [Evaluator::Fft, Evaluator::Quadrature, Evaluator::Fastest] {
        check(&[&GAUSSIAN[..], &EXPONENTIAL, &OTHER].concat(), evaluator, 1e-8, 2e-6);
    }
}

#[test]
fn the_heat_equation_has_the_papers_orders() {
    let law: Law = GAUSSIAN[0].parse().unwrap();
    let error = |nodes: Vec<f64>, steps| error(&law, &nodes, JumpIntegral::heat(&law, &nodes, steps).unwrap());
    assert_near(error(uniform(400), 4) / error(uniform(400), 8), 4.0, 0.2);
    assert!(error(uniform(321), 3000) / error(uniform(641), 3000) > 14.0);
    assert_near(error(stretched(201), 300) / error(stretched(401), 300), 4.0, 0.3);
}

#[test]
fn high_derivatives_survive_a_very_fine_mesh() {
    let (law, nodes): (Law, _) = (GAUSSIAN[3].parse().unwrap(), uniform(50_000));
    assert!(error(&law, &nodes, JumpIntegral::new(&law, &nodes, Evaluator::Heat).unwrap()) < 2e-4);
}

#[test]
fn operation_counts_grow_as_stated() {
    let growth = |law: &str, evaluator| {
        let count =
            |nodes| JumpIntegral::new(&law.parse().unwrap(), &uniform(nodes), evaluator).unwrap().operations() as f64;
        (count(100_000) / count(1000)).log10() / 2.0
    };
    assert_near(growth(GAUSSIAN[0], Evaluator::Heat), 1.0, 0.005);
    assert_near(growth(EXPONENTIAL[0], Evaluator::Recursion), 1.0, 0.005);
    assert_near(growth(EXPONENTIAL[0], Evaluator::Fft), 1.1, 0.04);
    assert_near(growth(EXPONENTIAL[0], Evaluator::Quadrature), 2.0, 0.005);
}

#[test]
fn a_law_without_the_structure_is_refused() {
    for (law, evaluator) in [(EXPONENTIAL[0], Evaluator::Heat), (GAUSSIAN[0], Evaluator::Recursion)] {
        let refusal = JumpIntegral::new(&law.parse().unwrap(), &uniform(50), evaluator);
        assert!(matches!(refusal, Err(Error::Unsupported { .. })));
    }
}
