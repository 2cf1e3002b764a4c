//! The solver behind [`Pide`](crate::Pide).
//!
//! It works in x = ln(S / spot). A [`Plan`](plan::Plan) fixes the domain and the sizes. Each pass
//! [marches](march) from expiry back to today on one [`Grid`](grid::Grid), and the [monitor] shapes the next
//! pass's mesh. [`refine`] extrapolates the passes and decides when to stop.

mod domain;
mod estimate;
mod event;
mod grid;
mod jumps;
mod layer;
mod march;
mod mesh;
mod monitor;
mod obstacle;
mod plan;
mod reading;
mod refine;
mod region;
mod stencil;
mod terms;
mod timetable;
mod transfer;

pub(crate) use refine::{Goal, Request, Size, solve};
