//! The rules that learn automata.

use pscv_automata::Method;
use pscv_base::error::{Error, Result};
use pscv_rules::Split;
use pscv_rules::learned::{self, Options, Parts};

use super::options::Learner;
use super::task::Task;
use crate::api::outcome::{Format, Outcome, Saved};
use crate::api::rule::Rule;
use crate::report;

pub fn verify(task: &Task) -> Result<Outcome> {
    let (given, (encoding, question)) = (task.options, &task.encoded()?);
    if given.saves_evidence {
        return Err(Error::unsupported("the automaton rules save no evidence")
            .remedy("save a proof, with `--assumption FILE.proof`"));
    }
    let takes_many = matches!(given.rule, Rule::AsymN | Rule::SymN);
    let parts = Parts::new(&encoding.model, question, task.components(), task.monitor()?, takes_many)?;
    let is_repeated = match given.rule {
        Rule::Sym => parts.monitor.is_none(),
        _ => takes_many && parts.assumed.len() == 1,
    };
    if task.referee.is_some() && is_repeated {
        return Err(Error::unsupported("on these components it would repeat another rule"));
    }
    let options = Options {
        is_symmetric: matches!(given.rule, Rule::Sym | Rule::SymN),
        learner: if given.learner == Learner::LStar { Method::LStar } else { Method::NlStar },
        refutes_early: !given.skips_early_refutation,
        settings: task.settings,
    };
    let split = Split { components: parts.assumed.clone(), is_automatic: task.given.is_none() };
    let mut found = learned::verify(encoding, question, &parts, options, &mut task.progress(&split))?;
    let mut outcome = task.conclude(question, &split, &mut found.common)?;
    report::learned::figures(&mut outcome.entry.report, &found);
    outcome.entry.explain(report::learned::exhibits(task.model, &found.chain));
    let mut outcome = task.publish(outcome);
    outcome.facts.assumption = match given.assumption {
        None => Saved::Unasked,
        Some(_) if found.chain.is_empty() => Saved::Absent("the result rests on no chain of assumptions"),
        Some(Format::Dot) => task.save(&found.common, || Ok(report::learned::dot(task.model, &found.chain))),
        Some(_) => task.save(&found.common, || {
            let read = task.asked.read;
            let path = given.model_path.as_ref().unwrap_or(&read.source.name);
            Ok(report::learned::proof(encoding, path, &read.constants, &found.chain, &question.goal))
        }),
    };
    Ok(outcome)
}
