//! The table `cases`: an id first, then a column of the right type for each input that the models read.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::inputs::Input;
use crate::columns::normalised_column;
use crate::decisions::compare;
use crate::diagnostic::{Diagnostic, closest};
use crate::facts::Fact;
use crate::feel::Datum;
use crate::program::{Program, Table};
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::{Comparison, Formula, NamedColumns, Signature, Statement, StatementKind, Term};
use crate::value::Value;

pub const CASES: &str = "cases";
const MOST_WARNINGS: usize = 20;

/// Gives the cases' tables their ids, their missing columns and their types, or makes one with a single blank case.
pub fn fit_cases(program: &mut Program, model: Span, stop: &Stop) -> Result<Vec<Diagnostic>, Diagnostic> {
    let name = program.values.symbol(CASES);
    let tables = Vec::from_iter((0..program.tables.len()).filter(|&at| program.tables[at].name == name));
    if tables.is_empty() {
        add_blank_case(program, model);
    }
    let (mut count, mut errors, mut ids) = (0, Vec::new(), Ids::default());
    for table in tables {
        conform(program, table, stop)?;
        lay_out(program, table, &mut count, stop)?;
        errors.extend(ids.add(program, table).err());
    }
    Ok(errors)
}

fn add_blank_case(program: &mut Program, model: Span) {
    let decisions = program.decisions.clone();
    let inputs = decisions.inputs.iter().filter(|own| own.is_read || !own.is_optional).map(|own| own.name.clone());
    let names =
        Vec::from_iter(["id".to_owned()].into_iter().chain(inputs.filter(|own| normalised_column(own) != "id")));
    if let Some(other) =
        program.table_details.iter().find(|table| table.names.iter().any(|own| names[1..].contains(own)))
    {
        let message = format!(
            "the model does not read {}, as its cases are the table `{CASES}`",
            program.sources[other.source as usize].name()
        );
        program.warnings.push(Diagnostic::new(message).with_help(format!("name the file or the sheet `{CASES}`")));
    }
    let mut cells = vec![Value::MISSING; names.len()];
    cells[0] = program.values.integer(1);
    let signature = Signature { name: program.values.symbol(CASES), arity: names.len() as u32 };
    let first = program.facts.atoms().len();
    program.facts.push(Fact { atom: program.values.function(signature.name, &cells), negative: false, span: model });
    program.tables.push(signature);
    let (facts, sorts) = (first..first + 1, vec![Vec::new(); names.len()]);
    let table = Table {
        signature,
        names,
        first_column: 1,
        order: Vec::new(),
        disorder: None,
        source: model.source,
        facts,
        sorts,
    };
    program.table_details.push(table);
}

/// The first row whose cell has one fault, and how many have it.
#[derive(Default)]
struct Strays(Option<(usize, Value, usize)>);

impl Strays {
    fn add(&mut self, fact: usize, cell: Value) {
        self.0.get_or_insert((fact, cell, 0)).2 += 1;
    }
}

/// A cell that does not have its input's type is null, as the standard has it, with a warning.
fn conform(program: &mut Program, table: usize, stop: &Stop) -> Result<(), Diagnostic> {
    let (decisions, own, mut steps) = (program.decisions.clone(), program.table_details[table].clone(), 0);
    let (inputs, null) = (super::Inputs::new(&decisions.inputs), Datum::Null.term(&mut program.values));
    let columns = Vec::from_iter(own.names.iter().enumerate().filter_map(|(at, name)| Some((at, inputs.get(name)?))));
    let mut known: Vec<HashMap<Value, (Option<Value>, bool)>> = vec![HashMap::new(); columns.len()];
    let (mut strays, mut cells) = (Vec::from_iter(columns.iter().map(|_| <[Strays; 2]>::default())), Vec::new());
    let takes_numbers = Vec::from_iter(
        columns.iter().map(|own| matches!(own.1.kind_name(), "number" | "Any") && own.1.allowed.is_none()),
    );
    for fact in own.facts.clone() {
        stop.step(&mut steps)?;
        let (Program { values, facts, spelling, .. }, mut is_changed) = (&mut *program, false);
        cells.clear();
        cells.extend_from_slice(values.arguments(facts.atoms()[fact]));
        for (column, &(at, input)) in columns.iter().enumerate() {
            let cell = cells[at];
            if cell.is_inline() && takes_numbers[column] {
                continue;
            }
            let (read, is_allowed) = *known[column].entry(cell).or_insert_with(|| {
                let read = input.conformed(cell, *spelling, values);
                let passes =
                    |own: Value| input.allowed.as_ref()?.0.holds_for(values, &|term| term.as_value().or(Some(own)));
                (read, read.filter(|&own| own != null && own != Value::MISSING).and_then(passes) != Some(false))
            });
            if read.is_none() || !is_allowed {
                strays[column][usize::from(read.is_some())].add(fact, cell);
            }
            cells[at] = read.unwrap_or(null);
            is_changed |= cells[at] != cell;
        }
        if is_changed {
            facts.atoms_mut()[fact] = values.function(own.signature.name, &cells);
        }
    }
    let mut warnings = Vec::new();
    for (&(at, input), [Strays(mistyped), Strays(unlisted)]) in columns.iter().zip(strays) {
        program.table_details[table].sorts[at].retain(|_| input.kind.is_open());
        let allowed = input.allowed.as_ref().map_or("", |own| &own.1);
        for (stray, cause) in
            [(mistyped, format!("is no {}", input.kind_name())), (unlisted, format!("is not among {allowed}"))]
        {
            let Some((fact, cell, count)) = stray else { continue };
            let others = if count > 1 { format!(", as do {} more of its cells", count - 1) } else { String::new() };
            let cell = Datum::of(cell, &program.values).text();
            let message = format!("column `{}`: `{cell}` {cause}, so it counts as null{others}", own.names[at]);
            warnings.push(
                program
                    .diagnostic(program.facts.get(fact).span, message)
                    .with_help("leave a cell empty if its value is not known"),
            );
        }
    }
    program.warnings.extend(warnings.into_iter().take(MOST_WARNINGS));
    Ok(())
}

/// Puts the id first, or numbers the rows on from `count`, and adds a blank column for each input that has none.
fn lay_out(program: &mut Program, table: usize, count: &mut i64, stop: &Stop) -> Result<(), Diagnostic> {
    let (decisions, old) = (program.decisions.clone(), program.table_details[table].clone());
    let given = Vec::from_iter(old.names.iter().map(|own| normalised_column(own)));
    let (id, known) = (given.iter().position(|own| own == "id"), HashSet::<_>::from_iter(&given));
    let is_absent = |own: &&Input| {
        own.is_read && !known.contains(&normalised_column(&own.name)) && normalised_column(&own.name) != "id"
    };
    let absent = Vec::from_iter(decisions.inputs.iter().filter(is_absent));
    let file = program.sources[old.source as usize].name().to_owned();
    for input in absent.iter().filter(|own| !own.is_optional).take(MOST_WARNINGS) {
        let spare = old.names.iter().filter(|own| decisions.inputs.iter().all(|input| input.name != **own));
        let help = closest(&input.name, spare)
            .map_or("add it".to_owned(), |meant| format!("did you mean its column `{meant}`?"));
        let message = format!("{file} has no column for the input `{}`, so that is blank in every case", input.name);
        program.warnings.push(Diagnostic::new(message).with_help(help));
    }
    if id == Some(0) && absent.is_empty() {
        return Ok(());
    }
    let others = (0..old.signature.arity as usize).filter(|&at| Some(at) != id).map(Some);
    let order = Vec::from_iter([id].into_iter().chain(others).chain(absent.iter().map(|_| None)));
    let (Program { values, facts, .. }, mut cells, mut steps) = (&mut *program, Vec::new(), 0);
    for atom in &mut facts.atoms_mut()[old.facts.clone()] {
        stop.step(&mut steps)?;
        *count += 1;
        cells.clear();
        cells.extend(order.iter().map(|from| from.map_or(Value::MISSING, |at| values.arguments(*atom)[at])));
        cells[0] = if id.is_some() { cells[0] } else { values.integer(*count) };
        *atom = values.function(old.signature.name, &cells);
    }
    let mut added = id.is_none().then_some("id").into_iter().chain(absent.iter().map(|own| &*own.name));
    let name = |from: &Option<usize>| from.map_or_else(|| added.next(), |at| old.names.get(at).map(String::as_str));
    let own = &mut program.table_details[table];
    own.names = order.iter().map(name).map(|own| own.unwrap_or_default().to_owned()).collect();
    own.sorts = order.iter().map(|from| from.map_or_else(Vec::new, |at| old.sorts[at].clone())).collect();
    own.order = order.iter().map(|from| from.unwrap_or(0)).collect();
    own.signature.arity = order.len() as u32;
    program.tables[table] = own.signature;
    Ok(())
}

/// Two rows with one id would give that case two values for each decision.
#[derive(Default)]
struct Ids {
    stored: Vec<bool>,
    inline: HashSet<Value>,
}

impl Ids {
    fn add(&mut self, program: &mut Program, table: usize) -> Result<(), Diagnostic> {
        // Rules name the columns, so the order of the keys does not matter.
        program.table_details[table].disorder = None;
        self.stored.resize(program.values.count(), false);
        let (facts, id) = (program.table_details[table].facts.clone(), |fact| {
            program.values.arguments(program.facts.atoms()[fact])[0]
        });
        for (fact, id) in facts.map(|fact| (fact, id(fact))) {
            let is_new = if id.is_inline() {
                self.inline.insert(id)
            } else {
                !std::mem::replace(&mut self.stored[id.index()], true)
            };
            let message = match id {
                Value::MISSING => "this case has no id".to_owned(),
                _ if is_new => continue,
                _ => format!("an earlier case has the id {} too", program.values.display(id)),
            };
            let help = "give each row an id of its own, or rename the column so that the rows are numbered";
            return Err(program.diagnostic(program.facts.get(fact).span, message).with_help(help));
        }
        Ok(())
    }
}

/// Adds the models' rules. Their atoms of `cases` had the case and then just the variables of some inputs.
pub fn join_cases(program: &mut Program, mut statements: Vec<Statement>) -> Result<(), Diagnostic> {
    let signature = program.named_predicate(CASES)?;
    let place = |input: &Input| match program.find_column(signature, &input.name) {
        Err(error) if input.is_read => Err(error),
        found => Ok(found.ok()),
    };
    let places = program.decisions.inputs.iter().map(place).collect::<Result<Vec<_>, _>>()?;
    let (names, decisions) =
        (program.column_names(signature).unwrap_or_default(), Arc::make_mut(&mut program.decisions));
    decisions.inputs.iter_mut().zip(places).for_each(|(input, place)| input.argument = place);
    decisions.cases = Some(signature);
    let places: HashMap<_, _> = decisions.inputs.iter().filter_map(|own| Some((own.variable, own.argument?))).collect();
    for statement in &mut statements {
        let StatementKind::Rule(rule) = &mut statement.kind else { continue };
        let mut same = Vec::new();
        rule.each_condition_mut(&mut |part| {
            let Formula::Literal(own) = part else { return };
            let Term::Function(name, given) = &mut own.literal.atom else { return };
            if *name != signature.name {
                return;
            }
            let (mut arguments, mut columns) =
                (vec![Term::Anonymous; names.len()], NamedColumns { positional: 1, named: Vec::new() });
            arguments[0] = given[0].clone();
            for term in &given[1..] {
                let Term::Variable(variable) = term else { unreachable!("only variables follow the case") };
                match places[variable] {
                    0 => same.push(compare(term, Comparison::Equal, &given[0])),
                    at => {
                        arguments[at] = term.clone();
                        columns.named.push((names[at].clone(), at));
                    }
                }
            }
            (*given, own.literal.columns) = (arguments.into(), Some(columns.into()));
        });
        rule.body = Some(Formula::joined(true, rule.body.take().into_iter().chain(same)));
    }
    program.statements.extend(statements);
    Ok(())
}
