//! The `suppose` command: arguments in, text out.

mod arguments;
mod batch;
mod failure;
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

use clap::Parser;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    match run::run(arguments::Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
