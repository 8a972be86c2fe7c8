//! A table as diagrams over the bits of the state's number. The Nth choices of all states make one `Choice`.

use std::rc::Rc;

use mtbdd::{Add, Bdd, Builder, Events, Level, NodeId};
use pscv_base::Interval;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_model::ModelKind;
use pscv_model::table::Table;
use rustc_hash::FxHashMap;

use super::{Choice, Encoding, Exact, Rates, System};

/// They are numbered on the top levels.
const MOST_CHOICES: usize = 1 << 16;

/// The diagram with these terminals at these ascending keys, and 0 elsewhere. A key has a bit for each level.
fn sparse(builder: &mut Builder, levels: &[Level], points: &[(u64, f64)]) -> mtbdd::Result<NodeId> {
    match (points, levels) {
        ([], _) => Ok(NodeId::ZERO),
        ([(_, terminal), ..], []) => builder.terminal(*terminal),
        (_, [level, below @ ..]) => {
            let (low, high) = points.split_at(points.partition_point(|(key, _)| key >> below.len() & 1 == 0));
            let (low, high) = (sparse(builder, below, low)?, sparse(builder, below, high)?);
            builder.branch(*level, low, high)
        }
    }
}

/// The bits of a number, with a 0 above each.
fn spread(number: u32) -> u64 {
    (0..u32::BITS - number.leading_zeros())
        .fold(0, |key, bit| key | u64::from(number >> bit & 1) << (2 * bit))
}

fn set(encoding: &Encoding, states: impl Iterator<Item = u32>) -> mtbdd::Result<Bdd> {
    let levels = Vec::from_iter(encoding.bits(0).map(|bit| 2 * bit));
    let points = Vec::from_iter(states.map(|state| (state.into(), 1.0)));
    encoding.kernel().build(|builder| sparse(builder, &levels, &points))?.nonzero()
}

fn matrix(encoding: &Encoding, table: &Table, states: &[u32], position: usize) -> mtbdd::Result<Add> {
    let (mut points, mut known) = (Vec::new(), FxHashMap::default());
    for &state in states {
        encoding.kernel().check_limits()?;
        let row = table.row(table.choices(state).start + position);
        let (fit, source) = (table.fit(row), spread(state) << 1);
        for &branch in row {
            let terminal = *known.entry((fit.clone(), branch.lower, branch.upper)).or_insert_with(|| {
                let [lower, upper] = table.bounds(branch, &fit).map(Real::Finite);
                encoding.numbers.index(Some(Interval { lower, upper }))
            });
            points.push((source | spread(branch.target), terminal));
        }
    }
    points.sort_unstable_by_key(|&(key, _)| key);
    let levels = Vec::from_iter(encoding.bits(0).flat_map(|bit| [2 * bit, 2 * bit + 1]));
    encoding.kernel().build(|builder| sparse(builder, &levels, &points))
}

/// It also gives the rate to the action of a chain's `jump`.
fn rates(encoding: &Encoding, table: &Table, jump: &mut Choice) -> mtbdd::Result<Rates> {
    let exit = |state: u32| {
        let rate = Real::Finite(table.sum(table.branches_of(table.choices(state))).rational());
        encoding.numbers.index(Some(Interval::point(rate)))
    };
    let exits =
        Exact::from_indices(&encoding.numbers, encoding.by_number(table, exit)?).within(&jump.enabled)?;
    jump.actions[0].1 = exits.clone();
    Ok(Rates { matrix: jump.matrix.whole()?.times(&exits)?, exits })
}

impl System {
    pub(super) fn of_table(encoding: &Rc<Encoding>, table: &Table) -> Result<Self> {
        let (numbers, variables) = (&encoding.numbers, encoding.all_variables());
        let (mut states, mut choices) = (Vec::from_iter(table.reachable()), Vec::new());
        if states.iter().any(|&state| table.choices(state).len() > MOST_CHOICES) {
            return Err(Error::limit(format!(
                "this needs diagrams, which take at most {MOST_CHOICES} choices in a state"
            )));
        }
        let reachable = set(encoding, states.iter().copied())?;
        let deadlocks = set(encoding, table.deadlocks().iter().copied())?.and(&reachable)?;
        while !states.is_empty() {
            let (position, enabled) = (choices.len(), set(encoding, states.iter().copied())?);
            let matrix = Exact::from_indices(numbers, matrix(encoding, table, &states, position)?);
            let actions = vec![(Some(table.action_at(position)), numbers.real(Real::ONE)?)];
            choices.push(Choice { actions, ..Choice::bare(enabled, matrix)? });
            states.retain(|&state| table.choices(state).len() > choices.len());
        }
        let rates =
            (table.kind == ModelKind::Ctmc).then(|| rates(encoding, table, &mut choices[0])).transpose()?;
        let (space, is_wide) = (encoding.space(&variables)?, |it: &Rc<Interval>| !it.is_point());
        let mut matrices = choices.iter().filter_map(|choice| choice.matrix.ready());
        Ok(Self {
            rates,
            encoding: encoding.clone(),
            variables,
            initial: set(encoding, table.initial().iter().copied())?,
            reachable,
            deadlocks,
            events: Events::new(&space, choices.iter().map(|choice| &choice.relation))?,
            is_deterministic: choices.len() == 1,
            has_intervals: matrices.any(|matrix| matrix.values().iter().any(is_wide)),
            space,
            choices,
        })
    }
}
