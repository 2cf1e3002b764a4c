//! Gathers the cells of a row, and makes of them a model, a market and a contract.

use std::collections::HashMap;
use std::sync::Arc;

use jd_model::{Barrier, Contract, Curve, Dividend, JumpDiffusion, Knock, Law, Market, Merton, Payoff, Position};

use super::Column;
use super::cell::{self, Dates, Reading, Style};

/// What is wrong with a row, and in which column.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) column: Column,
    pub(super) remedy: String,
}

fn fault<T>(column: Column, remedy: &str) -> Result<T, Fault> {
    Err(Fault { column, remedy: remedy.into() })
}

/// Lays a constructor's error on the column that it names, or else on `column`.
fn blame(column: Column) -> impl Fn(jd_model::Error) -> Fault {
    move |error| {
        if let jd_model::Error::InvalidParameter { parameter, remedy, .. } = &error
            && let Some(&column) = Column::ALL.iter().find(|column| column.name() == *parameter)
        {
            return Fault { column, remedy: remedy.clone() };
        }
        Fault { column, remedy: error.to_string() }
    }
}

/// The laws met lately, so that rows with the same text share one.
#[derive(Clone, Debug, Default)]
pub(super) struct Laws {
    last: Option<(String, Law)>,
    known: HashMap<String, Law>,
    bytes: usize,
}

impl Laws {
    const MAX_BYTES: usize = 1 << 20;

    fn get(&mut self, text: &str, reading: Reading) -> Result<Law, String> {
        if let Some((_, law)) = self.last.as_ref().filter(|last| last.0 == text) {
            return Ok(law.clone());
        }
        if let Some(law) = self.known.get(text) {
            return Ok(law.clone());
        }
        let law = reading.law(text)?;
        if let Some((text, law)) = self.last.replace((text.into(), law.clone())) {
            self.bytes += text.len();
            self.known.insert(text, law);
        }
        if self.bytes > Self::MAX_BYTES {
            self.known.clear();
            self.bytes = 0;
        }
        Ok(law)
    }
}

#[derive(Clone, Debug, Default)]
enum Jumps {
    #[default]
    Absent,
    /// The word `none`.
    Declined,
    Law(Law),
    /// Those of a model file, which may change over time.
    Of(Arc<JumpDiffusion>),
}

/// The values of a row. It starts as a copy of the fills, and each cell that is not empty replaces one.
#[derive(Clone, Debug, Default)]
pub(super) struct Values {
    payoff: Option<Payoff>,
    style: Style,
    spot: Option<f64>,
    strike: Option<f64>,
    expiry: Option<f64>,
    rate: Option<Curve>,
    dividend_yield: Option<Curve>,
    vol: Option<Curve>,
    intensity: Option<Curve>,
    jumps: Jumps,
    barrier_low: Option<f64>,
    barrier_high: Option<f64>,
    knock: Knock,
    rebate: f64,
    monitoring_dates: Dates,
    exercise_dates: Dates,
    dividends: Option<Arc<[Dividend]>>,
}

impl Values {
    pub(super) fn of_model(model: &JumpDiffusion) -> Self {
        let vol = Some(model.vol().clone());
        if model.laws().next().is_none() {
            return Self { vol, ..Self::default() };
        }
        Self {
            vol,
            intensity: Some(model.intensity().clone()),
            jumps: Jumps::Of(model.clone().into()),
            ..Self::default()
        }
    }

    pub(super) fn set(&mut self, column: Column, text: &str, reading: Reading, laws: &mut Laws) -> Result<(), Fault> {
        self.read(column, text, reading, laws).map_err(|remedy| Fault { column, remedy })
    }

    fn read(&mut self, column: Column, text: &str, reading: Reading, laws: &mut Laws) -> Result<(), String> {
        let is = |word: &str| text.eq_ignore_ascii_case(word);
        match column {
            Column::Type => self.payoff = Some(cell::payoff(text)?),
            Column::Style => self.style = cell::style(text)?,
            Column::Spot => self.spot = Some(reading.amount(text)?),
            Column::Strike => self.strike = Some(reading.amount(text)?),
            Column::Expiry => self.expiry = Some(reading.time(text)?),
            Column::Rate => self.rate = Some(reading.curve(text)?),
            Column::Yield => self.dividend_yield = Some(reading.curve(text)?),
            Column::Vol => self.vol = Some(reading.curve(text)?),
            Column::Intensity if text.contains('%') => return Err("give a number of jumps a year".into()),
            Column::Intensity => self.intensity = Some(reading.curve(text)?),
            // The columns below are ones that many rows have no use for, so there a placeholder is an empty cell.
            _ if cell::is_placeholder(text) => {}
            Column::Jumps if is("none") => self.jumps = Jumps::Declined,
            Column::Jumps => self.jumps = Jumps::Law(laws.get(text, reading)?),
            Column::BarrierLow if is("none") => self.barrier_low = None,
            Column::BarrierLow => self.barrier_low = Some(reading.amount(text)?),
            Column::BarrierHigh if is("none") => self.barrier_high = None,
            Column::BarrierHigh => self.barrier_high = Some(reading.amount(text)?),
            Column::Knock if is("none") => self.knock = Knock::Out,
            Column::Knock => self.knock = cell::knock(text)?,
            Column::Rebate if is("none") => self.rebate = 0.0,
            Column::Rebate => self.rebate = reading.amount(text)?,
            Column::MonitoringDates if is("none") || is("continuous") => self.monitoring_dates = Dates::Absent,
            Column::MonitoringDates => self.monitoring_dates = reading.dates(text)?,
            Column::ExerciseDates if is("none") => self.exercise_dates = Dates::Absent,
            Column::ExerciseDates => self.exercise_dates = reading.dates(text)?,
            Column::Dividends if is("none") => self.dividends = None,
            Column::Dividends => self.dividends = Some(reading.dividends(text)?.into()),
        }
        Ok(())
    }

    /// Drops each value that this option has no use for, if `is_optional` says so of its column.
    pub(super) fn drop_needless(&mut self, is_optional: impl Fn(Column) -> bool) {
        if self.barrier_low.or(self.barrier_high).is_none() {
            if self.knock == Knock::In && is_optional(Column::Knock) {
                self.knock = Knock::Out;
            }
            if self.rebate != 0.0 && is_optional(Column::Rebate) {
                self.rebate = 0.0;
            }
            if matches!(self.monitoring_dates, Dates::Given(_)) && is_optional(Column::MonitoringDates) {
                self.monitoring_dates = Dates::Absent;
            }
        }
        let has_idle_dates = self.style != Style::Bermudan && matches!(self.exercise_dates, Dates::Given(_));
        if has_idle_dates && is_optional(Column::ExerciseDates) {
            self.exercise_dates = Dates::Absent;
        }
        if matches!(self.jumps, Jumps::Declined) && is_optional(Column::Intensity) {
            self.intensity = None;
        }
    }

    /// Checks the range of each value that is there, with sound stand-ins for those that are not.
    pub(super) fn check_ranges(&self) -> Result<(), Fault> {
        let stand_in = Merton::new(0.0, 0.1).and_then(Law::new).map_err(blame(Column::Jumps))?;
        let zero = Curve::flat(0.0).ok();
        let has_level = self.barrier_low.or(self.barrier_high).is_some();
        let complete = Self {
            payoff: Some(Payoff::Call),
            style: Style::European,
            spot: self.spot.or(Some(1.0)),
            strike: self.strike.or(Some(1.0)),
            expiry: self.expiry.or(Some(1.0)),
            vol: self.vol.clone().or(zero.clone()),
            intensity: self.intensity.clone().or(zero),
            jumps: Jumps::Law(stand_in),
            barrier_low: if has_level { self.barrier_low } else { Some(1.0) },
            monitoring_dates: Dates::Absent,
            exercise_dates: Dates::Absent,
            ..self.clone()
        };
        complete.position().map(drop)
    }

    pub(super) fn position(&self) -> Result<Position, Fault> {
        let contract = self.contract()?;
        let market = self.market()?;
        Ok(Position::new(self.model()?, market, contract))
    }

    fn model(&self) -> Result<JumpDiffusion, Fault> {
        let vol = required(Column::Vol, self.vol.as_ref())?;
        let model = match (&self.intensity, &self.jumps) {
            (Some(intensity), Jumps::Law(law)) => JumpDiffusion::new(vol, intensity, law.clone()),
            (Some(intensity), Jumps::Of(model)) => {
                model.with_vol(vol).and_then(|model| model.with_intensity(intensity))
            }
            (Some(intensity), Jumps::Absent | Jumps::Declined) if intensity.as_flat() != Some(0.0) => {
                return fault(Column::Intensity, "give jumps with it, such as merton mean=-0.1 sd=0.2, or make it 0");
            }
            (_, Jumps::Absent | Jumps::Declined) => JumpDiffusion::black_scholes(vol),
            (None, _) => return fault(Column::Jumps, "give an intensity with it, in jumps a year, or leave it out"),
        };
        model.map_err(blame(Column::Jumps))
    }

    fn market(&self) -> Result<Market, Fault> {
        let spot = required(Column::Spot, self.spot)?;
        let market = self.rate.as_ref().map_or_else(|| Market::new(spot, 0.0), |rate| Market::new(spot, rate));
        let mut market = market.map_err(blame(Column::Rate))?;
        if let Some(dividend_yield) = &self.dividend_yield {
            market = market.with_yield(dividend_yield).map_err(blame(Column::Yield))?;
        }
        if let Some(dividends) = &self.dividends {
            market = market.with_dividends(dividends.iter().copied()).map_err(blame(Column::Dividends))?;
        }
        Ok(market)
    }

    fn contract(&self) -> Result<Contract, Fault> {
        let payoff = required(Column::Type, self.payoff)?;
        let (strike, expiry) = (required(Column::Strike, self.strike)?, required(Column::Expiry, self.expiry)?);
        let european = Contract::new(payoff, strike, expiry).map_err(blame(Column::Strike))?;
        let contract = match (self.style, &self.exercise_dates) {
            (Style::Bermudan, Dates::Given(dates)) => {
                european.bermudan(dates.clone()).map_err(blame(Column::ExerciseDates))?
            }
            (Style::Bermudan, _) => return fault(Column::ExerciseDates, "give a bermudan option at least one date"),
            (_, Dates::Given(_)) => return fault(Column::ExerciseDates, "make the style bermudan, or leave it out"),
            (Style::American, _) => european.american(),
            (Style::European, _) => european,
        };
        match self.barrier()? {
            Some(barrier) => contract.with_barrier(barrier).map_err(blame(Column::MonitoringDates)),
            None => Ok(contract),
        }
    }

    fn barrier(&self) -> Result<Option<Barrier>, Fault> {
        if self.barrier_low.or(self.barrier_high).is_none() {
            let needless = [
                (Column::Knock, self.knock == Knock::In),
                (Column::Rebate, self.rebate != 0.0),
                (Column::MonitoringDates, matches!(self.monitoring_dates, Dates::Given(_))),
            ];
            return match needless.iter().find(|entry| entry.1) {
                Some((column, _)) => fault(*column, "give barrier_low or barrier_high with it, or leave it out"),
                None => Ok(None),
            };
        }
        let barrier =
            Barrier::new(self.barrier_low, self.barrier_high).and_then(|levels| levels.with_rebate(self.rebate));
        let barrier = barrier.map_err(blame(Column::BarrierLow))?.with_knock(self.knock);
        match &self.monitoring_dates {
            Dates::Absent => Ok(Some(barrier)),
            Dates::Zero => {
                fault(Column::MonitoringDates, "give at least one date, or leave it out to watch all the time")
            }
            Dates::Given(dates) => Ok(Some(barrier.with_monitoring(dates.clone()))),
        }
    }
}

fn required<T>(column: Column, value: Option<T>) -> Result<T, Fault> {
    value.ok_or_else(|| Fault { column, remedy: format!("fill it in, or give {}", column.flag()) })
}
