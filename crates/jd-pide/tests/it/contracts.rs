//! Closed forms, and identities between contracts that hold in every model.

use jd_model::support::{gauss_legendre, normal_cdf, normal_density};
use jd_pide::*;

use crate::{assert_near, market, model, paying, price};

fn series(model: &JumpDiffusion, market: &Market, contract: &Contract) -> f64 {
    Series::default().price(model, market, contract).unwrap().price()
}

#[test]
fn every_payoff_agrees_with_the_series_in_hard_regimes() -> Result<()> {
    let regimes = [
        (model(0.01, 2.0, "merton mean=-0.1 sd=0.05"), 0.2, 105.0),
        (model(0.2, 0.02, "merton mean=-1.5 sd=0.8"), 1.0, 60.0),
        (model(0.1, 300.0, "merton mean=-0.004 sd=0.01"), 0.5, 100.0),
        (model(0.3, 1.0, "merton mean=0.1 sd=0"), 1.0 / 365.0, 101.0),
        (model(1.0, 0.3, "merton mean=0.5 sd=0.7"), 30.0, 150.0),
    ];
    for (jumps, expiry, strike) in regimes {
        for payoff in Payoff::ALL {
            let (market, contract) = (market(100.0, 0.05, 0.01), Contract::new(*payoff, strike, expiry)?);
            let value = Pide::default()
                .tolerance(10.0 * contract.default_tolerance(&market))
                .price(&jumps, &market, &contract)?;
            assert_near(value.price(), series(&jumps, &market, &contract), value.error().unwrap());
        }
    }
    Ok(())
}

#[test]
fn curves_and_a_period_without_vol_agree_with_the_series() -> Result<()> {
    let curve = |values: [f64; 3]| Curve::new([0.2, 0.7, 1.0].into_iter().zip(values));
    let market = Market::new(100.0, curve([0.01, -0.02, 0.06])?)?.with_yield(curve([0.04, 0.0, -0.01])?)?;
    for vols in [[0.0, 0.2, 0.3], [0.2, 0.0, 0.3], [0.2, 0.3, 0.0]] {
        let jumps = JumpDiffusion::new(curve(vols)?, curve([2.0, 0.0, 0.5])?, Merton::new(-0.1, 0.1)?)?;
        let call = Contract::call(105.0, 1.0)?;
        assert_near(price(&jumps, &market, &call, 1e-5), series(&jumps, &market, &call), 1e-5);
    }
    Ok(())
}

#[test]
fn a_law_that_changes_prices_a_european_as_their_mixture_does() -> Result<()> {
    let laws: [Law; 2] = ["kou p_up=0.3 eta_up=12 eta_down=6".parse()?, "discrete sizes=-0.2|0.05".parse()?];
    let mixed = JumpDiffusion::new(0.2, 2.0, Mixture::new([(0.25, laws[0].clone()), (0.75, laws[1].clone())])?)?;
    let changing = mixed.with_laws([0.25, 1.0].into_iter().zip(laws))?;
    let (market, put) = (market(100.0, 0.03, 0.0), Contract::put(95.0, 1.0)?);
    let expected = price(&mixed, &market, &put, 1e-5);
    assert_near(price(&changing, &market, &put, 1e-5), expected, 2e-5);
    assert_near(CarrMayo::default().price(&changing, &market, &put)?.price(), expected, 1e-3);
    Ok(())
}

/// Log jumps spread evenly from -0.3 to 0.1.
#[derive(Debug)]
struct Uniform;

impl JumpLaw for Uniform {
    fn characteristic(&self, u: Complex64) -> Complex64 {
        (-0.1 * Complex64::I * u).exp() * if u.norm() < 1e-8 { 1.0.into() } else { (0.2 * u).sin() / (0.2 * u) }
    }

    fn cdf(&self, y: f64) -> f64 {
        ((y + 0.3) / 0.4).clamp(0.0, 1.0)
    }

    fn mgf_domain(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}

#[test]
fn a_users_own_law_prices_as_its_quadrature_rule_does() -> Result<()> {
    let (mut sizes, mut weights) = (Vec::new(), Vec::new());
    gauss_legendre(-0.3, 0.1, 0.02, |size, weight| {
        sizes.push(size);
        weights.push(weight / 0.4);
    });
    let (market, put) = (market(100.0, 0.05, 0.0), Contract::put(100.0, 0.5)?.american());
    let expected = price(&JumpDiffusion::new(0.2, 1.5, Discrete::new(&sizes, &weights)?)?, &market, &put, 1e-5);
    assert_near(price(&JumpDiffusion::new(0.2, 1.5, Uniform)?, &market, &put, 1e-5), expected, 2e-5);
    Ok(())
}

#[test]
fn an_american_digital_and_a_rebate_are_the_one_touch_closed_form() -> Result<()> {
    // The discounted first passage of a Brownian motion with drift.
    let (vol, rate, expiry, distance) = (0.25_f64, 0.06, 1.5_f64, 1.2_f64.ln());
    let drift = rate - 0.5 * vol * vol;
    let speed = (drift * drift + 2.0 * rate * vol * vol).sqrt();
    let term = |speed: f64| {
        ((drift - speed) * distance / (vol * vol)).exp()
            * normal_cdf((speed * expiry - distance) / (vol * expiry.sqrt()))
    };
    let exact = term(speed) + term(-speed);

    let (diffusion, market) = (JumpDiffusion::black_scholes(vol)?, market(100.0, rate, 0.0));
    let digital = Contract::new(Payoff::DigitalCall, 120.0, expiry)?.american();
    assert_near(price(&diffusion, &market, &digital, 1e-7), exact, 1e-7);
    let rebate_only = Contract::call(150.0, expiry)?.with_barrier(Barrier::up(120.0)?.with_rebate(1.0)?)?;
    assert_near(price(&diffusion, &market, &rebate_only, 1e-7), exact, 1e-7);
    // The holder of an American knock-out call takes the barrier less the strike just before the barrier.
    let knock_out = Contract::call(119.999, expiry)?.american().with_barrier(Barrier::up(120.0)?)?;
    assert_near(price(&diffusion, &market, &knock_out, 1e-8), 0.001 * exact, 1e-7);
    Ok(())
}

#[test]
fn a_barrier_layer_under_low_vol_and_large_drift_is_the_closed_form() -> Result<()> {
    // The method of images.
    let (vol, rate, barrier) = (0.01_f64, 0.15, 99.97);
    let call = Contract::call(110.0, 1.0)?;
    let vanilla = |spot: f64| black_scholes(vol, &market(spot, rate, 0.0), &call).unwrap();
    let exact = vanilla(100.0)
        - (barrier / 100.0_f64).powf(2.0 * rate / (vol * vol) - 1.0) * vanilla(barrier * barrier / 100.0);
    let knock_out = call.with_barrier(Barrier::down(barrier)?)?;
    assert_near(price(&JumpDiffusion::black_scholes(vol)?, &market(100.0, rate, 0.0), &knock_out, 1e-5), exact, 1e-5);
    Ok(())
}

#[test]
fn a_cash_dividend_is_the_integral_of_black_scholes_over_the_drop() -> Result<()> {
    let (vol, rate, time) = (0.5, 0.03, 0.6_f64);
    // The larger dividend takes the asset to 0 on many paths.
    for amount in [3.0, 70.0] {
        let mut exact = 0.0;
        let score = ((amount / 100.0_f64).ln() - (rate - 0.5 * vol * vol) * time) / (vol * time.sqrt());
        gauss_legendre(score, 9.0, 0.05, |z, weight| {
            let left = 100.0 * ((rate - 0.5 * vol * vol) * time + vol * time.sqrt() * z).exp() - amount;
            let later = black_scholes(vol, &market(left, rate, 0.0), &Contract::put(60.0, 1.0 - time).unwrap());
            exact += weight * normal_density(z) * (-rate * time).exp() * later.unwrap();
        });
        exact += normal_cdf(score) * 60.0 * (-rate).exp();
        let market = paying(&market(100.0, rate, 0.0), &[(time, amount)]);
        assert_near(price(&JumpDiffusion::black_scholes(vol)?, &market, &Contract::put(60.0, 1.0)?, 1e-5), exact, 1e-5);
    }
    Ok(())
}

#[test]
fn knocking_in_and_out_add_up_to_the_vanilla() -> Result<()> {
    let jumps = model(0.2, 1.5, "discrete sizes=-0.25|-0.08|0.06 weights=0.1|0.5|0.4");
    let market = paying(&market(100.0, 0.04, 0.01), &[(0.25, 2.0), (0.6, 3.0)]);
    let continuous = [Barrier::down(88.0)?, Barrier::up(115.0)?, Barrier::double(80.0, 125.0)?];
    let on_dates = continuous.clone().map(|barrier| barrier.with_monitoring(Schedule::at([0.25, 0.5, 0.9]).unwrap()));
    for vanilla in [Contract::call(100.0, 1.0)?, Contract::new(Payoff::AssetPut, 95.0, 1.0)?] {
        let whole = price(&jumps, &market, &vanilla, 1e-4);
        for barrier in continuous.iter().chain(&on_dates) {
            let part = |knock| price(&jumps, &market, &vanilla.with_barrier(barrier.with_knock(knock)).unwrap(), 1e-4);
            assert_near(part(Knock::In) + part(Knock::Out), whole, 3e-4);
        }
    }
    Ok(())
}

#[test]
fn an_american_call_is_the_put_under_the_dual_measure() -> Result<()> {
    // With the asset as numeraire, spot and strike swap, as do rate and yield, and the jumps are tilted and mirrored.
    let (mean, sd, intensity) = (-0.1_f64, 0.15_f64, 1.2);
    let jumps = JumpDiffusion::new(0.2, intensity, Merton::new(mean, sd)?)?;
    let dual = JumpDiffusion::new(0.2, intensity * (mean + 0.5 * sd * sd).exp(), Merton::new(-mean - sd * sd, sd)?)?;
    for (rate, dividend_yield) in [(0.02, 0.07), (-0.04, -0.01)] {
        let call = price(&jumps, &market(110.0, rate, dividend_yield), &Contract::call(100.0, 2.0)?.american(), 2e-5);
        let put = price(&dual, &market(100.0, dividend_yield, rate), &Contract::put(110.0, 2.0)?.american(), 2e-5);
        assert_near(call, put, 4e-5);
    }
    Ok(())
}

#[test]
fn bermudans_rise_to_the_american_with_any_barrier() -> Result<()> {
    let (jumps, market) = (model(0.2, 1.0, "kou p_up=0.3 eta_up=20 eta_down=8"), market(100.0, 0.08, 0.0));
    let barriers = [
        Barrier::up(115.0)?,
        Barrier::down(92.0)?.with_knock(Knock::In),
        Barrier::up(110.0)?.with_monitoring(Schedule::even(4)?),
    ];
    for barrier in barriers {
        let put = Contract::put(102.0, 0.5)?.with_barrier(barrier)?;
        let [few, many] =
            [16, 32].map(|dates| price(&jumps, &market, &put.bermudan(Schedule::even(dates).unwrap()).unwrap(), 1e-4));
        let american = price(&jumps, &market, &put.american(), 1e-4);
        assert!(price(&jumps, &market, &put, 1e-4) < few && few < many && many < american);
        // The gap to the American is about inversely proportional to the number of dates.
        assert_near(2.0 * many - few, american, 0.15 * (american - many));
    }
    Ok(())
}

#[test]
fn a_heavy_upper_tail_keeps_put_call_parity() -> Result<()> {
    let (jumps, market) = (model(0.2, 0.3, "kou p_up=0.3 eta_up=1.2 eta_down=0.8"), market(100.0, 0.03, 0.01));
    let [call, put] = [Contract::call(120.0, 1.0)?, Contract::put(120.0, 1.0)?]
        .map(|contract| price(&jumps, &market, &contract, 1e-4));
    assert_near(call - put, market.discount(1.0) * (market.forward(1.0) - 120.0), 2e-4);
    Ok(())
}

#[test]
fn an_option_that_can_never_pay_is_worth_nothing() -> Result<()> {
    let put = Contract::put(70.0, 0.5)?.with_barrier(Barrier::down(80.0)?)?;
    let value = Pide::default().price(&model(0.3, 1.0, "merton mean=-0.1 sd=0.1"), &market(100.0, 0.05, 0.0), &put)?;
    assert!(value.price() == 0.0 && value.work().nodes() < 50_000);
    Ok(())
}

#[test]
fn every_evaluator_meets_the_tolerance() -> Result<()> {
    // Independent finite-difference reference values, good to 1e-6.
    let merton = (model(0.15, 0.1, "merton mean=-0.9 sd=0.45"), Evaluator::Heat, 3.2412537);
    let kou = (model(0.15, 0.1, "kou p_up=0.3445 eta_up=3.0465 eta_down=3.0775"), Evaluator::Recursion, 2.8078789);
    for (jumps, own, reference) in [merton, kou] {
        for (evaluator, name) in
            [(own, "pide"), (Evaluator::Fft, "pide-fft"), (Evaluator::Quadrature, "pide-quadrature")]
        {
            let engine = Pide::default().tolerance(1e-5).evaluator(evaluator);
            let value = engine.price(&jumps, &market(100.0, 0.05, 0.0), &Contract::put(100.0, 0.25)?.american())?;
            assert_near(value.price(), reference, 1.1e-5);
            assert_eq!((value.method(), engine.name()), (name, name));
        }
    }
    Ok(())
}
