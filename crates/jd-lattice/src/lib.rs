//! Lattices for option pricing under jumps: CRR, Amin, Hilliard-Schwartz, Dai-Wang-Lyuu and a convergent one.
