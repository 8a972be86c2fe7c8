//! Tables 3 and 4 of Bouchekir and Boukala.

use crate::markdown::{count, table};
use crate::runner::{Instance, Result, Run, Runner};

/// A printed row: N, the nodes of the whole system, the seconds to build it, the nodes of the final
/// assumption composed with the rest, and the total seconds of the compositional run.
type Printed = (u64, u64, f64, u64, f64);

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
            (6, 9409, 0.357, 4981, 2.547),
            (7, 13_182, 0.556, 8163, 2.987),
            (8, 17_531, 0.867, 11_953, 3.214),
            (11, 34_034, 2.270, 26_779, 4.129),
            (13, 47_916, 4.010, 39_543, 5.214),
        ],
    },
    Study {
        name: "client-server",
        property: "pair",
        printed: &[
            (2, 616, 0.007, 531, 0.125),
            (3, 1428, 0.020, 1220, 0.185),
            (4, 2979, 0.051, 2506, 0.213),
            (5, 4997, 0.052, 4176, 0.354),
            (6, 7439, 0.069, 6180, 0.398),
            (7, 10_684, 0.093, 8849, 4.218),
        ],
    },
];

const TABLE_4: &[Study] = &[
    Study {
        name: "philosophers",
        property: "neighbours",
        printed: &[
            (6, 5008, 0.090, 1887, 0.192),
            (16, 37_523, 7.091, 20_127, 0.521),
            (18, 43_472, 11.042, 25_470, 0.982),
            (20, 58_568, 16.563, 31_441, 1.320),
            (30, 131_260, 64.207, 70_716, 2.520),
            (40, 232_655, 169.215, 125_691, 3.391),
        ],
    },
    Study {
        name: "self-stabilisation",
        property: "token",
        printed: &[
            (6, 177, 0.003, 20, 0.010),
            (8, 285, 0.005, 26, 0.010),
            (13, 625, 0.006, 41, 0.012),
            (17, 969, 0.012, 53, 0.015),
            (19, 1165, 0.013, 59, 0.015),
        ],
    },
    Study {
        name: "dice",
        property: "double_six",
        printed: &[
            (2, 437, 0.003, 240, 0.011),
            (3, 793, 0.005, 597, 0.015),
            (4, 1181, 0.007, 986, 0.025),
            (5, 1601, 0.029, 1407, 0.029),
            (8, 3053, 0.081, 2862, 0.059),
            (12, 5437, 0.120, 5250, 0.102),
        ],
    },
];

const LEGEND: &str = "\
# Bouchekir and Boukala's tables, measured again

The *printed* columns are from \"Learning-based symbolic assume-guarantee reasoning for Markov decision \
process by using interval Markov process\", on its authors' models and machine. Its time for the whole \
system is that of building it; ours is that of `pscv check`, which also decides the property. \
*paper* and *auto* are `pscv verify` under each `--refinement`. Nodes are those of the final assumption \
composed with the rest, and the saving is against the whole system of the same source. \
Only the property `paper` has printed figures. Times are in seconds.";

const NUMBERS: [&str; 16] = [
    "N",
    "printed whole: nodes",
    "time",
    "printed PSCV: nodes",
    "saving",
    "time",
    "whole: nodes",
    "time",
    "paper: nodes",
    "saving",
    "rounds",
    "time",
    "auto: nodes",
    "saving",
    "rounds",
    "time",
];

/// A row goes under the verdict that was measured, not one that was expected.
const GROUPS: [(Option<bool>, &str); 3] = [
    (Some(true), "properties that hold"),
    (Some(false), "properties that are violated"),
    (None, "properties that no run decided"),
];

pub fn print(runner: &Runner) -> Result<()> {
    let limits = &runner.options;
    println!("{LEGEND} Each run is limited to {} s and {}.", limits.timeout, limits.max_memory);
    for (title, studies) in [("Table 3", TABLE_3), ("Table 4", TABLE_4)] {
        let mut rows = Vec::new();
        for study in studies {
            for property in ["paper", study.property] {
                for printed in runner.chosen(study.printed) {
                    rows.push(row(runner, study.name, property, printed)?);
                }
            }
        }
        for (verdict, group) in GROUPS {
            let rows: Vec<_> = rows.iter().filter(|row| row.0 == verdict).map(|row| row.1.clone()).collect();
            table(&format!("{title}: {group}"), &["study", "property"], &NUMBERS, &rows);
        }
    }
    Ok(())
}

/// Whether the property holds, and the cells.
fn row(
    runner: &Runner,
    study: &str,
    property: &str,
    printed: &Printed,
) -> Result<(Option<bool>, Vec<String>)> {
    let size = printed.0;
    eprintln!("{study}, N={size}, {property}");
    let runs = measure(runner, &runner.generate(study, size)?, property)?;
    let verdicts: Vec<bool> = runs.iter().filter_map(holds).collect();
    if verdicts.contains(&true) && verdicts.contains(&false) {
        return Err(format!("the runs disagree on {property} of {study} at N={size}").into());
    }
    let [whole, compositional @ ..] = &runs;
    let whole_nodes = whole.json["nodes"].as_u64();
    let mut cells = vec![study.into(), format!("`{property}`"), size.to_string()];
    cells.extend(if property == "paper" { printed_cells(printed) } else { Default::default() });
    cells.extend([whole_nodes.map(count).unwrap_or_default(), time(whole)]);
    for run in compositional {
        // An assumption that settled nothing saved nothing.
        let nodes = run.json["nodes"]["composed"].as_u64().filter(|_| run.shortfall.is_none());
        cells.extend([
            nodes.map(count).unwrap_or_default(),
            nodes.zip(whole_nodes).map(|(nodes, whole)| saving(nodes, whole)).unwrap_or_default(),
            run.json["rounds"].as_u64().map(count).unwrap_or_default(),
            time(run),
        ]);
    }
    Ok((verdicts.first().copied(), cells))
}

fn measure(runner: &Runner, [model, properties]: &Instance, property: &str) -> Result<[Run; 3]> {
    let run = |command: &[&str]| runner.run(&[command, &[model, properties, "--prop", property]].concat());
    Ok([run(&["check"])?, run(&["verify", "--refinement=paper"])?, run(&["verify", "--refinement=auto"])?])
}

fn holds(run: &Run) -> Option<bool> {
    match run.json["verdict"].as_str() {
        Some("holds") => Some(true),
        Some("violated") => Some(false),
        _ => run.json["value"].as_bool(),
    }
}

fn printed_cells(&(_, whole, building, composed, total): &Printed) -> [String; 5] {
    [count(whole), format!("{building:.3}"), count(composed), saving(composed, whole), format!("{total:.3}")]
}

fn saving(nodes: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * (1.0 - nodes as f64 / whole as f64))
}

fn time(run: &Run) -> String {
    run.shortfall.map_or_else(|| format!("{:.3}", run.seconds), String::from)
}
