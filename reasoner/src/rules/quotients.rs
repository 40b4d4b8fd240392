//! Follows the results of `/` through equations, heads and aggregates.
//!
//! `/` truncates, so 95 / 100 is 0 and passes `<= 0.80`. The rule that divides is often not the one that compares.
//! Dividing what comes from a table gets a warning in any case, and so is followed no further.

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{AggregateFunction, Comparison, Operator, Value};

use super::{Condition, Expression, PredicateId, Rule, RuleId, Rules, Slot, Spelling, Warnings};

pub const BESIDE_A_DECIMAL: &str = "puts a result of `/`, which is truncated to a whole number, beside a decimal";
const AS_A_PERCENTAGE: &str = "multiplies a result of `/`, which is truncated to a whole number, by 100";
const OF_A_TABLE: &str = "divides a value from a table with `/`, so the result is truncated to a whole number";
const KEEPING_THE_FRACTION: &str = "`@ratio(A,B)` keeps the fraction, and so does `/` after `#arithmetic decimal.`";

/// The variables of a rule that can hold a result of `/`.
#[derive(Clone, Debug)]
pub struct Quotients {
    /// In order.
    slots: Vec<Slot>,
    /// A rule that divides, for one of them.
    origin: RuleId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Place {
    Variable(RuleId, Slot),
    Argument(PredicateId, usize),
}

/// A division by a variable. One by a written number is meant to round, as in `Year / 100 * 100`.
fn is_ratio(term: &Expression) -> bool {
    matches!(term, Expression::Binary(Operator::Divide, parts) if parts[1].as_value().is_none())
}

#[derive(Default)]
struct Flow<'a> {
    onward: HashMap<Place, Vec<Place>>,
    /// Where a term with `/` goes.
    starts: Vec<(Place, RuleId, &'a Expression)>,
}

impl<'a> Flow<'a> {
    fn add(&mut self, id: RuleId, term: &'a Expression, to: Place) {
        self.starts.extend(term.divides().then_some((to, id, term)));
        term.variables()
            .into_iter()
            .for_each(|slot| self.onward.entry(Place::Variable(id, slot)).or_default().push(to));
    }

    fn assign(&mut self, id: RuleId, term: &'a Expression, to: &Expression) {
        if let Expression::Variable(slot) = to {
            self.add(id, term, Place::Variable(id, *slot));
        }
    }

    fn rule(&mut self, rules: &'a Rules, id: RuleId) {
        let rule = &rules.rules[id];
        if let Some(head) = &rule.head {
            for (at, term) in head.atom.parts().iter().enumerate() {
                self.add(id, term, Place::Argument(head.relation.predicate(), at));
            }
        }
        // An equation only tests a variable that a table gives.
        let leaf = |part: &Condition| if let Condition::Leaf(leaf) = part { Some(rules.leaf(*leaf)) } else { None };
        let positive = rule.scope.body.conjuncts().iter().filter_map(leaf).filter(|own| own.spelling != Spelling::Not);
        let given: HashSet<Slot> = positive.flat_map(|own| own.atom.variables()).collect();
        let is_free = |term: &Expression| !matches!(term, Expression::Variable(slot) if given.contains(slot));
        rule.scope.body.walk(&mut |part| match part {
            Condition::Leaf(leaf) if rules.leaf(*leaf).spelling != Spelling::Not => {
                let leaf = rules.leaf(*leaf);
                for (at, term) in leaf.atom.parts().iter().enumerate() {
                    let variables = term.variables().into_iter().map(|slot| Place::Variable(id, slot));
                    self.onward.entry(Place::Argument(leaf.relation.predicate(), at)).or_default().extend(variables);
                }
            }
            Condition::Compare(compare) if compare.comparison == Comparison::Equal => {
                let [left, right] = &compare.sides;
                for (term, to) in [(left, right), (right, left)].into_iter().filter(|own| is_free(own.1)) {
                    self.assign(id, term, to);
                }
            }
            Condition::Aggregate(aggregate) => {
                for (_, guard) in aggregate.guards.iter().filter(|guard| guard.0 == Comparison::Equal) {
                    weights(part).for_each(|weight| self.assign(id, weight, guard));
                }
            }
            _ => {}
        });
    }

    /// The places that some of the divisions reach, each with the rule of one.
    fn reached(&self, is_start: impl Fn(&Expression) -> bool) -> HashMap<Place, RuleId> {
        self.spread(self.starts.iter().filter(|start| is_start(start.2)).map(|own| (own.0, own.1)).collect())
    }

    fn spread<T: Copy>(&self, mut pending: Vec<(Place, T)>) -> HashMap<Place, T> {
        let mut reached = HashMap::new();
        while let Some((place, origin)) = pending.pop() {
            if reached.try_insert(place, origin).is_ok() {
                pending.extend(self.onward.get(&place).into_iter().flatten().map(|&next| (next, origin)));
            }
        }
        reached
    }
}

/// The terms that an aggregate's value is made of.
fn weights(condition: &Condition) -> impl Iterator<Item = &Expression> {
    let elements = match condition {
        Condition::Aggregate(own) if !matches!(own.function, AggregateFunction::Count | AggregateFunction::Set) => {
            &own.elements[..]
        }
        _ => &[],
    };
    elements.iter().filter_map(|element| element.tuple.parts().first())
}

fn each_term<'a>(rules: &'a Rules, rule: &'a Rule, visit: &mut impl FnMut(&'a Expression)) {
    rule.head.iter().for_each(|head| visit(&head.atom));
    rule.scope.body.walk(&mut |part| part.for_each_expression(&rules.leaves, &mut *visit));
}

/// Marks the variables for the evaluators to watch, and warns of what the rules alone show.
pub fn trace(rules: &mut Rules) {
    let ids: Vec<RuleId> = RuleId::all(rules.rules.len()).filter(|&id| !rules.rules[id].names.is_empty()).collect();
    let mut divides = false;
    ids.iter().for_each(|&id| each_term(rules, &rules.rules[id], &mut |term| divides |= term.divides()));
    if !divides {
        return;
    }
    let mut flow = Flow::default();
    ids.iter().for_each(|&id| flow.rule(rules, id));
    let (truncating, mut warnings) = (dividing_cells(rules, &ids, &flow), Warnings::default());
    for rule in truncating.iter().map(|&id| &rules.rules[id]) {
        let help = "write `#arithmetic decimal.` above it to keep the fraction; `@floor` then gives a whole number";
        warnings.add(rules, rule, OF_A_TABLE, help);
    }
    let truncating: HashSet<u32> = truncating.into_iter().map(|id| rules.rules[id].statement).collect();
    flow.starts.retain(|start| !truncating.contains(&rules.rules[start.1].statement));
    let ratios: HashSet<Place> = flow.reached(|term| term.any(&is_ratio)).into_keys().collect();
    let mut reached: Vec<_> = flow.reached(|_| true).into_iter().collect();
    reached.sort_unstable();
    for (place, origin) in reached {
        let Place::Variable(id, slot) = place else { continue };
        rules.rules[id]
            .quotients
            .get_or_insert_with(|| Box::new(Quotients { slots: Vec::new(), origin }))
            .slots
            .push(slot);
    }
    let others = ids.into_iter().filter(|&id| !truncating.contains(&rules.rules[id].statement));
    others.for_each(|id| warn(rules, id, &ratios, &mut warnings));
    rules.warnings.extend(warnings.found);
    rules.truncating = truncating;
}

/// The rules in which an operand of `/` comes from a table, directly or through other rules.
fn dividing_cells(rules: &Rules, ids: &[RuleId], flow: &Flow<'_>) -> Vec<RuleId> {
    let tables = rules.program.tables.iter().filter_map(|&table| Some((rules.predicate_ids.get(table)?, table.arity)));
    let columns = tables.flat_map(|(table, arity)| (0..arity as usize).map(move |at| (Place::Argument(table, at), ())));
    let cells = flow.spread(columns.collect());
    let divides_a_cell = |&id: &RuleId| {
        let has_cell =
            |term: &Expression| term.variables().iter().any(|&slot| cells.contains_key(&Place::Variable(id, slot)));
        let mut found = false;
        each_term(rules, &rules.rules[id], &mut |term| {
            found |= term.any(&|part| matches!(part, Expression::Binary(Operator::Divide, _)) && has_cell(part));
        });
        found
    };
    ids.iter().copied().filter(divides_a_cell).collect()
}

fn warn(rules: &Rules, id: RuleId, ratios: &HashSet<Place>, warnings: &mut Warnings) {
    let rule = &rules.rules[id];
    let number = |term: &Expression| rules.program.values.as_number(term.as_value()?);
    let is_decimal = |term: &Expression| number(term).is_some_and(|number| number.whole().is_none());
    let holds_ratio = |term: &Expression| match term {
        Expression::Variable(slot) => ratios.contains(&Place::Variable(id, *slot)),
        _ => is_ratio(term),
    };
    let (mut meets_decimal, mut is_percentage) = (false, false);
    each_term(rules, rule, &mut |term| {
        term.walk(&mut |part| {
            let Expression::Binary(operator, parts) = part else { return };
            for (one, other) in [(&parts[0], &parts[1]), (&parts[1], &parts[0])] {
                meets_decimal |= is_decimal(one) && rule.is_quotient(other);
                is_percentage |=
                    *operator == Operator::Multiply && one.as_value() == Value::small(100) && holds_ratio(other);
            }
        });
    });
    rule.scope.body.walk(&mut |part| {
        let Condition::Aggregate(aggregate) = part else { return };
        meets_decimal |= aggregate.guards.iter().any(|guard| is_decimal(&guard.1))
            && weights(part).any(|weight| weight.divides() || rule.is_quotient(weight));
    });
    for (_, what) in [(meets_decimal, BESIDE_A_DECIMAL), (is_percentage, AS_A_PERCENTAGE)].iter().filter(|own| own.0) {
        warnings.add(rules, rule, what, &advice(rules, rule));
    }
}

pub fn advice(rules: &Rules, rule: &Rule) -> String {
    match rule.quotients.as_ref().map(|own| &rules.rules[own.origin]).filter(|own| own.statement != rule.statement) {
        Some(origin) => format!("{} divides; there, {KEEPING_THE_FRACTION}", rules.rule_name(origin)),
        None => KEEPING_THE_FRACTION.to_owned(),
    }
}

impl Rule {
    /// Whether a term has a variable that can hold a result of `/`.
    pub fn is_quotient(&self, term: &Expression) -> bool {
        self.quotients.as_ref().is_some_and(|own| {
            term.any(&|part| matches!(part, Expression::Variable(slot) if own.slots.binary_search(slot).is_ok()))
        })
    }
}
