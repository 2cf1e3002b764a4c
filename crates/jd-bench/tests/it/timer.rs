use jd_bench::{Contract, Error, JumpDiffusion, Market, Merton, Series, Timer};

#[test]
fn a_pricer_is_timed_with_its_result_and_its_errors_come_through() {
    let model = JumpDiffusion::new(0.05f64.sqrt(), 5.0, Merton::new(-0.025, 0.05f64.sqrt()).unwrap()).unwrap();
    let (market, put) = (Market::new(40.0, 0.08).unwrap(), Contract::put(40.0, 1.0).unwrap());
    for timer in [Timer::default().rounds(3), Timer::default().rounds(3).processor_time()] {
        let timings = timer.time_pricers(&[Series::default()], &model, &market, &put).unwrap();
        // Dai, Wang and Lyuu, Table 1, Panel A.
        assert!((timings[0].output().price() - 6.696).abs() < 5e-4);
        assert_eq!(timings[0].round_seconds().len(), 3);
        assert!(timings[0].seconds() > 0.0);

        let refused = timer.time_pricers(&[Series::default()], &model, &market, &put.american());
        assert!(matches!(refused, Err(Error::Unsupported { .. })));
    }
}

#[test]
fn bad_settings_are_refused() {
    let timer = Timer::default;
    for timer in [timer().rounds(0), timer().rounds(usize::MAX), timer().budget(f64::NAN), timer().budget(0.0)] {
        assert!(timer.time([|| Ok(())]).is_err(), "{timer:?}");
    }
}
