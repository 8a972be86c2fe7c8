//! Telling work on other threads to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

/// A flag that is raised once. Clones share it.
#[derive(Clone, Default)]
pub struct Signal(Arc<Shared>);

#[derive(Default)]
struct Shared {
    flag: Arc<AtomicBool>,
    children: Mutex<Vec<Weak<Shared>>>,
}

impl Signal {
    pub fn raise(&self) {
        self.0.flag.store(true, Ordering::SeqCst);
        let children = self.0.children.lock().map(|mut all| std::mem::take(&mut *all)).unwrap_or_default();
        children.iter().filter_map(Weak::upgrade).for_each(|child| Self(child).raise());
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.0.flag.load(Ordering::Relaxed)
    }

    /// What the kernel polls.
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.flag.clone()
    }

    /// A signal that is raised with this one for as long as it is kept, and can be raised alone.
    pub fn child(&self) -> Self {
        let child = Self::default();
        if let Ok(mut children) = self.0.children.lock() {
            children.retain(|it| it.strong_count() > 0);
            children.push(Arc::downgrade(&child.0));
        }
        if self.0.flag.load(Ordering::SeqCst) {
            child.raise();
        }
        child
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_goes_down_and_not_up_or_sideways() {
        let root = Signal::default();
        let (first, second) = (root.child(), root.child());
        let grandchild = second.child();
        first.raise();
        assert!(!root.is_raised() && !second.is_raised());
        root.raise();
        assert!(grandchild.is_raised() && root.child().is_raised());
    }
}
