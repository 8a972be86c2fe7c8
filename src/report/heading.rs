//! Which property a result is about.

use pscv_model::Property;
use serde_json::{Value, json};

#[derive(Clone)]
pub struct Heading {
    pub text: String,
    pub name: Option<String>,
}

impl Heading {
    pub fn of(property: &Property) -> Self {
        Self { text: property.span.text().into(), name: property.name.clone() }
    }

    pub fn unnamed(text: &str) -> Self {
        Self { text: text.into(), name: None }
    }

    /// The first keys of a result.
    pub fn keys(&self) -> Value {
        let mut keys = json!({ "property": self.text });
        if let Some(name) = &self.name {
            keys["name"] = json!(name);
        }
        keys
    }

    /// On one line.
    pub fn title(&self) -> String {
        let text = self.text.split_whitespace().collect::<Vec<_>>().join(" ");
        self.name.as_ref().map_or(text.clone(), |name| format!("\"{name}\": {text}"))
    }
}
