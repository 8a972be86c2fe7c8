//! Tests of the successors of one state, which need a reader for their models.

use std::collections::BTreeMap;

use pscv_base::error::ErrorKind;
use pscv_base::real::Real;
use pscv_model::Model;
use pscv_model::explicit::*;

use crate::prism::tests::{model, with_formula};

/// The choices of the initial state, as in `[1] 1/2, [2] 1/4..1/2 | [0] 1`.
fn choices(text: &str) -> String {
    let model = model(text);
    let show = |Outcome { state, lower, upper }: &Outcome| {
        if lower == upper { format!("{state:?} {lower}") } else { format!("{state:?} {lower}..{upper}") }
    };
    let choices = successors(&model, &initial_states(&model, 1).unwrap()[0]).unwrap();
    let each = |choice: &Choice| choice.outcomes.iter().map(show).collect::<Vec<_>>().join(", ");
    choices.iter().map(each).collect::<Vec<_>>().join(" | ")
}

fn module(commands: &str) -> String {
    format!("module m x : [0..3]; {commands} endmodule")
}

fn traces(model: &Model, traces: u64, max_steps: u64, seed: u64) -> Vec<Vec<Vec<i32>>> {
    let mut all = vec![Vec::new(); traces as usize];
    let mut visit = |trace: u64, _: f64, state: &[i32]| {
        all[trace as usize].push(state.to_vec());
        Ok(())
    };
    simulate(model, &Simulation { traces, max_steps, seed }, &mut visit).unwrap();
    all
}

/// Checks how often the first variable has each value after `steps` steps.
fn assert_frequencies(text: &str, steps: u64, expected: &[f64]) {
    const TRACES: u64 = 20_000;
    let mut counts = BTreeMap::new();
    for trace in traces(&model(text), TRACES, steps, 1) {
        *counts.entry(trace.last().unwrap()[0] as usize).or_insert(0.0) += 1.0 / TRACES as f64;
    }
    for (value, expected) in expected.iter().enumerate() {
        assert!((counts.get(&value).unwrap_or(&0.0) - expected).abs() < 0.015, "{counts:?}");
    }
}

#[test]
fn probabilities_are_exact_and_conditions_are_not() {
    let exact = |text| eval_exact(&with_formula(&module(""), text).unwrap(), &[1]).map(|x| x.to_string());
    assert_eq!(exact("x*0.1 + 0.2").unwrap(), "3/10");
    assert_eq!(exact("x*0.1 + 0.2 = 0.3 ? 1/3 : -(x/7)").unwrap(), "-1/7");
    assert_eq!(exact("x/0").unwrap(), "Infinity");
    assert_eq!(exact("(x-1)/0"), None);
    assert_eq!(exact("0.5 * (x + 2147483647)"), None);
    assert_eq!(exact("(true ? x : 0.5) + 2147483647").unwrap(), "2147483648");
}

#[test]
fn nested_formulas_are_evaluated_once() {
    let formulas: String = (0..200).map(|i| format!("formula f{} = max(f{i}, f{i});", i + 1)).collect();
    let text = format!("formula f0 = x/2; {formulas} {} init f200 = 1 endinit", module(""));
    let expr = with_formula(&text, "f200").unwrap();
    assert_eq!(eval(&expr, &[2]), 1.0);
    assert_eq!(eval_exact(&expr, &[2]), Some(Real::ONE));
    assert_eq!(initial_states(&model(&text), 9).unwrap(), [[2]]);
}

#[test]
fn branches_merge_vanish_and_normalise() {
    for (commands, expected) in [
        ("[] x=0 -> 0.1:(x'=1) + 0.2:(x'=1) + 0.7:true;", "[0] 7/10, [1] 3/10"),
        ("[] x=0 -> 1:(x'=1) + 1-0.7-0.3:(x'=9);", "[1] 1"),
        ("[] x=0 -> 0.33333:(x'=1) + 0.33333:(x'=2) + 0.33333:(x'=3);", "[1] 1/3, [2] 1/3, [3] 1/3"),
        ("[] x=0 -> 0.500005:(x'=1) + 0.500005:(x'=2);", "[1] 1/2, [2] 1/2"),
        ("[] x=0 -> (x'=1); [] x<2 -> (x'=1); [] x>0 -> (x'=9);", "[1] 1 | [1] 1"),
        ("[] x>0 & mod(1,x)=0 -> true;", ""),
        ("[] x=0 -> [0,2]:(x'=1) + 0.5:(x'=2) + [0,0]:(x'=9);", "[1] 0..1, [2] 1/2"),
        ("[] x=0 -> [0.500001,0.6]:(x'=1) + [0.500001,0.7]:(x'=2);", "[1] 1/2..3/5, [2] 1/2..7/10"),
        ("[] x=0 -> [0.1,0.499999]:(x'=1) + [0.2,0.499999]:(x'=2);", "[1] 1/10..1/2, [2] 1/5..1/2"),
    ] {
        assert_eq!(choices(&module(commands)), expected, "{commands}");
        // Doubles must accept what rationals do.
        assert_eq!(traces(&model(&module(commands)), 1, 1, 0)[0][0], [0]);
    }
}

#[test]
fn synchronisation_multiplies_and_reads_the_old_state() {
    let a = "module a x : [0..3]; [go] true -> 0.5:(x'=y) + 0.5:true; [go] true -> (x'=3); endmodule";
    assert_eq!(
        choices(&format!("{a} module b y : [0..3] init 2; [go] true -> (y'=x); endmodule")),
        "[0, 0] 1/2, [2, 0] 1/2 | [3, 0] 1"
    );
    assert_eq!(
        choices(&format!(
            "{a} module b y : [0..3]; [go] true -> [0.2,0.6]:(y'=1) + [0.4,0.8]:true; endmodule"
        )),
        "[0, 0] 2/5..4/5, [0, 1] 1/5..3/5 | [3, 0] 2/5..4/5, [3, 1] 1/5..3/5"
    );
}

#[test]
fn a_blocked_command_has_no_faults() {
    let text = module("[go] true -> 0.5:(x'=9);") + " module b y : bool; [go] y -> true; endmodule";
    assert_eq!(choices(&text), "");
    let error = successors(&model(&text), &[0, 1]).unwrap_err();
    assert!(error.message.ends_with("in module `m` in state (x=0, y=true)"), "{error}");
}

#[test]
fn faults_name_the_value_the_command_and_a_remedy() {
    for (command, expected) in [
        ("[] true -> 0.3:true + 0.6:true;", "probabilities of a command sum to 0.9, not 1"),
        ("[] true -> 0.999989:true;", "sum to 0.999989"),
        ("[] true -> 0:true;", "sum to 0,"),
        ("[] true -> -0.5:true + 1.5:true;", "probability -0.5 is negative"),
        ("[] true -> 1/x:true;", "a probability is not a finite number"),
        ("[] true -> x/x:true;", "a probability is undefined (0 / 0 has no value)"),
        ("[] true -> (x'=x-1);", "sets `x` to -1, outside its range [0..3]"),
        ("[] true -> (x'=x=0 ? 2^(x-1) : 0);", "new value of `x` is undefined (2 ^ -1 is not an int)"),
        ("[] true -> (x'=floor(1/x));", "inf does not fit"),
        ("[] mod(1,x)=0 & false -> true;", "guard is undefined (mod(1, 0) needs a positive divisor)"),
        ("[] x+1+2147483647>0 -> true;", "1 + 2147483647 does not fit in 32 bits"),
        ("[] true -> [0.6,0.4]:true + [0,1]:true;", "interval [0.6,0.4] is empty"),
        ("[] true -> [0.6,1]:true + [0.6,1]:true;", "lower bounds of a command sum to 1.2"),
        ("[] true -> [0,0.2]:true + [0,0.3]:true;", "upper bounds of a command sum to 0.5"),
    ] {
        let model = model(&module(command));
        let error = successors(&model, &[0]).unwrap_err();
        assert!(error.message.contains(expected) && error.remedy.is_some(), "{error}");
        assert_eq!(error.span.unwrap().text(), command);
        let simulated =
            simulate(&model, &Simulation { traces: 1, max_steps: 1, seed: 0 }, &mut |_, _, _| Ok(()));
        assert_eq!(simulated.unwrap_err().message, error.message);
    }
}

#[test]
fn too_many_outcomes_can_be_simulated_but_not_listed() {
    let copies: String = (1..60).map(|i| format!("module m{i} = m [x=x{i}] endmodule ")).collect();
    let model = model(&(module("[go] true -> 0.5:(x'=1) + 0.5:(x'=2);") + " " + &copies));
    assert_eq!(successors(&model, &[0; 60]).unwrap_err().kind, ErrorKind::Limit);
    assert!(traces(&model, 1, 1, 0)[0][1].iter().all(|&value| value > 0));
}

#[test]
fn the_search_finds_exactly_the_states_of_an_init_block() {
    for condition in [
        "true",
        "x=y & !b",
        "x+y=3 | b & x*y<-5",
        "x-y>2 => b",
        "mod(x,3)=1 & y!=0",
        "(b ? x : -y) >= 2",
        "y!=0 & floor(x/y)=-1",
        "x^2=4 <=> b",
        "min(x,y)=max(-1,round(x/2))",
        "y=4",
    ] {
        let model =
            model(&format!("module m x:[-3..4]; y:[-4..4]; b:bool; endmodule init {condition} endinit"));
        let all = (-3..=4).flat_map(|x| (-4..=4).flat_map(move |y| [vec![x, y, 0], vec![x, y, 1]]));
        let expected: Vec<_> =
            all.filter(|state| eval(&model.initial.as_ref().unwrap().0, state) == 1.0).collect();
        let mut found = initial_states(&model, usize::MAX).unwrap();
        found.sort();
        assert_eq!(found, expected, "{condition}");
        assert_eq!(initial_states(&model, 2).unwrap().len(), 2);
    }
}

#[test]
fn the_search_prunes_wide_ranges_and_reports_faults() {
    let wide = |condition| model(&format!("module m x:int; y:int; endmodule init {condition} endinit"));
    assert_eq!(initial_states(&wide("x=-7 & y=x*x"), 9).unwrap(), [[-7, 49]]);
    assert!(initial_states(&wide("y=1 & y=2"), 9).unwrap_err().message.contains("no state satisfies"));
    assert!(initial_states(&wide("y=0 & x=mod(1,y)"), 9).unwrap_err().message.contains("undefined"));
}

#[test]
fn ranges_are_inferred_from_the_reachable_states() {
    let mut finite =
        model("module m n : int init 5; x : [0..9]; [] n>-2 -> 0.5:(n'=n-3) + 0.5:true; endmodule");
    infer_ranges(&mut finite).unwrap();
    assert_eq!(finite.variables.iter().map(|v| (v.low, v.high)).collect::<Vec<_>>(), [(-4, 5), (0, 9)]);

    let error =
        infer_ranges(&mut model("module m n : int; k : int; [] true -> (n'=n+1); endmodule")).unwrap_err();
    assert_eq!((error.kind, error.span.unwrap().text()), (ErrorKind::Unsupported, "n"));
}

#[test]
fn traces_follow_the_seed_and_end_where_nothing_can_change() {
    let walk = model(&module("[] x<3 -> 0.5:(x'=x+1) + 0.5:true; [] x=3 -> (x'=3);"));
    let all = traces(&walk, 50, 1000, 7);
    assert_eq!(all, traces(&walk, 50, 1000, 7));
    assert_ne!(all, traces(&walk, 50, 1000, 8));
    assert!(all.iter().all(|trace| trace.ends_with(&[vec![2], vec![3]])));
    assert_eq!(traces(&walk, 1, 2, 0)[0].len(), 3);
    assert_eq!(traces(&model(&module("[] x=0 -> (x'=1);")), 1, 9, 0), [[[0], [1]]]);
}

#[test]
fn simulation_is_uniform_over_combinations_and_stays_within_intervals() {
    let partner = " module b [go] true -> true; [go] true -> true; [go] true -> true; endmodule";
    let text = module("[] true -> (x'=1); [go] true -> 1/3:(x'=2) + 2/3:(x'=3);") + partner;
    assert_frequencies(&text, 1, &[0.0, 0.25, 0.25, 0.5]);
    assert_frequencies(&module("[] true -> [0,0.2]:(x'=1) + [0.7,1]:(x'=2);"), 1, &[0.0, 0.12, 0.88]);
}

#[test]
fn initial_states_are_sampled_however_many_there_are() {
    assert_frequencies(&(module("") + " init x!=1 endinit"), 0, &[0.333, 0.0, 0.333, 0.333]);
    let wide = "module m x:[0..1]; y:[1..2000000000]; z:[1..2000000000]; endmodule";
    assert_frequencies(&format!("{wide} init z=5 & (x=0 | y<=500000000) endinit"), 0, &[0.8, 0.2]);

    let sparse = traces(&model(&format!("{wide} init y=z endinit")), 20, 0, 0);
    assert!(sparse.iter().all(|trace| trace[0][1] == trace[0][2]));
    assert!(sparse.iter().any(|trace| trace[0][1] > 1_000_000_000));
}
