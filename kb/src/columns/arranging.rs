//! Changes to the rows of tables: the order of their columns, and their numbers.

use hashbrown::HashMap;

use super::headers::{ROW, normalised_column};
use crate::diagnostic::Diagnostic;
use crate::program::{Program, Table};
use crate::stop::Stop;
use crate::value::{Value, Values};

pub fn names(table: &Table) -> Vec<String> {
    let mut names: Vec<String> = table.names.iter().map(|header| normalised_column(header)).collect();
    // A header that happens to be spelled so is a column like any other.
    names.iter_mut().filter(|name| *name == ROW).for_each(|name| *name = "row".to_owned());
    names.resize(table.signature.arity as usize, String::new());
    names
}

/// For each wanted name, its place among `own`, if those are the same names in another order. Equal ones keep theirs.
pub fn other_order(own: &[String], wanted: &[String]) -> Option<Vec<usize>> {
    let mut places: HashMap<&str, Vec<usize>> = HashMap::new();
    own.iter().enumerate().rev().for_each(|(at, name)| places.entry(name).or_default().push(at));
    wanted.iter().map(|name| places.get_mut(&**name)?.pop()).collect::<Option<_>>().filter(|_| own != wanted)
}

fn rewrite(
    program: &mut Program,
    table: usize,
    stop: &Stop,
    mut change: impl FnMut(&mut Vec<Value>, &mut Values),
) -> Result<(), Diagnostic> {
    let Program { values, facts, table_details, .. } = program;
    let (table, mut cells, mut steps) = (&table_details[table], Vec::new(), 0);
    for atom in &mut facts.atoms_mut()[table.facts.clone()] {
        stop.step(&mut steps)?;
        cells.clear();
        cells.extend_from_slice(values.arguments(*atom));
        change(&mut cells, values);
        *atom = values.function(table.signature.name, &cells);
    }
    Ok(())
}

pub fn reorder(program: &mut Program, table: usize, order: Vec<usize>, stop: &Stop) -> Result<(), Diagnostic> {
    rewrite(program, table, stop, |cells, _| {
        order.iter().for_each(|&from| cells.push(cells[from]));
        cells.drain(..order.len());
    })?;
    let table = &mut program.table_details[table];
    table.names = order.iter().map(|&from| table.names.get(from).cloned().unwrap_or_default()).collect();
    table.sorts = order.iter().map(|&from| std::mem::take(&mut table.sorts[from])).collect();
    table.order = order;
    Ok(())
}

/// Gives each row one more argument, which counts on from `last`.
pub fn number(program: &mut Program, table: usize, last: &mut i64, stop: &Stop) -> Result<(), Diagnostic> {
    rewrite(program, table, stop, |cells, values| {
        *last += 1;
        cells.push(values.integer(*last));
    })?;
    let own = &mut program.table_details[table];
    own.names.resize(own.signature.arity as usize, String::new());
    own.names.push(ROW.to_owned());
    own.signature.arity += 1;
    program.tables[table] = own.signature;
    Ok(())
}
