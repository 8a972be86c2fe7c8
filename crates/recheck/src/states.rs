//! A model's variables as bits, and its expressions as diagrams.

use std::cell::RefCell;
use std::ops::Range;

use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_model::{Binary, Expr, Interaction, Kind, Model, Node, Type, Unary, VarId, Variable};
use rustc_hash::FxHashMap;

use super::diagram::{Diagram, Leaf, Store};
use super::rejected;
use super::table::Table;

/// The diagram of a variable that is read has a leaf for each value.
const WIDEST: usize = 24;

/// By variable, its bits, the most significant first. They hold its value minus its lower bound.
pub fn lay_out(model: &Model, order: &[VarId]) -> Vec<Range<u32>> {
    let (mut bits, mut next) = (vec![0..0; order.len()], 0);
    for &id in order {
        let variable = &model.variables[id];
        let width = u32::BITS - variable.high.abs_diff(variable.low).leading_zeros();
        bits[id] = next..next + width;
        next += width;
    }
    bits
}

/// By the address of an expression, which the model or the property keeps alive.
type Translations = RefCell<FxHashMap<*const Node, Diagram>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Equal,
    AtMost,
}

pub struct States<'a> {
    pub store: &'a Store<'a>,
    pub model: &'a Model,
    pub bits: &'a [Range<u32>],
    /// Doubles by their bits. NaN stands for an error.
    doubles: Table<u64>,
    pub reals: Table<Option<Real>>,
    as_doubles: Translations,
    as_reals: Translations,
    variables: RefCell<FxHashMap<VarId, Diagram>>,
}

impl<'a> States<'a> {
    pub fn new(store: &'a Store<'a>, model: &'a Model, bits: &'a [Range<u32>]) -> Self {
        let (doubles, reals, as_doubles, as_reals, variables) = Default::default();
        Self { store, model, bits, doubles, reals, as_doubles, as_reals, variables }
    }

    fn leaf(&self, double: f64) -> Leaf {
        self.doubles.leaf(double.to_bits())
    }

    pub fn read(&self, leaf: Leaf) -> f64 {
        f64::from_bits(*self.doubles.get(leaf))
    }

    /// A function of a variable's code, given the leading bits `prefix` and the remaining `bits`.
    fn table(&self, mut bits: Range<u32>, prefix: u32, leaf: &dyn Fn(u32) -> Leaf) -> Result<Diagram> {
        let Some(bit) = bits.next() else { return self.store.constant(leaf(prefix)) };
        let low = self.table(bits.clone(), 2 * prefix, leaf)?;
        self.store.branch(2 * bit, &low, &self.table(bits, 2 * prefix + 1, leaf)?)
    }

    /// A function of a variable's value that is the same on either side of `pivot`, from the code `first` on.
    /// It takes a step for each bit, where the variable's own diagram takes one for each value.
    fn around(
        &self,
        id: VarId,
        pivot: f64,
        leaf: &dyn Fn(f64) -> Leaf,
        mut bits: Range<u32>,
        first: u64,
    ) -> Result<Diagram> {
        let (declared, count) = (&self.model.variables[id], 1u64 << bits.len());
        let value = |code: u64| (f64::from(declared.low) + code as f64).min(declared.high.into());
        let (least, greatest) = (value(first), value(first + count - 1));
        let Some(bit) = bits.next().filter(|_| least < greatest && (least..=greatest).contains(&pivot))
        else {
            return self.store.constant(leaf(least));
        };
        let half = |first| self.around(id, pivot, leaf, bits.clone(), first);
        self.store.branch(2 * bit, &half(first)?, &half(first + count / 2)?)
    }

    /// Codes beyond the range repeat its highest value.
    pub fn variable(&self, id: VarId) -> Result<Diagram> {
        if let Some(known) = self.variables.borrow().get(&id) {
            return Ok(known.clone());
        }
        let declared = &self.model.variables[id];
        if self.bits[id].len() > WIDEST {
            let name = &declared.name;
            return Err(Error::limit(format!("the range of `{name}` has more than 2^{WIDEST} values")));
        }
        let value = |code| self.leaf(declared.low.saturating_add_unsigned(code).min(declared.high).into());
        let diagram = self.table(self.bits[id].clone(), 0, &value)?;
        self.variables.borrow_mut().insert(id, diagram.clone());
        Ok(diagram)
    }

    /// The states in which each variable compares so with this value.
    fn each_at(&self, test: Test, value: fn(&Variable) -> i32) -> Result<Diagram> {
        let (store, mut upwards) = (self.store, Vec::from_iter(self.model.variables.iter().zip(self.bits)));
        upwards.sort_by_key(|(_, bits)| std::cmp::Reverse(bits.start));
        upwards.into_iter().try_fold(store.all.clone(), |below, (variable, bits)| {
            let code = value(variable).abs_diff(variable.low);
            let smaller = if test == Test::AtMost { &below } else { &store.none };
            bits.clone().rev().enumerate().try_fold(below.clone(), |same, (place, bit)| {
                match code >> place & 1 {
                    0 => store.branch(2 * bit, &same, &store.none),
                    _ => store.branch(2 * bit, smaller, &same),
                }
            })
        })
    }

    fn starts(&self) -> Result<Diagram> {
        match &self.model.initial {
            Some((predicate, _)) => self.holds(predicate),
            None => self.each_at(Test::Equal, |variable| variable.initial),
        }
    }

    /// The codes that are within the variables' ranges.
    pub fn valid(&self) -> Result<Diagram> {
        self.each_at(Test::AtMost, |variable| variable.high)
    }

    pub fn initial(&self) -> Result<Diagram> {
        let initial = self.store.within(&self.starts()?, &self.valid()?)?;
        if initial == self.store.none { Err(rejected("its model has no initial state")) } else { Ok(initial) }
    }

    /// Those of `states` in which no interaction is enabled.
    pub fn deadlocks(&self, states: &Diagram) -> Result<Diagram> {
        let (store, mut stuck) = (self.store, states.clone());
        for interaction in &self.model.interactions {
            if stuck == store.none {
                break;
            }
            stuck = store.without(&stuck, &self.enabled(interaction)?)?;
        }
        Ok(stuck)
    }

    /// Where each of its parts has a command whose guard holds.
    pub fn enabled(&self, interaction: &Interaction) -> Result<Diagram> {
        let store = self.store;
        interaction.parts.iter().try_fold(store.all.clone(), |enabled, part| {
            let mut guards = part.commands.iter().map(|&id| self.holds(&self.model.commands[id].guard));
            store.within(
                &enabled,
                &guards.try_fold(store.none.clone(), |any, guard| store.union(&any, &guard?))?,
            )
        })
    }

    pub fn holds(&self, condition: &Expr) -> Result<Diagram> {
        self.store.such_that(&self.double(condition)?, |leaf| self.read(leaf) == 1.0)
    }

    fn ite(&self, condition: &Expr, then: &Diagram, otherwise: &Diagram, error: Leaf) -> Result<Diagram> {
        let store = self.store;
        let undefined = store.such_that(&self.double(condition)?, |leaf| self.read(leaf).is_nan())?;
        let defined = store.select(&self.holds(condition)?, then, otherwise)?;
        store.select(&undefined, &store.constant(error)?, &defined)
    }

    /// The value in doubles, which is what decides guards and assignments.
    pub fn double(&self, expr: &Expr) -> Result<Diagram> {
        let store = self.store;
        let truth =
            |set| store.select(&set, &store.constant(self.leaf(1.0))?, &store.constant(self.leaf(0.0))?);
        remembered(&self.as_doubles, expr, || match &expr.kind {
            Kind::Literal { double, .. } => store.constant(self.leaf(*double)),
            Kind::Var(id) => self.variable(*id),
            Kind::Unary(op, a) => {
                store.map(&self.double(a)?, |a| self.leaf(op.double(expr.ty, self.read(a))))
            }
            Kind::Binary(op, a, b) => {
                let leaf = |a, b| self.leaf(op.double(expr.ty, a, b));
                match (op, &a.kind, &b.kind) {
                    (Binary::Compare(_), &Kind::Var(id), &Kind::Literal { double, .. }) => {
                        self.around(id, double, &|value| leaf(value, double), self.bits[id].clone(), 0)
                    }
                    _ => {
                        store.zip(&self.double(a)?, &self.double(b)?, |a, b| leaf(self.read(a), self.read(b)))
                    }
                }
            }
            Kind::Ite(condition, a, b) => {
                self.ite(condition, &self.double(a)?, &self.double(b)?, self.leaf(f64::NAN))
            }
            Kind::Initial => truth(self.starts()?),
            Kind::Deadlock => truth(self.deadlocks(&store.all)?),
            Kind::Lookup(_) => Err(rejected("its model has no commands")),
            Kind::Query(_) => Err(rejected("its property has nested operators")),
        })
    }

    /// The same, but it may be absent outside `set`. Where that holds few values of a wide variable, this does not
    /// go through the others. It looks `levels` deep, as formulas can make an expression an exponential tree.
    pub fn double_within(&self, expr: &Expr, set: &Diagram, levels: u32) -> Result<Diagram> {
        const WIDE: usize = 7;
        let operand = |operand| self.double_within(operand, set, levels - 1);
        match &expr.kind {
            _ if expr.reads.iter().all(|&id| self.bits[id].len() < WIDE) => self.double(expr),
            Kind::Binary(op, a, b) if levels > 0 => self.store.zip(&operand(a)?, &operand(b)?, |a, b| {
                self.leaf(op.double(expr.ty, self.read(a), self.read(b)))
            }),
            _ => self.store.within(&self.double(expr)?, set),
        }
    }

    /// The exact value, which is what a probability means.
    pub fn real(&self, expr: &Expr) -> Result<Diagram> {
        let (store, reals) = (self.store, &self.reals);
        remembered(&self.as_reals, expr, || match (&expr.kind, expr.ty) {
            (Kind::Literal { exact, .. }, _) => store.constant(reals.leaf(exact.clone())),
            (Kind::Unary(Unary::Neg, a), Type::Double) => {
                store.map(&self.real(a)?, |a| reals.leaf(Option::as_ref(&reals.get(a)).map(Real::neg)))
            }
            (Kind::Binary(op, a, b), Type::Double) => store.zip(&self.real(a)?, &self.real(b)?, |a, b| {
                let (a, b) = (reals.get(a), reals.get(b));
                reals.leaf(Option::as_ref(&a).zip(Option::as_ref(&b)).and_then(|(a, b)| op.bounded(a, b)))
            }),
            (Kind::Ite(condition, a, b), Type::Double) => {
                self.ite(condition, &self.real(a)?, &self.real(b)?, reals.leaf(None))
            }
            _ => store.map(&self.double(expr)?, |leaf| reals.leaf(Real::from_f64(self.read(leaf)))),
        })
    }

    /// One state of a set that is not empty, as in `(s=1, done=false)`. Long ones are cut to what matters.
    pub fn example(&self, set: &Diagram) -> String {
        const MOST: usize = 24;
        let (ones, (tested, _)) = (self.store.pick(set), self.store.contents(set));
        let shown = self.model.variables.iter().zip(self.bits).filter_map(|(variable, bits)| {
            let code = bits.clone().fold(0, |code, bit| 2 * code + u32::from(ones.contains(&(2 * bit))));
            let value = variable.show(variable.low.saturating_add_unsigned(code).min(variable.high));
            let matters = self.bits.len() <= MOST || bits.clone().any(|bit| tested.contains(&(2 * bit)));
            matters.then(|| format!("{}={value}", variable.name))
        });
        let mut shown: Vec<String> = shown.take(MOST).collect();
        shown.extend((shown.len() < self.bits.len()).then(|| "…".into()));
        format!("({})", shown.join(", "))
    }
}

fn remembered(memo: &Translations, expr: &Expr, make: impl FnOnce() -> Result<Diagram>) -> Result<Diagram> {
    if let Some(known) = memo.borrow().get(&Expr::as_ptr(expr)) {
        return Ok(known.clone());
    }
    let diagram = make()?;
    memo.borrow_mut().insert(Expr::as_ptr(expr), diagram.clone());
    Ok(diagram)
}
