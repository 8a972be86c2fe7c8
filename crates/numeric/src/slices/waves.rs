//! The order of a sweep. It decides how fast values spread, and not what they come to.
//!
//! A wave is in the order of discovery, so that neighbours read neighbours (Cuthill and McKee, "Reducing the
//! bandwidth of sparse symmetric matrices").

use super::rows::Rows;

/// The states in groups, each of which is swept before the next. Within a group, any order will do.
pub struct Waves {
    pub(super) order: Vec<u32>,
    pub(super) ends: Vec<u32>,
}

impl Waves {
    /// For steps, where the order makes no difference.
    pub fn single(states: usize) -> Self {
        Self { order: (0..states as u32).collect(), ends: vec![states as u32] }
    }

    /// The states by their numbers, up or down, if nearly all of the weight then leads to states that are done. Such an
    /// order also reads memory in runs, so states change places only within short stretches of it.
    pub fn numbered(rows: &impl Rows) -> Option<Self> {
        Self::along_numbers(rows, 0.15, 1 << 12, 16)
    }

    /// The same for states that are all but sorted, successors first. A sweep then follows the longest paths to their
    /// ends, where one that goes outwards takes a step of them.
    pub fn sorted(rows: &impl Rows) -> Option<Self> {
        Self::along_numbers(rows, 0.08, rows.states().max(1), 4)
    }

    fn along_numbers(rows: &impl Rows, most_ahead: f64, stretch: usize, width: usize) -> Option<Self> {
        let (states, mut lower, mut higher) = (rows.states() as u32, 0.0, 0.0);
        for state in 0..states {
            for (column, weight) in rows.rows(state).flat_map(|it| it.1).filter(|it| it.0 < states) {
                lower += if column < state { weight } else { 0.0 };
                higher += if column > state { weight } else { 0.0 };
            }
        }
        if f64::min(lower, higher) > most_ahead * (lower + higher) {
            return None;
        }
        let place = |state: u32| if lower >= higher { state } else { (states - 1).wrapping_sub(state) };
        let (mut order, mut ends, mut waves) =
            (Vec::from_iter((0..states).map(place)), Vec::new(), Vec::new());
        for (start, stretch) in (0u32..).step_by(stretch).zip(order.chunks_mut(stretch)) {
            waves.clear();
            for &state in &*stretch {
                let places = rows.rows(state).flat_map(|it| it.1).map(|it| place(it.0).wrapping_sub(start));
                let after = places.filter_map(|it| waves.get(it as usize)).max().map_or(0u32, |it| it + 1);
                waves.push(after);
            }
            let wave = |state: u32| waves[(place(state) - start) as usize];
            stretch.sort_by_key(|&state| wave(state));
            for members in stretch.chunk_by(|&a, &b| wave(a) == wave(b)) {
                ends.push(ends.last().unwrap_or(&0) + members.len() as u32);
            }
        }
        // Narrow waves would leave the lanes idle.
        (order.len() >= width * ends.len()).then_some(Self { order, ends })
    }

    /// The layers of a search from the first state, the deepest first. It needs no predecessors.
    pub fn inwards(rows: &impl Rows) -> Self {
        let states = rows.states();
        let mut is_new = vec![true; states];
        is_new.resize(rows.columns(), false);
        let (mut order, mut ends, mut done) = (Vec::with_capacity(states), Vec::new(), 0);
        for root in 0..states as u32 {
            order.extend(std::mem::take(&mut is_new[root as usize]).then_some(root));
            while done < order.len() {
                ends.push((states - done) as u32);
                for place in std::mem::replace(&mut done, order.len())..order.len() {
                    for (column, _) in rows.rows(order[place]).flat_map(|(_, entries)| entries) {
                        if std::mem::take(&mut is_new[column as usize]) {
                            order.push(column);
                        }
                    }
                }
            }
        }
        order.reverse();
        ends.reverse();
        Self { order, ends }
    }

    /// Outwards from the rows that have a `head_start`, which is the share of their weight that needs no sweep. A
    /// state joins once most of one of its rows has. Only when there is no such state does any of it count.
    pub fn outwards(rows: &impl Rows, mut head_start: Vec<f32>) -> Self {
        let states = rows.states();
        let mut starts = vec![0u32; rows.columns() + 2];
        for state in 0..states as u32 {
            rows.rows(state).flat_map(|it| it.1).for_each(|(column, _)| starts[column as usize + 2] += 1);
        }
        (0..=rows.columns()).for_each(|column| starts[column + 1] += starts[column]);
        let (size, mut row) = (starts[rows.columns() + 1] as usize, 0);
        let mut users = pscv_base::memory::large_vec(size);
        users.resize(size, (0u32, 0u32, 0f32));
        let mut search =
            Search { stages: vec![Stage::Apart; states], touched: Vec::new(), order: Vec::new() };
        for state in 0..states as u32 {
            for (_, entries) in rows.rows(state) {
                for (column, weight) in entries {
                    let place = &mut starts[column as usize + 1];
                    users[*place as usize] = (state, row, weight as f32);
                    *place += 1;
                }
                search.offer(state, head_start[row as usize]);
                row += 1;
            }
        }
        let (mut ends, mut done) = (Vec::new(), 0);
        while done < states {
            if search.order.len() == done {
                std::mem::take(&mut search.touched).into_iter().for_each(|state| search.offer(state, 1.0));
            }
            if search.order.len() == done {
                (0..states as u32).for_each(|state| search.offer(state, 1.0));
            }
            let end = search.order.len();
            for place in std::mem::replace(&mut done, end)..end {
                let target = search.order[place] as usize;
                for &(state, row, weight) in &users[starts[target] as usize..starts[target + 1] as usize] {
                    if search.stages[state as usize] != Stage::Joined {
                        head_start[row as usize] += weight;
                        search.offer(state, head_start[row as usize]);
                    }
                }
            }
            ends.push(end as u32);
        }
        Self { order: search.order, ends }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Apart,
    Touched,
    Joined,
}

struct Search {
    stages: Vec<Stage>,
    touched: Vec<u32>,
    order: Vec<u32>,
}

impl Search {
    /// So much of one of the state's rows has joined.
    #[inline]
    fn offer(&mut self, state: u32, share: f32) {
        let stage = &mut self.stages[state as usize];
        if share > 0.5 && *stage != Stage::Joined {
            *stage = Stage::Joined;
            self.order.push(state);
        } else if share > 0.0 && *stage == Stage::Apart {
            *stage = Stage::Touched;
            self.touched.push(state);
        }
    }
}
