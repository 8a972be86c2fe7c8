//! The last resort, and the loop's rival: the whole system, checked as `check` does it, with all its reductions.

use std::rc::Rc;
use std::time::{Duration, Instant};

use mtbdd::Kernel;
use pscv_base::error::{Result, Stop};
use pscv_base::{Interval, Optimum};
use pscv_engine::check::{Checker, Value};
use pscv_engine::symbolic::{Encoding, System};
use pscv_engine::witness::Paths;

use super::Basis;
use super::assumption::{Assumption, Checked, Problem, Refined};
use super::teacher::Teacher;
use crate::{Question, Size, Tolerance, Verdict, Violation};

const LONG: Duration = Duration::from_secs(1);
const MANY_STATES: u32 = 100_000;

pub struct Whole<'a> {
    problem: Problem<'a>,
    kernel: Kernel,
    encoding: Option<Rc<Encoding>>,
    system: Option<System>,
    bounds: Interval,
    verdict: Option<Verdict>,
    /// Why it has no verdict.
    reason: String,
    /// Whether it is large, and took so long to solve that doing so again for paths is not worth a start.
    is_costly: bool,
}

impl<'a> Whole<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let (kernel, bounds) = (problem.kernel(), problem.requirement.range());
        let reason = "the precision asked for is out of reach".into();
        Self {
            problem,
            kernel,
            encoding: None,
            system: None,
            bounds,
            verdict: None,
            reason,
            is_costly: false,
        }
    }

    /// Paths need the value of every state, which the reductions do not give. So they get a fraction of the work.
    fn violation(&mut self, system: &System) -> Result<Violation> {
        const ALLOWANCE: u64 = 2_000_000;
        if self.is_costly {
            return Err(Stop::Budget.into());
        }
        let (encoding, Problem { requirement, options, .. }) = (&system.encoding, self.problem);
        let explain = || -> Result<_> {
            let question = Rc::new(Question::new(encoding, requirement)?);
            let solved =
                Teacher::new(encoding.clone(), question.clone(), options)?.solve_built(system.clone())?;
            Ok((Violation::of(&solved, &question, options.settings, Tolerance::Epsilon)?, solved.bound))
        };
        let (violation, bounds) = self.kernel.with_budget(ALLOWANCE + self.kernel.work() / 8, explain)?;
        self.bounds = self.bounds.within(&bounds);
        Ok(violation)
    }
}

impl Assumption for Whole<'_> {
    fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    fn bounds(&self) -> Interval {
        self.bounds.clone()
    }

    fn verdict(&self) -> Option<Verdict> {
        self.verdict.clone()
    }

    fn promise(&self) -> u64 {
        super::schedule::WHOLE_SYSTEMS_SHARE
    }

    fn has_ruled_out_faults(&self) -> bool {
        self.system.is_some()
    }

    fn check(&mut self) -> Result<Checked> {
        let Problem { requirement, options, .. } = self.problem;
        let encoding = self.encoding.take().map_or_else(|| self.problem.encode(&self.kernel), Ok)?;
        let encoding = self.encoding.insert(encoding);
        let system = self.system.take().map_or_else(|| System::in_best_order(encoding.clone()), Ok)?;
        let system = self.system.insert(system);
        let (nodes, start) = (system.nodes()?, Instant::now());
        let answer = Checker::new(system, options.settings).anytime().check(&requirement.formula)?;
        self.is_costly = start.elapsed() > LONG && system.count(&system.reachable) > MANY_STATES.into();
        let is_max = (requirement.optimum == Optimum::Max) != requirement.negated;
        let mut bounds = answer.compared;
        match answer.value {
            Value::Bool(holds) => self.verdict = Some(if holds { Verdict::Holds } else { Verdict::Violated }),
            Value::Number(value) => bounds = Some(value),
            Value::Range(least, greatest) => bounds = Some(if is_max { greatest } else { least }),
            Value::Undecided(reason) => self.reason = format!("the bounds do not settle it, and {reason}"),
            Value::Unachievable | Value::Points(_) => {}
        }
        if let Some(bounds) = bounds {
            self.bounds = self.bounds.within(&requirement.as_asked(&bounds));
        }
        answer.limit.map_or(Ok(Checked { size: Size::Nodes(nodes), states: None }), Err)
    }

    fn analyse(&mut self) -> Result<()> {
        Ok(())
    }

    fn refine(&mut self) -> Result<Refined> {
        Ok(Refined::Exhausted(self.reason.clone()))
    }

    fn basis(&mut self, verdict: &Verdict) -> Result<Basis> {
        let (mut basis, requirement) = (Basis::default(), self.problem.requirement);
        if let (Verdict::Violated, Some(system)) = (verdict, self.system.clone())
            && requirement.aim.is_probability()
            && system.rates.is_none()
        {
            let found = self.violation(&system);
            basis.explain(found)?;
            let mass = requirement.violating_mass(&self.bounds);
            basis.violation.get_or_insert_with(|| Violation { mass, paths: Paths::default() }).mass = mass;
        }
        Ok(basis)
    }
}
