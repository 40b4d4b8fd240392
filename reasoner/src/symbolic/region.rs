//! A region: the instances of a tuple of terms that match no exception and meet some inequalities.

use std::rc::Rc;

use suppose_kb::internal::{Number, Value, Values};

use super::linear::{Fraction, Inequality, Sum};
use super::space::Space;
use super::term::{ANY, Bindings, Term, Variable, differ, place_in};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Number,
    Other,
}

impl Sort {
    pub fn opposite(self) -> Sort {
        if self == Sort::Number { Sort::Other } else { Sort::Number }
    }
}

/// Equations that do not all hold, whatever the variables from [`ANY`] up stand for. They are solved and in order.
pub type Exception = Rc<[(Variable, Term)]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Region {
    /// The columns.
    pub terms: Vec<Term>,
    pub exceptions: Vec<Exception>,
    /// A variable that is not listed may be any term. Those of inequalities are numbers.
    pub sorts: Vec<(Variable, Sort)>,
    pub inequalities: Vec<Inequality>,
    /// Every variable is below this.
    pub width: Variable,
}

pub fn mentions(exception: &Exception, test: &dyn Fn(Variable) -> bool) -> bool {
    exception.iter().any(|(variable, term)| test(*variable) || term.has(test))
}

impl Region {
    /// All tuples of a length.
    pub fn everything(columns: usize) -> Region {
        Region::of((0..columns as u32).map(Term::Variable).collect())
    }

    pub fn of(terms: Vec<Term>) -> Region {
        let mut width = 0;
        terms.iter().for_each(|term| term.each_variable(&mut |variable| width = width.max(variable + 1)));
        Region { terms, width, ..Region::default() }
    }

    /// The arguments of a ground atom.
    pub fn row(values: &Values, atom: Value) -> Region {
        Region::of(values.arguments(atom).iter().copied().map(Term::Value).collect())
    }

    pub fn fresh(&mut self) -> Term {
        self.width += 1;
        Term::Variable(self.width - 1)
    }

    pub fn is_ground(&self) -> bool {
        self.terms.iter().all(|term| term.value().is_some())
    }

    pub fn is_pattern(&self) -> bool {
        self.exceptions.is_empty() && self.sorts.is_empty()
    }

    pub fn sort(&self, variable: Variable) -> Option<Sort> {
        self.sorts.iter().find(|own| own.0 == variable).map(|own| own.1)
    }

    /// The number that each variable is above, to order regions by.
    pub fn floors(&self) -> Vec<Option<Number>> {
        let floor = |variable| self.inequalities.iter().find(|own| own.sum.terms == [(variable, Fraction::ONE)]);
        (0..self.width).map(|variable| floor(variable)?.sum.constant.negated().decimal()).collect()
    }

    /// All instances of some terms over this region's variables, where numbers stay numbers. Equal outlines are `==`.
    pub fn outline(&self, terms: &[Term]) -> Region {
        let mut seen = Vec::new();
        let terms = terms.iter().map(|term| term.renamed(&mut |variable| place_in(&mut seen, variable))).collect();
        let numbers = seen.iter().zip(0..).filter(|(variable, _)| self.sort(**variable) == Some(Sort::Number));
        let sorts = numbers.map(|(_, at)| (at, Sort::Number)).collect();
        Region { terms, sorts, width: seen.len() as u32, ..Region::default() }
    }

    /// The conditions that are only about the variables which pass a test, and the other conditions.
    pub fn parted(&self, test: &dyn Fn(Variable) -> bool) -> [Region; 2] {
        [false, true].map(|is_other| {
            let mut part = self.clone();
            part.exceptions.retain(|own| mentions(own, &|variable| variable < ANY && !test(variable)) == is_other);
            part.sorts.retain(|own| test(own.0) != is_other);
            part.inequalities.retain(|own| own.sum.terms.iter().all(|own| test(own.0)) != is_other);
            part
        })
    }

    /// Unless `name` keeps the variables in order, the result has to be solved again.
    pub fn renamed(&self, name: &dyn Fn(Variable) -> Variable, width: Variable) -> Region {
        let mut name = |variable| if variable < ANY { name(variable) } else { variable };
        let mut exception =
            |own: &Exception| own.iter().map(|(variable, term)| (name(*variable), term.renamed(&mut name))).collect();
        Region {
            exceptions: self.exceptions.iter().map(&mut exception).collect(),
            terms: self.terms.iter().map(|term| term.renamed(&mut name)).collect(),
            sorts: self.sorts.iter().map(|&(variable, sort)| (name(variable), sort)).collect(),
            inequalities: (self.inequalities.iter())
                .filter_map(|own| own.replaced(&mut |variable| Some(Sum::variable(name(variable)))))
                .collect(),
            width,
        }
    }
}

impl Space {
    pub fn sort_of(&self, region: &Region, term: &Term) -> Option<Sort> {
        match term {
            Term::Variable(variable) => region.sort(*variable),
            Term::Value(value) if self.values().as_number(*value).is_some() => Some(Sort::Number),
            _ => Some(Sort::Other),
        }
    }

    pub fn sum_of(&self, term: &Term) -> Option<Sum> {
        match term {
            Term::Variable(variable) => Some(Sum::variable(*variable)),
            Term::Value(value) => Some(Sum::constant(Fraction::of(self.values().as_number(*value)?))),
            Term::Compound(..) => None,
        }
    }

    /// Solves equations as an exception. `None` if they never hold, and an empty one if they always do.
    pub fn exception(&mut self, region: &Region, left: &[Term], right: &[Term]) -> Option<Exception> {
        let bindings = self.unifier(left, right)?;
        let mut solved = Bindings::new();
        for (variable, term) in bindings.iter().filter(|own| own.0 < ANY) {
            let term = self.resolved(term, &bindings);
            if region.sort(*variable).is_some_and(|sort| self.sort_of(region, &term) == Some(sort.opposite())) {
                return None;
            }
            solved.push((*variable, term));
        }
        solved.sort_unstable();
        let mut seen = Vec::new();
        let mut name = |variable| if variable < ANY { variable } else { ANY + place_in(&mut seen, variable) };
        Some(solved.into_iter().map(|(variable, term)| (variable, term.renamed(&mut name))).collect())
    }

    /// An exception once more of its variables are bound.
    pub fn solved(&mut self, region: &Region, exception: &Exception, bindings: &Bindings) -> Option<Exception> {
        let mut sides = |(variable, term): &(Variable, Term)| {
            (self.resolved(&Term::Variable(*variable), bindings), self.resolved(term, bindings))
        };
        let (left, right): (Vec<_>, Vec<_>) = exception.iter().map(&mut sides).unzip();
        self.exception(region, &left, &right)
    }

    /// Applies bindings to a region, and brings it into normal form. `None` if it is empty.
    pub fn bound(&mut self, mut region: Region, bindings: &Bindings) -> Option<Region> {
        self.tick(1 + region.terms.len() + region.exceptions.len()).then_some(())?;
        let is_bound = |variable| bindings.iter().any(|own| own.0 == variable);
        for term in region.terms.iter_mut().filter(|term| term.has(&is_bound)) {
            *term = self.resolved(term, bindings);
        }
        for (variable, sort) in std::mem::take(&mut region.sorts) {
            let term = self.resolved(&Term::Variable(variable), bindings);
            match (self.sort_of(&region, &term), term) {
                (None, Term::Variable(variable)) => region.sorts.push((variable, sort)),
                (known, _) => (known == Some(sort)).then_some(())?,
            }
        }
        region.sorts.sort_unstable();
        for exception in std::mem::take(&mut region.exceptions) {
            let is_touched = mentions(&exception, &is_bound);
            let exception = if is_touched { self.solved(&region, &exception, bindings) } else { Some(exception) };
            if exception.as_ref().is_some_and(|own| own.is_empty()) {
                return None;
            }
            region.exceptions.extend(exception);
        }
        if region.inequalities.is_empty() {
            return Some(region);
        }
        for inequality in region.inequalities.iter_mut().filter(|own| own.sum.terms.iter().any(|own| is_bound(own.0))) {
            *inequality = inequality.replaced(&mut |variable| {
                let term = self.resolved(&Term::Variable(variable), bindings);
                self.sum_of(&term)
            })?;
        }
        region.inequalities = self.tightened(region.inequalities)?;
        self.with_points_bound(region)
    }

    /// Turns `X <= 5, X >= 5` into `X = 5`, so that the exceptions see it, and likewise for two variables.
    fn with_points_bound(&mut self, region: Region) -> Option<Region> {
        let all = &region.inequalities;
        for own in all.iter().filter(|own| own.sum.terms[0].1 == Fraction::ONE && all.iter().any(|to| own.meets(to))) {
            let binding = match own.sum.terms[..] {
                [(variable, _)] => {
                    (variable, Term::Value(self.values_mut().number(own.sum.constant.negated().decimal()?)))
                }
                [(low, _), (high, Fraction::MINUS_ONE)] if own.sum.constant == Fraction::ZERO => {
                    (high, Term::Variable(low))
                }
                _ => continue,
            };
            return self.bound(region, &vec![binding]);
        }
        self.is_feasible(all).then_some(region)
    }

    pub fn equal(&mut self, region: &Region, left: &[Term], right: &[Term]) -> Option<Region> {
        let bindings = self.unifier(left, right)?;
        if bindings.is_empty() { Some(region.clone()) } else { self.bound(region.clone(), &bindings) }
    }

    pub fn unequal(&mut self, mut region: Region, left: &[Term], right: &[Term]) -> Option<Region> {
        match self.exception(&region, left, right) {
            Some(exception) if exception.is_empty() => return None,
            exception => region.exceptions.extend(exception),
        }
        Some(region)
    }

    pub fn of_sort(&self, mut region: Region, term: &Term, sort: Sort) -> Option<Region> {
        match (self.sort_of(&region, term), term) {
            (None, Term::Variable(variable)) => {
                region.sorts.push((*variable, sort));
                region.sorts.sort_unstable();
                Some(region)
            }
            (known, _) => (known == Some(sort)).then_some(region),
        }
    }

    /// The variables of the inequalities have to be numbers already.
    pub fn meeting(&mut self, mut region: Region, inequalities: &[Inequality]) -> Option<Region> {
        region.inequalities.extend_from_slice(inequalities);
        self.bound(region, &Bindings::new())
    }

    /// The part of a region in which `terms` are a tuple of `other`.
    pub fn within(&mut self, region: &Region, terms: &[Term], other: &Region) -> Option<Region> {
        if !self.tick(1) || differ(terms, &other.terms) {
            return None;
        }
        if other.is_ground() {
            return self.equal(region, terms, &other.terms);
        }
        let width = region.width + other.width;
        let apart: Vec<Term> = other.terms.iter().map(|term| term.renamed(&mut |own| own + region.width)).collect();
        let bindings = self.unifier(terms, &apart)?;
        let (mut joined, other) = (region.clone(), other.renamed(&|variable| variable + region.width, width));
        joined.width = width;
        joined.exceptions.extend(other.exceptions);
        joined.sorts.extend(other.sorts);
        joined.inequalities.extend(other.inequalities);
        self.bound(joined, &bindings)
    }

    pub fn is_missing(&self, term: &Term) -> bool {
        match term {
            Term::Value(value) => self.values().contains(*value, Value::MISSING),
            Term::Variable(_) => false,
            Term::Compound(_, parts) => parts.iter().any(|part| self.is_missing(part)),
        }
    }
}
