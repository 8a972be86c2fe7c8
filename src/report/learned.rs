//! Learned automata: their figures, their drawing, and the proof that they make.

use mtbdd::Bdd;
use pscv_engine::symbolic::Encoding;
use pscv_model::Model;
use pscv_rules::learned::{Assumption, Link, Outcome};
use serde_json::json;

use super::assumption::{Guards, quoted};
use super::number::{count, counted};
use super::page::Exhibit;
use super::{Report, extend};

pub fn figures(report: &mut Report, outcome: &Outcome) {
    let sizes = Vec::from_iter(
        outcome.chain.iter().filter_map(|link| Some(link.promise.as_ref()?.errors.next.len())),
    );
    let (membership, equivalence, states) =
        (outcome.membership, outcome.equivalence, sizes.iter().sum::<usize>());
    report.text +=
        &format!("\n  queries: {} membership, {} equivalence", count(membership), count(equivalence));
    if !sizes.is_empty() {
        report.text += &format!("; the assumptions have {}", counted(states, "state"));
    }
    extend(
        &mut report.json,
        json!({ "queries": { "membership": membership, "equivalence": equivalence }, "assumption_states": states }),
    );
}

#[derive(Clone, Copy, PartialEq)]
enum Loops {
    Kept,
    Dropped,
}

/// Each state, successor and the actions between them. `None` is the error.
fn edges<'a>(
    model: &'a Model,
    assumption: &Assumption,
    loops: Loops,
) -> Vec<(usize, Option<usize>, Vec<&'a str>)> {
    let (dfa, mut edges) = (&assumption.errors, std::collections::BTreeMap::<_, Vec<&str>>::new());
    for (state, row) in dfa.next.iter().enumerate().filter(|(state, _)| !dfa.accepting[*state]) {
        for (&next, &action) in
            row.iter().zip(&assumption.alphabet).filter(|(next, _)| loops == Loops::Kept || **next != state)
        {
            edges
                .entry((state, (!dfa.accepting[next]).then_some(next)))
                .or_default()
                .push(&model.actions[action]);
        }
    }
    edges.into_iter().map(|((state, next), actions)| (state, next, actions)).collect()
}

fn modules(model: &Model, link: &Link) -> String {
    Vec::from_iter(link.modules.iter().map(|&module| model.modules[module].name.as_str())).join(" || ")
}

pub fn exhibits(model: &Model, chain: &[Link]) -> Vec<Exhibit> {
    let one = |(link, assumption): (&Link, &Assumption)| {
        let edges = edges(model, assumption, Loops::Dropped).into_iter();
        let edges = edges.map(|(state, next, actions)| (state, next, actions.join(", ")));
        let caption = "A run that reaches the error breaks it. Any other action changes nothing.";
        [
            Exhibit::Heading(format!("The assumption that {} keeps", modules(model, link))),
            Exhibit::automaton(edges, caption),
        ]
    };
    chain.iter().filter_map(|link| Some((link, link.promise.as_ref()?))).flat_map(one).collect()
}

pub fn dot(model: &Model, chain: &[Link]) -> String {
    let mut lines = vec!["digraph assumptions {".to_string(), "  rankdir=LR; node [shape=circle];".into()];
    for (index, (link, assumption)) in
        chain.iter().filter_map(|link| Some((link, link.promise.as_ref()?))).enumerate()
    {
        let title = quoted(&format!("kept by {}; any other action changes nothing", modules(model, link)));
        lines.push(format!("  subgraph cluster{index} {{ label={title}; a{index}_0 [label=0, style=bold];"));
        for (state, next, actions) in edges(model, assumption, Loops::Dropped) {
            let (next, shape) = next.map_or(("error".into(), "box"), |next| (next.to_string(), "circle"));
            lines.push(format!("    a{index}_{next} [label={next}, shape={shape}];"));
            lines.push(format!(
                "    a{index}_{state} -> a{index}_{next} [label={}];",
                quoted(&actions.join("\n"))
            ));
        }
        lines.push("  }".into());
    }
    lines.join("\n") + "\n}\n"
}

/// A proof for `pscv prove`. `goal` is the error.
pub fn proof(encoding: &Encoding, path: &str, constants: &[String], chain: &[Link], goal: &Bdd) -> String {
    let (model, mut guards) = (&encoding.model, Guards::new(encoding));
    let goal = guards.of(goal);
    let flags: String =
        constants.iter().map(|it| format!(" --const {}", it.replace(['\n', '\r'], " "))).collect();
    let mut text =
        format!("// Learned by pscv verify. Check it with: pscv prove FILE{flags}\nmodel \"{path}\";\n");
    text.extend(guards.formulas.iter().map(|formula| format!("{formula}\n")));
    // A name of the model's own would be declared twice.
    let mut mark = String::from("_");
    while model.modules.iter().any(|module| module.name.ends_with(&mark)) {
        mark.push('_');
    }
    let mut steps = String::new();
    for (number, link) in (1..).zip(chain) {
        text += &match &link.promise {
            None => format!("\nsafety promise{number}{mark} = never {goal};\n"),
            Some(assumption) => {
                let command = |(state, next, actions): (usize, Option<usize>, Vec<&str>)| {
                    format!(
                        "  [{}] q={state} -> {};\n",
                        actions.join(", "),
                        next.map_or("error".into(), |next| format!("(q'={next})"))
                    )
                };
                let commands: String =
                    edges(model, assumption, Loops::Kept).into_iter().map(command).collect();
                format!(
                    "\nsafety promise{number}{mark}\n  q : [0..{}];\n{commands}endsafety\n",
                    assumption.errors.next.len() - 1
                )
            }
        };
        // A promise may watch actions that its modules lack, and that no assumption constrains.
        let free =
            link.promise.iter().flat_map(|it| &it.alphabet).map(|&action| model.actions[action].as_str());
        let (free, mut given) = (
            Vec::from_iter(free).join(", "),
            Vec::from_iter((number > 1).then(|| format!("keeps{}{mark}", number - 1))),
        );
        let own = pscv_rules::component::alphabet(model, &link.modules);
        if link.promise.iter().flat_map(|it| &it.alphabet).any(|action| !own.contains(action)) {
            text += &format!("safety any{number}{mark} = G true over [{free}];\n");
            given.push(format!("any{number}{mark} >= 0"));
        }
        let given = if given.is_empty() { String::new() } else { format!(" given {}", given.join(", ")) };
        steps += &format!(
            "step keeps{number}{mark}: {} |= promise{number}{mark} >= ?{given};\n",
            modules(model, link)
        );
    }
    let names = Vec::from_iter((1..=chain.len()).map(|number| format!("keeps{number}{mark}"))).join(", ");
    format!("{text}\n{steps}step whole{mark}: asym({names});\n")
}
