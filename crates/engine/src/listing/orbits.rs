//! One state for all that differ only in the order of interchangeable modules.

use pscv_model::explicit::Class;

use super::layout::{Field, Layout};

/// Puts each class's members in ascending order.
#[derive(Clone)]
pub struct Orbits {
    pub classes: Vec<Class>,
    /// By class and member: its runs of neighbouring bits, each with its place in the member's key.
    runs: Vec<Vec<Vec<(Field, u32)>>>,
    keys: Vec<u64>,
}

impl Orbits {
    /// Leaves out a class whose members take more than a word.
    pub fn new(layout: &Layout, mut classes: Vec<Class>) -> Self {
        let width = |field: Field| field.mask.count_ones();
        classes.retain(|class| class[0].iter().map(|&id| width(layout.field(id))).sum::<u32>() <= u64::BITS);
        let runs_of = |member: &Vec<usize>| {
            let (mut runs, mut place) = (Vec::<(Field, u32)>::new(), 0);
            for field in member.iter().map(|&id| layout.field(id)) {
                match runs.last_mut() {
                    Some((run, _)) if run.word == field.word && run.shift + width(*run) == field.shift => {
                        run.mask |= field.mask << width(*run)
                    }
                    _ => runs.push((field, place)),
                }
                place += width(field);
            }
            runs
        };
        let runs = classes.iter().map(|class| class.iter().map(runs_of).collect()).collect();
        Self { classes, runs, keys: Vec::new() }
    }

    #[inline]
    pub fn sort(&mut self, state: &mut [u64]) {
        for members in &self.runs {
            let key = |runs: &Vec<(Field, u32)>| {
                runs.iter().fold(0, |key, (run, place)| key | run.code(state) << place)
            };
            self.keys.clear();
            self.keys.extend(members.iter().map(key));
            if self.keys.is_sorted() {
                continue;
            }
            self.keys.sort_unstable();
            for (runs, key) in members.iter().zip(&self.keys) {
                for (run, place) in runs {
                    state[run.word] ^= (run.code(state) ^ key >> place & run.mask) << run.shift;
                }
            }
        }
    }
}
