//! Systems for the tests.

use crate::{Bdd, Events, Kernel, Space};

/// Rules that each test a few bits and then set a few, from a linear congruential generator.
pub fn random_system(kernel: &Kernel, width: u32, mut seed: u64) -> (Events, Bdd) {
    let mut draw = |below: u32| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as u32 % below
    };
    let space = Space::new(kernel, (0..width).map(|bit| 2 * bit + 1)).unwrap();
    let used: Vec<u32> = (0..10).map(|_| 2 * draw(width) + 1).collect();
    let rule = |_| {
        let [read, set, free] = [(); 3].map(|()| used[draw(10) as usize]);
        let effect = kernel.minterm([(2 * read, draw(2) == 0), (2 * set + 1, draw(3) > 0)]).unwrap();
        let is_free = draw(4) == 0;
        effect.and(&space.frame(|bit| bit == set || is_free && bit == free).unwrap()).unwrap()
    };
    let rules: Vec<Bdd> = (0..12).map(rule).collect();
    let start = kernel.minterm(space.bits().iter().skip(1).map(|bit| (2 * bit, draw(2) == 0))).unwrap();
    (Events::new(&space, &rules).unwrap(), start)
}
