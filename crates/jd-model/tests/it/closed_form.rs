//! Black–Scholes, implied volatility and Merton's series.

use jd_model::*;

use crate::assert_near;

fn merton(vol: f64, intensity: f64, mean: f64, sd: f64) -> JumpDiffusion {
    JumpDiffusion::new(vol, intensity, Merton::new(mean, sd).unwrap()).unwrap()
}

fn market(spot: f64, rate: f64, dividend_yield: f64) -> Market {
    Market::new(spot, rate).unwrap().with_yield(dividend_yield).unwrap()
}

#[test]
fn black_scholes_matches_the_textbook_and_inverts() -> Result<()> {
    // The standard at-the-money example: 100·N(0.35) − 100·e^(−0.05)·N(0.15).
    let market = market(100.0, 0.05, 0.0);
    assert_near(black_scholes(0.2, &market, &Contract::call(100.0, 1.0)?)?, 10.450583572185565, 1e-13);
    for (vol, strike) in [(0.01, 104.0), (0.2, 40.0), (0.2, 100.0), (2.0, 500.0)] {
        let put = Contract::put(strike, 1.0)?;
        assert_near(implied_vol(black_scholes(vol, &market, &put)?, &market, &put)?, vol, 1e-11);
    }
    assert!(implied_vol(1.0, &market, &Contract::call(50.0, 1.0)?).unwrap_err().to_string().contains("from 52.4"));
    assert!(implied_vol(5.0, &market, &Contract::put(100.0, 1.0)?.american()).is_err());
    Ok(())
}

#[test]
fn the_series_matches_independent_sums() -> Result<()> {
    let root = 0.05_f64.sqrt();
    let rows = [
        // Independent reference values, good to 1e-10.
        (merton(root, 5.0, -0.025, root), market(40.0, 0.08, 0.0), Contract::put(40.0, 1.0)?, 6.695953397),
        (
            merton(0.25, 0.1, -0.9, 0.35),
            market(100.0, 0.05, 0.0),
            Contract::new(Payoff::DigitalCall, 100.0, 0.25)?,
            0.539633292927,
        ),
        (merton(0.15, 600.0, -0.001, 0.01), market(90.0, 0.02, 0.01), Contract::call(100.0, 2.0)?, 11.2627887215),
        // The series summed with mpmath at 40 digits; the first two expect 10,000 jumps.
        (merton(0.1, 1e4, -0.0002, 0.003), market(100.0, 0.03, 0.01), Contract::call(105.0, 1.0)?, 11.2486688618934),
        (merton(0.2, 1e3, 0.001, 0.01), market(100.0, -0.01, 0.0), Contract::put(100.0, 10.0)?, 52.5122547527075),
        (
            merton(0.3, 2.0, 0.3, 0.5),
            market(100.0, 0.04, 0.02),
            Contract::new(Payoff::AssetPut, 90.0, 2.0)?,
            21.7490673108949,
        ),
    ];
    for (model, market, contract, expected) in rows {
        assert_near(Series::default().tolerance(1e-10).price(&model, &market, &contract)?.price(), expected, 1e-10);
    }
    Ok(())
}

#[test]
fn greeks_match_derivatives_taken_at_high_precision() -> Result<()> {
    // mpmath at 40 digits: delta, gamma, theta, vega, rho, intensity, mean, sd.
    let rows = [
        (
            Payoff::Put,
            [
                -0.293984675826,
                0.0172560286589,
                -6.32782821693,
                17.2560286589,
                -17.2231960639,
                1.32016449815,
                -11.8788711836,
                15.1770951725,
            ],
        ),
        (
            Payoff::DigitalCall,
            [
                0.0181642406936,
                -0.000726960082402,
                0.175982809648,
                -0.726960082402,
                0.599409498698,
                -0.0201264374566,
                -0.0565221966481,
                -0.119491668638,
            ],
        ),
    ];
    let (model, market) = (merton(0.2, 1.5, -0.1, 0.15), market(100.0, 0.04, 0.01));
    for (payoff, expected) in rows {
        let contract = Contract::new(payoff, 95.0, 0.5)?;
        let greeks = Series::default().greeks(&model, &market, &contract)?;
        let jumps = Series::default().jump_greeks(&model, &market, &contract)?;
        let [mean, sd] = ["mean", "sd"].map(|name| jumps.parameter(name).unwrap());
        let found =
            [greeks.delta(), greeks.gamma(), greeks.theta(), greeks.vega(), greeks.rho(), jumps.intensity(), mean, sd];
        for (index, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            assert_near(found / expected, 1.0, if index < 3 { 1e-10 } else { 1e-5 });
        }
    }
    Ok(())
}

#[test]
fn the_intensity_has_a_sensitivity_at_zero() -> Result<()> {
    // One jump to near ruin turns a call's discount rate r into r + λ (Merton), so the slope is rho.
    let (model, market, call) = (merton(0.2, 0.0, -40.0, 0.0), market(100.0, 0.05, 0.0), Contract::call(100.0, 1.0)?);
    let rho = Series::default().greeks(&model, &market, &call)?.rho();
    assert_near(Series::default().jump_greeks(&model, &market, &call)?.intensity(), rho, 1e-3);
    Ok(())
}

#[test]
fn curves_count_by_their_totals() -> Result<()> {
    let law = Merton::new(-0.1, 0.2)?;
    let curved = JumpDiffusion::new("0.5:0.1|1:0.7".parse::<Curve>()?, "0.25:4|0.5:0".parse::<Curve>()?, law)?;
    let rates = Market::new(100.0, Curve::new([(0.2, -0.05), (0.6, 0.05)])?)?;
    let call = Contract::call(110.0, 1.0)?;
    let flat = Series::default().price(&JumpDiffusion::new(0.5, 1.0, law)?, &market(100.0, 0.03, 0.0), &call)?;
    assert_near(Series::default().price(&curved, &rates, &call)?.price(), flat.price(), 1e-12);
    Ok(())
}

#[test]
fn the_series_says_what_it_cannot_do() -> Result<()> {
    let (model, plain, put) = (merton(0.2, 1.0, -0.1, 0.1), market(100.0, 0.05, 0.0), Contract::put(100.0, 1.0)?);
    let changing = model.with_laws([(0.5, "merton mean=0 sd=0.1".parse()?), (1.0, "merton mean=0 sd=0.2".parse()?)])?;
    let series = Series::default();
    for result in [
        series.price(&model, &plain, &put.american()),
        series.price(&model, &plain, &put.with_barrier(Barrier::down(80.0)?)?),
        series.price(&model, &plain.with_dividends([Dividend::new(1.0, 2.0)?])?, &put),
        series.price(&JumpDiffusion::new(0.2, 1.0, Kou::new(0.5, 9.0, 9.0)?)?, &plain, &put),
        series.price(&changing, &plain, &put),
    ] {
        assert!(matches!(result, Err(Error::Unsupported { .. })), "{result:?}");
    }
    assert!(series.tolerance(1e-30).price(&model, &plain, &put).unwrap_err().best().is_some());
    Ok(())
}

#[test]
fn a_pointer_to_an_engine_is_that_engine() -> Result<()> {
    fn results(engine: impl RiskPricer) -> Result<(&'static str, Valuation, Greeks, JumpGreeks)> {
        let (model, market) = (JumpDiffusion::new(0.2, 1.0, Merton::new(-0.1, 0.2)?)?, Market::new(100.0, 0.05)?);
        let put = Contract::put(100.0, 1.0)?;
        let (greeks, jump_greeks) = (engine.greeks(&model, &market, &put)?, engine.jump_greeks(&model, &market, &put)?);
        Ok((engine.name(), engine.price(&model, &market, &put)?, greeks, jump_greeks))
    }
    let (boxed, expected): (Box<dyn RiskPricer>, _) = (Box::new(Series::default()), results(Series::default())?);
    assert_eq!(results(&*boxed)?, expected);
    assert_eq!(results(boxed)?, expected);
    assert_eq!(results(std::sync::Arc::new(Series::default()))?, expected);
    Ok(())
}
