//! What the leaves of a diagram stand for.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::diagram::Leaf;

/// Gives each distinct value one leaf.
pub struct Table<T> {
    values: RefCell<Vec<Rc<T>>>,
    leaves: RefCell<FxHashMap<Rc<T>, Leaf>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { values: RefCell::default(), leaves: RefCell::default() }
    }
}

impl<T: Eq + Hash> Table<T> {
    pub fn leaf(&self, value: T) -> Leaf {
        *self.leaves.borrow_mut().entry(Rc::new(value)).or_insert_with_key(|value| {
            let mut values = self.values.borrow_mut();
            values.push(value.clone());
            values.len() as Leaf
        })
    }

    pub fn get(&self, leaf: Leaf) -> Rc<T> {
        self.values.borrow()[leaf as usize - 1].clone()
    }
}
