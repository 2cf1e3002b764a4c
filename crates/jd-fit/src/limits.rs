//! The largest inputs that are accepted. All are far above real use; past them comes an error.

/// The most closes in a history.
pub const MAX_CLOSES: usize = 1_000_000;
