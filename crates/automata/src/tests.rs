//! Automata against the meaning of their formulas, on words that end in a loop.

use std::sync::Arc;

use pscv_base::error::Source;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// After its last letter, the word goes on at `back`.
struct Lasso {
    letters: Vec<usize>,
    back: usize,
}

impl Lasso {
    fn random(rng: &mut ChaCha8Rng, alphabet: usize) -> Self {
        let letters: Vec<usize> =
            (0..rng.random_range(1..8)).map(|_| rng.random_range(0..alphabet)).collect();
        Self { back: rng.random_range(0..letters.len()), letters }
    }

    fn positions(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |at| {
            Some(if at + 1 < self.letters.len() { at + 1 } else { self.back })
        })
    }

    /// Straight from the definitions. An operator that is still open after a whole round stays open.
    fn satisfies(&self, formulas: &Formulas, id: Id, at: usize) -> bool {
        let holds = |id, at| self.satisfies(formulas, id, at);
        match formulas[id] {
            Node::Constant(value) => value,
            Node::Atom(atom, value) => (self.letters[at] >> atom & 1 == 1) == value,
            Node::And(a, b) => holds(a, at) && holds(b, at),
            Node::Or(a, b) => holds(a, at) || holds(b, at),
            node @ (Node::Until { a, b, limit } | Node::Release { a, b, limit }) => {
                let is_until = matches!(node, Node::Until { .. });
                let (steps, if_open) = match limit {
                    Limit::Steps(steps) => (steps as usize + 1, !is_until),
                    _ => (self.letters.len(), limit == Limit::Weak),
                };
                let ends = |at| {
                    (holds(b, at) == is_until)
                        .then_some(is_until)
                        .or((holds(a, at) != is_until).then_some(!is_until))
                };
                self.positions(at).take(steps).find_map(ends).unwrap_or(if_open)
            }
            Node::Wait { a, then, steps, every } => {
                let early = self.positions(at).take(steps as usize).any(|at| holds(a, at) != every);
                if early { !every } else { holds(then, self.positions(at).nth(steps as usize).unwrap()) }
            }
        }
    }

    fn is_accepted(&self, automaton: &Automaton) -> bool {
        let (mut state, mut seen, mut run) = (0, Vec::new(), Vec::new());
        for at in self.positions(0) {
            if let Some(first) = seen.iter().position(|&earlier| earlier == (state, at)) {
                let is_seen = |mark| run[first..].iter().any(|edge: &&Edge| edge.marks.contains(&mark));
                return automaton.acceptance.holds(&|visit| is_seen(visit.mark) == visit.recurs);
            }
            seen.push((state, at));
            run.push(&automaton.edges[state as usize][self.letters[at]]);
            state = run[run.len() - 1].to;
        }
        unreachable!()
    }
}

fn letters(atoms: usize) -> Vec<Letter> {
    (0..1 << atoms).map(|letter| (0..atoms).map(|atom| letter >> atom & 1 == 1).collect()).collect()
}

fn random_formula(formulas: &mut Formulas, rng: &mut ChaCha8Rng, size: u32) -> Id {
    if size == 0 {
        return formulas.add(Node::Atom(rng.random_range(0..3), rng.random()));
    }
    let (left, every) = (rng.random_range(0..size), rng.random());
    let (a, b) = match rng.random_range(0..3) {
        0 => (formulas.add(Node::Constant(every)), random_formula(formulas, rng, size - 1)),
        _ => (random_formula(formulas, rng, left), random_formula(formulas, rng, size - 1 - left)),
    };
    let limit =
        [Limit::Strong, Limit::Weak, Limit::Steps(rng.random_range(0..3))][rng.random_range(0..5usize) / 2];
    formulas.add(match (rng.random_range(0..6), every) {
        (0, true) => Node::And(a, b),
        (0, false) => Node::Or(a, b),
        (1, _) => Node::Wait { a, then: b, steps: rng.random_range(1..3), every },
        (_, true) => Node::Until { a, b, limit },
        (_, false) => Node::Release { a, b, limit },
    })
}

#[test]
fn random_formulas_agree_with_their_meaning_on_lassos() {
    let (mut general, mut accepted) = (0, 0);
    for seed in 0..1500 {
        let (rng, mut formulas) = (&mut ChaCha8Rng::seed_from_u64(seed), Formulas::default());
        let formula = random_formula(&mut formulas, rng, 2 + seed as u32 % 5);
        let automaton = translate(&mut formulas, formula, &letters(3), &|| Ok(())).unwrap();
        general += u32::from(automaton.sink.is_none());
        for _ in 0..40 {
            let word = Lasso::random(rng, 8);
            let truth = word.satisfies(&formulas, formula, 0);
            assert_eq!(
                word.is_accepted(&automaton),
                truth,
                "seed {seed}: {:?} back to {}",
                word.letters,
                word.back
            );
            accepted += u32::from(truth);
        }
    }
    assert!(general > 300 && (20_000..40_000).contains(&accepted), "{general} general, {accepted} accepted");
}

#[test]
fn a_deadline_takes_one_state_for_each_step() {
    let mut formulas = Formulas::default();
    let [yes, no, idle, answer] =
        [Node::Constant(true), Node::Constant(false), Node::Atom(0, false), Node::Atom(1, true)]
            .map(|it| formulas.add(it));
    let soon = formulas.add(Node::Until { a: yes, b: answer, limit: Limit::Steps(100) });
    let b = formulas.add(Node::Or(idle, soon));
    let always = formulas.add(Node::Release { a: no, b, limit: Limit::Weak });
    assert_eq!(translate(&mut formulas, always, &letters(2), &|| Ok(())).unwrap().edges.len(), 102);
}

fn hoa(text: &str) -> Result<Automaton> {
    Hoa::parse(&Arc::new(Source { name: "a.hoa".into(), text: text.into() }))?.automaton(&letters(2))
}

/// `a U (b & G F a)`, in three styles.
const FILES: [&str; 3] = [
    r#"HOA: v1 name: "edges" States: 2 Start: 0 AP: 2 "a" "b" Acceptance: 1 Inf(0) properties: deterministic
       --BODY-- State: 0 [0 & !1] 0 [1] 1 State: 1 [0] 1 {0} [!0] 1 --END--"#,
    r#"HOA: v1 Alias: @wait !(!0 | 1) Start: 2 AP: 2 "a" "b" Start: 2 Acceptance: 2 (Inf(!1) | f) & t /* a /* nested */ one */
       --BODY-- State: 2 "first" {1} [@wait] 2 [1] 0 State: 0 {1} [0] 1 [!0] 0 State: 1 [0] 1 [!0] 0 --END--"#,
    r#"HOA: v1 States: 3 Start: 0 AP: 2 "a" "b" Acceptance: 2 Fin(0) & Inf(1)
       --BODY-- State: 0 2 0 1 1 State: 1 1 1 {1} 1 1 {1} State: [t] 2 {0 1} 2 --END--"#,
];

#[test]
fn hanoi_files_mean_what_their_formula_means() {
    let (rng, mut formulas) = (&mut ChaCha8Rng::seed_from_u64(0), Formulas::default());
    let [yes, no, a, b] =
        [Node::Constant(true), Node::Constant(false), Node::Atom(0, true), Node::Atom(1, true)]
            .map(|it| formulas.add(it));
    let again = formulas.add(Node::Until { a: yes, b: a, limit: Limit::Strong });
    let always = formulas.add(Node::Release { a: no, b: again, limit: Limit::Weak });
    let b = formulas.add(Node::And(b, always));
    let formula = formulas.add(Node::Until { a, b, limit: Limit::Strong });
    for text in FILES {
        let (automaton, complement) = (hoa(text).unwrap(), hoa(text).unwrap().complement());
        for word in (0..200).map(|_| Lasso::random(rng, 4)) {
            let truth = word.satisfies(&formulas, formula, 0);
            assert!(
                word.is_accepted(&automaton) == truth && word.is_accepted(&complement) != truth,
                "{text}"
            );
        }
    }
}

#[test]
fn a_faulty_hanoi_file_names_its_fault() {
    for (old, new, phrase) in [
        ("[0 & !1] 0", "[0] 0", "not deterministic"),
        ("[1] 1", "[2] 1", "number below 2"),
        ("[1] 1", "[1] 2", "state below 2"),
        ("[1] 1", "[1] 1 & 0", "alternating"),
        ("[1] 1", "[@b] 1", "alias"),
        ("[1] 1", "1", "one for each letter"),
        ("{0}", "{1}", "set below 1"),
        ("Start: 0", "Start: 0 Start: 1", "several initial"),
        ("State: 1", "State: 0", "twice"),
        ("name:", "Name:", "header"),
        ("States: 2", "States: 3", "does not list its state 2"),
        ("States: 2 Start: 0", "Start: 2", "does not list its state 2"),
        ("States: 2 Start: 0", "Start: 2 States: 2", "state below 2"),
        ("States: 2", "States: 2 States: 2", "given twice"),
        ("States: 2", "name: \"again\"", "given twice"),
        ("States: 2", "AP: 2 \"c\" \"d\"", "given twice"),
        ("States: 2", "Acceptance: 1 t", "given twice"),
        ("States: 2", "Alias: @x 0 Alias: @x 0", "defined twice"),
        ("States: 2", "Alias: @x @y Alias: @y 0", "no such alias"),
        ("States: 2", "Alias: @x 2", "number below 2"),
        ("States: 2", "Alias: x 0", "such as `@a`"),
        ("\"b\"", "\"a\"", "named twice"),
        ("\"b\"", "\"b\" \"c\"", "names more"),
        ("Acceptance: 1 Inf(0)", "", "no `Acceptance:`"),
        ("State: 1", "State: [t] 1", "so has its state"),
        ("[1] 1", "[1] 01", "leading 0"),
        ("--BODY--", "", "expected `--BODY--`"),
        ("--END--", "--ABORT--", "gave up"),
    ] {
        let error = hoa(&FILES[0].replace(old, new)).err().unwrap();
        assert!(error.message.contains(phrase) && error.span.is_some(), "{error}");
    }
    for text in FILES {
        assert!((0..text.len()).all(|length| hoa(&text[..length]).is_err()));
    }
}

#[test]
fn an_aborted_automaton_is_dropped_and_one_without_a_start_accepts_nothing() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let header = "HOA: v1 AP: 2 \"a\" \"b\" Acceptance: 0 t";
    let all = format!("{header} Start: 0 --BODY-- State: 0 [t] 0 --END--");
    for (text, truth) in [
        (format!("{header} --ABORT-- {all} HOA: v1 --ABORT--"), true),
        (all.replace("Start: 0", ""), false),
        (format!("{header} States: 0 --BODY-- --END--"), false),
    ] {
        let automaton = hoa(&text).unwrap();
        assert!((0..20).all(|_| Lasso::random(rng, 4).is_accepted(&automaton) == truth), "{text}");
    }
}

#[test]
fn a_hanoi_file_cannot_stand_for_a_huge_one() {
    let header = "HOA: v1 Start: 0 Acceptance: 9000";
    let sets = String::from_iter((0..9000).map(|set| format!("{set} ")));
    for (rest, phrase) in [
        (format!("t --BODY-- State: 0 {{{sets}}} {}", "[t] 0 ".repeat(2000)), "expand to more than"),
        (format!("t{}", "&Inf(0)".repeat(20_000)), "acceptance condition has more than"),
        ("t AP: 20000".into(), "propositions below"),
        (format!("t {}", "/* ".repeat(200_000)), "expected `--BODY--`"),
    ] {
        let error = hoa(&format!("{header} {rest}")).err().unwrap();
        assert!(error.message.contains(phrase) && error.span.is_some(), "{error}");
    }
}
