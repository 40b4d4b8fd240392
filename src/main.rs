//! The `suppose` command: arguments in, text out.

mod arguments;
mod batch;
mod chance;
mod failure;
mod help;
mod input;
mod interview;
mod output;
mod results;
mod run;
mod stored;
mod table;
mod test;
mod text;

use std::process::ExitCode;

use clap::FromArgMatches;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = arguments::Cli::from_arg_matches(&help::command().get_matches()).unwrap_or_else(|error| error.exit());
    match run::run(cli.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
