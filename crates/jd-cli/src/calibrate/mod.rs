//! `jumpdiff calibrate`: a model from option quotes.

mod args;
mod plot;
mod quotes;
mod report;

use anyhow::Context;

pub(crate) use args::Args;
use quotes::Quotes;

use crate::flags::Common;
use crate::{Outcome, input, output};

/// An error in implied volatility, over several expiries, that is large enough to explain.
const POOR_FIT: f64 = 0.01;

pub(crate) fn run(args: &Args, common: &Common) -> anyhow::Result<Outcome> {
    args.destinations.check(&args.chain)?;
    let calibrator = args.search.calibrator()?;
    let source = input::open(&args.chain)?;
    let quotes = Quotes::read(args, source).with_context(|| input::name(&args.chain))?;
    let fit = calibrator.calibrate(&quotes.surface)?;

    for bound in fit.active_bounds() {
        output::warn(format_args!("{bound}, so the bound set it and not the quotes: --bound gives another range"));
    }
    if !fit.converged() {
        output::warn(
            "the search did not converge, so this is only the best model that it reached: \
             raise --max-iterations, fix a parameter with --bound, or try a simpler --law",
        );
    }
    let smiles = quotes.surface.smiles();
    if fit.repricing().iv_rmse() > POOR_FIT && smiles.iter().any(|smile| smile.expiry() != smiles[0].expiry()) {
        output::warn(
            "the error is over a vol point, as is usual where one set of parameters must serve many expiries: \
             --expiry, --min-days and --max-days fit fewer",
        );
    }
    report::report(&quotes, &fit).deliver(common.format(), &args.destinations, || plot::smiles(&quotes, &fit))?;
    Ok(if fit.converged() { Outcome::Done } else { Outcome::SomeFailed })
}
