//! Sensitivities.

use crate::*;

fn all(greeks: &Greeks) -> [f64; 5] {
    [greeks.delta(), greeks.gamma(), greeks.theta(), greeks.vega(), greeks.rho()]
}

#[track_caller]
fn assert_close(ours: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(ours, expected): (&f64, &f64)| (ours - expected).abs() <= tolerance * (0.1 + expected.abs());
    assert!(ours.len() == expected.len() && ours.iter().zip(expected).all(close), "{ours:?} against {expected:?}");
}

#[test]
fn european_greeks_match_mertons_series() {
    let market = Market::new(100.0, "0.2:0.05|1:0.01".parse::<Curve>().unwrap()).unwrap().with_yield(0.02).unwrap();
    for (vol, intensity) in [(0.2, 1.5), (0.2, 0.0), (0.0, 1.5)] {
        let model = model(vol, intensity, LAWS[0]);
        for (payoff, strike) in Payoff::ALL.iter().flat_map(|payoff| [90.0, 104.0, 1e4].map(|strike| (*payoff, strike)))
        {
            let contract = option(payoff, strike, 0.6);
            let engines: [&dyn RiskPricer; 2] = [&Cos::default(), &Series::default()];
            let [ours, expected] = engines.map(|engine| {
                let jumps = engine.jump_greeks(&model, &market, &contract).unwrap();
                let jumps = jumps.parameters().map(|entry| entry.1).chain([jumps.intensity()]);
                all(&engine.greeks(&model, &market, &contract).unwrap()).into_iter().chain(jumps).collect::<Vec<_>>()
            });
            assert_close(&ours, &expected, if vol > 0.0 { 1e-6 } else { 1e-4 });
        }
    }
}

#[test]
fn dated_greeks_match_differences_of_tight_prices() {
    let model = model(0.2, 1.5, LAWS[1]);
    for (payoff, knock, is_bermudan) in [
        (Payoff::Call, Knock::Out, false),
        (Payoff::Put, Knock::In, false),
        (Payoff::Put, Knock::Out, true),
        (Payoff::Call, Knock::In, true),
    ] {
        let contract = |passed: f64| {
            let dates = Schedule::at([0.1, 0.3, 0.5].map(|time| time - passed)).unwrap();
            let barrier = Barrier::down(97.0).unwrap().with_knock(knock).with_rebate(1.0).unwrap();
            let plain =
                option(payoff, 105.0, 0.7 - passed).with_barrier(barrier.with_monitoring(dates.clone())).unwrap();
            if is_bermudan { plain.bermudan(dates).unwrap() } else { plain }
        };
        let moved = |[spot, passed, vol, rate]: [f64; 4]| {
            price(
                1e-9,
                &model.with_vol(0.2 + vol).unwrap(),
                &market(100.0 + spot, 0.03 + rate, 0.04),
                &contract(passed),
            )
            .price()
        };
        let pair = |input: usize, step: f64| {
            [step, -step].map(|step| moved(std::array::from_fn(|i| f64::from(i == input) * step)))
        };
        let slope = |input: usize, step: f64| (pair(input, step)[0] - pair(input, step)[1]) / (2.0 * step);
        let gamma = (pair(0, 0.05).iter().sum::<f64>() - 2.0 * moved([0.0; 4])) / 0.0025;
        let ours = Cos::default().greeks(&model, &market(100.0, 0.03, 0.04), &contract(0.0)).unwrap();
        assert_close(&all(&ours), &[slope(0, 0.01), gamma, slope(1, 1e-4), slope(2, 1e-4), slope(3, 1e-4)], 1e-4);
    }
}

#[test]
fn the_first_jumps_move_a_price_by_what_one_jump_does() {
    // These jumps land far outside the range that the diffusion alone needs.
    let (model, market) = (model(0.1, 0.0, "merton mean=-0.9 sd=0.45"), market(100.0, 0.0, 0.0));
    let put = option(Payoff::Put, 100.0, 0.25);
    let expected = Series::default().jump_greeks(&model, &market, &put).unwrap().intensity();
    // With no interest to gain, a put is never exercised early.
    for contract in [put.bermudan(even(3)).unwrap(), put] {
        assert_close(&[Cos::default().jump_greeks(&model, &market, &contract).unwrap().intensity()], &[expected], 1e-5);
    }
}

#[test]
fn theta_is_not_the_step_of_an_outcome_that_is_about_to_cross_the_strike() -> jd_fourier::Result<()> {
    // With no volatility and one jump size, the paths with two jumps end within 1e-5 of each strike.
    let model = JumpDiffusion::new(0.0, 3.0, Merton::new(0.2, 0.0)?)?;
    let (market, two_jumps) = (Market::new(100.0, 0.04)?, 100.0 * f64::exp(0.04 + 0.4 - 3.0 * 0.2_f64.exp_m1()));
    for payoff in Payoff::ALL {
        for strike in [two_jumps * (1.0 - 1e-5), two_jumps * (1.0 + 1e-5)] {
            let contract = Contract::new(*payoff, strike, 1.0)?;
            // Merton's series, a closed form.
            let exact = Series::default().greeks(&model, &market, &contract)?.theta();
            let theta = Cos::default().greeks(&model, &market, &contract)?.theta();
            assert!((theta - exact).abs() < 1e-6, "{contract:?}: {theta} against {exact}");
        }
    }
    Ok(())
}
