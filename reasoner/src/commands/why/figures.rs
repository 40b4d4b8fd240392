//! Puts what an aggregate or a `forall` comes to into words.

use suppose_kb::internal::{AggregateFunction as Function, Comparison, Number, Value, Values};

use crate::ground::Tally;

/// `rows` says of each whether it holds, and `holds` says that of the whole condition. `None` is unknown.
pub fn figures(tally: &Tally, rows: &[Option<bool>], holds: Option<bool>, values: &mut Values) -> String {
    let count = |decision| rows.iter().filter(|&&row| row == decision).count();
    let (function, guards, weights) = match tally {
        Tally::Aggregate { function, guards, weights } => (*function, guards, weights),
        Tally::Every(names) => {
            let names = names.iter().map(|&name| values.text(name)).collect::<Vec<_>>().join(",");
            let among = |count: usize| match rows.len() {
                1 => format!("the one value of {names}"),
                all if count == all => format!("all {all} values of {names}"),
                all => format!("{count} of {all} values of {names}"),
            };
            return match holds {
                Some(true) if rows.is_empty() => format!("there is no value of {names} to check"),
                Some(true) => format!("the condition holds for {}", among(rows.len())),
                Some(false) => format!("the condition fails for {}", among(count(Some(false)))),
                None => format!("the condition is unknown for {}", among(count(None))),
            };
        }
    };
    let counted = weights.iter().zip(rows).filter(|(_, row)| **row == Some(true)).map(|(&weight, _)| weight);
    let (blanks, known): (Vec<Value>, Vec<Value>) = counted.partition(|&weight| weight == Value::MISSING);
    let figure = figure(function, &known, values);
    let mut text = subject(function, known.len())
        + &figure.map_or(" is too large".to_owned(), |own| format!(" is {}", values.display(own)));
    let open = [(count(None), "undecided"), (blanks.len(), "blank")].into_iter().filter(|own| own.0 > 0);
    let open: Vec<String> = open.map(|(count, word)| format!("{count} more {word}")).collect();
    let bound = |&(comparison, bound): &(Comparison, Value)| format!("{} {}", comparison.text(), values.display(bound));
    let Some(figure) = figure.filter(|_| open.is_empty()) else {
        text.extend((!open.is_empty()).then(|| format!(" so far, with {}", open.join(" and "))));
        let bounds =
            guards.iter().filter(|guard| guard.1 != Value::MISSING).map(bound).collect::<Vec<_>>().join(" and ");
        return match holds {
            _ if bounds.is_empty() => text,
            Some(true) => format!("{text}, so it is {bounds} in any case"),
            Some(false) => format!("{text}, so it cannot be {bounds}"),
            None => format!("{text}, and has to be {bounds}"),
        };
    };
    for guard @ &(comparison, limit) in guards {
        let verdict = match comparison.accepts(values.compare(figure, limit)) {
            _ if limit == Value::MISSING => " is unknown",
            true if comparison == Comparison::Equal || holds == Some(false) => continue,
            true => "",
            false => " is false",
        };
        text += &format!(", and {} {}{verdict}", values.display(figure), bound(guard));
    }
    text
}

fn subject(function: Function, count: usize) -> String {
    let name = match function {
        Function::Set | Function::Count => return "the count".to_owned(),
        Function::Min => "least",
        Function::Max => "greatest",
        _ => "sum",
    };
    format!("the {name} of {count} value{}", if count == 1 { "" } else { "s" })
}

pub fn figure(function: Function, weights: &[Value], values: &mut Values) -> Option<Value> {
    let (order, all) = (|a: &Value, b: &Value| values.compare(*a, *b), weights.iter().copied());
    match function {
        Function::Min => Some(all.min_by(order).unwrap_or(Value::SUPREMUM)),
        Function::Max => Some(all.max_by(order).unwrap_or(Value::INFIMUM)),
        _ => {
            let sum = all.filter_map(|weight| values.as_number(weight)).try_fold(Number::ZERO, Number::plus);
            sum.ok().map(|sum| values.number(sum))
        }
    }
}
