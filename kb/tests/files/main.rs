//! Files as people save them. Each gives what the clean file gives, or one exact message.

mod calls;
mod cells;
mod chances;
mod columns;
mod layouts;
mod limits;
mod lookalikes;
mod mismatches;
mod options;
mod parts;
mod tables;
mod text;
mod typed;
mod workbooks;

use suppose_kb::internal::Printer;
use suppose_kb::{Diagnostic, LoadOptions, Source, load};

/// The facts and statements on one line, then a line for each warning; or a line for each error.
fn read_all(files: &[(&str, &[u8])], options: &LoadOptions) -> String {
    let lines = |kind, all: &[Diagnostic]| all.iter().map(|one| format!("\n{kind}: {one}")).collect::<String>();
    let sources: Result<_, _> = files.iter().map(|&(name, bytes)| Source::decode(name, bytes.to_vec())).collect();
    let program = match sources.map_err(|error| vec![error]).and_then(|sources| load(sources, options)) {
        Ok(program) => program,
        Err(errors) => return lines("error", &errors)[1..].to_owned(),
    };
    let facts = program.facts.iter().map(|fact| program.values.display(fact.atom) + ".");
    let statements = program.statements.iter().map(|statement| Printer::new(&program.values).statement(statement));
    facts.chain(statements).collect::<Vec<_>>().join(" ") + &lines("warning", &program.warnings)
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> String {
    read_all(&[(name, bytes.as_ref())], &LoadOptions::default())
}

fn options(change: impl FnOnce(&mut LoadOptions)) -> LoadOptions {
    let mut options = LoadOptions::default();
    change(&mut options);
    options
}

/// The terms that a column of cells becomes, with any message.
fn column(cells: &[&str]) -> String {
    let table = cells.iter().fold("x,y".to_owned(), |table, cell| format!("{table}\n\"{cell}\",k"));
    read("t.csv", table).replace("t(", "").replace(",k).", "")
}

/// A reading without the help of its messages.
fn brief(text: &str) -> String {
    let message = |line: &str| {
        let mut depth = 0;
        let opens = |&(_, c): &(usize, char)| {
            depth += i32::from(c == ')') - i32::from(c == '(');
            depth == 0
        };
        let help = line.char_indices().rev().find(opens).filter(|_| line.ends_with(')'));
        line[..help.map_or(line.len(), |(at, _)| at)].trim_end().replace("warning: ", "")
    };
    text.lines().map(message).collect::<Vec<_>>().join("\n")
}
