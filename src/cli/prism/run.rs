//! Granting the wishes, before and after the command's own work.

use pscv_base::error::Error;
use pscv_model::ModelKind;

use super::wishes::Wishes;
use super::{export, results};
use crate::api::{Build, Check, Control, Limits, Loader, Model, Value};
use crate::cli::arguments::{Command, ModelFile, Questions};
use crate::cli::console::{Console, Result};
use crate::cli::{check, input, ranges, values};
use crate::report::number::{counted, plain, shown};

fn loader(file: &ModelFile, questions: Option<&Questions>) -> Loader {
    questions.map_or_else(|| input::loader(file), |questions| input::full_loader(file, questions))
}

/// Refuses what cannot be done, and reads the model if a wish needs it.
pub fn before(wishes: &Wishes, command: &mut Command, limits: &Limits, console: &mut Console) -> Result<()> {
    wishes.notes.iter().for_each(|note| console.note(note));
    if let Some((switch, _)) = wishes.targets().find(|(_, target)| console.json && target.path().is_none()) {
        return Err(Error::input(format!("`{switch}` and `--json` would both write to stdout"))
            .remedy("name a file")
            .into());
    }
    let (is_check, questions) = (matches!(command, Command::Check(_)), command.questions().cloned());
    if wishes.results.is_some() && questions.is_none() || wishes.follow_a_check() && !is_check {
        return Err(Error::input("this command does not find what is to be exported")
            .remedy("use `pscv check`")
            .into());
    }
    console.results = wishes.results.as_ref().map(|_| Vec::new());
    console.footer =
        (wishes.is_prisms && questions.as_ref().is_some_and(|it| !it.csv)).then_some(results::line);
    let saves = wishes.targets().find(|it| it.0 != "-exportresults");
    if saves.is_none() && wishes.kind.is_none() && !wishes.refuses_deadlocks && !wishes.skips_building {
        return Ok(());
    }
    let file = command
        .model()
        .ok_or(Error::input("these switches of PRISM's are for `build`, `check` and `verify`"))?;
    let loader = |file: &ModelFile| loader(file, questions.as_ref());
    match (ranges::cases(&file.constants)?, saves) {
        (Some(_), Some((switch, _))) => Err(Error::input(format!(
            "a sweep does not take `{switch}`, since each case would replace its file"
        ))
        .into()),
        (Some(cases), None) => cases.into_iter().try_for_each(|case| {
            let model =
                loader(&ModelFile { constants: vec![case], ..file.clone() }).load(Control::within(limits))?;
            require(wishes, &model, limits)
        }),
        (None, _) => {
            let model = file.loaded.insert(loader(file).load(console.control(limits))?);
            require(wishes, model, limits)?;
            let (true, Command::Check(flags)) = (wishes.follow_a_check(), command) else { return Ok(()) };
            let (model, properties) = input::with_properties(&flags.file, &flags.questions, limits, console)?;
            if wishes.vector.is_some() && properties.len() > 1 {
                return Err(Error::input("`-exportvector` saves the values of one property")
                    .remedy("pick one with `-prop`")
                    .into());
            }
            wishes
                .strategy
                .iter()
                .try_for_each(|_| check::has_one_strategy("-exportstrat", &model, &properties))
        }
    }
}

fn require(wishes: &Wishes, model: &Model, limits: &Limits) -> Result<()> {
    let kind = match model.typed().kind {
        ModelKind::Dtmc => "dtmc",
        ModelKind::Ctmc => "ctmc",
        ModelKind::Mdp => "mdp",
    };
    if let Some(wanted) = wishes.kind.filter(|wanted| *wanted != kind) {
        return Err(Error::unsupported(format!(
            "the model's type is `{kind}`, and `-{wanted}` does not change it"
        ))
        .remedy("state the type in the model's file")
        .into());
    }
    if wishes.refuses_deadlocks {
        let deadlocks =
            shown(&Build::new().run(model, Control::within(limits))?.entry.report.json["deadlocks"]);
        if deadlocks != "0" {
            return Err(Error::input(format!(
                "the model has {}, and `-nofixdl` allows none",
                counted(deadlocks, "deadlock")
            ))
            .remedy("without it, `-pf 'filter(print, \"deadlock\")'` lists them")
            .into());
        }
    }
    Ok(())
}

/// Writes the files. The results so far are saved whatever has become of the run.
pub fn after(
    wishes: &Wishes,
    command: &mut Command,
    has_failed: bool,
    limits: &Limits,
    console: &mut Console,
) -> Result<()> {
    let Some(file) = command.model().cloned() else { return Ok(()) };
    if let Some((results, found)) =
        wishes.results.as_ref().zip(console.results.take().filter(|it| !it.is_empty()))
    {
        results.target.write(&results.text(&found, &file.constants.join(",")), console)?;
    }
    let Some(model) = file.loaded.as_ref().filter(|_| !has_failed) else { return Ok(()) };
    if !wishes.exports.is_empty() {
        export::write(&wishes.exports, model, limits, console)?;
    }
    for distribution in &wishes.distributions {
        let epsilon = wishes.epsilon.as_deref().map(values::epsilon).transpose();
        let epsilon = epsilon.map_err(|remedy| Error::input("`-epsilon` is out of range").remedy(remedy))?;
        let check = epsilon.into_iter().fold(Check::new(), Check::epsilon);
        distribution.write(model, &loader(&file, command.questions()), check, limits, console)?;
    }
    if let (true, Command::Check(flags)) = (wishes.follow_a_check(), command) {
        let (_, properties) = input::with_properties(&flags.file, &flags.questions, limits, console)?;
        for property in properties.iter().filter(|it| it.fault().is_none()) {
            if let Some(saved) = &wishes.strategy {
                let strategy = check::options(flags).strategy(property, console.control(limits))?;
                saved.target.write(&saved.text(model.typed(), &strategy)?, console)?;
            }
            if let Some(target) = &wishes.vector {
                let values = check::options(flags).values(property, console.control(limits))?;
                target.write(
                    &String::from_iter(values.iter().map(|(_, value)| line(value.as_ref()))),
                    console,
                )?;
            }
        }
    }
    wishes.path.iter().try_for_each(|path| path.write(model, limits, console))
}

fn line(value: Option<&Value>) -> String {
    match value {
        Some(Value::Number(number)) => format!("{}\n", plain(*number)),
        Some(Value::Bool(holds)) => format!("{holds}\n"),
        _ => "undecided\n".into(),
    }
}
