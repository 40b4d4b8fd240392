//! `suppose kb`

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{self as protocol, Edit, SourceOptions, Upload};

use super::client::{Client, Reference, escaped, newest, print};
use super::{Options, backup, scenario, text, variable};
use crate::arguments::{DateOrder, DecimalMark, Sources};
use crate::failure::{BAD_INPUT, Failure, LIMIT};

const MAX_READ: u64 = 1 << 30;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Store files as a new revision, and make the base if it is new. Its other files stay
    Put {
        #[arg(value_parser = newest)]
        name: Reference,
        #[command(flatten)]
        sources: Sources,
        /// Forget the options of earlier revisions, such as --const and --no-header
        #[arg(long, help_heading = "Sources")]
        reset_options: bool,
        /// Store nothing if an #expect fails
        #[arg(long)]
        checked: bool,
        #[command(flatten)]
        signature: Signature,
    },
    /// The stored bases
    List,
    /// The files of a revision, or the bytes of one of them
    Show {
        #[arg(value_name = "NAME[@REVISION]")]
        base: Reference,
        file: Option<String>,
    },
    /// The revisions of a base, newest first
    Log {
        #[arg(value_name = "NAME[@REVISION]")]
        base: Reference,
    },
    /// The rules and conclusions that differ between two revisions [default: the last two]
    Diff {
        #[arg(value_parser = newest)]
        name: Reference,
        from: Option<u64>,
        to: Option<u64>,
        /// Also show the changed lines of each file
        #[arg(long)]
        patch: bool,
    },
    /// Make a new revision with the files of an earlier one
    Revert {
        #[arg(value_parser = newest)]
        name: Reference,
        revision: u64,
        #[command(flatten)]
        signature: Signature,
    },
    /// Take files out as a new revision or, with no FILE, remove the base with all its history
    Remove {
        #[arg(value_parser = newest)]
        name: Reference,
        #[arg(value_name = "FILE")]
        files: Vec<String>,
        #[command(flatten)]
        signature: Signature,
    },
    /// Write bases with their revisions and scenarios as JSON Lines; from a damaged folder, what is intact [default: all]
    Export {
        #[arg(value_name = "NAME", value_parser = newest)]
        names: Vec<Reference>,
        /// Write to this file, which is replaced only by a whole export
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Check every record, source and job in the data folder, and change nothing
    Verify,
    /// Add the bases of an export; - reads it from standard input
    Import {
        file: PathBuf,
        /// Give the export's only base this name
        #[arg(long = "as", value_name = "NAME")]
        rename: Option<String>,
    },
    /// Save scenarios with a base. They follow their rules through later edits
    Scenario {
        #[command(subcommand)]
        command: scenario::Command,
    },
}

#[derive(clap::Args)]
pub struct Signature {
    /// Why the base changes
    #[arg(long, short)]
    message: Option<String>,
    /// Who changes it. A token's name takes its place [default: $USER]
    #[arg(long)]
    author: Option<String>,
    /// Refuse unless this is still the newest revision
    #[arg(long, value_name = "REVISION")]
    if_match: Option<u64>,
}

pub fn user() -> Option<String> {
    variable("USER").or_else(|| variable("USERNAME"))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let unreadable = |error| Failure::new(BAD_INPUT, format!("cannot read {}: {error}", path.display()));
    let file: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(std::io::stdin()),
        false => Box::new(std::fs::File::open(path).map_err(unreadable)?),
    };
    let mut bytes = Vec::new();
    if file.take(MAX_READ + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > MAX_READ {
        return Err(Failure::new(LIMIT, format!("{} is over the limit of 1 GiB", path.display())).with_help("split it"));
    }
    Ok(bytes)
}

pub fn upload(path: &Path) -> Result<Upload, Failure> {
    let name =
        if path == Path::new("-") { "stdin.lp".into() } else { path.file_name().unwrap_or_default().to_string_lossy() };
    Ok(object!(Upload { base64: Some(BASE64_STANDARD.encode(read(path)?)), name: name.into_owned() }))
}

/// The stored options with the flags on top, or `None` if there are no flags.
fn source_options(flags: &Sources, stored: impl FnOnce() -> SourceOptions) -> Option<SourceOptions> {
    if !flags.no_header && flags.decimal_mark.is_none() && flags.date_order.is_none() && flags.constants.is_empty() {
        return None;
    }
    let mut options = stored();
    options.no_header |= flags.no_header;
    options.decimal_mark = flags.decimal_mark.map_or(options.decimal_mark, |mark| match mark {
        DecimalMark::Point => Some(protocol::DecimalMark::Point),
        DecimalMark::Comma => Some(protocol::DecimalMark::Comma),
    });
    options.date_order = flags.date_order.map_or(options.date_order, |order| match order {
        DateOrder::DayFirst => Some(protocol::DateOrder::DayFirst),
        DateOrder::MonthFirst => Some(protocol::DateOrder::MonthFirst),
    });
    super::sources::replace_constants(&mut options.constants, &flags.constants);
    Some(options)
}

fn commit(client: &Client, base: &Reference, mut edit: Edit, signature: Signature, json: bool) -> Result<(), Failure> {
    (edit.message, edit.author) = (signature.message, signature.author.or_else(user));
    let body = serde_json::to_vec(&edit).map_err(std::io::Error::from)?;
    drop(edit);
    let report = |revision: protocol::Revision| {
        let found = revision.validation.iter().flat_map(|own| [("warning", &own.warnings), ("failed", &own.failures)]);
        found.for_each(|(severity, diagnostics)| crate::output::complain(severity, diagnostics));
        text::committed(revision)
    };
    print(json, &client.send("POST", &base.target("/revisions"), signature.if_match, body)?, report)
}

pub fn run(command: Command, options: &Options) -> Result<(), Failure> {
    // Input is read before the folder is opened, since it may be piped from a command that holds the folder too.
    let (open, json) = (|creates| Client::open(&options.store, creates), options.json);
    let get = |target: &str| open(false)?.send("GET", target, None, Vec::new());
    match command {
        Command::Put { name, sources, reset_options, checked, signature } => {
            let put = sources.paths.iter().map(|path| upload(path)).collect::<Result<_, _>>()?;
            let client = open(true)?;
            let stored = || client.get(&name.target("")).ok().filter(|_| !reset_options);
            let options =
                source_options(&sources, || stored().map(|at: protocol::Revision| at.options).unwrap_or_default());
            let options = options.or(reset_options.then(SourceOptions::default));
            commit(&client, &name, object!(Edit { put, options, checked, review: true }), signature, json)
        }
        Command::List => print(json, &get("/kbs")?, text::bases),
        Command::Show { base, file: None } => print(json, &get(&base.target(""))?, text::revision),
        Command::Show { base, file: Some(file) } => {
            Ok(std::io::stdout().write_all(&get(&base.target(&format!("/sources/{}", escaped(&file))))?)?)
        }
        Command::Log { base } => print(json, &get(&base.target("/revisions"))?, text::log),
        Command::Diff { name, from, to, patch } => {
            let ends = [("from", from), ("to", to)].into_iter().filter_map(|(end, at)| Some(format!("{end}={}", at?)));
            let target = name.target(&format!("/diff?{}", ends.collect::<Vec<_>>().join("&")));
            print(json, &get(&target)?, |diff| text::diff(&diff, patch))
        }
        Command::Revert { name, revision, signature } => {
            commit(&open(false)?, &name, object!(Edit { revert: Some(revision) }), signature, json)
        }
        Command::Remove { name, files, signature } if files.is_empty() => {
            let answer = open(false)?.send("DELETE", &name.target(""), signature.if_match, Vec::new())?;
            print(json, &answer, |()| format!("Removed {}.\n", name.name))
        }
        Command::Remove { name, files, signature } => {
            commit(&open(false)?, &name, object!(Edit { remove: files }), signature, json)
        }
        Command::Export { names, output } => {
            backup::export(&names.into_iter().map(|base| base.name).collect::<Vec<_>>(), output.as_deref(), options)
        }
        Command::Verify => backup::verify(options),
        Command::Import { file, rename } => {
            let (export, query) =
                (read(&file)?, rename.map(|name| format!("?as={}", escaped(&name))).unwrap_or_default());
            let answer = open(true)?.send("POST", &format!("/import{query}"), None, export)?;
            print(json, &answer, text::bases)
        }
        Command::Scenario { command } => scenario::run(command, options),
    }
}
