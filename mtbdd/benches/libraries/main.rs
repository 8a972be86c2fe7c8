//! This kernel beside OxiDD and biodivine-lib-bdd, on the same work and on one thread.

mod library;
mod workloads;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, Criterion, SamplingMode, criterion_group, criterion_main};
use library::{Biodivine, Library, OxiddBcdd, OxiddBdd, Pscv};
use workloads::{Adder, Queens, Reachability, Workload};

fn measure<W: Workload, L: Library>(group: &mut BenchmarkGroup<'_, WallTime>) {
    // Each iteration gets a new manager, so its caches are cold. Making and dropping it is not timed.
    group.bench_function(L::NAME, |bencher| {
        bencher.iter_batched_ref(
            || L::new(W::VARIABLES),
            |library| assert_eq!(W::run(library), W::COUNT),
            BatchSize::PerIteration,
        );
    });
}

fn compare<W: Workload>(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group(W::NAME);
    group.sampling_mode(SamplingMode::Flat);
    measure::<W, Pscv>(&mut group);
    measure::<W, OxiddBdd>(&mut group);
    measure::<W, OxiddBcdd>(&mut group);
    measure::<W, Biodivine>(&mut group);
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    targets = compare::<Queens>, compare::<Adder>, compare::<Reachability>
}
criterion_main!(benches);
