//! Bermudans, and barriers that are looked at on dates.

mod basis;
mod claim;
mod exercise;
mod induction;
mod sizing;
mod steps;
mod window;

use jd_model::support::Problem;
use jd_model::{Exercise, JumpDiffusion, Knock, Market, Result, Risk, Valuation};

use self::claim::Claim;
use self::sizing::{Job, Solved};
use crate::european::Expiry;
use crate::jet::{Jet, ageing};

/// How much tighter than the price's the series' error is made for Greeks, since each derivative magnifies it.
const TIGHTER: f64 = 1e-3;
/// The share of a knock-in's tolerance that goes to the option with no barrier.
const VANILLA_SHARE: f64 = 0.1;

/// The price: from this many `terms`, or else within `tolerance` if that can be done.
pub(crate) fn price(problem: &Problem<'_>, tolerance: f64, terms: Option<usize>) -> Result<Valuation> {
    let (claim, by_parity) = claim_of(problem);
    let value = valuation(&solve(problem, claim, tolerance, 1.0, terms)?);
    if !by_parity {
        return Ok(value);
    }
    Ok(difference(&Expiry::price(problem, VANILLA_SHARE * tolerance, terms)?, &value))
}

/// As [`price`], with the Greeks and the prices of the `scenarios` on the same window and terms.
pub(crate) fn risk(
    problem: &Problem<'_>,
    scenarios: &[(JumpDiffusion, Market)],
    tolerance: f64,
    terms: Option<usize>,
) -> Result<Risk> {
    let (claim, by_parity) = claim_of(problem);
    let solved = solve(problem, claim, tolerance, TIGHTER, terms)?;
    let solution = &solved.solution;
    let jet = solution.terms().fold(Jet::linear([0.0, solution.level()]), |sum, (z, term)| sum + Jet::power(term, z));
    let theta = problem.periods().next().map_or(0.0, |now| ageing(&now, [0.0, solution.level()], solution.terms()));
    let reprice = |(model, market): &(JumpDiffusion, Market)| -> Result<f64> {
        let scenario = Problem { model, market, ..*problem };
        match Job::new(&scenario, claim)?.price_on(&solved.layout) {
            Some(price) => Ok(price),
            None => Ok(solve(&scenario, claim, tolerance, TIGHTER, terms)?.solution.price().re),
        }
    };
    let prices = scenarios.iter().map(reprice).collect::<Result<_>>()?;
    let risk = jet.risk(valuation(&solved), problem.market.spot(), theta, prices);
    if !by_parity {
        return Ok(risk);
    }
    let vanilla = Expiry::risk(problem, scenarios, VANILLA_SHARE * tolerance, terms)?;
    Ok(Risk::new(
        difference(vanilla.valuation(), risk.valuation()),
        vanilla.delta() - risk.delta(),
        vanilla.gamma() - risk.gamma(),
        vanilla.theta() - risk.theta(),
        vanilla.scenarios().iter().zip(risk.scenarios()).map(|(whole, out)| whole - out).collect(),
    ))
}

/// The claim to walk back, and whether its value is to be taken from that of the option with no barrier. A European
/// knock-in is priced in that way, since its knock-out needs a narrower window and one value in place of two.
fn claim_of(problem: &Problem<'_>) -> (Claim, bool) {
    let claim = Claim::new(problem);
    let by_parity = claim.knock == Knock::In && *problem.contract.exercise() == Exercise::European;
    (if by_parity { claim.complement() } else { claim }, by_parity)
}

fn solve(problem: &Problem<'_>, claim: Claim, tolerance: f64, tighter: f64, terms: Option<usize>) -> Result<Solved> {
    let job = Job::new(problem, claim)?;
    terms.map_or_else(|| Ok(job.within((1.0 - VANILLA_SHARE) * tolerance, tighter)), |terms| job.of_size(terms))
}

fn valuation(solved: &Solved) -> Valuation {
    crate::valuation(solved.solution.price().re, solved.error, solved.work)
}

fn difference(whole: &Valuation, part: &Valuation) -> Valuation {
    let error = whole.error().zip(part.error()).map_or(f64::INFINITY, |(whole, part)| whole + part);
    crate::valuation(whole.price() - part.price(), error, whole.work() + part.work())
}
