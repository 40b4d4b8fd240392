//! What a calculator meets that deserves a warning.

use suppose_kb::internal::{Shape, Symbol, Value};

use super::Calculator;
use super::merges::Merge;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Oddities {
    pub undefined: bool,
    pub quotient_meets_decimal: bool,
    /// The first term that was ordered against a number and is not one.
    pub not_a_number: Option<Value>,
    /// The first of those that looks like a number, a date or a time.
    pub misread: Option<Value>,
    pub merge: Option<Box<Merge>>,
}

impl Calculator {
    /// Notices a number being ordered against another kind of term, also inside two compound terms.
    #[inline]
    pub fn watch_order(&mut self, [left, right]: [Value; 2]) {
        if !(left.is_inline() && right.is_inline()) && self.oddities.misread.is_none() {
            self.watch_terms(left, right);
        }
    }

    /// `X < ()` is how a rule says that `X` is a number.
    pub fn is_above_numbers(&self, term: Value) -> bool {
        matches!(self.values.shape(term), Shape::Function { name: Symbol::EMPTY, arguments: [], negative: false })
    }

    fn watch_terms(&mut self, left: Value, right: Value) {
        let other = match (self.values.shape(left), self.values.shape(right)) {
            (Shape::Number(_), Shape::Number(_)) => return,
            (Shape::Infimum | Shape::Supremum, _) | (_, Shape::Infimum | Shape::Supremum) => return,
            _ if self.is_above_numbers(right) => return,
            (Shape::Number(_), _) => right,
            (_, Shape::Number(_)) => left,
            (Shape::Function { name, arguments, .. }, Shape::Function { name: other, arguments: others, .. })
                if name == other && arguments.len() == others.len() =>
            {
                let deciding = arguments.iter().zip(others).find(|(one, other)| one != other);
                if let Some((&one, &other)) = deciding {
                    self.watch_for_misread([one, other].into_iter());
                }
                return;
            }
            _ => return,
        };
        self.oddities.not_a_number.get_or_insert(other);
        self.oddities.misread = self.values.looks_like_number_or_date(other).map(|_| other);
    }

    /// For terms that are ordered together, as by `#max`. Mixing kinds there is usual, so only misread text counts.
    pub fn watch_for_misread(&mut self, mut terms: impl Iterator<Item = Value> + Clone) {
        if self.oddities.misread.is_none() && terms.clone().any(|term| self.values.as_number(term).is_some()) {
            self.oddities.misread =
                terms.find(|&term| !term.is_inline() && self.values.looks_like_number_or_date(term).is_some());
        }
    }
}
