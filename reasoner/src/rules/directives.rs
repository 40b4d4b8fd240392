//! Lowers the statements that start with `#`.

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{
    ArithmeticError, Directive, Formula, Literal, Number, StatementKind, Symbol, Term, Value, closest,
};
use suppose_ui_protocol::Semantics;

use super::conditions::term_variables;
use super::lower::Lowering;
use super::terms::Hoisted;
use super::{
    Condition, Description, Expectation, Expression, PredicateId, Price, Relation, Role, SHOWN_TERM, Template,
};

impl Lowering<'_> {
    pub fn directive(&mut self, directive: &Directive) {
        match directive {
            Directive::OpenPredicate(signature) if signature.arity > 1000 => {
                self.fail("`#open` takes a predicate of at most 1000 arguments", "check the number after `/`");
            }
            Directive::OpenPredicate(signature) => {
                self.open(
                    &Term::Function(signature.name, vec![Term::Anonymous; signature.arity as usize].into()),
                    None,
                );
            }
            Directive::Open { atom, condition } => self.open(atom, condition.as_ref()),
            Directive::ShowNothing => _ = self.rules.shown.get_or_insert_default(),
            Directive::ShowPredicate { negative, signature } => {
                let relation = Relation::new(self.predicate(*signature), *negative);
                self.rules.shown.get_or_insert_default().push(relation);
                self.shown_at.push((relation.predicate(), self.statement));
            }
            Directive::ShowTerm { term, condition } => {
                self.rules.shows_terms = true;
                self.derive_internal(SHOWN_TERM, vec![term.clone()], condition.as_ref());
            }
            Directive::Const { .. } | Directive::Columns { .. } | Directive::DecimalArithmetic | Directive::Vary(_) => {
            }
            Directive::Decision(_) => unreachable!("loading has put rules in its place"),
            Directive::Expect(literals) => literals.iter().for_each(|literal| self.expect(literal)),
            Directive::Cost { literal, amount } => self.price(literal, amount),
            Directive::Exclusive(atoms) => self.exclusive(atoms),
            Directive::Defined(signature) => _ = self.define(*signature),
            Directive::Closed(signature) => {
                let predicate = self.define(*signature);
                self.closed_at.push((predicate, self.statement));
            }
            Directive::External { literal, condition, value } => {
                self.derive(literal, condition.as_ref(), Role::External(*value), None);
            }
            Directive::Optimise { maximise, elements } => {
                elements.iter().for_each(|(cost, condition)| self.cost(cost, condition.as_ref(), *maximise));
            }
            Directive::ProjectPredicate { negative, signature } => {
                let relation = Relation::new(self.predicate(*signature), *negative);
                self.rules.projects = true;
                self.rules.projected.push(relation);
                self.shown_at.push((relation.predicate(), self.statement));
            }
            Directive::Project { literal, condition } => self.project(literal, condition.as_ref()),
            Directive::Edge { ends, condition } => self.edges(ends, condition.as_ref()),
            Directive::Heuristic(heuristic) => self.heuristic(heuristic),
            Directive::Describe { literal, text } => self.describe(literal, text),
            Directive::Semantics(name) => self.semantics(name),
        }
    }

    fn open(&mut self, pooled: &Term, condition: Option<&Formula>) {
        for atom in self.spread(pooled) {
            if !self.work(1) {
                return;
            }
            let signature = self.signature_of(&atom);
            let parts = atom.parts();
            let mut seen = hashbrown::HashSet::new();
            let distinct = |part: &Term| match part {
                Term::Variable(name) => seen.insert(*name),
                other => *other == Term::Anonymous,
            };
            let whole = condition.is_none() && parts.len() == signature.arity as usize && parts.iter().all(distinct);
            let predicate = self.define(signature);
            let predicate = &mut self.rules.predicates[predicate];
            predicate.has_inputs = true;
            predicate.input |= whole;
            let rival = if whole || !self.has_exclusions { None } else { self.rival_of(&atom) };
            let given = |more: Formula| Formula::And(condition.into_iter().cloned().chain([more]).collect());
            let unrivalled = rival.clone().map(|rival| given(Formula::Not(Box::new(rival))));
            let [positive, negative] = [false, true].map(|negative| Literal::new(negative, atom.clone()));
            self.derive(&positive, unrivalled.as_ref().or(condition), Role::Input, Some(Condition::Input(true)));
            self.derive(&negative, condition, Role::Input, Some(Condition::Input(false)));
            rival.into_iter().for_each(|rival| self.derive(&negative, Some(&given(rival)), Role::Input, None));
        }
    }

    /// The atom of a directive that only matches it, and the names of its variables.
    pub fn plain_atom(&mut self, directive: &str, atom: &Term) -> Option<(PredicateId, Expression, Vec<Symbol>)> {
        let (mut names, mut hoisted) = (Vec::new(), Hoisted::default());
        term_variables(atom, &mut names);
        self.begin(&names, false);
        let (predicate, atom) = self.atom(atom, &mut hoisted);
        let calculates =
            |part: &Expression| matches!(part, Expression::Unary(..) | Expression::Binary(..) | Expression::Call(..));
        if !hoisted.intervals.is_empty() || atom.any(&calculates) {
            self.fail(format!("`{directive}` takes an atom with no arithmetic"), "use a variable in its place");
            return None;
        }
        Some((predicate, atom, names))
    }

    fn price(&mut self, literal: &Literal, amount: &Term) {
        for atom in self.spread(&literal.atom) {
            let Some((predicate, atom, names)) = self.plain_atom("#cost", &atom) else { return };
            let mut is_one_number = !super::spreads(amount);
            amount.walk(&mut |part| {
                is_one_number &=
                    *part != Term::Anonymous && !matches!(part, Term::Variable(own) if !names.contains(own))
            });
            let amount = is_one_number.then(|| self.expression(amount, &mut Hoisted::default()));
            let known = amount.as_ref().and_then(Expression::as_value).map(|own| self.calculator.values.as_number(own));
            let Some(amount) = amount.filter(|_| known != Some(None)) else {
                return self.fail("a cost has to be one number", "it may be worked out from the variables of its atom");
            };
            if known.flatten().is_some_and(|cost| cost < Number::ZERO) {
                return self.fail("a cost cannot be negative", "write 0 for what is free");
            }
            let (relation, literal) =
                (Relation::new(predicate, literal.negative), Template { atom, variables: self.names.len() });
            self.rules.prices.push(Price { relation, literal, amount, statement: self.statement });
        }
    }

    fn expect(&mut self, literal: &Literal) {
        for atom in self.spread(&literal.atom) {
            let Some((predicate, atom, _)) = self.plain_atom("#expect", &atom) else { return };
            let Some(atom) = atom.as_value() else {
                return self
                    .fail("`#expect` takes literals with no variables", "a name in upper case needs double quotes");
            };
            let relation = Relation::new(predicate, literal.negative);
            self.rules.expectations.push(Expectation { relation, atom, statement: self.statement });
        }
    }

    /// An expectation that a misspelt predicate is false would always be met.
    pub fn check_expectations(&mut self) {
        let is_stray = |own: &&Expectation| !self.rules.predicate(own.relation.predicate()).defined;
        if let Some(&Expectation { relation, statement, .. }) = self.rules.expectations.iter().find(is_stray) {
            let (values, signature) = (&self.calculator.values, self.rules.predicate(relation.predicate()).signature);
            let name = format!("{}/{}", values.text(signature.name), signature.arity);
            let help = self.rules.help_for_undefined(values, relation.predicate());
            self.statement = statement;
            self.fail(format!("`#expect` names `{name}`, which no rule or fact gives"), &help);
        }
    }

    pub fn check_prices(&mut self) {
        let is_stray = |price: &&Price| !self.rules.predicate(price.relation.predicate()).has_inputs;
        if let Some(price) = self.rules.prices.iter().find(is_stray) {
            let signature = self.rules.predicate(price.relation.predicate()).signature;
            let name = format!("{}/{}", self.calculator.values.text(signature.name), signature.arity);
            self.statement = price.statement;
            let help = format!("write `#open {name}.`, or give a column's cost in its `#vary`");
            self.fail(format!("`#cost` is for inputs, and `{name}` has none"), &help);
        }
    }

    fn describe(&mut self, literal: &Literal, text: &str) {
        for atom in self.spread(&literal.atom) {
            let Some((predicate, atom, names)) = self.plain_atom("#describe", &atom) else { return };
            if !self.make(text.len() / 32) {
                return;
            }
            let known: hashbrown::HashSet<&str> = names.iter().map(|&own| self.calculator.values.text(own)).collect();
            let placeholders = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
            let unknown = { placeholders }.find(|name| name.starts_with(char::is_uppercase) && !known.contains(name));
            drop(known);
            if let Some(name) = unknown {
                return self
                    .fail(format!("`{{{name}}}` is not a variable of the atom described"), "use one of its variables");
            }
            let (relation, names) = (Relation::new(predicate, literal.negative), self.names.as_slice().into());
            self.rules.descriptions.push(Description { relation, atom, names, text: text.to_owned() });
        }
    }

    fn semantics(&mut self, name: &str) {
        let names = || Semantics::ALL.iter().map(|semantics| semantics.name());
        match (Semantics::from_name(name), self.rules.semantics) {
            (Some(new), Some(old)) if new != old => {
                self.fail(format!("the base has `#semantics {old}` already"), "keep one")
            }
            (Some(new), _) => self.rules.semantics = Some(new),
            (None, _) => self.fail(
                format!("there is no semantics `{name}`"),
                &match closest(name, names()) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("choose among {}", names().collect::<Vec<_>>().join(", ")),
                },
            ),
        }
    }

    /// Works out `#const` and `--const`, which may refer to one another in any order.
    pub fn constants(&mut self) {
        let mut definitions: Vec<(Symbol, &Term, Option<u32>)> = Vec::new();
        let mut seen = hashbrown::HashSet::new();
        for (statement, index) in self.program.statements.iter().zip(0..) {
            if let StatementKind::Directive(directive) = &statement.kind
                && let Directive::Const { name, value } = &**directive
            {
                self.statement = index;
                if !seen.insert(*name) {
                    self.fail(format!("`#const {}` is given twice", self.calculator.values.text(*name)), "keep one");
                }
                definitions.push((*name, value, Some(index)));
            }
        }
        definitions.extend(self.program.constants.iter().map(|(name, value)| (*name, value, None)));
        let values = &mut self.calculator.values;
        let ids: HashMap<Value, u32> =
            definitions.iter().zip(0..).map(|(d, id)| (values.function(d.0, &[]), id)).collect();
        let mut uses = Vec::new();
        for &id in ids.values() {
            let mut pending = Vec::new();
            definitions[id as usize]
                .1
                .walk(&mut |term| pending.extend(if let Term::Value(v) = term { Some(*v) } else { None }));
            while let Some(value) = pending.pop() {
                uses.extend(ids.get(&value).map(|&used| (id, used)));
                pending.extend(values.arguments(value));
            }
        }
        let uses = crate::graph::Lists::group(definitions.len(), uses.iter().copied());
        for members in crate::graph::all_components(&uses).iter() {
            let (name, term, statement) = definitions[members[0] as usize];
            let constant = self.calculator.values.function(name, &[]);
            if ids[&constant] != members[0] {
                continue;
            }
            let circular = members.len() > 1 || uses.get(members[0]).contains(&members[0]);
            match if circular { Err("it refers to itself".into()) } else { self.constant_value(term) } {
                Ok(value) => _ = self.rules.constants.insert(constant, value),
                Err(cause) => {
                    let message = format!("the constant `{}` has no value: {cause}", self.calculator.values.text(name));
                    self.refuse(|Lowering { program, .. }| match statement {
                        Some(index) => program.diagnostic(program.statements[index as usize].span, message),
                        None => Diagnostic::new(message),
                    });
                }
            }
        }
    }

    fn constant_value(&mut self, term: &Term) -> Result<Value, String> {
        let mut single = true;
        term.walk(&mut |part| {
            single &= !matches!(part, Term::Variable(_) | Term::Anonymous | Term::Pool(_) | Term::Interval(_))
        });
        if !single {
            return Err("it has a variable, pool or interval".into());
        }
        let expression = self.expression(term, &mut Hoisted::default());
        let cause = match (self.calculator.evaluate(&expression), &self.calculator.misuse) {
            (Ok(Some(value)), _) if self.calculator.values.size(value) <= 1000 => return Ok(value),
            (Ok(Some(_)) | Err(ArithmeticError::TermTooLarge), _) => "it has more than 1000 parts",
            (Err(ArithmeticError::Overflow), _) => "its arithmetic ends in overflow",
            (Err(ArithmeticError::Misuse), Some(misuse)) => {
                return Err(format!("it {}", misuse.text(&self.calculator.values)));
            }
            _ => "its arithmetic is undefined",
        };
        Err(cause.to_owned())
    }
}
