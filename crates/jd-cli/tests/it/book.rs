//! Books: bad rows, fills, warnings, order and streaming.

use std::fmt::Write as _;
use std::fs;
use std::io::{BufRead, BufReader, Write};

use crate::run::{command, finish, jumpdiff, number};

/// Prices standard input, filling all but the strike.
const FILLED: &str = "price - --type put --spot 100 --expiry 1 --vol 0.2";

/// Rows in several chains, with a bad one now and then.
fn long_book(rows: usize) -> String {
    (0..rows).fold("id,strike,expiry\n".into(), |mut book, row| {
        let strike = if row % 1000 == 999 { -1 } else { 70 + row as i32 % 61 };
        writeln!(book, "{row},{strike},{}", 1 + row % 3).unwrap();
        book
    })
}

#[test]
fn a_bad_row_gets_its_message_and_the_others_their_prices() {
    let book = "strike,vol,style\n90,,\n\n95,abc,\n100,,american\n105,,\n";
    let run = jumpdiff(&format!("{FILLED} --rate 0.05 --method series --format csv"), book).exits(1);
    let rows = run.rows();
    assert_eq!(rows.iter().map(|row| row["price"].is_empty()).collect::<Vec<_>>(), [false, true, true, false]);
    assert!(rows[1]["status"].starts_with("line 4, column vol is 'abc': give"), "{rows:?}");
    assert!(rows[2]["status"].starts_with("line 5: series cannot price"), "{rows:?}");
    assert!(run.err.contains("2 of 4 rows failed"), "{run:?}");
}

#[test]
fn a_tolerance_that_is_not_met_leaves_the_price_empty() {
    let row = &jumpdiff(&format!("{FILLED} --method cos --tol 1e-30 --format csv"), "strike\n100\n").exits(1).rows()[0];
    // The Black–Scholes price is 100 (2 N(0.1) − 1) = 7.96556746.
    assert!(row["price"].is_empty() && row["status"].contains("7.965567"), "{row:?}");
}

#[test]
fn cells_win_over_flags_and_flags_over_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let model = r#"{"format": 1, "vol": 0.5, "intensity": 2, "jumps": "merton mean=-0.1 sd=0.2", "returns": 9}"#;
    fs::write(folder.path().join("model.json"), model).unwrap();
    let prices = |flags: &str, book: &str| {
        let mut command =
            command(&format!("price - --type put --spot 100 --strike 100 --expiry 1 --format csv {flags}"));
        let rows = finish(command.current_dir(&folder), book).exits(0).rows();
        rows.iter().map(|row| number(row, "price")).collect::<Vec<_>>()
    };
    let spelt_out =
        |vol: &str| format!("vol,intensity,jumps\n0.3,2,merton mean=-0.1 sd=0.2\n{vol},1,merton mean=-0.1 sd=0.2\n");
    let sparse = "vol,intensity\n0.3,\n,1\n";
    assert_eq!(prices("--model model.json", sparse), prices("", &spelt_out("0.5")));
    assert_eq!(prices("--model model.json --vol 0.1", sparse), prices("", &spelt_out("0.1")));
}

#[test]
fn dates_count_from_as_of() {
    let book = "strike,expiry\n100,2025-03-15\n100,0.2\n100,02/03/2025\n";
    let rows = jumpdiff(&format!("{FILLED} --as-of 2025-01-01 --format csv"), book).exits(1).rows();
    assert_eq!(number(&rows[0], "price"), number(&rows[1], "price"));
    assert!(rows[2]["status"].contains("--date-order"), "{rows:?}");
    jumpdiff(&format!("{FILLED} --as-of 2025-01-01 --date-order dmy"), book).exits(0);
    assert!(jumpdiff(FILLED, book).exits(1).out.contains("--as-of"));
}

#[test]
fn unused_columns_and_unit_slips_are_warned_of_once() {
    let run = jumpdiff(FILLED, "id,strike,rate,vol,yeild\na,90,0.05,0.2,\nb,90,5,4,\nc,90,3,5,\n").exits(0);
    let warnings: Vec<&str> = run.err.lines().collect();
    assert_eq!(warnings.len(), 3, "{run:?}");
    assert!(warnings[0].contains("'id', 'yeild'"));
    assert!(warnings[1].contains("line 3: rate is 5") && warnings[2].contains("line 3: vol is 4"));
    assert_eq!(jumpdiff(FILLED, "strike,vol\n90,0\n90,1%\n90,3\n").exits(0).err, "");
    assert!(jumpdiff(FILLED, "strike,vol (%)\n90,0.2\n").exits(0).err.contains("vol is 0.002"));
}

#[test]
fn the_output_can_be_priced_again() {
    let book = "id;strike;rate\n=a;1.050,5;2,5%\nb;oops;\n";
    let first = jumpdiff(&format!("{FILLED} --greeks --format csv"), book).exits(1).out;
    assert_eq!(jumpdiff(&format!("{FILLED} --greeks --format csv"), &first).exits(1).out, first);
    let without_greeks = jumpdiff(&format!("{FILLED} --format csv"), &first).out;
    assert_eq!(without_greeks.lines().next(), Some("id,strike,rate,price,error,method,status"));
}

#[test]
fn a_column_of_the_users_with_a_results_name_is_kept() {
    let run = jumpdiff(&format!("{FILLED} --format csv"), "strike,Price,,note,note\n90,3.5,x,y,z\n").exits(0);
    assert!(
        run.out.starts_with("strike,input_Price,column_3,note,note_5,price,error,method,status\n90,3.5,x,y,z,"),
        "{run:?}"
    );
}

#[test]
fn a_long_book_keeps_its_order_on_any_number_of_threads() {
    let book = long_book(35_000);
    for format in ["csv", "json", "table"] {
        let run = |threads| jumpdiff(&format!("{FILLED} --format {format} --threads {threads}"), &book).exits(1);
        let one = run(1);
        assert!(one.out == run(3).out, "{format}");
        let ids: Vec<u64> = match format {
            "csv" => one.rows().iter().map(|row| row["id"].parse().unwrap()).collect(),
            "json" => one.json().as_array().unwrap().iter().map(|row| row["id"].as_u64().unwrap()).collect(),
            _ => one.out.lines().skip(1).map(|line| line.split_whitespace().next().unwrap().parse().unwrap()).collect(),
        };
        assert!(ids.into_iter().eq(0..35_000), "{format}");
    }
}

#[test]
fn an_endless_book_streams_and_a_closed_pipe_ends_it_quietly() {
    let mut child = command(&format!("{FILLED} --format csv")).spawn().unwrap();
    let (mut stdin, rows) = (child.stdin.take().unwrap(), "95\n".repeat(1000));
    let feeder = std::thread::spawn(move || {
        stdin.write_all(b"strike\n").unwrap();
        while stdin.write_all(rows.as_bytes()).is_ok() {}
    });
    let second_line = BufReader::new(child.stdout.take().unwrap()).lines().nth(1).unwrap().unwrap();
    assert!(second_line.ends_with(",ok"));
    let output = child.wait_with_output().unwrap();
    feeder.join().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_failed_run_leaves_the_output_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let run = |book: &str| finish(command(&format!("{FILLED} --output out.csv")).current_dir(&folder), book);
    assert_eq!(run("strike\n90\n").exits(0).out, "");
    let written = fs::read_to_string(&path).unwrap();
    assert!(written.starts_with("strike,price,"), "{written}");

    // This one fails after its first batch has been written.
    run(&(long_book(35_000) + &"x,".repeat(20_000))).is_refused(&["line 35002", "limit"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), written);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
