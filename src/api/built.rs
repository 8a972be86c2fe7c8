//! The whole system as diagrams, kept from one question to the next.

use std::rc::Rc;
use std::sync::Arc;

use pscv_base::error::Result;
use pscv_engine::solve::Engine;
use pscv_engine::symbolic::{Scope, System};
use pscv_model::Model;
use pscv_model::explicit::show_state;

use super::control::Job;
use super::event::{Event, Phase};
use super::facts::Size;
use crate::report::build::Counts;

/// What an encoding has built in.
#[derive(Clone, Copy, PartialEq)]
struct Terms {
    lists_states: bool,
    memory: usize,
    threads: usize,
}

#[derive(Default)]
pub struct Cache(Option<(Terms, Built)>);

pub struct Built {
    pub system: System,
    size: Option<Size>,
}

impl Cache {
    /// Runs `work` on the system, which is built unless the last job left one on the same terms.
    pub fn with<T>(
        &mut self,
        model: &Model,
        engine: Engine,
        job: &Job,
        work: impl FnOnce(&mut Built) -> Result<T>,
    ) -> Result<T> {
        let limits = &job.limits;
        let terms =
            Terms { lists_states: engine != Engine::Mtbdd, memory: limits.memory, threads: limits.threads };
        let kept = self.0.take().filter(|kept| kept.0 == terms).map(|kept| kept.1);
        let flag =
            kept.as_ref().map_or_else(Arc::default, |built| built.system.encoding.kernel().stop_flag());
        let _loan = limits.govern(flag.clone());
        let built = match kept {
            Some(built) => built,
            None => {
                job.begin(Phase::Building);
                let system = System::in_best_order(limits.encode_with(
                    Rc::new(model.clone()),
                    engine,
                    Scope::Reachable,
                    flag,
                )?)?;
                if model.table.is_none() {
                    warn_of_deadlocks(&system, job);
                }
                Built { system, size: None }
            }
        };
        work(&mut self.0.insert((terms, built)).1)
    }
}

impl Built {
    pub fn size(&mut self, job: &Job) -> Result<Size> {
        if let Some(size) = &self.size {
            return Ok(size.clone());
        }
        if let Some(table) = &self.system.encoding.model.table {
            return Ok(Size::counted(&Counts::of_table(table)));
        }
        let size = Size::of(&self.system, self.system.nodes()?);
        job.tell(Event::Built(size.clone()));
        Ok(self.size.insert(size).clone())
    }
}

fn warn_of_deadlocks(system: &System, job: &Job) {
    if let Some(state) = system.encoding.pick(&system.deadlocks) {
        let (count, state) = (system.count(&system.deadlocks), show_state(&system.encoding.model, &state));
        let which = if count.is_one() {
            format!("the state {state} is a deadlock, and gets")
        } else {
            format!("{count} states, such as {state}, are deadlocks, and get")
        };
        job.warn(format!("{which} a self-loop"));
    }
}
