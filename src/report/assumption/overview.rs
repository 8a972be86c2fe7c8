//! What the interval rule's assumptions keep, for a page.

use pscv_base::Interval;
use pscv_model::{Model, VarId};

use crate::report::number::{counted, plain, supported, with_digits};
use crate::report::page::{Drawing, Exhibit, Look};
use crate::report::verify::list;

/// A row for each module that keeps a variable, and one for all others.
pub fn kept(model: &Model, visible: &[VarId]) -> Exhibit {
    let (mut modules, mut gone) = (vec![[Vec::new(), Vec::new()]; model.modules.len() + 1], Vec::new());
    let mut is_hidden = vec![true; model.variables.len()];
    visible.iter().for_each(|&id| is_hidden[id] = false);
    for (variable, is_hidden) in model.variables.iter().zip(is_hidden) {
        modules[variable.owner.unwrap_or(model.modules.len())][usize::from(is_hidden)]
            .push(variable.name.as_str());
    }
    let mut rows = Vec::new();
    for (name, [kept, hidden]) in
        model.modules.iter().map(|it| it.name.as_str()).chain(["(global)"]).zip(modules)
    {
        match (kept.is_empty(), hidden.is_empty()) {
            (true, true) => {}
            (true, false) => gone.push(name),
            _ => rows.push([name.into(), list(kept), list(hidden)]),
        }
    }
    rows.extend((!gone.is_empty()).then(|| [list(gone), String::new(), "everything".into()]));
    Exhibit::table(["module", "keeps", "hides"], rows)
}

/// Where the probability goes from so many explored states. `bounds` are on that of `property`.
pub fn explored(real: usize, property: &str, bounds: &Interval) -> Exhibit {
    let path =
        property.split_once('[').and_then(|it| it.1.rsplit_once(']')).map_or("the path", |it| it.0.trim());
    let (lower, upper) = (bounds.lower.down(), bounds.upper.up());
    let [least, gap, rest] = [lower, upper - lower, 1.0 - upper].map(|it| plain(with_digits(it.max(0.0), 4)));
    let nodes = [
        (counted(real, "real state"), Look::Plain),
        (format!("{path}\nholds"), Look::Goal),
        ("left open".into(), Look::Unfinished),
        (format!("{path}\nfails"), Look::Plain),
    ];
    let [lower, upper] = supported(lower, upper, None);
    Exhibit::Drawing(
        Drawing { nodes: nodes.into(), edges: vec![(0, 1, least), (0, 2, gap), (0, 3, rest)] },
        format!("Where the probability goes. Whatever the other states do, it is in [{lower}, {upper}]."),
    )
}
