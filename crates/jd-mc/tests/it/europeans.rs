//! Options without a barrier.

use jd_mc::{Complex64, Contract, Dividend, DoubleGamma, JumpDiffusion, JumpLaw, Kou, Law, Market, Merton, Payoff};
use jd_model::support::{black, gauss_legendre, normal_density};

use crate::{Case, call, curve, put};

#[test]
fn every_payoff_matches_merton_series() {
    let no_vol = Case::new(0.0, 2.0, Merton::new(-0.1, 0.2).unwrap(), 100.0, 0.03);
    let many_jumps = Case::new(0.15, 600.0, Merton::new(-0.001, 0.01).unwrap(), 90.0, 0.02);
    for case in [Case::merton(), Case::curves(), no_vol, many_jumps] {
        for payoff in Payoff::ALL {
            let contract = Contract::new(*payoff, 95.0, 1.0).unwrap();
            case.assert_price(&contract, 100_000, case.series(&contract));
        }
    }
}

/// A law as a user would write it, with only the three required methods.
#[derive(Debug)]
struct Own(Kou);

impl JumpLaw for Own {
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
fn other_laws_match_independent_reference_values() {
    let (kou, gamma) =
        (Kou::new(0.6, 20.0, 20.0).unwrap(), DoubleGamma::new(0.48, 1.0, 35.3, 0.21, 8.733624454).unwrap());
    Case::new(0.3, 3.0, kou, 100.0, 0.05).assert_price(&call(100.0, 1.0), 200_000, 15.134753);
    Case::new(0.3, 3.0, Own(kou), 100.0, 0.05).assert_price(&call(100.0, 1.0), 20_000, 15.134753);
    Case::new(0.19, 11.5, gamma, 100.0, 0.05).assert_price(&put(100.0, 0.25), 200_000, 4.217441);
}

#[test]
fn a_law_that_changes_is_followed() {
    // Jumps of size 0 change nothing, so this is Merton's model with no jumps in the first 0.6 years.
    let Case(model, market) = Case::merton();
    let laws: [(f64, Law); 2] = [(0.6, "discrete sizes=0".parse().unwrap()), (1.0, model.law_at(0.0).unwrap().clone())];
    let exact = Case(model.with_intensity(curve("0.6:0|1:1")).unwrap(), market.clone()).series(&put(100.0, 1.0));
    Case(model.with_laws(laws).unwrap(), market).assert_price(&put(100.0, 1.0), 200_000, exact);
}

#[test]
fn a_cash_dividend_can_take_the_whole_asset() {
    let market = Market::new(100.0, 0.05).unwrap().with_dividends([Dividend::new(0.5, 70.0).unwrap()]).unwrap();
    let case = Case(JumpDiffusion::black_scholes(0.5).unwrap(), market);
    let (sd, growth) = (0.5 * 0.5_f64.sqrt(), 0.025_f64.exp());
    for payoff in Payoff::ALL {
        // Black's formula after the dividend, integrated over the asset before it.
        let mut exact = 0.0;
        gauss_legendre(-8.0, 8.0, 0.02, |z, weight| {
            let after = (100.0 * growth * (sd * z - 0.5 * sd * sd).exp() - 70.0).max(0.0);
            exact += weight * normal_density(z) * black(*payoff, after * growth, 30.0, sd).value / (growth * growth);
        });
        case.assert_price(&Contract::new(*payoff, 30.0, 1.0).unwrap(), 100_000, exact);
    }
}
