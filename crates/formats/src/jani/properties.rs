//! The operators of properties.

use pscv_base::error::Result;

use super::network::{Context, Network, Node, Time};
use super::rewards::{Moment, Spread};
use super::text::{Needs, Scalar};

fn of_model(text: String, is_bool: bool) -> Scalar {
    Scalar { is_atom: text.ends_with(['"', ')']), text, is_bool, needs: Needs::Model }
}

fn op<'a>(json: Node<'a>) -> &'a str {
    json.find("op").and_then(|it| it.text().ok()).unwrap_or_default()
}

fn is_measure(json: Node) -> bool {
    matches!(op(json), "Pmin" | "Pmax" | "Emin" | "Emax" | "Smin" | "Smax")
}

impl<'a> Network<'a> {
    /// `None` if the operator is one of plain expressions.
    pub fn query(&mut self, name: &str, json: Node<'a>, context: Context) -> Result<Option<Scalar>> {
        let keys = |keys: &[&str]| json.only("an operation", &[&["op"], keys].concat());
        Ok(Some(match name {
            "initial" => of_model("\"init\"".into(), true),
            "deadlock" => of_model("\"deadlock\"".into(), true),
            "filter" => self.filter(keys(&["fun", "values", "states"])?, context)?,
            "∀" | "∃" => {
                let path = self.scalar(keys(&["exp"])?.get("exp")?, context)?;
                of_model(format!("{} [ {} ]", if name == "∀" { "A" } else { "E" }, path.text), true)
            }
            "U" | "W" | "R" | "F" | "G" => self.temporal(name, json, context)?,
            "<" | "≤" | ">" | "≥" => return self.threshold(name, keys(&["left", "right"])?, context),
            _ if is_measure(json) => self.measure(json, None, context)?,
            _ => return Ok(None),
        }))
    }

    fn filter(&mut self, json: Node<'a>, context: Context) -> Result<Scalar> {
        let (function, states) = (json.get("fun")?.text()?, json.get("states")?);
        let values = self.scalar(json.get("values")?, context)?;
        // What a property means without a filter. Inside another, that would be each state's own value.
        let is_plain = self.depth == 1 && op(states) == "initial";
        let (name, is_bool) = match function {
            "values" | "∀" if is_plain => return Ok(values),
            "min" | "max" | "sum" | "avg" | "∃" if is_plain && self.has_one_start => return Ok(values),
            "min" | "max" | "sum" | "avg" | "count" => (function, false),
            "argmin" | "argmax" => (function, true),
            "∀" => ("forall", true),
            "∃" => ("exists", true),
            "values" => ("printall", values.is_bool),
            _ => return Err(json.unsupported(format!("the filter `{function}`"))),
        };
        Ok(of_model(
            format!("filter({name}, {}, {})", values.text, self.scalar(states, context)?.text),
            is_bool,
        ))
    }

    /// A measure that is compared with a constant is a threshold, which `verify` can decide.
    fn threshold(&mut self, name: &str, json: Node<'a>, context: Context) -> Result<Option<Scalar>> {
        let (left, right) = (json.get("left")?, json.get("right")?);
        let (measure, bound) = if is_measure(left) { (left, right) } else { (right, left) };
        if !is_measure(measure) || is_measure(bound) {
            return Ok(None);
        }
        let bound = self.scalar(bound, context)?;
        let sign = if matches!(name, "<" | "≤") == is_measure(left) { "<" } else { ">" };
        let relation =
            format!("{sign}{}{}", if matches!(name, "≤" | "≥") { "=" } else { "" }, bound.operand());
        (bound.needs == Needs::Constants).then(|| self.measure(measure, Some(&relation), context)).transpose()
    }

    fn measure(&mut self, json: Node<'a>, relation: Option<&str>, context: Context) -> Result<Scalar> {
        let ((letter, optimum), value) = (op(json).split_at(1), json.get("exp")?);
        let keys: &[&str] = match letter {
            "P" => &["op", "exp"],
            "S" => &["op", "exp", "accumulate"],
            _ => &["op", "exp", "accumulate", "reach", "step-instant", "time-instant"],
        };
        let mut moments = self.moments(json.only(&format!("`{}`", op(json)), keys)?)?;
        let instants = [json.find("step-instant"), json.find("time-instant")];
        let in_states = if self.time == Time::Ctmc { Moment::Time } else { Moment::Exit };
        let (head, body) = match letter {
            "P" => ("P".into(), self.scalar(value, context)?.text),
            "S" if moments.iter().all(|&it| it == in_states) && self.scalar(value, context)?.is_bool => {
                ("S".into(), self.scalar(value, context)?.text)
            }
            _ => {
                let body = match (letter, json.find("reach"), instants, moments.is_empty()) {
                    ("S", ..) => "S".into(),
                    (_, _, [Some(steps), _], _) if self.time == Time::Ctmc => {
                        return Err(steps.unsupported("steps in a CTMC"));
                    }
                    (_, Some(goal), [None, None], false) => {
                        format!("F {}", self.scalar(goal, context)?.operand())
                    }
                    (_, None, [None, None], false) => "C".into(),
                    (_, None, [Some(end), None] | [None, Some(end)], is_instant) => {
                        format!(
                            "{}{}",
                            if is_instant { "I=" } else { "C<=" },
                            self.scalar(end, context)?.operand()
                        )
                    }
                    (.., true) => {
                        return Err(
                            json.unsupported("an expected value without `accumulate`, except at an instant")
                        );
                    }
                    _ => return Err(json.unsupported("an expected reward with more than one end")),
                };
                if moments.is_empty() {
                    // The long run counts steps too, but a mean over states must not count twice.
                    let is_whole = letter == "S" && self.reads_edges(value)?;
                    moments = if is_whole { vec![Moment::Time, Moment::Steps] } else { vec![Moment::Time] };
                }
                (format!("R{}", self.structure(value, &moments, Spread::Mean)?), body)
            }
        };
        let is_implied =
            self.time != Time::Mdp || relation.is_some_and(|it| it.starts_with('<') == (optimum == "max"));
        let text =
            format!("{head}{}{} [ {body} ]", if is_implied { "" } else { optimum }, relation.unwrap_or("=?"));
        Ok(of_model(text, relation.is_some()))
    }

    fn temporal(&mut self, name: &str, json: Node<'a>, context: Context) -> Result<Scalar> {
        let operands: &[&str] = if matches!(name, "F" | "G") { &["exp"] } else { &["left", "right"] };
        json.only(
            "an operation",
            &[&["op", "step-bounds", "time-bounds", "reward-bounds"], operands].concat(),
        )?;
        let mut bounds = Vec::new();
        for key in ["step-bounds", "time-bounds"] {
            let Some(interval) = json.find(key) else { continue };
            if key == "step-bounds" && self.time == Time::Ctmc {
                return Err(interval.unsupported("steps in a CTMC"));
            }
            bounds.push(match &self.ends(interval, context)?[..] {
                // A single instant makes no difference, unless it is the first, or the only one.
                [(">", from), _]
                    if self.time == Time::Ctmc && !from.parse().is_ok_and(|it: f64| it > 0.0) =>
                {
                    return Err(interval
                        .unsupported("a time interval with two ends that may leave out just the time 0"));
                }
                [(below, from), (above, to)] if from == to && [*below, *above] != [">=", "<="] => {
                    return Err(interval.wrong("this interval is empty"));
                }
                [(below, from), (above, to)] => {
                    let shift =
                        |sign: &str, by| if sign.len() == 1 && self.time != Time::Ctmc { by } else { "" };
                    format!("[{from}{},{to}{}]", shift(below, "+1"), shift(above, "-1"))
                }
                ends => ends.iter().map(|(sign, end)| format!("{sign}{end}")).collect(),
            });
        }
        for bound in json.all("reward-bounds")? {
            let moments = self.moments(bound.only("a reward bound", &["exp", "accumulate", "bounds"])?)?;
            let structure = self.structure(bound.get("exp")?, &moments, Spread::Nothing)?;
            bounds.extend(
                self.ends(bound.get("bounds")?, context)?
                    .iter()
                    .map(|(sign, end)| format!("{structure}{sign}{end}")),
            );
        }
        let (bounds, right) =
            (bounds.join(","), self.scalar(json.get(operands[operands.len() - 1])?, context)?.operand());
        let left = json.find("left").map(|left| self.scalar(left, context)).transpose()?;
        let head = match left {
            Some(left) if name == "U" && left.text == "true" => "F".into(),
            Some(left) => format!("{} {name}", left.operand()),
            None => json.get(operands[0]).map(|_| name.to_owned())?,
        };
        Ok(Scalar { is_atom: false, ..of_model(format!("{head}{bounds} {right}"), true) })
    }

    /// An interval's ends, the lower first, each with its comparison.
    fn ends(&mut self, json: Node<'a>, context: Context) -> Result<Vec<(&'static str, String)>> {
        json.only("an interval", &["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let mut ends = Vec::new();
        for (key, signs) in [("lower", [">=", ">"]), ("upper", ["<=", "<"])] {
            if let Some(end) = json.find(key) {
                ends.push((
                    signs[usize::from(json.is_set(&format!("{key}-exclusive"))?)],
                    self.scalar(end, context)?.operand(),
                ));
            }
        }
        Ok(ends)
    }
}
