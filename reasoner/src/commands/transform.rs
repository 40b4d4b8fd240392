//! `P +Ω E` as a program that loads, and that `eval` takes to the same result with no scenario.
//!
//! An active side becomes `#true`, or a comparison that picks out its instance. Without `--override` the rule and its
//! dual then part ways, so the dual of that rule's predicate is written out.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{
    Directive, Formula, Head, Literal, Occurrence, Prefix, Quantifier, Rule, Statement, StatementKind, Symbol, Term,
    Value,
};

use super::duals::{Definitions, all, any, dual, equal, has_anonymous};
use crate::circuit::Node;
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Logic};
use crate::prepared::{Question, World};
use crate::rules::{OccurrenceId, PredicateId, Relation, spreads, unpool};
use crate::scenario::Holders;

struct Transformer<'a> {
    question: &'a Question<'a>,
    /// The rules as their duals need them.
    definitions: Definitions<'a>,
    /// The literals that are active at each occurrence, as atoms and signs.
    active: HashMap<OccurrenceId, BTreeSet<(Value, bool)>>,
    /// The atoms whose rules are put aside.
    set: HashMap<PredicateId, Vec<Value>>,
    /// The first occurrence of the rule being rewritten, if it has any.
    first: Option<OccurrenceId>,
    fresh: usize,
    /// Whether the rule being rewritten has a side that is active while its mirror stays as it was.
    lopsided: bool,
}

pub fn program(question: &Question<'_>) -> Result<String> {
    let rules = question.rules;
    let world =
        question.world(&question.purpose(KeptLoops { closed: true, open_negative: true, ..KeptLoops::default() }))?;
    let mut transformer = Transformer::new(question, &world);
    let settings: Vec<(Value, bool)> =
        world.bound.settings.iter().map(|&literal| transformer.import(&world, literal)).collect();
    let set_atoms: HashSet<Value> = settings.iter().map(|setting| setting.0).collect();
    let mut constants: Vec<_> =
        rules.constants.iter().map(|(&name, &value)| [name, value].map(|v| rules.program.values.display(v))).collect();
    constants.sort();
    let mut lines: Vec<String> =
        constants.into_iter().map(|[name, value]| format!("#const {name} = {value}.")).collect();
    let sign = |negative| if negative { "-" } else { "" };
    for fact in rules.program.facts.iter().filter(|fact| !set_atoms.contains(&fact.atom)) {
        lines.push(format!("{}{}.", sign(fact.negative), rules.program.values.display(fact.atom)));
        if !fact.negative {
            transformer.definitions.add(&Term::Value(fact.atom), None);
        }
    }
    let mut lopsided: BTreeSet<PredicateId> = BTreeSet::new();
    let firsts: HashMap<u32, OccurrenceId> =
        rules.written.iter().map(|written| (written.statement, written.occurrences.start)).collect();
    let heads = crate::graph::Lists::group(
        rules.program.statements.len(),
        rules.rules.iter().filter_map(|rule| {
            let head = rule.head.as_ref().filter(|head| !head.relation.is_negative())?;
            Some((rule.statement, head.relation.predicate()))
        }),
    );
    for (statement, index) in rules.program.statements.iter().zip(0..) {
        question.budget.check_at(index as usize)?;
        // It is written below, unless the predicate's dual has to be spelled out.
        if matches!(&statement.kind, StatementKind::Directive(own) if matches!(**own, Directive::Closed(_))) {
            continue;
        }
        (transformer.first, transformer.lopsided) = (firsts.get(&index).copied(), false);
        let (own, for_dual) = (transformer.statement(statement, true)?, transformer.statement(statement, false)?);
        lines.extend(
            own.into_iter().map(|kind| transformer.definitions.printer().statement(&Statement { kind, ..*statement })),
        );
        for_dual.iter().for_each(|kind| transformer.definitions.add_statement(kind));
        lopsided.extend(heads.get(index).iter().filter(|_| transformer.lopsided));
    }
    let closes = |predicate| question.scenario.duals && Logic::Duals.closes(rules, predicate);
    for (atom, negative) in settings {
        let (text, predicate) =
            (transformer.definitions.values.display(atom), transformer.definitions.unfold(&Term::Value(atom)).0);
        lines.push(if negative && closes(predicate) {
            format!("{text} :- #false.")
        } else {
            format!("{}{text}.", sign(negative))
        });
        lines.extend((!negative && !closes(predicate)).then(|| format!("-{text} :- #false.")));
        if !negative {
            transformer.definitions.add(&Term::Value(atom), None);
        }
    }
    for predicate in rules.user_predicates() {
        if !question.scenario.duals {
            lines.push(format!("#open {}.", rules.signature_text(predicate)));
        } else if closes(predicate) && lopsided.contains(&predicate) {
            if rules.predicate(predicate).has_vetoes
                && question.semantics() == suppose_ui_protocol::Semantics::WellFounded
            {
                let name = rules.signature_text(predicate);
                let message = format!("spelling out the dual of `{name}` would let its vetoes support one another");
                return Err(suppose_kb::Diagnostic::new(message)
                    .with_help("add --override, or use --semantics kripke-kleene")
                    .into());
            }
            lines.extend(transformer.definitions.dual_rules(predicate));
        } else if rules.predicate(predicate).has_vetoes {
            lines.push(format!("#closed {}.", rules.signature_text(predicate)));
        } else if !rules.predicate(predicate).defined || transformer.was_assumed(predicate) {
            lines.push(format!("#defined {}.", rules.signature_text(predicate)));
        }
    }
    // The scenario's terms belong to the universe even where its hypotheses are active nowhere.
    let assumed: BTreeSet<Value> =
        world.assumed().into_iter().map(|literal| transformer.import(&world, literal).0).collect();
    let values = &transformer.definitions.values;
    let new_terms =
        assumed.into_iter().filter(|&atom| rules.has_variables && atom.index() >= rules.program.values.count());
    lines.extend(
        new_terms
            .map(|atom| values.display(atom))
            .filter(|atom| !atom.starts_with('#'))
            .map(|atom| format!("#external {atom}.")),
    );
    Ok(lines.into_iter().map(|line| line + "\n").collect())
}

impl<'a> Transformer<'a> {
    fn new(question: &'a Question<'a>, world: &World) -> Self {
        let (rules, holders) = (question.rules, Holders::new(question.rules, &question.scenario));
        let mut transformer = Transformer {
            question,
            definitions: Definitions::new(rules, &question.budget),
            active: HashMap::new(),
            set: HashMap::new(),
            first: None,
            fresh: 0,
            lopsided: false,
        };
        for &hypothesis in &world.bound.hypotheses {
            let literal = transformer.import(world, hypothesis.literal);
            let atom = world.grounding.atom(hypothesis.literal);
            let relation = Relation::new(atom.predicate, hypothesis.literal.is_negative());
            for occurrence in holders.occurrences(relation, &world.grounding.values, atom.value, hypothesis.place) {
                transformer.active.entry(occurrence).or_default().insert(literal);
            }
        }
        for &setting in &world.bound.settings {
            let atom = transformer.import(world, setting).0;
            transformer.set.entry(world.grounding.atom(setting).predicate).or_default().push(atom);
        }
        transformer
    }

    fn import(&mut self, world: &World, literal: Node) -> (Value, bool) {
        (
            self.definitions.values.import(&world.grounding.values, world.grounding.atom(literal).value),
            literal.is_negative(),
        )
    }

    /// Replacing a predicate's only occurrence must not take it out of the language.
    fn was_assumed(&self, predicate: PredicateId) -> bool {
        self.question.scenario.hypotheses.iter().any(|hypothesis| hypothesis.literal.relation.predicate() == predicate)
    }

    fn refusal(&self, occurrence: &Occurrence, what: &str) -> Error {
        let error = self
            .question
            .rules
            .program
            .diagnostic(occurrence.span, format!("--transformed cannot write {what} as rules"));
        error.with_help("`eval` and the other commands take this scenario as it is").into()
    }

    fn fresh_variable(&mut self) -> Symbol {
        self.fresh += 1;
        self.definitions.unused_variable(&format!("W{}", self.fresh))
    }

    /// The statement with the right rule side, or with `rule_side` false, with the right dual.
    fn statement(&mut self, statement: &Statement, rule_side: bool) -> Result<Vec<StatementKind>> {
        let rule = match &statement.kind {
            StatementKind::Rule(rule) => rule,
            StatementKind::Directive(directive) => {
                let rebuilt = |directive| StatementKind::Directive(Box::new(directive));
                return Ok(match &**directive {
                    Directive::Const { .. } | Directive::Columns { .. } | Directive::DecimalArithmetic => Vec::new(),
                    // They change no result, and name the constants and columns that are gone by now.
                    Directive::Vary(_) | Directive::Cost { .. } => Vec::new(),
                    Directive::Open { atom, condition } if !self.is_wholly_open(atom) => self
                        .spare(atom, condition.as_ref())
                        .into_iter()
                        .map(|(atom, condition)| rebuilt(Directive::Open { atom, condition }))
                        .collect(),
                    Directive::External { literal, condition, value } => {
                        (self.spare(&literal.atom, condition.as_ref()).into_iter())
                            .map(|(atom, condition)| {
                                rebuilt(Directive::External {
                                    literal: Literal::new(literal.negative, atom),
                                    condition,
                                    value: *value,
                                })
                            })
                            .collect()
                    }
                    _ => vec![statement.kind.clone()],
                });
            }
        };
        let body = rule.body.as_ref().map(|body| self.formula(body, rule_side)).transpose()?;
        let mut head = rule.head.clone();
        let (is_choice, elements) = match &mut head {
            Head::Literal(literal) => {
                let spared = self
                    .spare(&literal.atom, body.as_ref())
                    .into_iter()
                    .zip(std::iter::once(rule.label).chain(std::iter::repeat(None)));
                let rebuilt = |((atom, body), label)| {
                    StatementKind::Rule(Rule { label, head: Head::Literal(Literal::new(literal.negative, atom)), body })
                };
                return Ok(spared.map(rebuilt).collect());
            }
            Head::Choice(choice) => {
                (choice.guards.is_empty() && rule.alternatives().is_none(), &mut choice.elements[..])
            }
            Head::Disjunction(elements) => (false, &mut elements[..]),
            Head::None | Head::Cost(_) => (false, &mut [][..]),
        };
        for element in elements {
            element
                .subject
                .iter()
                .chain(&element.condition)
                .try_for_each(|part| self.untouched(part, "a hypothesis in a choice or disjunction"))?;
            if let Some(Formula::Literal(input)) = element.condition.as_ref().filter(|_| rule.alternatives().is_some())
                && self.set.contains_key(&self.definitions.unfold(&input.literal.atom).0)
            {
                return Err(self.refusal(input, "a setting for this draw"));
            }
            if let Some(Formula::Literal(own)) = &mut element.subject
                && unpool(&own.literal.atom)
                    .unwrap_or_default()
                    .iter()
                    .any(|atom| self.set.contains_key(&self.definitions.unfold(atom).0))
            {
                let spared = self.spare(&own.literal.atom, element.condition.as_ref());
                let Ok([only]) = <[_; 1]>::try_from(spared)
                    .map_err(drop)
                    .and_then(|only| if is_choice { Ok(only) } else { Err(()) })
                else {
                    return Err(self.refusal(own, "a setting for an atom of this head"));
                };
                (own.literal.atom, element.condition) = only;
            }
        }
        Ok(vec![StatementKind::Rule(Rule { label: rule.label, head, body })])
    }

    fn is_wholly_open(&mut self, atom: &Term) -> bool {
        unpool(atom)
            .unwrap_or_default()
            .iter()
            .all(|atom| self.question.rules.predicate(self.definitions.unfold(atom).0).input)
    }

    /// A head and body that no longer give the atoms that are set.
    fn spare(&mut self, head: &Term, body: Option<&Formula>) -> Vec<(Term, Option<Formula>)> {
        let atoms = unpool(head).unwrap_or_default();
        if !atoms.iter().any(|atom| self.set.contains_key(&self.definitions.unfold(atom).0)) {
            return vec![(head.clone(), body.cloned())];
        }
        let spared = |atom: Term| {
            let (predicate, name, mut arguments) = self.definitions.unfold(&atom);
            let mut parts: Vec<Formula> = body.cloned().into_iter().collect();
            for argument in arguments.iter_mut().filter(|argument| spreads(argument) || has_anonymous(argument)) {
                let variable = Term::Variable(self.fresh_variable());
                parts.push(equal(&variable, &std::mem::replace(argument, variable.clone())));
            }
            let set = self.set.get(&predicate).cloned().unwrap_or_default();
            parts.push(dual(&self.is_one_of(&arguments, set)));
            (Term::function(&mut self.definitions.values, name, arguments), Some(all(parts)))
        };
        atoms.into_iter().map(spared).collect()
    }

    /// Holds when an atom with these arguments is one of `atoms`.
    fn is_one_of(&self, arguments: &[Term], atoms: impl IntoIterator<Item = Value>) -> Formula {
        let is = |atom| {
            let pairs = arguments.iter().zip(self.definitions.values.arguments(atom));
            let differs = pairs.clone().any(|(own, &wanted)| matches!(own, Term::Value(own) if *own != wanted && !self.question.rules.constants.contains_key(own)));
            if differs {
                Formula::Constant(false)
            } else {
                all(pairs
                    .filter(|&(own, &wanted)| *own != Term::Value(wanted))
                    .map(|(own, &wanted)| equal(own, &Term::Value(wanted))))
            }
        };
        any(atoms.into_iter().map(is))
    }

    fn active_at(&self, occurrence: &Occurrence) -> Option<&BTreeSet<(Value, bool)>> {
        self.active.get(&OccurrenceId(self.first?.0 + occurrence.number - 1))
    }

    fn untouched(&self, formula: &Formula, what: &str) -> Result<()> {
        let mut touched = None;
        formula.walk(&mut |part| match part {
            Formula::Literal(occurrence) if self.active_at(occurrence).is_some() => touched = Some(occurrence),
            _ => {}
        });
        touched.map_or(Ok(()), |occurrence| Err(self.refusal(occurrence, what)))
    }

    /// A formula that is derived exactly when this one is under the scenario, or with `derived` false, refuted.
    fn formula(&mut self, formula: &Formula, derived: bool) -> Result<Formula> {
        let mut each =
            |parts: &[Formula]| parts.iter().map(|part| self.formula(part, derived)).collect::<Result<Vec<_>>>();
        Ok(match formula {
            Formula::Literal(occurrence) => return self.literal(occurrence, derived),
            Formula::And(parts) => Formula::And(each(parts)?),
            Formula::Or(parts) => Formula::Or(each(parts)?),
            Formula::Not(inner) => Formula::Not(Box::new(self.formula(inner, !derived)?)),
            Formula::Implies(parts) => {
                Formula::Implies(Box::new([self.formula(&parts[0], !derived)?, self.formula(&parts[1], derived)?]))
            }
            Formula::Conditional(parts) => {
                Formula::Conditional(Box::new([self.formula(&parts[0], !derived)?, self.formula(&parts[1], derived)?]))
            }
            Formula::Quantified(quantifier, names, inner) => {
                Formula::Quantified(*quantifier, names.clone(), Box::new(self.formula(inner, derived)?))
            }
            Formula::Aggregate(aggregate) => {
                let mut aggregate = aggregate.clone();
                for element in &mut aggregate.elements {
                    element
                        .subject
                        .iter()
                        .try_for_each(|subject| self.untouched(subject, "a hypothesis on what `{ ... }` counts"))?;
                    if !self.question.scenario.overrides {
                        element.condition.iter().try_for_each(|part| {
                            self.untouched(part, "a hypothesis in an aggregate, without --override,")
                        })?;
                    }
                    element.condition =
                        element.condition.as_ref().map(|condition| self.formula(condition, derived)).transpose()?;
                }
                Formula::Aggregate(aggregate)
            }
            Formula::Test(test) => self.formula(&test.holds, derived)?,
            Formula::Constant(_) | Formula::Compare(..) => formula.clone(),
        })
    }

    fn literal(&mut self, occurrence: &Occurrence, derived: bool) -> Result<Formula> {
        let Some(active) = self.active_at(occurrence).cloned() else { return Ok(Formula::Literal(occurrence.clone())) };
        if spreads(&occurrence.literal.atom)
            || active.iter().any(|&(atom, _)| self.definitions.values.display(atom).starts_with('#'))
        {
            return Err(self.refusal(occurrence, "a hypothesis on a pool, an interval or a hidden atom"));
        }
        let mut named = Vec::new();
        let atom = self.name_anonymous(&occurrence.literal.atom, &mut named);
        let arguments = self.definitions.unfold(&atom).2;
        let negative = occurrence.literal.negative != (occurrence.prefix == Prefix::Not);
        let [holds, fails] = [negative, !negative]
            .map(|sign| self.is_one_of(&arguments, active.iter().filter(|l| l.1 == sign).map(|l| l.0)));
        let overrides = self.question.scenario.overrides;
        self.lopsided |= !overrides || active.iter().any(|&(atom, sign)| active.contains(&(atom, !sign)));
        let written =
            Formula::Literal(Occurrence { literal: Literal::new(occurrence.literal.negative, atom), ..*occurrence });
        let decided = |formula: Formula| match formula {
            Formula::Or(parts) if parts.iter().any(|part| matches!(part, Formula::Constant(true))) => {
                Formula::Constant(true)
            }
            Formula::And(parts) if parts.iter().any(|part| matches!(part, Formula::Constant(false))) => {
                Formula::Constant(false)
            }
            other => other,
        };
        let replaced = decided(match (derived, overrides) {
            (true, false) => any([written, holds]),
            (true, true) => any([decided(all([written, dual(&fails)])), holds]),
            (false, false) => all([written, dual(&fails)]),
            (false, true) => all([decided(any([written, holds])), dual(&fails)]),
        });
        let quantifier = if occurrence.prefix == Prefix::Not { Quantifier::Forall } else { Quantifier::Exists };
        Ok(if named.is_empty() { replaced } else { Formula::Quantified(quantifier, named.into(), Box::new(replaced)) })
    }

    fn name_anonymous(&mut self, term: &Term, named: &mut Vec<Symbol>) -> Term {
        match term {
            Term::Anonymous => {
                named.push(self.fresh_variable());
                Term::Variable(named[named.len() - 1])
            }
            Term::Function(name, parts) => {
                Term::Function(*name, parts.iter().map(|part| self.name_anonymous(part, named)).collect())
            }
            other => other.clone(),
        }
    }
}
