//! The syntax tree of a knowledge base, as written.

use std::sync::Arc;

use crate::builtin::Builtin;
use crate::span::Span;
use crate::value::{Symbol, Value, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub name: Symbol,
    pub arity: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Value(Value),
    Variable(Symbol),
    Anonymous,
    /// A compound term or tuple with some argument that is not a plain value.
    Function(Symbol, Box<[Term]>),
    Unary(UnaryOperator, Box<Term>),
    Binary(Operator, Box<[Term; 2]>),
    Call(Builtin, Box<[Term]>),
    Interval(Box<[Term; 2]>),
    Pool(Box<[Term]>),
}

impl Term {
    /// A compound term, folded into a value when its arguments are values.
    pub fn function(values: &mut Values, name: Symbol, arguments: Vec<Term>) -> Term {
        match arguments.iter().map(Term::as_value).collect::<Option<Vec<_>>>() {
            Some(ground) => Term::Value(values.function(name, &ground)),
            None => Term::Function(name, arguments.into()),
        }
    }

    pub fn as_value(&self) -> Option<Value> {
        if let Term::Value(value) = self { Some(*value) } else { None }
    }

    /// A copy with values in place of some variables.
    pub fn substituted(&self, value_of: &impl Fn(Symbol) -> Option<Value>) -> Term {
        let each = |parts: &[Term]| parts.iter().map(|part| part.substituted(value_of)).collect();
        let both = |parts: &[Term; 2]| Box::new(parts.each_ref().map(|part| part.substituted(value_of)));
        match self {
            Term::Variable(name) => value_of(*name).map_or(Term::Variable(*name), Term::Value),
            Term::Value(_) | Term::Anonymous => self.clone(),
            Term::Function(name, parts) => Term::Function(*name, each(parts)),
            Term::Call(function, parts) => Term::Call(*function, each(parts)),
            Term::Pool(parts) => Term::Pool(each(parts)),
            Term::Unary(operator, part) => Term::Unary(*operator, part.substituted(value_of).into()),
            Term::Binary(operator, parts) => Term::Binary(*operator, both(parts)),
            Term::Interval(ends) => Term::Interval(both(ends)),
        }
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Value(_) | Term::Variable(_) | Term::Anonymous => &[],
            Term::Function(_, parts) | Term::Call(_, parts) | Term::Pool(parts) => parts,
            Term::Unary(_, part) => std::slice::from_ref(part),
            Term::Binary(_, parts) | Term::Interval(parts) => &parts[..],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Term] {
        match self {
            Term::Value(_) | Term::Variable(_) | Term::Anonymous => &mut [],
            Term::Function(_, parts) | Term::Call(_, parts) | Term::Pool(parts) => parts,
            Term::Unary(_, part) => std::slice::from_mut(part),
            Term::Binary(_, parts) | Term::Interval(parts) => &mut parts[..],
        }
    }

    /// Adds this atom, or each atom of this pool.
    pub fn atoms<'a>(&'a self, found: &mut Vec<&'a Term>) {
        match self {
            Term::Pool(alternatives) => alternatives.iter().for_each(|own| own.atoms(found)),
            _ => found.push(self),
        }
    }

    /// The predicate of an atom that is no pool.
    pub fn signature(&self, values: &Values) -> Signature {
        match self {
            Term::Value(atom) => Signature { name: values.name(*atom), arity: values.arguments(*atom).len() as u32 },
            Term::Function(name, parts) => Signature { name: *name, arity: parts.len() as u32 },
            _ => unreachable!("the parser accepts only functions as atoms"),
        }
    }

    /// The name and the arguments of such an atom.
    pub fn unfolded(&self, values: &Values) -> (Symbol, Vec<Term>) {
        let arguments = match self {
            Term::Value(atom) => values.arguments(*atom).iter().copied().map(Term::Value).collect(),
            _ => self.parts().to_vec(),
        };
        (self.signature(values).name, arguments)
    }

    /// Adds the name of each variable, as often as it is written.
    pub fn variables(&self, names: &mut Vec<Symbol>) {
        self.walk(&mut |part| names.extend(if let Term::Variable(name) = part { Some(*name) } else { None }));
    }

    /// Calls `visit` on this term and every term inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOperator {
    Minus,
    Absolute,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    Ratio,
    /// `/` after `#arithmetic decimal.`
    DecimalDivide,
    /// `**` after `#arithmetic decimal.`
    DecimalPower,
    BitAnd,
    BitOr,
    BitXor,
}

impl Operator {
    /// Those that can be written as functions.
    pub const CALLED: [Operator; 3] = [Operator::Ratio, Operator::DecimalDivide, Operator::DecimalPower];

    pub fn function_name(self) -> Option<&'static str> {
        match self {
            Operator::Ratio => Some("ratio"),
            Operator::DecimalDivide => Some("divide"),
            Operator::DecimalPower => Some("power"),
            _ => None,
        }
    }

    /// What its sign means after `#arithmetic decimal.`
    pub fn decimal(self) -> Operator {
        match self {
            Operator::Divide => Operator::DecimalDivide,
            Operator::Power => Operator::DecimalPower,
            same => same,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide | Operator::DecimalDivide => "/",
            Operator::Remainder => "\\",
            Operator::Power | Operator::DecimalPower => "**",
            Operator::Ratio => "@ratio",
            Operator::BitAnd => "&",
            Operator::BitOr => "?",
            Operator::BitXor => "^",
        }
    }

    /// Higher binds tighter. An interval is 0 and a unary operator is 7.
    pub fn precedence(self) -> u8 {
        match self {
            Operator::BitXor => 1,
            Operator::BitOr => 2,
            Operator::BitAnd => 3,
            Operator::Add | Operator::Subtract => 4,
            Operator::Multiply | Operator::Divide | Operator::DecimalDivide | Operator::Remainder => 5,
            Operator::Power | Operator::DecimalPower => 6,
            Operator::Ratio => 8,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn text(self) -> &'static str {
        match self {
            Comparison::Equal => "=",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
        }
    }

    /// The comparison that holds when this one does not.
    pub fn opposite(self) -> Self {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessOrEqual,
            Comparison::GreaterOrEqual => Comparison::Less,
        }
    }

    /// The same comparison with its operands swapped.
    pub fn flipped(self) -> Self {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            symmetric => symmetric,
        }
    }

    pub fn accepts(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Equal => order.is_eq(),
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// An atom or its classical negation. The atom is a named function, or a pool of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub negative: bool,
    pub atom: Term,
    /// How it is written, if not with every argument in its place. The atom has them all.
    pub columns: Option<Arc<NamedColumns>>,
}

impl Literal {
    pub fn new(negative: bool, atom: Term) -> Literal {
        Literal { negative, atom, columns: None }
    }
}

/// The arguments that `application(A, income: I)` gives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NamedColumns {
    /// How many come first, with no name.
    pub positional: usize,
    /// Each name with its argument, from 0, in the order written.
    pub named: Vec<(String, usize)>,
}

impl NamedColumns {
    pub fn gives(&self, argument: usize) -> bool {
        argument < self.positional || self.named.iter().any(|own| own.1 == argument)
    }

    /// An atom with only these arguments.
    pub fn text(&self, predicate: &str, argument: impl Fn(usize) -> String) -> String {
        let named = self.named.iter().map(|(name, at)| format!("{name}: {}", argument(*at)));
        let all: Vec<String> = (0..self.positional).map(&argument).chain(named).collect();
        format!("{predicate}({})", all.join(if self.named.is_empty() { "," } else { ", " }))
    }
}

/// What is written before a literal in a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Plain,
    Marked,
    Not,
    NotNot,
}

impl Prefix {
    pub fn text(self) -> &'static str {
        match self {
            Prefix::Plain => "",
            Prefix::Marked => "?",
            Prefix::Not => "not ",
            Prefix::NotNot => "not not ",
        }
    }

    /// The prefix after one more `not`.
    pub fn negated(self) -> Prefix {
        if self == Prefix::Not { Prefix::NotNot } else { Prefix::Not }
    }
}

/// One place where a literal is written.
#[derive(Clone, Debug)]
pub struct Occurrence {
    pub prefix: Prefix,
    pub literal: Literal,
    /// The `2` of `approve.2`. Literals in a choice or disjunctive head are numbered after those of the body.
    pub number: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(bool),
    Literal(Occurrence),
    Compare(Comparison, Box<[Term; 2]>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// `not` before anything but a literal.
    Not(Box<Formula>),
    /// `A -> B`
    Implies(Box<[Formula; 2]>),
    /// `B : A`, stored as `[A, B]`.
    Conditional(Box<[Formula; 2]>),
    Quantified(Quantifier, Box<[Symbol]>, Box<Formula>),
    Aggregate(Box<Aggregate>),
    Test(Box<Test>),
}

/// A cell of a decision table, or a condition of a model. It counts as one comparison, and gives no variable a value.
#[derive(Clone, Debug)]
pub struct Test {
    /// As its author would say it, such as `Age >= 18`.
    pub text: String,
    /// The variables whose values tell why it holds or fails.
    pub subjects: Vec<Symbol>,
    pub holds: Formula,
}

impl Formula {
    /// A conjunction or disjunction, flattened and without neutral parts.
    pub fn joined(conjunction: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Formula::Constant(value) if value == conjunction => {}
                Formula::And(inner) if conjunction => kept.extend(inner),
                Formula::Or(inner) if !conjunction => kept.extend(inner),
                part => kept.push(part),
            }
        }
        match kept.len() {
            0 => Formula::Constant(conjunction),
            1 => kept.remove(0),
            _ if conjunction => Formula::And(kept),
            _ => Formula::Or(kept),
        }
    }

    /// Holds if so many of the operands do.
    pub fn at_least(least: i64, mut operands: Vec<Formula>, values: &mut Values) -> Formula {
        match (least, operands.len()) {
            (1, 1) => return operands.remove(0),
            (1, _) => return Formula::Or(operands),
            (_, count) if least == count as i64 => return Formula::And(operands),
            _ => {}
        }
        let mut number = |number| Term::Value(values.integer(number));
        let element = |(operand, at)| Element { terms: vec![number(at)], subject: None, condition: Some(operand) };
        let elements = operands.into_iter().zip(1..).map(element).collect();
        let guards = vec![(Comparison::GreaterOrEqual, number(least))];
        Formula::Aggregate(Box::new(Aggregate { function: AggregateFunction::Count, elements, guards }))
    }

    /// Adds the atom of each literal in it.
    pub fn atoms<'a>(&'a self, found: &mut Vec<&'a Term>) {
        self.walk(&mut |part| {
            if let Formula::Literal(own) = part {
                own.literal.atom.atoms(found);
            }
        });
    }

    /// The conditions that must all hold.
    pub fn conjuncts(&self) -> Vec<&Formula> {
        if let Formula::And(parts) = self { parts.iter().flat_map(Formula::conjuncts).collect() } else { vec![self] }
    }

    /// Adds the variables that are not local to a quantifier, aggregate element or conditional literal in it.
    pub fn outer_variables(&self, names: &mut Vec<Symbol>) {
        match self {
            Formula::Constant(_) | Formula::Conditional(_) => {}
            Formula::Literal(occurrence) => occurrence.literal.atom.variables(names),
            Formula::Compare(_, sides) => sides.iter().for_each(|side| side.variables(names)),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| part.outer_variables(names)),
            Formula::Implies(parts) => parts.iter().for_each(|part| part.outer_variables(names)),
            Formula::Not(inner) => inner.outer_variables(names),
            Formula::Test(test) => test.holds.outer_variables(names),
            Formula::Quantified(_, own, inner) => {
                let mut inside = Vec::new();
                inner.outer_variables(&mut inside);
                let own: hashbrown::HashSet<_> = own.iter().collect();
                names.extend(inside.into_iter().filter(|name| !own.contains(name)));
            }
            Formula::Aggregate(aggregate) => aggregate.guards.iter().for_each(|(_, bound)| bound.variables(names)),
        }
    }

    /// Whether it holds, if it only compares values and variables, and `value_of` knows those.
    pub fn holds_for(&self, values: &Values, value_of: &impl Fn(&Term) -> Option<Value>) -> Option<bool> {
        let side = |term: &Term| term.parts().is_empty().then(|| value_of(term))?;
        match self {
            Formula::Constant(holds) => Some(*holds),
            Formula::Compare(comparison, sides) => {
                Some(comparison.accepts(values.compare(side(&sides[0])?, side(&sides[1])?)))
            }
            Formula::And(parts) => {
                parts.iter().try_fold(true, |all, own| Some(own.holds_for(values, value_of)? && all))
            }
            Formula::Or(parts) => {
                parts.iter().try_fold(false, |any, own| Some(own.holds_for(values, value_of)? || any))
            }
            Formula::Not(inner) => inner.holds_for(values, value_of).map(|holds| !holds),
            Formula::Test(test) => test.holds.holds_for(values, value_of),
            _ => None,
        }
    }

    /// Calls `visit` on this formula and every formula inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        visit(self);
        match self {
            Formula::Constant(_) | Formula::Literal(_) | Formula::Compare(..) => {}
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Formula::Implies(parts) | Formula::Conditional(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Formula::Not(part) | Formula::Quantified(_, _, part) => part.walk(visit),
            Formula::Test(test) => test.holds.walk(visit),
            Formula::Aggregate(aggregate) => aggregate.elements.iter().for_each(|element| element.walk(visit)),
        }
    }

    /// Marks what a scenario has added to a rule. No source gives an `or` of one part.
    pub fn added(inner: Formula) -> Formula {
        Formula::Or(vec![inner])
    }

    fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Formula)) {
        visit(self);
        let parts = match self {
            Formula::Constant(_) | Formula::Literal(_) | Formula::Compare(..) => return,
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::Implies(parts) | Formula::Conditional(parts) => &mut parts[..],
            Formula::Not(part) | Formula::Quantified(_, _, part) => std::slice::from_mut(&mut **part),
            Formula::Test(test) => std::slice::from_mut(&mut test.holds),
            Formula::Aggregate(aggregate) => return walk_elements_mut(&mut aggregate.elements, visit),
        };
        parts.iter_mut().for_each(|part| part.walk_mut(visit));
    }
}

fn walk_elements_mut(elements: &mut [Element], visit: &mut impl FnMut(&mut Formula)) {
    for Element { subject, condition, .. } in elements {
        subject.iter_mut().chain(condition).for_each(|part| part.walk_mut(visit));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AggregateFunction {
    /// `{ ... }`, which counts literals.
    Set,
    Count,
    Sum,
    SumPositive,
    Min,
    Max,
    /// A choice that chance makes, as in `0.7::dry; 0.2::wet`. It stands only in a head.
    Draw,
}

impl AggregateFunction {
    pub fn text(self) -> &'static str {
        match self {
            AggregateFunction::Set | AggregateFunction::Draw => "",
            AggregateFunction::Count => "#count",
            AggregateFunction::Sum => "#sum",
            AggregateFunction::SumPositive => "#sum+",
            AggregateFunction::Min => "#min",
            AggregateFunction::Max => "#max",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub function: AggregateFunction,
    pub elements: Vec<Element>,
    /// Each reads "the aggregate's value, the comparison, the term".
    pub guards: Vec<(Comparison, Term)>,
}

/// `terms : subject : condition`. Heads and `{ ... }` have a subject; `#count` and its kin have terms.
#[derive(Clone, Debug)]
pub struct Element {
    pub terms: Vec<Term>,
    pub subject: Option<Formula>,
    pub condition: Option<Formula>,
}

impl Element {
    /// An alternative of a draw. If it is an input under another name than its own, loading makes that its condition.
    pub fn alternative(probability: Term, drawn: Occurrence) -> Element {
        Element { terms: vec![probability], subject: Some(Formula::Literal(drawn)), condition: None }
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Formula)) {
        self.subject.iter().chain(&self.condition).for_each(|part| part.walk(visit));
    }
}

/// `weight@priority, terms`
#[derive(Clone, Debug)]
pub struct Cost {
    pub weight: Term,
    pub priority: Option<Term>,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Head {
    /// A constraint.
    None,
    Literal(Literal),
    Disjunction(Vec<Element>),
    Choice(Box<Aggregate>),
    /// A weak constraint.
    Cost(Box<Cost>),
}

impl Head {
    pub fn draw(alternatives: Vec<Element>) -> Head {
        Head::Choice(Box::new(Aggregate {
            function: AggregateFunction::Draw,
            elements: alternatives,
            guards: Vec::new(),
        }))
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub label: Option<Symbol>,
    pub head: Head,
    pub body: Option<Formula>,
}

impl Rule {
    /// Facts have no id and are not counted.
    pub fn is_fact(&self) -> bool {
        self.body.is_none() && matches!(self.head, Head::Literal(_))
    }

    /// The alternatives, if it is a draw.
    pub fn alternatives(&self) -> Option<&[Element]> {
        match &self.head {
            Head::Choice(choice) if choice.function == AggregateFunction::Draw => Some(&choice.elements),
            _ => None,
        }
    }

    /// Calls `visit` on every formula of the body and of the head's elements.
    pub fn each_condition_mut(&mut self, visit: &mut impl FnMut(&mut Formula)) {
        self.body.iter_mut().for_each(|body| body.walk_mut(visit));
        match &mut self.head {
            Head::Disjunction(elements) => walk_elements_mut(elements, visit),
            Head::Choice(choice) => walk_elements_mut(&mut choice.elements, visit),
            _ => {}
        }
    }

    /// The comparisons that were written: those of the body in order, then those of the head.
    pub fn comparisons<'a>(&'a self) -> Vec<&'a Formula> {
        // How many of the formulas that come next lie inside a test, or inside what a scenario has added.
        let (mut found, mut inside) = (Vec::new(), 0);
        let mut collect = |formula: &'a Formula| match formula {
            _ if inside > 0 => inside -= 1,
            Formula::Compare(..) => found.push(formula),
            Formula::Test(test) => {
                found.push(formula);
                test.holds.walk(&mut |_| inside += 1);
            }
            Formula::Or(parts) if parts.len() == 1 => parts[0].walk(&mut |_| inside += 1),
            _ => {}
        };
        self.body.iter().for_each(|body| body.walk(&mut collect));
        self.head_elements().iter().for_each(|element| element.walk(&mut collect));
        found
    }

    pub fn head_elements(&self) -> &[Element] {
        match &self.head {
            Head::Disjunction(elements) => elements,
            Head::Choice(choice) => &choice.elements,
            _ => &[],
        }
    }

    /// The rule's occurrences, by number.
    pub fn occurrences<'a>(&'a self) -> Vec<&'a Occurrence> {
        let (elements, mut found) = (self.head_elements(), Vec::new());
        let mut collect = |formula: &'a Formula| {
            if let Formula::Literal(occurrence) = formula {
                found.push(occurrence);
            }
        };
        self.body.iter().for_each(|body| body.walk(&mut collect));
        elements.iter().for_each(|element| element.walk(&mut collect));
        found.sort_by_key(|occurrence| occurrence.number);
        found
    }
}

/// Which atoms `#show`, `--show` and `--only` mean.
#[derive(Clone, Debug)]
pub enum Pattern {
    Signature { negative: bool, signature: Signature },
    Literal(Literal),
}

/// Which of the rows of a decision table that fire count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Only one may fire.
    Unique,
    First,
    /// Several may, if they agree.
    Any,
    Collect,
}

impl Policy {
    pub const ALL: [Policy; 4] = [Policy::Unique, Policy::First, Policy::Any, Policy::Collect];

    pub fn name(self) -> &'static str {
        ["unique", "first", "any", "collect"][self as usize]
    }
}

/// `#decision rate(A,R) first : C.`
#[derive(Clone, Debug)]
pub struct Decision {
    pub is_negative: bool,
    pub predicate: Symbol,
    pub arguments: Vec<Term>,
    pub policy: Policy,
    pub condition: Option<Formula>,
}

/// `#heuristic literal : condition. [bias@priority, modifier]`
#[derive(Clone, Debug)]
pub struct Heuristic {
    pub literal: Literal,
    pub condition: Option<Formula>,
    pub bias: Term,
    pub priority: Option<Term>,
    pub modifier: Term,
}

#[derive(Clone, Debug)]
pub enum Directive {
    OpenPredicate(Signature),
    Open {
        atom: Term,
        condition: Option<Formula>,
    },
    /// `#show.`
    ShowNothing,
    ShowPredicate {
        negative: bool,
        signature: Signature,
    },
    ShowTerm {
        term: Term,
        condition: Option<Formula>,
    },
    Const {
        name: Symbol,
        value: Term,
    },
    Defined(Signature),
    /// The predicate stays closed, and its negated heads are vetoes.
    Closed(Signature),
    Exclusive(Vec<Term>),
    /// `value` is `None` for `[free]`.
    External {
        literal: Literal,
        condition: Option<Formula>,
        value: Option<bool>,
    },
    Optimise {
        maximise: bool,
        elements: Vec<(Cost, Option<Formula>)>,
    },
    Describe {
        literal: Literal,
        text: String,
    },
    Semantics(String),
    /// What follows `#vary`, which is read as `--vary` is.
    Vary(String),
    /// What it costs to set an input.
    Cost {
        literal: Literal,
        amount: Term,
    },
    /// The names are normalised, and that of `_` is empty.
    Columns {
        predicate: Symbol,
        names: Vec<String>,
    },
    /// Loading puts rules in its place.
    Decision(Decision),
    Expect(Vec<Literal>),
    ProjectPredicate {
        negative: bool,
        signature: Signature,
    },
    Project {
        literal: Literal,
        condition: Option<Formula>,
    },
    Edge {
        ends: Vec<[Term; 2]>,
        condition: Option<Formula>,
    },
    Heuristic(Box<Heuristic>),
    /// The parser has applied it already.
    DecimalArithmetic,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Rule(Rule),
    Directive(Box<Directive>),
}

impl StatementKind {
    /// Its body, and the conditions of its elements.
    pub fn conditions(&self) -> Vec<&Formula> {
        match self {
            StatementKind::Rule(rule) => {
                rule.body.iter().chain(rule.head_elements().iter().flat_map(|own| &own.condition)).collect()
            }
            StatementKind::Directive(directive) => match &**directive {
                Directive::Open { condition, .. }
                | Directive::ShowTerm { condition, .. }
                | Directive::External { condition, .. }
                | Directive::Project { condition, .. }
                | Directive::Edge { condition, .. } => condition.iter().collect(),
                Directive::Optimise { elements, .. } => elements.iter().flat_map(|own| &own.1).collect(),
                _ => Vec::new(),
            },
        }
    }

    /// The atoms that it gives, with either sign, and whether it leaves them undecided.
    pub fn given(&self) -> (Vec<&Term>, bool) {
        let mut atoms = Vec::new();
        match self {
            StatementKind::Rule(Rule { head: Head::Literal(own), .. }) => own.atom.atoms(&mut atoms),
            StatementKind::Rule(rule) => {
                for subject in rule.head_elements().iter().filter_map(|element| element.subject.as_ref()) {
                    if let Formula::Literal(Occurrence { prefix: Prefix::Plain | Prefix::Marked, literal, .. }) =
                        subject
                    {
                        literal.atom.atoms(&mut atoms);
                    }
                }
            }
            StatementKind::Directive(directive) => match &**directive {
                Directive::Open { atom, .. } | Directive::External { literal: Literal { atom, .. }, .. } => {
                    atom.atoms(&mut atoms);
                }
                _ => {}
            },
        }
        let is_fixed = match self {
            StatementKind::Rule(rule) => matches!(rule.head, Head::Literal(_)),
            StatementKind::Directive(directive) => matches!(**directive, Directive::External { value: Some(true), .. }),
        };
        (atoms, !is_fixed)
    }
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}
