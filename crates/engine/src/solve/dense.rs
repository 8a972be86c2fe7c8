//! The back end for a step bound on a matrix that is known by its factors only. The values are a dense vector over all
//! combinations of the variables that matter, and a step applies one module's factor at a time.

use std::collections::BTreeSet;
use std::ops::Range;

use mtbdd::{Add, Bdd, Builder, NodeId, Result, Shape, View};
use pscv_base::real::Real;
use pscv_base::{Optimum, trace};
use pscv_model::VarId;
use pscv_numeric::tensor::{self, Product};
use pscv_numeric::{Horizon, rounding};

use super::equations::Equations;
use super::request::Request;
use super::{Detail, Engine, Precision, Values};
use crate::symbolic::{Encoding, Exact, Factor};

/// The most entries in the table of one factor.
const LARGEST_TABLE: f64 = 1e6;
/// With more combinations than this for each reachable state, most of the work would be for nothing.
const SPARSEST: f64 = 1024.0;

/// All combinations of the values of some variables, which are in the order of their bits.
struct Grid {
    variables: Vec<VarId>,
    bits: Vec<Range<u32>>,
    sizes: Vec<usize>,
}

/// What a choice does to the next value of a state.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Absent,
    First,
    Rival,
}

struct Layer {
    product: Product,
    roles: Vec<Role>,
    /// Empty if it earns nothing.
    rewards: Vec<f64>,
}

impl Grid {
    fn new(encoding: &Encoding, variables: impl IntoIterator<Item = VarId>) -> Self {
        let mut variables = Vec::from_iter(variables);
        variables.sort_unstable_by_key(|&id| encoding.bits(id).start);
        let size = |&id: &VarId| encoding.model.variables[id].high.abs_diff(encoding.model.variables[id].low);
        Self {
            bits: variables.iter().map(|&id| encoding.bits(id)).collect(),
            sizes: variables.iter().map(|id| size(id) as usize + 1).collect(),
            variables,
        }
    }

    fn volume(&self, axes: impl IntoIterator<Item = usize>) -> f64 {
        axes.into_iter().map(|axis| self.sizes[axis] as f64).product()
    }

    fn read<T: Copy>(&self, diagram: &Add, convert: impl Fn(f64) -> T) -> Vec<T> {
        let mut vector = Vec::with_capacity(self.sizes.iter().product());
        self.append(&diagram.kernel().view(), diagram.root(), 0, &convert, &mut vector);
        vector
    }

    fn append<T: Copy>(
        &self,
        view: &View,
        node: NodeId,
        axis: usize,
        convert: &impl Fn(f64) -> T,
        to: &mut Vec<T>,
    ) {
        if let Shape::Terminal(value) = view.shape(node) {
            return to.resize(to.len() + self.sizes[axis..].iter().product::<usize>(), convert(value));
        }
        for code in 0..self.sizes[axis] {
            let bits = self.bits[axis].clone();
            let half =
                |node, bit: u32| view.cofactors(node, 2 * bit)[code >> (self.bits[axis].end - 1 - bit) & 1];
            self.append(view, bits.fold(node, half), axis + 1, convert, to);
        }
    }

    /// The diagram of `values` on `wanted`, a set over these variables, and 0 elsewhere.
    fn write(&self, wanted: &Bdd, values: &[f64]) -> Result<Add> {
        wanted.kernel().build(|builder| self.node(builder, wanted.root(), 0, 0, values))
    }

    /// `values` are those that agree with the path so far, which has fixed `fixed` bits of this axis.
    fn node(
        &self,
        builder: &mut Builder,
        wanted: NodeId,
        axis: usize,
        fixed: u32,
        values: &[f64],
    ) -> Result<NodeId> {
        if wanted == NodeId::ZERO || values.is_empty() {
            return Ok(NodeId::ZERO);
        }
        let Some(bits) = self.bits.get(axis) else { return builder.terminal(values[0]) };
        let bit = bits.start + fixed;
        if bit == bits.end {
            return self.node(builder, wanted, axis + 1, 0, values);
        }
        let half = self.sizes[axis + 1..].iter().product::<usize>() << (bits.end - 1 - bit);
        let ([w0, w1], (v0, v1)) =
            (builder.cofactors(wanted, 2 * bit), values.split_at(half.min(values.len())));
        let (low, high) =
            (self.node(builder, w0, axis, fixed + 1, v0)?, self.node(builder, w1, axis, fixed + 1, v1)?);
        builder.branch(2 * bit, low, high)
    }

    /// `None` if its table is too large.
    fn tabulate(&self, encoding: &Encoding, factor: &Factor) -> Result<Option<tensor::Factor>> {
        let axes = |of: &[VarId]| {
            Vec::from_iter((0..self.sizes.len()).filter(|&it| of.contains(&self.variables[it])))
        };
        let (reads, writes) = (axes(&touched(encoding, factor)), axes(&factor.writes));
        let volume = self.volume(reads.iter().chain(&writes).copied());
        if volume > LARGEST_TABLE {
            return Ok(None);
        }
        let matrix = factor.matrix.doubles(|p| rounding::entry(&p.lower))?;
        let mut is_true = vec![false; 2 * self.bits.last().map_or(0, |bits| bits.end as usize)];
        let entry = |mut index: usize| {
            for (&axis, side) in reads.iter().map(|it| (it, 0)).chain(writes.iter().map(|it| (it, 1))).rev() {
                for (place, bit) in self.bits[axis].clone().rev().enumerate() {
                    is_true[2 * bit as usize + side] = (index % self.sizes[axis]) >> place & 1 == 1;
                }
                index /= self.sizes[axis];
            }
            matrix.evaluate(|level| is_true[level as usize]).max(0.0)
        };
        let table = (0..volume as usize).map(entry).collect();
        Ok(Some(tensor::Factor { reads, writes, table }))
    }
}

fn touched(encoding: &Encoding, factor: &Factor) -> Vec<VarId> {
    [&encoding.support_of(factor.matrix.indices())[..], &factor.writes].concat()
}

/// `None` unless the matrix is too costly to multiply out, and the vectors fit.
pub fn if_suited(equations: &Equations, request: Request) -> Result<Option<Values>> {
    let is_suited = equations.system.choices.iter().any(|choice| choice.matrix.ready().is_none())
        && request.settings.engine != Engine::Mtbdd
        && request.precision != Precision::Exact
        && request.detail <= Detail::Values;
    if is_suited { solve(equations, request) } else { Ok(None) }
}

pub fn solve(equations: &Equations, request: Request) -> Result<Option<Values>> {
    let (system, encoding) = (&*equations.system, &*equations.system.encoding);
    let (numbers, reachable, unknown) = (&encoding.numbers, &system.reachable, &equations.unknown);
    let factors = Option::<Vec<_>>::from_iter(system.choices.iter().map(|choice| choice.matrix.factors()));
    // The factors of a CTMC are no distributions.
    let factors = factors.filter(|_| system.rates.is_none());
    let (Horizon::Steps(count), Some(factors), false) = (equations.horizon, factors, system.has_intervals)
    else {
        return Ok(None);
    };
    // What unreachable states get does not matter as long as it is finite, since they have no weight.
    let simplified = |values: &Exact, care: &Bdd| values.rearrange(|indices| indices.simplify(care));
    let known = simplified(&equations.known.to_exact(numbers)?, reachable)?;
    let (moving, mut choices) = (unknown.simplify(reachable)?, Vec::new());
    let mut matter = BTreeSet::from_iter(encoding.support_of(known.indices()));
    for (index, choice) in system.choices.iter().enumerate() {
        let used = choice.enabled.and(unknown)?;
        if used.is_empty() {
            continue;
        }
        let rows = choice.enabled.simplify(unknown)?.and(&moving)?;
        let reward = equations.rewards().map_or(Ok(numbers.zero()), |all| simplified(&all[index], &used))?;
        matter.extend(encoding.support(&[&rows]).into_iter().chain(encoding.support_of(reward.indices())));
        for factor in factors[index] {
            let total = factor.matrix.sum_over(&encoding.columns(&factor.writes)?)?;
            if !used.is_subset(&total.such_that(|total| total.lower == Real::ONE)?)? {
                return Ok(None);
            }
        }
        choices.push((rows, reward, factors[index]));
    }
    // A factor that writes nothing that matters sums to 1, and is left out.
    let matters =
        |factor: &Factor, matter: &BTreeSet<VarId>| factor.writes.iter().any(|id| matter.contains(id));
    let mut rest = Vec::from_iter(choices.iter().flat_map(|(.., factors)| *factors));
    while let Some(index) = rest.iter().position(|factor| matters(factor, &matter)) {
        matter.extend(touched(encoding, rest.swap_remove(index)));
    }
    let grid = Grid::new(encoding, matter.iter().copied());
    let volume = grid.volume(0..grid.sizes.len());
    let room = request.settings.memory.saturating_sub(numbers.kernel.bytes());
    let spare =
        room.min(pscv_numeric::spare(volume as usize)) as f64 - volume * (16 + 9 * choices.len()) as f64;
    if spare < 16.0 * volume || volume > SPARSEST * system.count(reachable).to_f64().value() {
        return Ok(None);
    }

    let (mut layers, mut covered) = (Vec::new(), numbers.kernel.none());
    for (rows, reward, factors) in choices {
        let tables = factors.iter().filter(|it| matters(it, &matter)).map(|it| grid.tabulate(encoding, it));
        let tables = tables.collect::<Result<Option<Vec<_>>>>()?;
        let Some(product) = tables.and_then(|it| Product::new(&grid.sizes, it, (spare / 16.0) as usize))
        else {
            return Ok(None);
        };
        let roles = rows.to_add().plus(&rows.and(&covered)?.to_add())?;
        let roles = grid.read(&roles, |role| [Role::Absent, Role::First, Role::Rival][role as usize]);
        let reward = reward.doubles(|reward| rounding::entry(&reward.lower))?;
        let rewards = if reward.is_zero() { Vec::new() } else { grid.read(&reward, |it| it.max(0.0)) };
        layers.push(Layer { product, roles, rewards });
        covered = covered.or(&rows)?;
    }
    trace::phase(|| format!("applying the factors to {volume} values"));
    let others = Vec::from_iter(system.variables.iter().copied().filter(|id| !matter.contains(id)));
    let wanted = equations.wanted.and(unknown)?;
    let projected = wanted.exists(&encoding.rows(&others)?)?;
    let run = |start: &Add| -> Result<Option<(Add, f64)>> {
        let mut vector = grid.read(start, |value| value.max(0.0));
        let lost = steps(&layers, count, &mut vector, request, &numbers.kernel)?;
        let is_finite = vector.iter().all(|value| value.is_finite());
        is_finite.then(|| Ok((grid.write(&projected, &vector)?, lost))).transpose()
    };
    let (lower, upper) = (known.lower()?, known.upper()?);
    if upper.values().iter().any(|value| !value.is_finite()) {
        return Ok(None);
    }
    let above = run(&upper)?;
    let below = if lower == upper { above.clone() } else { run(&lower)? };
    let Some(((lower, _), (upper, lost))) = below.zip(above) else { return Ok(None) };
    let roundings = layers.iter().map(|layer| rounding::in_factored_step(layer.product.terms())).max();
    let drift = count as f64 * rounding::error(roundings.unwrap_or(0));
    let values = Values {
        lower: lower.map(|value| rounding::below(value, drift))?,
        upper: upper
            .map(|value| if value + lost == 0.0 { 0.0 } else { (value + lost) * rounding::undoing(drift) })?,
        exact: None,
    };
    Ok(Some(values.on(&wanted, &Values::trivial(numbers)?.on(unknown, &equations.known)?)?))
}

/// Takes `count` steps, rounding to nearest. Returns a bound on what underflow has lost.
fn steps(
    layers: &[Layer],
    count: u64,
    vector: &mut Vec<f64>,
    request: Request,
    kernel: &mtbdd::Kernel,
) -> Result<f64> {
    let largest = layers.iter().map(|layer| layer.product.largest()).max().unwrap_or(0);
    let least_entry = layers.iter().map(|layer| layer.product.least_entry()).fold(1.0, f64::min);
    let (mut next, mut buffers, mut lost) = (vector.clone(), [vec![0.0; largest], vec![0.0; largest]], 0.0);
    let better = if request.players.strategy == Optimum::Max { f64::max } else { f64::min };
    for done in 0..count {
        pscv_base::gauge::STEPS.note(|| (done, Some(count)));
        let least = vector.iter().copied().filter(|&value| value > 0.0).fold(1.0, f64::min);
        if least * least_entry < rounding::SMALLEST_PRODUCT {
            lost = rounding::FLUSHED;
        }
        for layer in layers {
            kernel.spend(vector.len() as u64 / 8)?;
            let expected = layer.product.times(vector, &mut buffers, request.settings.threads);
            for (state, ((next, expected), role)) in
                next.iter_mut().zip(expected).zip(&layer.roles).enumerate()
            {
                let value = expected + layer.rewards.get(state).unwrap_or(&0.0);
                match role {
                    Role::Absent => {}
                    Role::First => *next = value,
                    Role::Rival => *next = better(*next, value),
                }
            }
        }
        std::mem::swap(vector, &mut next);
        if *vector == next {
            break;
        }
    }
    Ok(lost)
}
