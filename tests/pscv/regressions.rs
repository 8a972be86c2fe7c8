//! The smallest input for each fault that was found, mostly by random comparisons.

use std::io::Write;

use crate::run::{Project, pscv};

#[test]
fn an_inner_threshold_does_not_lend_its_bounds_to_a_query() {
    let project = Project::new(
        "dtmc module m s : [0..3];
           [] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2);
           [] s=1 -> 1/2 : (s'=2) + 1/2 : (s'=3);
         endmodule",
    );
    // Only the initial state is a tie, so the last comparison is about it alone.
    project.assert_value("P=? [ X P>1/8 [ F s=3 ] ]", "1/4");
}

#[test]
fn a_chance_of_an_infinite_total_is_no_way_out_of_a_paying_loop() {
    let model = |gamble: &str| {
        Project::new(format!(
            "mdp module m s : [0..2];
               [] s=0 -> true;
               [] s=0 -> {gamble} : (s'=1) + 1/2 : (s'=2);
             endmodule
             rewards s<2 : 1; endrewards"
        ))
    };
    model("1/2").assert_value("Rmin=? [ C ]", "Infinity");
    model("[1/4,3/4]").assert_value("Rminmax=? [ C ]", "Infinity");
    model("[1/4,3/4]").assert_value("Rminmin=? [ C ]", "Infinity");
}

#[test]
fn a_loose_assumption_keeps_an_upper_bound_above_one() {
    let project = Project::new(
        "mdp module part h : [0..63]; [go] h=0 -> [0,1] : (h'=1) + [0,1] : (h'=2); endmodule
         module rest s : [0..2]; [go] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2); endmodule",
    );
    project.assert_value("Pmaxmax=? [ F s=1 ]", "1/2");
    let run = project.verify("P<=0.3 [ F s=1 ]", &[]);
    assert_eq!(run.result()["verdict"], "violated", "{run}");
}

#[test]
fn a_draw_among_interval_commands_can_do_more_than_any_of_them() {
    let project = Project::new(
        "dtmc module part h : [0..63]; endmodule
         module rest s : [0..3];
           [] s=0 -> [0,1] : (s'=1) + [0.9,1] : (s'=2);
           [] s=0 -> [0,1] : (s'=2) + [0,1] : (s'=3);
         endmodule",
    );
    project.assert_value("Pmax=? [ F s=1 ]", "1/2");
    let run = project.verify("P<=0.2 [ F s=1 ]", &[]);
    assert_eq!(run.result()["verdict"], "violated", "{run}");
}

const COIN: &str = "dtmc // Größe
    module m s : [0..2]; [toss] s=0 -> 1/4 : (s'=1) + 3/4 : (s'=2); [win] s=1 -> true; [lose] s=2 -> true; endmodule";

#[test]
fn a_formula_of_a_proof_is_read_anew_in_each_property() {
    let project = Project::new(COIN);
    let prove = |properties: &str| {
        let proof = format!("model \"model.prism\"; formula f = win; {properties} step last: m |= p >= 0.7;");
        pscv(&["prove", &project.write("model.proof", &proof), "--json"])
    };
    // The monitor's variable has the number that the first action has in `p`.
    let run = prove("safety o win : bool; [lose] f -> error; endsafety safety p = G !f;");
    assert_eq!(run.status, 0, "{run}");
    let error = prove("safety o = G !f; safety p = never f;").error(2, "input");
    assert!(error.to_string().contains("`win` is not a variable"), "{error}");
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let project = Project::new("");
    let files = [
        ("model.prism", COIN),
        ("model.props", "// é\nP=? [ HOA: { \"a.hoa\", \"é\" <- s=1 } ]\n"),
        ("model.proof", "model \"model.prism\"; // é\nsafety p = G !win;\nstep last: m |= p >= 0.7;\n"),
        (
            "a.hoa",
            "HOA: v1 /* é */\nStart: 0 AP: 1 \"é\" Acceptance: 1 Inf(0)\n--BODY-- State: 0 0 0 {0} --END--\n",
        ),
    ];
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for first in 0..ways.len() {
        for ((name, text), save) in files.iter().zip(ways.iter().cycle().skip(first)) {
            std::fs::write(project.path(name), save(text)).unwrap();
        }
        let run = project.run("check", &[&project.path("model.props"), "--json"]);
        assert!((run.result()["value"].as_f64().unwrap() - 0.25).abs() < 1e-6, "{run}");
        let run = pscv(&["prove", &project.path("model.proof")]);
        assert_eq!(run.status, 0, "{run}");
    }
}

#[track_caller]
fn assert_log_refused(bytes: &[u8], status: u8, phrase: &str) {
    let project = Project::new("");
    std::fs::write(project.path("log"), bytes).unwrap();
    let run = pscv(&["logs", &project.path("log"), "-f", "P=? [ F x>1 ]"]);
    assert!(run.status == status && run.err.contains(phrase), "{run}");
}

#[test]
fn two_spellings_of_an_accent_are_one_column() {
    assert_log_refused("trace,x,\u{e9},e\u{301}\n1,1,2,3\n2,2,2,3\n".as_bytes(), 2, "two columns are called");
}

#[test]
fn a_small_log_cannot_fill_the_memory() {
    let packed = |byte: u8| {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        gzip.write_all(&vec![byte; 1 << 20]).unwrap();
        gzip.finish().unwrap().repeat(2000)
    };
    assert_log_refused(&packed(0), 3, "log:1 is longer than 16 MiB");
    assert_log_refused(&packed(b'\n'), 3, "more than 500 times its size");
    let keys = String::from_iter((0..9000).map(|column| format!("\"c{column}\":1,")));
    assert_log_refused(
        format!("{}{{{keys}\"x\":1}}\n", "{}\n".repeat(10_000)).as_bytes(),
        3,
        "nearly all are empty",
    );
    let long_end = format!("{{\"x\":\"{}\"}}\n", "a".repeat(4 << 20));
    let log = format!("{}{{{keys}\"x\":1}}\n{long_end}", "{}\n".repeat(10_000));
    assert_log_refused(log.as_bytes(), 3, "log:10001, and nearly all are empty");
}

/// The lower bounds sum to 1, so the branch that starts at 0 has no mass.
#[test]
fn an_edge_that_no_distribution_takes_leads_nowhere() {
    let project =
        Project::new("mdp module m s : [0..1]; [] s=0 -> [1,1] : true + [0,0.5] : (s'=1); endmodule");
    project.assert_value("Pminmin=? [ G s=0 ]", "1");
}

/// The truth is 4e400. A reward that became infinite as a double would make it 0 or infinite.
#[test]
fn a_reward_beyond_doubles_gives_no_verdict_on_listed_states() {
    let project = Project::new(
        "dtmc module m x : [0..2]; [] x<2 -> 0.5 : (x'=x+1) + 0.5 : true; endmodule
         rewards true : 1e400; endrewards label \"end\" = x=2;",
    );
    let table = project.write(
        "m.drn",
        "@type: DTMC\n@parameters\n\n@reward_models\nr\n@nr_states\n2\n@nr_choices\n2\n@model\n\
         state 0 [2e290] init\naction 0 [0]\n0 : 0.5\n1 : 0.5\nstate 1 [0] end\naction 0 [0]\n1 : 1\n",
    );
    for formula in [r#"R>=1e500 [ F "end" ]"#, r#"R<=1 [ F "end" ]"#] {
        for run in [project.verify(formula, &[]), pscv(&["check", &table, "-f", formula])] {
            assert!(run.status == 3 && run.to_string().contains("a step earns more than"), "{run}");
        }
    }
}

/// Each value is finite, and passes through a number that doubles do not hold. A limit is a fine answer.
#[test]
fn a_sum_beyond_doubles_gives_no_wrong_verdict() {
    let leave = |state: u8, chance: &str| format!("[] x={state} -> {chance} : (x'=3) + 1-{chance} : true;");
    let ring = |chance: &str| format!("[] x=0 -> {chance} : (x'=3) + 1-{chance} : (x'=1); [] x=1 -> (x'=0);");
    let seldom = format!("[] x=0 -> 1e-100 : (x'=1) + 1-1e-100 : (x'=3); {}", leave(1, "1e-40"));
    for (commands, rewards, exponent, engines) in [
        (leave(0, "1e-40"), "x=0 : 1e275;", 315, &["sparse", "mtbdd"][..]),
        (leave(0, "1e-320"), "x=0 : 1;", 320, &["sparse", "mtbdd"]),
        (leave(0, "1e-400"), "x=0 : 1e-100;", 300, &["sparse", "mtbdd"]),
        (ring("1e-40"), "x=0 : 1e275;", 315, &["sparse"]),
        (ring("1e-300"), "x=0 : 1;", 300, &["sparse"]),
        (seldom, "x=1 : 1e275;", 215, &["sparse", "mtbdd"]),
    ] {
        let project = Project::new(format!(
            "dtmc module m x : [0..3]; {commands} endmodule rewards {rewards} endrewards"
        ));
        for (bound, truth) in [(exponent + 1, true), (exponent - 1, false)] {
            let formula = format!("R<=1e{bound} [ F x=3 ]");
            for engine in engines {
                let run = project.ask("check", &[&formula], &["--engine", engine]);
                assert!(run.result()["value"] == truth || *engine == "mtbdd" && run.status == 3, "{run}");
            }
            let run = project.verify(&formula, &[]);
            assert_eq!(run.result()["verdict"], if truth { "holds" } else { "violated" }, "{run}");
        }
        for command in ["check", "verify"] {
            let run = project.ask(command, &["R=? [ F x=3 ]"], &[]);
            assert!(run.result()["lower"].is_number() && run.result()["value"] != "Infinity", "{run}");
        }
    }
}

/// The truth is 1e-120. With the least probability that a solver takes, it would be 1e-10.
#[test]
fn a_probability_below_doubles_does_not_meet_a_huge_reward() {
    let project = Project::new(
        "dtmc module m x : [0..2]; [] x=0 -> 1e-400 : (x'=1) + 1-1e-400 : (x'=2); [] x=1 -> (x'=2); endmodule
         rewards x=1 : 1e280; endrewards",
    );
    for command in ["check", "verify"] {
        let run = project.ask(command, &["R<=1e-100 [ F x=2 ]"], &[]);
        assert!(run.status == 3 && run.to_string().contains("a probability is below 1e-290"), "{run}");
    }
}
