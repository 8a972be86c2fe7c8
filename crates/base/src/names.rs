//! Making up names for a text that is written.

use std::collections::{HashMap, HashSet};

/// Hands out names that differ.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    /// By wish: the next number to add to it, so that many equal wishes take linear time.
    next: HashMap<String, usize>,
    is_reserved: Option<fn(&str) -> bool>,
}

impl<T: Into<String>> FromIterator<T> for Names {
    /// These are taken already.
    fn from_iter<I: IntoIterator<Item = T>>(taken: I) -> Self {
        Self { taken: taken.into_iter().map(Into::into).collect(), ..Self::default() }
    }
}

impl Names {
    pub fn avoiding(is_reserved: fn(&str) -> bool) -> Self {
        Self { is_reserved: Some(is_reserved), ..Self::default() }
    }

    /// The wish if it is free, or else `wish_2`, `wish_3` and so on.
    pub fn fresh(&mut self, wish: &str) -> String {
        self.fresh_from(wish, 2)
    }

    /// The same with numbers from `first` on.
    pub fn fresh_from(&mut self, wish: &str, first: usize) -> String {
        let mut name = wish.to_owned();
        while self.is_reserved.is_some_and(|test| test(&name)) || !self.taken.insert(name.clone()) {
            let next = self.next.entry(wish.into()).or_default();
            *next = first.max(*next) + 1;
            name = format!("{wish}_{}", *next - 1);
        }
        name
    }

    /// A fresh identifier of moderate length.
    pub fn like(&mut self, wish: &str) -> String {
        let mut stem = Self::identifier(wish);
        stem.truncate(200);
        self.fresh(&stem)
    }

    /// The text in ASCII letters, digits and underscores, with no digit first.
    pub fn identifier(text: &str) -> String {
        let text = text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if text.starts_with(|c: char| !c.is_ascii_digit()) { text } else { format!("_{text}") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_handed_out_twice() {
        let mut names = Names::avoiding(|name| name == "min");
        let wishes = ["a b", "a_b_2", "a-b", "min", "2nd", "", "a_b_3"];
        assert_eq!(
            wishes.map(|it| names.like(it)),
            ["a_b", "a_b_2", "a_b_3", "min_2", "_2nd", "_", "a_b_3_2"]
        );
        assert_eq!(Names::from_iter(["x", "x_7"]).fresh_from("x", 7), "x_8");
    }
}
