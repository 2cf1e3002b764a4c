//! Books: every column's forms, fills, and the messages of bad rows.

use jd_io::{BookReader, Column, Position};
use jd_model::prelude::*;

use crate::{assert_refused, day};

fn rows(reader: &BookReader, file: &str) -> jd_io::Result<Vec<jd_io::Result<Position>>> {
    let book = reader.open(file.as_bytes())?;
    let mut parser = book.parser();
    book.map(|row| Ok(parser.parse(&row?))).collect()
}

/// Fills for a one-year call at the money.
fn call() -> BookReader {
    let fills = [
        (Column::Type, "call"),
        (Column::Spot, "100"),
        (Column::Strike, "100"),
        (Column::Expiry, "1"),
        (Column::Vol, "0.2"),
    ];
    fills
        .into_iter()
        .fold(BookReader::default().as_of(day(2025, 1, 1)), |reader, (column, text)| reader.fill(column, text))
}

/// The call with these cells in place of its own.
fn with(header: &str, cells: &str) -> jd_io::Result<Position> {
    rows(&call(), &format!("{header}\n{cells}\n"))?.remove(0)
}

#[test]
fn every_column() -> Result<()> {
    let file = "type,style,spot,strike,expiry,rate,yield,vol,intensity,jumps,barrier_low,barrier_high,knock,rebate,monitoring_dates,exercise_dates,dividends\n\
                put,bermudan,100,105,2,-1%,0.02,0.5:0.2|1:30%,3,merton mean=-0.1 sd=0.2,80,130,in,1.5,12,0.5|1.25,0.3:2|0.8:2.5\n";
    let (model, market, contract) = rows(&BookReader::default(), file).unwrap().remove(0).unwrap().into_parts();
    assert_eq!(model, JumpDiffusion::new(Curve::new([(0.5, 0.2), (1.0, 0.3)])?, 3.0, Merton::new(-0.1, 0.2)?)?);
    let dividends = [Dividend::new(0.3, 2.0)?, Dividend::new(0.8, 2.5)?];
    assert_eq!(market, Market::new(100.0, -0.01)?.with_yield(0.02)?.with_dividends(dividends)?);
    let barrier =
        Barrier::double(80.0, 130.0)?.with_knock(Knock::In).with_rebate(1.5)?.with_monitoring(Schedule::even(12)?);
    assert_eq!(contract, Contract::put(105.0, 2.0)?.bermudan(Schedule::at([0.5, 1.25])?)?.with_barrier(barrier)?);
    Ok(())
}

#[test]
fn other_spellings_give_the_same_terms() {
    let clean = with(
        "type,style,strike,expiry,rate,vol,intensity,jumps,dividends",
        "put,american,1050.5,0.2,-0.03,0.25,2,merton mean=-0.1 sd=0.2,0.2:1.5",
    )
    .unwrap();
    let spellings = [
        (
            "Call/Put;Exercise Style;Strike Price;Days to Expiry;Risk-free rate;Volatility (%);Lambda;Jump Law;Cash Dividends",
            "P;A;1.050,50 €;73;(0,03);25;2;Merton mean=-0,1 sd=0,2;0,2:1,5",
        ),
        (
            "TYPE\tSTYLE\tK\tMaturity\trate_bp\tsigma\tINTENSITY\tJUMPS\tDIVIDENDS",
            "Put\tAmerican\t$1,050.50\t15 Mar 2025\t−300\t25 %\t2.0\tmerton mean=-0.1, sd=0.2\t2025-03-15:1.5",
        ),
        (
            "Our book\ntype,style,strike,expiry,rate,vol,intensity,jumps,dividends\n,,USD,days,%,-,-,,",
            "put,american,1050.5,73,3-,0.25,2,merton mean=-0.1 sd=0.2,0.2y:1.5",
        ),
        (
            "type,style,strike,expiry,rate,vol,volatility,intensity,jumps,dividends,barrier_low,knock,rebate,exercise_dates",
            "put,american,1050.5,73d,-3e-2,0.25,0.9,2,merton mean=-0.1 sd=0.2,0.2:1.5,NA,out,0,0",
        ),
    ];
    for expiry in ["20250315", "45731", "3/15/25", "10.428571428571429w"] {
        assert!((with("expiry", expiry).unwrap().contract().expiry() - 0.2).abs() < 1e-15, "{expiry}");
    }
    for (header, cells) in spellings {
        assert_eq!(with(header, cells).unwrap(), clean, "{header}");
    }
}

#[test]
fn a_bad_cell_is_named_with_its_line_column_and_value() {
    let cells = [
        ("type", "cal"),
        ("style", "asian"),
        ("spot", "NaN"),
        ("spot", "-1"),
        ("spot", "inf"),
        ("strike", "0"),
        ("strike", "90%"),
        ("strike", "1e400"),
        ("expiry", "-1"),
        ("expiry", "2024-12-31"),
        ("expiry", "3x"),
        ("expiry", "20251301"),
        ("rate", "n/a"),
        ("rate", "1:0.1|0.5:0.2"),
        ("yield", "#REF!"),
        ("vol", "20"),
        ("vol", "-0.2"),
        ("vol", "0.5:0.2|0.3"),
        ("intensity", "3"),
        ("jumps", "merton mean=-0.1"),
        ("jumps", "merton mean=-0.1 sd=0.2"),
        ("barrier_low", "0"),
        ("barrier_high", "NaN"),
        ("knock", "in"),
        ("rebate", "2"),
        ("monitoring_dates", "12"),
        ("exercise_dates", "12"),
        ("exercise_dates", "2.5"),
        ("exercise_dates", "1e30"),
        ("dividends", "2"),
        ("dividends", "0.5:-2"),
    ];
    for (column, value) in cells {
        assert_refused(
            with(&format!("id,{column}"), &format!("a,{value}")),
            &[&format!("line 2, column {column} is '{value}'")],
        );
    }
    assert_refused(with("style,x", "bermudan,"), &["exercise_dates is empty"]);
    assert_refused(with("intensity,jumps", "5%,merton mean=-0.1 sd=0.2"), &["intensity is '5%'"]);
    assert_refused(with("style,exercise_dates", "bermudan,0.5|2"), &["exercise_dates", "no later than the expiry"]);
    assert_refused(with("barrier_low,barrier_high", "120,110"), &["barrier_low is '120'", "below"]);
    assert_refused(with("barrier_low,monitoring_dates", "90,0"), &["monitoring_dates is '0'"]);
    assert_refused(with("strike,rate", "100,0,05"), &["line 2 has 3 cells"]);
}

#[test]
fn a_unit_that_is_not_understood_is_not_ignored() {
    let reader = BookReader::default().fill(Column::Type, "call").fill(Column::Spot, "100").fill(Column::Expiry, "1");
    assert_refused(rows(&reader, "strike (% of spot),vol\n90,0.2\n"), &["no column strike"]);
    assert_refused(rows(&reader, "strike,vol (daily)\n90,0.02\n"), &["no column vol", "--vol"]);
    assert_refused(rows(&reader, "strike,vol,Strike\n90,0.2,95\n"), &["two columns for strike"]);
}

#[test]
fn cells_win_over_fills_and_fills_over_the_model() -> Result<()> {
    let (merton, kou) = (Law::new(Merton::new(-0.1, 0.2)?)?, Law::new(Kou::new(0.4, 20.0, 10.0)?)?);
    let model = JumpDiffusion::new(0.15, 2.0, merton.clone())?.with_laws([(0.5, kou.clone()), (1.0, merton)])?;
    let file = "vol,intensity,jumps\n0.3,,\n,0,none\n,5,kou p_up=0.4 eta_up=20 eta_down=10\n";
    let models: Vec<_> = rows(&call().model(model.clone()), file)
        .unwrap()
        .into_iter()
        .map(|terms| terms.unwrap().into_parts().0)
        .collect();
    assert_eq!(models, [model.with_vol(0.3)?, JumpDiffusion::black_scholes(0.2)?, JumpDiffusion::new(0.2, 5.0, kou)?]);
    Ok(())
}

#[test]
fn a_fill_passes_over_the_rows_that_have_no_use_for_it() -> Result<()> {
    let fills =
        [(Column::Knock, "in"), (Column::Rebate, "2"), (Column::MonitoringDates, "12"), (Column::ExerciseDates, "4")];
    let reader = fills.into_iter().fold(call(), |reader, (column, text)| reader.fill(column, text));
    let file = "style,barrier_low,rebate\neuropean,,NA\namerican,none,\nbermudan,,\n,90,\n,,3\n";
    let mut rows = rows(&reader, file).unwrap();
    assert_refused(rows.remove(4), &["column rebate is '3'"]);
    let plain = Contract::call(100.0, 1.0)?;
    let barrier = Barrier::new(Some(90.0), None)?.with_knock(Knock::In).with_rebate(2.0)?;
    let expected = [
        plain.clone(),
        plain.clone().american(),
        plain.clone().bermudan(Schedule::even(4)?)?,
        plain.with_barrier(barrier.with_monitoring(Schedule::even(12)?))?,
    ];
    assert_eq!(rows.into_iter().map(|terms| terms.unwrap().into_parts().2).collect::<Vec<_>>(), expected);
    Ok(())
}

#[test]
fn jumps_of_none_turn_off_a_filled_intensity_and_no_other() -> Result<()> {
    let reader = call().model(JumpDiffusion::new(0.15, 2.0, Merton::new(-0.1, 0.2)?)?);
    let mut own = rows(&reader, "intensity,jumps\n,none\n3,none\n").unwrap();
    assert_refused(own.remove(1), &["intensity is '3'"]);
    let filled = rows(&reader.fill(Column::Jumps, "none"), "strike\n90\n").unwrap();
    for terms in own.into_iter().chain(filled) {
        assert_eq!(terms.unwrap().model(), &JumpDiffusion::black_scholes(0.2)?);
    }
    assert_refused(
        rows(&call().fill(Column::Intensity, "1"), "strike,jumps\n90,\n").unwrap().remove(0),
        &["give jumps"],
    );
    Ok(())
}

#[test]
fn a_bad_fill_is_reported_once_by_its_flag() {
    for (column, text, flag) in
        [(Column::Vol, "-1", "--vol"), (Column::BarrierLow, "x", "--barrier-low"), (Column::Rebate, "-1", "--rebate")]
    {
        assert_refused(rows(&call().fill(column, text), "strike\n90\n"), &[&format!("{flag} is '{text}'")]);
    }
    assert_refused(
        rows(&call().fill(Column::Rebate, "3"), "strike\n90\n").unwrap().remove(0),
        &["line 2", "from --rebate"],
    );
    assert_refused(call().fill(Column::Rebate, "3").single(), &["--rebate is '3'", "barrier"]);
    assert_refused(call().fill(Column::Strike, "1,250").single(), &["--strike is '1,250'", "thousands"]);
    assert_refused(BookReader::default().single(), &["--type is missing"]);
}

#[test]
fn notes_are_skipped_aloud_and_other_rows_never() {
    let file = "# made today\ntype,strike,id\ncall,90,a\n# put,95,b\ntype,strike,id\nput,100,total\nput,105\nnot an option\nput,110,c\nTotal,390,\nPrices are not advice\n";
    let mut book = call().open(file.as_bytes()).unwrap();
    assert_eq!(book.by_ref().map(|row| row.unwrap().line()).collect::<Vec<_>>(), [3, 6, 7, 8, 9]);
    let warnings = book.warnings().join("\n");
    assert!(warnings.contains("lines 1, 4, 10, 11") && warnings.contains("moved: lines 7, 8"), "{warnings}");
}

#[test]
fn cells_are_given_back_so_that_they_read_the_same_anywhere() {
    let mut book = call().open("id;strike;rate;size\n007;1.050,50 €;2,5%;12\n".as_bytes()).unwrap();
    let (row, parser) = (book.next().unwrap().unwrap(), book.parser());
    assert_eq!([0, 1, 2, 3].map(|index| parser.text(&row, index)), ["007", "1050.50", "2.5%", "12"]);
    assert_eq!([0, 1, 2, 3].map(|index| parser.number(&row, index)), [None, Some(1050.5), Some(0.025), Some(12.0)]);
}

#[test]
fn rows_come_before_the_end_of_the_file_is_read() {
    let rows = format!("strike\n{}", "95\n".repeat(50_000));
    let mut book = call().open(std::io::Read::chain(rows.as_bytes(), std::io::repeat(b'x'))).unwrap();
    assert_eq!(book.nth(49_999).unwrap().unwrap().line(), 50_001);
    assert_refused(book.next().unwrap(), &["line 50002", "limit"]);
    assert!(book.next().is_none());
}
