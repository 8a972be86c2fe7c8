//! Probabilities and rewards, in each of UMB's numeric types.

use dashu_int::{IBig, UBig};
use pscv_base::error::{Error, Result};
use pscv_base::plural;
use pscv_base::real::Rational;
use pscv_model::table::NumberId;

use super::archive::{Archive, Array};
use super::index::Type;
use crate::explicit::builder::Builder;
use crate::explicit::numbers::quoted;

/// In bits. Reducing a fraction takes the square of its length.
const LONGEST: u32 = 1 << 16;

#[derive(Clone, Copy)]
enum Scalar {
    Double,
    Rational,
    Signed,
    Unsigned,
}

pub struct Values<'a> {
    array: Array<'a>,
    scalar: Scalar,
    pub is_interval: bool,
}

impl<'a> Values<'a> {
    pub fn new(archive: &'a Archive, name: &str, count: u32, ty: &Type) -> Result<Self> {
        let (base, is_interval) =
            ty.name.strip_suffix("-interval").map_or((&*ty.name, false), |base| (base, true));
        let (scalar, unit) = match base {
            "double" => (Scalar::Double, 64),
            "rational" => (Scalar::Rational, 128),
            "int" => (Scalar::Signed, 64),
            "uint" => (Scalar::Unsigned, 64),
            _ => return Err(Error::input(format!("the type {} is not numeric", quoted(&ty.name)))),
        };
        let unit = unit << u32::from(is_interval);
        let size = ty.size.unwrap_or(unit);
        if size != unit && !(base == "rational" && size.is_multiple_of(unit) && (1..=LONGEST).contains(&size))
        {
            return Err(Error::unsupported(format!(
                "the type {} with {} is not supported",
                quoted(&ty.name),
                plural(size, "bit")
            )));
        }
        Ok(Self { array: archive.array(name, count.into(), size as usize / 8)?, scalar, is_interval })
    }

    pub fn bounds(&self, index: usize, builder: &mut Builder) -> Result<[NumberId; 2]> {
        let Some(bytes) = self.array.get(index) else { return Ok([0; 2]) };
        if !self.is_interval {
            return Ok([self.scalar.read(bytes, builder)?; 2]);
        }
        let (lower, upper) = bytes.split_at(bytes.len() / 2);
        Ok([self.scalar.read(lower, builder)?, self.scalar.read(upper, builder)?])
    }

    pub fn reward(&self, index: usize, builder: &mut Builder) -> Result<NumberId> {
        self.bounds(index, builder).and_then(|bounds| builder.reward(bounds))
    }
}

impl Scalar {
    fn read(self, bytes: &[u8], builder: &mut Builder) -> Result<NumberId> {
        let value: Rational = match self {
            Self::Double => return builder.double(bytes.try_into().map_or(f64::NAN, f64::from_le_bytes)),
            Self::Signed => IBig::from_le_bytes(bytes).into(),
            Self::Unsigned => UBig::from_le_bytes(bytes).into(),
            Self::Rational => {
                let (above, below) = bytes.split_at(bytes.len() / 2);
                let below = Some(UBig::from_le_bytes(below)).filter(|it| !it.is_zero());
                Rational::from_parts(
                    IBig::from_le_bytes(above),
                    below.ok_or_else(|| Error::input("a denominator is 0"))?,
                )
            }
        };
        builder.number(value.into())
    }
}
