//! A mean and an honest standard error, from samples with a control variate.

/// How many paths' worth of the widest sample is taken to be missing. With it, four standard errors cover an event
/// that no path met unless it was expected eight times, which has a chance of 3e-4.
const UNSEEN: f64 = 2.0;
/// With fewer paths a fitted slope would mostly fit noise.
const FEWEST_TO_FIT: f64 = 100.0;

/// What one path gives, in currency now.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    /// Its mean is the price.
    pub(crate) value: f64,
    /// Its mean is 0.
    pub(crate) control: f64,
}

/// The means of some samples, and their sums of squares and products about those means.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    count: f64,
    mean: Sample,
    squares: Sample,
    products: f64,
}

/// A price and its standard error, in currency.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) price: f64,
    pub(crate) error: f64,
}

impl Moments {
    #[inline]
    pub(crate) fn push(&mut self, sample: Sample) {
        self.merge(&Self { count: 1.0, mean: sample, ..Self::default() });
    }

    /// Adds the samples of `other`, without the cancellation of raw sums of squares.
    #[inline]
    pub(crate) fn merge(&mut self, other: &Self) {
        let (value, control) = (other.mean.value - self.mean.value, other.mean.control - self.mean.control);
        let share = other.count / (self.count + other.count);
        let weight = self.count * share;
        self.count += other.count;
        self.mean.value += share * value;
        self.mean.control += share * control;
        self.squares.value += other.squares.value + weight * value * value;
        self.squares.control += other.squares.control + weight * control * control;
        self.products += other.products + weight * value * control;
    }

    /// The estimate, with the standard error that `paths` samples like these would have.
    ///
    /// A sample variance knows nothing of events too rare to have been drawn, so a term is added for them.
    /// `widest(slope)` bounds how far such an event takes a value less `slope` controls. The control is used only if
    /// it helps after that term, which it does not where its own tail is heavy.
    pub(crate) fn estimate(&self, paths: f64, widest: impl Fn(f64) -> f64) -> Estimate {
        let error = |squares: f64, widest: f64| {
            (squares / (self.count - 1.0).max(1.0) / paths).sqrt().hypot(UNSEEN * widest / paths)
        };
        let plain = Estimate { price: self.mean.value, error: error(self.squares.value, widest(0.0)) };
        let slope = self.products / self.squares.control;
        let left = (self.squares.value - slope * self.products).max(f64::EPSILON * self.squares.value);
        let controlled =
            Estimate { price: self.mean.value - slope * self.mean.control, error: error(left, widest(slope)) };
        let helps = self.count >= FEWEST_TO_FIT && controlled.price.is_finite() && controlled.error < plain.error;
        if helps { controlled } else { plain }
    }
}
