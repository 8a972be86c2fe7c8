//! A server that lends one resource to its clients, two of which may be defective.

use super::{File, MOST_MODULES, Study, copies, join};

pub const STUDY: Study = Study {
    name: "client-server",
    summary: "a server that lends a resource to N clients, two of which may be defective",
    sizes: 2..=MOST_MODULES,
    default_size: 3,
    files: |size| File::pair(model(size.n), properties(size.n)),
};

pub const FAULTY: Study = Study {
    name: "faulty-server",
    summary: "client-server with a server that fails too; set RANDOM and ALL with --const",
    sizes: 2..=MOST_MODULES,
    default_size: 3,
    files: |size| File::pair(faulty_model(size.n), FAULTY_PROPERTIES.into()),
};

const FAULTY_PROPERTIES: &str = r#"// Violated in all four variants, as in the paper.
"paper": P<=0.1 [ F "conflict" ];

// It is 1 unless RANDOM. Otherwise it is 0.19, or 1 - 0.9^(N+1) with ALL.
"risk": Pmax=? [ F "conflict" ];
"#;

fn faulty_model(n: usize) -> String {
    let (server, rest) =
        (join(1..=n, "\n\n", |i| serve(i, "mode>0 & ", "(holder=0 | mode=2)")), clients(n, 1, "other_risk"));
    format!(
        r#"// A server and {n} clients, in the four variants of Liu and Li, "Compositional stochastic model checking
// probabilistic automata via assume-guarantee reasoning". The paper does not say what the failures are.
mdp

const bool RANDOM; // whether the server is defective by chance, or for certain
const bool ALL;    // whether every client may be defective, or only the first

const double risk = 0.1;
const double server_risk = RANDOM ? risk : 1;
const double other_risk = ALL ? risk : 0;

// A defective server may grant a reservation that is taken.
module server
  mode : [0..2] init 0; // off, sound, defective
  asking : [0..{n}] init 0; // the client that awaits an answer, if any
  holder : [0..{n}] init 0; // the client that has the reservation, if any

  [] mode=0 -> server_risk : (mode'=2) + 1-server_risk : (mode'=1);

{server}
endmodule

{rest}"#
    )
}

fn model(n: usize) -> String {
    let (server, rest) = (join(1..=n, "\n\n", |i| serve(i, "", "holder=0")), clients(n, 2, "no_risk"));
    format!(
        r#"// A server and {n} clients, after Pasareanu, Giannakopoulou, Bobaru, Cobleigh and Barringer,
// "Learning to divide and conquer", with defects added.
mdp

const double risk = 0.1;  // that client 1 or client 2 is defective, each on its own
const double no_risk = 0; // the other clients

module server
  asking : [0..{n}] init 0; // the client that awaits an answer, if any
  holder : [0..{n}] init 0; // the client that has the reservation, if any

{server}
endmodule

{rest}"#
    )
}

/// The resource and the clients. Those after the first `risky` have the `other` risk.
fn clients(n: usize, risky: usize, other: &str) -> String {
    let resource = join(1..=n, "\n", |i| {
        format!("  [use{i}] true -> (users'=min(users+1, 2));\n  [release{i}] users=1 -> (users'=0);")
    });
    let others = copies("client", n, |i| {
        let names = ["c", "defective", "request", "grant", "deny", "cancel", "use", "release"];
        let risk = if i > risky { format!(", risk={other}") } else { String::new() };
        join(names, ", ", |name| format!("{name}1={name}{i}")) + &risk
    });
    format!(
        r#"// It jams for good once two clients use it together.
module resource
  users : [0..2] init 0;

{resource}
endmodule

module client1
  // 0 off, 1 idle, 2 awaits an answer, 3 thinks it has the reservation, 4 uses the resource
  c1 : [0..4] init 0;
  defective1 : bool init false;

  []         c1=0 -> risk : (c1'=1) & (defective1'=true) + 1-risk : (c1'=1);
  [request1] c1=1 -> (c1'=2);
  [grant1]   c1=2 -> (c1'=3);
  // A defective client takes a refusal for a grant.
  [deny1]    c1=2 -> (c1'=defective1 ? 3 : 1);
  [cancel1]  c1=3 -> (c1'=1);
  [use1]     c1=3 -> (c1'=4);
  [release1] c1=4 -> (c1'=1);
  []         c1=4 -> true;
endmodule

{others}

label "conflict" = users=2;
"#
    )
}

fn properties(_: usize) -> String {
    r#"// Holds: clients 1 and 2 collide only if one is defective, which has probability 1 - 0.9 * 0.9 = 0.19.
"pair": P<=0.2 [ F c1=4 & c2=4 ];

// Holds: a conflict between any two clients has the same probability.
"paper": P<=0.98 [ F "conflict" ];
"#
    .into()
}

/// The server's commands for client `i`. The `prefix` goes before the guard of a request.
fn serve(i: usize, prefix: &str, is_free: &str) -> String {
    format!(
        r"  [request{i}] {prefix}asking=0 -> (asking'={i});
  [grant{i}]   asking={i} & {is_free} -> (asking'=0) & (holder'={i});
  [deny{i}]    asking={i} & holder>0 -> (asking'=0);
  [cancel{i}]  true -> (holder'=holder={i} ? 0 : holder);
  [release{i}] true -> (holder'=holder={i} ? 0 : holder);"
    )
}
