//! The lattices of Dai, Wang and Lyuu's paper: their own, and the three that they compare it with.

mod amin;
mod band;
mod crr;
mod dai_wang_lyuu;
mod hilliard_schwartz;
mod moments;
mod row;
mod rules;
mod settings;
mod setup;
mod tree;
mod trinomial;

pub use amin::Amin;
pub use crr::Crr;
pub use dai_wang_lyuu::DaiWangLyuu;
pub use hilliard_schwartz::HilliardSchwartz;
