//! Reads a model's decision table into rows.

use super::boxed::excerpt;
use super::hits::{Draft, Entry, Gathering};
use super::operands::{Operand, Scalar, Wanted};
use super::{Compiled, Compiler, Place, name_of};
use crate::decisions::{TableInput, any, worded};
use crate::feel::{Datum, Expression, Tests, Type, Unary, parse_tests, tidied};
use crate::syntax::{AggregateFunction, Formula, Policy, Term, Test};
use crate::xml::Element;

struct Output {
    name: String,
    kind: Type,
    /// Its values, with the first in priority first.
    order: Vec<Datum>,
}

impl<'a> Compiler<'a> {
    fn policy(&self, table: &Element) -> Compiled<(Policy, bool, Gathering)> {
        let written = table.attribute("hitPolicy").unwrap_or("UNIQUE").replace('_', " ");
        let gathering = match table.attribute("aggregation").filter(|_| written == "COLLECT") {
            None => Gathering::List,
            Some("SUM") => Gathering::Figure(AggregateFunction::Sum),
            Some("MIN") => Gathering::Figure(AggregateFunction::Min),
            Some("MAX") => Gathering::Figure(AggregateFunction::Max),
            Some("COUNT") => Gathering::Figure(AggregateFunction::Count),
            Some(other) => return self.refuse(format!("there is no aggregation {other}")),
        };
        let policy = match &*written {
            "UNIQUE" => Policy::Unique,
            "ANY" => Policy::Any,
            "FIRST" | "PRIORITY" => Policy::First,
            "COLLECT" | "RULE ORDER" | "OUTPUT ORDER" => Policy::Collect,
            other => return self.refuse(format!("there is no hit policy {other}")),
        };
        Ok((policy, matches!(&*written, "PRIORITY" | "OUTPUT ORDER"), gathering))
    }

    /// Works on the tests that an element's text is, unless any value passes them.
    fn with_tests<T>(
        &mut self,
        element: &Element,
        title: String,
        work: impl FnOnce(&mut Self, &Tests) -> Compiled<T>,
    ) -> Compiled<Option<T>> {
        self.at(Place { span: element.span, text: excerpt(element.content()), title, ..self.place.clone() }, |own| {
            own.check_language(element)?;
            let tests = parse_tests(element.content(), &mut own.names).map_err(|cause| own.misread(cause))?;
            tests.map(|tests| work(own, &tests)).transpose()
        })
    }

    fn table_input(&mut self, input: &Element) -> Compiled<(TableInput, Scalar)> {
        let Some(expression) = input.child("inputExpression") else {
            return self.refuse("a column of the table has no input expression");
        };
        let name = excerpt(input.attribute("label").unwrap_or(expression.content()));
        let value = match input.prefixed("inputVariable").filter(|_| expression.content().is_empty()) {
            Some(variable) => self.name(variable)?,
            None => self.literal(expression, &Wanted::ANY)?,
        };
        let mut value = self.scalar(&value)?;
        if !matches!(value.term, Term::Variable(_)) {
            let predicate = self.part(&name);
            value = self.define(predicate, value);
        }
        let Term::Variable(variable) = value.term else { unreachable!("it has just been made one") };
        let holds = |own: &mut Self, tests: &Tests| Ok(own.tests(&value, tests)?.holds);
        let listed =
            input.child("inputValues").map(|own| self.with_tests(own, self.place.title.clone(), holds)).transpose()?;
        let domain = match (listed.flatten(), &value.kind) {
            (Some(listed), _) => Some(listed),
            (None, Type::Limited(limited)) => Some(holds(self, &limited.allowed)?),
            (None, Type::Boolean) => Some(self.truth(&value)).map(|own| any([own.holds, own.fails])),
            _ => None,
        };
        let is_whole = matches!(expression.attribute("typeRef"), Some("integer" | "long"));
        Ok((TableInput { name, variable, domain, is_whole }, value))
    }

    fn table_output(&mut self, output: &Element, is_ranked: bool) -> Compiled<Output> {
        let literal = |own: &Self, part: &Unary| match part {
            Unary::Value(Expression::Literal(datum)) => Ok(datum.clone()),
            _ => own.unsupported("an order of outputs that is not a list of values is"),
        };
        let listed = output.child("outputValues").filter(|_| is_ranked);
        let order = listed.map(|own| {
            self.with_tests(own, self.place.title.clone(), |own, tests| {
                tests.parts.iter().map(|part| literal(own, part)).collect()
            })
        });
        // Some editors give an output the type of the whole list.
        let kind = Some(self.type_of(output)?).filter(|own| !matches!(own.base(), Type::List(_))).unwrap_or(Type::Any);
        let order = match (order.transpose()?.flatten(), &kind) {
            (None, Type::Limited(limited)) if is_ranked => {
                limited.allowed.parts.iter().filter_map(|part| literal(self, part).ok()).collect()
            }
            (order, _) => order.unwrap_or_default(),
        };
        Ok(Output {
            name: tidied(output.attribute("name").or(output.attribute("label")).unwrap_or_default()),
            kind,
            order,
        })
    }

    /// One value for some outputs, and its place in their order.
    fn outputs<'e>(
        &mut self,
        outputs: &[Output],
        entries: impl Iterator<Item = Option<&'e Element>>,
    ) -> Compiled<(Operand<'a>, Vec<usize>)> {
        let (mut fields, mut places) = (Vec::new(), Vec::new());
        for (output, entry) in outputs.iter().zip(entries) {
            let value = match entry {
                Some(entry) => self.in_branch(|own| own.literal(entry, &Wanted::ANY))?,
                None => self.constant(&Datum::Null).into(),
            };
            let value = self.conformed(value, &output.kind)?;
            if !output.order.is_empty() {
                let scalar = self.scalar(&value)?;
                let Some(datum) = self.datum(&scalar) else {
                    return self.unsupported("an order of outputs that are worked out is");
                };
                places.push(output.order.iter().position(|own| *own == datum).unwrap_or(output.order.len()));
            }
            fields.push((output.name.clone(), value));
        }
        Ok((if fields.len() == 1 { fields.remove(0).1 } else { Operand::Record(fields.into()) }, places))
    }

    fn table_row(
        &mut self,
        rule: &Element,
        inputs: &[(&Element, TableInput, Scalar)],
        outputs: &[Output],
    ) -> Compiled<(Entry<'a>, Vec<usize>)> {
        let counts = ["inputEntry", "outputEntry"].map(|name| rule.all(name).count());
        if counts != [inputs.len(), outputs.len()] {
            let (ins, outs) = (inputs.len(), outputs.len());
            return self.refuse(format!(
                "the row has {} tests and {} outputs, and the table {ins} and {outs}",
                counts[0], counts[1]
            ));
        }
        let mut tests = Vec::new();
        for (cell, (column, input, subject)) in rule.all("inputEntry").zip(inputs) {
            let outer = self.locals.len();
            let alias = Some(column.prefixed("inputVariable").unwrap_or("cellInput")).filter(|_| self.is_camunda);
            self.locals.extend(alias.map(|name| (name.to_owned(), subject.clone().into())));
            let title = format!("{}, column {}", self.place.title, input.name);
            let holds = self.with_tests(cell, title, |own, tests| Ok(own.tests(subject, tests)?.holds))?;
            self.locals.truncate(outer);
            let text = || worded(&input.name, &excerpt(cell.content()));
            tests.extend(
                holds.map(|holds| Formula::Test(Test { text: text(), subjects: vec![input.variable], holds }.into())),
            );
        }
        let (value, places) = self.outputs(outputs, rule.all("outputEntry").map(Some))?;
        Ok((Entry { span: rule.span, rank: 0, tests, value }, places))
    }

    pub fn table(&mut self, table: &'a Element, wanted: &Wanted) -> Compiled<Operand<'a>> {
        let ((policy, is_ranked, gathering), mut inputs) = (self.policy(table)?, Vec::new());
        for column in table.all("input") {
            let (input, subject) = self.table_input(column)?;
            inputs.push((column, input, subject));
        }
        let outputs = table.all("output").map(|own| self.table_output(own, is_ranked)).collect::<Compiled<Vec<_>>>()?;
        let names = hashbrown::HashSet::<_>::from_iter(table.all("output").map(name_of));
        if outputs.is_empty() || names.len() < outputs.len() {
            return self.refuse("a table needs an output, and each of several needs a name of its own");
        }
        let mut rows = Vec::new();
        for (rule, number) in table.all("rule").zip(1..) {
            let place =
                Place { span: rule.span, title: format!("{}, row {number}", self.place.title), ..self.place.clone() };
            rows.push(self.at(place, |own| own.table_row(rule, &inputs, &outputs))?);
        }
        let mut order = Vec::from_iter(0..rows.len());
        order.sort_by_key(|&at| &rows[at].1);
        order.into_iter().enumerate().for_each(|(rank, at)| rows[at].0.rank = rank);
        let defaults =
            table.all("output").map(|own| own.child("defaultOutputEntry").filter(|own| !own.content().is_empty()));
        let has_default = defaults.clone().any(|own| own.is_some());
        let unranked = Vec::from_iter(outputs.into_iter().map(|own| Output { order: Vec::new(), ..own }));
        let default = has_default.then(|| self.outputs(&unranked, defaults)).transpose()?.map(|own| own.0);
        let (inputs, entries) =
            (inputs.into_iter().map(|own| own.1).collect(), rows.into_iter().map(|own| own.0).collect());
        let draft = Draft { policy, is_written: true, inputs, entries, default };
        if policy == Policy::Collect { self.gathered(draft, gathering, wanted) } else { self.picked(draft, wanted) }
            .map(Into::into)
    }
}
