//! `verify` against the oracle and `check`, on random models of several modules, and `recheck` of all
//! that it saves.

use serde_json::Value as Json;

use crate::oracle::{
    Case, Comparison, Dice, Formula, Kind, Players, Quantity, Rational, Side, Solved, Value, Window,
    assert_share, ratio, seeds,
};
use crate::run::{EPSILON, Project, Run, encloses, is_tight};

/// A question about a path formula whose probability is `truth` in the worst case.
struct Trial<'a> {
    case: &'a Case,
    side: Side,
    truth: Rational,
    formula: String,
    /// `None` for `=?`.
    bound: Option<(Comparison, Rational)>,
}

/// At the value, a hair beside it, and far enough from it for an abstraction to decide.
fn thresholds(truth: &Rational, dice: &mut Dice) -> [Rational; 4] {
    let towards = |end: Rational, share: Rational| truth + (end - truth) * share;
    let hair = ratio(1, dice.pick(&[1000, 10_000_000, 1_000_000_000_000]));
    [
        truth.clone(),
        towards(dice.pick(&[Rational::ZERO, Rational::ONE]), hair),
        towards(Rational::ZERO, ratio(dice.among(1..=4), 4)),
        towards(Rational::ONE, ratio(dice.among(1..=4), 4)),
    ]
}

fn trials<'a>(case: &'a Case, Solved { query, values }: &Solved, dice: &mut Dice) -> Vec<Trial<'a>> {
    let side = query.players.strategy;
    let truth = side.best(values[..case.space.initial].iter().cloned()).finite().unwrap().clone();
    let comparisons: Vec<_> = Comparison::ALL.into_iter().filter(|it| it.opponent() == side).collect();
    let trial = |formula, bound| Trial { case, side, truth: truth.clone(), formula, bound };
    let mut trials = Vec::new();
    for threshold in thresholds(&truth, dice) {
        let comparison = dice.pick(&comparisons);
        let formula = Formula::Bound(Box::new(query.quantity.clone()), comparison, threshold.clone());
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
        let truth = Value::Finite(self.truth.clone());
        self.bound.as_ref().map(|(comparison, threshold)| comparison.holds(&truth, threshold))
    }

    /// What is wrong with a result, if anything.
    fn fault(&self, status: u8, result: &Json, epsilon: f64) -> Option<&'static str> {
        if !encloses(result, &Value::Finite(self.truth.clone())) {
            return Some("the bounds miss the probability");
        }
        match self.holds() {
            None => (status != 0 || !is_tight(result, epsilon)).then_some("the bounds are loose"),
            Some(true) => (status != 0 || result["verdict"] != "holds").then_some("it holds"),
            Some(false) if status != 1 || result["verdict"] != "violated" => Some("it is violated"),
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
        if Rational::try_from(mass).unwrap() > breaking(&self.truth) {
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
        if let Some(fault) = self.fault(run.status, &run.result(), epsilon) {
            panic!("{run}{fault}: the probability is {}", self.truth);
        }
        run
    }

    fn recheck(&self, project: &Project, run: &Run, epsilon: f64) {
        let rechecked = project.recheck("evidence.json");
        let result = rechecked.result();
        let is_right = rechecked.status == run.status
            && result["verdict"] == if self.holds() == Some(false) { "violated" } else { "holds" }
            && encloses(&result, &Value::Finite(self.truth.clone()));
        let [lower, upper] = ["lower", "upper"].map(|key| result[key].as_f64().unwrap_or(f64::NAN));
        let is_close = self.bound.is_some() || upper <= lower * (1.0 + epsilon);
        assert!(result["checked"][0] == "faults", "{run}{}", rechecked.out);
        assert!(is_right && is_close, "{run}{}the probability is {}", rechecked.out, self.truth);
    }

    /// Whether evidence with one number changed throughout is rejected. If not, its bounds must be true.
    fn rejects_a_change(&self, project: &Project, dice: &mut Dice) -> Option<bool> {
        let text = project.read("evidence.json");
        let evidence: Json = serde_json::from_str(&text).unwrap();
        let nodes = evidence["proof"]["nodes"].as_array().unwrap();
        let numbers: Vec<&str> = nodes.iter().filter_map(Json::as_str).collect();
        let old = (!numbers.is_empty()).then(|| dice.pick(&numbers))?;
        let [_, others @ ..] = thresholds(&old.parse().unwrap(), dice);
        let new = dice.pick(&others);
        project.write("changed.json", &text.replace(&format!("\"{old}\""), &format!("\"{new}\"")));
        let run = project.recheck("changed.json");
        let is_true = run.status == 0 && encloses(&run.result(), &Value::Finite(self.truth.clone()));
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
        let is_sound = sign * found >= sign * self.truth.to_f64().value();
        let claimed = claimed[key].as_f64().unwrap();
        let is_same = (found - claimed).abs() <= 2.0 * epsilon * found.max(claimed).max(1.0 - found);
        assert!(is_sound && is_same, "{run}{checked}");
    }
}

/// A seed's model and path formula, with its exact values, and its dice.
fn pose(seed: u64, window: fn(&mut Dice) -> Window) -> Option<(Case, Solved, Project, Dice)> {
    let kinds = [Kind::Mdp, Kind::Dtmc, Kind::IntervalMdp, Kind::Mdp, Kind::Dtmc, Kind::IntervalDtmc];
    let (case, mut dice) = Case::new(seed, kinds[seed as usize % kinds.len()], 2..=3);
    let players = Players::both(dice.pick(&[Side::Min, Side::Max]));
    let solved = case.pose(&mut dice, players, |dice| Quantity::Probability(case.path(dice, window)))?;
    // Bits that nobody needs keep the learner from giving up on so small a model after one round.
    let is_padded = case.model.initial.is_none() && dice.percent(70);
    let padding = if is_padded { "global padding : [0..65535];" } else { "" };
    let project = Project::new(format!("{case}{padding}"));
    Some((case, solved, project, dice))
}

/// Every kind of threshold under both refinements, for each seed.
fn compare(count: u64, window: fn(&mut Dice) -> Window) {
    let (mut takes_arithmetic, mut endings, mut changes) = (Vec::new(), Vec::new(), Vec::new());
    for (case, solved, project, mut dice) in seeds(count).filter_map(|seed| pose(seed, window)) {
        takes_arithmetic.push(!solved.values[0].is_trivial());
        let trials = trials(&case, &solved, &mut dice);

        let bounded: Vec<_> = trials.iter().filter(|trial| trial.bound.is_some()).collect();
        let checked = project.ask("check", &Vec::from_iter(bounded.iter().map(|it| &it.formula)), &[]);
        let truths = checked.results().into_iter().map(|result| result["value"].as_bool());
        assert!(truths.eq(bounded.iter().map(|trial| trial.holds())), "{checked}");

        for (trial, refinement) in trials.iter().flat_map(|trial| [(trial, "auto"), (trial, "paper")]) {
            let mut flags = split(&case, &mut dice);
            let epsilon = dice.pick(&[EPSILON, EPSILON, 1e-2]);
            flags.push(format!("--epsilon={epsilon}"));
            let mut options = vec!["--refinement", refinement, "--engine", dice.pick(&["auto", "mtbdd"])];
            options.extend(flags.iter().map(String::as_str));
            // Saving makes the solver keep more, so the loop is not quite the same without it.
            let result = trial.verify(&project, &options, epsilon).result();
            let (evidence, assumption) = (project.path("evidence.json"), project.path("assumption.prism"));
            options.extend(["--evidence", &evidence, "--assumption", &assumption]);
            let run = trial.verify(&project, &options, epsilon);
            trial.recheck(&project, &run, epsilon);
            trial.check_assumption(&project, &run, epsilon);
            if trial.bound.is_none() {
                changes.extend(trial.rejects_a_change(&project, &mut Dice::new(changes.len() as u64)));
            }
            if refinement == "auto" {
                let hides = result["visible"].as_array().unwrap().len() < case.model.variables.len();
                endings.push((hides, result["rounds"] != 1));
            }
        }
    }
    assert_share(&takes_arithmetic, 20, |&it| it);
    assert_share(&changes, 10, |&is_rejected| is_rejected);
    assert_share(&endings, 25, |&(hides, _)| hides);
    assert_share(&endings, 2, |&(hides, has_refined)| hides && has_refined);
}

#[test]
fn unbounded_properties() {
    compare(150, |_| Window::default());
}

#[test]
fn step_bounded_properties() {
    compare(60, Window::at_most);
}

/// A twentieth of the cost for each seed, for long runs.
#[test]
fn one_question_on_each_model() {
    let (mut verdicts, all) = (Vec::new(), seeds(300));
    let window = |dice: &mut Dice| if dice.percent(35) { Window::at_most(dice) } else { Window::default() };
    for (case, solved, project, mut dice) in all.clone().filter_map(|seed| pose(seed, window)) {
        let (trials, flags) = (trials(&case, &solved, &mut dice), split(&case, &mut dice));
        let (trial, evidence) = (&trials[dice.among(0..=trials.len() - 1)], project.path("evidence.json"));
        let (refinement, engine) =
            (dice.pick(&["auto", "auto", "auto", "paper"]), dice.pick(&["auto", "mtbdd"]));
        let mut options = vec!["--refinement", refinement, "--engine", engine, "--evidence", &evidence];
        options.extend(flags.iter().map(String::as_str));
        trial.recheck(&project, &trial.verify(&project, &options, EPSILON), EPSILON);
        verdicts.push(trial.holds());
    }
    println!("{} of the seeds {all:?} gave a question", verdicts.len());
    for verdict in [Some(true), Some(false)] {
        assert_share(&verdicts, 20, |&it| it == verdict);
    }
}
