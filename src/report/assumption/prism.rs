//! A conjecture as a model in PRISM's language.

use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, Names, Optimum};
use pscv_engine::symbolic::{Encoding, Piece};
use pscv_model::{Interaction, Model, ModelKind, Type, VarId, Variable};
use pscv_rules::interval::Conjecture;
use pscv_rules::{Question, Split};
use rustc_hash::FxHashSet;

use super::guard::Guards;
use super::probability;

struct Writer<'a> {
    encoding: &'a Encoding,
    guards: Guards<'a>,
    most: usize,
    branches: usize,
}

impl Writer<'_> {
    /// A piece as commands without their action: one for each distinct row.
    fn commands(&mut self, piece: &Piece) -> Result<Vec<String>> {
        let encoding = self.encoding;
        let mut reads = encoding.support_of(piece.matrix.indices());
        reads.extend(encoding.support(&[&piece.guard]));
        reads.sort_unstable();
        reads.dedup();
        let (columns, mut commands) = (encoding.columns(&piece.writes)?, Vec::new());
        let usable = piece.matrix.nonzero()?.exists(&columns)?.and(&piece.guard)?;
        let mut rest = usable.and(&encoding.valid(&reads)?)?;
        while let Some(state) = encoding.pick(&rest) {
            let at = encoding.encode(&reads, &state)?;
            let row = piece.matrix.rearrange(|matrix| matrix.restrict(&at))?;
            let alike = usable.minus(&piece.matrix.indices().differs(row.indices())?.exists(&columns)?)?;
            rest = rest.minus(&alike)?;
            let row = row.rearrange(|row| row.rename(|level| level - 1))?;
            let (mut successors, mut branches) = (row.nonzero()?, Vec::new());
            while let Some(next) = encoding.pick(&successors) {
                successors = successors.minus(&encoding.encode(&piece.writes, &next)?)?;
                let (weight, update) =
                    (row.evaluate(encoding.assignment(&next)), self.update(&piece.writes, &next));
                branches.extend(
                    weight
                        .iter()
                        .flat_map(|it| shares(it))
                        .map(|it| format!("{} : {update}", probability(&it))),
                );
                self.branches += 1;
                if self.branches > self.most {
                    return Err(Error::limit(format!(
                        "the assumption has more than {} branches to write",
                        self.most
                    )));
                }
            }
            let branches = branches.join(" + ");
            commands.push(format!("{} -> {};", self.guards.of(&alike), branches.trim_start_matches("1 : ")));
        }
        Ok(commands)
    }

    fn update(&self, writes: &[VarId], state: &[i32]) -> String {
        let variables = &self.encoding.model.variables;
        let assign = |&id: &VarId| format!("({}'={})", variables[id].name, variables[id].show(state[id]));
        if writes.is_empty() {
            "true".into()
        } else {
            writes.iter().map(assign).collect::<Vec<_>>().join(" & ")
        }
    }
}

/// Intervals that sum to this one when each is clipped at 1, as the language does. The excess counts once
/// another module's bounds multiply it.
fn shares(weight: &Interval) -> Vec<Interval> {
    let mut shares = vec![weight.clone()];
    while let Some(upper) = shares[shares.len() - 1].upper.sub(&Real::ONE).filter(|it| *it > Real::ZERO) {
        shares.push(Interval { lower: Real::ZERO, upper });
    }
    shares
}

/// `starts` are those of its ranges, if it is seen as ranges.
fn declaration(model: &Model, variable: &Variable, starts: Option<&Vec<i32>>) -> String {
    let range = if variable.ty == Type::Bool {
        "bool".into()
    } else {
        format!("[{}..{}]", variable.low, variable.high)
    };
    let stored = starts.and_then(|starts| starts.iter().rfind(|&&start| start <= variable.initial));
    let initial = *stored.unwrap_or(&variable.initial);
    let has_own_start = model.initial.is_none() && initial != variable.low;
    let start = if has_own_start { format!(" init {}", variable.show(initial)) } else { String::new() };
    let note = starts
        .map_or(String::new(), |starts| format!(" // Each of {starts:?} stands for all up to the next."));
    format!("{} : {range}{start};{note}", variable.name)
}

/// The property in terms of the labels `"stay"` and `"goal"`.
fn query(question: &Question) -> String {
    let optimum = if (question.optimum == Optimum::Max) != question.negated { "max" } else { "min" };
    let steps = question.steps.map_or(String::new(), |steps| format!("<={steps}"));
    let until = format!("\"stay\" U{steps} \"goal\"");
    format!("P{optimum}=? [ {} ]", if question.negated { format!("!({until})") } else { until })
}

/// Fails with a limit beyond `most` branches.
pub fn prism(conjecture: &Conjecture, question: &Question, split: &Split, most: usize) -> Result<String> {
    let system = &conjecture.composed.system;
    let (encoding, model) = (&*system.encoding, &*system.encoding.model);
    let mut writer = Writer { encoding, guards: Guards::new(encoding), most, branches: 0 };
    let hides_nothing = conjecture.visible.len() == model.variables.len() && conjecture.ranges.0.is_empty();
    let is_chain = model.kind == ModelKind::Dtmc && hides_nothing;
    let (mut globals, mut bodies) = (Vec::new(), vec![Vec::new(); model.modules.len()]);
    for &id in &conjecture.visible {
        let text = declaration(model, &model.variables[id], conjecture.ranges.0.get(&id));
        match model.variables[id].owner {
            Some(module) => bodies[module].push(text),
            None => globals.push(format!("global {text}")),
        }
    }
    if conjecture.visible.is_empty() {
        globals.push("global unused : [0..0]; // A model needs a variable.".into());
    }
    let shows = |it: &&Interaction| {
        hides_nothing || it.commands().any(|id| conjecture.pieces[id].iter().any(|it| !it.writes.is_empty()))
    };
    let mut actions = Names::default();
    for interaction in model.interactions.iter().filter(shows) {
        // An action of its own for each interaction does the work of the `system` block.
        let wanted = interaction.action.map(|action| model.actions[action].as_str());
        let wanted = wanted.or((interaction.parts.len() > 1).then_some("hidden"));
        let action = wanted.map_or(String::new(), |wanted| actions.fresh(wanted));
        for part in &interaction.parts {
            let (mut commands, mut seen) = (Vec::new(), FxHashSet::default());
            for piece in part.commands.iter().flat_map(|&id| &conjecture.pieces[id]) {
                commands.extend(writer.commands(piece)?);
            }
            // In a DTMC, a command that is there twice is drawn twice as often.
            commands.retain(|command| is_chain || seen.insert(command.clone()));
            if commands.is_empty() {
                commands.push("false -> true;".into());
            }
            bodies[part.module].extend(commands.iter().map(|command| format!("[{action}] {command}")));
        }
    }
    let module = |note: &str, name: &str, body: &[String]| {
        format!(
            "// {note}\nmodule {name}\n{}endmodule",
            body.iter().map(|line| format!("  {line}\n")).collect::<String>()
        )
    };
    let (is_assumed, mut modules) = (split.assumed(model), Vec::new());
    for (id, body) in bodies.iter().enumerate().filter(|(_, body)| !body.is_empty()) {
        let note = if is_assumed[id] { "An assumption." } else { "Part of the rest." };
        modules.push(module(note, &model.modules[id].name, body));
    }
    let loops = system.choices.iter().find(|choice| choice.commands.is_empty());
    let loops = loops.filter(|it| it.enabled != system.deadlocks).map(|it| writer.guards.of(&it.enabled));
    if loops.is_some() || modules.is_empty() {
        let name = Names::from_iter(model.modules.iter().map(|module| &module.name)).fresh("unseen");
        let body = Vec::from_iter(loops.map(|guard| format!("[] {guard} -> true;")));
        modules.push(module("Steps and deadlocks that change no visible variable.", &name, &body));
    }
    let initial =
        model.initial.as_ref().map(|_| format!("init {} endinit", writer.guards.of(&system.initial)));
    let [stay, goal] = [&question.stay, &question.goal].map(|set| writer.guards.of(set));
    let sections = [
        format!("// The learned assumptions, composed with the rest. To check them:\n// {}", query(question)),
        if is_chain { "dtmc" } else { "mdp" }.into(),
        globals.join("\n"),
        writer.guards.formulas.join("\n"),
        modules.join("\n\n"),
        initial.unwrap_or_default(),
        format!("label \"stay\" = {stay};\nlabel \"goal\" = {goal};"),
    ];
    Ok(sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n\n") + "\n")
}
