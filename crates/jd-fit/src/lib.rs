//! Fits jump-diffusion models to price histories and calibrates them to option quotes.
