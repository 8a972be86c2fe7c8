//! The rewards of packed states, exactly.

use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};
use pscv_model::{Model, RewardItem, RewardOn, Rewards, explicit};
use rustc_hash::FxHashMap;

use super::code::Code;
use super::layout::Layout;
use super::weights::{Weight, Weights};

struct Item<'a> {
    source: &'a RewardItem,
    guard: Code,
    /// The bits that its value depends on, and the values that it has had.
    mask: Vec<u64>,
    values: FxHashMap<Vec<u64>, Weight>,
}

pub struct Earnings<'a> {
    model: &'a Model,
    layout: Layout,
    items: Vec<Item<'a>>,
    on_states: Vec<usize>,
    by_interaction: Vec<Vec<usize>>,
    key: Vec<u64>,
}

impl<'a> Earnings<'a> {
    pub fn new(model: &'a Model, layout: &Layout, rewards: &'a Rewards) -> Self {
        let item = |source: &'a RewardItem| Item {
            source,
            guard: Code::new(&source.guard, layout),
            mask: layout.mask(source.value.reads.iter().copied()),
            values: FxHashMap::default(),
        };
        let on =
            |on: RewardOn| (0..rewards.items.len()).filter(|&index| rewards.items[index].on == on).collect();
        Self {
            model,
            layout: layout.clone(),
            items: rewards.items.iter().map(item).collect(),
            on_states: on(RewardOn::State),
            by_interaction: model.interactions.iter().map(|it| on(RewardOn::Transition(it.action))).collect(),
            key: Vec::new(),
        }
    }

    /// What a state earns by being visited, or with an interaction by taking that.
    #[inline]
    pub fn of(&mut self, state: &[u64], interaction: Option<usize>, weights: &mut Weights) -> Result<Weight> {
        let (mut total, mut last) = (Weight::ZERO, None);
        for &index in interaction.map_or(&self.on_states, |index| &self.by_interaction[index]) {
            let Item { source, guard, mask, values } = &mut self.items[index];
            let guard = guard.value(state);
            if guard == 0.0 {
                continue;
            }
            self.key.clear();
            self.key.extend(state.iter().zip(&*mask).map(|(word, mask)| word & mask));
            let value = match values.get(&self.key).filter(|_| guard == 1.0) {
                Some(&known) => known,
                None => match explicit::eval_exact(&source.value, &self.layout.unpack(state))
                    .filter(|_| guard == 1.0)
                {
                    Some(Real::Finite(value)) => {
                        *values.entry(self.key.clone()).or_insert(weights.of([value.clone(), value]))
                    }
                    other => {
                        return Err(explicit::bad_reward(self.model, &self.layout.unpack(state), other)
                            .at(&source.span));
                    }
                },
            };
            (total, last) = (weights.plus(total, value), Some(*source));
        }
        match last.filter(|_| weights.bounds(total)[0] < Rational::ZERO) {
            Some(item) => Err(self.negative(state, &weights.bounds(total)[0]).at(&item.span)),
            None => Ok(total),
        }
    }

    #[cold]
    fn negative(&self, state: &[u64], total: &Rational) -> Error {
        explicit::bad_reward(self.model, &self.layout.unpack(state), Some(Real::Finite(total.clone())))
    }
}
