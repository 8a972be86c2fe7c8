//! A drawing of a conjecture, or of as much of it as a person can follow.

use mtbdd::{Bdd, Direction};
use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_model::VarId;
use pscv_rules::Solved;

use super::dot::actions;
use crate::report::number::{End, count, counted, outward, plain, with_digits};
use crate::report::page::{Drawing, Exhibit, Look};

/// A state's successors are drawn if that leaves at most so many states, and edges.
const MOST_STATES: usize = 16;
const MOST_EDGES: usize = 30;

fn weight(interval: &Interval) -> String {
    let [lower, upper] = [&interval.lower, &interval.upper].map(|it| it.nearest().min(1.0));
    match interval.is_point() {
        true => plain(with_digits(lower, 4)),
        false => format!("[{},{}]", outward(lower, 3, End::Lower), outward(upper, 3, End::Upper)),
    }
}

/// Each enabled choice's actions, and its successors with their probabilities.
type Choices = Vec<(String, Vec<(Vec<i32>, String)>)>;

/// `None` if there are too many successors to draw.
fn choices(Solved { system, .. }: &Solved, state: &[i32]) -> Result<Option<Choices>> {
    let (here, at, mut all) =
        (system.encoding.encode(&system.variables, state)?, system.encoding.assignment(state), Vec::new());
    for (index, choice) in system.choices.iter().enumerate().filter(|(_, it)| it.enabled.contains(&at)) {
        let next =
            system.space.step(mtbdd::Direction::Forward, &choice.relation, &here, &system.reachable)?;
        if system.count(&next) > MOST_STATES.into() || all.len() > MOST_EDGES {
            return Ok(None);
        }
        let row =
            system.row(index, state)?.into_iter().map(|(next, probability)| (next, weight(&probability)));
        let choice = (actions(system, index, state), Vec::from_iter(row));
        all.extend((!all.contains(&choice)).then_some(choice));
    }
    Ok(Some(all))
}

/// The states within 0, 1, 2 and more steps of the goal, up to an initial one. `None` if that is too far to draw.
fn ways_to_the_goal(Solved { system, goal, pending, .. }: &Solved) -> Result<Option<Vec<Bdd>>> {
    let mut layers = vec![goal.clone()];
    while let Some(near) = layers.last().filter(|_| layers.len() < MOST_STATES) {
        if near.meets(&system.initial)? {
            return Ok(Some(layers));
        }
        let mut wider = near.clone();
        for choice in &system.choices {
            wider = wider.or(&system
                .space
                .step(Direction::Backward, &choice.relation, near, pending)?
                .and(pending)?)?;
        }
        layers.push(wider);
    }
    Ok(None)
}

/// The states that are drawn, each with its node.
#[derive(Clone, Default)]
struct Sketch {
    drawing: Drawing,
    states: Vec<(Vec<i32>, usize)>,
}

impl Sketch {
    /// The states nearest to `first`. With `ways`, only one choice is followed: one that leads towards the goal.
    fn of(solved: &Solved, first: &[i32], ways: Option<&[Bdd]>) -> Result<Self> {
        let (mut sketch, mut next) = (Self::default(), 0);
        let has = |set: &Bdd, state: &[i32]| set.contains(solved.system.encoding.assignment(state));
        let distance = |state: &[i32]| ways.and_then(|layers| layers.iter().position(|it| has(it, state)));
        let mut left = distance(first);
        sketch.node(first);
        while let Some((state, from)) = sketch.states.get(next).cloned() {
            next += 1;
            if !has(&solved.pending, &state) {
                sketch.drawing.nodes[from].1 =
                    if has(&solved.goal, &state) { Look::Goal } else { Look::Plain };
                continue;
            }
            let mut all = if distance(&state) == left { choices(solved, &state)? } else { None };
            if let (Some(all), Some(steps)) = (&mut all, &mut left) {
                *steps = steps.saturating_sub(1);
                all.retain(|(_, row)| row.iter().any(|(successor, _)| distance(successor) == Some(*steps)));
                all.truncate(1);
            }
            let larger = all.map(|all| sketch.with(from, &all));
            match larger.filter(|it| it.states.len() <= MOST_STATES && it.drawing.edges.len() <= MOST_EDGES) {
                Some(larger) => sketch = larger,
                None => sketch.drawing.nodes[from].1 = Look::Unfinished,
            }
        }
        Ok(sketch)
    }

    fn add(&mut self, look: Look) -> usize {
        self.drawing.nodes.push((String::new(), look));
        self.drawing.nodes.len() - 1
    }

    fn node(&mut self, state: &[i32]) -> usize {
        self.states.iter().find(|it| it.0 == state).map(|it| it.1).unwrap_or_else(|| {
            let node = self.add(Look::Plain);
            self.states.push((state.into(), node));
            node
        })
    }

    fn with(&self, from: usize, choices: &Choices) -> Self {
        let mut larger = self.clone();
        for (action, row) in choices {
            let tail = if row.len() > 1 && choices.len() > 1 { larger.add(Look::Point) } else { from };
            larger.drawing.edges.extend((tail != from).then(|| (from, tail, action.clone())));
            for (successor, weight) in row {
                let parts = [(tail == from).then_some(&**action), (row.len() > 1).then_some(&**weight)];
                let (to, label) =
                    (larger.node(successor), Vec::from_iter(parts.into_iter().flatten()).join(" "));
                larger.drawing.edges.push((tail, to, label.trim().into()));
            }
        }
        larger
    }

    fn has(&self, look: Look) -> bool {
        self.drawing.nodes.iter().any(|it| it.1 == look)
    }

    /// By the variables that tell them apart. Returns whether only the differences from the first are shown.
    fn name_states(&mut self, Solved { system, .. }: &Solved) -> bool {
        let (states, variables) = (&self.states, &system.encoding.model.variables);
        let varies = |&id: &VarId| states.len() == 1 || states.iter().any(|it| it.0[id] != states[0].0[id]);
        let shown = Vec::from_iter(system.variables.iter().copied().filter(varies));
        let is_brief = shown.len() > 3;
        for (state, node) in states {
            let ids = shown.iter().filter(|&&id| !is_brief || *node == 0 || state[id] != states[0].0[id]);
            let values = ids.map(|&id| format!("{}={}", variables[id].name, variables[id].show(state[id])));
            self.drawing.nodes[*node].0 = Vec::from_iter(values).join(" ");
        }
        is_brief
    }
}

/// All states in which the property is open, if they are few. Otherwise a shortest way to the goal, or the first states.
pub fn sketch(solved: &Solved) -> Result<Option<Exhibit>> {
    let system = &solved.system;
    let Some(first) = system.encoding.pick(&system.initial) else { return Ok(None) };
    let (mut sketch, mut what) = (Sketch::of(solved, &first, None)?, "The assumptions, composed");
    if sketch.has(Look::Unfinished)
        && let Some(ways) = ways_to_the_goal(solved)?
        && let Some(first) = system.encoding.pick(&system.initial.and(&ways[ways.len() - 1])?)
        && let way = Sketch::of(solved, &first, Some(&ways))?
        && way.has(Look::Goal)
    {
        (sketch, what) = (way, "A shortest way to the goal in the assumptions, composed");
    }
    let (is_brief, all) = (sketch.name_states(solved), counted(system.count(&system.reachable), "state"));
    let notes = [
        (true, &*format!("{what} with the other modules: {} of {all}.", count(sketch.states.len()))),
        (solved.goal.is_empty(), "They cannot reach the goal."),
        (is_brief, "A state shows how it differs from the first."),
        (sketch.has(Look::Goal), "The property is about reaching a red state."),
        (sketch.has(Look::Point), "A dot is one choice."),
        (
            sketch.drawing.edges.iter().any(|it| it.2.contains('[')),
            "An interval allows any probability in it.",
        ),
        (sketch.has(Look::Unfinished), "The steps from a dashed state are not drawn."),
    ];
    let caption = Vec::from_iter(notes.into_iter().filter(|it| it.0).map(|it| it.1)).join(" ");
    Ok((!sketch.drawing.edges.is_empty()).then_some(Exhibit::Drawing(sketch.drawing, caption)))
}
