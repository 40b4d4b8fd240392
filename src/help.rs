//! The first page of help, with the commands in groups.

use clap::{Command, CommandFactory};

use crate::arguments::Cli;
use crate::text::{BOLD, paint};

/// A command that no group names goes into the last.
const GROUPS: [(&str, &[&str]); 4] = [
    ("Everyday commands", &["serve", "table", "why", "remedies", "questions", "chance", "eval", "batch", "test"]),
    ("Checking the rules", &["lint", "rules", "query", "how"]),
    ("Theory", &["models", "compare", "check", "extensors"]),
    ("Setting up", &[]),
];

/// The command line's grammar. clap would list the commands under one heading.
pub fn command() -> Command {
    let command = Cli::command();
    let place = |own: &Command| {
        let named = GROUPS
            .iter()
            .enumerate()
            .find_map(|(group, (_, names))| Some((group, names.iter().position(|&name| name == own.get_name())?)));
        named.unwrap_or((GROUPS.len() - 1, 0))
    };
    let mut all = Vec::from_iter(command.get_subcommands());
    all.sort_by_key(|own| place(own));
    let mut listing = String::new();
    for group in all.chunk_by(|a, b| place(a).0 == place(b).0) {
        listing += &format!("{}\n", paint(BOLD.underline(), &format!("{}:", GROUPS[place(group[0]).0].0)));
        for own in group {
            let about = own.get_about().map(ToString::to_string).unwrap_or_default();
            listing += &format!("  {} {about}\n", paint(BOLD, &format!("{:12}", own.get_name())));
        }
        listing.push('\n');
    }
    let options = paint(BOLD.underline(), "Options:");
    command.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{listing}{options}\n{{options}}{{after-help}}"
    ))
}
