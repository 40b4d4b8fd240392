//! Finds the rows that a `#sum` adds only once, because their tuples are equal.
//!
//! A sum is over distinct tuples, as in clingo, so `#sum { I : person(_,H,I) }` counts two earners on 1200 as one. Merging
//! is meant where a tuple says whose amount it is and the same row gives it twice, as in
//! `#sum { I,P : income(P,I), owns(P,_) }`. So it is told of if the tuple is an amount alone, or if two different rows give
//! the amount and both surely hold.

use suppose_kb::internal::{AggregateFunction, Comparison, Value, Values};

use super::{Aggregate, Calculator, Condition, Element, Expression, Leaf, PredicateId, Rules, Slot, Spelling};

pub const ADVICE: &str = "a sum is over distinct tuples; after the amount, add what tells the rows apart, as in \
                          `#sum { Amount,Id : payment(Id,Amount) }`";

/// An atom, with [`Value::NONE`] for each argument that is not known.
type Row = (PredicateId, Vec<Value>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Merge {
    weight: Value,
    rows: [Option<Row>; 2],
}

impl Element {
    /// The positive conditions.
    pub(super) fn rows<'r>(&self, rules: &'r Rules) -> Vec<&'r Leaf> {
        let mut leaves = Vec::new();
        self.scope.body.for_each_leaf(|leaf| leaves.push(rules.leaf(leaf)));
        leaves.retain(|leaf| leaf.spelling != Spelling::Not);
        leaves
    }

    /// Those of them that the weight is read or worked out from.
    fn suppliers<'r>(&self, rules: &'r Rules) -> Vec<&'r Leaf> {
        let mut slots = self.tuple.parts().first().map(Expression::variables).unwrap_or_default();
        for part in self.scope.body.conjuncts().iter().rev() {
            let Condition::Compare(compare) = part else { continue };
            let gives = |at: &usize| matches!(compare.sides[*at], Expression::Variable(slot) if slots.contains(&slot));
            let given = (0..2).find(gives).filter(|_| compare.comparison == Comparison::Equal);
            slots.extend(given.into_iter().flat_map(|at| compare.sides[1 - at].variables()));
        }
        let mut leaves = self.rows(rules);
        leaves.retain(|leaf| leaf.atom.variables().iter().any(|slot| slots.contains(slot)));
        leaves
    }

    /// Whether two bindings can differ in one of these variables and give one tuple.
    pub(super) fn drops_any(&self, slots: &[Slot]) -> bool {
        let is_kept = |slot: Slot| self.tuple.parts().contains(&Expression::Variable(slot));
        slots.iter().any(|&slot| self.scope.variables.contains(&slot) && !is_kept(slot))
    }
}

impl Aggregate {
    pub fn is_sum(&self) -> bool {
        matches!(self.function, AggregateFunction::Sum | AggregateFunction::SumPositive)
    }

    /// Whether its equal tuples are worth a look.
    pub fn may_merge_rows(&self) -> bool {
        self.is_sum() && !matches!(&self.elements[..], [only] if !only.drops_any(&only.scope.variables))
    }
}

struct Way {
    /// Which binding of the aggregate's parameters it is under.
    group: u32,
    element: u32,
    /// Its tuple is `terms[start..middle]`, and the values of its variables follow.
    start: usize,
    middle: usize,
    is_sure: bool,
}

/// The bindings that give an aggregate its tuples.
pub struct Ways<'a> {
    aggregate: &'a Aggregate,
    terms: Vec<Value>,
    ways: Vec<Way>,
}

impl<'a> Ways<'a> {
    pub fn new(aggregate: &'a Aggregate) -> Self {
        Ways { aggregate, terms: Vec::new(), ways: Vec::new() }
    }

    fn slots(&self, element: u32) -> impl Iterator<Item = Slot> + use<'a> {
        self.aggregate.elements[element as usize].scope.variables.iter().chain(&self.aggregate.parameters).copied()
    }

    pub fn add(
        &mut self,
        (group, element): (u32, u32),
        tuple: impl Iterator<Item = Value>,
        value_of: impl Fn(Slot) -> Value,
        is_sure: bool,
    ) {
        let start = self.terms.len();
        self.terms.extend(tuple);
        self.ways.push(Way { group, element, start, middle: self.terms.len(), is_sure });
        self.terms.extend(self.slots(element).map(value_of));
    }

    /// Notes the first merge that is likely a slip.
    pub fn report(mut self, rules: &Rules, calculator: &mut Calculator) {
        let mut ways = std::mem::take(&mut self.ways);
        let key = |way: &Way| (way.group, &self.terms[way.start..way.middle]);
        ways.sort_by(|a, b| key(a).cmp(&key(b)));
        let suppliers: Vec<_> = self.aggregate.elements.iter().map(|element| element.suppliers(rules)).collect();
        let saved = (calculator.environment.clone(), calculator.oddities.clone());
        let merge = ways.chunk_by(|a, b| key(a) == key(b)).filter(|equal| equal.len() > 1).find_map(|equal| {
            let (&weight, rest) = key(&equal[0]).1.split_first()?;
            calculator.values.as_number(weight).filter(|_| Some(weight) != Value::small(0))?;
            let mut counted = equal.iter().filter(|way| way.is_sure || rest.is_empty());
            let mut rows = |way: &Way| match rest {
                [] => self.rows(way, &self.aggregate.elements[way.element as usize].rows(rules), calculator),
                _ => self.rows(way, &suppliers[way.element as usize], calculator),
            };
            let first = rows(counted.next()?);
            let other = counted.map(rows).find(|other| *other != first)?;
            let at = (0..).find(|&at| first.get(at) != other.get(at))?;
            Some(Merge { weight, rows: [first, other].map(|rows| rows.into_iter().nth(at)) })
        });
        (calculator.environment, calculator.oddities) = saved;
        calculator.oddities.merge = calculator.oddities.merge.take().or(merge.map(Box::new));
    }

    fn rows(&self, way: &Way, leaves: &[&Leaf], calculator: &mut Calculator) -> Vec<Row> {
        calculator.environment.fill(Value::NONE);
        for (slot, &term) in self.slots(way.element).zip(&self.terms[way.middle..]) {
            calculator.environment[slot] = term;
        }
        let row = |leaf: &&Leaf| {
            let arguments = leaf.atom.unfolded(&calculator.values).1;
            let mut term = |part| calculator.is_bound(part).then(|| calculator.evaluate(part).ok()?)?;
            (leaf.relation.predicate(), arguments.iter().map(|part| term(part).unwrap_or(Value::NONE)).collect())
        };
        leaves.iter().map(row).collect()
    }
}

impl Merge {
    pub(super) fn example(&self, rules: &Rules, values: &Values) -> String {
        let mut rows: Vec<_> = self.rows.iter().flatten().map(|row| described(rules, values, row)).collect();
        rows.sort();
        let rows: Vec<String> = rows.into_iter().map(|row| row.1).collect();
        format!("{} counts once for {}", values.display(self.weight), rows.join(" and "))
    }
}

/// A row's text, after the number of its fact if it is one.
fn described(rules: &Rules, values: &Values, (predicate, arguments): &Row) -> (Option<usize>, String) {
    let (program, name) = (&rules.program, rules.predicate(*predicate).signature.name);
    let cell = |&term: &Value| if term == Value::NONE { "_".to_owned() } else { values.display(term) };
    let cells = arguments.iter().map(cell).collect::<Vec<_>>().join(",");
    let text = format!("`{}{}`", values.text(name), if cells.is_empty() { cells } else { format!("({cells})") });
    let own = |&term: &Value| (term != Value::NONE).then(|| program.values.counterpart(values, term))?;
    let atom =
        arguments.iter().map(own).collect::<Option<Vec<_>>>().and_then(|own| program.values.find_function(name, &own));
    match atom.and_then(|atom| program.facts.atoms().iter().position(|&own| own == atom)) {
        Some(fact) => (Some(fact), format!("{text} at {}", program.place(program.facts.get(fact).span))),
        None => (None, text),
    }
}
