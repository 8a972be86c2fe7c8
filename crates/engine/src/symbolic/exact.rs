//! Diagrams whose terminals are intervals of exact numbers.
//!
//! A terminal is an index into a table of intervals, and NaN where the number is undefined. A probability
//! is an interval of width 0, so an MDP is an interval MDP. Solvers round each entry once, which is why
//! they can bound their error, and they find the exact entry here when they have to break a tie.

use std::cell::RefCell;
use std::rc::Rc;

use mtbdd::{Add, Algebra, Bdd, Kernel, Level, Result};
use pscv_base::Interval;
use pscv_base::real::Real;
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Table {
    intervals: Vec<Rc<Interval>>,
    indices: FxHashMap<Rc<Interval>, u32>,
}

/// A kernel with its table of intervals. The indices 0 and 1 are the numbers 0 and 1.
#[derive(Clone)]
pub struct Numbers {
    pub kernel: Kernel,
    table: Rc<RefCell<Table>>,
}

impl Numbers {
    pub fn new(kernel: Kernel) -> Self {
        let numbers = Self { kernel, table: Rc::default() };
        for value in [Real::ZERO, Real::ONE] {
            numbers.index(Some(Interval::point(value)));
        }
        numbers
    }

    pub(crate) fn len(&self) -> usize {
        self.table.borrow().intervals.len()
    }

    /// The terminal that stands for an interval.
    pub fn index(&self, interval: Option<Interval>) -> f64 {
        let Some(interval) = interval else { return f64::NAN };
        let table = &mut *self.table.borrow_mut();
        if let Some(&index) = table.indices.get(&interval) {
            return index.into();
        }
        let (interval, index) = (Rc::new(interval), table.intervals.len() as u32);
        table.intervals.push(interval.clone());
        table.indices.insert(interval, index);
        index.into()
    }

    /// What a terminal of an `Exact` stands for.
    pub fn interval(&self, terminal: f64) -> Option<Rc<Interval>> {
        (!terminal.is_nan()).then(|| self.table.borrow().intervals[terminal as usize].clone())
    }

    fn wrap(&self, indices: Add) -> Exact {
        Exact { indices, numbers: self.clone() }
    }

    pub fn constant(&self, interval: Option<Interval>) -> Result<Exact> {
        Ok(self.wrap(self.kernel.constant(self.index(interval))?))
    }

    pub fn real(&self, value: Real) -> Result<Exact> {
        self.constant(Some(Interval::point(value)))
    }

    pub fn zero(&self) -> Exact {
        self.wrap(self.kernel.zero())
    }

    /// 1 on the set, 0 elsewhere.
    pub fn indicator(&self, set: &Bdd) -> Exact {
        self.wrap(set.to_add())
    }

    /// Reads each terminal of a diagram as an interval.
    pub fn convert(&self, doubles: &Add, read: impl Fn(f64) -> Option<Interval>) -> Result<Exact> {
        Ok(self.wrap(doubles.map(|double| self.index(read(double)))?))
    }

    pub fn between(&self, lower: &Add, upper: &Add) -> Result<Exact> {
        let read = remembered(|lower, upper| self.index(Interval::between(lower, upper)));
        Ok(self.wrap(lower.combine(upper, Algebra::Any, read)?))
    }

    /// Lifts an operation on intervals to their indices.
    fn lift(&self, op: impl Fn(&Interval, &Interval) -> Option<Interval>) -> impl FnMut(f64, f64) -> f64 {
        remembered(move |a, b| {
            self.index(self.interval(a).zip(self.interval(b)).and_then(|(a, b)| op(&a, &b)))
        })
    }
}

/// The kernel does not cache operations on terminals, and rational ones are slow.
fn remembered(op: impl Fn(f64, f64) -> f64) -> impl FnMut(f64, f64) -> f64 {
    let mut known = FxHashMap::default();
    // Small whole numbers differ in their high bits only, which this hasher would ignore.
    move |a: f64, b: f64| {
        *known.entry((a.to_bits().swap_bytes(), b.to_bits().swap_bytes())).or_insert_with(|| op(a, b))
    }
}

#[derive(Clone)]
pub struct Exact {
    indices: Add,
    numbers: Numbers,
}

impl PartialEq for Exact {
    fn eq(&self, other: &Self) -> bool {
        self.indices == other.indices
    }
}

impl Exact {
    pub fn from_indices(numbers: &Numbers, indices: Add) -> Self {
        numbers.wrap(indices)
    }

    /// The diagram itself; `Numbers::interval` reads its terminals.
    pub fn indices(&self) -> &Add {
        &self.indices
    }

    pub fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    pub fn is_zero(&self) -> bool {
        self.indices.is_zero()
    }

    /// The defined values that it takes.
    pub fn values(&self) -> Vec<Rc<Interval>> {
        self.indices.values().into_iter().filter_map(|index| self.numbers.interval(index)).collect()
    }

    /// The defined values that it takes on a set.
    pub fn values_on(&self, set: &Bdd) -> Result<Vec<Rc<Interval>>> {
        Ok(self.on(set, &self.numbers.constant(None)?)?.values())
    }

    pub fn evaluate(&self, assignment: impl Fn(Level) -> bool) -> Option<Rc<Interval>> {
        self.numbers.interval(self.indices.evaluate(assignment))
    }

    /// Itself on `set`, and 0 elsewhere.
    pub fn within(&self, set: &Bdd) -> Result<Self> {
        Ok(self.numbers.wrap(self.indices.within(set)?))
    }

    /// Itself on `set`, and `otherwise` elsewhere.
    pub fn on(&self, set: &Bdd, otherwise: &Self) -> Result<Self> {
        Ok(self.numbers.wrap(set.select(&self.indices, &otherwise.indices)?))
    }

    /// Applies an operation of the kernel that moves terminals about without computing on them.
    pub fn rearrange(&self, operation: impl FnOnce(&Add) -> Result<Add>) -> Result<Self> {
        Ok(self.numbers.wrap(operation(&self.indices)?))
    }

    pub fn combine(
        &self,
        other: &Self,
        algebra: Algebra,
        op: impl Fn(&Interval, &Interval) -> Option<Interval>,
    ) -> Result<Self> {
        Ok(self.numbers.wrap(self.indices.combine(&other.indices, algebra, self.numbers.lift(op))?))
    }

    /// Applies an operation that is monotone in each operand.
    pub fn apply(&self, other: &Self, op: impl Fn(&Real, &Real) -> Option<Real>) -> Result<Self> {
        self.combine(other, Algebra::Any, |a, b| a.corners(b, &op))
    }

    pub fn plus(&self, other: &Self) -> Result<Self> {
        self.combine(other, Algebra::Sum, |a, b| a.corners(b, Real::add))
    }

    /// The product, in which 0 absorbs even what is infinite or undefined.
    pub fn times(&self, other: &Self) -> Result<Self> {
        self.combine(other, Algebra::Product, |a, b| a.corners(b, Real::mul))
    }

    pub fn sum_over(&self, cube: &Bdd) -> Result<Self> {
        let add = self.numbers.lift(|a, b| a.corners(b, Real::add));
        Ok(self.numbers.wrap(self.indices.fold(cube, Algebra::Sum, add)?))
    }

    /// The hull over the variables of `cube` where they satisfy `care`, and 0 where they cannot.
    pub fn hull_over(&self, cube: &Bdd, care: &Bdd) -> Result<Self> {
        let mut hull = self.numbers.lift(|a, b| Some(a.hull(b)));
        let skip_undefined = |a: f64, b: f64| if a.is_nan() || b.is_nan() { a.max(b) } else { hull(a, b) };
        let cared = self.on(care, &self.numbers.constant(None)?)?;
        let folded = cared.indices.fold(cube, Algebra::Idempotent, skip_undefined)?;
        Ok(self.numbers.wrap(folded.map(|index| index.max(0.0))?))
    }

    pub fn map(&self, op: impl Fn(&Interval) -> Option<Interval>) -> Result<Self> {
        self.numbers.convert(&self.indices, |index| op(&*self.numbers.interval(index)?))
    }

    /// A double for each interval, and NaN where it is undefined.
    pub fn doubles(&self, round: impl Fn(&Interval) -> f64) -> Result<Add> {
        self.indices.map(|index| self.numbers.interval(index).map_or(f64::NAN, |interval| round(&interval)))
    }

    pub fn lower(&self) -> Result<Add> {
        self.doubles(|interval| interval.lower.down())
    }

    pub fn upper(&self) -> Result<Add> {
        self.doubles(|interval| interval.upper.up())
    }

    /// Where it is defined and passes `test`.
    pub fn such_that(&self, test: impl Fn(&Interval) -> bool) -> Result<Bdd> {
        self.indices.such_that(|index| self.numbers.interval(index).is_some_and(|interval| test(&interval)))
    }

    /// Where both are defined and pass `test`.
    pub fn compare(&self, other: &Self, test: impl Fn(&Interval, &Interval) -> bool) -> Result<Bdd> {
        let verdicts =
            self.combine(other, Algebra::Any, |a, b| Some(Interval::point(i32::from(test(a, b)).into())))?;
        verdicts.indices.such_that(|index| index == 1.0)
    }

    pub fn undefined(&self) -> Result<Bdd> {
        self.indices.such_that(f64::is_nan)
    }

    /// Where it is anything but the number 0.
    pub fn nonzero(&self) -> Result<Bdd> {
        self.indices.nonzero()
    }
}
