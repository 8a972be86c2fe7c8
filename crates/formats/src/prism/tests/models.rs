use pscv_base::error::ErrorKind;
use pscv_model::explicit::eval;
use pscv_model::{Model, ModelKind, RewardOn, Type, fold};

use super::{assert_error, loaded, model};
use crate::prism::Constants;

const MODULE: &str = "module m x : [0..3]; [go] x=0 -> (x'=1); endmodule";

/// The interactions, as in `-:a go:a+b`.
fn interactions(model: &Model) -> String {
    let shown = model.interactions.iter().map(|interaction| {
        let parts: Vec<_> = interaction.parts.iter().map(|part| &*model.modules[part.module].name).collect();
        format!("{}:{}", interaction.action.map_or("-", |action| &model.actions[action]), parts.join("+"))
    });
    shown.collect::<Vec<_>>().join(" ")
}

#[test]
fn declarations_come_in_any_order_and_old_keywords_work() {
    let model = model(
        "rewards \"r\" [go] true : p; [] true : 1; f : r; endrewards
         module m x : [K..N]; b : bool; [go] f -> p : (x'=N) + 1-p : true; endmodule
         formula f = x < N; const N = K + 1; const int K = 2; prob p = 0.5; rate r = 2;
         global g : [-1..1] init 1; global u : int; probabilistic",
    );
    assert_eq!(model.kind, ModelKind::Dtmc);
    let variables: Vec<_> =
        model.variables.iter().map(|v| (&*v.name, v.low, v.high, v.initial, v.owner)).collect();
    let unbounded = ("u", i32::MIN, i32::MAX, 0, None);
    assert_eq!(
        variables,
        [("g", -1, 1, 1, None), unbounded, ("x", 2, 3, 2, Some(0)), ("b", 0, 1, 0, Some(0))]
    );
    let items = &model.rewards[0].items;
    let on: Vec<_> = items.iter().map(|item| item.on).collect();
    assert_eq!(on, [RewardOn::Transition(Some(0)), RewardOn::Transition(None), RewardOn::State]);
    assert_eq!(items[2].value.ty, Type::Double);
}

#[test]
fn the_default_type_is_mdp() {
    assert_eq!(model(MODULE).kind, ModelKind::Mdp);
    assert_eq!(model(&format!("nondeterministic {MODULE}")).kind, ModelKind::Mdp);
}

#[test]
fn renaming_is_simultaneous_and_reaches_into_formulas() {
    let model = model(
        "const K = 1; const L = 2; const M = K; formula gap = 10*x + y + 100*K + 1000*M;
         module a x : [0..K]; [go] true -> (x'=gap); [] true -> (x'=min(x,y)); endmodule
         module b = a [x=y, y=x, K=L, go=stop, min=max] endmodule
         module c = b [y=z, stop=go] endmodule",
    );
    let effect = |command: usize| {
        let (target, value) = &model.commands[command].branches[0].assignments[0];
        (*target, eval(value, &[3, 4, 5]))
    };
    assert_eq!([0, 2, 4].map(effect), [(0, 1134.0), (1, 1243.0), (2, 1253.0)]);
    assert_eq!([1, 3].map(effect), [(0, 3.0), (1, 4.0)]);
    assert_eq!(model.variables.iter().map(|variable| variable.high).collect::<Vec<_>>(), [1, 2, 2]);
    assert_eq!(interactions(&model), "-:a -:b -:c go:a+c stop:b");
}

#[test]
fn system_blocks_flatten_into_interactions() {
    let modules = "module a x : bool; [s] true -> true; [t] true -> true; endmodule
                   module b [s] true -> true; endmodule module c [s] true -> true; endmodule";
    for (system, expected) in [
        ("a || b || c", "s:a+b+c t:a"),
        ("a ||| b ||| c", "s:a s:b s:c t:a"),
        ("a ||| b || c", "s:a s:b+c t:a"),
        ("(a ||| b) || c", "s:a+c s:b+c t:a"),
        ("a |[t]| b ||| c", "s:a s:b s:c"),
        ("a |[t]| b || c {s<-t}", "s:a s:b"),
        ("(a || b) / {s} || c", "-:a+b s:c t:a"),
        ("a {s<-t, t<-s} || b {s<-u} || c", "s:a+c t:a u:b"),
        ("a {t<-s} || b || c", "s:a+b+c s:a+b+c"),
        ("\"pair\" ||| c endsystem system \"pair\" a || b", "s:a+b s:c t:a"),
    ] {
        assert_eq!(
            interactions(&model(&format!("{modules} system {system} endsystem"))),
            expected,
            "{system}"
        );
    }
}

#[test]
fn other_kinds_of_model_are_refused_by_name() {
    for (text, word) in [
        ("ctmdp", "ctmdp"),
        ("smg player p m endplayer", "smg"),
        ("pomdp", "pomdp"),
        ("module t c : clock; endmodule pta", "clock"),
    ] {
        let error = loaded(&format!("{text} {MODULE}"), "", "").unwrap_err();
        assert!(error.kind == ErrorKind::Unsupported && error.message.contains(word), "{error}");
    }
}

#[test]
fn faulty_declarations_are_placed() {
    for (text, place, phrase) in [
        ("dtmc mdp", "mdp", "a type already"),
        ("modul n endmodule", "modul", "did you mean `module`"),
        ("/* note */", "/", "comments start with"),
        ("const N = 1\n", "1", "end the line with `;`"),
        ("const min = 1;", "min", "keyword"),
        ("const N = 0.5;", "0.5", "const double"),
        ("const N = x;", "x", "must not depend on the state"),
        ("const N = 2^40;", "2^40", "undefined"),
        ("const a = b; const b = a;", "a", "in terms of itself"),
        ("formula f = f + 1;", "f", "in terms of itself"),
        ("const x = 1;", "x", "declared twice"),
        ("mdp observables y endobservables", "y", "not a variable"),
        ("label \"init\" = true;", "init", "built in"),
        ("label \"l\" = x;", "x", "must be a bool"),
        ("label \"l\" = \"init\";", "\"init\"", "use a formula"),
        ("global g : [2..1];", "g", "empty"),
        ("global g : [0..1] init 2;", "2", "outside its range"),
        ("global g : bool init true; init true endinit", "true", "beside the `init` block"),
        ("init true endinit init true endinit", "init", "already"),
        ("rewards [og] true : 1; endrewards", "og", "did you mean `go`"),
        ("rewards \"r\" endrewards rewards \"r\" endrewards", "r", "declared twice"),
        ("rewards true : 1;", "module", "endrewards"),
        ("module m endmodule", "m", "declared twice"),
        ("module n [] true -> (x'=1); endmodule", "x", "another module"),
        (
            "global g : bool; module n [a] g -> (g'=false); endmodule module o = n [x=x] endmodule",
            "[a] g -> (g'=false);",
            "`n` and `o` both assign",
        ),
        ("module n y : bool; [] true -> (y'=y) & (y'=y); endmodule", "y", "twice"),
        ("module n y : [0..2]; [] true -> (y'=y/2); endmodule", "y/2", "must be an int"),
        ("module n y : bool; [] true -> (y=true); endmodule", ";", "(x'=1)"),
        ("module n y : bool; [] true -> (y'=y) + (y'=y); endmodule", "+", "a probability"),
        ("module n = k [x=y] endmodule", "k", "no module"),
        ("module n = n [x=y] endmodule", "n", "not made yet"),
        ("module n = m [go=stop] endmodule", "n", "does not rename `x`"),
        ("module n = m [x=y, x=z] endmodule", "x", "renamed twice"),
        ("formula f = 1; module n = m [x=y, f=g] endmodule", "f", "cannot be renamed"),
        ("module k [] x=0 -> true; endmodule module n = k [x=w] endmodule", "w", "renamed module `n`"),
        ("system m || m endsystem", "m", "twice"),
        ("system \"s\" \"s\" endsystem", "s", "twice"),
        ("module n endmodule system m endsystem", "system", "leaves out the module `n`"),
        ("system m / {stop} endsystem", "stop", "no command has the action"),
    ] {
        assert_error(loaded(&format!("{text} {MODULE}"), "", ""), place, phrase);
    }
    assert!(loaded("// nothing", "", "").unwrap_err().message.contains("no module"));
}

#[test]
fn open_constants_take_values_from_the_command_line() {
    let text = format!("const N; const double p; const double q; const bool b; {MODULE}");
    let found = loaded(&text, "const double e; N; p; q; b; e", "N=-3, p=1/3,q=2,b=true,e=1e-3").unwrap();
    let values = found.properties.iter().map(|property| {
        let expr = property.formula.as_ref().unwrap();
        format!("{:?} {}", expr.ty, fold::readings(expr).unwrap().1.unwrap())
    });
    assert_eq!(values.collect::<Vec<_>>(), ["Int -3", "Double 1/3", "Double 2", "Bool 1", "Double 1/1000"]);
}

#[test]
fn a_constant_needs_a_value_only_if_it_is_used() {
    let text = format!("const N; const K; const M = N+1; label \"l\" = x=M; {MODULE}");
    let mut properties = loaded(&text, "x=1; \"l\"", "").unwrap().properties;
    assert_error(properties.remove(1).formula, "N", "--const N=…,K=…");
    assert!(properties[0].formula.is_ok());
    assert_error(loaded(&format!("{text} global g : [0..M];"), "", ""), "N", "has no value");
}

#[test]
fn wrong_values_for_constants_are_refused() {
    let text = format!("const MAX; const K = 2; {MODULE}");
    for (given, place, phrase) in [
        ("max_=1", "max_", "did you mean `MAX`"),
        ("other=1", "other", "the open constants are MAX"),
        ("MAX=0.5", "MAX", "must be an int"),
        ("K=3", "K", "defined already"),
        ("MAX=1,MAX=2", "MAX", "two values"),
        ("MAX", "", "--const N=3"),
        ("MAX=one", "one", "--const N=3"),
        ("MAX=0/0", "0/0", "undefined"),
    ] {
        assert_error(loaded(&text, "", given), place, phrase);
    }
    assert_eq!(loaded(&text, "", "K=2").unwrap().warnings.len(), 1);
    assert!(Constants::parse(&["N=1".into(), "N=1".into()]).is_err());
}
