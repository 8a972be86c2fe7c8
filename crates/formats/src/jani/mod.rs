//! JANI (Budde, Dehnert, Hahn, Hartmanns, Junges and Turrini, "JANI: quantitative model and tool interaction"),
//! translated into PRISM's language. So one reader decides what a model means, and every command takes both.
//!
//! Each line of the translation ends with the place that it stands for, and errors point there.

mod assignments;
mod declarations;
mod edges;
mod expression;
mod json;
mod network;
mod properties;
mod rewards;
mod system;
mod text;

pub use network::Language;

use std::sync::Arc;

use pscv_base::error::{Error, Result, Source, TRANSLATED};

use self::json::{Json, Value};
use self::network::{Context, Network, Time};
use self::text::{Script, line};

pub struct Translation {
    pub model: Arc<Source>,
    /// A text for each property. One that cannot be translated has its name, a stand-in for its formula, and the cause.
    pub properties: Vec<(Arc<Source>, Option<Error>)>,
    pub warnings: Vec<String>,
}

/// No text in PRISM's language starts with a brace.
pub fn is_jani(source: &Source) -> bool {
    source.text.trim_start().starts_with('{') || source.name.to_lowercase().ends_with(".jani")
}

pub fn translate(source: &Arc<Source>, language: Language) -> Result<Translation> {
    let file = &Json::parse(source)?;
    let version = file
        .find("jani-version")
        .ok_or_else(|| file.wrong("this JSON is not JANI: it has no `jani-version`"))?;
    if !matches!(version.value, Value::Integer(1)) {
        return Err(version.unsupported("any version of JANI but 1"));
    }
    let (time, keyword) = match file.get("type")?.text()? {
        "dtmc" => (Time::Dtmc, "dtmc"),
        "mdp" | "lts" => (Time::Mdp, "mdp"),
        "ctmc" => (Time::Ctmc, "ctmc"),
        other => return Err(file.get("type")?.unsupported(format!("models of the type `{other}`"))),
    };
    #[rustfmt::skip]
    file.only("a model", &[
        "jani-version", "name", "metadata", "type", "features", "actions", "constants", "variables", "functions",
        "restrict-initial", "properties", "automata", "system",
    ])?;
    let (globals, elements, slots, reads, calls, depth, lengths, effects, rewards, has_one_start, warnings) =
        Default::default();
    let script = Script::new(language.is_reserved);
    #[rustfmt::skip]
    let mut network = Network {
        file, language, time, script, globals, elements, slots, reads, calls, depth, lengths, effects, rewards,
        has_one_start, warnings, observed: Default::default(),
    };
    network.declare()?;
    file.all("properties")?.iter().for_each(|property| network.observe(property));
    let modules = network.modules()?;
    network.named_rewards()?;
    let (translated, mut properties) =
        (|text| Arc::new(Source { name: source.name.clone(), text }), Vec::new());
    for property in file.all("properties")? {
        let name =
            property.only("a property", &["name", "expression"])?.name()?.replace(['"', '\n', '\r'], "'");
        let formula =
            network.scalar(property.get("expression")?, Context { is_property: true, ..Context::of(None) });
        let text =
            line(&format!("\"{name}\": {};", formula.as_ref().map_or("false", |it| &it.text)), property);
        properties.push((translated(format!("{TRANSLATED}1:1\n{text}")), formula.err()));
    }
    let parts =
        [&network.script.definitions, &line(keyword, file.get("type")?), &modules, &network.all_rewards()];
    Ok(Translation {
        model: translated(parts.map(String::as_str).concat()),
        properties,
        warnings: network.warnings,
    })
}
