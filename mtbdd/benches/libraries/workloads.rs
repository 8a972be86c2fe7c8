//! The work, written once for all libraries. Each count is also known without diagrams.

use crate::library::Library;

pub trait Workload {
    const NAME: &str;
    const VARIABLES: u32;
    const COUNT: u128;

    fn run<L: Library>(library: &L) -> u128;
}

/// The placements of queens that do not attack each other, with a variable for each square.
pub struct Queens;

const BOARD: u32 = 9;

impl Workload for Queens {
    const NAME: &str = "queens";
    const VARIABLES: u32 = BOARD * BOARD;
    const COUNT: u128 = 352;

    fn run<L: Library>(library: &L) -> u128 {
        let mut board = library.constant(true);
        for row in 0..BOARD {
            let mut somewhere = library.constant(false);
            for column in 0..BOARD {
                let mut alone = library.variable(row * BOARD + column);
                for square in (0..Self::VARIABLES).rev() {
                    let (down, across) = (row.abs_diff(square / BOARD), column.abs_diff(square % BOARD));
                    if (down, across) != (0, 0) && (down == 0 || across == 0 || down == across) {
                        alone = L::minus(&alone, &library.variable(square));
                    }
                }
                somewhere = L::or(&somewhere, &alone);
            }
            board = L::and(&board, &somewhere);
        }
        library.count(&board)
    }
}

/// Two adder circuits, with one operand wholly above the other so that the diagrams are exponential.
/// It counts the inputs that overflow and on which the circuits agree.
pub struct Adder;

const WORD: u32 = 15;

impl Workload for Adder {
    const NAME: &str = "adder";
    const VARIABLES: u32 = 2 * WORD;
    const COUNT: u128 = ((1 << WORD) - 1) << (WORD - 1);

    fn run<L: Library>(library: &L) -> u128 {
        let [mut ripple, mut majority, mut differ] = [false; 3].map(|value| library.constant(value));
        for bit in 0..WORD {
            let (a, b) = (library.variable(bit), library.variable(WORD + bit));
            let (half, both) = (L::xor(&a, &b), L::and(&a, &b));
            let sums = [L::xor(&half, &ripple), L::xor(&a, &L::xor(&b, &majority))];
            differ = L::or(&differ, &L::xor(&sums[0], &sums[1]));
            ripple = L::xor(&both, &L::and(&half, &ripple));
            majority = L::or(&both, &L::or(&L::and(&a, &majority), &L::and(&b, &majority)));
        }
        library.count(&L::minus(&L::and(&ripple, &majority), &differ))
    }
}

/// Breadth-first search over tokens that hop to free neighbouring cells of a grid.
pub struct Reachability;

const WIDTH: u32 = 4;
const CELLS: u32 = WIDTH * 6;
const TOKENS: u32 = CELLS / 2;

const fn choose(n: u32, k: u32) -> u128 {
    if k == 0 { 1 } else { choose(n - 1, k - 1) * n as u128 / k as u128 }
}

impl Workload for Reachability {
    const NAME: &str = "reachability";
    const VARIABLES: u32 = 2 * CELLS;
    const COUNT: u128 = choose(CELLS, TOKENS);

    fn run<L: Library>(library: &L) -> u128 {
        let row = |cell| library.variable(2 * cell);
        let flips = |cell| L::xor(&row(cell), &library.variable(2 * cell + 1));
        // From the bottom up, so that each conjunct adds to the top of the diagram.
        let conjoin = |literal: &dyn Fn(u32) -> (L::Set, bool)| {
            (0..CELLS).rev().map(literal).fold(library.constant(true), |rest, (set, holds)| {
                if holds { L::and(&rest, &set) } else { L::minus(&rest, &set) }
            })
        };
        let across = (1..CELLS).filter(|cell| cell % WIDTH != 0).map(|cell| (cell - 1, cell));
        let down = (WIDTH..CELLS).map(|cell| (cell - WIDTH, cell));
        let relation = across.chain(down).fold(library.constant(false), |relation, (a, b)| {
            let swap = conjoin(&|cell| (flips(cell), cell == a || cell == b));
            L::or(&relation, &L::and(&swap, &L::xor(&row(a), &row(b))))
        });
        let mut reached = conjoin(&|cell| (row(cell), cell < TOKENS));
        loop {
            let grown = L::or(&reached, &library.image(&reached, &relation));
            if grown == reached {
                // The columns are free.
                return library.count(&reached) >> CELLS;
            }
            reached = grown;
        }
    }
}
