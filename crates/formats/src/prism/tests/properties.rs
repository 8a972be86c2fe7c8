use std::sync::Arc;

use pscv_base::error::ErrorKind;
use pscv_model::explicit::eval;
use pscv_model::{Accumulation, Expr, Kind, Measure, Path, Quantity, Query, Structure, Window};

use super::{assert_error, loaded, source, with_formula};
use crate::prism::{Constants, load};

const MDP: &str = "const k = 2; module m x : [0..3]; [] true -> true; endmodule
    label \"a\" = x<2; label \"b\" = x=1 | x=2; rewards \"time\" endrewards rewards \"cost\" endrewards";
const INTERVALS: &str = "module n [] true -> [0,1] : true; endmodule";

/// A condition as the values of `x` that satisfy it.
fn states(expr: &Expr) -> String {
    format!("{{{}}}", (0..4).filter(|&x| eval(expr, &[x]) == 1.0).map(|x| x.to_string()).collect::<String>())
}

fn path(formula: &Path) -> String {
    match formula {
        Path::State(expr) => show(expr),
        Path::RewardUntil(a, b, it) => {
            format!("({} U{{{:?} {}}} {})", path(a), it.comparison, it.amount, path(b))
        }
        Path::TimedUntil(a, b, period) => format!("({} U{period:?} {})", path(a), path(b)),
        Path::Automaton(..) => "HOA".into(),
        Path::Not(a) => format!("!{}", path(a)),
        Path::Next(a) => format!("X{}", path(a)),
        Path::And(a, b) => format!("({} & {})", path(a), path(b)),
        Path::Or(a, b) => format!("({} | {})", path(a), path(b)),
        Path::Until(a, b, Window { from: 0, to: None }) => format!("({} U {})", path(a), path(b)),
        Path::Until(a, b, Window { from, to }) => {
            format!("({} U{from}..{} {})", path(a), to.map_or(String::new(), |to| to.to_string()), path(b))
        }
    }
}

fn measure(Measure { quantity, strategy, nature, threshold }: &Measure) -> String {
    let threshold = threshold.as_ref().map_or(String::new(), |(op, bound)| format!(" {op:?} {bound}"));
    let quantity = match quantity {
        Quantity::Probability(formula) => path(formula),
        Quantity::Conditional(event, given) => format!("{} || {}", path(event), path(given)),
        Quantity::LongRun(expr) => format!("S{}", show(expr)),
        Quantity::Reward(Structure::Steps, _) => "T".into(),
        Quantity::Reward(Structure::Written(index), Accumulation::Until(goal)) => {
            format!("R{index} {}", path(goal))
        }
        Quantity::Reward(Structure::Written(index), accumulation) => format!("R{index} {accumulation:?}"),
    };
    format!("{strategy:?}{nature:?}{threshold} {quantity}")
}

fn show(expr: &Expr) -> String {
    let query = match &expr.kind {
        Kind::Query(query) => query,
        Kind::Initial | Kind::Deadlock | Kind::Lookup(_) => return format!("{:?}", expr.kind),
        _ => return states(expr),
    };
    match &**query {
        Query::Measure(one) => measure(one),
        Query::Exists(formula) => format!("E{}", path(formula)),
        Query::ForAll(formula) => format!("A{}", path(formula)),
        Query::Filter { op, value, states } => {
            format!("{:?} {op:?}({}, {})", expr.ty, show(value), show(states))
        }
        Query::Multi(all) => {
            format!("{:?} {}", expr.ty, all.iter().map(measure).collect::<Vec<_>>().join(", "))
        }
    }
}

fn shown(model: &str, formula: &str) -> String {
    show(&with_formula(model, formula).unwrap_or_else(|error| panic!("{error}")))
}

#[test]
fn paths_are_rewritten_into_the_core_operators() {
    for (text, expected) in [
        (r#"F "a" & "b""#, "({0123} U {1})"),
        (r#"G "a""#, "!({0123} U {23})"),
        (r#"!(G "a")"#, "({0123} U {23})"),
        (r#""a" W<=3 "b""#, "!({03} U0..3 {3})"),
        (r#""a" R "b""#, "!({23} U {03})"),
        (r#"X "a" U X "b""#, "(X{01} U X{12})"),
        (r#"G F "a""#, "!({0123} U !({0123} U {01}))"),
        (r#""a" => (X "b")"#, "({23} | X{12})"),
        (r#"(X "a") <=> "b""#, "((X{01} & {12}) | (!X{01} & {03}))"),
        ("F<k x=1", "({0123} U0..1 {1})"),
        ("F<=2*k (x=1)", "({0123} U0..4 {1})"),
        ("F<=floor(k/2) x=1", "({0123} U0..1 {1})"),
        ("F>k x=1", "({0123} U3.. {1})"),
        ("F>=k x=1", "({0123} U2.. {1})"),
        ("F=k x=1", "({0123} U2..2 {1})"),
        ("x=0 U[1,k] \"deadlock\"", "({0} U1..2 Deadlock)"),
        ("X A [ X x=0 ]", "XAX{0}"),
    ] {
        assert_eq!(shown(MDP, &format!("E [ {text} ]")), format!("E{expected}"));
    }
}

#[test]
fn operators_and_filters_are_typed() {
    for (text, expected) in [
        ("P>=1/k [ X x=0 ]", "MinMin Ge 1/2 X{0}"),
        ("P<0.1 [ X x=0 ]", "MaxMax Lt 1/10 X{0}"),
        ("P max=? [ X x=0 ]", "MaxMax X{0}"),
        ("Smin=? [ x=0 ]", "MinMin S{0}"),
        ("Rmin=? [ C<=k ]", "MinMin R0 Cumulative(2)"),
        ("R{\"cost\"}max=? [ C ]", "MaxMax R1 Total"),
        ("R{k}<=7 [ I=3 ]", "MaxMax Le 7 R1 Instant(3)"),
        ("Rmax=? [ S ]", "MaxMax R0 LongRun"),
        ("Rmax=? [ !(G x>0) ]", "MaxMax R0 ({0123} U {0})"),
        ("Pmin=? [ X x=0 {x=1} ]", "Double State(MinMin X{0}, {1})"),
        ("Pmin=? [ X x=0 {\"a\"}{max} ]", "Double Max(MinMin X{0}, {01})"),
        ("Pmin=? [ X x=0 {\"a\"}{min}{max} ]", "Double Range(MinMin X{0}, {01})"),
        ("P>0 [ X x=0 {\"init\"} ]", "Bool ForAll(MinMin Gt 0 X{0}, Initial)"),
        ("filter(count, x>1)", "Int Count({23}, {0123})"),
        ("filter(|, x>1, x<3)", "Bool Exists({23}, {012})"),
        ("multi(Pmin=? [X x=0], P>=1 [X x=1])", "Double MinMin X{0}, MaxMax Ge 1 X{1}"),
        ("multi(R<=1 [C])", "Bool MinMin Le 1 R0 Total"),
    ] {
        assert_eq!(shown(MDP, text), expected);
    }
}

#[test]
fn each_kind_of_model_takes_its_own_optima() {
    let (dtmc, imdp) = (format!("dtmc {MDP}"), format!("{MDP} {INTERVALS}"));
    let idtmc = format!("dtmc {imdp}");
    assert_eq!(shown(&dtmc, "P=? [ x=0 ]"), "MinMin {0}");
    assert_eq!(shown(&idtmc, "Pmax=? [ x=0 ]"), "MaxMax {0}");
    assert_eq!(shown(&imdp, "Pmaxmin=? [ x=0 ]"), "MaxMin {0}");
    assert_eq!(shown(&imdp, "R{1}min max=? [ C ]"), "MinMax R0 Total");
    assert_error(with_formula(&idtmc, "P=? [ x=0 ]"), "P=?", "`Pmin=?` or `Pmax=?`");
    assert_error(with_formula(&idtmc, "Pminmax=? [ x=0 ]"), "Pminmax=?", "MDPs with intervals");
    assert_error(with_formula(MDP, "R{\"time\"}=? [ C ]"), "R{\"time\"}=?", "R{\"time\"}min=?");
}

#[test]
fn faulty_properties_are_placed() {
    for (text, place, phrase) in [
        ("P>1.5 [ F x=0 ]", "1.5", "not a probability"),
        ("P>x [ F x=0 ]", "x", "must not depend"),
        ("R<1/0 [ C ]", "1/0", "finite"),
        ("P=1 [ F x=0 ]", "=", "ask for the value"),
        ("Pmaxmin>0 [ F x=0 ]", "Pmaxmin>0", "compare that"),
        ("multi(Pmin>0 [ F x=0 ])", "Pmin>0", "leave it out"),
        ("Pmx=? [ F x=0 ]", "Pmx", "not an operator"),
        ("P>0 [ F<0 x=0 ]", "0", "before step 0"),
        ("P>0 [ F<=-1 x=0 ]", "-1", "negative"),
        ("P>0 [ F[2,1] x=0 ]", "2", "empty"),
        ("P>0 [ F<=1.5 x=0 ]", "1.5", "must be an int"),
        ("P>0 [ X<=1 x=0 ]", "X<=1", "no step bound"),
        ("P>0 [ F x=0 & G x=1 ]", "G", "in parentheses"),
        ("P>0 [ x=0 U x=1 U x=2 ]", "U", "add parentheses"),
        ("P>0 [ (F x=0) = true ]", "(F x=0)", "not allowed here"),
        ("P>0 [ F x ]", "x", "must be a bool"),
        ("P>0 [ F x=0", "[", "never closed"),
        ("P>0 [ F x=0 {true}{min} ]", "P>0", "need a number"),
        ("R>0 [ G x=0 ]", "G x=0", "co-safe"),
        ("R{\"tme\"}>0 [ C ]", "tme", "did you mean `time`"),
        ("R{3}>0 [ C ]", "3", "from 1 to 2"),
        ("filter(foral, true)", "foral", "did you mean `forall`"),
        ("filter(sum, true)", "true", "must be a number"),
        ("multi(x=0)", "x=0", "an objective"),
        (" ", " ", "no property"),
    ] {
        assert_error(with_formula(MDP, text), place, phrase);
    }
}

#[test]
fn other_tools_operators_are_unsupported() {
    for text in [
        "Pmax=? [ F^{rew{1}<=3, steps<=2} x=0 ]",
        "Pmax=? [ F{1}<=3,{2}<=2 x=0 ]",
        "Pmax=? [ F{1}[1,2] x=0 ]",
        "Rmax=? [ F x=0 || F x=1 ]",
        "<<1>> Pmax=? [ F x=0 ]",
        "R{1}/{2}max=? [ S ]",
        "P>0 [ x=0 W>=1 x=1 ]",
    ] {
        assert_eq!(with_formula(MDP, text).unwrap_err().kind, ErrorKind::Unsupported, "{text}");
    }
}

#[test]
fn a_faulty_property_spoils_no_other() {
    let faulty = [
        "Pmax=? [ F x= ]",
        "Pmax=? [ F x=0",
        "Pmax=? [ F x=0 &",
        "Pmax=? [ F (x=0 ]",
        "Pmax=? [ F x=0 ] ]",
        "Pmax=? [ F x=0 ] junk",
        "Pmax=? F x=0",
        "Pmax=?",
        "Pmax=? [ F \"a ]",
        "Pmax=? [ F^{rew{\"time\"}!=3}\n x=0 ]",
        "multi(\n Pmax=? [ F # ],\n P>0 [ F x=0 ]\n)",
        "multi(Pmax=? [ F x=0 ],\n P>0 [ F x=0 ]",
        "@",
    ];
    for (fault, end) in faulty.iter().flat_map(|fault| [(fault, ""), (fault, ";")]) {
        for next in ["R>0 [ C ]", "\"n\": x=1", "const c = 1; P>0 [ F x=c ]"] {
            let text = format!("x=0{end}\n\"bad\": {fault}{end} // note\n{next}{end}\n(x=2)");
            let properties = loaded(MDP, &text, "").unwrap().properties;
            let good: Vec<_> = properties.iter().map(|property| property.formula.is_ok()).collect();
            assert_eq!(good, [true, false, true, true], "{text}");
            assert_eq!((properties[1].name.as_deref(), properties[1].span.text()), (Some("bad"), *fault));
        }
    }
}

#[test]
fn a_faulty_declaration_spoils_only_its_users() {
    let found = loaded(MDP, "const c = ;\nconst 3;\nlabel \"l\" = y;\nc\n\"l\"\nx=0", "").unwrap();
    let good: Vec<_> = found.properties.iter().map(|property| property.formula.is_ok()).collect();
    assert_eq!((good, found.warnings.len()), (vec![false, false, true], 3));
}

#[test]
fn properties_refer_to_each_other_and_to_the_files_declarations() {
    let file = source(
        "\"first\": \"second\"; \"second\": Pmax=? [ F \"l\" ]; label \"l\" = f; formula f = x=c; const c = k;
         \"loop\": 1 + \"loop\"; \"first\": true",
    );
    let found =
        load(&source(MDP), Some(&file), &[source("\"first\""), source("f")], &Constants::default()).unwrap();
    assert_eq!((found.file_properties, found.properties.len()), (4, 6));
    let formula = |index: usize| found.properties[index].formula.clone();
    assert!(Arc::ptr_eq(&formula(0).unwrap(), &formula(4).unwrap()));
    assert_eq!(show(&formula(0).unwrap()), "MaxMax ({0123} U {2})");
    assert_eq!(show(&formula(5).unwrap()), "{2}");
    assert_error(formula(2), "loop", "in terms of itself");
    assert_error(formula(3), "first", "declared twice");
    assert_error(loaded(&format!("{MDP} formula g = c;"), "const c = 1;", ""), "c", "not a variable");
}
