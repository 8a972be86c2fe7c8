//! What a continuous-time chain has besides the chain of its jumps.

use mtbdd::Result;
use pscv_base::Interval;
use pscv_base::real::Real;

use super::Exact;

/// Both are 0 outside the reachable states. A deadlock loops at the rate 1.
#[derive(Clone)]
pub struct Rates {
    pub matrix: Exact,
    /// The sum of each row.
    pub exits: Exact,
}

impl Rates {
    /// The mean time until each state's next jump.
    pub fn sojourns(&self) -> Result<Exact> {
        let inverse = |rate: &Interval| Some(Interval::point(Real::ONE.div(&rate.lower)?));
        self.exits.map(inverse)?.within(&self.exits.nonzero()?)
    }

    /// From what is earned in a unit of time, what is earned until the next jump and by it.
    pub fn by_jump(&self, earnings: &[Exact]) -> Result<Vec<Exact>> {
        let sojourns = self.sojourns()?;
        earnings.iter().map(|it| it.times(&sojourns)).collect()
    }
}
