//! A rule as a list to go through for one case: first what gives its variables values, then what is tested.
//!
//! Unlike a join, it does not stop at the first test that fails.

use suppose_kb::internal::{Comparison, Values};

use crate::relations::{Access, Source};
use crate::rules::{Aggregate, Condition, Expression, Gaps, LeafId, Range, Rule, Rules, Slot, Spelling};

/// A look-up that gives more rows than this says nothing about one case.
const MOST_MATCHES: f64 = 1000.0;

pub struct Rows {
    pub leaf: LeafId,
    pub arguments: Vec<Expression>,
    pub key: Vec<usize>,
    /// The arguments to match, which are those that something reads.
    pub read: Vec<usize>,
    pub access: Option<Access>,
}

pub struct Tally<'a> {
    pub aggregate: &'a Aggregate,
    pub elements: Vec<Checklist<'a>>,
}

pub enum Giver<'a> {
    Rows(Rows),
    /// Matches the first against the value of the second.
    Equation([Expression; 2]),
    Tally(Tally<'a>, &'a Expression),
}

pub struct Binder<'a> {
    pub giver: Giver<'a>,
    pub needs: Vec<Slot>,
    pub binds: Vec<Slot>,
}

pub enum Check<'a> {
    Literal(LeafId, Vec<Expression>),
    /// With its number in the rule. One with none matches a cell, or was made up.
    Compare(Comparison, [Expression; 2], u32),
    Range(&'a Range),
    /// One of them has to hold.
    Any(Vec<Checklist<'a>>),
    /// It is a list of what would go against the condition.
    None(Checklist<'a>),
    Tally(Tally<'a>),
    Constant(Option<bool>),
}

pub struct Test<'a> {
    pub check: Check<'a>,
    /// Whether it is the opposite that has to hold.
    pub negated: bool,
    pub needs: Vec<Slot>,
}

#[derive(Default)]
pub struct Checklist<'a> {
    pub binders: Vec<Binder<'a>>,
    pub tests: Vec<Test<'a>>,
    /// Whether a condition was left out, as nothing nearby gives its variables values.
    pub is_partial: bool,
}

pub struct RuleList<'a> {
    pub rule: &'a Rule,
    pub head: Vec<Expression>,
    pub body: Checklist<'a>,
    /// For each variable, the leaf and the argument that give it its value.
    pub origins: Vec<Option<(LeafId, usize)>>,
}

pub struct Compiler<'a, 's> {
    pub rules: &'a Rules,
    pub values: &'s Values,
    pub sources: &'s [Option<Source>],
}

struct Draft {
    origins: Vec<Option<(LeafId, usize)>>,
    uses: Vec<bool>,
}

fn flatten<'a>(condition: &'a Condition, negated: bool, parts: &mut Vec<&'a Condition>) {
    match (condition, negated) {
        (Condition::And(_) | Condition::Exists(_), false) | (Condition::Or(_) | Condition::Forall(_), true) => {
            condition.parts().for_each(|part| flatten(part, negated, parts));
        }
        _ => parts.push(condition),
    }
}

impl<'a> Compiler<'a, '_> {
    /// `given` says which arguments of the head are known.
    pub fn rule(&self, rule: &'a Rule, given: &[bool]) -> RuleList<'a> {
        let head = rule.head.as_ref().map_or_else(Vec::new, |head| head.atom.unfolded(self.values).1);
        let mut bound = vec![false; rule.names.len()];
        head.iter().zip(given).filter(|own| *own.1).for_each(|(term, _)| _ = term.bind(&mut bound));
        let uses = rule.variable_uses(&self.rules.leaves).into_iter().map(|count| count > 1).collect();
        let mut draft = Draft { origins: vec![None; rule.names.len()], uses };
        let body = self.list(&rule.scope.body, false, bound, &mut draft);
        RuleList { rule, head, body, origins: draft.origins }
    }

    fn list(&self, condition: &'a Condition, negated: bool, mut bound: Vec<bool>, draft: &mut Draft) -> Checklist<'a> {
        let (mut parts, mut list) = (Vec::new(), Checklist::default());
        flatten(condition, negated, &mut parts);
        let (mut left, mut tests): (Vec<_>, Vec<(usize, Test<'a>)>) =
            (parts.into_iter().enumerate().collect(), Vec::new());
        loop {
            bound.resize(draft.origins.len(), false);
            let costs = (0..left.len()).filter_map(|at| Some((self.cost(left[at].1, negated, &bound)?, at)));
            let Some((_, at)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let ((place, part), before) = (left.remove(at), bound.clone());
            let giver = self.giver(part, &mut bound, draft, &mut |test| tests.push((place, test)));
            let needs = part.free_variables(&self.rules.leaves).into_iter().filter(|&slot| before[slot]).collect();
            let binds =
                Slot::all(bound.len()).filter(|&slot| bound[slot] && before.get(slot.index()) != Some(&true)).collect();
            list.binders.push(Binder { giver, needs, binds });
        }
        for (place, part) in left {
            let (needs, unbound): (Vec<Slot>, Vec<Slot>) =
                part.free_variables(&self.rules.leaves).into_iter().partition(|&slot| bound[slot]);
            match self
                .check(part, negated, &bound, draft)
                .filter(|check| unbound.is_empty() || matches!(check.0, Check::Any(_)))
            {
                Some((check, negated)) => tests.push((place, Test { check, negated, needs })),
                None => list.is_partial = true,
            }
        }
        tests.sort_by_key(|test| test.0);
        Checklist { tests: tests.into_iter().map(|test| test.1).collect(), ..list }
    }

    fn source(&self, leaf: LeafId) -> Option<&Source> {
        self.sources[self.rules.leaf(leaf).relation.predicate()].as_ref()
    }

    /// Roughly how many values a condition gives, if it gives any.
    fn cost(&self, part: &Condition, negated: bool, bound: &[bool]) -> Option<f64> {
        let gives = |pattern: &Expression| !pattern.is_bound(bound) && pattern.bind(&mut bound.to_vec());
        match part {
            Condition::Leaf(id) => {
                let leaf = self.rules.leaf(*id);
                let key =
                    Vec::from_iter((0..leaf.atom.parts().len()).filter(|&at| leaf.atom.parts()[at].is_bound(bound)));
                let is_positive = leaf.relation.is_negative() == negated && (leaf.spelling == Spelling::Not) == negated;
                let matches =
                    self.source(*id).filter(|_| is_positive && gives(&leaf.atom))?.tuples.matches(self.values, &key);
                Some(matches).filter(|&matches| matches <= MOST_MATCHES)
            }
            Condition::Compare(own)
                if (own.comparison == Comparison::Equal) != negated && own.gaps != Gaps::Unknown =>
            {
                // A constant that a cell has to match is tested after the row is found, so that the cell can be named.
                let is_cell = own.gaps == Gaps::Matched && own.sides[1].as_value().is_some();
                let is_equation = matches!(own.comparison, Comparison::Equal | Comparison::NotEqual);
                (0..2)
                    .any(|at| gives(&own.sides[at]) && own.sides[1 - at].is_bound(bound) && is_equation && !is_cell)
                    .then_some(0.0)
            }
            Condition::Aggregate(own) if !negated && own.parameters.iter().all(|&slot| bound[slot]) => {
                matches!(&own.guards[..], [(Comparison::Equal, guard)] if gives(guard)).then_some(MOST_MATCHES)
            }
            _ => None,
        }
    }

    fn giver(
        &self,
        part: &'a Condition,
        bound: &mut Vec<bool>,
        draft: &mut Draft,
        add: &mut dyn FnMut(Test<'a>),
    ) -> Giver<'a> {
        match part {
            Condition::Leaf(leaf) => Giver::Rows(self.rows(*leaf, bound, draft, add)),
            Condition::Compare(own) => {
                let at = usize::from(own.sides[0].is_bound(bound));
                own.sides[at].bind(bound);
                Giver::Equation([own.sides[at].clone(), own.sides[1 - at].clone()])
            }
            Condition::Aggregate(aggregate) => {
                let tally = self.tally(aggregate, bound, draft);
                aggregate.guards[0].1.bind(bound);
                Giver::Tally(tally, &aggregate.guards[0].1)
            }
            _ => unreachable!("nothing else has a cost"),
        }
    }

    fn rows(&self, leaf: LeafId, bound: &mut Vec<bool>, draft: &mut Draft, add: &mut dyn FnMut(Test<'a>)) -> Rows {
        let (tuples, own) = (&self.source(leaf).expect("it has a cost").tuples, self.rules.leaf(leaf));
        let mut arguments = own.atom.parts().to_vec();
        let by_variables = Vec::from_iter(
            (0..arguments.len()).filter(|&at| arguments[at].is_bound(bound) && arguments[at].as_value().is_none()),
        );
        let names_cells = !own.relation.is_negative()
            && !by_variables.is_empty()
            && tuples.matches(self.values, &by_variables) <= MOST_MATCHES
            && self.rules.program.column_names(self.rules.predicate(own.relation.predicate()).signature).is_some();
        for argument in arguments.iter_mut().filter(|argument| names_cells && argument.as_value().is_some()) {
            let slot = Slot::new(draft.origins.len());
            let sides = [Expression::Variable(slot), std::mem::replace(argument, Expression::Variable(slot))];
            add(Test { check: Check::Compare(Comparison::Equal, sides, 0), negated: false, needs: vec![slot] });
            draft.origins.push(None);
            draft.uses.push(true);
        }
        bound.resize(draft.origins.len(), false);
        let (key, others): (Vec<usize>, Vec<usize>) =
            (0..arguments.len()).partition(|&at| arguments[at].is_bound(bound));
        let read = Vec::from_iter(
            others.into_iter().filter(|&at| arguments[at].variables().iter().any(|&slot| draft.uses[slot])),
        );
        for (at, argument) in arguments.iter().enumerate().filter(|(at, _)| !key.contains(at)) {
            argument
                .variables()
                .into_iter()
                .filter(|&slot| !bound[slot])
                .for_each(|slot| draft.origins[slot] = Some((leaf, at)));
        }
        read.iter().for_each(|&at| _ = arguments[at].bind(bound));
        Rows { leaf, access: (!key.is_empty()).then(|| tuples.access(self.values, &key)), arguments, key, read }
    }

    fn tally(&self, aggregate: &'a Aggregate, bound: &[bool], draft: &mut Draft) -> Tally<'a> {
        // Rows that differ in a variable of the tuple count apart, though nothing else reads it.
        aggregate
            .elements
            .iter()
            .flat_map(|element| element.tuple.variables())
            .for_each(|slot| draft.uses[slot] = true);
        let elements =
            aggregate.elements.iter().map(|element| self.list(&element.scope.body, false, bound.to_vec(), draft));
        Tally { aggregate, elements: elements.collect() }
    }

    /// A check, and whether its opposite has to hold.
    fn check(
        &self,
        part: &'a Condition,
        negated: bool,
        bound: &[bool],
        draft: &mut Draft,
    ) -> Option<(Check<'a>, bool)> {
        let check = match part {
            Condition::Constant(holds) => Check::Constant(Some(*holds)),
            Condition::Input(_) => Check::Constant(None),
            Condition::Leaf(leaf) => {
                Check::Literal(self.source(*leaf).map(|_| *leaf)?, self.rules.leaf(*leaf).atom.unfolded(self.values).1)
            }
            Condition::Compare(own) => Check::Compare(own.comparison, own.sides.clone(), own.number),
            Condition::Range(range) => Check::Range(range),
            Condition::Aggregate(aggregate) => Check::Tally(self.tally(aggregate, bound, draft)),
            Condition::And(parts) | Condition::Or(parts) => {
                return Some((
                    Check::Any(parts.iter().map(|part| self.list(part, negated, bound.to_vec(), draft)).collect()),
                    false,
                ));
            }
            Condition::Exists(scope) | Condition::Forall(scope) => {
                return Some((Check::None(self.list(&scope.body, !negated, bound.to_vec(), draft)), false));
            }
            Condition::Hidden(_, body) => Check::None(self.list(body, false, bound.to_vec(), draft)),
        };
        Some((check, negated))
    }
}
