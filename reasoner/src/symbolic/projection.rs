//! "Exists": taking columns out of a region.

use super::linear::{Fraction, Inequality, Sum};
use super::region::{Exception, Region, Sort, mentions};
use super::space::Space;
use super::term::{ANY, Bindings, Term, Variable, variables_of};

/// Comparing exceptions takes the square of their number.
const MOST_EXCEPTIONS_TO_COMPARE: usize = 24;

impl Space {
    /// Adds to `found` the tuples that `terms` take in a region. Where no regions can say just that, it adds fewer
    /// tuples if `is_sure` and else more, and returns false.
    pub fn project(&mut self, mut region: Region, terms: Vec<Term>, is_sure: bool, found: &mut Vec<Region>) -> bool {
        region.terms = terms;
        let (mut pending, mut is_exact) = (vec![region], true);
        while let Some(mut region) = pending.pop().filter(|_| self.tick(1)) {
            let kept = variables_of(&region.terms);
            let mut compared = region.inequalities.iter().flat_map(|own| &own.sum.terms).map(|own| own.0);
            let Some(lost) = compared.find(|variable| !kept.contains(variable)) else {
                found.extend(self.renumbered(region, &kept));
                continue;
            };
            // An exception rules out one value of a lost variable, which matters only if it may have just one.
            let may_be_point = region.inequalities.iter().any(|own| own.has(lost) && !own.is_strict);
            let is_about = |own: &Exception| mentions(own, &|variable| variable == lost);
            let first = region.exceptions.iter().position(is_about).filter(|_| may_be_point);
            if let Some(cases) = first.and_then(|at| self.around_exception(&region, at, lost)) {
                pending.extend(cases);
                continue;
            }
            if first.is_some() || needs_a_fraction(&region.inequalities, lost) {
                is_exact = false;
                region.inequalities.iter_mut().filter(|own| own.has(lost)).for_each(|own| own.is_strict |= is_sure);
            }
            region.exceptions.retain(|own| !is_about(own));
            if let Some(rest) = self.eliminated(std::mem::take(&mut region.inequalities), lost) {
                pending.extend(self.meeting(region, &rest));
            }
        }
        is_exact
    }

    /// Splits a region where an exception compares a number with `lost`: below it, above it, and at it.
    fn around_exception(&mut self, region: &Region, at: usize, lost: Variable) -> Option<Vec<Region>> {
        let own = Term::Variable(lost);
        let other = region.exceptions[at].iter().find_map(|(variable, term)| match *variable == lost {
            true => Some(term.clone()),
            false => (*term == own).then_some(Term::Variable(*variable)),
        })?;
        let mut without = region.clone();
        without.exceptions.remove(at);
        let mut cases = Vec::from_iter(self.of_sort(without.clone(), &other, Sort::Other));
        if let Some((numeric, sum)) = self.of_sort(without, &other, Sort::Number).zip(self.sum_of(&other)) {
            let difference = Sum::variable(lost).plus(Fraction::MINUS_ONE, &sum);
            for side in [difference.times(Fraction::MINUS_ONE), difference] {
                cases.extend(self.meeting(numeric.clone(), &[Inequality::new(side, true)]));
            }
            cases.extend(self.equal(region, &[own], &[other]));
        }
        Some(cases)
    }

    /// The normal form of a region whose variables outside `kept` are in no inequality. A new constant or number
    /// for each of those escapes every exception that has it.
    fn renumbered(&mut self, mut region: Region, kept: &[Variable]) -> Option<Region> {
        region.exceptions.retain(|own| !mentions(own, &|variable| variable < ANY && !kept.contains(&variable)));
        region.sorts.retain(|own| kept.contains(&own.0));
        let place = |variable| kept.iter().position(|&own| own == variable).unwrap_or(0) as u32;
        let mut region = region.renamed(&place, kept.len() as u32);
        for exception in std::mem::take(&mut region.exceptions) {
            let solved = self.solved(&region, &exception, &Bindings::new());
            region.exceptions.extend(solved);
        }
        region.exceptions.sort_unstable();
        region.exceptions.dedup();
        for at in (0..region.exceptions.len()).rev() {
            if region.exceptions.len() <= MOST_EXCEPTIONS_TO_COMPARE && self.is_covered(&region, at) {
                region.exceptions.remove(at);
            }
        }
        self.bound(region, &Bindings::new())
    }

    /// Whether an exception is an instance of another.
    fn is_covered(&mut self, region: &Region, at: usize) -> bool {
        let own = &region.exceptions[at];
        let is_ground = |exception: &Exception| exception.iter().all(|own| own.1.value().is_some());
        let bindings = region.instance_of(own);
        let may_cover = |other: &Exception| other.len() < own.len() || other.len() == own.len() && !is_ground(other);
        let mut others = region.exceptions.iter().enumerate().filter(|&(place, other)| place != at && may_cover(other));
        others.any(|(_, other)| self.solved(region, other, &bindings).is_some_and(|left| left.is_empty()))
    }
}

impl Region {
    /// The equations of an exception, with variables from this region's width up for its own.
    pub fn instance_of(&self, exception: &Exception) -> Bindings {
        let mut name = |variable| if variable < ANY { variable } else { variable - ANY + self.width };
        exception.iter().map(|(variable, term)| (*variable, term.renamed(&mut name))).collect()
    }
}

/// Whether an equation gives a variable a value such as `X / 3`, which is a decimal only for some `X`.
fn needs_a_fraction(inequalities: &[Inequality], variable: Variable) -> bool {
    let equations = inequalities.iter().filter(|own| own.has(variable) && inequalities.iter().any(|to| own.meets(to)));
    let solved: Vec<Sum> = equations.map(|own| own.sum.times(own.sum.coefficient(variable).inverse())).collect();
    !solved.is_empty() && !solved.iter().any(Sum::is_decimal)
}
