//! Continuous-time chains against the exponential of their generator, by Taylor's series in 512 bits.

use dashu_int::{IBig, UBig};
use serde_json::Value as Json;

use crate::oracle::{Dice, Rational, for_seeds};
use crate::run::{EPSILON, Project, is_tight};

const BITS: usize = 512;
/// A state is `x + 3·y`. One more index gathers the reward.
const STATES: usize = 6;

type Matrix = Vec<Vec<IBig>>;
type Set = [bool; STATES];

fn fixed(value: &Rational) -> IBig {
    (value * Rational::from(UBig::ONE << BITS)).floor()
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let entry = |row: &Vec<IBig>, to: usize| row.iter().zip(b).map(|(a, b)| a * &b[to]).sum::<IBig>() >> BITS;
    a.iter().map(|row| (0..row.len()).map(|to| entry(row, to)).collect()).collect()
}

fn exponential(generator: &[Vec<Rational>], time: &Rational) -> Matrix {
    let (mut short, mut squarings) = (time.clone(), 0);
    while short > "1/10000000000000".parse().unwrap() {
        (short, squarings) = (short / Rational::from(2), squarings + 1);
    }
    let step: Matrix =
        generator.iter().map(|row| row.iter().map(|it| fixed(&(it * &short))).collect()).collect();
    let mut sum = vec![vec![IBig::ZERO; STATES + 1]; STATES + 1];
    for count in (1..40).rev() {
        sum = product(&step, &sum);
        sum.iter_mut().flatten().for_each(|it| *it /= count);
        (0..=STATES).for_each(|state| sum[state][state] += IBig::ONE << BITS);
    }
    (0..squarings).fold(sum, |power, _| product(&power, &power))
}

struct Chain {
    text: String,
    /// Each transition: its ends, its rate, and whether it has the action `a`.
    transitions: Vec<(usize, usize, Rational, bool)>,
}

impl Chain {
    fn new(dice: &mut Dice) -> Self {
        let rates: &[&str] = match dice.percent(50) {
            true => &["0", "1/1000", "1/10", "1", "3", "1000"],
            false => &["0", "1/3", "1/2", "1", "2", "7/2"],
        };
        let (mut text, mut branches) = (String::from("ctmc\n"), [Vec::new(), Vec::new()]);
        for (module, (name, values)) in [("x", &[0usize, 1, 2][..]), ("y", &[0, 1])].into_iter().enumerate() {
            text += &format!("module m{name} {name} : [0..{}];\n", values.len() - 1);
            for command in 0..2 * values.len() + 1 {
                let (from, is_shared) = (dice.pick(values), command == 0 || dice.percent(25));
                let drawn =
                    Vec::from_iter((0..dice.pick(&[1, 1, 2])).map(|_| (dice.pick(values), dice.pick(rates))));
                let grows = dice.percent(20);
                let factor = if grows { "*x" } else { "" };
                let updates =
                    Vec::from_iter(drawn.iter().map(|(to, rate)| format!("{rate}{factor} : ({name}'={to})")));
                text += &format!(
                    "[{}] {name}={from} -> {};\n",
                    if is_shared { "a" } else { "" },
                    updates.join(" + ")
                );
                branches[module].extend(drawn.iter().map(|(to, rate)| (from, *to, *rate, grows, is_shared)));
            }
            text += "endmodule\n";
        }
        text += "rewards x>0 : x+y/2; [a] y=0 : 3; endrewards\n";
        let mut transitions = Vec::new();
        for state in 0..STATES {
            let (x, y) = (state % 3, state / 3);
            let enabled = |module: usize, is_shared: bool| {
                let own =
                    branches[module].iter().filter(move |it| it.0 == [x, y][module] && it.4 == is_shared);
                own.map(|it| {
                    (it.1, it.2.parse::<Rational>().unwrap() * Rational::from(if it.3 { x } else { 1 }))
                })
            };
            transitions.extend(enabled(0, false).map(|(to, rate)| (state, to + 3 * y, rate, false)));
            transitions.extend(enabled(1, false).map(|(to, rate)| (state, x + 3 * to, rate, false)));
            for (x, first) in enabled(0, true) {
                transitions
                    .extend(enabled(1, true).map(|(y, second)| (state, x + 3 * y, &first * second, true)));
            }
        }
        Self { text, transitions }
    }

    fn state_reward(state: usize) -> Rational {
        Rational::from(if state.is_multiple_of(3) { 0 } else { 2 * (state % 3) + state / 3 })
            / Rational::from(2)
    }

    /// Where only the `moving` states move and earn.
    fn after(&self, time: &Rational, moving: Set) -> Matrix {
        let mut generator = vec![vec![Rational::ZERO; STATES + 1]; STATES + 1];
        for (from, to, rate, is_shared) in self.transitions.iter().filter(|it| moving[it.0]) {
            generator[*from][*to] += rate;
            generator[*from][*from] -= rate;
            generator[*from][STATES] += rate * Rational::from(if *is_shared && *from < 3 { 3 } else { 0 });
        }
        (0..STATES).filter(|&it| moving[it]).for_each(|it| generator[it][STATES] += Self::state_reward(it));
        exponential(&generator, time)
    }

    fn until(&self, stay: Set, goal: Set, from: &Rational, to: &Rational) -> IBig {
        let later = self.after(&(to - from), std::array::from_fn(|it| stay[it] && !goal[it]));
        let worth =
            |state: usize| (0..STATES).filter(|&it| goal[it]).map(|it| &later[state][it]).sum::<IBig>();
        if from.is_zero() {
            return worth(0);
        }
        let first = self.after(from, stay);
        (0..STATES).filter(|&it| stay[it]).map(|it| &first[0][it] * worth(it)).sum::<IBig>() >> BITS
    }
}

fn condition(set: Set) -> String {
    let members = (0..STATES).filter(|&it| set[it]).map(|it| format!(" | x+3*y={it}"));
    format!("(false{})", String::from_iter(members))
}

/// The oracle is right to far more than 150 bits.
fn encloses(result: &Json, truth: &IBig) -> bool {
    let (bound, slack) = (
        |key: &str| fixed(&Rational::try_from(result[key].as_f64().unwrap()).unwrap()),
        IBig::ONE << (BITS - 150),
    );
    bound("lower") <= truth + &slack && truth - &slack <= bound("upper")
}

struct Question {
    formula: String,
    /// `None` for infinity.
    truth: Option<IBig>,
    suits_verify: bool,
}

fn questions(chain: &Chain, dice: &mut Dice) -> Vec<Question> {
    let (one, zero, all) = (IBig::ONE << BITS, &Rational::ZERO, [true; STATES]);
    let (stay, goal): (Set, Set) =
        (all.map(|_| dice.percent(85)), std::array::from_fn(|it| it > 0 && dice.percent(30)));
    let times = ["1/1000", "1/2", "3", "40", "1000000"];
    let [t, longer] = [0; 2].map(|_| dice.pick(&times).parse::<Rational>().unwrap());
    let (end, ever) = (&t + longer, Rational::from(UBig::ONE << 220));
    let (a, b, at, last) = (condition(stay), condition(goal), chain.after(&t, all), chain.after(&ever, all));
    let earned = (0..STATES).map(|it| &at[0][it] * fixed(&Chain::state_reward(it))).sum::<IBig>() >> BITS;
    let rate = (product(&last, &chain.after(&Rational::ONE, all))[0][STATES].clone()) - &last[0][STATES];
    let is_sure = chain.until(all, goal, zero, &ever) > &one - (&one >> 170);
    let until_goal = is_sure.then(|| chain.after(&ever, goal.map(|it| !it))[0][STATES].clone());
    let all = [
        (format!("P=? [ {a} U<=({t}) {b} ]"), Some(chain.until(stay, goal, zero, &t)), true),
        (format!("P=? [ {a} U {b} ]"), Some(chain.until(stay, goal, zero, &ever)), true),
        (format!("P=? [ G<=({t}) !{b} ]"), Some(&one - chain.until(all, goal, zero, &t)), false),
        (format!("P=? [ {a} U[{t},{end}] {b} ]"), Some(chain.until(stay, goal, &t, &end)), false),
        (format!("P=? [ !({a} U[{t},{end}] {b}) ]"), Some(&one - chain.until(stay, goal, &t, &end)), false),
        (format!("P=? [ {a} U>=({t}) {b} ]"), Some(chain.until(stay, goal, &t, &ever)), false),
        (format!("P=? [ F=({t}) {b} ]"), Some(chain.until(all, goal, &t, &t)), false),
        (
            format!("S=? [ {b} ]"),
            Some((0..STATES).filter(|&it| goal[it]).map(|it| &last[0][it]).sum()),
            false,
        ),
        (format!("R=? [ C<={t} ]"), Some(at[0][STATES].clone()), false),
        (format!("R=? [ I={t} ]"), Some(earned), false),
        ("R=? [ S ]".into(), Some(rate), false),
        (format!("R=? [ F {b} ]"), until_goal, true),
    ];
    all.map(|(formula, truth, suits_verify)| Question { formula, truth, suits_verify }).into()
}

#[test]
fn bounds_enclose_the_matrix_exponential() {
    for_seeds(8, |dice| {
        let chain = Chain::new(dice);
        let (project, questions) = (Project::new(&chain.text), questions(&chain, dice));
        let formulas = Vec::from_iter(questions.iter().map(|it| &it.formula));
        let run = project.ask("check", &formulas, &["--engine", dice.pick(&["auto", "sparse"])]);
        for (Question { formula, truth, .. }, result) in questions.iter().zip(run.results()) {
            let is_tight =
                is_tight(&result, EPSILON) || result["upper"].as_f64().is_some_and(|it| it < 1e-200);
            let is_right =
                truth.as_ref().map_or(result["value"] == "Infinity", |it| is_tight && encloses(&result, it));
            assert!(
                is_right,
                "{formula} is {:?}\n{result}\n{run}",
                truth.as_ref().map(|it| (it >> (BITS - 100)).to_f64().value() / 2f64.powi(100))
            );
        }
    });
}

#[test]
fn explored_states_enclose_it_too_and_their_evidence_rechecks() {
    for_seeds(6, |dice| {
        let chain = Chain::new(dice);
        let project = Project::new(&chain.text);
        for Question { formula, truth, suits_verify } in questions(&chain, dice) {
            let Some(truth) = truth.filter(|_| suits_verify || dice.percent(10)) else { continue };
            let (refinement, evidence) = (dice.pick(&["explore", "quotient"]), project.path("evidence.json"));
            // Rechecking a time bound takes every step, and a stiff chain has very many.
            let saves = suits_verify && !formula.contains("U<=") || formula.contains("U<=(1/1000)");
            let options = ["--refinement", refinement, "--evidence", &evidence];
            let run = project.verify(
                &formula,
                &options[..if saves {
                    4
                } else if suits_verify {
                    2
                } else {
                    0
                }],
            );
            assert!(run.status == 0 && encloses(&run.result(), &truth), "{run}");
            if saves {
                let again = project.recheck("evidence.json");
                assert!(again.status == 0 && encloses(&again.result(), &truth), "{run}\n{again}");
            }
        }
    });
}
