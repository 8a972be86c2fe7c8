//! Aspnes and Herlihy's randomised consensus, with each round's shared coin as a component.

use super::{File, Size, Study, copies, join};

pub const STUDY: Study = Study {
    name: "consensus",
    summary: "randomised consensus among N processes, for --rounds R (3 to 20); set K with --const",
    sizes: 2..=20,
    default_size: 2,
    files,
};

fn files(Size { n, rounds }: Size) -> Vec<File> {
    let stem = format!("n{n}-r{rounds}");
    let properties = r#"// The probability that some process is still undecided after the last round.
"late": Pmax=? [ F "late" ];
"#;
    vec![
        File::new(&format!("{stem}.prism"), model(n, rounds)),
        File::new(".props", properties),
        File::new(&format!("decide-{stem}.proof"), decide(n, rounds)),
        File::new(&format!("steps-{stem}.proof"), steps(n, rounds)),
    ]
}

const COIN_ACTIONS: [&str; 7] = ["start", "toss", "up", "down", "again", "heads", "tails"];

/// These actions of one round's coin, for every process.
fn actions(names: &[&str], round: usize, n: usize) -> String {
    join(names, ", ", |name| join(1..=n, ", ", |i| format!("{name}{round}_{i}")))
}

fn model(n: usize, rounds: usize) -> String {
    let top = join(1..=n, ", ", |i| format!("r{i}"));
    let all =
        |value: usize, behind: usize| join(1..=n, " & ", |i| format!("(v{i}={value} | r{i}<=top-{behind})"));
    let (lead1, lead2, win1, win2) = (all(1, 1), all(2, 1), all(1, 2), all(2, 2));
    let flips = join(1..rounds, "\n", |r| {
        format!(
            "  [start{r}_1] s1=0 & r1={r} & !lead1 & !lead2 -> (s1'=1) & (v1'=0);
  [heads{r}_1] s1=1 & r1={r} -> (s1'=0) & (v1'=1) & (r1'={next});
  [tails{r}_1] s1=1 & r1={r} -> (s1'=0) & (v1'=2) & (r1'={next});",
            next = r + 1
        )
    });
    let processes = copies("process", n, |i| {
        let calls = join(1..rounds, ", ", |r| {
            join(["start", "heads", "tails"], ", ", |a| format!("{a}{r}_1={a}{r}_{i}"))
        });
        format!("s1=s{i}, r1=r{i}, r{i}=r1, v1=v{i}, v{i}=v1, move1=move{i}, late1=late{i},\n  {calls}")
    });
    let counts = join(1..=n, "\n", |i| {
        format!("  [up1_{i}]   true -> (c1'=min(c1+1, 2*middle));\n  [down1_{i}] true -> (c1'=max(c1-1, 0));")
    });
    let counters = join(2..rounds, "\n", |r| {
        let renaming = join(1..=n, ", ", |i| format!("up1_{i}=up{r}_{i}, down1_{i}=down{r}_{i}"));
        format!("module counter{r} = counter1 [ c1=c{r}, {renaming} ] endmodule")
    });
    let tossers = join((1..rounds).flat_map(|r| (1..=n).map(move |i| (r, i))).skip(1), "\n", |(r, i)| {
        let counter = if r == 1 { String::new() } else { format!(" c1=c{r},") };
        let renaming = join(COIN_ACTIONS, ", ", |a| format!("{a}1_1={a}{r}_{i}"));
        format!("module tosser{r}_{i} = tosser1_1 [ t1_1=t{r}_{i},{counter}\n  {renaming} ] endmodule")
    });
    let late = join(1..=n, " | ", |i| format!("s{i}=3"));
    format!(
        r#"// {n} processes and {rounds} rounds of Aspnes and Herlihy, "Fast randomized consensus using shared memory".
// A process reads all registers and writes its own in one step. Modules with nothing to do can idle, so that
// fair adversaries exist.
mdp

const int N = {n};
const int ROUNDS = {rounds};
const int K; // a coin lands when its counter has moved K*N from the middle

// The leaders are in the highest round. A value wins if all who differ are two rounds behind.
formula top = max({top});
formula lead1 = {lead1};
formula lead2 = {lead2};
formula win1 = {win1};
formula win2 = {win2};

module process1
  s1 : [0..3]; // active, waiting for a coin, decided, out of rounds
  r1 : [0..ROUNDS];
  v1 : [0..2]; // its preference, if it has one

  [move1] r1=0 -> (r1'=1) & (v1'=1);
  [move1] r1=0 -> (r1'=1) & (v1'=2);
  [move1] s1=0 & r1>0 & (win1 | win2) -> (s1'=2) & (v1'=win1 ? 1 : 2);
  [move1] s1=0 & r1>0 & r1<ROUNDS & (lead1 | lead2) & !win1 & !win2 -> (r1'=r1+1) & (v1'=lead1 ? 1 : 2);
  [late1] s1=0 & r1=ROUNDS & !win1 & !win2 -> (s1'=3);
  [] s1>=2 -> true;

  // If the leaders disagree, it gives up its preference and takes that of its round's coin.
{flips}
endmodule

{processes}

// A coin is a random walk of one counter, which each process pushes by its own tosses.
const int middle = (K+1)*N;

module counter1
  c1 : [0..2*middle] init middle;

{counts}
  [] true -> true;
endmodule

module tosser1_1
  t1_1 : [0..5]; // not started, tossing, pushing up, pushing down, reading, done

  [start1_1] t1_1=0 -> (t1_1'=1);
  [toss1_1]  t1_1=1 -> 1/2 : (t1_1'=2) + 1/2 : (t1_1'=3);
  [up1_1]    t1_1=2 -> (t1_1'=4);
  [down1_1]  t1_1=3 -> (t1_1'=4);
  [heads1_1] t1_1=4 & c1>=middle+K*N -> (t1_1'=5);
  [tails1_1] t1_1=4 & c1<=middle-K*N -> (t1_1'=5);
  [again1_1] t1_1=4 & c1>middle-K*N & c1<middle+K*N -> (t1_1'=1);
  [] t1_1=0 | t1_1=5 -> true;
endmodule

{counters}
{tossers}

label "late" = {late};
"#
    )
}

/// The model, the components, and the steps by which the first `R-2` coins may agree.
fn opening(n: usize, rounds: usize) -> String {
    let processes = join(1..=n, " || ", |i| format!("process{i}"));
    let coins = join(1..rounds, "\n", |r| {
        format!("component coin{r} = counter{r} || {};", join(1..=n, " || ", |i| format!("tosser{r}_{i}")))
    });
    let agreements = join(1..rounds - 1, "\n\n", |r| {
        let (heads, tails) = (actions(&["heads"], r, n), actions(&["tails"], r, n));
        format!(
            "safety unanimous{r}
  side : [0..2];
  [{heads}] side!=2 -> (side'=1);
  [{tails}] side!=1 -> (side'=2);
  [{heads}] side=2 -> error;
  [{tails}] side=1 -> error;
endsafety
step agrees{r}: coin{r} |= unanimous{r} >= ?;"
        )
    });
    format!(
        "model \"n{n}-r{rounds}.prism\";\n\ncomponent processes = {processes};\n{coins}\n\n{agreements}\n"
    )
}

/// The step by which one of the first `coins` agrees, and its declaration if it needs one.
fn some_coin(coins: usize) -> (String, String) {
    if coins == 1 {
        return ("agrees1".into(), String::new());
    }
    let name = format!("one_of{coins}");
    (name.clone(), format!("step {name}: async({});\n", join(1..=coins, ", ", |r| format!("agrees{r}"))))
}

fn decide(n: usize, rounds: usize) -> String {
    let (opening, (lucky, declaration)) = (opening(n, rounds), some_coin(rounds - 2));
    let late = join(1..=n, " | ", |i| format!("late{i}"));
    format!(
        "// If a round's coin gives everyone the same side, all decide within two more rounds.
{opening}
safety in_time = G !({late});

{declaration}step follow: processes |= in_time >= ? given {lucky};
step decide: asym({lucky}, follow);
"
    )
}

fn steps(n: usize, rounds: usize) -> String {
    let (opening, moves) = (opening(n, rounds), join(1..=n, ", ", |i| format!("move{i}, late{i}")));
    let starts = join(1..rounds, ", ", |r| actions(&["start"], r, n));
    let coins = join(1..rounds, "\n", |r| {
        let reward = format!("reward tossing{r} = [{}] 1;\n", actions(&COIN_ACTIONS[1..], r, n));
        if r == 1 {
            return format!("{reward}step costs1: fair coin1 |= tossing1 <= ?;\n");
        }
        let ((lucky, declaration), starts) = (some_coin(r - 1), actions(&["start"], r, n).replace(',', " |"));
        format!(
            "{reward}safety unused{r} = G !({starts});
{declaration}step spared{r}: processes |= unused{r} >= ? given {lucky};
step walks{r}: fair coin{r} |= tossing{r} <= ? given spared{r};
step costs{r}: fair asym({lucky}, spared{r}, walks{r});
"
        )
    });
    let costs = join(1..rounds, ", ", |r| format!("costs{r}"));
    format!(
        "// The expected number of steps. A later coin is only needed if all earlier ones disagreed.
{opening}
reward moving = [{moves}, {starts}] 1;
step own: fair processes |= moving <= ?;

{coins}
step total: fair sum(own, {costs});
"
    )
}
