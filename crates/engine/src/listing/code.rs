//! Expressions compiled for packed states.

use pscv_model::{Binary, Comparison, Expr, Kind, Type, Unary, explicit};

use super::layout::{Field, Layout};

/// It has the value that `explicit::eval` gives, NaN included.
pub struct Code(Op);

enum Op {
    Constant(f64),
    Variable(Field),
    Test(Field, Comparison, f64),
    /// Several tests for equality: these bits of a word have these values.
    Match {
        word: usize,
        mask: u64,
        bits: u64,
    },
    /// By the code of the only variable that it reads.
    Table(Field, Box<[f64]>),
    Unary(Unary, Type, Box<Op>),
    Binary(Binary, Type, Box<[Op; 2]>),
    Ite(Box<[Op; 3]>),
    /// Formulas can make a small graph stand for an exponential tree, which only the interpreter survives.
    Interpreted(Expr, Box<Layout>),
}

const MOST_OPS: usize = 1 << 14;
const LARGEST_TABLE: u64 = 256;

impl Code {
    pub fn new(expr: &Expr, layout: &Layout) -> Self {
        let compiled = Op::compile(expr, layout, &mut { MOST_OPS });
        Self(compiled.unwrap_or_else(|| Op::Interpreted(expr.clone(), Box::new(layout.clone()))))
    }

    #[inline]
    pub fn value(&self, state: &[u64]) -> f64 {
        self.0.value(state)
    }
}

impl Op {
    fn compile(expr: &Expr, layout: &Layout, left: &mut usize) -> Option<Self> {
        *left = left.checked_sub(1)?;
        let mut operand = |operand: &Expr| Self::compile(operand, layout, left);
        let op = match &expr.kind {
            Kind::Literal { double, .. } => Self::Constant(*double),
            Kind::Var(id) => Self::Variable(layout.field(*id)),
            Kind::Unary(op, a) => Self::Unary(*op, expr.ty, Box::new(operand(a)?)),
            Kind::Binary(op, a, b) => match (op, operand(a)?, operand(b)?) {
                (Binary::Compare(Comparison::Eq), Self::Variable(field), Self::Constant(b))
                    if let Some(code) = field.code_of(b) =>
                {
                    Self::Match {
                        word: field.word,
                        mask: field.mask << field.shift,
                        bits: code << field.shift,
                    }
                }
                (
                    Binary::And,
                    Self::Match { word, mask, bits },
                    Self::Match { word: same, mask: more, bits: others },
                ) if word == same && mask & more == 0 => {
                    Self::Match { word, mask: mask | more, bits: bits | others }
                }
                (Binary::Compare(comparison), Self::Variable(field), Self::Constant(b)) if !b.is_nan() => {
                    Self::Test(field, *comparison, b)
                }
                (_, a, b) => Self::Binary(*op, expr.ty, Box::new([a, b])),
            },
            Kind::Ite(condition, a, b) => {
                Self::Ite(Box::new([operand(condition)?, operand(a)?, operand(b)?]))
            }
            Kind::Lookup(_) => return None,
            Kind::Initial | Kind::Deadlock | Kind::Query(_) => Self::Constant(f64::NAN),
        };
        let only = <[usize; 1]>::try_from(&expr.reads[..]).ok().map(|[id]| layout.field(id));
        Some(match only.filter(|field| field.mask < LARGEST_TABLE) {
            Some(field) if matches!(op, Self::Unary(..) | Self::Binary(..) | Self::Ite(_)) => {
                op.tabulated(field)
            }
            _ => op,
        })
    }

    fn tabulated(&self, field: Field) -> Self {
        let mut state = vec![0; field.word + 1];
        let value = |code: u64| {
            state[field.word] = code << field.shift;
            self.value(&state)
        };
        Self::Table(field, (0..=field.mask).map(value).collect())
    }

    #[inline(always)]
    fn value(&self, state: &[u64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(field) => field.value(state).into(),
            Self::Test(field, comparison, b) => comparison.holds(&f64::from(field.value(state)), b).into(),
            Self::Match { word, mask, bits } => (state[*word] & mask == *bits).into(),
            Self::Table(field, values) => values[field.code(state) as usize],
            _ => self.operation(state),
        }
    }

    fn operation(&self, state: &[u64]) -> f64 {
        match self {
            Self::Unary(op, ty, a) => op.double(*ty, a.value(state)),
            Self::Binary(op, ty, operands) => match (op, operands[0].value(state)) {
                (Binary::And, 0.0) => 0.0,
                (Binary::Or, 1.0) | (Binary::Implies, 0.0) => 1.0,
                (Binary::Compare(comparison), a) => match operands[1].value(state) {
                    b if a.is_nan() || b.is_nan() => f64::NAN,
                    b => comparison.holds(&a, &b).into(),
                },
                (_, a) => op.double(*ty, a, operands[1].value(state)),
            },
            Self::Ite(operands) => match operands[0].value(state) {
                1.0 => operands[1].value(state),
                0.0 => operands[2].value(state),
                _ => f64::NAN,
            },
            Self::Interpreted(expr, layout) => explicit::eval(expr, &layout.unpack(state)),
            _ => self.value(state),
        }
    }
}
