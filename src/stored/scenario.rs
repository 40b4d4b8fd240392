//! `suppose kb scenario`

use std::io::Write;
use std::path::PathBuf;

use suppose_ui_protocol::server::{SavedScenario, strict_scenario};

use super::client::{Client, Reference, escaped, newest, print};
use super::{Options, kb, text};
use crate::failure::{BAD_INPUT, Failure};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Save the JSON object that --scenario takes; - reads it from standard input
    Save {
        #[arg(value_name = "NAME[@REVISION]")]
        base: Reference,
        scenario: String,
        file: PathBuf,
    },
    /// The saved scenarios, and what is stale in each
    List {
        #[arg(value_name = "NAME[@REVISION]")]
        base: Reference,
    },
    /// A scenario in the ids of a revision, as --scenario takes it. It fails if any part is stale
    Show {
        #[arg(value_name = "NAME[@REVISION]")]
        base: Reference,
        scenario: String,
    },
    /// Remove a scenario
    Remove {
        #[arg(value_parser = newest)]
        name: Reference,
        scenario: String,
    },
}

pub fn run(command: Command, options: &Options) -> Result<(), Failure> {
    let send = |method, target: &str, body| Client::open(&options.store, false)?.send(method, target, None, body);
    let target = |base: &Reference, scenario: &str| base.target(&format!("/scenarios/{}", escaped(scenario)));
    match command {
        Command::Save { base, scenario, file } => {
            let source = crate::input::read_source(&file)?;
            strict_scenario(&mut serde_json::Deserializer::from_str(source.text()))
                .map_err(|error| crate::input::not_a_scenario(&source, &error))?;
            let (body, mut target) = (source.text().into(), target(&base, &scenario));
            let joint = if base.revision.is_some() { '&' } else { '?' };
            target.extend(kb::user().map(|user| format!("{joint}author={}", escaped(&user))));
            print(options.json, &send("PUT", &target, body)?, |saved: SavedScenario| {
                format!("Saved for revision {} of {}.\n", saved.revision, base.name)
            })
        }
        Command::List { base } => {
            print(options.json, &send("GET", &base.target("/scenarios"), vec![])?, text::scenarios)
        }
        Command::Show { base, scenario } => {
            let answer = send("GET", &target(&base, &scenario), vec![])?;
            let saved: SavedScenario = super::client::parsed(&answer)?;
            let stale = saved.stale.iter().flat_map(|one| Failure::new(BAD_INPUT, text::stale(one)).diagnostics);
            match stale.collect::<Vec<_>>() {
                _ if options.json => print(true, &answer, |()| String::new()),
                none if none.is_empty() => Ok(writeln!(std::io::stdout(), "{}", serde_json::json!(saved.scenario))?),
                diagnostics => Err(Failure { status: BAD_INPUT, diagnostics }),
            }
        }
        Command::Remove { name, scenario } => {
            print(options.json, &send("DELETE", &target(&name, &scenario), vec![])?, |()| "Removed.\n".to_owned())
        }
    }
}
