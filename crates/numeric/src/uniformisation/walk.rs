//! Where a walk is after some time, and how long it has been there. It starts at 0, jumps at the rate 1 to either
//! neighbour alike, and a place counts as one with its mirror image.
//!
//! The chances are the Bessel functions `exp(-t)·I(k, t)`. They come from the recurrence that runs towards 0, in which
//! nothing is negative (Olver, "Error analysis of Miller's recurrence algorithm").

use crate::rounding;

pub struct Walk {
    /// By place: the chance to be there at the end.
    pub chances: Vec<f64>,
    /// By place: the mean time spent there.
    pub stays: Vec<f64>,
    /// The relative error of each. Besides, it may be off by 1e-60 times the square of the number of places.
    pub error: f64,
}

impl Walk {
    /// In less, the recurrence could overflow.
    pub const LEAST_TIME: f64 = 16.0;

    pub fn new(time: f64) -> Self {
        assert!(time >= Self::LEAST_TIME);
        // By Bernstein's inequality, a place beyond these has a chance under 1e-60. Starting from 0 there adds another
        // solution of the recurrence, which only shrinks on the way in.
        let places = (17.0 * time.sqrt()) as usize + 102;
        let mut chances = vec![0.0; places + 1];
        chances[places - 1] = 1.0;
        for place in (1..places).rev() {
            chances[place - 1] = chances[place + 1] + 2.0 * place as f64 / time * chances[place];
        }
        chances[1..].iter_mut().for_each(|chance| *chance *= 2.0);
        let total: f64 = chances.iter().sum();
        chances.iter_mut().for_each(|chance| *chance /= total);
        // By Tanaka's formula, the time at a place is twice the mean distance beyond it, and once that for 0.
        let (mut stays, mut beyond, mut distance) = (vec![0.0; places + 1], 0.0, 0.0);
        for place in (0..places).rev() {
            beyond += chances[place + 1];
            distance += beyond;
            stays[place] = if place == 0 { distance } else { 2.0 * distance };
        }
        // A link of the recurrence rounds three times, in a chance and in the total. Then come three sums.
        Self { chances, stays, error: rounding::error(9 * places) }
    }
}

#[cfg(test)]
mod tests {
    use super::Walk;

    #[test]
    fn the_walk_has_its_known_moments() {
        for time in [16.0, 1000.0, 3e6] {
            let Walk { chances, stays, error } = Walk::new(time);
            let moment = |weights: &[f64], power| {
                (0..).zip(weights).map(|(place, weight)| f64::from(place).powi(power) * weight).sum::<f64>()
            };
            let found = [moment(&chances, 2), moment(&chances, 4), moment(&stays, 0), moment(&stays, 2)];
            for (found, truth) in
                found.into_iter().zip([time, 3.0 * time * time + time, time, time * time / 2.0])
            {
                assert!((found / truth - 1.0).abs() < error, "{found} is not {truth}");
            }
        }
    }
}
