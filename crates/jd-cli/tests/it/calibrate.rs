//! `jumpdiff calibrate`.
//!
//! The sample chain was priced by independent numerical integration under Kou's law, with vol 0.15, intensity 2,
//! p_up 0.3, eta_up 20 and eta_down 8, a spot of 100, a rate of 4% and a yield of 1%, and rounded to cents.

use std::fs;

use serde_json::Value;

use crate::run::{command, finish, jumpdiff, number};

const CHAIN: &str = include_str!("../../examples/chain.csv");

fn calibrate(flags: &str, chain: &str) -> Value {
    jumpdiff(&format!("calibrate - --format json {flags}"), chain).exits(0).json()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not near {expected}");
}

fn rewritten(change: impl Fn(&str) -> Option<String>) -> String {
    CHAIN.lines().filter_map(change).map(|line| line + "\n").collect()
}

fn calls_only() -> String {
    rewritten(|line| (!line.contains("put")).then(|| line.into()))
}

#[test]
fn it_recovers_the_model_and_the_carry_of_the_sample() {
    let json = calibrate("", CHAIN);
    assert_eq!([&json["format"], &json["quotes_used"], &json["dropped"]["in_the_money"]], [1, 38, 38]);
    assert_eq!(json["converged"], true);
    assert!(json["jumps"].as_str().unwrap().starts_with("kou "));
    assert_near(&json["vol"], 0.15, 0.002);
    assert_near(&json["intensity"], 2.0, 0.2);
    assert_near(&json["iv_rmse"], 0.0, 0.001);
    assert_near(&json["inside_spread"], 1.0, 0.0);
    let (last, years) = (&json["expiries"][1], 259.0_f64 / 365.0);
    assert_eq!(last["date"], "2026-09-18");
    assert_near(&last["forward"], 100.0 * (0.03 * years).exp(), 0.005);
    assert_near(&last["discount"], (-0.04 * years).exp(), 2e-4);
}

#[test]
fn price_gives_back_a_quote_from_the_model_file_of_every_law() {
    let quote: Vec<&str> = CHAIN.lines().find(|line| line.contains("09-18,100,put")).unwrap().split(',').collect();
    let (bid, ask): (f64, f64) = (quote[4].parse().unwrap(), quote[5].parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| finish(command(arguments).current_dir(&folder), CHAIN).exits(0);
    for law in ["merton", "kou", "double-gamma", "discrete", "discrete --prior model.json --penalty 1e-5"] {
        let printed = run(&format!("calibrate - --law {law} --output model.json --plot smile.svg --format json"));
        assert_eq!(fs::read_to_string(folder.path().join("model.json")).unwrap(), printed.out);
        assert!(fs::read_to_string(folder.path().join("smile.svg")).unwrap().contains("2026-09-18"));
        let priced = run("price --model model.json --type put --spot 100 --strike 100 --expiry 2026-09-18 \
                          --as-of 2026-01-02 --rate 4% --yield 1% --format csv");
        assert!((bid..=ask).contains(&number(&priced.rows()[0], "price")), "{law}: {priced:?}");
    }
}

#[test]
fn the_formats_agree_and_say_that_quotes_are_european() {
    let json = calibrate("", CHAIN);
    let rows = jumpdiff("calibrate - --format csv", CHAIN).exits(0).rows();
    assert_eq!((rows.len(), json["iv_rmse"].as_f64()), (1, Some(number(&rows[0], "iv_rmse"))));
    assert_eq!(
        (json["jumps"].as_str(), &*rows[0]["expiries_date"]),
        (Some(&*rows[0]["jumps"]), "2026-03-20|2026-09-18")
    );
    let table = jumpdiff("calibrate -", CHAIN).exits(0).out;
    assert!(table.contains("38 in the money") && table.contains("2026-03-20"), "{table}");
    for text in [&table, &rows[0]["note"], json["note"].as_str().unwrap()] {
        assert!(text.contains("treated as European"));
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    assert_eq!(calibrate("--law discrete --threads 1", CHAIN), calibrate("--law discrete --threads 3", CHAIN));
}

#[test]
fn bad_quotes_are_counted_by_reason() {
    let bad = "2026-01-02,2025-12-19,100,put,1,2\n2026-01-02,2026-03-20,76,put,0,0.4\n\
               2026-01-02,2026-03-20,91,put,2,1\n2026-01-02,2026-03-20,111,call,120,121\n";
    let json = calibrate("", &format!("{CHAIN}{bad}"));
    assert_eq!(["expired", "zero_bid", "crossed", "out_of_bounds"].map(|reason| &json["dropped"][reason]), [1; 4]);
    assert_eq!(json["jumps"], calibrate("", CHAIN)["jumps"]);
}

#[test]
fn the_flags_choose_the_quotes() {
    for (flags, used) in [("--expiry 2026-03-20", 19), ("--min-days 78", 19), ("--max-days 77 --moneyness 0.9:1.1", 8)]
    {
        assert_eq!(calibrate(&format!("--law merton {flags}"), CHAIN)["quotes_used"], used, "{flags}");
    }
}

#[test]
fn calls_alone_take_their_forward_from_the_flags() {
    jumpdiff("calibrate -", calls_only()).is_refused(&["parity", "--spot", "--rate"]);
    assert!(jumpdiff("calibrate - --spot 100", calls_only()).err.contains("the rate was taken as 0"));
    let json = calibrate("--spot 100 --rate 4% --yield 1%", &calls_only());
    assert_eq!(json["expiries"][0]["forward_source"], "given");
    assert_near(&json["vol"], 0.15, 0.003);
    let stale_spot = jumpdiff("calibrate - --spot 102 --rate 4% --yield 1%", calls_only());
    assert!(stale_spot.err.contains("these suggest --spot 10"), "{stale_spot:?}");
    assert!(jumpdiff("calibrate - --spot 100 --rate 4%", CHAIN).exits(0).err.contains("were not used"));
}

#[test]
fn a_file_without_spreads_or_a_date_needs_only_the_date() {
    let settled = rewritten(|line| {
        let cells: Vec<&str> = line.split(',').collect();
        let mid = cells[4].parse().and_then(|bid: f64| Ok(0.5 * (bid + cells[5].parse::<f64>()?)));
        Some(format!("{},{}", cells[1..4].join(","), mid.map_or("last".into(), |mid| format!("{mid:.3}"))))
    });
    jumpdiff("calibrate -", &settled).is_refused(&["--as-of"]);
    let json = calibrate("--as-of 2026-01-02", &settled);
    assert!(json["inside_spread"].is_null());
    assert_near(&json["vol"], 0.15, 0.002);
}

#[test]
fn a_bound_and_a_failure_to_converge_are_reported() {
    let bounded = jumpdiff("calibrate - --bound intensity=0.1:1 --bound p_up=0.3 --format json", CHAIN).exits(0);
    assert!(bounded.err.contains("intensity is on its upper bound of 1"), "{bounded:?}");
    assert_eq!(bounded.json()["on_bounds"][0], "intensity");
    assert!(bounded.out.contains("p_up=0.3 ") && !bounded.err.contains("p_up"), "{bounded:?}");
    let short = jumpdiff("calibrate - --max-iterations 1 --format json", CHAIN).exits(1);
    assert!(short.err.contains("did not converge") && short.json()["converged"] == false);
}

#[test]
fn bad_flags_are_refused() {
    for (flags, part) in [
        ("--moneyness 1.2:0.7", "moneyness is 1.2:0.7"),
        ("--moneyness 0.9", "0.7:1.2"),
        ("--moneyness 5:6", "76 outside moneyness"),
        ("--law heston", "double-gamma"),
        ("--penalty 1e-6", "discrete"),
        ("--law discrete --penalty -1", "penalty is -1"),
        ("--bound size=1:2", "eta_down"),
        ("--min-days 9 --max-days 3", "--min-days"),
    ] {
        jumpdiff(&format!("calibrate - {flags}"), CHAIN).is_refused(&[part]);
    }
}

#[test]
fn two_assets_in_one_file_need_a_root() {
    let mut chain = String::from("underlying,date,expiry,strike,type,bid,ask\n");
    for line in CHAIN.lines().skip(1) {
        let doubled = |cell: &str| cell.parse().map_or(cell.into(), |amount: f64| (2.0 * amount).to_string());
        chain += &format!("AAA,{line}\nBBB,{}\n", line.split(',').map(doubled).collect::<Vec<_>>().join(","));
    }
    jumpdiff("calibrate -", &chain).is_refused(&["'AAA'", "'BBB'", "--root"]);
    let json = calibrate("--root BBB", &chain);
    assert_near(&json["vol"], 0.15, 0.002);
    assert_near(&json["expiries"][1]["forward"], 200.0 * (0.03 * 259.0_f64 / 365.0).exp(), 0.01);
}
