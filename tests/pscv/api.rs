//! The typed interface.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::mpsc::channel;
use std::time::Duration;

use pscv::api::*;
use serde_json::Value as Json;

use crate::run::Project;

/// From `s`, the walk wins with probability `s/4`.
const WALK: &str = "dtmc const int START;
module walk s : [0..4] init START; [] s>0 & s<4 -> 0.5 : (s'=s-1) + 0.5 : (s'=s+1); endmodule";
const CLOCK: &str = "dtmc module m b : bool; [] true -> (b'=!b); endmodule rewards b : 1; endrewards";
const ENDLESS: &str = "R=? [ C<=2000000000 ]";
const FORK: &str = "mdp module m x : [0..2]; [left] x=0 -> (x'=1); [right] x=0 -> (x'=2); endmodule";

fn load(text: &str) -> Model {
    Loader::text(text).load(Control::new()).unwrap()
}

fn study(name: &str, extension: &str) -> String {
    format!("{}/case-studies/{name}/{name}.{extension}", env!("CARGO_MANIFEST_DIR"))
}

fn load_study(name: &str) -> Model {
    Loader::file(study(name, "prism")).property_file(study(name, "props")).load(Control::new()).unwrap()
}

fn check(model: &Model, text: &str) -> Outcome {
    Check::new().run(&model.property(text).unwrap(), Control::new()).unwrap()
}

fn stop(result: Result<Outcome, Error>) -> Option<Stop> {
    result.map_or_else(|error| error.stop(), |outcome| outcome.stop())
}

fn heard<T>(job: impl FnOnce(Control) -> Result<T, Error>) -> (T, Vec<Event>) {
    let mut events = Vec::new();
    (job(Control::new().on_event(|event| events.push(event))).unwrap(), events)
}

fn phases(events: &[Event]) -> Vec<Phase> {
    events
        .iter()
        .filter_map(|event| if let Event::Phase(phase) = event { Some(*phase) } else { None })
        .collect()
}

#[track_caller]
fn assert_near(bounds: Option<(f64, f64)>, truth: f64) {
    let (lower, upper) = bounds.unwrap();
    assert!(lower <= truth && truth <= upper && upper - lower <= 1e-6, "{bounds:?}");
}

#[test]
fn every_type_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    shared::<(Loader, Model, Property, Outcome, Strategy, Evidence, Logs, Event, Error, Canceller)>();
    shared::<(Build, Check, Verify, Prove, Simulate, LogOptions)>();
    sent::<Control>();
}

#[test]
fn cancelling_one_job_leaves_the_other_running() {
    let model = load(CLOCK);
    let (endless, check) = (&model.property(ENDLESS).unwrap(), Check::new().engine(Engine::Mtbdd));
    let (solving, is_solving) = channel();
    std::thread::scope(|scope| {
        let [(first, cancel_first), (second, cancel_second)] = [solving.clone(), solving].map(|solving| {
            let control = Control::new().timeout(Duration::from_secs(120)).on_event(move |event| {
                if let Event::Phase(Phase::Solving) = event {
                    solving.send(()).unwrap();
                }
            });
            let canceller = control.canceller();
            (scope.spawn(move || check.run(endless, control)), canceller)
        });
        assert_eq!(is_solving.iter().take(2).count(), 2);
        cancel_first.cancel();
        assert_eq!(stop(first.join().unwrap()), Some(Stop::Cancelled));

        // On the system that the cancelled job has left, and while the other still runs.
        let short = model.property("R=? [ C<=1000 ]").unwrap();
        let (third, events) = heard(|control| check.run(&short, control));
        assert_near(third.bounds(), 500.0);
        assert_eq!(phases(&events), [Phase::Solving]);
        assert!(!second.is_finished());
        cancel_second.cancel();
        assert_eq!(stop(second.join().unwrap()), Some(Stop::Cancelled));
    });
}

#[test]
fn a_late_cancel_does_not_reach_the_next_job() {
    let (model, first) = (load(CLOCK), Control::new());
    let late = first.canceller();
    Check::new().prepare(&model, first).unwrap();
    let control = Control::new().timeout(Duration::from_millis(200)).on_event(|_| late.cancel());
    let start = std::time::Instant::now();
    assert_eq!(stop(Check::new().run(&model.property(ENDLESS).unwrap(), control)), Some(Stop::Timeout));
    assert!(start.elapsed() >= Duration::from_millis(200));
}

#[test]
fn a_stop_is_a_value() {
    let huge = load(
        "mdp module m x : [0..4000]; y : [0..4000]; z : [0..4000];
         [] true -> 0.5 : (z'=mod(x*y+z,4001)) + 0.25 : (x'=mod(x+1,4001)) + 0.25 : (y'=mod(y+1,4001)); endmodule",
    );
    let error = Build::new().run(&huge, Control::new().max_memory(4 << 20)).unwrap_err();
    assert_eq!((error.kind(), error.stop()), (ErrorKind::Limit, Some(Stop::Memory)));
    let briefly = || Control::new().timeout(Duration::from_millis(50));
    assert_eq!(stop(Build::new().run(&huge, briefly())), Some(Stop::Timeout));
    let property = huge.property("P<=0.5 [ F x=4000 & y=17 & z=3 ]").unwrap();
    assert_eq!(stop(Verify::new().run(&property, briefly())), Some(Stop::Timeout));
    let forever = Simulate::new().max_steps(u64::MAX).run(&huge, briefly(), |_, _| ControlFlow::Continue(()));
    assert_eq!(forever.unwrap_err().stop(), Some(Stop::Timeout));
}

#[test]
fn a_model_is_read_and_built_once() {
    let project = Project::new(WALK);
    let model = Loader::file(project.path("model.prism")).constant("START", 1).load(Control::new()).unwrap();
    std::fs::remove_file(project.path("model.prism")).unwrap();
    let ask = |text: &str, threads| {
        let (property, threads) = (model.property(text).unwrap(), NonZeroUsize::new(threads).unwrap());
        heard(|control| Check::new().run(&property, control.threads(threads)))
    };
    let (first, events) = ask("P=? [ F s=4 ]", 1);
    assert_near(first.bounds(), 0.25);
    assert_eq!(phases(&events), [Phase::Building, Phase::Solving]);
    assert!(events.iter().any(|event| matches!(event, Event::Built(size) if size.states() == "5")));
    assert!(first.warnings()[0].contains("deadlocks"));

    let (second, events) = ask("P=? [ F s=0 ]", 1);
    assert_near(second.bounds(), 0.75);
    assert_eq!(phases(&events), [Phase::Solving]);
    assert_eq!(phases(&ask("true", 2).1), [Phase::Building, Phase::Solving]);
}

#[test]
fn check_has_typed_values() {
    let walk =
        Loader::text(WALK).constants("START=1").formula("label \"won\" = s=4;").load(Control::new()).unwrap();
    assert_eq!(check(&walk, "filter(range, P=? [ F \"won\" ], s>1)").value(), Some(&Value::Range(0.5, 1.0)));
    let compared = check(&walk, "P>0.3 [ F \"won\" ]");
    assert_eq!((compared.verdict(), compared.value()), (Some(Verdict::Violated), Some(&Value::Bool(false))));
    assert_near(compared.bounds(), 0.25);
    let expected = Vec::from_iter((0..5).map(|s| (vec![s], Some(Value::Number(f64::from(s) / 4.0)))));
    assert_eq!(check(&walk, "filter(printall, P=? [ F \"won\" ])").state_values(), expected);

    let curve = check(&load(FORK), "multi(Pmax=? [ F x=1 ], Pmax=? [ F x=2 ])");
    let Some(Value::Curve(corners)) = curve.value() else { panic!("{curve}") };
    assert!(corners.len() == 2 && corners.contains(&vec![1.0, 0.0]) && corners.contains(&vec![0.0, 1.0]));
    assert!(curve.to_html().contains("<svg"));
}

#[test]
fn a_strategy_lists_its_decisions() {
    let model = load(FORK);
    let strategy = |text| Check::new().strategy(&model.property(text).unwrap(), Control::new()).unwrap();
    let bounded = strategy("Pmax=? [ F<=1 x=2 ]");
    let [(1.0, decisions)] = bounded.parts() else { panic!("{bounded:?}") };
    let seen = decisions.iter().map(|it| (it.step(), it.state(), it.action(), it.commands()));
    assert_eq!(Vec::from_iter(seen), [(Some(0), &[0][..], Some("right"), &[1][..])]);

    let mixed = strategy("multi(Pmax=? [ F x=1 ], P>=0.25 [ F x=2 ])");
    let goes_right = mixed.parts().iter().filter(|part| part.1.iter().any(|it| it.action() == Some("right")));
    assert!((goes_right.map(|part| part.0).sum::<f64>() - 0.25).abs() < 1e-5, "{mixed:?}");
}

#[test]
fn build_measures_and_exports() {
    let (model, project) = (load_study("sensor-device"), Project::new(""));
    let size = |build: Build| build.run(&model, Control::new()).unwrap().size().unwrap().clone();
    let whole = size(Build::new().export(project.path("out.drn")));
    assert_eq!(
        (whole.kind(), whole.states(), whole.choices(), whole.transitions()),
        ("MDP", "6", Some("6"), Some("8"))
    );
    assert_eq!(project.read("out.drn").matches("\nstate ").count(), 6);
    assert_eq!(size(Build::new().modules(["sensor"])).states(), "4");
}

#[test]
fn outcomes_say_what_the_command_line_says() {
    let timeless = |text: &str| {
        let mut json: Json = serde_json::from_str(text).unwrap();
        json["seconds"].take().as_f64().map(|_| json).unwrap()
    };
    let property = load_study("sensor-device").select("strict").unwrap();
    let files = [study("sensor-device", "prism"), study("sensor-device", "props")];
    for (outcome, words) in [
        (Check::new().run(&property, Control::new()), &["check"][..]),
        (
            Verify::new().refinement(Refinement::Hide).run(&property, Control::new()),
            &["verify", "--refinement=hide"],
        ),
    ] {
        let words = [words, &[&files[0], &files[1], "--prop=strict"]].concat();
        let (outcome, printed) = (outcome.unwrap(), crate::run::pscv(&words).out);
        assert_eq!(
            timeless(&outcome.to_json()),
            timeless(&crate::run::pscv(&[&words[..], &["--json"]].concat()).out)
        );
        assert!(
            outcome.to_string().split_once(" (").is_some_and(|(head, _)| printed.contains(head)),
            "{outcome}"
        );
        assert!(outcome.to_html().contains("&quot;strict&quot;: P&lt;=0.01"));
    }
}

#[test]
fn verify_tells_its_rounds_and_hands_over_evidence() {
    let model = load_study("sensor-device");
    let verify = Verify::new().assume(["sensor"]).refinement(Refinement::Paper).compare(true).evidence(true);
    // A formula that is read later has to travel with the evidence too.
    let property = model.property("P<0.02 [ F \"failed\" ]").unwrap();
    let (outcome, events) = heard(|control| verify.run(&property, control));
    assert_eq!(
        (outcome.verdict(), outcome.decided_by()),
        (Some(Verdict::Violated), Some(DecidedBy::Counterexample))
    );
    assert_eq!(phases(&events), [Phase::Learning, Phase::Comparing, Phase::Saving]);
    let rounds = events
        .iter()
        .filter_map(|event| if let Event::Round(round) = event { Some(round.clone()) } else { None });
    assert!(!outcome.rounds().is_empty() && Vec::from_iter(rounds) == outcome.rounds());
    let bounds = events
        .iter()
        .rev()
        .find_map(|event| if let Event::Bounds(a, b) = event { Some((*a, *b)) } else { None });
    assert_eq!(bounds, outcome.bounds());
    assert_near(outcome.whole_system().unwrap().bounds(), 0.02);
    let path = &outcome.counterexample().unwrap().paths()[0];
    assert_eq!(path.states(), [[0, 0], [2, 0], [3, 3]]);
    assert!((path.probability() - 0.02).abs() < 1e-12);

    let text = outcome.evidence().unwrap();
    let recheck = |text: &str| Evidence::from_text(text, None, Control::new())?.recheck(Control::new());
    assert_eq!(recheck(text).unwrap().verdict(), Some(Verdict::Violated));
    assert_eq!(recheck(&text.replace("\"violated\"", "\"holds\"")).unwrap_err().kind(), ErrorKind::Input);
    assert!(outcome.assumption().is_err());
}

#[test]
fn a_learned_proof_is_proved() {
    let verify = Verify::new().rule(Rule::Asym).learner(Learner::NlStar).assumption(Format::Proof);
    let learned = verify.run(&load_study("sensor-network").select("safe").unwrap(), Control::new()).unwrap();
    let project = Project::new("");
    let proved =
        Prove::new().run(project.write("a.proof", learned.assumption().unwrap()), Control::new()).unwrap();
    assert_eq!((learned.verdict(), proved.verdict()), (Some(Verdict::Holds), Some(Verdict::Holds)));
    assert!((0.994..=0.995).contains(&proved.number().unwrap()), "{proved}");
    assert!(
        proved.steps().len() == 3 && proved.steps().iter().all(|step| step.1 == Verdict::Holds),
        "{proved}"
    );
}

#[test]
fn pios_refutes_with_words() {
    let strict = load_study("dispatcher").select("strict").unwrap();
    let outcome = Verify::new().rule(Rule::Pios).run(&strict, Control::new()).unwrap();
    let counterexample = outcome.counterexample().unwrap();
    assert!((0.09..=1.0 - 0.99f64.powi(10) + 1e-12).contains(&counterexample.probability()), "{outcome}");
    assert!(!counterexample.words().is_empty(), "{outcome}");
}

#[test]
fn simulated_logs_are_read_once_and_asked_twice() {
    let (model, project) =
        (Loader::text(WALK).constant("START", 1).load(Control::new()).unwrap(), Project::new(""));
    let mut rows = format!("trace,{}\n", model.variables()[0].name());
    let seed = Simulate::new().traces(3000).seed(4).run(&model, Control::new(), |trace, state| {
        rows += &format!("{trace},{}\n", state[0]);
        if trace < 2000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_eq!(seed.unwrap(), 4);
    let path = project.write("runs.csv", &rows);
    let mut logs = Logs::read(&path, &LogOptions::new().order(Order::File).seed(1), Control::new()).unwrap();
    std::fs::remove_file(path).unwrap();
    assert_eq!(logs.traces(), 2001);
    for (formula, verdict) in [("P<=0.4 [ F s=4 ]", Verdict::Holds), ("P<=0.1 [ F s=4 ]", Verdict::Violated)]
    {
        let outcome = logs.verify(formula, Control::new()).unwrap();
        let (confidence, (lower, upper)) = outcome.confidence().unwrap();
        assert!(confidence >= 0.9 && 0.2 < lower && lower < upper && upper < 0.3, "{outcome}");
        assert_eq!(
            (outcome.verdict(), outcome.counterexample().is_some()),
            (Some(verdict), verdict == Verdict::Violated)
        );
        let longest = serde_json::from_str::<Json>(&outcome.to_json()).unwrap()["rows"][1].take();
        let chain = load(outcome.chain(Format::Prism).unwrap());
        let learned = check(&chain, &format!("P=? [ F<={longest} \"goal\" ]"));
        assert!((learned.number().unwrap() - outcome.number().unwrap()).abs() < 1e-5, "{learned} {outcome}");
    }
}

#[test]
fn bad_input_is_an_error_with_its_place() {
    let error = Loader::text(WALK).load(Control::new()).unwrap_err();
    assert_eq!((error.kind(), error.place(), error.stop()), (ErrorKind::Input, Some(("model", 1, 16)), None));

    let model = load(FORK);
    let property = model.property("P<=1 [ F x=1 ]").unwrap();
    let options = LogOptions::new().alpha(f64::NAN);
    for (error, cause) in [
        (model.property("true; false").err(), "one property"),
        (model.select("1").err(), "no property"),
        (Check::new().epsilon(0.0).run(&property, Control::new()).err(), "epsilon"),
        (Verify::new().assume(["n"]).run(&property, Control::new()).err(), "no module"),
        (Verify::new().assume([""; 0]).run(&property, Control::new()).err(), "one module"),
        (Verify::new().assumption(Format::Proof).run(&property, Control::new()).err(), "does not write"),
        (Build::new().export("model.txt").run(&model, Control::new()).err(), ".drn"),
        (Logs::read("runs.csv", &options, Control::new()).err(), "alpha"),
    ] {
        assert!(
            error.as_ref().is_some_and(|it| it.kind() == ErrorKind::Input && it.message().contains(cause)),
            "{error:?}"
        );
    }
}

#[test]
fn a_deep_model_needs_no_stack_of_the_caller() {
    let formulas = String::from_iter((1..2000).map(|n| format!("formula f{n} = 1 - f{};", n - 1)));
    let text =
        format!("dtmc formula f0 = x; {formulas} module m x : [0..1]; [] f1999=1 -> (x'=1); endmodule");
    let ask = move || check(&load(&text), "P=? [ F f1999=0 ]").number();
    assert_eq!(
        std::thread::Builder::new().stack_size(128 << 10).spawn(ask).unwrap().join().unwrap(),
        Some(1.0)
    );
}
