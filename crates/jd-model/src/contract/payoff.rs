//! What an option pays when it is exercised.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, text};

/// What an option pays on exercise. A call pays when the asset is strictly above the strike, and a put when it
/// is strictly below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Payoff {
    /// The asset less the strike.
    Call,
    /// The strike less the asset.
    Put,
    /// 1 in currency, above the strike.
    DigitalCall,
    /// 1 in currency, below the strike.
    DigitalPut,
    /// The asset, above the strike.
    AssetCall,
    /// The asset, below the strike.
    AssetPut,
}

impl Payoff {
    /// Every payoff.
    pub const ALL: &'static [Self] =
        &[Self::Call, Self::Put, Self::DigitalCall, Self::DigitalPut, Self::AssetCall, Self::AssetPut];

    /// Whether it pays above the strike, not below.
    #[inline]
    pub fn is_call(self) -> bool {
        matches!(self, Self::Call | Self::DigitalCall | Self::AssetCall)
    }

    /// Whether it is a plain call or put, with no step at the strike.
    #[inline]
    pub fn is_vanilla(self) -> bool {
        matches!(self, Self::Call | Self::Put)
    }

    /// What is received in the money: `(units of the asset, cash in currency)`, for a `strike` in currency.
    #[inline]
    pub fn legs(self, strike: f64) -> (f64, f64) {
        match self {
            Self::Call => (1.0, -strike),
            Self::Put => (-1.0, strike),
            Self::DigitalCall | Self::DigitalPut => (0.0, 1.0),
            Self::AssetCall | Self::AssetPut => (1.0, 0.0),
        }
    }

    /// The payment when the asset is at `spot`; all three are in currency.
    #[inline]
    pub fn value(self, spot: f64, strike: f64) -> f64 {
        let in_the_money = if self.is_call() { spot > strike } else { spot < strike };
        match self.legs(strike) {
            _ if !in_the_money => 0.0,
            (0.0, cash) => cash,
            (units, cash) => units * spot + cash,
        }
    }

    /// The name used in books and in stored contracts, such as `digital-call`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Put => "put",
            Self::DigitalCall => "digital-call",
            Self::DigitalPut => "digital-put",
            Self::AssetCall => "asset-call",
            Self::AssetPut => "asset-put",
        }
    }
}

impl fmt::Display for Payoff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Payoff {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|payoff| payoff.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let remedy = "give call, put, digital-call, digital-put, asset-call or asset-put";
            Error::invalid("type", text::quoted(name), remedy)
        })
    }
}
