//! Each law's facts, derived by separate formulas, must agree with one another.

use jd_model::support::{gauss_legendre, jump_support};
use jd_model::*;
use rand::{Rng, SeedableRng};

use crate::{LAWS, assert_near};

fn laws() -> impl Iterator<Item = Law> {
    LAWS.iter().map(|text| text.parse().unwrap())
}

/// E[f(Y)] by the law's quadrature.
fn expect(law: &Law, f: impl Fn(f64) -> f64) -> f64 {
    let mut sum = 0.0;
    for cell in -400..100 {
        law.quadrature(0.05 * f64::from(cell), 0.05 * f64::from(cell + 1), &mut |y, weight| sum += weight * f(y));
    }
    sum
}

/// Gives only what a user's law must, so that all the defaults are used.
#[derive(Debug)]
struct Bare(Law);

impl JumpLaw for Bare {
    fn characteristic(&self, u: Complex64) -> Complex64 {
        self.0.characteristic(u)
    }
    fn cdf(&self, y: f64) -> f64 {
        self.0.cdf(y)
    }
    fn mgf_domain(&self) -> (f64, f64) {
        self.0.mgf_domain()
    }
}

#[test]
fn quadrature_gives_the_transform_the_moments_and_the_distribution() {
    for law in laws() {
        let transform = law.characteristic(Complex64::new(7.0, -0.5));
        assert_near(expect(&law, |y| (0.5 * y).exp() * (7.0 * y).cos()), transform.re, 1e-12);
        assert_near(expect(&law, |y| (0.5 * y).exp() * (7.0 * y).sin()), transform.im, 1e-12);
        assert_near(expect(&law, f64::exp), 1.0 + law.mean_growth(), 1e-13);
        for order in 0..=6 {
            assert_near(expect(&law, |y| y.powi(order)), law.moment(order as u32), 1e-12);
        }
        for cell in [-9, -5, -1, 0, 2] {
            let edge = 0.05 * f64::from(cell);
            assert_near(expect(&law, |y| f64::from(y <= edge)), law.cdf(edge), 1e-13);
            assert_near(law.cdf(edge) + law.survival(edge), 1.0, 1e-14);
        }
    }
}

#[test]
fn densities_integrate_to_the_distribution() {
    for law in laws().filter(|law| law.density(0.1).is_some()) {
        for (low, high) in [(-0.4, -0.05), (0.02, 0.3)] {
            let mut mass = 0.0;
            gauss_legendre(low, high, 0.01, |y, weight| mass += weight * law.density(y).unwrap());
            assert_near(mass, law.cdf(high) - law.cdf(low), 1e-13);
        }
    }
}

#[test]
fn a_users_law_gets_the_same_facts_from_three_methods() {
    for law in laws() {
        let bare = Law::new(Bare(law.clone())).unwrap();
        assert_near(bare.mean_growth(), law.mean_growth(), 1e-15);
        for order in 1..=4 {
            assert_near(bare.moment(order), law.moment(order), 1e-11);
        }
        assert_near(expect(&bare, |y| (3.0 * y).cos()), law.characteristic(3.0.into()).re, 1e-12);
    }
}

#[test]
fn samples_follow_the_distribution() {
    const DRAWS: usize = 20_000;
    let mut rng = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
    // Polynomials whose terms largely cancel: (z² − 1)⁴, and (1 − 10y)⁴ on one side only.
    let cancelling = [
        "polynomial-gaussian mean=-0.1 sd=0.08 coefficients=1|0|-4|0|6|0|-4|0|1",
        "polynomial-exponential p_up=0 eta_up=9 eta_down=25 coefficients_up=1 coefficients_down=1|-40|600|-4000|10000",
    ];
    let own = Law::new(Bare(LAWS[2].parse().unwrap())).unwrap();
    for law in laws().chain(cancelling.map(|text| text.parse().unwrap())).chain([own]) {
        let draws: Vec<f64> = (0..DRAWS).map(|_| law.sample(&mut || rng.next_u64())).collect();
        for y in [-0.35, -0.2, -0.05, -0.001, 0.03, 0.1] {
            let share = draws.iter().filter(|draw| **draw <= y).count() as f64 / DRAWS as f64;
            // The Kolmogorov–Smirnov bound at the 0.1% level.
            assert_near(share, law.cdf(y), 1.95 / (DRAWS as f64).sqrt());
        }
    }
}

#[test]
fn mean_growth_has_the_published_forms() {
    // Carr and Mayo, sections 4 and 5.
    assert_near(
        Law::new(Merton::new(-0.9, 0.35).unwrap()).unwrap().mean_growth(),
        (-0.9_f64 + 0.06125).exp_m1(),
        1e-15,
    );
    let kou = Law::new(Kou::new(0.4, 20.0, 10.0).unwrap()).unwrap();
    assert_near(kou.mean_growth(), 0.4 * 20.0 / 19.0 + 0.6 * 10.0 / 11.0 - 1.0, 1e-15);
    assert_eq!((kou.mgf(20.0), kou.mgf(-10.5)), (f64::INFINITY, f64::INFINITY));
}

#[test]
fn the_support_of_an_exponential_is_its_quantile() {
    let (low, high) = jump_support(&LAWS[2].parse().unwrap(), 1e-12);
    assert_near(low, -(0.6e12_f64).ln() / 10.0, 1e-9);
    assert_near(high, (0.4e12_f64).ln() / 20.0, 1e-9);
}

#[test]
fn tilting_multiplies_the_density_by_an_exponential() {
    let law = PolynomialGaussian::new(-0.1, 0.2, &[1.0, -0.5, 0.3]).unwrap();
    let tilted = law.tilted(-3.0).unwrap();
    for y in [-0.5, 0.0, 0.2_f64] {
        assert_near(tilted.density(y).unwrap(), law.density(y).unwrap() * (-3.0 * y).exp() / law.mgf(-3.0), 1e-13);
    }
}

#[test]
fn a_polynomial_that_dips_below_zero_is_refused() {
    for coefficients in
        [&[1.0, -0.1][..], &[1.0, 0.0, -1e-6], &[0.99, -2.0, 1.0], &[0.0], &[24.0, -50.0, 35.0, -10.0, 1.0]]
    {
        assert!(PolynomialGaussian::new(0.0, 0.1, coefficients).is_err(), "{coefficients:?}");
    }
    let kou = Kou::new(0.5, 10.0, 10.0).unwrap();
    assert!(PolynomialGaussian::new(0.0, 0.1, &[1.0, -2.0, 1.0]).is_ok());
    assert!(PolynomialExponential::new(kou, &[1.0, 3.0], &[1.0]).is_ok());
    assert!(PolynomialExponential::new(kou, &[1.0, -3.0], &[1.0]).is_err());
}

#[test]
fn a_law_whose_two_functions_disagree_is_refused() {
    #[derive(Debug)]
    struct WrongSign(Merton);
    impl JumpLaw for WrongSign {
        fn characteristic(&self, u: Complex64) -> Complex64 {
            self.0.characteristic(-u)
        }
        fn cdf(&self, y: f64) -> f64 {
            self.0.cdf(y)
        }
        fn mgf_domain(&self) -> (f64, f64) {
            self.0.mgf_domain()
        }
    }
    let error = JumpDiffusion::new(0.2, 1.0, WrongSign(Merton::new(-0.1, 0.2).unwrap())).unwrap_err();
    assert!(error.to_string().contains("agree with the law's cdf"), "{error}");
}

#[test]
fn a_users_law_is_not_stored() {
    let model = JumpDiffusion::new(0.2, 1.0, Bare(LAWS[0].parse().unwrap())).unwrap();
    assert!(serde_json::to_string(&model).unwrap_err().to_string().contains("not built in"));
}

#[test]
fn every_listed_parameter_can_be_set() {
    for law in laws() {
        for (name, value) in law.parameters() {
            assert_eq!(law.with_parameter(&name, value).unwrap(), law);
            assert_ne!(law.with_parameter(&name, value + 0.01).unwrap(), law);
        }
        assert!(law.with_parameter("9.nothing", 1.0).is_err());
    }
}
