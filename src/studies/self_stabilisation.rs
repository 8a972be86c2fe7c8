//! Self-stabilisation by tokens that walk at random on a ring, and merge.

use super::{File, MOST_MODULES, Study, copies, join};

pub const STUDY: Study = Study {
    name: "self-stabilisation",
    summary: "tokens that walk on a ring of N processes until one is left",
    sizes: 3..=MOST_MODULES,
    default_size: 6,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

fn model(n: usize) -> String {
    let tokens = join(1..=n, "\n", |i| format!("global q{i} : [0..1] init 1;"));
    let sum = join(1..=n, " + ", |i| format!("q{i}"));
    let others = copies("process", n, |i| format!("q1=q{i}, q2=q{}, q{n}=q{}", i % n + 1, i - 1));
    format!(
        r#"// A ring of {n} processes, after Israeli and Jalfon,
// "Token management schemes and random walks yield self-stabilizing mutual exclusion".
mdp

// Whether each process has a token. They are global because the neighbours write them.
{tokens}

formula tokens = {sum};

// Pass the token to either neighbour. Two tokens that meet become one.
module process1
  [] q1=1 -> 1/2 : (q1'=0) & (q2'=1) + 1/2 : (q1'=0) & (q{n}'=1);
endmodule

{others}
"#
    )
}

fn properties(_: usize) -> String {
    r#"// Holds: the last token is never lost.
"token": P<=0 [ F tokens=0 ];

// Violated: the ring stabilises with probability 1.
"paper": P<=0.999 [ F tokens=1 ];
"#
    .into()
}
