//! Edges as guarded commands.

use std::collections::BTreeSet;

use pscv_base::error::Result;

use super::assignments::level;
use super::network::{Context, Network, Node, Outcomes, Time};
use super::text::{Assigned, Scalar, SlotId, line};

#[derive(Clone)]
struct Destination<'a> {
    probability: Scalar,
    /// Each with its element.
    assignments: Vec<(usize, Node<'a>)>,
    /// The location counters that change.
    moves: Assigned,
    /// All that it assigns.
    result: Assigned,
}

#[derive(Clone)]
pub struct Edge<'a> {
    pub action: Option<&'a str>,
    origin: Node<'a>,
    guard: Scalar,
    rate: Scalar,
    destinations: Vec<Destination<'a>>,
    /// By its assignments.
    pub reads: BTreeSet<SlotId>,
    pub levels: BTreeSet<i128>,
}

impl Edge<'_> {
    pub fn writes(&self) -> impl Iterator<Item = SlotId> {
        self.destinations.iter().flat_map(|it| it.result.keys().copied())
    }
}

impl<'a> Network<'a> {
    pub fn edges(&mut self, element: usize) -> Result<Vec<Edge<'a>>> {
        let edges = self.elements[element].automaton.all("edges")?;
        let mut edges = edges.iter().map(|json| self.edge(element, json)).collect::<Result<Vec<_>>>()?;
        // Where it has no edge for an input-enabled action, it takes part by standing still.
        for origin in self.elements[element].entry.all("input-enable")? {
            let (action, mut guard) = (Some(origin.text()?), Scalar::truth(true));
            for edge in edges.iter().filter(|edge| edge.action == action) {
                guard = self.script.fill("$ & !$", &[&guard, &edge.guard], true, origin)?;
            }
            let (assignments, moves, result, reads, levels) = Default::default();
            let destinations =
                vec![Destination { probability: Scalar::number(1), assignments, moves, result }];
            edges.push(Edge { action, origin, guard, rate: Scalar::number(1), destinations, reads, levels });
        }
        Ok(edges)
    }

    fn edge(&mut self, element: usize, json: Node<'a>) -> Result<Edge<'a>> {
        json.only("an edge", &["location", "action", "rate", "guard", "destinations", "assignments"])?;
        let (source, or_one) = (json.get("location")?, |it: Option<Scalar>| it.unwrap_or(Scalar::number(1)));
        let (is_here, guard) = (self.is_at(element, source)?, self.wrapped(json, "guard", Some(element))?);
        let guard = self.script.and(&is_here, &guard.unwrap_or(Scalar::truth(true)), json)?;
        let rate = self.wrapped(json, "rate", Some(element))?;
        if rate.is_some() && self.time != Time::Ctmc {
            return Err(json.unsupported("a rate, or a weight, on an edge in discrete time"));
        }
        let (mut destinations, mut reads, mut levels) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        for destination in json.all("destinations")? {
            destination.only("a destination", &["location", "probability", "assignments"])?;
            let probability = or_one(self.wrapped(destination, "probability", Some(element))?);
            let target = self.location(element, destination.get("location")?)?;
            let is_elsewhere = target != self.location(element, source)?;
            let counter = self.elements[element].counter.filter(|_| is_elsewhere);
            let moves = Assigned::from_iter(counter.map(|counter| (counter, Scalar::number(target))));
            let assignments = json.all("assignments")?.iter().chain(destination.all("assignments")?);
            let assignments = Vec::from_iter(assignments.map(|it| (element, it)));
            levels.extend(assignments.iter().map(|it| level(it.1)).collect::<Result<Vec<_>>>()?);
            self.reads.clear();
            destinations.push(self.destination(probability, assignments, moves)?);
            reads.append(&mut self.reads);
        }
        if destinations.is_empty() {
            return Err(json.wrong("this edge has no destination"));
        }
        let action = json.find("action").map(|it| it.text()).transpose()?;
        Ok(Edge { action, origin: json, guard, rate: or_one(rate), destinations, reads, levels })
    }

    fn destination(
        &mut self,
        probability: Scalar,
        assignments: Vec<(usize, Node<'a>)>,
        moves: Assigned,
    ) -> Result<Destination<'a>> {
        let result =
            self.assign(&assignments, Context::in_step())?.into_iter().chain(moves.clone()).collect();
        Ok(Destination { probability, assignments, moves, result })
    }

    /// One edge that does what both do together.
    pub fn join(&mut self, a: &Edge<'a>, b: &Edge<'a>) -> Result<Edge<'a>> {
        let mut destinations = Vec::new();
        for (x, y) in a.destinations.iter().flat_map(|x| b.destinations.iter().map(move |y| (x, y))) {
            self.script.spend(256, a.origin)?;
            let probability = self.script.times(&x.probability, &y.probability, a.origin)?;
            let moves = x.moves.clone().into_iter().chain(y.moves.clone()).collect();
            destinations.push(self.destination(
                probability,
                [&x.assignments[..], &y.assignments].concat(),
                moves,
            )?);
        }
        let (guard, rate) =
            (self.script.and(&a.guard, &b.guard, a.origin)?, self.script.times(&a.rate, &b.rate, a.origin)?);
        let (reads, levels) = Default::default();
        Ok(Edge { action: a.action, origin: a.origin, guard, rate, destinations, reads, levels })
    }

    /// What it does to the transient and the observed variables. Empty if it assigns none.
    pub fn outcomes(&self, edge: &Edge) -> Outcomes {
        let outcome = |it: &Destination| {
            let read = it
                .result
                .iter()
                .filter(|(slot, _)| self.is_transient(**slot) || self.observed.contains(slot));
            (it.probability.clone(), Assigned::from_iter(read.map(|(slot, value)| (*slot, value.clone()))))
        };
        let all = Vec::from_iter(edge.destinations.iter().map(outcome));
        if all.iter().any(|it| it.1 != all[0].1) {
            return all;
        }
        Vec::from_iter(
            all.into_iter().take(1).filter(|it| !it.1.is_empty()).map(|it| (Scalar::number(1), it.1)),
        )
    }

    pub fn command(&mut self, action: &str, edge: &Edge) -> Result<String> {
        let mut branches = Vec::new();
        for Destination { probability, result, .. } in &edge.destinations {
            let mut weight = self.script.times(&edge.rate, probability, edge.origin)?;
            // Converters write a probability as a share of the rate, which has no value where that is 0.
            if !edge.rate.is(1.0) && !probability.is(1.0) {
                weight = self.script.fill("$=0 ? 0 : $", &[&edge.rate, &weight], false, edge.origin)?;
            }
            let lasting = result.iter().filter(|(slot, _)| !self.is_transient(**slot));
            let updates = Vec::from_iter(
                lasting.map(|(slot, value)| format!("({}'={})", self.slots[*slot].name, value.operand())),
            );
            branches.push(format!(
                "{} : {}",
                weight.operand(),
                if updates.is_empty() { "true".into() } else { updates.join(" & ") }
            ));
        }
        let command =
            line(&format!("  [{action}] {} -> {};", edge.guard.text, branches.join(" + ")), edge.origin);
        self.script.spend(command.len(), edge.origin).map(|()| command)
    }
}
