//! From rows and an order of their states to slices.

use std::hash::Hasher;

use pscv_base::{Optimum, parallel};
use rustc_hash::{FxHashMap, FxHasher};

use super::kernel::{LANES, Part, Slice};
use super::rows::Rows;
use super::vectors::Slices;
use super::waves::Waves;
use crate::{Pair, Task};

/// Starting a thread takes about as long as a tenth of so many entries.
const LEAST_SHARE: usize = 1 << 19;
/// So many states of a wave are sorted by their shape. More would lose the nearness of their columns.
const WINDOW: usize = 1 << 8;

/// One state's rows, each with its constant and where its entries end.
#[derive(Default)]
struct Lane {
    rows: Vec<(Pair, usize)>,
    entries: Vec<(u32, f64)>,
}

/// A part, and the columns beyond its own states that it reads.
#[derive(Default)]
struct Share {
    part: Part,
    others: Vec<u32>,
}

/// Equal for states with the same numbers, and close for those with rows of the same lengths.
fn signature(rows: &impl Rows, state: u32) -> u64 {
    let (mut size, mut shape, mut numbers) = (0u64, FxHasher::default(), FxHasher::default());
    for (constant, entries) in rows.rows(state) {
        numbers.write_u64(constant[0].to_bits().rotate_left(32) ^ constant[1].to_bits());
        for (_, weight) in entries {
            numbers.write_u64(weight.to_bits());
            size += 1;
        }
        shape.write_u64(size);
    }
    size.min(0xfff) << 52 | shape.finish() >> 48 << 36 | numbers.finish() >> 28
}

impl Slices {
    /// Whether there is room for them, with two vectors.
    pub fn fit(rows: &impl Rows, task: Task) -> bool {
        let bytes = 24 * rows.size() + 80 * rows.states();
        rows.states() > 0 && rows.size() < 1 << 30 && bytes <= task.room.min(crate::spare(rows.states()))
    }

    pub fn new(rows: &impl Rows, optimum: Optimum, waves: Waves, threads: usize) -> Self {
        Self::in_parts(rows, optimum, waves, threads.min(rows.size() / LEAST_SHARE).max(1))
    }

    pub(super) fn in_parts(rows: &impl Rows, optimum: Optimum, waves: Waves, parts: usize) -> Self {
        let mut signatures = vec![0; rows.states()];
        parallel::for_each(parts, signatures.chunks_mut(1 << 14).enumerate(), |(index, chunk)| {
            (index as u32 * (1 << 14)..).zip(chunk).for_each(|(state, it)| *it = signature(rows, state));
        });
        let order = arrange(waves, &signatures);
        let mut homes = vec![u32::MAX; rows.columns()];
        order.iter().enumerate().for_each(|(place, &state)| homes[state as usize] = place as u32);

        // Parts of about equal work, in whole slices.
        let work = |slice: &[u32]| 4 + (signatures[slice[0] as usize] >> 52);
        let (total, mut done) = (order.chunks(LANES).map(work).sum::<u64>(), 0);
        let mut bounds = vec![order.len(); parts + 1];
        for (index, slice) in order.chunks(LANES).enumerate() {
            let part = (done * parts as u64 / total) as usize;
            bounds[..=part]
                .iter_mut()
                .rev()
                .take_while(|it| **it == order.len())
                .for_each(|it| *it = LANES * index);
            done += work(slice);
        }
        let mut shares = Vec::from_iter((0..parts).map(|_| Share::default()));
        parallel::for_each(parts, shares.iter_mut().zip(bounds.windows(2)), |(share, bounds)| {
            share.part = Part::with_capacity(rows.size() / parts * 5 / 4);
            share.fill(rows, optimum, &order[bounds[0]..bounds[1]], bounds[0] as u32, &homes, &signatures);
        });

        homes.truncate(rows.states());
        let (mut sources, mut copies) = (Vec::new(), Vec::new());
        for (share, bounds) in shares.iter().zip(bounds.windows(2)) {
            for &state in &order[bounds[0]..bounds[1]] {
                homes[state as usize] = sources.len() as u32;
                sources.push(state);
            }
            copies.extend((sources.len() as u32..).zip(share.others.iter().copied()));
            sources.extend(&share.others);
        }
        copies.retain_mut(|(_, source)| homes.get(*source as usize).map(|&home| *source = home).is_some());
        Self { parts: shares.into_iter().map(|share| share.part).collect(), optimum, sources, homes, copies }
    }
}

/// The states by lane. A slice that is short of states repeats one.
fn arrange(Waves { mut order, ends }: Waves, signatures: &[u64]) -> Vec<u32> {
    // Where waves are too narrow to fill the lanes, each lane goes through a quarter of the order.
    if order.len() < 2 * LANES * ends.len() {
        let quarter = order.len().div_ceil(LANES);
        let state = |place: usize| order[(place % LANES * quarter + place / LANES).min(order.len() - 1)];
        return (0..LANES * quarter).map(state).collect();
    }
    let (mut lanes, mut start) = (Vec::with_capacity(order.len() + LANES * ends.len()), 0);
    let mut keys = Vec::new();
    for end in ends {
        for window in order[start..end as usize].chunks_mut(WINDOW) {
            keys.clear();
            keys.extend(
                (0..)
                    .zip(&*window)
                    .map(|(place, &it)| signatures[it as usize] & !(WINDOW as u64 - 1) | place),
            );
            keys.sort_unstable();
            lanes.extend(keys.iter().map(|&key| window[key as usize % WINDOW]));
            lanes.resize(lanes.len().next_multiple_of(LANES), lanes[lanes.len() - 1]);
        }
        start = end as usize;
    }
    lanes
}

impl Share {
    /// `states` are those from `first` on in the order in which each state has its place in `homes`.
    fn fill(
        &mut self,
        rows: &impl Rows,
        optimum: Optimum,
        states: &[u32],
        first: u32,
        homes: &[u32],
        signatures: &[u64],
    ) {
        let (mut lanes, mut slice) = (<[Lane; LANES]>::default(), Slice::default());
        // Short rows are filled up with this slot, which holds 0. Any other might hold infinity.
        let nothing = states.len() as u32;
        let (mut known, mut copies) = (FxHashMap::default(), vec![0u32; homes.len()]);
        self.others.push(u32::MAX);
        for states in states.as_chunks::<LANES>().0 {
            for (lane, &state) in lanes.iter_mut().zip(states) {
                lane.rows.clear();
                lane.entries.clear();
                for (constant, entries) in rows.rows(state) {
                    lane.entries.extend(entries.map(|(column, weight)| {
                        let (slot, copy) = (homes[column as usize].wrapping_sub(first), column as usize);
                        if slot >= nothing && copies[copy] == 0 {
                            copies[copy] = nothing + self.others.len() as u32;
                            self.others.push(column);
                        }
                        (if slot < nothing { slot } else { copies[copy] }, weight)
                    }));
                    lane.rows.push((constant, lane.entries.len()));
                }
            }
            slice.lengths.clear();
            slice.slots.clear();
            slice.numbers.clear();
            let mut starts = [0; LANES];
            for index in 0..lanes.iter().fold(0, |most, lane| lane.rows.len().max(most)) {
                // A lane that has run out of rows gets one that any other beats.
                let idle = |lane: usize| (crate::task::worst(optimum), starts[lane]);
                let row: [_; LANES] =
                    std::array::from_fn(|it| lanes[it].rows.get(index).copied().unwrap_or(idle(it)));
                let length = (0..LANES).fold(0, |most, lane| (row[lane].1 - starts[lane]).max(most));
                slice.lengths.push(length as u32);
                slice.numbers.extend([row.map(|it| it.0[0]), row.map(|it| it.0[1])]);
                for place in 0..length {
                    let entries: [_; LANES] = std::array::from_fn(|lane| match starts[lane] + place {
                        place if place < row[lane].1 => lanes[lane].entries[place],
                        _ => (nothing, 0.0),
                    });
                    slice.slots.push(entries.map(|it| it.0));
                    slice.numbers.push(entries.map(|it| it.1));
                }
                starts = row.map(|it| it.1);
            }
            let key = states.iter().fold(0u64, |key, &it| {
                (key.rotate_left(23) ^ signatures[it as usize]).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            let hint = known.get(&key).copied();
            let start = self.part.push(&slice, hint);
            if hint.is_none() && known.len() < 1 << 16 {
                known.insert(key, start);
            }
        }
        self.part.widen(states.len() + self.others.len());
    }
}
