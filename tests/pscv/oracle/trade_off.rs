//! The linear program over all states for several objectives (Forejt, Kwiatkowska, Norman, Parker and Qu,
//! "Quantitative multi-objective verification for probabilistic systems").
//!
//! Its variables are the expected number of times that each choice is taken, and the probability of staying for
//! ever in each end component.

use std::collections::BTreeSet;
use std::fmt;

use super::chain::closure;
use super::model::Predicate;
use super::space::{Distribution, product};
use super::{Case, Dice, Rational, Side, linear};

#[derive(Clone, Copy, PartialEq)]
pub enum Pattern {
    Finally,
    Within(usize),
    Always,
    Recurs,
    Persists,
}

pub enum Aim {
    /// All of the patterns, or any of them. Each is about one of the `atoms`.
    Event {
        all: bool,
        parts: Vec<(Pattern, usize)>,
    },
    Reward(Option<usize>),
}

pub struct TradeOff {
    pub atoms: Vec<Predicate>,
    pub aims: Vec<(Aim, Side)>,
}

/// A state, the steps so far, and by aim and part whether the past has decided it.
pub type Node = (usize, usize, Vec<Vec<bool>>);

pub struct Program {
    /// By variable: its column in the flow equations, and what it adds to each aim.
    columns: Vec<(Vec<Rational>, Vec<Rational>)>,
    sides: Vec<Side>,
}

impl TradeOff {
    pub fn random(case: &Case, dice: &mut Dice, count: usize) -> Self {
        let aim = |dice: &mut Dice| {
            let part = |dice: &mut Dice| {
                let patterns = [
                    Pattern::Finally,
                    Pattern::Within(2),
                    Pattern::Always,
                    Pattern::Recurs,
                    Pattern::Persists,
                ];
                (dice.pick(&patterns), dice.among(0..=2))
            };
            match dice.among(0..=7) {
                0 => Aim::Reward(None),
                1 => Aim::Reward(Some(dice.among(0..=3))),
                parts => Aim::Event {
                    all: dice.percent(50),
                    parts: (0..parts.div_ceil(5)).map(|_| part(dice)).collect(),
                },
            }
        };
        let aims = (0..count).map(|_| (aim(dice), dice.pick(&[Side::Min, Side::Max]))).collect();
        Self { atoms: (0..3).map(|_| case.predicate(dice)).collect(), aims }
    }

    fn parts(aim: &Aim) -> &[(Pattern, usize)] {
        if let Aim::Event { parts, .. } = aim { parts } else { &[] }
    }

    /// The node after `from`, or the first one.
    pub fn enter(&self, case: &Case, from: Option<&Node>, state: usize) -> Node {
        let counts = |(aim, _): &(Aim, Side)| {
            matches!(aim, Aim::Reward(Some(_)))
                || Self::parts(aim).iter().any(|part| matches!(part.0, Pattern::Within(_)))
        };
        let steps = from.map_or(0, |node| if self.aims.iter().any(counts) { 3.min(node.1 + 1) } else { 0 });
        let decides = |(pattern, atom): &(Pattern, usize)| match (
            pattern,
            self.atoms[*atom].holds(&case.space.states[state]),
        ) {
            (Pattern::Within(bound), holds) => holds && steps <= *bound,
            (Pattern::Finally, holds) => holds,
            (pattern, holds) => *pattern == Pattern::Always && !holds,
        };
        let flags = self.aims.iter().enumerate().map(|(i, (aim, _))| {
            Self::parts(aim)
                .iter()
                .enumerate()
                .map(|(j, part)| decides(part) || from.is_some_and(|it| it.2[i][j]))
                .collect()
        });
        (state, steps, flags.collect())
    }

    /// What a choice adds to each aim.
    pub fn earned(&self, case: &Case, node: &Node, choice: usize) -> Vec<Rational> {
        let earned = |(aim, _): &(Aim, Side)| match aim {
            Aim::Reward(bound) if bound.is_none_or(|bound| node.1 < bound) => {
                case.space.choices[node.0][choice].reward.clone()
            }
            _ => Rational::ZERO,
        };
        self.aims.iter().map(earned).collect()
    }

    /// Which events hold on a run that visits these nodes infinitely often.
    pub fn met(&self, case: &Case, nodes: &[&Node]) -> Vec<Rational> {
        let met = |(index, (aim, _)): (usize, &(Aim, Side))| {
            let mut parts =
                Self::parts(aim).iter().zip(&nodes[0].2[index]).map(|((pattern, atom), &is_decided)| {
                    let mut values =
                        nodes.iter().map(|node| self.atoms[*atom].holds(&case.space.states[node.0]));
                    match pattern {
                        Pattern::Recurs => values.any(|holds| holds),
                        Pattern::Persists => values.all(|holds| holds),
                        _ => is_decided != (*pattern == Pattern::Always),
                    }
                });
            u8::from(if matches!(aim, Aim::Event { all: true, .. }) {
                parts.all(|it| it)
            } else {
                parts.any(|it| it)
            })
            .into()
        };
        self.aims.iter().enumerate().map(met).collect()
    }

    /// `None` if it is large, or if a loop earns a reward that is maximised.
    pub fn program(&self, case: &Case) -> Option<Program> {
        let (mut nodes, mut steps) =
            (vec![self.enter(case, None, 0)], Vec::<(usize, Distribution, Vec<Rational>)>::new());
        for from in 0.. {
            let Some(node) = nodes.get(from).cloned() else { break };
            for (index, choice) in case.space.choices[node.0].iter().enumerate() {
                let mut number = |state| {
                    let next = self.enter(case, Some(&node), state);
                    nodes.iter().position(|known| *known == next).unwrap_or_else(|| {
                        nodes.push(next);
                        nodes.len() - 1
                    })
                };
                let targets =
                    choice.vertices[0].iter().map(|(state, p)| (number(*state), p.clone())).collect();
                steps.push((from, targets, self.earned(case, &node, index)));
            }
            (nodes.len() <= 36).then_some(())?;
        }
        let earns = |step: usize, side: Side| {
            self.aims.iter().zip(&steps[step].2).any(|(aim, it)| aim.1 == side && !it.is_zero())
        };
        // The steps that are in some end component of the given ones, and which nodes reach which by them.
        let recurrent = |mut kept: Vec<usize>| loop {
            let mut edges = vec![Vec::new(); nodes.len()];
            kept.iter().for_each(|&step| edges[steps[step].0].extend(steps[step].1.iter().map(|it| it.0)));
            let (reaches, before) = (closure(&edges), kept.len());
            kept.retain(|&step| steps[step].1.iter().all(|(target, _)| reaches[*target].has[steps[step].0]));
            if kept.len() == before {
                return (kept, reaches);
            }
        };
        recurrent((0..steps.len()).collect()).0.iter().all(|&step| !earns(step, Side::Max)).then_some(())?;

        let mut endings = BTreeSet::new();
        for wanted in product(self.atoms.iter().map(|_| vec![None, Some(false), Some(true)])) {
            let fits = |&step: &usize| {
                let state = &case.space.states[nodes[steps[step].0].0];
                !earns(step, Side::Min)
                    && self.atoms.iter().zip(&wanted).all(|(atom, it)| *it != Some(!atom.holds(state)))
            };
            let (kept, reaches) = recurrent((0..steps.len()).filter(fits).collect());
            for node in kept.iter().map(|&step| steps[step].0) {
                let component =
                    Vec::from_iter((0..nodes.len()).filter(|&it| reaches[node].has[it]).map(|it| &nodes[it]));
                endings.insert((node, self.met(case, &component)));
            }
        }
        let endings = endings.into_iter().map(|(node, met)| (node, Vec::new(), met));
        let column = |(from, targets, gains): (usize, Distribution, _)| {
            let mut flow = vec![Rational::ZERO; nodes.len()];
            flow[from] = Rational::ONE;
            targets.into_iter().for_each(|(target, p)| flow[target] -= p);
            (flow, gains)
        };
        let columns = steps.iter().cloned().chain(endings).map(column).collect();
        Some(Program { columns, sides: self.aims.iter().map(|aim| aim.1).collect() })
    }

    /// An aim's operator, with `question` after its letter.
    pub fn text(&self, index: usize, question: impl fmt::Display) -> String {
        let part = |(pattern, atom): &(Pattern, usize)| match (pattern, &self.atoms[*atom]) {
            (Pattern::Finally, atom) => format!("(F ({atom}))"),
            (Pattern::Within(bound), atom) => format!("(F<={bound} ({atom}))"),
            (Pattern::Always, atom) => format!("(G ({atom}))"),
            (Pattern::Recurs, atom) => format!("(G F ({atom}))"),
            (Pattern::Persists, atom) => format!("(F G ({atom}))"),
        };
        match &self.aims[index].0 {
            Aim::Reward(None) => format!("R{question} [ C ]"),
            Aim::Reward(Some(bound)) => format!("R{question} [ C<={bound} ]"),
            Aim::Event { all, parts } => {
                format!(
                    "P{question} [ {} ]",
                    Vec::from_iter(parts.iter().map(part)).join(if *all { " & " } else { " | " })
                )
            }
        }
    }
}

impl Program {
    pub fn sign(&self, aim: usize) -> Rational {
        if self.sides[aim] == Side::Max { Rational::ONE } else { -Rational::ONE }
    }

    /// The best weighted sum of the aims, in which one that is minimised counts negatively. `None` if no strategy
    /// meets the bounds and keeps the rewards finite.
    pub fn best(&self, weights: &[Rational], bounds: &[(usize, Rational)]) -> Option<Rational> {
        let gain = |gains: &[Rational]| {
            (0..weights.len()).fold(Rational::ZERO, |sum, i| sum + &weights[i] * &gains[i] * self.sign(i))
        };
        let slacks = |own: Option<usize>| {
            (0..bounds.len()).map(move |slack| -Rational::from(u8::from(Some(slack) == own)))
        };
        let mut rows: Vec<Vec<Rational>> = Vec::new();
        for node in 0..self.columns[0].0.len() {
            rows.push(
                self.columns
                    .iter()
                    .map(|it| it.0[node].clone())
                    .chain(slacks(None))
                    .chain([u8::from(node == 0).into()])
                    .collect(),
            );
        }
        for (slack, (aim, bound)) in bounds.iter().enumerate() {
            let row = self.columns.iter().map(|it| &it.1[*aim] * self.sign(*aim));
            rows.push(row.chain(slacks(Some(slack))).chain([bound * self.sign(*aim)]).collect());
        }
        linear::maximum(&Vec::from_iter(self.columns.iter().map(|it| gain(&it.1)).chain(slacks(None))), rows)
    }

    /// The best value of one aim.
    pub fn optimum(&self, aim: usize, bounds: &[(usize, Rational)]) -> Option<Rational> {
        let weights =
            Vec::from_iter((0..self.sides.len()).map(|other| Rational::from(u8::from(other == aim))));
        Some(self.best(&weights, bounds)? * self.sign(aim))
    }
}
