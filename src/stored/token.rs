//! `suppose token`

use clap::builder::{PossibleValuesParser, TypedValueParser};
use suppose_ui_protocol::server::{Role, Token};

use super::client::{Client, escaped, print};
use super::{Options, text};
use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make a token and print it. Only its hash is kept, and from then on the server asks everyone for a token
    Create {
        /// Whose it is. It is the author of their edits
        name: String,
        /// A reader reads and reasons. An editor also changes bases, scenarios and tokens
        #[arg(long, default_value = "reader", value_parser = role())]
        role: Role,
    },
    /// The tokens' names and roles
    List,
    /// Revoke a token
    Revoke { name: String },
}

fn role() -> impl TypedValueParser<Value = Role> {
    PossibleValuesParser::new(Role::ALL.iter().map(|role| role.name()))
        .try_map(|name| Role::from_name(&name).ok_or("no role"))
}

pub fn run(command: Command, options: &Options) -> Result<(), Failure> {
    let client = Client::open(&options.store, matches!(command, Command::Create { .. }))?;
    match command {
        Command::Create { name, role } => {
            let body = serde_json::json!({"name": name, "role": role}).to_string().into_bytes();
            print(options.json, &client.send("POST", "/tokens", None, body)?, |token: Token| {
                token.secret.unwrap_or_default() + "\n"
            })
        }
        Command::List => print(options.json, &client.send("GET", "/tokens", None, Vec::new())?, text::tokens),
        Command::Revoke { name } => {
            let answer = client.send("DELETE", &format!("/tokens/{}", escaped(&name)), None, Vec::new())?;
            print(options.json, &answer, |()| "Revoked.\n".to_owned())
        }
    }
}
