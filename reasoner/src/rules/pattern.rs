//! The atoms of requests, such as `p(a,1..3)` or `edge(X,b)`.

use suppose_kb::internal::{Shape, Symbol, Term, Value, Values};

use super::terms::unpool;
use super::{Calculator, Expression, Slot};

const MAX_ALTERNATIVES: usize = 1_000_000;

/// An atom with no arithmetic left in it.
#[derive(Clone, Debug)]
pub struct Template {
    pub atom: Expression,
    pub variables: usize,
}

impl Template {
    /// The same template over another store of values.
    pub fn import(&self, into: &mut Values, from: &Values) -> Template {
        fn copy(expression: &Expression, into: &mut Values, from: &Values) -> Expression {
            match expression {
                Expression::Value(value) => Expression::Value(into.import(from, *value)),
                Expression::Function(name, parts) => Expression::Function(
                    into.symbol(from.text(*name)),
                    parts.iter().map(|p| copy(p, into, from)).collect(),
                ),
                variable => variable.clone(),
            }
        }
        Template { atom: copy(&self.atom, into, from), variables: self.variables }
    }

    /// The values of the variables that make this template, written over `own`, equal to `atom` of `values`.
    pub fn matches(&self, own: &Values, values: &Values, atom: Value) -> Option<Vec<Value>> {
        fn fits(pattern: &Expression, own: &Values, values: &Values, value: Value, bound: &mut [Value]) -> bool {
            match (pattern, values.shape(value)) {
                (Expression::Value(wanted), _) => values.counterpart(own, *wanted) == Some(value),
                (Expression::Variable(slot), _) => {
                    let held = std::mem::replace(&mut bound[*slot], value);
                    held == Value::NONE || held == value
                }
                (Expression::Function(wanted, parts), Shape::Function { name, arguments, negative: false }) => {
                    own.text(*wanted) == values.text(name)
                        && parts.len() == arguments.len()
                        && parts.iter().zip(arguments).all(|(part, &argument)| fits(part, own, values, argument, bound))
                }
                _ => false,
            }
        }
        let mut bound = vec![Value::NONE; self.variables];
        fits(&self.atom, own, values, atom, &mut bound).then_some(bound)
    }
}

/// The templates that a term stands for, once its pools, intervals and arithmetic are worked out.
pub fn expand(term: &Term, calculator: &mut Calculator) -> Result<Vec<Template>, &'static str> {
    let mut templates = Vec::new();
    for term in unpool(term).ok_or("its pools stand for too many atoms")? {
        let mut names = Vec::new();
        let atoms = alternatives(&term, calculator, &mut names)?;
        templates.extend(atoms.into_iter().map(|atom| Template { atom, variables: names.len() }));
    }
    Ok(templates)
}

fn alternatives(
    term: &Term,
    calculator: &mut Calculator,
    names: &mut Vec<Symbol>,
) -> Result<Vec<Expression>, &'static str> {
    const TOO_MANY: &str = "it stands for more than the limit of a million atoms";
    let mut rows = vec![Vec::new()];
    for part in term.parts() {
        let choices = alternatives(part, calculator, names)?;
        if rows.len() * choices.len() > MAX_ALTERNATIVES {
            return Err(TOO_MANY);
        }
        rows = rows
            .iter()
            .flat_map(|row| choices.iter().map(move |c| [&row[..], std::slice::from_ref(c)].concat()))
            .collect();
    }
    let mut found = Vec::new();
    for row in rows {
        let calculation = match term {
            Term::Value(value) => Expression::Value(*value),
            Term::Variable(_) | Term::Anonymous => {
                let name = if let Term::Variable(name) = term { *name } else { Symbol::EMPTY };
                let known = names.iter().position(|&other| other == name && name != Symbol::EMPTY);
                names.extend(known.is_none().then_some(name));
                Expression::Variable(Slot::new(known.unwrap_or(names.len() - 1)))
            }
            Term::Function(name, _) => Expression::function(&mut calculator.values, *name, row),
            _ if row.iter().any(|part| part.as_value().is_none()) => {
                return Err("arithmetic cannot have variables here");
            }
            Term::Unary(operator, _) => Expression::Unary(*operator, Box::new(row[0].clone())),
            Term::Binary(operator, _) => Expression::Binary(*operator, Box::new([row[0].clone(), row[1].clone()])),
            Term::Interval(_) | Term::Pool(_) => {
                let end =
                    |at: usize| row[at].as_value().and_then(Value::as_small).ok_or("an interval needs whole numbers");
                if found.len() as i64 + end(1)? - end(0)? >= MAX_ALTERNATIVES as i64 {
                    return Err(TOO_MANY);
                }
                found.extend((end(0)?..=end(1)?).map(|whole| Expression::Value(calculator.values.integer(whole))));
                continue;
            }
        };
        found.push(match calculation {
            Expression::Unary(..) | Expression::Binary(..) => Expression::Value(
                calculator.evaluate(&calculation).ok().flatten().ok_or("its arithmetic has no result")?,
            ),
            plain => plain,
        });
    }
    Ok(found)
}
