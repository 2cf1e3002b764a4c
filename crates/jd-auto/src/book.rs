//! Many options at once: grouped into chains, and priced on all cores.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use jd_model::{Curve, Greeks, JumpLaw, Position, Pricer, Result, RiskPricer, Valuation};
use rayon::prelude::*;

use crate::Engine;

/// The most contracts in one chain, so that a long chain still spreads over the cores.
const LONGEST_CHAIN: usize = 1024;

/// A number that is the same for rows that share a chain, and seldom for others.
fn fingerprint(row: &Position) -> u64 {
    let (model, market) = (row.model(), row.market());
    let curves = [market.rate(), market.dividend_yield(), model.vol(), model.intensity()];
    let pieces = curves.into_iter().flat_map(Curve::pieces).flat_map(<[f64; 2]>::from);
    // Many laws are set to have no mean growth, so one point of the distribution tells them apart.
    let laws = model.laws().flat_map(|(_, law)| [law.mean_growth(), law.cdf(-0.03)]);
    let mut hasher = DefaultHasher::new();
    for number in [row.contract().expiry(), market.spot()].into_iter().chain(pieces).chain(laws) {
        hasher.write_u64(number.to_bits());
    }
    hasher.finish()
}

fn share_chain(a: &Position, b: &Position) -> bool {
    a.contract().expiry() == b.contract().expiry() && a.market() == b.market() && a.model() == b.model()
}

/// The rows of each chain. A contract whose path matters is alone in its chain: it shares no work, and is slow enough
/// to be a job of its own.
fn chains(book: &[Position]) -> Vec<Vec<usize>> {
    let mut chains: Vec<Vec<usize>> = Vec::new();
    let mut open: HashMap<u64, usize> = HashMap::new();
    for (row, position) in book.iter().enumerate() {
        if position.contract().is_path_dependent() || !position.market().dividends().is_empty() {
            chains.push(vec![row]);
            continue;
        }
        let index = open.entry(fingerprint(position)).or_insert(usize::MAX);
        match chains.get_mut(*index) {
            Some(chain) if chain.len() < LONGEST_CHAIN && share_chain(&book[chain[0]], position) => chain.push(row),
            _ => {
                *index = chains.len();
                chains.push(vec![row]);
            }
        }
    }
    chains
}

impl Engine {
    /// Prices a book on rayon's threads, and returns the results in its order. European rows that share a model, a
    /// market and an expiry are priced as one chain. A row that fails does not stop the others, and the results do not
    /// depend on the number of threads.
    pub fn price_book(&self, book: &[Position]) -> Vec<Result<Valuation>> {
        let price = |rows: &Vec<usize>| {
            let first = &book[rows[0]];
            let (model, market) = (first.model(), first.market());
            if rows.len() == 1 {
                return vec![self.price(model, market, first.contract())];
            }
            self.price_chain(model, market, &rows.iter().map(|row| book[*row].contract().clone()).collect::<Vec<_>>())
        };
        let chains = chains(book);
        // Rows differ in cost a thousandfold, so any one of them can be stolen by an idle thread.
        let priced: Vec<Vec<Result<Valuation>>> = chains.par_iter().with_max_len(1).map(price).collect();
        let mut results: Vec<Option<Result<Valuation>>> = vec![None; book.len()];
        for (row, result) in chains.into_iter().flatten().zip(priced.into_iter().flatten()) {
            results[row] = Some(result);
        }
        results.into_iter().flatten().collect()
    }

    /// As [`price_book`](Self::price_book), with each row's Greeks.
    pub fn greeks_book(&self, book: &[Position]) -> Vec<Result<Greeks>> {
        book.par_iter().with_max_len(1).map(|row| self.greeks(row.model(), row.market(), row.contract())).collect()
    }
}
