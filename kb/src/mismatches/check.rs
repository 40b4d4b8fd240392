//! Goes through the meetings of a program. A written time is respelled as its column is, and the rest get warnings.

use hashbrown::{HashMap, HashSet};

use super::flow::{Flow, Meeting, Origin};
use super::verdict::mismatch;
use crate::cell::{Clock, Sort};
use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::stop::Stop;
use crate::syntax::{Formula, StatementKind, Term};
use crate::value::{Shape, Symbol, Value, Values, WordKind};

const MAX_WARNINGS: usize = 10;

/// The variable and the value of a comparison that has one of each.
fn variable_and_value(sides: &[Term; 2]) -> Option<(Symbol, Value)> {
    let (&[Term::Variable(name), Term::Value(value)] | &[Term::Value(value), Term::Variable(name)]) = sides else {
        return None;
    };
    Some((name, value))
}

/// The spelling that a column of times has for the time that it is compared with, so that `T <= "12:00"` holds at
/// `12:00:00`.
fn respelled(flow: &Flow<'_>, meeting: &Meeting<'_>, values: &Values) -> Option<((Symbol, Value), String)> {
    let (variable, value) = variable_and_value(meeting.written?)?;
    let Shape::String(text) = values.shape(value) else { return None };
    let column = flow.contents(meeting.sides[usize::from(meeting.written?[0] == Term::Value(value))]);
    let with_seconds = match [Sort::Minutes, Sort::Seconds, Sort::TimeText].map(|sort| column[sort as usize]) {
        [Some(Origin::Cell { .. }), None, None] => false,
        [None, Some(Origin::Cell { .. }), None] => true,
        _ => return None,
    };
    Some(((variable, value), Clock::alone(values.text(text))?.spelled(with_seconds)))
}

pub fn check(program: &mut Program, stop: &Stop) -> Result<(), Diagnostic> {
    let values = &program.values;
    // Without tables, the run itself tells of all but dates in another spelling.
    let is_odd_date = |(_, kind, text)| kind == WordKind::String && Sort::of_text(text) == Sort::DateText;
    if program.tables.is_empty() && !values.words(0..values.count()).any(is_odd_date) {
        return Ok(());
    }
    let flow = Flow::new(program, stop)?;
    let (mut times, mut warned, mut warnings) = (HashMap::<_, HashMap<_, _>>::new(), HashSet::new(), Vec::new());
    for meeting in &flow.meetings {
        stop.check()?;
        if let Some((comparison, time)) = respelled(&flow, meeting, values) {
            times.entry(meeting.statement).or_default().insert(comparison, time);
        } else if warnings.len() < MAX_WARNINGS
            && let Some((message, help)) =
                mismatch(program, meeting.sides.map(|side| flow.contents(side)).each_ref(), meeting.is_ordering)
            && warned.insert(message.clone())
        {
            warnings.push(program.diagnostic(flow.span(meeting), message).with_help(help));
        }
    }
    drop(flow);
    program.warnings.extend(warnings);
    let mut times: Vec<_> = times.into_iter().collect();
    times.sort_unstable_by_key(|own| own.0);
    for (statement, times) in times {
        let StatementKind::Rule(rule) = &mut program.statements[statement].kind else { continue };
        rule.each_condition_mut(&mut |condition| {
            if let Formula::Compare(_, sides) = condition
                && let Some(time) = variable_and_value(sides).and_then(|comparison| times.get(&comparison))
            {
                sides[usize::from(matches!(sides[0], Term::Variable(_)))] = Term::Value(program.values.string(time));
            }
        });
    }
    Ok(())
}
