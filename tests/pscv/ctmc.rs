//! Continuous-time chains whose values are known in closed form, and what is refused about them.

use serde_json::json;

use crate::run::{EPSILON, Project, encloses, is_tight, pscv, value};

/// Machines that fail and are repaired on their own, each at other rates, so that nothing lumps.
fn machines(count: usize) -> String {
    let module = |i| {
        format!(
            "module m{i} x{i} : [0..1]; [] x{i}=0 -> 1/{i} : (x{i}'=1); [fix{i}] x{i}=1 -> {i} : (x{i}'=0); endmodule\n"
        )
    };
    let down = Vec::from_iter((1..=count).map(|i| format!("x{i}"))).join("+");
    format!(
        "ctmc\n{}rewards \"down\" true : {down}; endrewards rewards \"fixes\" [fix2] true : 1; endrewards\n",
        String::from_iter((1..=count).map(module))
    )
}

#[track_caller]
fn assert_close(project: &Project, formula: &str, truth: f64) {
    let run = project.ask("check", &[formula], &[]);
    let [lower, upper] = ["lower", "upper"].map(|key| run.result()[key].as_f64().unwrap_or(f64::NAN));
    let is_inside = lower <= truth * (1.0 + 1e-13) && truth * (1.0 - 1e-13) <= upper;
    assert!(is_inside && is_tight(&run.result(), EPSILON), "{truth}\n{run}");
}

#[test]
fn a_chain_too_large_to_square_stops_at_its_steady_state() {
    let (project, rates) = (Project::new(machines(11)), (1..=11).map(|i| (1.0 / f64::from(i), f64::from(i))));
    let down = |time: f64| rates.clone().map(|(a, b)| -a / (a + b) * (-(a + b) * time).exp_m1()).sum::<f64>();
    assert_close(&project, "R=? [ I=0.7 ]", down(0.7));
    assert_close(&project, "R=? [ I=1e15 ]", down(1e15));
    assert_close(&project, "R=? [ S ]", down(f64::INFINITY));
    assert_close(&project, "R{\"fixes\"}=? [ S ]", 0.4);
    let late = rates.clone().map(|(a, b)| a / (a + b) / (a + b)).sum::<f64>();
    assert_close(&project, "R=? [ C<=1e9 ]", 1e9 * down(f64::INFINITY) - late);
}

#[test]
fn a_rare_exit_from_a_large_chain_stops_at_its_steady_decay() {
    // The exit is as likely in every state, but its guard does not show that.
    let exit = "module e gone : bool; [] !gone -> 1e-5 : (gone'=true); endmodule";
    let project = Project::new(machines(11) + exit);
    let all_up = Vec::from_iter((1..=11).map(|i| format!("x{i}=0"))).join(" & ");
    let share = (1..=11).map(|i| f64::from(i * i) / f64::from(i * i + 1)).product::<f64>();
    assert_close(&project, &format!("P=? [ F=1e5 !gone & {all_up} ]"), share * (-1f64).exp());
    assert_close(&project, "P=? [ F<=1e5 gone ]", -(-1f64).exp_m1());
}

#[test]
fn a_stiff_chain_is_squared() {
    let project = Project::new(
        "ctmc module m fast : bool; slow : [0..2];
         [] true -> 1e6 : (fast'=!fast); [] slow=0 & fast -> 2e-9 : (slow'=1); [] slow=1 & fast -> 4e-9 : (slow'=2); endmodule",
    );
    assert_close(&project, "P=? [ F<=1e9 slow=2 ]", (1.0 - (-1f64).exp()).powi(2));
}

#[test]
fn a_large_stiff_chain_is_crossed_in_leaps() {
    // The slow clock keeps the chain from settling.
    let clock =
        "module c late : bool; [] !late -> 1/500 : (late'=true); [] late -> 1/700 : (late'=false); endmodule
        rewards \"late\" late & x2=1 : 1; endrewards";
    let project =
        Project::new(machines(11).replace("-> 11 :", "-> 11+x1+x3+x4+x5+x6+x7+x8+x9+x10 :") + clock);
    let (up, down, time) = (1.0 / 500.0, 1.0 / 700.0, 600.0f64);
    let (share, slow) = (up / (up + down), up + down);
    assert_close(&project, "R{\"late\"}=? [ I=600 ]", -0.2 * share * (-slow * time).exp_m1());
    let fades = |rate: f64| -(-rate * time).exp_m1() / rate;
    let earned = 0.2 * share * (time - fades(slow) - fades(2.5) + fades(slow + 2.5));
    assert_close(&project, "R{\"late\"}=? [ C<=600 ]", earned);
}

#[test]
fn diagrams_hand_a_stiff_reward_to_a_direct_solve() {
    let project = Project::new(
        "ctmc module m s : [0..2]; [] s=0 -> 1e6 : (s'=1); [] s=1 -> 1e6 : (s'=0) + 1e-3 : (s'=2); endmodule",
    );
    let run = project.ask("check", &["T=? [ F s=2 ]"], &["--engine", "mtbdd"]);
    assert!(
        encloses(&run.result(), &value("2000000001/1000000")) && is_tight(&run.result(), EPSILON),
        "{run}"
    );
}

#[test]
fn numbers_beyond_doubles_end_at_a_limit() {
    let project = Project::new(
        "ctmc module m s : [0..1]; [] s=0 -> 1 : (s'=1); [] s=1 -> 1e-330 : (s'=0); endmodule
         rewards s=0 : 1e400; endrewards",
    );
    for formula in ["S>0 [ s=0 ]", "R<1e500 [ F s=1 ]", "R<1e500 [ C<=1 ]"] {
        project.ask("check", &[formula], &[]).error(3, "limit");
    }
    let run = project.verify("P<0.5 [ F<=1e400 s=1 ]", &[]);
    assert!(run.status == 3 && run.out.contains("fastest transitions"), "{run}");
}

const DECAY: &str =
    "ctmc module m s : [0..2]; [] s=0 -> 2 : (s'=1) + 6 : true; [] s=1 -> 1 : (s'=2); endmodule";

#[test]
fn jumps_and_the_ends_of_the_scale_are_exact() {
    let project = Project::new(DECAY);
    project.assert_value("P=? [ X s=1 ]", "1/4");
    project.assert_value("T=? [ F s=2 ]", "3/2");
    project.assert_value("P=? [ F<=0 s=1 ]", "0");
    project.assert_value("P=? [ s=1 U>=0 s=0 ]", "1");
    project.assert_value("P=? [ s=1 U>0 s=0 ]", "0");
    project.assert_truth("P>0 [ F<=1e-200 s=2 ] & P<1 [ F<=1e9 s=2 ] & P>=1 [ F>=5 s=2 ]", true);
    project.assert_truth("P>0.8646647167 [ F<=1 s=1 ] & P<0.8646647168 [ F<=1 s=1 ]", true);
}

#[test]
fn what_has_no_meaning_in_continuous_time_is_refused() {
    let project = Project::new(DECAY);
    for formula in ["P=? [ G F<=1 s=1 ]", "E [ F<=1 s=1 ]", "multi(Pmax=? [ F s=1 ], P>=1 [ F s=2 ])"] {
        project.ask("check", &[formula], &[]).error(2, "unsupported");
    }
    for formula in ["P=? [ F<=(-1) s=1 ]", "P=? [ F[2,1] s=1 ]", "P=? [ F<0 s=1 ]", "P=? [ F<=s s=1 ]"] {
        project.run("check", &["--json", "-f", formula]).error(2, "input");
    }
    for options in [["--rule", "asym"], ["--rule", "pios"], ["--refinement", "paper"], ["--assume", "m"]] {
        project.verify("P<=0.5 [ F s=2 ]", &options).error(2, "unsupported");
    }
    let error = Project::new(DECAY.replace("6 :", "s-6 :")).run("build", &["--json"]).error(2, "input");
    assert!(error["message"].as_str().unwrap().contains("the rate -6 is negative"), "{error}");
    Project::new(DECAY.replace("6 :", "[5,6] :")).run("build", &["--json"]).error(2, "unsupported");
}

#[test]
fn simulated_times_have_the_right_mean() {
    let run = Project::new(DECAY).run("simulate", &["--traces", "4000", "--seed", "1"]);
    assert!(run.out.starts_with("trace,time,s\n0,0,0\n"), "{run}");
    let ends =
        run.out.lines().filter_map(|line| line.strip_suffix(",2")?.split_once(',')?.1.parse::<f64>().ok());
    // The standard error is 0.018.
    assert!((ends.sum::<f64>() / 4000.0 - 1.5).abs() < 0.07);
}

#[test]
fn an_export_keeps_the_rates_or_is_refused() {
    let project = Project::new(DECAY);
    project.run("build", &["--json", "--export", &project.path("decay.drn")]).error(2, "unsupported");
    assert_eq!(project.run("build", &["--export", &project.path("decay.jani")]).status, 0);
    let run = pscv(&["check", &project.path("decay.jani"), "--json", "-f", "T=? [ F s=2 ]"]);
    assert!(encloses(&run.result(), &value("3/2")) && is_tight(&run.result(), EPSILON), "{run}");
}

#[test]
fn a_throughput_in_jani_needs_no_accumulate() {
    let project = Project::new(machines(2));
    assert_eq!(project.run("build", &["--export", &project.path("plain.jani")]).status, 0);
    let mut file: serde_json::Value = serde_json::from_str(&project.read("plain.jani")).unwrap();
    let (values, states) = (json!({ "op": "Smin", "exp": "fixes" }), json!({ "op": "initial" }));
    let expression = json!({ "op": "filter", "fun": "values", "values": values, "states": states });
    file["properties"] = json!([{ "name": "throughput", "expression": expression }]);
    let run = pscv(&["check", &project.write("asked.jani", &file.to_string()), "--json"]);
    assert!(encloses(&run.result(), &value("2/5")) && is_tight(&run.result(), EPSILON), "{run}");
}

#[test]
fn a_threshold_on_an_infinite_queue_is_decided_from_its_first_states() {
    // Arrivals alone: the third comes by time 1 with probability 1 - 5/e² = 0.32332.
    let project = Project::new(
        "ctmc module m n : int; noise : int; [] true -> 2 : (n'=n+1) + 3 : (noise'=noise+1); endmodule",
    );
    let evidence = project.path("evidence.json");
    for (formula, status) in
        [("P<0.3234 [ F<=1 n=3 ]", 0), ("P<0.3233 [ F<=1 n=3 ]", 1), ("P>0.6766 [ G<=1 n<3 ]", 0)]
    {
        let run = project.verify(formula, &["--evidence", &evidence]);
        assert!(run.status == status && project.recheck("evidence.json").status == status, "{run}");
        let forged =
            project.read("evidence.json").replace("<=1 ", if status == 0 { "<=1.01 " } else { "<=0.99 " });
        project.write("forged.json", &forged);
        assert_eq!(project.recheck("forged.json").status, 2, "{run}");
    }
}

#[test]
fn a_sweep_gives_what_its_cases_do_alone() {
    let formulas =
        ["-f", "const double T; P=? [ F<=T x1+x2+x3+x4+x5+x6+x7+x8>3 ]", "-f", "R=? [ C<=T ]", "--json"];
    // In the second model, the chain itself depends on the constant.
    for project in
        [Project::new(machines(8)), Project::new(machines(8).replace("1/2 :", "T :") + "const double T;")]
    {
        let declares = project.read("model.prism").contains("T :");
        let formulas =
            formulas.map(|it| if declares { it.trim_start_matches("const double T; ") } else { it });
        let run =
            |values: &str| project.run("check", &[&formulas[..], &["--const", values]].concat()).results();
        let (swept, alone) = (run("T=5:10:35"), ["T=5", "T=15", "T=25", "T=35"].map(run).concat());
        assert_eq!(swept.len(), 8);
        for (swept, alone) in swept.iter().zip(alone) {
            assert!(
                alone["lower"].is_f64() && ["lower", "upper"].iter().all(|&it| swept[it] == alone[it]),
                "{swept} {alone}"
            );
        }
    }
}
