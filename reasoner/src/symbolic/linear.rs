//! Linear inequalities with exact fractions, and Fourier and Motzkin's elimination of a variable.

use suppose_kb::internal::Number;

use super::space::{Halt, Space};
use super::term::Variable;

const MAX_INEQUALITIES: usize = 10_000;

/// In lowest terms. A denominator of 0 stands for an overflow, which every operation passes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fraction(i128, i128);

fn common_divisor(mut one: u128, mut other: u128) -> u128 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one
}

impl Fraction {
    pub const ZERO: Fraction = Fraction(0, 1);
    pub const ONE: Fraction = Fraction(1, 1);
    pub const MINUS_ONE: Fraction = Fraction(-1, 1);

    fn new(above: Option<i128>, below: Option<i128>) -> Fraction {
        match (above.filter(|&own| own != i128::MIN), below) {
            (Some(above), Some(1)) => Fraction(above, 1),
            (Some(above), Some(below)) if below != 0 && below != i128::MIN => {
                let divisor = common_divisor(above.unsigned_abs(), below.unsigned_abs()) as i128 * below.signum();
                Fraction(above / divisor, below / divisor)
            }
            _ => Fraction(1, 0),
        }
    }

    pub fn of(number: Number) -> Fraction {
        let (mantissa, scale) = number.parts();
        Fraction::new(Some(mantissa), 10i128.checked_pow(scale))
    }

    /// `None` if its decimals never end.
    pub fn decimal(self) -> Option<Number> {
        let scale = (0..38).find(|&scale| self.1 != 0 && 10i128.pow(scale) % self.1 == 0)?;
        Number::new(self.0.checked_mul(10i128.pow(scale) / self.1)?, scale).ok()
    }

    pub fn plus(self, other: Fraction) -> Fraction {
        let crossed = self.0.checked_mul(other.1).zip(other.0.checked_mul(self.1));
        Fraction::new(crossed.and_then(|(left, right)| left.checked_add(right)), self.1.checked_mul(other.1))
    }

    pub fn times(self, other: Fraction) -> Fraction {
        Fraction::new(self.0.checked_mul(other.0), self.1.checked_mul(other.1))
    }

    pub fn inverse(self) -> Fraction {
        Fraction::new((self.1 != 0).then_some(self.1), Some(self.0))
    }

    pub fn negated(self) -> Fraction {
        Fraction(-self.0, self.1)
    }

    pub fn abs(self) -> Fraction {
        Fraction(self.0.abs(), self.1)
    }

    pub fn sign(self) -> i128 {
        self.0.signum()
    }

    pub fn denominator(self) -> Fraction {
        Fraction(self.1, 1)
    }
}

impl std::fmt::Display for Fraction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.decimal() {
            Some(number) => number.fmt(f),
            None => write!(f, "@ratio({},{})", self.0, self.1),
        }
    }
}

/// `constant + Σ coefficient × variable`, with the variables in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    pub terms: Vec<(Variable, Fraction)>,
    pub constant: Fraction,
}

impl Sum {
    pub fn constant(constant: Fraction) -> Sum {
        Sum { terms: Vec::new(), constant }
    }

    pub fn variable(variable: Variable) -> Sum {
        Sum { terms: vec![(variable, Fraction::ONE)], constant: Fraction::ZERO }
    }

    pub fn coefficient(&self, variable: Variable) -> Fraction {
        self.terms.iter().find(|own| own.0 == variable).map_or(Fraction::ZERO, |own| own.1)
    }

    /// Adds `factor × other`.
    pub fn plus(mut self, factor: Fraction, other: &Sum) -> Sum {
        self.constant = self.constant.plus(other.constant.times(factor));
        for &(variable, coefficient) in &other.terms {
            let added = coefficient.times(factor);
            match self.terms.binary_search_by_key(&variable, |own| own.0) {
                Ok(at) => self.terms[at].1 = self.terms[at].1.plus(added),
                Err(at) => self.terms.insert(at, (variable, added)),
            }
        }
        self.terms.retain(|own| own.1 != Fraction::ZERO);
        self
    }

    pub fn times(&self, factor: Fraction) -> Sum {
        Sum::constant(Fraction::ZERO).plus(factor, self)
    }

    pub fn fractions(&self) -> impl Iterator<Item = Fraction> {
        self.terms.iter().map(|own| own.1).chain([self.constant])
    }

    pub fn is_decimal(&self) -> bool {
        self.fractions().all(|own| own.decimal().is_some())
    }

    fn points_against(&self, other: &Sum) -> bool {
        self.terms.len() == other.terms.len()
            && self.terms.iter().zip(&other.terms).all(|(own, other)| own.0 == other.0 && own.1 == other.1.negated())
    }
}

/// `sum >= 0`, or `sum > 0`. Its first coefficient is 1 or -1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Inequality {
    pub sum: Sum,
    pub is_strict: bool,
}

impl Inequality {
    pub fn new(sum: Sum, is_strict: bool) -> Inequality {
        let first = sum.terms.first().map_or(Fraction::ONE, |own| own.1.abs());
        Inequality { sum: if first == Fraction::ONE { sum } else { sum.times(first.inverse()) }, is_strict }
    }

    pub fn negated(&self) -> Inequality {
        Inequality { sum: self.sum.times(Fraction::MINUS_ONE), is_strict: !self.is_strict }
    }

    pub fn has(&self, variable: Variable) -> bool {
        self.sum.terms.iter().any(|own| own.0 == variable)
    }

    /// `None` if a variable has no sum to stand for it.
    pub fn replaced(&self, by: &mut dyn FnMut(Variable) -> Option<Sum>) -> Option<Inequality> {
        let mut sum = Sum::constant(self.sum.constant);
        for &(variable, coefficient) in &self.sum.terms {
            sum = sum.plus(coefficient, &by(variable)?);
        }
        Some(Inequality::new(sum, self.is_strict))
    }

    /// Whether the two say together that the sum is 0.
    pub fn meets(&self, other: &Inequality) -> bool {
        self.sum.constant == other.sum.constant.negated()
            && !(self.is_strict || other.is_strict)
            && self.sum.points_against(&other.sum)
    }
}

impl Space {
    fn sign_of(&mut self, fraction: Fraction) -> i128 {
        if fraction.1 == 0 {
            self.stop(Halt::LargeNumber);
        }
        fraction.sign()
    }

    /// The tightest inequality of each direction, in order. `None` if one or two of them cannot hold.
    pub fn tightened(&mut self, inequalities: Vec<Inequality>) -> Option<Vec<Inequality>> {
        let mut kept: Vec<Inequality> = Vec::with_capacity(inequalities.len());
        for new in inequalities {
            new.sum.fractions().for_each(|own| _ = self.sign_of(own));
            self.tick(1 + kept.len()).then_some(())?;
            if new.sum.terms.is_empty() {
                (new.sum.constant.sign() >= i128::from(new.is_strict)).then_some(())?;
                continue;
            }
            if let Some(other) = kept.iter().find(|other| other.sum.points_against(&new.sum)) {
                let room = self.sign_of(other.sum.constant.plus(new.sum.constant));
                (room >= i128::from(new.is_strict || other.is_strict)).then_some(())?;
            }
            match kept.iter_mut().find(|other| other.sum.terms == new.sum.terms) {
                Some(other) => {
                    if self.sign_of(new.sum.constant.plus(other.sum.constant.negated())) < i128::from(new.is_strict) {
                        *other = new;
                    }
                }
                None => kept.push(new),
            }
        }
        kept.sort_unstable();
        Some(kept)
    }

    /// What the inequalities say of the other variables.
    pub fn eliminated(&mut self, inequalities: Vec<Inequality>, variable: Variable) -> Option<Vec<Inequality>> {
        let (with, mut rest): (Vec<_>, Vec<_>) = inequalities.into_iter().partition(|own| own.has(variable));
        let (lower, upper): (Vec<_>, Vec<_>) = with.iter().partition(|own| own.sum.coefficient(variable).sign() > 0);
        if lower.len() * upper.len() > MAX_INEQUALITIES {
            self.stop(Halt::ManyRegions);
            return None;
        }
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let factor = low.sum.coefficient(variable).times(high.sum.coefficient(variable).abs().inverse());
            rest.push(Inequality::new(low.sum.clone().plus(factor, &high.sum), low.is_strict || high.is_strict));
        }
        self.tightened(rest)
    }

    /// For inequalities that are tightened.
    pub fn is_feasible(&mut self, inequalities: &[Inequality]) -> bool {
        let shared = |list: &[Inequality]| list.iter().find_map(|own| Some(own.sum.terms.get(1)?.0));
        let mut rest = std::borrow::Cow::Borrowed(inequalities);
        while let Some(variable) = shared(&rest) {
            let Some(fewer) = self.eliminated(rest.into_owned(), variable) else { return false };
            rest = fewer.into();
        }
        true
    }
}
