//! The layer that all readers share: encodings, delimiters, quotes, numbers and dates.

use jd_io::{Date, DateOrder, DecimalMark, Delimiter, Dialect, Expiry, History, HistoryReader};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_refused, day};

const CLEAN: &str = "Date,Clôture,Note\n2024-01-15,1234.5,a\n2024-01-16,987.25,b\n";

fn read(file: impl AsRef<[u8]>) -> jd_io::Result<History> {
    HistoryReader::default().read(file.as_ref())
}

fn read_as(dialect: Dialect, file: impl AsRef<[u8]>) -> History {
    HistoryReader::new(dialect).read(file.as_ref()).unwrap()
}

#[track_caller]
fn assert_clean(file: impl AsRef<[u8]>) {
    let text = String::from_utf8_lossy(file.as_ref());
    let history = read(&file).unwrap_or_else(|error| panic!("{error} in {text:?}"));
    assert_eq!(history.dates(), [day(2024, 1, 15), day(2024, 1, 16)], "{text:?}");
    assert_eq!(history.closes(), [1234.5, 987.25], "{text:?}");
}

#[test]
fn encodings() {
    assert_clean(format!("\u{feff}{CLEAN}"));
    for mark in ["\u{feff}", ""] {
        let units = || mark.encode_utf16().chain(CLEAN.encode_utf16());
        assert_clean(units().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_clean(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let western = read(CLEAN.chars().map(|c| c as u8).collect::<Vec<_>>()).unwrap();
    assert_eq!(western.column(), "Clôture");
    assert!(western.warnings()[0].contains("--encoding"));

    let cyrillic = b"Date,\xd6\xe5\xed\xe0\n2024-01-15,5\n";
    let history = read_as(Dialect::default().encoding("cp1251".parse().unwrap()), cyrillic);
    assert_eq!((history.column(), history.warnings().len()), ("Цена", 0));
}

#[test]
fn line_ends_and_characters_may_straddle_the_read_buffer() {
    for padding in 0..8 {
        let title = "é".repeat(32_740) + &"x".repeat(padding);
        let file =
            format!("{title}\r\nDate,Close\r\n2024-01-15,1\r\n2024-01-16,2\r\n2024-01-17,3\r\n2024-01-18,-4\r\n");
        assert_refused(read(&file), &["line 6,"]);
        assert_refused(
            read([0xfeff].into_iter().chain(file.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
            &["line 6,"],
        );
    }
}

#[test]
fn delimiters_line_ends_and_padding() {
    for delimiter in [";", "\t", "|", ", ", " ; ", "   "] {
        assert_clean(CLEAN.replace(',', delimiter));
    }
    for ending in ["\r\n", "\r", "\n\n", "\n  \n", "\n,,\n", ",\n"] {
        assert_clean(CLEAN.replace('\n', ending));
    }
    assert_clean(CLEAN.trim_end());
    assert_clean(format!("sep=;\n{}", CLEAN.replace(',', ";")));
    assert_clean(format!("```csv\n{CLEAN}```\n"));
    assert_clean("| Date | Close |\n|---|---:|\n| 2024-01-15 | 1,234.5 |\n| 2024-01-16 | 987.25 |\n");
    assert_clean("2024-01-15;1234,5\n2024-01-16;987,25\n");
    let forced = HistoryReader::new(Dialect::default().delimiter(Delimiter::Tab)).read(CLEAN.as_bytes());
    assert_refused(forced, &["--delimiter"]);
}

#[test]
fn quotes() {
    assert_clean("Close, Date\n\"1,234.5\", \"Jan 15, 2024\"\n\"987.25\" , \"Jan 16, 2024\"\n");
    assert_clean("Note,Date,Close\n\"two\nlines, \"\"quoted\"\"\",2024-01-15,1234.5\nb,2024-01-16,987.25\n");
    assert_clean("Note,Date,Close\n\"never closed,2024-01-15,1234.5\n\"b\",2024-01-16,987.25\n");
    assert_clean("Note,Date,Close\n\"5\" disk,2024-01-15,1234.5\nb,=\"2024-01-16\",987.25\n");
    assert_clean("\"Date,Close\"\n\"2024-01-15,\"\"1,234.5\"\"\"\n\"2024-01-16,987.25\"\n");
    assert_refused(read("Date,Close\n2024-01-15,1,234.5\n2024-01-16,987.25\n"), &["line 2", "3 cells", "quotes"]);
}

#[test]
fn numbers_with_one_reading() {
    let spellings = [
        "1234.5",
        "1,234.50",
        "1.234,5",
        "1234,5",
        "1 234,5",
        "1\u{a0}234,5",
        "1\u{202f}234.5",
        "1'234.5",
        "$1,234.50",
        "1.234,50 €",
        "USD 1234.5",
        "R$ 1.234,50",
        "+1234.5",
        "1.2345E+03",
        "1,2345e3",
        "１２３４．５",
        "'1234.5",
    ];
    for spelling in spellings {
        assert_clean(format!("Date;Close\n2024-01-15;{spelling}\n2024-01-16;987.25\n"));
    }
    assert_eq!(read("Date;Close\n2024-01-15;12,34,567.5\n").unwrap().closes(), [1_234_567.5]);
    for wrong in ["1,23,4", "1.2.3", "12 5", "about 12", "1.5K", "12%", "1e999", "--5", "(5", "5e", "1,234.5,6"] {
        assert_refused(read(format!("Date;Close\n2024-01-15;1.5\n2024-01-16;{wrong}\n")), &["line 3", "Close", wrong]);
    }
}

#[test]
fn numbers_with_two_readings_follow_their_neighbours_or_the_setting() {
    let closes = |file: &str| read(file).unwrap().closes().to_vec();
    assert_eq!(closes("Date;Close\n2024-01-15;1,234\n2024-01-16;0,987\n"), [1.234, 0.987]);
    assert_eq!(closes("Date;Close\n2024-01-15;1,234\n2024-01-16;987.5\n"), [1234.0, 987.5]);
    assert_eq!(closes("Date;Open;Close\n2024-01-15;1200,5;1.234\n"), [1234.0]);
    assert_eq!(closes("Date,Close\n2024-01-15,1.234\n"), [1.234]);

    let file = "Date;Close\n2024-01-15;1,234\n2024-01-16;987\n";
    assert_refused(read(file), &["line 2", "'1,234'", "--decimal"]);
    assert_refused(read(file.replace(',', ".")), &["'1.234'", "--decimal"]);
    assert_refused(read("Date,Close\n2024-01-15,\"1,234\"\n"), &["--decimal"]);
    assert_eq!(read_as(Dialect::default().decimal(DecimalMark::Comma), file).closes(), [1.234, 987.0]);
    assert_eq!(read_as(Dialect::default().decimal(DecimalMark::Point), file).closes(), [1234.0, 987.0]);
}

#[test]
fn dates_with_one_reading() {
    let spellings = [
        "2024/1/15",
        "2024.01.15",
        "20240115",
        "1/15/2024",
        "15/01/24",
        "15.01.2024",
        "15. 1. 2024",
        "15-Jan-24",
        "15JAN2024",
        "Jan 15, 2024",
        "Monday, January 15th, 2024",
        "Mon Jan 15 2024",
        "15. Jänner 2024",
        "lundi 15 janv. 2024",
        "15 de enero de 2024",
        "2024-Jan-15",
        "2024年1月15日",
        "2024-01-15T16:00:00Z",
        "2024-01-15 00:00:00-05:00",
        "1/15/2024 4:00 PM",
        "15JAN2024:16:00:00",
        "Jan 15 '24",
        "45306",
        "45306,75",
        "1705334400",
        "1705334400000",
        "20240115.0",
    ];
    for spelling in spellings {
        assert_clean(format!("Date;Close\n{spelling};1234.5\n2024-01-16;987.25\n"));
    }
    for wrong in ["2024-02-30", "2024-13-01", "32/13/2024", "15 Foo 2024"] {
        assert_refused(read(format!("{CLEAN}{wrong},5,c\n")), &["line 4", "Date", wrong]);
    }
}

#[test]
fn dates_with_two_readings_follow_their_neighbours_or_the_setting() {
    let first = |file: &str| read(file).unwrap().dates()[0];
    assert_eq!(first("Date,Close\n01/02/2024,1\n13/02/2024,2\n"), day(2024, 2, 1));
    assert_eq!(first("Date,Close\n01/02/2024,1\n01/13/2024,2\n"), day(2024, 1, 2));
    assert_eq!(first("Date,Close\n01.02.2024,1\n02.02.2024,2\n"), day(2024, 2, 1));

    let file = "Date,Close\n01/02/2024,1\n01/03/2024,2\n";
    assert_refused(read(file), &["line 2", "'01/02/2024'", "--date-order"]);
    assert_refused(read(format!("{file}13/03/2024,3\n03/14/2024,4\n")), &["--date-order"]);
    let first_as = |order, file| read_as(Dialect::default().date_order(order), file).dates()[0];
    assert_eq!(first_as(DateOrder::DayMonthYear, file), day(2024, 2, 1));
    assert_eq!(first_as(DateOrder::MonthDayYear, file), day(2024, 1, 2));

    let year_first = "Date,Close\n24/01/15,1\n24/01/16,2\n24/01/17,3\n";
    assert_refused(read(year_first), &["--date-order ymd"]);
    assert_eq!(first_as(DateOrder::YearMonthDay, year_first), day(2024, 1, 15));
}

#[test]
fn dates_and_expiries_on_their_own() {
    assert_eq!(day(2024, 3, 1).days_since(day(2024, 2, 1)), 29);
    assert_eq!((day(1970, 1, 1).day_number(), day(1969, 12, 31).day_number()), (0, -1));
    assert_eq!(day(2025, 1, 1).years_since(day(2024, 1, 1)), 366.0 / 365.0);
    assert_refused(Date::new(2023, 2, 29), &["2023-02-29"]);
    assert_refused("01/02/2024".parse::<Date>(), &["year-month-day"]);
    assert_eq!("0.5".parse::<Expiry>().unwrap().years(None), Some(0.5));
    let dated: Expiry = "2024-03-14".parse().unwrap();
    assert_eq!((dated.years(None), dated.years(Some(day(2024, 1, 1)))), (None, Some(0.2)));
    for wrong in ["NaN", "inf", "-1", "1e300", ""] {
        assert_refused(wrong.parse::<Expiry>(), &["expiry"]);
    }
}

#[test]
fn files_that_are_not_tables_are_named() {
    let files: [(&[u8], &str); 6] = [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (b"PK\x03\x04\x14", "CSV"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"<!DOCTYPE html>\n", "HTML"),
        (b"[{\"date\": 1}]", "JSON"),
    ];
    files.into_iter().for_each(|(file, cause)| assert_refused(read(file), &[cause]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_price_reads_back_under_any_marks(cents in 1..100_000_000_000u64, style in 0..5usize) {
        let (thousands, decimal) = [("", '.'), (",", '.'), (".", ','), (" ", ','), ("'", '.')][style];
        let whole = (cents / 100).to_string();
        let groups: Vec<&str> = whole.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap()).collect();
        let file = format!("Date;Close\n2024-01-15;{}{decimal}{:02}\n", groups.join(thousands), cents % 100);
        prop_assert_eq!(read(file).unwrap().closes()[0], cents as f64 / 100.0);
    }
}
