//! Exact Monte Carlo simulation of jump-diffusions, with no time-step bias.
