//! Tables 1 to 4 of Liu and Li, "Compositional stochastic model checking probabilistic automata via
//! assume-guarantee reasoning".

use crate::markdown::table;
use crate::runner::{Result, Run, Runner, agreed};

/// Parameters, and the paper's seconds for ASYM, SYM and SYM-N.
type Printed<T> = (T, [&'static str; 3]);

const SENSORS: [Printed<u64>; 5] = [
    (1, ["2.7", "1.5", ""]),
    (2, ["2.9", "1.8", ""]),
    (3, ["3.9", "2.4", ""]),
    (4, ["", "over 5 h", "16.6"]),
    (5, ["", "over 5 h", "40.7"]),
];
/// By the constants that choose the variant.
#[rustfmt::skip]
const CLIENTS: [(&str, &[Printed<u64>]); 4] = [
    ("RANDOM=false,ALL=false", &[(3, ["5.2", "2.5", ""]), (5, ["12.4", "6.9", ""]), (7, ["140.1", "63.1", ""])]),
    ("RANDOM=false,ALL=true", &[(3, ["5.9", "4.6", ""]), (4, ["11.4", "8.3", ""]), (5, ["18.1", "4.9", ""])]),
    ("RANDOM=true,ALL=false", &[(3, ["5.7", "0.31", ""]), (5, ["16.4", "7.8", ""]), (7, ["45.5", "28.1", ""])]),
    ("RANDOM=true,ALL=true", &[
        (3, ["6.6", "3.9", ""]), (4, ["12.2", "7.4", ""]), (5, ["90.3", "66.2", ""]),
        (6, ["", "over 5 h", "20.4"]), (7, ["", "over 5 h", "80.9"]),
    ]),
];
const CONSENSUS: [Printed<[u64; 3]>; 3] = [
    ([2, 3, 20], ["11.6", "12.1", ""]),
    ([2, 4, 4], ["80.7", "82.2", ""]),
    ([3, 3, 20], ["350.2", "355.8", ""]),
];

const COLUMNS: [&str; 10] = [
    "printed: ASYM",
    "SYM",
    "SYM-N",
    "`asym`",
    "`sym`",
    "`sym-n`",
    "`auto`",
    "`check`",
    "queries",
    "without early refutation",
];

struct Case {
    /// The first two cells.
    names: [String; 2],
    /// The arguments that name a model and a property.
    subject: Vec<String>,
    /// The modules that get an assumption among two components, and the components that get one among many.
    half: String,
    parts: Vec<String>,
    /// Whether to count the queries without early refutation too.
    is_counted: bool,
}

fn numbered(name: &str, count: u64) -> Vec<String> {
    (1..=count).map(|number| format!("{name}{number}")).collect()
}

fn row(runner: &Runner, case: Case, printed: [&str; 3]) -> Result<Vec<String>> {
    let subject = Vec::from_iter(case.subject.iter().map(String::as_str));
    let (half, parts) =
        (["--assume", &case.half], Vec::from_iter(case.parts.iter().flat_map(|it| ["--assume", it])));
    let verify =
        |flags: &[&str], split: &[&str]| runner.run(&[&["verify"], &subject[..], flags, split].concat());
    let mut runs = vec![
        verify(&["--rule=asym"], &half)?,
        verify(&["--rule=sym"], &half)?,
        verify(&["--rule=sym-n"], &parts)?,
        verify(&["--rule=auto"], &[])?,
        runner.run(&[&["check"], &subject[..]].concat())?,
    ];
    let times = Vec::from_iter(runs.iter().map(Run::time));
    if case.is_counted {
        runs.push(verify(&["--rule=sym", "--no-early-refutation"], &half)?);
    }
    let verdict = agreed(&runs)?.map_or("", |holds| if holds { "holds" } else { "violated" });
    let queries = [runs.get(1), runs.get(5)].map(|run| match run {
        Some(Run { shortfall: Some(shortfall), .. }) => shortfall.to_string(),
        Some(run) => run.json["queries"]["membership"].to_string(),
        None => String::new(),
    });
    Ok([&case.names[..], &[verdict.into()], &printed.map(String::from), &times, &queries].concat())
}

fn sensors(runner: &Runner, size: u64, threshold: &str) -> Result<Case> {
    let ([model, _], sensors) =
        (runner.generate("sensor-network", size)?, numbered("sensor", size).join(","));
    Ok(Case {
        names: [threshold.into(), size.to_string()],
        subject: vec![model, "-f".into(), format!(r#"P<={threshold} [ F "crash" ]"#)],
        half: format!("{sensors},channel"),
        parts: vec![sensors, "channel".into()],
        is_counted: true,
    })
}

fn clients(runner: &Runner, size: u64, constants: &str) -> Result<Case> {
    let [model, properties] = runner.generate("faulty-server", size)?;
    Ok(Case {
        names: [format!("`{constants}`"), size.to_string()],
        subject: vec![model, properties, "--prop=paper".into(), format!("--const={constants}")],
        half: "server".into(),
        parts: [vec!["server".into()], numbered("client", size)].concat(),
        // They grow fivefold with each client.
        is_counted: size <= 4,
    })
}

fn consensus(runner: &Runner, [n, r, k]: [u64; 3]) -> Result<Case> {
    const THRESHOLD: &str = "0.026";
    let files = runner.write(&["consensus", "--size", &n.to_string(), "--rounds", &r.to_string()])?;
    let model = files["model"].as_str().ok_or("no model was written")?.into();
    let coin = |round| format!("counter{round},{}", numbered(&format!("tosser{round}_"), n).join(","));
    let coins = Vec::from_iter((1..r).map(coin));
    Ok(Case {
        names: [THRESHOLD.into(), format!("{n}/{r}/{k}")],
        subject: vec![
            model,
            "-f".into(),
            format!(r#"P<={THRESHOLD} [ F "late" ]"#),
            format!("--const=K={k}"),
        ],
        half: coins.join(","),
        parts: coins,
        is_counted: false,
    })
}

pub fn print(runner: &Runner) -> Result<()> {
    let mut rows = Vec::new();
    for threshold in ["0.004", "0.006"] {
        for &(size, printed) in runner.chosen(&SENSORS) {
            rows.push(row(runner, sensors(runner, size, threshold)?, printed)?);
        }
    }
    table("Tables 1 and 4: sensor network", &["threshold", "N", "verdict"], &COLUMNS, &rows);

    rows.clear();
    for (constants, sizes) in CLIENTS {
        for &(size, printed) in runner.chosen(sizes) {
            rows.push(row(runner, clients(runner, size, constants)?, printed)?);
        }
    }
    table("Tables 2 and 4: client-server", &["variant", "N", "verdict"], &COLUMNS, &rows);

    let rows =
        runner.chosen(&CONSENSUS).map(|&(size, printed)| row(runner, consensus(runner, size)?, printed));
    table(
        "Table 3: consensus",
        &["threshold", "N/R/K", "verdict"],
        &COLUMNS,
        &rows.collect::<Result<Vec<_>>>()?,
    );
    Ok(())
}
