//! The two clocks that a [`Timer`](crate::Timer) can read. Each gives seconds from an arbitrary start.

use std::sync::LazyLock;
use std::time::Instant;

/// Time as a person waits for it.
pub(crate) fn wall() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64()
}

/// Time that this process has spent on a processor, summed over its threads.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub(crate) fn processor() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

// Elsewhere the processor clock is missing, or ticks too slowly to time a short job.
#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(crate) use wall as processor;
