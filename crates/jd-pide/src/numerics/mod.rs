//! Linear algebra and interpolation on a mesh, which both solvers and the evaluators share.

mod bands;
mod interpolation;
mod tridiagonal;

pub(crate) use bands::Bands;
pub(crate) use interpolation::{Lagrange, derivative_weights, derivatives, stencil_around};
pub(crate) use tridiagonal::{Factors, Tridiagonal, substitute};
