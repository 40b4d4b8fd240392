//! The conditions of one instance of a rule, as they are written, each with its value and its figures.

use suppose_kb::internal::{
    Comparison, Datum, Formula, Occurrence, Prefix, Printer, Quantifier, Signature, Symbol, Term, Value,
};
use suppose_ui_protocol::Truth;
use suppose_ui_protocol::server::{CaseCondition, CasePart, Supposition};

use crate::commands::reasons::{Applied, Explainer, described, write_atom, write_figure};
use crate::edits::{ConditionNumber, Waiver, can_waive};
use crate::logic::{DERIVED, REFUTED, Rails, swapped, truth_of};
use crate::relations::{Marks, both, either};
use crate::rules::{Calculator, PredicateId, Relation, Rules, expand, substitute};
use crate::scenario::split_place;

const MOST_PARTS: usize = 400;
const MOST_MATCHES: usize = 10_000;

pub struct Instance<'a, 'q> {
    explainer: &'a Explainer<'q>,
    calculator: &'a mut Calculator,
    pub applied: &'a Applied,
    /// The rules as they stand in the sources, with no waiver written into them.
    pub written: &'a Rules,
    /// The term that words need not repeat.
    pub case: Value,
    parts: Vec<CasePart>,
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::NotEqual => "≠",
        Comparison::LessOrEqual => "≤",
        Comparison::GreaterOrEqual => "≥",
        other => other.text(),
    }
}

fn rails_of(holds: bool) -> Rails {
    if holds { DERIVED } else { REFUTED }
}

/// A copy of a term with its variables and values replaced.
fn mapped(term: &Term, leaf: &mut impl FnMut(&Term) -> Term) -> Term {
    let mut each = |parts: &[Term]| parts.iter().map(|part| mapped(part, leaf)).collect::<Box<[Term]>>();
    let pair = |parts: Box<[Term]>| parts.try_into().expect("there are two");
    match term {
        Term::Function(name, parts) => Term::Function(*name, each(parts)),
        Term::Call(function, parts) => Term::Call(*function, each(parts)),
        Term::Pool(parts) => Term::Pool(each(parts)),
        Term::Binary(operator, parts) => Term::Binary(*operator, pair(each(&parts[..]))),
        Term::Interval(ends) => Term::Interval(pair(each(&ends[..]))),
        Term::Unary(operator, part) => Term::Unary(*operator, mapped(part, leaf).into()),
        Term::Value(_) | Term::Variable(_) | Term::Anonymous => leaf(term),
    }
}

/// Whether it has variables of its own, so that its parts have no one value.
fn is_group(formula: &Formula) -> bool {
    match formula {
        Formula::Aggregate(_) | Formula::Conditional(_) | Formula::Quantified(Quantifier::Forall, ..) => true,
        Formula::Not(inner) => matches!(**inner, Formula::Quantified(..) | Formula::Aggregate(_)),
        _ => false,
    }
}

impl<'a, 'q> Instance<'a, 'q> {
    pub fn new(explainer: &'a Explainer<'q>, calculator: &'a mut Calculator, applied: &'a Applied) -> Self {
        let written = &explainer.question.original.unwrap_or(explainer.question.base).rules;
        Instance { explainer, calculator, applied, written, case: Value::NONE, parts: Vec::new() }
    }

    fn rules(&self) -> &'a Rules {
        self.explainer.question.rules
    }

    fn bound(&self, name: Symbol) -> Option<Value> {
        self.applied.variables.iter().find(|own| own.name == name).map(|own| own.value)
    }

    fn filled(&mut self, term: &Term) -> Term {
        mapped(term, &mut |leaf| match *leaf {
            Term::Variable(name) => self.bound(name).map_or(Term::Anonymous, Term::Value),
            Term::Value(own) => Term::Value(substitute(&self.rules().constants, &mut self.calculator.values, own)),
            _ => Term::Anonymous,
        })
    }

    /// `None` if one of its variables has no value. An interval has several, and undefined arithmetic none.
    fn values_of(&mut self, term: &Term) -> Option<Vec<Value>> {
        let (filled, mut is_free) = (self.filled(term), false);
        filled.walk(&mut |part| is_free |= *part == Term::Anonymous);
        let templates = (!is_free).then(|| expand(&filled, self.calculator).unwrap_or_default())?;
        Some(templates.iter().filter_map(|own| own.atom.as_value()).collect())
    }

    pub fn figure(&self, value: Value) -> String {
        let (values, mut text) = (&self.calculator.values, String::new());
        match Datum::of(value, values) {
            own @ (Datum::List(_) | Datum::Context(_)) if self.written.is_made(self.applied.written) => {
                text = own.text()
            }
            _ => write_figure(values, value, &mut text),
        }
        text
    }

    /// A term with some text in place of each variable and value for which there is any.
    fn spelled(&mut self, term: &Term, text: impl Fn(&mut Self, &Term) -> Option<String>) -> String {
        let term = mapped(term, &mut |leaf| {
            text(self, leaf).map_or_else(|| leaf.clone(), |own| Term::Variable(self.calculator.values.symbol(&own)))
        });
        Printer::new(&self.calculator.values).term(&term)
    }

    /// With the names of columns in place of variables.
    pub fn named(&mut self, term: &Term) -> String {
        self.spelled(term, |own, leaf| match *leaf {
            Term::Variable(name) => Some(own.applied.variables.iter().find(|own| own.name == name)?.label.clone()),
            Term::Value(value) => Some(own.figure(value)),
            _ => None,
        })
    }

    /// With figures in place of variables and constants, and what it comes to.
    fn worked_out(&mut self, term: &Term) -> String {
        let text = self.spelled(term, |own, leaf| Some(own.filled(leaf).as_value()?).map(|value| own.figure(value)));
        match self.values_of(term).as_deref() {
            Some(&[value]) if !term.parts().is_empty() => format!("{text} = {}", self.figure(value)),
            _ => text,
        }
    }

    /// `None` if it cannot be told from the binding.
    fn rails(&mut self, formula: &Formula) -> Option<Rails> {
        let mut fold = |parts: &[Formula], start: Rails, join: fn(Rails, Rails) -> Rails| {
            let each = Vec::from_iter(parts.iter().map(|part| self.rails(part)));
            let rails = each.iter().fold(start, |all, own| join(all, own.unwrap_or(0)));
            (rails != 0 || !each.contains(&None)).then_some(rails)
        };
        match formula {
            Formula::And(parts) => fold(parts, DERIVED, both),
            Formula::Or(parts) => fold(parts, REFUTED, either),
            Formula::Constant(holds) => Some(rails_of(*holds)),
            Formula::Not(inner) => self.rails(inner).map(swapped),
            Formula::Test(test) => self.rails(&test.holds),
            Formula::Compare(comparison, sides) => {
                let (left, right) = (self.values_of(&sides[0])?, self.values_of(&sides[1])?);
                let calculator = &mut *self.calculator;
                let pairs = left.iter().flat_map(|&left| right.iter().map(move |&right| [left, right]));
                let rails =
                    |pair| if calculator.has_gap(pair) { 0 } else { rails_of(calculator.compare(*comparison, pair)) };
                Some(pairs.take(MOST_MATCHES).map(rails).fold(REFUTED, either))
            }
            _ => None,
        }
    }

    /// Adds the waiver that a click would make, and those of the scenario that are in force here.
    fn with_waivers(&self, mut condition: CaseCondition, number: ConditionNumber) -> CaseCondition {
        let (Applied { written: rule, relation, key, head, .. }, question) = (self.applied, self.explainer.question);
        let (id, values) = (condition.id.clone().unwrap_or_default(), &self.calculator.values);
        // A row is asked for with its number too, which says nothing of the case.
        let keys = self.written.row(*rule).map(|own| &own.0.keys);
        let is_key =
            |at: &usize| keys.map_or(key[*at] != Value::NONE, |keys| keys.contains(at) && head[*at] != Value::NONE);
        let fixed = Vec::from_iter((0..key.len()).filter(is_key).map(|at| (at, head[at])));
        let argument = |at| fixed.iter().find(|own| own.0 == at).map_or("_".to_owned(), |own| values.display(own.1));
        let name = values.text(self.rules().predicate(relation.predicate()).signature.name);
        let arguments = Some(Vec::from_iter((0..key.len()).map(argument)).join(",")).filter(|own| !own.is_empty());
        let arguments = arguments.map_or_else(String::new, |own| format!("({own})"));
        let text = format!("{}{name}{arguments}@{id}", if relation.is_negative() { "-" } else { "" });
        let waiver = Waiver { id, rule: *rule, condition: number, holds: true, fixed, equal: Vec::new(), switch: None };
        let has_one_head = matches!(&self.written.syntax(*rule).head, suppose_kb::internal::Head::Literal(own) if !crate::rules::spreads(&own.atom));
        condition.waiver = (has_one_head && can_waive(self.written, &[&waiver], values)).then_some(text);
        let scenario = &question.request.scenario;
        for (entries, supposed) in [(&scenario.waive, Supposition::Waived), (&scenario.fail, Supposition::Failed)] {
            for entry in entries.iter().filter(|entry| split_place(entry).1 == Some(&waiver.id)) {
                let waivers = Waiver::parse(self.written, entry, true, &mut values.clone()).unwrap_or_default();
                if waivers.iter().any(|own| own.fits(head)) {
                    condition.supposed = Some(supposed);
                    condition.entries.push(entry.clone());
                }
            }
        }
        condition
    }

    pub fn comparison(&mut self, formula: &Formula, number: u32) -> CaseCondition {
        let id = Some(self.written.comparison_id(self.applied.written, number));
        let condition = build!(CaseCondition { id, value: self.rails(formula).map(truth_of) });
        let mut condition = self.with_waivers(condition, ConditionNumber::Comparison(number));
        match formula {
            Formula::Compare(comparison, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.named(side));
                condition.text = format!("{left} {} {right}", sign(*comparison));
                let [left, right] = sides.each_ref().map(|side| self.worked_out(side));
                let is_calculation = *comparison == Comparison::Equal && condition.waiver.is_none();
                // A calculation holds even if it only passes a blank on.
                let [one, other] = sides.each_ref().map(|side| self.values_of(side));
                if is_calculation && one == other && one.is_some_and(|own| own.len() == 1) {
                    condition.value = Some(Truth::True);
                }
                condition.figures = Some(match comparison {
                    _ if is_calculation => {
                        if sides[0].parts().is_empty() {
                            right
                        } else {
                            left
                        }
                    }
                    Comparison::Equal | Comparison::NotEqual if sides[1].as_value().is_some() => {
                        format!("it is {left}")
                    }
                    _ => format!("{left} {} {right}", sign(*comparison)),
                });
            }
            Formula::Test(test) => {
                let known = self.applied.variables.iter().filter(|own| test.subjects.contains(&own.name));
                let figures = Vec::from_iter(known.map(|own| format!("{} is {}", own.label, self.figure(own.value))));
                (condition.text, condition.figures) =
                    (test.text.clone(), (!figures.is_empty()).then(|| figures.join(", ")));
            }
            _ => {}
        }
        condition
    }

    /// A literal in words, as `#describe` has it, or else without the case's name.
    pub fn statement(&mut self, literal: Relation, arguments: &[Value]) -> String {
        let rules = self.rules();
        if let Some(text) = described(rules, &mut self.calculator.values, literal, arguments) {
            return text;
        }
        let signature = rules.predicate(literal.predicate()).signature;
        let name = rules.decision_name(literal.predicate()).unwrap_or(self.calculator.values.text(signature.name));
        let (name, mut text) = (name.replace('_', " "), if literal.is_negative() { "not " } else { "" }.to_owned());
        match *arguments {
            [] => text += &name,
            [case] | [case, Value::NONE] if case == self.case => text += &name,
            [case, value] if case == self.case => text += &format!("{name} is {}", self.figure(value)),
            _ => write_atom(rules, &self.calculator.values, literal.predicate(), arguments, &mut text),
        }
        text
    }

    /// Whether some atom fits a pattern, and the first that does but for the `cells` that it tests.
    fn matches(
        &self,
        predicate: PredicateId,
        pattern: &[Value],
        cells: &[(usize, Value)],
    ) -> Option<(Rails, Vec<Value>)> {
        let (source, values) = (self.explainer.sources[predicate].as_ref()?, &self.calculator.values);
        let (mut rails, mut first, mut count) = (REFUTED, Vec::new(), 0);
        // A blank cell neither fits a value nor fails to.
        let may_be_blank = |&at: &usize| pattern[at] != Value::NONE && self.rules().gaps.contains(&(predicate, at));
        let cells = Vec::from_iter(
            (0..pattern.len()).filter(may_be_blank).map(|at| (at, pattern[at])).chain(cells.iter().copied()),
        );
        let mut key = pattern.to_vec();
        cells.iter().for_each(|cell| key[cell.0] = Value::NONE);
        source.tuples.matching(values, &key, |row| {
            let cell = |&(at, wanted): &(usize, Value)| match source.tuples.cell(values, row, at) {
                Value::MISSING if wanted != Value::MISSING => 0,
                own => rails_of(own == wanted),
            };
            let own = source.tuples.marks(row).rails(source.closed);
            if first.is_empty() && own != REFUTED {
                first.extend(source.tuples.row(values, row));
            }
            let own = cells.iter().map(cell).fold(own, both);
            (rails, count) = (if count == 0 { own } else { either(rails, own) }, count + 1);
            rails != DERIVED && count < MOST_MATCHES
        });
        let unlisted = Marks::default().rails(source.closed);
        let may_have_more = count == 0 || pattern.contains(&Value::NONE);
        (count < MOST_MATCHES).then(|| (if may_have_more { either(rails, unlisted) } else { rails }, first))
    }

    /// `None` for one that only reads a row that is there.
    fn literal(&mut self, occurrence: &Occurrence) -> Option<CaseCondition> {
        let (rules, values, written) = (self.rules(), &self.calculator.values, &occurrence.literal);
        let (name, terms) = match &written.atom {
            Term::Function(name, terms) => (*name, terms.to_vec()),
            Term::Value(atom) => {
                (values.name(*atom), values.arguments(*atom).iter().copied().map(Term::Value).collect())
            }
            _ => return Some(self.group(&Formula::Literal(occurrence.clone()))),
        };
        let signature = Signature { name, arity: terms.len() as u32 };
        let predicate = rules.predicate_ids.get(signature)?;
        let each = Vec::from_iter(terms.iter().map(|term| self.values_of(term)));
        let one = |own: &Option<Vec<Value>>| if let Some(&[only]) = own.as_deref() { only } else { Value::NONE };
        let arguments = Vec::from_iter(each.iter().map(one));
        let is_exact = each
            .iter()
            .zip(&terms)
            .all(|(own, term)| own.as_ref().map_or(term.parts().is_empty(), |own| own.len() == 1));
        let headers = rules.program.column_names(signature).filter(|_| !written.negative);
        let is_keyed = terms.iter().zip(&arguments).any(|(term, &own)| term.as_value().is_none() && own != Value::NONE);
        let tested = (0..terms.len()).filter(|&at| headers.is_some() && is_keyed && terms[at].as_value().is_some());
        let cells = Vec::from_iter(tested.map(|at| (at, arguments[at])));
        let found = self.matches(predicate, &arguments, &cells).filter(|_| is_exact);
        let is_denied = written.negative != (occurrence.prefix == Prefix::Not);
        let at = rules.written[self.applied.written].occurrence_at(occurrence.number as usize - 1);
        let value = found.as_ref().map(|own| truth_of(if is_denied { swapped(own.0) } else { own.0 }));
        let condition = build!(CaseCondition { id: Some(rules.occurrence_id(at)), value });
        let mut condition = self.with_waivers(condition, ConditionNumber::Literal(occurrence.number));
        let is_assumed = |(&leaf, atoms): (_, &hashbrown::HashMap<Vec<Value>, Rails>)| {
            rules.leaf(leaf).occurrence == at && atoms.get(&arguments).is_some_and(|&sides| sides != 0)
        };
        let (scenario, mut atom) = (&self.explainer.question.request.scenario, String::new());
        write_atom(rules, &self.calculator.values, predicate, &arguments, &mut atom);
        let about = |entries: &[String]| {
            let is_here =
                |place: Option<&str>| place.is_none_or(|own| own == "*" || Some(own) == condition.id.as_deref());
            let is_about =
                |entry: &&String| split_place(entry).0.trim_start_matches('-') == atom && is_here(split_place(entry).1);
            Vec::from_iter(entries.iter().filter(is_about).cloned())
        };
        if condition.supposed.is_none() && self.explainer.assumed.iter().any(is_assumed) {
            (condition.entries, condition.supposed) = (about(&scenario.assume), Some(Supposition::Assumed));
        } else if condition.supposed.is_none()
            && self.explainer.set.get(&predicate).is_some_and(|own| own.contains(&arguments))
        {
            (condition.entries, condition.supposed) = (about(&scenario.set), Some(Supposition::Set));
        }
        match found {
            Some((DERIVED, _))
                if headers.is_some() && cells.is_empty() && !is_denied && condition.supposed.is_none() =>
            {
                return None;
            }
            Some((_, row)) if !cells.is_empty() && !row.is_empty() => {
                let names = headers.unwrap_or_default();
                let header = |at: usize| rules.program.column_name(signature, at).unwrap_or(&names[at]);
                let tests =
                    Vec::from_iter(cells.iter().map(|&(at, own)| format!("{} = {}", header(at), self.figure(own))));
                condition.text = if is_denied { format!("not ({})", tests.join(", ")) } else { tests.join(", ") };
                let figures = Vec::from_iter(cells.iter().map(|cell| self.figure(row[cell.0])));
                condition.figures = Some(format!("it is {}", figures.join(", ")));
            }
            _ => condition.text = self.statement(Relation::new(predicate, is_denied), &arguments),
        }
        Some(condition)
    }

    fn group(&mut self, formula: &Formula) -> CaseCondition {
        let (rule, mut inside) = (&self.written.written[self.applied.written], Vec::new());
        formula.walk(&mut |part| {
            if let Formula::Literal(own) = part {
                inside.push(rule.occurrence_at(own.number as usize - 1));
            }
        });
        let group = self.applied.groups.iter().find(|own| inside.contains(&own.occurrence));
        let key = Vec::from_iter(self.applied.variables.iter().filter(|own| self.applied.key.contains(&own.value)));
        let key = Vec::from_iter(key.into_iter().map(|own| (own.name, own.value)));
        build!(CaseCondition {
            text: Printer::new(&self.calculator.values).with_bindings(&key).formula(formula),
            figures: group.and_then(|own| own.figures.clone()),
            value: group.map(|own| truth_of(own.rails)),
        })
    }

    fn word(&mut self, word: &str) {
        self.parts.push(build!(CasePart { word: Some(word.to_owned()) }));
    }

    /// Writes parts with a word between those that are shown, and says whether any is.
    fn joined(&mut self, parts: &[Formula], word: &str, is_inner: bool) -> bool {
        let (start, mut count) = (self.parts.len(), 0);
        for part in parts {
            let before = self.parts.len();
            if count > 0 {
                self.word(word);
            }
            let is_same = matches!((part, word), (Formula::And(_), "and") | (Formula::Or(_), "or"));
            match self.write(part, !is_same) {
                true => count += 1,
                false if word == "and" => self.parts.truncate(before),
                false => {
                    self.word("the row is there");
                    count += 1;
                }
            }
        }
        if is_inner && count > 1 {
            self.parts.insert(start, build!(CasePart { word: Some("(".to_owned()) }));
            self.word(")");
        }
        count > 0
    }

    /// Says whether it has written anything.
    fn write(&mut self, formula: &Formula, is_inner: bool) -> bool {
        let condition = match formula {
            _ if self.parts.len() > MOST_PARTS => None,
            _ if is_group(formula) => Some(self.group(formula)),
            Formula::And(parts) => return self.joined(parts, "and", is_inner),
            Formula::Or(parts) => return self.joined(parts, "or", is_inner),
            Formula::Implies(parts) => return self.joined(&parts[..], "implies", is_inner),
            Formula::Quantified(_, _, inner) => return self.write(inner, is_inner),
            Formula::Not(inner) => {
                self.word("not");
                return self.joined(std::slice::from_ref(inner), "or", false);
            }
            Formula::Literal(occurrence) => self.literal(occurrence),
            Formula::Compare(..) | Formula::Test(_) => {
                let all = self.written.syntax(self.applied.written).comparisons();
                all.iter().position(|own| std::ptr::eq(*own, formula)).map(|at| self.comparison(formula, at as u32 + 1))
            }
            _ => Some(build!(CaseCondition {
                value: self.rails(formula).map(truth_of),
                text: self.written.condition_text(formula)
            })),
        };
        condition.map(|own| self.parts.push(build!(CasePart { condition: Some(own) }))).is_some()
    }

    pub fn parts(mut self) -> Vec<CasePart> {
        self.written.syntax(self.applied.written).body.iter().for_each(|body| _ = self.write(body, false));
        if self.parts.len() > MOST_PARTS {
            self.word("… and more");
        }
        self.parts
    }
}
