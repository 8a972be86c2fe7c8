//! Strongly connected components, without recursion (Pearce, "A space-efficient algorithm for finding strongly
//! connected components", after Tarjan, "Depth-first search and linear graph algorithms").

use pscv_base::error::Result;

use super::Task;

/// Marks a state that is not in the component at hand.
pub const OUTSIDE: u32 = u32::MAX;

/// The components, each after all those that it leads to.
pub struct Sccs {
    /// Within a component, a state tends to come after its successors.
    order: Vec<u32>,
    /// Where in `order` the components of more than one state are.
    large: Vec<(u32, u32)>,
}

struct Frame {
    state: u32,
    edge: u32,
    /// The state's own number, for telling whether it is its component's root.
    number: u32,
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

impl Sccs {
    /// State `s` has the edges `starts[s]..starts[s + 1]`. A target beyond the last state is ignored.
    pub fn new(task: Task, starts: &[u32], target: impl Fn(usize) -> u32) -> Result<Self> {
        let states = starts.len() - 1;
        let mut low = pscv_base::memory::large_vec(states);
        low.resize(states, UNSEEN);
        let mut found = Self { order: pscv_base::memory::large_vec(states), large: Vec::new() };
        let (mut path, mut waiting, mut count) = (Vec::<Frame>::new(), Vec::<u32>::new(), 0);
        for root in 0..states as u32 {
            if low[root as usize] != UNSEEN {
                continue;
            }
            count += 1;
            low[root as usize] = count;
            let mut frame = Frame { state: root, edge: starts[root as usize], number: count };
            loop {
                let state = frame.state as usize;
                if frame.edge < starts[state + 1] {
                    let next = target(frame.edge as usize);
                    match low.get(next as usize) {
                        Some(&UNSEEN) => {
                            count += 1;
                            low[next as usize] = count;
                            if count % (1 << 16) == 0 {
                                task.check_stop()?;
                            }
                            path.push(frame);
                            frame = Frame { state: next, edge: starts[next as usize], number: count };
                            continue;
                        }
                        Some(&other) => low[state] = low[state].min(other),
                        None => {}
                    }
                    frame.edge += 1;
                    continue;
                }
                if frame.number.is_multiple_of(1 << 16) {
                    task.check_stop()?;
                }
                if low[state] == frame.number {
                    let members = waiting
                        .iter()
                        .rev()
                        .take_while(|&&other| low[other as usize] >= frame.number)
                        .count();
                    let start = found.order.len();
                    found.order.extend(waiting.drain(waiting.len() - members..));
                    found.order.push(frame.state);
                    found.order[start..].iter().for_each(|&member| low[member as usize] = DONE);
                    if members > 0 {
                        found.large.push((start as u32, found.order.len() as u32));
                    }
                } else {
                    waiting.push(frame.state);
                }
                match path.pop() {
                    Some(parent) => frame = parent,
                    None => break,
                }
            }
        }
        Ok(found)
    }

    /// The states in components of more than one.
    pub fn looping(&self) -> usize {
        self.large.iter().map(|(start, end)| (end - start) as usize).sum()
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn into_order(self) -> Vec<u32> {
        self.order
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let (mut next, mut large) = (0, self.large.iter().peekable());
        std::iter::from_fn(move || {
            let start = next;
            next =
                large.next_if(|range| range.0 as usize == start).map_or(start + 1, |range| range.1 as usize);
            self.order.get(start..next)
        })
    }
}
