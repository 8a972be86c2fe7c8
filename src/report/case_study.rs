//! The list of case studies, and the files of one.

use std::path::Path;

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

pub fn written(model: &Path, properties: &Path) -> Report {
    let (model, properties) = (model.to_string_lossy(), properties.to_string_lossy());
    Report {
        text: format!("wrote {model} and {properties}"),
        json: json!({ "model": model, "properties": properties }),
        status: Status::Done,
    }
}
