//! The three output formats, and what they do with users' text.

use serde_json::json;

use crate::run::{jumpdiff, number};

/// At expiry a put is worth its strike less the spot, exactly.
const EXPIRED: &str = "price - --type put --spot 100 --expiry 0 --vol 0.2";

#[test]
fn the_default_is_an_aligned_table() {
    let out = jumpdiff(EXPIRED, "名前,strike\n日本,110.5\nabcdef,99\n").exits(0).out;
    let starts = [
        "名前    strike      price  error  ",
        "日本     110.5  10.500000      0  ",
        "abcdef      99   0.000000      0  ",
    ];
    assert_eq!(out.lines().count(), 3);
    assert!(out.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{out}");
}

#[test]
fn json_has_numbers_as_numbers_and_empty_cells_as_null() {
    let book = "id,strike,rate,size,note\n007,+110.5,5%,-3,\"say \"\"\\hi\"\"\"\n8,oops,,1e-3,\n";
    let rows = jumpdiff(&format!("{EXPIRED} --format json"), book).exits(1).json();
    let values = |row: usize| rows[row].as_object().unwrap().values().take(6).cloned().collect::<Vec<_>>();
    assert_eq!(json!(values(0)), json!(["007", 110.5, 0.05, -3, "say \"\\hi\"", 10.5]));
    assert_eq!(json!(values(1)), json!([8, "oops", null, 0.001, null, null]));
    assert_eq!(rows[0]["status"], "ok");
}

#[test]
fn a_book_without_rows_gives_a_header_or_an_empty_array() {
    assert_eq!(jumpdiff(&format!("{EXPIRED} --format json"), "strike\n").exits(0).json(), json!([]));
    let run = jumpdiff(&format!("{EXPIRED} --format csv"), "strike\n").exits(0);
    assert!(run.out == "strike,price,error,method,status\n" && run.err.contains("no rows"), "{run:?}");
}

#[test]
fn csv_and_json_carry_full_precision() {
    let (book, exact) = ("strike\n100.12345678901234\n", 100.12345678901234 - 100.0);
    assert_eq!(number(&jumpdiff(&format!("{EXPIRED} --format csv"), book).rows()[0], "price"), exact);
    assert_eq!(jumpdiff(&format!("{EXPIRED} --format json"), book).json()[0]["price"], exact);
}

#[test]
fn a_spreadsheet_finds_no_formula_in_csv() {
    let guarded = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "-inf"];
    let untouched = ["-0.01", "+5", "-1e-3", "-2%", "-1,5", "-", "a;=b", "two\nlines"];
    let book: String = guarded.iter().chain(&untouched).map(|note| format!("90,\"{note}\"\n")).collect();
    let run = jumpdiff(&format!("{EXPIRED} --format csv"), format!("strike,=note\n{book}")).exits(0);
    let notes: Vec<String> = run.rows().iter().map(|row| row["'=note"].clone()).collect();
    assert_eq!(notes[..guarded.len()], guarded.map(|note| format!("'{note}")));
    assert_eq!(notes[guarded.len()..], untouched);
    assert!(run.out.contains("\"a;=b\""));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let note = "a\u{1b}[2Jb\u{7}\u{9b}\u{7f}\u{202e}\u{1f}c";
    let book = format!("strike,{note}\n90,{note}\n{note},x\n");
    for format in ["table", "csv", "json"] {
        let run = jumpdiff(&format!("{EXPIRED} --format {format}"), &book).exits(1);
        assert!(run.out.chars().chain(run.err.chars()).all(|c| c == '\n' || (' '..='~').contains(&c)), "{run:?}");
        assert!(format != "json" || run.json()[0][note] == note);
    }
}
