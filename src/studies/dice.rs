//! Fair dice made from fair coins.

use super::{File, MOST_MODULES, Study, copies};

pub const STUDY: Study = Study {
    name: "dice",
    summary: "N fair dice, each made from a fair coin",
    sizes: 2..=MOST_MODULES,
    default_size: 3,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

fn model(n: usize) -> String {
    let others = copies("die", n, |i| format!("s1=s{i}, d1=d{i}"));
    format!(
        r#"// {n} dice, after Knuth and Yao, "The complexity of nonuniform random number generation".
// In each step one die, drawn uniformly, tosses its coin.
dtmc

module die1
  s1 : [0..7] init 0; // the node of the tree of tosses; 7 once the die has landed
  d1 : [0..6] init 0; // its face, from then on

  // Three tosses choose among eight leaves. Six are faces, and two go back to just after the first toss.
  [] s1<=2 -> 1/2 : (s1'=2*s1+1) + 1/2 : (s1'=2*s1+2);
  [] s1=3 -> 1/2 : (s1'=1) + 1/2 : (s1'=7) & (d1'=1);
  [] s1=4 | s1=5 -> 1/2 : (s1'=7) & (d1'=2*s1-6) + 1/2 : (s1'=7) & (d1'=2*s1-5);
  [] s1=6 -> 1/2 : (s1'=2) + 1/2 : (s1'=7) & (d1'=6);
  [] s1=7 -> true;
endmodule

{others}
"#
    )
}

fn properties(_: usize) -> String {
    r#"// Holds: the first two dice both show a six with probability 1/36.
"double_six": P<=0.03 [ F d1=6 & d2=6 ];

// Violated: a face has probability 1/6.
"paper": P<=0.01 [ F s1=7 & d1=6 ];
"#
    .into()
}
