//! A printed figure beside ours, and the verdict on the pair.

use jd_bench::Cell;

/// Why some of our figures differ from the print.
#[derive(Debug, PartialEq)]
pub(crate) struct Reason {
    /// A word or two, for the verdict.
    pub(crate) name: &'static str,
    /// The full statement, for the note under the table.
    pub(crate) text: &'static str,
}

/// What a figure that differs from the print is held to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reference {
    /// The print itself, more loosely.
    Print,
    /// The model's true value.
    Truth,
    /// A figure that was worked out independently of this project's code.
    Independent(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Matches,
    Differs(&'static Reason),
    Unexplained,
}

/// A printed figure beside ours.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    printed: f64,
    ours: f64,
    truth: Option<f64>,
    decimals: usize,
    tolerance: f64,
    difference: Option<(&'static Reason, Reference, f64)>,
}

impl Figure {
    pub(crate) const COLUMNS: [&str; 5] = ["printed", "ours", "true", "held to", "verdict"];

    /// A figure printed to `decimals` places. Ours matches when it rounds to the print, or equals a whole one.
    pub(crate) fn new(printed: f64, decimals: usize, ours: f64) -> Self {
        let tolerance = if decimals == 0 { 0.0 } else { 0.5 / 10f64.powi(decimals as i32) };
        Self { printed, ours, truth: None, decimals, tolerance, difference: None }
    }

    /// A printed whole number.
    pub(crate) fn count(printed: usize, ours: usize) -> Self {
        Self::new(printed as f64, 0, ours as f64)
    }

    /// Gives the model's true value.
    pub(crate) fn truth(self, truth: f64) -> Self {
        Self { truth: Some(truth), ..self }
    }

    /// Ours matches when it is this near the print.
    pub(crate) fn within(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Lets ours differ from the print for `reason`, but only while it is within `tolerance` of `reference`.
    pub(crate) fn or_differs(self, reason: &'static Reason, reference: Reference, tolerance: f64) -> Self {
        Self { difference: Some((reason, reference, tolerance)), ..self }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        // Written so that NaN is near nothing.
        let near = |value: f64, tolerance: f64| (self.ours - value).abs() <= tolerance;
        match self.difference {
            Some((_, reference, tolerance)) if !near(self.value(reference), tolerance) => Verdict::Unexplained,
            _ if near(self.printed, self.tolerance) => Verdict::Matches,
            Some((reason, ..)) => Verdict::Differs(reason),
            None => Verdict::Unexplained,
        }
    }

    fn value(&self, reference: Reference) -> f64 {
        match reference {
            Reference::Print => self.printed,
            Reference::Truth => self.truth.unwrap_or(f64::NAN),
            Reference::Independent(value) => value,
        }
    }

    /// The test that ours had to pass.
    fn held_to(&self) -> String {
        let (reference, tolerance) = match self.difference {
            Some((_, reference, tolerance)) => (reference, tolerance),
            None => (Reference::Print, self.tolerance),
        };
        let name = match reference {
            Reference::Print => "print".to_owned(),
            Reference::Truth => "true".to_owned(),
            Reference::Independent(value) => format!("{value:.*}", self.shown_decimals()),
        };
        match tolerance {
            0.0 => name,
            ..1e-4 => format!("{name} ± {}", format!("{tolerance:.1e}").replace(".0e", "e")),
            _ => format!("{name} ± {}", format!("{tolerance:.5}").trim_end_matches('0').trim_end_matches('.')),
        }
    }

    /// One more than the print has, to show which way ours would round.
    fn shown_decimals(&self) -> usize {
        self.decimals + usize::from(self.decimals > 0)
    }

    pub(crate) fn cells(&self) -> [Cell; 5] {
        let verdict = match self.verdict() {
            Verdict::Matches => "matches".to_owned(),
            Verdict::Differs(reason) => format!("differs: {}", reason.name),
            Verdict::Unexplained => "UNEXPLAINED".to_owned(),
        };
        let number = |value| Cell::fixed(value, self.shown_decimals());
        let printed = Cell::fixed(self.printed, self.decimals);
        [printed, number(self.ours), self.truth.map(number).into(), self.held_to().into(), verdict.into()]
    }
}

/// Figures to be shown as one table, each with the labels that say what it is.
#[derive(Debug)]
pub(crate) struct Comparison<const LABELS: usize> {
    pub(super) columns: [&'static str; LABELS],
    pub(super) rows: Vec<([String; LABELS], Figure)>,
}

impl<const LABELS: usize> Comparison<LABELS> {
    pub(crate) fn new(columns: [&'static str; LABELS]) -> Self {
        Self { columns, rows: Vec::new() }
    }

    pub(crate) fn push(&mut self, labels: [&dyn std::fmt::Display; LABELS], figure: Figure) {
        self.rows.push((labels.map(ToString::to_string), figure));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    static MISPRINT: Reason = Reason { name: "misprint", text: "" };

    #[test]
    fn a_figure_matches_only_within_its_tolerance() {
        assert_eq!(Figure::new(1.234, 3, 1.2344).verdict(), Verdict::Matches);
        assert_eq!(Figure::new(1.234, 3, 1.2346).verdict(), Verdict::Unexplained);
        assert_eq!(Figure::new(1.234, 3, 1.2346).within(0.001).verdict(), Verdict::Matches);
        assert_eq!(Figure::new(1.234, 3, f64::NAN).verdict(), Verdict::Unexplained);
        assert_eq!(Figure::count(14, 13).verdict(), Verdict::Unexplained);
    }

    #[test]
    fn a_stated_reason_does_not_excuse_a_wrong_figure() {
        let verdict =
            |ours| Figure::new(3.89, 2, ours).truth(3.79).or_differs(&MISPRINT, Reference::Truth, 0.01).verdict();
        assert_eq!(verdict(3.795), Verdict::Differs(&MISPRINT));
        assert_eq!(verdict(3.85), Verdict::Unexplained);
        assert_eq!(verdict(3.89), Verdict::Unexplained, "agreeing with a wrong print is wrong");
        assert_eq!(verdict(f64::NAN), Verdict::Unexplained);
    }

    #[test]
    fn a_figure_held_to_a_missing_truth_fails() {
        assert_eq!(
            Figure::new(1.0, 1, 1.0).or_differs(&MISPRINT, Reference::Truth, 1.0).verdict(),
            Verdict::Unexplained
        );
    }
}
