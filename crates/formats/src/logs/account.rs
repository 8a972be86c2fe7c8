//! How the logs were read, which every result repeats.

use pscv_base::error::Error;

/// So many places are named for each reason, and so many remarks are kept.
const NAMED: usize = 3;
const MOST_REMARKS: usize = 12;

#[derive(Default)]
pub struct Account {
    pub files: usize,
    /// What tells the traces apart, and what orders their rows. Files may differ in both.
    pub traces_by: Remarks,
    pub ordered_by: Remarks,
    pub left_out: Vec<LeftOut>,
    pub notes: Remarks,
    /// Why the order of the rows is uncertain. That only matters to some properties.
    pub order_doubt: Option<Error>,
}

pub struct LeftOut {
    pub reason: &'static str,
    pub rows: usize,
    /// The first few.
    pub places: Vec<String>,
}

/// The first few, each once.
#[derive(Clone, Default)]
pub struct Remarks(pub Vec<String>);

impl Remarks {
    pub fn add(&mut self, remark: impl Into<String>) {
        let remark = if self.0.len() < MOST_REMARKS { remark.into() } else { "and more".into() };
        if !self.0.contains(&remark) {
            self.0.push(remark);
        }
    }
}

impl Account {
    pub fn leave_out(&mut self, reason: &'static str, place: impl FnOnce() -> String) {
        let index = self.left_out.iter().position(|it| it.reason == reason).unwrap_or_else(|| {
            self.left_out.push(LeftOut { reason, rows: 0, places: Vec::new() });
            self.left_out.len() - 1
        });
        let entry = &mut self.left_out[index];
        entry.rows += 1;
        entry.places.extend((entry.rows <= NAMED).then(place));
    }
}
