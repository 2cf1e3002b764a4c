//! The largest inputs that are accepted. All are far above real use; past them comes an error.

/// The most closes in a history.
pub const MAX_CLOSES: usize = 1_000_000;
/// The most option quotes, before any is dropped.
pub const MAX_QUOTES: usize = 1_000_000;
/// The most quotes kept in one smile.
pub const MAX_SMILE_QUOTES: usize = 10_000;
/// The most smiles in a surface.
pub const MAX_SMILES: usize = 1_000;
/// The most trial steps that one search can be allowed.
pub const MAX_ITERATIONS: usize = 100_000;
