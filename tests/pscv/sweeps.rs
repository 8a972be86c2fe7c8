//! Ranges in `--const`, and their shards.

use crate::run::Project;

const TRIES: &str = "dtmc const int N; const double p;
module m n : [0..N]; won : bool; [] n<N & !won -> p : (won'=true) + 1-p : (n'=n+1); endmodule";

#[test]
fn a_sweep_gives_every_case_in_order_and_its_shards_give_each_once() {
    let project = Project::new(TRIES);
    let sweep = |flags: &[&str]| {
        project
            .run(
                "check",
                &[&["-f", "P=? [ F won ]", "--const", "N=1:4,p=0.1:0.1:0.3", "--json"], flags].concat(),
            )
            .results()
    };
    let whole = sweep(&[]);
    assert_eq!(whole.len(), 12);
    for (index, result) in (0..).zip(&whole) {
        let (n, tenths) = (index / 3 + 1, index % 3 + 1);
        assert_eq!(result["constants"], format!("N={n},p=0.{tenths}"));
        assert!(
            (result["value"].as_f64().unwrap() - 1.0 + (1.0 - f64::from(tenths) / 10.0).powi(n)).abs() < 1e-6,
            "{result}"
        );
    }
    for first in 1..=5 {
        let own = sweep(&["--shard", &format!("{first}/5")]);
        assert!(
            own.iter().map(|it| &it["constants"]).eq(whole
                .iter()
                .skip(first - 1)
                .step_by(5)
                .map(|it| &it["constants"]))
        );
    }
}

#[test]
fn the_worst_case_sets_the_exit_status() {
    let run = Project::new(TRIES).run("verify", &["-f", "P<=0.6 [ F won ]", "--const", "N=1:2,p=0.5"]);
    assert!(
        run.status == 1 && run.out.starts_with("N=1,p=0.5  holds") && run.out.contains("N=2,p=0.5  violated"),
        "{run}"
    );
}

#[test]
fn a_bad_range_is_refused() {
    for range in ["N=3:1", "N=1:0:3", "N=1:x", "N=1:2:3:4", "N=1:99999999"] {
        Project::new(TRIES)
            .run("check", &["-f", "P=? [ F won ]", "--const", range, "--json"])
            .error(2, "input");
    }
}

#[test]
fn csv_has_a_column_for_each_constant_and_keeps_names_as_text() {
    let project = Project::new(TRIES);
    let props = project.write("p.props", "\"=cmd|'a,b'\": P=? [ F won ];\n-N");
    let run = project.run(
        "check",
        &[&props, "--const", "N=1:2,p=min(0.5,1)", "--csv", "--plot", &project.path("plot.svg")],
    );
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(run.out.as_bytes()).into_records();
    let rows = Vec::from_iter(rows.map(|row| Vec::from_iter(row.unwrap().iter().take(5)).join(" ")));
    let expected = [
        "N p property verdict value",
        "1 min(0.5,1) '=cmd|'a,b'  0.5",
        "1 min(0.5,1) '-N  -1",
        "2 min(0.5,1) '=cmd|'a,b'  0.75",
        "2 min(0.5,1) '-N  -2",
    ];
    assert_eq!(rows, expected, "{run}");
    assert_eq!(project.read("plot.svg").matches("<circle").count(), 4);
}
