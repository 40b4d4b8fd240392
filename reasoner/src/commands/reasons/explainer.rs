//! The finished result and the rules' checklists, from which reasons are read.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Value, Values};

use super::checklist::{Compiler, RuleList};
use crate::logic::Rails;
use crate::prepared::{Prepared, Question, Snapshot};
use crate::relations::Source;
use crate::rules::{Dependencies, LeafId, PredicateId, Relation, Role};

/// A rule's checklist, and what to call each of its variables.
pub type NamedList<'a> = (RuleList<'a>, Vec<String>);

/// By head, and by which of its arguments are known.
pub type Lists<'a> = HashMap<(Relation, u64), Arc<[NamedList<'a>]>>;

/// What the threads share.
pub struct Explainer<'a> {
    pub question: &'a Question<'a>,
    pub values: Values,
    /// By predicate, for those that the explained ones read.
    pub sources: Vec<Option<Source>>,
    pub dependencies: Dependencies,
    /// The sides of a leaf at which a hypothesis is active, by the atom's arguments.
    pub assumed: HashMap<LeafId, HashMap<Vec<Value>, Rails>>,
    pub set: HashMap<PredicateId, HashSet<Vec<Value>>>,
    /// The facts that are vetoes, by predicate and arguments.
    denials: HashMap<PredicateId, HashMap<Vec<Value>, u32>>,
    lists: Mutex<Lists<'a>>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        question: &'a Question<'a>,
        prepared: &Prepared,
        snapshot: &mut Snapshot<'_>,
        explained: impl Iterator<Item = PredicateId>,
    ) -> Self {
        let (rules, world) = (question.rules, &prepared.world);
        let dependencies = Dependencies::new(rules, |rule| prepared.purpose.logic.uses(rules, rule));
        let is_read = dependencies.at_or_below(explained);
        let sources = snapshot.sources(prepared, &is_read);
        let mut atom = |literal| {
            let (atom, store) = (world.grounding.atom(literal), &world.grounding.values);
            (
                atom.predicate,
                Vec::from_iter(store.arguments(atom.value).iter().map(|&term| snapshot.adopt(store, term))),
            )
        };
        let (mut assumed, mut set) = (HashMap::<_, HashMap<_, Rails>>::new(), HashMap::<_, HashSet<_>>::new());
        for hypothesis in &world.bound.hypotheses {
            let (predicate, arguments) = atom(hypothesis.literal);
            for id in LeafId::all(rules.leaves.len()).filter(|&id| rules.leaf(id).relation.predicate() == predicate) {
                let side = hypothesis.place.active_side(
                    hypothesis.literal.is_negative(),
                    rules.leaf(id),
                    &question.scenario.marks,
                );
                *assumed.entry(id).or_default().entry(arguments.clone()).or_default() |= side;
            }
        }
        for (predicate, arguments) in world.bound.settings.iter().map(|&literal| atom(literal)) {
            set.entry(predicate).or_default().insert(arguments);
        }
        let mut denials = HashMap::<_, HashMap<_, _>>::new();
        if rules.predicates.iter().any(|predicate| predicate.has_vetoes) {
            let facts = rules.program.facts.literals().zip(&rules.fact_predicates).zip(0..);
            for (((atom, _), &predicate), number) in facts.filter(|(((_, negative), _), _)| *negative) {
                denials.entry(predicate).or_default().insert(rules.program.values.arguments(atom).to_vec(), number);
            }
        }
        Explainer {
            denials,
            question,
            values: snapshot.values.clone(),
            sources,
            dependencies,
            assumed,
            set,
            lists: Mutex::default(),
        }
    }

    /// The number of the fact that vetoes an atom.
    pub fn denial(&self, predicate: PredicateId, arguments: &[Value]) -> Option<u32> {
        self.denials.get(&predicate)?.get(arguments).copied()
    }

    /// The rules with one head, for atoms of which the arguments with these bits are known.
    pub fn lists(&self, relation: Relation, given: u64) -> Arc<[NamedList<'a>]> {
        let predicate = relation.predicate();
        let (rules, mut known) = (self.question.rules, self.lists.lock().unwrap_or_else(PoisonError::into_inner));
        let compile = || {
            let compiler = Compiler { rules, values: &self.values, sources: &self.sources };
            let given = Vec::from_iter(
                (0..rules.predicate(predicate).signature.arity).map(|at| given.unbounded_shr(at) & 1 == 1),
            );
            let own = self.dependencies.rules_for(predicate).iter().map(|&id| &rules.rules[id]);
            let own = own.filter(|rule| {
                rule.role == Role::Ordinary && rule.head.as_ref().is_some_and(|head| head.relation == relation)
            });
            own.map(|rule| compiler.rule(rule, &given))
                .map(|list| (self.names(&list), list))
                .map(|(names, list)| (list, names))
                .collect()
        };
        known.entry((relation, given)).or_insert_with(compile).clone()
    }

    /// A variable is called by its column, or by the predicate whose one value it is, or else as it is written.
    fn names(&self, list: &RuleList<'_>) -> Vec<String> {
        let (rules, program) = (self.question.rules, &self.question.rules.program);
        let name = |(slot, origin): (usize, &Option<(LeafId, usize)>)| {
            let by_origin = origin.and_then(|(leaf, argument)| {
                let signature = rules.predicate(rules.leaf(leaf).relation.predicate()).signature;
                let column = program
                    .column_names(signature)
                    .map(|mut names| names.swap_remove(argument))
                    .filter(|name| !name.is_empty());
                column.or_else(|| {
                    (argument + 1 == signature.arity as usize && argument < 2)
                        .then(|| program.values.text(signature.name).to_owned())
                })
            });
            let by_model = list.rule.names.get(slot).and_then(|own| program.decisions.names.get(own));
            let by_origin = by_model.filter(|_| rules.is_of_model(list.rule)).cloned().or(by_origin);
            by_origin.or_else(|| Some(program.values.text(*list.rule.names.get(slot)?).to_owned())).unwrap_or_default()
        };
        list.origins.iter().enumerate().map(name).collect()
    }
}
