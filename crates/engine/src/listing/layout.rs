//! A state packed into words.

use pscv_model::{Model, VarId};

/// Where one variable is. None crosses from one word into the next.
#[derive(Clone, Copy)]
pub struct Field {
    pub word: usize,
    pub shift: u32,
    pub mask: u64,
    pub low: i32,
}

impl Field {
    /// The value's distance from the least one.
    #[inline]
    pub fn code(self, state: &[u64]) -> u64 {
        state[self.word] >> self.shift & self.mask
    }

    /// The code of a number, if that is a whole one that fits.
    pub fn code_of(self, value: f64) -> Option<u64> {
        let code = value - f64::from(self.low);
        (value.fract() == 0.0 && (0.0..=self.mask as f64).contains(&code) && value <= i32::MAX.into())
            .then_some(code as u64)
    }

    #[inline]
    pub fn value(self, state: &[u64]) -> i32 {
        self.low.wrapping_add(self.code(state) as i32)
    }
}

#[derive(Clone)]
pub struct Layout {
    fields: Vec<Field>,
    words: usize,
}

impl Layout {
    pub fn new(model: &Model) -> Self {
        let (mut fields, mut word, mut shift) = (Vec::new(), 0, 0);
        for variable in &model.variables {
            let width = variable.width().max(1);
            if shift + width > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push(Field { word, shift, mask: (1 << width) - 1, low: variable.low });
            shift += width;
        }
        Self { fields, words: word + 1 }
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn field(&self, variable: VarId) -> Field {
        self.fields[variable]
    }

    pub fn pack(&self, values: &[i32]) -> Vec<u64> {
        let mut state = vec![0; self.words];
        for (field, value) in self.fields.iter().zip(values) {
            state[field.word] |= u64::from(value.abs_diff(field.low)) << field.shift;
        }
        state
    }

    pub fn unpack(&self, state: &[u64]) -> Vec<i32> {
        self.fields.iter().map(|field| field.value(state)).collect()
    }

    /// The bits of these variables.
    pub fn mask(&self, variables: impl IntoIterator<Item = VarId>) -> Vec<u64> {
        let mut mask = vec![0; self.words];
        for field in variables.into_iter().map(|variable| self.fields[variable]) {
            mask[field.word] |= field.mask << field.shift;
        }
        mask
    }
}
