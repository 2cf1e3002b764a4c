//! The generating-function method for option pricing under any discrete jump law.
