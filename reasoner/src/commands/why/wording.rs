//! Puts steps into words, through `#describe` where the base has it.

use suppose_kb::internal::{Comparison, Shape, Symbol, Value, Values};
use suppose_ui_protocol::{Step, StepKind};

use super::result::Explained;
use crate::circuit::{Node, Origin};
use crate::ground::{Check, Obstacle, Trace};
use crate::prepared::{Question, World};
use crate::rules::{
    Calculator, Description, Expression, FIRST_USER_PREDICATE, OccurrenceId, Relation, Rules, Template, WrittenId,
};

/// The sentence that `#describe` gives a ground literal, if it gives one.
pub fn describe(rules: &Rules, values: &Values, relation: Relation, atom: Value) -> Option<String> {
    rules.descriptions.iter().filter(|description| description.relation == relation).find_map(|description| {
        let template = Template { atom: description.atom.clone(), variables: description.names.len() };
        let bound = template.matches(&rules.program.values, values, atom)?;
        let mut text = String::new();
        fill(description, values, |slot| bound[slot], &mut text);
        Some(text)
    })
}

/// Writes a description with the value of each variable that it names in braces.
pub fn fill(description: &Description, values: &Values, value: impl Fn(usize) -> Value, out: &mut String) {
    let mut parts = description.text.split('{');
    *out += parts.next().unwrap_or("");
    for part in parts {
        let slot = |name| description.names.iter().position(|&own| values.text(own) == name && own != Symbol::EMPTY);
        match part.split_once('}').and_then(|(name, rest)| Some((slot(name)?, rest))) {
            Some((slot, rest)) => {
                write_plain(values, value(slot), out);
                *out += rest;
            }
            None => out.extend(["{", part]),
        }
    }
}

/// A term as people read it, which is a string without its quotes.
pub fn write_plain(values: &Values, term: Value, out: &mut String) {
    if let Shape::String(text) = values.shape(term) { *out += values.text(text) } else { values.write(out, term) }
}

pub struct Wording<'a> {
    question: &'a Question<'a>,
    world: &'a World,
    result: &'a Explained<'a>,
}

impl<'a> Wording<'a> {
    pub fn new(result: &'a Explained<'a>) -> Self {
        Wording { question: result.question, world: result.world, result }
    }

    /// A step that is about no literal.
    pub fn bare(&self, kind: StepKind) -> Step {
        let text = match kind {
            StepKind::Gap => "a value is missing from the data",
            StepKind::Truncated => "more instances lie past the limit of the grounding",
            _ => "",
        };
        build!(Step { kind: Some(kind), text: text.to_owned() })
    }

    pub fn literal(&self, kind: StepKind, literal: Node) -> Step {
        let (grounding, atom) = (&self.world.grounding, self.world.grounding.atom(literal));
        if atom.predicate < FIRST_USER_PREDICATE {
            return build!(Step { kind: Some(kind), text: "its choice or bound goes this way".to_owned() });
        }
        let described = |negative| {
            describe(self.question.rules, &grounding.values, Relation::new(atom.predicate, negative), atom.value)
        };
        let name = grounding.values.display(atom.value);
        let text = match (kind, literal.is_negative()) {
            (StepKind::Unknown | StepKind::Input | StepKind::Open, _) => described(false)
                .map_or_else(|| format!("{name} is unknown"), |text| format!("it is unknown whether {text}")),
            (_, true) => described(true)
                .or_else(|| Some(format!("it is false that {}", described(false)?)))
                .unwrap_or_else(|| format!("{name} is false")),
            (_, false) => described(false).unwrap_or(name),
        };
        build!(Step { kind: Some(kind), literal: Some(grounding.text(literal)), text })
    }

    /// That a literal does not hold.
    pub fn absence(&self, kind: StepKind, literal: Node) -> Step {
        if !literal.is_negative() {
            return self.literal(kind, !literal);
        }
        self.not_holding(kind, literal)
    }

    /// The same where that does not make its opposite hold.
    pub fn not_holding(&self, kind: StepKind, literal: Node) -> Step {
        build!(Step { kind: Some(kind), text: format!("{} does not hold", self.world.grounding.text(literal)) })
    }

    /// That a literal does not hold, made from the step of the fact or rule that gives its opposite.
    pub fn opposed(&self, literal: Node, mut step: Step) -> Step {
        let giver = match &step.rule {
            Some(id) => format!("rule {id}"),
            None => format!("the fact at {}", step.place.as_deref().unwrap_or_default()),
        };
        step.reason = Some(format!("{giver} gives {}", self.world.grounding.text(!literal)));
        (step.kind, step.literal, step.text) =
            (Some(StepKind::Opposed), None, self.not_holding(StepKind::Opposed, literal).text);
        step
    }

    pub fn fact(&self, literal: Node, fact: u32) -> Step {
        let (mut step, program) = (self.literal(StepKind::Fact, literal), &self.question.rules.program);
        step.place = Some(program.place(program.facts.get(fact as usize).span));
        let atom = |program: &suppose_kb::Program| program.facts.atoms()[fact as usize];
        let is_edited = self.question.original.is_some_and(|original| atom(&original.rules.program) != atom(program));
        step.reason = is_edited.then(|| "supposed in place of a fact".to_owned());
        step
    }

    /// Names the cell of a table, or else the argument of the fact or setting.
    pub fn blank(&self, atom: Node, argument: usize) -> Step {
        let (mut step, rules, circuit) = (self.bare(StepKind::Gap), self.question.rules, self.result.circuit);
        let origin = circuit.instances(atom).map(|edge| circuit.edges()[edge].origin()).next();
        let (row, table) = match origin {
            Some(Origin::Fact(fact)) => (
                Some(rules.program.facts.get(fact as usize).span),
                rules.program.table_details.iter().find(|table| table.facts.contains(&(fact as usize))),
            ),
            origin => (origin.and_then(|origin| origin.rule(rules)).map(|rule| rules.span(rule)), None),
        };
        step.place = row.map(|row| rules.program.place(row));
        step.text += &match row.zip(table) {
            Some((row, table)) => format!(": {}", rules.program.cell_place(table, row, argument)),
            None => {
                let place = step.place.as_ref().map_or_else(String::new, |place| format!("{place}, "));
                format!(": {place}argument {} of {}", argument + 1, self.world.grounding.text(atom))
            }
        };
        step
    }

    pub fn hypothesis(&self, literal: Node, origin: Origin) -> Step {
        let (rules, mut step) = (self.question.rules, self.literal(StepKind::Hypothesis, literal));
        let occurrence =
            if let Origin::Leaf(leaf) = origin { rules.leaf(leaf).occurrence } else { OccurrenceId::UNWRITTEN };
        step.occurrence = (occurrence != OccurrenceId::UNWRITTEN).then(|| rules.occurrence_id(occurrence));
        step
    }

    /// Adds to a step the rule instance whose gate is `node`.
    pub fn instance(&self, mut step: Step, node: Node) -> Step {
        let Some(trace) = self.result.traces.get(&node) else { return step };
        let (rules, values) = (self.question.rules, &self.world.grounding.values);
        let rule = &rules.rules[trace.rule];
        let bindings = trace.bindings(rules);
        let statement = &rules.program.statements[rule.statement as usize];
        step.place = Some(rules.program.place(statement.span));
        let is_fact = rule.written == WrittenId::UNWRITTEN && step.kind == Some(StepKind::Rule);
        if is_fact {
            let is_added = self
                .question
                .original
                .is_some_and(|original| rule.statement as usize >= original.rules.program.statements.len());
            (step.kind, step.reason) =
                (Some(StepKind::Fact), is_added.then(|| "supposed in place of a rule".to_owned()));
            return step;
        }
        let name = self.question.origin_name(Origin::Rule(trace.rule));
        step.text = match step.kind {
            Some(StepKind::Violation) => format!("the constraint {name} is violated"),
            Some(StepKind::Blocked) => format!("{} is blocked", rules.rule_name(rule)),
            Some(StepKind::Waiting) => format!("{} is waiting", rules.rule_name(rule)),
            _ => step.text,
        };
        step.rule = Some(name);
        step.instance = Some(trace.text_as_in(rules, self.question.original.map_or(rules, |own| &own.rules), values));
        step.reason = self.waivers_in(trace);
        if rules.is_made(rule.written) {
            // People wrote a row's tests, and not the rule around them.
            step.instance = rules.tests_text(rule.written);
        }
        step.bindings =
            bindings.iter().map(|&(name, value)| (values.text(name).to_owned(), values.display(value))).collect();
        step
    }

    /// The waivers that apply to an instance, in words.
    fn waivers_in(&self, trace: &Trace) -> Option<String> {
        let (rule, values) = (&self.question.rules.rules[trace.rule], &self.world.grounding.values);
        let mut own = self.question.base.waivers.iter().filter(|waiver| waiver.rule == rule.written).peekable();
        own.peek()?;
        let mut calculator = Calculator::new(values.clone());
        calculator.environment = trace.environment.to_vec();
        let terms = rule.head.iter().flat_map(|head| head.atom.unfolded(values).1);
        let value = |term: Expression| {
            calculator.is_bound(&term).then(|| calculator.evaluate(&term).ok()?).flatten().unwrap_or(Value::NONE)
        };
        let head: Vec<Value> = terms.map(value).collect();
        let said = own
            .filter(|waiver| waiver.fits(&head))
            .map(|waiver| format!("{} {}", waiver.id, if waiver.holds { "is waived" } else { "is made to fail" }));
        said.reduce(|all, one| all + "; " + &one)
    }

    /// Whether an obstacle is only a waiver's test of the head.
    pub fn is_of_waiver(&self, check: &Check, obstacle: &Obstacle) -> bool {
        let Obstacle::Comparison(Comparison::Equal | Comparison::NotEqual, pair, 0) = obstacle else { return false };
        let written = self.question.rules.rules[check.rule].written;
        let mut own = self.question.base.waivers.iter().filter(|waiver| waiver.rule == written);
        own.any(|waiver| waiver.fixed.iter().any(|fixed| pair.contains(&fixed.1)))
    }

    pub fn obstacle(&self, check: &Check, obstacle: &Obstacle) -> String {
        let (rules, values) = (self.question.rules, &self.world.grounding.values);
        let shown = |value: &Value| values.display(*value);
        match obstacle {
            Obstacle::NoMatch(leaf, others) => {
                let atom = &rules.leaf(*leaf).atom;
                let pattern = match (atom, rules.columns_at(*leaf)) {
                    (Expression::Function(name, parts), Some(columns))
                        if rules.leaf(*leaf).relation.predicate() >= FIRST_USER_PREDICATE =>
                    {
                        columns.text(values.text(*name), |at| pattern(&parts[at], values, &check.environment))
                    }
                    _ => pattern(atom, values, &check.environment),
                };
                format!("no {}{pattern} holds", if *others { "other " } else { "" })
            }
            Obstacle::Comparison(comparison, [left, right], number) => {
                let rule = &rules.rules[check.rule];
                match rules.test(rule.written, *number) {
                    Some(test) => rules.test_failure(rule, test, values, &check.environment),
                    None => format!("{} {} {} is false", shown(left), comparison.text(), shown(right)),
                }
            }
            Obstacle::Range(value, [low, high], inside) => {
                format!("{} is {}in {}..{}", shown(value), if *inside { "not " } else { "" }, shown(low), shown(high))
            }
            Obstacle::Outside(value) => format!("the base has no term {}, so nothing starts it", shown(value)),
            Obstacle::NoIndividual(slot) => {
                let name = Some(values.text(rules.rules[check.rule].names[*slot])).filter(|name| !name.is_empty());
                format!("no individual is named that {} could stand for", name.unwrap_or("_"))
            }
            Obstacle::NoValue => "no values meet its conditions".to_owned(),
        }
    }
}

/// An atom with `_` for whatever has no value.
fn pattern(expression: &Expression, values: &Values, environment: &[Value]) -> String {
    match expression {
        Expression::Value(value) => values.display(*value),
        Expression::Variable(slot) if environment[*slot] != Value::NONE => values.display(environment[*slot]),
        Expression::Function(name, parts) => {
            format!(
                "{}({})",
                values.text(*name),
                parts.iter().map(|part| pattern(part, values, environment)).collect::<Vec<_>>().join(",")
            )
        }
        Expression::Binary(operator, parts) if parts.iter().all(|part| part.parts().is_empty()) => {
            format!(
                "{}{}{}",
                pattern(&parts[0], values, environment),
                operator.text(),
                pattern(&parts[1], values, environment)
            )
        }
        _ => "_".to_owned(),
    }
}
