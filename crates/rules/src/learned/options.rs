//! How the automaton rules learn.

use pscv_automata::Method;
use pscv_engine::solve::Settings;

#[derive(Clone, Copy)]
pub struct Options {
    pub is_symmetric: bool,
    pub learner: Method,
    pub refutes_early: bool,
    pub settings: Settings,
}
