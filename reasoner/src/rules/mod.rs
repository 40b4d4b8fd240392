//! The base as the grounder reads it: one head a rule, negation pushed onto literals, variables as numbered slots.
//!
//! Choices, disjunctions, pools and intervals are gone by here. Each literal of a body is a [`Leaf`], which remembers
//! the occurrence that it came from.

mod bounds;
mod calendar;
mod chains;
mod columns;
mod conditions;
mod decisions;
mod dependencies;
mod directives;
mod draws;
mod effort;
mod exclusions;
mod expression;
mod flow;
mod functions;
mod gaps;
mod heads;
mod levered;
mod lower;
mod merges;
mod misuse;
mod oddities;
mod pattern;
mod quotients;
mod repeats;
mod search;
mod signatures;
mod terms;
mod warnings;

use hashbrown::HashMap;
use suppose_kb::internal::{
    AggregateFunction, Comparison, Number, Printer, Signature, Span, Symbol, Value, Values, closest,
};
use suppose_kb::{Diagnostic, Program};
use suppose_ui_protocol::Semantics;

pub use calendar::{date_figure, day_number, day_of, numbered_day};
pub use conditions::{Hazard, outer_variables, term_variables};
pub use decisions::short_number;
pub use dependencies::Dependencies;
pub use draws::{ALTERNATIVES_ADVICE, Draw, DrawId, PROBABILITY_ADVICE, checked_probabilities};
pub use expression::{Calculator, Expression, MAX_TERM_DEPTH, MAX_TERM_SIZE, Operand, Slot};
pub use functions::{MAX_TEXT_LENGTH, rounding_of};
pub use levered::lever_term;
pub use merges::Ways;
pub use oddities::Oddities;
pub use pattern::{Template, expand};
pub use search::{Horizons, Stop, is_for_search};
pub use terms::{spreads, substitute, substitute_arguments, unpool};
pub use warnings::Warnings;

id!(
    /// An index into [`Rules::predicates`].
    PredicateId
);
id!(
    /// An index into [`Rules::leaves`].
    LeafId
);
id!(
    /// An index into [`Rules::rules`].
    RuleId
);
id!(
    /// An index into [`Rules::written`].
    WrittenId
);
id!(
    /// Occurrences are numbered through the whole base.
    OccurrenceId
);

impl WrittenId {
    /// Stands for the written rule of what a directive or the compiler added.
    pub const UNWRITTEN: Self = Self(u32::MAX);
}

impl OccurrenceId {
    /// Stands for the occurrence of what a directive or the compiler added.
    pub const UNWRITTEN: Self = Self(u32::MAX);
}

/// The predicates of the atoms that the compiler makes up.
pub const HIDDEN: PredicateId = PredicateId(0);
pub const SHOWN_TERM: PredicateId = PredicateId(1);
pub const COST: PredicateId = PredicateId(2);
/// `#project(literal)`
pub const PROJECT: PredicateId = PredicateId(3);
/// `#heuristic(literal, bias, priority, modifier)`, and `#domain(literal)` for the literals that one may speak of.
pub const HEURISTIC: PredicateId = PredicateId(4);
pub const DOMAIN: PredicateId = PredicateId(5);
/// `#edge(from, to)`, and `#path(from, to)` where no search checks the edges.
pub const EDGE: PredicateId = PredicateId(6);
pub const PATH: PredicateId = PredicateId(7);
pub const FIRST_USER_PREDICATE: PredicateId = PredicateId(8);

/// A predicate with a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Relation(pub u32);

impl Relation {
    pub fn new(predicate: PredicateId, negative: bool) -> Self {
        Relation(predicate.0 << 1 | u32::from(negative))
    }

    pub fn predicate(self) -> PredicateId {
        PredicateId(self.0 >> 1)
    }

    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn opposite(self) -> Self {
        Relation(self.0 ^ 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub signature: Signature,
    /// Whether `#open` makes every atom of it an input.
    pub input: bool,
    /// Whether `#open` makes any atom of it an input.
    pub has_inputs: bool,
    /// Whether a negated head opens it.
    pub has_negated_head: bool,
    /// Whether it has negated heads and `#closed` keeps it closed all the same.
    pub has_vetoes: bool,
    /// Whether a fact, head, table or directive gives it.
    pub defined: bool,
}

/// How a literal of a body is spelled, which decides the markings that cover it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Plain,
    Marked,
    Not,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Leaf {
    pub atom: Expression,
    /// The predicate and sign of the literal on the rule's side: `-p` for `not p`.
    pub relation: Relation,
    pub spelling: Spelling,
    pub head_negative: bool,
    pub hazard: Option<Hazard>,
    pub occurrence: OccurrenceId,
    pub rule: RuleId,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Constant(bool),
    /// The free choice of the rule's head, an input, or with `false` its opposite.
    Input(bool),
    Leaf(LeafId),
    Compare(Box<Compare>),
    Range(Box<Range>),
    And(Box<[Condition]>),
    Or(Box<[Condition]>),
    Exists(Box<Scope>),
    Forall(Box<Scope>),
    Aggregate(Box<Aggregate>),
    /// `not H`, where the leaf names the hidden atom `H` and the condition is its body.
    Hidden(LeafId, Box<Condition>),
}

/// How a comparison treats `#missing`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gaps {
    /// As any other term: either it cannot occur, or the comparison only passes it on.
    Ignored,
    /// The comparison is unknown.
    Unknown,
    /// The same, for an equation that stands for matching an argument.
    Matched,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Compare {
    pub comparison: Comparison,
    pub sides: [Expression; 2],
    pub gaps: Gaps,
    /// The `2` of `affordable.c2`, or 0 if it was not written.
    pub number: u32,
}

/// `value = low..high`, or with `inside` false, its negation.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    pub value: Expression,
    pub ends: [Expression; 2],
    pub inside: bool,
    /// Whether another condition gives the value, and may give `#missing`. The range then only tests it.
    pub tests_gap: bool,
    /// As for a [`Compare`].
    pub number: u32,
}

/// A condition with variables of its own. Undefined arithmetic drops the instance of the innermost scope.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope {
    pub variables: Vec<Slot>,
    pub body: Condition,
    pub origin: ScopeOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeOrigin {
    /// A rule or an aggregate's element, whose variables are expected to be bound.
    Implicit,
    /// A quantifier, whose variables are meant to range over the universe.
    Quantifier,
    /// A conditional literal, or `not p(_)`. It covers the instances whose condition can hold, even with no duals.
    Conditional,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub scope: Scope,
    /// A tuple whose first term is the weight.
    pub tuple: Expression,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Aggregate {
    pub function: AggregateFunction,
    pub elements: Vec<Element>,
    pub guards: Vec<(Comparison, Expression)>,
    /// The outer variables that the elements use.
    pub parameters: Vec<Slot>,
    /// Names the hidden atoms of upper bounds and negative weights, once its last argument is filled in.
    pub hidden: LeafId,
    /// In a base with gaps: whether a guard takes the value, which may be `#missing`, rather than tests it.
    pub assigns: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Head {
    pub relation: Relation,
    pub atom: Expression,
}

/// What a rule is there for, which decides the readings that use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Ordinary,
    /// `#external`: the body only says which atoms there are. The value is `None` for a free one.
    External(Option<bool>),
    /// Makes an input free. Where the whole predicate is open, only `models` needs it.
    Input,
    /// `#exclusive` refutes its head, if that predicate is open.
    Exclusion,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// `None` for a constraint.
    pub head: Option<Head>,
    pub scope: Scope,
    /// The name of each variable, those of inner scopes included.
    pub names: Box<[Symbol]>,
    pub role: Role,
    pub written: WrittenId,
    /// An index into the program's statements.
    pub statement: u32,
    /// It is there if a variable can hold a result of `/`.
    pub quotients: Option<Box<quotients::Quotients>>,
    /// The draw whose input it gives, and which of its alternatives.
    pub draw: Option<(DrawId, u32)>,
}

/// A rule or constraint as the user wrote and counts it.
#[derive(Clone, Debug)]
pub struct Written {
    pub statement: u32,
    pub label: Option<Symbol>,
    pub occurrences: std::ops::Range<OccurrenceId>,
}

impl Written {
    pub fn occurrence_ids(&self) -> impl ExactSizeIterator<Item = OccurrenceId> + Clone + use<> {
        (self.occurrences.start.0..self.occurrences.end.0).map(OccurrenceId)
    }

    /// The occurrence that has `position` others of this rule before it.
    pub fn occurrence_at(&self, position: usize) -> OccurrenceId {
        OccurrenceId::new(self.occurrences.start.index() + position)
    }

    /// How many of this rule's occurrences come before the given one.
    pub fn position(&self, occurrence: OccurrenceId) -> usize {
        (occurrence.0 - self.occurrences.start.0) as usize
    }
}

#[derive(Clone, Debug)]
pub struct Description {
    pub relation: Relation,
    pub atom: Expression,
    pub names: Box<[Symbol]>,
    pub text: String,
}

/// What `#cost` says of the literals that match.
#[derive(Clone, Debug)]
pub struct Price {
    pub relation: Relation,
    pub literal: Template,
    pub amount: Expression,
    pub statement: u32,
}

/// A ground literal that `#expect` names.
#[derive(Clone, Copy, Debug)]
pub struct Expectation {
    pub relation: Relation,
    pub atom: Value,
    pub statement: u32,
}

#[derive(Debug, Default)]
pub struct Rules {
    /// The sources, with `#const` applied to their facts.
    pub program: Program,
    pub predicates: Vec<Predicate>,
    pub predicate_ids: signatures::Signatures,
    /// The predicate of each of the program's facts.
    pub fact_predicates: Vec<PredicateId>,
    /// Each fact in which a constant stood, as it was written.
    pub facts_with_constants: Vec<(u32, Value)>,
    pub rules: Vec<Rule>,
    pub leaves: Vec<Leaf>,
    pub written: Vec<Written>,
    pub labels: HashMap<Symbol, WrittenId>,
    pub constants: HashMap<Value, Value>,
    /// What `#show` lists, if it hides anything.
    pub shown: Option<Vec<Relation>>,
    /// Whether there is any `#project`, and the relations that one names whole.
    pub projects: bool,
    pub projected: Vec<Relation>,
    /// The first `#edge`.
    pub edge_statement: Option<u32>,
    pub descriptions: Vec<Description>,
    pub draws: Vec<Draw>,
    /// The facts `query(L).` in which `L` has variables.
    pub queries: Vec<(Relation, Template)>,
    pub prices: Vec<Price>,
    pub expectations: Vec<Expectation>,
    pub semantics: Option<Semantics>,
    /// The argument positions where `#missing` can stand.
    pub gaps: hashbrown::HashSet<(PredicateId, usize)>,
    /// The statements that have a warning for truncating what comes from a table.
    pub truncating: hashbrown::HashSet<u32>,
    pub has_variables: bool,
    pub shows_terms: bool,
    pub warnings: Vec<Diagnostic>,
}

/// What one tuple adds to an aggregate.
pub enum Weight {
    Of(Value),
    Missing,
    Nothing,
}

impl Aggregate {
    /// The weight of a tuple with this first term.
    pub fn weigh(&self, first: Option<Value>, calculator: &mut Calculator) -> Weight {
        use AggregateFunction as Function;
        match (self.function, first, first.and_then(|first| calculator.values.as_number(first))) {
            (Function::Set | Function::Count, ..) => Weight::Of(calculator.values.integer(1)),
            (_, Some(Value::MISSING), _) => Weight::Missing,
            (Function::SumPositive, _, Some(number)) if number < Number::ZERO => Weight::Nothing,
            (Function::Min | Function::Max, Some(first), _) | (_, Some(first), Some(_)) => Weight::Of(first),
            _ => {
                calculator.oddities.undefined = true;
                Weight::Nothing
            }
        }
    }
}

impl Rule {
    /// For each variable, how often the head and the body have it.
    pub fn variable_uses(&self, leaves: &[Leaf]) -> Vec<u32> {
        let mut uses = vec![0; self.names.len()];
        let mut count = |expression: &Expression| expression.variables().into_iter().for_each(|slot| uses[slot] += 1);
        self.head.iter().for_each(|head| count(&head.atom));
        self.scope.body.walk(&mut |part| part.for_each_expression(leaves, &mut count));
        uses
    }
}

impl Condition {
    /// The conditions directly inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &Condition> {
        let (parts, elements): (&[Condition], &[Element]) = match self {
            Condition::And(parts) | Condition::Or(parts) => (parts, &[]),
            Condition::Exists(scope) | Condition::Forall(scope) => (std::slice::from_ref(&scope.body), &[]),
            Condition::Hidden(_, inner) => (std::slice::from_ref(inner), &[]),
            Condition::Aggregate(aggregate) => (&[], &aggregate.elements),
            _ => (&[], &[]),
        };
        parts.iter().chain(elements.iter().map(|element| &element.scope.body))
    }

    /// Calls `visit` on this condition and every condition inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Condition)) {
        visit(self);
        self.parts().for_each(|part| part.walk(visit));
    }

    pub fn for_each_leaf(&self, mut visit: impl FnMut(LeafId)) {
        self.walk(&mut |part| {
            if let Condition::Leaf(leaf) = part {
                visit(*leaf);
            }
        });
    }

    /// Calls `visit` on the expressions of this condition itself, not on those of its parts.
    pub fn for_each_expression<'a>(&'a self, leaves: &'a [Leaf], mut visit: impl FnMut(&'a Expression)) {
        match self {
            Condition::Leaf(leaf) => visit(&leaves[*leaf].atom),
            Condition::Compare(compare) => compare.sides.iter().for_each(visit),
            Condition::Range(range) => range.ends.iter().chain([&range.value]).for_each(visit),
            Condition::Aggregate(aggregate) => {
                aggregate.guards.iter().for_each(|(_, bound)| visit(bound));
                aggregate.elements.iter().for_each(|element| visit(&element.tuple));
            }
            _ => {}
        }
    }

    /// The variables that this condition takes from outside, in order.
    pub fn free_variables(&self, leaves: &[Leaf]) -> Vec<Slot> {
        let (mut used, mut own): (Vec<Slot>, Vec<Slot>) = Default::default();
        self.walk(&mut |part| {
            part.for_each_expression(leaves, |expression| used.extend(expression.variables()));
            match part {
                Condition::Exists(scope) | Condition::Forall(scope) => own.extend(&scope.variables),
                Condition::Aggregate(aggregate) => {
                    own.extend(aggregate.elements.iter().flat_map(|e| &e.scope.variables))
                }
                _ => {}
            }
        });
        own.sort_unstable();
        used.retain(|slot| own.binary_search(slot).is_err());
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The parts of a conjunction, or this condition alone.
    pub fn conjuncts(&self) -> &[Condition] {
        if let Condition::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

impl Rules {
    pub fn leaf(&self, leaf: LeafId) -> &Leaf {
        &self.leaves[leaf]
    }

    pub fn predicate(&self, predicate: PredicateId) -> &Predicate {
        &self.predicates[predicate]
    }

    /// Whether a rule is the same as the one with its number in an edit of these rules.
    pub fn is_same_in(&self, edited: &Rules, id: RuleId) -> bool {
        let (own, other) = (&self.rules[id], &edited.rules[id]);
        let mut is_same = (&own.head, &own.scope, own.role) == (&other.head, &other.scope, other.role);
        let probabilities = |rules: &Rules, rule: &Rule| rule.draw.map(|own| rules.draws[own.0].probabilities.clone());
        is_same &= probabilities(self, own) == probabilities(edited, other);
        own.scope.body.for_each_leaf(|leaf| is_same = is_same && self.leaves[leaf] == edited.leaves[leaf]);
        is_same
    }

    pub fn span(&self, rule: &Rule) -> Span {
        self.program.statements[rule.statement as usize].span
    }

    pub fn written_id(&self, written: WrittenId) -> String {
        match self.written[written].label {
            Some(label) => self.program.values.text(label).to_owned(),
            None => format!("r{}", written.0 + 1),
        }
    }

    /// How a message names a rule: by id, or by place if it has none.
    pub fn rule_name(&self, rule: &Rule) -> String {
        match rule.written {
            WrittenId::UNWRITTEN => format!("the statement at {}", self.program.place(self.span(rule))),
            written => self.row_title(written).unwrap_or_else(|| format!("rule {}", self.written_id(written))),
        }
    }

    pub fn written_of(&self, occurrence: OccurrenceId) -> WrittenId {
        WrittenId::new(self.written.partition_point(|written| written.occurrences.end <= occurrence))
    }

    pub fn occurrence_id(&self, occurrence: OccurrenceId) -> String {
        let written = self.written_of(occurrence);
        format!("{}.{}", self.written_id(written), self.written[written].position(occurrence) + 1)
    }

    pub fn comparison_id(&self, written: WrittenId, number: u32) -> String {
        format!("{}.c{number}", self.written_id(written))
    }

    /// A rule as it stands in the program.
    pub fn syntax(&self, written: WrittenId) -> &suppose_kb::internal::Rule {
        match &self.program.statements[self.written[written].statement as usize].kind {
            suppose_kb::internal::StatementKind::Rule(rule) => rule,
            _ => unreachable!("only rules are counted"),
        }
    }

    pub fn signature_text(&self, predicate: PredicateId) -> String {
        Printer::new(&self.program.values).signature(self.predicate(predicate).signature)
    }

    /// The signature of the predicate, among those that `allowed` accepts, that `name` is most likely a slip for.
    pub fn similar_predicate(
        &self,
        values: &Values,
        name: &str,
        allowed: impl Fn(&Predicate) -> bool,
    ) -> Option<String> {
        const MOST_TO_TRY: usize = 20_000;
        let candidates =
            self.predicates[FIRST_USER_PREDICATE.index()..].iter().filter(|p| allowed(p)).take(MOST_TO_TRY);
        let meant = closest(name, candidates.clone().map(|other| values.text(other.signature.name)))?;
        let signature = candidates.map(|other| other.signature).find(|other| values.text(other.name) == meant)?;
        Some(Printer::new(values).signature(signature))
    }

    pub fn help_for_undefined(&self, values: &Values, predicate: PredicateId) -> String {
        let signature = self.predicate(predicate).signature;
        let (name, own) = (values.text(signature.name), Printer::new(values).signature(signature));
        // Any two short names are a letter or two apart, and so are any two numbered ones.
        let is_distinctive = name.len() > 3 && !name.ends_with(|c: char| c.is_ascii_digit());
        match self.similar_predicate(values, name, |other| {
            other.defined && (is_distinctive || other.signature.name == signature.name)
        }) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("write `#open {own}.` if it is unknown, or `#defined {own}.` if false is meant"),
        }
    }

    pub fn user_predicates(&self) -> impl Iterator<Item = PredicateId> + Clone + use<> {
        (FIRST_USER_PREDICATE.0..self.predicates.len() as u32).map(PredicateId)
    }
}
