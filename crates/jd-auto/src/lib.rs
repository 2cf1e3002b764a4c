//! Prices any option under any jump law to a stated tolerance, with the fastest engine that can.
