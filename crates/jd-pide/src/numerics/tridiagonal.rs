//! Three-point equations between two known end values.

/// A matrix factored from the last row to the first, so that a solve ends with a sweep up the mesh.
///
/// A solve works in place on a slice whose two ends hold the known values and whose inside holds the right-hand
/// side. [`eliminate`](Self::eliminate) leaves the relations u\[i\] = slice\[i\] + `coupling[i]`·u\[i − 1\].
#[derive(Clone, Debug)]
pub(crate) struct Tridiagonal {
    inverse_pivots: Vec<f64>,
    from_above: Vec<f64>,
    coupling: Vec<f64>,
}

impl Tridiagonal {
    /// Room for `nodes` values, the two ends included.
    pub(crate) fn new(nodes: usize) -> Self {
        Self { inverse_pivots: vec![0.0; nodes], from_above: vec![0.0; nodes], coupling: vec![0.0; nodes] }
    }

    /// Factors the matrix whose `row(i)` multiplies the values at i − 1, i and i + 1.
    #[inline(always)]
    pub(crate) fn factor(&mut self, row: impl Fn(usize) -> [f64; 3]) {
        // A pivot is a ratio of two minors. Their recurrence has no division, so one row need not wait for the
        // division of the last; they are rescaled before they can overflow.
        const RESCALE_EVERY: usize = 8;
        let nodes = self.coupling.len();
        let (pivots, above) = (&mut self.inverse_pivots[..nodes], &mut self.from_above[..nodes]);
        let (mut minor, mut carried) = (1.0, 0.0);
        for i in (1..nodes - 1).rev() {
            let [lower, diagonal, upper] = row(i);
            let next = diagonal * minor - upper * carried;
            let inverse = minor / next;
            (pivots[i], above[i], self.coupling[i]) = (inverse, -upper * inverse, -lower * inverse);
            (minor, carried) = if i % RESCALE_EVERY == 0 { (1.0, lower * inverse) } else { (next, lower * minor) };
        }
    }

    #[inline(always)]
    pub(crate) fn eliminate(&self, values: &mut [f64]) {
        let last = values.len() - 1;
        let mut carried = values[last];
        let factors = self.inverse_pivots[1..last].iter().zip(&self.from_above[1..last]);
        for (value, (inverse, above)) in values[1..last].iter_mut().zip(factors).rev() {
            carried = *value * inverse + above * carried;
            *value = carried;
        }
    }

    /// Finishes the solve above the node `known`, whose value is final.
    #[inline(always)]
    pub(crate) fn substitute(&self, values: &mut [f64], known: usize) {
        let last = values.len() - 1;
        let mut carried = values[known];
        for (value, coupling) in values[known + 1..last].iter_mut().zip(&self.coupling[known + 1..last]) {
            carried = *value + coupling * carried;
            *value = carried;
        }
    }

    #[inline(always)]
    pub(crate) fn solve(&self, values: &mut [f64]) {
        self.eliminate(values);
        self.substitute(values, 0);
    }

    pub(crate) fn coupling(&self) -> &[f64] {
        &self.coupling
    }
}
