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
mod pios;
mod prove;
mod recheck;
mod sampler;
mod save;
mod simulate;
mod sweep;
mod verify;

use std::ffi::OsString;
use std::io::Write;

use clap::{CommandFactory, Parser};

pub use self::limits::interrupt;

use self::arguments::{Arguments, Command};
use self::console::Console;
use self::limits::Limits;
use crate::parallel::STACK;

/// Runs the `pscv` command with these arguments, the program's name first, and returns its exit status.
///
/// Results go to `out`; progress and warnings go to `err`.
pub fn run(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    out: &mut (dyn Write + Send),
    err: &mut (dyn Write + Send),
) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments::respell(arguments)) {
        Ok(arguments) => arguments,
        Err(message) => {
            let text = message.render();
            let _ = if message.use_stderr() { write!(err, "{text}") } else { write!(out, "{text}") };
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    crate::trace::phase(|| "started".into());
    let mut console = Console::new(out, err, arguments.json);
    let limits = Limits::new(&arguments);
    let (finished, has_finished) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let work = || {
            let _finished = finished;
            let result = match &arguments.command {
                Command::Build(options) => build::run(options, &limits, &mut console),
                Command::Check(options) => sweep::run(options, &limits, &mut console),
                Command::Verify(options) => sweep::run(options, &limits, &mut console),
                Command::Recheck(options) => recheck::run(options, &limits, &mut console),
                Command::Prove(options) => prove::run(options, &limits, &mut console),
                Command::Logs(options) => logs::run(options, &limits, &mut console),
                Command::Simulate(options) => simulate::run(options, &limits, &mut console),
                Command::CaseStudy(options) => case_study::run(options, &mut console),
                Command::Completions { shell } => {
                    let mut script = Vec::new();
                    clap_complete::generate(*shell, &mut Arguments::command(), "pscv", &mut script);
                    console.write(&script);
                    Ok(())
                }
            };
            if let Err(error) = result {
                console.fail(None, &limits.explain(error));
            }
        };
        match std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work) {
            Ok(_) => limits.watch(&has_finished),
            Err(cause) => eprintln!("error: cannot reserve a stack: {cause}"),
        }
    });
    console.finish()
}
