//! Jumps with no volatility, or almost none.

use crate::*;

fn cases() -> impl Iterator<Item = Contract> {
    Payoff::ALL.iter().flat_map(|payoff| [83.0, 101.3, 120.0].map(|strike| option(*payoff, strike, 0.7)))
}

#[test]
fn normal_and_equal_jumps_match_mertons_series() {
    let market = market(100.0, 0.03, 0.01);
    for (vol, intensity, law) in [
        (0.0, 0.5, "merton mean=-0.1 sd=0.2"),
        (1e-7, 3.0, "merton mean=-0.1 sd=0.2"),
        (0.0, 3.0, "merton mean=-0.1 sd=0"),
        (0.0, 100.0, "merton mean=-0.01 sd=0.00001"),
        (0.0, 1000.0, "merton mean=0.01 sd=0"),
        (1e-9, 0.0, "merton mean=0 sd=0.1"),
    ] {
        let model = model(vol, intensity, law);
        for contract in cases() {
            let expected = Series::default().price(&model, &market, &contract).unwrap();
            let value = price(0.01 * contract.default_tolerance(&market), &model, &market, &contract);
            assert_covers(&value, expected.price(), expected.error().unwrap());
        }
    }
}

/// The Poisson probabilities of 0 to 39 with this `mean`, each with its count.
fn poisson(mean: f64) -> impl Iterator<Item = (f64, f64)> {
    std::iter::successors(Some((0.0, (-mean).exp())), move |(count, p)| Some((count + 1.0, p * mean / (count + 1.0))))
        .take(40)
}

#[test]
fn listed_sizes_match_a_sum_over_every_count() {
    let law = "discrete sizes=-0.2137|0.0719 weights=0.3|0.7";
    let market = market(100.0, 0.0, 0.0);
    let drift = -2.1 * (0.3 * (-0.2137_f64).exp_m1() + 0.7 * 0.0719_f64.exp_m1());
    for contract in cases() {
        let paid = |down: f64, up: f64| contract.intrinsic(100.0 * (drift - 0.2137 * down + 0.0719 * up).exp());
        let given = |down: f64| poisson(2.1 * 0.7).map(|(up, p)| p * paid(down, up)).sum::<f64>();
        let expected = poisson(2.1 * 0.3).map(|(down, p)| p * given(down)).sum();
        assert_covers(&price(1e-10, &model(0.0, 3.0, law), &market, &contract), expected, 1e-12);
        if contract.strike() == 101.3 {
            assert_covers(
                &price(contract.default_tolerance(&market), &opaque(0.0, 3.0, law), &market, &contract),
                expected,
                0.0,
            );
        }
    }
}

#[test]
fn gamma_jumps_match_the_gamma_distribution() {
    // The sum of n gamma jumps in one direction is gamma, with n times the shape.
    let law = |shape: f64| DoubleGamma::new(0.0, 1.0, 2.0, shape, 8.0).unwrap();
    for (shape, strike) in [(0.2, 90.0), (0.2, 102.0), (1.0, 70.0), (5.0, 100.0)] {
        let model = JumpDiffusion::new(0.0, 1.5, law(shape)).unwrap();
        let distance = (strike / 100.0_f64).ln() + 1.5 * (law(shape).mgf(1.0) - 1.0);
        let expected = poisson(1.5).skip(1).map(|(count, p)| p * law(count * shape).cdf(distance)).sum();
        assert_covers(
            &price(1e-9, &model, &market(100.0, 0.0, 0.0), &option(Payoff::DigitalPut, strike, 1.0)),
            expected,
            1e-13,
        );
    }
}

#[test]
fn every_law_is_priced_at_the_default_tolerance_and_is_the_limit_of_small_volatility() {
    let market = market(100.0, 0.03, 0.0);
    let sizes: Vec<f64> = (1..=60).map(|n| 0.1 * f64::from(n * n).sin()).collect();
    let mut models: Vec<_> = LAWS.iter().map(|law| model(0.0, 2.0, law)).collect();
    models.push(JumpDiffusion::new(0.0, 2.0, Discrete::empirical(&sizes).unwrap()).unwrap());
    for model in models {
        let call = option(Payoff::Call, 97.0, 0.7);
        let nearly = price(1e-7, &model.with_vol(1e-4).unwrap(), &market, &call);
        assert_covers(&Cos::default().price(&model, &market, &call).unwrap(), nearly.price(), 2e-5);
    }
}

#[test]
fn a_digital_struck_on_a_hidden_atom_is_refused() {
    let model = opaque(0.0, 1.0, "merton mean=-0.1 sd=0");
    let on_atom = 100.0 * (-0.1 - (-0.1_f64).exp_m1()).exp() * (1.0 + 1e-12);
    let refusal = Cos::default().tolerance(1e-2).price(
        &model,
        &market(100.0, 0.0, 0.0),
        &option(Payoff::DigitalCall, on_atom, 1.0),
    );
    assert_covers(refusal.unwrap_err().best().unwrap(), (-1.0_f64).exp(), 0.0);
}
