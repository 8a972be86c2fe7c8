//! The studies of Feng, Han, Kwiatkowska and Parker, "Learning-based compositional verification for synchronous
//! probabilistic systems", and what a saved contract gains in another environment.

use std::fs;
use std::path::Path;

use crate::markdown::{count, table};
use crate::runner::{Result, Run, Runner};

struct Study {
    name: &'static str,
    sizes: &'static [u64],
    /// Replacements in the last module, which make another environment of it.
    edits: &'static [(&'static str, &'static str)],
}

const STUDIES: [Study; 4] = [
    Study { name: "communicator", sizes: &[1], edits: &[("4/5 :", "2/5 :"), ("1/5 :", "3/5 :")] },
    Study {
        name: "contract-signing",
        sizes: &[8, 10, 12],
        edits: &[("-> 1/2", "-> 1/4"), ("+ 1/2", "+ 3/4")],
    },
    Study { name: "retransmission", sizes: &[16, 64], edits: &[("49/50", "9/10"), ("1/50", "1/10")] },
    Study { name: "dispatcher", sizes: &[7, 10, 13], edits: &[("REQUESTS", "2*REQUESTS")] },
];

const VERIFY: [&str; 3] = ["verify", "--rule", "pios"];
const VALUE: [&str; 2] = ["-f", "P=? [ F \"error\" ]"];

fn seconds(run: &Run) -> String {
    run.shortfall.map_or_else(|| format!("{:.3}", run.seconds), String::from)
}

/// Writes the model with the other environment, and returns its path.
fn changed(model: &str, study: &Study) -> Result<String> {
    let text = fs::read_to_string(model)?;
    let (component, last) = text.split_at(text.rfind("\nmodule ").ok_or("the study has no module")?);
    let last = study.edits.iter().fold(last.to_string(), |last, (old, new)| last.replace(old, new));
    let path = Path::new(model).with_extension("other.prism");
    fs::write(&path, [component, &last].concat())?;
    Ok(path.to_string_lossy().into())
}

/// The seconds to save a contract, to use it, and of `check`; and the gain.
fn reuse(runner: &Runner, model: &str, study: &Study) -> Result<[String; 4]> {
    let (other, contract) = (changed(model, study)?, format!("{model}.contract"));
    let saved = runner.run(&[&VERIFY[..], &[model, "--assumption", &contract], &VALUE].concat())?;
    let whole = runner.run(&[&["check", &other], &VALUE[..]].concat())?;
    if saved.shortfall.is_some() {
        return Ok([seconds(&saved), String::new(), seconds(&whole), String::new()]);
    }
    let reused = runner.run(&[&VERIFY[..], &[&other, "--contract", &contract], &VALUE].concat())?;
    let gain =
        match [&reused, &whole].map(|run| run.json["value"].as_f64().filter(|_| run.shortfall.is_none())) {
            [Some(a), Some(b)] if (a - b).abs() > 1e-5 * b => {
                return Err(format!("on {other}, the contract gives {a} and `check` gives {b}").into());
            }
            [Some(_), Some(_)] => format!("{:.1}", whole.seconds / reused.seconds),
            _ => String::new(),
        };
    Ok([seconds(&saved), seconds(&reused), seconds(&whole), gain])
}

pub fn print(runner: &Runner) -> Result<()> {
    let (mut learning, mut reusing) = (Vec::new(), Vec::new());
    for study in &STUDIES {
        for &size in runner.chosen(study.sizes) {
            let [model, properties] = runner.generate(study.name, size)?;
            let subject = [model.as_str(), &properties, "--prop", "safe"];
            let learned = runner.run(&[&VERIFY[..], &subject].concat())?;
            let whole = runner.run(&[&["check"], &subject[..]].concat())?;
            let [component, mut assumption] = ["component_states", "assumption_states"].map(|key| {
                learned.json[key].to_string().trim_matches('"').parse().map(count).unwrap_or_default()
            });
            assumption.extend((learned.json["fallback"] == true).then_some(", the component"));
            let name = [study.name.into(), size.to_string()];
            learning.push([&name[..], &[component, assumption, seconds(&learned), seconds(&whole)]].concat());
            reusing.push([&name[..], &reuse(runner, &model, study)?].concat());
        }
    }
    let names = ["study", "size"];
    table("Learning: states and seconds", &names, &["component", "assumption", "pios", "check"], &learning);
    table("Another environment: seconds", &names, &["saving, once", "contract", "check", "gain"], &reusing);
    Ok(())
}
