//! The values of the variables in each state, which are packed bit by bit.

use pscv_base::error::{Error, Result};
use pscv_base::plural;
use pscv_model::Type;
use pscv_model::table::Valuation;

use super::archive::Archive;
use super::index::{Class, Field, Index};
use crate::explicit::numbers::quoted;
use crate::explicit::reading::Reading;

impl Field {
    /// The bits that say whether it has a value, and those of the value.
    fn bits(&self) -> [u64; 2] {
        let size = self.ty.as_ref().map_or(self.padding.unwrap_or(0), |ty| {
            ty.size.unwrap_or(match ty.name.as_str() {
                "bool" => 1,
                "rational" => 128,
                _ => 64,
            })
        });
        [(self.is_optional == Some(true)).into(), size.into()]
    }

    /// `None` if it has no value that fits a variable.
    fn value(&self, bytes: &[u8], start: u64) -> Option<i32> {
        let ([flag, size], bit) = (self.bits(), |at: u64| bytes[(at / 8) as usize] >> (at % 8) & 1);
        if flag == 1 && bit(start) == 0 || size > 64 || size == 0 {
            return None;
        }
        let code =
            (start + flag..start + flag + size).rev().fold(0, |code, at| code << 1 | i128::from(bit(at)));
        let value = match self.ty.as_ref()?.name.as_str() {
            "bool" => return Some((code != 0).into()),
            "uint" => code,
            "int" => code - (code >> (size - 1) << size),
            _ => return None,
        };
        (value + i128::from(self.offset.unwrap_or(0))).try_into().ok()
    }
}

pub fn read(archive: &Archive, index: &Index, states: u32, reading: &Reading) -> Result<Vec<Valuation>> {
    let fields = match index.valuations.as_ref().and_then(|it| it.states.as_ref()).map(|it| &it.classes[..]) {
        Some([Class { variables }]) => variables,
        Some([_, _, ..]) => {
            reading.warn("the variables are left out, since not all states have the same ones".into());
            return Ok(Vec::new());
        }
        _ => return Ok(Vec::new()),
    };
    let total: u64 = fields.iter().flat_map(Field::bits).sum();
    if !total.is_multiple_of(8) {
        return Err(Error::input(format!(
            "the variables of a state take {}, and no whole number of bytes",
            plural(total, "bit")
        )));
    }
    let array = archive.array("valuations/states/valuations.bin", states.into(), (total / 8) as usize)?;
    let (mut variables, mut start) = (Vec::new(), 0);
    for field in fields {
        if let (Some(name), Some(ty)) = (&field.name, &field.ty) {
            reading.take(4 * states as usize)?;
            let ty = if ty.name == "bool" { Type::Bool } else { Type::Int };
            match (0..states as usize).map(|state| field.value(array.get(state)?, start)).collect() {
                Some(values) => variables.push(Valuation { name: name.clone(), ty, values }),
                None => reading.warn(format!(
                    "the variable {} is left out, since it is not a bool or an int of 32 bits in every state",
                    quoted(name)
                )),
            }
        }
        start += field.bits().iter().sum::<u64>();
    }
    Ok(variables)
}
