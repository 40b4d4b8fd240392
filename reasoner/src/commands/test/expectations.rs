//! The literals of `#expect`.

use suppose_kb::internal::Value;
use suppose_ui_protocol::{Diagnostic, TestKind, TestResult, Truth};

use crate::commands::reasons::{Diagnosis, Explainer};
use crate::commands::why::wording::write_plain;
use crate::error::{Result, to_protocol};
use crate::prepared::{Prepared, Question, Snapshot};
use crate::relations::Marks;
use crate::rules::Expectation;

pub fn check(question: &Question<'_>, prepared: &Prepared) -> Result<Vec<TestResult>> {
    let (rules, mut snapshot) = (question.rules, Snapshot::new(question, prepared));
    let predicates = rules.expectations.iter().map(|own| own.relation.predicate());
    let explainer = Explainer::new(question, prepared, &mut snapshot, predicates);
    let (mut diagnosis, values) = (Diagnosis::new(&explainer), &explainer.values);
    let result = |&Expectation { relation, atom, statement }: &Expectation| {
        question.budget.check()?;
        let (source, arguments) =
            (explainer.sources[relation.predicate()].as_ref().expect("it is read"), values.arguments(atom));
        let truth = source
            .tuples
            .find(values, arguments)
            .map_or(Marks::default(), |row| source.tuples.marks(row))
            .truth(source.closed);
        let (passed, atom) =
            (truth == if relation.is_negative() { Truth::False } else { Truth::True }, values.display(atom));
        let mut result = build!(TestResult {
            kind: Some(TestKind::Expect),
            name: format!("{}{atom}", if relation.is_negative() { "-" } else { "" }),
            passed: Some(passed),
            text: format!("{atom} is {}{truth}", if truth == Truth::Conflict { "in " } else { "" }),
            position: to_protocol(rules.program.diagnostic(rules.program.statements[statement as usize].span, ""))
                .position,
        });
        if passed {
            return Ok(result);
        }
        if let ([keys @ .., _], Truth::False) = (arguments, truth)
            && !keys.is_empty()
        {
            source.tuples.matching(values, &[keys, &[Value::NONE]].concat(), |row| {
                if source.tuples.marks(row).truth(source.closed) == Truth::True {
                    let mut text = "the value is ".to_owned();
                    write_plain(values, source.tuples.cell(values, row, keys.len()), &mut text);
                    result.reasons.push(text);
                }
                result.reasons.len() < 5
            });
        }
        diagnosis.explain_literal(relation, arguments, truth);
        result.reasons.extend(diagnosis.sentences().map(|own| own.1.to_owned()).filter(|own| *own != result.text));
        Ok(result)
    };
    rules.expectations.iter().map(result).collect()
}

/// Each that does not hold, at its place.
pub fn failed_expectations(question: &Question<'_>) -> Result<Vec<Diagnostic>> {
    if question.rules.expectations.is_empty() {
        return Ok(Vec::new());
    }
    let failure = |TestResult { name, text, reasons, position, .. }| {
        let help = Some(reasons.join("; ")).filter(|own| !own.is_empty());
        build!(Diagnostic { message: format!("{name} is expected, but {text}"), help, position })
    };
    Ok(check(question, &question.prepare()?)?
        .into_iter()
        .filter(|own| own.passed == Some(false))
        .map(failure)
        .collect())
}
