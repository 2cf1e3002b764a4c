//! Runs one job under criterion, and keeps its time for the plots.

use std::fmt::Display;
use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use criterion::{BenchmarkId, Criterion, SamplingMode};

/// The fewest samples that criterion takes.
const SAMPLES: usize = 10;

pub(crate) struct Bench {
    criterion: Criterion,
}

impl Bench {
    /// Short measurements, unless criterion's own flags say otherwise.
    pub(crate) fn from_args() -> Self {
        let criterion = Criterion::default()
            .sample_size(SAMPLES)
            .warm_up_time(Duration::from_millis(100))
            .measurement_time(Duration::from_millis(700))
            .nresamples(10_000);
        Self { criterion: criterion.configure_from_args() }
    }

    /// The job's output, and the seconds that one call took in the fastest sample. It is `None` when criterion took
    /// no measurement: the job was filtered out, or only listed or tested.
    pub(crate) fn time<T>(
        &mut self,
        group: &str,
        name: &str,
        size: impl Display,
        mut job: impl FnMut() -> jd_model::Result<T>,
    ) -> Result<Option<(T, f64)>> {
        let (mut samples, mut output) = (Vec::new(), None);
        let mut benchmarks = self.criterion.benchmark_group(group);
        benchmarks.sampling_mode(SamplingMode::Flat).bench_function(BenchmarkId::new(name, &size), |bencher| {
            bencher.iter_custom(|calls| {
                let start = Instant::now();
                for _ in 0..calls {
                    output = Some(black_box(job()));
                }
                let elapsed = start.elapsed();
                samples.push(elapsed.as_secs_f64() / calls as f64);
                elapsed
            });
        });
        benchmarks.finish();
        let output = output.transpose().with_context(|| format!("{group}/{name}/{size} failed"))?;
        let fastest = samples.iter().copied().fold(f64::INFINITY, f64::min);
        Ok(output.filter(|_| samples.len() > 1).map(|output| (output, fastest)))
    }

    pub(crate) fn finish(self) {
        self.criterion.final_summary();
    }
}
