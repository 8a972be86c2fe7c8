//! What an explored assumption leaves behind: its states with their values, and a counterexample's paths.

use pscv_base::error::Result;
use pscv_base::{Interval, Optimum};
use pscv_engine::listing::{NormalForm, Row, Stepper, Weight};
use pscv_engine::witness::{Standing, Step, Walk};
use pscv_model::ModelKind;
use pscv_numeric::{Enclosure, Sink};

use super::fragment::{Fragment, LONGEST_RUN};
use crate::interval::{Basis, Kept, Listing, Problem, Support};
use crate::{Verdict, Violation};

pub fn basis(
    problem: &Problem,
    fragment: &Fragment,
    enclosure: &Enclosure,
    bounds: &Interval,
    verdict: &Verdict,
) -> Result<Basis> {
    let (requirement, classes) = (problem.requirement, fragment.normal.orbits.classes.clone());
    let resets = &fragment.normal.resets;
    let mut basis = Basis {
        kept: Kept::States {
            real: fragment.real.len(),
            skipped: fragment.skipped.iter().map(|&it| usize::from(it)).sum(),
            classes: classes.clone(),
            forgotten: resets.forgotten(&fragment.layout),
        },
        ..Basis::default()
    };
    if problem.options.keeps_conjecture {
        let state = |(&state, &values)| (fragment.layout.unpack(fragment.states.get(state)), values);
        let states = fragment.real.iter().zip(&enclosure.values).map(state).collect();
        let (dead, skipped) = (resets.dead.clone(), fragment.skipped.clone());
        basis.support = Support::Listed(Listing { dead, classes, states, skipped });
    }
    if matches!(verdict, Verdict::Violated) && requirement.aim.is_probability() && requirement.time.is_none()
    {
        let mut walk = RealWalk {
            problem,
            fragment,
            enclosure,
            normal: fragment.normal.clone(),
            stepper: Stepper::new(problem.model),
            has_intervals: problem.model.has_intervals(),
            doubles: Vec::new(),
            scratch: Default::default(),
        };
        let worst = |&state: &u32| walk.badness(fragment.column(state)).to_bits();
        let start = (0..fragment.initial).max_by_key(worst).unwrap_or_default();
        let paths =
            walk.paths(fragment.layout.unpack(fragment.states.get(start)), requirement.aim.steps())?;
        basis.violation = Some(Violation { mass: requirement.violating_mass(bounds), paths });
    }
    Ok(basis)
}

/// Paths of the real model, steered by the values of their states' normal forms.
struct RealWalk<'a> {
    problem: &'a Problem<'a>,
    fragment: &'a Fragment<'a>,
    enclosure: &'a Enclosure,
    normal: NormalForm,
    stepper: Stepper<'a>,
    has_intervals: bool,
    /// By weight, as far as they have been asked for.
    doubles: Vec<[f64; 2]>,
    /// Kept for their memory.
    scratch: (Vec<u64>, Row),
}

impl RealWalk<'_> {
    fn column(&mut self, state: &[u64]) -> u32 {
        let (current, row) = &mut self.scratch;
        state.clone_into(current);
        let state = current;
        let edge = (self.fragment.real.len() + Sink::Edge as usize) as u32;
        for _ in 0..=LONGEST_RUN {
            self.normal.apply(state);
            let column = self.fragment.states.find(state).map_or(edge, |it| self.fragment.column(it));
            let may_skip = column == edge
                && self.problem.requirement.aim.steps().is_none()
                && self.fragment.is_open(state);
            if !may_skip || self.stepper.step(state, row).is_err() || row.forced().is_none() {
                return column;
            }
            state.clone_from(&row.targets);
        }
        edge
    }

    fn bounds(&mut self, weight: Weight) -> [f64; 2] {
        for new in self.doubles.len() as u32..=weight.0 {
            self.doubles
                .push(self.stepper.weights.bounds(Weight(new)).each_ref().map(|it| it.to_f64().value()));
        }
        self.doubles[weight.0 as usize]
    }

    /// The probability of breaking the property that a column has for sure.
    fn badness(&self, column: u32) -> f64 {
        let [lower, upper] = self.enclosure.values[column as usize];
        if self.problem.requirement.optimum == Optimum::Max { lower } else { 1.0 - upper }
    }
}

impl Walk for RealWalk<'_> {
    fn standing(&mut self, state: &[i32], is_spent: bool) -> Standing {
        let (requirement, column) =
            (self.problem.requirement, self.column(&self.fragment.layout.pack(state)));
        let is_open = self.fragment.is_open(&self.fragment.layout.pack(state));
        let is_goal = !is_open && column as usize == self.fragment.real.len() + Sink::Goal as usize;
        let is_real = is_open && column as usize != self.fragment.real.len() + Sink::Edge as usize;
        let [lower, upper] = self.enclosure.values[column as usize];
        match requirement.optimum {
            Optimum::Max if is_goal => Standing::Ended,
            Optimum::Max if is_real && lower > 0.0 && !is_spent => Standing::Going,
            Optimum::Min if upper == 0.0 || is_spent && !is_goal => Standing::Ended,
            Optimum::Min if is_real && (upper < 1.0 || requirement.aim.steps().is_some()) => Standing::Going,
            _ => Standing::Lost,
        }
    }

    fn steps(&mut self, state: &[i32]) -> Result<Vec<Step>> {
        let (layout, mut row) = (&self.fragment.layout, Row::default());
        self.stepper.step(&layout.pack(state), &mut row)?;
        if row.choices.is_empty() {
            return Ok(vec![Step { state: state.to_vec(), probability: 1.0, choice: None }]);
        }
        let is_chain = self.problem.model.kind != ModelKind::Mdp;
        let share =
            if self.problem.model.kind == ModelKind::Dtmc { 1.0 / row.choices.len() as f64 } else { 1.0 };
        if self.problem.model.kind == ModelKind::Ctmc {
            let weights = &mut self.stepper.weights;
            let exit = row.weights.iter().fold(Weight::ZERO, |sum, &rate| weights.plus(sum, rate));
            let sojourn = weights.inverse(exit);
            row.weights.iter_mut().for_each(|rate| *rate = weights.times(*rate, sojourn));
        }
        let words = layout.words();
        let mut worths = Vec::new();
        for (_, outcomes) in &row.choices {
            let worth = |outcome: usize| {
                let column = self.column(&row.targets[outcome * words..][..words]);
                self.bounds(row.weights[outcome])[0] * self.badness(column)
            };
            worths.push(outcomes.clone().map(worth).sum::<f64>());
        }
        // Under a step bound or with intervals, these values do not tell which choice is the worst.
        let is_free = is_chain || self.problem.requirement.aim.steps().is_some() || self.has_intervals;
        let (worst, mut steps) = (worths.iter().copied().fold(0.0, f64::max), Vec::new());
        let taken = row.choices.iter().zip(worths).filter(|it| is_free || it.1 >= worst * (1.0 - 1e-6));
        for ((interaction, outcomes), _) in taken {
            let mut merged = Vec::<(Vec<i32>, [f64; 2])>::new();
            for outcome in outcomes.clone() {
                let target = layout.unpack(&row.targets[outcome * words..][..words]);
                let bounds = self.bounds(row.weights[outcome]);
                match merged.iter_mut().find(|it| it.0 == target) {
                    Some((_, sum)) => *sum = [sum[0] + bounds[0], sum[1] + bounds[1]],
                    None => merged.push((target, bounds)),
                }
            }
            let own = Step::of_choice(merged, Some(*interaction));
            steps.extend(own.map(|it| Step { probability: it.probability * share, ..it }));
        }
        Ok(steps)
    }
}
