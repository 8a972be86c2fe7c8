//! The interval rule's certificates, in the terms of the evidence file.

use mtbdd::{Add, NodeId, Shape, View};
use pscv_base::Optimum;
use pscv_engine::symbolic::Encoding;
use pscv_model::explicit::Dead;
use pscv_model::{Model, VarId};
use pscv_recheck::format::{
    self, Assumption, DeadVariables, Decision, ExploredProof, IntervalProof, Node, Side,
};
use pscv_rules::interval::{Certificate, Listing};
use pscv_rules::{Requirement, Verdict};
use rustc_hash::FxHashMap;

struct Writer<'a> {
    encoding: &'a Encoding,
    /// By bit: its variable's place in the file, and its own place from the least significant.
    bits: FxHashMap<u32, (usize, u32)>,
    nodes: Vec<Node>,
    written: FxHashMap<NodeId, usize>,
}

impl Writer<'_> {
    /// The leaves are indices of numbers. A set qualifies, since 0 and 1 are their own indices.
    fn diagram(&mut self, diagram: &Add) -> usize {
        self.node(&diagram.kernel().view(), diagram.root())
    }

    fn node(&mut self, view: &View, id: NodeId) -> usize {
        if let Some(&index) = self.written.get(&id) {
            return index;
        }
        let node = match view.shape(id) {
            Shape::Terminal(index) => Node::Number(
                self.encoding.numbers.interval(index).map_or("0".into(), |it| it.lower.to_string()),
            ),
            Shape::Branch(level, low, high) => {
                let (variable, place) = self.bits[&(level / 2)];
                Node::Test(variable, place, self.node(view, low), self.node(view, high))
            }
        };
        self.nodes.push(node);
        self.written.insert(id, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    fn certificate(&mut self, certificate: &Certificate) -> format::Certificate {
        let model = &self.encoding.model;
        let values = certificate.vectors.iter().map(|vector| self.diagram(vector.indices())).collect();
        let strategy = certificate.strategy.as_ref().map(|taken| {
            let (mut positions, mut decisions) = (vec![0; model.modules.len()], Vec::new());
            for (command, states) in model.commands.iter().zip(taken) {
                positions[command.module] += 1;
                decisions.extend((!states.is_empty()).then(|| Decision {
                    module: model.modules[command.module].name.clone(),
                    command: positions[command.module],
                    states: self.diagram(&states.to_add()),
                }));
            }
            decisions
        });
        let side = if certificate.is_upper { Side::Upper } else { Side::Lower };
        format::Certificate { side, bound: certificate.bound.to_string(), values, strategy }
    }
}

pub fn proof(
    encoding: &Encoding,
    certificates: &[Certificate],
    assumption: Option<Assumption>,
) -> IntervalProof {
    let mut order: Vec<VarId> = encoding.all_variables();
    order.sort_by_key(|&variable| encoding.bits(variable).start);
    let bits = order.iter().enumerate().flat_map(|(index, &variable)| {
        encoding.bits(variable).rev().zip(0..).map(move |(bit, place)| (bit, (index, place)))
    });
    let mut writer =
        Writer { encoding, bits: bits.collect(), nodes: Vec::new(), written: FxHashMap::default() };
    IntervalProof {
        assumption,
        certificates: certificates.iter().map(|certificate| writer.certificate(certificate)).collect(),
        variables: order.iter().map(|&variable| encoding.model.variables[variable].name.clone()).collect(),
        nodes: writer.nodes,
    }
}

/// A verdict needs the values of one side, and a step bound needs none.
pub fn explored(
    model: &Model,
    requirement: &Requirement,
    listing: &Listing,
    verdict: &Verdict,
) -> ExploredProof {
    let safe_side = usize::from(requirement.optimum == Optimum::Max);
    let values = |side: usize| {
        let is_needed = match verdict {
            Verdict::Holds => side == safe_side,
            Verdict::Violated => side != safe_side,
            _ => true,
        };
        let values = listing.states.iter().map(|(_, bounds)| Some(bounds[side]).filter(|it| it.is_finite()));
        (is_needed && requirement.aim.steps().is_none() && requirement.time.is_none())
            .then(|| values.collect())
    };
    ExploredProof {
        variables: model.variables.iter().map(|variable| variable.name.clone()).collect(),
        dead: listing
            .dead
            .iter()
            .cloned()
            .map(|Dead { control, variables }| DeadVariables { control, variables })
            .collect(),
        classes: listing.classes.clone(),
        states: listing.states.iter().map(|(state, _)| state.clone()).collect(),
        skipped: listing.skipped.clone(),
        lower: values(0),
        upper: values(1),
    }
}
