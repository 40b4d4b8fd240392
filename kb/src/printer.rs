//! Writes syntax trees as rule text that parses back to the same tree.

use crate::lexer::is_word;
use crate::syntax::{
    Aggregate, AggregateFunction, Cost, Decision, Directive, Element, Formula, Head, Literal, NamedColumns, Operator,
    Quantifier, Rule, Signature, Statement, StatementKind, Term, UnaryOperator,
};
use crate::value::{Shape, Symbol, Value, Values, write_string};

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    values: &'a Values,
    bindings: &'a [(Symbol, Value)],
    names_columns: bool,
    is_in_own_file: bool,
}

fn join<T>(items: impl IntoIterator<Item = T>, separator: &str, print: impl FnMut(T) -> String) -> String {
    items.into_iter().map(print).collect::<Vec<_>>().join(separator)
}

fn sign(negative: bool) -> &'static str {
    if negative { "-" } else { "" }
}

impl<'a> Printer<'a> {
    pub fn new(values: &'a Values) -> Self {
        Printer { values, bindings: &[], names_columns: true, is_in_own_file: true }
    }

    /// A printer whose arithmetic means the same in a request, or in a file with no `#arithmetic decimal.`
    pub fn for_any_file(self) -> Self {
        Printer { is_in_own_file: false, ..self }
    }

    /// One whose text needs no table's header either.
    pub fn for_any_base(self) -> Self {
        Printer { names_columns: false, ..self.for_any_file() }
    }

    /// A printer that writes these values in place of their variables.
    pub fn with_bindings(self, bindings: &'a [(Symbol, Value)]) -> Self {
        Printer { bindings, ..self }
    }

    pub fn term(self, term: &Term) -> String {
        self.operand(term, 0)
    }

    /// A term, in brackets if its operator binds less tightly than `loosest`.
    fn operand(self, term: &Term, loosest: u8) -> String {
        let (text, precedence) = match term {
            Term::Value(value) => return self.values.display(*value),
            Term::Variable(name) => {
                let bound = self.bindings.iter().find(|binding| binding.0 == *name);
                return bound
                    .map_or_else(|| self.values.text(*name).to_owned(), |binding| self.values.display(binding.1));
            }
            Term::Anonymous => return "_".to_owned(),
            Term::Function(name, arguments) => {
                let comma = if *name == Symbol::EMPTY && arguments.len() == 1 { "," } else { "" };
                return format!("{}({}{comma})", self.values.text(*name), self.terms(arguments));
            }
            Term::Pool(alternatives) => return self.pool(alternatives),
            Term::Unary(UnaryOperator::Absolute, inner) => return format!("|{}|", self.term(inner)),
            Term::Unary(UnaryOperator::Minus, inner) => return format!("-{}", self.operand(inner, 7)),
            Term::Unary(UnaryOperator::Complement, inner) => return format!("~{}", self.operand(inner, 7)),
            Term::Call(function, arguments) => return format!("@{}({})", function.name(), self.terms(arguments)),
            Term::Binary(operator, parts) => {
                if let Some(name) = operator.function_name()
                    && (*operator == Operator::Ratio || !self.is_in_own_file)
                {
                    return format!("@{name}({})", self.terms(&parts[..]));
                }
                let (own, to_the_right) =
                    (operator.precedence(), u8::from(operator.decimal() == Operator::DecimalPower));
                let left = self.operand(&parts[0], own + to_the_right);
                (format!("{left} {} {}", operator.text(), self.operand(&parts[1], own + 1 - to_the_right)), own)
            }
            Term::Interval(ends) => (join(&ends[..], "..", |end| self.operand(end, 1)), 0),
        };
        if precedence < loosest { format!("({text})") } else { text }
    }

    fn terms(self, terms: &[Term]) -> String {
        join(terms, ",", |term| self.term(term))
    }

    /// `p(a;b)` when the alternatives share a name, which is the only way to write a pool of atoms.
    fn pool(self, alternatives: &[Term]) -> String {
        let name_of = |term: &Term| match term {
            Term::Function(name, _) => Some(*name),
            Term::Value(value) if matches!(self.values.shape(*value), Shape::Function { .. }) => {
                Some(self.values.name(*value))
            }
            _ => None,
        };
        let shared = alternatives.iter().find_map(name_of).filter(|&name| name != Symbol::EMPTY);
        let name = shared.map_or("", |name| self.values.text(name));
        let texts: Vec<String> = alternatives.iter().map(|term| self.term(term)).collect();
        if shared.is_some() && alternatives.iter().all(|term| name_of(term) == shared) {
            let inside = |text: &String| text.get(name.len() + 1..text.len() - 1).unwrap_or("").to_owned();
            return format!("{name}({})", join(&texts, ";", inside));
        }
        format!("({})", texts.join(";"))
    }

    pub fn literal(self, literal: &Literal) -> String {
        format!("{}{}", sign(literal.negative), self.atom(literal))
    }

    /// A literal without its sign.
    pub fn atom(self, literal: &Literal) -> String {
        let fits = |columns: &NamedColumns, (at, term): (usize, &Term)| columns.gives(at) || *term == Term::Anonymous;
        match (&literal.atom, literal.columns.as_deref().filter(|_| self.names_columns)) {
            (Term::Function(name, terms), Some(columns)) if terms.iter().enumerate().all(|own| fits(columns, own)) => {
                columns.text(self.values.text(*name), |at| self.term(&terms[at]))
            }
            (&Term::Value(atom), Some(columns)) => {
                let arguments = self.values.arguments(atom);
                columns.text(self.values.text(self.values.name(atom)), |at| self.values.display(arguments[at]))
            }
            (atom, _) => self.term(atom),
        }
    }

    pub fn signature(self, signature: Signature) -> String {
        format!("{}/{}", self.values.text(signature.name), signature.arity)
    }

    pub fn formula(self, formula: &Formula) -> String {
        match formula {
            Formula::Or(parts) if !parts.is_empty() => join(parts, " or ", |part| match part {
                Formula::And(_) => self.formula(part),
                _ => self.condition(part),
            }),
            Formula::And(parts) if !parts.is_empty() => join(parts, ", ", |part| self.condition(part)),
            Formula::Test(test) => self.formula(&test.holds),
            _ => self.condition(formula),
        }
    }

    /// A formula as one condition, in brackets if it has parts.
    fn condition(self, formula: &Formula) -> String {
        match formula {
            Formula::Constant(value) => format!("#{value}"),
            Formula::And(parts) if parts.is_empty() => "#true".to_owned(),
            Formula::Or(parts) if parts.is_empty() => "#false".to_owned(),
            Formula::Literal(occurrence) => {
                format!("{}{}", occurrence.prefix.text(), self.literal(&occurrence.literal))
            }
            Formula::Compare(comparison, sides) => {
                format!("{} {} {}", self.term(&sides[0]), comparison.text(), self.term(&sides[1]))
            }
            Formula::Not(inner) if matches!(**inner, Formula::Literal(_)) => format!("not ({})", self.condition(inner)),
            Formula::Not(inner) => format!("not {}", self.condition(inner)),
            Formula::Or(parts) | Formula::And(parts) if parts.len() == 1 => self.condition(&parts[0]),
            Formula::Quantified(_, variables, inner) if variables.is_empty() => self.condition(inner),
            Formula::Quantified(quantifier, variables, inner) => {
                let word = if *quantifier == Quantifier::Exists { "exists" } else { "forall" };
                let outer: Vec<_> =
                    self.bindings.iter().copied().filter(|binding| !variables.contains(&binding.0)).collect();
                let inner = Printer { bindings: &outer, ..self }.bracketed(inner);
                let variables = join(variables, ",", |&variable| self.values.text(variable).to_owned());
                format!("{word} {variables} ({inner})")
            }
            Formula::Aggregate(aggregate) => self.aggregate(aggregate),
            Formula::Test(test) => self.condition(&test.holds),
            _ => format!("({})", self.bracketed(formula)),
        }
    }

    fn bracketed(self, formula: &Formula) -> String {
        match formula {
            Formula::Implies(parts) => format!("{} -> {}", self.formula(&parts[0]), self.bracketed(&parts[1])),
            Formula::Conditional(parts) => format!("{} : {}", self.condition(&parts[1]), self.conjunction(&parts[0])),
            _ => self.formula(formula),
        }
    }

    fn conjunction(self, formula: &Formula) -> String {
        if matches!(formula, Formula::And(_)) { self.formula(formula) } else { self.condition(formula) }
    }

    fn element_condition(self, condition: Option<&Formula>) -> String {
        condition.map_or_else(String::new, |condition| format!(" : {}", self.conjunction(condition)))
    }

    fn element(self, element: &Element, with_terms: bool) -> String {
        let terms = with_terms.then(|| self.terms(&element.terms));
        let subject = element.subject.as_ref().map(|subject| self.condition(subject));
        join(terms.into_iter().chain(subject), " : ", |part| part) + &self.element_condition(element.condition.as_ref())
    }

    /// The name that loading has given it is left out, as loading gives it again.
    fn alternative(self, element: &Element) -> String {
        let probability = Printer { is_in_own_file: true, ..self }.terms(&element.terms);
        let drawn = join(&element.subject, "", |drawn| self.condition(drawn));
        format!("{probability}::{}{drawn}", if drawn.starts_with('-') { " " } else { "" })
    }

    fn aggregate(self, aggregate: &Aggregate) -> String {
        if aggregate.function == AggregateFunction::Draw {
            return join(&aggregate.elements, "; ", |element| self.alternative(element));
        }
        let with_terms = aggregate.function != AggregateFunction::Set;
        let elements = join(&aggregate.elements, "; ", |element| self.element(element, with_terms));
        let mut text = format!("{}{{ {elements} }}", aggregate.function.text());
        if let [(comparison, term), _] = &aggregate.guards[..] {
            text = format!("{} {} {text}", self.term(term), comparison.flipped().text());
        }
        match aggregate.guards.last() {
            Some((comparison, term)) => format!("{text} {} {}", comparison.text(), self.term(term)),
            None => text,
        }
    }

    fn cost(self, cost: &Cost) -> String {
        let priority = cost.priority.as_ref().map_or_else(String::new, |priority| format!("@{}", self.term(priority)));
        format!(
            "{}{priority}{}",
            self.term(&cost.weight),
            join(&cost.terms, "", |term| format!(",{}", self.term(term)))
        )
    }

    /// A rule without its label.
    pub fn rule(self, rule: &Rule) -> String {
        let body = rule.body.as_ref().map(|body| self.formula(body));
        let head = match &rule.head {
            Head::None => return format!(":- {}.", body.as_deref().unwrap_or("#true")),
            Head::Cost(cost) => return format!(":~ {}. [{}]", body.as_deref().unwrap_or("#true"), self.cost(cost)),
            Head::Literal(literal) => self.literal(literal),
            Head::Disjunction(elements) => join(elements, "; ", |element| self.element(element, false)),
            Head::Choice(choice) => self.aggregate(choice),
        };
        body.map_or_else(|| format!("{head}."), |body| format!("{head} :- {body}."))
    }

    pub fn unlabelled(self, statement: &Statement) -> String {
        match &statement.kind {
            StatementKind::Rule(rule) => self.rule(rule),
            StatementKind::Directive(directive) => self.directive(directive),
        }
    }

    pub fn statement(self, statement: &Statement) -> String {
        match &statement.kind {
            StatementKind::Rule(Rule { label: Some(label), .. }) => {
                let (label, mut line) = (self.values.text(*label), String::from("@"));
                if is_word(label) {
                    line += label
                } else {
                    write_string(&mut line, label)
                }
                format!("{line} {}", self.unlabelled(statement))
            }
            _ => self.unlabelled(statement),
        }
    }

    pub fn directive(self, directive: &Directive) -> String {
        let given =
            |body: &Option<Formula>| body.as_ref().map_or_else(String::new, |b| format!(" : {}", self.formula(b)));
        match directive {
            Directive::OpenPredicate(signature) => format!("#open {}.", self.signature(*signature)),
            Directive::Open { atom, condition } => format!("#open {}{}.", self.term(atom), given(condition)),
            Directive::ShowNothing => "#show.".to_owned(),
            Directive::ShowPredicate { negative, signature } => {
                format!("#show {}{}.", sign(*negative), self.signature(*signature))
            }
            Directive::ShowTerm { term, condition } => format!("#show {}{}.", self.operand(term, 7), given(condition)),
            Directive::Const { name, value } => format!("#const {} = {}.", self.values.text(*name), self.term(value)),
            Directive::Exclusive(atoms) => format!("#exclusive {}.", join(atoms, "; ", |atom| self.term(atom))),
            Directive::Closed(signature) => format!("#closed {}.", self.signature(*signature)),
            Directive::Defined(signature) => format!("#defined {}.", self.signature(*signature)),
            Directive::External { literal, condition, value } => {
                let modifier = value.map_or(" [free]", |value| if value { " [true]" } else { "" });
                format!("#external {}{}.{modifier}", self.literal(literal), given(condition))
            }
            Directive::Optimise { maximise, elements } => {
                let element =
                    |(cost, when): &(Cost, Option<Formula>)| self.cost(cost) + &self.element_condition(when.as_ref());
                format!(
                    "{} {{ {} }}.",
                    if *maximise { "#maximize" } else { "#minimize" },
                    join(elements, "; ", element)
                )
            }
            Directive::Describe { literal, text } => {
                let mut line = format!("#describe {} ", self.literal(literal));
                write_string(&mut line, text);
                line + "."
            }
            Directive::Decision(Decision { is_negative, predicate, arguments, policy, condition }) => {
                let head = if arguments.is_empty() { String::new() } else { format!("({})", self.terms(arguments)) };
                format!(
                    "#decision {}{}{head} {}{}.",
                    sign(*is_negative),
                    self.values.text(*predicate),
                    policy.name(),
                    given(condition)
                )
            }
            Directive::Expect(literals) => format!("#expect {}.", join(literals, ", ", |own| self.literal(own))),
            Directive::ProjectPredicate { negative, signature } => {
                format!("#project {}{}.", sign(*negative), self.signature(*signature))
            }
            Directive::Project { literal, condition } => {
                format!("#project {}{}.", self.literal(literal), given(condition))
            }
            Directive::Edge { ends, condition } => {
                format!("#edge ({}){}.", join(ends, "; ", |pair| self.terms(pair)), given(condition))
            }
            Directive::Heuristic(own) => {
                let cost = Cost {
                    weight: own.bias.clone(),
                    priority: own.priority.clone(),
                    terms: vec![own.modifier.clone()],
                };
                format!("#heuristic {}{}. [{}]", self.literal(&own.literal), given(&own.condition), self.cost(&cost))
            }
            Directive::Vary(text) => format!("#vary {text}."),
            Directive::Cost { literal, amount } => format!("#cost {} = {}.", self.literal(literal), self.term(amount)),
            Directive::Semantics(name) => format!("#semantics {name}."),
            Directive::Columns { predicate, names } => {
                let names = join(names, ", ", |name| if name.is_empty() { "_".to_owned() } else { name.clone() });
                format!("#columns {}({names}).", self.values.text(*predicate))
            }
            Directive::DecimalArithmetic => "#arithmetic decimal.".to_owned(),
        }
    }
}
