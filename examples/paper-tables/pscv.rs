//! Tables 3 and 4 of Bouchekir and Boukala.

use crate::markdown::{count, table};
use crate::plot::{self, Panel};
use crate::runner::{Result, Run, Runner, agreed};

/// A printed row: N, the nodes of the whole system, the nodes of the final assumption composed with the rest,
/// and the total seconds of the compositional run.
type Printed = (u64, u64, u64, f64);

struct Study {
    name: &'static str,
    /// Ours, beside the one called `paper`.
    property: &'static str,
    printed: &'static [Printed],
}

const TABLE_3: &[Study] = &[
    Study {
        name: "mutual-exclusion",
        property: "exclusion",
        printed: &[
            (6, 9409, 4981, 2.547),
            (7, 13_182, 8163, 2.987),
            (8, 17_531, 11_953, 3.214),
            (11, 34_034, 26_779, 4.129),
            (13, 47_916, 39_543, 5.214),
        ],
    },
    Study {
        name: "client-server",
        property: "pair",
        printed: &[
            (2, 616, 531, 0.125),
            (3, 1428, 1220, 0.185),
            (4, 2979, 2506, 0.213),
            (5, 4997, 4176, 0.354),
            (6, 7439, 6180, 0.398),
            (7, 10_684, 8849, 4.218),
        ],
    },
];

const TABLE_4: &[Study] = &[
    Study {
        name: "philosophers",
        property: "neighbours",
        printed: &[
            (6, 5008, 1887, 0.192),
            (16, 37_523, 20_127, 0.521),
            (18, 43_472, 25_470, 0.982),
            (20, 58_568, 31_441, 1.320),
            (30, 131_260, 70_716, 2.520),
            (40, 232_655, 125_691, 3.391),
        ],
    },
    Study {
        name: "self-stabilisation",
        property: "token",
        printed: &[
            (6, 177, 20, 0.010),
            (8, 285, 26, 0.010),
            (13, 625, 41, 0.012),
            (17, 969, 53, 0.015),
            (19, 1165, 59, 0.015),
        ],
    },
    Study {
        name: "dice",
        property: "double_six",
        printed: &[
            (2, 437, 240, 0.011),
            (3, 793, 597, 0.015),
            (4, 1181, 986, 0.025),
            (5, 1601, 1407, 0.029),
            (8, 3053, 2862, 0.059),
            (12, 5437, 5250, 0.102),
        ],
    },
];

const NUMBERS: [&str; 13] = [
    "N",
    "printed: whole",
    "PSCV",
    "s",
    "`check`",
    "s",
    "`paper`",
    "saving",
    "s",
    "`auto`",
    "saving",
    "s",
    "why not 90%",
];

/// A row goes under the verdict that was measured, not one that was expected.
const GROUPS: [(Option<bool>, &str); 3] = [
    (Some(true), "properties that hold"),
    (Some(false), "properties that are violated"),
    (None, "properties that no run decided"),
];

struct Row {
    holds: Option<bool>,
    /// Of the whole system, `paper` and `auto`.
    nodes: [Option<u64>; 3],
    cells: Vec<String>,
}

pub fn print(runner: &Runner) -> Result<()> {
    let mut panels = Vec::new();
    for (title, studies) in [("Table 3", TABLE_3), ("Table 4", TABLE_4)] {
        let mut rows = Vec::new();
        for study in studies {
            let mut points = Vec::new();
            for property in ["paper", study.property] {
                for printed in runner.chosen(study.printed) {
                    let row = row(runner, study.name, property, printed)?;
                    points.extend((property == study.property).then_some((printed.0, row.nodes)));
                    rows.push(row);
                }
            }
            panels.push(Panel { title: format!("{}: {}", study.name, study.property), points });
        }
        for (holds, group) in GROUPS {
            let numbers = &NUMBERS[..NUMBERS.len() - usize::from(holds != Some(true))];
            let rows =
                Vec::from_iter(rows.iter().filter(|row| row.holds == holds).map(|row| row.cells.clone()));
            table(&format!("{title}: {group}"), &["study", "property"], numbers, &rows);
        }
    }
    runner.options.plot.iter().try_for_each(|path| plot::draw(path, &panels))
}

fn row(runner: &Runner, study: &str, property: &str, printed: &Printed) -> Result<Row> {
    let &(size, printed_whole, printed_nodes, printed_seconds) = printed;
    let [model, properties] = &runner.generate(study, size)?;
    let run = |command: &[&str]| runner.run(&[command, &[model, properties, "--prop", property]].concat());
    let runs =
        [run(&["check"])?, run(&["verify", "--refinement=paper"])?, run(&["verify", "--refinement=auto"])?];
    let (holds, [check, paper, auto]) = (agreed(&runs)?, &runs);
    let whole = check.json["nodes"].as_u64();
    let saving = |run| Some(100.0 * (1.0 - nodes(run)? as f64 / whole? as f64));

    let mut cells = vec![study.into(), format!("`{property}`"), size.to_string()];
    cells.extend(match property {
        "paper" => [count(printed_whole), count(printed_nodes), printed_seconds.to_string()],
        _ => Default::default(),
    });
    cells.extend([whole.map(count).unwrap_or_default(), check.time()]);
    for run in [paper, auto] {
        let listed = || is_listed(run).then(|| "listed".into());
        cells.extend([
            nodes(run).map(count).or_else(listed).unwrap_or_default(),
            saving(run).map(|saving| format!("{saving:.1}%")).unwrap_or_default(),
            run.time(),
        ]);
    }
    if holds == Some(true) {
        let falls_short = saving(auto).is_none_or(|saving| saving <= 90.0);
        cells.push(if falls_short { obstacle(auto, paper) } else { String::new() });
    }
    Ok(Row { holds, nodes: [whole, nodes(paper), nodes(auto)], cells })
}

/// Whether an assumption that lists states, and so has no nodes, decided the property.
fn is_listed(run: &Run) -> bool {
    matches!(run.json["kind"].as_str(), Some("explore" | "quotient"))
}

/// Only a diagram that decided the property has saved anything.
fn nodes(run: &Run) -> Option<u64> {
    let is_diagram = matches!(run.json["kind"].as_str(), Some("paper" | "hide" | "ranges"));
    run.json["nodes"]["composed"].as_u64().filter(|_| is_diagram)
}

/// What stood in the way of `auto`. `paper` keeps every variable, and so counts them.
fn obstacle(auto: &Run, paper: &Run) -> String {
    let [kept, all] = [auto, paper].map(|run| run.json["visible"].as_array().map_or(0, Vec::len));
    match auto.shortfall {
        Some(shortfall) => shortfall.into(),
        None if auto.json["decided_by"] == "whole-system" => "the whole system was quicker".into(),
        None if kept == all => "needs every variable".into(),
        None if is_listed(auto) => "listing states was quicker".into(),
        None => format!("needs {kept} of {all} variables"),
    }
}
