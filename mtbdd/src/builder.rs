//! Making a diagram node by node.

use crate::store::{Id, Store, TERMINAL};
use crate::{Add, Kernel, Level, NodeId, Result};

/// Makes nodes for [`Kernel::build`]. None of them is freed before that returns.
pub struct Builder<'a>(&'a mut Store);

impl Builder<'_> {
    fn check(&self, node: NodeId) -> Id {
        assert!(self.0.has(node.0), "the node belongs to another kernel");
        node.0
    }

    /// The terminal with this value.
    pub fn terminal(&mut self, value: f64) -> Result<NodeId> {
        self.0.terminal(value).map(NodeId)
    }

    /// The function that is `low` where the variable at `level` is false, and `high` where it is true.
    ///
    /// # Panics
    ///
    /// Unless `level` is above both.
    pub fn branch(&mut self, level: Level, low: NodeId, high: NodeId) -> Result<NodeId> {
        let (low, high) = (self.check(low), self.check(high));
        assert!(
            level < self.0.level(low).min(self.0.level(high)).min(TERMINAL - 1),
            "a node must be above its children"
        );
        self.0.branch(level, low, high).map(NodeId)
    }

    /// The two halves of a function at a level that is not below its top.
    pub fn cofactors(&self, node: NodeId, level: Level) -> [NodeId; 2] {
        assert!(level < TERMINAL, "the two highest levels are reserved");
        let (low, high) = self.0.cofactors(self.check(node), level);
        [NodeId(low), NodeId(high)]
    }
}

impl Kernel {
    /// The diagram that `make` returns. It may be called twice, if memory runs out the first time.
    pub fn build(&self, mut make: impl FnMut(&mut Builder) -> Result<NodeId>) -> Result<Add> {
        let run = |store: &mut Store| {
            let mut builder = Builder(store);
            make(&mut builder).map(|root| builder.check(root))
        };
        self.run(run).map(Add)
    }
}
