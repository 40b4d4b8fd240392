//! A goal as a formula over inputs. Rules that read inputs are written out, and the solver answers all else.

use std::rc::Rc;

use hashbrown::HashSet;
use suppose_kb::internal::{Symbol, Value};

use super::clauses::Clause;
use super::formula::{Body, Formula, Table};
use super::region::{Region, Sort, mentions};
use super::solver::{Solver, Stuck};
use super::space::Halt;
use super::term::{Term, Variable, variables_of};
use super::tree::{Case, Tree};
use crate::rules::Relation;

/// Trees are walked by recursion.
const DEEPEST: usize = 100;
const MOST_CASES: usize = 200_000;
/// An input for each row of a table has a case for each row and sign.
const CASES_A_FACT: usize = 4;
/// With no number of rounds, a rule that calls itself with variables is written out this often.
const MOST_REPEATS: usize = 3;
/// The passes for conditions with no inputs that may never end: with variables, and with none.
const MOST_PASSES: [u32; 2] = [2, 8];

/// No two variables of a tree have the same number.
pub struct Unfolder<'s, 'a> {
    pub solver: &'s mut Solver<'a>,
    pub rounds: Option<u32>,
    /// What the rules call each variable.
    pub hints: Vec<Symbol>,
    /// The variables that were compared with numbers.
    pub compared: HashSet<Variable>,
    /// Whether an input's argument that is compared with a number is taken for a number, and whether one was.
    pub prefers_numbers: bool,
    pub has_preferred: bool,
    pub stuck: Option<Stuck>,
    reads_inputs: Vec<bool>,
    path: Vec<(Table, Vec<Term>)>,
    cases: usize,
}

impl<'s, 'a> Unfolder<'s, 'a> {
    pub fn new(solver: &'s mut Solver<'a>, rounds: Option<u32>) -> Self {
        let rules = solver.clauses.rules;
        let inputs = rules.user_predicates().filter(|&id| rules.predicate(id).has_inputs);
        Unfolder {
            reads_inputs: solver.clauses.dependencies.at_or_above(inputs),
            solver,
            rounds,
            hints: Vec::new(),
            compared: HashSet::new(),
            prefers_numbers: true,
            has_preferred: false,
            stuck: None,
            path: Vec::new(),
            cases: 0,
        }
    }

    pub fn fresh(&mut self, hint: Symbol) -> Variable {
        self.hints.push(hint);
        self.hints.len() as u32 - 1
    }

    /// Where a body holds with `arguments` as its head. Only the terms and the sorts of that region count.
    pub fn body(&mut self, body: &Body, arguments: &Region, is_sure: bool) -> Tree {
        let names = body.rule.map_or(&[][..], |rule| &self.solver.clauses.rules.rules[rule].names);
        let own: Vec<_> =
            (0..body.slots).map(|at| self.fresh(names.get(at).copied().unwrap_or(Symbol::EMPTY))).collect();
        let frame = Region { terms: own.iter().copied().map(Term::Variable).collect(), ..arguments.clone() };
        let head = self.solver.space.filled(&body.head, &frame.terms);
        self.conjunction(&body.formula, body, &frame, &own, [&head, &arguments.terms], is_sure)
    }

    fn reads_inputs(&self, formula: &Formula) -> bool {
        formula.any(&|part| match part {
            Formula::Call(table, _) => self.reads_inputs[table.relation.predicate()],
            _ => matches!(part, Formula::Assumed(..)),
        })
    }

    fn formula(&mut self, formula: &Formula, body: &Body, frame: &Region, is_sure: bool) -> Tree {
        match formula {
            _ if !self.reads_inputs(formula) => self.conjunction(formula, body, frame, &[], [&[], &[]], is_sure),
            Formula::Assumed(relation, terms) => {
                Tree::Assumed(*relation, self.solver.space.filled(terms, &frame.terms))
            }
            Formula::Call(table, terms) => {
                let terms = self.solver.space.filled(terms, &frame.terms);
                self.call(*table, &Region { terms, ..frame.clone() })
            }
            Formula::Or(parts) => {
                Tree::junction(false, parts.iter().map(|part| self.formula(part, body, frame, is_sure)).collect())
            }
            Formula::Not(inner) => self.formula(inner, body, frame, !is_sure).negated(),
            Formula::Exists(slots, inner) => {
                let (mut frame, mut own) = (frame.clone(), Vec::new());
                for &slot in slots {
                    let hint = if let Term::Variable(old) = frame.terms[slot] {
                        self.hints[old as usize]
                    } else {
                        Symbol::EMPTY
                    };
                    own.push(self.fresh(hint));
                    frame.terms[slot] = Term::Variable(own[own.len() - 1]);
                }
                self.conjunction(inner, body, &frame, &own, [&[], &[]], is_sure)
            }
            _ => self.conjunction(formula, body, frame, &[], [&[], &[]], is_sure),
        }
    }

    fn call(&mut self, table: Table, arguments: &Region) -> Tree {
        let (relation, terms) = (table.relation, &arguments.terms);
        let is_input = self.solver.clauses.rules.predicate(relation.predicate()).input;
        let mut ways = Vec::from_iter(is_input.then(|| Tree::Assumed(relation, terms.clone())));
        let earlier: Vec<_> = self.path.iter().filter(|own| own.0 == table).collect();
        let is_spent = match self.rounds {
            Some(rounds) => self.path.len() >= rounds as usize,
            None => earlier.len() >= MOST_REPEATS && !arguments.is_ground(),
        };
        // A shortest derivation never needs a literal in order to derive that literal.
        if earlier.iter().any(|own| own.1 == *terms) {
            return Tree::junction(!table.is_sure, Vec::new());
        }
        let mut rows = self.solver.clauses.settings(relation).to_vec();
        let clauses = self.solver.clauses.matching(relation, terms);
        if (is_spent || self.path.len() >= DEEPEST) && self.solver.clauses.has_rules(relation) {
            ways.push(Tree::Cut);
        } else {
            self.path.push((table, terms.clone()));
            for clause in clauses {
                match clause {
                    _ if !self.solver.space.tick(1) => break,
                    Clause::Fact(atom) => rows.push(Region::row(self.solver.space.values(), atom)),
                    Clause::Rule(rule) => {
                        let body = self.solver.clauses.body(rule, table.is_sure);
                        ways.push(self.body(&body, arguments, table.is_sure));
                    }
                }
            }
            self.path.pop();
        }
        ways.insert(0, self.among(arguments, rows));
        let unset = self.among(arguments, self.solver.clauses.settings(relation.opposite()).to_vec()).negated();
        Tree::junction(true, vec![unset, Tree::junction(false, ways)])
    }

    fn among(&mut self, arguments: &Region, set: Vec<Region>) -> Tree {
        if set.is_empty() {
            return Tree::Or(Vec::new());
        }
        let head = Region::everything(arguments.terms.len()).terms;
        let body = Body { slots: head.len(), formula: Formula::Among(head.clone(), set.into()), head, rule: None };
        self.body(&body, arguments, true)
    }

    /// `exists own (left = right, formula)`. The conditions with no inputs go first, and bind the others.
    fn conjunction(
        &mut self,
        formula: &Formula,
        body: &Body,
        frame: &Region,
        own: &[Variable],
        [left, right]: [&[Term]; 2],
        is_sure: bool,
    ) -> Tree {
        let (open, closed): (Vec<_>, Vec<_>) = formula.conjuncts().iter().partition(|part| self.reads_inputs(part));
        let mut outer = variables_of(&[right, &frame.terms].concat());
        outer.retain(|variable| !own.contains(variable));
        let (mut start, slots) = (frame.clone(), frame.terms.len());
        start.terms.extend(outer.iter().copied().map(Term::Variable));
        let Some(start) = self.solver.space.equal(&start, left, right) else { return Tree::Or(Vec::new()) };
        let (mut regions, is_final) = self.solved(closed, body, start.outline(&start.terms), is_sure);
        self.keep_numbers(&mut regions, &open, frame, own);
        let mut cases: Vec<Case> = Vec::new();
        for region in regions {
            self.cases += 1;
            if self.cases > MOST_CASES + CASES_A_FACT * self.solver.clauses.rules.fact_predicates.len() {
                self.solver.space.stop(Halt::ManyRegions);
            }
            if !self.solver.space.tick(region.terms.len()) {
                break;
            }
            let names = self.names(&region, frame, &outer);
            let mut inner = Region { exceptions: Vec::new(), inequalities: Vec::new(), ..region.clone() };
            inner = inner.renamed(&|variable| names[variable as usize], self.hints.len() as u32);
            inner.terms.truncate(slots);
            self.compared.extend(inner.sorts.iter().filter(|own| own.1 == Sort::Number).map(|own| own.0));
            let tree =
                Tree::junction(true, open.iter().map(|part| self.formula(part, body, &inner, is_sure)).collect());
            let is_local = |at: &usize| !outer.contains(&names[*at]) && tree.has(&|variable| variable == names[*at]);
            let locals: Vec<usize> = (0..names.len()).filter(is_local).collect();
            let columns =
                region.terms[slots..].iter().cloned().chain(locals.iter().map(|&at| Term::Variable(at as u32)));
            let (columns, mut guard) = (columns.collect(), Vec::new());
            if !self.solver.space.project(region, columns, is_sure, &mut guard) {
                self.stuck.get_or_insert(Stuck { rule: body.rule, error: None });
            }
            let locals: Vec<Variable> = locals.into_iter().map(|at| names[at]).collect();
            match cases.last_mut().filter(|last| last.locals == locals && last.body == tree) {
                Some(last) => last.guard.append(&mut guard),
                None => cases.push(Case { outer: outer.clone(), locals, guard, body: tree }),
            }
        }
        let found = Tree::junction(false, cases.into_iter().map(|case| self.simplified(case, frame)).collect());
        if is_final { found } else { Tree::junction(!is_sure, vec![found, Tree::Cut]) }
    }

    /// The part of a region in which some conditions hold, and whether that is all of it.
    fn solved(&mut self, parts: Vec<&Formula>, body: &Body, start: Region, is_sure: bool) -> (Vec<Region>, bool) {
        if parts.is_empty() {
            return (vec![start], true);
        }
        let (head, formula) =
            (Region::everything(start.terms.len()).terms, Formula::And(parts.into_iter().cloned().collect()));
        let passes = if self.solver.may_grow { MOST_PASSES[usize::from(start.is_ground())] } else { u32::MAX };
        let goal = Rc::new(Body { slots: head.len(), head, formula, rule: body.rule });
        let call = self.solver.ask(&goal, start, is_sure, None);
        let is_final = (0..passes).any(|pass| self.solver.pass(&[call], pass) || self.solver.space.halt.is_some());
        let (answers, stuck) = self.solver.answers(call);
        self.stuck = self.stuck.or(stuck);
        (answers.to_vec(), is_final)
    }

    /// `#open income/2. rich(P) :- income(P,I), I > 9000.` is not about an income that is a name.
    fn keep_numbers(&mut self, regions: &mut Vec<Region>, open: &[&Formula], frame: &Region, own: &[Variable]) {
        let rules = self.solver.clauses.rules;
        let is_input = |relation: Relation| rules.predicate(relation.predicate()).input;
        for (at, term) in frame.terms.iter().enumerate().filter(|_| self.prefers_numbers) {
            let column = Term::Variable(at as u32);
            let reads = |part: &&Formula| matches!(part, Formula::Call(to, terms) if is_input(to.relation) && terms.contains(&column));
            let is_of = |region: &Region, sort| matches!(region.terms[at], Term::Variable(own) if region.sort(own) == Some(sort));
            if matches!(term, Term::Variable(variable) if own.contains(variable))
                && open.iter().any(reads)
                && regions.iter().any(|region| is_of(region, Sort::Number))
            {
                self.has_preferred = true;
                regions.retain(|region| !is_of(region, Sort::Other) && region.terms[at] != Term::Value(Value::INFIMUM));
            }
        }
    }

    /// For each variable of a region over the slots and then `outer`, the outer one that it is, or else a new one.
    fn names(&mut self, region: &Region, frame: &Region, outer: &[Variable]) -> Vec<Variable> {
        let (slots, rest) = region.terms.split_at(frame.terms.len());
        let mut name = |variable| {
            let place = |terms: &[Term]| terms.iter().position(|term| *term == Term::Variable(variable));
            match (place(rest), place(slots).map(|at| &frame.terms[at])) {
                (Some(at), _) => outer[at],
                (_, Some(&Term::Variable(old))) => self.fresh(self.hints[old as usize]),
                _ => self.fresh(Symbol::EMPTY),
            }
        };
        (0..region.width).map(&mut name).collect()
    }

    /// Drops the columns of which the guard says nothing new, and the guard if that is all of them.
    fn simplified(&mut self, mut case: Case, frame: &Region) -> Tree {
        for at in (0..case.outer.len()).rev() {
            let says_nothing = |region: &Region| {
                let Term::Variable(own) = region.terms[at] else { return false };
                region.terms.iter().filter(|term| term.has(&|variable| variable == own)).count() == 1
                    && region.sort(own).is_none_or(|sort| frame.sort(case.outer[at]) == Some(sort))
                    && !region.inequalities.iter().any(|inequality| inequality.has(own))
                    && !region.exceptions.iter().any(|exception| mentions(exception, &|variable| variable == own))
            };
            if case.guard.iter().all(says_nothing) {
                case.outer.remove(at);
                case.guard.iter_mut().for_each(|region| _ = region.terms.remove(at));
            }
        }
        let mut guard = Vec::new();
        case.guard.into_iter().for_each(|region| self.solver.space.normalise(region, &mut guard));
        case.guard = self.solver.space.tidied(guard);
        match () {
            _ if case.guard.is_empty() || case.body == Tree::Or(Vec::new()) => Tree::Or(Vec::new()),
            _ if case.outer.is_empty() && case.locals.is_empty() => case.body,
            _ => Tree::Case(Box::new(case)),
        }
    }
}
