use std::io::{stderr, stdout};
use std::process::ExitCode;

fn main() -> ExitCode {
    // A second Ctrl-C does not wait for the bounds. Without a handler, neither does the first.
    let _ = ctrlc::set_handler(|| {
        if pscv::interrupt() {
            std::process::exit(130);
        }
    });
    pscv::run(std::env::args_os(), &mut stdout(), &mut stderr()).into()
}
