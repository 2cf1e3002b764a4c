//! The calls under Kou's law: Table 2.

use anyhow::{Context, Result};
use jd_fourier::Cos;
use jd_genfunc::Jdgf;
use jd_model::prelude::*;

use super::MAX_JUMPS;
use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};

const EXPIRY: f64 = 1.0;
/// The strike at which the independent figures were worked out.
const AT_THE_MONEY: f64 = 100.0;

static LOW: Reason = Reason { name: "low", text: "the printed values of Kou's formula are about 0.0005 too low." };
static CAP: Reason = Reason { name: "cap", text: "the paper's own rule gives a cap of 13; its table uses 12." };
static FAR_BUCKET: Reason = Reason {
    name: "far bucket",
    text: "an offset of 955 sends the upper tail to a jump of 800,000 times the spot, which ruins a call. The printed \
        prices are those of an offset of 1.",
};
static OFF_THE_MONEY: Reason = Reason {
    name: "off the money",
    text: "at strikes of 90 and 110 the same distribution that matches at 100 is up to 0.009 from the print. The cause \
        is unknown.",
};

pub(super) fn table_2(_: &Run) -> Result<Section> {
    let (model, market) = (JumpDiffusion::new(0.3, 3.0, Kou::new(0.6, 20.0, 20.0)?)?, Market::new(100.0, 0.05)?);
    let formula: Vec<(f64, f64, f64)> = data::rows("fu/table-2-kou.csv")?;
    let mut table = Comparison::new(["figure", "steps", "R", "strike"]);
    for &(strike, printed, truth) in &formula {
        let ours = Cos::default().tolerance(1e-9).price(&model, &market, &Contract::call(strike, EXPIRY)?)?.price();
        let figure = Figure::new(printed, 4, ours).truth(truth).or_differs(&LOW, Reference::Truth, 1e-6);
        table.push([&"Kou's formula", &"", &"", &strike], figure);
    }
    let cap = Jdgf::default().distribution(&model, &market, EXPIRY)?.max_jumps().context("there is no cap")?;
    let cap = Figure::count(MAX_JUMPS, cap).or_differs(
        &CAP,
        Reference::Independent(data::figure("fu table-2 cap recomputed")?),
        0.0,
    );
    table.push([&"jump cap I₀", &"", &"", &""], cap);

    for (steps, range, printed_offset, calls) in data::rows::<(usize, usize, usize, [f64; 3])>("fu/table-2.csv")? {
        let engine = Jdgf::default().steps(steps).jump_range(range).max_jumps(MAX_JUMPS);
        let distribution = |offset| engine.tail_offset(offset).distribution(&model, &market, EXPIRY);
        // The first column is shown both ways: with its printed offset, and with the one that gives its prices.
        let ruined = steps == 500;
        let offset = if ruined { 1 } else { printed_offset };
        let ours = distribution(offset)?;
        for (printed, &(strike, _, truth)) in calls.into_iter().zip(&formula) {
            let figure = |ours| Figure::new(printed, 4, ours).truth(truth).within(0.0005);
            if ruined && strike == AT_THE_MONEY {
                let recomputed = Reference::Independent(data::figure("fu table-2 far bucket recomputed")?);
                let ours = distribution(printed_offset)?.price(Payoff::Call, strike)?;
                let figure = figure(ours).or_differs(&FAR_BUCKET, recomputed, 0.005);
                table.push([&"price", &steps, &printed_offset, &strike], figure);
            }
            let figure = figure(ours.price(Payoff::Call, strike)?);
            let figure = if strike == AT_THE_MONEY {
                figure
            } else {
                figure.or_differs(&OFF_THE_MONEY, Reference::Print, 0.009)
            };
            table.push([&"price", &steps, &offset, &strike], figure);
        }
    }
    let mut section = Section::new(
        "One-year calls on a spot of 100, at a rate of 0.05 and a volatility of 0.3. Of three jumps a year 60% are up, \
         and both rates are 20. The lattice takes the printed M₀, R and I₀. Our row for Kou's formula comes from `cos`.",
    );
    section.compare(table)?;
    Ok(section)
}
