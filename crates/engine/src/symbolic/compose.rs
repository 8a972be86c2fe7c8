//! Parallel composition: from a composition to a system.
//!
//! Commands are composed as diagrams as in Parker, "Implementation of symbolic model checking for probabilistic
//! systems".

use std::cell::{Cell, LazyCell};
use std::rc::Rc;

use mtbdd::{Algebra, Bdd, Events, Space};
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, trace};
use pscv_model::{ActionId, CommandId, ModelKind, VarId};

use super::{Choice, Composition, Encoding, Exact, Factor, Factored, Move, Rates, System};

/// Synchronised modules with overlapping commands multiply their choices.
const MOST_CHOICES: usize = 1 << 16;
/// A product of modules' matrices is left undone once it has made this many new numbers.
const MOST_PRODUCTS: usize = 1 << 12;

/// Commands of one part of which no state takes two, unless they are equal or it draws among them.
#[derive(Clone)]
struct Group {
    enabled: Bdd,
    matrix: Exact,
    commands: Vec<(CommandId, Bdd)>,
}

/// One group from each of some parts.
struct Combination {
    enabled: Bdd,
    /// The product of the factors, unless that is left undone.
    matrix: Option<Exact>,
    factors: Vec<Factor>,
    commands: Vec<(CommandId, Bdd)>,
}

/// A move whose commands say what becomes of every variable that their part can write.
struct Padded {
    action: Option<ActionId>,
    parts: Vec<Vec<Group>>,
    /// By part.
    writes: Vec<Rc<[VarId]>>,
    /// Keeps all other variables.
    frame: Bdd,
}

impl Move {
    /// Itself, or a move for each command if it has one part whose commands are too unlike to share diagrams.
    fn in_manageable_pieces(&self, encoding: &Encoding, space: &Space) -> mtbdd::Result<Vec<Padded>> {
        const FEW_COMMANDS: usize = 16;
        let whole = self.pad(encoding, space)?;
        let ([part], [groups]) = (&self.parts[..], &whole.parts[..]) else { return Ok(vec![whole]) };
        let budget =
            || (1 << 20) + 16 * groups.iter().map(|it| it.matrix.indices().nodes() as u64).sum::<u64>();
        if part.len() <= FEW_COMMANDS || encoding.kernel().attempt(budget(), || whole.relation())?.is_some() {
            return Ok(vec![whole]);
        }
        part.iter()
            .map(|it| Self { action: self.action, parts: vec![vec![it.clone()]] }.pad(encoding, space))
            .collect()
    }

    fn pad(&self, encoding: &Encoding, space: &Space) -> mtbdd::Result<Padded> {
        let mut changed: Vec<u32> = Vec::new();
        let (mut parts, mut written) = (Vec::new(), Vec::new());
        for part in &self.parts {
            let mut writes: Vec<VarId> =
                part.iter().flat_map(|(_, piece)| piece.writes.iter().copied()).collect();
            writes.sort_unstable();
            writes.dedup();
            let mut groups = Vec::new();
            for (id, piece) in part.iter().filter(|(_, piece)| !piece.guard.is_empty()) {
                let kept: Vec<VarId> =
                    writes.iter().copied().filter(|v| piece.writes.binary_search(v).is_err()).collect();
                let matrix = piece.matrix.within(&encoding.unchanged(&kept)?)?;
                groups.push(Group {
                    enabled: piece.guard.clone(),
                    matrix,
                    commands: vec![(*id, piece.guard.clone())],
                });
            }
            changed.extend(writes.iter().flat_map(|&variable| encoding.bits(variable)));
            parts.push(groups);
            written.push(writes.into());
        }
        changed.sort_unstable();
        Ok(Padded {
            action: self.action,
            parts,
            writes: written,
            frame: space.frame(|bit| changed.binary_search(&bit).is_ok())?,
        })
    }
}

impl Padded {
    fn relation(&self) -> mtbdd::Result<Bdd> {
        let kernel = self.frame.kernel();
        let steps = self.parts.iter().rev().try_fold(kernel.all(), |all, part| {
            all.and(&part.iter().try_fold(kernel.none(), |any, group| any.or(&group.matrix.nonzero()?))?)
        })?;
        steps.and(&self.frame)
    }

    /// Every combination of one group from each part that some reachable state enables.
    fn choices(&self, composer: &Composer, reachable: &Bdd, merge: bool) -> Result<Vec<Choice>> {
        let (numbers, kernel) = (&composer.encoding.numbers, self.frame.kernel());
        let all = kernel.all();
        let one = numbers.indicator(&all);
        let mut combinations = vec![Combination {
            enabled: kernel.all(),
            matrix: Some(one.clone()),
            factors: Vec::new(),
            commands: Vec::new(),
        }];
        let (most_numbers, can_defer) = (numbers.len() + MOST_PRODUCTS, LazyCell::new(|| self.can_defer()));
        for (index, part) in self.parts.iter().enumerate().rev() {
            let (mut longer, groups) =
                (Vec::new(), separate(part, merge.then_some(composer.space.columns()))?);
            // Testing a lone combination at each of n parts, or copying its commands, would take n² steps.
            let is_lone = groups.len() * combinations.len() == 1;
            for group in groups {
                for rest in &mut combinations {
                    let enabled = group.enabled.and(&rest.enabled)?;
                    if enabled.meets(if is_lone && index > 0 { &all } else { reachable })? {
                        let (mut commands, mut factors) = match is_lone {
                            true => (std::mem::take(&mut rest.commands), std::mem::take(&mut rest.factors)),
                            false => (rest.commands.clone(), rest.factors.clone()),
                        };
                        commands.extend(group.commands.iter().rev().cloned());
                        factors.push(Factor {
                            matrix: group.matrix.clone(),
                            writes: self.writes[index].clone(),
                        });
                        let matrix =
                            rest.matrix.as_ref().filter(|_| numbers.len() <= most_numbers || !*can_defer);
                        let matrix = matrix.map(|rest| group.matrix.times(rest)).transpose()?;
                        longer.push(Combination { enabled, matrix, factors, commands });
                    }
                }
                if longer.len() > MOST_CHOICES {
                    return Err(Error::limit(format!(
                        "a state can have more than {MOST_CHOICES} choices of one action"
                    )));
                }
            }
            combinations = longer;
        }
        let choice = |Combination { enabled, matrix, factors, mut commands }| {
            let actions = vec![(self.action, one.clone())];
            commands.reverse();
            if let Some(matrix) = matrix {
                return composer.choice(
                    Group { enabled, matrix, commands },
                    Some(factors),
                    &self.frame,
                    actions,
                );
            }
            let steps = factors.iter().try_fold(all.clone(), |steps, it| steps.and(&it.matrix.nonzero()?))?;
            let (relation, matrix) =
                (steps.and(&self.frame)?, Factored::deferred(factors, self.frame.clone()));
            Ok(Choice { enabled, matrix, relation, commands, actions })
        };
        Ok(combinations.into_iter().map(choice).collect::<mtbdd::Result<_>>()?)
    }

    /// Intervals are pruned on the product, so they need it.
    fn can_defer(&self) -> bool {
        !self.parts.iter().flatten().any(|group| has_intervals(&group.matrix))
    }

    /// The sum of all combinations, and how many there are in each state.
    fn summed(&self, encoding: &Encoding) -> mtbdd::Result<(Exact, Exact)> {
        let numbers = &encoding.numbers;
        let one = numbers.indicator(&encoding.kernel().all());
        let (mut matrix, mut count) = (one.clone(), one);
        for part in self.parts.iter().rev() {
            matrix =
                matrix.times(&part.iter().try_fold(numbers.zero(), |sum, group| sum.plus(&group.matrix))?)?;
            count = count.times(
                &part
                    .iter()
                    .try_fold(numbers.zero(), |sum, group| sum.plus(&numbers.indicator(&group.enabled)))?,
            )?;
        }
        Ok((matrix.within(&self.frame)?, count))
    }
}

/// Packs a part's commands into as few groups as their overlap allows. Given `columns`, a command also
/// joins a group where the two have the same distribution.
fn separate(commands: &[Group], columns: Option<&Bdd>) -> mtbdd::Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    for command in commands {
        let (id, mut rest) = command.commands[0].clone();
        // Each group lies within the one before it, so those that have no room for the command come first.
        let (mut full, mut open) = (0, if columns.is_none() { groups.len() } else { 0 });
        while full < open {
            let middle = full.midpoint(open);
            if rest.is_subset(&groups[middle].enabled)? { full = middle + 1 } else { open = middle }
        }
        for group in &mut groups[full..] {
            if rest.is_empty() {
                break;
            }
            let mut joins = rest.minus(&group.enabled)?;
            if let Some(columns) = columns.filter(|_| joins != rest) {
                joins = joins.or(&rest
                    .minus(&group.matrix.indices().differs(command.matrix.indices())?.exists(columns)?)?)?;
            }
            if !joins.is_empty() {
                group.matrix = command.matrix.on(&joins, &group.matrix)?;
                group.enabled = group.enabled.or(&joins)?;
                rest = rest.minus(&joins)?;
                group.commands.push((id, joins));
            }
        }
        if !rest.is_empty() {
            groups.push(Group {
                matrix: command.matrix.within(&rest)?,
                enabled: rest.clone(),
                commands: vec![(id, rest)],
            });
        }
    }
    Ok(groups)
}

struct Composer<'a> {
    encoding: &'a Encoding,
    space: &'a Space,
    /// Whether some choice has lost an edge that it can never take.
    has_pruned: Cell<bool>,
}

impl Composer<'_> {
    /// The single choice of a CTMC, which is its next jump. Only some questions need the rates divided by their sums.
    fn jump(&self, moves: &[Padded], reachable: &Bdd) -> mtbdd::Result<(Choice, Rates)> {
        let (encoding, numbers) = (self.encoding, &self.encoding.numbers);
        let (mut matrix, mut exits, mut actions) = (numbers.zero(), numbers.zero(), Vec::new());
        for padded in moves {
            let one = numbers.indicator(&encoding.kernel().all());
            let (mut steps, mut rate) = (one.clone(), one);
            for (part, writes) in padded.parts.iter().zip(&padded.writes).rev() {
                let sum = part.iter().try_fold(numbers.zero(), |sum, group| sum.plus(&group.matrix))?;
                (steps, rate) = (steps.times(&sum)?, rate.times(&sum.sum_over(&encoding.columns(writes)?)?)?);
            }
            matrix = matrix.plus(&steps.within(&padded.frame)?.within(reachable)?)?;
            exits = exits.plus(&rate.within(reachable)?)?;
            actions.push((padded.action, rate));
        }
        let (enabled, relation) = (exits.nonzero()?, matrix.nonzero()?);
        let stuck = reachable.minus(&enabled)?;
        let rates = Rates {
            matrix: matrix.plus(&numbers.indicator(&stuck.and(self.space.identity())?))?,
            exits: exits.plus(&numbers.indicator(&stuck))?,
        };
        let factors = vec![
            Factor { matrix, writes: encoding.all_variables().into() },
            Factor { matrix: rates.sojourns()?, writes: Rc::default() },
        ];
        let matrix = Factored::deferred(factors, encoding.kernel().all());
        Ok((Choice { enabled, matrix, relation, commands: Vec::new(), actions }, rates))
    }

    fn choice(
        &self,
        group: Group,
        factors: Option<Vec<Factor>>,
        frame: &Bdd,
        actions: Vec<(Option<ActionId>, Exact)>,
    ) -> mtbdd::Result<Choice> {
        let mut matrix = group.matrix.within(frame)?;
        if has_intervals(&matrix) {
            // Where the lower bounds use up all the mass, the upper ones can never be reached.
            let full = matrix.sum_over(self.space.columns())?.such_that(|total| total.lower == Real::ONE)?;
            let edges = matrix.nonzero()?;
            matrix = matrix.map(|p| Some(Interval::point(p.lower.clone())))?.on(&full, &matrix)?;
            self.has_pruned.set(self.has_pruned.get() || matrix.nonzero()? != edges);
        }
        Ok(Choice {
            enabled: group.enabled,
            relation: matrix.nonzero()?,
            matrix: Factored::multiplied(matrix, factors),
            commands: group.commands,
            actions,
        })
    }

    /// The single choice of a DTMC in which commands overlap.
    fn uniform(&self, moves: &[Padded], reachable: &Bdd) -> mtbdd::Result<Choice> {
        let numbers = &self.encoding.numbers;
        let (mut matrix, mut total, mut counts) = (numbers.zero(), numbers.zero(), Vec::new());
        for padded in moves {
            let (summed, count) = padded.summed(self.encoding)?;
            matrix = matrix.plus(&summed.within(reachable)?)?;
            total = total.plus(&count.within(reachable)?)?;
            counts.push((padded.action, count));
        }
        let enabled = total.nonzero()?;
        let share =
            total.map(|count| Some(Interval::point(Real::ONE.div(&count.lower)?)))?.within(&enabled)?;
        let actions = counts
            .into_iter()
            .map(|(action, count)| Ok((action, count.times(&share)?)))
            .collect::<mtbdd::Result<_>>()?;
        let commands = moves
            .iter()
            .flat_map(|padded| padded.parts.iter().flatten())
            .flat_map(|group| group.commands.clone());
        let matrix = matrix.combine(&share, Algebra::Product, |p, share| p.corners(share, Real::mul))?;
        self.choice(
            Group { enabled, matrix, commands: commands.collect() },
            None,
            &reachable.kernel().all(),
            actions,
        )
    }
}

fn has_intervals(matrix: &Exact) -> bool {
    matrix.values().iter().any(|interval| !interval.is_point())
}

/// Whether some reachable state enables two combinations of commands.
fn overlap(moves: &[Padded], reachable: &Bdd) -> mtbdd::Result<bool> {
    let kernel = reachable.kernel();
    let mut idle = reachable.clone();
    for padded in moves {
        let (mut enabled, mut twice) = (kernel.all(), kernel.none());
        for part in padded.parts.iter().rev() {
            let mut once = kernel.none();
            for group in part {
                twice = twice.or(&once.and(&group.enabled)?)?;
                once = once.or(&group.enabled)?;
            }
            enabled = enabled.and(&once)?;
        }
        let enabled = enabled.and(reachable)?;
        if enabled.meets(&twice)? || !enabled.is_subset(&idle)? {
            return Ok(true);
        }
        idle = idle.minus(&enabled)?;
    }
    Ok(false)
}

impl Composition {
    fn explore(&self, encoding: &Encoding) -> mtbdd::Result<(Space, Vec<Padded>, Events, Bdd)> {
        let space = encoding.space(&self.variables)?;
        let mut moves = Vec::new();
        for whole in &self.moves {
            moves.extend(whole.in_manageable_pieces(encoding, &space)?);
        }
        let relations = moves.iter().map(Padded::relation).collect::<mtbdd::Result<Vec<_>>>()?;
        trace::phase(|| "encoded the commands".into());
        let events = Events::new(&space, &relations)?;
        let reachable = encoding.listing.reachable(&events, &self.initial)?;
        trace::phase(|| format!("reachable: {} nodes, work {}", reachable.nodes(), encoding.kernel().work()));
        Ok((space, moves, events, reachable))
    }

    pub fn reachable(&self, encoding: &Encoding) -> mtbdd::Result<Bdd> {
        Ok(self.explore(encoding)?.3)
    }

    pub fn compose(&self, encoding: &Rc<Encoding>) -> Result<System> {
        let (space, moves, events, reachable) = self.explore(encoding)?;
        let composer = Composer { encoding, space: &space, has_pruned: Cell::new(false) };
        let (mut choices, mut rates) = (Vec::new(), None);
        if encoding.model.kind == ModelKind::Ctmc {
            let jump = composer.jump(&moves, &reachable)?;
            (choices, rates) = (vec![jump.0], Some(jump.1));
        } else if self.is_uniform && overlap(&moves, &reachable)? {
            choices.push(composer.uniform(&moves, &reachable)?);
        } else {
            for padded in &moves {
                choices.extend(padded.choices(&composer, &reachable, self.merges_equal_choices)?);
            }
        }
        let (mut deadlocks, mut is_deterministic) = (reachable.clone(), true);
        for choice in &choices {
            is_deterministic = is_deterministic
                && (self.is_uniform || choice.enabled.and(&reachable)?.is_subset(&deadlocks)?);
            deadlocks = deadlocks.minus(&choice.enabled)?;
        }
        let enabled = self.loops.and(&reachable)?.or(&deadlocks)?;
        if !enabled.is_empty() {
            is_deterministic &= enabled == deadlocks;
            let group = Group { matrix: encoding.numbers.indicator(&enabled), enabled, commands: Vec::new() };
            choices.push(composer.choice(group, Some(Vec::new()), space.identity(), Vec::new())?);
        }
        let events = match composer.has_pruned.get() {
            true => Events::new(&space, choices.iter().map(|choice| &choice.relation))?,
            false => events,
        };
        trace::phase(|| format!("composed {} choices", choices.len()));
        Ok(System {
            encoding: encoding.clone(),
            variables: self.variables.clone(),
            initial: self.initial.clone(),
            has_intervals: choices.iter().any(|choice| choice.matrix.ready().is_some_and(has_intervals)),
            space,
            reachable,
            deadlocks,
            choices,
            events,
            is_deterministic,
            rates,
        })
    }
}

impl System {
    /// Builds the whole model, and refuses it if a reachable state has a faulty command.
    pub fn whole(encoding: &Rc<Encoding>) -> Result<Self> {
        if let Some(table) = &encoding.model.table {
            return Self::of_table(encoding, table);
        }
        let composition = Composition::whole(encoding)?;
        let system = composition.compose(encoding)?;
        composition.check_faults(encoding, &system.reachable)?;
        Ok(system)
    }
}
