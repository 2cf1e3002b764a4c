//! Many options from one transform.

use jd_fourier::plan::Plan;
use jd_model::support::LogReturn;

use crate::*;

#[test]
fn each_row_of_a_mixed_chain_gets_its_own_result() {
    let (model, market) = (model(0.2, 1.0, LAWS[0]), market(100.0, 0.03, 0.01));
    let row = |n: usize| option(Payoff::ALL[n % 6], 40.0 + 3.0 * n as f64, [1.0, 0.0, 0.1, 1.0, 1.0][n % 5]);
    let mut contracts: Vec<_> = (0..53).map(row).collect();
    contracts.extend([option(Payoff::Call, 1e30, 1.0), option(Payoff::DigitalPut, 1e-30, 1.0)]);
    let sound = contracts.len();
    let put = option(Payoff::Put, 100.0, 1.0);
    contracts.extend([option(Payoff::Put, 1e30, 1.0), put.american(), put.bermudan(even(4)).unwrap()]);

    let results = Cos::default().price_chain(&model, &market, &contracts);
    for (contract, result) in contracts.iter().zip(&results).take(sound) {
        let value = result.as_ref().unwrap();
        assert!(value.error().unwrap() <= contract.default_tolerance(&market));
        let expected = Series::default().tolerance(1e30).price(&model, &market, contract).unwrap();
        assert_covers(value, expected.price(), 1e-12);
    }
    assert!(matches!(results[sound], Err(Error::ToleranceNotMet { .. })));
    assert!(matches!(results[sound + 1], Err(Error::Unsupported { .. })));
    assert_eq!(results[sound + 2], Cos::default().price(&model, &market, &contracts[sound + 2]));
}

#[test]
fn a_list_of_strikes_matches_mertons_series() {
    let (market, engine) = (market(40.0, 0.08, 0.0), Cos::default().tolerance(1e-9));
    let strikes: Vec<f64> = (1..=101).map(|n| 4.0 * f64::from(n)).collect();
    for (vol, expiry) in [(0.2, 1.0), (0.0, 1.0), (0.2, 0.0)] {
        let model = model(vol, 5.0, LAWS[0]);
        for payoff in Payoff::ALL {
            for (strike, price) in
                strikes.iter().zip(engine.price_strikes(&model, &market, *payoff, &strikes, expiry).unwrap())
            {
                let expected = Series::default().price(&model, &market, &option(*payoff, *strike, expiry)).unwrap();
                assert!(price >= 0.0 && (price - expected.price()).abs() <= 1e-9, "{payoff} {strike}: {price}");
            }
        }
        assert_eq!(engine.price_strikes(&model, &market, Payoff::Put, &[], expiry), Ok(vec![]));
        assert!(engine.price_strikes(&model, &market, Payoff::Put, &[40.0, f64::NAN], expiry).is_err());
    }
}

#[test]
fn a_plan_gives_prices_and_their_slopes() {
    let (model, market, strikes) = (model(0.15, 0.8, LAWS[0]), market(1.0, 0.0, 0.0), [0.7, 0.95, 1.0, 1.3]);
    let mut plan = Plan::new(&model.with_intensity(0.0).unwrap(), 0.5, &strikes, 1e-12).unwrap();
    plan.refit(&model, 1.3).unwrap();
    assert!(plan.refit(&model.with_vol(0.0).unwrap(), 1.0).is_err());

    let log_return = LogReturn::new(&model, &market, 0.0, 0.5);
    let transform: Vec<_> = plan.points().iter().map(|z| log_return.exponent(-Complex64::I * z).exp()).collect();
    let by_vol: Vec<_> =
        plan.points().iter().zip(&transform).map(|(z, value)| value * 0.15 * 0.5 * z * (z - 1.0)).collect();
    let (mut prices, mut vegas) = ([0.0; 4], [0.0; 4]);
    plan.prices(&transform, &mut prices);
    plan.slopes(&by_vol, &mut vegas);
    for (index, strike) in strikes.into_iter().enumerate() {
        let contract = option(if strike < 1.0 { Payoff::Put } else { Payoff::Call }, strike, 0.5);
        let expected = Series::default().greeks(&model, &market, &contract).unwrap();
        assert!((prices[index] - expected.valuation().price()).abs() < 1e-12);
        assert!((vegas[index] - expected.vega()).abs() < 1e-6);
    }
}
