//! Making sure that the model has no faulty command, without building it.
//!
//! A verdict on a model that `check` would refuse means nothing. Most commands cannot fail in any state.
//! For the others, an abstraction on the variables that matter usually shows that they never do.

use std::rc::Rc;

use pscv_base::error::Result;
use pscv_engine::symbolic::{Composition, Encoding, Hiding};

pub fn rule_out(encoding: &Rc<Encoding>) -> Result<()> {
    let (model, whole) = (&encoding.model, Composition::whole(encoding)?);
    let mut suspects = Vec::new();
    for candidate in &whole.moves {
        suspects.extend(Some(candidate.faulty(encoding.kernel())?).filter(|faulty| !faulty.is_empty()));
    }
    let mut is_visible = vec![false; model.variables.len()];
    let mut wanted = encoding.support(&suspects.iter().collect::<Vec<_>>());
    while !suspects.is_empty() {
        let before = is_visible.clone();
        wanted.iter().for_each(|&variable| is_visible[variable] = true);
        let hiding = Hiding::new(encoding, is_visible.clone())?;
        if is_visible == before || hiding.hides_nothing() {
            return whole.check_faults(encoding, &whole.reachable(encoding)?);
        }
        let reachable =
            hiding.composition(|it| hiding.shows(it), |id| hiding.cases(id))?.reachable(encoding)?;
        suspects = suspects.iter().map(|faulty| faulty.and(&reachable)).collect::<mtbdd::Result<_>>()?;
        suspects.retain(|faulty| !faulty.is_empty());
        let writers = model.interactions.iter().filter(|it| hiding.shows(it)).flat_map(|it| it.commands());
        wanted = writers.flat_map(|id| model.commands[id].reads()).collect();
    }
    Ok(())
}
