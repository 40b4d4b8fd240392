//! Where the values of a rule's variables come from.

use suppose_kb::internal::Comparison;

use super::{Condition, Expression, Gaps, Rule, Slot};

impl Rule {
    /// Adds the variables from which the rule computes these.
    pub fn with_sources(&self, slots: &[Slot]) -> Vec<Slot> {
        let mut slots = slots.to_vec();
        for at in 0.. {
            let Some(own) = slots.get(at).map(|&slot| Expression::Variable(slot)) else { break };
            let mut sources: Vec<&Expression> = Vec::new();
            self.scope.body.walk(&mut |part| match part {
                Condition::Compare(test) if test.comparison == Comparison::Equal && test.gaps == Gaps::Ignored => {
                    sources.extend((0..2).filter(|&at| test.sides[at] == own).map(|at| &test.sides[1 - at]));
                }
                Condition::Range(range) if range.value == own && !range.tests_gap => sources.extend(&range.ends),
                Condition::Aggregate(aggregate)
                    if aggregate.assigns && aggregate.guards.iter().any(|guard| guard.1 == own) =>
                {
                    sources.extend(aggregate.elements.iter().map(|element| &element.tuple));
                }
                _ => {}
            });
            for slot in sources.into_iter().flat_map(Expression::variables) {
                slots.extend((!slots.contains(&slot)).then_some(slot));
            }
        }
        slots
    }
}
