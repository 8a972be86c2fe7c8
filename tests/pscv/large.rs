//! Models that take one of the methods for large systems, with values known in closed form.

use crate::run::{EPSILON, Project, encloses, is_tight, value};

fn copies(count: usize, of: impl Fn(usize) -> String) -> String {
    (2..=count).map(of).collect()
}

/// 3^24 states do not fit in a sparse matrix, and 325 do.
#[test]
fn symmetric_modules_are_solved_in_one_order() {
    let model = format!(
        "mdp module p1 x1 : [0..2]; [] x1=0 -> 1/4 : (x1'=1) + 1/4 : (x1'=2) + 1/2 : true; endmodule {}",
        copies(24, |i| format!("module p{i} = p1 [x1=x{i}] endmodule ")),
    );
    let all_done = copies(24, |i| format!(" & x{i}>0"));
    let formula = format!("Pmax=? [ F x1>0{all_done} & (x1=1{}) ]", copies(24, |i| format!(" | x{i}=1")));
    Project::new(model).assert_value(&formula, "16777215/16777216");
}

#[test]
fn counters_that_decide_nothing_are_left_out() {
    let counters = copies(9, |i| {
        format!(
            "module c{i} n{i} : [0..15]; [go] true -> 1/2 : (n{i}'=mod(n{i}+1,16)) + 1/2 : true; endmodule "
        )
    });
    let model = format!(
        "dtmc module m s : [0..2]; [go] s=0 -> 1/10 : (s'=1) + 1/5 : (s'=2) + 7/10 : true; endmodule {counters}"
    );
    Project::new(model).assert_value("P=? [ F s=1 ]", "1/3");
}

/// Gambler's ruin, beside a second walk that keeps elimination from being cheap.
#[test]
fn a_slow_walk_is_enclosed_tightly() {
    let project = Project::new(
        "dtmc module m x : [0..24] init 6; y : [0..7];
           [] x>0 & x<24 -> 1/4 : (x'=x+1) + 1/4 : (x'=x-1) + 1/2 : (y'=mod(y+x,8));
         endmodule
         rewards true : 1; endrewards",
    );
    project.assert_value("P=? [ F x=24 ]", "1/4");
    project.assert_value("R=? [ F x=0 | x=24 ]", "216");
}

/// In the declared order, the diagram of the reachable states has over 2^40 nodes.
#[test]
fn modules_that_are_listed_by_kind_are_interleaved() {
    let users = copies(40, |i| format!("module user{i} = user1 [u1=u{i}, take1=take{i}] endmodule "));
    let locks = copies(40, |i| format!("module lock{i} = lock1 [l1=l{i}, take1=take{i}] endmodule "));
    let project = Project::new(format!(
        "mdp module user1 u1 : bool; [take1] true -> (u1'=!u1); endmodule {users}
             module lock1 l1 : bool; [take1] true -> (l1'=!l1); endmodule {locks}"
    ));
    let size = project.run("build", &["--json", "--timeout", "30"]).result();
    assert_eq!(size["states"], (1u64 << 40).to_string());
    project.assert_truth("P<=0 [ F u7!=l7 ]", true);
}

#[test]
fn commands_for_single_values_of_a_wide_variable_are_checked_and_rechecked() {
    let commands = copies(300, |i| format!("[] s={i} -> 1/2 : (s'=s+1) + 1/2 : true; "));
    let project = Project::new(format!(
        "dtmc module m s : [0..1023] init 1; [] s<2 -> 1/4 : (s'=2) + 3/4 : (s'=999); {commands} endmodule"
    ));
    project.assert_value("P=? [ F s=301 ]", "1/4");
    let saved = crate::evidence::save(&project, "P<=0.3 [ F s=301 ]", &[]);
    assert_eq!(saved["verdict"], "holds");
}

#[test]
fn a_state_has_a_greatest_width() {
    let project =
        Project::new(format!("module m {} endmodule", copies(44_000, |i| format!("x{i} : [0..16777215];"))));
    let error = project.run("build", &["--json"]).error(3, "limit");
    assert!(error.to_string().contains("a state takes more than"), "{error}");
}

/// The middle pulls both halves back, so a run takes about 2^100 steps, or 2^1200. Reaching either end is a race,
/// whose odds are those of one excursion: 0.6 · 0.6 to 0.4 · 0.5 at best, and 0.5 · 0.4 to 0.5 · 0.5 at worst.
#[test]
fn a_stiff_walk_with_intervals_is_enclosed_tightly() {
    for half in [100, 1200] {
        let project = Project::new(format!(
            "dtmc const N = {half}; module m x : [0..2*N] init N;
               [] x=N -> [0.5,0.6] : (x'=N-1) + [0.4,0.5] : (x'=N+1);
               [] x=1 -> [0.4,0.6] : (x'=0) + [0.4,0.6] : (x'=N);
               [] x>1 & x<N -> 0.5 : (x'=x-1) + 0.5 : (x'=N);
               [] x>N & x<2*N -> 0.5 : (x'=x+1) + 0.5 : (x'=N);
             endmodule"
        ));
        assert_listed(&project, "Pmax=? [ F x=0 ]", "9/14");
        assert_listed(&project, "Pmin=? [ F x=0 ]", "4/9");
    }
}

/// Nature can keep the second command in the ring for ever, and the first leaves it with about 1e-9 a step.
#[test]
fn a_stiff_ring_with_intervals_is_solved_for_all_players() {
    let project = Project::new(
        "mdp module m x : [0..2499]; s : [0..2];
           [] s=0 -> [1e-9,2e-9] : (s'=1) + [1e-9,3e-9] : (s'=2) + [0.9,1] : (x'=mod(x+1,2500));
           [] s=0 -> [0,4e-9] : (s'=1) + [0,1e-9] : (s'=2) + [0,1] : (x'=mod(x+1,2500));
         endmodule
         rewards true : 1; endrewards",
    );
    assert_listed(&project, "Pmaxmin=? [ F s=1 ]", "1/4");
    assert_listed(&project, "Pminmax=? [ F s=1 ]", "2/3");
    assert_listed(&project, "Rminmin=? [ F s>0 ]", "200000000");
    assert_listed(&project, "Rminmax=? [ F s>0 ]", "500000000");
    assert_listed(&project, "Rmaxmin=? [ F s>0 ]", "200000000");
}

/// As `assert_value`, without the engine that can only iterate.
#[track_caller]
fn assert_listed(project: &Project, formula: &str, truth: &str) {
    let run = project.ask("check", &[formula], &[]);
    assert!(encloses(&run.result(), &value(truth)) && is_tight(&run.result(), EPSILON), "{run}");
}

/// Each guard pairs a bit of the first half with one of the second, so their union has 2²⁰ nodes.
#[test]
fn a_module_whose_commands_have_no_small_union_is_taken_apart() {
    let each = |text: &str| String::from_iter((0..20).map(|bit| text.replace('#', &bit.to_string()) + "\n"));
    let commands = each("[] a# & b# -> 0.5 : (a#'=false) + 0.5 : (b#'=false);");
    let variables = each("a# : bool init #<3;") + &each("b# : bool init #<3;");
    let project = crate::run::Project::new(format!("mdp module m {variables} {commands} endmodule"));
    let run = project.run("build", &["--json"]).result();
    assert_eq!([&run["states"], &run["choices"]], ["27", "35"]);
    project.assert_value("Pmax=? [ F !a0 & !a1 & !b2 ]", "1/8");
}

/// A walk on a square, from its middle. By symmetry it leaves by each side with probability 1/4.
#[test]
fn sweeps_end_once_the_lower_bound_has_passed_the_threshold() {
    let project = crate::run::Project::new(
        "dtmc module m x : [0..260] init 130; y : [0..260] init 130;
         [] x>0 & x<260 & y>0 & y<260 -> 1/4 : (x'=x+1) + 1/4 : (x'=x-1) + 1/4 : (y'=y+1) + 1/4 : (y'=y-1); endmodule",
    );
    let result = project.ask("check", &["P>1e-30 [ F x=0 ]"], &["--engine", "sparse"]).result();
    assert!(result["value"] == true && crate::run::encloses(&result, &crate::run::value("1/4")), "{result}");
    assert_eq!(result["upper"], 1.0);
}

/// Only the first few attempts have any mass. The value is 1/2 · 1/(1 - 1/20).
#[test]
fn one_thread_lists_the_likely_states_of_a_large_system() {
    let project = Project::new(
        "mdp module m n : [0..1500]; k : [0..1500]; s : [0..2];
           [] s=0 -> 1/2 : (s'=1) + 9/20 : (s'=2) + 1/40 : (n'=min(n+1,1500)) + 1/40 : (k'=min(k+1,1500));
         endmodule",
    );
    let formulas = ["Pmax=? [ F s=1 ]", "P<=0.6 [ F s=1 ]", "filter(print, n+k, s=1 & n<100 & k<200)"];
    let results = project.ask("check", &formulas, &["--threads", "1"]).results();
    assert!(results[..2].iter().all(|it| encloses(it, &value("10/19"))), "{results:?}");
    assert!(is_tight(&results[0], EPSILON) && results[1]["value"] == true);
    assert_eq!(results[2]["listed_limit"], 10_000);
}
