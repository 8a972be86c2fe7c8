//! The rules that learn automata: the tables of Liu and Li, "Compositional stochastic model checking
//! probabilistic automata via assume-guarantee reasoning".

use serde_json::Value;

use crate::markdown::table;
use crate::runner::{Result, Run, Runner};

/// Parameters, and the paper's seconds for ASYM and for SYM or SYM-N.
type Printed = (&'static [u64], [&'static str; 2]);

const SENSORS: [Printed; 5] = [
    (&[1], ["2.7", "1.5"]),
    (&[2], ["2.9", "1.8"]),
    (&[3], ["3.9", "2.4"]),
    (&[4], ["", "16.6"]),
    (&[5], ["", "40.7"]),
];
const CLIENTS: [Printed; 5] = [
    (&[3], ["5.9", "4.6"]),
    (&[4], ["11.4", "8.3"]),
    (&[5], ["18.1", "4.9"]),
    (&[6], ["", "20.4"]),
    (&[7], ["", "80.9"]),
];
const CONSENSUS: [Printed; 3] =
    [(&[2, 3, 20], ["11.6", "12.1"]), (&[2, 4, 4], ["80.7", "82.2"]), (&[3, 3, 20], ["350.2", "355.8"])];

const COLUMNS: [&str; 10] = [
    "paper, ASYM",
    "paper, SYM(-N)",
    "asym",
    "asym-n",
    "sym",
    "sym-n",
    "sym-n, NL*",
    "check",
    "sym-n, queries",
    "without early refutation",
];

/// The arguments that name a model and a property, and the components that get assumptions.
type Case = (Vec<String>, Vec<String>);

fn names(count: u64, name: impl Fn(u64) -> String) -> String {
    Vec::from_iter((1..=count).map(name)).join(",")
}

fn cell(run: &Run) -> String {
    let answer = match &run.json["value"] {
        Value::Bool(holds) => Some(if *holds { "holds" } else { "violated" }),
        _ => run.json["verdict"].as_str(),
    };
    format!("{}, {:.2}", run.shortfall.or(answer).unwrap_or_default(), run.seconds)
}

fn row(runner: &Runner, (parameters, seconds): &Printed, (subject, components): Case) -> Result<Vec<String>> {
    let subject = Vec::from_iter(subject.iter().map(String::as_str));
    let verify = |rule: &str, flags: &[&str]| {
        let components = if rule.ends_with("-n") { components.clone() } else { vec![components.join(",")] };
        let split = Vec::from_iter(components.iter().flat_map(|component| ["--assume", component]));
        runner.run(&[&["verify", "--rule", rule], &subject[..], &split, flags].concat())
    };
    let mut runs = ["asym", "asym-n", "sym", "sym-n"]
        .map(|rule| verify(rule, &[]))
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    let queries = [&runs[3], &verify("sym-n", &["--no-early-refutation"])?]
        .map(|run| run.json["queries"]["membership"].to_string());
    runs.push(verify("sym-n", &["--learner", "nlstar"])?);
    runs.push(runner.run(&[&["check"], &subject[..]].concat())?);
    let parameters = Vec::from_iter(parameters.iter().map(u64::to_string)).join("/");
    Ok([parameters]
        .into_iter()
        .chain(seconds.map(String::from))
        .chain(runs.iter().map(cell))
        .chain(queries)
        .collect())
}

pub fn symmetric(runner: &Runner) -> Result<()> {
    println!(
        "The models are ours, and the paper's seconds are from 2020. Each cell has the verdict and the seconds."
    );
    let study = |title: &str, printed: &[Printed], case: &dyn Fn(&[u64]) -> Result<Case>| -> Result<()> {
        let rows = runner.chosen(printed).map(|printed| row(runner, printed, case(printed.0)?));
        table(title, &["size"], &COLUMNS, &rows.collect::<Result<Vec<_>>>()?);
        Ok(())
    };
    let subject = |name: &str, size: u64, formula: &str| -> Result<Vec<String>> {
        let [model, _] = runner.generate(name, size)?;
        Ok(vec![model, "-f".into(), formula.into()])
    };
    study("Tables 1 and 4: sensor network", &SENSORS, &|size| {
        let components = vec![names(size[0], |i| format!("sensor{i}")), "channel".into()];
        Ok((subject("sensor-network", size[0], "P<=0.006 [ F \"crash\" ]")?, components))
    })?;
    study("Tables 2 and 4: client-server", &CLIENTS, &|size| {
        let components = vec!["server".into(), names(size[0], |i| format!("client{i}"))];
        Ok((subject("client-server", size[0], "P<=0.1 [ F \"conflict\" ]")?, components))
    })?;
    study("Table 3: consensus, by N/R/K", &CONSENSUS, &|size| {
        let written =
            runner.write(&["consensus", "--size", &size[0].to_string(), "--rounds", &size[1].to_string()])?;
        let model = written["model"].as_str().ok_or("no model was written")?;
        let coin = |round| format!("counter{round},{}", names(size[0], |i| format!("tosser{round}_{i}")));
        let subject =
            [model, "-f", "P<=0.026 [ F \"late\" ]", "--const", &format!("K={}", size[2])].map(String::from);
        Ok((subject.into(), (1..size[1]).map(coin).collect()))
    })
}
