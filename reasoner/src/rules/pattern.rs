//! The atoms of requests, such as `p(a,1..3)` or `edge(X,b)`.

use suppose_kb::internal::{Number, Shape, Symbol, Term, Value, Values};

use super::terms::{combinations, unpool};
use super::{Calculator, Expression, Slot};

const MAX_ALTERNATIVES: usize = 1_000_000;
const MAX_ARGUMENTS: usize = 20 * MAX_ALTERNATIVES;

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
    const TOO_MANY: &str = "it stands for more than the limit of a million atoms, or of 20 million arguments";
    let (mut lists, mut count) = (Vec::new(), 1);
    for part in term.parts() {
        let choices = alternatives(part, calculator, names)?;
        count *= choices.len();
        if count > MAX_ALTERNATIVES || count * term.parts().len() > MAX_ARGUMENTS {
            return Err(TOO_MANY);
        }
        lists.push(choices);
    }
    let mut found = Vec::new();
    for row in combinations(lists) {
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
            Term::Call(function, _) => Expression::Call(*function, row.into()),
            Term::Interval(_) | Term::Pool(_) => {
                let end = |at: usize| calculator.values.as_number(row[at].as_value()?)?.whole();
                let (low, high) = end(0).zip(end(1)).ok_or("an interval needs whole numbers")?;
                if high.saturating_sub(low) >= (MAX_ALTERNATIVES - found.len()) as i128 {
                    return Err(TOO_MANY);
                }
                let numbers = (low..=high).filter_map(|whole| Number::new(whole, 0).ok());
                found.extend(numbers.map(|number| Expression::Value(calculator.values.number(number))));
                continue;
            }
        };
        found.push(match calculation {
            Expression::Unary(..) | Expression::Binary(..) | Expression::Call(..) => Expression::Value(
                calculator.evaluate(&calculation).ok().flatten().ok_or("its arithmetic has no result")?,
            ),
            plain => plain,
        });
    }
    Ok(found)
}
