//! The kinds of jump law that can be fitted.

use std::fmt;
use std::str::FromStr;

use jd_model::support::quoted;
use jd_model::{Discrete, DoubleGamma, Error, Kou, Law, Merton, Result};

/// A kind of jump law whose parameters are to be found. It reads from and prints as the first word of the law's
/// text form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Normal log jumps: [`Merton`].
    Merton,
    /// Exponential log jumps up and down: [`Kou`].
    Kou,
    /// Gamma log jumps up and down: [`DoubleGamma`].
    DoubleGamma,
    /// A list of log jumps, each with its own probability: [`Discrete`].
    Discrete,
}

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[Self::Merton, Self::Kou, Self::DoubleGamma, Self::Discrete];

    /// The family that `law` belongs to; `None` for any other law, a mixture included.
    pub fn of(law: &Law) -> Option<Self> {
        (law.downcast_ref::<Merton>().map(|_| Self::Merton))
            .or_else(|| law.downcast_ref::<Kou>().map(|_| Self::Kou))
            .or_else(|| law.downcast_ref::<DoubleGamma>().map(|_| Self::DoubleGamma))
            .or_else(|| law.downcast_ref::<Discrete>().map(|_| Self::Discrete))
    }

    /// Its name, as `--law` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Merton => "merton",
            Self::Kou => "kou",
            Self::DoubleGamma => "double-gamma",
            Self::Discrete => "discrete",
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|family| family.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|family| family.name()).collect();
            Error::invalid("law", quoted(text), format!("give one of {}", names.join(", ")))
        })
    }
}
