//! The verdict of `logs`, and its rounds.

use std::time::Duration;

use pscv_formats::logs::{Account, Course, Ending, Question, Table};
use pscv_rules::Verdict;
use pscv_rules::component::sorted;
use pscv_rules::lar::{Forecast, Outcome, Round};
use serde_json::json;

use super::number::{End, count, counted, outward, seconds, supported};
use super::page::Exhibit;
use super::plot::{Plot, Series, Style};
use super::summary::of_line;
use super::{Report, Status, extend};

const EXAMPLES: usize = 3;
const SHOWN_ROWS: usize = 5;

pub fn as_asked(question: &Question, value: f64) -> f64 {
    if question.is_negated { 1.0 - value } else { value }
}

pub fn round(question: &Question, Round { number, states, value, step }: &Round) -> String {
    format!(
        "  round {number:<2} {:<9.4} {:>11}  {step}",
        as_asked(question, *value),
        counted(states, "state")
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

/// The shortest traces that count against the property, with their last rows in the columns that matter.
fn examples(report: &mut Report, table: &Table, question: &Question, outcome: &Outcome) {
    let columns = sorted(question.columns().chain(outcome.predicates.iter().flat_map(|it| it.columns())));
    let mut hits = Vec::from_iter(
        outcome
            .endings
            .iter()
            .zip(&table.traces)
            .filter(|(it, _)| question.is_against(it.course) && !it.is_unsure),
    );
    hits.sort_by_key(|(ending, _)| ending.length);
    let mut traces = Vec::new();
    for (&Ending { length, .. }, (name, rows)) in hits.into_iter().take(EXAMPLES) {
        let cells = |&row: &u32| {
            let columns = columns.iter().map(|&column| &table.columns[column]);
            Vec::from_iter(
                columns.map(|it| format!("{}={}", it.spelling(), table.show(it, it.cells[row as usize]))),
            )
            .join(", ")
        };
        let last = Vec::from_iter(rows[length.saturating_sub(SHOWN_ROWS)..length].iter().map(cells));
        let what = if question.wants_goal { "has not got there by" } else { "gets there in" };
        report.text += &format!("\n  the trace {name} {what} its row {length}:\n    {}", last.join("\n    "));
        traces.push(json!({ "trace": name, "row": length, "last_rows": last }));
    }
    report.json["counterexample"] =
        json!({ "probability": outcome.counts[0] as f64 / outcome.counts[1] as f64, "traces": traces });
}

/// How the logs were read for one result.
struct Reading<'a> {
    account: &'a Account,
    traces: usize,
    rows: usize,
    /// The rows in which the property has no value.
    gaps: usize,
    notes: Vec<String>,
}

impl<'a> Reading<'a> {
    fn new(table: &'a Table, question: &Question, outcome: &Outcome) -> Self {
        let mut notes = [&question.warnings[..], &question.notes, &table.account.notes.0].concat();
        let gaps = outcome.endings.iter().map(|it| it.gaps).sum();
        if let Some(first) = outcome.endings.iter().filter_map(|it| it.first_gap).min() {
            let effect = match outcome.endings.iter().filter(|it| it.is_unsure).count() {
                0 => "they count as steps, and end no trace".into(),
                unsure => format!("the interval allows for either outcome of {}", counted(unsure, "trace")),
            };
            notes.push(format!(
                "a value is missing in {}, first at {}; {effect}",
                counted(gaps, "row"),
                table.place(first)
            ));
        }
        let rows = table.traces.iter().map(|trace| trace.1.len()).sum();
        Self { account: &table.account, traces: table.traces.len(), rows, gaps, notes }
    }

    fn lines(&self) -> Vec<String> {
        let Account { files, traces_by, ordered_by, left_out, .. } = self.account;
        let mut lines = vec![format!(
            "read {} from {} as {}, told apart by {}; rows are ordered by {}",
            counted(self.rows, "row"),
            counted(*files, "file"),
            counted(self.traces, "trace"),
            traces_by.0.join(" or "),
            ordered_by.0.join(" or "),
        )];
        lines.extend(left_out.is_empty().then(|| "left out no row".into()));
        lines.extend(left_out.iter().map(|it| {
            let more = if it.rows > it.places.len() { " and more" } else { "" };
            format!("left out {} ({}): {}{more}", counted(it.rows, "row"), it.reason, it.places.join(", "))
        }));
        [lines, self.notes.clone()].concat()
    }

    fn json(&self) -> serde_json::Value {
        let Account { files, traces_by, ordered_by, left_out, .. } = self.account;
        let left_out =
            left_out.iter().map(|it| json!({ "reason": it.reason, "rows": it.rows, "first": it.places }));
        json!({
            "files": files,
            "rows": self.rows,
            "traces": self.traces,
            "traces_by": traces_by.0,
            "ordered_by": ordered_by.0,
            "left_out": Vec::from_iter(left_out),
            "missing": self.gaps,
            "notes": self.notes,
        })
    }
}

/// The confidence interval of the probability that was asked for.
pub fn interval(question: &Question, outcome: &Outcome) -> [f64; 2] {
    let mut interval = outcome.interval.map(|bound| as_asked(question, bound));
    interval.sort_by(f64::total_cmp);
    interval
}

pub fn outcome(table: &Table, question: &Question, outcome: &Outcome, elapsed: Duration) -> Report {
    let interval = interval(question, outcome);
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
    let (traces, predicates) = (outcome.counts[1], predicates(table, outcome));
    let hits = outcome.endings[..traces].iter().filter(|it| it.course == Course::Reached).count();
    let lengths = || table.traces.iter().map(|trace| trace.1.len());
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    let mut text = format!(
        "  {said}the probability is in [{}, {}], with confidence {:.3} ({})\n  {} of {} {} the goal; this covers runs like them, of {}",
        outward(interval[0], 4, End::Lower),
        outward(interval[1], 4, End::Upper),
        outcome.confidence,
        seconds(elapsed),
        count(hits),
        counted(traces, "trace"),
        if hits == 1 { "reaches" } else { "reach" },
        if shortest == longest {
            counted(longest, "row")
        } else {
            format!("{} to {}", count(shortest), counted(longest, "row"))
        },
    );
    let truth = if status == Status::Violated { "holds" } else { "is false" };
    text.extend(
        outcome.risk.map(|risk| {
            format!("\n  where the property {truth}, the chance of this verdict is at most {risk}")
        }),
    );
    text.extend(outcome.wanted.map(|Forecast { more, probability }| {
        format!(
            "\n  about {} would decide it nine times in ten, if the probability is {}",
            counted(more, "more trace"),
            outward(as_asked(question, probability), 4, End::Lower)
        )
    }));
    let reading = Reading::new(table, question, outcome);
    text.extend(reading.lines().iter().map(|line| format!("\n  {line}")));
    let value = outcome.rounds.last().map(|round| as_asked(question, round.value));
    if let Some((round, value)) = outcome.rounds.last().zip(value) {
        text += &format!(
            "\n  the learned chain has {}, and gives {value:.4} over {}",
            counted(round.states, "state"),
            counted(outcome.horizon, "row")
        );
        text.extend(predicates.iter().map(|predicate| format!("\n    predicate: {predicate}")));
    }
    text.extend(question.threshold.map(|_| {
        format!(
            "\n  counterexamples are tested with an indifference of {}",
            outward(outcome.indifference, 4, End::Lower)
        )
    }));
    extend(
        &mut json,
        json!({ "value": value, "interval": interval, "confidence": outcome.confidence, "traces": traces, "reached": hits }),
    );
    extend(
        &mut json,
        json!({ "rows": [shortest, longest], "rounds": outcome.rounds.len(), "predicates": predicates, "more_traces": outcome.wanted.map(|it| it.more) }),
    );
    extend(&mut json, json!({ "indifference": outcome.indifference, "seconds": elapsed.as_secs_f64() }));
    json["chain_states"] = json!(outcome.rounds.last().map(|round| round.states));
    json["error_rate"] = json!(outcome.risk);
    json["read"] = reading.json();
    let mut report = Report { text, json, status };
    if status == Status::Violated {
        examples(&mut report, table, question, outcome);
    }
    report
}

/// `given` is the user's seed, if it is not one that was drawn.
pub fn add_seed(report: &mut Report, seed: u64, given: Option<u64>) {
    report.json["seed"] = json!(seed);
    if given.is_none() {
        report.text += &format!("\n  `--seed {seed}` repeats this run");
    }
}

pub fn summary(question: &Question, outcome: &Outcome) -> String {
    let [lower, upper] = interval(question, outcome);
    let [lower, upper] = supported(lower, upper, question.threshold.map(|it| as_asked(question, it)));
    let mut text = format!(
        "From {}, the probability is between {lower} and {upper} with {}% confidence.",
        counted(outcome.counts[1], "trace"),
        outward(100.0 * outcome.confidence, 3, End::Lower)
    );
    text.extend(
        outcome
            .risk
            .map(|risk| format!(" Such a test gives this verdict wrongly with a chance of at most {risk}.")),
    );
    if let Verdict::Undecided(reason) = &outcome.verdict {
        text += &format!(" There is no verdict: {reason}.");
    }
    text
}

pub fn exhibits(table: &Table, question: &Question, outcome: &Outcome) -> Vec<Exhibit> {
    let mut reading = vec![Exhibit::Heading("How the logs were read".into())];
    reading
        .extend(Reading::new(table, question, outcome).lines().iter().map(|it| Exhibit::Note(of_line(it))));
    let Some(chain) = &outcome.chain else { return reading };
    let mut all = super::chain::exhibits(chain, &predicates(table, outcome));
    let rounds = &outcome.rounds;
    let points = rounds.iter().map(|round| [round.number as f64, as_asked(question, round.value)]).collect();
    let mut series = vec![Series { name: "learned chain".into(), points, style: Style::Joined }];
    let levels =
        ["lower confidence bound", "upper confidence bound"].into_iter().zip(interval(question, outcome));
    series.extend(levels.chain(question.threshold.map(|it| ("threshold", as_asked(question, it)))).map(
        |(name, value)| {
            let points = [0.0, rounds.len() as f64 + 1.0].map(|x| [x, value]).into();
            Series { name: name.into(), points, style: Style::Guide }
        },
    ));
    let rows = rounds.iter().map(|Round { number, states, value, step }| {
        [number.to_string(), format!("{:.4}", as_asked(question, *value)), count(states), step.clone()]
    });
    all.extend([
        Exhibit::Heading("Rounds".into()),
        Exhibit::Plot(Plot {
            title: "Probability by round".into(),
            axes: ["round".into(), "probability".into()],
            series,
        }),
        Exhibit::table(["round", "probability", "states", "outcome"], rows),
    ]);
    all.extend(reading);
    all
}
