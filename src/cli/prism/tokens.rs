//! Telling PRISM's switches from our flags, and both from their values and from files.

use std::ffi::OsString;

use clap::{Arg, Command};
use pscv_base::error::{Error, Result};

use super::switches::Switch;

pub enum Token {
    /// A command or a file.
    Plain(OsString),
    /// One of ours, with its value.
    Flag(Vec<OsString>),
    Switch(Switch, Vec<String>),
    /// It starts with a dash, and is neither.
    Unknown(OsString),
}

/// The flag that a word names, among those of these commands.
pub fn flag<'a>(commands: impl IntoIterator<Item = &'a Command>, word: &str) -> Option<&'a Arg> {
    let name = word.split('=').next()?;
    commands.into_iter().flat_map(Command::get_arguments).find(|flag| {
        flag.get_long().is_some_and(|long| name.strip_prefix("--") == Some(long))
            || flag.get_short().is_some_and(|short| name == format!("-{short}"))
    })
}

pub fn tokens(words: &[OsString], ours: &Command) -> Result<Vec<Token>> {
    let (mut words, mut tokens) = (words.iter().cloned(), Vec::new());
    while let Some(word) = words.next() {
        let text = word.to_string_lossy().into_owned();
        if text == "--" {
            tokens.push(Token::Flag(vec![word]));
            tokens.extend(words.by_ref().map(Token::Plain));
        } else if text.len() < 2 || !text.starts_with('-') {
            tokens.push(Token::Plain(word));
        } else if let Some(flag) = flag(ours.get_subcommands().chain([ours]), &text) {
            let values = usize::from(flag.get_action().takes_values() && !text.contains('='));
            tokens.push(Token::Flag([word].into_iter().chain(words.by_ref().take(values)).collect()));
        } else if let Some(switch) =
            Switch::named(&text).filter(|_| !["--help", "--version"].contains(&&*text))
        {
            let wanted = if switch.meaning == "help" { 1 } else { switch.arguments };
            let values = words.by_ref().take(wanted).map(OsString::into_string);
            let values = values.collect::<std::result::Result<Vec<_>, _>>().ok();
            let wrong = || {
                let wanted = pscv_base::plural(wanted, "value");
                Error::input(format!("`{text}` takes {wanted}, in UTF-8")).remedy(switch.explanation())
            };
            tokens.push(Token::Switch(
                switch,
                values.filter(|it| it.len() >= switch.arguments).ok_or_else(wrong)?,
            ));
        } else {
            tokens.push(Token::Unknown(word));
        }
    }
    Ok(tokens)
}
