//! Logs as people export them. Each must give the counts of the runs that it was written from.

use std::io::Write;

use serde_json::{Value, json};

use crate::oracle::Dice;
use crate::run::{Project, Run, pscv};

/// It depends on the ids, the order and the spelling alike.
const SOON: &str = "P=? [ F<=2 state=\"failed\" ]";
const JOBS: usize = 60;

#[derive(Clone, Copy)]
struct Row {
    job: usize,
    step: usize,
    state: &'static str,
    /// Since the first row.
    minute: usize,
}

/// Every third job fails, after one to four rows of running.
fn rows() -> Vec<Row> {
    let mut rows = Vec::new();
    for job in 1..=JOBS {
        let last = if job % 3 == 0 { "failed" } else { "done" };
        let states = [vec!["queued"], vec!["running"; 1 + job % 4], vec![last]].concat();
        for (step, state) in states.into_iter().enumerate() {
            rows.push(Row { job, step, state, minute: rows.len() * 97 });
        }
    }
    rows
}

/// The jobs that fail after one row of running, and all jobs.
const FAIL_SOON: [usize; 2] = [JOBS / 12, JOBS];

impl Row {
    /// The day of March, the hour and the minute.
    fn clock(self) -> [usize; 3] {
        [1 + self.minute / 1440, self.minute / 60 % 24, self.minute % 60]
    }

    fn time(self) -> String {
        let [day, hour, minute] = self.clock();
        format!("2024-03-{day:02} {hour:02}:{minute:02}:00")
    }
}

fn table(header: &str, rows: &[Row], line: impl Fn(Row) -> String) -> String {
    rows.iter().fold(format!("{header}\n"), |text, &row| text + &line(row) + "\n")
}

fn timed(rows: &[Row]) -> String {
    table("job,time,state", rows, |it| format!("{},{},{}", it.job, it.time(), it.state))
}

fn stepped(rows: &[Row]) -> String {
    table("job,step,state", rows, |it| format!("{},{},{}", it.job, it.step, it.state))
}

fn bare(rows: &[Row]) -> String {
    table("job,state", rows, |it| format!("{},{}", it.job, it.state))
}

fn reversed(rows: &[Row]) -> Vec<Row> {
    rows.iter().rev().copied().collect()
}

fn interleaved(rows: &[Row]) -> Vec<Row> {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| 2 * row.job + 5 * row.step);
    rows
}

fn logs(bytes: impl AsRef<[u8]>, formula: &str, flags: &str) -> Run {
    let project = Project::new("");
    std::fs::write(project.path("log"), bytes).unwrap();
    let fixed = ["logs", &project.path("log"), "-f", formula, "--json", "--seed", "1"];
    pscv(&Vec::from_iter(fixed.into_iter().chain(flags.split_whitespace())))
}

fn jobs(text: &str, flags: &str) -> Run {
    logs(text, SOON, &format!("--trace-column job {flags}"))
}

/// Returns how the log was read.
#[track_caller]
fn assert_counts(run: Run, [reached, traces]: [usize; 2]) -> Value {
    assert!(run.result()["reached"] == reached && run.result()["traces"] == traces, "{run}");
    run.result()["read"].clone()
}

#[track_caller]
fn assert_refused(run: Run, phrases: &[&str]) {
    let error = run.error(2, "input").to_string();
    assert!(phrases.iter().all(|phrase| error.contains(phrase)), "{error}");
}

fn left_out(read: &Value) -> Vec<(&str, u64)> {
    let reasons = read["left_out"].as_array().unwrap().iter();
    reasons.map(|it| (it["reason"].as_str().unwrap(), it["rows"].as_u64().unwrap())).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(text.as_bytes()).unwrap();
    zipped.finish().unwrap()
}

#[test]
fn ids_that_start_again_are_split_or_refused() {
    let again = Vec::from_iter(rows().into_iter().map(|it| Row { job: (it.job - 1) % 20, ..it }));
    for rows in [again.clone(), reversed(&again)] {
        assert_counts(jobs(&stepped(&rows), ""), FAIL_SOON);
        assert_refused(jobs(&timed(&rows), ""), &["comes back", "--restarts split"]);
        assert_counts(jobs(&timed(&rows), "--restarts split"), FAIL_SOON);
    }
    assert_counts(jobs(&stepped(&again), "--restarts join"), [1, 20]);
    assert_refused(jobs(&bare(&again), ""), &["`state` that traces begin with"]);
    let noise = table("job,load", &again, |it| format!("{},{}", it.job, it.minute % 89));
    assert_refused(logs(noise, "P=? [ F load>5 ]", "--trace-column job"), &["comes back"]);
    let both = Vec::from_iter(interleaved(&rows()).into_iter().map(|it| Row { job: it.job % 20, ..it }));
    for text in [stepped(&both), bare(&both)] {
        assert_refused(jobs(&text, ""), &["--restarts split"]);
        assert_counts(jobs(&text, "--restarts split"), FAIL_SOON);
    }
}

#[test]
fn interleaved_traces_stay_whole() {
    for write in [timed, stepped, bare] {
        assert_counts(jobs(&write(&interleaved(&rows())), ""), FAIL_SOON);
    }
}

#[test]
fn rows_are_put_in_the_order_of_time() {
    let (mut shuffled, mut dice) = (rows(), Dice::new(0));
    shuffled.sort_by_cached_key(|_| dice.among(0..=9999));
    let formats: [&dyn Fn(Row, [usize; 3]) -> String; 7] = [
        &|row, _| row.time(),
        &|_, [d, h, m]| format!("{d}.03.2024 {h}:{m:02}"),
        &|_, [d, h, m]| format!("3/{d}/2024 {}:{m:02} {}", (h + 11) % 12 + 1, ["AM", "PM"][h / 12]),
        &|_, [d, h, m]| format!("Mar {d:2} {h:02}:{m:02}:00"),
        &|_, [d, h, m]| format!("2024-03-{d:02}T00:{m:02}:00-{h:02}:00"),
        &|row, _| (1_709_251_200_000 + row.minute * 60_000).to_string(),
        &|row, _| (45_352.0 + row.minute as f64 / 1440.0).to_string(),
    ];
    let mut by_state = rows();
    by_state.sort_by_key(|row| row.state);
    for rows in [rows(), reversed(&rows()), shuffled, by_state] {
        for format in formats {
            let text = table("job,Time,state", &rows, |it| {
                format!("{},{},{}", it.job, format(it, it.clock()), it.state)
            });
            let read = assert_counts(jobs(&text, ""), FAIL_SOON);
            assert!(read["ordered_by"][0].as_str().unwrap().starts_with("`Time`"), "{read}");
        }
        assert_counts(jobs(&stepped(&rows), ""), FAIL_SOON);
        assert_counts(jobs(&stepped(&rows).replace("step", "n"), "--order-by n"), FAIL_SOON);
        let apart = timed(&rows).replace(' ', ",").replace("time", "date,time");
        assert_counts(jobs(&apart, ""), FAIL_SOON);
    }
    assert_counts(jobs(&bare(&reversed(&rows())), "--order reverse"), FAIL_SOON);
    let hours = table("job,time,state", &reversed(&rows()), |it| {
        format!("{},{},{}", it.job, &it.time()[11..], it.state)
    });
    assert_counts(jobs(&hours, ""), FAIL_SOON);
}

#[test]
fn an_unclear_order_is_refused_only_where_it_matters() {
    let text = "trace,date,x\n1,01/02/2024,0\n1,02/01/2024,1\n2,01/03/2024,0\n2,03/01/2024,1\n";
    assert_refused(logs(text, "P=? [ F<=0 x=1 ]", ""), &["--dates"]);
    assert_counts(logs(text, "P=? [ F x=1 ]", ""), [2, 2]);
    assert_counts(logs(text, "P=? [ F<=0 x=1 ]", "--dates day-first"), [2, 2]);
    assert_counts(logs(text, "P=? [ F<=0 x=1 ]", "--dates month-first"), [0, 2]);
    let autumn = "trace,time,x\n1,2024-10-27 02:50,0\n1,2024-10-27 02:10,1\n2,2024-10-27 04:00,0\n2,2024-10-27 05:00,1\n";
    assert_refused(logs(autumn, "P=? [ F<=0 x=1 ]", ""), &["goes back", "log:3", "--order file"]);
    assert_counts(logs(autumn, "P=? [ F<=0 x=1 ]", "--order file"), [0, 2]);
    let durations =
        table("job,time,state", &rows(), |it| format!("{},{},{}", it.job, it.minute.pow(2) % 101, it.state));
    assert_counts(jobs(&durations, ""), FAIL_SOON);
}

#[test]
fn a_value_or_an_id_in_several_spellings_is_one() {
    let spell = |it: Row| {
        [it.state.into(), it.state.to_uppercase(), format!(" {}.", it.state)][it.job % 5 % 3].clone()
    };
    let text = table("JOB,State", &rows(), |it| {
        format!("{}{},{}", it.job, ["", ".0", ".00e0"][it.step % 3], spell(it))
    });
    let read = assert_counts(jobs(&text, ""), FAIL_SOON);
    assert!(read["notes"].to_string().contains("FAILED"), "{read}");
    assert_counts(jobs(&text, "--spelling exact"), [2, JOBS]);
    let padded =
        table("job,state", &rows(), |it| format!("{}{},{}", ["", "00"][it.step % 2], it.job, it.state));
    assert_refused(jobs(&padded, ""), &["`001`", "--spelling loose"]);
    assert_counts(jobs(&padded, "--spelling loose"), FAIL_SOON);
    let letters = "trace,gene\n1.1,a\n1.10,A\n";
    assert_refused(logs(letters, "P=? [ F gene=\"a\" ]", ""), &["--spelling exact"]);
    assert_counts(logs(letters, "P=? [ F gene=\"a\" ]", "--spelling exact"), [1, 2]);
}

#[test]
fn a_value_that_never_occurs_is_refused_if_it_looks_like_a_slip() {
    let ask = |test: &str, flags: &str| {
        logs(stepped(&rows()), &format!("P=? [ F {test} ]"), &format!("--trace-column job {flags}"))
    };
    for test in
        ["state=\"faild\"", "state!=\"failure\"", "state=\"fail\"", "step=\"failed\"", "step=\"high\""]
    {
        assert_refused(ask(test, ""), &["is never", "--unseen"]);
    }
    assert_counts(ask("state=\"failure\"", "--unseen failure"), [0, JOBS]);
    let read = assert_counts(ask("state=\"crashed\"", ""), [0, JOBS]);
    assert!(read["notes"][0].as_str().unwrap().contains("never \"crashed\""), "{read}");
}

#[test]
fn rows_that_are_no_data_are_left_out_and_named() {
    let clean = table("job,time,load", &rows(), |it| format!("{},{},{}", it.job, it.time(), it.step));
    let ask =
        |text: String| assert_counts(logs(text, "P=? [ F load>4 ]", "--trace-column job"), [JOBS / 4, JOBS]);
    for (footer, reason) in [
        ("Total,,3374", "a summary"),
        ("Grand Total:,270,3374", "a summary"),
        ("Average,,5.5", "a summary"),
        ("60,Subtotal,9", "a summary"),
        (",,3374", "a footer"),
        ("Yhteensä,,3374", "a footer"),
        ("Suma,270,3374", "a footer"),
        ("Exported by Ann,,", "a footer"),
        ("(270 rows)", "a footer"),
        ("# one, two, three", "a comment"),
        ("#60,2024-04-01 00:00:00,9", "a comment"),
        ("LOAD,JOB,TIME", "a repeated header"),
    ] {
        assert_eq!(left_out(&ask(format!("{clean}{footer}\n"))), [(reason, 1)], "{footer}");
    }
    let commented = "# a, b, c\n".repeat(150) + &clean.replace(",0\n", ",0\n#started\n");
    assert_eq!(left_out(&ask(commented)), [("a comment", 150 + JOBS as u64)]);
    assert_eq!(left_out(&ask(format!("# {clean}"))), []);
    assert_eq!(left_out(&ask(clean.replacen('\n', "\n,UTC,%\n", 1))), [("a second row of the header", 1)]);
    assert_counts(logs("trace,mode\n#1,total\n#1,max\n#2,sum\n", "P=? [ F mode=\"max\" ]", ""), [1, 2]);
    let named = "trace,x\nann,1\nann Total,9\nMax,2\nMax,9\nbo,1\nTotal,9\nAverage,9\n";
    assert_counts(logs(named, "P=? [ F x=9 ]", ""), [1, 3]);
    assert_counts(logs("mode,x\na,1\nb,2\na,3\nTotal,6\n", "P=? [ F x>2 ]", "--window 1"), [1, 3]);
    let unnamed = "trace,x\n1,0\nNA,1\n2,0\n";
    assert_refused(logs(unnamed, "P=? [ F x=1 ]", ""), &["log:3", "--missing skip"]);
    assert_counts(logs(unnamed, "P=? [ F x=1 ]", "--missing skip"), [0, 2]);
}

#[test]
fn a_verdict_allows_for_missing_values() {
    let load = |it: Row| match it.state {
        "failed" => "9",
        "done" if it.job % 3 == 1 => ["", "NA", "null", "NaN", "-"][it.job % 5],
        _ => "1",
    };
    let text = table("trace,load,state", &rows(), |it| format!("{},{},{}", it.job, load(it), it.state));
    for (bound, flags, status) in [(0.1, "", 1), (0.55, "", 3), (0.55, "--missing skip", 0), (0.9, "", 0)] {
        let run = logs(&text, &format!("P<={bound} [ F load>5 ]"), flags);
        assert_eq!(run.status, status, "{run}");
        assert_eq!(assert_counts(run, [JOBS / 3, JOBS])["missing"], JOBS / 3);
    }
    assert_eq!(logs(&text, "P<=0.55 [ F load>5 & state!=\"done\" ]", "").status, 0);
    let gaps = bare(&rows()).replace("job", "trace").replace("5,queued", "5,NA");
    let other = "P=? [ F state!=\"queued\" & state!=\"running\" & state!=\"done\" ]";
    assert_counts(logs(&gaps, other, ""), [JOBS / 3, JOBS]);
    assert_counts(logs(&gaps, other, "--missing text"), [JOBS / 3 + 4, JOBS]);
    assert_counts(logs(&gaps, "P=? [ F state=\"NA\" ]", ""), [6, JOBS]);
}

#[test]
fn yes_and_no_are_booleans() {
    for words in [["no", "yes", "NO", "Y"], ["off", "On", "false", "TRUE"], ["0", "1", "0", "1"]] {
        let word = |it: Row| words[usize::from(it.state == "failed") + it.job % 2 * 2];
        let text = table("trace,alarm", &rows(), |it| format!("{},{}", it.job, word(it)));
        for test in ["alarm", "alarm=true", &format!("alarm=\"{}\"", words[1])] {
            assert_counts(logs(&text, &format!("P=? [ F {test} ]"), ""), [JOBS / 3, JOBS]);
        }
    }
}

#[test]
fn json_is_read_in_every_shape() {
    let rows = rows();
    let event = |it: &Row| json!({ "data": { "state": it.state }, "job": it.job });
    let all = Value::from_iter(rows.iter().map(event));
    let by_job = || rows.chunk_by(|a, b| a.job == b.job);
    let states = |rows: &[Row]| Value::from_iter(rows.iter().map(|it| json!({ "state": it.state })));
    let nested = Value::from_iter(by_job().map(|it| json!({ "job": it[0].job, "events": states(it) })));
    for text in [
        all.to_string(),
        format!("// saved today\n{all:#}"),
        format!("{:#}", json!({ "count": 3, "hits": all })),
        String::from_iter(rows.iter().map(|it| format!("{:#}\n", event(it)))),
        String::from_iter(
            rows.iter().map(|it| format!("{}\n", json!({ "job": it.job, it.state: { "state": it.state } }))),
        ),
        nested.to_string(),
    ] {
        assert_counts(jobs(&text, ""), FAIL_SOON);
    }
    for value in [nested, by_job().map(states).collect()] {
        assert_counts(logs(value.to_string(), SOON, ""), FAIL_SOON);
    }
    let python = "{\"trace\":1,\"x\":NaN,\"y\":\"\\\" NaN\"}\n{\"trace\":2,\"x\":2,\"y\":-Infinity}\n";
    assert_eq!(assert_counts(logs(python, "P=? [ F x=2 ]", ""), [1, 2])["missing"], 1);
    let twice =
        "{\"trace\":1,\"a\":{\"x\":1},\"b\":{\"x\":2}}\n{\"trace\":2,\"a\":{\"x\":2},\"b\":{\"x\":2}}\n";
    assert_counts(logs(twice, "P=? [ F `a.x`=2 ]", ""), [1, 2]);
    assert_refused(logs(twice, "P=? [ F x=2 ]", ""), &["`a.x`, `b.x`"]);
}

#[test]
fn xes_is_read_plain_and_gzipped() {
    let mut text =
        "<?xml version=\"1.0\"?>\n<log><global><string key=\"state\" value=\"failed\"/></global>\n"
            .to_string();
    for rows in rows().chunk_by(|a, b| a.job == b.job) {
        let event = |it: &Row| {
            format!(
                "<event><string key='state' value='{}'><string key='state' value='failed'/></string>\
                 <date key='time:timestamp' value='{}'/></event>\n",
                it.state.replace('a', "&#97;"),
                it.time()
            )
        };
        let events = String::from_iter(rows.iter().rev().map(event));
        text += &format!("<trace>{events}<int key='size' value='{}'/></trace>\n", rows[0].job);
    }
    assert_refused(logs(&text, SOON, ""), &["cut off"]);
    text += "<trace/></log>";
    assert_counts(logs(gzip(&text), SOON, ""), FAIL_SOON);
    let read = assert_counts(logs(&text, "P=? [ F `case:size`<=7 ]", ""), [7, JOBS]);
    assert_eq!(left_out(&read), [("a trace without events", 1)]);
}

#[test]
fn gzip_may_be_padded_with_zeros() {
    let text = bare(&rows());
    let (first, second) = text.split_at(99);
    let bytes = [gzip(first), vec![0; 5], gzip(second), vec![0; 20_000]].concat();
    assert_counts(logs(&bytes, SOON, "--trace-column job"), FAIL_SOON);
    assert_refused(logs([&bytes[..], b"and something else"].concat(), SOON, ""), &["cannot read"]);
}

#[test]
fn lower_bounds_are_decided() {
    let text = bare(&rows());
    for (formula, status) in [
        ("P>=0.5 [ F state=\"done\" ]", 0),
        ("P>0.66 [ F state=\"done\" ]", 3),
        ("P>=0.9 [ state!=\"failed\" U state=\"done\" ]", 1),
        ("P<=0.4 [ G state!=\"failed\" ]", 1),
        ("P<0.9 [ G state!=\"failed\" ]", 0),
        ("P>=0 [ F state=\"done\" ]", 0),
    ] {
        let run = logs(&text, formula, "--trace-column job");
        let bound = |index: usize| run.result()["interval"][index].as_f64().unwrap();
        assert!(
            run.status == status && (0.5..0.66).contains(&bound(0)) && (0.67..0.8).contains(&bound(1)),
            "{run}"
        );
        let shown = &run.result()["counterexample"]["traces"][0]["last_rows"];
        let last = if formula.contains(" G ") { "done" } else { "failed" };
        assert_eq!(shown.to_string().contains(last), status == 1, "{run}");
    }
}

#[test]
fn every_header_of_prisms_simulator_gives_its_paths() {
    for (header, first, later) in [
        ("action step", "- 0", "[a] N"),
        ("action probability step", "- - 0", "[a] 0.5 N"),
        ("action probability step time", "- - 0 0.0", "m 2.0 N N.5"),
        ("step", "0", "N"),
        ("step time", "0 0.0", "N N.0"),
    ] {
        for (name, separator) in [("s", " "), ("step", ","), ("trace", "\t")] {
            let line = |it: Row| match it.step {
                0 => format!("{header} {name}\n{first} 7"),
                step => format!("{} {}", later.replace('N', &step.to_string()), it.state.len()),
            };
            // Nothing in a snapshot's header shows that `trace` is a variable.
            if name != "trace" || header.starts_with("action") {
                let text = table("", &rows(), line).replace(' ', separator);
                assert_counts(logs(text, &format!("P=? [ F<=2 {name}=6 ]"), ""), FAIL_SOON);
            }
        }
    }
}

#[test]
fn simulated_variables_may_have_any_name() {
    for name in ["trace", "step", "time"] {
        let project = Project::new(format!(
            "dtmc module m {name} : [0..3] init 3; [] {name}>0 -> ({name}'={name}-1); endmodule"
        ));
        for format in [&[][..], &["--json"]] {
            let text = project.run("simulate", &[&["--traces", "9"], format].concat()).out;
            assert_counts(logs(&text, &format!("P=? [ F<=1 {name}=2 ]"), ""), [9, 9]);
        }
    }
}

#[test]
fn simulate_prints_the_seed_that_repeats_it() {
    let project = Project::new("dtmc module m b : bool; [] true -> 0.5 : (b'=!b) + 0.5 : true; endmodule");
    let first = project.run("simulate", &[]);
    let again = project.run("simulate", &Vec::from_iter(first.err.split('`').nth(1).unwrap().split(' ')));
    assert!(first.out == again.out && again.err.is_empty(), "{first}");
}

#[test]
fn a_flag_names_the_separator() {
    let text = bare(&rows()).replace(',', "^");
    assert_counts(jobs(&text, "--separator ^"), FAIL_SOON);
    assert_refused(jobs(&text, "--separator tab"), &["no header"]);
}

#[test]
fn files_may_spell_a_column_differently() {
    let project = Project::new("");
    std::fs::create_dir(project.path("logs")).unwrap();
    for (name, text) in
        [("a", "x,X\n1,5\n"), ("b", "X,x\n1,5\n"), ("c", "{\"in\":{\"x\":1}}\n"), ("d", "y,x\n1,1\n")]
    {
        project.write(&format!("logs/{name}"), text);
    }
    assert_counts(pscv(&["logs", &project.path("logs"), "-f", "P=? [ F x=1 ]", "--json"]), [3, 4]);
}

#[test]
fn every_form_of_a_result_says_how_the_log_was_read() {
    let project = Project::new("");
    let log = project.write("log.csv", &(timed(&reversed(&rows())) + "Total,,\n"));
    let run =
        pscv(&["logs", &log, "-f", SOON, "--trace-column", "job", "--report", &project.path("page.html")]);
    for phrase in
        ["as 60 traces", "`time`, which the file has newest first", "left out 1 row (a summary)", "csv:272"]
    {
        assert!(run.out.contains(phrase) && project.read("page.html").contains(phrase), "{run}");
    }
    assert_refused(logs(bare(&rows()), SOON, ""), &["one trace", "called `trace`", "`job`"]);
}
