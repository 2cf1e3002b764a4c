//! A finite-difference solver for American, barrier and European options under jumps.
