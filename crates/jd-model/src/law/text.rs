//! The text form of the built-in laws, which books, model files and serde share.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Discrete, DoubleGamma, JumpLaw, Kou, Law, Merton, Mixture, PolynomialExponential, PolynomialGaussian};
use crate::error::Number;
use crate::limits::MAX_JUMP_SIZES;
use crate::text::{number, quoted};
use crate::{Error, Result};

/// Each law's name and an example of it.
const EXAMPLES: [(&str, &str); 6] = [
    ("merton", "mean=-0.1 sd=0.2"),
    ("kou", "p_up=0.4 eta_up=20 eta_down=10"),
    ("double-gamma", "p_up=0.5 shape_up=1 eta_up=35 shape_down=0.2 eta_down=9"),
    ("discrete", "sizes=-0.25|-0.08|0.06 weights=0.1|0.5|0.4"),
    ("polynomial-gaussian", "mean=-0.1 sd=0.2 coefficients=1|-0.5|0.3"),
    ("polynomial-exponential", "p_up=0.4 eta_up=20 eta_down=10 coefficients_up=1|5 coefficients_down=0|1"),
];

/// A law that has a text form and is not a mixture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BuiltIn<'a> {
    Merton(&'a Merton),
    Kou(&'a Kou),
    DoubleGamma(&'a DoubleGamma),
    Discrete(&'a Discrete),
    PolynomialGaussian(&'a PolynomialGaussian),
    PolynomialExponential(&'a PolynomialExponential),
}

pub(super) fn built_in(law: &Law) -> Option<BuiltIn<'_>> {
    (law.downcast_ref().map(BuiltIn::Merton))
        .or_else(|| law.downcast_ref().map(BuiltIn::Kou))
        .or_else(|| law.downcast_ref().map(BuiltIn::DoubleGamma))
        .or_else(|| law.downcast_ref().map(BuiltIn::Discrete))
        .or_else(|| law.downcast_ref().map(BuiltIn::PolynomialGaussian))
        .or_else(|| law.downcast_ref().map(BuiltIn::PolynomialExponential))
}

fn write_list(f: &mut fmt::Formatter<'_>, key: &str, values: &[f64]) -> fmt::Result {
    write!(f, " {key}")?;
    (0..)
        .zip(values)
        .try_for_each(|(index, value)| write!(f, "{}{}", if index == 0 { '=' } else { '|' }, Number(*value)))
}

fn write_parameters(f: &mut fmt::Formatter<'_>, name: &str, law: &dyn JumpLaw) -> fmt::Result {
    f.write_str(name)?;
    law.parameters().iter().try_for_each(|(key, value)| write_list(f, key, &[*value]))
}

impl fmt::Display for BuiltIn<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Merton(law) => write_parameters(f, "merton", law),
            Self::Kou(law) => write_parameters(f, "kou", law),
            Self::DoubleGamma(law) => write_parameters(f, "double-gamma", law),
            Self::Discrete(law) => {
                f.write_str("discrete")?;
                write_list(f, "sizes", law.sizes())?;
                write_list(f, "weights", law.weights())
            }
            Self::PolynomialGaussian(law) => {
                write_parameters(f, "polynomial-gaussian", law)?;
                write_list(f, "coefficients", law.coefficients())
            }
            Self::PolynomialExponential(law) => {
                write_parameters(f, "polynomial-exponential", law)?;
                write_list(f, "coefficients_up", law.coefficients_up())?;
                write_list(f, "coefficients_down", law.coefficients_down())
            }
        }
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_mixture = self.downcast_ref::<Mixture>().is_some();
        for (index, (weight, part)) in self.parts().enumerate() {
            f.write_str(if index == 0 { "" } else { " + " })?;
            match built_in(part) {
                Some(law) => law.fmt(f)?,
                None => write!(f, "{part:?}")?,
            }
            if is_mixture {
                write_list(f, "weight", &[weight])?;
            }
        }
        Ok(())
    }
}

/// The `key=value` pairs of one law that have not been read yet.
struct Fields<'a> {
    name: &'static str,
    example: &'static str,
    pairs: Vec<(&'a str, &'a str)>,
}

impl<'a> Fields<'a> {
    fn new(words: &[&'a str]) -> Result<Self> {
        let given = words.first().copied().unwrap_or_default();
        let Some(&(name, example)) = EXAMPLES.iter().find(|law| law.0 == given.replace('_', "-")) else {
            let names = EXAMPLES.map(|law| law.0).join(", ");
            let remedy = format!("start with one of {names}, as in: merton mean=-0.1 sd=0.2");
            return Err(Error::invalid("the jump law", quoted(given), remedy));
        };
        let mut fields = Self { name, example, pairs: Vec::new() };
        for word in &words[1..] {
            let pair = word.split_once('=').ok_or_else(|| fields.fault("a part of the jump law", quoted(word)))?;
            fields.pairs.push(pair);
        }
        Ok(fields)
    }

    fn fault(&self, parameter: &'static str, value: String) -> Error {
        Error::invalid(parameter, value, format!("give each key once, as in: {} {}", self.name, self.example))
    }

    fn take(&mut self, key: &str) -> Option<&'a str> {
        let index = self.pairs.iter().position(|pair| pair.0 == key)?;
        Some(self.pairs.remove(index).1)
    }

    fn required(&mut self, key: &'static str) -> Result<&'a str> {
        self.take(key).ok_or_else(|| self.fault(key, "missing".into()))
    }

    fn numbers<const N: usize>(&mut self, keys: [&'static str; N]) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for (value, key) in values.iter_mut().zip(keys) {
            *value = number(key, self.required(key)?)?;
        }
        Ok(values)
    }

    fn list(&mut self, key: &'static str) -> Result<Vec<f64>> {
        list(key, self.required(key)?)
    }

    fn law(&mut self) -> Result<Law> {
        match self.name {
            "merton" => {
                let [mean, sd] = self.numbers(Merton::NAMES)?;
                Law::new(Merton::new(mean, sd)?)
            }
            "kou" => {
                let [p_up, eta_up, eta_down] = self.numbers(Kou::NAMES)?;
                Law::new(Kou::new(p_up, eta_up, eta_down)?)
            }
            "double-gamma" => {
                let [p_up, shape_up, eta_up, shape_down, eta_down] = self.numbers(DoubleGamma::NAMES)?;
                Law::new(DoubleGamma::new(p_up, shape_up, eta_up, shape_down, eta_down)?)
            }
            "polynomial-gaussian" => {
                let [mean, sd] = self.numbers(Merton::NAMES)?;
                Law::new(PolynomialGaussian::new(mean, sd, &self.list("coefficients")?)?)
            }
            "polynomial-exponential" => {
                let [p_up, eta_up, eta_down] = self.numbers(Kou::NAMES)?;
                let (up, down) = (self.list("coefficients_up")?, self.list("coefficients_down")?);
                Law::new(PolynomialExponential::new(Kou::new(p_up, eta_up, eta_down)?, &up, &down)?)
            }
            _ => {
                let sizes = self.list("sizes")?;
                Law::new(match self.take("weights") {
                    Some(weights) => Discrete::new(&sizes, &list("weights", weights)?)?,
                    None => Discrete::empirical(&sizes)?,
                })
            }
        }
    }
}

fn list(key: &'static str, text: &str) -> Result<Vec<f64>> {
    text.split('|').take(MAX_JUMP_SIZES + 1).map(|item| number(key, item)).collect()
}

/// One law, and its weight if it has one.
fn part(words: &[&str]) -> Result<(Option<f64>, Law)> {
    let mut fields = Fields::new(words)?;
    let weight = fields.take("weight").map(|text| number("weight", text)).transpose()?;
    let law = fields.law()?;
    match fields.pairs.first() {
        Some((key, _)) => Err(fields.fault("an extra key of the jump law", quoted(key))),
        None => Ok((weight, law)),
    }
}

/// Lower case, with no space around `=` and `|`.
fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        if !(tidy.is_empty() || tidy.ends_with(['=', '|']) || word.starts_with(['=', '|'])) {
            tidy.push(' ');
        }
        tidy.push_str(word);
    }
    tidy.make_ascii_lowercase();
    tidy
}

impl FromStr for Law {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = tidy(text);
        let words: Vec<&str> = text.split(' ').map(|word| word.trim_end_matches([',', ';'])).collect();
        let parts = words.split(|word| *word == "+").take(MAX_JUMP_SIZES + 1).map(part).collect::<Result<Vec<_>>>()?;
        if let [(None, law)] = &parts[..] {
            return Ok(law.clone());
        }
        let weighted: Option<Vec<(f64, Law)>> = parts.into_iter().map(|(weight, law)| Some((weight?, law))).collect();
        let missing = || Error::invalid("weight", "missing", "give each law of a mixture one, as in weight=0.3");
        Law::new(Mixture::new(weighted.ok_or_else(missing)?)?)
    }
}

impl Serialize for Law {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.parts().find(|(_, part)| built_in(part).is_none()) {
            Some((_, own)) => Err(serde::ser::Error::custom(format!(
                "the jump law {own:?} is not built in, so it has no stored form: store its parameters yourself"
            ))),
            None => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Law {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
