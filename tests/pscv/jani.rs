//! Models in JANI: values worked out on paper, faults with their places, and exports that are read again.

use serde_json::{Value as Json, json};

use crate::oracle::{Case, Kind, Players, Quantity, Side, Window, for_seeds};
use crate::run::{Project, encloses, pscv, value};

fn op(left: impl Into<Json>, op: &str, right: impl Into<Json>) -> Json {
    json!({ "op": op, "left": left.into(), "right": right.into() })
}

fn bounded(name: &str, high: impl Into<Json>) -> Json {
    let ty = json!({ "kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": high.into() });
    json!({ "name": name, "type": ty, "initial-value": 0 })
}

fn set(target: impl Into<Json>, value: impl Into<Json>, level: i32) -> Json {
    json!({ "ref": target.into(), "value": value.into(), "index": level })
}

fn item(array: &str, index: impl Into<Json>) -> Json {
    json!({ "op": "aa", "exp": array, "index": index.into() })
}

fn property(name: &str, values: Json) -> Json {
    json!({ "name": name, "expression": { "op": "filter", "fun": "values", "values": values, "states": { "op": "initial" } } })
}

fn eventually(measure: &str, goal: impl Into<Json>) -> Json {
    json!({ "op": measure, "exp": { "op": "F", "exp": goal.into() } })
}

/// A sender passes N bits, each 1 with probability 1/4, through a transient variable. The receiver stores them.
fn channel() -> Json {
    let send = |bit: i32, probability: f64| {
        let assignments = [set("wire", bit, -1), set("cost", 1 + 2 * bit, 0)];
        json!({ "location": "ready", "probability": { "exp": probability }, "assignments": assignments })
    };
    let bits = json!({ "op": "ac", "var": "i", "length": op("N", "+", 0), "exp": false });
    let is_one = json!({ "op": "call", "function": "odd", "args": ["wire"] });
    let store = [set(item("bits", "next"), is_one, 0), set("next", op("next", "+", 1), 1)];
    json!({
        "jani-version": 1, "name": "channel", "type": "mdp", "features": ["arrays", "functions", "derived-operators"],
        "actions": [{ "name": "put" }, { "name": "get" }, { "name": "unused" }],
        "constants": [{ "name": "N", "type": "int" }],
        "functions": [{ "name": "odd", "type": "bool", "parameters": [{ "name": "next", "type": "int" }], "body": op(op("next", "%", 2), "=", 1) }],
        "variables": [
            { "name": "wire", "type": "int", "transient": true, "initial-value": 0 },
            { "name": "cost", "type": "real", "transient": true, "initial-value": 0 },
            { "name": "full", "type": "bool", "transient": true, "initial-value": false },
            { "name": "bits", "type": { "kind": "array", "base": "bool" }, "initial-value": bits },
        ],
        "automata": [
            { "name": "sender", "locations": [{ "name": "ready" }], "initial-locations": ["ready"], "edges": [
                { "location": "ready", "action": "put", "destinations": [send(1, 0.25), send(0, 0.75)] },
                { "location": "ready", "action": "unused", "destinations": [{ "location": "ready", "assignments": [set(item("bits", 0), true, 0)] }] },
            ] },
            { "name": "receiver", "variables": [bounded("next", "N")], "initial-locations": ["open"],
              "locations": [{ "name": "closed", "transient-values": [{ "ref": "full", "value": true }] }, { "name": "open" }],
              "edges": [
                { "location": "open", "action": "get", "guard": { "exp": op("next", "<", "N") }, "destinations": [{ "location": "open", "assignments": store }] },
                { "location": "open", "guard": { "exp": op("next", "=", "N") }, "destinations": [{ "location": "closed" }] },
                { "location": "closed", "destinations": [{ "location": "closed" }] },
            ] },
        ],
        "system": { "elements": [{ "automaton": "sender" }, { "automaton": "receiver" }], "syncs": [{ "synchronise": ["put", "get"] }] },
        "properties": [
            property("both", eventually("Pmax", op(op(item("bits", 0), "∧", item("bits", op("N", "-", 1))), "∧", "full"))),
            property("cost", json!({ "op": "Emin", "exp": "cost", "accumulate": ["steps"], "reach": "full" })),
            property("sine", json!({ "op": "sin", "exp": 1 })),
            property("steps", json!({ "op": "Emax", "exp": 1, "accumulate": ["steps"], "reach": "full" })),
            property("early", json!({ "op": "Emax", "exp": op("cost", "*", "cost"), "accumulate": ["steps"], "step-instant": 2 })),
            property("soon", json!({ "op": "Pmin", "exp": { "op": "U", "left": true, "right": item("bits", 1), "step-bounds": { "upper": 2, "upper-exclusive": true } } })),
            property("rare", op(0.3, ">", eventually("Pmax", item("bits", 1)))),
        ],
    })
}

fn project(model: &Json) -> Project {
    Project::new(format!("{model:#}"))
}

#[test]
fn levels_pass_values_into_an_array() {
    let run = project(&channel()).run("check", &["--const", "N=3", "--json"]);
    let results = run.results();
    for (index, truth) in [(0, "1/16"), (1, "9/2"), (3, "4"), (4, "6"), (5, "0")] {
        assert!(encloses(&results[index], &value(truth)), "{index}: {run}");
    }
    assert!(results[2]["error"]["message"].as_str().unwrap().contains("`sin`"), "{run}");
    assert_eq!((&results[6]["property"], &results[6]["value"]), (&json!("P<0.3 [ F bits_1 ]"), &json!(true)));
    let own = project(&channel()).ask("check", &["R{\"cost\"}max=? [ F \"full\" ]"], &["--const", "N=2"]);
    assert!(encloses(&own.result(), &value("3")), "{own}");
}

#[test]
fn verify_saves_evidence_that_rechecks() {
    let project = project(&channel());
    let run = project.run(
        "verify",
        &["--const", "N=3", "--prop", "rare", "--json", "--evidence", &project.path("e.json")],
    );
    assert_eq!(run.result()["verdict"], "holds", "{run}");
    assert_eq!(project.recheck("e.json").result()["verdict"], "holds");
}

/// Two instances of one automaton. Each counts to 2 on its own or, where it can, together with the other.
#[test]
fn instances_have_their_own_variables_and_may_start_anywhere() {
    let edge = |action: Json| {
        let up = [set("x", op("x", "+", 1), 0)];
        json!({ "location": "a", "action": action, "guard": { "exp": op("x", "<", 2) }, "destinations": [{ "location": "a", "assignments": up }] })
    };
    let mut counter = bounded("x", 2);
    counter.as_object_mut().unwrap().remove("initial-value");
    let mut model = json!({
        "jani-version": 1, "type": "mdp", "actions": [{ "name": "go" }],
        "automata": [{
            "name": "module", "variables": [counter], "restrict-initial": { "exp": op("x", "<", 2) },
            "locations": [{ "name": "a" }, { "name": "b" }, { "name": "c" }], "initial-locations": ["a", "c"], "edges": [edge(json!("go"))],
        }],
        "system": { "elements": [{ "automaton": "module" }, { "automaton": "module" }], "syncs": [{ "synchronise": ["go", "go"] }] },
    });
    let states = |model: &Json| project(model).run("build", &["--json"]).result()["states"].take();
    // 16 initial states, and (1,2), (2,1) and (2,2).
    assert_eq!(states(&model), "19");
    // The first can also go on where the second cannot: to 2 beside each of the second's two states in `c`.
    model["system"]["elements"][1]["input-enable"] = json!(["go"]);
    assert_eq!(states(&model), "21");
}

#[test]
fn a_fault_is_named_at_its_place_in_the_file() {
    let faults: [(&str, Json, &str, &str); 9] = [
        ("/type", json!("pta"), "type `pta`", "pta"),
        ("/automata/1/edges/0", json!({ "gaurd": 1 }), "key `gaurd`", "gaurd"),
        ("/automata/1/edges/1/guard/exp", json!("nxet"), "`nxet` is not", "nxet"),
        ("/automata/1/edges/1/guard/exp", json!(7), "must be a bool", "\"location\": \"open\""),
        ("/automata/1/edges/2/location", json!("shut"), "no location `shut`", "shut"),
        ("/automata/1/variables/0/type", json!("clock"), "type `clock`", "clock"),
        ("/automata/1/edges/0/guard/exp", json!(true), "undefined", "\"location\": \"ready\""),
        ("/functions/0/body", json!({ "op": "call", "function": "odd", "args": [1] }), "recursive", "call"),
        ("/system/syncs/0/synchronise", json!(["put"]), "1 entry", "synchronise"),
    ];
    for (pointer, wrong, cause, there) in faults {
        let mut model = channel();
        *model.pointer_mut(pointer).unwrap() = wrong;
        let run = project(&model).run("build", &["--const", "N=2", "--json"]);
        let error = &run.result()["error"];
        let line = format!("{model:#}")
            .lines()
            .nth(error["line"].as_u64().unwrap() as usize - 1)
            .unwrap()
            .to_owned();
        assert!(
            run.status == 2 && error["message"].as_str().unwrap().contains(cause) && line.contains(there),
            "{line}\n{}",
            run.out
        );
    }
    for (text, cause) in
        [("{\"a\": 1,}", "trailing comma"), ("{}", "not JANI"), (&"{\"a\":".repeat(9000), "nests")]
    {
        let run = Project::new(text).run("build", &[]);
        assert!(run.status == 2 && run.err.contains(cause), "{}", run.err);
    }
}

/// `x` rises to 3, by one with probability 1/2 in each step. `level` is 5 in a state, and a step sets `cost` and `moved`.
fn ladder() -> Json {
    let transient = |name, ty, initial: Json| json!({ "name": name, "type": ty, "transient": true, "initial-value": initial });
    let up = [
        set("x", op(op("x", "+", 1), "min", 3), 0),
        set("y", "level", 0),
        set("cost", 1, 0),
        set("moved", true, 0),
    ];
    let half = json!({ "exp": op(2, "pow", -1) });
    json!({
        "jani-version": 1, "type": "dtmc",
        "variables": [
            bounded("x", op(2, "pow", 2)), bounded("y", 9),
            transient("level", "int", json!(0)), transient("cost", "real", json!(0)), transient("moved", "bool", json!(false)),
            { "name": "a", "type": { "kind": "array", "base": "bool" }, "initial-value": { "op": "av", "elements": [false, false] } },
        ],
        "automata": [{
            "name": "A", "locations": [{ "name": "l", "transient-values": [{ "ref": "level", "value": 5 }] }], "initial-locations": ["l"],
            "edges": [{ "location": "l", "destinations": [
                { "location": "l", "probability": half, "assignments": up }, { "location": "l", "probability": half },
            ] }],
        }],
        "system": { "elements": [{ "automaton": "A" }] },
    })
}

#[test]
fn rewards_and_transient_variables_are_read_when_the_specification_says() {
    let until_top = |exp: Json, at: &[&str]| json!({ "op": "Emax", "exp": exp, "accumulate": at, "reach": op("x", "=", 3) });
    let cases = [
        (eventually("Pmax", op("y", "=", 5)), "0"),
        // Each of 0, 1 and 2 is left twice on average: once for itself, and once for the next.
        (until_top(json!("x"), &["exit"]), "6"),
        (until_top(json!("x"), &["steps"]), "9"),
        (until_top(op("x", "*", "cost"), &["steps"]), "6"),
        (until_top(json!("level"), &["steps"]), "0"),
        (until_top(json!(1), &["steps", "time"]), "6"),
        (until_top(json!(1), &["time"]), "6"),
        (json!({ "op": "Smax", "exp": "x" }), "3"),
        (json!({ "op": "Smax", "exp": op(3, "*", "cost") }), "3/2"),
        (json!({ "op": "Smax", "exp": "moved", "accumulate": ["steps"] }), "1/2"),
    ];
    let (mut model, timed) = (ladder(), until_top(json!("level"), &["time"]));
    let all = cases.iter().map(|it| &it.0).chain([&timed]).enumerate();
    model["properties"] = all.map(|(index, it)| property(&format!("p{index}"), it.clone())).collect();
    let run = project(&model).run("check", &["--json"]);
    let results = run.results();
    for (result, (_, truth)) in results.iter().zip(&cases) {
        assert!(encloses(result, &value(truth)), "{truth}: {result}");
    }
    assert!(results[cases.len()]["error"]["message"].as_str().unwrap().contains("`time`"), "{run}");
}

#[test]
fn two_values_at_once_are_a_fault_where_they_meet() {
    let status = |model: &Json| project(model).ask("check", &["P=? [ F level=6 ]"], &[]).status;
    for (second, expected) in [(op(1, "-", "y"), 0), (json!("y"), 2)] {
        let mut model = ladder();
        model["automata"][0]["edges"][0]["destinations"][1]["assignments"] =
            json!([set(item("a", "y"), true, 0), set(item("a", second), false, 0)]);
        assert_eq!(status(&model), expected);
    }
    for (start, expected) in [("off", 0), ("on", 2)] {
        let mut model = ladder();
        let locations = json!([{ "name": "off" }, { "name": "on", "transient-values": [{ "ref": "level", "value": 6 }] }]);
        let other = json!({ "name": "B", "locations": locations, "initial-locations": [start], "edges": [] });
        model["automata"].as_array_mut().unwrap().push(other);
        model["system"]["elements"] = json!([{ "automaton": "A" }, { "automaton": "B" }]);
        assert_eq!(status(&model), expected);
    }
}

#[test]
fn an_open_end_of_a_time_interval_is_not_closed_where_that_counts() {
    let mut model = ladder();
    (model["type"], model["automata"][0]["edges"][0]["rate"]) = (json!("ctmc"), json!({ "exp": 1 }));
    let within = |name, bounds: Json| {
        let until =
            json!({ "op": "U", "left": op("x", ">", 0), "right": op("x", "=", 0), "time-bounds": bounds });
        property(name, json!({ "op": "Pmax", "exp": until }))
    };
    model["properties"] = json!([
        within("late", json!({ "lower": 0, "lower-exclusive": true, "upper": 1 })),
        within("never", json!({ "lower": 0, "upper": 0, "upper-exclusive": true })),
    ]);
    let run = project(&model).run("check", &["--json"]);
    for (result, cause) in run.results().iter().zip(["the time 0", "empty"]) {
        assert!(result["error"]["message"].as_str().is_some_and(|it| it.contains(cause)), "{run}");
    }
}

#[test]
fn an_export_has_the_exact_values_of_its_model() {
    for_seeds(60, |dice| {
        let (kind, players) =
            (dice.pick(&[Kind::Dtmc, Kind::Mdp]), Players::both(dice.pick(&[Side::Max, Side::Min])));
        let (case, solved) = dice.until(|dice| {
            let case = Case::shaped(dice, kind, 4..=64);
            let solved = case.pose(dice, players, |dice| match dice.percent(40) {
                true => Quantity::RewardUntil(case.ending(dice)),
                false => Quantity::Probability(case.path(dice, |_| Window::default())),
            })?;
            Some((case, solved))
        });
        let (project, formula) = (Project::new(&case), solved.query.text(kind));
        let export = project.run("build", &["--export", &project.path("model.jani"), "--json"]);
        let run = pscv(&["check", &project.path("model.jani"), "-f", &formula, "--json"]);
        let result = run.result();
        assert!(solved.values[..case.space.initial].iter().all(|it| encloses(&result, it)), "{export}{run}");
        assert_eq!(result["states"], export.result()["states"]);
    });
}
