//! From PRISM's words to ours.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use pscv_base::did_you_mean;
use pscv_base::error::{Error, Result};

use super::distribution::Distribution;
use super::export::Export;
use super::import;
use super::path::RandomPath;
use super::results::Results;
use super::strategy::SavedStrategy;
use super::switches::{Switch, Treatment};
use super::target::Target;
use super::tokens::{self, Token};
use super::wishes::Wishes;
use crate::cli::arguments::Arguments;
use crate::report::file::has_extension;

pub enum Translation {
    Words(Vec<OsString>, Box<Wishes>),
    /// What one switch does here.
    Help(String),
}

/// What the switches so far have said. Of several that contradict each other the last counts, as in PRISM.
#[derive(Default)]
struct Line {
    flags: Vec<OsString>,
    timeout: Option<String>,
    engine: Option<&'static str>,
    epsilon: Option<String>,
    is_exact: bool,
    is_fair: bool,
    has_properties: bool,
    tuning: Vec<String>,
    wishes: Wishes,
}

impl Line {
    fn hear(&mut self, switch: Switch, values: &[String], folder: &Path, model: &Path) -> Result<()> {
        let (wishes, value) = (&mut self.wishes, values.first().map_or("", String::as_str));
        match (switch.treatment, switch.meaning) {
            (Treatment::Refused(remedy), _) => {
                return Err(
                    Error::unsupported(format!("PRISM's `-{}` is not supported", switch.name)).remedy(remedy)
                );
            }
            (Treatment::Noted(_), _) => wishes.notes.push(switch.explanation()),
            (Treatment::Tuning, _) => self.tuning.push(format!("`-{}`", switch.name)),
            (_, "const") => self.flags.push(format!("--const={value}").into()),
            (_, meaning @ ("pf" | "prop")) => {
                self.flags
                    .push(format!("--{}={value}", if meaning == "pf" { "formula" } else { meaning }).into());
                self.has_properties = true;
            }
            (_, "timeout") => self.timeout = seconds(value),
            (_, "epsilon") => self.epsilon = Some(value.into()),
            (_, engine @ ("mtbdd" | "sparse")) => self.engine = Some(engine),
            (_, "hybrid") => self.engine = Some("auto"),
            (_, "exact") => self.is_exact = true,
            (_, meaning @ ("fair" | "nofair")) => self.is_fair = meaning == "fair",
            (_, meaning @ ("fixdl" | "nofixdl")) => wishes.refuses_deadlocks = meaning == "nofixdl",
            (_, "nobuild") => wishes.skips_building = true,
            (_, kind @ ("dtmc" | "ctmc" | "mdp")) => wishes.kind = Some(kind),
            (_, "exportresults") => wishes.results = Some(Results::new(value, folder)?),
            (_, "exportstrat") => wishes.strategy = Some(SavedStrategy::new(value, folder)?),
            (_, "exportvector") => wishes.vector = Some(Target::new(folder, value)),
            (_, "simpath") => wishes.path = Some(RandomPath::new(value, &values[1], folder)?),
            (_, "exportmodel") => wishes.exports.extend(Export::of_model(value, folder, model)?),
            (_, meaning) => wishes.exports.extend(Export::of_parts(meaning, values, folder)?),
        }
        Ok(())
    }

    /// The flags that say how to solve.
    fn solving(&self) -> impl Iterator<Item = OsString> {
        let flags = [
            self.engine.map(|engine| format!("--engine={engine}")),
            self.epsilon.as_ref().map(|epsilon| format!("--epsilon={epsilon}")),
            self.is_exact.then(|| "--exact".into()),
            self.is_fair.then(|| "--fair".into()),
        ];
        flags.into_iter().flatten().map(Into::into)
    }
}

/// `None` for no limit. What is no time is left for `--timeout` to refuse.
fn seconds(time: &str) -> Option<String> {
    let units = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];
    let with_unit = units.iter().find_map(|&(unit, seconds)| Some((time.strip_suffix(unit)?, seconds)));
    let (number, unit) = with_unit.unwrap_or((time, 1));
    match number.parse::<f64>() {
        Ok(number) => (number != 0.0).then(|| (number * f64::from(unit)).to_string()),
        Err(_) => Some(time.into()),
    }
}

/// The value of the last of these switches.
fn last<'a>(tokens: &'a [Token], meaning: &str) -> Option<&'a [String]> {
    tokens.iter().rev().find_map(|token| match token {
        Token::Switch(switch, values) if switch.meaning == meaning => Some(&values[..]),
        _ => None,
    })
}

fn unknown(word: &str) -> Error {
    let names = Vec::from_iter(Switch::all().map(|switch| format!("-{}", switch.name)));
    let error = Error::input(format!("`{word}` is neither a flag of pscv nor a switch of PRISM"));
    did_you_mean(error.remedy("`pscv check --help` lists the flags"), word, names.iter().map(String::as_str))
}

/// A first word that is no command and looks like no file is left for the parser to correct.
fn names_a_model(first: &OsString, ours: &Command) -> bool {
    let is_command = first == "help" || ours.find_subcommand(first).is_some();
    !is_command && (first.to_string_lossy().contains(['.', '/', '\\']) || Path::new(first).exists())
}

/// A line with one of our commands keeps it, and may have PRISM's switches too. Without one it checks its
/// properties, or builds the model if there are none.
pub fn translate(words: &[OsString]) -> Result<Translation> {
    let (ours, program) = (Arguments::command(), words.first().cloned().unwrap_or_default());
    let tokens = tokens::tokens(words.get(1..).unwrap_or_default(), &ours)?;
    let mut plain = Vec::from_iter(
        tokens.iter().filter_map(|it| if let Token::Plain(word) = it { Some(word) } else { None }),
    );
    let has_import = last(&tokens, "importmodel").is_some();
    let folder = PathBuf::from(last(&tokens, "dir").map_or("", |it| &it[0]));
    let is_prisms = plain.first().map_or(has_import, |first| names_a_model(first, &ours));
    let command = if is_prisms || plain.is_empty() { None } else { Some(plain.remove(0).clone()) };
    let alone = |flag: &str| {
        let words = [program.clone()].into_iter().chain(command.clone()).chain([flag.into()]);
        Ok(Translation::Words(words.collect(), Box::default()))
    };
    match last(&tokens, "help") {
        Some([name, ..]) if let Some(switch) = Switch::named(name) => {
            return Ok(Translation::Help(switch.explanation()));
        }
        Some(_) => return alone("--help"),
        None if last(&tokens, "version").is_some() => return alone("--version"),
        None => {}
    }

    let (mut line, mut files) = (Line::default(), Vec::from_iter(plain.iter().map(|word| folder.join(word))));
    import::resolve(&tokens, &folder, &mut files, &mut line.wishes.notes)?;
    let (model, mut ends_flags) = (files.first().cloned().unwrap_or_default(), false);
    for token in &tokens {
        match token {
            Token::Plain(_) => {}
            Token::Flag(words) if words[0] == "--" => ends_flags = true,
            Token::Flag(words) => {
                let of_build = ours.find_subcommand("build").into_iter().chain([&ours]);
                line.has_properties |= tokens::flag(of_build, &words[0].to_string_lossy()).is_none();
                line.flags.extend(words.iter().cloned());
            }
            Token::Switch(switch, _) if switch.name == "h" && !is_prisms => line.flags.push("-h".into()),
            Token::Switch(switch, values) => line.hear(*switch, values, &folder, &model)?,
            Token::Unknown(word) => match word.to_str() {
                Some(word) if is_prisms && word.len() > 2 && word[1..].chars().all(char::is_alphanumeric) => {
                    return Err(unknown(word));
                }
                _ => {
                    line.flags.push(word.clone());
                    line.has_properties = true;
                }
            },
        }
    }
    if let Some((path, [most])) = line.wishes.path.as_mut().zip(last(&tokens, "simpathlen")) {
        path.limit(most)?;
    }
    for (wish, export) in [("steadystate", "exportsteadystate"), ("transient", "exporttransient")] {
        let target = last(&tokens, export).map(|name| Target::new(&folder, &name[0]));
        match last(&tokens, wish) {
            Some(time) => {
                line.wishes.distributions.push(Distribution { time: time.first().cloned(), target })
            }
            None if target.is_some() => return Err(Error::input(format!("`-{export}` needs `-{wish}`"))),
            None => {}
        }
    }

    if line.is_exact && (!line.wishes.distributions.is_empty() || line.wishes.vector.is_some()) {
        return Err(Error::unsupported(
            "`-exact` does not go with `-steadystate`, `-transient` or `-exportvector`",
        ));
    }

    let wishes = &line.wishes;
    let has_own =
        has_extension(&model, &["jani"]) && wishes.targets().next().is_none() && !wishes.skips_building;
    let asks = line.has_properties
        || files.len() > 1
        || has_own
        || wishes.results.is_some()
        || wishes.follow_a_check();
    let command = command.or(is_prisms.then(|| (if asks { "check" } else { "build" }).into()));
    let mut words = Vec::from_iter([program].into_iter().chain(command));
    let solving = Vec::from_iter(line.solving().filter(|_| asks || !is_prisms));
    words
        .extend(solving.into_iter().chain(line.timeout.map(|seconds| format!("--timeout={seconds}").into())));
    // A flag that lacks its value must not take a file for it.
    let (flags, files) = (line.flags.into_iter(), files.into_iter().map(OsString::from));
    words.extend(match ends_flags {
        true => Vec::from_iter(flags.chain(["--".into()]).chain(files)),
        false => Vec::from_iter(files.chain(flags)),
    });
    let mut wishes = line.wishes;
    (wishes.is_prisms, wishes.epsilon) = (is_prisms, line.epsilon);
    wishes.skips_building = is_prisms && !asks && (wishes.skips_building || wishes.path.is_some());
    wishes.notes.extend(match &line.tuning[..] {
        [] => None,
        [one] => Some(format!("{one} only tunes PRISM, and has no effect")),
        [others @ .., last] => {
            Some(format!("{} and {last} only tune PRISM, and have no effect", others.join(", ")))
        }
    });
    Ok(Translation::Words(words, Box::new(wishes)))
}
