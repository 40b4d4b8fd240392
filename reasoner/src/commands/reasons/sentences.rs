//! The words of a reason, with the names of columns and the actual figures.

use suppose_kb::internal::{
    self as syntax, Comparison, Formula, Head, Prefix, Signature, Term, UnaryOperator, Value, Values,
};

use crate::commands::why::wording::{describe, fill, write_plain};
use crate::rules::{Calculator, Expression, PredicateId, Relation, Rules, day_of, short_number};

pub fn write_figure(values: &Values, term: Value, out: &mut String) {
    match values.as_number(term).filter(|_| !term.is_inline()) {
        Some(number) => *out += &short_number(number),
        None if term == Value::MISSING => *out += "blank",
        None => write_plain(values, term, out),
    }
}

/// Writes the terms of one rule under a binding.
pub struct Terms<'t> {
    /// For each variable, what to call it.
    pub names: &'t [String],
    pub calculator: &'t mut Calculator,
}

impl Terms<'_> {
    fn write(&self, term: &Expression, is_operand: bool, out: &mut String) {
        let values = &self.calculator.values;
        let list = |name: &str, parts: &[Expression], out: &mut String| {
            *out += name;
            for (at, part) in parts.iter().enumerate() {
                *out += if at == 0 { "(" } else { ", " };
                self.write(part, false, out);
            }
            out.push(')');
        };
        match term {
            Expression::Value(value) => write_figure(values, *value, out),
            Expression::Variable(slot) => {
                out.extend([&*self.names[*slot], " "].into_iter().filter(|_| !self.names[*slot].is_empty()));
                write_figure(values, self.calculator.environment[*slot], out);
            }
            Expression::Function(name, parts) => list(values.text(*name), parts, out),
            Expression::Call(function, parts) => list(function.name(), parts, out),
            Expression::Unary(operator, part) => {
                let name = match operator {
                    UnaryOperator::Minus => "-",
                    UnaryOperator::Absolute => "abs",
                    UnaryOperator::Complement => "~",
                };
                list(name, std::slice::from_ref(part), out);
            }
            Expression::Binary(operator, parts) => {
                out.extend(is_operand.then_some('('));
                self.write(&parts[0], true, out);
                out.extend([" ", operator.text().trim(), " "]);
                self.write(&parts[1], true, out);
                out.extend(is_operand.then_some(')'));
            }
        }
    }

    /// A term with its variables' names and values, and what it comes to.
    pub fn side(&mut self, term: &Expression, out: &mut String) {
        self.write(term, false, out);
        if let Some(value) = (!term.parts().is_empty()).then(|| self.calculator.evaluate(term).ok().flatten()).flatten()
        {
            *out += " = ";
            write_figure(&self.calculator.values, value, out);
        }
    }

    /// That a comparison is false, where its left side has the value `left`.
    pub fn failure(&mut self, comparison: Comparison, sides: &[Expression; 2], left: Value, out: &mut String) {
        if sides[0].as_value().is_some() && sides[1].as_value().is_none() {
            let right = self.calculator.evaluate(&sides[1]).ok().flatten().unwrap_or(left);
            return self.failure(comparison.flipped(), &[sides[1].clone(), sides[0].clone()], right, out);
        }
        let values = &self.calculator.values;
        let is_date = day_of(values, left).is_some();
        let verb = match (comparison, &sides[0]) {
            (Comparison::Equal | Comparison::NotEqual, Expression::Variable(slot)) if !self.names[*slot].is_empty() => {
                out.extend([&*self.names[*slot], " is "]);
                write_figure(values, left, out);
                if comparison == Comparison::Equal {
                    *out += ", not ";
                    self.side(&sides[1], out);
                }
                return;
            }
            (Comparison::Equal, _) => [" is not "; 2],
            (Comparison::NotEqual, _) => [" is "; 2],
            (Comparison::LessOrEqual, _) => [" is above ", " is after "],
            (Comparison::Less, _) => [" is not below ", " is not before "],
            (Comparison::GreaterOrEqual, _) => [" is below ", " is before "],
            (Comparison::Greater, _) => [" is not above ", " is not after "],
        };
        self.side(&sides[0], out);
        *out += verb[usize::from(is_date)];
        self.side(&sides[1], out);
    }
}

/// Writes what `#describe` says of a ground literal, and says whether it says anything.
pub fn write_described(
    rules: &Rules,
    values: &mut Values,
    relation: Relation,
    arguments: &[Value],
    out: &mut String,
) -> bool {
    let Some(first) =
        rules.descriptions.iter().find(|own| own.relation == relation && !arguments.contains(&Value::NONE))
    else {
        return false;
    };
    let is_plain = |(at, part): (usize, &Expression)| matches!(part, Expression::Variable(slot) if slot.index() == at);
    if first.atom.parts().len() == arguments.len() && first.atom.parts().iter().enumerate().all(is_plain) {
        fill(first, values, |slot| arguments[slot], out);
        return true;
    }
    let atom = values.function(rules.predicate(relation.predicate()).signature.name, arguments);
    describe(rules, values, relation, atom).map(|text| *out += &text).is_some()
}

/// What `#describe` says of a ground literal, or of its atom.
pub fn described(rules: &Rules, values: &mut Values, literal: Relation, arguments: &[Value]) -> Option<String> {
    let mut text = String::new();
    let is_described = write_described(rules, values, literal, arguments, &mut text)
        || literal.is_negative() && {
            text += "it is false that ";
            write_described(rules, values, literal.opposite(), arguments, &mut text)
        };
    is_described.then_some(text)
}

/// A written literal, for some arguments of its rule's head, by `#describe` or by the cells that it tests.
pub fn condition_in_words(
    rules: &Rules,
    values: &mut Values,
    rule: &syntax::Rule,
    condition: &Formula,
    head: &[Value],
) -> Option<String> {
    let Formula::Literal(own) = condition else { return None };
    let terms = if let Head::Literal(head) = &rule.head { head.atom.parts() } else { &[] };
    let (name, written) = match &own.literal.atom {
        Term::Function(name, parts) => (*name, parts.to_vec()),
        Term::Value(atom) => (values.name(*atom), values.arguments(*atom).iter().copied().map(Term::Value).collect()),
        _ => return None,
    };
    let value = |term: &Term| term.as_value().or_else(|| Some(*terms.iter().zip(head).find(|own| own.0 == term)?.1));
    let arguments = Vec::from_iter(written.iter().map(|term| value(term).unwrap_or(Value::NONE)));
    let predicate = rules.predicate_ids.get(Signature { name, arity: written.len() as u32 })?;
    let is_denied = own.literal.negative != (own.prefix == Prefix::Not);
    described(rules, values, Relation::new(predicate, is_denied), &arguments).or_else(|| {
        let cell = |(column, at): &(String, usize)| {
            let mut text = format!("{column} is ");
            write_plain(values, written[*at].as_value()?, &mut text);
            Some(text)
        };
        let cells = Vec::from_iter(own.literal.columns.as_ref()?.named.iter().filter_map(cell));
        (!cells.is_empty() && !is_denied).then(|| cells.join(" and "))
    })
}

/// An atom with `_` for what is not known. A table's has only its known columns, by name.
pub fn write_atom(rules: &Rules, values: &Values, predicate: PredicateId, arguments: &[Value], out: &mut String) {
    let signature = rules.predicate(predicate).signature;
    let names = arguments.contains(&Value::NONE).then(|| rules.program.column_names(signature)).flatten();
    let (names, mut lead) = (names.filter(|names| names.iter().all(|name| !name.is_empty())), "(");
    *out += values.text(signature.name);
    for (at, &term) in arguments.iter().enumerate().filter(|own| *own.1 != Value::NONE || names.is_none()) {
        *out += std::mem::replace(&mut lead, if names.is_some() { ", " } else { "," });
        out.extend(names.iter().flat_map(|names| [&*names[at], ": "]));
        if term == Value::NONE { out.push('_') } else { values.write(out, term) }
    }
    out.extend((lead != "(").then_some(')'));
}

/// Several sentences as one. Those that each deny a cell another value become a list of the values.
pub fn listed<'t>(sentences: impl Iterator<Item = &'t str>) -> String {
    const DENIAL: &str = ", not ";
    let mut parts: Vec<(&str, Vec<&str>)> = Vec::new();
    for sentence in sentences {
        let (start, denied) = sentence
            .split_once(DENIAL)
            .filter(|own| !own.1.contains([',', ':']))
            .map_or((sentence, None), |own| (own.0, Some(own.1)));
        match parts.iter_mut().find(|own| own.0 == start) {
            Some(own) => own.1.extend(denied.filter(|value| !own.1.contains(value))),
            None => parts.push((start, denied.into_iter().collect())),
        }
    }
    let written = |(start, denied): (&str, Vec<&str>)| match &denied[..] {
        [] => start.to_owned(),
        [only] => [start, DENIAL, only].concat(),
        [others @ .., last] => format!("{start}{DENIAL}{} or {last}", others.join(", ")),
    };
    parts.into_iter().map(written).collect::<Vec<_>>().join(", and ")
}
