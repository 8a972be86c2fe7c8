//! Finding the hidden variables that make a counterexample spurious.

use std::collections::BTreeMap;

use mtbdd::Bdd;
use pscv_base::error::Result;
use pscv_engine::symbolic::Hiding;
use pscv_model::VarId;

use super::counterexample::Counterexample;
use super::teacher::Teacher;

/// Few hidden variables that between them explain every place where the real system parts from it.
pub fn culprits(teacher: &Teacher, hiding: &Hiding, counterexample: &Counterexample) -> Result<Vec<VarId>> {
    let encoding = &teacher.encoding;
    let everywhere = encoding.kernel().all();
    let real_states = counterexample.real.as_ref().map_or(&everywhere, |real| &real.system.reachable);
    let hidden = |set: &Bdd| -> Vec<VarId> {
        encoding.support(&[set]).into_iter().filter(|&variable| !hiding.is_exact(variable)).collect()
    };
    let (mut conflicts, mut invisible) = (Vec::new(), Vec::new());
    for (id, taken) in counterexample.taken.iter().enumerate().filter(|(_, taken)| !taken.is_empty()) {
        let (piece, met) = (encoding.piece(id)?, taken.and(real_states)?);
        if met.is_empty() {
            continue;
        }
        let (blocked, mut suspects) = (met.minus(&piece.guard)?, Vec::new());
        if !blocked.is_empty() {
            let in_guard = hidden(&piece.guard.simplify(taken)?);
            for &variable in &in_guard {
                if piece.guard.exists(&encoding.rows(&[variable])?)?.meets(&blocked)? {
                    suspects.push(variable);
                }
            }
            conflicts.push(if suspects.is_empty() { in_guard } else { suspects });
        }
        let (seen, assumed) = (hiding.effect(id)?, hiding.piece(id)?.matrix);
        let moving = met.and(&piece.guard)?;
        let differs = seen.indices().within(&moving)?.differs(&assumed.indices().within(&moving)?)?;
        if !differs.is_empty() {
            let effect = seen.indices().simplify(&piece.guard)?;
            conflicts.push(
                encoding
                    .support_of(&effect)
                    .into_iter()
                    .filter(|&variable| !hiding.is_exact(variable))
                    .collect(),
            );
        }
        if !moving.is_empty() {
            invisible.push(hidden(&piece.guard));
        }
    }
    let question = &teacher.question;
    for (real, seen) in [&question.stay, &question.goal].into_iter().zip(question.seen_through(hiding)?) {
        let misread = real.minus(&seen)?.or(&seen.minus(real)?)?.and(&encoding.valid(&question.reads)?)?;
        if misread.meets(real_states)? {
            conflicts.push(hidden(real));
        }
    }
    conflicts.retain(|conflict| !conflict.is_empty());
    Ok(cover(if conflicts.is_empty() { invisible } else { conflicts }, |variable| {
        encoding.width(&[variable])
    }))
}

/// A greedy hitting set: each time the variable that is in the most conflicts for its bits.
fn cover(mut conflicts: Vec<Vec<VarId>>, width: impl Fn(VarId) -> usize) -> Vec<VarId> {
    let mut chosen = Vec::new();
    loop {
        let mut scores = BTreeMap::<VarId, f64>::new();
        for conflict in &conflicts {
            conflict.iter().for_each(|&variable| {
                *scores.entry(variable).or_default() += 1.0 / (conflict.len() * width(variable).max(1)) as f64
            });
        }
        let Some((best, _)) = scores.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return chosen;
        };
        conflicts.retain(|conflict| !conflict.contains(&best));
        chosen.push(best);
    }
}
