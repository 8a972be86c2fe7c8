//! PRISM's command lines, with `pscv` for the program's name.

use crate::run::{Project, Run, pscv};

/// At best, it is won with 1 - 2^-N.
const GAME: &str = "mdp const int N;
module m
  s : [0..2]; n : [0..N];
  [try]  s=0 & n<N -> 0.5 : (s'=1) + 0.5 : (n'=n+1);
  []     s=0 -> (s'=2);
  [rest] s>0 -> true;
endmodule
label \"won\" = s=1;
rewards \"tries\" [try] true : 1; endrewards
rewards \"time\" s=0 : 1; endrewards";
const PROPERTIES: &str =
    "const int K; \"win\": Pmax=? [ F \"won\" ]; Pmax=? [ F<=K \"won\" ]; \"safe\": P>0.5 [ F s=1 ];";
const COIN: &str = "dtmc module m x : [0..2]; [] x=0 -> 1/3 : (x'=1) + 2/3 : (x'=2); endmodule";

fn game() -> Project {
    let project = Project::new(GAME);
    project.write("game.props", PROPERTIES);
    project.write("coin.pm", COIN);
    project
}

/// The words are apart by blanks, and a `~` is one within a word.
fn line(project: &Project, text: &str) -> Run {
    let words = Vec::from_iter(text.split(' ').map(|word| word.replace('~', " ")));
    pscv(&Vec::from_iter(["-dir", &project.path("")].into_iter().chain(words.iter().map(String::as_str))))
}

#[track_caller]
fn done(project: &Project, text: &str) -> Run {
    let run = line(project, text);
    assert_eq!(run.status, 0, "{run}");
    run
}

#[test]
fn without_a_command_it_checks_or_builds() {
    let project = game();
    let values =
        |text: &str| Vec::from_iter(done(&project, text).results().iter().map(|it| it["value"].to_string()));
    assert_eq!(values("model.prism game.props -const N=2 -const K=1 --json"), ["0.75", "0.5", "false"]);
    assert_eq!(values("--json -const N=2,K=1 model.prism -h game.props -prop safe,1"), ["false", "0.75"]);
    assert_eq!(
        values("model.prism -const N=3 -csl Pmax=?~[F~s=1] -m -ex -e 1e-9 -timeout 1h --json"),
        ["0.875"]
    );
    let sizes = done(&project, "model.prism -const N=1:2 -sparse --json").results();
    assert_eq!([&sizes[0]["states"], &sizes[1]["states"], &sizes[1]["constants"]], ["5", "8", "N=2"]);
    assert_eq!(done(&project, "model.prism -const N=1 -nobuild").out, "");
    assert_eq!(line(&project, "model.prism -nobuild").status, 2);
    assert!(pscv(&["chek", "model.prism"]).err.contains("'check'"));
}

#[test]
fn an_answer_has_a_result_line() {
    let project = game();
    let results = |text: &str| {
        Vec::from_iter(
            line(&project, text).out.lines().filter_map(|it| it.strip_prefix("Result: ").map(String::from)),
        )
    };
    assert_eq!(results("model.prism game.props -const N=2,K=1"), ["0.75", "0.5", "false"]);
    assert_eq!(results("model.prism game.props -const N=1:2,K=1 -prop win"), ["0.5", "0.75"]);
    assert_eq!(results("coin.pm -pf P=?[F~x=1] -exact"), ["1/3"]);
    for other in
        ["coin.pm", "coin.pm -pf P=?[F~y=1]", "coin.pm -pf P=?[F~x=1] --csv", "check coin.pm -pf P=?[F~x=1]"]
    {
        assert!(results(other).is_empty(), "{other}");
    }
}

#[test]
fn a_value_of_our_flags_is_no_switch() {
    let project = Project::new("dtmc module m s : [0..3] init 3; [] true -> true; endmodule");
    assert_eq!(project.run("check", &["-f", "-s", "--json"]).result()["value"], -3);
    assert!(project.run("check", &["-h"]).out.contains("Usage"));
}

#[test]
fn what_changes_the_answer_is_obeyed() {
    let project = game();
    assert_eq!(done(&project, "coin.pm -pf P=?~[F~x=1] -exact --json").result()["exact"], "1/3");
    let long = done(&project, "model.prism -const N=200 -pf Pmax=?~[G~s=0]+Pmax=?~[F~n=N] -exact");
    assert!(long.out.contains(&format!("exactly 1/{}", dashu_int::UBig::ONE << 200)), "{long}");
    project.write("decay.sm", "ctmc module m b : bool; [] !b -> 1 : (b'=true); endmodule");
    assert_ne!(line(&project, "decay.sm -pf P=?~[F<=1~b] -exact").status, 0);

    project.write("idle.nm", "mdp module m b : bool; [] true -> true; [] true -> (b'=true); endmodule");
    for (switches, value) in [("-fair", 1), ("-fair -nofair", 0)] {
        assert_eq!(
            done(&project, &format!("idle.nm -pf Pmin=?~[F~b] {switches} --json")).result()["value"],
            value
        );
    }
    let error = line(&project, "coin.pm -pf true -nofixdl --json").error(2, "input");
    assert!(error["message"].as_str().unwrap().contains("2 deadlocks"), "{error}");
    done(&project, "model.prism -const N=1:2 -pf true -nofixdl -mdp");
    line(&project, "coin.pm -ctmc --json").error(2, "unsupported");
}

#[test]
fn other_switches_are_noted_or_refused_by_name() {
    let project = game();
    let run = done(&project, "-javamaxmem 4g coin.pm -pf P=?~[F~x=1] -gs -omega 1.1 -ii:upper");
    assert!(
        run.err.contains("`-gs`, `-omega` and `-ii` only tune") && run.err.contains("--max-memory"),
        "{run}"
    );
    for (switches, remedy) in [
        ("-exportmecs stdout", "filter"),
        ("-sim", "pscv verify"),
        ("-param p", "-const"),
        ("-test", "-exportresults"),
        ("-exportmodel m.dot", ".umb"),
        ("-exportmodel m.tra:rows", ".umb"),
        ("-exportstrat s.tra", ".dot"),
        ("-simpath deadlock stdout", "filter"),
    ] {
        let error = line(&project, &format!("coin.pm {switches} --json")).error(2, "unsupported");
        let name = switches.split(' ').next().unwrap();
        assert!(
            error["message"].as_str().unwrap().contains(name)
                && error["remedy"].as_str().unwrap().contains(remedy),
            "{error}"
        );
    }
    assert_eq!(
        line(&project, "coin.pm -exportresult x --json").error(2, "input")["remedy"],
        "did you mean `-exportresults`?"
    );
    for text in [
        "coin.pm --json -const",
        "coin.pm -pf true -exportresults coin.pm --json",
        "coin.pm -exporttrans stdout --json",
    ] {
        line(&project, text).error(2, "input");
    }
    assert_eq!(project.read("coin.pm"), COIN);
    assert_eq!(pscv(&["-help", "pctl"]).out, "`-pctl` is `--formula`\n");
}

#[test]
fn results_are_saved_in_prisms_layouts() {
    let project = game();
    let saved = |rest: &str| {
        done(&project, &format!("model.prism game.props {rest}"));
        project.read("out")
    };
    let sweep = |options: &str| saved(&format!("-prop 2 -const N=1:2,K=0:2:2 -exportresults out{options}"));
    assert_eq!(sweep(""), "N\tK\tResult\n1\t0\t0\n1\t2\t0.5\n2\t0\t0\n2\t2\t0.75\n");
    assert_eq!(sweep(":csv,matrix"), "\"N\\K\"\n,0,2\n1,0,0.5\n2,0,0.75\n");
    assert!(sweep(":comment").ends_with("// RESULT (N=2,K=2): 0.75\n"));
    assert_eq!(
        saved("-prop win,2 -const N=1:2,K=1 -exportresults out:dataframe"),
        "Property,N,Result\nwin,1,0.5\nwin,2,0.75\nProperty_2,1,0.5\nProperty_2,2,0.5\n"
    );
    assert_eq!(
        saved("-prop 1,3 -const N=2 -exact -exportresults out"),
        "\"win\": Pmax=? [ F \"won\" ]:\nResult\n3/4\n\n\"safe\": P>0.5 [ F s=1 ]:\nResult\nfalse\n"
    );
    assert_eq!(
        line(&project, "model.prism game.props -prop 1 -const N=-1:2:1 -exportresults out:csv").status,
        2
    );
    assert_eq!(project.read("out"), "N,Result\n-1,error\n1,0.5\n");
}

#[test]
fn a_strategy_is_saved_as_actions_or_as_a_drawing() {
    let project = game();
    let saved = |formula: &str, name: &str| {
        done(&project, &format!("model.prism -const N=2 -pf {formula} -exportstrat {name}"));
        project.read(name)
    };
    assert!(saved("Pmax=?~[F~s=1]", "s.txt").starts_with("(0,0):try\n(0,1):try\n"));
    assert!(saved("Pmin=?~[F~s=1]", "s.txt").starts_with("(0,0):m#2\n"));
    assert!(saved("Pmax=?~[F<=1~s=1]", "s.txt").starts_with("(0,0),0:try\n"));
    assert_eq!(saved("Pmax=?~[F~s=1]", "s.dot").matches("1/2:try").count(), 4);
    assert!(saved("Pmax=?~[F~s=1]", "s.json").contains("pscv-strategy"));
}

#[test]
fn only_the_named_parts_are_exported_and_they_are_imported_again() {
    let project = game();
    let exists = |name: &str| std::path::Path::new(&project.path(name)).exists();
    done(
        &project,
        "model.prism -const N=2 -exportmodel .tra,sta -exportlabels labels.txt -exportrewards a.s a.t",
    );
    assert_eq!(
        ["model.tra", "model.sta", "model.lab", "a1.s", "a2.t"].map(exists),
        [true, true, false, true, true]
    );
    done(&project, "model.prism game.props -prop 1 -const N=2,K=0 -exportmodel all.all -exportmodel one.umb");
    for (part, whole) in [("model.tra", "all.tra"), ("labels.txt", "all.lab"), ("a1.t", "all1.trew")] {
        assert_eq!(project.read(part), project.read(whole));
    }
    assert!(
        done(&project, "model.prism -const N=2 -exportmodel stdout.tra")
            .out
            .contains(&project.read("all.tra"))
    );
    for model in ["all.all", "-importmodel one.umb", "-importmodel all.tra,sta,lab,rew -mdp"] {
        let run = done(&project, &format!("{model} -pf Pmax=?~[F~\"won\"] --json"));
        assert!(run.result()["value"] == 0.75 && run.err.is_empty(), "{run}");
    }
    assert!(
        done(&project, "-importtrans all.tra -importstates all.sta").err.contains("all.lab` is read too")
    );
    line(&project, "-importtrans model.tra -importlabels labels.txt --json").error(2, "unsupported");
    line(&project, "model.prism -const N=1:2 -exportmodel m.tra --json").error(2, "input");
}

#[test]
fn a_random_path_has_the_length_and_the_columns_asked_for() {
    let project =
        Project::new("dtmc module m x : [0..9]; b : bool; [] x<9 -> (x'=x+1) & (b'=x>1); endmodule");
    assert_eq!(
        done(&project, "model.prism -simpath 2 stdout").out,
        "step x b\n0 0 false\n1 1 false\n2 2 false\n"
    );
    done(&project, "model.prism -simpath time=5,vars=(b),sep=comma path.csv");
    assert_eq!(project.read("path.csv"), "step,b\n0,false\n3,true\n");
    assert!(done(&project, "model.prism -simpath 8 stdout -simpathlen 1").err.contains("cut short"));
}

#[test]
fn each_state_has_its_value_and_its_probability() {
    let project = game();
    done(&project, "model.prism -const N=1 -pf Pmax=?~[F~s=1] -exportvector v.txt");
    assert_eq!(project.read("v.txt"), "0.5\n0\n1\n0\n0\n");
    assert_eq!(done(&project, "coin.pm -tr 0 -exporttr stdout -nobuild").out, "1\n0\n0\n");
    assert!(
        done(&project, "coin.pm -tr 0:1").out.contains("at time 1, where they are not 0:\n1:(1)=0.333333")
    );
    project.write(
        "flip.sm",
        "ctmc module m b : bool; [] !b -> 1 : (b'=true); [] b -> 3 : (b'=false); endmodule",
    );
    done(&project, "flip.sm -ss -exportss ss.txt -tr 0.5 -exporttr tr.txt -e 1e-9");
    for (name, truth) in [("ss.txt", 0.25), ("tr.txt", 0.25 * (1.0 - (-2.0f64).exp()))] {
        let found = Vec::from_iter(project.read(name).lines().map(|it| it.parse::<f64>().unwrap()));
        assert!(
            found.len() == 2 && (found[0] + truth - 1.0).abs() < 1e-9 && (found[1] - truth).abs() < 1e-9,
            "{found:?}"
        );
    }
    assert_eq!(line(&project, "model.prism -const N=1 -ss").status, 2);
}
