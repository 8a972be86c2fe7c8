//! The whole-system check on another thread, beside the loop, so that `verify` is never the worse choice.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use pscv_base::error::{Error, ErrorKind, Result};
use pscv_base::parallel::STACK;
use pscv_base::signal::Signal;

use super::pscv::{self, Knowledge};
use super::schedule::{Contender, HEAD_START};
use super::whole::Whole;
use super::{Basis, Problem};
use crate::{Round, Verdict};

/// The smallest models are over by then.
const PAUSE: Duration = Duration::from_millis(10);
/// Some solvers count their work only when they end. A build without optimisation takes far longer for the same.
const LONGEST_HEAD_START: Duration = Duration::from_millis(if cfg!(debug_assertions) { 5000 } else { 200 });

/// A verdict and what it rests on, or `None` if every kind has left.
pub type Finding = Result<Option<(Verdict, Basis)>>;

fn is_final<T>(found: &Result<Option<T>>) -> bool {
    !matches!(found, Ok(None) | Err(Error { kind: ErrorKind::Limit, .. }))
}

/// Runs the kinds in turn. The winner explains itself, unless `claim` says that it has come second.
fn lane(
    problem: Problem,
    mut contenders: Vec<Contender>,
    knowledge: &mut Knowledge,
    head_start: u64,
    claim: &dyn Fn() -> bool,
    observe: &mut dyn FnMut(&Knowledge),
) -> Finding {
    let found = pscv::run(problem, &mut contenders, knowledge, head_start, observe);
    if is_final(&found) && !claim() {
        return Ok(None);
    }
    drop(contenders);
    let Some((verdict, mut kind)) = found? else { return Ok(None) };
    Ok(Some((verdict.clone(), knowledge.conclude(&verdict, &mut *kind)?)))
}

pub fn on_one_thread(
    problem: Problem,
    contenders: Vec<Contender>,
    knowledge: &mut Knowledge,
    observe: &mut dyn FnMut(&Knowledge),
) -> Finding {
    lane(problem, contenders, knowledge, 0, &|| true, observe)
}

/// The first to have a verdict, or to find a fault, stops the other.
pub fn against_the_whole(
    problem: Problem,
    contenders: fn(Problem) -> Vec<Contender>,
    knowledge: &mut Knowledge,
    observe: &mut dyn FnMut(&Knowledge),
) -> Finding {
    let ([ours, theirs], is_won) =
        (&[problem.signal.child(), problem.signal.child()], AtomicBool::new(false));
    let claim = &|loser: &Signal| (!is_won.swap(true, Ordering::SeqCst)).then(|| loser.raise()).is_some();
    // It closes when the assumptions have had their head start. Until then the whole system keeps its verdict back.
    let ((start, is_ahead), begin) = (mpsc::channel::<()>(), Instant::now());
    // A basis can hold diagrams, which cannot leave their thread. The whole system's has none.
    let rival = move || {
        let (problem, _) = (Problem { signal: theirs, ..problem }, is_ahead.recv_timeout(PAUSE));
        let (mut knowledge, whole) =
            (Knowledge::new(problem), vec![Contender::after(0, Whole::new(problem))]);
        let found = if theirs.is_raised() {
            Ok(None)
        } else {
            lane(
                problem,
                whole,
                &mut knowledge,
                0,
                &|| {
                    let _ = is_ahead.recv_timeout(LONGEST_HEAD_START.saturating_sub(begin.elapsed()));
                    claim(ours)
                },
                &mut |_| (),
            )
        };
        (
            found.map(|found| found.map(|(verdict, basis)| (verdict, basis.violation, basis.omission))),
            knowledge,
        )
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, rival);
        let thread = thread.map_err(|cause| Error::limit(format!("cannot start a thread: {cause}")))?;
        let (mut start, problem) = (Some(start), Problem { signal: ours, ..problem });
        let found =
            lane(problem, contenders(problem), knowledge, HEAD_START, &|| claim(theirs), &mut |knowledge| {
                start.take_if(|_| knowledge.work >= HEAD_START);
                observe(knowledge);
            });
        drop(start);
        let (arrival, rivals) = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        knowledge.bounds = knowledge.bounds.within(&rivals.bounds);
        knowledge.has_ruled_out_faults |= rivals.has_ruled_out_faults;
        if is_final(&found) {
            return found;
        }
        let bounds = problem.requirement.as_asked(&knowledge.bounds);
        knowledge
            .rounds
            .extend(rivals.rounds.into_iter().map(|round| Round { bounds: bounds.clone(), ..round }));
        knowledge.setback = rivals.setback.or(knowledge.setback.take());
        observe(knowledge);
        let Some((verdict, violation, omission)) = arrival? else { return found };
        Ok(Some((verdict, Basis { violation, omission, ..Basis::default() })))
    })
}
