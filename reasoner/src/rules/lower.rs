//! Turns a parsed program into [`Rules`], statement by statement.

use suppose_kb::internal::{self as syntax, Signature, Span, StatementKind, Symbol, Value, Values};
use suppose_kb::{Diagnostic, Program};

use super::effort::Effort;
use super::terms::substitute_arguments;
use super::{
    Calculator, Condition, Hazard, Head, OccurrenceId, Predicate, PredicateId, Role, Rule, Rules, Scope, ScopeOrigin,
    Slot, Written, WrittenId, gaps, quotients, repeats,
};
use crate::budget::Budget;

pub const MAX_ERRORS: usize = 100;
const MAX_UNDEFINED_WARNINGS: usize = 10;
/// A rule takes as much memory as this many of its terms or conditions.
const PARTS_A_RULE: usize = 3;
/// Room is made for this many a rule. What is never written costs nothing, and growing would copy.
const USUAL_CONDITIONS: usize = 3;

/// In the order of their ids.
const OWN_PREDICATES: [(&str, u32); super::FIRST_USER_PREDICATE.0 as usize] = [
    ("#aux", 3),
    ("#show", 1),
    ("#cost", 3),
    ("#project", 1),
    ("#heuristic", 4),
    ("#domain", 1),
    ("#edge", 2),
    ("#path", 2),
];

pub struct Lowering<'a> {
    pub program: &'a Program,
    pub rules: Rules,
    pub calculator: Calculator,
    pub errors: Vec<Diagnostic>,
    pub effort: Effort<'a>,
    /// The statement being lowered, and its written rule if it is one.
    pub statement: u32,
    pub written: WrittenId,
    /// The variables of the rule being built, and those of them that are in scope.
    pub names: Vec<Symbol>,
    pub visible: Vec<Slot>,
    pub head_negative: bool,
    pub is_in_test: bool,
    pub hazard: Option<Hazard>,
    /// A statement, and the numbers of its comparisons by the addresses of their sides.
    pub comparisons: (Option<u32>, hashbrown::HashMap<*const syntax::Term, u32>),
    pub hidden_count: i64,
    pub has_exclusions: bool,
    /// Each predicate that `#show` names, with the statement.
    pub shown_at: Vec<(PredicateId, u32)>,
    /// The same for `#closed`.
    pub closed_at: Vec<(PredicateId, u32)>,
    /// The constants that are lowered as these terms, and not as their values.
    pub stand_ins: hashbrown::HashMap<Value, syntax::Term>,
}

impl Rules {
    pub fn lower(mut program: Program, budget: &Budget) -> Result<Rules, Vec<Diagnostic>> {
        let values = std::mem::take(&mut program.values);
        let mut facts = std::mem::take(&mut program.facts);
        let rules = Rules { warnings: program.warnings.clone(), ..Rules::default() };
        let mut lowering = Lowering::new(&program, rules, values, budget);
        for (name, arity) in OWN_PREDICATES {
            let name = lowering.calculator.values.symbol(name);
            lowering.define(Signature { name, arity });
        }
        lowering.constants();
        lowering.facts(&mut facts);
        lowering.statements();
        if let Some(stopped) = lowering.effort.stopped {
            return Err(vec![stopped]);
        }
        lowering.check_labels();
        lowering.check_externals();
        lowering.check_prices();
        lowering.check_expectations();
        lowering.warn_of_undefined();
        let Lowering { mut rules, calculator, errors, .. } = lowering;
        if !errors.is_empty() {
            return Err(errors);
        }
        rules.program = Program { values: calculator.values, facts, ..program };
        quotients::trace(&mut rules);
        repeats::warn(&mut rules);
        gaps::find(&mut rules);
        rules.finished(budget)
    }

    /// Lowers an edit of this program. If the facts are the same, it does not go through them again.
    pub fn lower_edited(&self, mut program: Program, budget: &Budget) -> Result<Rules, Vec<Diagnostic>> {
        if !self.facts_with_constants.is_empty() || program.facts.atoms() != self.program.facts.atoms() {
            return Rules::lower(program, budget);
        }
        let (values, start) = (std::mem::take(&mut program.values), self.with_only_predicates());
        let mut lowering =
            Lowering::new(&program, Rules { fact_predicates: self.fact_predicates.clone(), ..start }, values, budget);
        lowering.constants();
        lowering.statements();
        let Lowering { mut rules, calculator, errors, effort, .. } = lowering;
        let errors = effort.stopped.map_or(errors, |stopped| vec![stopped]);
        if !errors.is_empty() {
            return Err(errors);
        }
        rules.program = Program { values: calculator.values, ..program };
        quotients::trace(&mut rules);
        rules.finished(budget)
    }

    /// What the facts have said of the predicates, for rules that are lowered again.
    pub(super) fn with_only_predicates(&self) -> Rules {
        let (predicates, predicate_ids) = (self.predicates.clone(), self.predicate_ids.clone());
        Rules { predicates, predicate_ids, gaps: self.gaps.clone(), ..Rules::default() }
    }

    fn finished(self, budget: &Budget) -> Result<Rules, Vec<Diagnostic>> {
        let mut rules = self;
        gaps::rewrite(&mut rules, budget);
        rules.hide_helpers();
        rules.hide_questions_of_chance();
        if budget.is_spent() {
            return Err(vec![budget.interruption(Diagnostic::new("the base was still being compiled"))]);
        }
        rules.program.values.share();
        rules.has_variables = rules.rules.iter().any(|rule| !rule.names.is_empty());
        Ok(rules)
    }
}

impl<'a> Lowering<'a> {
    pub fn new(program: &'a Program, rules: Rules, values: Values, budget: &'a Budget) -> Self {
        let excludes = |own: &syntax::Statement| matches!(&own.kind, StatementKind::Directive(own) if matches!(**own, syntax::Directive::Exclusive(_)));
        Lowering {
            program,
            rules,
            calculator: Calculator::new(values),
            errors: Vec::new(),
            effort: Effort::new(program, budget),
            statement: 0,
            written: WrittenId::UNWRITTEN,
            names: Vec::new(),
            visible: Vec::new(),
            head_negative: false,
            is_in_test: false,
            hazard: None,
            comparisons: Default::default(),
            hidden_count: 0,
            has_exclusions: program.statements.iter().any(excludes),
            shown_at: Vec::new(),
            closed_at: Vec::new(),
            stand_ins: Default::default(),
        }
    }

    pub fn diagnostic(&self, message: impl Into<String>) -> Diagnostic {
        self.program.diagnostic(self.program.statements[self.statement as usize].span, message)
    }

    /// A statement can be lowered more than once, and its fault is still one.
    pub fn fail(&mut self, message: impl Into<String>, help: &str) {
        self.refuse(|lowering| lowering.diagnostic(message).with_help(help));
    }

    /// Finding a column takes as long as its line is, so only the errors that are reported are made.
    pub fn refuse(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.len() < MAX_ERRORS && self.work(usize::from(u16::MAX)) {
            let error = Some(error(self)).filter(|error| self.errors.last() != Some(error));
            self.errors.extend(error);
        }
    }

    #[inline]
    pub fn predicate(&mut self, signature: Signature) -> PredicateId {
        self.rules.predicate_ids.get(signature).unwrap_or_else(|| {
            self.rules.predicate_ids.add(signature, PredicateId::new(self.rules.predicates.len()));
            let predicate = Predicate {
                signature,
                input: false,
                has_inputs: false,
                has_negated_head: false,
                has_vetoes: false,
                defined: false,
            };
            self.rules.predicates.push(predicate);
            PredicateId::new(self.rules.predicates.len() - 1)
        })
    }

    pub fn define(&mut self, signature: Signature) -> PredicateId {
        let predicate = self.predicate(signature);
        self.rules.predicates[predicate].defined = true;
        predicate
    }

    fn facts(&mut self, facts: &mut syntax::Facts) {
        self.program.tables.iter().for_each(|&table| _ = self.define(table));
        for (atom, at) in facts.atoms_mut().iter_mut().zip(0..).filter(|_| !self.rules.constants.is_empty()) {
            let (constants, values) = (&self.rules.constants, &mut self.calculator.values);
            let is_constant = |cell: &Value| !cell.is_inline() && constants.contains_key(cell);
            if !values.is_flat(*atom) || values.arguments(*atom).iter().any(is_constant) {
                let written = std::mem::replace(atom, substitute_arguments(constants, values, *atom));
                self.rules.facts_with_constants.extend((written != *atom).then_some((at, written)));
            }
        }
        self.rules.fact_predicates.reserve(facts.atoms().len());
        for (atom, negative) in facts.literals() {
            let predicate = self.define(self.signature(atom));
            self.rules.predicates[predicate].has_negated_head |= negative;
            self.rules.fact_predicates.push(predicate);
        }
    }

    pub fn statements(&mut self) {
        let count = self.program.statements.len();
        self.rules.rules.reserve(count);
        self.rules.written.reserve(count);
        self.rules.leaves.reserve(USUAL_CONDITIONS * count);
        for (statement, index) in self.program.statements.iter().zip(0..) {
            (self.statement, self.written) = (index, WrittenId::UNWRITTEN);
            if !self.work(1) {
                return;
            }
            let parameter = self.program.parameters.get(&index);
            let shadowed = parameter.map(|&(name, step)| (name, self.rules.constants.insert(name, step)));
            match &statement.kind {
                StatementKind::Rule(rule) => {
                    if !rule.is_fact() {
                        self.count(rule);
                    }
                    match rule.alternatives() {
                        Some(alternatives) => self.draw(alternatives, rule.body.as_ref()),
                        None if self.query_pattern(rule) => {}
                        None => self.rule(rule),
                    }
                }
                StatementKind::Directive(directive) => self.directive(directive),
            }
            match shadowed {
                Some((name, Some(value))) => _ = self.rules.constants.insert(name, value),
                Some((name, None)) => _ = self.rules.constants.remove(&name),
                None => {}
            }
        }
        self.keep_closed();
    }

    /// Makes vetoes of the negated heads of the predicates that `#closed` names.
    fn keep_closed(&mut self) {
        for (id, statement) in std::mem::take(&mut self.closed_at) {
            let predicate = &mut self.rules.predicates[id];
            predicate.has_vetoes |= std::mem::take(&mut predicate.has_negated_head);
            if predicate.input {
                let name = syntax::Printer::new(&self.calculator.values).signature(predicate.signature);
                self.statement = statement;
                self.fail(format!("`{name}` is both `#closed` and `#open`"), "keep one of the two");
            }
        }
    }

    /// Gives a rule its id, and its occurrences theirs.
    fn count(&mut self, rule: &syntax::Rule) {
        self.written = WrittenId::new(self.rules.written.len());
        let first = self.rules.written.last().map_or(OccurrenceId(0), |written| written.occurrences.end);
        let occurrences = first..OccurrenceId::new(first.index() + rule.occurrences().len());
        self.rules.written.push(Written { statement: self.statement, label: rule.label, occurrences });
        if let Some(label) = rule.label
            && let Some(earlier) = self.rules.labels.insert(label, self.written)
        {
            let place = self.program.place(self.span_of(earlier));
            let label = self.calculator.values.text(label);
            self.fail(format!("the label `{label}` is used at {place} already"), "give each rule a label of its own");
        }
    }

    fn span_of(&self, written: WrittenId) -> Span {
        self.program.statements[self.rules.written[written].statement as usize].span
    }

    fn check_labels(&mut self) {
        for written in &self.rules.written {
            let Some(label) = written.label.map(|label| self.calculator.values.text(label)) else { continue };
            let number = label.strip_prefix('r').and_then(|digits| digits.parse::<usize>().ok()?.checked_sub(1));
            if let Some(number) = number.filter(|number| label == format!("r{}", number + 1))
                && self.errors.len() < MAX_ERRORS
                && self.rules.written.get(number).is_some_and(|other| other.label.is_none())
            {
                let other = self.program.place(self.span_of(WrittenId::new(number)));
                let span = self.program.statements[written.statement as usize].span;
                let error =
                    self.program.diagnostic(span, format!("the label `{label}` is the id of the rule at {other}"));
                self.errors.push(error.with_help("choose another label, or label that rule too"));
            }
        }
    }

    /// clingo drops the value of an external atom that also has a rule, which depends on its grounder's pruning.
    fn check_externals(&mut self) {
        let relation = |rule: &Rule| rule.head.as_ref().map(|head| head.relation);
        let externals = self.rules.rules.iter().filter(|rule| matches!(rule.role, Role::External(None | Some(true))));
        let externals: hashbrown::HashSet<_> = externals.filter_map(relation).collect();
        let clash =
            |rule: &&Rule| rule.role == Role::Ordinary && relation(rule).is_some_and(|r| externals.contains(&r));
        if let Some(rule) = self.rules.rules.iter().filter(|rule| rule.written != WrittenId::UNWRITTEN).find(clash) {
            self.statement = rule.statement;
            self.fail(
                "rules for a predicate that is `#external` and true or free are not supported",
                "use a choice rule",
            );
        }
    }

    /// A predicate that nothing defines is false, which is right for `p :- not q.` but is more often a slip.
    fn warn_of_undefined(&mut self) {
        let rules = &self.rules;
        let used = (rules.leaves.iter())
            .map(|leaf| (leaf.relation.predicate(), rules.rules[leaf.rule].statement, leaf.occurrence));
        let shown = self.shown_at.iter().map(|&(predicate, statement)| (predicate, statement, OccurrenceId::UNWRITTEN));
        let mut warned = hashbrown::HashSet::new();
        let undefined = used.chain(shown).filter(|&(id, ..)| !rules.predicate(id).defined && warned.insert(id));
        let warning = |(predicate, statement, occurrence): (PredicateId, u32, OccurrenceId)| {
            let statement = &self.program.statements[statement as usize];
            let span = match &statement.kind {
                StatementKind::Rule(rule) if occurrence != OccurrenceId::UNWRITTEN => {
                    let written = &rules.written[rules.written_of(occurrence)];
                    rule.occurrences()[written.position(occurrence)].span
                }
                _ => statement.span,
            };
            let own = syntax::Printer::new(&self.calculator.values).signature(rules.predicate(predicate).signature);
            self.program
                .diagnostic(span, format!("no rule or fact gives `{own}`"))
                .with_help(rules.help_for_undefined(&self.calculator.values, predicate))
        };
        let warnings: Vec<Diagnostic> = undefined.take(MAX_UNDEFINED_WARNINGS).map(warning).collect();
        self.rules.warnings.extend(warnings);
    }

    /// Starts a rule whose outermost scope has the variables named.
    pub fn begin(&mut self, names: &[Symbol], head_negative: bool) {
        self.names.clear();
        self.visible.clear();
        self.head_negative = head_negative;
        self.declare(names);
    }

    /// Brings into scope those of `names` that are not in it yet.
    pub fn declare(&mut self, names: &[Symbol]) -> Vec<Slot> {
        let outer = self.visible.len();
        for &name in names {
            if self.work(self.visible.len() / 16) && !self.visible.iter().any(|&slot| self.names[slot] == name) {
                let slot = self.fresh_variable(name);
                self.visible.push(slot);
            }
        }
        self.visible[outer..].to_vec()
    }

    /// Ends the rule that [`Lowering::begin`] started. `more` are variables that its head made up.
    pub fn finish(&mut self, head: Option<Head>, parts: Vec<Condition>, more: Vec<Slot>, role: Role) {
        if let Some(head) = &head {
            let predicate = &mut self.rules.predicates[head.relation.predicate()];
            predicate.defined |= role != Role::Exclusion;
            predicate.has_negated_head |= head.relation.is_negative() && !matches!(role, Role::Input | Role::Exclusion);
        }
        let scope = self.existential([&self.visible[..], &more].concat(), parts, ScopeOrigin::Implicit);
        let names = self.names.as_slice().into();
        let (written, statement) = (self.written, self.statement);
        self.rules.rules.push(Rule { head, scope, names, role, written, statement, quotients: None, draw: None });
        self.make(PARTS_A_RULE);
    }

    /// A scope over a conjunction. Made-up scopes directly inside it are merged into it, so that most rules are flat.
    pub fn existential(&mut self, mut variables: Vec<Slot>, mut parts: Vec<Condition>, origin: ScopeOrigin) -> Scope {
        // Most bodies of a large base with no variables are flat already, and can keep their memory.
        let is_flat = |part: &Condition| matches!(part, Condition::Leaf(_));
        if let [only] = &parts[..]
            && variables.is_empty()
            && only.conjuncts().len() > 1
            && only.conjuncts().iter().all(is_flat)
        {
            return Scope { variables, body: parts.remove(0), origin };
        }
        let mut flat = Vec::with_capacity(parts.iter().map(|part| part.conjuncts().len()).sum());
        let mut pending = parts;
        pending.reverse();
        while let Some(part) = pending.pop() {
            match part {
                Condition::And(parts) => pending.extend(parts.into_iter().rev()),
                Condition::Exists(inner) if inner.origin == ScopeOrigin::Implicit => {
                    variables.extend(inner.variables);
                    pending.push(inner.body);
                }
                Condition::Constant(true) => {}
                part => flat.push(part),
            }
        }
        if origin == ScopeOrigin::Implicit && !variables.is_empty() && self.work(self.names.len() / 16) {
            flat.extend(self.implied_ranges(&variables, &flat));
        }
        Scope { variables, body: if flat.len() == 1 { flat.remove(0) } else { Condition::And(flat.into()) }, origin }
    }
}
