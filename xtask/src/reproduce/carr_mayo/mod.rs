//! Carr and Mayo, "On the Numerical Evaluation of Option Prices in Jump Diffusion Processes".

mod experiment;
mod figures;
mod tables;

pub(super) use experiment::Experiment;

use super::parts::Part;

pub(super) const PARTS: &[Part] = &[
    Part::new("carr-mayo-table-1", "Table 1: a call under Merton's law, by the heat equation", tables::table_1),
    Part::new("carr-mayo-table-2", "Table 2: the same call, by FFT", tables::table_2),
    Part::new("carr-mayo-table-3", "Table 3: a digital under Merton's law, by the heat equation", tables::table_3),
    Part::new("carr-mayo-table-4", "Table 4: the same digital, by FFT", tables::table_4),
    Part::new("carr-mayo-table-5", "Table 5: a call under Kou's law, by recursion", tables::table_5),
    Part::new("carr-mayo-figure-1", "Figure 1: the slope of the jump integral", figures::figure_1),
    Part::new("carr-mayo-figure-2", "Figure 2: two Gaussian kernels", figures::figure_2),
    Part::new("carr-mayo-figure-3", "Figure 3: the jump integral for the two kernels", figures::figure_3),
];
