//! `compare --prolog`: Prolog's answers to a goal, beside those of `eval`.

mod clauses;
mod goal;
mod heap;
mod index;
mod machine;
mod ours;

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Printer, Term, Value, Values};
use suppose_ui_protocol::{CompareAnswer, PrologOutcome, PrologReading, PrologRow, Remarks, Semantics, Truth};

use self::clauses::Clauses;
use self::goal::Goal;
use self::heap::{Exhausted, Heap, MAX_DEPTH};
use self::machine::{Halt, Machine};
use self::ours::Ours;
use super::stopped_early;
use crate::budget::Budget;
use crate::error::{Error, Result, to_protocol};
use crate::prepared::Question;
use crate::rules::{Calculator, Expression, Template};

const USUAL_LIMIT: u64 = 10;
const USUAL_STEPS: u64 = 5_000_000;
/// A large table takes many steps to go through even once.
const STEPS_A_FACT: u64 = 100;

pub fn compare(question: Question<'_>) -> Result<CompareAnswer> {
    refuse_options(&question)?;
    let _growth = question.budget.growth();
    let goal = Goal::new(&question)?;
    let warnings = question.rules.warnings.iter().chain(&question.scenario.slips).cloned().map(to_protocol).collect();
    let limit = Some(question.request.limit.unwrap_or(USUAL_LIMIT)).filter(|&limit| limit > 0);
    let mut comparison = Comparison {
        question: &question,
        goal: &goal,
        limit: limit.map_or(usize::MAX, |limit| limit as usize),
        reading: PrologReading::default(),
        remarks: build!(Remarks { warnings }),
    };
    let (answers, mut store) = comparison.search()?;
    let ours = comparison.evaluate(&mut store)?;
    comparison.tabulate(&answers, &ours, &mut store)?;
    let Comparison { reading, remarks, .. } = comparison;
    Ok(build!(CompareAnswer { prolog: Some(reading), remarks }))
}

fn refuse_options(question: &Question<'_>) -> Result<()> {
    let scenario = &question.request.scenario;
    let options = [
        ("--assume", !scenario.assume.is_empty()),
        ("--set", !scenario.set.is_empty()),
        ("--waive", !scenario.waive.is_empty()),
        ("--fail", !scenario.fail.is_empty()),
        ("--override", scenario.overrides),
        ("--marking", scenario.marking.is_some()),
        ("--mark", !scenario.mark.is_empty()),
        ("--unmark", !scenario.unmark.is_empty()),
        ("--no-duals", scenario.duals == Some(false)),
        ("--semantics", scenario.semantics.is_some()),
        ("--show", !question.request.show.is_empty()),
    ];
    options.iter().find(|option| option.1).map_or(Ok(()), |(option, _)| {
        let error =
            Diagnostic::new(format!("`compare --prolog` does not take {option}, which Prolog has no reading of"));
        Err(Error::usage(error.with_help("leave it out; --value can still change the data")))
    })
}

struct Comparison<'a> {
    question: &'a Question<'a>,
    goal: &'a Goal,
    limit: usize,
    reading: PrologReading,
    remarks: Remarks,
}

impl Comparison<'_> {
    /// Prolog's instances of the goal's head, and the store of their terms.
    fn search(&mut self) -> Result<(Vec<Template>, Values)> {
        let (rules, budget) = (&self.goal.base.rules, &self.question.budget);
        let mut calculator = Calculator::new(rules.program.values.clone());
        let clauses = Clauses::new(rules, self.goal.predicate, &mut calculator, budget)?;
        let usual = USUAL_STEPS + STEPS_A_FACT * rules.program.facts.atoms().len() as u64;
        let most_steps = if self.question.request.max_ground.is_some() { budget.max_ground } else { usual };
        let (mut machine, mut answers) =
            (Machine::new(rules, &clauses, Heap::new(calculator, most_steps, budget)), vec![]);
        let mut search = || {
            machine.ask(self.goal.predicate)?;
            while let Some(answer) = machine.next_answer()? {
                if answers.len() == self.limit {
                    return Ok(PrologOutcome::More);
                }
                answers.push(answer);
            }
            Ok(PrologOutcome::Finished)
        };
        self.reading.outcome = Some(match search() {
            Ok(outcome) => outcome,
            Err(Halt::At(outcome, call)) => {
                self.reading.stopped_at = Some(call);
                outcome
            }
            Err(Halt::Exhausted(cause)) => {
                self.remarks.notes.extend(match cause {
                    Exhausted::Steps => {
                        Some(format!("The search stopped after {most_steps} steps; --max-ground sets that limit."))
                    }
                    Exhausted::TermSize => Some(format!(
                        "The search stopped at a term that is too large: over {MAX_DEPTH} levels or {} parts, or a \
                         number of over 38 digits.",
                        crate::rules::MAX_TERM_SIZE
                    )),
                    Exhausted::Budget => None,
                });
                PrologOutcome::Undecided
            }
        });
        self.reading.flounders = machine.flounders;
        self.remarks.notes.extend(machine.heap.has_refused_cycle.then(|| {
            "The occurs check stopped a variable from being part of its own value. Most Prologs leave that check out \
             unless it is switched on, and may then answer otherwise."
                .to_owned()
        }));
        Ok((answers, machine.heap.calculator.values))
    }

    fn evaluate(&mut self, store: &mut Values) -> Result<Vec<Ours>> {
        let (question, mut columns) = (self.question, Vec::new());
        let mut all = vec![Semantics::KripkeKleene, Semantics::WellFounded];
        all.extend(Some(question.semantics()).filter(|own| !all.contains(own)));
        let mut failures: Vec<(Vec<&str>, String)> = Vec::new();
        for semantics in all {
            match question.budget.check().and_then(|()| Ours::new(question, self.goal, semantics, store)) {
                Ok(ours) => columns.push(ours),
                Err(error) if question.budget.is_spent() => {
                    stopped_early(question, Err(error), &mut self.remarks)?;
                    break;
                }
                Err(error) => match failures.last_mut().filter(|last| last.1 == error.to_string()) {
                    Some(last) => last.0.push(semantics.name()),
                    None => failures.push((vec![semantics.name()], error.to_string())),
                },
            }
        }
        for (names, cause) in failures {
            self.remarks.notes.push(format!("`eval` has no answer under {}: {cause}.", names.join(" or ")));
        }
        for note in columns.iter().flat_map(|ours| &ours.notes) {
            self.remarks.truncated = true;
            self.remarks.notes.extend((!self.remarks.notes.contains(note)).then(|| note.clone()));
        }
        self.reading.semantics = columns.iter().map(|ours| ours.semantics).collect();
        Ok(columns)
    }

    fn tabulate(&mut self, answers: &[Template], columns: &[Ours], store: &mut Values) -> Result<()> {
        let values_of = |instance: Option<Value>| {
            let value = |ours: &Ours| Some((ours.semantics.name().to_owned(), ours.value(instance?)?));
            columns.iter().filter_map(value).collect()
        };
        let (mut seen, mut general) = (HashSet::new(), Vec::new());
        for answer in answers {
            let text = self.text(&answer.atom, store);
            if seen.insert(text.clone()) {
                let values = values_of(answer.atom.as_value());
                self.reading.rows.push(build!(PrologRow { answer: text.clone(), prolog: Some(true), values }));
                general.extend((answer.variables > 0).then_some(answer));
            }
            self.reading.answers.push(text);
        }
        let given: HashSet<Value> = answers.iter().filter_map(|answer| answer.atom.as_value()).collect();
        let is_news =
            |truth: Option<Truth>| self.goal.variables.is_empty() || truth.is_some_and(|own| own != Truth::False);
        let known = columns.iter().flat_map(|ours| &ours.known).filter(|own| is_news(*own.1) && !given.contains(own.0));
        let mut others = Vec::from_iter(known.map(|own| *own.0).collect::<HashSet<_>>());
        others.sort_unstable_by(|&a, &b| store.compare(a, b));
        self.reading.more_rows = others.len().saturating_sub(self.limit) as u64;
        let is_finished = self.reading.outcome == Some(PrologOutcome::Finished);
        for instance in others.into_iter().take(self.limit) {
            let is_given = covers(&general, store, instance, &self.question.budget)?;
            let (answer, values) = (self.text(&Expression::Value(instance), store), values_of(Some(instance)));
            let prolog = (is_given || is_finished).then_some(is_given);
            self.reading.rows.push(build!(PrologRow { answer, prolog, values }));
        }
        Ok(())
    }

    /// An instance of the goal's head, as the values of the goal's variables.
    fn text(&self, instance: &Expression, store: &mut Values) -> String {
        let terms: Vec<Term> = instance.unfolded(store).1.iter().map(|part| as_term(part, store)).collect();
        let binding = |(&name, term)| format!("{} = {}", store.text(name), Printer::new(store).term(term));
        let bindings: Vec<String> = self.goal.variables.iter().zip(&terms).map(binding).collect();
        if bindings.is_empty() { self.goal.text.clone() } else { bindings.join(", ") }
    }
}

fn covers(general: &[&Template], store: &Values, instance: Value, budget: &Budget) -> Result<bool> {
    if !general.is_empty() {
        budget.check()?;
    }
    Ok(general.iter().any(|answer| answer.matches(store, store, instance).is_some()))
}

fn as_term(part: &Expression, store: &mut Values) -> Term {
    match part {
        Expression::Value(value) => Term::Value(*value),
        Expression::Variable(slot) => Term::Variable(store.symbol(&format!("_{}", slot.0 + 1))),
        Expression::Function(name, parts) => {
            Term::Function(*name, parts.iter().map(|own| as_term(own, store)).collect())
        }
        _ => unreachable!("an answer has no calculation"),
    }
}
