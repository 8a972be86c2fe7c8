//! Explicit models against the oracle: random models are exported, and then read again.

use crate::oracle::{Case, Kind, Path, Quantity, Rational, Value, Window, assert_share, for_seeds};
use crate::random_check::{Draw, properties};
use crate::run::{EPSILON, Project, pscv};

const FAMILY: [&str; 5] = ["tra", "sta", "lab", "srew", "trew"];

fn export(project: &Project, from: &str, to: &str) {
    let run = pscv(&["build", &project.path(from), "--export", &project.path(to)]);
    assert_eq!(run.status, 0, "{run}");
}

/// A file with each decimal as the simplest fraction close to it, which undoes the rounding of an export.
fn in_fractions(project: &Project, name: &str) -> String {
    let fraction = |piece: &str| {
        let word = piece.trim_end_matches([' ', ',', '[', ']', '\n']);
        let Some(value) = word.parse::<f64>().ok().filter(|it| it.fract() != 0.0) else {
            return piece.into();
        };
        let [lower, upper] = [1.0 - 1e-14, 1.0 + 1e-14].map(|it| Rational::try_from(it * value).unwrap());
        format!("{}{}", Rational::simplest_in(lower, upper), &piece[word.len()..])
    };
    let text = std::fs::read_to_string(project.path(name)).unwrap_or_default();
    text.split_inclusive([' ', ',', '[', ']', '\n']).map(fraction).collect()
}

#[test]
fn a_table_has_the_values_and_the_ties_of_its_model() {
    let draws: [Draw; 7] = [
        |case, dice| Quantity::Probability(case.path(dice, |_| Window::default())),
        |case, dice| Quantity::Probability(case.path(dice, |_| Window::default())),
        |case, dice| Quantity::Probability(case.path(dice, Window::any)),
        |case, dice| Quantity::Probability(Path::Always(case.nested(dice), Window::default())),
        |case, dice| Quantity::RewardUntil(case.goal(dice)),
        |_, dice| Quantity::Cumulative(dice.among(0..=6)),
        |_, dice| dice.pick(&[Quantity::Total, Quantity::Instant(2)]),
    ];
    let mut seen = Vec::new();
    for_seeds(60, |dice| {
        let kind = dice.pick(&Kind::ALL);
        let case = Case::new(dice, kind, 1..=3);
        let project = Project::new(&case);
        export(&project, "model.prism", "m.tra");
        if kind.has_intervals() && !project.read("m.tra").contains('[') {
            return;
        }
        for name in ["m.tra", "m.srew", "m.trew"] {
            project.write(name, &in_fractions(&project, name));
        }
        let pose = |draw: &Draw| {
            let players = case.players(dice);
            case.pose(dice, players, |dice| draw(&case, dice))
        };
        let solved = Vec::from_iter(draws.iter().filter_map(pose));
        seen.extend(solved.iter().map(|it| it.values[0].clone()));
        let (texts, expected): (Vec<_>, Vec<_>) = solved.iter().flat_map(|it| properties(&case, it)).unzip();
        let (model, file) = (project.path("m.tra"), project.write("m.props", &texts.join(";\n")));
        let run =
            pscv(&["check", &model, &file, "--json", "--engine", dice.pick(&["auto", "auto", "mtbdd"])]);
        assert!(run.status == 0 && run.results().len() == texts.len(), "{case}\n{run}");
        for (mut result, expected) in run.results().into_iter().zip(&expected) {
            for item in result.get_mut("listed").and_then(|it| it.as_array_mut()).into_iter().flatten() {
                let (_, values) = item["state"].as_str().unwrap().split_once(", ").unwrap();
                item["state"] = format!("({values}").into();
            }
            assert!(
                expected.is_met(&case, &result, EPSILON),
                "{case}\n{result}\n{}",
                expected.describe(&case)
            );
            assert_eq!(result["states"], case.space.states.len().to_string(), "{case}");
        }
    });
    assert_share(&seen, 25, |value: &Value| !value.is_trivial());
}

#[test]
fn every_format_keeps_what_it_can_hold() {
    for_seeds(30, |dice| {
        let kind = dice.pick(&Kind::ALL);
        let project = Project::new(Case::new(dice, kind, 1..=3));
        let mut packed = |name: &str| format!("{name}{}", dice.pick(&["", ".gz", ".xz"]));
        let (umb, tra, drn) = (packed("a.umb"), packed("b.tra"), packed("d.drn"));
        for [from, to] in [
            ["model.prism", "m.tra"],
            ["model.prism", &umb],
            [&umb, &tra],
            [&tra, "c.tra"],
            ["c.tra", &drn],
            [&drn, "e.tra"],
        ] {
            export(&project, from, to);
        }
        for extension in FAMILY {
            let [original, by_umb, by_drn] = ["m", "c", "e"].map(|stem| {
                let text = in_fractions(&project, &format!("{stem}.{extension}"));
                // A structure without a name gets one.
                text.replace(" \"rewards1\"", "")
            });
            assert_eq!(original, by_umb, "{}", project.read("model.prism"));
            assert!(original == by_drn || extension == "sta", "{original}\n{by_drn}");
        }
    });
}
