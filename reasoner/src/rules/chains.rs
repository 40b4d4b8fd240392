//! Lowers a long disjunction in linear size.
//!
//! Each part needs every other denied. A hidden atom stands for the denials of all parts before a place, and another for
//! those after it: `before(3) :- before(2), not a2.` and `a3 :- B, before(3), after(3).` That only names conjunctions, so
//! it means the same under every semantics, and each denial keeps its occurrence. Where the parts have variables, the
//! hidden atoms have them too, and repeat the body to bind them.

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{Element, Formula, Occurrence, Prefix, Symbol, Term, Value};

use super::heads::derived;
use super::lower::Lowering;
use super::terms::Hoisted;
use super::{
    Condition, Expression, HIDDEN, Hazard, Head, OccurrenceId, Relation, Role, Slot, Spelling, term_variables,
};

/// A shorter one is lowered as it reads, which gives plainer explanations.
const FEWEST_PARTS: usize = if cfg!(test) { 4 } else { 100 };

type Part<'a> = (&'a Occurrence, Head);

/// What every rule of one disjunction starts from. Its variables come first, so they have the same slots in each.
#[derive(Clone, Copy)]
struct Start<'a> {
    body: Option<&'a Formula>,
    names: &'a [Symbol],
}

impl Lowering<'_> {
    /// Says whether the disjunction is one that this can lower. `atoms` has one alternative of each part.
    pub fn chained(&mut self, elements: &[Element], atoms: &[Term], body: Option<&Formula>) -> bool {
        if atoms.len() < FEWEST_PARTS || atoms.len() < elements.len() {
            return false;
        }
        let mut names = Vec::new();
        atoms.iter().for_each(|atom| term_variables(atom, &mut names));
        names.sort_unstable();
        names.dedup();
        self.begin(&names, false);
        let Some(parts) = self.distinct_parts(elements, atoms) else { return false };
        let start = Start { body: body.filter(|_| !names.is_empty()), names: &names };
        let (before, after) = (self.chain(start, parts.iter()), self.chain(start, parts.iter().rev()));
        for (((_, head), before), after) in parts.into_iter().zip(before).zip(after.into_iter().rev()) {
            if !self.make(2 * names.len()) {
                break;
            }
            let mut conditions = self.begin_with(body, names.clone(), head.relation.is_negative());
            conditions.extend(before.into_iter().chain(after).map(|link| self.link(link)));
            self.finish(Some(head), conditions, Vec::new(), Role::Ordinary);
        }
        true
    }

    /// The parts without repeats, if each is one literal and no values of the variables make two of them the same.
    fn distinct_parts<'e>(&mut self, elements: &'e [Element], atoms: &[Term]) -> Option<Vec<Part<'e>>> {
        let (mut parts, mut seen, mut hoisted) = (Vec::new(), HashSet::new(), Hoisted::default());
        for (element, atom) in elements.iter().zip(atoms) {
            let occurrence = derived(element).filter(|_| element.condition.is_none())?;
            let head = self.head(occurrence.literal.negative, atom, &mut hoisted);
            if head.atom.as_value().is_none_or(|atom| seen.insert((head.relation, atom))) {
                parts.push((occurrence, head));
            }
        }
        if !hoisted.anonymous.is_empty() || !hoisted.intervals.is_empty() || !self.work(1) {
            return None;
        }
        let arguments = |head: &Head| head.atom.unfolded(&self.calculator.values).1.into_iter().enumerate();
        let mut varying: HashMap<Relation, HashSet<usize>> = HashMap::new();
        for (_, head) in &parts {
            let places = arguments(head).filter(|(_, term)| term.as_value().is_none()).map(|(at, _)| at);
            varying.entry(head.relation).or_default().extend(places);
        }
        let fixed = |(_, head): &Part<'_>| -> (Relation, Vec<Value>) {
            let terms = arguments(head).filter(|(at, _)| !varying[&head.relation].contains(at));
            (head.relation, terms.filter_map(|(_, term)| term.as_value()).collect())
        };
        let distinct: HashSet<_> = parts.iter().map(fixed).collect();
        (distinct.len() == parts.len()).then_some(parts)
    }

    /// For each part, the hidden atom that denies those that come before it.
    fn chain<'p>(
        &mut self,
        start: Start<'_>,
        parts: impl ExactSizeIterator<Item = &'p Part<'p>>,
    ) -> Vec<Option<Expression>> {
        self.hidden_count += 1;
        let (mut links, count, number) = (vec![None], parts.len() - 1, self.hidden_count);
        for ((occurrence, rival), place) in parts.take(count).zip(1..) {
            if !self.make(3 * start.names.len()) {
                break;
            }
            let mut conditions = self.begin_with(start.body, start.names.to_vec(), rival.relation.is_negative());
            conditions.extend(links.last().cloned().flatten().map(|link| self.link(link)));
            self.hazard = Some(Hazard::HeadCycle);
            let id = self.occurrence_id(occurrence);
            conditions.push(self.prefixed(Prefix::Not, rival.relation, rival.atom.clone(), Vec::new(), id));
            self.hazard = None;
            let (name, values) = (self.rules.predicate(HIDDEN).signature.name, &mut self.calculator.values);
            let variables = Slot::all(start.names.len()).map(Expression::Variable).collect();
            let [number, place] = [number, place].map(|whole| Expression::Value(values.integer(whole)));
            let arguments = vec![number, Expression::function(values, Symbol::EMPTY, variables), place];
            let atom = Expression::function(values, name, arguments);
            links.push(Some(atom.clone()));
            self.finish(
                Some(Head { relation: Relation::new(HIDDEN, false), atom }),
                conditions,
                Vec::new(),
                Role::Ordinary,
            );
        }
        links
    }

    fn link(&mut self, atom: Expression) -> Condition {
        let leaf = self.leaf(Relation::new(HIDDEN, false), atom, Spelling::Plain, OccurrenceId::UNWRITTEN);
        self.rules.leaves[leaf].hazard = Some(Hazard::HeadCycle);
        Condition::Leaf(leaf)
    }
}
