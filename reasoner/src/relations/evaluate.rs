//! Works out one predicate after another, sharing out the rows of each rule's largest table among threads.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;
use suppose_kb::internal::{Value, Values};

use super::bindings::Bindings;
use super::marks::Marks;
use super::schedule::{Schedule, Source};
use super::tuples::{Draft, Tuples};
use super::worker::{CHUNK, Outcome, Stop, Worker};
use super::{Data, Relations};
use crate::budget::Budget;
use crate::join::Plan;
use crate::logic::{DERIVED, Logic};
use crate::rules::{Calculator, Expression, Oddities, PredicateId, Relation, Role, Rule, RuleId, Rules, Warnings};
use crate::threads::side_by_side;

/// With fewer pieces than this for each, a thread is not worth starting.
const PIECES_A_THREAD: usize = if cfg!(test) { 1 } else { 8 };

pub struct Evaluator<'a> {
    rules: &'a Rules,
    budget: &'a Budget,
    threads: usize,
    /// How many scenarios the sources that vary have, if any do.
    scenarios: Option<usize>,
    pub relations: Relations,
    mentions: HashMap<PredicateId, Draft>,
}

/// A plan, and the rows that it starts from if it is shared out.
type Piece<'p, 'a> = (&'p Plan<'a>, Option<Range<u32>>);

/// What one thread found. Its terms are those of its own store.
struct Harvest {
    /// Each with the number of its piece.
    drafts: Vec<(usize, Draft)>,
    mentions: HashMap<PredicateId, Draft>,
    values: Values,
    /// As they stood after each piece that added to them.
    oddities: Vec<(usize, Oddities)>,
}

impl<'a> Evaluator<'a> {
    /// It starts with only the facts. `values` has the base's terms.
    pub fn new(rules: &'a Rules, data: Arc<Data>, values: Values, budget: &'a Budget, threads: usize) -> Self {
        let source = |predicate| {
            let facts = data.facts.of(Relation::new(predicate, false)).cloned();
            let none = || Arc::new(Draft::new(rules.predicate(predicate).signature.arity as usize).into());
            Source { tuples: facts.unwrap_or_else(none), closed: Logic::Duals.closes(rules, predicate), varies: false }
        };
        let relations = Relations {
            sources: PredicateId::all(rules.predicates.len()).map(source).collect(),
            shared_terms: rules.program.values.count(),
            violations: HashMap::new(),
            warnings: Warnings::default(),
            data,
            values,
        };
        Evaluator { rules, budget, threads, scenarios: None, relations, mentions: HashMap::new() }
    }

    /// It starts with a base's result, and works predicates out again for each of several scenarios. `values` extends the
    /// result's own.
    pub fn for_scenarios(rules: &'a Rules, base: &Relations, values: Values, budget: &'a Budget, count: usize) -> Self {
        let relations = Relations {
            data: base.data.clone(),
            sources: base.sources.clone(),
            violations: HashMap::new(),
            warnings: Warnings::default(),
            shared_terms: base.shared_terms,
            values,
        };
        Evaluator { rules, budget, threads: 1, scenarios: Some(count), relations, mentions: HashMap::new() }
    }

    /// Whether columns can evaluate a rule that does not recurse.
    pub fn can_evaluate(&self, rule: &Rule) -> bool {
        !matches!(rule.role, Role::External(_))
            && Schedule::new(self.rules, rule, &self.relations.sources, None, self.budget).is_some()
    }

    pub fn empty_draft(&self, predicate: PredicateId) -> Draft {
        Draft::new(self.rules.predicate(predicate).signature.arity as usize + usize::from(self.scenarios.is_some()))
    }

    /// Gives a predicate these atoms.
    pub fn define(&mut self, predicate: PredicateId, draft: Draft) {
        let source = &mut self.relations.sources[predicate];
        (source.tuples, source.varies) = (Arc::new(draft.into()), self.scenarios.is_some());
    }

    /// Gives a predicate the atoms that it has in another result.
    pub fn adopt(&mut self, predicate: PredicateId, tuples: Arc<Tuples>) {
        self.relations.sources[predicate].tuples = tuples;
    }

    /// Whether a predicate's atoms are more than its positive facts.
    pub fn is_derived(&self, predicate: PredicateId) -> bool {
        let data = &self.relations.data;
        !data.dependencies.rules_for(predicate).is_empty() || data.facts.of(Relation::new(predicate, true)).is_some()
    }

    /// The facts of a predicate and what its rules conclude, given the predicates that they read.
    pub fn conclusions(&mut self, predicate: PredicateId) -> Outcome<Draft> {
        let (data, mut draft) = (self.relations.data.clone(), self.empty_draft(predicate));
        let scenarios: Vec<Option<Value>> = match self.scenarios {
            Some(count) => (0..count).map(super::scenario_term).map(Some).collect(),
            None => vec![None],
        };
        for negative in [false, true] {
            let Some(facts) = data.facts.of(Relation::new(predicate, negative)) else { continue };
            for (row, scenario) in scenarios.iter().flat_map(|&own| (0..facts.len() as u32).map(move |row| (row, own)))
            {
                let cells = facts.row(&self.relations.values, row).chain(scenario);
                draft.push(cells, Marks::of_instance(DERIVED, negative, false));
            }
        }
        data.dependencies.rules_for(predicate).iter().try_for_each(|&id| self.apply(id, &mut draft))?;
        Ok(draft)
    }

    /// The bindings that violate a constraint. With several scenarios, only the column of those.
    pub fn violations(&mut self, id: RuleId) -> Outcome<Tuples> {
        let mut draft =
            Draft::new(if self.scenarios.is_some() { 1 } else { self.rules.rules[id].scope.variables.len() });
        self.apply(id, &mut draft)?;
        Ok(draft.into())
    }

    /// Has an open atom listed even if it is unknown.
    pub fn mention(&mut self, predicate: PredicateId, arguments: Vec<Value>) {
        self.mentions.entry(predicate).or_insert_with(|| Draft::new(arguments.len())).push(arguments, Marks::default());
    }

    pub fn finish(mut self) -> Relations {
        for (predicate, mentioned) in std::mem::take(&mut self.mentions) {
            let (mut all, known) = (self.empty_draft(predicate), &self.relations.source(predicate).tuples);
            (0..known.len() as u32).for_each(|row| all.push(known.row(&self.relations.values, row), known.marks(row)));
            all.append(&mentioned);
            self.define(predicate, all);
        }
        self.relations
    }

    fn apply(&mut self, id: RuleId, draft: &mut Draft) -> Outcome<()> {
        let (rule, known_terms) = (&self.rules.rules[id], self.relations.values.count());
        let mut drafts = Vec::new();
        let harvests = self.harvests(rule, draft.columns.len()).map_err(|stop| self.naming(rule, stop))?;
        self.warn(rule, &harvests);
        for Harvest { drafts: own, mentions, values, .. } in harvests {
            let mut adopt = |mut draft: Draft| {
                let is_new =
                    |term: &&mut Value| !term.is_inline() && **term != Value::NONE && term.index() >= known_terms;
                for term in draft.columns.iter_mut().filter(|_| values.count() > known_terms).flatten().filter(is_new) {
                    *term = self.relations.values.import(&values, *term);
                }
                draft
            };
            drafts.extend(own.into_iter().map(|(piece, draft)| (piece, adopt(draft))));
            for (predicate, more) in mentions {
                self.mentions.entry(predicate).or_insert_with(|| Draft::new(more.columns.len())).append(&adopt(more));
            }
        }
        drafts.sort_unstable_by_key(|own| own.0);
        drafts.into_iter().for_each(|(_, more)| draft.append(&more));
        Ok(())
    }

    fn naming(&self, rule: &Rule, stop: Stop) -> Stop {
        let Stop::Limit(_) = stop else { return stop };
        Stop::Limit(self.budget.interruption(self.rules.fault(rule, "was still being evaluated")).into())
    }

    /// In the order of the pieces, so that the examples do not depend on the threads.
    fn warn(&mut self, rule: &Rule, harvests: &[Harvest]) {
        let all = harvests.iter().flat_map(|own| own.oddities.iter().map(|(at, met)| (at, met, &own.values)));
        let mut all: Vec<_> = all.collect();
        all.sort_by_key(|own| own.0);
        for (_, oddities, values) in all {
            self.relations.warnings.add_oddities(self.rules, rule, oddities, values, None);
        }
    }

    fn harvests(&self, rule: &Rule, width: usize) -> Outcome<Vec<Harvest>> {
        let schedule = Schedule::new(self.rules, rule, &self.relations.sources, self.scenarios, self.budget);
        let schedule = self.budget.check().map(|()| schedule)?.ok_or(Stop::NeedsGrounder)?;
        let mut pieces: Vec<Piece<'_, '_>> = Vec::new();
        for plan in &schedule.body.plans {
            match schedule.shared_rows(plan) {
                Some(rows) => pieces.extend(
                    (0..rows).step_by(CHUNK).map(|start| (plan, Some(start as u32..rows.min(start + CHUNK) as u32))),
                ),
                None => pieces.push((plan, None)),
            }
        }
        let (next, found) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            let harvest = self.harvest(&schedule, width, &found, || {
                let at = next.fetch_add(1, Ordering::Relaxed);
                Some((at, pieces.get(at)?))
            });
            harvest.inspect_err(|_| next.store(pieces.len(), Ordering::Relaxed))
        };
        side_by_side(self.threads.min(pieces.len() / PIECES_A_THREAD), work).into_iter().collect()
    }

    /// `found` counts the rows of all threads.
    fn harvest<'s>(
        &'s self,
        schedule: &'s Schedule<'s>,
        width: usize,
        found: &AtomicUsize,
        next: impl Fn() -> Option<(usize, &'s Piece<'s, 's>)>,
    ) -> Outcome<Harvest> {
        let (budget, calculator) = (self.budget, Calculator::new(self.relations.values.clone()));
        let mut worker = Worker {
            schedule,
            budget,
            calculator,
            summaries: Default::default(),
            recall: Default::default(),
            mentions: HashMap::new(),
            reads_all: false,
        };
        let head =
            schedule.rule.head.as_ref().map(|head| (head.relation, head.atom.unfolded(&self.relations.values).1));
        let (mut drafts, mut oddities) = (Vec::new(), vec![(0, Oddities::default())]);
        let mut growth = None;
        while let Some((at, (plan, rows))) = next() {
            let mut draft = Draft::new(width);
            let sink = &mut |worker: &mut Worker<'s>, bindings: Bindings| {
                let rows = found.fetch_add(bindings.len(), Ordering::Relaxed) + bindings.len();
                if rows as u64 > budget.max_rows {
                    return Err(Stop::NeedsGrounder);
                }
                // Until a rule has multiplied its tables, what it takes is mostly their indexes, which do not grow.
                if growth.is_none() && rows > self.rules.program.facts.atoms().len() {
                    growth = budget.growth();
                }
                match &head {
                    Some((relation, arguments)) => conclude(worker, *relation, arguments, &bindings, &mut draft),
                    None => {
                        note_violations(schedule.rule, &bindings, &mut draft);
                        Ok(())
                    }
                }
            };
            match rows {
                Some(rows) => worker.run_rows(plan, rows.clone(), sink),
                None => worker.run(&schedule.body, plan, schedule.start(), sink),
            }?;
            drafts.push((at, draft));
            if oddities.last().is_some_and(|last| last.1 != worker.calculator.oddities) {
                oddities.push((at, worker.calculator.oddities.clone()));
            }
        }
        let Worker { calculator: Calculator { values, .. }, mentions, .. } = worker;
        Ok(Harvest { drafts, mentions, values, oddities })
    }
}

fn conclude(
    worker: &mut Worker<'_>,
    head: Relation,
    arguments: &[Expression],
    bindings: &Bindings,
    draft: &mut Draft,
) -> Outcome<()> {
    let mut columns = worker.keys(arguments.iter(), bindings)?;
    columns.extend((!bindings.scenarios().is_empty()).then(|| bindings.scenarios().into()));
    let closed = worker.schedule.source(head.predicate()).closed;
    let marks = bindings.rails.iter().map(|&rails| Marks::of_instance(rails, head.is_negative(), closed));
    if columns.iter().all(|column| !column.contains(&Value::NONE)) {
        draft.columns.iter_mut().zip(&columns).for_each(|(own, more)| own.extend_from_slice(more));
        draft.marks.extend(marks);
        return Ok(());
    }
    for (row, marks) in marks.enumerate().filter(|&(row, _)| columns.iter().all(|column| column[row] != Value::NONE)) {
        draft.push(columns.iter().map(|column| column[row]), marks);
    }
    Ok(())
}

fn note_violations(constraint: &Rule, bindings: &Bindings, draft: &mut Draft) {
    for row in (0..bindings.len()).filter(|&row| bindings.rails[row] & DERIVED != 0) {
        let variables = constraint.scope.variables.iter().map(|&slot| bindings.columns[slot].get(row));
        let cells = variables.map(|cell| cell.copied().unwrap_or(Value::NONE));
        draft.push(bindings.scenarios().get(row).copied().into_iter().chain(cells), Marks::FACT);
    }
}
