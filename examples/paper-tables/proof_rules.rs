//! Tables 1 and 2 of Kwiatkowska, Norman, Parker and Qu, "Compositional probabilistic verification through
//! multi-objective model checking".

use serde_json::Value;

use crate::markdown::table;
use crate::runner::{Result, Runner};

/// Parameters, then the paper's compositional result and its seconds.
type Printed<const N: usize> = ([u64; N], f64, f64);

/// By N, R and K.
#[rustfmt::skip]
const DECIDE: [Printed<3>; 12] = [
    ([2, 3, 2], 0.108333, 0.9), ([2, 3, 20], 0.0125, 3.9), ([2, 4, 2], 0.011736, 2.9), ([2, 4, 20], 0.000156, 4.4),
    ([2, 5, 2], 0.001271, 1.4), ([2, 5, 20], 0.000002, 5.9), ([3, 3, 2], 0.229092, 23.5), ([3, 3, 12], 0.041643, 34.1),
    ([3, 3, 20], 0.02496, 66.9), ([3, 4, 2], 0.052483, 200.1), ([3, 4, 12], 0.001734, 210.6), ([3, 4, 20], 0.000623, 243.4),
];
#[rustfmt::skip]
const STEPS: [Printed<3>; 12] = [
    ([2, 3, 2], 89.65, 1.2), ([2, 3, 20], 5057.0, 3.3), ([2, 4, 2], 98.42, 3.1), ([2, 4, 20], 5120.0, 11.6),
    ([2, 5, 2], 100.1, 4.9), ([2, 5, 20], 5121.0, 15.6), ([3, 3, 2], 214.3, 9.4), ([3, 3, 12], 4352.0, 210.1),
    ([3, 3, 20], 11552.0, 650.2), ([3, 4, 2], 260.3, 118.9), ([3, 4, 12], 4533.0, 475.1), ([3, 4, 20], 11840.0, 1231.9),
];
/// By K and T.
const FRESH: [Printed<1>; 4] =
    [([2], 3.1e-4, 3.1), ([4], 3.1e-4, 6.4), ([6], 2.5e-4, 16.0), ([8], 9e-6, 31.8)];
const DEADLINE: [Printed<2>; 4] =
    [([2, 10], 2.1e-4, 20.0), ([2, 14], 8.1e-8, 32.4), ([4, 10], 0.33, 34.3), ([4, 14], 3.1e-4, 74.3)];
const FINISHES: [Printed<1>; 4] = [([2], 1.0, 15.3), ([4], 1.0, 15.6), ([6], 1.0, 16.1), ([8], 1.0, 16.6)];
/// The paper has the bounds for K=4 and K=6 in each other's rows.
const LEAST_TIME: [Printed<1>; 4] =
    [([2], 8.9, 14.9), ([4], 12.9, 15.1), ([6], 16.9, 15.2), ([8], 20.9, 15.5)];
const MOST_TIME: [Printed<1>; 4] =
    [([2], 12.0, 15.2), ([4], 17.33, 15.5), ([6], 22.67, 15.9), ([8], 28.0, 16.3)];

/// Which of the conclusion's guarantees is shown, and whether as the probability of failure.
#[derive(Clone, Copy)]
struct Shown {
    guarantee: usize,
    as_risk: bool,
}

fn rows<const N: usize>(
    runner: &Runner,
    printed: &[Printed<N>],
    Shown { guarantee, as_risk }: Shown,
    prepare: impl Fn([u64; N]) -> Result<(Value, String)>,
) -> Result<Vec<Vec<String>>> {
    let row = |&(parameters, result, seconds): &Printed<N>| {
        let (proof, constants) = prepare(parameters)?;
        let run = runner.run(&["prove", proof.as_str().ok_or("no such proof")?, "--const", &constants])?;
        let conclusion = run.json["steps"].as_array().and_then(|steps| steps.last());
        let bound = conclusion.and_then(|step| step["guarantees"][guarantee]["bound"].as_f64());
        let bound =
            bound.map(|bound| if as_risk { format!("{:.4e}", 1.0 - bound) } else { format!("{bound:.2}") });
        let measured = [bound.unwrap_or_default(), run.time()];
        let parameters = parameters.map(|it| it.to_string()).join("/");
        let result = if result < 1e-3 { format!("{result:e}") } else { result.to_string() };
        Ok([parameters, result, seconds.to_string()].into_iter().chain(measured).collect())
    };
    runner.chosen(printed).map(row).collect()
}

pub fn print(runner: &Runner) -> Result<()> {
    let (risk, plain) =
        (Shown { guarantee: 0, as_risk: true }, |guarantee| Shown { guarantee, as_risk: false });
    let consensus = |proof: usize| {
        move |[n, r, k]: [u64; 3]| {
            let mut files =
                runner.write(&["consensus", "--size", &n.to_string(), "--rounds", &r.to_string()])?;
            Ok((files["proofs"][proof].take(), format!("K={k}")))
        }
    };
    let (decide, steps) =
        (rows(runner, &DECIDE, risk, consensus(0))?, rows(runner, &STEPS, plain(0), consensus(1))?);
    let both =
        Vec::from_iter(decide.iter().zip(&steps).map(|(decide, steps)| [decide, &steps[1..]].concat()));
    let columns = ["printed: no decision", "s", "pscv", "s", "printed: steps", "s", "pscv", "s"];
    table("Table 1: consensus", &["N/R/K"], &columns, &both);

    let (proofs, mut all) = (runner.write(&["zeroconf"])?["proofs"].take(), Vec::new());
    let mut add = |name: &str, rows: Vec<Vec<String>>| {
        all.extend(rows.into_iter().map(|row| [vec![name.to_string()], row].concat()));
    };
    add(
        "not configured by T",
        rows(runner, &DEADLINE, risk, |[k, t]| Ok((proofs[1].clone(), format!("K={k},T={t}"))))?,
    );
    for (name, printed, shown, proof) in [
        ("an address that is taken", FRESH, risk, 0),
        ("termination", FINISHES, plain(0), 2),
        ("least expected time", LEAST_TIME, plain(1), 2),
        ("greatest expected time", MOST_TIME, plain(2), 2),
    ] {
        add(name, rows(runner, &printed, shown, |[k]| Ok((proofs[proof].clone(), format!("K={k}"))))?);
    }
    table("Table 2: Zeroconf", &["property", "K, or K/T"], &["printed", "s", "pscv", "s"], &all);
    Ok(())
}
