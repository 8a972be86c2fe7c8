//! `--report`, as a browser sees it.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value as Json, json};

use crate::run::{Project, pscv};
use crate::tools;

const STUDIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/case-studies");
const MARKUP: &str = "</title></text></svg><img src=x onerror=alert(1)><b>&amp";

/// Describes each page once it is laid out. A page allows no script of its own, so this looks at it from outside.
const INSPECTOR: &str = r#"<body><script>
const texts = (page, selector) => [...page.querySelectorAll(selector)].map(it => it.textContent.trim());
onload = () => document.body.textContent = "RESULT" + encodeURIComponent(JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, badge = page.querySelector(".badge"), box = badge.getBoundingClientRect();
  return {
    first: badge.textContent, onTop: box.height > 0 && box.bottom < 150, colour: frame.contentWindow.getComputedStyle(badge).backgroundColor,
    fits: page.documentElement.scrollWidth <= frame.clientWidth, foreign: page.querySelectorAll("script, img, link, svg b, [src]").length,
    headings: texts(page, "h3"), titles: texts(page, "h2 code"), cells: texts(page, "td"), labels: texts(page, "svg text, .legend span"),
    subject: texts(page, ".subject"), summary: texts(page, ".summary"), states: texts(page, ".drawing g"), goals: texts(page, ".drawing .goal"),
    spills: [...page.querySelectorAll(".drawing g")].filter(it => it.getBBox().width > it.firstChild.getBBox().width).length,
    smallest: Math.min(99, ...[...page.querySelectorAll("svg text")].map(it => it.getBoundingClientRect()).filter(it => it.width > 0).map(it => it.height)),
    notes: texts(page, "p, pre"), steps: texts(page, ".tree .tree > li > b"),
    dots: [...page.querySelectorAll(".phone svg")].map(svg => [...svg.querySelectorAll("circle")].filter(it => it.getBoundingClientRect().width > 0).length),
  };
}))) + "RESULT";
</script>"#;

fn inspect(project: &Project, pages: &[&str]) -> Option<Vec<Json>> {
    let browser = tools::find(&["chromium", "chromium-browser", "google-chrome"])?;
    let frames: String =
        pages.iter().map(|page| format!("<iframe src={page} width=420 height=800></iframe>")).collect();
    let harness = project.write("harness.html", &format!("{INSPECTOR}{frames}"));
    let is_root = std::fs::metadata(&harness).unwrap().uid() == 0;
    let output = Command::new(browser)
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
        ])
        .args([
            "--disable-component-update",
            "--disable-sync",
            "--allow-file-access-from-files",
            "--dump-dom",
        ])
        .args(is_root.then_some("--no-sandbox"))
        .args([format!("--user-data-dir={}", project.path("profile")), format!("file://{harness}")])
        .output()
        .unwrap();
    let dom = String::from_utf8(output.stdout).unwrap();
    let mut pieces = dom.split("RESULT").nth(1).expect(&dom).split('%');
    let mut bytes = Vec::from(pieces.next().unwrap());
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    Some(serde_json::from_slice(&bytes).expect(&dom))
}

fn has(page: &Json, key: &str, text: &str) -> bool {
    page[key].as_array().unwrap().iter().any(|it| it.as_str().unwrap().contains(text))
}

#[test]
fn a_browser_shows_the_verdict_first_and_names_as_text() {
    let project = Project::new(
        "mdp const double p; module m s : [0..2]; [a] s=0 -> p : (s'=1) + 1-p : true; [b] s=0 -> (s'=2); [] s>0 -> true; endmodule",
    );
    let (model, props) = (
        project.path("model.prism"),
        project.write("p.props", &format!("\"{MARKUP}\": Pmax=? [ F<=1 s=1 ]")),
    );
    let rows: String =
        (0..60).map(|trace| format!("{MARKUP}{trace},ok\n{MARKUP}{trace},{MARKUP}\n")).collect();
    let log = project.write("log.csv", &format!("trace,state\n{rows}"));
    let study = |name: &str| format!("{STUDIES}/{name}");
    let (device, network, pair) = (
        study("sensor-device/sensor-device.prism"),
        study("sensor-network/sensor-network.prism"),
        study("communicator/communicator.prism"),
    );
    let runs: [(&str, u8, &[&str]); 9] = [
        (
            "holds.html",
            0,
            &[
                "verify",
                &study("data-centre/data-centre.prism"),
                "-f",
                "P<=0.02 [ F \"core_tripped\" ]",
                "--compare",
            ],
        ),
        ("violated.html", 1, &["verify", &device, "-f", "P<=0.01 [ F \"failed\" ]"]),
        ("asym.html", 0, &["verify", &network, "-f", "P<=0.006 [ F \"crash\" ]", "--rule", "asym"]),
        ("pios.html", 0, &["verify", &pair, "-f", "P<=0.1 [ F \"error\" ]", "--rule", "pios"]),
        ("proof.html", 0, &["prove", &study("sensor-device/safety.proof")]),
        (
            "pareto.html",
            0,
            &["check", &model, "--const", "p=0.5", "-f", "multi(Pmax=? [ F s=1 ], Pmax=? [ F s=2 ])"],
        ),
        ("sweep.html", 0, &["check", &model, &props, "--const", "p=0.1:0.1:0.5"]),
        ("logs.html", 1, &["logs", &log, "-f", "P<=0.1 [ F state!=\"ok\" ]", "--seed", "1"]),
        ("error.html", 2, &["check", &model, "--const", "p=1", "-f", MARKUP]),
    ];
    for (page, status, arguments) in runs {
        let run = pscv(&[arguments, &["--report", &project.path(page)]].concat());
        assert!(run.status == status && !project.read(page).contains("<img"), "{run}");
    }
    let Some(pages) = inspect(&project, &runs.map(|run| run.0)) else { return };
    let verdicts = Vec::from_iter(pages.iter().map(|page| page["first"].as_str().unwrap()));
    assert_eq!(
        verdicts,
        ["holds", "violated", "holds", "holds", "holds", "Pareto curve", "5 cases", "violated", "error"]
    );
    for page in &pages {
        assert_eq!(
            json!([page["onTop"], page["fits"], page["foreign"], page["spills"]]),
            json!([true, true, 0, 0]),
            "{page}"
        );
        assert!(has(page, "subject", ".") && page["smallest"].as_f64().unwrap() >= 9.0, "{page}");
    }
    let [holds, violated, asym, pios, proof, pareto, sweep, logs, error] = &pages[..] else { panic!() };
    assert_ne!(holds["colour"], violated["colour"]);
    assert_eq!(holds["headings"], json!(["The assumptions", "The bounds over time"]));
    assert!(
        has(holds, "summary", "is 0.00244 ±")
            && has(holds, "goals", "=3")
            && has(holds, "notes", "A node is"),
        "{holds}"
    );
    assert!(
        has(holds, "labels", "threshold")
            && has(holds, "labels", "whole system")
            && has(holds, "notes", "endmodule"),
        "{holds}"
    );
    assert!(violated["headings"][0] == "Counterexample" && has(violated, "cells", "shutdown"), "{violated}");
    assert!(asym["goals"] == json!(["error"]) && has(pios, "labels", "ready! 9/10"), "{asym} {pios}");
    assert_eq!(proof["steps"], json!(["warns", "copes"]));
    assert!(
        has(proof, "subject", "sensor-device.prism") && has(proof, "notes", "safety intact = G !fail;"),
        "{proof}"
    );
    assert!(
        has(pareto, "subject", "model.prism with p=0.5") && logs["goals"] == json!(["goal"]),
        "{pareto} {logs}"
    );
    // A dot for each corner or case.
    assert!(pareto["dots"] == json!([2]) && has(pareto, "labels", "Pmax=? [ F s=2 ]"), "{pareto}");
    assert!(sweep["dots"] == json!([5]) && has(sweep, "titles", MARKUP), "{sweep}");
    assert!(
        has(logs, "cells", MARKUP) && has(logs, "notes", MARKUP) && has(error, "notes", "onerror"),
        "{logs} {error}"
    );
}

#[test]
fn a_page_replaces_no_input_and_is_refused_before_the_work() {
    let project = Project::new("dtmc module m b : bool; [] true -> true; endmodule");
    for name in ["model.prism", "page.txt", "missing/page.html"] {
        project.run("check", &["-f", "true", "--json", "--report", &project.path(name)]).error(2, "input");
    }
    project
        .run("check", &["-f", "true", "--json", "--strategy", &project.path("model.prism")])
        .error(2, "input");
    assert!(project.read("model.prism").starts_with("dtmc"));
}
