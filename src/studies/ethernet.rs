//! Binary exponential back-off on a shared cable (Metcalfe and Boggs, "Ethernet: distributed packet switching for
//! local computer networks"), in slots of one round trip.

use super::{File, Study, copies, join};

pub const STUDY: Study = Study {
    name: "ethernet",
    summary: "N stations that share a cable, with binary exponential back-off",
    sizes: 2..=20,
    default_size: 3,
    files: |size| File::pair(model(size.n), properties()),
};

/// The collisions after which the window stops doubling.
const DOUBLINGS: u32 = 6;

fn model(n: usize) -> String {
    let draw = |collisions: u32| {
        let (window, test) = (1 << collisions, if collisions < DOUBLINGS { "=" } else { ">=" });
        let branch = |slots: u32| {
            let gap = if slots % 2 == 1 { "" } else { "\n    " };
            format!("{gap}1/{window} : (wait1'={slots}) & (mode1'=WAITING)")
        };
        format!(
            "  [] mode1=COLLIDED & tries1{test}{collisions} & tries1<LIMIT ->{};",
            join(0..window, " + ", branch)
        )
        .replace(" + \n", " +\n")
    };
    let (draws, longest) = (join(1..=DOUBLINGS, "\n", draw), (1 << DOUBLINGS) - 1);
    let any = |test: &str| join(1..=n, " | ", |i| test.replace('#', &i.to_string()));
    let ready = join(1..=n, " + ", |i| format!("(mode{i}=WAITING & wait{i}=0 ? 1 : 0)"));
    let swap = |i| {
        join(["mode", "wait", "tries"], ", ", |name| format!("{name}1={name}{i}"))
            + &format!(", mode{i}=mode1, wait{i}=wait1")
    };
    let (sending, gave_up, others) =
        (any("mode#=SENDING"), any("mode#=COLLIDED & tries#=LIMIT"), copies("station", n, swap));
    let delivered = join(1..=n, " & ", |i| format!("mode{i}=DONE"));
    format!(
        r#"// {n} stations each have a frame for one cable. A station that is ready sends as soon as the cable is quiet.
// If several start in one slot they collide, and each waits for a random number of slots, from a window
// that doubles with each of its collisions. Frames have any length up to LONGEST slots.
mdp

const int LIMIT = 16; // a station gives up after so many collisions
const int LONGEST = 4;

const int WAITING = 0;
const int SENDING = 1;
const int COLLIDED = 2;
const int DONE = 3;

formula busy = {sending};
formula ready = {ready};

module station1
  mode1 : [WAITING..DONE] init WAITING;
  wait1 : [0..{longest}]; // the slots that it has yet to wait, or to send for
  tries1 : [0..LIMIT];

  [slot] mode1=WAITING & wait1>0 -> (wait1'=wait1-1);
  [slot] mode1=WAITING & wait1=0 & busy -> true;
  [slot] mode1=WAITING & wait1=0 & !busy & ready=1 -> (mode1'=SENDING) & (wait1'=LONGEST-1);
  [slot] mode1=WAITING & wait1=0 & !busy & ready>1 -> (mode1'=COLLIDED) & (tries1'=min(tries1+1, LIMIT));
  [slot] mode1=SENDING & wait1>0 -> (wait1'=wait1-1);
  [slot] mode1=SENDING -> (mode1'=DONE) & (wait1'=0);
  [slot] mode1=DONE | mode1=COLLIDED & tries1=LIMIT -> true;

{draws}
endmodule

{others}

label "gave_up" = {gave_up};
label "delivered" = {delivered};

rewards "slots"
  [slot] true : 1;
endrewards
"#
    )
}

fn properties() -> String {
    r#"// Holds: whatever the frames' lengths, a station hardly ever gives up.
"persists": P<=0.01 [ F "gave_up" ];

// Violated: long frames can keep the cable busy for longer.
"prompt": P>=0.9 [ F<=12 "delivered" ];
"#
    .into()
}
