//! Machines in a line that wear out and are repaired, all in the same shifts, each at its own rates.

use super::{File, Study, join};

pub const STUDY: Study = Study {
    name: "production-line",
    summary: "N loosely coupled machines, each with its own probabilities, over ten shifts",
    sizes: 2..=64,
    default_size: 6,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

/// The odd machines show wear before they fail, and the even ones do not.
fn machine(i: usize) -> String {
    let [fails, wears, repaired] = [31 + 3 * i, 150 + 7 * i, 610 - 5 * i].map(|it| format!("0.{it:03}"));
    let strain = if i == 1 { String::new() } else { format!(" + (down{} ? 0.{:03} : 0)", i - 1, 100 + i) };
    let body = match i % 2 {
        0 => format!(
            "  m{i} : [0..1];
  [shift] m{i}=0 -> risk{i} : (m{i}'=1) + 1-risk{i} : true;
  [shift] m{i}=1 -> {repaired} : (m{i}'=0) + 1-{repaired} : true;"
        ),
        _ => format!(
            "  m{i} : [0..2];
  [shift] m{i}=0 -> risk{i} : (m{i}'=1) + {wears} : (m{i}'=2) + 1-risk{i}-{wears} : true;
  [shift] m{i}=1 -> {repaired} : (m{i}'=0) + 1-{repaired} : true;
  [shift] m{i}=2 -> 2*risk{i} : (m{i}'=1) + 1-2*risk{i} : true;"
        ),
    };
    format!(
        "formula down{i} = m{i}=1;\nformula risk{i} = {fails}{strain};\nmodule machine{i}\n{body}\nendmodule"
    )
}

fn model(n: usize) -> String {
    let (machines, down) =
        (join(1..=n, "\n\n", machine), join(1..=n, " + ", |i| format!("(down{i} ? 1 : 0)")));
    format!(
        r#"// A line of {n} machines. Each is running (0), down (1) or worn (2), and is more likely to fail while the one
// before it is down. No two have the same probabilities, so nearly every entry of the matrix is different.
dtmc

{machines}

formula down = {down};

rewards "lost"
  true : down;
endrewards
"#
    )
}

fn properties(n: usize) -> String {
    let half = n / 2;
    format!(
        r#"// Half of the machines are down at once within ten shifts.
"standstill": P=? [ F<=10 down>={half} ];

// The shifts that the machines lose, together, in the first ten.
"lost": R=? [ C<=10 ];
"#
    )
}
