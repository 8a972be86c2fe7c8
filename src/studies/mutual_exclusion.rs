//! Randomised mutual exclusion, in which every process reads every other.

use super::{File, MOST_MODULES, Study, copies, join};

pub const STUDY: Study = Study {
    name: "mutual-exclusion",
    summary: "randomised mutual exclusion among N processes",
    sizes: 2..=MOST_MODULES,
    default_size: 4,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

fn model(n: usize) -> String {
    let any_other = |test: fn(String) -> String| join(2..=n, " | ", |i| test(format!("p{i}")));
    let entering = any_other(|p| format!("{p}=2 | {p}=3"));
    let competing = any_other(|p| format!("({p}>=4 & {p}<=13)"));
    let ahead = any_other(|p| format!("{p}=4 | {p}=5 | {p}>=10"));
    let not_low = any_other(|p| format!("({p}>=4 & {p}!=7 & {p}!=8)"));
    let admitting = any_other(|p| format!("{p}>=14"));
    let others = copies("process", n, |i| format!("p1=p{i}, p{i}=p1"));
    format!(
        r#"// Mutual exclusion among {n} processes, after Pnueli and Zuck,
// "Verification of multiprocess probabilistic protocols".
mdp

// What process 1 can see: whether some other process is in each group of states.
formula entering = {entering};
formula competing = {competing};
formula ahead = {ahead};
formula not_low = {not_low};
formula admitting = {admitting};

module process1
  p1 : [0..15] init 0;

  // Stay in the remainder for any length of time, then ask to enter.
  [] p1=0 -> true;
  [] p1<=1 -> (p1'=p1+1);
  // The door is shut during a competition, until its last process admits those who wait.
  [] p1=2 -> (p1'=competing & !admitting ? 2 : 3);
  // Join it as high (4) or low (7).
  [] p1=3 -> (p1'=4);
  [] p1=3 -> (p1'=7);
  // A lone high process wins. Otherwise it declares a tie, and waits for those ahead.
  [] p1=4 -> (p1'=ahead ? 5 : 10);
  [] p1=5 -> (p1'=6);
  [] p1=6 -> (p1'=ahead ? 6 : 9);
  // A low process waits until all competitors are low.
  [] p1=7 -> (p1'=not_low ? 7 : 8);
  [] p1=8 -> (p1'=9);
  // Both then draw again.
  [] p1=9 -> 1/2 : (p1'=4) + 1/2 : (p1'=7);
  // The critical section (10), and the way out. The last to leave holds the door open.
  [] p1=10 | p1=13 -> (p1'=p1+1);
  [] p1=11 -> (p1'=competing ? 12 : 13);
  [] p1=14 -> (p1'=entering ? 14 : 15);
  [] p1=12 | p1=15 -> (p1'=0);
endmodule

{others}
"#
    )
}

fn properties(n: usize) -> String {
    let resting = join(1..=n, " + ", |i| format!("(p{i}=0 ? 1 : 0)"));
    format!(
        r#"// Holds: two processes are never in or leaving the critical section together.
"exclusion": P<=0 [ F p1>=10 & p2>=10 ];

// Violated: all processes start in their remainder.
"paper": P<=0.999 [ F {resting} >= 2 ];
"#
    )
}
