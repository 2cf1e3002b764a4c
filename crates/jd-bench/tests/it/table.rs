use jd_bench::{Cell, Table};

fn one_cell(cell: impl Into<Cell>) -> Table {
    let mut table = Table::new(["name"]);
    table.push([cell.into()]).unwrap();
    table
}

#[test]
fn text_stays_text() {
    assert_eq!(one_cell("=1+1").to_csv(), "name\n'=1+1\n");
    assert_eq!(one_cell("\t@a,b").to_csv(), "name\n\"' @a,b\"\n");
    assert_eq!(one_cell("a|b\n<i>").to_markdown(), "| name |\n|---|\n| a\\|b \\<i\\> |\n");
    assert!(!one_cell("\u{1b}[2J").to_string().contains('\u{1b}'));
}

#[test]
fn csv_keeps_numbers_whole() {
    assert_eq!(one_cell(Cell::fixed(-0.123456789, 2)).to_csv(), "name\n-0.123456789\n");
    assert_eq!(one_cell(Cell::seconds(2.5e-7)).to_csv(), "name\n2.5e-7\n");
    assert_eq!(one_cell(Cell::count(u64::MAX)).to_csv(), "name\n18446744073709551615\n");
}

#[test]
fn times_have_three_figures() {
    let shown = [12.34, 0.99999, 0.0456, 9.999e-6, 2.5e-7].map(|seconds| Cell::seconds(seconds).to_string());
    assert_eq!(shown, ["12.3 s", "1.00 s", "45.6 ms", "10.0 µs", "250 ns"]);
}

#[test]
fn numbers_line_up_on_the_right() {
    let mut table = Table::new(["engine", "error"]);
    table.push(["hs".into(), Cell::fixed(0.5, 1)]).unwrap();
    table.push(["dwl".into(), None::<Cell>.into()]).unwrap();
    let text = table.to_string();
    assert!(text.contains(" hs     ") && text.contains("   0.5 │"), "{text}");
}

#[test]
fn a_row_of_the_wrong_length_is_refused() {
    let error = Table::new(["a", "b"]).push(["x".into()]).unwrap_err();
    assert_eq!(error.to_string(), "the number of cells is 1: give one for each of the 2 columns");
}
