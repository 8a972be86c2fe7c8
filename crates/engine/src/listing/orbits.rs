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
        Self { keys: vec![0; classes.iter().map(Vec::len).max().unwrap_or(0)], classes, runs }
    }

    #[inline]
    pub fn sort(&mut self, state: &mut [u64]) {
        for members in &self.runs {
            let key = |runs: &[(Field, u32)]| match runs {
                [(only, _)] => only.code(state),
                _ => runs.iter().fold(0, |key, (run, place)| key | run.code(state) << place),
            };
            // A step moves few members, so sorting by insertion takes few turns.
            let (keys, mut moved) = (&mut self.keys[..members.len()], members.len());
            for (index, runs) in members.iter().enumerate() {
                let (own, mut place) = (key(runs), index);
                while place > 0 && keys[place - 1] > own {
                    (keys[place], place) = (keys[place - 1], place - 1);
                    moved = moved.min(place);
                }
                keys[place] = own;
            }
            for (runs, key) in members.iter().zip(&*keys).skip(moved) {
                for (run, place) in runs {
                    state[run.word] ^= (run.code(state) ^ key >> place & run.mask) << run.shift;
                }
            }
        }
    }
}
