//! What the comments of a `.tra` file say about its chain. Rates that sum to 1 look just like probabilities.

use pscv_model::ModelKind;

#[derive(Default)]
pub struct Heading {
    /// By a comment that says nothing else.
    declared: Option<ModelKind>,
    /// Whether another comment has `(CTMC)` in it, or at least the word.
    has_tag: bool,
    has_word: bool,
}

impl Heading {
    pub fn note(&mut self, comment: &str) {
        let text = comment.to_ascii_lowercase();
        let letters = String::from_iter(text.chars().filter(char::is_ascii_alphabetic));
        match letters.trim_start_matches("transitions") {
            "ctmc" => self.declared = Some(ModelKind::Ctmc),
            "dtmc" => self.declared = Some(ModelKind::Dtmc),
            _ => self.has_tag |= text.contains("(ctmc)"),
        }
        self.has_word |= text.contains("ctmc");
    }

    pub fn chain(&self) -> ModelKind {
        self.declared.unwrap_or(if self.has_tag { ModelKind::Ctmc } else { ModelKind::Dtmc })
    }

    /// For a model of this kind, once all comments are noted.
    pub fn warning(&self, kind: ModelKind) -> Option<&'static str> {
        (kind == ModelKind::Dtmc && self.has_word && self.declared != Some(kind)).then_some(
            "a comment speaks of a CTMC, but the model is read as a DTMC; \
             start the file with `# Transitions (CTMC)` or `# Transitions (DTMC)`",
        )
    }
}
