//! Files as people save them. Each gives what the clean file gives, or one exact message.

mod lookalikes;
mod tables;
mod text;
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
