//! Timing, log-log slopes, error statistics, tables and plots for option pricers.
