//! The verdict of `logs`, and the learned chain as a model or a drawing.

use std::time::Duration;

use serde_json::json;

use super::assumption::quoted;
use super::number::{count, outward, seconds};
use super::{Report, Status, extend};
use crate::logs::{Course, Question, Table};
use crate::rules::Verdict;
use crate::rules::component::sorted;
use crate::rules::lar::{Chain, MISSED, Outcome, REACHED, Round};

const EXAMPLES: usize = 3;
const SHOWN_ROWS: usize = 5;

fn as_asked(question: &Question, value: f64) -> f64 {
    if question.is_negated { 1.0 - value } else { value }
}

pub fn round(question: &Question, Round { number, states, value, step }: &Round) -> String {
    format!("  round {number:<2} {:<9.4} {states:>4} states  {step}", as_asked(question, *value))
}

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
        format!("  {from} -> {to} [label=\"{}\"];\n", outward(probability, 4, false))
    });
    format!(
        "digraph chain {{\n  node [shape=box, style=rounded];\n{}}}\n",
        String::from_iter(states.chain(steps))
    )
}

pub fn predicates(table: &Table, outcome: &Outcome) -> Vec<String> {
    outcome
        .predicates
        .iter()
        .take(outcome.rounds.len().saturating_sub(1))
        .map(|predicate| predicate.show(table))
        .collect()
}

/// The shortest traces that reach the goal, with their last rows in the columns that matter.
fn examples(report: &mut Report, table: &Table, question: &Question, outcome: &Outcome) {
    let columns = sorted(question.columns().chain(outcome.predicates.iter().flat_map(|it| it.columns())));
    let mut hits = Vec::from_iter(
        outcome.courses.iter().zip(&table.traces).filter(|(course, _)| course.0 == Course::Reached),
    );
    hits.sort_by_key(|(course, _)| course.1);
    let mut traces = Vec::new();
    for (&(_, length), (name, rows)) in hits.into_iter().take(EXAMPLES) {
        let cells = |&row: &u32| {
            let columns = columns.iter().map(|&column| &table.columns[column]);
            Vec::from_iter(
                columns.map(|it| format!("{}={}", it.spelling(), table.show(it, it.cells[row as usize]))),
            )
            .join(", ")
        };
        let last = Vec::from_iter(rows[length.saturating_sub(SHOWN_ROWS)..length].iter().map(cells));
        report.text +=
            &format!("\n  the trace {name} gets there in its row {length}:\n    {}", last.join("\n    "));
        traces.push(json!({ "trace": name, "row": length, "last_rows": last }));
    }
    report.json["counterexample"] =
        json!({ "probability": outcome.counts[0] as f64 / outcome.counts[1] as f64, "traces": traces });
}

pub fn outcome(table: &Table, question: &Question, outcome: &Outcome, elapsed: Duration) -> Report {
    let mut interval = outcome.interval.map(|bound| as_asked(question, bound));
    interval.sort_by(f64::total_cmp);
    let (said, mut json, status) = match &outcome.verdict {
        Verdict::Holds => ("holds: ".into(), json!({ "verdict": "holds" }), Status::Done),
        Verdict::Violated => ("violated: ".into(), json!({ "verdict": "violated" }), Status::Violated),
        Verdict::Measured => (String::new(), json!({}), Status::Done),
        Verdict::Undecided(reason) => (
            format!("undecided: {reason}; "),
            json!({ "verdict": "undecided", "reason": reason }),
            Status::Undecided,
        ),
    };
    let ([hits, traces], predicates) = (outcome.counts, predicates(table, outcome));
    let lengths = || table.traces.iter().map(|trace| trace.1.len());
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    let mut text = format!(
        "  {said}the probability is in [{}, {}], with confidence {:.3} ({})\n  {} of {} traces reach the goal; this covers runs like them, of {} to {} rows",
        outward(interval[0], 4, false),
        outward(interval[1], 4, true),
        outcome.confidence,
        seconds(elapsed),
        count(hits),
        count(traces),
        count(shortest),
        count(longest),
    );
    text.extend(
        outcome
            .wanted
            .map(|more| format!("\n  about {} more traces would decide it, at this frequency", count(more))),
    );
    let value = outcome.rounds.last().map(|round| as_asked(question, round.value));
    if let Some((round, value)) = outcome.rounds.last().zip(value) {
        text += &format!(
            "\n  the learned chain has {} states, and gives {value:.4} over {} rows",
            round.states,
            count(outcome.horizon)
        );
        text.extend(predicates.iter().map(|predicate| format!("\n    predicate: {predicate}")));
    }
    text.extend(question.threshold.map(|_| {
        format!(
            "\n  counterexamples are tested with an indifference of {}",
            outward(outcome.indifference, 4, false)
        )
    }));
    extend(
        &mut json,
        json!({ "value": value, "interval": interval, "confidence": outcome.confidence, "traces": traces, "reached": hits }),
    );
    extend(
        &mut json,
        json!({ "rows": [shortest, longest], "rounds": outcome.rounds.len(), "predicates": predicates, "more_traces": outcome.wanted }),
    );
    extend(&mut json, json!({ "indifference": outcome.indifference, "seconds": elapsed.as_secs_f64() }));
    let mut report = Report { text, json, status };
    if status == Status::Violated {
        examples(&mut report, table, question, outcome);
    }
    report
}
