//! Lowers draws to inputs that have a probability.
//!
//! `P::a :- B.` is `#open a : B.` with a free choice for each instance. If loading has named the draw `d`, then `d` is
//! that input, and `a :- B, d.` Alternatives exclude one another as those of `#exclusive` do.

use suppose_kb::internal::{
    self as syntax, Formula, Literal, Number, Prefix, Signature, Symbol, Term, UnaryOperator, Value, Values,
};

use super::conditions::{junction, outer_variables, term_variables};
use super::heads::derived;
use super::lower::Lowering;
use super::terms::{Hoisted, spreads};
use super::{Condition, Expression, OccurrenceId, PredicateId, Relation, Role, Rule, Rules, Template, WrittenId};

id!(
    /// An index into [`Rules::draws`].
    DrawId
);

/// The expressions are over the variables of the rules that [`Rule::draw`] ties to it, which are the same in them all.
#[derive(Clone, Debug)]
pub struct Draw {
    pub written: WrittenId,
    /// The probability of each alternative.
    pub probabilities: Vec<Expression>,
    /// The atom under whose name each is an input.
    pub inputs: Vec<(PredicateId, Expression)>,
}

/// Sums such as `1/6 + 1/6 + 2/3` are rounded in their last digits.
const ROUNDING: f64 = 1e-12;

/// The probabilities of a draw's alternatives, or else which is at fault and how. A value is `NONE` if it is undefined.
pub fn checked_probabilities(given: &[Value], values: &Values) -> Result<Vec<f64>, (Option<usize>, String)> {
    let check = |(at, &value): (usize, &Value)| {
        let fault = match (value != Value::NONE).then(|| values.as_number(value)) {
            Some(Some(number)) if number >= Number::ZERO && Number::new(1, 0).is_ok_and(|one| number <= one) => {
                return Ok(number.float());
            }
            Some(Some(number)) => format!("is {number}, which is not between 0 and 1"),
            None => "has undefined arithmetic".to_owned(),
            _ if value == Value::MISSING => "is blank".to_owned(),
            _ => format!("is `{}`, which is not a number", values.display(value)),
        };
        Err((Some(at), fault))
    };
    let probabilities = given.iter().enumerate().map(check).collect::<Result<Vec<_>, _>>()?;
    match probabilities.iter().sum::<f64>() {
        sum if sum > 1.0 + ROUNDING => {
            Err((None, format!("add up to {}, which is more than 1", (sum * 1e12).round() / 1e12)))
        }
        _ => Ok(probabilities),
    }
}

pub const PROBABILITY_ADVICE: &str = "a probability is a number from 0 to 1, such as 0.35 for 35%";
pub const ALTERNATIVES_ADVICE: &str =
    "at most one of them holds; write those that are independent as statements of their own";

/// The literal under whose name an alternative is an input.
fn input_of(element: &syntax::Element) -> &Literal {
    match (&element.condition, &element.subject) {
        (Some(Formula::Literal(own)), _) | (_, Some(Formula::Literal(own))) => &own.literal,
        _ => unreachable!("only a literal is drawn"),
    }
}

/// What one of the rules of a draw says of an alternative's input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Says {
    Drawn,
    NotDrawn,
    Excluded,
}

impl Lowering<'_> {
    pub fn draw(&mut self, alternatives: &[syntax::Element], body: Option<&Formula>) {
        let mut names = Vec::new();
        let heads = alternatives.iter().filter_map(derived);
        heads.for_each(|own| term_variables(&own.literal.atom, &mut names));
        body.iter().for_each(|body| outer_variables(body, &mut names));
        if !self.check_probability_terms(alternatives, &names) {
            return;
        }
        let inputs = Vec::from_iter(alternatives.iter().map(|own| input_of(own).atom.clone()));
        for inputs in self.alternatives(&inputs) {
            self.inputs_of_draw(alternatives, &inputs, &names, body);
        }
        for element in alternatives {
            if let Some((head, input)) = derived(element).zip(element.condition.as_ref()) {
                let mut parts = self.begin_with(body, names.clone(), head.literal.negative);
                parts.push(self.condition(input, false));
                let head = self.head(head.literal.negative, &head.literal.atom, &mut Hoisted::default());
                self.finish(Some(head), parts, Vec::new(), Role::Ordinary);
            }
        }
    }

    fn check_probability_terms(&mut self, alternatives: &[syntax::Element], names: &[Symbol]) -> bool {
        let errors = self.errors.len();
        for term in alternatives.iter().flat_map(|own| &own.terms) {
            let mut stray = None;
            term.walk(&mut |part| {
                let is_stray =
                    matches!(part, Term::Variable(name) if !names.contains(name)) || *part == Term::Anonymous;
                stray = stray.or(is_stray.then_some(part));
            });
            if let Some(stray) = stray {
                let name = syntax::Printer::new(&self.calculator.values).term(stray);
                let help = "bind it in the body, as in `P::fails(C) :- part(C,P).`";
                self.fail(format!("nothing gives `{name}` in this probability a value"), help);
            } else if spreads(term) {
                self.fail("a probability cannot be a pool or an interval", PROBABILITY_ADVICE);
            }
        }
        self.errors.len() == errors && errors < super::lower::MAX_ERRORS
    }

    fn inputs_of_draw(
        &mut self,
        alternatives: &[syntax::Element],
        inputs: &[Term],
        names: &[Symbol],
        body: Option<&Formula>,
    ) {
        let id = DrawId::new(self.rules.draws.len());
        let mut draw = Draw { written: self.written, probabilities: Vec::new(), inputs: Vec::new() };
        for (at, (element, atom)) in alternatives.iter().zip(inputs).enumerate() {
            let rivals = || inputs.iter().enumerate().filter(move |own| own.0 != at).map(|own| own.1);
            for says in [Says::Drawn, Says::NotDrawn, Says::Excluded] {
                if says == Says::Excluded && inputs.len() == 1 || !self.work(inputs.len()) {
                    continue;
                }
                let (mut parts, mut hoisted) =
                    (self.begin_with(body, names.to_vec(), says != Says::Drawn), Hoisted::default());
                let head = self.head(says != Says::Drawn, atom, &mut hoisted);
                match says {
                    Says::Drawn => {
                        draw.probabilities.push(self.expression(&element.terms[0], &mut hoisted));
                        draw.inputs.push((head.relation.predicate(), head.atom.clone()));
                        self.rules.predicates[head.relation.predicate()].has_inputs = true;
                        parts.extend(rivals().map(|rival| self.rival(Prefix::Not, rival)));
                    }
                    Says::NotDrawn => {}
                    Says::Excluded => {
                        parts.push(junction(false, rivals().map(|rival| self.rival(Prefix::Plain, rival)).collect()))
                    }
                }
                let variables = [&hoisted.anonymous[..], &hoisted.interval_variables()].concat();
                parts.extend(hoisted.ranges(true));
                parts.extend((says != Says::Excluded).then_some(Condition::Input(says == Says::Drawn)));
                self.finish(Some(head), parts, variables, Role::Input);
                self.rules.rules.last_mut().into_iter().for_each(|rule| rule.draw = Some((id, at as u32)));
            }
            if at > 0 {
                let mut parts = self.begin_with(body, names.to_vec(), false);
                parts.push(self.rival(Prefix::Plain, atom));
                parts.push(junction(false, rivals().take(at).map(|rival| self.rival(Prefix::Plain, rival)).collect()));
                self.finish(None, parts, Vec::new(), Role::Ordinary);
            }
        }
        self.check_fixed_probabilities(&draw);
        self.rules.draws.push(draw);
    }

    fn rival(&mut self, prefix: Prefix, atom: &Term) -> Condition {
        let (predicate, atom) = self.atom(atom, &mut Hoisted::default());
        self.prefixed(prefix, Relation::new(predicate, false), atom, Vec::new(), OccurrenceId::UNWRITTEN)
    }

    /// Those that depend on variables are checked for each instance, and count as 0 here.
    fn check_fixed_probabilities(&mut self, draw: &Draw) {
        let zero = self.calculator.values.integer(0);
        let fixed = |own: &Expression| match own.variables().is_empty() && !own.any(&|part| part.as_lever().is_some()) {
            true => self.calculator.evaluate(own).ok().flatten().unwrap_or(Value::NONE),
            false => zero,
        };
        let given = Vec::from_iter(draw.probabilities.iter().map(fixed));
        match checked_probabilities(&given, &self.calculator.values) {
            Ok(_) => {}
            Err((Some(_), fault)) => self.fail(format!("a probability of this draw {fault}"), PROBABILITY_ADVICE),
            Err((None, fault)) => self.fail(format!("the alternatives of this draw {fault}"), ALTERNATIVES_ADVICE),
        }
    }

    /// Takes `query(p(X)).`, which as a fact would range over the universe, for a pattern. It says whether it did.
    pub fn query_pattern(&mut self, rule: &syntax::Rule) -> bool {
        let syntax::Head::Literal(Literal { negative: false, atom: Term::Function(name, arguments), .. }) = &rule.head
        else {
            return false;
        };
        let (negative, goal) = match &arguments[..] {
            _ if !self.program.is_probabilistic
                || rule.body.is_some()
                || self.calculator.values.text(*name) != "query" =>
            {
                return false;
            }
            [Term::Unary(UnaryOperator::Minus, goal)] => (true, &**goal),
            [goal] => (false, goal),
            _ => return false,
        };
        let mut has_variables = false;
        goal.walk(&mut |part| has_variables |= matches!(part, Term::Variable(_) | Term::Anonymous));
        if !has_variables || spreads(goal) || !matches!(goal, Term::Function(name, _) if *name != Symbol::EMPTY) {
            return false;
        }
        self.define(Signature { name: *name, arity: 1 });
        if let Some((predicate, atom, _)) = self.plain_atom("query", goal) {
            let template = Template { atom, variables: self.names.len() };
            self.rules.queries.push((Relation::new(predicate, negative), template));
        }
        true
    }
}

impl Rules {
    /// Whether a rule or a constraint was made from a draw.
    pub fn is_draw(&self, rule: &Rule) -> bool {
        rule.written != WrittenId::UNWRITTEN && self.syntax(rule.written).alternatives().is_some()
    }

    fn is_question(&self, name: &str, arity: usize) -> bool {
        self.program.is_probabilistic && matches!((name, arity), ("query", 1) | ("evidence", 1 | 2))
    }

    /// Whether it is `query/1`, `evidence/1` or `evidence/2` in a base that has chances, or says what those ask for.
    pub fn is_question_of_chance(&self, predicate: PredicateId) -> bool {
        let Signature { name, arity } = self.predicate(predicate).signature;
        let (text, asked) = (self.program.values.text(name), &self.program.asked);
        self.is_question(text, arity as usize)
            || text.contains("_is_asked") && asked.values().any(|own| own.name == name)
    }

    /// The atom that a query or a piece of evidence speaks of, which is no term of the base, or else the atom itself.
    pub fn subject_of(&self, atom: Value, values: &Values) -> Value {
        let arguments = values.arguments(atom);
        if self.program.is_probabilistic && self.is_question(values.text(values.name(atom)), arguments.len()) {
            arguments[0]
        } else {
            atom
        }
    }

    pub(super) fn hide_questions_of_chance(&mut self) {
        if !self.program.is_probabilistic || !self.user_predicates().any(|own| self.is_question_of_chance(own)) {
            return;
        }
        let all =
            || self.user_predicates().flat_map(|own| [false, true].map(|sign| Relation::new(own, sign))).collect();
        let mut shown: Vec<Relation> = self.shown.clone().unwrap_or_else(all);
        shown.retain(|own| !self.is_question_of_chance(own.predicate()));
        self.shown = Some(shown);
    }
}
