//! Spaces, steps and saturation, against explicit graphs.

mod common;

use common::for_seeds;
use common::states::*;
use mtbdd::{Direction, Events, Kernel, Result, Space};
use rand::RngExt;

#[test]
fn a_space_sorts_its_bits() -> Result<()> {
    let kernel = Kernel::default();
    let space = Space::new(&kernel, [7, 0, 3, 7])?;
    assert_eq!(space.bits(), [0, 3, 7]);
    assert_eq!(space.rows(), &kernel.cube([0, 6, 14])?);
    assert_eq!(space.columns(), &kernel.cube([1, 7, 15])?);
    Ok(())
}

#[test]
fn the_empty_space_has_one_state() -> Result<()> {
    let kernel = Kernel::default();
    let (space, all, none) = (Space::new(&kernel, [])?, kernel.all(), kernel.none());
    assert_eq!([space.identity(), space.rows(), space.columns(), &space.frame(|_| true)?], [&all; 4]);
    for direction in DIRECTIONS {
        assert_eq!(space.step(direction, &all, &all, &all)?, all);
        assert_eq!(space.step(direction, &none, &all, &all)?, none);
        assert_eq!(Events::new(&space, [&all])?.saturate(direction, &all, &none)?, all);
        assert_eq!(Events::new(&space, [&all])?.saturate(direction, &none, &all)?, none);
    }
    Ok(())
}

#[test]
fn frames_keep_the_other_bits() {
    let kernel = Kernel::default();
    for_seeds(200, |random| {
        let states = States::random(&kernel, random)?;
        let (space, free) = (&states.space, random.random_range(0..states.count));
        let place = |bit| space.bits().iter().rev().position(|&other| other == bit).unwrap();
        let frame = space.frame(|bit| free >> place(bit) & 1 == 1)?;
        assert_eq!(frame.to_add(), states.matrix(|s, t| f64::from((s ^ t) & !free == 0))?);
        assert_eq!(space.identity().to_add(), states.matrix(|s, t| f64::from(s == t))?);
        Ok(())
    });
}

#[test]
fn a_step_follows_the_edges() {
    let kernel = Kernel::default();
    for_seeds(1500, |random| {
        let states = States::random(&kernel, random)?;
        let (relation, edges) = states.random_relation(random)?;
        let from = states.random_members(random);
        for within in [states.random_members(random), vec![true; states.count]] {
            for direction in DIRECTIONS {
                let mut next = vec![false; states.count];
                oriented(direction, &edges).for_each(|(s, t)| next[t] |= from[s] && within[t]);
                let got = states.space.step(direction, &relation, &states.set(&from)?, &states.set(&within)?);
                assert_eq!(got?, states.set(&next)?, "{direction:?}");
            }
        }
        Ok(())
    });
}

#[test]
fn saturation_finds_what_a_search_finds() {
    let kernel = Kernel::default();
    for_seeds(1000, |random| {
        let states = States::random(&kernel, random)?;
        let (mut relations, mut edges) = (Vec::new(), Vec::new());
        for _ in 0..random.random_range(0..5) {
            let (relation, more) = states.random_relation(random)?;
            relations.push(relation);
            edges.extend(more);
        }
        let union = relations.iter().try_fold(kernel.none(), |union, relation| union.or(relation))?;
        let splits = [Events::new(&states.space, &relations)?, Events::new(&states.space, [&union])?];
        let one = random.random_range(0..states.count);
        for start in [(0..states.count).map(|state| state == one).collect(), states.random_members(random)] {
            for within in [states.random_members(random), vec![true; states.count]] {
                for direction in DIRECTIONS {
                    let expected = states.set(&search(direction, &edges, &start, &within))?;
                    for events in &splits {
                        let got = events.saturate(direction, &states.set(&start)?, &states.set(&within)?)?;
                        assert_eq!(got, expected, "{direction:?}");
                    }
                }
            }
        }
        Ok(())
    });
}

#[test]
fn tokens_spread_over_a_long_line() -> Result<()> {
    let kernel = Kernel::default();
    let space = Space::new(&kernel, (0..80).map(|cell| 3 * cell))?;
    let mut moves = Vec::new();
    for pair in space.bits().windows(2) {
        let (from, to) = (2 * pair[0], 2 * pair[1]);
        let hop = kernel.minterm([(from, true), (from + 1, false), (to, false), (to + 1, true)])?;
        moves.push(hop.and(&space.frame(|bit| pair.contains(&bit))?)?);
    }
    let (events, rows) = (Events::new(&space, &moves)?, space.rows().to_add().support());
    let packed = kernel.minterm(rows.iter().enumerate().map(|(cell, &row)| (row, cell < 40)))?;
    let reached = events.saturate(Direction::Forward, &packed, &kernel.all())?;
    // 80 choose 40.
    assert_eq!(reached.count(&rows), 107_507_208_733_336_176_461_620u128.into());
    assert_eq!(events.saturate(Direction::Backward, &packed, &kernel.all())?, packed);
    Ok(())
}
