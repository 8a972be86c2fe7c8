//! Explicit models as other tools and people write them, and their faults.

use std::io::Write;

use serde_json::{Value as Json, json};

use crate::run::{EPSILON, Project, Run, encloses, is_tight, pscv, value};

/// State 0 may gamble until it is in 2 or 3, at a cost of 1 a step, or give up.
const DRN: &str = include_str!("tables/gamble.drn");
/// The same as a `.tra` family, with a form feed between the files.
const TRA: &str = include_str!("tables/gamble.txt");

const VALUES: [(&str, &str); 4] = [
    (r#"Pmax=? [ F "won" ]"#, "2/3"),
    (r#"R{"cost"}max=? [ F state>=2 ]"#, "2"),
    (r#"Pmax=? [ X X "won" ]"#, "1/2"),
    (r#"Pmin=? [ G !"deadlock" ]"#, "0"),
];

fn family(text: &str) -> Project {
    let project = Project::new("");
    for (name, text) in ["m.tra", "m.lab", "m.sta", "m.srew", "m.trew"].iter().zip(text.split('\x0c')) {
        project.write(name, text);
    }
    project
}

fn check(project: &Project, name: &str, formula: &str) -> Run {
    pscv(&["check", &project.path(name), "-f", formula, "--json"])
}

#[track_caller]
fn assert_values(project: &Project, name: &str, values: &[(&str, &str)]) {
    for (formula, truth) in values {
        let run = check(project, name, formula);
        assert!(encloses(&run.result(), &value(truth)) && is_tight(&run.result(), EPSILON), "{run}");
    }
}

#[track_caller]
fn assert_refused(project: &Project, name: &str, words: &[&str]) {
    let run = pscv(&["build", &project.path(name)]);
    assert!(run.status >= 2 && words.iter().all(|word| run.err.contains(word)), "{words:?}\n{run}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_text_gives_the_same_however_it_is_saved() {
    let savers: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', " \r\n")).into(),
        |text| text.replace('\n', "\r").trim_end().into(),
        |text| text.replace('\n', "\n\n").replace(' ', "\u{a0}").into(),
        |text| "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        |text| gzip(text.as_bytes()),
        // Lines cross the ends of the pieces that are read.
        |text| text.replace('\n', &format!("{}\r\n", " ".repeat(50_000))).into(),
    ];
    for save in savers {
        let project = family(TRA);
        project.write("m.drn", DRN);
        for name in ["m.drn", "m.tra", "m.lab", "m.sta", "m.srew", "m.trew"] {
            std::fs::write(project.path(name), save(&project.read(name))).unwrap();
        }
        ["m.drn", "m.tra"].iter().for_each(|name| assert_values(&project, name, &VALUES[..2]));
    }
}

#[test]
fn every_command_takes_a_table_or_says_why_not() {
    let project = family(TRA);
    let model = project.path("m.tra");
    assert_values(&project, "m.tra", &VALUES);
    assert_values(
        &project,
        "m.tra",
        &[
            ("Pmax=? [ (F over & s=2) & (G s<3) ]", "2/3"),
            (r#"Pmax=? [ F{"cost"}<=3 "won" ]"#, "5/8"),
            (r#"Pmax=? [ F "won" || F s=1 ]"#, "1/3"),
            ("Smax=? [ s=2 ]", "2/3"),
            ("multi(Pmax=? [ F s=2 ], P>=0.5 [ F s=3 ])", "1/2"),
        ],
    );
    let built = pscv(&["build", &model, "--json"]);
    let counts = ["states", "choices", "transitions", "deadlocks"].map(|key| built.result()[key].clone());
    assert!(counts == ["4", "5", "7", "1"] && built.err.contains("state 3 is a deadlock"), "{built}");

    let run = pscv(&["check", &model, "-f", VALUES[0].0, "--strategy", &project.path("s.json")]);
    let strategy: Json = serde_json::from_str(&project.read("s.json")).unwrap();
    let first = json!({ "state": { "state": 0, "s": 0, "over": false }, "action": "play", "choice": 1 });
    assert_eq!(strategy["decisions"][0], first, "{run}");

    let traces = pscv(&["simulate", &model, "--traces", "3000", "--seed", "1"]).out;
    let won = traces.lines().filter(|line| line.ends_with(",2,2,true")).count();
    assert!(traces.starts_with("trace,state,s,over\n0,0,0,false\n") && (760..950).contains(&won), "{won}");
    pscv(&["verify", &model, "-f", r#"P<0.7 [ F "won" ]"#, "--json"]).error(2, "unsupported");
}

#[test]
fn a_bare_list_of_transitions_is_a_model() {
    // Out of order, with a transition in two parts, thirds that are rounded, and a state that is never reached.
    let project = family("4 6\n1 1 1\n0 2 0.33333\n3 0 1\n0.0e0 1 0.33333\n0 1 3.3333e-1\n2 2 1 # stays\n");
    assert_values(&project, "m.tra", &[("P=? [ F x=1 ]", "2/3"), ("filter(count, true)", "3")]);
    let run = check(&project, "m.tra", "P>=2/3 [ F state=1 ]");
    assert!(run.result()["value"] == true && run.err.contains("state 0 is taken as initial"), "{run}");
    assert!(run.err.contains("state 3 cannot be reached"), "{run}");
    project.write("m.trew", "4 1\n0 1 6\n");
    assert_values(&project, "m.tra", &[("R=? [ F x>0 ]", "4")]);
    // The mean would not tell which runs keep the bound.
    check(&project, "m.tra", "P=? [ F^{rew{1}<=5} x>0 ]").error(2, "unsupported");
}

#[test]
fn rates_are_not_taken_for_something_else() {
    // Its rates sum to 1.
    let steps = "0 1 1\n1 0 1\n";
    for (head, kind, has_warning) in [
        ("# CTMC\n2 2", "CTMC", false),
        ("2 2 # Transitions ( ctmc )", "CTMC", false),
        ("# a queue (CTMC)\n2 2", "CTMC", false),
        ("# Transitions (DTMC)\n# the jumps of a queue (CTMC)\n2 2", "DTMC", false),
        ("2 2\n# Transitions (CTMC)", "DTMC", true),
    ] {
        let run = pscv(&["build", &family(&format!("{head}\n{steps}")).path("m.tra")]);
        assert!(run.out.contains(kind) && run.err.contains("speaks of a CTMC") == has_warning, "{run}");
    }
    for rate in ["1 500", "1\u{a0}500.5", "1 /3", "2 e-3"] {
        let project = family(&format!("# Transitions (CTMC)\n2 1\n0 1 {rate}\n"));
        assert_refused(&project, "m.tra", &["m.tra:3:", "no blank"]);
    }
    assert_values(&family("# Transitions (CTMC)\n2 1\n0 1 4 e3\n"), "m.tra", &[("T=? [ F x=1 ]", "1/4")]);
}

#[test]
fn an_interval_that_no_distribution_can_use_is_no_transition() {
    let project = family("3 3\n0 1 [1, 1]\n0 2 [0,0.5]\n1 1 1\n");
    assert_eq!(check(&project, "m.tra", "P<=0 [ F x=2 ]").result()["value"], true);
    project.write("m.tra", "3 3\n0 1 [0.5, 1]\n0 2 [0,0.25]\n1 1 1\n");
    assert_values(&project, "m.tra", &[("Pmax=? [ F x=2 ]", "1/4"), ("Pmin=? [ F x=2 ]", "0")]);
    project.write("m.trew", "3 1\n0 1 6\n");
    assert_refused(&project, "m.tra", &["different rewards", "m.trew"]);
}

#[test]
fn a_fault_in_a_text_is_told_with_its_line() {
    let project = Project::new("");
    for (from, to, words) in [
        ("MDP", "CTMDP", ["m.drn:2:", "continuous-time Markov decision processes"]),
        ("MDP", "DTMC", ["m.drn:18:", "second choice"]),
        ("@parameters\n", "@parameters\np", ["m.drn:5:", "parametric"]),
        ("@nr_states\n4", "@nr_states\n5", ["m.drn`", "but 4 states"]),
        ("@nr_states\n4", "@nr_states\n99999999999", ["m.drn:14:", "at most 2147483647 states"]),
        ("2 : 0.5", "2 : 0.4", ["m.drn:18:", "choice 1 of state 0 sum to 0.9"]),
        ("2 : 0.5", "2 : 0,5", ["m.drn:20:", "with a point"]),
        ("2 : 0.5", "2 : -0.5", ["m.drn:20:", "negative"]),
        ("2 : 0.5", "2 : [0.6, 0.5]", ["m.drn:20:", "is empty"]),
        ("2 : 0.5", "4 : 0.5", ["m.drn:20:", "no state 4"]),
        ("state 1", "state 2", ["m.drn:21:", "expected state 1"]),
        ("play [1]", "play [1, 2]", ["m.drn:18:", "found 2"]),
        ("play [1]", "play [[1, 2]]", ["m.drn:18:", "rewards that are intervals"]),
        (" init", "", ["m.drn`", "no state is initial"]),
    ] {
        project.write("m.drn", &DRN.replacen(from, to, 1));
        assert_refused(&project, "m.drn", &words);
    }
    for (from, to, words) in [
        ("(MDP)", "(CTMDP)", ["m.tra:1:", "continuous-time Markov decision processes"]),
        ("(MDP)", "(CTMC)", ["m.tra:2:", "a CTMC has no choices"]),
        ("4 4 6", "4 4 7", ["m.tra:2:", "announces 7 transitions"]),
        ("0 0 3 1 quit", "0 2 3 1 quit", ["m.tra:4:", "no choice 0"]),
        ("0 1 2 0.5 play", "0 1 2 0.5 quit", ["m.tra:5:", "`play` on line 4"]),
        ("1 0 3 1/2", "1 0 3 1/3", ["m.tra:6:", "sum to 0.833333333333"]),
        ("1 0 3 1/2", "1 3 1/2", ["m.tra:7:", "source choice target"]),
        ("2: 2", "2: 7", ["m.lab:3:", "no label 7"]),
        ("3:(3,true)", "3:(3,1)", ["m.sta:5:", "`over`"]),
        ("3:(3,true)", "", ["m.sta`", "state 3 has no values"]),
        ("4 1\n1 1", "5 1\n1 1", ["m.srew:2:", "announces 5 states"]),
        ("0 1 2 1\n", "0 1 3 1\n", ["m.trew:3:", "no such transition"]),
    ] {
        assert_refused(&family(&TRA.replacen(from, to, 1)), "m.tra", &words);
    }
    let packed = gzip(DRN.as_bytes());
    std::fs::write(project.path("m.drn.gz"), &packed[..packed.len() - 9]).unwrap();
    assert_refused(&project, "m.drn.gz", &["m.drn.gz"]);
    project.write("m.tra", "2000000000 0\n");
    pscv(&["build", &project.path("m.tra"), "--max-memory", "100M", "--json"]).error(3, "limit");
}

/// A chain from the specification's less usual parts: fractions, rewards on branches, and packed variables.
fn umb(project: &Project, change: impl FnOnce(&mut Json, &mut Vec<(&str, Vec<u8>)>)) {
    let words = |all: &[u64]| Vec::from_iter(all.iter().flat_map(|it| it.to_le_bytes()));
    let mut index = json!({
        "format-version": 1, "format-revision": 3,
        "transition-system": {
            "time": "discrete", "#players": 0, "#states": 3, "#initial-states": 1, "#choices": 3, "#branches": 3,
            "branch-probability-type": { "type": "rational" },
        },
        "annotations": {
            "aps": { "a": { "alias": "All done", "applies-to": ["states"], "type": { "type": "bool" } } },
            "rewards": { "r": { "applies-to": ["states", "branches"], "type": { "type": "double" } } },
        },
        "valuations": { "states": { "classes": [{ "variables": [
            { "padding": 6 },
            { "name": "n", "type": { "type": "uint", "size": 3 }, "offset": -2 },
            { "name": "i", "is-optional": true, "type": { "type": "int", "size": 6 } },
        ] }] } },
    });
    let mut files = vec![
        ("choice-to-branches.bin", words(&[0, 2, 3, 3])),
        ("branch-to-target.bin", words(&[2, 1, 1])),
        ("branch-to-probability.bin", words(&[1, 7, 6, 7, 1, 1])),
        ("state-is-initial.bin", words(&[1])),
        ("annotations/aps/a/states/values.bin", words(&[0b110])),
        ("annotations/rewards/r/branches/values.bin", words(&[0.7f64.to_bits(), 0, 0])),
        ("valuations/states/valuations.bin", vec![0, 0b10, 0b0100_0000, 0b1111_1111, 0b1000_0000, 0b110]),
    ];
    change(&mut index, &mut files);
    files.push(("index.json", index.to_string().into()));
    let mut archive = tar::Builder::new(std::fs::File::create(project.path("m.umb")).unwrap());
    for (name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, &bytes[..]).unwrap();
    }
}

#[test]
fn a_umb_file_is_read_by_its_index() {
    let project = Project::new("");
    umb(&project, |_, _| {});
    let values = [
        ("P=? [ F n=3 & i=-1 ]", "6/7"),
        ("P=? [ F n=0 & i=1 & \"deadlock\" ]", "1/7"),
        (r#"R{"r"}=? [ F "All done" ]"#, "1/10"),
    ];
    assert_values(&project, "m.umb", &values);
    for (key, value, words) in [
        ("time", json!("stochastic"), "`state-to-exit-rate.bin`"),
        ("#players", json!(2), "stochastic games"),
        ("#branches", json!(4), "`choice-to-branches.bin` must ascend from 0 to 4"),
        ("#initial-states", json!(2), "`state-is-initial.bin` has 1"),
        ("#states", json!("many"), "`index.json` is faulty"),
        ("branch-probability-type", json!({ "type": "double" }), "has 48 bytes, but `index.json` implies 24"),
    ] {
        umb(&project, |index, _| index["transition-system"][key] = value);
        assert_refused(&project, "m.umb", &["m.umb", words]);
    }
    for (file, byte, value, words) in [
        (1, 0, 3, "no state 3, at state 0"),
        (2, 8, 0, "a denominator is 0"),
        (2, 0, 2, "state 0 sum to 1.14"),
    ] {
        umb(&project, |_, files| files[file].1[byte] = value);
        assert_refused(&project, "m.umb", &["m.umb", words]);
    }
    umb(&project, |_, _| {});
    let whole = std::fs::read(project.path("m.umb")).unwrap();
    std::fs::write(project.path("m.umb"), &whole[..whole.len() - 1024]).unwrap();
    assert_refused(&project, "m.umb", &["is cut short"]);
    project.write("m.umb", DRN);
    assert_refused(&project, "m.umb", &["is not a UMB file"]);
}

#[test]
fn a_ctmc_has_rates_in_each_format() {
    // State 0 leaves for 1 at the rate 3, and for 2 at the rate 1/2, which earns 0.7.
    let project = family("#transitions  (ctmc)\n3 4\n0 2 1/2 a\n0 1 1 b\n0 1 2\n2 0 0\n");
    project.write("m.trew", "3 1\n0 2 0.7\n");
    let drn = "@type: CTMC\n@reward_models\nr\n@nr_states\n3\n@model\nstate 0 !3.5 [0] init\naction 0 [0.1]\n1 : 3\n2 : 0.5\n\
               state 1 !1 [0]\naction 0 [0]\n1 : 1\nstate 2\n";
    project.write("m.drn", drn);
    umb(&project, |index, files| {
        index["transition-system"]["time"] = json!("stochastic");
        index["transition-system"]["exit-rate-type"] = json!({ "type": "double" });
        files.push(("state-to-exit-rate.bin", [3.5f64, 1.0, 0.0].map(f64::to_le_bytes).concat()));
    });
    let left = -(-3.5f64).exp_m1();
    for name in ["m.tra", "m.drn", "m.umb"] {
        let values =
            [("T=? [ F state>0 ]", "2/7"), ("S=? [ state=1 ]", "6/7"), ("R=? [ F state>0 ]", "1/10")];
        assert_values(&project, name, &values);
        assert!(pscv(&["build", &project.path(name)]).out.contains("CTMC"), "{name}");
        for (formula, truth) in [("P=? [ F<=1 state=2 ]", left / 7.0), ("R=? [ C<=1 ]", left / 10.0)] {
            let run = check(&project, name, formula);
            assert!((run.result()["value"].as_f64().unwrap() / truth - 1.0).abs() < EPSILON, "{run}");
        }
        let run = pscv(&["simulate", &project.path(name), "--traces", "2000", "--max-steps", "1"]);
        let column = run.out.lines().next().unwrap().split(',').position(|it| it == "time").unwrap();
        let times =
            run.out.lines().skip(1).map(|it| it.split(',').nth(column).unwrap().parse::<f64>().unwrap());
        assert!((times.sum::<f64>() / 2000.0 * 3.5 - 1.0).abs() < 0.1, "{name}");
        pscv(&["build", &project.path(name), "--export", &project.path("n.drn"), "--json"])
            .error(2, "unsupported");
    }
    for (from, to, words) in [
        ("!3.5", "!1", "sum to 3.5, but its exit rate is 1"),
        ("2 : 0.5", "2 : -0.5", "the rate -0.5 is negative"),
        ("2 : 0.5", "2 : [0.5,0.6]", "rates that are intervals"),
        ("2 : 0.5", "2 : 0.5\naction 1\n2 : 1", "second choice"),
    ] {
        project.write("m.drn", &drn.replacen(from, to, 1));
        assert_refused(&project, "m.drn", &["m.drn:", words]);
    }
}
