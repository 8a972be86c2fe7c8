//! The progress line, in a pseudo-terminal.

use std::fs::File;
use std::io::Read;
use std::process::{Child, Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{Winsize, tcsetwinsize};

use crate::run::Project;
use crate::tools::BINARY;

const CLOCK: &str = "dtmc module m b : bool; [] true -> (b'=!b); endmodule rewards b : 1; endrewards";
const ENDLESS: &str = "R=? [ C<=2000000000 ]";
/// It has no end, and its bounds never meet the precision.
const WALK: &str =
    "dtmc module m x : int init 1; [] x>0 -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1); [] x=0 -> true; endmodule";

struct Session {
    child: Child,
    terminal: File,
    printed: String,
}

impl Session {
    /// Its stdout is the terminal too, unless another is given.
    fn new(columns: u16, arguments: &[&str], stdout: Option<Stdio>) -> Self {
        let terminal = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&terminal).and_then(|()| pty::unlockpt(&terminal)).unwrap();
        let (name, flags) =
            (pty::ptsname(&terminal, []).unwrap(), OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC);
        let side = rustix::fs::open(name, flags, Mode::empty()).unwrap();
        tcsetwinsize(&side, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let child = Command::new(BINARY)
            .args(arguments)
            .env("TERM", "xterm")
            .env_remove("PSCV_TRACE")
            .stdin(Stdio::piped())
            .stdout(stdout.unwrap_or_else(|| side.try_clone().unwrap().into()))
            .stderr(side)
            .spawn()
            .unwrap();
        Self { child, terminal: terminal.into(), printed: String::new() }
    }

    /// Whether there was more. Linux tells the end by an error.
    fn read(&mut self) -> bool {
        let mut buffer = [0; 4096];
        let length = self.terminal.read(&mut buffer).unwrap_or(0);
        self.printed += &String::from_utf8_lossy(&buffer[..length]);
        length > 0
    }

    /// What was drawn and not ended by a new line.
    fn frames(&self) -> Vec<&str> {
        let lines = self.printed.split("\r\n").filter_map(|line| line.rsplit_once('\r'));
        lines.flat_map(|line| line.0.split('\r')).filter(|frame| !frame.trim().is_empty()).collect()
    }

    /// Presses Ctrl-C once a frame has all these words.
    fn interrupt_at(&mut self, words: &[&str]) {
        while !self.frames().iter().any(|frame| words.iter().all(|word| frame.contains(word))) {
            assert!(self.read(), "{words:?} in {:?}", self.printed);
        }
        kill_process(Pid::from_child(&self.child), Signal::INT).unwrap();
    }

    /// The exit status. Requires that every frame was erased, and none written over.
    fn finish(&mut self) -> Option<i32> {
        while self.read() {}
        for line in self.printed.split("\r\n") {
            let (frames, mut screen) = (line.rsplit_once('\r').map_or("", |it| it.0), String::new());
            for frame in frames.split('\r') {
                screen = format!("{frame}{}", screen.get(frame.len()..).unwrap_or_default());
            }
            assert_eq!(screen.trim(), "", "{:?}", self.printed);
        }
        assert!(self.printed.is_empty() || self.printed.ends_with(['\n', '\r']), "{:?}", self.printed);
        self.child.wait().unwrap().code()
    }
}

#[test]
fn a_long_check_shows_its_phase_size_and_steps_until_ctrl_c() {
    let project = Project::new(CLOCK);
    let mut session =
        Session::new(100, &["check", &project.path("model.prism"), "-f", ENDLESS, "--timeout", "60"], None);
    session.interrupt_at(&["solving", "2 states", " of 2,000,000,000"]);
    assert_eq!(session.finish(), Some(3));
    let seconds = |frame: &str| frame.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap();
    assert!(seconds(session.frames()[0]) >= 0.5, "{:?}", session.printed);
    assert!(session.printed.contains("\rerror: it was interrupted"), "{:?}", session.printed);
}

#[test]
fn a_narrow_terminal_gets_the_bounds_and_no_wrap() {
    let (project, formula) = (Project::new(WALK), "P=? [ F x=0 ]");
    let arguments =
        ["verify", &project.path("model.prism"), "-f", formula, "--epsilon", "1e-12", "--timeout", "60"];
    let mut session = Session::new(32, &[&arguments[..], &["--refinement", "explore"]].concat(), None);
    session.interrupt_at(&["learning", "[0.9", ", 1]"]);
    assert_eq!(session.finish(), Some(3));
    assert!(session.frames().iter().all(|frame| frame.len() < 32), "{:?}", session.printed);
}

#[test]
fn an_error_erases_the_line() {
    let mut session = Session::new(80, &["build", "/dev/stdin", "--timeout", "60"], Some(Stdio::null()));
    while session.frames().is_empty() {
        assert!(session.read(), "{:?}", session.printed);
    }
    drop(session.child.stdin.take());
    assert_eq!(session.finish(), Some(2));
    assert!(
        session.frames()[0].starts_with("reading") && session.printed.contains("\rerror:"),
        "{:?}",
        session.printed
    );
}

#[test]
fn a_pipe_and_json_get_none() {
    let mut sessions = [(&[][..], Some(Stdio::piped())), (&["--json"], None)]
        .map(|(flags, stdout)| Session::new(80, &[&["build", "/dev/stdin"], flags].concat(), stdout));
    std::thread::sleep(std::time::Duration::from_millis(900));
    for session in &mut sessions {
        drop(session.child.stdin.take());
        assert!(session.finish() == Some(2) && session.frames().is_empty(), "{:?}", session.printed);
    }
}
