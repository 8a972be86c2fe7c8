//! Garbage collection frees what no handle leads to, and nothing else.

mod common;

use common::states::*;
use common::truth::*;
use common::{Random, for_seeds, limited};
use mtbdd::{Bdd, Direction, Events, Extreme, Kernel, Result};
use rand::RngExt;

#[test]
fn exactly_the_reachable_nodes_survive() {
    let kernel = Kernel::default();
    for_seeds(100, |random| {
        let (f, a) = random_add(&kernel, random, &[2.0, 3.0, 4.0])?;
        let copy = f.clone();
        drop((f, random_add(&kernel, random, DYADIC)?));
        kernel.collect();
        // The terminals 0 and 1 always stay.
        assert_eq!(kernel.nodes(), copy.nodes() + 2);
        assert_add(&copy, |i| a[i]);
        Ok(())
    });
}

#[test]
fn a_handle_outlives_its_kernel_value() -> Result<()> {
    let x = Kernel::default().variable(2)?;
    x.kernel().collect();
    assert_bdd(&x.not()?, |i| !assignment(i)(2));
    Ok(())
}

/// Results replace operands, so freed ids come back as other functions while the cache is warm.
fn churn(kernel: &Kernel, random: &mut Random, collect: bool) -> Result<()> {
    let mut pool = (0..6).map(|_| random_bdd(kernel, random)).collect::<Result<Vec<_>>>()?;
    for _ in 0..1500 {
        let [(f, a), (g, b), (h, c)] = [(); 3].map(|()| pool[random.random_range(0..6)].clone());
        let levels = random_levels(random);
        let tabulate = |member: &dyn Fn(usize) -> bool| (0..SIZE).map(member).collect();
        let result = match random.random_range(0..5) {
            0 => (f.xor(&g)?, tabulate(&|i| a[i] != b[i])),
            1 => (f.ite(&g, &h)?, tabulate(&|i| if a[i] { b[i] } else { c[i] })),
            2 => (
                f.and_exists(&g, &kernel.cube(levels.clone())?)?,
                tabulate(&|i| variants(i, &levels).any(|j| a[j] && b[j])),
            ),
            _ => random_bdd(kernel, random)?,
        };
        pool[random.random_range(0..6)] = result;
        if collect && random.random_bool(0.2) {
            kernel.collect();
        }
        pool.iter().for_each(|(set, table)| assert_bdd(set, |i| table[i]));
    }
    Ok(())
}

#[test]
fn operations_between_collections() {
    for_seeds(3, |random| churn(&Kernel::default(), random, true));
}

#[test]
fn a_kernel_that_cannot_grow_collects_by_itself() {
    for_seeds(3, |random| churn(&limited(0), random, false));
}

#[test]
fn spaces_and_events_survive_collections() {
    let kernel = Kernel::default();
    for_seeds(100, |random| {
        let states = States::random(&kernel, random)?;
        let (relation, edges) = states.random_relation(random)?;
        let (events, space) = (Events::new(&states.space, [&relation])?, &states.space);
        for _ in 0..4 {
            kernel.collect();
            let (start, within) = (states.random_members(random), states.random_members(random));
            let (set, rows) = (states.set(&start)?, states.set(&within)?);
            let expected = states.set(&search(Direction::Forward, &edges, &start, &within))?;
            assert_eq!(events.saturate(Direction::Forward, &set, &rows)?, expected);
            let hits = |s| edges.iter().filter(|&&(from, to)| from == s && start[to]).count() as f64;
            let (counts, vector) = (states.vector(hits)?, set.to_add());
            assert_eq!(space.multiply(&relation.to_add(), &vector, &rows)?, counts.within(&rows)?);
            assert_eq!(
                space.extreme_successor(Extreme::Max, &relation, &vector)?,
                counts.nonzero()?.to_add()
            );
        }
        Ok(())
    });
}

/// Counters that advance by a stride, one state a step: small diagrams, and much garbage on the way.
struct Strides {
    events: Events,
    direction: Direction,
    start: Bdd,
    within: Bdd,
    /// Not a diagram, whose handle would keep the saturation's partial results alive.
    expected: Vec<bool>,
    states: States,
}

impl Strides {
    fn new(kernel: &Kernel, random: &mut Random) -> Result<Self> {
        // The top two bits pick a counter and never change, so finished halves wait for the others.
        const PERIOD: usize = 1 << 10;
        let states = States::new(kernel, 0..12)?;
        let stride = 2 * random.random_range(40..200) + 1;
        let edges = Vec::from_iter((0..states.count).map(|s| (s, s - s % PERIOD + (s + stride) % PERIOD)));
        let (mut start, mut within) = (vec![false; states.count], vec![true; states.count]);
        for first in (0..states.count).step_by(PERIOD) {
            start[first + random.random_range(0..PERIOD)] = true;
            within[first + random.random_range(0..PERIOD)] = false;
        }
        let direction = DIRECTIONS[random.random_range(0..2)];
        Ok(Self {
            events: Events::new(&states.space, [&states.relation(&edges)?])?,
            direction,
            start: states.set(&start)?,
            within: states.set(&within)?,
            expected: search(direction, &edges, &start, &within),
            states,
        })
    }

    fn check(&self) -> Result<()> {
        let reached = self.events.saturate(self.direction, &self.start, &self.within)?;
        assert_eq!(reached, self.states.set(&self.expected)?);
        Ok(())
    }
}

#[test]
fn many_nodes_force_a_collection_inside_a_saturation() {
    for_seeds(2, |random| {
        let kernel = Kernel::default();
        let strides = Strides::new(&kernel, random)?;
        kernel.collect();
        // Garbage up to just short of the first collection, which is due at 2^19 nodes.
        let len = ((1 << 19) - kernel.nodes() - 3000) / 2;
        kernel.table(&Vec::from_iter(0..18), len as u64, |n| n as f64)?;
        strides.within.or(&strides.start)?;
        assert!(kernel.nodes() > 500_000, "the garbage is still there");
        strides.check()?;
        assert!(kernel.nodes() < 100_000, "the garbage is gone");
        Ok(())
    });
}

#[test]
fn a_memory_limit_forces_collections_inside_a_saturation() {
    const LIMIT: usize = 250_000;
    for_seeds(8, |random| {
        let roomy = Kernel::default();
        let strides = Strides::new(&roomy, &mut random.clone())?;
        roomy.collect();
        strides.check()?;
        // A node and its slots in the table take more than 28 bytes.
        assert!(roomy.nodes() * 28 > LIMIT, "the garbage alone is over the limit");

        let tight = limited(LIMIT);
        Strides::new(&tight, random)?.check()?;
        assert!(tight.bytes() <= LIMIT);
        Ok(())
    });
}
