//! A probabilistic automaton as an assumption: its figures, its drawing, and its evidence.

use pscv_automata::pfa::Pfa;
use pscv_model::{Model, ModuleId};
use pscv_recheck::format::PiosProof;
use pscv_rules::Verdict;
use pscv_rules::pios::{Interface, Outcome};
use serde_json::json;

use super::assumption::quoted;
use super::number::{End, count, counted, outward};
use super::page::Exhibit;
use super::{Report, extend};

fn names(model: &Model, interface: &Interface, letters: impl IntoIterator<Item = usize>) -> Vec<String> {
    letters.into_iter().map(|letter| model.actions[interface.alphabet[letter]].clone()).collect()
}

/// The inputs, and the outputs.
fn roles(model: &Model, interface: &Interface) -> [Vec<String>; 2] {
    let (inputs, outputs): (Vec<_>, Vec<_>) =
        (0..interface.alphabet.len()).partition(|&it| interface.is_input[it]);
    [inputs, outputs].map(|letters| names(model, interface, letters))
}

/// The shortest traces of a counterexample.
pub fn words(model: &Model, outcome: &Outcome) -> Vec<Vec<String>> {
    outcome.words.iter().take(3).map(|word| names(model, &outcome.interface, word.iter().copied())).collect()
}

/// `mass` is the probability of the runs to the goal, if those are what breaks the property.
pub fn figures(report: &mut Report, model: &Model, outcome: &Outcome, mass: Option<f64>) {
    let Outcome { interface, membership, equivalence, is_fallback, is_reused, .. } = outcome;
    let [inputs, outputs] = roles(model, interface);
    let states = outcome.assumption.as_ref().map(|pfa| pfa.rows.len());
    report.text += &format!(
        "\n  component: {}; inputs [{}], outputs [{}]",
        counted(&interface.states, "state"),
        inputs.join(", "),
        outputs.join(", ")
    );
    if let Some(states) = states {
        let origin = match (is_reused, is_fallback) {
            (true, _) => "from the contract",
            (_, true) => "the component itself, since learning used its budget",
            _ => "learned",
        };
        report.text += &format!("\n  assumption: {}, {origin}", counted(states, "state"));
    }
    report.text +=
        &format!("\n  queries: {} membership, {} equivalence", count(membership), count(equivalence));
    let queries = json!({ "membership": membership, "equivalence": equivalence });
    extend(
        &mut report.json,
        json!({ "queries": queries, "assumption_states": states, "component_states": interface.states }),
    );
    extend(
        &mut report.json,
        json!({ "fallback": is_fallback, "reused": is_reused, "inputs": inputs, "outputs": outputs }),
    );
    if let (Verdict::Violated, Some(mass)) = (&outcome.common.verdict, mass) {
        let words = words(model, outcome);
        report.text += &format!(
            "\n  counterexample: runs of probability at least {}; the shortest traces:",
            outward(mass, 10, End::Lower)
        );
        report.text.extend(words.iter().map(|word| format!("\n    [{}]", word.join(", "))));
        report.json["counterexample"] = json!({ "probability": mass, "traces": words });
    }
}

/// A state's letters, successors and probabilities.
fn steps(pfa: &Pfa, state: usize) -> Vec<(usize, usize, String)> {
    let rows = pfa.rows[state].iter().enumerate();
    rows.flat_map(|(letter, row)| row.iter().map(move |(&next, weight)| (letter, next, weight.to_string())))
        .collect()
}

/// Each state, successor, and action with its probability. An input ends in `?`, and an output in `!`.
fn edges(model: &Model, interface: &Interface, pfa: &Pfa) -> Vec<(usize, usize, String)> {
    let edge = |state: usize, (letter, next, weight): (usize, usize, String)| {
        let role = if interface.is_input[letter] { '?' } else { '!' };
        (state, next, format!("{}{role} {weight}", model.actions[interface.alphabet[letter]]))
    };
    (0..pfa.rows.len())
        .flat_map(|state| steps(pfa, state).into_iter().map(move |step| edge(state, step)))
        .collect()
}

pub fn dot(model: &Model, interface: &Interface, pfa: &Pfa) -> String {
    let lines = edges(model, interface, pfa)
        .into_iter()
        .map(|(state, next, label)| format!("  {state} -> {next} [label={}];\n", quoted(&label)));
    format!(
        "digraph assumption {{\n  rankdir=LR; node [shape=circle];\n  0 [style=bold];\n{}}}\n",
        String::from_iter(lines)
    )
}

pub fn exhibits(model: &Model, outcome: &Outcome) -> Vec<Exhibit> {
    let one = |pfa: &Pfa| {
        let edges = edges(model, &outcome.interface, pfa).into_iter();
        let edges = edges.map(|(state, next, label)| (state, Some(next), label));
        let caption = "It stands in for the component. An input ends in ?, an output in !, and each has its probability.";
        [Exhibit::Heading("The assumption".into()), Exhibit::automaton(edges, caption)]
    };
    outcome.assumption.iter().flat_map(one).collect()
}

pub fn proof(model: &Model, assumed: &[ModuleId], interface: &Interface, pfa: &Pfa) -> PiosProof {
    let [inputs, _] = roles(model, interface);
    PiosProof {
        component: assumed.iter().map(|&module| model.modules[module].name.clone()).collect(),
        alphabet: names(model, interface, 0..interface.alphabet.len()),
        inputs,
        states: (0..pfa.rows.len()).map(|state| steps(pfa, state)).collect(),
    }
}
