//! Warns of equal rows that a sum or a count would have added up. They are one fact, so no evaluator sees them.

use suppose_kb::internal::AggregateFunction;

use super::{Condition, Dependencies, PredicateId, Rule, Rules};

const MAX_WARNINGS: usize = 10;

/// The predicates whose rows a rule adds up. A count that leaves a column out is one of values, and not of rows.
fn added_up(rules: &Rules, rule: &Rule) -> Vec<PredicateId> {
    let mut predicates = Vec::new();
    rule.scope.body.walk(&mut |part| {
        let Condition::Aggregate(aggregate) = part else { return };
        for element in &aggregate.elements {
            let counts_rows = || aggregate.function == AggregateFunction::Count && element.tuple.parts().len() > 1;
            let rows = element.rows(rules).into_iter();
            let rows =
                rows.filter(|leaf| aggregate.is_sum() || counts_rows() && !element.drops_any(&leaf.atom.variables()));
            predicates.extend(rows.map(|leaf| leaf.relation.predicate()));
        }
    });
    predicates
}

pub fn warn(rules: &mut Rules) {
    let with_variables = || rules.rules.iter().filter(|rule| !rule.names.is_empty());
    let read: Vec<PredicateId> = with_variables().flat_map(|rule| added_up(rules, rule)).collect();
    if read.is_empty() {
        return;
    }
    let (program, dependencies) = (&rules.program, Dependencies::new(rules, |_| true));
    let (mut matters, mut seen) = (dependencies.at_or_below(read), vec![false; program.values.count()]);
    let mut warnings = Vec::new();
    for (at, ((atom, negative), &predicate)) in program.facts.literals().zip(&rules.fact_predicates).enumerate() {
        let is_repeat = matters[predicate] && !negative && std::mem::replace(&mut seen[atom.index()], true);
        let has_amount = || program.values.arguments(atom).iter().any(|&cell| program.values.as_number(cell).is_some());
        if is_repeat && has_amount() && warnings.len() < MAX_WARNINGS {
            matters[predicate] = false;
            let first = program.facts.literals().position(|own| own == (atom, false)).unwrap_or(at);
            let message = format!(
                "this row repeats `{}` at {}, so sums and counts take the two only once",
                program.values.display(atom),
                program.place(program.facts.get(first).span)
            );
            let help = "if both count, add a column that tells them apart, or read `#row: R`, and put it in the tuple";
            warnings.push(program.diagnostic(program.facts.get(at).span, message).with_help(help));
        }
    }
    rules.warnings.extend(warnings);
}
