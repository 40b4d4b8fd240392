//! The order of terms.

use std::cmp::Ordering;

use super::handles::Value;
use super::values::{Shape, Values};

#[inline]
fn compare_inline(left: Value, right: Value) -> Option<Ordering> {
    let ten_thousandths = |value: Value| {
        let (mantissa, scale) = value.as_inline()?;
        Some(mantissa * [10_000, 1000, 100, 10, 1][scale as usize])
    };
    Some(ten_thousandths(left)?.cmp(&ten_thousandths(right)?))
}

impl Values {
    /// clingo's order: `#inf`, numbers, constants, strings, compound terms, `#sup`.
    #[inline]
    pub fn compare(&self, left: Value, right: Value) -> Ordering {
        compare_inline(left, right).unwrap_or_else(|| self.compare_stored(left, right))
    }

    fn compare_stored(&self, mut left: Value, mut right: Value) -> Ordering {
        fn rank(shape: Shape<'_>) -> (u8, bool, usize) {
            match shape {
                Shape::Infimum => (0, false, 0),
                Shape::Number(_) => (1, false, 0),
                Shape::Function { arguments: [], negative, .. } => (2, negative, 0),
                Shape::String(_) => (3, false, 0),
                Shape::Function { arguments, negative, .. } => (4, negative, arguments.len()),
                Shape::Supremum => (5, false, 0),
                Shape::Missing => (6, false, 0),
            }
        }
        loop {
            if let Some(order) = compare_inline(left, right) {
                return order;
            }
            let (a, b) = (self.shape(left), self.shape(right));
            let order = rank(a).cmp(&rank(b)).then_with(|| match (a, b) {
                (Shape::Number(a), Shape::Number(b)) => a.cmp(&b),
                (Shape::String(a), Shape::String(b))
                | (Shape::Function { name: a, .. }, Shape::Function { name: b, .. }) => self.text(a).cmp(self.text(b)),
                _ => Ordering::Equal,
            });
            match self.arguments(left).iter().zip(self.arguments(right)).find(|(a, b)| a != b) {
                Some((&a, &b)) if order.is_eq() => (left, right) = (a, b),
                _ => return order,
            }
        }
    }
}
