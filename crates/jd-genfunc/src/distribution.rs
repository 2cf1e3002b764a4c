//! The law of the asset at expiry, as a lattice gives it.

use jd_model::support::check;
use jd_model::{Error, Market, Payoff, Result, Work};

use crate::polynomial::Polynomial;
use crate::{Discretisation, payoff};

/// The probability of each lattice node at expiry, under the pricing measure.
///
/// One distribution prices any number of strikes and payoffs. Its results are those of its lattice, so they have
/// no error estimate. The *log return* is the log of the asset at expiry over the spot.
///
/// ```
/// use jd_genfunc::{JdgfFft, JumpDiffusion, Kou, Market, Payoff};
///
/// let model = JumpDiffusion::new(0.3, 3.0, Kou::new(0.6, 20.0, 20.0)?)?;
/// let law = JdgfFft::default().steps(100_000).distribution(&model, &Market::new(100.0, 0.05)?, 1.0)?;
/// let straddle = law.price_with(|asset| (asset - 100.0).abs())?;
/// assert!((straddle - law.price(Payoff::Call, 100.0)? - law.price(Payoff::Put, 100.0)?).abs() < 1e-10);
/// assert!(law.excess_kurtosis() > 0.0);
/// # Ok::<(), jd_genfunc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    lattice: Discretisation,
    probabilities: Polynomial,
    /// The asset's price at each node.
    assets: Vec<f64>,
    discount: f64,
    max_jumps: Option<usize>,
    work: Work,
}

/// What an engine computes from a lattice.
pub(crate) struct Expansion {
    pub(crate) probabilities: Polynomial,
    pub(crate) max_jumps: Option<usize>,
    pub(crate) work: Work,
}

impl Distribution {
    pub(crate) fn new(lattice: Discretisation, expansion: Expansion, market: &Market, expiry: f64) -> Self {
        let Expansion { probabilities, max_jumps, work } = expansion;
        let asset = |(node, _): (i64, f64)| market.spot() * (node as f64 * lattice.spacing()).exp();
        let assets = probabilities.terms().map(asset).collect();
        Self { lattice, probabilities, assets, discount: market.discount(expiry), max_jumps, work }
    }

    /// The value now of a European option with this `payoff` and `strike`; both it and the strike are in currency.
    ///
    /// A node next to the strike pays a digital in part, by the share of its cell that is in the money.
    pub fn price(&self, payoff: Payoff, strike: f64) -> Result<f64> {
        let strike = check::amount("strike", strike)?;
        self.price_with(|asset| payoff::at_node(payoff, strike, asset, self.lattice.spacing()))
    }

    /// The value now of `payoff(asset)` paid at expiry; all are in currency.
    ///
    /// The tails are kept as far as they matter to a payoff that grows no faster than the asset.
    pub fn price_with(&self, mut payoff: impl FnMut(f64) -> f64) -> Result<f64> {
        let price = self.discount * self.nodes().map(|(asset, probability)| probability * payoff(asset)).sum::<f64>();
        if price.is_finite() {
            return Ok(price);
        }
        Err(Error::invalid("the payoff's value", price, "give a payoff that is finite at every asset price"))
    }

    /// Each asset price that can be reached, in currency, with its probability; lowest first.
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.assets.iter().copied().zip(self.probabilities.coefficients.iter().copied()).filter(|node| node.1 > 0.0)
    }

    /// The sum of the probabilities: 1, less the paths that a cap on the jumps leaves out.
    pub fn mass(&self) -> f64 {
        self.probabilities.mean_of(|_| 1.0)
    }

    /// The probability density at `log_return`, per unit of log return.
    ///
    /// Each node's probability is spread over two spacings each way, since between jumps the lattice visits only
    /// every other node.
    pub fn density(&self, log_return: f64) -> f64 {
        let position = log_return / self.lattice.spacing();
        if position.abs() > 1e15 {
            return 0.0;
        }
        let below = position.floor() as i64;
        let share = |node: i64| self.probabilities.at(node) * (2.0 - (position - node as f64).abs());
        (below - 1..=below + 2).map(share).sum::<f64>() / (4.0 * self.lattice.spacing())
    }

    /// The mean of the log return.
    pub fn mean(&self) -> f64 {
        self.moment(0.0, 1)
    }

    /// The variance of the log return.
    pub fn variance(&self) -> f64 {
        self.moment(self.mean(), 2)
    }

    /// The skewness of the log return.
    pub fn skewness(&self) -> f64 {
        self.moment(self.mean(), 3) / self.variance().powf(1.5)
    }

    /// The kurtosis of the log return, less the normal law's 3.
    pub fn excess_kurtosis(&self) -> f64 {
        self.moment(self.mean(), 4) / self.variance().powi(2) - 3.0
    }

    fn moment(&self, about: f64, order: i32) -> f64 {
        self.probabilities.mean_of(|node| (node * self.lattice.spacing() - about).powi(order)) / self.mass()
    }

    /// The lattice: its spacing, its branch probabilities and its jump laws.
    pub fn discretisation(&self) -> &Discretisation {
        &self.lattice
    }

    /// The most jumps counted on a path, the paper's I₀; `None` from an engine that has no cap. With several
    /// [`stages`](Discretisation::stages) each has a cap, and this is the largest.
    pub fn max_jumps(&self) -> Option<usize> {
        self.max_jumps
    }

    /// The work that it took.
    pub fn work(&self) -> Work {
        self.work
    }
}
