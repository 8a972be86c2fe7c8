//! A number with its noun.

use std::fmt::Display;

/// `1 state`, `2 states`, `3 real states`. The last word of `noun` is a regular English noun.
pub fn plural(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    match noun.strip_suffix('y') {
        _ if number == "1" => format!("1 {noun}"),
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{number} {stem}ies"),
        _ if ["s", "x", "ch", "sh"].iter().any(|end| noun.ends_with(end)) => format!("{number} {noun}es"),
        _ => format!("{number} {noun}s"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_is_singular() {
        let all = [(0, "state"), (1, "entry"), (2, "entry"), (11, "key"), (21, "more branch")];
        assert_eq!(
            all.map(|(number, noun)| plural(number, noun)),
            ["0 states", "1 entry", "2 entries", "11 keys", "21 more branches"]
        );
    }
}
