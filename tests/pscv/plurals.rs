//! Where there is one of something, no output puts it in the plural.

use crate::run::{Project, Run, pscv};

/// The words that end in `s`, follow a number, and are no plural of what it counts.
const OTHERS: [&str; 8] = ["s", "is", "has", "was", "as", "gives", "gets", "reaches"];

/// Each `1 states` and `1 more steps`.
fn slips(text: &str) -> Vec<String> {
    let words = Vec::from_iter(
        text.split(|c: char| c.is_whitespace() || "<>\"(".contains(c)).filter(|it| !it.is_empty()),
    );
    let slip = |(index, _)| {
        let mut rest =
            words[index + 1..].iter().map(|it: &&str| it.trim_end_matches([',', ';', ':', '.', ')']));
        let noun = rest.find(|word| !["more", "real"].contains(word))?;
        let is_plural =
            noun.ends_with('s') && noun.chars().all(char::is_lowercase) && !OTHERS.contains(&noun);
        is_plural.then(|| format!("1 {noun}"))
    };
    words.iter().enumerate().filter(|it| *it.1 == "1").filter_map(slip).collect()
}

#[track_caller]
fn assert_singular(run: &Run, phrase: &str) {
    let text = format!("{}{}", run.out, run.err);
    assert!(text.contains(phrase) && text.lines().all(|line| slips(line).is_empty()), "{run}");
}

#[test]
fn the_search_finds_slips() {
    assert_eq!(slips("(1 states), 1 more steps, 21 nodes, 0.1 rows, 1 is"), ["1 states", "1 steps"]);
}

#[test]
fn results_about_one_of_everything() {
    let still = Project::new("dtmc const int N; module m b : bool; [a] true -> true; endmodule");
    let ask = |command, flags: &[&str]| {
        still.run(command, &[&["-f", "P<=0.5 [ F b ]", "--const", "N=1"], flags].concat())
    };
    assert_singular(&ask("check", &[]), "with 1 state in");
    assert_singular(&ask("verify", &["--compare"]), "with 1 state in");
    assert_singular(&ask("verify", &["--refinement", "explore"]), "1 real state,");
    let proof = still.write("p.proof", "model \"model.prism\"; safety s = never b; step it: m |= s >= ?;");
    assert_singular(&pscv(&["prove", &proof]), "on 1 state,");

    let pair = Project::new(
        "dtmc module m [a] true -> true; endmodule module n b : bool; [a] true -> 0.5 : (b'=true) + 0.5 : true; endmodule",
    );
    assert_singular(&pair.run("verify", &["-f", "P<=0.1 [ F<=1 b ]"]), ", 1 step\n");
    assert_singular(&pair.run("verify", &["-f", "P<=0.1 [ F b ]", "--rule", "pios"]), "component: 1 state;");

    let log = still.write("log.csv", "trace,x\n1,0\n2,1\n");
    assert_singular(
        &pscv(&["logs", &log, "-f", "P=? [ F x=1 ]", "--seed", "2"]),
        "1 of 2 traces reaches the goal",
    );
}

#[test]
fn errors_about_one_of_something() {
    let project = Project::new("");
    assert_singular(&pscv(&["build", &project.write("m.tra", "1 1\n0 5 1\n")]), "has 1 state,");
    project.write("n.sta", "(x)\n0:(1,2)\n");
    assert_singular(&pscv(&["build", &project.write("n.tra", "1 1\n0 0 1\n")]), "expected 1 value,");
}
