//! LTL in negation normal form. Equal formulas are one node.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

pub type Id = u32;

/// How long an until or a release may stay open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// Not for ever: `U`, and the strong release `M`.
    Strong,
    /// For ever: `W` and `R`.
    Weak,
    /// This many more steps. Then an until has failed and a release has succeeded.
    Steps(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(bool),
    /// That an atom has this value.
    Atom(usize, bool),
    And(Id, Id),
    Or(Id, Id),
    /// `b`, or `a` and the same from the next step.
    Until {
        a: Id,
        b: Id,
        limit: Limit,
    },
    /// `b`, and `a` or the same from the next step.
    Release {
        a: Id,
        b: Id,
        limit: Limit,
    },
    /// `a` at each of the first `steps` steps, and `then` after them. Without `every`: either, at any of them.
    Wait {
        a: Id,
        then: Id,
        steps: u64,
        every: bool,
    },
}

#[derive(Default)]
pub struct Formulas {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Id>,
}

impl std::ops::Index<Id> for Formulas {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }
}

impl Node {
    fn operands(self) -> Vec<Id> {
        match self {
            Self::Constant(_) | Self::Atom(..) => Vec::new(),
            Self::And(a, b)
            | Self::Or(a, b)
            | Self::Until { a, b, .. }
            | Self::Release { a, b, .. }
            | Self::Wait { a, then: b, .. } => vec![a, b],
        }
    }

    pub fn limit(self) -> Option<Limit> {
        match self {
            Self::Until { limit, .. } | Self::Release { limit, .. } => Some(limit),
            _ => None,
        }
    }

    pub fn with_limit(self, limit: Limit) -> Self {
        match self {
            Self::Until { a, b, .. } => Self::Until { a, b, limit },
            Self::Release { a, b, .. } => Self::Release { a, b, limit },
            other => other,
        }
    }
}

impl Formulas {
    pub fn constant(&self, id: Id) -> Option<bool> {
        if let Node::Constant(value) = self[id] { Some(value) } else { None }
    }

    /// Simplifies where an operand is constant.
    pub fn add(&mut self, node: Node) -> Id {
        let values: Vec<Option<bool>> = node.operands().into_iter().map(|id| self.constant(id)).collect();
        match (node, &values[..]) {
            (Node::And(a, _), [Some(false), _] | [_, Some(true)]) => a,
            (Node::And(_, b), [Some(true), _] | [_, Some(false)]) => b,
            (Node::Or(a, _), [Some(true), _] | [_, Some(false)]) => a,
            (Node::Or(_, b), [Some(false), _] | [_, Some(true)]) => b,
            (Node::Until { b, .. }, [Some(false), _] | [_, Some(true)]) => b,
            (Node::Release { b, .. }, [Some(true), _] | [_, Some(false)]) => b,
            (Node::Until { a, limit: Limit::Weak, .. }, [Some(true), _]) => a,
            (Node::Release { a, limit: Limit::Strong, .. }, [Some(false), _]) => a,
            (Node::Until { b, limit, .. }, [_, Some(false)]) if limit != Limit::Weak => b,
            (Node::Release { b, limit, .. }, [_, Some(true)]) if limit != Limit::Strong => b,
            (Node::Wait { then, steps: 0, .. }, _) => then,
            (Node::Wait { then, every, .. }, &[a, Some(value)]) if value != every || a == Some(every) => then,
            _ => *self.ids.entry(node).or_insert_with(|| {
                self.nodes.push(node);
                self.nodes.len() as Id - 1
            }),
        }
    }

    /// The subformulas of `roots` with this limit, themselves included.
    pub(super) fn inside(&self, roots: &[Id], limit: Limit) -> Vec<Id> {
        let (mut seen, mut open) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = open.pop() {
            if seen.insert(id) {
                open.extend(self[id].operands());
            }
        }
        seen.into_iter().filter(|&id| self[id].limit() == Some(limit)).collect()
    }

    /// The formula without operators of one limit, given which of them hold in the long run.
    ///
    /// A strong one that holds infinitely often might as well be weak, and any other is false. A weak one that
    /// holds from some point on is true, and any other might as well be strong.
    pub(super) fn advised(&mut self, id: Id, limit: Limit, holding: &[Id]) -> Id {
        let mut node = self[id];
        if node.limit() == Some(limit) {
            node = match (limit, holding.contains(&id)) {
                (Limit::Strong, true) => node.with_limit(Limit::Weak),
                (Limit::Weak, false) => node.with_limit(Limit::Strong),
                (_, holds) => Node::Constant(holds),
            };
        }
        if let Node::And(a, b)
        | Node::Or(a, b)
        | Node::Until { a, b, .. }
        | Node::Release { a, b, .. }
        | Node::Wait { a, then: b, .. } = &mut node
        {
            (*a, *b) = (self.advised(*a, limit, holding), self.advised(*b, limit, holding));
        }
        self.add(node)
    }
}
