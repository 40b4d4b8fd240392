//! Stored bases on the command line: `kb`, `token`, `serve`, and `kb:NAME` as a source.

mod backup;
mod client;
mod kb;
mod scenario;
mod serve;
mod sources;
mod text;
mod token;

use std::path::PathBuf;

pub use kb::upload;
pub use sources::gather;

use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Store bases, and look at their history
    #[command(after_help = "Example:\n  suppose kb put loan examples/loan/*\n  suppose eval kb:loan")]
    Kb {
        #[command(subcommand)]
        command: kb::Command,
        #[command(flatten)]
        options: Options,
    },
    /// Make and revoke the tokens that give access to a server
    #[command(after_help = "Example:\n  suppose token create reports --role reader")]
    Token {
        #[command(subcommand)]
        command: token::Command,
        #[command(flatten)]
        options: Options,
    },
    /// Start the workbench, which does all of this in a browser, and the HTTP API
    #[command(
        after_help = "Examples:\n  suppose serve\n  suppose serve --data /var/lib/suppose --allow-host rules.example"
    )]
    Serve(serve::Arguments),
}

#[derive(clap::Args)]
#[group(id = "stored")]
pub struct Options {
    #[command(flatten)]
    store: StoreOptions,
    /// Answer in JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Args)]
pub struct StoreOptions {
    /// The folder of stored bases, such as kb:NAME [default: $SUPPOSE_DATA, or suppose-data]
    #[arg(long, value_name = "DIR", global = true, help_heading = "Stored bases")]
    data: Option<PathBuf>,
    /// Go through the server that holds the folder [default: $SUPPOSE_SERVER]
    #[arg(long, value_name = "URL", global = true, conflicts_with = "data", help_heading = "Stored bases")]
    server: Option<String>,
    /// The token for that server
    #[arg(long, global = true, env = "SUPPOSE_TOKEN", hide_env_values = true, help_heading = "Stored bases")]
    token: Option<String>,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn data_folder(given: Option<&PathBuf>) -> PathBuf {
    given.cloned().unwrap_or_else(|| variable("SUPPOSE_DATA").unwrap_or("suppose-data".into()).into())
}

pub fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Kb { command, options } => kb::run(command, &options),
        Command::Token { command, options } => token::run(command, &options),
        Command::Serve(arguments) => serve::run(arguments),
    }
}
