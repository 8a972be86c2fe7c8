//! Pairs of probabilistic I/O systems, after the descriptions by Feng, Han, Kwiatkowska and Parker.
//! The first module of each is the one that gets an assumption.

use super::{File, Study, join};

pub const COMMUNICATOR: Study = Study {
    name: "communicator",
    summary: "a receiver that may fail, and a generator that may not listen",
    sizes: 1..=1,
    default_size: 1,
    files: |_| File::pair(COMMUNICATOR_MODEL.into(), properties("0.08", "0.1", "0.05")),
};

pub const CONTRACT_SIGNING: Study = Study {
    name: "contract-signing",
    summary: "two parties that exchange N pairs of secrets",
    sizes: 2..=1000,
    default_size: 8,
    files: |size| File::pair(contract_signing(size.n), properties("close to 2/3", "0.7", "0.6")),
};

pub const RETRANSMISSION: Study = Study {
    name: "retransmission",
    summary: "a file of N chunks, sent over a lossy link with bounded retries",
    sizes: 1..=100_000,
    default_size: 16,
    files: |size| {
        File::pair(retransmission(size.n), properties("about 0.001 for each chunk", "0.1", "0.0005"))
    },
};

pub const DISPATCHER: Study = Study {
    name: "dispatcher",
    summary: "a server that answers N random clients, and sometimes the wrong one",
    sizes: 2..=1000,
    default_size: 7,
    files: |size| File::pair(dispatcher(size.n), properties("1 - 0.99^10", "0.1", "0.09")),
};

fn properties(probability: &str, above: &str, below: &str) -> String {
    format!(
        "// The probability is {probability}.\n\"safe\": P<={above} [ F \"error\" ];\n\"strict\": P<={below} [ F \"error\" ];\n"
    )
}

const COMMUNICATOR_MODEL: &str = r#"// The running example of Feng, Han, Kwiatkowska and Parker, "Learning-based compositional verification
// for synchronous probabilistic systems".
dtmc

module receiver
  mode : [0..4]; // undecided, willing, broken, receiving, silent
  bit : [0..1];  // of the packet that it expects

  []      mode=0 -> 9/10 : (mode'=1) + 1/10 : (mode'=2);
  [ready] mode=1 -> (mode'=3);
  [fail]  mode=2 -> (mode'=4);
  [d0]    mode=3 -> (mode'=bit=0 ? 3 : 4) & (bit'=1-bit);
  [d1]    mode=3 -> (mode'=bit=1 ? 3 : 4) & (bit'=1-bit);
endmodule

module generator
  phase : [0..3]; // starting, listening, sending, told of a failure
  packet : [0..1];

  []      phase=0 -> 4/5 : (phase'=1) + 1/5 : (phase'=2);
  [ready] phase=1 -> (phase'=2);
  [fail]  phase=1 -> (phase'=3);
  [d0]    phase=2 & packet=0 -> (packet'=1);
  [d1]    phase=2 & packet=1 -> (packet'=0);
endmodule

label "error" = phase=3;
"#;

fn contract_signing(n: usize) -> String {
    let secrets = |party: char| join(1..=n, "\n", |i| format!("  {party}{i} : bool;"));
    let transfers = |party: char| {
        join(1..=n, "\n", |i| {
            format!(
                "  [] {party}=0 & {party}_at={i} -> 1/2 : ({party}{i}'=true) & {0} + 1/2 : {0};",
                match i < n {
                    true => format!("({party}_at'={})", i + 1),
                    false => format!("({party}_at'=1) & ({party}'=1)"),
                }
            )
        })
    };
    let has_pair = |party: char| join(1..=n, " | ", |i| format!("({party}{i} & {party}_at>{i})"));
    format!(
        r#"// Even, Goldreich and Lempel, "A randomized protocol for signing contracts", with secrets of one bit.
// By oblivious transfer, each party gets one secret of each of the other's pairs. Then they take turns to
// release the first secrets. Whoever holds both secrets of a pair has the other's signature.
dtmc

const int N = {n};

// A variable such as a1 says that Alice got the second secret of Bob's first pair.
formula a_has_pair = {};
formula b_has_pair = {};

module alice
  a : [0..2]; // transferring, releasing, waiting
  a_at : [1..N+1];
{}

{}
  [release_unsigned] a=1 & !a_has_pair -> (a'=2);
  [release_signed]   a=1 & a_has_pair -> (a'=2);
  [reply]            a=2 & a_at<=N -> (a'=1) & (a_at'=a_at+1);
endmodule

module bob
  b : [0..3]; // transferring, waiting, replying to an Alice without a signature, or to one with it
  b_at : [1..N+1];
{}

{}
  [release_unsigned] b=1 & b_at<=N -> (b'=2) & (b_at'=b_at+1);
  [release_signed]   b=1 & b_at<=N -> (b'=3) & (b_at'=b_at+1);
  [reply]            b>=2 -> (b'=1);
endmodule

// Bob could walk away with a signature, and leave Alice with none.
label "error" = b=2 & b_has_pair;
"#,
        has_pair('a'),
        has_pair('b'),
        secrets('a'),
        transfers('a'),
        secrets('b'),
        transfers('b'),
    )
}

fn retransmission(n: usize) -> String {
    format!(
        r#"// After Helmink, Sellink and Vaandrager, "Proof-checking a data link protocol".
dtmc

const int N = {n};
const int TRIES = 5;
const double loss = 1/4;

// The sender with its link. After each loss it waits longer.
module sender
  s : [0..5]; // sending, backing off, delivering, awaiting the answer, giving up, done
  chunk : [0..N];
  tries : [0..TRIES];
  timer : [0..32];

  [] s=0 & chunk<N & tries<TRIES -> 1-loss : (s'=2) + loss : (s'=1) & (tries'=tries+1) & (timer'=pow(2, tries+1));
  [] s=0 & tries=TRIES -> (s'=4);
  [] s=1 -> (s'=timer=0 ? 0 : 1) & (timer'=max(timer-1, 0));
  [deliver] s=2 -> (s'=3) & (tries'=0);
  [accept]  s=3 -> (s'=0) & (chunk'=min(chunk+1, N));
  [reject]  s=3 -> (s'=0);
  [abort]   s=4 -> (s'=5);
  [finish]  s=0 & chunk=N -> (s'=5);
endmodule

module receiver
  r : [0..4]; // listening, chunk intact, chunk damaged, file complete, file lost

  [deliver] r=0 -> 49/50 : (r'=1) + 1/50 : (r'=2);
  [finish]  r=0 -> (r'=3);
  [abort]   r=0 -> (r'=4);
  [accept]  r=1 -> (r'=0);
  [reject]  r=2 -> (r'=0);
endmodule

label "error" = r=4;
"#
    )
}

fn dispatcher(n: usize) -> String {
    let flags = join(1..=n, "\n", |i| format!("  cached{i} : bool;"));
    let serving = join(1..=n, "\n", |i| {
        format!(
            "  [request{i}] stage=0 -> (stage'=cached{i} ? 2 : 1) & (client'={i});
  []         stage=1 & client={i} -> 1/2 : (stage'=2) & (cached{i}'=true) + 1/4 : (stage'=2) + 1/4 : true;
  [grant{i}]   stage=3 & client={i} -> (stage'=0) & (client'=0);"
        )
    });
    let draw = join(1..=n, " + ", |i| format!("1/N : (asking'={i})"));
    let asking = join(1..=n, "\n", |i| {
        format!(
            "  [request{i}] asking={i} & !waiting -> (waiting'=true);
  [grant{i}]   waiting -> (waiting'=false) & (asking'=0) & (wronged'=wronged | asking!={i});"
        )
    });
    format!(
        r#"// A client-server system without nondeterminism. The server caches its clients' records.
dtmc

const int N = {n};
const int REQUESTS = 10;
const double slip = 1/100; // of granting a request to the next client

module server
  stage : [0..3]; // idle, fetching a record, deciding, answering
  client : [0..N];
{flags}

{serving}
  [] stage=2 -> 1-slip : (stage'=3) + slip : (stage'=3) & (client'=mod(client, N)+1);
endmodule

module clients
  asking : [0..N];
  waiting : bool;
  wronged : bool;
  left : [0..REQUESTS] init REQUESTS;

  [] asking=0 & left>0 -> {};
{asking}
endmodule

label "error" = wronged;
"#,
        draw.replace(')', ") & (left'=left-1)")
    )
}
