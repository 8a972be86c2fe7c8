//! Sensors that warn a processor, over a lossy channel, before they shut it down.

use super::{File, MOST_MODULES, Study, copies, join};

pub const STUDY: Study = Study {
    name: "sensor-network",
    summary: "N sensors that warn a processor over a lossy channel before they stop it",
    sizes: 1..=MOST_MODULES,
    default_size: 3,
    files: |size| File::pair(model(size.n), PROPERTIES.into()),
};

const PROPERTIES: &str = r#"// Holds: the first alert is lost with 0.1, and an unwarned processor crashes with 0.05.
"safe": P<=0.006 [ F "crash" ];

// Violated: the probability is 0.005.
"strict": P<=0.004 [ F "crash" ];
"#;

fn model(n: usize) -> String {
    let others = copies("sensor", n, |i| {
        join(["s", "reading", "report", "warn", "halt", "busy"], ", ", |name| format!("{name}1={name}{i}"))
    });
    let intake = join(1..=n, "\n", |i| {
        let post = |(action, code): (&str, u8)| {
            format!(
                "  [{action}{i}] back=0 -> (front'=front=0 ? {code} : front) & (back'=front=0 ? 0 : {code});"
            )
        };
        join([("report", 1), ("warn", 2), ("halt", 3)], "\n", post)
            + &format!("\n  [busy{i}] back>0 -> true;")
    });
    format!(
        r#"// {n} sensors, a channel and a processor, after the description by Feng, Kwiatkowska and Parker,
// "Automated learning of probabilistic assumptions for compositional reasoning".
mdp

const double loss = 0.1;  // of each message but the last
const double risk = 0.05; // of a crash, when the processor is stopped at work

module sensor1
  s1 : [0..4]; // measuring, has data, has seen a fault, has warned, off
  reading1 : [0..3];

  []        s1=0 -> 1/2 : (s1'=1) & (reading1'=min(reading1+1, 3)) + 1/2 : (s1'=1) & (reading1'=0);
  []        s1=0 & reading1=3 -> (s1'=2);
  [report1] s1=1 -> (s1'=0);
  [warn1]   s1=2 -> (s1'=3);
  [halt1]   s1=3 -> (s1'=4);
  // Data is dropped when the channel is full. The other messages wait.
  [busy1]   s1>=1 & s1<=3 -> (s1'=s1=1 ? 0 : s1);
endmodule

{others}

// A queue of two messages: 0 none, 1 data, 2 alert, 3 stop.
module channel
  front : [0..3];
  back : [0..3];
  wire : [0..3];

{intake}

  [] wire=0 & (front=1 | front=2) -> 1-loss : (wire'=front) & (front'=back) & (back'=0) + loss : (front'=back) & (back'=0);
  [] wire=0 & front=3 -> (wire'=front) & (front'=back) & (back'=0);
  [data]  wire=1 -> (wire'=0);
  [alert] wire=2 -> (wire'=0);
  [stop]  wire=3 -> (wire'=0);
endmodule

module processor
  p : [0..3]; // running, warned, stopped, crashed
  work : [0..10];

  [data]  p<2 -> (work'=p=0 ? 10 : 0);
  []      p=0 & work>0 -> (work'=work-1);
  [alert] p<2 -> (p'=1) & (work'=0);
  [stop]  p<2 & work=0 -> (p'=2);
  [stop]  p<2 & work>0 -> risk : (p'=3) + 1-risk : (p'=2);
endmodule

label "crash" = p=3;
"#
    )
}
