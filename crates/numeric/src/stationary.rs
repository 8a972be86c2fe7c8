//! The reward per unit of time in a continuous-time chain whose states all lead to each other.
//!
//! For any vector `h`, the steady state gives `Q·h` a mean of 0. So the reward rate lies between the least and the
//! greatest entry of `r + Q·h` (Odoni, "On finding the maximal gain for Markov decision processes"). Only that test
//! bears on soundness. Gauss-Seidel sweeps look for an `h` that makes all entries equal.

use pscv_base::error::Result;
use pscv_base::{Optimum, trace};

use crate::acceleration::Acceleration;
use crate::slices::{Rows, Rule, Slices, Waves};
use crate::{Matrix, Pair, Task, rounding};

/// The share of a step that stays, without which a sweep could be periodic.
const DAMPING: f64 = 0.05;
/// About how many states an extrapolation is fitted on.
const SAMPLE: usize = 2000;

/// The jumps of a matrix of rates. One side adds up the reward, and the other the time.
struct Jumps<'a>(&'a Matrix);

impl Rows for Jumps<'_> {
    fn states(&self) -> usize {
        self.0.states()
    }

    fn columns(&self) -> usize {
        self.0.states()
    }

    fn size(&self) -> usize {
        self.0.entries.len() + self.0.states()
    }

    #[inline]
    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        let (labels, row) = (&self.0.labels[..], self.0.row(state));
        let moves = row
            .iter()
            .filter(move |it| it.column != state)
            .map(move |it| (it.column, labels[it.label()].probability));
        let time = (1.0 - DAMPING) / moves.clone().map(|it| it.1).sum::<f64>();
        let entries = moves.map(move |(column, rate)| (column, rate * time)).chain([(state, DAMPING)]);
        std::iter::once(([labels[row[0].label()].reward * time, time], entries))
    }
}

/// The bounds that `bias` proves, and how much of their width is due to rounding.
fn test(matrix: &Matrix, bias: &[f64]) -> (Pair, f64) {
    let (mut bounds, mut noise) = ([f64::INFINITY, 0f64], 0f64);
    for (state, own) in (0..).zip(bias) {
        let row = matrix.row(state);
        let [mut sum, mut size] = [matrix.labels[row[0].label()].reward; 2];
        for entry in row {
            let term = matrix.labels[entry.label()].probability * (bias[entry.column as usize] - own);
            (sum, size) = (sum + term, size + term.abs());
        }
        let error = size * matrix.error + rounding::NEGLIGIBLE;
        if !error.is_finite() {
            return ([0.0, f64::INFINITY], f64::INFINITY);
        }
        (bounds, noise) = ([bounds[0].min(sum - error), bounds[1].max(sum + error)], noise.max(error));
    }
    ([bounds[0].max(0.0), bounds[1]], noise)
}

/// Bounds within `epsilon`, from a matrix of rates with reward rates. `None` if the sweeps crawl, or doubles cannot tell.
pub fn reward_rate(task: Task, epsilon: f64) -> Result<Option<Pair>> {
    let (matrix, rows) = (task.matrix, Jumps(task.matrix));
    let is_closed = matrix.entries.iter().all(|entry| (entry.column as usize) < matrix.states());
    let is_usual = matrix.labels.iter().all(|label| rounding::SAFE_FACTORS.contains(&label.probability));
    if matrix.states() < 2 || !is_closed || !is_usual || !Slices::fit(&rows, task) {
        return Ok(None);
    }
    let waves = Waves::numbered(&rows).unwrap_or_else(|| Waves::inwards(&rows));
    let slices = Slices::new(&rows, Optimum::Min, waves, task.threads);
    let (mut vector, mut acceleration) = (slices.load(|_| [0.0; 2]), Acceleration::general());
    let at = |vector: &[Pair], state: usize| slices.get(vector, state as u32).unwrap_or_default();
    let (mut units, mut next_test, mut milestone) = ([1.0; 2], 32, (256, f64::INFINITY));
    let mut best = [0.0, f64::INFINITY];
    for sweeps in 1u64.. {
        task.check_stop()?;
        let before = at(&vector, 0);
        slices.sweep(Rule::PLAIN, &mut vector);
        let first = at(&vector, 0);
        if sweeps == 1 {
            let mean = |side: usize| vector.iter().map(|it| it[side]).sum::<f64>() / vector.len() as f64;
            units = [mean(0), mean(1)];
        }
        if sweeps == next_test {
            next_test += 12 + sweeps / 12;
            let rate = (first[0] - before[0]) / (first[1] - before[1]);
            let bias = |[reward, time]: Pair| (reward - first[0]) - rate * (time - first[1]);
            let (bounds, noise) =
                test(matrix, &Vec::from_iter((0..matrix.states()).map(|it| bias(at(&vector, it)))));
            best = [bounds[0].max(best[0]), bounds[1].min(best[1])];
            if rounding::is_tight(best[0], best[1], epsilon) {
                trace::phase(|| format!("found the steady state in {sweeps} sweeps"));
                return Ok(Some(best));
            }
            let (width, is_due) = (best[1] - best[0], sweeps >= milestone.0);
            // Elimination is the cure for a chain that mixes slowly, as long as the chain is small.
            let is_slow = width > milestone.1 / 2.0 || sweeps > 4096 && sweeps as usize > matrix.states();
            if is_due && (is_slow || width.is_infinite()) || noise.is_finite() && noise > epsilon * best[1] {
                trace::phase(|| format!("no steady state after {sweeps} sweeps"));
                break;
            }
            milestone = if is_due { (4 * sweeps, width) } else { milestone };
        }
        // All values rise for ever, and only their differences settle. The fit is relative, so they get a common size.
        let sample = |vector: &[Pair]| {
            let first = at(vector, 0);
            let own = |value: Pair| [0, 1].map(|side| 1e4 + (value[side] - first[side]) / units[side]);
            (0..matrix.states())
                .step_by((matrix.states() / SAMPLE) | 1)
                .flat_map(|it| own(at(vector, it)))
                .collect()
        };
        acceleration.improve(&mut vector, sample, |guess, _| guess);
    }
    Ok(None)
}
