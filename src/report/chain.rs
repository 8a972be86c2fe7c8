//! The chain that `logs` learned, as a model, a drawing or a table.

use pscv_rules::lar::{Chain, MISSED, REACHED};

use super::assumption::quoted;
use super::number::{End, count, outward, plain, with_digits};
use super::page::{Drawing, Exhibit, Look};

/// What holds in a state.
fn meaning(chain: &Chain, state: usize, predicates: &[String]) -> String {
    let literal = |(bit, text): (usize, &String)| {
        if chain.symbols[state] >> bit & 1 == 1 { text.clone() } else { format!("!({text})") }
    };
    match chain.symbols[state] {
        _ if state == 0 => "before the first row".into(),
        REACHED => "goal".into(),
        MISSED => "missed".into(),
        _ if predicates.is_empty() => "open".into(),
        _ => Vec::from_iter(predicates.iter().enumerate().map(literal)).join(" & "),
    }
}

pub fn prism(chain: &Chain, predicates: &[String]) -> String {
    let mut text = format!(
        "// Learned by pscv logs. Each step is a row.\ndtmc\n\nmodule logs\n  s : [0..{}];\n\n",
        chain.symbols.len() - 1
    );
    for (state, edges) in chain.edges.iter().enumerate() {
        let branches = Vec::from_iter(
            edges.iter().map(|(to, count)| format!("{count}/{} : (s'={to})", chain.total(state))),
        );
        let branches = if branches.is_empty() { "true".into() } else { branches.join(" + ") };
        text += &format!(
            "  [] s={state} -> {branches}; // {}\n",
            meaning(chain, state, predicates).replace(['\n', '\r'], " ")
        );
    }
    let goals = (0..chain.symbols.len())
        .filter(|&state| chain.symbols[state] == REACHED)
        .map(|state| format!("s={state}"));
    let goals = Some(Vec::from_iter(goals).join(" | ")).filter(|goals| !goals.is_empty());
    format!("{text}endmodule\n\nlabel \"goal\" = {};\n", goals.as_deref().unwrap_or("false"))
}

pub fn dot(chain: &Chain, predicates: &[String]) -> String {
    let states = (0..chain.symbols.len()).map(|state| {
        format!("  {state} [label={}];\n", quoted(&meaning(chain, state, predicates).replace(" & ", "\n")))
    });
    let steps = chain.steps().map(|(from, to, _, probability)| {
        format!("  {from} -> {to} [label=\"{}\"];\n", outward(probability, 4, End::Lower))
    });
    format!(
        "digraph chain {{\n  node [shape=box, style=rounded];\n{}}}\n",
        String::from_iter(states.chain(steps))
    )
}

pub fn exhibits(chain: &Chain, predicates: &[String]) -> Vec<Exhibit> {
    let row = |(state, edges): (usize, &Vec<(usize, u64)>)| {
        let total = chain.total(state);
        let steps = edges
            .iter()
            .map(|&(to, seen)| format!("{to} with {}", plain(with_digits(seen as f64 / total as f64, 3))));
        [state.to_string(), meaning(chain, state, predicates), count(total), Vec::from_iter(steps).join(", ")]
    };
    let rows = chain.edges.iter().enumerate().map(row);
    let table = Exhibit::table(["state", "meaning", "steps seen", "leads to"], rows);
    let node = |(state, &symbol)| {
        (
            meaning(chain, state, predicates).replace(
                " & ", "
",
            ),
            if symbol == REACHED { Look::Goal } else { Look::Plain },
        )
    };
    let drawing = Drawing {
        nodes: chain.symbols.iter().enumerate().map(node).collect(),
        edges: chain
            .steps()
            .map(|(from, to, _, probability)| (from, to, plain(with_digits(probability, 3))))
            .collect(),
    };
    let heading = Exhibit::Heading("The learned chain".into());
    if !drawing.is_small() {
        return vec![heading, table];
    }
    let caption = "A step is a row of the logs, and a state says what holds in it. The chain explains the verdict, which rests on the traces themselves.";
    vec![
        heading,
        Exhibit::Drawing(drawing, caption.into()),
        Exhibit::Folded("How often each step was seen".into(), Box::new(table)),
    ]
}
