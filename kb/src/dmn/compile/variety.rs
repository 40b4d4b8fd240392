//! Keeps a blank cell from multiplying a rule's instances.
//!
//! Where an input is blank, every value that a table may give stays possible. A rule that reads several such tables has an
//! instance for each way to combine them, so one that would have too many reads them apart, or is `#missing` outright.

use super::Compiler;
use super::rules::free_variables;
use crate::decisions::variables_of;
use crate::syntax::{Formula, Term, Test};
use crate::value::Symbol;

const MOST_COMBINATIONS: u64 = 200;

impl Compiler<'_> {
    fn varieties(&self, variables: &[Symbol]) -> impl Iterator<Item = u64> {
        variables.iter().filter_map(|own| self.varieties.get(own).copied())
    }

    /// How many values a term can have for one case.
    pub fn variety(&self, term: &Term) -> u64 {
        self.varieties(&variables_of([term], &[])).fold(1, u64::saturating_mul)
    }

    fn multiply(&self, variables: &[Symbol]) -> bool {
        let product = self.varieties(variables).fold(1, u64::saturating_mul);
        product > MOST_COMBINATIONS && Some(product) != self.varieties(variables).max()
    }

    pub fn has_too_many_values(&self, term: &Term) -> bool {
        !term.parts().is_empty() && self.multiply(&variables_of([term], &[]))
    }

    /// The same conditions, each of which reads its predicates itself if together they would multiply.
    pub fn loosened(&self, conditions: Vec<Formula>, value: &Term) -> Vec<Formula> {
        let mut variables =
            Vec::from_iter(conditions.iter().flat_map(free_variables).chain(variables_of([value], &[])));
        variables.sort_unstable();
        variables.dedup();
        if !self.multiply(&variables) {
            return conditions;
        }
        let loosened = |condition| match condition {
            Formula::And(parts) => Formula::And(self.loosened(parts, &Term::Anonymous)),
            Formula::Test(test) if self.multiply(&free_variables(&test.holds)) => {
                let holds = Formula::joined(true, self.loosened(vec![test.holds], &Term::Anonymous));
                Formula::Test(Test { holds, ..*test }.into())
            }
            other => self.apart(other),
        };
        conditions.into_iter().map(loosened).collect()
    }
}
