//! Markov chains, by Gaussian elimination.

use super::space::Distribution;
use super::{Rational, Value};

/// What a run is worth if it never meets a state of known value.
#[derive(Clone, Copy)]
pub enum ForEver {
    WhatItEarns,
    Infinite,
}

/// The nodes at the end of a path, possibly empty, from one node.
pub struct Ahead {
    pub list: Vec<usize>,
    /// By node.
    pub has: Vec<bool>,
}

/// `edges` has the successors of each node.
pub fn closure(edges: &[Vec<usize>]) -> Vec<Ahead> {
    let from = |start: usize| {
        let (mut list, mut has, mut done) = (vec![start], vec![false; edges.len()], 0);
        has[start] = true;
        while let Some(&node) = list.get(done) {
            list.extend(edges[node].iter().filter(|&&next| !std::mem::replace(&mut has[next], true)));
            done += 1;
        }
        Ahead { list, has }
    };
    (0..edges.len()).map(from).collect()
}

/// Solves a regular system. Each row ends with its right-hand side.
pub fn gauss(mut rows: Vec<Vec<Rational>>) -> Vec<Rational> {
    for column in 0..rows.len() {
        let found = (column..rows.len()).find(|&row| !rows[row][column].is_zero()).expect("a regular system");
        rows.swap(column, found);
        let pivot: Vec<_> = rows[column].iter().map(|entry| entry / &rows[column][column]).collect();
        for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
            let factor = row[column].clone();
            for (entry, pivot) in row.iter_mut().zip(&pivot).filter(|(_, pivot)| !pivot.is_zero()) {
                *entry -= &factor * pivot;
            }
        }
        rows[column] = pivot;
    }
    rows.into_iter().filter_map(|mut row| row.pop()).collect()
}

/// The values of `states`, each with a reward and a distribution in `steps`. All others are `known`.
pub fn values(
    states: &[usize],
    steps: &[(&Rational, &Distribution)],
    known: &[Option<Value>],
    for_ever: ForEver,
) -> Vec<Value> {
    let size = states.len();
    let targets = |from: usize| steps[from].1.iter().map(|(target, _)| *target);
    let inner =
        |from| targets(from).filter_map(|target| states.iter().position(|&it| it == target)).collect();
    let reaches = closure(&Vec::from_iter((0..size).map(inner)));
    let ahead = |from: usize| reaches[from].list.iter().copied();
    let exits = |from: usize| targets(from).filter_map(|target| known[target].as_ref());
    let is_recurrent: Vec<bool> = (0..size)
        .map(|from| ahead(from).all(|to| reaches[to].has[from] && exits(to).next().is_none()))
        .collect();
    let diverges = |at: usize| {
        exits(at).any(|value| *value == Value::Infinite)
            || is_recurrent[at] && (matches!(for_ever, ForEver::Infinite) || !steps[at].0.is_zero())
    };
    let is_infinite: Vec<bool> = (0..size).map(|from| ahead(from).any(diverges)).collect();

    let mut rows = vec![vec![Rational::ZERO; size + 1]; size];
    for (own, row) in rows.iter_mut().enumerate() {
        row[own] = Rational::ONE;
        if is_infinite[own] || is_recurrent[own] {
            continue;
        }
        row[size] = steps[own].0.clone();
        for (target, p) in steps[own].1 {
            match &known[*target] {
                Some(value) => row[size] += p * value.finite().unwrap(),
                None => row[states.iter().position(|state| state == target).unwrap()] -= p,
            }
        }
    }
    let value = |(finite, is_infinite)| if is_infinite { Value::Infinite } else { Value::Finite(finite) };
    gauss(rows).into_iter().zip(is_infinite).map(value).collect()
}

/// The share of time in each state of a bottom component.
pub fn stationary(states: &[usize], steps: &[&Distribution]) -> Vec<Rational> {
    let mut rows = vec![vec![Rational::ZERO; states.len() + 1]; states.len()];
    for (from, step) in steps.iter().enumerate() {
        rows[from][from] -= Rational::ONE;
        for (target, p) in *step {
            rows[states.iter().position(|state| state == target).unwrap()][from] += p;
        }
    }
    // One balance follows from the others, and makes room for the sum.
    rows[0].fill(Rational::ONE);
    gauss(rows)
}
