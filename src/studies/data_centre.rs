//! A load test of racks on a square grid, where failures spread between neighbours.
//!
//! The grid is what makes it hard. Whatever the order of the variables, some cut through it separates on
//! the order of N pairs of neighbours, and a diagram must remember which of those racks are under test.

use super::{File, MOST_MODULES, Study, join};

pub const STUDY: Study = Study {
    name: "data-centre",
    summary: "a load test of N by N racks, in which overheating spreads",
    sizes: 2..=MOST_MODULES.isqrt(),
    default_size: 3,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

fn model(n: usize) -> String {
    let racks = join(0..n * n, "\n\n", |index| rack(n, index / n + 1, index % n + 1));
    let centre = n / 2 + 1;
    format!(
        r#"// A hall of {n} by {n} racks, each of which must run once at full load. The operator picks the order.
// An interlock keeps two adjacent racks from running together. Cool air enters at the corner of rack 1_1.
// A rack that overheats trips and stops its fans, which starves the two racks downwind of it.
mdp

const double base = 0.002; // the risk of a trip with full cooling
const double spread = 0.1; // what each tripped neighbour upwind adds to it

const int WAITING = 0;
const int RUNNING = 1;
const int PASSED = 2;
const int TRIPPED = 3;

{racks}

label "core_tripped" = r{centre}_{centre}=TRIPPED;
"#
    )
}

fn rack(n: usize, row: usize, column: usize) -> String {
    let racks = |places: &[(usize, usize)]| -> Vec<String> {
        let inside = places.iter().filter(|(row, column)| (1..=n).contains(row) && (1..=n).contains(column));
        inside.map(|(row, column)| format!("r{row}_{column}")).collect()
    };
    let around = [(row - 1, column), (row, column - 1), (row, column + 1), (row + 1, column)];
    let upwind = join(racks(&around[..2]), "", |other| format!(" + ({other}=TRIPPED ? spread : 0)"));
    let interlock = join(racks(&around), " & ", |other| format!("{other}!=RUNNING"));
    let at = format!("{row}_{column}");
    format!(
        r"formula risk{at} = base{upwind};
module rack{at}
  r{at} : [WAITING..TRIPPED] init WAITING;
  [] r{at}=WAITING & {interlock} -> (r{at}'=RUNNING);
  [] r{at}=RUNNING -> risk{at} : (r{at}'=TRIPPED) + 1-risk{at} : (r{at}'=PASSED);
  [] r{at}>=PASSED -> true;
endmodule"
    )
}

fn properties(_: usize) -> String {
    r#"// Holds: in any order of testing, the rack in the middle of the hall is unlikely to trip.
// With both upwind neighbours tripped its risk is 0.202, so a proof must bound their risks too.
"core": P<=0.02 [ F "core_tripped" ];

// Violated: its neighbours do raise its risk above that of a rack on its own.
"isolated": P<=0.002 [ F "core_tripped" ];
"#
    .into()
}
