//! Prolog's search: the leftmost condition first, clauses in order, depth first. It keeps its own stacks.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use suppose_kb::internal::{ArithmeticError, Comparison, Head, Printer, Symbol, Value};
use suppose_ui_protocol::{PrologCall, PrologOutcome};

use super::clauses::{Action, Clause, Clauses, Ported};
use super::heap::{Cell, Exhausted, Heap, Mark, Within};
use super::index::Index;
use crate::rules::{Expression, PredicateId, Rules, Slot, Template, WrittenId, outer_variables};

/// Why the search ends before it has tried everything.
pub enum Halt {
    At(PrologOutcome, PrologCall),
    Exhausted(Exhausted),
}

impl From<Exhausted> for Halt {
    fn from(cause: Exhausted) -> Self {
        Halt::Exhausted(cause)
    }
}

/// One step of one use of a rule.
#[derive(Clone, Copy)]
struct Place {
    rule: u32,
    step: usize,
    frame: u32,
}

/// What is to be done next. `then` is a place in [`Machine::tasks`].
#[derive(Clone, Copy)]
enum Task {
    Body {
        place: Place,
        then: usize,
    },
    /// The call with this number has an answer.
    Exit {
        call: u64,
        then: usize,
    },
    /// The atom under a `not` holds, so the choices made since the `not` go, its own among them.
    Refute {
        choices: usize,
    },
    Answer,
    Fail,
}

enum Alternative {
    Clauses {
        call: Cell,
        candidates: Rc<[Clause]>,
        next: usize,
        then: usize,
    },
    /// The atom under a `not` has failed.
    Resume(Task),
}

struct Choice {
    alternative: Alternative,
    mark: Mark,
    tasks: usize,
    calls: u64,
}

pub struct Machine<'a> {
    rules: &'a Rules,
    clauses: &'a Clauses<'a>,
    pub heap: Heap<'a>,
    index: Index,
    tasks: Vec<Task>,
    choices: Vec<Choice>,
    goal: Cell,
    calls: u64,
    /// The calls under way that have no answer yet, oldest first. One that comes again would do just as they have done.
    unanswered: Vec<(u64, Rc<[Cell]>)>,
    outlines: HashSet<Rc<[Cell]>>,
    pub flounders: Option<PrologCall>,
}

impl<'a> Machine<'a> {
    pub fn new(rules: &'a Rules, clauses: &'a Clauses<'a>, heap: Heap<'a>) -> Self {
        let (index, tasks, choices, unanswered, outlines) = Default::default();
        let goal = Cell::Ground(Value::NONE);
        Machine { rules, clauses, heap, index, tasks, choices, goal, calls: 0, unanswered, outlines, flounders: None }
    }

    /// Calls a predicate with a new variable for each argument.
    pub fn ask(&mut self, predicate: PredicateId) -> Within<()> {
        let signature = self.rules.predicate(predicate).signature;
        let variables = (0..signature.arity).map(|at| Expression::Variable(Slot(at))).collect();
        let frame = self.heap.frame(signature.arity as usize)?;
        self.goal = self.heap.build(&Expression::Function(signature.name, variables), frame)?;
        self.call(predicate, self.goal, Task::Answer).map(drop)
    }

    /// The next instance of the goal that Prolog gives.
    pub fn next_answer(&mut self) -> Result<Option<Template>, Halt> {
        let mut task = Task::Fail;
        loop {
            self.heap.step()?;
            task = match task {
                Task::Body { place, then } => self.step(place, then)?,
                Task::Exit { call, then } => {
                    self.close_calls_after(call - 1);
                    self.tasks[then]
                }
                Task::Refute { choices } => {
                    self.choices.truncate(choices);
                    Task::Fail
                }
                Task::Answer => {
                    let mut variables = HashMap::new();
                    let atom = self.heap.resolve(self.goal, &mut variables)?;
                    return Ok(Some(Template { atom, variables: variables.len() }));
                }
                Task::Fail => match self.choices.pop() {
                    Some(choice) => self.retry(choice)?,
                    None => return Ok(None),
                },
            }
        }
    }

    fn close_calls_after(&mut self, call: u64) {
        while let Some((_, outline)) = self.unanswered.pop_if(|own| own.0 > call) {
            self.outlines.remove(&outline);
        }
    }

    fn choose(&mut self, alternative: Alternative) {
        self.choices.push(Choice { alternative, mark: self.heap.mark(), tasks: self.tasks.len(), calls: self.calls });
    }

    /// Leaves the call's clauses as the latest choice, unless it repeats a call that has no answer yet.
    fn call(&mut self, predicate: PredicateId, call: Cell, then: Task) -> Within<bool> {
        let outline: Rc<[Cell]> = self.heap.outline(call)?.into();
        if !self.outlines.insert(outline.clone()) {
            return Ok(false);
        }
        self.calls += 1;
        self.unanswered.push((self.calls, outline));
        self.tasks.extend([then, Task::Exit { call: self.calls, then: self.tasks.len() }]);
        let candidates = self.index.candidates(self.clauses, &mut self.heap, predicate, call)?;
        self.choose(Alternative::Clauses { call, candidates, next: 0, then: self.tasks.len() - 1 });
        Ok(true)
    }

    fn retry(&mut self, mut choice: Choice) -> Within<Task> {
        self.heap.undo(choice.mark);
        self.tasks.truncate(choice.tasks);
        self.close_calls_after(choice.calls);
        let (call, clause, then, is_last) = match &mut choice.alternative {
            Alternative::Resume(task) => return Ok(*task),
            Alternative::Clauses { call, candidates, next, then } => {
                let Some(&clause) = candidates.get(*next) else { return Ok(Task::Fail) };
                *next += 1;
                (*call, clause, *then, *next == candidates.len())
            }
        };
        self.choices.extend((!is_last).then_some(choice));
        let (head, task) = match clause {
            Clause::Fact(atom) => (Cell::Ground(atom), self.tasks[then]),
            Clause::Rule(rule) => {
                let ported = &self.clauses.rules[rule as usize];
                let frame = self.heap.frame(ported.names.len())?;
                (self.heap.build(&ported.head, frame)?, Task::Body { place: Place { rule, step: 0, frame }, then })
            }
        };
        Ok(if self.heap.unify(call, head)? { task } else { Task::Fail })
    }

    fn ported(&self, place: Place) -> &'a Ported<'a> {
        &self.clauses.rules[place.rule as usize]
    }

    fn step(&mut self, place: Place, then: usize) -> Result<Task, Halt> {
        let Some(step) = self.ported(place).steps.get(place.step) else { return Ok(self.tasks[then]) };
        let mut rest = Task::Body { place: Place { step: place.step + 1, ..place }, then };
        let holds = match &step.action {
            Action::Call(predicate, atom) | Action::Not(predicate, atom) => {
                let call = self.heap.build(atom, place.frame)?;
                if let Action::Not(..) = step.action {
                    self.watch_for_floundering(place)?;
                    self.choose(Alternative::Resume(rest));
                    rest = Task::Refute { choices: self.choices.len() - 1 };
                }
                if !self.call(*predicate, call, rest)? {
                    return Err(self.halt(PrologOutcome::Loops, place));
                }
                false
            }
            Action::Calculate(result, expression) => {
                let value = Cell::Ground(self.calculate(expression, place)?);
                self.heap.unify(Cell::Variable(place.frame + result.0), value)?
            }
            Action::Compare(comparison, sides) => self.compare(*comparison, sides, place)?,
            Action::Fail => false,
        };
        Ok(if holds { rest } else { Task::Fail })
    }

    fn needed(&mut self, term: Cell, place: Place) -> Result<Value, Halt> {
        self.heap.value(term)?.ok_or_else(|| self.halt(PrologOutcome::Unbound, place))
    }

    fn calculate(&mut self, expression: &Expression, place: Place) -> Result<Value, Halt> {
        self.heap.calculator.environment.resize(self.ported(place).names.len(), Value::NONE);
        for slot in expression.variables() {
            self.heap.calculator.environment[slot] = self.needed(Cell::Variable(place.frame + slot.0), place)?;
        }
        match self.heap.calculator.evaluate(expression) {
            Ok(Some(value)) if value != Value::MISSING => Ok(value),
            Err(ArithmeticError::Overflow | ArithmeticError::TermTooLarge) => Err(Exhausted::TermSize.into()),
            _ => Err(self.halt(PrologOutcome::Undefined, place)),
        }
    }

    fn compare(&mut self, comparison: Comparison, sides: &[Expression; 2], place: Place) -> Result<bool, Halt> {
        let (left, right) = (self.heap.build(&sides[0], place.frame)?, self.heap.build(&sides[1], place.frame)?);
        Ok(match comparison {
            Comparison::Equal => self.heap.unify(left, right)?,
            Comparison::NotEqual => {
                let (mark, unifies) = (self.heap.mark(), self.heap.unify(left, right)?);
                // Terms that cannot be equal, or that are identical, stay so whatever their variables become.
                let has_bound = self.heap.mark() != mark;
                self.heap.undo(mark);
                if unifies && has_bound && self.flounders.is_none() {
                    self.flounders = Some(self.describe(place));
                }
                !unifies
            }
            _ => {
                let pair = [self.needed(left, place)?, self.needed(right, place)?];
                self.heap.calculator.compare(comparison, pair)
            }
        })
    }

    /// `_` does not count: `not p(_)` means that there is no such value, as it does in Prolog.
    fn watch_for_floundering(&mut self, place: Place) -> Within<()> {
        let ported = self.ported(place);
        let Action::Not(_, atom) = &ported.steps[place.step].action else { return Ok(()) };
        for slot in atom.variables().into_iter().filter(|&slot| ported.names[slot] != Symbol::EMPTY) {
            if self.flounders.is_none() && !self.heap.is_ground(Cell::Variable(place.frame + slot.0))? {
                self.flounders = Some(self.describe(place));
            }
        }
        Ok(())
    }

    fn halt(&mut self, outcome: PrologOutcome, place: Place) -> Halt {
        Halt::At(outcome, self.describe(place))
    }

    fn describe(&mut self, place: Place) -> PrologCall {
        let (rules, ported) = (self.rules, self.ported(place));
        let (condition, mut used) = (ported.steps[place.step].written, Vec::new());
        condition.iter().for_each(|own| outer_variables(own, &mut used));
        let named = ported.names.iter().zip(place.frame..).filter(|own| condition.is_none() || used.contains(own.0));
        let value = |(&name, at)| Some((name, self.heap.value(Cell::Variable(at)).ok()??));
        let bindings: Vec<(Symbol, Value)> = named.filter_map(value).collect();
        let printer = Printer::new(self.heap.values()).with_bindings(&bindings);
        build!(PrologCall {
            rule: match ported.rule.written {
                WrittenId::UNWRITTEN => rules.program.place(rules.span(ported.rule)),
                written => rules.written_id(written),
            },
            text: match (condition, &ported.written.head) {
                (Some(condition), _) => printer.formula(condition),
                (None, Head::Literal(head)) => printer.literal(head),
                _ => unreachable!("only normal rules are ported"),
            }
        })
    }
}
