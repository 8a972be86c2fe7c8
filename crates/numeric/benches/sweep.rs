//! How near a sweep over a matrix far larger than the cache comes to the bandwidth of memory, on one thread and on all.
//!
//! The matrix is that of a walk on a grid with four moves, each with three outcomes. Its probabilities are the same
//! everywhere, as in most models, or differ from state to state, so that no slices share them.

use std::hint::black_box;
use std::time::Instant;

use pscv_base::{Optimum, parallel};
use pscv_numeric::Pair;
use pscv_numeric::slices::{Rows, Rule, Slices, Waves};

const SIDE: u32 = 1500;

struct Grid {
    kinds: u32,
}

impl Rows for Grid {
    fn states(&self) -> usize {
        (SIDE * SIDE) as usize
    }

    fn columns(&self) -> usize {
        self.states()
    }

    fn size(&self) -> usize {
        12 * self.states()
    }

    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        let (all, weight) = (SIDE * SIDE, 0.3 - 1e-9 * f64::from(state % self.kinds));
        let row = move |step: u32| ([1.0; 2], (1..4).map(move |far| ((state + far * step) % all, weight)));
        [1, SIDE, all - 1, all - SIDE].into_iter().map(row)
    }
}

/// The seconds of the fastest of several runs.
fn time(mut work: impl FnMut()) -> f64 {
    let run = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..10).map(run).fold(f64::INFINITY, f64::min)
}

/// In bytes a second, of adding up a gigabyte.
fn bandwidth(threads: usize) -> f64 {
    let mut words = pscv_base::memory::large_vec(1 << 27);
    words.resize(1 << 27, 1u64);
    let add_up = |share: &[u64]| {
        black_box(share.iter().fold(0, |sum, &word| word.wrapping_add(sum)));
    };
    size_of_val(&words[..]) as f64 / time(|| parallel::for_each(threads, words.chunks(1 << 22), add_up))
}

fn main() {
    let mut counts = vec![1, std::thread::available_parallelism().map_or(1, usize::from)];
    counts.dedup();
    for threads in counts {
        let bandwidth = bandwidth(threads);
        println!("{threads} threads read {:.1} GB/s", bandwidth / 1e9);
        for (name, grid) in [("shared", Grid { kinds: 1 }), ("distinct", Grid { kinds: u32::MAX })] {
            let slices = Slices::new(&grid, Optimum::Max, Waves::single(grid.states()), threads);
            let (mut vector, bytes) = (slices.load(|_| [0.0; 2]), slices.traffic::<2>() as f64);
            let seconds = time(|| {
                black_box(slices.sweep(Rule::rising(1e-15), &mut vector));
            });
            println!(
                "  {name:8} probabilities: {:.0} MB a sweep, {:.2} ns an entry, {:.1} GB/s, {:.0}% of the bandwidth",
                bytes / 1e6,
                seconds * 1e9 / grid.size() as f64,
                bytes / seconds / 1e9,
                100.0 * bytes / seconds / bandwidth
            );
        }
    }
}
