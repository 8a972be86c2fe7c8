//! The states that any number of steps lead to, by saturation or by halves.
//!
//! By halves: close each half of a set under the steps that stay in it, cross over, and repeat (Brand, Bäck and
//! Laarman, "A decision diagram operation for reachability"). Saturation keeps a step at the highest bit that it reads,
//! and here it sinks to the highest bit that it changes. That pays where modules read one another. It needs all
//! steps as one diagram, and so gets a budget in proportion to that.

use std::rc::Rc;

use mtbdd::{Bdd, Direction, Events, NodeId, Result, Space};
use rustc_hash::FxHashMap;

use super::Listing;

/// What saturation finishes within this work is not worth a second method.
const HEAD_START: u64 = 1 << 15;
/// So many results are remembered at most, since they keep their diagrams alive.
const MOST_KEPT: usize = 1 << 18;

/// All steps of a system.
#[derive(Clone)]
pub struct Paths {
    events: Events,
    /// Only where it has found the reachable states.
    union: Option<Union>,
}

#[derive(Clone)]
struct Union {
    space: Space,
    /// It has no loops, so nothing is left of it once all bits are fixed.
    relation: Bdd,
    nodes: u64,
}

/// Some states, and the others that may join them.
#[derive(Clone)]
struct Front {
    found: Bdd,
    open: Bdd,
}

/// By the half that a step spreads from, then by the half that it spreads to.
type Quarters = [[Bdd; 2]; 2];

struct Halving<'a> {
    space: &'a Space,
    direction: Direction,
    /// By depth: where its row is false and true, and the same for its column.
    literals: Vec<[[Bdd; 2]; 2]>,
    quarters: FxHashMap<(usize, NodeId), Rc<Quarters>>,
    /// The question, which keeps the key alive, and its answer.
    known: FxHashMap<(usize, [NodeId; 3]), [Front; 2]>,
}

impl Halving<'_> {
    fn quarters(&mut self, depth: usize, relation: &Bdd) -> Result<Rc<Quarters>> {
        let key = (depth, relation.root());
        if let Some(known) = self.quarters.get(&key) {
            return Ok(known.clone());
        }
        let [rows, columns] = &self.literals[depth];
        let quarter = |from: usize, to: usize| {
            let (row, column) = if self.direction == Direction::Forward { (from, to) } else { (to, from) };
            relation.restrict(&rows[row])?.restrict(&columns[column])
        };
        let quarters = Rc::new([[quarter(0, 0)?, quarter(0, 1)?], [quarter(1, 0)?, quarter(1, 1)?]]);
        Ok(self.quarters.entry(key).or_insert(quarters).clone())
    }

    /// All three diagrams are over the bits from this depth on.
    fn close(&mut self, depth: usize, relation: &Bdd, front: Front) -> Result<Front> {
        if relation.is_empty() || front.found.is_empty() || front.open.is_empty() {
            return Ok(front);
        }
        let key = (depth, [relation, &front.found, &front.open].map(Bdd::root));
        if let Some([_, known]) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let (quarters, none) = (self.quarters(depth, relation)?, relation.kernel().none());
        relation.kernel().spend(2)?;
        let [low, high] = &self.literals[depth][0];
        let mut fresh = [front.found.restrict(low)?, front.found.restrict(high)?];
        let mut open = [front.open.restrict(low)?, front.open.restrict(high)?];
        let mut found = [none.clone(), none.clone()];
        while let Some(from) = fresh.iter().position(|states| !states.is_empty()) {
            let (to, start) = (1 - from, std::mem::replace(&mut fresh[from], none.clone()));
            let closed = self.close(
                depth + 1,
                &quarters[from][from],
                Front { found: start, open: open[from].clone() },
            )?;
            if !quarters[from][to].is_empty() && !open[to].is_empty() {
                let reached =
                    self.space.step(self.direction, &quarters[from][to], &closed.found, &open[to])?;
                (open[to], fresh[to]) = (open[to].minus(&reached)?, fresh[to].or(&reached)?);
            }
            found[from] = if found[from].is_empty() { closed.found } else { found[from].or(&closed.found)? };
            open[from] = closed.open;
        }
        let bit = &self.literals[depth][0][1];
        let join = |[low, high]: [Bdd; 2]| if low == high { Ok(low) } else { bit.ite(&high, &low) };
        let closed = Front { found: join(found)?, open: join(open)? };
        if self.known.len() == MOST_KEPT {
            self.known.clear();
        }
        self.known.insert(key, [front, closed.clone()]);
        Ok(closed)
    }
}

impl Union {
    fn new(space: &Space, relations: &[Bdd]) -> Result<Self> {
        let all = relations.iter().rev().try_fold(space.kernel().none(), |all, relation| all.or(relation))?;
        let relation = all.minus(space.identity())?;
        Ok(Self { space: space.clone(), nodes: relation.nodes() as u64, relation })
    }

    fn close(&self, direction: Direction, start: &Bdd, within: &Bdd) -> Result<Bdd> {
        let Self { space, relation, .. } = self;
        let both = |level| space.kernel().variable(level).and_then(|literal| Ok([literal.not()?, literal]));
        let literals = space.bits().iter().map(|bit| Ok([both(2 * bit)?, both(2 * bit + 1)?]));
        let (literals, quarters, known) =
            (literals.collect::<Result<_>>()?, FxHashMap::default(), FxHashMap::default());
        let front = Front { found: start.clone(), open: within.minus(start)? };
        Ok(Halving { space, direction, literals, quarters, known }.close(0, relation, front)?.found)
    }
}

impl Paths {
    pub fn new<'a>(space: &Space, relations: impl IntoIterator<Item = &'a Bdd>) -> Result<Self> {
        Ok(Self { events: Events::new(space, relations)?, union: None })
    }

    /// With the states that they lead to from `start`.
    pub(super) fn explore(
        space: &Space,
        relations: &[Bdd],
        start: &Bdd,
        listing: Listing,
    ) -> Result<(Self, Bdd)> {
        let (paths, kernel) = (Self::new(space, relations)?, space.kernel());
        let all = kernel.all();
        if let Some(found) = kernel.attempt(HEAD_START, || paths.closure(Direction::Forward, start, &all))? {
            return Ok((paths, found));
        }
        let size: usize = relations.iter().map(Bdd::nodes).sum();
        if let Some(union) =
            kernel.attempt(4 * HEAD_START + 8 * size as u64, || Union::new(space, relations))?
            && let Some(found) = kernel.attempt(16 * HEAD_START + 64 * union.nodes, || {
                union.close(Direction::Forward, start, &all)
            })?
        {
            return Ok((Self { union: Some(union), ..paths }, found));
        }
        let found = paths.reachable(start, listing)?;
        Ok((paths, found))
    }

    /// Saturation races a list of the states, which wins where paths are long.
    pub(super) fn reachable(&self, start: &Bdd, listing: Listing) -> Result<Bdd> {
        self.events.reachable(start, listing.memory / 8, listing.threads)
    }

    /// `start`, and the states that any number of steps lead to from it, on paths that stay in `within` after it.
    pub fn closure(&self, direction: Direction, start: &Bdd, within: &Bdd) -> Result<Bdd> {
        if let Some(union) = &self.union
            && let Some(found) = start
                .kernel()
                .attempt(HEAD_START + 8 * union.nodes, || union.close(direction, start, within))?
        {
            return Ok(found);
        }
        self.events.saturate(direction, start, within)
    }
}

#[cfg(test)]
mod tests {
    use mtbdd::Kernel;
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn halves_find_what_saturation_finds() -> Result<()> {
        let mut grew = 0;
        for seed in 0..200 {
            let (kernel, rng) = (Kernel::default(), &mut ChaCha8Rng::seed_from_u64(seed));
            let space = Space::new(&kernel, (0..1 + seed as u32 % 9).map(|bit| 3 * bit + 1))?;
            let bit = |rng: &mut ChaCha8Rng| *space.bits().choose(rng).unwrap();
            let states = |rng: &mut ChaCha8Rng, bits| {
                kernel.minterm(Vec::from_iter((0..bits).map(|_| (2 * bit(rng), rng.random()))))
            };
            // Each rule tests two bits and sets one. Some leave another free.
            let mut rules = Vec::new();
            for _ in 0..10 {
                let (set, free) = (bit(rng), rng.random_bool(0.2).then(|| bit(rng)));
                let effect = kernel.minterm([(2 * set + 1, rng.random())])?.and(&states(rng, 2)?)?;
                rules.push(effect.and(&space.frame(|bit| bit == set || Some(bit) == free)?)?);
            }
            let (union, events) = (Union::new(&space, &rules)?, Events::new(&space, &rules)?);
            for direction in [Direction::Forward, Direction::Backward] {
                let (start, within) = (states(rng, 3)?, states(rng, 3)?.not()?);
                let found = union.close(direction, &start, &within)?;
                assert_eq!(found, events.saturate(direction, &start, &within)?, "seed {seed}");
                grew += u32::from(found != start && !within.is_subset(&found)?);
            }
        }
        assert!(grew > 100, "{grew}");
        Ok(())
    }
}
