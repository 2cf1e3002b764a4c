//! The options that the papers price.

use jd_model::prelude::*;

/// An option with its model and market.
#[derive(Clone, Debug)]
pub struct Case {
    /// How the asset moves.
    pub model: JumpDiffusion,
    /// The spot and the rate.
    pub market: Market,
    /// The option.
    pub contract: Contract,
}

impl Case {
    /// The case with this `spot` in currency and `rate` a year.
    pub fn new(model: JumpDiffusion, spot: f64, rate: f64, contract: Contract) -> Result<Self> {
        Ok(Self { model, market: Market::new(spot, rate)?, contract })
    }

    /// What `pricer` makes of it.
    pub fn value(&self, pricer: &(impl Pricer + ?Sized)) -> Result<Valuation> {
        pricer.price(&self.model, &self.market, &self.contract)
    }

    /// Its price by `pricer`, in currency.
    pub fn price(&self, pricer: &(impl Pricer + ?Sized)) -> Result<f64> {
        Ok(self.value(pricer)?.price())
    }

    /// The same case with early exercise.
    #[must_use]
    pub fn american(self) -> Self {
        Self { contract: self.contract.american(), ..self }
    }

    /// The same case at another `spot`, in currency.
    pub fn at_spot(&self, spot: f64) -> Result<Self> {
        Ok(Self { market: self.market.with_spot(spot)?, ..self.clone() })
    }

    /// Its jump law.
    pub fn law(&self) -> Result<&Law> {
        self.model.law_at(0.0).ok_or_else(|| Error::invalid("jumps", "missing", "give a case with a jump law"))
    }
}

/// A panel of Dai, Wang and Lyuu's Table 1.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
pub enum Panel {
    /// A jump's standard deviation equals the volatility. Fu, Li, Li and Wu use this model too.
    A,
    /// It is three times the volatility.
    B,
    /// It is about four and a half times the volatility.
    C,
}

impl Panel {
    /// The European put with `strike` in currency and `expiry` in years.
    pub fn put(self, strike: f64, expiry: f64) -> Result<Case> {
        let root = 0.05_f64.sqrt();
        let (vol, mean, sd) = match self {
            Self::A => (root, -0.025, root),
            Self::B => (0.1, -0.045, 0.3),
            Self::C => (0.05, -0.025, root),
        };
        Case::new(JumpDiffusion::new(vol, 5.0, Merton::new(mean, sd)?)?, 40.0, 0.08, Contract::put(strike, expiry)?)
    }
}

fn barrier_call(spot: f64, strike: f64, barrier: Barrier) -> Result<Case> {
    let model = JumpDiffusion::new(0.1, 3.0, Merton::new(-0.005, 0.1)?)?;
    Case::new(model, spot, 0.05, Contract::call(strike, 1.0)?.with_barrier(barrier)?)
}

/// Dai, Wang and Lyuu's Table 3.
pub fn down_and_out_call() -> Result<Case> {
    barrier_call(102.0, 105.0, Barrier::down(100.0)?)
}

/// Dai, Wang and Lyuu's Table 4.
pub fn double_knock_out_call() -> Result<Case> {
    barrier_call(90.0, 100.0, Barrier::double(70.0, 130.0)?)
}

/// Fu, Li, Li and Wu's Tables 1, 3 and D.1.
pub fn fu_put() -> Result<Case> {
    Panel::A.put(45.0, 0.5)
}

/// Carr and Mayo's Tables 1 to 4, at the money.
pub fn carr_mayo_merton(payoff: Payoff) -> Result<Case> {
    let model = JumpDiffusion::new(0.25, 0.1, Merton::new(-0.9, 0.35)?)?;
    Case::new(model, 100.0, 0.05, Contract::new(payoff, 100.0, 0.25)?)
}

/// Carr and Mayo's Table 5, at the money, with the rate of the down jumps that gives their exact values.
pub fn carr_mayo_kou() -> Result<Case> {
    let model = JumpDiffusion::new(0.15, 0.1, Kou::new(0.3445, 3.0465, 3.0775)?)?;
    Case::new(model, 100.0, 0.05, Contract::call(100.0, 0.25)?)
}
