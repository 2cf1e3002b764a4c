//! Prices through the command against independent reference values, each with its own uncertainty.

use crate::run::{Row, command, finish, jumpdiff, number};

const BOOK: &str = include_str!("../fixtures/reference.csv");

fn miss(row: &Row) -> f64 {
    (number(row, "price") - number(row, "reference")).abs()
}

#[test]
fn every_row_meets_the_tolerance() {
    let rows = jumpdiff("price - --tol 1e-5 --format csv", BOOK).exits(0).rows();
    assert_eq!(rows.len(), BOOK.lines().count() - 1);
    for row in rows {
        assert!(miss(&row) <= 1e-5 + number(&row, "uncertainty"), "{row:?}");
        assert!(row["status"] == "ok" && number(&row, "error") <= 1e-5, "{row:?}");
    }
}

#[test]
fn europeans_are_within_1e_8_with_or_without_a_tolerance() {
    // The columns from barrier_low to dividends are empty.
    let is_plain = |line: &&str| line.starts_with("id,") || (line.contains(",european,") && line.contains(",,,,,,,,"));
    let book = BOOK.lines().filter(is_plain).collect::<Vec<_>>().join("\n");
    for arguments in ["price - --format csv", "price - --format csv --tol 1e-9"] {
        let rows = jumpdiff(arguments, &book).exits(0).rows();
        assert_eq!(rows.len(), 9);
        rows.iter().for_each(|row| assert!(miss(row) <= 1e-8, "{row:?}"));
    }
}

#[test]
fn flags_give_the_same_price_as_a_row() {
    let mut reader = csv::Reader::from_reader(BOOK.as_bytes());
    // Between them these rows use every column.
    let ids = ["kou-bermudan", "cash-dividend-call", "double-knock-out-daily", "rebate-call", "negative-rate-call"];
    for row in reader.deserialize::<Row>().map(Result::unwrap).filter(|row| ids.contains(&row["id"].as_str())) {
        let mut command = command("price --format csv --tol 1e-4");
        for (column, value) in &row {
            if !(value.is_empty() || ["id", "reference", "uncertainty"].contains(&column.as_str())) {
                command.arg(format!("--{}", column.replace('_', "-"))).arg(value);
            }
        }
        let price = number(&finish(&mut command, "").exits(0).rows()[0], "price");
        assert!((price - number(&row, "reference")).abs() <= 1e-4 + number(&row, "uncertainty"), "{price} {row:?}");
    }
}

/// The expected values are the Black–Scholes closed forms, with d1 = 0.35 and d2 = 0.15.
#[test]
fn greeks_are_in_the_stated_units() {
    let book = "type,strike\ncall,100\ndigital-call,100\ncall,100000\n";
    let rows =
        jumpdiff("price - --spot 100 --expiry 1 --rate 5% --vol 0.2 --greeks --format csv", book).exits(0).rows();
    let expected = [
        ("price", 10.450583572),
        ("delta", 0.636830651),
        ("gamma", 0.018762017),
        ("theta", -6.414027546),
        ("vega", 37.524034692),
        ("rho", 53.232481545),
        ("implied_vol", 0.2),
    ];
    for (column, value) in expected {
        assert!((number(&rows[0], column) / value - 1.0).abs() < 1e-6, "{column} in {:?}", rows[0]);
    }
    // A digital has no implied volatility, and a price that is all error has none worth printing.
    assert_eq!([&rows[1]["implied_vol"], &rows[2]["implied_vol"]], ["", ""]);
}

/// The coarse settings put every method within 0.05 of the same closed form.
#[test]
fn every_method_can_be_named() {
    let option = "price --type call --spot 100 --strike 100 --expiry 1 --rate 0.05 --vol 0.2 --format csv --method";
    let methods = [
        "series",
        "cos --nodes 64",
        "jdgf --steps 100",
        "jdgf-fft --steps 100",
        "dp --steps 100",
        "crr --steps 100",
        "amin --steps 100",
        "hs --steps 100",
        "dwl --steps 100",
        "lattice --tol 1e-3",
        "pide --steps 50 --nodes 400",
        "pide-fft --tol 1e-3",
        "pide-quadrature --tol 1e-3",
        "mc --paths 1e6 --seed 3",
    ];
    for method in methods {
        let row = &jumpdiff(&format!("{option} {method}"), "").exits(0).rows()[0];
        assert_eq!(Some(row["method"].as_str()), method.split(' ').next());
        assert!((number(row, "price") - 10.450583572).abs() < 0.05, "{row:?}");
        assert!(!method.starts_with("crr") || row["error"].is_empty(), "{row:?}");
    }
}

#[test]
fn the_remedy_for_a_law_that_the_papers_lattice_refuses_is_a_flag() {
    let book = "type,spot,strike,expiry,rate,vol,intensity,jumps\n\
        put,100,100,0.5,0.04,0.2,1.5,discrete sizes=-0.25|-0.1|0.05 weights=0.3|0.4|0.3\n";
    let command = "price - --format csv --method dwl --steps 100";
    let refused = &jumpdiff(command, book).exits(1).rows()[0];
    assert!(refused["status"].contains("set jump_nodes to 1"), "{refused:?}");
    assert_eq!(jumpdiff(&format!("{command} --jump-nodes 1"), book).exits(0).rows()[0]["status"], "ok");
}
