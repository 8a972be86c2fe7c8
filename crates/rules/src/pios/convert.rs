//! An assumption as a module, in the place of its component (the paper's Definitions 6 and 8).

use pscv_automata::pfa::{Pfa, mass};
use pscv_base::real::Rational;
use pscv_model::{
    Binary, Branch, Command, Comparison, Interaction, Model, Module, ModuleId, Part, Type, Variable, fold,
};

use super::Interface;

/// `None` if the automaton is no assumption: the inputs of a bundle differ in mass, or a state has more than 1.
///
/// Each state first draws what to offer, silently. What it leaves over leads to a last value, which has no step.
pub fn replaced(model: &Model, assumed: &[ModuleId], interface: &Interface, pfa: &Pfa) -> Option<Model> {
    let (mut model, id, module) = (model.clone(), model.variables.len(), model.modules.len());
    let span = model.commands.first()?.span.clone();
    let stride = 1 + interface.offers.len();
    let stopped = i32::try_from(pfa.rows.len() * stride).ok()?;
    let mut command = |from: usize, targets: Vec<(usize, Rational)>| {
        let value = |code: usize| fold::integer(code as i32);
        let branch = |(to, weight)| Branch {
            probability: fold::rational(weight),
            upper: None,
            assignments: vec![(id, value(to))],
        };
        let guard = fold::binary(Binary::Compare(Comparison::Eq), fold::variable(id, Type::Int), value(from));
        let branches = targets.into_iter().filter(|(_, weight)| !weight.is_zero()).map(branch).collect();
        model.commands.push(Command { module, guard, branches, span: span.clone() });
        model.commands.len() - 1
    };
    let (mut silent, mut by_letter) = (Vec::new(), vec![Vec::new(); interface.alphabet.len()]);
    for (state, row) in pfa.rows.iter().enumerate() {
        let (mut draws, mut rest) = (Vec::new(), Rational::ONE);
        for (code, offer) in (state * stride + 1..).zip(&interface.offers) {
            let total = mass(&row[offer[0]]);
            for &letter in offer {
                (mass(&row[letter]) == total).then_some(())?;
                let targets =
                    Vec::from_iter(row[letter].iter().map(|(next, weight)| (next * stride, weight / &total)));
                by_letter[letter].extend((!targets.is_empty()).then(|| command(code, targets)));
            }
            rest -= &total;
            draws.push((code, total));
        }
        (rest >= Rational::ZERO).then_some(())?;
        draws.push((stopped as usize, rest));
        silent.push(command(state * stride, draws));
    }
    model.interactions.retain_mut(|interaction| {
        interaction.parts.retain(|part| !assumed.contains(&part.module));
        let Some(letter) = interface.alphabet.iter().position(|&it| Some(it) == interaction.action) else {
            return !interaction.parts.is_empty();
        };
        interaction.parts.push(Part { module, commands: by_letter[letter].clone() });
        !by_letter[letter].is_empty()
    });
    model.interactions.push(Interaction { action: None, parts: vec![Part { module, commands: silent }] });
    model.modules.push(Module { name: "assumption".into() });
    model.variables.push(Variable {
        name: "assumption".into(),
        ty: Type::Int,
        low: 0,
        high: stopped,
        initial: 0,
        owner: Some(module),
        span,
    });
    Some(model)
}
