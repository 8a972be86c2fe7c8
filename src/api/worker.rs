//! Threads with a large stack. Expressions and diagrams are walked recursively, and a caller's stack may be small.

use std::ops::Deref;
use std::sync::mpsc::{Sender, channel};
use std::thread::{Builder, JoinHandle};

use pscv_base::error::{Error, Result};
use pscv_base::parallel::STACK;

pub fn roomy() -> Builder {
    Builder::new().stack_size(STACK)
}

pub fn no_room(cause: std::io::Error) -> Error {
    Error::limit(format!("cannot reserve {}M of addresses for a stack: {cause}", STACK >> 20))
        .remedy("raise `ulimit -v` and `ulimit -d`, and limit the memory with `--max-memory`")
}

/// How many of the wanted jobs can have their stacks at once.
pub fn affordable_workers(wanted: usize) -> usize {
    // A thread keeps its stack until it is joined.
    let threads = Vec::from_iter((0..wanted).map_while(|_| roomy().spawn(|| ()).ok()));
    threads.into_iter().filter_map(|thread| thread.join().ok()).count()
}

type Order<S> = Box<dyn FnOnce(&mut S) + Send>;

/// A thread that keeps a state between jobs. Diagrams cannot leave the thread that made them.
pub struct Worker<S> {
    running: Option<(Sender<Order<S>>, JoinHandle<()>)>,
}

impl<S: Default + 'static> Worker<S> {
    pub fn new() -> Result<Self> {
        let (orders, received) = channel::<Order<S>>();
        let serve = move || {
            let mut state = S::default();
            received.into_iter().for_each(|order| order(&mut state));
        };
        Ok(Self { running: Some((orders, roomy().spawn(serve).map_err(no_room)?)) })
    }

    pub fn give(&self, order: impl FnOnce(&mut S) + Send + 'static) {
        // The thread takes orders until this end is dropped.
        let _ = self.running.as_ref().map(|(orders, _)| orders.send(Box::new(order)));
    }
}

impl<S> Drop for Worker<S> {
    /// Waits, so that its memory is free for the next job.
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.running.take() {
            drop(orders);
            let _ = thread.join();
        }
    }
}

/// A value with expressions in it. Dropping those is a recursion too, so it gets a large stack.
pub struct Deep<T: Send>(Option<T>);

impl<T: Send> Deep<T> {
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T: Send> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes it")
    }
}

impl<T: Send> Drop for Deep<T> {
    fn drop(&mut self) {
        // Without a thread, it is dropped here after all.
        let value = self.0.take();
        std::thread::scope(|scope| drop(roomy().spawn_scoped(scope, || drop(value)).map(|it| it.join())));
    }
}
