//! Other orders of the variables, for a model whose diagrams blow up in the first.
//!
//! A diagram that blows up is never finished, so there is nothing to sift. The build starts again instead, and
//! the orders take turns until one ends.

use std::rc::Rc;

use pscv_base::error::{Result, Stop};
use pscv_base::trace;

use super::{Encoding, System, order};

/// In the kernel's work: some tenths of a second.
const FIRST_TURN: u64 = 1 << 22;
const GROWTH: u64 = 8;

impl System {
    /// Builds the whole model like `whole`, but the system may come with an encoding of its own.
    pub fn in_best_order(encoding: Rc<Encoding>) -> Result<Self> {
        Self::in_turns(encoding, FIRST_TURN)
    }

    fn in_turns(first: Rc<Encoding>, mut turn: u64) -> Result<Self> {
        let (model, kernel, listing) = (first.model.clone(), first.kernel().clone(), first.listing);
        let mut current = first.all_variables();
        current.sort_by_key(|&variable| first.bits(variable).start);
        let (better, other) = (order::alternative(&model, &current), order::control_first(&model, &current));
        if better.is_none() {
            // Nothing in the text speaks for the other, so it must not delay a build of a few seconds.
            turn = turn.saturating_mul(GROWTH);
        }
        // An encoding keeps the commands that it has translated from one turn to the next.
        let mut rivals = vec![(current, Some(first))];
        for order in better.into_iter().chain([other]) {
            if rivals.iter().all(|rival| rival.0 != order) {
                rivals.push((order, None));
            }
        }
        loop {
            for index in 0..rivals.len() {
                let is_alone = rivals.len() == 1;
                let (order, encoding) = &mut rivals[index];
                let encoding = match encoding {
                    Some(encoding) => encoding,
                    None => {
                        encoding.insert(Encoding::in_order(order, model.clone(), kernel.clone(), listing)?)
                    }
                };
                if is_alone {
                    return Self::whole(encoding);
                }
                match kernel.with_budget(turn, || Self::whole(encoding)) {
                    Err(error) if error.stop == Some(Stop::Budget) => kernel.check_limits()?,
                    Err(error) if error.stop == Some(Stop::Memory) => {
                        rivals.remove(index);
                        break;
                    }
                    result => return result,
                }
                trace::phase(|| format!("order {} was not done after {turn} of work", index + 1));
            }
            turn = turn.saturating_mul(GROWTH);
        }
    }
}

#[cfg(test)]
mod tests {
    use mtbdd::{Kernel, Limits};

    use super::*;
    use crate::samples;
    use crate::symbolic::Listing;

    /// A register whose bits flip, and a copy that is made at once.
    fn backup(bits: usize, memory: Option<usize>) -> Result<Rc<Encoding>> {
        let each = |text: &str, between: &str| {
            Vec::from_iter((0..bits).map(|bit| text.replace('#', &bit.to_string()))).join(between)
        };
        let text = format!(
            "mdp module register {} {} endmodule module copy {} [] true -> {}; endmodule",
            each("x# : bool;", " "),
            each("[] x#=y# -> 0.5 : (x#'=true) + 0.5 : (x#'=false);", " "),
            each("y# : bool;", " "),
            each("(y#'=x#)", " & "),
        );
        let kernel = Kernel::new(Limits { memory, ..Limits::default() });
        Encoding::new(Rc::new(samples::model(&text)), kernel, Listing::default())
    }

    fn is_interleaved(system: &System) -> bool {
        let (encoding, bits) = (&system.encoding, system.variables.len() / 2);
        (0..bits).all(|bit| encoding.bits(bit).start.abs_diff(encoding.bits(bits + bit).start) == 1)
    }

    #[test]
    fn a_build_that_runs_out_of_work_or_memory_ends_in_another_order() -> Result<()> {
        for (turn, memory) in [(1 << 10, None), (u64::MAX, Some(1 << 22))] {
            let system = System::in_turns(backup(30, memory)?, turn)?;
            assert!(is_interleaved(&system));
            assert_eq!(system.count(&system.reachable), (1u64 << 60).into());
            // A bit can flip in half of the states, and the copy can be made in all.
            let size = system.size()?;
            assert_eq!((size.choices, size.transitions), ((16u128 << 60).into(), (31u128 << 60).into()));
        }
        Ok(())
    }

    #[test]
    fn a_build_that_ends_in_its_turn_keeps_its_order() -> Result<()> {
        let encoding = backup(12, None)?;
        assert!(order::alternative(&encoding.model, &encoding.all_variables()).is_some());
        assert!(Rc::ptr_eq(&System::in_turns(encoding.clone(), u64::MAX)?.encoding, &encoding));
        Ok(())
    }

    #[test]
    fn an_enclosing_budget_ends_the_turns() -> Result<()> {
        let encoding = backup(30, None)?;
        let result = encoding.kernel().clone().with_budget(1 << 14, || System::in_best_order(encoding));
        assert_eq!(result.err().and_then(|error| error.stop), Some(Stop::Budget));
        Ok(())
    }
}
