//! Dai, Wang and Lyuu, "An Efficient and Accurate Lattice for Pricing Derivatives under a Jump-Diffusion Process".

mod barriers;
mod figures;
mod puts;

use super::parts::Part;

pub(super) const PARTS: &[Part] = &[
    Part::new("dwl-table-1", "Table 1: European puts as the jumps outgrow the diffusion", puts::table_1),
    Part::new("dwl-table-2", "Table 2: European puts at longer expiries", puts::table_2),
    Part::new("dwl-table-3", "Table 3: a down-and-out call", barriers::table_3),
    Part::new("dwl-table-4", "Table 4: a double knock-out call", barriers::table_4),
    Part::new("dwl-table-american", "The slides' table of American puts", puts::american),
    Part::new("dwl-figure-9", "Figure 9: time against the number of steps", figures::figure_9),
    Part::new("dwl-figure-10", "Figure 10: convergence and extrapolation", figures::figure_10),
    Part::new("dwl-figure-11", "Figure 11: price against time", figures::figure_11),
    Part::new("dwl-figure-12", "Figure 12: oscillation at a barrier", barriers::figure_12),
];
