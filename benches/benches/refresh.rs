//! Criterion benchmarks of refresh: recording beside `sort_unstable`, and execution beside `memcpy`.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use vkseu_apps::throughput::{Case, Pattern, Population, Records};
use vkseu_tests::driver_library;

/// One batch holds this many listed objects at most, which bounds its memory.
const BATCH_OBJECTS: u64 = 4_000_000;

type Step = fn(&Case<'_>, u64) -> Duration;

const STEPS: [(&str, Step); 4] = [
    ("record", |case, times| case.record(times).expect("the list is recorded")),
    ("sort_unstable", |case, times| case.sort(times)),
    ("execute", |case, times| case.execute(times).expect("the refresh runs")),
    ("memcpy", |case, times| case.copy(times)),
];

fn in_batches(step: Step, case: &Case<'_>, times: u64) -> Duration {
    let batch = (BATCH_OBJECTS / case.objects() as u64).clamp(1, 50_000);
    (0..times).step_by(batch as usize).map(|done| step(case, batch.min(times - done))).sum()
}

fn refresh(criterion: &mut Criterion) {
    for records in Records::ALL {
        let most = records.counts().iter().copied().max().unwrap_or(1);
        let population =
            LazyCell::new(|| Population::new(driver_library(), records, most).expect("the objects are made"));
        for pattern in Pattern::ALL {
            let mut group = criterion.benchmark_group(format!("{}/{}", records.name(), pattern.name()));
            group.sampling_mode(SamplingMode::Flat).sample_size(10);
            group.warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
            for &count in records.counts() {
                let case = LazyCell::new(|| population.case(count, pattern));
                group.throughput(Throughput::Elements(count as u64));
                for (name, step) in STEPS {
                    group.bench_function(BenchmarkId::new(name, count), |bencher| {
                        let case = LazyCell::force(&case);
                        bencher.iter_custom(|times| in_batches(step, case, times));
                    });
                }
            }
        }
    }
}

criterion_group!(benches, refresh);
criterion_main!(benches);
