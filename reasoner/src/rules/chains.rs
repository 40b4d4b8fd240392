//! Lowers a long disjunction of ground literals in linear size.
//!
//! Each part needs every other denied. A hidden atom stands for the denials of all parts before a place, and another for
//! those after it: `before(3) :- before(2), not a2.` and `a3 :- B, before(3), after(3).` That only names conjunctions, so
//! it means the same under every semantics, and each denial keeps its occurrence.

use hashbrown::HashSet;
use suppose_kb::internal::{Element, Formula, Occurrence, Prefix, Symbol, Term};

use super::heads::derived;
use super::lower::Lowering;
use super::terms::Hoisted;
use super::{Condition, Expression, HIDDEN, Hazard, Head, OccurrenceId, Relation, Role, Spelling};

/// A shorter one is lowered as it reads, which gives plainer explanations.
const FEWEST_PARTS: usize = if cfg!(test) { 4 } else { 100 };

type Part<'a> = (&'a Occurrence, Head);

impl Lowering<'_> {
    /// Says whether the disjunction is one that this can lower. `atoms` has one alternative of each part.
    pub fn chained(&mut self, elements: &[Element], atoms: &[Term], body: Option<&Formula>) -> bool {
        let Some(parts) = self.ground_parts(elements, atoms) else { return false };
        let before = self.chain(parts.iter());
        let after = self.chain(parts.iter().rev());
        for (((_, head), before), after) in parts.into_iter().zip(before).zip(after.into_iter().rev()) {
            if !self.work(1) {
                break;
            }
            let mut conditions = self.begin_with(body, Vec::new(), head.relation.is_negative());
            conditions.extend(before.into_iter().chain(after).map(|link| self.link(link)));
            self.finish(Some(head), conditions, Vec::new(), Role::Ordinary);
        }
        true
    }

    /// The distinct parts, if there are many and all are literals with no variables and no conditions.
    fn ground_parts<'e>(&mut self, elements: &'e [Element], atoms: &[Term]) -> Option<Vec<Part<'e>>> {
        let mut is_ground = atoms.len() >= FEWEST_PARTS && atoms.len() == elements.len();
        for atom in atoms {
            atom.walk(&mut |term| {
                is_ground &= !matches!(term, Term::Variable(_) | Term::Anonymous | Term::Interval(_))
            });
        }
        let (mut parts, mut seen) = (Vec::new(), HashSet::new());
        for (element, atom) in elements.iter().zip(atoms) {
            let occurrence = derived(element).filter(|_| is_ground && element.condition.is_none())?;
            let head = self.head(occurrence.literal.negative, atom, &mut Hoisted::default());
            parts.extend(seen.insert((head.relation, head.atom.as_value()?)).then_some((occurrence, head)));
        }
        Some(parts)
    }

    /// For each part, the hidden atom that denies those that come before it.
    fn chain<'p>(&mut self, parts: impl ExactSizeIterator<Item = &'p Part<'p>>) -> Vec<Option<Expression>> {
        self.hidden_count += 1;
        let (mut links, count) = (vec![None], parts.len() - 1);
        for ((occurrence, rival), place) in parts.take(count).zip(1..) {
            self.begin(&[], rival.relation.is_negative());
            let mut conditions = Vec::from_iter(links.last().cloned().flatten().map(|link| self.link(link)));
            self.hazard = Some(Hazard::HeadCycle);
            let id = self.occurrence_id(occurrence);
            conditions.push(self.prefixed(Prefix::Not, rival.relation, rival.atom.clone(), Vec::new(), id));
            self.hazard = None;
            let (name, values) = (self.rules.predicate(HIDDEN).signature.name, &mut self.calculator.values);
            let arguments =
                [values.integer(self.hidden_count), values.function(Symbol::EMPTY, &[]), values.integer(place)];
            let atom = Expression::Value(values.function(name, &arguments));
            links.push(Some(atom.clone()));
            self.finish(
                Some(Head { relation: Relation::new(HIDDEN, false), atom }),
                conditions,
                Vec::new(),
                Role::Ordinary,
            );
            if !self.work(1) {
                break;
            }
        }
        links
    }

    fn link(&mut self, atom: Expression) -> Condition {
        let leaf = self.leaf(Relation::new(HIDDEN, false), atom, Spelling::Plain, OccurrenceId::UNWRITTEN);
        self.rules.leaves[leaf].hazard = Some(Hazard::HeadCycle);
        Condition::Leaf(leaf)
    }
}
