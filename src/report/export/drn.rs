//! Storm's DRN.

use std::fmt::Arguments;
use std::io::Write;

use pscv_base::error::{Result, Stop};
use pscv_formats::explicit::{Name, Packing};

use super::archive;
use super::listing::Listing;
use crate::report::file::{self, Draft};
use crate::report::number::plain;

pub fn drn(model: &Listing, name: &Name) -> Result<()> {
    if name.packing == Packing::Plain {
        let mut draft = Draft::new(&name.path)?;
        write(model, &mut |text| draft.write_fmt(text))?;
        return file::commit(vec![draft]);
    }
    // Storm reads a compressed text only as an archive of one file.
    let mut bytes = Vec::new();
    write(model, &mut |text| bytes.write_fmt(text).map_err(|_| Stop::Memory.into()))?;
    let inner = name.unpacked().file_name().unwrap_or_default().to_string_lossy().into_owned();
    archive::save(&name.path, name.packing, &[(inner, bytes)])
}

fn write(model: &Listing, out: &mut dyn FnMut(Arguments) -> Result<()>) -> Result<()> {
    out(format_args!("// Exported by pscv\n@type: {}\n", if model.is_chain { "DTMC" } else { "MDP" }))?;
    out(format_args!("@parameters\n\n@reward_models\n{}\n", model.named_rewards().join(" ")))?;
    out(format_args!("@nr_states\n{}\n@nr_choices\n{}\n@model\n", model.states, model.choices))?;
    let rewards = |amounts: &[f64]| match amounts {
        [] => String::new(),
        _ => format!(" [{}]", Vec::from_iter(amounts.iter().copied().map(plain)).join(", ")),
    };
    for number in 0..model.states {
        let row = model.rows.row(number)?;
        let labels: String = row.labels.iter().map(|&label| format!(" {}", model.labels[label])).collect();
        out(format_args!("state {number}{}{labels}\n", rewards(&row.rewards)))?;
        for step in &row.steps {
            out(format_args!(
                "\taction {}{}\n",
                step.action.unwrap_or("__NOLABEL__"),
                rewards(&step.rewards)
            ))?;
            for &(target, bounds) in &step.targets {
                out(format_args!("\t\t{target} : {}\n", model.probability(bounds)))?;
            }
        }
    }
    Ok(())
}
