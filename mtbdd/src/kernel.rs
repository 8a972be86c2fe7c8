//! The kernel, and the handles that keep its diagrams alive.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::limit::{Limit, Limits};
use crate::process::CEILING;
use crate::store::{Id, ONE, Store, TERMINAL, ZERO};
use crate::{Level, Result};

/// The nodes that handles point to. A free slot holds `ZERO`.
#[derive(Default)]
struct Roots {
    ids: Vec<Id>,
    free: Vec<u32>,
}

struct Shared {
    store: RefCell<Store>,
    roots: RefCell<Roots>,
}

/// An arena of decision diagrams. Clones share it, and it lives as long as any of its handles.
#[derive(Clone)]
pub struct Kernel(Rc<Shared>);

impl Default for Kernel {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl Kernel {
    /// An empty arena. It starts small and grows with the work.
    pub fn new(limits: Limits) -> Self {
        Self(Rc::new(Shared { store: RefCell::new(Store::new(limits)), roots: RefCell::default() }))
    }

    /// The empty set.
    pub fn none(&self) -> Bdd {
        Bdd(self.handle(ZERO))
    }

    /// The set of all assignments.
    pub fn all(&self) -> Bdd {
        Bdd(self.handle(ONE))
    }

    /// The function that is 0 everywhere.
    pub fn zero(&self) -> Add {
        Add(self.handle(ZERO))
    }

    /// The function that is `value` everywhere.
    pub fn constant(&self, value: f64) -> Result<Add> {
        self.run(|store| store.terminal(value)).map(Add)
    }

    /// The assignments that make the variable at `level` true.
    pub fn variable(&self, level: Level) -> Result<Bdd> {
        self.cube([level])
    }

    /// The conjunction of variables, which is how abstraction takes a set of them.
    pub fn cube(&self, levels: impl IntoIterator<Item = Level>) -> Result<Bdd> {
        self.minterm(levels.into_iter().map(|level| (level, true)))
    }

    /// The assignments that give each of these variables its value.
    pub fn minterm(&self, literals: impl IntoIterator<Item = (Level, bool)>) -> Result<Bdd> {
        let mut literals: Vec<_> = literals.into_iter().collect();
        literals.sort_unstable();
        literals.dedup();
        assert!(
            literals.last().is_none_or(|last| last.0 < TERMINAL - 1),
            "the two highest levels are reserved"
        );
        if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Ok(self.none());
        }
        let conjoin = |store: &mut Store| {
            literals.iter().rev().try_fold(ONE, |rest, &(level, value)| {
                if value { store.branch(level, ZERO, rest) } else { store.branch(level, rest, ZERO) }
            })
        };
        self.run(conjoin).map(Bdd)
    }

    /// The function that reads `levels` (ascending, the most significant first) as a binary number `n`
    /// and is `value(n)` there. It is 0 where `n` is `len` or more.
    pub fn table(&self, levels: &[Level], len: u64, mut value: impl FnMut(u64) -> f64) -> Result<Add> {
        fn build(
            store: &mut Store,
            levels: &[Level],
            first: u64,
            len: u64,
            value: &mut dyn FnMut(u64) -> f64,
        ) -> Result<Id> {
            match levels.split_first() {
                _ if first >= len => Ok(ZERO),
                None => store.terminal(value(first)),
                Some((&level, rest)) => {
                    let low = build(store, rest, first, len, value)?;
                    let high = build(store, rest, first + (1 << rest.len()), len, value)?;
                    store.branch(level, low, high)
                }
            }
        }
        assert!(levels.len() < 64 && levels.is_sorted_by(|a, b| a < b), "at most 63 ascending levels");
        assert!(levels.last().is_none_or(|&last| last < TERMINAL - 1), "the two highest levels are reserved");
        self.run(|store| build(store, levels, 0, len, &mut value)).map(Add)
    }

    /// Frees the nodes that no handle leads to. The kernel also does this by itself.
    pub fn collect(&self) {
        self.collect_in(&mut self.0.store.borrow_mut());
    }

    /// The nodes in the arena, garbage included.
    pub fn nodes(&self) -> usize {
        self.store().live()
    }

    /// The bytes that count against [`Limits::memory`].
    pub fn bytes(&self) -> usize {
        self.store().bytes()
    }

    /// The results computed so far: a clock that runs the same on every machine.
    pub fn work(&self) -> u64 {
        self.store().work
    }

    /// The work that is left of the budget.
    pub fn allowance(&self) -> u64 {
        self.store().deadline.saturating_sub(self.work())
    }

    /// Counts work that is about to be done outside the kernel against the budget.
    pub fn spend(&self, work: u64) -> Result<()> {
        self.0.store.borrow_mut().work += work;
        self.check_limits()
    }

    /// Runs `task`, in which operations fail with [`Limit::Budget`] once about `work` has been done.
    pub fn with_budget<T>(&self, work: u64, task: impl FnOnce() -> T) -> T {
        let outer = self.store().deadline;
        let deadline = outer.min(self.work().saturating_add(work));
        self.0.store.borrow_mut().deadline = deadline;
        let result = task();
        self.0.store.borrow_mut().deadline = outer;
        result
    }

    /// The result of `task`, or `None` if it takes more than about `work`. Any other limit is an error, an
    /// enclosing budget included.
    pub fn attempt<T>(&self, work: u64, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        match self.with_budget(work, task) {
            Err(Limit::Budget) => self.check_limits().map(|()| None),
            result => result.map(Some),
        }
    }

    /// Runs `task`, whose budget ends when another thread raises `flag`.
    pub(crate) fn until_raised<T>(&self, flag: &Arc<AtomicBool>, task: impl FnOnce() -> T) -> T {
        self.0.store.borrow_mut().rival = Some(flag.clone());
        let result = task();
        self.0.store.borrow_mut().rival = None;
        result
    }

    /// Fails if the kernel has been stopped, for loops that do their work outside it.
    pub fn check_limits(&self) -> Result<()> {
        self.store().check_limits()
    }

    /// Lets operations compute `work` more results although `limit` was reached, so that the caller can gather
    /// what it has. [`Self::check_limits`] fails with `limit` until [`Self::resume`]. A second call changes nothing.
    pub fn wind_down(&self, limit: Limit, work: u64) {
        let end = self.work().saturating_add(work);
        self.0.store.borrow_mut().grace.get_or_insert((limit, end));
    }

    /// Ends [`Self::wind_down`], and returns its limit if it was called.
    pub fn resume(&self) -> Option<Limit> {
        self.0.store.borrow_mut().grace.take().map(|(limit, _)| limit)
    }

    /// The flag of [`Limits::stop`], for other threads to watch.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        self.store().limits.stop.clone()
    }

    pub(crate) fn store(&self) -> std::cell::Ref<'_, Store> {
        self.0.store.borrow()
    }

    pub(crate) fn fresh_tags(&self, count: u32) -> Result<u32> {
        self.0.store.borrow_mut().fresh_tags(count)
    }

    pub(crate) fn passing_tags(&self) -> u32 {
        self.0.store.borrow_mut().passing_tags()
    }

    pub(crate) fn collect_in(&self, store: &mut Store) {
        store.collect(&self.0.roots.borrow().ids);
    }

    /// Runs one operation. Its operands have handles, so garbage can be collected before and between tries.
    pub(crate) fn run(&self, mut operation: impl FnMut(&mut Store) -> Result<Id>) -> Result<Handle> {
        let store = &mut *self.0.store.borrow_mut();
        if store.wants_collection() {
            self.collect_in(store);
        }
        let mut result = operation(store);
        store.pinned.clear();
        if result == Err(Limit::Memory) {
            self.collect_in(store);
            result = operation(store);
            store.pinned.clear();
        }
        result.map(|id| self.handle(id))
    }

    pub(crate) fn handle(&self, id: Id) -> Handle {
        let roots = &mut *self.0.roots.borrow_mut();
        let slot = roots.free.pop().unwrap_or_else(|| {
            roots.ids.push(ZERO);
            roots.ids.len() as u32 - 1
        });
        roots.ids[slot as usize] = id;
        Handle { kernel: self.clone(), id, slot }
    }

    /// A handle's node, which must be one of this kernel's: the store trusts every id that it is given.
    pub(crate) fn own(&self, handle: &Handle) -> Id {
        assert!(Rc::ptr_eq(&self.0, &handle.kernel.0), "the diagrams belong to different kernels");
        handle.id
    }
}

/// A set of assignments to the variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bdd(pub(crate) Handle);

/// A function from assignments into doubles: an MTBDD. Terminals merge only when they are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Add(pub(crate) Handle);

pub(crate) struct Handle {
    pub kernel: Kernel,
    pub id: Id,
    slot: u32,
}

impl Clone for Handle {
    fn clone(&self) -> Self {
        self.kernel.handle(self.id)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let roots = &mut *self.kernel.0.roots.borrow_mut();
        roots.ids[self.slot as usize] = ZERO;
        roots.free.push(self.slot);
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && Rc::ptr_eq(&self.kernel.0, &other.kernel.0)
    }
}

impl Eq for Handle {}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.id)
    }
}

/// From now on, no kernel grows so that the process's resident memory would pass `bytes`.
///
/// It has an effect where [`resident_bytes`](crate::resident_bytes) is known.
pub fn limit_process(bytes: usize) {
    CEILING.store(bytes, Ordering::Relaxed);
    // What an allocator keeps for later is some tens of megabytes, which matters to a small limit only.
    if bytes < 1 << 30 {
        crate::store::return_freed_memory();
    }
}
