//! `verify` against the oracle, with each kind of assumption, on random models of several modules, and `recheck` of
//! all that it saves.

use serde_json::Value as Json;

use crate::oracle::{
    Case, Comparison, Dice, Formula, Kind, Path, Players, Predicate, Quantity, Rational, Side, Solved, Value,
    Window, assert_share, for_seeds, ratio,
};
use crate::run::{EPSILON, Project, Run, encloses, is_tight};

/// A question about a quantity that is `truth` in the worst case.
struct Trial<'a> {
    case: &'a Case,
    quantity: &'a Quantity,
    side: Side,
    truth: Value,
    formula: String,
    /// `None` for `=?`.
    bound: Option<(Comparison, Rational)>,
}

/// At the value, a hair beside it, and far enough from it for an abstraction to decide.
fn thresholds(truth: &Rational, most: Rational, dice: &mut Dice) -> [Rational; 4] {
    let towards = |end: Rational, share: Rational| truth + (end - truth) * share;
    let hair = ratio(1, dice.pick(&[1000, 10_000_000, 1_000_000_000_000]));
    [
        truth.clone(),
        towards(dice.pick(&[Rational::ZERO, most.clone()]), hair),
        towards(Rational::ZERO, ratio(dice.among(1..=4), 4)),
        towards(most, ratio(dice.among(1..=4), 4)),
    ]
}

fn is_probability(quantity: &Quantity) -> bool {
    matches!(quantity, Quantity::Probability(_))
}

/// One for each of the `thresholds`, and then `=?`.
fn trials<'a>(case: &'a Case, Solved { query, values }: &'a Solved, dice: &mut Dice) -> Vec<Trial<'a>> {
    /// The parts of a fraction are written as doubles.
    const MOST_DIGITS: usize = 250;
    let (side, quantity) = (query.players.strategy, &query.quantity);
    let truth = side.best(values[..case.space.initial].iter().cloned());
    let comparisons: Vec<_> = Comparison::ALL.into_iter().filter(|it| it.opponent() == side).collect();
    let trial = |formula, bound| Trial { case, quantity, side, truth: truth.clone(), formula, bound };
    let mut near = truth.finite().cloned().unwrap_or(ratio(20, 1));
    if near.denominator().to_string().len() > MOST_DIGITS {
        near = Rational::try_from(near.to_f32().value()).unwrap();
    }
    let most = if is_probability(quantity) { Rational::ONE } else { &near * ratio(3, 1) + Rational::ONE };
    let mut trials = Vec::new();
    for threshold in thresholds(&near, most, dice) {
        let comparison = dice.pick(&comparisons);
        let formula = Formula::Bound(Box::new(quantity.clone()), comparison, threshold.clone());
        trials.push(trial(formula.to_string(), Some((comparison, threshold))));
    }
    // A plain `P=?` names no worst case among several initial states.
    if case.kind != Kind::Dtmc || case.space.initial == 1 {
        trials.push(trial(query.text(case.kind), None));
    }
    trials
}

/// No flag at all, or any number of components of any modules.
fn split(case: &Case, dice: &mut Dice) -> Vec<String> {
    let count = case.model.modules.len();
    let mut components = vec![Vec::new(); count + 1];
    if dice.percent(60) {
        (0..count).for_each(|module| components[dice.among(0..=count)].push(format!("m{module}")));
    }
    let assumed = components[1..].iter().filter(|modules| !modules.is_empty());
    assumed.map(|modules| format!("--assume={}", modules.join(","))).collect()
}

impl Trial<'_> {
    fn holds(&self) -> Option<bool> {
        self.bound.as_ref().map(|(comparison, threshold)| comparison.holds(&self.truth, threshold))
    }

    /// What is wrong with a result, if anything.
    fn fault(&self, status: u8, result: &Json, epsilon: f64) -> Option<&'static str> {
        if !encloses(result, &self.truth) {
            return Some("the bounds miss the value");
        }
        match self.holds() {
            None => (status != 0 || !is_tight(result, epsilon)).then_some("the bounds are loose"),
            Some(true) => (status != 0 || result["verdict"] != "holds").then_some("it holds"),
            Some(false) if status != 1 || result["verdict"] != "violated" => Some("it is violated"),
            Some(false) if !is_probability(self.quantity) => None,
            Some(false) => self.fault_in_counterexample(&result["counterexample"]),
        }
    }

    fn fault_in_counterexample(&self, counterexample: &Json) -> Option<&'static str> {
        let breaking = |p: &Rational| if self.side == Side::Max { p.clone() } else { Rational::ONE - p };
        let Some(mass) = counterexample["probability"].as_f64() else {
            let (comparison, threshold) = self.bound.as_ref()?;
            let can_hold = [Value::ZERO, Value::ONE].iter().any(|p| comparison.holds(p, threshold));
            return can_hold.then_some("there is no counterexample");
        };
        if Rational::try_from(mass).unwrap() > breaking(self.truth.finite()?) {
            return Some("the counterexample has more mass than the model");
        }
        if Rational::try_from(mass.next_up()).unwrap() < breaking(&self.bound.as_ref()?.1) {
            return Some("the counterexample has too little mass");
        }
        let paths = counterexample["paths"].as_array().unwrap();
        if paths.is_empty() && mass > 0.0 {
            return Some("the counterexample has no path");
        }
        (!paths.iter().all(|path| self.is_real(path))).then_some("a path is not one of the model")
    }

    fn is_real(&self, path: &Json) -> bool {
        let space = &self.case.space;
        let later = path["steps"].as_array().unwrap().iter().map(|step| &step["state"]);
        let states = [&path["start"]].into_iter().chain(later).map(|state| space.find_json(state));
        states.collect::<Option<Vec<_>>>().is_some_and(|states| {
            states[0] < space.initial && states.windows(2).all(|pair| space.has_edge(pair[0], pair[1]))
        })
    }
}

/// What `verify` saves.
impl Trial<'_> {
    #[track_caller]
    fn verify(&self, project: &Project, options: &[&str], epsilon: f64) -> Run {
        let run = project.verify(&self.formula, options);
        let is_excused = run.status == 3 && options.contains(&"--evidence") && self.may_lack_evidence();
        match self.fault(run.status, &run.result(), epsilon) {
            Some(_)
                if is_excused
                    && run.result()["verdict"] == "undecided"
                    && encloses(&run.result(), &self.truth) =>
            {
                run
            }
            Some(fault) => panic!("{run}{fault}: the value is {}", self.truth),
            None => run,
        }
    }

    /// Evidence about a reward is a list of states with doubles. That shows no tie, nor a near one, and knows no built-in label.
    fn may_lack_evidence(&self) -> bool {
        let is_near =
            |a: &Rational, b: &Rational| (a - b).to_f64().value().abs() <= 1e-9 * a.to_f64().value();
        let is_tie = self
            .bound
            .as_ref()
            .zip(self.truth.finite())
            .is_some_and(|(bound, truth)| is_near(truth, &bound.1));
        !is_probability(self.quantity) && (is_tie || self.formula.contains('"'))
    }

    fn recheck(&self, project: &Project, run: &Run, epsilon: f64) {
        let rechecked = project.recheck("evidence.json");
        let result = rechecked.result();
        let is_right = rechecked.status == run.status
            && result["verdict"] == if self.holds() == Some(false) { "violated" } else { "holds" }
            && encloses(&result, &self.truth);
        let [lower, upper] = ["lower", "upper"].map(|key| result[key].as_f64().unwrap_or(f64::INFINITY));
        let is_close = self.bound.is_some() || upper <= lower * (1.0 + epsilon);
        assert!(result["checked"][0] == "faults", "{run}{}", rechecked.out);
        assert!(is_right && is_close, "{run}{}the value is {}", rechecked.out, self.truth);
    }

    /// Whether evidence with one number changed throughout is rejected. If not, its bounds must be true.
    fn rejects_a_change(&self, project: &Project, dice: &mut Dice) -> Option<bool> {
        let text = project.read("evidence.json");
        let evidence: Json = serde_json::from_str(&text).unwrap();
        let nodes = evidence["proof"]["nodes"].as_array()?;
        let numbers: Vec<&str> = nodes.iter().filter_map(Json::as_str).collect();
        let old = (!numbers.is_empty()).then(|| dice.pick(&numbers))?;
        let [_, others @ ..] = thresholds(&old.parse().unwrap(), Rational::ONE, dice);
        let new = dice.pick(&others);
        project.write("changed.json", &text.replace(&format!("\"{old}\""), &format!("\"{new}\"")));
        let run = project.recheck("changed.json");
        let is_true = run.status == 0 && encloses(&run.result(), &self.truth);
        assert!(run.status == 2 || is_true, "{run}{text}with {new} for {old}, and the truth {}", self.truth);
        Some(run.status == 2)
    }

    /// The saved assumption must bound the truth, and as closely as `verify` did.
    fn check_assumption(&self, project: &Project, run: &Run, epsilon: f64) {
        let (checked, claimed) = (project.check_assumption("assumption.prism"), run.result());
        // A DTMC's plain `P=?` has no side of its own.
        let is_max = checked.result()["property"].as_str().is_some_and(|it| it.starts_with("Pmax"));
        assert!(self.bound.is_none() || is_max == (self.side == Side::Max), "{run}{checked}");
        let (key, sign) = if is_max { ("upper", 1.0) } else { ("lower", -1.0) };
        let found = checked.result()[key].as_f64().unwrap_or_else(|| panic!("{run}{checked}"));
        let is_sound = sign * found >= sign * self.truth.finite().unwrap().to_f64().value();
        let claimed = claimed[key].as_f64().unwrap();
        let is_same = (found - claimed).abs() <= 2.0 * epsilon * found.max(claimed).max(1.0 - found);
        assert!(is_sound && is_same, "{run}{checked}");
    }
}

/// A quantity for a model.
type Draw = fn(&Case, &mut Dice) -> Quantity;

fn probability(case: &Case, dice: &mut Dice) -> Quantity {
    let window = |dice: &mut Dice| if dice.percent(30) { Window::at_most(dice) } else { Window::default() };
    let mut path = case.path(dice, window);
    // A few steps would see little of a large model.
    if let (Some(steps), 65..) = (path.steps_mut(), case.space.states.len()) {
        *steps *= 3;
    }
    Quantity::Probability(path)
}

fn reward(case: &Case, dice: &mut Dice) -> Quantity {
    // Most other goals can be missed, which makes the reward infinite.
    let goal = if dice.percent(60) { case.ending(dice) } else { case.goal(dice) };
    match dice.among(0..=3) {
        0 | 1 => Quantity::RewardUntil(goal),
        2 => Quantity::StepsUntil(goal),
        _ => Quantity::Cumulative(dice.among(0..=14)),
    }
}

/// A model and a quantity, with its exact values. Of a hundred models, so many are `large`.
fn pose(dice: &mut Dice, draw: Draw, large: usize) -> (Case, Solved, Project) {
    let kind =
        dice.pick(&[Kind::Mdp, Kind::Mdp, Kind::Dtmc, Kind::Dtmc, Kind::IntervalMdp, Kind::IntervalDtmc]);
    let (size, players) = (dice.among(0..=99), Players::both(dice.pick(&[Side::Max, Side::Min])));
    let (case, solved) = dice.until(|dice| {
        let case = match size {
            _ if size < (100 - large) / 2 => Case::new(dice, kind, 2..=3),
            _ if size < 100 - large => Case::shaped(dice, kind, 4..=64),
            // Exploring starts with 64 states, so only these can be decided on a part.
            _ => Case::shaped(dice, kind, 130..=500),
        };
        let solved = case.pose(dice, players, |dice| draw(&case, dice))?;
        Some((case, solved))
    });
    // Bits that nobody needs keep the learner from giving up on so small a model after one round.
    let is_padded = case.model.initial.is_none() && dice.percent(70);
    let padding = if is_padded { "global padding : [0..65535];" } else { "" };
    let project = Project::new(format!("{case}{padding}"));
    (case, solved, project)
}

/// How a run ended.
struct Ending {
    result: Json,
    takes_arithmetic: bool,
    hides: bool,
}

impl Ending {
    /// By an assumption of this kind, or by a counterexample from one.
    fn is_by(&self, kind: &str) -> bool {
        self.result["kind"] == kind && self.is_early()
    }

    fn is_early(&self) -> bool {
        ["assumption", "counterexample"].iter().any(|it| self.result["decided_by"] == *it)
    }

    /// While there were still states to explore.
    fn is_on_a_part(&self) -> bool {
        self.is_early()
            && self.result["skipped_steps"].is_number()
            && self.result["faults_ruled_out"] == false
    }
}

/// The kinds that have no evidence for a reward.
const DIAGRAMS: [&str; 3] = ["hide", "ranges", "paper"];

/// For each seed, a bound with slack and one other question. Each is asked without evidence, and with it.
fn compare(flags: &[&str], count: u64, draw: Draw) -> Vec<Ending> {
    let mut endings = Vec::new();
    for_seeds(count, |dice| {
        let (case, solved, project) = pose(dice, draw, 20);
        let (trials, evidence) = (trials(&case, &solved, dice), project.path("evidence.json"));
        let far = dice.among(2..=3);
        let others = Vec::from_iter((0..trials.len()).filter(|&index| index != far));
        for trial in [far, dice.pick(&others)].map(|index| &trials[index]) {
            let dice = &mut dice.fork();
            let epsilon = dice.pick(&[EPSILON, EPSILON, 1e-2]);
            let mut more =
                vec![format!("--epsilon={epsilon}"), format!("--engine={}", dice.pick(&["auto", "mtbdd"]))];
            if dice.percent(50) {
                more.extend(split(&case, dice));
            }
            let mut options = Vec::from_iter(flags.iter().copied().chain(more.iter().map(String::as_str)));
            // Saving makes the solver keep more, so the loop is not quite the same without it.
            let result = trial.verify(&project, &options, epsilon).result();
            if is_probability(trial.quantity) || !flags.iter().any(|it| DIAGRAMS.contains(it)) {
                options.extend(["--evidence", &evidence]);
                let run = trial.verify(&project, &options, epsilon);
                if run.status != 3 {
                    trial.recheck(&project, &run, epsilon);
                }
            }
            let hides = result["visible"].as_array().unwrap().len() < case.model.variables.len();
            endings.push(Ending { result, takes_arithmetic: !trial.truth.is_trivial(), hides });
        }
    });
    assert_share(&endings, 20, |it| it.takes_arithmetic);
    for verdict in ["holds", "violated"] {
        assert_share(&endings, 20, |it| it.result["verdict"] == verdict);
    }
    endings
}

#[test]
fn hide() {
    let endings = compare(&["--refinement=hide"], 120, probability);
    assert_share(&endings, 25, |it| it.is_by("hide") && it.hides);
    assert_share(&endings, 2, |it| it.is_by("hide") && it.hides && it.result["rounds"] != 1);
}

/// The goal is one value of each variable, which leaves nothing else to hide.
#[test]
fn hiding_what_the_property_reads() {
    let mut decided = Vec::new();
    for_seeds(150, |dice| {
        let draw: Draw = |case, dice| {
            let state = &case.space.states[dice.among(0..=case.space.states.len() - 1)];
            let there = state.iter().enumerate().map(|(id, &value)| Predicate::Is(id, value));
            let goal = Formula::Atom(
                there.reduce(dice.pick(&[Predicate::and, Predicate::and, Predicate::or])).unwrap(),
            );
            let window = if dice.percent(25) { Window::at_most(dice) } else { Window::default() };
            match dice.among(0..=3) {
                0 => Quantity::StepsUntil(goal),
                1 => Quantity::Probability(Path::Until(case.invariant(dice), goal, window)),
                _ => Quantity::Probability(Path::Eventually(goal, window)),
            }
        };
        let (case, solved, _) = pose(dice, draw, 5);
        let project = Project::new(case.to_string());
        for trial in trials(&case, &solved, dice) {
            let result = trial.verify(&project, &["--refinement=hide"], EPSILON).result();
            decided.push(
                result["kind"] == "hide"
                    && result["visible"].as_array().unwrap().len() < case.model.variables.len(),
            );
        }
    });
    assert_share(&decided, 10, |&hides| hides);
}

#[test]
fn ranges() {
    let endings = compare(&["--refinement=ranges"], 120, probability);
    assert_share(&endings, 10, |it| it.is_by("ranges"));
    assert_share(&endings, 1, |it| it.is_by("ranges") && it.result["rounds"] != 1);
}

#[test]
fn diagrams_for_rewards() {
    for kind in DIAGRAMS {
        let endings = compare(&["--refinement", kind], 60, reward);
        assert_share(&endings, 5, |it| it.is_by(kind) && it.result["verdict"] == "holds");
        assert_share(&endings, 1, |it| it.is_by(kind) && it.result["verdict"] == "violated");
    }
}

#[test]
fn paper() {
    let endings = compare(&["--refinement=paper"], 80, probability);
    assert_share(&endings, 25, |it| it.is_by("paper"));
}

#[test]
fn explore() {
    for draw in [probability, reward] {
        let endings = compare(&["--refinement=explore"], 150, draw);
        assert_share(&endings, 50, |it| it.is_by("explore"));
        assert_share(&endings, 2, Ending::is_on_a_part);
    }
}

#[test]
fn quotient() {
    for draw in [probability, reward] {
        let endings = compare(&["--refinement=quotient"], 150, draw);
        assert_share(&endings, 3, |it| it.is_by("quotient") && it.result["interchangeable"][0].is_array());
        assert_share(&endings, 3, |it| it.is_by("quotient") && it.result["skipped_steps"] != 0);
        assert_share(&endings, 3, |it| it.is_by("quotient") && it.result["forgotten"][0].is_string());
        assert_share(&endings, 1, Ending::is_on_a_part);
    }
}

fn auto(threads: &str) {
    for draw in [probability, reward] {
        assert_share(&compare(&["--threads", threads], 60, draw), 40, Ending::is_early);
    }
}

#[test]
fn auto_on_one_thread() {
    auto("1");
}

#[test]
fn auto_on_two_threads() {
    auto("2");
}

/// One question about each system for all kinds, which makes `PSCV_SEEDS=100000` affordable. `verify` saves only
/// evidence that the checker accepts, and fails otherwise.
#[test]
#[ignore = "the tests of each kind cover the same, on fewer systems"]
fn many_systems() {
    let mut saved = Vec::new();
    let mut ask = |dice: &mut Dice, draw: Draw, kinds: &[&str]| {
        let (case, solved, project) = pose(dice, draw, 1);
        let (trials, evidence) = (trials(&case, &solved, dice), project.path("evidence.json"));
        let trial = &trials[dice.among(0..=trials.len() - 1)];
        for kind in kinds {
            let options = ["--refinement", kind, "--evidence", &evidence];
            let saves = is_probability(trial.quantity) || !DIAGRAMS.contains(kind);
            saved.push(trial.verify(&project, &options[..if saves { 4 } else { 2 }], EPSILON).status != 3);
        }
    };
    for_seeds(1000, |dice| {
        ask(dice, probability, &["hide", "ranges", "explore", "quotient"]);
        if dice.percent(15) {
            ask(dice, reward, &["explore", "quotient", "hide", "ranges"]);
        }
    });
    assert_share(&saved, 90, |&is_saved| is_saved);
}

/// `check` agrees on every threshold, a saved assumption bounds the truth, and changed evidence proves nothing false.
#[test]
fn saved_assumptions_and_changed_evidence() {
    let mut changes = Vec::new();
    for_seeds(60, |dice| {
        let (case, solved, project) = pose(dice, probability, 20);
        let trials = trials(&case, &solved, dice);
        let bounded: Vec<_> = trials.iter().filter(|trial| trial.bound.is_some()).collect();
        let checked = project.ask("check", &Vec::from_iter(bounded.iter().map(|it| &it.formula)), &[]);
        let truths = checked.results().into_iter().map(|result| result["value"].as_bool());
        assert!(truths.eq(bounded.iter().map(|trial| trial.holds())), "{checked}");

        let (evidence, assumption) = (project.path("evidence.json"), project.path("assumption.prism"));
        for trial in &trials {
            let dice = &mut dice.fork();
            let flags = split(&case, &mut dice.fork());
            let mut options = vec!["--evidence", &evidence, "--assumption", &assumption];
            options.extend([
                "--refinement",
                dice.pick(&["auto", "paper", "ranges"]),
                "--engine",
                dice.pick(&["auto", "mtbdd"]),
            ]);
            options.extend(flags.iter().map(String::as_str));
            let run = trial.verify(&project, &options, EPSILON);
            trial.recheck(&project, &run, EPSILON);
            trial.check_assumption(&project, &run, EPSILON);
            if trial.bound.is_none() {
                changes.extend((0..3).filter_map(|_| trial.rejects_a_change(&project, dice)));
            }
        }
    });
    assert_share(&changes, 10, |&is_rejected| is_rejected);
}
