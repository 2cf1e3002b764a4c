//! Fu, Li, Li and Wu, "Option Pricing for a Jump-Diffusion Model with General Discrete Jump-Size Distributions".

mod ibm;
mod kou;
mod merton;
mod speed;

use super::parts::Part;

pub(super) const PARTS: &[Part] = &[
    Part::new("fu-table-1", "Table 1: a put under Merton's law", merton::table_1),
    Part::new("fu-table-2", "Table 2: calls under Kou's law", kou::table_2),
    Part::new("fu-table-3", "Table 3: the generating function, dynamic programming and simulation", merton::table_3),
    Part::new("fu-table-4", "Table 4: puts under four jump laws fitted to IBM", ibm::table_4),
    Part::new("fu-table-d1", "Table D.1: the cap on the number of jumps", merton::table_d1),
    Part::new("fu-figure-5-6", "Figures 5 and 6: time against the number of steps", speed::figures_5_and_6),
    Part::new("fu-figure-7", "Figure 7: the four jump laws", ibm::figure_7),
    Part::new("fu-figure-d1", "Figure D.1: the price against the cap on jumps", merton::figure_d1),
];

/// The parts that use the fit to IBM's history.
pub(super) const HISTORY_PARTS: [&str; 2] = ["fu-table-4", "fu-figure-7"];

/// The cap on the number of jumps that Tables 1 to 3 are run with.
const MAX_JUMPS: usize = 12;
