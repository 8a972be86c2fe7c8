//! `pscv logs`, on simulated systems whose probabilities are known.

use std::io::Write;

use crate::oracle::Dice;
use crate::run::{Project, Run, pscv};

/// A job passes three risky stages, and then rests for a random time. It fails with 1 - (1 - risk)^3.
fn job(risk: f64) -> Project {
    Project::new(format!(
        "dtmc module job stage : [0..4]; failed : bool;
           [] stage<3 & !failed -> {risk} : (failed'=true) + 1-{risk} : (stage'=stage+1);
           [] stage=3 -> 0.9 : true + 0.1 : (stage'=4);
         endmodule"
    ))
}

fn simulate(project: &Project, traces: usize, seed: u64) -> String {
    project.run("simulate", &["--traces", &traces.to_string(), "--seed", &seed.to_string()]).out
}

fn logs(path: &str, formula: &str, flags: &[&str]) -> Run {
    pscv(&[&["logs", path, "-f", formula, "--json", "--seed", "1", "--timeout", "30"], flags].concat())
}

/// Only jobs that start hot can fail. Without a predicate, a chain must spread their risk over all jobs.
#[test]
fn a_learned_predicate_removes_a_spurious_counterexample() {
    let project = Project::new(
        "dtmc module job heat : [0..2]; failed : bool; blink : bool;
           [] heat=0 -> 0.3 : (heat'=1) + 0.7 : (heat'=2);
           [] heat=1 -> (blink'=!blink);
           [] heat=2 & !failed -> 0.01 : (failed'=true) + 0.99 : (blink'=!blink);
         endmodule",
    );
    let formula = "P<=0.78 [ F failed ]";
    let (log, chain) = (project.write("log.csv", &simulate(&project, 400, 3)), project.path("chain.prism"));
    let run = logs(&log, formula, &["--chain", &chain]);
    let (result, value) = (run.result(), run.result()["value"].as_f64().unwrap());
    assert!(run.err.contains("spurious: learned heat") && value <= 0.78, "{run}");
    let saved =
        pscv(&["check", &chain, "-f", &format!("P=? [ F<={} \"goal\" ]", result["rows"][1]), "--json"]);
    assert!((saved.result()["value"].as_f64().unwrap() - value).abs() < 1e-5, "{saved}");
}

#[test]
fn files_as_people_save_them_give_the_same_result() {
    let mut dice = Dice::new(0);
    let rows =
        Vec::from_iter((0..600).map(|row| (row % 60, dice.among(2..=99), dice.pick(&["on", "in use"]))));
    let lines = |format: &dyn Fn(usize, usize, &str) -> String| {
        String::from_iter(rows.iter().map(|row| format(row.0, row.1, row.2)))
    };
    let clean = format!(
        "trace,the level,mode\n{}",
        lines(&|trace, level, mode| format!("{trace},{level}.5,{mode}\n"))
    );
    let german = lines(&|trace, level, mode| format!("{trace};{level},5;\"{mode}\"\r\n;;\r\n"));
    let json = lines(&|trace, level, mode| {
        format!("{{\"trace\":{trace},\"the level\":{level}.5,\"mode\":\"{mode}\"}}\n")
    });
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(clean.as_bytes()).unwrap();
    let files: [Vec<u8>; 7] = [
        clean.clone().into(),
        format!("\u{feff}Export, May;;\r\ntrace;the level;mode\r\n{german}").into(),
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("Tank 1\n\n{clean}59,1").into(),
        format!("{json}{{\"trace\":5,\"the le").into(),
        zipped.finish().unwrap(),
        format!("{clean}{}", clean.lines().next().unwrap()).into(),
    ];
    let project = Project::new("");
    let results = files.map(|bytes| {
        std::fs::write(project.path("log"), bytes).unwrap();
        let run = logs(&project.path("log"), "P<=0.9 [ F `the level`<9 & mode=\"in use\" ]", &[]);
        assert_eq!(run.status, 0, "{run}");
        ["reached", "traces", "value", "rows"].map(|key| run.result()[key].clone())
    });
    let hits = (0..60)
        .filter(|&trace| rows.iter().any(|row| row.0 == trace && row.1 < 9 && row.2 == "in use"))
        .count();
    assert!(results.iter().all(|result| *result == results[0] && result[0] == hits), "{results:?}");
}

#[test]
fn a_separator_within_the_text_of_every_row_stays_text() {
    let project = Project::new("");
    for mark in [';', '|'] {
        let rows = (0..30).map(|trace| format!("{trace},{}{mark}new\n", ["red", "blue", "blue"][trace % 3]));
        let path = project.write("log.csv", &format!("trace,tags\n{}", String::from_iter(rows)));
        let run = logs(&path, &format!("P=? [ F tags=\"red{mark}new\" ]"), &[]);
        assert_eq!([&run.result()["reached"], &run.result()["traces"]], [10, 30], "{run}");
    }
}

#[test]
fn the_reported_seed_repeats_a_run() {
    let project = job(0.1);
    let path = project.write("log.csv", &simulate(&project, 500, 3));
    let run = |flags: &[&str]| {
        let run = pscv(&[&["logs", &path, "-f", "P<=0.1 [ F failed ]", "--json"], flags].concat());
        let mut result = run.result().clone();
        result["seconds"].take();
        result
    };
    let first = run(&[]);
    assert_eq!(run(&["--seed", &first["seed"].to_string()]), first);
}

#[test]
fn bad_logs_name_the_place_and_the_cause() {
    let project = Project::new("");
    for (text, expected) in [
        ("trace,x\n1,2\n1,low\n2,3\n", "`low` at"),
        ("trace,x\n1,2\n,1\n2,3\n", "log.csv:3"),
        ("trace,x\n1,2\n1,2,3\n2,3\n", "has 3 cells"),
        ("trace;x\n1;1,200\n2;3\n", "thousands"),
        ("trace,y\n1,2\n2,3\n", "no column `x`"),
        ("1,2\n2,3\n", "no header"),
        ("[{\"x\":1},\n2]\n", "is no JSON object"),
        ("x,y\n1,2\n2,3\n", "one run"),
    ] {
        let error = logs(&project.write("log.csv", text), "P<=0.5 [ F x>2 ]", &[]).error(2, "input");
        assert!(error["message"].as_str().unwrap().contains(expected), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn a_sampler_decides_what_the_logs_cannot() {
    let (project, formula) = (job(0.1), "P<=0.35 [ F failed ]");
    let log = project.write("log.csv", &simulate(&project, 20, 0));
    let alone = logs(&log, formula, &[]);
    assert!(alone.status == 3 && alone.result()["more_traces"].as_f64().unwrap() > 0.0, "{alone}");
    let sampler = |seed: &str| {
        format!(
            "'{}' simulate '{}' --traces 200 --seed {seed}",
            env!("CARGO_BIN_EXE_pscv"),
            project.path("model.prism")
        )
    };
    assert_eq!(logs(&log, formula, &["--sampler", &sampler("$PSCV_SEED")]).status, 0);
    assert_eq!(logs(&log, "P<=0.28 [ F failed ]", &["--sampler", &sampler("5")]).status, 2);
}

#[test]
fn an_accent_matches_however_it_is_written() {
    let project = Project::new("");
    let run = logs(
        &project.write("log.csv", "Trace,place\n1,cafe\u{301}\n2,caf\u{e9}\n3,bar\n"),
        "P=? [ F place=\"caf\u{e9}\" ]",
        &[],
    );
    assert!(run.result()["reached"] == 2 && run.result()["traces"] == 3, "{run}");
}

#[test]
fn a_strict_bound_at_the_end_of_the_scale_is_not_taken_for_granted() {
    let project = Project::new("");
    let log = project.write("log.csv", "trace,x\n1,0\n1,1\n2,0\n2,1\n");
    for (formula, status) in
        [("P<1 [ F x=1 ]", 3), ("P>0 [ G x=0 ]", 3), ("P<=1 [ F x=1 ]", 0), ("P<0 [ F x=2 ]", 1)]
    {
        assert_eq!(logs(&log, formula, &[]).status, status, "{formula}");
    }
}
