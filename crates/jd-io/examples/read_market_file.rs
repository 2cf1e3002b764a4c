//! Says what a price history or an option chain holds: `cargo run --example read_market_file -- FILE`.
//! With no file it reads a small history of its own.

use jd_io::{ChainReader, HistoryReader};

const SAMPLE: &str = "Datum;Schlusskurs\n04.01.2024;1.204,25\n03.01.2024;1.210,50\n02.01.2024;1.198,00\n";

fn main() -> jd_io::Result<()> {
    let bytes = std::env::args_os().nth(1).map_or(Ok(SAMPLE.into()), std::fs::read)?;
    if let Ok(chain) = ChainReader::default().read(&bytes[..]) {
        let calls = chain.quotes().iter().filter(|quote| quote.payoff().is_call()).count();
        let day = chain.as_of().map_or("an unknown day".into(), |day| day.to_string());
        println!("{calls} calls and {} puts on {day}, spot {:?}", chain.quotes().len() - calls, chain.spot());
        chain.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
        return Ok(());
    }
    let history = HistoryReader::default().read(&bytes[..])?;
    let (dates, closes) = (history.dates(), history.closes());
    println!("{} closes in the column {}, from {} on {}", closes.len(), history.column(), closes[0], dates[0]);
    history.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
