//! Text and serde forms: they read back exactly, stay as released, and are checked on the way in.

use jd_model::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::LAWS;

#[track_caller]
fn assert_stored_as<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(value: &T, json: &str) {
    assert_eq!(serde_json::to_string(value).unwrap(), json);
    assert_eq!(&serde_json::from_str::<T>(json).unwrap(), value);
}

#[test]
fn laws_print_as_they_are_written() -> Result<()> {
    for text in LAWS {
        assert_eq!(text.parse::<Law>()?.to_string(), text);
    }
    assert_eq!(" Merton  SD = 20%, mean=\u{2212}0.1 ".parse::<Law>()?, LAWS[0].parse()?);
    let sizes: Vec<f64> = (0..617).map(|i| (f64::from(i) * 0.7).sin() / 9.0).collect();
    let empirical = Law::new(Discrete::empirical(&sizes)?)?;
    assert_eq!(empirical.to_string().parse::<Law>()?, empirical);
    Ok(())
}

#[test]
fn a_bad_law_names_the_fault() {
    for (text, fault) in [
        ("", "start with one of merton"),
        ("normal mean=0 sd=1", "'normal'"),
        ("merton mean=0", "sd is missing"),
        ("merton mean=0 sd=0.1 sd=0.2", "extra key of the jump law is 'sd'"),
        ("merton mean=0 sd=nan", "sd is NaN"),
        ("kou p_up=0.4 eta_up=0.05 eta_down=0.1", "eta_up is 0.05: give a rate"),
        ("discrete sizes=0.1|0.2 weights=0.5|0.6", "adds up to 1.1"),
        ("discrete sizes=0.1|0.2 weights=1", "each of the 2 sizes"),
        ("merton mean=0 sd=1 + merton mean=0 sd=2", "weight is missing"),
    ] {
        let message = text.parse::<Law>().unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
}

#[test]
fn stored_forms_stay_as_released() -> Result<()> {
    let model = JumpDiffusion::new(0.15, "0.5:1|1:2".parse::<Curve>()?, Merton::new(-0.1, 0.2)?)?;
    assert_stored_as(&model, r#"{"vol":0.15,"intensity":"0.5:1|inf:2","jumps":"merton mean=-0.1 sd=0.2"}"#);
    assert_stored_as(&JumpDiffusion::black_scholes(0.2)?, r#"{"vol":0.2,"intensity":0.0,"jumps":null}"#);
    assert_stored_as(
        &model.with_intensity(1.0)?.with_laws([(0.5, LAWS[0].parse()?), (1.0, LAWS[1].parse()?)])?,
        r#"{"vol":0.15,"intensity":1.0,"jumps":"merton mean=-0.25 sd=0","earlier_jumps":[[0.5,"merton mean=-0.1 sd=0.2"]]}"#,
    );
    assert_stored_as(
        &Market::new(100.0, -0.01)?.with_dividends([Dividend::new(0.3, 2.0)?])?,
        r#"{"spot":100.0,"rate":-0.01,"yield":0.0,"dividends":[{"time":0.3,"amount":2.0}]}"#,
    );
    let barrier = Barrier::down(80.0)?.with_knock(Knock::In).with_monitoring(Schedule::even(12)?);
    assert_stored_as(
        &Contract::new(Payoff::DigitalPut, 95.0, 1.0)?.bermudan(Schedule::at([0.5])?)?.with_barrier(barrier)?,
        r#"{"payoff":"digital-put","strike":95.0,"expiry":1.0,"exercise":{"bermudan":[0.5]},"barrier":{"low":80.0,"high":null,"knock":"in","rebate":0.0,"monitoring":12}}"#,
    );
    assert_stored_as(
        &Valuation::new("cos", 1.5).with_error(0.25).with_work(Work::new(1, 2, 3)),
        r#"{"method":"cos","price":1.5,"error":0.25,"work":{"steps":1,"nodes":2,"operations":3}}"#,
    );
    Ok(())
}

#[test]
fn serde_checks_what_it_reads() {
    fn refusal<T: DeserializeOwned + std::fmt::Debug>(json: &str) -> String {
        serde_json::from_str::<T>(json).unwrap_err().to_string()
    }
    assert!(refusal::<JumpDiffusion>(r#"{"vol":-0.2,"intensity":0}"#).contains("vol is -0.2"));
    assert!(refusal::<JumpDiffusion>(r#"{"vol":0.2,"intensity":1}"#).contains("give a jump law"));
    assert!(refusal::<Market>(r#"{"spot":100,"rate":0,"yeild":0.1}"#).contains("yeild"));
    assert!(refusal::<Market>(r#"{"spot":100,"rate":"1:0.1|0.5:0.2"}"#).contains("rise"));
    assert!(
        refusal::<Contract>(r#"{"payoff":"put","strike":1,"expiry":1,"exercise":{"bermudan":[2.0]}}"#)
            .contains("no later")
    );
    assert!(refusal::<Barrier>(r#"{"low":120,"high":80}"#).contains("below barrier_high"));
}
