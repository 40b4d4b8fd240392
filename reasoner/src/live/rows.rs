//! A rule as a client draws it: one instance, in reading order, with the value of each condition.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{
    self as syntax, Aggregate, Element, Formula, Head, Occurrence, Prefix, Printer, Quantifier, Term, Value,
};
use suppose_ui_protocol::Truth;
use suppose_ui_protocol::server::{Binding, ConditionRow, Instance, Instances, LiteralRow, Part, RuleRow, View};

use super::WordFilter;
use super::catalog::{find_rule, statement, written};
use super::frame::Frame;
use super::instances::{Finder, substituted, variables};
use crate::error::Result;
use crate::rules::{Expression, Leaf, OccurrenceId, Template, WrittenId};
use crate::scenario::{DUAL_SIDE, Entry, Place, RULE_SIDE};

const MAX_PARTS: usize = 2000;
const MAX_MATCHES: usize = 12;
/// How many atoms of a large table are read for one condition with variables.
const MAX_LOOKED_AT: usize = 200;
const MAX_INSTANCES: usize = 50;

impl Frame {
    pub fn finder<'a>(&'a mut self, id: WrittenId) -> Finder<'a> {
        let rules = self.catalog.rules();
        Finder::new(rules, &self.prepared.world, &mut self.index, written(rules, id))
    }

    /// The instance that a hypothesis is pinned to, if any is.
    fn assumed_instance(&mut self, id: WrittenId) -> Option<Binding> {
        let (rules, values) = (self.catalog.rules(), &self.scenario.values);
        let rule = written(rules, id);
        rule.occurrences().into_iter().zip(rules.written[id].occurrence_ids()).find_map(|(written, at)| {
            let hypotheses = self.hypotheses.get(&self.catalog.leaf(at)?.relation.predicate())?;
            let (_, pinned) = hypotheses.iter().rfind(|(_, hypothesis)| hypothesis.place == Place::At(at))?;
            let mut finder = Finder::new(rules, &self.prepared.world, &mut self.index, rule);
            finder.seed_atom(&written.literal.atom, values, pinned.literal.template.atom.as_value()?).then_some(())?;
            finder.first(false)
        })
    }

    /// The view's own choice, else an instance with the values that it prefers, else an assumed one, else the first.
    fn instance_for(&mut self, id: WrittenId, names: &[String], view: &View) -> Option<Binding> {
        let chosen = view.instances.get(&self.catalog.rules().written_id(id));
        let chosen = chosen.filter(|binding| binding.keys().all(|name| names.contains(name))).cloned();
        let preferred = |frame: &mut Frame| {
            let mut finder = frame.finder(id);
            finder.seed_names(&view.prefer).then(|| finder.first(true))?
        };
        // Another case's instance would pass for this one's, so the rule then keeps some of its variables.
        let partial = || {
            let known = view.prefer.iter().filter(|own| view.focus.is_some() && names.contains(own.0));
            Some(known.map(|(name, term)| (name.clone(), term.clone())).collect())
                .filter(|own: &Binding| !own.is_empty())
        };
        (chosen.or_else(|| preferred(self)).or_else(partial).or_else(|| self.assumed_instance(id)))
            .or_else(|| self.finder(id).first(false))
    }

    pub fn rule_row(&mut self, id: WrittenId, view: &View) -> RuleRow {
        let rules = self.catalog.rules();
        let names = variables(written(rules, id)).into_iter().map(|name| rules.program.values.text(name).to_owned());
        let names: Vec<String> = names.collect();
        let binding = if names.is_empty() { None } else { self.instance_for(id, &names, view) };
        let mut row = self.instance_row(id, binding.unwrap_or_default());
        row.variables = names;
        row
    }

    pub fn instance_row(&mut self, id: WrittenId, binding: Binding) -> RuleRow {
        let catalog = self.catalog.clone();
        let (rules, rule) = (catalog.rules(), written(catalog.rules(), id));
        let printer = Printer::new(&rules.program.values);
        let first = rules.written[id].occurrences.start;
        let mut writer = Writer { frame: self, printer, first, binding: binding.clone(), parts: Vec::new() };
        let head = writer.rule(rule);
        let (file, line) = rules.program.file_and_line(statement(rules, id).span);
        build!(RuleRow { id: rules.written_id(id), file: file.to_owned(), line, binding, head, parts: writer.parts })
    }

    /// For each of the first few rules with variables that has an instance with this atom as its head, one such.
    pub fn defining(&mut self, atom: &str) -> Vec<RuleRow> {
        let catalog = self.catalog.clone();
        let Some(entry) = self.ground(atom) else { return Vec::new() };
        let (rules, predicate) = (catalog.rules(), entry.relation.predicate());
        let candidates = rules.rules.iter().filter(|rule| {
            let defines = rule.head.as_ref().is_some_and(|head| head.relation.predicate() == predicate);
            defines && rule.written != WrittenId::UNWRITTEN && !rule.names.is_empty()
        });
        let instance = |id: WrittenId| {
            let Head::Literal(head) = &written(rules, id).head else { return None };
            let mut finder = Finder::new(rules, &self.prepared.world, &mut self.index, written(rules, id));
            finder.seed_atom(&head.atom, &self.scenario.values, entry.template.atom.as_value()?).then_some(())?;
            let binding = finder.first(false)?;
            let row = self.instance_row(id, binding);
            (row.head.as_ref()?.literal.trim_start_matches('-') == atom).then_some(row)
        };
        candidates.take(MAX_MATCHES).map(|rule| rule.written).filter_map(instance).collect()
    }

    /// The view with its focus turned into the instances that it stands for.
    pub fn focused(&mut self, view: &View) -> View {
        let (mut view, rows) = (view.clone(), view.focus.as_ref().map(|atom| self.defining(atom)).unwrap_or_default());
        for RuleRow { id, binding, .. } in rows.into_iter().rev() {
            view.prefer.clone_from(&binding);
            view.instances.entry(id).or_insert(binding);
        }
        view
    }

    pub fn instances(&mut self, rule: &str, search: &str) -> Result<Instances> {
        let catalog = self.catalog.clone();
        let (rules, search) = (catalog.rules(), WordFilter::new(search));
        let id = find_rule(rules, rule).ok_or_else(|| Diagnostic::new(format!("the base has no rule `{rule}`")))?;
        let head = match &written(rules, id).head {
            Head::Literal(head) => Printer::new(&rules.program.values).literal(head),
            _ => String::new(),
        };
        let mut instances = Vec::new();
        let complete = self.finder(id).search(false, &mut |binding| {
            let pairs = || binding.iter().fold(String::new(), |text, (name, value)| text + name + "=" + value + " ");
            if search.keeps(pairs) {
                if instances.len() == MAX_INSTANCES {
                    return ControlFlow::Break(());
                }
                instances.push(build!(Instance { head: substituted(&head, &binding), binding }));
            }
            ControlFlow::Continue(())
        });
        Ok(build!(Instances { instances, complete }))
    }

    /// The first atoms that a literal with variables stands for, among the scenario's terms, and whether those are all.
    fn matching(&mut self, literal: &Entry) -> (Vec<Value>, bool) {
        let (rules, world, own) = (self.catalog.rules(), &self.prepared.world, &mut self.scenario.values);
        let mut arguments = literal.template.atom.parts().iter().enumerate();
        let values = &mut self.index.calculator(world).values;
        let known = arguments.find_map(|(at, part)| Some((at, values.import(own, part.as_value()?))));
        let (mut cursor, mut atoms, mut seen) =
            (self.index.atoms(world, literal.relation.predicate(), known), Vec::new(), HashSet::new());
        // A whole grounding has cost more than reading all its atoms does.
        for _ in 0..if world.rest.is_some() { MAX_LOOKED_AT } else { usize::MAX } {
            let Some(atom) = self.index.next(rules, world, &mut cursor) else { return (atoms, true) };
            let values = &self.index.calculator(world).values;
            if literal.template.matches(own, values, atom).is_some() && seen.insert(atom) {
                atoms.push(own.import(values, atom));
            }
        }
        (atoms, false)
    }

    /// The value of `p(a,_)`, which holds if some instance does, or for a negative literal that of `not p(a,_)`.
    fn value_of_some(&mut self, literal: &Entry) -> Option<Truth> {
        let ((atoms, are_all), mut held, mut failed) = (self.matching(literal), false, true);
        for atom in atoms {
            let truth =
                self.value_of(literal.relation.predicate(), &self.scenario.values, atom).unwrap_or(Truth::Unknown);
            held |= matches!(truth, Truth::True | Truth::Conflict);
            failed &= matches!(truth, Truth::False | Truth::Conflict);
        }
        // Whether an open predicate has further instances, which would be unknown, depends on the universe.
        if self.unmentioned(literal.relation.predicate())? != Truth::False && failed || !are_all && (failed || !held) {
            return None;
        }
        let (held, failed) = if literal.relation.is_negative() { (failed, held) } else { (held, failed) };
        Some([[Truth::Unknown, Truth::False], [Truth::True, Truth::Conflict]][usize::from(held)][usize::from(failed)])
    }

    /// The first few of the literals that one with variables stands for, those that hold first.
    fn matches(&mut self, literal: &Entry) -> Vec<LiteralRow> {
        const MAX_WEIGHED: usize = 200;
        let atoms = self.matching(literal).0.into_iter().take(MAX_WEIGHED);
        let row = |atom| {
            self.row(&Entry {
                relation: literal.relation,
                template: Template { atom: Expression::Value(atom), variables: 0 },
            })
        };
        let mut rows: Vec<LiteralRow> = atoms.map(row).collect();
        rows.sort_by_key(|row| row.value != Some(Truth::True));
        rows.truncate(MAX_MATCHES);
        rows
    }

    /// The entries of `assume` that are active at a leaf for one of these literals, and those for its opposite.
    fn active_at(&self, leaf: &Leaf, literals: &[Entry]) -> [Vec<String>; 2] {
        let (values, mut found) = (&self.scenario.values, [Vec::new(), Vec::new()]);
        let overlap = |a: &Entry, b: &Entry| match (a.template.atom.as_value(), b.template.atom.as_value()) {
            (Some(a), Some(b)) => a == b,
            (Some(atom), None) => b.template.matches(values, values, atom).is_some(),
            (None, Some(atom)) => a.template.matches(values, values, atom).is_some(),
            (None, None) => a.template.atom == b.template.atom,
        };
        for (at, hypothesis) in self.hypotheses.get(&leaf.relation.predicate()).into_iter().flatten() {
            let negative = hypothesis.literal.relation.is_negative();
            let side = hypothesis.place.active_side(negative, leaf, &self.scenario.marks);
            // A witness with no duals reaches many mirrors, where it does nothing.
            let is_idle = side == DUAL_SIDE && !self.scenario.duals && !self.scenario.overrides;
            if let Some(literal) = literals.iter().find(|literal| overlap(literal, &hypothesis.literal))
                && side != 0
                && !(is_idle && hypothesis.place == Place::Marked)
            {
                let list = &mut found[usize::from(negative != literal.relation.is_negative())];
                let entry = &self.request.scenario.assume[*at];
                list.extend((list.last() != Some(entry)).then(|| entry.clone()));
            }
        }
        found
    }
}

struct Writer<'a> {
    frame: &'a mut Frame,
    printer: Printer<'a>,
    /// The rule's first occurrence.
    first: OccurrenceId,
    binding: Binding,
    parts: Vec<Part>,
}

impl Writer<'_> {
    fn push(&mut self, part: Part) {
        match self.parts.len() {
            ..MAX_PARTS => self.parts.push(part),
            MAX_PARTS => self.parts.push(build!(Part { word: Some("… and more".to_owned()) })),
            _ => {}
        }
    }

    fn word(&mut self, word: &str) {
        self.push(build!(Part { word: Some(word.to_owned()) }));
    }

    fn terms(&mut self, text: &str) {
        self.push(build!(Part { terms: Some(substituted(text, &self.binding)) }));
    }

    fn rule(&mut self, rule: &syntax::Rule) -> Option<LiteralRow> {
        let mut head = None;
        match &rule.head {
            Head::Literal(literal) => {
                head =
                    Some(self.frame.row_of(&substituted(&self.printer.for_any_file().literal(literal), &self.binding)));
            }
            Head::None => self.word("never"),
            Head::Cost(cost) => {
                self.word("costs");
                self.terms(&self.printer.term(&cost.weight));
            }
            Head::Choice(choice) if rule.alternatives().is_some() => self.alternatives(&choice.elements),
            Head::Choice(choice) => {
                self.word("choose");
                self.aggregate(choice);
            }
            Head::Disjunction(elements) => self.elements(elements, "or"),
        }
        if let Some(body) = &rule.body {
            if !matches!(rule.head, Head::None) {
                self.word("if");
            }
            self.formula(body);
        }
        head
    }

    fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Literal(occurrence) => self.condition(occurrence),
            Formula::And(parts) if !parts.is_empty() => self.joined(parts, "and"),
            Formula::Or(parts) if !parts.is_empty() => self.joined(parts, "or"),
            Formula::Implies(parts) | Formula::Conditional(parts) => self.joined(&parts[..], "implies"),
            Formula::Not(part) => {
                self.word("not");
                self.bracketed(part);
            }
            Formula::Quantified(quantifier, variables, part) => {
                let outer = self.binding.clone();
                let names: Vec<String> =
                    variables.iter().map(|&name| self.printer.term(&Term::Variable(name))).collect();
                self.binding.retain(|name, _| !names.contains(name));
                self.word(if *quantifier == Quantifier::Forall { "for every" } else { "for some" });
                self.terms(&names.join(", "));
                self.bracketed(part);
                self.binding = outer;
            }
            Formula::Aggregate(aggregate) => self.aggregate(aggregate),
            Formula::Test(test) => self.word(&test.text),
            plain => self.terms(&self.printer.formula(plain)),
        }
    }

    fn bracketed(&mut self, formula: &Formula) {
        self.word("(");
        self.formula(formula);
        self.word(")");
    }

    fn joined(&mut self, parts: &[Formula], word: &str) {
        for (at, part) in parts.iter().enumerate() {
            if at > 0 {
                self.word(word);
            }
            match part {
                Formula::And(_) if word == "and" => self.formula(part),
                Formula::Or(_) if word == "or" => self.formula(part),
                Formula::And(_) | Formula::Or(_) | Formula::Implies(_) | Formula::Conditional(_) => {
                    self.bracketed(part)
                }
                _ => self.formula(part),
            }
        }
    }

    fn aggregate(&mut self, aggregate: &Aggregate) {
        self.word(&format!("{}{{", aggregate.function.text()));
        self.elements(&aggregate.elements, ";");
        self.word("}");
        for (at, (comparison, bound)) in aggregate.guards.iter().enumerate() {
            if at > 0 {
                self.word("and");
            }
            self.terms(&format!("{} {}", comparison.text(), self.printer.term(bound)));
        }
    }

    fn alternatives(&mut self, elements: &[Element]) {
        for (at, element) in elements.iter().enumerate() {
            if at > 0 {
                self.word("or else");
            }
            if let Some(Formula::Literal(drawn)) = &element.subject {
                self.terms(&self.printer.literal(&drawn.literal));
            }
            self.word("with chance");
            self.terms(&self.printer.term(&element.terms[0]));
        }
    }

    fn elements(&mut self, elements: &[Element], between: &str) {
        for (at, element) in elements.iter().enumerate() {
            if at > 0 {
                self.word(between);
            }
            match &element.subject {
                Some(subject) => self.formula(subject),
                None => self.terms(&element.terms.iter().map(|t| self.printer.term(t)).collect::<Vec<_>>().join(",")),
            }
            if let Some(condition) = &element.condition {
                self.word("where");
                self.formula(condition);
            }
        }
    }

    fn condition(&mut self, occurrence: &Occurrence) {
        if self.parts.len() > MAX_PARTS {
            return;
        }
        let (catalog, at) = (self.frame.catalog.clone(), OccurrenceId(self.first.0 + occurrence.number - 1));
        let [atom, asked] = [self.printer, self.printer.for_any_file()]
            .map(|printer| substituted(&printer.atom(&occurrence.literal), &self.binding));
        let sign = |negative| if negative { "-" } else { "" };
        let text = format!("{}{}{atom}", occurrence.prefix.text(), sign(occurrence.literal.negative));
        let holding = format!("{}{asked}", sign(occurrence.literal.negative != (occurrence.prefix == Prefix::Not)));
        // Arithmetic on a variable that is still free names nothing that could be assumed.
        let (Some(leaf), Ok(literals)) = (catalog.leaf(at), self.frame.parse(&holding)) else {
            return self.push(build!(Part { terms: Some(text) }));
        };
        let (literal, matches) = match &literals[..] {
            [one] if one.template.variables == 0 => (self.frame.row(one), None),
            several => {
                let rows = several.iter().take(MAX_MATCHES).flat_map(|one| match one.template.variables {
                    0 => vec![self.frame.row(one)],
                    _ => self.frame.matches(one),
                });
                let rows = rows.take(MAX_MATCHES).collect();
                let mut is_free = false;
                let name = |part: &Term| self.printer.term(part);
                occurrence.literal.atom.walk(&mut |part| {
                    is_free |= matches!(part, Term::Variable(_)) && !self.binding.contains_key(&name(part));
                });
                let value = match several {
                    [one] if !is_free && !occurrence.literal.negative => self.frame.value_of_some(one),
                    _ => None,
                };
                (build!(LiteralRow { literal: holding, value }), Some(rows))
            }
        };
        // With its arithmetic worked out.
        let is_plain = matches.is_none() && occurrence.literal.columns.is_none();
        let text = if is_plain { text.replace(&atom, literal.literal.trim_start_matches('-')) } else { text };
        let ([assumed, denied], sides) = (self.frame.active_at(leaf, &literals), self.frame.scenario.marks.sides(leaf));
        let condition = build!(ConditionRow {
            id: catalog.rules().occurrence_id(at),
            text,
            literal,
            marked: sides & RULE_SIDE != 0,
            mirror_marked: sides & DUAL_SIDE != 0,
            assumed,
            denied,
            matches,
        });
        self.push(build!(Part { condition: Some(condition) }));
    }
}
