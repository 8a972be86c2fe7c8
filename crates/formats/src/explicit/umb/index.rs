//! `index.json`, as far as it bears on a Markov chain or an MDP.

use pscv_base::error::{Error, Result};
use pscv_model::ModelKind;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::explicit::numbers::quoted;
use crate::explicit::reading::foreign_model;
use crate::prism::decode;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Index {
    pub transition_system: System,
    #[serde(default)]
    annotations: Option<Map<String, Value>>,
    #[serde(default)]
    pub valuations: Option<Valuations>,
}

#[derive(Deserialize)]
pub struct System {
    time: String,
    #[serde(rename = "#players")]
    players: u64,
    #[serde(rename = "#states")]
    pub states: u64,
    #[serde(rename = "#initial-states")]
    pub initial_states: Option<u64>,
    #[serde(rename = "#choices")]
    pub choices: u64,
    #[serde(rename = "#choice-actions", default)]
    pub actions: u64,
    #[serde(rename = "#branches")]
    pub branches: u64,
    #[serde(rename = "#observations", default)]
    observations: u64,
    #[serde(rename = "branch-probability-type")]
    probability: Option<Type>,
    #[serde(rename = "exit-rate-type")]
    pub exit_rate: Option<Type>,
}

#[derive(Deserialize)]
pub struct Type {
    #[serde(rename = "type")]
    pub name: String,
    /// In bits.
    pub size: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Annotation {
    pub alias: Option<String>,
    pub applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub ty: Type,
    probability_type: Option<Type>,
}

#[derive(Deserialize)]
pub struct Valuations {
    pub states: Option<Classes>,
}

#[derive(Deserialize)]
pub struct Classes {
    pub classes: Vec<Class>,
}

#[derive(Deserialize)]
pub struct Class {
    pub variables: Vec<Field>,
}

/// A variable, or padding.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Field {
    pub padding: Option<u32>,
    pub name: Option<String>,
    pub is_optional: Option<bool>,
    #[serde(rename = "type")]
    pub ty: Option<Type>,
    pub offset: Option<i64>,
}

fn faulty(cause: serde_json::Error) -> Error {
    Error::input(format!("`index.json` is faulty: {cause}"))
}

impl Index {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = decode(bytes);
        let version = serde_json::from_str::<Value>(&text)
            .map_err(faulty)?
            .get("format-version")
            .and_then(Value::as_u64);
        match version {
            Some(1) => serde_json::from_str(&text).map_err(faulty),
            Some(other) => Err(Error::unsupported(format!("version {other} of UMB is not supported"))
                .remedy("pscv reads version 1")),
            None => Err(Error::input("`index.json` has no `format-version`")),
        }
    }

    /// Those of a group, each with its identifier.
    pub fn annotations(&self, group: &str) -> Result<Vec<(&str, Annotation)>> {
        let all = self.annotations.as_ref().and_then(|groups| groups.get(group)?.as_object());
        let mut found = Vec::new();
        for (id, value) in all.into_iter().flatten() {
            let annotation = Annotation::deserialize(value).map_err(faulty)?;
            if annotation.probability_type.is_some() {
                return Err(Error::unsupported(format!(
                    "{} has random values, which are not supported",
                    quoted(id)
                )));
            }
            found.push((id.as_str(), annotation));
        }
        Ok(found)
    }
}

impl System {
    /// With the type of its probabilities.
    pub fn kind(&self) -> Result<(ModelKind, &Type)> {
        let foreign = match (self.time.as_str(), self.players, &self.probability) {
            ("stochastic", 0, Some(ty)) if !ty.name.ends_with("-interval") => {
                return Ok((ModelKind::Ctmc, ty));
            }
            ("stochastic", 0, Some(_)) => "ICTMC",
            ("stochastic", 0, None) => return Err(Error::input("a CTMC needs a `branch-probability-type`")),
            ("stochastic", ..) => "CTMDP",
            ("urgent-stochastic", ..) => "MA",
            ("discrete", 2.., _) => "SMG",
            ("discrete", ..) if self.observations > 0 => "POMDP",
            ("discrete", _, None) => "LTS",
            ("discrete", 0, Some(ty)) => return Ok((ModelKind::Dtmc, ty)),
            ("discrete", 1, Some(ty)) => return Ok((ModelKind::Mdp, ty)),
            _ => "",
        };
        Err(foreign_model(foreign)
            .unwrap_or_else(|| Error::input(format!("{} is no kind of time", quoted(&self.time)))))
    }
}
