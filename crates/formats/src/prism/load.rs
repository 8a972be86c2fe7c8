//! From sources to a typed model with its properties.

use std::sync::Arc;

use pscv_base::error::{Error, Result, Source, Span};
use pscv_model::proof::Proof;
use pscv_model::table::Outline;
use pscv_model::{Expr, Model, Property, fold};

use super::resolve::Scope;
use super::source::read_beside;
use super::syntax::{Definition, Form, ModelFile, PropertyFile, Role, Term};
use super::token::is_reserved;
use super::{Constants, parse};
use crate::jani;

#[derive(Clone, Debug)]
pub struct Loaded {
    pub model: Model,
    /// The model's own, in its order. One that reads a constant without a value is an error.
    pub labels: Vec<(Span, Result<Expr>)>,
    /// Those of the property file, then those of each formula.
    pub properties: Vec<Property>,
    /// How many came from the property file.
    pub file_properties: usize,
    pub warnings: Vec<String>,
}

/// The syntax of a model and its properties. It is kept to resolve further formulas.
pub struct Parsed {
    source: Arc<Source>,
    model: ModelFile,
    files: Vec<PropertyFile>,
    file_properties: usize,
    borrowed: parse::Borrowed,
    /// That of a table. `model` then has only its names.
    outline: Option<Model>,
}

impl Parsed {
    pub fn new(
        source: &Arc<Source>,
        property_file: Option<&Arc<Source>>,
        formulas: &[Arc<Source>],
        constants: &Constants,
    ) -> Result<Self> {
        Self::with_properties(model_file(source, constants)?, source, property_file, formulas)
    }

    /// A file's properties replace those that the model brings.
    fn with_properties(
        (model, own, mut borrowed): (ModelFile, PropertyFile, parse::Borrowed),
        source: &Arc<Source>,
        property_file: Option<&Arc<Source>>,
        formulas: &[Arc<Source>],
    ) -> Result<Self> {
        let file = property_file.map(|file| parse::property_file(file, &mut borrowed)).transpose()?;
        let file = file.unwrap_or_default();
        let properties = if file.properties.is_empty() { own.properties } else { file.properties };
        let (file_properties, warnings) = (properties.len(), [own.warnings, file.warnings].concat());
        let mut files = vec![PropertyFile { definitions: file.definitions, properties, warnings }];
        files.extend(formulas.iter().map(|text| formula(text, &mut borrowed)).collect::<Result<Vec<_>>>()?);
        Ok(Self { source: source.clone(), model, files, file_properties, borrowed, outline: None })
    }

    /// The same for properties of a table.
    pub fn of_table(
        Outline { model: outline, names, labels }: Outline,
        source: &Arc<Source>,
        property_file: Option<&Arc<Source>>,
        formulas: &[Arc<Source>],
    ) -> Result<Self> {
        let (mut model, borrowed) =
            (ModelFile::default(), names.iter().map(|it| it.0.text().into()).collect());
        for (role, all) in [(Role::Formula, names), (Role::Label, labels)] {
            for (name, expr) in all {
                let body = Some(Term::new(Form::Typed(expr), name.clone())?);
                model.definitions.push(Definition { role, name, body });
            }
        }
        let parts = (model, PropertyFile::default(), borrowed);
        Ok(Self { outline: Some(outline), ..Self::with_properties(parts, source, property_file, formulas)? })
    }

    /// The properties of `further` come last.
    pub fn resolve(&self, further: Option<&Arc<Source>>, constants: &Constants) -> Result<Loaded> {
        let further = further.map(|text| formula(text, &mut self.borrowed.clone())).transpose()?;
        let files = Vec::from_iter(self.files.iter().chain(&further));
        let mut scope = Scope::new(constants);
        // First, because a misspelt `--const` explains why a constant has no value.
        let definitions =
            self.model.definitions.iter().chain(files.iter().flat_map(|file| &file.definitions));
        scope.check_given_names(&definitions.collect::<Vec<_>>())?;
        let model = match &self.outline {
            Some(outline) => scope.outline(&self.model.definitions, outline)?,
            None => scope.model(&self.model, &self.source)?,
        };
        let labels = scope.labels(&self.model);
        let properties = scope.properties(&files, &model)?;
        scope.check_given_values()?;
        Ok(Loaded {
            model,
            labels,
            properties,
            file_properties: self.file_properties,
            warnings: scope.warnings,
        })
    }
}

/// A model in either language, with the properties that it brings. In JANI, constants can decide an array's length.
fn model_file(
    source: &Arc<Source>,
    constants: &Constants,
) -> Result<(ModelFile, PropertyFile, parse::Borrowed)> {
    if !jani::is_jani(source) {
        return parse::model_file(source).map(|(model, borrowed)| (model, PropertyFile::default(), borrowed));
    }
    let evaluate = |definitions: &str, term: &str| {
        let text = format!("{definitions}init {term}endinit");
        Scope::new(constants)
            .length(&parse::model_file(&Arc::new(Source { name: source.name.clone(), text }))?.0)
    };
    let translation = jani::translate(source, jani::Language { is_reserved, evaluate: &evaluate })?;
    let (model, mut borrowed) = parse::model_file(&translation.model)?;
    let mut own = PropertyFile { warnings: translation.warnings, ..PropertyFile::default() };
    for (text, fault) in translation.properties {
        for (name, term) in parse::property_file(&text, &mut borrowed)?.properties {
            let invalid = fault.clone().zip(name.clone()).map(|(fault, name)| Term::invalid(fault, name));
            own.properties.push((name, invalid.unwrap_or(term)));
        }
    }
    Ok((model, own, borrowed))
}

/// A fault in the model fails the call. A fault in a property fails that property alone.
pub fn load(
    model: &Arc<Source>,
    property_file: Option<&Arc<Source>>,
    formulas: &[Arc<Source>],
    constants: &Constants,
) -> Result<Loaded> {
    Parsed::new(model, property_file, formulas, constants)?.resolve(None, constants)
}

/// Reads the model that the proof names, from beside the proof.
pub fn load_proof(source: &Arc<Source>, constants: &Constants) -> Result<Proof> {
    let model = read_beside(&parse::proof::model_name(source)?)
        .and_then(|text| Ok((model_file(&text, constants)?, text)));
    // The proof's own faults are told first.
    let borrowed = model.as_ref().map(|((_, _, borrowed), _)| borrowed.clone()).unwrap_or_default();
    let file = parse::proof::proof_file(source, borrowed)?;
    let ((model_file, ..), model_source) = model?;
    let mut scope = Scope::new(constants);
    scope.check_given_names(&model_file.definitions.iter().chain(&file.definitions).collect::<Vec<_>>())?;
    let model = scope.model(&model_file, &model_source)?;
    let proof = scope.proof(&file, &model)?;
    scope.check_given_values()?;
    Ok(Proof { warnings: scope.warnings, ..proof })
}

/// An empty formula is a wrong property, since passing over it would look like success.
fn formula(source: &Arc<Source>, borrowed: &mut parse::Borrowed) -> Result<PropertyFile> {
    let mut file = parse::property_file(source, borrowed)?;
    if file.properties.is_empty() && file.definitions.is_empty() {
        let span = Span { source: source.clone(), range: 0..source.text.len() };
        let error =
            Error::input("the formula holds no property").remedy("write one, such as `P=? [ F x=1 ]`");
        file.properties.push((None, Term::invalid(error.at(&span), span)));
    }
    Ok(file)
}

impl Constants {
    /// Each argument reads like `N=3,p=1/3,b=true`.
    pub fn parse(arguments: &[String]) -> Result<Self> {
        let with_remedy = |error: Error| error.remedy("give values as in `--const N=3,p=0.5,b=true`");
        let none = Self::default();
        let mut constants = Self::default();
        for argument in arguments.iter().filter(|argument| !argument.trim().is_empty()) {
            let source = Arc::new(Source { name: "--const".into(), text: argument.clone() });
            for (name, term) in parse::assignments(&source).map_err(with_remedy)? {
                let value = Scope::new(&none).term(&term).map_err(with_remedy)?;
                if fold::value(&value).is_none_or(f64::is_nan) {
                    return Err(Error::input("this value is undefined").at(&term.span));
                }
                if constants.positions.insert(name.text().into(), constants.values.len()).is_some() {
                    return Err(Error::input(format!("`{}` is given two values", name.text())).at(&name));
                }
                constants.values.push((name, value));
            }
        }
        Ok(constants)
    }
}
