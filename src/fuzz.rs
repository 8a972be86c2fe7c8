//! The readers of users' files, as the fuzz target in `fuzz/` calls them.
//!
//! Each goes on to use what it has read, for a moment and in little memory. An error is a fine outcome.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use mtbdd::Kernel;
use pscv_automata::Hoa;
use pscv_base::error::{Error, Result, Source};
use pscv_base::parallel;
use pscv_engine::check::Checker;
use pscv_engine::solve::{Engine, Settings};
use pscv_engine::symbolic::{Encoding, Listing, System};
use pscv_formats::explicit::{self as tables, Name};
use pscv_formats::logs::{Options as Reading, Question, Reader, Table};
use pscv_formats::prism::{self, Constants};
use pscv_model::table::Outline;
use pscv_model::{Model, explicit};
use pscv_recheck as recheck;
use pscv_recheck::Budget;
use pscv_recheck::format::Evidence;
use pscv_rules as rules;
use tempfile::TempDir;

use crate::report;

const MEMORY: usize = 16 << 20;
const PATIENCE: Duration = Duration::from_millis(30);
const SETTINGS: Settings = Settings { engine: Engine::Auto, epsilon: 1e-3, threads: 1, memory: MEMORY };

/// What properties are about. The input's length picks the type and a probability.
const MODEL: &str = r#"const N = 2; const double p = 0.25; formula f = x + s;
    module m x : [0..N]; b : bool; [a] x<N -> p : (x'=x+1) + 1-p : (b'=!b); [] b -> (x'=0); endmodule
    module n s : [0..3]; [a] s<3 -> HALF : (s'=s+1) + 0.5 : true; endmodule
    label "goal" = s=3; rewards "time" true : 1; [a] b : x; endrewards"#;

/// The files that proofs and properties can name.
static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = TempDir::new().expect("there is a temporary folder");
    let automaton = r#"HOA: v1 Start: 0 AP: 1 "goal" Acceptance: 1 Inf(0) --BODY-- State: 0 0 0 {0} --END--"#;
    for (name, text) in [
        ("sensor-device.prism", include_str!("../case-studies/sensor-device/sensor-device.prism")),
        ("zeroconf.prism", include_str!("../case-studies/zeroconf/zeroconf.prism")),
        ("a.hoa", automaton),
    ] {
        std::fs::write(folder.path().join(name), text).expect("the folder takes files");
    }
    folder
});

type Stop = Arc<AtomicBool>;

/// Gives `bytes` to the reader of this name, on a stack like the binary's.
pub fn read(reader: &str, bytes: &[u8]) {
    let read = match reader {
        "model" | "jani" => model,
        "properties" => properties,
        "proof" => proof,
        "hoa" => hoa,
        "evidence" => evidence,
        "logs" => logs,
        "drn" => |bytes: &[u8], stop: &Stop| table(&["m.drn"], bytes, stop),
        "tra" => {
            |bytes: &[u8], stop: &Stop| table(&["m.tra", "m.lab", "m.sta", "m.srew", "m.trew"], bytes, stop)
        }
        "umb" => umb,
        _ => panic!("the readers are model, jani, properties, proof, hoa, evidence, logs, drn, tra and umb"),
    };
    let (stop, (finished, has_finished)) = (Stop::default(), channel::<()>());
    std::thread::scope(|scope| {
        let work = || {
            let _finished = finished;
            read(bytes, &stop).unwrap_or_else(show);
        };
        let thread = std::thread::Builder::new().stack_size(parallel::STACK);
        thread.spawn_scoped(scope, work).expect("there is room for a stack");
        stop.store(has_finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout), Ordering::Relaxed);
    });
}

fn show(error: Error) {
    assert!(!report::failure(&error).text.is_empty());
}

/// It passes over a text that might name a file outside the folder.
fn source(bytes: &[u8]) -> Result<Arc<Source>> {
    let text = prism::decode(bytes);
    if text.contains("\"/") || text.contains("\".") {
        return Err(Error::input("it may name another file"));
    }
    Ok(Arc::new(Source { name: FOLDER.path().join("input").display().to_string(), text }))
}

fn encode(model: &Rc<Model>, stop: &Stop) -> Result<Rc<Encoding>> {
    let kernel = Kernel::new(mtbdd::Limits { memory: Some(MEMORY), stop: stop.clone() });
    Encoding::new(model.clone(), kernel, Listing::default())
}

fn model(bytes: &[u8], stop: &Stop) -> Result<()> {
    let model = Rc::new(prism::load(&source(bytes)?, None, &[], &Constants::default())?.model);
    // Listing states has limits of its own, which take seconds to reach.
    let count: f64 = model.variables.iter().map(|it| f64::from(it.high.abs_diff(it.low)) + 1.0).product();
    if model.initial.is_none() || count < 1e4 {
        let first = explicit::initial_states(&model, 1);
        first.and_then(|states| explicit::successors(&model, &states[0])).map_or_else(show, drop);
    }
    let system = System::whole(&encode(&model, stop)?)?;
    system.size()?;
    model.rewards.iter().try_for_each(|rewards| system.step_rewards(rewards).map(drop))
}

fn properties(bytes: &[u8], stop: &Stop) -> Result<()> {
    let (kind, half) = (["dtmc ", "mdp "][bytes.len() % 2], ["0.5", "[0.4,0.6]"][bytes.len() / 2 % 2]);
    let model = source(format!("{kind}{}", MODEL.replace("HALF", half)).as_bytes())?;
    let loaded = prism::load(&model, Some(&source(bytes)?), &[], &Constants::default())?;
    let formulas = loaded.properties.into_iter().filter_map(|it| it.formula.map_err(show).ok());
    let formulas = Vec::from_iter(formulas);
    if !formulas.is_empty() {
        let system = System::whole(&encode(&Rc::new(loaded.model), stop)?)?;
        let checker = || Checker::new(&system, SETTINGS).with_negative_rewards();
        formulas.iter().for_each(|it| checker().check(it).map_or_else(show, drop));
    }
    Ok(())
}

fn proof(bytes: &[u8], stop: &Stop) -> Result<()> {
    let proof = prism::load_proof(&source(bytes)?, &Constants::default())?;
    let outcomes = rules::proof::check(&proof, SETTINGS, &|model, _| encode(model, stop))?;
    report::prove::outcome(&proof, &outcomes, Duration::ZERO);
    Ok(())
}

fn hoa(bytes: &[u8], _: &Stop) -> Result<()> {
    let hoa = Hoa::parse(&source(bytes)?)?;
    let letter = |bits: usize| (0..hoa.atoms.len()).map(|atom| bits >> (atom % 3) & 1 == 1).collect();
    let automaton = hoa.automaton(&Vec::from_iter((0..8).map(letter)))?;
    automaton.fates(0);
    automaton.complement().acceptance.clauses().map(drop)
}

fn evidence(bytes: &[u8], stop: &Stop) -> Result<()> {
    let mut evidence = Evidence::parse(&*source(bytes)?)?;
    // Anyone can compute the digest, but a fuzzer would not find it.
    evidence.sha256 = evidence.subject.digest();
    if evidence.to_json().contains("HOA") {
        return Err(Error::input("it may name another file"));
    }
    let (model, property) = recheck::subject(&evidence, None)?;
    let budget = Budget { memory: MEMORY / 16, is_stopped: &|| stop.load(Ordering::Relaxed) };
    recheck::validate(&evidence, &model, &property, budget).map(drop)
}

/// The first line is a property, and the rest is the file.
fn logs(bytes: &[u8], _: &Stop) -> Result<()> {
    let (formula, file) = bytes.split_at(bytes.iter().position(|&it| it == b'\n').map_or(0, |end| end + 1));
    let (path, mut table) = (FOLDER.path().join("log"), Table::default());
    std::fs::write(&path, file).expect("the folder takes files");
    let options =
        Reading { trace_column: formula.starts_with(b" ").then(|| "case".into()), ..Reading::default() };
    let mut reader =
        Reader { options: &options, memory: MEMORY, tick: &mut |_| Ok(()), warnings: Vec::new() };
    let text = reader.text(&path)?;
    // As two files, of which the second may bring other columns.
    for part in text.splitn(2, '\x0c') {
        reader.append(&mut table, part, "log")?;
    }
    for column in &table.columns {
        assert_eq!(column.cells.len(), table.rows);
        column.cells.iter().take(3).for_each(|&cell| drop(table.show(column, cell)));
    }
    let question = Question::new(&source(formula)?, &mut table, &options)?;
    (0..table.traces.len()).try_for_each(|trace| question.ending(&table, trace).map(drop))
}

/// A form feed starts the next file, if there is one. Each question is put to the table and to its diagrams.
fn table(files: &[&str], bytes: &[u8], stop: &Stop) -> Result<()> {
    const QUESTIONS: &[u8] =
        br#"Pmax=? [ F state=1 ]; P>=0.5 [ G<=3 !"deadlock" ]; Rmin=? [ F state=2 ]; Rmax=? [ C ];"#;
    let mut parts = bytes.splitn(files.len(), |&it| it == b'\x0c');
    for path in files.iter().map(|name| FOLDER.path().join(name)) {
        let _ = std::fs::remove_file(&path);
        parts.next().inspect(|part| std::fs::write(&path, part).expect("the folder takes files"));
    }
    let (name, is_stopped) = (Name::of(&FOLDER.path().join(files[0])), || stop.load(Ordering::Relaxed));
    let poll = || if is_stopped() { Err(pscv_base::error::Stop::Signal.into()) } else { Ok(()) };
    let table = tables::read(&name.expect("it is explicit"), &tables::Reading::new(MEMORY, &poll))?;
    let parsed =
        prism::Parsed::of_table(Outline::of(table, "m"), &source(b"")?, Some(&source(QUESTIONS)?), &[])?;
    let loaded = parsed.resolve(None, &Constants::default())?;
    let model = Rc::new(loaded.model);
    let (system, table) = (System::whole(&encode(&model, stop)?)?, model.table.as_ref().expect("it has one"));
    loaded.properties.into_iter().try_for_each(|property| {
        let formula = property.formula?;
        pscv_engine::table::check(table, &formula, SETTINGS, &is_stopped)?;
        Checker::new(&system, SETTINGS).with_negative_rewards().check(&formula).map(drop)
    })
}

/// A fuzzer would not find the checksums of an archive, so they are put right.
fn umb(bytes: &[u8], stop: &Stop) -> Result<()> {
    let mut bytes = bytes.to_vec();
    for block in bytes.chunks_exact_mut(512).filter(|block| block[257..].starts_with(b"ustar")) {
        let mut header = tar::Header::from_byte_slice(block).clone();
        header.set_cksum();
        block.copy_from_slice(header.as_bytes());
    }
    table(&["m.umb"], &bytes, stop)
}
