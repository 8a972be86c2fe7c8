//! The command line: it parses the arguments, runs the jobs of `api`, and prints their outcomes.

mod arguments;
mod build;
mod case_study;
mod check;
mod choices;
mod console;
mod input;
mod logs;
mod outputs;
mod prism;
mod progress;
mod prove;
mod ranges;
mod recheck;
mod simulate;
mod sweep;
mod terminal;
mod values;
mod verify;
mod watchdog;

use std::ffi::OsString;
use std::io::{Write, stderr, stdout};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use pscv_base::error::{Error, Source};

use self::arguments::{Arguments, Command};
use self::console::{Console, Record, Result};
use self::prism::{Translation, Wishes};
use self::progress::Progress;
use self::watchdog::Backstop;
use crate::api::Limits;
use crate::report;
use crate::report::page::Subject;

pub use self::watchdog::interrupt;

/// For the tree of a long proof on a page. The jobs have larger stacks of their own.
const STACK: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Process {
    /// The run has it to itself, and may end it.
    Owned,
    Shared,
}

/// Runs the `pscv` command with these arguments, the program's name first, and returns its exit status.
///
/// Results go to `out`; progress and warnings go to `err`.
///
/// ```
/// let mut out = Vec::new();
/// let status = pscv::run(["pscv", "case-study", "--json"], &mut out, &mut std::io::stderr());
/// assert_eq!(status, 0);
/// assert!(String::from_utf8_lossy(&out).contains("philosophers"));
/// ```
pub fn run(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    out: &mut (dyn Write + Send),
    err: &mut (dyn Write + Send),
) -> u8 {
    command_line(arguments.into_iter().map(Into::into).collect(), Console::new(out, err), Process::Shared)
}

/// The binary. Unlike [`run`], it handles Ctrl-C, and ends the process if a run overshoots a limit.
#[doc(hidden)]
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// The same in a process that has other arguments, as Python's has.
#[doc(hidden)]
pub fn main_with(words: Vec<OsString>) -> u8 {
    command_line(words, Console::new(&mut stdout(), &mut stderr()), Process::Owned)
}

/// A second Ctrl-C does not wait for the bounds, but `timeout` and the like send one signal twice. Without a handler,
/// not even the first waits.
fn handle_ctrl_c(line: Progress) {
    let mut first = None;
    let _ = ctrlc::set_handler(move || {
        interrupt();
        line.note_stop();
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(100) {
            line.end();
            std::process::exit(130);
        }
    });
}

fn command_line(words: Vec<OsString>, mut console: Console, process: Process) -> u8 {
    let (ours, wishes) = match prism::translate(&words) {
        Ok(Translation::Words(ours, wishes)) => (ours, wishes),
        Ok(Translation::Help(line)) => {
            console.say(&line);
            return console.finish();
        }
        Err(error) => {
            console.json = words.iter().any(|word| word == "--json");
            console.fail(None, error);
            return console.finish();
        }
    };
    match Arguments::try_parse_from(ours) {
        Ok(arguments) => {
            console.json = arguments.json;
            if process == Process::Owned {
                if terminal::takes_progress(arguments.json) {
                    console.line = Progress::start();
                }
                handle_ctrl_c(console.line.clone());
            }
            execute(arguments, &wishes, &words, &mut console, process);
        }
        Err(message) if message.use_stderr() => {
            console.progress(message.render().to_string().trim_end());
            return 2;
        }
        Err(help) => console.write(help.render().to_string().as_bytes()),
    }
    console.finish()
}

/// What `check` or `verify` reports about a model that is not in a file.
pub fn consult(words: Vec<OsString>, model: &Arc<Source>) -> std::result::Result<Record, Error> {
    let Translation::Words(words, wishes) = prism::translate(&words)? else {
        return Err(Error::input("`-help` is no question about a model"));
    };
    let mut arguments = Arguments::try_parse_from(&words).map_err(|message| {
        Error::input(message.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    arguments.command.model().into_iter().for_each(|file| file.source = Some(model.clone()));
    Ok(console::recorded(|console| execute(arguments, &wishes, &words, console, Process::Shared)))
}

/// All jobs of a run share them, and stop together.
fn limits(arguments: &Arguments) -> Limits {
    let default = Limits::default();
    Limits {
        timeout: arguments.timeout,
        since: Some(Instant::now()),
        memory: arguments.max_memory.unwrap_or(default.memory),
        threads: arguments.threads.map_or(default.threads, usize::from),
        ..default
    }
}

/// Runs the command on another thread, while this one watches the limits.
fn execute(
    mut arguments: Arguments,
    wishes: &Wishes,
    words: &[OsString],
    console: &mut Console,
    process: Process,
) {
    pscv_base::trace::phase(|| "started".into());
    let (limits, command) = (limits(&arguments), &mut arguments.command);
    if let Err(error) = outputs::check(command, wishes) {
        return console.fail(None, error);
    }
    console.subject = command.subject().map(|path| path.display().to_string()).unwrap_or_default();
    if command.page().is_some() {
        console.record.get_or_insert_default();
    }
    let backstop = (process == Process::Owned).then(|| {
        watchdog::hold_process(&limits);
        Backstop { last_words: console.last_words.clone(), json: console.json, line: console.line.clone() }
    });
    let (finished, has_finished) = std::sync::mpsc::channel::<()>();
    let work = || {
        let _finished = finished;
        let result = prism::before(wishes, command, &limits, console)
            .and_then(|()| if wishes.skip_building() { Ok(()) } else { dispatch(command, &limits, console) });
        let has_failed = result.map_err(|failure| console.fail(None, failure)).is_err();
        if let Err(failure) = prism::after(wishes, command, has_failed, &limits, console) {
            console.fail(None, failure);
        }
        let subject = Subject::new(&console.subject, command.model().map_or(&[], |file| &file.constants));
        if let Some((path, record)) = command.page().zip(console.record.as_ref()) {
            let entries = Vec::from_iter(record.outcomes.iter().map(|outcome| &outcome.entry));
            let page = report::page::document(&entries, &subject, &record.warnings, Some(&as_typed(words)));
            report::file::write(path, &page).unwrap_or_else(|error| console.fail(None, error));
        }
    };
    let started = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        thread.map(|_| watchdog::watch(&limits, &has_finished, backstop))
    });
    if let Err(cause) = started {
        console.fail(None, Error::limit(format!("cannot start a thread: {cause}")));
    }
}

fn dispatch(command: &Command, limits: &Limits, console: &mut Console) -> Result<()> {
    match command {
        Command::Build(options) => build::run(options, limits, console),
        Command::Check(options) => sweep::run(options, limits, console),
        Command::Verify(options) => sweep::run(options, limits, console),
        Command::Recheck(options) => recheck::run(options, limits, console),
        Command::Prove(options) => prove::run(options, limits, console),
        Command::Logs(options) => logs::run(options, limits, console),
        Command::Simulate(options) => simulate::run(options, limits, console),
        Command::CaseStudy(options) => case_study::run(options, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "pscv", &mut script);
            console.write(&script);
            Ok(())
        }
    }
}

/// The command line, quoted for a POSIX shell.
fn as_typed(words: &[OsString]) -> String {
    let quoted = |word: &OsString| match word.to_string_lossy() {
        word if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./=,:".contains(c)) => {
            format!(" {word}")
        }
        word => format!(" '{}'", word.replace('\'', "'\\''")),
    };
    words.iter().skip(1).map(quoted).fold("pscv".into(), |line, word| line + &word)
}
