//! Pareto curves in any number of dimensions, by the dual form of Benson's algorithm (Ehrgott, Löhne and Shao,
//! "A dual variant of Benson's outer approximation algorithm for multiple objective linear programming").
//!
//! The least weighted cost of the points so far is a concave roof over the weights. If no corner of that roof
//! can be lowered, no point is missing.

use std::collections::BTreeSet;

use pscv_base::Interval;
use pscv_base::error::Result;
use pscv_base::real::Rational;
use pscv_base::simplex::dot;

use super::Answer;
use super::search::{Estimate, OUT_OF_REACH, Search};

#[derive(Clone)]
struct Corner {
    /// The weights, then the height.
    place: Vec<Rational>,
    /// The faces that it lies on: a wall for each weight, the floor, then the points.
    faces: BTreeSet<usize>,
    is_final: bool,
}

/// Cuts off what is above a point's weighted cost.
fn cut(corners: &[Corner], costs: &[Rational], face: usize) -> Vec<Corner> {
    let room = |corner: &Corner| dot(costs, &corner.place) - &corner.place[costs.len()];
    let (above, mut kept): (Vec<_>, Vec<_>) =
        corners.iter().cloned().partition(|it| room(it) < Rational::ZERO);
    let mut new = Vec::new();
    for (inside, outside) in kept.iter().flat_map(|inside| above.iter().map(move |outside| (inside, outside)))
    {
        let mut faces = &inside.faces & &outside.faces;
        if !room(inside).is_zero()
            && corners.iter().filter(|other| other.faces.is_superset(&faces)).count() == 2
        {
            let share = room(inside) / (room(inside) - room(outside));
            faces.insert(face);
            let place = inside.place.iter().zip(&outside.place).map(|(a, b)| a + (b - a) * &share).collect();
            new.push(Corner { place, faces, is_final: false });
        }
    }
    kept.iter_mut().filter(|corner| room(corner).is_zero()).for_each(|corner| corner.faces.extend([face]));
    [kept, new].concat()
}

impl Search {
    pub(super) fn curve(&mut self) -> Result<Answer> {
        let (open, epsilon) =
            (self.open.clone(), Rational::try_from(self.arena.settings.epsilon).unwrap_or_default());
        let relative = self.arena.settings.epsilon;
        let (size, mut points) = (open.len(), Vec::<Vec<[Rational; 2]>>::new());
        let costs = |search: &Self, shares: &[Rational]| {
            Vec::from_iter(open.iter().map(|&index| search.cost(shares, index)))
        };
        let values = |search: &Self, point: &[[Rational; 2]]| {
            Vec::from_iter(
                open.iter().zip(point).map(|(&index, [lower, upper])| search.value(index, lower, upper)),
            )
        };
        let tolerances = |search: &Self, point: &[[Rational; 2]]| {
            Vec::from_iter(
                values(search, point)
                    .iter()
                    .map(|value| value.lower.finite().cloned().unwrap_or_default() * &epsilon),
            )
        };
        // The prism starts under a lid, which the first point replaces.
        let prism = |top: &Rational| -> Vec<Corner> {
            let corner = |axis: usize, (height, face): (Rational, usize)| Corner {
                place: (0..size).map(|other| u8::from(other == axis).into()).chain([height]).collect(),
                faces: (0..size).filter(|&wall| wall != axis).chain([face]).collect(),
                is_final: face == size,
            };
            (0..size)
                .flat_map(|axis| {
                    [(-Rational::ONE, size), (top.clone(), usize::MAX)].map(|end| corner(axis, end))
                })
                .collect()
        };
        let mut corners = prism(&Rational::ZERO);
        while let Some(next) = corners.iter().position(|corner| !corner.is_final) {
            let (place, mut weights) =
                (corners[next].place.clone(), vec![Rational::ZERO; self.arena.scales.len()]);
            open.iter().zip(&place).for_each(|(&index, weight)| weights[index] = weight.clone());
            let leeway = |search: &Self, it: &Estimate| {
                dot(&tolerances(search, &costs(search, &it.shares)), &place) / Rational::from(4)
            };
            let is_done = |search: &Self, it: &Estimate| {
                let is_sharp =
                    |value: &Interval| value.is_tight(relative) || value.upper.up() <= relative / 1000.0;
                it.lower.as_ref().is_some_and(|lower| &it.upper - lower <= leeway(search, it))
                    && values(search, &costs(search, &it.shares)).iter().all(is_sharp)
            };
            let Some(estimate) = self.minimise(&weights, &[], is_done)?.filter(|it| is_done(self, it)) else {
                return Ok(Answer::Undecided(OUT_OF_REACH.into()));
            };
            if !points.is_empty() && &estimate.upper + leeway(self, &estimate) >= place[size] {
                corners[next].is_final = true;
                continue;
            }
            let point = costs(self, &estimate.shares);
            let uppers = Vec::from_iter(point.iter().map(|[_, upper]| upper.clone()));
            if points.is_empty() {
                corners = prism(&uppers.iter().fold(Rational::ONE, |sum, cost| sum + cost));
            }
            corners = cut(&corners, &uppers, size + 1 + points.len());
            corners
                .iter_mut()
                .filter(|it| it.place[..size] == place[..size])
                .for_each(|it| it.is_final = true);
            points.push(point);
        }

        let is_face = |index: &usize| {
            corners.iter().filter(|it| it.faces.contains(&(size + 1 + index))).count() >= size
        };
        let mut kept: Vec<usize> = (0..points.len()).filter(is_face).collect();
        // A weight of 0 can find a point that is better than another by noise in one cost, and far worse in the rest.
        for index in kept.clone() {
            let slack = tolerances(self, &points[index]);
            let covers = |other: usize| {
                (0..size).all(|i| points[other][i][1] <= &points[index][i][1] + &slack[i] / Rational::from(4))
            };
            if kept.iter().any(|&other| other != index && covers(other)) {
                kept.retain(|&other| other != index);
            }
        }
        let mut curve: Vec<_> = kept.into_iter().map(|index| values(self, &points[index])).collect();
        curve.sort_by_key(|point| Vec::from_iter(point.iter().map(|value| value.lower.clone())));
        Ok(Answer::Curve(curve))
    }
}
