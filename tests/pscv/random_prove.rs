//! Whatever a rule proves about random components, `check` confirms on the composed system.

use serde_json::Value as Json;

use crate::oracle::{Dice, assert_share, for_seeds};
use crate::run::{Project, pscv};

/// The last action of each module is the one that it idles with.
const ALPHABETS: [&[&str]; 3] = [&["a", "b", "x", "i0"], &["a", "b", "c", "y", "i1"], &["c", "z", "i2"]];
const ACTIONS: [&str; 9] = ["a", "b", "c", "x", "y", "z", "i0", "i1", "i2"];

fn code(action: &str) -> usize {
    1 + ACTIONS.iter().position(|known| *known == action).unwrap()
}

pub fn module(index: usize, dice: &mut Dice) -> String {
    let (idle, alphabet) = ALPHABETS[index].split_last().unwrap();
    let mut text = format!(
        "module m{index} s{index} : [0..4];\n  [{idle}] s{index}>={} -> true;\n",
        dice.pick(&[0, 0, 0, 4])
    );
    let sources = (0..4).chain((0..2).map(|_| dice.among(0..=3))).collect::<Vec<_>>();
    for (count, from) in sources.into_iter().enumerate() {
        let action =
            alphabet[(count + dice.among(0..=1) * usize::from(count >= alphabet.len())) % alphabet.len()];
        let (near, far, p) =
            (if dice.percent(10) { 0 } else { from + 1 }, dice.among(from + 1..=4), dice.among(1..=9));
        text += &format!(
            "  [{action}] s{index}={from} -> {p}/10 : (s{index}'={near}) + {}/10 : (s{index}'={far});\n",
            10 - p
        );
    }
    text + "endmodule\n"
}

/// A proof in the making, and the same properties in terms of states.
struct Draft {
    dice: Dice,
    is_fair: bool,
    proof: String,
    monitors: String,
    /// A path formula, or the items of a reward structure.
    meanings: Vec<String>,
}

impl Draft {
    /// Declares a property of some of these actions, and returns its name.
    fn property(&mut self, actions: &[&str], kind: usize) -> String {
        let (name, dice) = (format!("p{}", self.meanings.len()), &mut self.dice);
        let (p, q) = (dice.pick(actions), dice.pick(actions));
        let (declaration, meaning) = match kind {
            0 => {
                let (mut watching, mut module) = (String::new(), String::new());
                for (action, state) in actions.iter().flat_map(|action| [(action, 0), (action, 1)]) {
                    let next =
                        if (*action, state) == (p, usize::from(p == q)) { 2 } else { dice.among(0..=1) };
                    let effect = if next == 2 { "error".into() } else { format!("(q'={next})") };
                    watching += &format!("  [{action}] q={state} -> {effect};\n");
                    module += &format!(
                        "  [{action}] {name}={state} -> ({name}'={next}); [{action}] {name}=2 & {state}=0 -> true;\n"
                    );
                }
                self.monitors += &format!("module watch_{name} {name} : [0..2];\n{module}endmodule\n");
                (format!("safety {name} q : [0..1];\n{watching}endsafety"), format!("G {name}<2"))
            }
            1 => {
                let pattern =
                    dice.pick(&["F P", "F P", "G !P", "!P U Q", "G (P => (F Q))", "F G !P", "G F P"]);
                let filled = |p: &str, q: &str| pattern.replace('P', p).replace('Q', q);
                (
                    format!("ltl {name} = {};", filled(p, q)),
                    filled(&format!("(last={})", code(p)), &format!("(last={})", code(q))),
                )
            }
            _ => (
                format!("reward {name} = [{p}] 2 + [{q}] 1/2;"),
                format!("[{p}] true : 2; [{q}] true : 1/2;"),
            ),
        };
        self.proof += &format!("{declaration}\n");
        self.meanings.push(meaning);
        name
    }

    fn side(&mut self) -> &'static str {
        if self.is_fair && self.dice.percent(50) { "<=" } else { ">=" }
    }

    /// A premise whose bound is the best one.
    fn premise(&mut self, name: &str, module: usize, actions: &[&str], given: &str) {
        let (kind, side) = (if self.is_fair { self.dice.among(0..=2) } else { 0 }, self.side());
        self.premise_of(kind, side, name, module, actions, given);
    }

    fn premise_of(
        &mut self,
        kind: usize,
        side: &str,
        name: &str,
        module: usize,
        actions: &[&str],
        given: &str,
    ) {
        let (property, given) = (
            self.property(actions, kind),
            if given.is_empty() { String::new() } else { format!(" given {given}") },
        );
        self.step(name, &format!("m{module} |= {property} {side} ?{given}"));
    }

    fn step(&mut self, name: &str, reason: &str) {
        self.proof += &format!("step {name}: {}{reason};\n", if self.is_fair { "fair " } else { "" });
    }

    /// The best bound on a guarantee in the whole system; `None` if no adversary is fair.
    fn truth(&self, modules: &str, guarantee: &Json) -> Option<f64> {
        let name = guarantee["property"].as_str().unwrap();
        let parts =
            name.split('p').skip(1).map(|part| &self.meanings[usize::from(part.as_bytes()[0] - b'0')]);
        let (parts, side) =
            (Vec::from_iter(parts.cloned()), if guarantee["comparison"] == ">=" { "min" } else { "max" });
        let (mut query, rewards) = match parts[0].contains("true") {
            true => (format!("R{side}=? [ C ]"), format!("rewards {} endrewards", parts.concat())),
            false => (format!("P{side}=? [ ({}) ]", parts.join(") | (")), String::new()),
        };
        let recorder = ACTIONS.map(|action| format!("[{action}] true -> (last'={});", code(action))).concat();
        if self.is_fair {
            let moves = ALPHABETS
                .map(|own| Vec::from_iter(own.iter().map(|it| format!("last={}", code(it)))).join(" | "));
            query = format!("multi({query}, P>=1 [ (G !\"deadlock\") & (G F {}) ])", moves.join(") & (G F "));
        }
        let model = format!(
            "{modules}{}module recorder last : [0..9]; {recorder} endmodule {rewards}",
            self.monitors
        );
        let run = Project::new(model).ask("check", &[query], &[]);
        assert_eq!(run.status, 0, "{run}");
        number(&run.result()["value"])
    }
}

fn number(value: &Json) -> Option<f64> {
    if value == "Infinity" { Some(f64::INFINITY) } else { value.as_f64() }
}

fn compare(classes: &[bool], write: fn(&mut Draft)) {
    for &is_fair in classes {
        let mut bounds = Vec::new();
        for_seeds(40, |dice| {
            let modules = format!("mdp\n{}", [0, 1, 2].map(|index| module(index, dice)).concat());
            let proof = "model \"model.prism\";\n".into();
            let mut draft =
                Draft { dice: dice.fork(), is_fair, proof, monitors: String::new(), meanings: Vec::new() };
            write(&mut draft);
            let project = Project::new(&modules);
            let run =
                pscv(&["prove", &project.write("test.proof", &draft.proof), "--json", "--timeout", "30"]);
            let result = run.result();
            if result["error"]["message"]
                .as_str()
                .is_some_and(|message| message.contains("a loop earns both"))
            {
                return;
            }
            assert!(run.status == 0 && result["verdict"] == "holds", "{modules}{}{run}", draft.proof);
            for guarantee in
                result["steps"].as_array().unwrap().last().unwrap()["guarantees"].as_array().unwrap()
            {
                let (bound, Some(truth)) =
                    (number(&guarantee["bound"]).unwrap(), draft.truth(&modules, guarantee))
                else {
                    continue;
                };
                let (lower, upper) =
                    if guarantee["comparison"] == ">=" { (bound, truth) } else { (truth, bound) };
                assert!(lower <= upper * (1.0 + 2e-6), "{modules}{}{run}the truth is {truth}", draft.proof);
                let is_reward = draft.meanings[usize::from(
                    guarantee["property"].as_str().unwrap().bytes().find(u8::is_ascii_digit).unwrap() - b'0',
                )]
                .contains("true");
                let weakest = if guarantee["comparison"] == ">=" {
                    0.0
                } else if is_reward {
                    f64::INFINITY
                } else {
                    1.0
                };
                bounds.push((bound != weakest, bound.is_finite() && bound.fract() != 0.0));
            }
        });
        assert_share(&bounds, 20, |&(says_something, _)| says_something);
        assert_share(&bounds, 5, |&(_, is_a_fraction)| is_a_fraction);
    }
}

#[test]
fn asym() {
    compare(&[false, true], |draft| {
        draft.premise("first", 0, &["a", "b"], "");
        draft.premise("second", 1, &["a", "c", "y"], "first");
        draft.step("both", "asym(first, second)");
    });
}

#[test]
fn asym_over_three_components() {
    compare(&[false, true], |draft| {
        draft.premise("first", 0, &["a", "x"], "");
        draft.premise("second", 1, &["b", "c"], "first");
        draft.premise("third", 2, &["c", "z"], "second");
        draft.step("all", "asym(first, second, third)");
    });
}

#[test]
fn circ() {
    compare(&[false, true], |draft| {
        draft.premise("first", 1, &["a", "b"], "");
        draft.premise("second", 0, &["a", "b"], "first");
        draft.premise("third", 1, &["b", "y"], "second");
        draft.step("both", "circ(first, second, third)");
    });
}

#[test]
fn conj() {
    compare(&[false, true], |draft| {
        draft.premise("left", 0, &["a", "b"], "");
        draft.premise("right", 2, &["c", "z"], "");
        draft.premise("one", 1, &["a", "y"], "left");
        draft.premise("other", 1, &["c", "y"], "right");
        draft.step("both", "conj(one, other)");
        draft.step("all", "asym(left, right, both)");
    });
}

#[test]
fn asynchronous() {
    compare(&[false, true], |draft| {
        let (kind, side) = (usize::from(draft.is_fair), draft.side());
        draft.premise_of(kind, side, "left", 0, &["b", "x"], "");
        draft.premise_of(kind, side, "right", 2, &["c", "z"], "");
        draft.step("either", "async(left, right)");
    });
}

#[test]
fn sum() {
    compare(&[true], |draft| {
        let side = draft.side();
        draft.premise("first", 0, &["a", "b"], "");
        draft.premise_of(2, side, "middle", 1, &["b", "y"], "first");
        draft.premise_of(2, side, "right", 2, &["c", "z"], "");
        draft.step("total", "sum(middle, right)");
        draft.step("all", "asym(first, total)");
    });
}
