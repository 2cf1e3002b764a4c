//! The convergent lattice against closed forms, above all where the vol is 0 or tiny.

use jd_model::support::normal_cdf;

use super::*;

/// A jump that takes the asset to nothing.
const RUIN: &str = "discrete sizes=-60";

/// The value of 1 paid when a Brownian motion with `drift` first gets `distance` away, if that is by `expiry`.
fn touch(distance: f64, drift: f64, vol: f64, rate: f64, expiry: f64) -> f64 {
    let (speed, spread) = ((drift * drift + 2.0 * rate * vol * vol).sqrt(), vol * expiry.sqrt());
    let term = |speed: f64| {
        let chance = normal_cdf((speed * expiry * distance.signum() - distance.abs()) / spread);
        if chance == 0.0 { 0.0 } else { (distance * (drift - speed) / (vol * vol)).exp() * chance }
    };
    term(speed) + term(-speed)
}

#[test]
fn mertons_series_for_every_payoff_with_curves() -> Result<()> {
    let curve = |early, late| Curve::new([(0.4, early), (1.0, late)]);
    let market = Market::new(100.0, curve(0.06, -0.01)?)?.with_yield(curve(0.0, 0.03)?)?;
    for (vol, intensity, sd) in [(0.2, 2.0, 0.15), (0.0, 2.0, 0.15), (1.5, 0.2, 0.8), (0.1, 500.0, 0.01)] {
        let model = JumpDiffusion::new(
            curve(vol, 1.5 * vol)?,
            curve(intensity, 0.5 * intensity)?,
            Merton::new(-0.4 * sd, sd)?,
        )?;
        for payoff in Payoff::ALL {
            let case = Case(model.clone(), market.clone(), Contract::new(*payoff, 97.0, 1.0)?);
            case.assert_worth(case.price(&Series::default()), 1e-11, case.2.default_tolerance(&market));
            if vol == 0.2 {
                assert_near(case.price(&Lattice::default().steps(400)), case.price(&Series::default()), 1e-3);
            }
        }
    }
    Ok(())
}

#[test]
fn an_american_digital_is_a_one_touch_wherever_the_barrier_behind_it_is() -> Result<()> {
    let digital = Contract::new(Payoff::DigitalPut, 90.0, 1.0)?.american();
    let case = Case(JumpDiffusion::black_scholes(0.3)?, Market::new(100.0, 0.05)?, digital.clone());
    let expected = touch(0.9_f64.ln(), 0.05 - 0.045, 0.3, 0.05, 1.0);
    case.assert_worth(expected, 0.0, 1e-6);
    for level in [89.9, 88.0, 70.0] {
        case.with(digital.with_barrier(Barrier::down(level)?)?).assert_worth(expected, 0.0, 1e-4);
    }
    Ok(())
}

#[test]
fn a_boundary_layer_thinner_than_the_grid() -> Result<()> {
    // The drift leads away from the barrier, so the rebate counts only within about vol²/drift of it.
    let contract = Contract::put(50.0, 1.0)?.with_barrier(Barrier::down(100.0)?.with_rebate(1.0)?)?;
    for (vol, spot) in [(0.02, 100.2), (0.002, 100.002), (1e-4, 100.000005)] {
        // With ruin as the only jump, the rebate is paid at the first of the touch and the jump.
        let (rate, intensity) = (0.05, 0.1);
        let drift = rate + intensity - 0.5 * vol * vol;
        let by = |discount: f64| touch((100.0_f64 / spot).ln(), drift, vol, discount, 1.0);
        let at_touch = by(rate + intensity);
        let untouched = (-rate - intensity).exp() * (1.0 - by(0.0));
        let expected = at_touch + intensity / (rate + intensity) * (1.0 - at_touch - untouched);
        Case(model(vol, intensity, RUIN), Market::new(spot, rate)?, contract.clone())
            .assert_worth(expected, 1e-9, 1e-4);
    }
    Ok(())
}

#[test]
fn no_vol_and_a_jump_to_ruin() -> Result<()> {
    let (rate, intensity) = (0.04_f64, 0.3_f64);
    let growth = rate + intensity;
    let case = Case(model(0.0, intensity, RUIN), Market::new(100.0, rate)?, Contract::put(90.0, 1.0)?);
    // The asset only rises until the jump, at which the put is exercised.
    case.with(case.2.american()).assert_worth(90.0 * intensity / growth * -(-growth).exp_m1(), 0.0, 3e-3);
    let paid_on =
        |date: f64| 90.0 * (-rate * date).exp() * ((-intensity * (date - 0.25)).exp() - (-intensity * date).exp());
    case.with(case.2.bermudan(Schedule::even(4)?)?).assert_worth(
        [0.25, 0.5, 0.75, 1.0].map(paid_on).iter().sum(),
        0.0,
        1e-6,
    );
    // It gets to the barrier at a known time, unless it jumps first.
    let arrival = 1.2_f64.ln() / growth;
    let expected = 5.0 / 1.2 + 90.0 * (-rate).exp() * -(-intensity * arrival).exp_m1();
    case.with(case.2.with_barrier(Barrier::up(120.0)?.with_rebate(5.0)?)?).assert_worth(expected, 0.0, 3e-3);
    // A call is exercised just before a large dividend.
    let market = case.1.with_dividends([Dividend::new(0.5, 30.0)?])?;
    let call = Contract::call(95.0, 1.0)?.american();
    Case(case.0, market, call).assert_worth(100.0 - 95.0 * (-0.5 * growth).exp(), 0.0, 3e-3);
    Ok(())
}

/// With no vol, a rising asset and exponential jumps down, the first passage below a level has a closed form.
#[test]
fn no_vol_and_exponential_jumps_for_ever() -> Result<()> {
    let (rate, intensity, eta) = (1.0_f64, 2.0, 4.0);
    let drift = rate + intensity / (eta + 1.0);
    // The root in (0, eta) of intensity·b/(eta − b) − drift·b = rate.
    let linear = intensity + rate - drift * eta;
    let decay = (-linear + (linear * linear + 4.0 * drift * rate * eta).sqrt()) / (2.0 * drift);
    let passage = |level: f64| (1.0 - decay / eta) * (level / 100.0).powf(decay);
    let model = JumpDiffusion::new(0.0, intensity, Kou::new(0.0, 10.0, eta)?)?;
    // After 6 years under 1e-8 of the value is left to come.
    let case = Case(model, Market::new(100.0, rate)?, Contract::new(Payoff::DigitalPut, 95.0, 6.0)?.american());
    case.assert_worth(passage(95.0), 1e-8, 1e-5);
    // The perpetual put is exercised below the level at which waiting is worth the payoff.
    let kept = 1.0 - decay / eta;
    let level = 100.0 * (1.0 - kept) / (1.0 - kept * eta / (eta + 1.0));
    case.with(Contract::put(100.0, 6.0)?.american()).assert_worth(
        passage(level) * (100.0 - level * eta / (eta + 1.0)),
        1e-6,
        2e-3,
    );
    Ok(())
}

#[test]
fn the_perpetual_put_on_both_sides_of_its_exercise_boundary() -> Result<()> {
    let (rate, vol) = (0.5, 0.25_f64);
    let power = 2.0 * rate / (vol * vol);
    let boundary = 100.0 * power / (1.0 + power);
    for spot in [0.9995, 1.0002, 1.002, 1.05].map(|share| share * boundary) {
        let expected = if spot < boundary { 100.0 - spot } else { (100.0 - boundary) * (boundary / spot).powf(power) };
        // After 6 years under 1e-7 of the value is left to come.
        let put = Contract::put(100.0, 6.0)?.american();
        Case(JumpDiffusion::black_scholes(vol)?, Market::new(spot, rate)?, put).assert_worth(expected, 1e-6, 1e-3);
    }
    Ok(())
}

#[test]
fn a_dividend_at_expiry_moves_the_strike_and_stops_at_0() -> Result<()> {
    let plain = Case(model(0.6, 1.0, "merton mean=-0.3 sd=0.3"), Market::new(100.0, 0.03)?, Contract::put(20.0, 1.0)?);
    let put = |strike| plain.with(Contract::put(strike, 1.0).unwrap()).price(&Series::default());
    let market = plain.1.with_dividends([Dividend::new(1.0, 60.0)?])?;
    Case(plain.0.clone(), market, plain.2.clone()).assert_worth(put(80.0) - put(60.0), 1e-11, 1e-4);
    Ok(())
}

#[test]
fn a_strike_far_outside_the_grid() -> Result<()> {
    for (payoff, strike) in
        [(Payoff::Call, 1e-3), (Payoff::AssetCall, 1e-3), (Payoff::AssetPut, 1e9), (Payoff::Put, 1e6)]
    {
        let case = Case(
            model(0.1, 2.0, "merton mean=-0.2 sd=0.2"),
            Market::new(100.0, 0.05)?,
            Contract::new(payoff, strike, 1.0)?,
        );
        case.assert_worth(case.price(&Series::default()), 1e-9, 1e-4);
    }
    Ok(())
}

/// With the strike and the nearer barrier on nodes, the other barrier is between two.
#[test]
fn a_barrier_that_is_not_on_a_node() -> Result<()> {
    // Once knocked in, the digital is in the money and is exercised at once: it is a rebate of 1.
    let barrier = Barrier::double(61.3, 120.0)?;
    let digital =
        Contract::new(Payoff::DigitalPut, 138.0, 0.5)?.american().with_barrier(barrier.with_knock(Knock::In))?;
    let case = Case(JumpDiffusion::black_scholes(0.5)?, Market::new(100.0, 0.05)?, digital);
    let rebate = case.with(Contract::put(1.0, 0.5)?.with_barrier(barrier.with_rebate(1.0)?)?);
    case.assert_worth(rebate.price(&Lattice::default().tolerance(1e-7)), 1e-7, 1e-6);
    Ok(())
}
