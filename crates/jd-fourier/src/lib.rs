//! Transform pricing under any jump law: strike chains, Bermudans and discretely monitored barriers.
