//! The facts, rules, settings and hypotheses for each signed predicate, with indexes on their heads.

use std::rc::Rc;

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{self as syntax, Symbol, Value, Values};

use super::formula::{Body, Compiler};
use super::region::Region;
use super::space::Space;
use super::term::Term;
use crate::error::Result;
use crate::graph::Lists;
use crate::logic::Logic;
use crate::rules::{
    Condition, Dependencies, Expression, Gaps, HIDDEN, Leaf, PredicateId, Range, Relation, Role, Rule, RuleId, Rules,
    ScopeOrigin, WrittenId,
};
use crate::scenario::{Entry, Place, Scenario};

/// Fewer clauses than this are searched without an index.
const FEW: usize = 8;

#[derive(Clone, Copy, Debug)]
pub enum Clause {
    Fact(Value),
    Rule(RuleId),
}

impl Default for Clause {
    fn default() -> Self {
        Clause::Fact(Value::NONE)
    }
}

/// The clauses by the value in one argument of their heads, which is `None` where that has a variable.
type Index = HashMap<Option<Value>, Vec<Clause>>;

pub struct Clauses<'a> {
    pub rules: &'a Rules,
    pub scenario: &'a Scenario,
    pub dependencies: Dependencies,
    logic: Logic,
    by_relation: Lists<Clause>,
    is_recursive: Vec<bool>,
    may_be_undecided: Vec<bool>,
    indexes: HashMap<(Relation, usize), Index>,
    bodies: HashMap<(RuleId, bool), Rc<Body>>,
    hypotheses: HashMap<Relation, Vec<(Place, Region)>>,
    settings: HashMap<Relation, Vec<Region>>,
}

impl<'a> Clauses<'a> {
    /// `values` extends the base's store, and gets the terms of the scenario.
    pub fn new(rules: &'a Rules, scenario: &'a Scenario, values: &mut Values) -> Result<Self> {
        let logic = if scenario.duals { Logic::Duals } else { Logic::NoDuals };
        let facts =
            (rules.program.facts.atoms().iter().zip(&rules.fact_predicates).zip(rules.program.facts.literals()))
                .map(|((&atom, &predicate), (_, negative))| (Relation::new(predicate, negative).0, Clause::Fact(atom)));
        let used = RuleId::all(rules.rules.len()).filter(|&id| logic.uses(rules, &rules.rules[id]));
        let headed = used.filter_map(|id| Some((rules.rules[id].head.as_ref()?.relation.0, Clause::Rule(id))));
        let all: Vec<_> = facts.chain(headed).collect();
        let dependencies = Dependencies::new(rules, |rule| logic.uses(rules, rule));
        let mut clauses = Clauses {
            rules,
            scenario,
            logic,
            by_relation: Lists::group(2 * rules.predicates.len(), all.iter().copied()),
            is_recursive: PredicateId::all(rules.predicates.len()).map(|id| dependencies.is_recursive(id)).collect(),
            dependencies,
            may_be_undecided: Vec::new(),
            indexes: HashMap::new(),
            bodies: HashMap::new(),
            hypotheses: HashMap::new(),
            settings: HashMap::new(),
        };
        let mut region = |entry: &Entry| {
            let atom = entry.template.import(values, &scenario.values).atom;
            Region::of(atom.unfolded(values).1.iter().map(Term::of).collect())
        };
        for own in &scenario.hypotheses {
            if own.literal.relation.predicate() == HIDDEN {
                let text = scenario.text(&own.literal);
                return Err(Diagnostic::new(format!("`query` cannot assume the hidden atom `{text}`")).into());
            }
            clauses.hypotheses.entry(own.literal.relation).or_default().push((own.place, region(&own.literal)));
        }
        scenario.settings.iter().for_each(|own| clauses.settings.entry(own.relation).or_default().push(region(own)));
        clauses.may_be_undecided = clauses.dependencies.at_or_above(clauses.sources_of_doubt());
        Ok(clauses)
    }

    /// A setting with no variables is an exception to one with some. Any other two that disagree are an error.
    pub fn settle_settings(&mut self, space: &mut Space) -> Result<()> {
        let written = self.settings.clone();
        for (relation, own) in &mut self.settings {
            let Some(opposite) = written.get(&relation.opposite()) else { continue };
            let (ground, general): (Vec<_>, Vec<_>) = opposite.iter().cloned().partition(Region::is_ground);
            let (mut kept, wide): (Vec<_>, Vec<_>) = std::mem::take(own).into_iter().partition(Region::is_ground);
            let wide = space.difference(&wide, &ground);
            let overlaps =
                wide.iter().any(|one| general.iter().any(|other| space.within(one, &one.terms, other).is_some()));
            if overlaps || space.difference(&kept, &ground).len() < kept.len() {
                let name = self.rules.signature_text(relation.predicate());
                let error = Diagnostic::new(format!("an atom of `{name}` is set both true and false"));
                return Err(error.with_help("keep one of the two settings").into());
            }
            kept.extend(wide);
            *own = kept;
        }
        space.budget.check()
    }

    /// The predicates that can be unknown or in conflict although all that they read is true or false.
    fn sources_of_doubt(&self) -> Vec<PredicateId> {
        let has_doubt = |&rule: &RuleId| {
            let mut found = false;
            self.rules.rules[rule].scope.body.walk(&mut |part| {
                found |= match part {
                    Condition::Compare(own) => own.gaps != Gaps::Ignored,
                    Condition::Range(own) => self.implied_range(rule, own).is_none(),
                    Condition::Leaf(leaf) => {
                        let relation = self.rules.leaf(*leaf).relation;
                        [relation, relation.opposite()].iter().any(|own| self.hypotheses.contains_key(own))
                    }
                    _ => matches!(part, Condition::Input(_)),
                }
            });
            found
        };
        let is_source = |&id: &PredicateId| {
            !self.closes(id)
                || self.is_recursive(id)
                || self.gives(Relation::new(id, true))
                || self.dependencies.rules_for(id).iter().any(has_doubt)
        };
        PredicateId::all(self.rules.predicates.len()).filter(is_source).collect()
    }

    /// Whether each atom is just true or false, so that both readings of its rules are the same.
    pub fn is_two_valued(&self, predicate: PredicateId) -> bool {
        !self.may_be_undecided[predicate]
    }

    pub fn closes(&self, predicate: PredicateId) -> bool {
        self.logic.closes(self.rules, predicate)
    }

    pub fn is_recursive(&self, predicate: PredicateId) -> bool {
        self.is_recursive[predicate]
    }

    /// Whether anything can put a tuple into a relation's own table.
    pub fn gives(&self, relation: Relation) -> bool {
        !self.by_relation.get(relation.0).is_empty() || self.settings.contains_key(&relation)
    }

    pub fn has_rules(&self, relation: Relation) -> bool {
        matches!(self.by_relation.get(relation.0).last(), Some(Clause::Rule(_)))
    }

    pub fn settings(&self, relation: Relation) -> &[Region] {
        self.settings.get(&relation).map_or(&[], Vec::as_slice)
    }

    /// The hypotheses about a relation, wherever they are active.
    pub fn assumed(&self, relation: Relation) -> Vec<Region> {
        self.hypotheses.get(&relation).into_iter().flatten().map(|own| own.1.clone()).collect()
    }

    /// Whether an atom of these predicates could get both signs.
    pub fn may_conflict(&self, predicates: &[PredicateId]) -> bool {
        let is_below = self.dependencies.at_or_below(predicates.iter().copied());
        let is_denied = |id| is_below[id] && self.gives(Relation::new(id, true));
        !self.hypotheses.is_empty() || self.rules.user_predicates().any(is_denied)
    }

    /// The hypotheses that are active at the side of a leaf which holds this relation.
    pub fn active_at(&self, relation: Relation, leaf: &Leaf) -> Vec<Region> {
        let is_active = |place: Place| place.active_side(relation.is_negative(), leaf, &self.scenario.marks) != 0;
        let all = self.hypotheses.get(&relation).into_iter().flatten();
        all.filter(|own| is_active(own.0)).map(|own| own.1.clone()).collect()
    }

    pub fn body(&mut self, rule: RuleId, is_sure: bool) -> Rc<Body> {
        if let Some(body) = self.bodies.get(&(rule, is_sure)) {
            return body.clone();
        }
        let body = Rc::new(Compiler::rule(self, rule, is_sure));
        self.bodies.insert((rule, is_sure), body.clone());
        body
    }

    /// The clauses whose heads may match some terms.
    pub fn matching(&mut self, relation: Relation, terms: &[Term]) -> Vec<Clause> {
        let (all, rules) = (self.by_relation.get(relation.0), self.rules);
        let mut best: Option<(usize, usize)> = None;
        for (at, value) in terms.iter().map(Term::value).enumerate().filter(|own| own.1.is_some()) {
            if best.map_or(all.len(), |own| own.0) < FEW {
                break;
            }
            let index = self.indexes.entry((relation, at)).or_insert_with(|| {
                let mut index = Index::new();
                all.iter().for_each(|&clause| index.entry(head_value(rules, clause, at)).or_default().push(clause));
                index
            });
            let count = [value, None].iter().filter_map(|key| index.get(key)).map(Vec::len).sum();
            best = Some(best.map_or((count, at), |best| best.min((count, at))));
        }
        let Some((_, at)) = best else { return all.to_vec() };
        let index = &self.indexes[&(relation, at)];
        [terms[at].value(), None].iter().filter_map(|key| index.get(key)).flatten().copied().collect()
    }

    /// The name of the variable, if the range is one that two bounds on it imply. Those make it a whole number for the
    /// grounder, and here it is any number.
    pub fn implied_range(&self, rule: RuleId, range: &Range) -> Option<Symbol> {
        let Expression::Variable(slot) = range.value else { return None };
        let rule = &self.rules.rules[rule];
        let is_implied = range.number == 0 && range.inside && rule.written != WrittenId::UNWRITTEN;
        Some(rule.names[slot]).filter(|&name| is_implied && name != Symbol::EMPTY)
    }

    /// The rules for these predicates and for all that they depend on.
    pub fn rules_below(&self, predicates: &[PredicateId]) -> Vec<RuleId> {
        let is_below = self.dependencies.at_or_below(predicates.iter().copied());
        let below = PredicateId::all(is_below.len()).filter(|&id| is_below[id]);
        below.flat_map(|id| self.dependencies.rules_for(id)).copied().collect()
    }

    /// Refuses the first of these rules that has no reading over all individuals.
    pub fn check(&self, rules: &[RuleId]) -> Result<()> {
        let refusal = rules.iter().map(|&id| &self.rules.rules[id]).find_map(|rule| Some((rule, self.fault(rule)?)));
        let Some((rule, fault)) = refusal else { return Ok(()) };
        let message = format!("the answer depends on {}, which has {fault}", self.rules.rule_name(rule));
        let error = self.rules.program.diagnostic(self.rules.span(rule), message);
        Err(error.with_help("that cannot be worked out for all individuals; `eval` and `how` take named ones").into())
    }

    fn fault(&self, rule: &Rule) -> Option<&'static str> {
        let is_written = rule.written != WrittenId::UNWRITTEN;
        if is_written
            && !self.rules.is_draw(rule)
            && matches!(self.rules.syntax(rule.written).head, syntax::Head::Choice(_))
        {
            return Some("a choice");
        }
        let mut fault = matches!(rule.role, Role::External(_)).then_some("an `#external` atom that is true or free");
        rule.scope.body.walk(&mut |part| match part {
            Condition::Aggregate(_) => fault = Some("an aggregate"),
            _ if self.scenario.duals => {}
            Condition::Hidden(..) => fault = Some("a double negation, under --no-duals"),
            Condition::Exists(scope) | Condition::Forall(scope) if scope.origin == ScopeOrigin::Conditional => {
                fault = Some("a conditional literal or `_` after `not`, under --no-duals");
            }
            _ => {}
        });
        fault
    }

    /// Whether one of these rules can make ever new terms or numbers, so that the rounds may never end.
    pub fn may_grow(&self, rules: &[RuleId]) -> bool {
        let is_built = |term: &Expression| !term.parts().is_empty();
        let is_in_loop =
            |rule: &&Rule| rule.head.as_ref().is_some_and(|own| self.is_recursive(own.relation.predicate()));
        let looping = rules.iter().map(|&id| &self.rules.rules[id]).filter(is_in_loop);
        let heads = looping.map(|rule| rule.head.as_ref().map_or(HIDDEN, |head| head.relation.predicate()));
        self.rules_below(&heads.collect::<Vec<_>>()).into_iter().map(|id| &self.rules.rules[id]).any(|rule| {
            let mut builds = rule.head.iter().any(|head| head.atom.parts().iter().any(is_built));
            rule.scope.body.walk(&mut |part| match part {
                Condition::Leaf(leaf) => builds |= self.rules.leaf(*leaf).atom.parts().iter().any(is_built),
                _ => part.for_each_expression(&self.rules.leaves, |side| builds |= is_built(side)),
            });
            builds
        })
    }
}

fn head_value(rules: &Rules, clause: Clause, at: usize) -> Option<Value> {
    let argument = |atom| rules.program.values.arguments(atom)[at];
    match clause {
        Clause::Fact(atom) => Some(argument(atom)),
        Clause::Rule(id) => {
            let atom = &rules.rules[id].head.as_ref()?.atom;
            atom.as_value().map(argument).or_else(|| atom.parts()[at].as_value())
        }
    }
}
