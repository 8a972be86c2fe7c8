//! The list of case studies, and the files of one.

use std::path::PathBuf;

use serde_json::json;

use super::{Report, Status};
use crate::studies::Study;

pub fn entry(study: &Study) -> Report {
    let Study { name, summary, sizes, default_size, .. } = study;
    let default = if study.is_scalable() { format!(" [default: N={default_size}]") } else { String::new() };
    let size = json!({ "least": sizes.start(), "default": default_size, "most": sizes.end() });
    Report {
        text: format!("{name:<20}{summary}{default}"),
        json: json!({ "name": name, "summary": summary, "size": size }),
        status: Status::Done,
    }
}

/// The model, its properties, then any proofs.
pub fn written(paths: &[PathBuf]) -> Report {
    let paths = Vec::from_iter(paths.iter().map(|path| path.to_string_lossy()));
    Report {
        text: format!("wrote {}", paths.join(", ")),
        json: json!({ "model": paths[0], "properties": paths[1], "proofs": paths[2..] }),
        status: Status::Done,
    }
}
