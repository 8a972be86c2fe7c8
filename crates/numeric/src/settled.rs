//! The values that the graph of a whole matrix settles, one component at a time (`prob0` and `prob1` in Forejt et
//! al., "Automated verification techniques for probabilistic systems").

use pscv_base::Optimum;
use pscv_base::error::Result;

use super::loops::{Loops, flipped};
use super::partial::{Aim, Partial};
use super::sccs::{OUTSIDE, Sccs};
use super::{Pair, Task};

/// It stands for every value that is not settled.
const BETWEEN: f64 = 0.5;

impl Partial<'_> {
    /// By state: its probability if that is 0 or 1, or its reward if that is 0 or infinite. There is no step
    /// bound, and no entry leads to the edge.
    pub fn settled(&self) -> Result<Vec<Option<f64>>> {
        let (task, matrix) = (self.task(), self.matrix);
        let components = Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?;
        let mut values = self.start([0.0; 2]);
        let mut places = vec![OUTSIDE; values.len()];
        for component in components.iter() {
            task.check_stop()?;
            (0..).zip(component).for_each(|(place, &state)| places[state as usize] = place);
            let settled = match self.aim {
                Aim::RewardUntil => self.settled_rewards(task, component, &places, &values)?,
                _ => self.settled_probabilities(task, component, &places, &values)?,
            };
            for (&state, value) in component.iter().zip(settled) {
                (places[state as usize], values[state as usize]) = (OUTSIDE, [value.unwrap_or(BETWEEN); 2]);
            }
        }
        Ok(values[..matrix.states()].iter().map(|&[value, _]| (value != BETWEEN).then_some(value)).collect())
    }

    fn settled_probabilities(
        &self,
        task: Task,
        component: &[u32],
        places: &[u32],
        values: &[Pair],
    ) -> Result<Vec<Option<f64>>> {
        let loops = Loops::new(self.matrix, component, places);
        let is_positive = |column: u32| values[column as usize][0] > 0.0;
        let is_one = |column: u32| values[column as usize][0] == 1.0;
        let (positive, one) = if self.optimum == Optimum::Min {
            let positive = loops.forced_towards(is_positive);
            let below_one = loops.able_towards(flipped(&positive), |it| !is_one(it), |_| true);
            (positive, flipped(&below_one))
        } else {
            let positive = loops.able_towards(vec![false; component.len()], is_positive, |_| true);
            (positive, loops.surely_able_towards(task, is_one, |_| true)?)
        };
        let value =
            |(is_positive, is_one): (bool, bool)| (is_one || !is_positive).then_some(f64::from(is_one));
        Ok(positive.into_iter().zip(one).map(value).collect())
    }
}
