//! A strategy for a least reward on a matrix without intervals, and the chain that it makes.

use pscv_base::error::Result;

use crate::loops::Loops;
use crate::sccs::{OUTSIDE, Sccs};
use crate::{Entry, Matrix, Pair, Partial};

impl Partial<'_> {
    /// For each state, where a choice starts among the entries that comes close to the upper bounds in `values`.
    ///
    /// Circling at no cost keeps to them too, so within a component the choices are picked backwards from its exits.
    pub fn cheapest_strategy(&self, values: &[Pair]) -> Result<Vec<u32>> {
        let (task, matrix) = (self.task(), self.matrix);
        let components = Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?;
        let worth = |choice: &[Entry]| {
            let term =
                |entry: &Entry| matrix.labels[entry.label()].probability * values[entry.column as usize][1];
            matrix.labels[choice[0].label()].reward + choice.iter().map(term).sum::<f64>()
        };
        let best = |state: u32| {
            let worths = matrix.choices(state).map(worth).enumerate();
            worths.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |it| it.0)
        };
        let start = |state: u32, choice: usize| {
            matrix.starts[state as usize]
                + matrix.choices(state).take(choice).map(<[Entry]>::len).sum::<usize>() as u32
        };
        let (mut strategy, mut places) = (vec![0; matrix.states()], vec![OUTSIDE; values.len()]);
        for (index, component) in components.iter().enumerate() {
            if index % 4096 == 0 {
                task.check_stop()?;
            }
            if let &[state] = component
                && matrix.row(state).iter().all(|entry| entry.column != state)
            {
                strategy[state as usize] = start(state, best(state));
                continue;
            }
            (0..).zip(component).for_each(|(place, &state)| places[state as usize] = place);
            let is_good = |place: u32, choice: &[Entry]| {
                worth(choice) <= values[component[place as usize] as usize][1] * (1.0 + 4.0 * matrix.error)
            };
            let ways = Loops::new(matrix, component, &places).ways_out(is_good);
            for (&state, way) in component.iter().zip(ways) {
                strategy[state as usize] = start(state, way.unwrap_or_else(|| best(state)));
                places[state as usize] = OUTSIDE;
            }
        }
        Ok(strategy)
    }
}

impl Matrix {
    /// The rows of the chain that a `strategy` makes from `initial`, which becomes its first state, and the state
    /// behind each of them. The one column beyond the states stays just beyond them.
    pub fn chain(&self, strategy: &[u32], initial: u32) -> (Vec<u32>, Vec<Entry>, Vec<u32>) {
        let (mut starts, mut entries, mut states) = (vec![0], Vec::new(), vec![initial]);
        let mut places = vec![OUTSIDE; self.states() + 1];
        places[initial as usize] = 0;
        while let Some(&state) = states.get(starts.len() - 1) {
            let rest =
                &self.entries[strategy[state as usize] as usize..self.starts[state as usize + 1] as usize];
            for &entry in rest.chunk_by(|_, next| !next.starts_choice()).next().unwrap_or_default() {
                let place = &mut places[entry.column as usize];
                if *place == OUTSIDE && (entry.column as usize) < self.states() {
                    *place = states.len() as u32;
                    states.push(entry.column);
                }
                entries.push(entry.to(*place));
            }
            starts.push(entries.len() as u32);
        }
        let goal = states.len() as u32;
        entries.iter_mut().for_each(|entry| entry.column = entry.column.min(goal));
        (starts, entries, states)
    }
}
