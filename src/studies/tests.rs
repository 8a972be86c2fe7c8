//! The studies as a user gets them: written by `pscv case-study`, then checked and verified.

use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use super::STUDIES;

fn pscv(arguments: &[&str]) -> (u8, Vec<Value>) {
    let mut out = Vec::new();
    let status = crate::run(["pscv", "--json"].iter().chain(arguments), &mut out, &mut Vec::new());
    (status, serde_json::Deserializer::from_slice(&out).into_iter().map(Result::unwrap).collect())
}

struct Instance {
    files: [String; 2],
    _folder: TempDir,
}

impl Instance {
    fn new(study: &str, size: usize) -> Self {
        let folder = TempDir::new().unwrap();
        let output = folder.path().join("new");
        let (_, written) =
            pscv(&["case-study", study, "--size", &size.to_string(), "--output", output.to_str().unwrap()]);
        Self {
            files: ["model", "properties"].map(|key| written[0][key].as_str().unwrap().into()),
            _folder: folder,
        }
    }

    fn run(&self, command: &str, flags: &[&str]) -> Vec<Value> {
        pscv(&[&[command, &self.files[0], &self.files[1]], flags].concat()).1
    }
}

/// Every property of the instance: its name, whether it holds, and its maximal probability.
fn assert_results(study: &str, size: usize, expected: [(&str, bool, f64); 2]) {
    let instance = Instance::new(study, size);
    let checked = instance.run("check", &[]);
    let verified = ["auto", "paper"].map(|refinement| instance.run("verify", &["--refinement", refinement]));
    assert_eq!(checked.len(), expected.len());
    for (index, (name, holds, probability)) in expected.into_iter().enumerate() {
        let result = &checked[index];
        assert!(result["name"] == name && result["value"] == holds, "{study} {size}: {result}");
        let (_, path) = result["property"].as_str().unwrap().split_once('[').unwrap();
        let measured = &instance.run("check", &["-f", &format!("Pmax=? [{path}")])[0];
        let error = (measured["value"].as_f64().unwrap() - probability).abs();
        assert!(error <= 1e-6 * probability, "{study} {size}: {measured}");
        for result in verified.iter().map(|results| &results[index]) {
            assert_eq!(
                result["verdict"],
                if holds { "holds" } else { "violated" },
                "{study} {size}: {result}"
            );
            let [lower, upper] = ["lower", "upper"].map(|key| result[key].as_f64().unwrap());
            // The expected value is itself rounded.
            assert!((lower - 1e-15..=upper + 1e-15).contains(&probability), "{study} {size}: {result}");
        }
    }
}

#[test]
fn the_committed_instances_are_what_the_generators_write() {
    for study in STUDIES {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("case-studies").join(study.name);
        for file in study
            .files(None, None)
            .unwrap()
            .into_iter()
            .chain(study.files(Some(3), Some(4)).unwrap_or_default())
        {
            let committed = std::fs::read_to_string(folder.join(&file.name)).unwrap();
            assert_eq!(
                committed, file.text,
                "run `pscv case-study {0} --output case-studies/{0}`",
                study.name
            );
        }
    }
}

#[test]
fn the_list_names_every_study() {
    let (status, entries) = pscv(&["case-study"]);
    assert_eq!(status, 0);
    assert_eq!(
        entries.iter().map(|entry| &entry["name"]).collect::<Vec<_>>(),
        STUDIES.map(|study| study.name)
    );
}

#[test]
fn a_bad_name_or_size_writes_nothing() {
    let folder = TempDir::new().unwrap();
    for (study, size) in
        [("dive", "3"), ("philosophers", "2"), ("sensor-device", "2"), ("data-centre", "9999")]
    {
        let (status, results) =
            pscv(&["case-study", study, "--size", size, "--output", folder.path().to_str().unwrap()]);
        assert!(status == 2 && results[0]["error"]["kind"] == "input", "{study} {size}: {results:?}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn state_counts_match_the_benchmarks() {
    // The first two are those of PRISM's benchmarks. The ring has every non-empty set of tokens, and a
    // die has 7 inner nodes and 6 faces.
    for (study, size, states) in [
        ("philosophers", 3, 956),
        ("mutual-exclusion", 3, 2368),
        ("self-stabilisation", 6, (1 << 6) - 1),
        ("dice", 3, 13 * 13 * 13),
    ] {
        let instance = Instance::new(study, size);
        assert_eq!(pscv(&["build", &instance.files[0]]).1[0]["states"], states.to_string(), "{study}");
    }
}

#[test]
fn sensor_device() {
    assert_results("sensor-device", 1, [("safe", true, 0.02), ("strict", false, 0.02)]);
}

#[test]
fn philosophers() {
    for size in [3, 4] {
        assert_results("philosophers", size, [("neighbours", true, 0.0), ("paper", false, 1.0)]);
    }
}

#[test]
fn mutual_exclusion() {
    for size in [2, 3] {
        assert_results("mutual-exclusion", size, [("exclusion", true, 0.0), ("paper", false, 1.0)]);
    }
}

#[test]
fn client_server() {
    for size in [2, 3] {
        assert_results("client-server", size, [("pair", true, 0.19), ("paper", true, 0.19)]);
    }
}

#[test]
fn faulty_server() {
    let instance = Instance::new("faulty-server", 3);
    for (constants, risk) in [
        ("RANDOM=false,ALL=false", 1.0),
        ("RANDOM=false,ALL=true", 1.0),
        ("RANDOM=true,ALL=false", 0.19),
        ("RANDOM=true,ALL=true", 1.0 - 0.9f64.powi(4)),
    ] {
        let checked = &instance.run("check", &["--const", constants, "--prop", "risk"])[0];
        assert!((checked["value"].as_f64().unwrap() - risk).abs() < 1e-6, "{checked}");
        let flags = ["--const", constants, "--prop", "paper", "--rule", "asym", "--assume", "server"];
        let result = &instance.run("verify", &flags)[0];
        assert!(
            result["verdict"] == "violated" && result["lower"].as_f64().unwrap() <= risk + 1e-15,
            "{result}"
        );
    }
}

#[test]
fn self_stabilisation() {
    for size in [3, 5] {
        assert_results("self-stabilisation", size, [("token", true, 0.0), ("paper", false, 1.0)]);
    }
}

#[test]
fn dice() {
    for size in [2, 3] {
        assert_results("dice", size, [("double_six", true, 1.0 / 36.0), ("paper", false, 1.0 / 6.0)]);
    }
}

#[test]
fn data_centre() {
    // The worst order follows the wind. The core is rack 2_2, and each of its two upwind neighbours has only
    // the corner upwind.
    let (base, spread) = (0.002, 0.1);
    let risk = base + 2.0 * spread * (base + spread * base);
    assert_results("data-centre", 2, [("core", true, risk), ("isolated", false, risk)]);
}

/// Ten machines are enough for their product to be left undone, and few enough to follow the mass of each state.
#[test]
fn production_line() {
    const MACHINES: u32 = 10;
    let next = |state: u32, machine: u32| {
        let (digit, i) = (|machine: u32| state / 3u32.pow(machine) % 3, f64::from(machine + 1));
        let strain = if machine > 0 && digit(machine - 1) == 1 { 100.0 + i } else { 0.0 };
        let (risk, repaired) = ((31.0 + 3.0 * i + strain) / 1e3, (610.0 - 5.0 * i) / 1e3);
        let wears = if machine.is_multiple_of(2) { (150.0 + 7.0 * i) / 1e3 } else { 0.0 };
        let row = [
            [1.0 - risk - wears, risk, wears],
            [repaired, 1.0 - repaired, 0.0],
            [0.0, 2.0 * risk, 1.0 - 2.0 * risk],
        ];
        let rest = state - digit(machine) * 3u32.pow(machine);
        (0..3).map(move |to| rest + to * 3u32.pow(machine)).zip(row[digit(machine) as usize])
    };
    let (mut mass, mut stopped) = (vec![0.0; 3usize.pow(MACHINES)], 0.0);
    mass[0] = 1.0;
    for _ in 0..10 {
        // From the end of the line, so that each machine sees the old state of the one before it.
        for machine in (0..MACHINES).rev() {
            let old = std::mem::replace(&mut mass, vec![0.0; 3usize.pow(MACHINES)]);
            for (state, weight) in (0..).zip(old).filter(|(_, weight)| *weight > 0.0) {
                next(state, machine).for_each(|(to, p)| mass[to as usize] += weight * p);
            }
        }
        for (state, weight) in (0..).zip(&mut mass).filter(|(_, weight)| **weight > 0.0) {
            if (0..MACHINES).filter(|&machine| state / 3u32.pow(machine) % 3 == 1).count() >= 5 {
                stopped += std::mem::take(weight);
            }
        }
    }
    let result =
        &Instance::new("production-line", MACHINES as usize).run("check", &["--prop", "standstill"])[0];
    let [lower, upper, nodes] = ["lower", "upper", "nodes"].map(|key| result[key].as_f64().unwrap());
    // The expected value is itself rounded.
    assert!(
        (lower - 1e-13..upper + 1e-13).contains(&stopped) && upper - lower < 1e-10,
        "{stopped}: {result}"
    );
    assert!(nodes < 1000.0, "{result}");
}

#[test]
fn large_instances_are_proved_on_a_few_variables() {
    for (study, size, property) in [("philosophers", 500, "neighbours"), ("data-centre", 20, "core")] {
        let result = &Instance::new(study, size).run("verify", &["--prop", property, "--timeout", "120"])[0];
        assert_eq!(result["verdict"], "holds", "{result}");
        assert!(result["visible"].as_array().unwrap().len() <= 20, "{result}");
    }
}
