//! `build --export` against the oracle's listing of random models.

use std::collections::BTreeMap;

use crate::oracle::{Case, Kind, Rational, for_seeds};
use crate::run::{Project, Run};

/// By state and choice: the reward of the state and the step, and each target's two bounds.
type Listing = BTreeMap<(usize, usize), (f64, BTreeMap<usize, [f64; 2]>)>;

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', '\t', '[', ']', ',', ':']).filter_map(|word| word.parse().ok()).collect()
}

/// The numbers in the first line of one of PRISM's files, and in each of the others.
fn table(project: &Project, name: &str) -> (Vec<f64>, Vec<Vec<f64>>) {
    let text = std::fs::read_to_string(project.path(name)).unwrap_or("0".into());
    let mut rows = Vec::from_iter(text.lines().filter(|line| !line.starts_with('#')).map(numbers));
    let head = rows.remove(0);
    assert_eq!(head.last(), Some(&(rows.len() as f64)), "{text}");
    (head, rows)
}

fn prism(project: &Project) -> Listing {
    let ((head, transitions), mut listing) = (table(project, "m.tra"), Listing::new());
    let width = head.len() - 1;
    let key = |row: &[f64]| (row[0] as usize, if width == 2 { row[1] as usize } else { 0 });
    for row in transitions {
        listing
            .entry(key(&row))
            .or_default()
            .1
            .insert(row[width] as usize, [row[width + 1], row[row.len() - 1]]);
    }
    assert_eq!(listing.len() as f64, head[width - 1]);
    table(project, "m.trew").1.iter().for_each(|row| listing.get_mut(&key(row)).unwrap().0 = row[width + 1]);
    for row in table(project, "m.srew").1 {
        listing
            .iter_mut()
            .filter(|(key, _)| key.0 == row[0] as usize)
            .for_each(|(_, choice)| choice.0 += row[1]);
    }
    listing
}

fn drn(project: &Project) -> Listing {
    let (mut listing, mut key, mut earned) = (Listing::new(), (0, 0), 0.0);
    for line in project.read("m.drn").lines().skip_while(|line| *line != "@model").skip(1) {
        let row = numbers(line);
        if line.starts_with("state") {
            (key, earned) = ((row[0] as usize, 0), row.get(1).copied().unwrap_or(0.0));
        } else if line.starts_with("\taction") {
            key.1 += usize::from(listing.contains_key(&key));
            listing.insert(key, (row.first().unwrap_or(&0.0) + earned, BTreeMap::new()));
        } else {
            listing.get_mut(&key).unwrap().1.insert(row[0] as usize, [row[1], row[row.len() - 1]]);
        }
    }
    listing
}

#[test]
fn both_formats_have_the_states_choices_and_rewards_of_the_model() {
    for_seeds(60, |dice| {
        let kind = dice.pick(&Kind::ALL);
        let case = Case::new(dice, kind, 1..=3);
        let (project, space) = (Project::new(&case.model), &case.space);
        for name in ["m.tra", "m.drn"] {
            let run = project.run("build", &["--export", &project.path(name)]);
            assert_eq!(run.status, 0, "{run}");
        }
        let (listing, text) = (prism(&project), project.read("m.sta"));
        assert_eq!(listing, drn(&project), "{case}");
        let mut tuples = text.lines().skip(1).map(|line| line.split(['(', ')']).nth(1).unwrap().split(','));
        let names = tuples.next().unwrap();
        let state =
            |values| Vec::from_iter(names.clone().zip(values).map(|(name, value)| format!("{name}={value}")));
        let own = Vec::from_iter(tuples.map(|values| space.find(&state(values).join(", ")).unwrap()));
        assert_eq!(own.len(), space.states.len(), "{case}");
        let labels = project.read("m.lab");
        for (number, &state) in own.iter().enumerate() {
            let row = labels
                .lines()
                .find_map(|line| line.strip_prefix(&format!("{number}:")))
                .map_or(Vec::new(), numbers);
            assert_eq!(
                [0.0, 1.0].map(|it| row.contains(&it)),
                [state < space.initial, space.is_deadlock[state]],
                "{case}"
            );
            // Every distribution that the model allows lies within the exported bounds.
            let matches = |(reward, bounds): &(f64, BTreeMap<usize, [f64; 2]>), index: usize| {
                let (choice, double) = (&space.choices[state][index], |it: &Rational| it.to_f64().value());
                let fits = |vertex: &Vec<(usize, Rational)>| {
                    let p = |target: usize| {
                        vertex.iter().find(|it| it.0 == own[target]).map_or(0.0, |it| double(&it.1))
                    };
                    bounds.iter().all(|(&target, [lower, upper])| (*lower..=*upper).contains(&p(target)))
                        && (bounds.keys().map(|&target| p(target)).sum::<f64>() - 1.0).abs() < 1e-12
                };
                (double(&choice.reward) - reward).abs() <= 1e-12 * reward && choice.vertices.iter().all(fits)
            };
            let (exported, real) =
                (listing.range((number, 0)..(number + 1, 0)), 0..space.choices[state].len());
            assert!(
                exported.clone().all(|(_, it)| real.clone().any(|index| matches(it, index))),
                "{case}\n{listing:?}"
            );
            assert!(
                real.into_iter().all(|index| exported.clone().any(|(_, it)| matches(it, index))),
                "{case}\n{listing:?}"
            );
        }
    });
}

#[test]
fn labels_are_exported_under_distinct_identifiers() {
    let model = r#"dtmc const k; module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule
        label "a b" = x>0; label "a_b" = x=k; label "2nd" = x=1;"#;
    let project = Project::new(model);
    let export = |name, options: &[&str]| {
        project.run("build", &[&["--json", "--export", &project.path(name)], options].concat())
    };
    assert_eq!(["m.tra", "m.drn"].map(|name| export(name, &["--const", "k=0"]).status), [0, 0]);
    let expected =
        "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"a_b_3\" 3=\"a_b\" 4=\"_2nd\"\n0: 0 3\n1: 2 4\n2: 1 2\n";
    assert_eq!(project.read("m.lab"), expected);
    let drn = project.read("m.drn");
    let states = Vec::from_iter(drn.lines().filter(|line| line.starts_with("state")));
    assert_eq!(states, ["state 0 init a_b", "state 1 a_b_3 _2nd", "state 2 deadlock a_b_3"]);

    export("unset.drn", &[]).error(2, "input");
    let undefined = Project::new(model.replace("x=k", "mod(1,x)=0"));
    let run = undefined.run("build", &["--json", "--export", &undefined.path("m.drn")]);
    assert!(run.error(2, "input").to_string().contains("no value in the reachable state"), "{run}");
}

#[test]
fn a_model_that_cannot_be_listed_is_refused_and_leaves_no_file() {
    let project = Project::new(
        "dtmc module m x : [0..999999]; y : [0..999999]; [] true -> true; endmodule init true endinit",
    );
    project.run("build", &["--json", "--export", &project.path("m.tra")]).error(3, "limit");
    project.run("build", &["--json", "--export", &project.path("m.txt")]).error(2, "input");
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 1);
}

/// Exports a model with so many reward structures, and returns the run and the folder's reward files.
fn export_rewards(project: &Project, name: &str, structures: usize) -> (Run, String) {
    let rewards = "rewards true : 1; endrewards ".repeat(structures);
    project.write("model.prism", &format!("dtmc module m x : bool; [] true -> (x'=!x); endmodule {rewards}"));
    let run = project.run("build", &["--export", &project.path(name)]);
    let names =
        std::fs::read_dir(project.path("")).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names.filter(|name| name.ends_with("rew")));
    names.sort();
    (run, names.join(" "))
}

#[test]
fn an_export_leaves_no_reward_file_of_the_one_it_replaces() {
    let (project, two) = (Project::new(""), "m1.srew m1.trew m2.srew m2.trew");
    let (one, three) = ("m.srew m.trew", format!("{two} m3.srew m3.trew"));
    for (structures, expected) in [(1, one), (3, &three), (2, two), (1, one), (0, ""), (2, two), (0, "")] {
        let (run, files) = export_rewards(&project, "m.tra", structures);
        assert!(run.status == 0 && files == expected, "{run}\n{files}");
    }
}

#[test]
fn an_export_spares_the_files_of_others() {
    let project = Project::new("");
    export_rewards(&project, "m1.tra", 1);
    export_rewards(&project, "m.tra", 1);
    assert_eq!(export_rewards(&project, "m1.tra", 1).0.status, 0);
    let (run, files) = export_rewards(&project, "m.tra", 2);
    assert!(
        run.status == 2 && run.err.contains("m1.tra") && files == "m.srew m.trew m1.srew m1.trew",
        "{run}"
    );
    project.write("m.srew", "2 1\n0 5\n");
    let (run, files) = export_rewards(&project, "m.tra", 0);
    assert!(run.err.contains("m.srew` is no part") && files == "m.srew m.trew m1.srew m1.trew", "{run}");
}

#[test]
fn an_unnamed_reward_structure_takes_no_other_name() {
    let project = Project::new(
        "dtmc module m x : bool; endmodule rewards true : 1; endrewards rewards \"rewards1\" true : 2; endrewards",
    );
    project.run("build", &["--export", &project.path("m.drn")]);
    assert!(project.read("m.drn").contains("@reward_models\nrewards1_1 rewards1\n"));
}
