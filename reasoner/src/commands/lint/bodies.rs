//! A rule's conditions in words that do not depend on the names of its variables, so that two rules can be compared.

use hashbrown::HashMap;
use suppose_kb::internal::{
    self as syntax, Comparison, Formula, Head, Prefix, Printer, Signature, Symbol, Term, Value, Values,
};

use super::orders::{Claim, Quantity};
use crate::rules::{
    Dependencies, PredicateId, Role, Rules, WrittenId, outer_variables, spreads, substitute, term_variables,
};

/// How many predicates with one rule are written out in a body.
const MOST_UNFOLDED: usize = 20;

pub fn conjuncts(rule: &syntax::Rule) -> Vec<&Formula> {
    let (mut pending, mut found) = (Vec::from_iter(&rule.body), Vec::new());
    while let Some(part) = pending.pop() {
        match part {
            Formula::And(parts) => pending.extend(parts.iter().rev()),
            _ => found.push(part),
        }
    }
    found
}

/// Whether a term is one thing wherever it stands.
pub fn is_single(term: &Term) -> bool {
    !spreads(term) && !crate::commands::duals::has_anonymous(term)
}

pub fn arguments(atom: &Term, values: &Values) -> Option<(Signature, Vec<Term>)> {
    let (name, parts) = match atom {
        Term::Value(own) => (values.name(*own), values.arguments(*own).iter().copied().map(Term::Value).collect()),
        Term::Function(name, parts) if !spreads(atom) => (*name, parts.to_vec()),
        _ => return None,
    };
    Some((Signature { name, arity: parts.len() as u32 }, parts))
}

/// What a rule asks of a case. A table is taken to have one row for each value of its first column.
#[derive(Default)]
pub struct Body {
    pub claims: Vec<Claim>,
    /// Each literal, and whether it has to hold.
    pub literals: Vec<(String, bool)>,
    /// The conditions that rest on more than these can say.
    pub unread: Vec<String>,
    /// The quantities that its own comparisons are about.
    pub compared: Vec<Quantity>,
}

/// What the variables of one rule stand for. A name is a constant of the reader's own.
type Bindings = Vec<(Symbol, Value)>;

pub struct BodyReader<'a> {
    rules: &'a Rules,
    dependencies: &'a Dependencies,
    has_facts: Vec<bool>,
    pub values: Values,
    names: HashMap<Value, String>,
}

impl<'a> BodyReader<'a> {
    pub fn new(rules: &'a Rules, dependencies: &'a Dependencies) -> Self {
        let mut has_facts = vec![false; rules.predicates.len()];
        rules.fact_predicates.iter().for_each(|&own| has_facts[own] = true);
        BodyReader { rules, dependencies, has_facts, values: rules.program.values.clone(), names: HashMap::new() }
    }

    fn named(&mut self, text: String) -> Value {
        let symbol = self.values.symbol(&format!("#{text}"));
        let name = self.values.function(symbol, &[]);
        self.names.insert(name, text);
        name
    }

    fn stand_in(&mut self, term: &Term, bindings: &Bindings) -> Value {
        let bound = |name| bindings.iter().find(|own| own.0 == name).map(|own| own.1);
        match term.substituted(&bound) {
            Term::Value(value) => substitute(&self.rules.constants, &mut self.values, value),
            // Each level may double the text, so a long one is cut down to its hash.
            term => {
                let text = Printer::new(&self.values).term(&term);
                let hash = std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), &text);
                self.named(format!("{hash:x}"))
            }
        }
    }

    fn quantity(&self, stand_in: Value) -> Quantity {
        self.names.get(&stand_in).cloned().map_or(Quantity::Known(stand_in), Quantity::Named)
    }

    /// A comparison as it is written, with its variables as they are.
    pub fn claim(&mut self, formula: &Formula, bindings: &Bindings) -> Option<Claim> {
        let (comparison, sides) = match formula {
            Formula::Compare(comparison, sides) => (*comparison, sides),
            Formula::Not(inner) => match &**inner {
                Formula::Compare(comparison, sides) => (comparison.opposite(), sides),
                _ => return None,
            },
            _ => return None,
        };
        let sides = sides.iter().all(is_single).then(|| sides.each_ref().map(|side| self.stand_in(side, bindings)))?;
        Some((comparison, sides.map(|side| self.quantity(side))))
    }

    /// The body of a rule whose head has a value last, and that value.
    pub fn read(&mut self, written: WrittenId) -> Option<(Body, Quantity)> {
        let rule = self.rules.syntax(written);
        let Head::Literal(head) = &rule.head else { return None };
        let (mut keys, mut body, mut bindings) = (arguments(&head.atom, &self.values)?.1, Body::default(), Vec::new());
        let value = keys.pop()?;
        for (at, key) in keys.iter().enumerate() {
            let name = self.named(format!("key {at}"));
            self.unify(key, name, &mut bindings, &mut body);
        }
        self.add(rule, &mut bindings, &mut body, &mut { MOST_UNFOLDED });
        let value = (is_bound(&value, &bindings) && is_single(&value)).then(|| self.stand_in(&value, &bindings))?;
        Some((body, self.quantity(value)))
    }

    fn unify(&mut self, term: &Term, stand_in: Value, bindings: &mut Bindings, body: &mut Body) {
        match term {
            Term::Anonymous => {}
            Term::Variable(name) if !is_bound(term, bindings) => bindings.push((*name, stand_in)),
            _ if is_bound(term, bindings) && is_single(term) => {
                let own = self.stand_in(term, bindings);
                body.claims.push((Comparison::Equal, [self.quantity(stand_in), self.quantity(own)]));
                body.compared.push(self.quantity(stand_in));
            }
            _ => body.unread.push(Printer::new(&self.values).with_bindings(bindings).term(term)),
        }
    }

    fn add(&mut self, rule: &syntax::Rule, bindings: &mut Bindings, body: &mut Body, unfoldings: &mut usize) {
        let mut left = conjuncts(rule);
        loop {
            let count = left.len();
            left.retain(|part| !self.add_condition(part, bindings, body, unfoldings));
            if left.len() == count {
                break;
            }
        }
        body.unread
            .extend(left.into_iter().map(|part| Printer::new(&self.values).with_bindings(bindings).formula(part)));
    }

    /// The only rule of a predicate that has no other source.
    fn definition(&self, predicate: PredicateId) -> Option<&'a syntax::Rule> {
        let &[only] = self.dependencies.rules_for(predicate) else { return None };
        let rule = &self.rules.rules[only];
        let is_plain =
            rule.role == Role::Ordinary && rule.written != WrittenId::UNWRITTEN && !self.has_facts[predicate];
        (is_plain && !self.dependencies.is_recursive(predicate) && !self.rules.is_made(rule.written))
            .then(|| self.rules.syntax(rule.written))
    }

    /// Says whether it could be read yet.
    fn add_condition(
        &mut self,
        part: &Formula,
        bindings: &mut Bindings,
        body: &mut Body,
        unfoldings: &mut usize,
    ) -> bool {
        let mut variables = Vec::new();
        outer_variables(part, &mut variables);
        let is_ready = variables.iter().all(|&name| is_bound(&Term::Variable(name), bindings));
        if let Some(claim) = is_ready.then(|| self.claim(part, bindings)).flatten() {
            body.compared.extend(claim.1.iter().filter(|own| matches!(own, Quantity::Named(_))).cloned());
            body.claims.push(claim);
            return true;
        }
        let occurrence = match part {
            Formula::Literal(occurrence) => occurrence,
            Formula::Compare(Comparison::Equal, sides) => {
                let Some(at) = (0..2).find(|&at| is_bound(&sides[at], bindings) && sides.iter().all(is_single)) else {
                    return false;
                };
                let known = self.stand_in(&sides[at], bindings);
                self.unify(&sides[1 - at], known, bindings, body);
                return true;
            }
            _ => return false,
        };
        let Some((signature, terms)) = arguments(&occurrence.literal.atom, &self.values) else { return false };
        let Some(predicate) = self.rules.predicate_ids.get(signature) else { return false };
        let holds = (occurrence.prefix == Prefix::Not) == occurrence.literal.negative;
        let is_row = terms.len() > 1 && holds && is_bound(&terms[0], bindings) && is_single(&terms[0]);
        let is_table = self.rules.program.column_names(signature).is_some();
        if is_row && (!is_ready || is_table) {
            let key = self.stand_in(&terms[0], bindings);
            for (at, term) in terms.iter().enumerate().skip(1) {
                let cell =
                    self.named(format!("{}({}).{at}", self.rules.signature_text(predicate), self.values.display(key)));
                self.unify(term, cell, bindings, body);
            }
            return true;
        }
        if !is_ready {
            return false;
        }
        let text = Printer::new(&self.values).with_bindings(bindings).term(&occurrence.literal.atom);
        body.literals.push((text.clone(), holds));
        let derives = |&id: &crate::rules::RuleId| {
            let rule = &self.rules.rules[id];
            rule.role == Role::Ordinary && rule.written != WrittenId::UNWRITTEN
        };
        let definition = self.definition(predicate).filter(|_| holds && *unfoldings > 0 && terms.iter().all(is_single));
        match definition.and_then(|own| {
            if let Head::Literal(head) = &own.head { Some((own, arguments(&head.atom, &self.values)?.1)) } else { None }
        }) {
            Some((rule, parameters)) => {
                *unfoldings -= 1;
                let mut inner = Vec::new();
                for (parameter, term) in parameters.iter().zip(&terms) {
                    let given = self.stand_in(term, bindings);
                    self.unify(parameter, given, &mut inner, body);
                }
                self.add(rule, &mut inner, body, unfoldings);
            }
            None if self.dependencies.rules_for(predicate).iter().any(derives) => {
                body.unread.push(format!("{holds} {text}"))
            }
            None => {}
        }
        true
    }
}

fn is_bound(term: &Term, bindings: &Bindings) -> bool {
    let mut names = Vec::new();
    term_variables(term, &mut names);
    names.iter().all(|name| bindings.iter().any(|own| own.0 == *name))
}
