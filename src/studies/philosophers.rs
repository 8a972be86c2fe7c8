//! The randomised dining philosophers.

use super::{File, MOST_MODULES, Study, copies};

pub const STUDY: Study = Study {
    name: "philosophers",
    summary: "N randomised dining philosophers",
    sizes: 3..=MOST_MODULES,
    default_size: 10,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

fn model(n: usize) -> String {
    let others = copies("philosopher", n, |i| format!("p1=p{i}, p2=p{}, p{n}=p{}", i % n + 1, i - 1));
    format!(
        r#"// {n} dining philosophers, after Lehmann and Rabin, "On the advantages of free choice".
mdp

// Philosopher i sits to the left of philosopher i+1. A fork is taken if the neighbour's state says so.
formula left_taken = p{n}=5 | p{n}=7 | p{n}=8 | p{n}=9 | p{n}=11;
formula right_taken = p2=4 | p2=6 | p2=8 | p2=9 | p2=10;

module philosopher1
  p1 : [0..11] init 0;

  // Think for any length of time, then toss a coin for the first fork.
  [] p1=0 -> true;
  [] p1=0 -> (p1'=1);
  [] p1=1 -> 1/2 : (p1'=2) + 1/2 : (p1'=3);
  // Wait for it.
  [] p1=2 -> (p1'=left_taken ? 2 : 4);
  [] p1=3 -> (p1'=right_taken ? 3 : 5);
  // Try the second fork once. If it is taken, put the first down and toss again.
  [] p1=4 -> (p1'=right_taken ? 6 : 8);
  [] p1=5 -> (p1'=left_taken ? 7 : 8);
  [] p1=6 | p1=7 -> (p1'=1);
  // Eat (8 and 9), then put the forks down in either order.
  [] p1=8 -> (p1'=9);
  [] p1=9 -> (p1'=10);
  [] p1=9 -> (p1'=11);
  [] p1>=10 -> (p1'=0);
endmodule

{others}
"#
    )
}

fn properties(n: usize) -> String {
    format!(
        r#"// Holds: two neighbours never eat together.
"neighbours": P<=0 [ F (p1=8|p1=9) & (p2=8|p2=9) ];

// Violated: the last philosopher can eat with probability 1.
"paper": P<=0.98 [ F p{n}=8|p{n}=9 ];
"#
    )
}
