//! Systems to simulate, for `pscv logs`: those of Wang, Sun, Qin and Jegourel.

use super::{File, Study};

pub const CROWDS: Study = Study {
    name: "crowds",
    summary: "an anonymous sender in a crowd of N honest members",
    sizes: 2..=1_000_000,
    default_size: 20,
    files: |size| File::pair(crowds(size.n), "\"exposed\": P<=0.3 [ F seen>1 ];\n".into()),
};

pub const NAND: Study = Study {
    name: "nand",
    summary: "a NAND multiplexer of N unreliable gates",
    sizes: 2..=1000,
    default_size: 20,
    files: |size| {
        File::pair(nand(size.n), format!("\"unreliable\": P<=0.8 [ F stage=3 & ones*10>{} ];\n", size.n))
    },
};

fn crowds(n: usize) -> String {
    format!(
        r"// Reiter and Rubin, 'Crowds: anonymity for web transactions'. A message hops at random until a member
// delivers it. A corrupt member notes who handed it over.
dtmc

const int N = {n};
const int MESSAGES = 5;
const double corrupt = 0.091;
const double forward = 0.8;

module crowd
  left : [0..MESSAGES] init MESSAGES;
  phase : [0..2]; // between messages, handing over, deciding
  at_sender : bool;
  seen : [0..MESSAGES];

  [] phase=0 & left>0 -> (phase'=1) & (left'=left-1) & (at_sender'=true);
  [] phase=1 -> corrupt : (phase'=0) & (seen'=min(seen + (at_sender ? 1 : 0), MESSAGES))
    + (1-corrupt)/N : (phase'=2) & (at_sender'=true)
    + (1-corrupt)*(N-1)/N : (phase'=2) & (at_sender'=false);
  [] phase=2 -> forward : (phase'=1) + 1-forward : (phase'=0);
endmodule
"
    )
}

fn nand(n: usize) -> String {
    format!(
        r"// Von Neumann, 'Probabilistic logics and the synthesis of reliable organisms from unreliable components'.
// Each stage pairs the wires of two copies of the last one's bundle at random. The result should be all zeros.
dtmc

const int N = {n};
const int STAGES = 3;
const double stimulated = 0.9; // of each wire at the input
const double fault = 0.02;     // of each gate

formula px = stage=0 ? stimulated : x/(N-gate);
formula py = stage=0 ? stimulated : y/(N-gate);

module multiplexer
  stage : [0..STAGES];
  gate : [0..N];
  x : [0..N]; // the stimulated wires left in each copy
  y : [0..N];
  inputs : [0..2]; // not drawn, both stimulated, not both
  ones : [0..N];

  [] stage<STAGES & gate<N & inputs=0 ->
      px*py : (inputs'=1) & (x'=max(x-1, 0)) & (y'=max(y-1, 0))
    + px*(1-py) : (inputs'=2) & (x'=max(x-1, 0))
    + (1-px)*py : (inputs'=2) & (y'=max(y-1, 0))
    + (1-px)*(1-py) : (inputs'=2);
  [] inputs>0 -> (inputs=1 ? fault : 1-fault) : (ones'=ones+1) & (gate'=gate+1) & (inputs'=0)
    + (inputs=1 ? 1-fault : fault) : (gate'=gate+1) & (inputs'=0);
  [] stage<STAGES-1 & gate=N -> (stage'=stage+1) & (gate'=0) & (x'=ones) & (y'=ones) & (ones'=0);
  [] stage=STAGES-1 & gate=N -> (stage'=STAGES);
endmodule
"
    )
}
