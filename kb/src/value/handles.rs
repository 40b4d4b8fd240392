//! The 32-bit handles of names and terms.

use crate::number::Number;

/// An interned name or string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub(super) u32);

impl Symbol {
    /// The name of every tuple.
    pub const EMPTY: Symbol = Symbol(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A ground term, or a ground atom. Its low bits say what the others hold:
///
/// | Bits | Holds |
/// |---|---|
/// | `1` | a whole number of 31 bits |
/// | `ss10` | a decimal with a mantissa of 28 bits and `ss + 1` places, of which the last is not 0 |
/// | `00` | an index into a store |
///
/// A number that fits inline is never stored, so equal numbers have equal bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(super) u32);

const MOST_PLACES: u32 = 4;

impl Value {
    pub const INFIMUM: Value = Value::stored(0);
    pub const SUPREMUM: Value = Value::stored(1);
    /// An empty cell of a table.
    pub const MISSING: Value = Value::stored(2);
    /// Stands where there is no term yet.
    pub const NONE: Value = Value::stored((1 << 30) - 1);

    #[inline]
    pub(crate) const fn stored(index: usize) -> Value {
        Value((index as u32) << 2)
    }

    #[inline]
    pub fn small(whole: i64) -> Option<Value> {
        (-(1 << 30)..1 << 30).contains(&whole).then_some(Value(((whole as u32) << 1) | 1))
    }

    /// The whole number that is held inline.
    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(i64::from(self.0 as i32 >> 1))
    }

    /// The value of a number that needs no store.
    #[inline]
    pub fn inline(number: Number) -> Option<Value> {
        let (mantissa, scale) = number.narrow()?;
        Value::from_shortest(mantissa, scale)
    }

    /// The value of `mantissa / 10^scale`, if it needs no store.
    #[inline]
    pub fn from_scaled(mut mantissa: i64, mut scale: u32) -> Option<Value> {
        if mantissa == 0 {
            return Value::small(0);
        }
        while scale > 0 && mantissa % 10 == 0 {
            (mantissa, scale) = (mantissa / 10, scale - 1);
        }
        Value::from_shortest(mantissa, scale)
    }

    #[inline]
    fn from_shortest(mantissa: i64, scale: u32) -> Option<Value> {
        if scale == 0 {
            return Value::small(mantissa);
        }
        let fits = scale <= MOST_PLACES && (-(1 << 27)..1 << 27).contains(&mantissa);
        fits.then(|| Value((mantissa as u32) << 4 | (scale - 1) << 2 | 2))
    }

    /// The mantissa and scale of a number that is held inline. The scale is at most 4.
    #[inline]
    pub fn as_inline(self) -> Option<(i64, u32)> {
        match self.0 & 3 {
            0 => None,
            2 => Some((i64::from(self.0 as i32 >> 4), (self.0 >> 2 & 3) + 1)),
            _ => Some((i64::from(self.0 as i32 >> 1), 0)),
        }
    }

    #[inline]
    pub fn is_inline(self) -> bool {
        self.0 & 3 != 0
    }

    /// A dense index, for any value that is not inline.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::Value;
    use crate::number::Number;
    use crate::value::Values;

    #[test]
    fn amounts_to_the_cent_need_no_store() {
        for (text, parts) in [
            ("4200.50", Some((42005, 1))),
            ("-1342177.27", Some((-134_217_727, 2))),
            ("0.0035", Some((35, 4))),
            ("7.000", Some((7, 0))),
            ("1342177.28", None),
            ("0.00001", None),
            ("1073741824", None),
        ] {
            assert_eq!(Value::inline(Number::parse(text).unwrap()).and_then(Value::as_inline), parts, "{text}");
        }
    }

    #[test]
    fn numbers_are_equal_and_ordered_alike_inline_and_stored() {
        let (mut rng, mut values) = (fastrand::Rng::with_seed(1), Values::default());
        let mut last = (Number::ZERO, values.integer(0));
        for step in 0..50_000 {
            if step == 20_000 {
                values.share();
            }
            let edge = rng.choice([0, 1 << 27, 1 << 30, 1 << 40]).unwrap() * rng.i64(-1..=1);
            let (mantissa, scale) = ((edge + rng.i64(-20..20)) * 10i64.pow(rng.u32(..4)), rng.u32(..8));
            let number = Number::new(mantissa.into(), scale).unwrap();
            let (known, value) = (values.find_number(number), values.number(number));
            assert!(known.is_none_or(|known| known == value) && values.find_number(number) == Some(value));
            assert_eq!(values.as_number(value), Some(number));
            assert_eq!(Value::from_scaled(mantissa, scale), value.is_inline().then_some(value));
            assert_eq!(value.as_small().is_some(), value.is_inline() && number.scale() == 0);
            assert_eq!(values.compare(value, last.1), number.cmp(&last.0));
            assert_eq!(value == last.1, number == last.0);
            last = (number, value);
        }
    }
}
