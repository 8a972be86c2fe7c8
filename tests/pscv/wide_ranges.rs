//! Models with few states and ranges far too wide for arithmetic on diagrams.

use crate::run::{EPSILON, Project, encloses, is_tight, value};

#[track_caller]
fn assert_value(project: &Project, formula: &str, truth: &str) {
    for command in ["check", "verify"] {
        let run = project.ask(command, &[formula], &[]);
        assert!(encloses(&run.result(), &value(truth)) && is_tight(&run.result(), EPSILON), "{run}");
    }
}

#[test]
fn products_of_wide_variables_are_worked_out_on_the_reachable_states() {
    let project = Project::new(
        "dtmc module m
           a : [0..2000000000] init 3; b : [0..5000000] init 5; n : [0..3];
           [] n<3 -> a/(a+b) : (a'=a*b) & (n'=n+1) + b/(a+b) : (b'=a+b) & (n'=n+1);
         endmodule
         rewards n<3 : a*b/2; endrewards",
    );
    assert_value(&project, "P=? [ F a=375 ]", "135/512");
    assert_value(&project, "P=? [ F n=1 & a*b=24 ]", "5/8");
    let run = project.ask("check", &["R=? [ C<=2 ]"], &[]);
    assert!(encloses(&run.result(), &value("465/16")), "{run}");
    assert_eq!(run.result()["states"], "15");
}

#[test]
fn only_the_property_may_be_costly() {
    let project = Project::new(
        "dtmc module m
           a : [0..60000]; b : [0..30000];
           [] a=0 -> 1/4 : (a'=50000) & (b'=7) + 3/4 : (a'=9) & (b'=20000);
         endmodule",
    );
    assert_value(&project, "P=? [ F a*b>200000 ]", "1/4");
}

#[test]
fn a_narrow_init_block_is_listed_even_if_the_model_cannot_be() {
    let coins = (0..60).map(|i| format!("module m{i} c{i} : bool; [] true -> (c{i}'=!c{i}); endmodule\n"));
    let tails = String::from_iter((0..60).map(|i| format!(" & !c{i}")));
    let project = Project::new(format!(
        "mdp module m x : [0..50000]; y : [0..50000]; [] x=4 -> 1/3 : (x'=0) + 2/3 : (x'=1); endmodule
         {} init x=4 & y=x*x+1{tails} endinit",
        String::from_iter(coins)
    ));
    let run = project.ask("check", &["Pmax=? [ F x=0 & y=17 ]"], &[]);
    assert!(encloses(&run.result(), &value("1/3")), "{run}");
    assert_eq!(run.result()["states"], (3u64 << 60).to_string());
}

#[test]
fn a_fault_is_found_while_listing() {
    let project = Project::new(
        "dtmc module m a : [1..900000] init 2; b : [1..900000] init 3; [] true -> (a'=a*b) & (b'=a); endmodule",
    );
    for command in ["check", "verify"] {
        let error = project.ask(command, &["P<=0.5 [ F a=7 ]"], &[]).error(2, "input");
        assert!(error["message"].as_str().unwrap().contains("sets `a` to 53747712"), "{error}");
    }
}

/// `0*x` keeps the builder from seeing that an update only counts.
#[test]
fn an_adder_gives_what_a_table_of_values_does() {
    let updates = [
        "x+7",
        "x-290",
        "max(x-3, -20)",
        "min(5+x, 333)",
        "max(min(x+1, 600), 40) - 9",
        "min(x, -400)",
        "y-1",
        "min(y+700, 699)",
    ];
    for (update, target) in updates.into_iter().flat_map(|update| [(update, "x"), (update, "y")]) {
        for guard in ["x>0 & x<600 & y>3", "true"] {
            let ask = |padding: &str| {
                let model = format!(
                    "dtmc module m x : [-300..700]; y : [3..1500]; s : bool;
                       [] !s & {guard} -> ({target}'={update}{padding}) & (s'=true);
                     endmodule init !s & mod(y, 250)=3 endinit"
                );
                let run =
                    Project::new(model).ask("check", &["filter(sum, 3*x+y, s)"], &["--engine", "mtbdd"]);
                (run.status, run.result()["value"].take(), run.result()["states"].take())
            };
            assert_eq!(ask(""), ask("+0*x"), "{target}'={update} if {guard}");
        }
    }
}
