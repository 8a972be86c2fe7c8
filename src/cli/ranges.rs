//! The cases that ranges in `--const` stand for.

use pscv_base::error::{Error, Result};

const MOST_CASES: usize = 1_000_000;

/// The assignments that `N=low:high` or `N=low:step:high` stands for. It counts in decimals, so steps of 0.1 do not drift.
fn range(assignment: &str) -> Result<Option<Vec<String>>> {
    let Some((name, text)) =
        assignment.split_once('=').filter(|(_, text)| text.contains(':') && !text.contains('?'))
    else {
        return Ok(None);
    };
    let fault = |what: &str| {
        Error::input(format!("the range `{assignment}` {what}"))
            .remedy("write it as `N=2:20` or `p=0.1:0.2:0.9`")
    };
    let parts =
        Vec::from_iter(text.split(':').map(|part| part.trim().split_once('.').unwrap_or((part.trim(), ""))));
    let places = parts.iter().map(|part| part.1.len()).max().unwrap_or(0);
    let scaled = |(whole, fraction): &(&str, &str)| {
        format!("{whole}{fraction:0<places$}").parse::<i64>().ok().map(i128::from)
    };
    let unit = 10i128.pow(places.min(30) as u32);
    let (low, step, high) = match parts.iter().map(scaled).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[low, high]) if places <= 30 => (low, unit, high),
        Some(&[low, step, high]) if places <= 30 => (low, step, high),
        _ => return Err(fault("is not two or three decimal numbers")),
    };
    if step <= 0 || low > high || (high - low) / step >= MOST_CASES as i128 {
        return Err(fault(&format!("must rise, through {MOST_CASES} values at most")));
    }
    let show = |value: i128| {
        let fraction = if places == 0 { String::new() } else { format!(".{:0places$}", value.abs() % unit) };
        format!("{}={}{}{fraction}", name.trim(), if value < 0 { "-" } else { "" }, value.abs() / unit)
    };
    Ok(Some((0..=(high - low) / step).map(|count| show(low + count * step)).collect()))
}

/// Every combination, with the last range running fastest. `None` if there is no range.
pub fn cases(constants: &[String]) -> Result<Option<Vec<String>>> {
    let (mut cases, mut has_range) = (vec![String::new()], false);
    for assignment in
        constants.iter().flat_map(|argument| argument.split(',')).filter(|it| !it.trim().is_empty())
    {
        let values =
            range(assignment)?.inspect(|_| has_range = true).unwrap_or_else(|| vec![assignment.into()]);
        if cases.len().saturating_mul(values.len()) > MOST_CASES {
            return Err(Error::input(format!("the sweep has more than {MOST_CASES} cases")));
        }
        let longer = |case: &String| {
            Vec::from_iter(
                values.iter().map(|it| if case.is_empty() { it.clone() } else { format!("{case},{it}") }),
            )
        };
        cases = cases.iter().flat_map(longer).collect();
    }
    Ok(has_range.then_some(cases))
}
