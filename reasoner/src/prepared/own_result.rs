//! The base's own result, worked out once: loops by the grounder, and all else a column at a time.

use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Value, Values};
use suppose_ui_protocol::{Semantics, Truth};

use super::own_listing::Segments;
use super::reading;
use crate::budget::Budget;
use crate::circuit::{Bias, DERIVED, Node, Overlay};
use crate::error::Result;
use crate::ground::{Grounding, Logic, Purpose, Task};
use crate::relations::{Data, Draft, Evaluator, Marks, Outcome, Relations, Stop, Tuples};
use crate::rules::{Calculator, Condition, FIRST_USER_PREDICATE, PredicateId, Relation, RuleId, Rules};
use crate::scenario::Scenario;

/// Recomputing a predicate on demand recurses once for each that it rests on.
const MOST_LAYERS: usize = 64;

/// Derived relations that need not be worked out again.
pub type Known = HashMap<PredicateId, Arc<Tuples>>;

/// Which predicates columns can evaluate.
#[derive(Debug)]
pub struct Tiers {
    pub data: Arc<Data>,
    /// By predicate: whether it has a loop or a rule that only the grounder takes.
    pub needs_grounder: Vec<bool>,
    /// Those, and what they read.
    grounded: Vec<bool>,
    pub has_loops: bool,
    pub are_mostly_columns: bool,
}

impl Tiers {
    /// `None` if the base has to be grounded whole for every question.
    pub fn new(rules: &Rules, shared: &HashMap<Relation, Arc<Tuples>>, budget: &Budget) -> Option<Tiers> {
        let data = Arc::new(Data::new(rules, shared));
        let (dependencies, evaluator) =
            (&data.dependencies, Evaluator::new(rules, data.clone(), rules.program.values.clone(), budget, 1));
        let predicates = PredicateId::all(rules.predicates.len());
        let looping = predicates.clone().filter(|&predicate| dependencies.is_recursive(predicate));
        let all_suit = |ids: &[RuleId]| ids.iter().all(|&id| evaluator.can_evaluate(&rules.rules[id]));
        // Only a whole grounding shows whether such a loop is one that would be misread.
        let is_hazardous = |&id: &RuleId| {
            let mut found = false;
            rules.rules[id].scope.body.walk(&mut |part| {
                found |= matches!(part, Condition::Aggregate(_))
                    || matches!(part, Condition::Leaf(leaf) if rules.leaf(*leaf).hazard.is_some());
            });
            found
        };
        let has_hazard = looping.clone().any(|predicate| dependencies.rules_for(predicate).iter().any(is_hazardous));
        if has_hazard || dependencies.depth() > MOST_LAYERS || !all_suit(dependencies.constraints()) {
            return None;
        }
        let needs_grounder: Vec<bool> = predicates
            .clone()
            .map(|own| dependencies.is_recursive(own) || !all_suit(dependencies.rules_for(own)))
            .collect();
        let grounded = dependencies.at_or_below(predicates.clone().filter(|&own| needs_grounder[own]));
        let facts = predicates.filter(|&own| grounded[own]).filter_map(|own| data.facts.of(Relation::new(own, false)));
        let are_mostly_columns =
            2 * facts.map(|tuples| tuples.len()).sum::<usize>() <= rules.program.facts.atoms().len();
        Some(Tiers { has_loops: looping.count() > 0, needs_grounder, grounded, are_mostly_columns, data })
    }
}

#[derive(Debug)]
pub struct OwnResult {
    pub relations: Relations,
    /// The rows in conflict, in the order in which answers list them.
    pub conflicts: Vec<(PredicateId, Vec<u32>)>,
    /// The predicates that have an unknown atom on a loop.
    pub stuck_in_loops: HashSet<PredicateId>,
    /// Closed atoms that are false, and are listed all the same as a rule with no variables has them.
    pub(super) named: HashMap<PredicateId, Arc<Tuples>>,
    /// By predicate, once it has been listed.
    pub(super) sorted: Vec<OnceLock<Segments>>,
}

impl OwnResult {
    /// `None` if the universe matters, or a fault or a limit comes up. A whole grounding then has the last word.
    pub fn new(
        rules: &Rules,
        tiers: &Tiers,
        known: &Known,
        bias: Bias,
        budget: &Budget,
        threads: usize,
    ) -> Result<Option<OwnResult>> {
        let mut own = match evaluate(rules, tiers, known, bias, budget, threads) {
            Ok(own) => own,
            Err(Stop::Limit(error)) if budget.is_spent() => return Err(error),
            Err(_) => return Ok(None),
        };
        for predicate in rules.user_predicates() {
            let source = own.relations.source(predicate);
            let is_contested = |&row: &u32| source.tuples.marks(row).truth(source.closed) == Truth::Conflict;
            let mut rows: Vec<u32> = (0..source.tuples.len() as u32).filter(is_contested).collect();
            super::own_listing::sort_rows(&source.tuples, &own.relations.values, &mut rows);
            own.conflicts.extend((!rows.is_empty()).then_some((predicate, rows)));
        }
        Ok(Some(own))
    }

    /// The derived relations of this, the result of `rules`, that an edit of them has too. Evaluating a rule also lists
    /// the open atoms that it reads and gives its warnings, so one that may do either is not skipped.
    pub fn unchanged_in(&self, rules: &Rules, edited: &Rules, tiers: &Tiers) -> Known {
        let (before, after, relations) = (&self.relations.data, &tiers.data, &self.relations);
        let has_same_facts =
            |relation| before.facts.of(relation).map(Arc::as_ptr) == after.facts.of(relation).map(Arc::as_ptr);
        let is_edited = |&predicate: &PredicateId| {
            let ids = before.dependencies.rules_for(predicate);
            ids != after.dependencies.rules_for(predicate)
                || !ids.iter().all(|&id| rules.is_same_in(edited, id))
                || ![false, true].into_iter().all(|negative| has_same_facts(Relation::new(predicate, negative)))
        };
        if !relations.warnings.found.is_empty() || rules.predicates.len() != edited.predicates.len() {
            return Known::new();
        }
        let all = PredicateId::all(rules.predicates.len());
        let is_redone = after.dependencies.at_or_above(all.clone().filter(|own| {
            is_edited(own)
                || !relations.source(*own).closed
                || tiers.grounded[*own] && !after.dependencies.rules_for(*own).is_empty()
        }));
        let is_common = |term: &Value| term.is_inline() || term.index() < rules.program.values.count();
        let derived = all.filter(|&own| !is_redone[own] && !after.dependencies.rules_for(own).is_empty());
        let derived = derived.map(|own| (own, relations.source(own).tuples.clone()));
        derived
            .filter(|(_, own)| (0..own.arity()).all(|at| own.column(&relations.values, at).iter().all(is_common)))
            .collect()
    }

    /// The value of an atom of any store.
    pub fn value(&self, predicate: PredicateId, values: &Values, atom: Value) -> Truth {
        let own = &self.relations.values;
        let arguments: Option<Vec<Value>> =
            values.arguments(atom).iter().map(|&term| own.counterpart(values, term)).collect();
        let marks = arguments.map(|arguments| self.relations.marks(predicate, own, &arguments));
        marks.unwrap_or_default().truth(self.relations.source(predicate).closed)
    }

    pub fn conflict_count(&self) -> usize {
        self.conflicts.iter().map(|(_, rows)| rows.len()).sum()
    }

    /// How many conflicts and violations there are.
    pub fn trouble_count(&self) -> usize {
        self.conflict_count() + self.relations.violations.values().map(Tuples::len).sum::<usize>()
    }

    pub fn memory(&self) -> usize {
        let sorted = self.sorted.iter().filter_map(OnceLock::get).flatten();
        self.relations.memory() + sorted.map(|segment| 4 * segment.rows.len()).sum::<usize>()
    }
}

fn evaluate(
    rules: &Rules,
    tiers: &Tiers,
    known: &Known,
    bias: Bias,
    budget: &Budget,
    threads: usize,
) -> Outcome<OwnResult> {
    if rules.program.facts.atoms().len() as u64 > budget.max_rows {
        return Err(Stop::NeedsGrounder);
    }
    let dependencies = &tiers.data.dependencies;
    let mut evaluator = Evaluator::new(rules, tiers.data.clone(), rules.program.values.clone(), budget, threads);
    let has_grounded = tiers.grounded.contains(&true);
    let stuck_in_loops =
        has_grounded.then(|| take_from_grounder(rules, tiers, bias, budget, &mut evaluator)).transpose()?;
    for predicate in dependencies.components().flatten().filter(|&predicate| !tiers.grounded[predicate]) {
        if let Some(tuples) = known.get(&predicate) {
            evaluator.adopt(predicate, tuples.clone());
        } else if evaluator.is_derived(predicate) {
            let draft = evaluator.conclusions(predicate)?;
            evaluator.define(predicate, draft);
        }
    }
    for &id in dependencies.constraints() {
        let violations = Some(evaluator.violations(id)?).filter(|violations| violations.len() > 0);
        evaluator.relations.violations.extend(violations.map(|violations| (id, violations)));
    }
    let mut named: HashMap<PredicateId, Draft> = HashMap::new();
    for (predicate, arguments) in named_atoms(rules, &mut evaluator.relations.values)? {
        let relations = &evaluator.relations;
        if !relations.source(predicate).closed {
            evaluator.mention(predicate, arguments);
        } else if relations.marks(predicate, &relations.values, &arguments).truth(true) == Truth::False {
            named.entry(predicate).or_insert_with(|| Draft::new(arguments.len())).push(arguments, Marks::default());
        }
    }
    Ok(OwnResult {
        relations: evaluator.finish(),
        conflicts: Vec::new(),
        stuck_in_loops: stuck_in_loops.unwrap_or_default(),
        named: named.into_iter().map(|(predicate, draft)| (predicate, Arc::new(draft.into()))).collect(),
        sorted: vec![OnceLock::new(); rules.predicates.len()],
    })
}

/// The atoms that have no arguments, and those of the rules with no variables.
fn named_atoms(rules: &Rules, values: &mut Values) -> Outcome<Vec<(PredicateId, Vec<Value>)>> {
    let plain = rules.user_predicates().filter(|&predicate| rules.predicate(predicate).signature.arity == 0);
    let (mut atoms, mut written): (Vec<_>, Vec<_>) =
        (plain.map(|predicate| (predicate, Vec::new())).collect(), Vec::new());
    for rule in rules.rules.iter().filter(|rule| rule.names.is_empty() && Logic::Duals.uses(rules, rule)) {
        written.extend(rule.head.iter().map(|head| (head.relation, &head.atom)));
        rule.scope.body.for_each_leaf(|leaf| written.push((rules.leaf(leaf).relation, &rules.leaf(leaf).atom)));
    }
    let mut calculator = Calculator::new(std::mem::take(values));
    for (relation, atom) in written {
        let atom = calculator.evaluate(atom)?;
        atoms.extend(atom.map(|atom| (relation.predicate(), calculator.values.arguments(atom).to_vec())));
    }
    *values = calculator.values;
    Ok(atoms)
}

/// Gives the predicates that have an unknown atom on a loop.
fn take_from_grounder(
    rules: &Rules,
    tiers: &Tiers,
    bias: Bias,
    budget: &Budget,
    evaluator: &mut Evaluator<'_>,
) -> Outcome<HashSet<PredicateId>> {
    let is_taken = |predicate: PredicateId| {
        tiers.grounded[predicate] && (evaluator.is_derived(predicate) || !evaluator.relations.source(predicate).closed)
    };
    let taken: Vec<PredicateId> =
        PredicateId::all(rules.predicates.len()).filter(|&predicate| is_taken(predicate)).collect();
    let semantics = match bias {
        Bias::None => Semantics::KripkeKleene,
        Bias::Negative => Semantics::WellFounded,
        Bias::Positive => Semantics::DualWellFounded,
    };
    let purpose = &Purpose {
        simplify: true,
        listed: Some(taken.clone()),
        only: tiers.grounded.clone(),
        ..Purpose::new(Logic::Duals, reading(semantics)?.1, None)
    };
    let scenario = &Scenario::resolve(rules, &Default::default())?;
    let Grounding { values, circuit, warnings, truncation: None, universe_size: None, .. } =
        Task { rules, scenario, purpose, budget }.ground()?
    else {
        return Err(Stop::NeedsGrounder);
    };
    let state = circuit.evaluate(&Overlay::default(), bias, budget)?;
    let mut drafts: HashMap<PredicateId, Draft> = taken.iter().map(|&own| (own, evaluator.empty_draft(own))).collect();
    for atom in circuit.atoms.iter().filter(|atom| atom.mentioned) {
        let Some(draft) = drafts.get_mut(&atom.predicate) else { continue };
        let of_sign = |negative| match Node::new(atom.gate, negative) {
            literal if circuit.instances(literal).is_empty() => Marks::default(),
            literal => Marks::of_instance(if state.holds(literal) { DERIVED } else { 0 }, negative, false),
        };
        let marks = if atom.closed {
            Marks::of_instance(state.0[atom.gate], false, true) | Marks::of_veto(circuit.is_vetoed(atom, &state))
        } else {
            of_sign(false) | of_sign(true)
        };
        if marks != Marks::default() || !atom.closed && atom.predicate >= FIRST_USER_PREDICATE {
            draft.push(values.arguments(atom.value).iter().copied(), marks);
        }
    }
    evaluator.relations.values = values;
    evaluator.relations.warnings.found = warnings;
    drafts.into_iter().for_each(|(predicate, draft)| evaluator.define(predicate, draft));
    Ok(state.stuck_in_loops(&circuit))
}
