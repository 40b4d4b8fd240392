//! Where sources come from.

use suppose_kb::{LoadOptions, Source};

use crate::arguments::Sources;
use crate::failure::Failure;
use crate::input;

#[derive(clap::Subcommand)]
pub enum Command {}

#[derive(clap::Args)]
pub struct StoreOptions {}

pub fn run(command: Command) -> Result<(), Failure> {
    match command {}
}

/// The texts that the arguments name, and how to read them.
pub fn gather(sources: &Sources, _store: &StoreOptions) -> Result<(Vec<Source>, LoadOptions), Failure> {
    let texts = sources.paths.iter().map(|path| input::read_source(path)).collect::<Result<_, _>>()?;
    Ok((texts, input::load_options(sources)))
}
