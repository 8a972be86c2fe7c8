//! Tables 4 and 5 of Wang, Sun, Qin and Jegourel, "Automatically 'verifying' discrete-time complex systems through
//! learning, abstraction and refinement", on its authors' logs.

use std::path::Path;

use crate::markdown::{count, table};
use crate::runner::{Result, Runner};

struct Study {
    folder: &'static str,
    name: &'static str,
    goal: &'static str,
    /// From the paper's Table 2.
    truth: f64,
    /// From its Table 4: rounds, states and the learned chain's value.
    printed: &'static str,
}

const STUDIES: [Study; 3] = [
    Study {
        folder: "crowds",
        name: "crowds 5/5",
        goal: "observe0>1",
        truth: 0.1458,
        printed: "2, 6, 0.1549",
    },
    Study { folder: "nand", name: "nand 20/2", goal: "s=4 & z<2", truth: 0.4129, printed: "3, 8, 0.3844" },
    Study {
        folder: "swat",
        name: "SWaT 10/5",
        goal: "LIT101<250",
        truth: 0.3333,
        printed: "20, 974, 0.2268",
    },
];

/// The threshold, as a multiple of the truth: a false one, that of Table 4, and those of Table 5.
const FACTORS: [f64; 5] = [0.5, 1.2, 1.4, 1.8, 2.0];

fn rows(runner: &Runner, logs: &Path, study: &Study) -> Result<[Vec<String>; 2]> {
    let (folder, mut runs) = (logs.join(study.folder), Vec::new());
    for factor in FACTORS {
        let formula = format!("P<={:.4} [ F {} ]", factor * study.truth, study.goal);
        runs.push(runner.run(&["logs", &folder.to_string_lossy(), "-f", &formula, "--seed", "1"])?);
    }
    let json = &runs[1].json;
    let number = |value: &serde_json::Value| value.as_f64().map_or("none".into(), |it| format!("{it:.4}"));
    let learned = vec![
        study.name.into(),
        json["traces"].to_string(),
        study.truth.to_string(),
        study.printed.into(),
        format!("{}, {}, {}", json["rounds"], json["chain_states"], number(&json["value"])),
        format!("{} to {}", number(&json["interval"][0]), number(&json["interval"][1])),
    ];
    let verdicts = runs.iter().map(|run| {
        let verdict = run.shortfall.or(run.json["verdict"].as_str()).unwrap_or_default();
        let more = run.json["more_traces"].as_f64().map(|more| format!(" (+{})", count(more as u64)));
        format!("{verdict}{}, {:.2}", more.unwrap_or_default(), run.seconds)
    });
    Ok([learned, [study.name.into()].into_iter().chain(verdicts).collect()])
}

pub fn print(runner: &Runner, logs: Option<&Path>) -> Result<()> {
    let logs = logs.ok_or("name the folder that holds the logs, in `crowds`, `nand` and `swat`")?;
    let (mut learned, mut verdicts) = (Vec::new(), Vec::new());
    for study in &STUDIES {
        let [first, second] = rows(runner, logs, study)?;
        learned.push(first);
        verdicts.push(second);
    }
    table(
        "Table 4: rounds, states and value of the learned chain, at 1.2 times the truth",
        &["logs"],
        &["traces", "truth", "paper", "pscv", "confidence interval"],
        &learned,
    );
    let factors = FACTORS.map(|factor| format!("{factor} × truth"));
    table(
        "Table 5: verdict (more traces wanted) and seconds, by threshold",
        &["logs"],
        &factors.each_ref().map(String::as_str),
        &verdicts,
    );
    Ok(())
}
