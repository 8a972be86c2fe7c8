//! How often `pscv logs` is wrong or undecided, on logs of a job whose probability of failing is known.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::oracle::{assert_share, for_seeds};
use crate::run::{Project, pscv};

/// A job passes two stages, and is as likely to fail in either.
struct Log {
    rng: ChaCha8Rng,
    traces: usize,
    text: String,
}

impl Log {
    fn new(seed: u64) -> Self {
        Self { rng: ChaCha8Rng::seed_from_u64(seed), traces: 0, text: "trace,stage,failed\n".into() }
    }

    fn add(&mut self, traces: usize, truth: f64) -> &mut Self {
        for trace in self.traces..self.traces + traces {
            let draw: f64 = self.rng.random();
            self.text += &format!("{trace},1,{}\n", draw < truth / 2.0);
            self.text.extend((draw >= truth / 2.0).then(|| format!("{trace},2,{}\n", draw < truth)));
        }
        self.traces += traces;
        self
    }

    fn ask(&self, bound: &str, threshold: f64) -> Value {
        let (project, formula) = (Project::new(""), format!("P{bound}{threshold} [ F failed ]"));
        let run =
            pscv(&["logs", &project.write("log.csv", &self.text), "-f", &formula, "--json", "--seed", "1"]);
        assert!(run.status != 2, "{run}");
        run.result()
    }
}

/// Half the thresholds are within 1% of the truth, where the promise is hardest to keep.
#[test]
fn wrong_verdicts_stay_within_the_error_rates() {
    let mut results = Vec::new();
    for_seeds(200, |dice| {
        let (truth, is_near) = (dice.pick(&[0.09, 0.27, 0.49]), dice.percent(50));
        let threshold =
            truth * dice.pick(if is_near { &[0.99, 1.01][..] } else { &[0.5, 0.7, 1.4, 1.8][..] });
        let bound = dice.pick(&["<=", ">="]);
        let result = Log::new(dice.seed()).add(500, truth).ask(bound, threshold);
        let verdict = result["verdict"].as_str().unwrap().to_string();
        if verdict == "undecided" {
            assert!(result["more_traces"].as_f64().unwrap() >= 1.0, "{result}");
        } else {
            assert_eq!(result["error_rate"], 0.05);
        }
        results.push((is_near, (truth <= threshold) == (bound == "<="), verdict));
    });
    for (is_near, holds) in [(true, true), (true, false), (false, true), (false, false)] {
        let runs = Vec::from_iter(results.iter().filter(|it| (it.0, it.1) == (is_near, holds)));
        let count = |verdict| runs.iter().filter(|it| it.2 == verdict).count();
        let (all, wrong, open) =
            (runs.len(), count(if holds { "violated" } else { "holds" }), count("undecided"));
        println!("near: {is_near}, true: {holds}; of {all} runs, {wrong} are wrong and {open} undecided");
        // A rate of just 0.05 exceeds its mean by three deviations in about one sample of 300.
        let mean = 0.05 * all as f64;
        assert!(wrong as f64 <= (mean + 3.0 * (0.95 * mean).sqrt()).ceil());
    }
    assert_share(&Vec::from_iter(results.iter().filter(|it| !it.0)), 75, |it| it.2 != "undecided");
}

#[test]
fn ten_thousand_traces_decide_a_factor_of_two() {
    let mut results = Vec::new();
    for_seeds(8, |dice| {
        let (truth, factor) = (dice.pick(&[0.005, 0.01, 0.05, 0.2, 0.45]), dice.pick(&[0.5, 2.0]));
        let bound = dice.pick(&["<=", ">="]);
        let result = Log::new(dice.seed()).add(10_000, truth).ask(bound, truth * factor);
        results
            .push(result["verdict"] == if (factor > 1.0) == (bound == "<=") { "holds" } else { "violated" });
    });
    assert_share(&results, 95, |&is_right| is_right);
}

#[test]
fn as_many_more_traces_as_it_asks_for_decide() {
    let mut results = Vec::new();
    for_seeds(60, |dice| {
        let (mut log, truth) = (Log::new(dice.seed()), dice.pick(&[0.1, 0.3, 0.6]));
        let (bound, threshold) = (dice.pick(&["<=", ">="]), truth + dice.pick(&[-0.065, 0.065]));
        let first = log.add(60, truth).ask(bound, threshold);
        if let Some(more) = first["more_traces"].as_f64().filter(|&more| more < 3000.0) {
            let frequency = first["reached"].as_f64().unwrap() / 60.0;
            results.push(log.add(more as usize, frequency).ask(bound, threshold)["verdict"] != "undecided");
        }
    });
    assert_share(&results, 80, |&is_decided| is_decided);
}

#[test]
fn a_frequency_right_at_the_threshold_gets_a_forecast_too() {
    let result = Log::new(0).add(10, 1.0).add(10, 0.0).ask("<=", 0.5);
    assert!(result["more_traces"].as_f64().unwrap() > 20.0, "{result}");
}
