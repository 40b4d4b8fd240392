//! A condition that counts as true, or as false, in the instances of its rule whose head matches.
//!
//! With `M` for "the head matches", waiving `C` makes it `(C or M)`, and failing it makes it `(C, not M)`.

use suppose_kb::internal::{
    self as syntax, Comparison, Formula, Head, Prefix, Quantifier, StatementKind, Symbol, Term, Value, Values,
};
use suppose_kb::{Diagnostic, Program};

use crate::error::Result;
use crate::rules::{Expression, Rules, WrittenId, outer_variables, spreads, term_variables};
use crate::scenario::{Scenario, occurrence, split_place, written_rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ConditionNumber {
    Literal(u32),
    Comparison(u32),
}

#[derive(Clone, Debug)]
pub struct Waiver {
    pub id: String,
    pub rule: WrittenId,
    pub condition: ConditionNumber,
    pub holds: bool,
    /// The arguments that a head has to have, and those that have to be equal.
    pub fixed: Vec<(usize, Value)>,
    pub equal: Vec<[usize; 2]>,
    /// If it is only a possibility: a term, and the value that it has when the waiver is in force.
    pub switch: Option<[Term; 2]>,
}

/// Whether an occurrence belongs to the head of a draw.
fn is_drawn(rules: &Rules, written: WrittenId, occurrence: crate::rules::OccurrenceId) -> bool {
    let (rule, mut in_body) = (rules.syntax(written), 0);
    rule.body
        .iter()
        .for_each(|body| body.walk(&mut |part| in_body += usize::from(matches!(part, Formula::Literal(_)))));
    rule.alternatives().is_some() && rules.written[written].position(occurrence) >= in_body
}

pub fn condition(rules: &Rules, id: &str) -> Result<(WrittenId, ConditionNumber)> {
    let (rule, number) = id.rsplit_once('.').unwrap_or((id, ""));
    let written = written_rule(rules, rule)?;
    let comparisons = rules.syntax(written).comparisons().len();
    let literals = rules.written[written].occurrence_ids().len();
    match number.strip_prefix('c').map(str::parse::<usize>) {
        Some(Ok(number)) if (1..=comparisons).contains(&number) => {
            Ok((written, ConditionNumber::Comparison(number as u32)))
        }
        None if occurrence(rules, id).is_ok_and(|own| is_drawn(rules, written, own)) => {
            let error = Diagnostic::new(format!("{id} is the draw itself, and no condition"));
            Err(error.with_help("decide it with --set").into())
        }
        None if occurrence(rules, id).is_ok() => {
            Ok((written, ConditionNumber::Literal(number.parse().expect("it names an occurrence"))))
        }
        _ => {
            let ids = (1..=literals)
                .map(|at| format!("{rule}.{at}"))
                .chain((1..=comparisons).map(|at| format!("{rule}.c{at}")));
            let help = format!(
                "its conditions are {}; `suppose rules` shows them",
                ids.take(20).collect::<Vec<_>>().join(", ")
            );
            Err(Diagnostic::new(format!("the base has no condition `{id}`")).with_help(help).into())
        }
    }
}

impl Waiver {
    /// A text with a pool or an interval stands for several. `values` extends the base's.
    pub fn parse(rules: &Rules, text: &str, holds: bool, values: &mut Values) -> Result<Vec<Waiver>> {
        let fault =
            |cause: &str| Diagnostic::new(format!("`--{} {text}` {cause}", if holds { "waive" } else { "fail" }));
        let (head, Some(id)) = split_place(text) else {
            return Err(fault("names no condition")
                .with_help("write the rule's head and the condition's id, as in `ok(a2)@ok.c1`")
                .into());
        };
        let (rule, condition) = condition(rules, id)?;
        let everywhere =
            Waiver { id: id.to_owned(), rule, condition, holds, fixed: Vec::new(), equal: Vec::new(), switch: None };
        if head.trim().is_empty() {
            return Ok(vec![everywhere]);
        }
        let own = match &rules.syntax(rule).head {
            Head::Literal(own) if !spreads(&own.atom) => own,
            _ => {
                return Err(fault("names a head, but its rule has no single one")
                    .with_help(format!("write `@{id}` alone"))
                    .into());
            }
        };
        let relation = rules
            .rules
            .iter()
            .find(|own| own.written == rule)
            .and_then(|own| own.head.as_ref())
            .map(|own| own.relation);
        let (mut scratch, mut waivers) = (Scenario::resolve(rules, &Default::default())?, Vec::new());
        for entry in scratch.literals(rules, head)? {
            let (arguments, mut waiver) = (entry.template.atom.unfolded(&scratch.values).1, everywhere.clone());
            // A row goes by the head of its decision too.
            let (row, given) = (rules.row(rule).map(|own| own.0), entry.relation.predicate());
            let is_decision = row.is_some_and(|own| rules.tables_of(given).any(|table| std::ptr::eq(table, own)));
            if Some(entry.relation) != relation && !is_decision {
                let help = format!("the head of that rule is `{}`", syntax::Printer::new(values).literal(own));
                return Err(fault("names a head that its rule does not have").with_help(help).into());
            }
            for (at, argument) in arguments.iter().enumerate() {
                match argument {
                    Expression::Value(value) => waiver.fixed.push((at, values.import(&scratch.values, *value))),
                    Expression::Variable(_) => waiver
                        .equal
                        .extend(arguments[..at].iter().position(|own| own == argument).map(|first| [first, at])),
                    _ => {
                        return Err(fault("has a variable inside a compound term")
                            .with_help("make the whole argument `_`")
                            .into());
                    }
                }
            }
            waivers.push(waiver);
        }
        Ok(waivers)
    }

    pub fn fits(&self, head: &[Value]) -> bool {
        self.fixed.iter().all(|&(at, value)| head[at] == value)
            && self.equal.iter().all(|&[one, other]| head[one] == head[other])
    }

    /// "The head matches", or the opposite.
    fn test(&self, rule: &syntax::Rule, wanted: bool, values: &Values) -> Formula {
        let Head::Literal(head) = &rule.head else { return Formula::Constant(wanted) };
        let (terms, comparison) =
            (arguments(&head.atom, values), if wanted { Comparison::Equal } else { Comparison::NotEqual });
        let equal =
            self.equal.iter().map(|pair| Formula::Compare(comparison, Box::new(pair.map(|at| terms[at].clone()))));
        let switch = self.switch.iter().map(|sides| Formula::Compare(comparison, Box::new(sides.clone())));
        let fixed = (!self.fixed.is_empty()).then(|| fit(&head.atom, &self.fixed, wanted, values));
        joined(wanted, equal.chain(fixed).chain(switch).collect())
    }
}

fn arguments(atom: &Term, values: &Values) -> Vec<Term> {
    if let Term::Value(atom) = atom {
        values.arguments(*atom).iter().copied().map(Term::Value).collect()
    } else {
        atom.parts().to_vec()
    }
}

/// It keeps its parts whole, as the others are found by their places.
fn joined(conjunction: bool, mut parts: Vec<Formula>) -> Formula {
    match parts.len() {
        0 => Formula::Constant(conjunction),
        1 => parts.remove(0),
        _ if conjunction => Formula::And(parts),
        _ => Formula::Or(parts),
    }
}

/// "An atom has these arguments", or the opposite.
pub fn fit(atom: &Term, fixed: &[(usize, Value)], wanted: bool, values: &Values) -> Formula {
    let (terms, comparison) = (arguments(atom, values), if wanted { Comparison::Equal } else { Comparison::NotEqual });
    let test =
        |&(at, value): &(usize, Value)| Formula::Compare(comparison, Box::new([terms[at].clone(), Term::Value(value)]));
    joined(wanted, fixed.iter().map(test).collect())
}

pub fn add_to_body(rule: &mut syntax::Rule, condition: Formula) {
    rule.body = Some(Formula::And(match rule.body.take() {
        Some(Formula::And(parts)) => parts.into_iter().chain([condition]).collect(),
        body => body.into_iter().chain([condition]).collect(),
    }));
}

pub fn find<'r>(rule: &'r syntax::Rule, condition: ConditionNumber) -> Option<&'r Formula> {
    let number = match condition {
        ConditionNumber::Comparison(number) => return rule.comparisons().get(number as usize - 1).copied(),
        ConditionNumber::Literal(number) => number,
    };
    let mut found = None;
    let mut visit = |part: &'r Formula| {
        if matches!(part, Formula::Literal(own) if own.number == number) {
            found = Some(part);
        }
    };
    rule.body.iter().for_each(|body| body.walk(&mut visit));
    rule.head_elements().iter().filter_map(|element| element.condition.as_ref()).for_each(|own| own.walk(&mut visit));
    found
}

/// The variables that a condition can give values to, when those of `bound` have theirs.
fn bound_by(formula: &Formula, bound: &[Symbol]) -> Vec<Symbol> {
    let variables = |term: &Term| -> Vec<Symbol> {
        let mut names = Vec::new();
        term_variables(term, &mut names);
        names
    };
    match formula {
        Formula::Literal(own) if matches!(own.prefix, Prefix::Plain | Prefix::Marked) => variables(&own.literal.atom),
        Formula::Compare(Comparison::Equal, sides) => {
            let is_ready = |&at: &usize| variables(&sides[1 - at]).iter().all(|name| bound.contains(name));
            (0..2).filter(is_ready).flat_map(|at| variables(&sides[at])).collect()
        }
        Formula::Aggregate(own) => own
            .guards
            .iter()
            .filter(|guard| guard.0 == Comparison::Equal)
            .flat_map(|guard| variables(&guard.1))
            .collect(),
        _ => Vec::new(),
    }
}

/// The parts of a rule that can give no variable a value where `target` stands: those under a negation, a `forall` or an
/// aggregate of their own, and the conclusion that follows from it.
fn out_of_reach<'r>(parts: &[&'r Formula], target: &Formula) -> Vec<&'r Formula> {
    let has_target = |formula: &Formula| {
        let mut is_inside = false;
        formula.walk(&mut |part| is_inside |= std::ptr::eq(part, target));
        is_inside
    };
    let mut found = Vec::new();
    for &part in parts {
        match part {
            Formula::Implies(sides) | Formula::Conditional(sides) if !has_target(&sides[1]) => {
                let closed = if has_target(&sides[0]) { &sides[1] } else { part };
                closed.walk(&mut |inner| found.push(inner));
            }
            Formula::Not(_) | Formula::Quantified(Quantifier::Forall, ..) if !has_target(part) => {
                part.walk(&mut |inner| found.push(inner));
            }
            Formula::Aggregate(own) if !has_target(part) => {
                own.elements.iter().for_each(|element| element.walk(&mut |inner| found.push(inner)));
            }
            _ => {}
        }
    }
    found
}

/// The variables that only a waived condition has. It is an error if the rule needs one that it alone binds.
fn own_variables(
    rule: &syntax::Rule,
    waived: &[&Formula],
    target: &Formula,
    waivers: &[&Waiver],
    values: &Values,
) -> Result<Vec<Symbol>, Symbol> {
    if matches!(target, Formula::Test(_)) {
        return Ok(Vec::new());
    }
    let (mut parts, [mut used, mut in_head, mut own]): (Vec<&Formula>, [Vec<Symbol>; 3]) = Default::default();
    rule.body.iter().for_each(|body| body.walk(&mut |part| parts.push(part)));
    rule.head_elements().iter().for_each(|element| element.walk(&mut |part| parts.push(part)));
    let terms = |element: &syntax::Element, names: &mut Vec<Symbol>| {
        element.terms.iter().for_each(|term| term_variables(term, names))
    };
    for part in parts.iter().filter(|&&part| !std::ptr::eq(part, target)) {
        match part {
            Formula::Literal(_) | Formula::Compare(..) => outer_variables(part, &mut used),
            Formula::Aggregate(aggregate) => {
                outer_variables(part, &mut used);
                aggregate.elements.iter().for_each(|element| terms(element, &mut used));
            }
            _ => {}
        }
    }
    let mut tested = Vec::new();
    parts.iter().filter(|own| matches!(own, Formula::Test(_))).for_each(|own| own.walk(&mut |part| tested.push(part)));
    let closure = |left_out: &[&[&Formula]]| {
        let is_among = |all: &[&Formula], part: &Formula| all.iter().any(|own| std::ptr::eq(*own, part));
        let binds = |part: &&&Formula| !is_among(&tested, part) && !left_out.iter().any(|own| is_among(own, part));
        let mut bound: Vec<Symbol> = Vec::new();
        for _ in 0..parts.len() {
            let more: Vec<Symbol> = parts
                .iter()
                .filter(binds)
                .flat_map(|part| bound_by(part, &bound))
                .filter(|name| !bound.contains(name))
                .collect();
            if more.is_empty() {
                break;
            }
            bound.extend(more);
        }
        bound
    };
    let (with, without) = (closure(&[]), closure(&[waived]));
    let nearby = closure(&[waived, &out_of_reach(&parts, target)]);
    let head = if let Head::Literal(head) = &rule.head { arguments(&head.atom, values) } else { Vec::new() };
    head.iter().for_each(|term| term_variables(term, &mut in_head));
    let is_fixed =
        |name: Symbol| waivers.iter().all(|waiver| waiver.fixed.iter().any(|own| head[own.0] == Term::Variable(name)));
    outer_variables(target, &mut own);
    let is_needed = |&&name: &&Symbol| used.contains(&name) || in_head.contains(&name) && !is_fixed(name);
    let is_left_open = |name: &Symbol| !without.contains(name) || !nearby.contains(name) && !is_fixed(*name);
    if let Some(&name) = own.iter().filter(|name| with.contains(name) && is_left_open(name)).find(is_needed) {
        return Err(name);
    }
    own.retain(|name| !used.contains(name) && !in_head.contains(name));
    own.sort_unstable();
    own.dedup();
    Ok(own)
}

/// Whether these waivers, which are all of one rule, can be in force together.
pub fn can_waive(rules: &Rules, waivers: &[&Waiver], values: &Values) -> bool {
    let written = rules.syntax(waivers[0].rule);
    let waived: Vec<&Formula> = waivers.iter().filter_map(|own| find(written, own.condition)).collect();
    waivers.iter().all(|waiver| {
        let alike: Vec<&Waiver> = waivers.iter().copied().filter(|own| own.condition == waiver.condition).collect();
        find(written, waiver.condition)
            .is_some_and(|target| own_variables(written, &waived, target, &alike, values).is_ok())
    })
}

pub fn apply(rules: &Rules, waivers: &[Waiver], program: &mut Program) -> Result<()> {
    let mut sorted: Vec<&Waiver> = waivers.iter().collect();
    sorted.sort_by_key(|waiver| (waiver.rule, waiver.condition));
    for group in sorted.chunk_by(|a, b| (a.rule, a.condition) == (b.rule, b.condition)) {
        let (&Waiver { rule: id, condition, .. }, name) = (group[0], &group[0].id);
        let (written, statement) = (rules.syntax(id), &mut program.statements[rules.written[id].statement as usize]);
        let fault = |cause: String| rules.program.diagnostic(statement.span, format!("{name} {cause}"));
        let target = find(written, condition).ok_or_else(|| fault("is part of a head, and no condition".into()))?;
        let (waived, failed): (Vec<&Waiver>, Vec<&Waiver>) = group.iter().partition(|waiver| waiver.holds);
        let are_alike = |one: &Waiver, other: &Waiver| (&one.fixed, &one.equal) == (&other.fixed, &other.equal);
        if waived.iter().any(|one| one.switch.is_none() && failed.iter().any(|other| are_alike(one, other))) {
            return Err(fault("is both waived and failed".into()).with_help("keep one of the two").into());
        }
        let others = waivers.iter().filter(|own| own.rule == id && own.holds);
        let others = others.filter(|own| own.switch.is_none() || own.condition == condition);
        let others: Vec<&Formula> = others.filter_map(|own| find(written, own.condition)).collect();
        let own: Vec<Symbol> = match own_variables(written, &others, target, &waived, &program.values) {
            Err(variable) if !waived.is_empty() => {
                let cause =
                    format!("cannot be waived, as it alone gives `{}` its value", program.values.text(variable));
                return Err(fault(cause)
                    .with_help("waive a comparison of that value, or suppose another with --value")
                    .into());
            }
            Err(_) => Vec::new(),
            Ok(own) => own,
        };
        let tests = |waivers: &[&Waiver], wanted: bool| {
            Formula::added(joined(
                !wanted,
                waivers.iter().map(|own| own.test(written, wanted, &program.values)).collect(),
            ))
        };
        let (matches, differs) =
            ((!waived.is_empty()).then(|| tests(&waived, true)), (!failed.is_empty()).then(|| tests(&failed, false)));
        // Undefined arithmetic drops the innermost scope, which for a waived condition must not be the whole rule.
        let is_conjunct = written.body.iter().any(|body| {
            std::ptr::eq(body, target)
                || matches!(body, Formula::And(parts) if parts.iter().any(|part| std::ptr::eq(part, target)))
        });
        let StatementKind::Rule(rule) = &mut statement.kind else { unreachable!("only rules are counted") };
        let (mut address, mut edits) = (find(rule, condition).map(std::ptr::from_ref), (matches, differs));
        rule.each_condition_mut(&mut |part| {
            if address.take_if(|own| std::ptr::eq(*own, part)).is_none() {
                return;
            }
            let mut changed = std::mem::replace(part, Formula::Constant(true));
            if let Some(matches) = edits.0.take() {
                let is_scoped = is_conjunct || !own.is_empty();
                let scoped = if is_scoped {
                    Formula::Quantified(Quantifier::Exists, own.clone().into(), Box::new(changed))
                } else {
                    changed
                };
                changed = Formula::Or(vec![scoped, matches]);
            }
            *part = joined(true, [changed].into_iter().chain(edits.1.take()).collect());
        });
    }
    Ok(())
}
