//! The command line: arguments in, reports out.

mod arguments;
mod build;
mod case_study;
mod check;
mod console;
mod input;
mod learned;
mod limits;
mod logs;
mod outputs;
mod pios;
mod prove;
mod ranges;
mod recheck;
mod sampler;
mod save;
mod simulate;
mod sweep;
mod values;
mod verify;
mod watchdog;

use std::ffi::OsString;
use std::io::{Write, stderr, stdout};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{CommandFactory, Parser};
use pscv_base::error::{Error, Result, Source};
use pscv_base::parallel::STACK;

use self::arguments::{Arguments, Command};
use self::console::Console;
use self::limits::Limits;
use self::watchdog::Backstop;
use crate::report;
use crate::report::page::Record;

pub use self::limits::interrupt;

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
    command_line(arguments::respell(arguments), Console::new(out, err, false), false)
}

/// The binary. Unlike [`run`], it handles Ctrl-C, and ends the process if a run overshoots a limit.
#[doc(hidden)]
pub fn main() -> ExitCode {
    // A second Ctrl-C does not wait for the bounds, but `timeout` and the like send one signal twice. Without a
    // handler, not even the first waits.
    let mut first = None;
    let _ = ctrlc::set_handler(move || {
        interrupt();
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(100) {
            std::process::exit(130);
        }
    });
    command_line(
        arguments::respell(std::env::args_os()),
        Console::new(&mut stdout(), &mut stderr(), false),
        true,
    )
    .into()
}

fn command_line(words: Vec<OsString>, mut console: Console, owns_process: bool) -> u8 {
    match Arguments::try_parse_from(&words) {
        Ok(arguments) => {
            console.json = arguments.json;
            execute(&arguments, &words, &mut console, owns_process);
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
pub fn consult(words: Vec<OsString>, model: &Arc<Source>) -> Result<Record> {
    let words = arguments::respell(words);
    let mut arguments = Arguments::try_parse_from(&words).map_err(|message| {
        Error::input(message.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    match &mut arguments.command {
        Command::Check(flags) => flags.file.source = Some(model.clone()),
        Command::Verify(flags) => flags.file.source = Some(model.clone()),
        _ => {}
    }
    let (mut out, mut err) = (std::io::sink(), std::io::sink());
    let mut console = Console::new(&mut out, &mut err, false);
    console.record = Some(Record::default());
    execute(&arguments, &words, &mut console, false);
    Ok(console.record.unwrap_or_default())
}

/// Runs the command on a thread with a large stack, while this one watches the limits.
fn execute(arguments: &Arguments, words: &[OsString], console: &mut Console, owns_process: bool) {
    pscv_base::trace::phase(|| "started".into());
    let (command, limits) = (&arguments.command, Limits::new(arguments));
    if let Err(error) = command.check_outputs() {
        return console.fail(None, &error);
    }
    console.subject = command.subject().map(|path| path.display().to_string()).unwrap_or_default();
    if command.page().is_some() {
        console.record.get_or_insert_default();
    }
    let backstop =
        owns_process.then(|| Backstop { last_words: console.last_words.clone(), json: console.json });
    if owns_process {
        watchdog::hold_process(&limits);
    }
    let (finished, has_finished) = std::sync::mpsc::channel::<()>();
    let work = || {
        let _finished = finished;
        if let Err(error) = dispatch(command, &limits, console) {
            console.fail(None, &limits.explain(error));
        }
        if let Some((path, record)) = command.page().zip(console.record.as_ref())
            && let Err(error) = report::file::write(path, &report::page::document(record, &as_typed(words)))
        {
            console.fail(None, &error);
        }
    };
    let started = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        thread.map(|_| watchdog::watch(&limits, &has_finished, backstop))
    });
    if let Err(cause) = started {
        let error =
            Error::limit(format!("cannot reserve {}M of addresses for a stack: {cause}", STACK >> 20));
        console.fail(None, &error.remedy("raise `ulimit -v`, and limit the memory with `--max-memory`"));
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
