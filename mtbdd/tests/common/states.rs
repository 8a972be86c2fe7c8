//! Explicit states, graphs and matrices. A state's most significant bit is the space's first.

use mtbdd::{Add, Bdd, Direction, Kernel, Level, Result, Space};
use rand::RngExt;

use super::Random;
use super::truth::{BOOLEAN, random_values};

pub type Edge = (usize, usize);
/// By row, then by column.
pub type Matrix = Vec<Vec<f64>>;

pub const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

pub struct States {
    pub space: Space,
    pub count: usize,
}

impl States {
    pub fn new(kernel: &Kernel, bits: impl IntoIterator<Item = u32>) -> Result<Self> {
        let space = Space::new(kernel, bits)?;
        Ok(Self { count: 1 << space.bits().len(), space })
    }

    /// Up to five bits, or none, with gaps. Levels 0 to 3 stay free for choices.
    pub fn random(kernel: &Kernel, random: &mut Random) -> Result<Self> {
        let len = random.random_range(0..8);
        Self::new(kernel, (0..len).map(|_| random.random_range(2..9)).take(5))
    }

    pub fn row_levels(&self) -> Vec<Level> {
        self.space.bits().iter().map(|bit| 2 * bit).collect()
    }

    pub fn vector(&self, value: impl Fn(usize) -> f64) -> Result<Add> {
        self.space.kernel().table(&self.row_levels(), self.count as u64, |state| value(state as usize))
    }

    pub fn set(&self, members: &[bool]) -> Result<Bdd> {
        self.vector(|state| f64::from(members[state]))?.nonzero()
    }

    pub fn matrix(&self, entry: impl Fn(usize, usize) -> f64) -> Result<Add> {
        let levels: Vec<Level> = self.row_levels().into_iter().flat_map(|row| [row, row + 1]).collect();
        let even_bits = |index: u64| {
            (0..levels.len() / 2).map(|place| (index as usize >> (2 * place) & 1) << place).sum()
        };
        self.space.kernel().table(&levels, 1 << levels.len(), |i| entry(even_bits(i >> 1), even_bits(i)))
    }

    /// Built edge by edge, so that it serves spaces too large for a dense matrix.
    pub fn relation(&self, edges: &[Edge]) -> Result<Bdd> {
        let (kernel, rows) = (self.space.kernel(), self.row_levels());
        edges.iter().try_fold(kernel.none(), |relation, &(from, to)| {
            let literals =
                rows.iter().rev().enumerate().flat_map(|(place, &row)| {
                    [(row, from >> place & 1 == 1), (row + 1, to >> place & 1 == 1)]
                });
            relation.or(&kernel.minterm(literals)?)
        })
    }

    pub fn random_members(&self, random: &mut Random) -> Vec<bool> {
        random_values(random, self.count, BOOLEAN).iter().map(|&value| value != 0.0).collect()
    }

    /// A matrix that is sparse, or skips levels, or is the identity on some bits.
    pub fn random_matrix(&self, random: &mut Random, palette: &[f64]) -> Matrix {
        let n = self.count;
        let mut entries = random_values(random, n * n, palette);
        let (mut kept, mut read) = (0, n - 1);
        match random.random_range(0..4) {
            0 => entries.iter_mut().filter(|_| !random.random_bool(1.0 / n as f64)).for_each(|e| *e = 0.0),
            1 => {}
            // A local event, which may test some of the bits that it keeps.
            _ => {
                kept = random.random_range(0..n) | random.random_range(0..n);
                read = !kept | (random.random_range(0..n) & random.random_range(0..n));
            }
        }
        let entry = |s: usize, t: usize| {
            if (s ^ t) & kept == 0 { entries[(s & read) * n + (t & read)] } else { 0.0 }
        };
        (0..n).map(|s| (0..n).map(|t| entry(s, t)).collect()).collect()
    }

    pub fn random_relation(&self, random: &mut Random) -> Result<(Bdd, Vec<Edge>)> {
        let matrix = self.random_matrix(random, BOOLEAN);
        let pairs = (0..self.count).flat_map(|s| (0..self.count).map(move |t| (s, t)));
        let edges = pairs.filter(|&(s, t)| matrix[s][t] != 0.0).collect();
        Ok((self.matrix(|s, t| matrix[s][t])?.nonzero()?, edges))
    }
}

pub fn oriented(direction: Direction, edges: &[Edge]) -> impl Iterator<Item = Edge> {
    edges.iter().map(move |&(s, t)| if direction == Direction::Forward { (s, t) } else { (t, s) })
}

/// Depth-first search from `start` that enters states of `within` only.
pub fn search(direction: Direction, edges: &[Edge], start: &[bool], within: &[bool]) -> Vec<bool> {
    let mut successors = vec![Vec::new(); start.len()];
    oriented(direction, edges).for_each(|(s, t)| successors[s].push(t));
    let mut seen = start.to_vec();
    let mut stack: Vec<usize> = (0..start.len()).filter(|&state| start[state]).collect();
    while let Some(state) = stack.pop() {
        for &next in &successors[state] {
            if within[next] && !std::mem::replace(&mut seen[next], true) {
                stack.push(next);
            }
        }
    }
    seen
}
