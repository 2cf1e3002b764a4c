//! The diagnostics of a calibration.

use jd_fit::{Calibration, DropReason, RepricedSmile, Smile};
use serde_json::{Map, Value, json};

use super::quotes::{DAYS_A_YEAR, Quotes};
use crate::model_report::Report;
use crate::output::{self, Cell, Format};

const NOTE: &str = "Quotes are treated as European. These are market-implied parameters.";

pub(super) fn report<'a>(quotes: &Quotes, fit: &'a Calibration) -> Report<'a> {
    let (surface, repricing) = (&quotes.surface, fit.repricing());
    let smiles = || surface.smiles().iter().zip(repricing.smiles());
    let key = |reason: DropReason| reason.to_string().replace(' ', "_");
    let diagnostics = json!({
        "quotes_used": surface.quotes_used(),
        "iv_rmse": repricing.iv_rmse(),
        "inside_spread": repricing.inside_spread(),
        "converged": fit.converged(),
        "iterations": fit.iterations(),
        "on_bounds": fit.active_bounds().iter().map(|bound| bound.parameter()).collect::<Vec<_>>(),
        "penalty": fit.penalty(),
        "as_of": quotes.as_of,
        "quotes_dropped": surface.dropped().map(|(_, count)| count).sum::<usize>(),
        "dropped": surface.dropped().map(|(reason, count)| (key(reason), count.into())).collect::<Map<_, _>>(),
        "expiries": smiles().map(|(smile, repriced)| smile_json(quotes, smile, repriced)).collect::<Vec<_>>(),
        "note": NOTE,
    });

    let list = |items: Vec<String>| if items.is_empty() { "none".into() } else { items.join(", ") };
    let as_of = quotes.as_of.map(|date| format!(", as of {date}")).unwrap_or_default();
    let mut lines = vec![
        ("iv rmse", format!("{:.3} vol points", 100.0 * repricing.iv_rmse())),
        ("inside spread", percent(repricing.inside_spread()).unwrap_or_else(|| "no quote has a spread".into())),
        ("converged", format!("{}, after {} steps", if fit.converged() { "yes" } else { "no" }, fit.iterations())),
        ("on bounds", list(fit.active_bounds().iter().map(ToString::to_string).collect())),
    ];
    lines.extend(fit.penalty().map(|penalty| ("penalty", format!("{penalty:e}"))));
    lines.push(("quotes used", format!("{}{as_of}", surface.quotes_used())));
    lines.push(("dropped", list(surface.dropped().map(|(reason, count)| format!("{count} {reason}")).collect())));

    let names = ["expiry", "root", "days", "forward", "from", "discount", "from", "quotes", "iv rmse", "inside spread"];
    let rows: Vec<_> = smiles().map(|(smile, repriced)| smile_row(quotes, smile, repriced)).collect();
    let ending = format!("{}\n{NOTE}\n", output::render(Format::Table, &names, &rows));
    Report { model: fit.model(), diagnostics, lines, ending }
}

fn percent(share: Option<f64>) -> Option<String> {
    share.map(|share| format!("{:.1}%", 100.0 * share))
}

fn smile_json(quotes: &Quotes, smile: &Smile, repriced: &RepricedSmile) -> Value {
    json!({
        "date": quotes.date(smile),
        "expiry": smile.expiry(),
        "root": smile.root(),
        "forward": smile.forward(),
        "forward_source": smile.forward_source().to_string(),
        "discount": smile.discount(),
        "discount_source": smile.discount_source().to_string(),
        "quotes_used": smile.points().len(),
        "iv_rmse": repriced.iv_rmse(),
        "inside_spread": repriced.inside_spread(),
    })
}

fn smile_row<'a>(quotes: &Quotes, smile: &'a Smile, repriced: &RepricedSmile) -> Vec<Cell<'a>> {
    let share = repriced.inside_spread();
    vec![
        quotes.expiry(smile).into(),
        smile.root().map_or(Cell::Empty, Cell::from),
        Cell::Fixed(smile.expiry() * DAYS_A_YEAR, 0),
        smile.forward().into(),
        smile.forward_source().to_string().into(),
        Cell::Fixed(smile.discount(), 6),
        smile.discount_source().to_string().into(),
        (smile.points().len() as f64).into(),
        Cell::Fixed(100.0 * repriced.iv_rmse(), 3),
        percent(share).zip(share).map_or(Cell::Empty, |(text, share)| Cell::Written(text.into(), share)),
    ]
}
