//! Synchronisation vectors as actions, and automata as modules.
//!
//! A reward belongs to an action, so a vector becomes one action for each way in which it sets the transient variables.
//! Edges that pass values to each other, or assign the same variable, are multiplied out into one module.

use std::collections::{BTreeMap, BTreeSet};

use pscv_base::Names;
use pscv_base::error::Result;
use pscv_base::plural;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edges::Edge;
use super::json::Value;
use super::network::{Network, Node, Outcomes};
use super::text::{SlotId, line};

/// An element, and its edges that can take part.
type Part<'a> = (usize, Vec<Edge<'a>>);

struct Modules {
    /// By element.
    commands: Vec<String>,
    writers: BTreeMap<SlotId, BTreeSet<usize>>,
    actions: Names,
}

impl<'a> Network<'a> {
    /// The text of the variables, the modules and the initial states.
    pub fn modules(&mut self) -> Result<String> {
        let (count, actions) = (self.elements.len(), Names::avoiding(self.language.is_reserved));
        let edges = (0..count).map(|element| self.edges(element)).collect::<Result<Vec<_>>>()?;
        let mut modules = Modules { commands: vec![String::new(); count], writers: BTreeMap::new(), actions };
        let part = |element: usize, action: Option<&str>| {
            (element, Vec::from_iter(edges[element].iter().filter(|edge| edge.action == action).cloned()))
        };
        let system = self.file.get("system")?;
        let declared = self.file.all("actions")?.iter().map(|it| it.only("an action", &["name"])?.name());
        let declared = declared.collect::<Result<Vec<_>>>()?;
        let known = FxHashSet::from_iter(&declared);
        let check = |name: Node| match name.text()? {
            text if known.contains(&text) => Ok(()),
            text => Err(name.wrong(format!("there is no action `{text}`"))),
        };
        for element in 0..count {
            let edges = self.elements[element].automaton.all("edges")?;
            edges.iter().filter_map(|edge| edge.find("action")).try_for_each(check)?;
            self.elements[element].entry.all("input-enable")?.iter().try_for_each(check)?;
            self.synchronise(None, vec![part(element, None)], system, &mut modules)?;
        }
        for vector in system.all("syncs")? {
            let entries = vector.only("a synchronisation", &["synchronise", "result"])?.all("synchronise")?;
            if entries.len() != count {
                return Err(vector.wrong(format!(
                    "this vector has {}, for {}",
                    plural(entries.len(), "entry"),
                    plural(count, "element")
                )));
            }
            let entries =
                Vec::from_iter(entries.iter().enumerate().filter(|it| !matches!(it.1.value, Value::Null)));
            let Some((_, first)) = entries.first() else {
                return Err(vector.wrong("this vector has no action"));
            };
            entries.iter().try_for_each(|it| check(it.1))?;
            let parts = entries.iter().map(|&(element, action)| part(element, action.text().ok())).collect();
            self.synchronise(
                Some(vector.find("result").unwrap_or(first).text()?),
                parts,
                vector,
                &mut modules,
            )?;
        }
        if system.find("syncs").is_none() && edges.iter().flatten().any(|edge| edge.action.is_some()) {
            let reading =
                if count == 1 { "each edge moves on its own" } else { "no edge with an action can move" };
            self.warnings.push(format!("the system has no `syncs`, so {reading}"));
            for &action in declared.iter().filter(|_| count == 1) {
                self.synchronise(Some(action), vec![part(0, Some(action))], system, &mut modules)?;
            }
        }
        self.write(&modules)
    }

    fn is_entangled(&self, parts: &[Part]) -> bool {
        let mut writers = BTreeMap::<SlotId, BTreeSet<usize>>::new();
        let edges =
            || parts.iter().flat_map(|(element, edges)| edges.iter().map(move |edge| (*element, edge)));
        for (element, edge) in edges() {
            edge.writes().for_each(|slot| _ = writers.entry(slot).or_default().insert(element));
        }
        let has_levels = BTreeSet::from_iter(edges().flat_map(|(_, edge)| &edge.levels)).len() > 1;
        let is_foreign =
            |slot, element| writers.get(slot).is_some_and(|all| all.iter().any(|&it| it != element));
        writers.iter().any(|(&slot, all)| all.len() > 1 && (has_levels || !self.is_transient(slot)))
            || has_levels
                && edges().any(|(element, edge)| edge.reads.iter().any(|slot| is_foreign(slot, element)))
    }

    /// Adds the commands of a vector, or without a name those of one element's silent edges.
    fn synchronise(
        &mut self,
        name: Option<&str>,
        mut parts: Vec<Part<'a>>,
        origin: Node,
        modules: &mut Modules,
    ) -> Result<()> {
        if parts.iter().any(|(_, edges)| edges.is_empty()) {
            return Ok(());
        }
        if self.is_entangled(&parts) {
            for (_, others) in parts.split_off(1) {
                let pairs = parts[0].1.iter().flat_map(|a| others.iter().map(move |b| (a, b)));
                parts[0].1 = pairs.map(|(a, b)| self.join(a, b)).collect::<Result<_>>()?;
            }
        }
        let mut classes: Vec<Vec<(Outcomes, Vec<&Edge>)>> = Vec::new();
        for (_, edges) in &parts {
            let (mut own, mut numbers) = (Vec::new(), FxHashMap::default());
            for edge in edges {
                let number = *numbers.entry(self.outcomes(edge)).or_insert_with_key(|outcomes| {
                    own.push((outcomes.clone(), Vec::new()));
                    own.len() - 1
                });
                own[number].1.push(edge);
            }
            classes.push(own);
        }
        let ways = classes.iter().fold(1usize, |ways, it| ways.saturating_mul(it.len()));
        self.script.spend(ways.saturating_mul(64), origin)?;
        for mut way in 0..ways {
            let mut chosen = Vec::new();
            for own in &classes {
                chosen.push(&own[way % own.len()]);
                way /= own.len();
            }
            let effects = Vec::from_iter(chosen.iter().map(|it| it.0.clone()).filter(|it| !it.is_empty()));
            let action = match name {
                None if effects.is_empty() => String::new(),
                _ => modules.actions.like(name.unwrap_or(&self.elements[parts[0].0].name)),
            };
            for ((element, _), (_, edges)) in parts.iter().zip(chosen) {
                for edge in edges {
                    modules.commands[*element] += &self.command(&action, edge)?;
                    edge.writes()
                        .for_each(|slot| _ = modules.writers.entry(slot).or_default().insert(*element));
                }
            }
            if !action.is_empty() || !self.effects.iter().any(|it| it.0.is_empty()) {
                self.effects.push((action, effects));
            }
        }
        Ok(())
    }

    /// A variable belongs to the one module that assigns it, so that `verify` can take the modules apart.
    fn write(&mut self, modules: &Modules) -> Result<String> {
        let (block, mut text) = (self.initial_states()?, String::new());
        self.has_one_start = block.is_none();
        let mut variables = vec![String::new(); self.elements.len()];
        let is_counter =
            |id: SlotId| self.slots[id].home.is_some_and(|it| self.elements[it].counter == Some(id));
        let (counters, others): (Vec<_>, Vec<_>) = (0..self.slots.len()).partition(|&id| is_counter(id));
        for id in counters.into_iter().chain(others) {
            let slot = &self.slots[id];
            let Some(range) = &slot.range else { continue };
            let initial =
                slot.initial.as_ref().filter(|_| block.is_none()).map(|it| format!(" init {}", it.text));
            let declaration =
                line(&format!("{} : {range}{};", slot.name, initial.unwrap_or_default()), slot.origin);
            let owner = modules
                .writers
                .get(&id)
                .map_or(slot.home, |all| all.first().copied().filter(|_| all.len() == 1));
            match owner {
                Some(owner) => variables[owner] += &format!("  {declaration}"),
                None => text += &format!("global {declaration}"),
            }
        }
        for ((element, variables), commands) in self.elements.iter().zip(variables).zip(&modules.commands) {
            text += &line(&format!("module {}", element.name), element.automaton);
            text += &(variables + commands + &line("endmodule", element.automaton));
        }
        Ok(text + &block.unwrap_or_default())
    }
}
