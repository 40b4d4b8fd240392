//! Where the sources of a reasoning command come from: files, and stored bases.

use std::path::Path;

use suppose_kb::{LoadOptions, Source};
use suppose_ui_protocol::server::Revision;

use super::StoreOptions;
use super::client::{Client, Reference, escaped};
use crate::arguments::Sources;
use crate::failure::{BAD_USAGE, Failure};
use crate::input;

fn reference(path: &Path) -> Result<Option<Reference>, Failure> {
    let text = path.to_str().filter(|text| text.starts_with("kb:"));
    text.map(|text| text.parse().map_err(|cause| Failure::new(BAD_USAGE, format!("in `{text}`: {cause}")))).transpose()
}

/// Adds values for `#const`, each in place of any earlier one for the same name.
pub fn replace_constants(constants: &mut Vec<String>, later: &[String]) {
    let name = |constant: &String| constant.split('=').next().map(|name| name.trim().to_owned());
    constants.retain(|constant| later.iter().all(|other| name(other) != name(constant)));
    constants.extend_from_slice(later);
}

fn fetch(client: &Client, base: Reference) -> Result<(Vec<Source>, LoadOptions), Failure> {
    let revision: Revision = client.get(&base.target(""))?;
    let base = Reference { revision: Some(revision.revision), ..base };
    let mut texts = Vec::new();
    for file in &revision.sources {
        let bytes = client.send("GET", &base.target(&format!("/sources/{}", escaped(&file.name))), None, Vec::new())?;
        texts.push(Source::decode(&file.name, bytes).map_err(suppose_reasoner::Error::from)?);
    }
    let options = suppose_api::load_options(&revision.options);
    // Local files beside these may include others, but what a server sends must not get to read this machine's.
    if texts.iter().any(|source| source.text().contains("#include")) {
        suppose_kb::load(texts.clone(), &options).map_err(suppose_reasoner::Error::from)?;
    }
    Ok((texts, options))
}

/// The texts that the arguments name, and how to read them. Flags take the place of a stored base's options.
pub fn gather(sources: &Sources, store: &StoreOptions) -> Result<(Vec<Source>, LoadOptions), Failure> {
    let references: Vec<_> = sources.paths.iter().map(|path| reference(path)).collect::<Result<_, _>>()?;
    let client = references.iter().any(Option::is_some).then(|| Client::open(store, false)).transpose()?;
    let (flags, mut texts, mut tables) = (input::load_options(sources), Vec::new(), None);
    let mut options = flags.clone();
    for (path, reference) in sources.paths.iter().zip(references) {
        let (own, stored) = match client.as_ref().zip(reference) {
            Some((client, base)) => fetch(client, base)?,
            None => (vec![input::read_source(path)?], LoadOptions::default()),
        };
        let reading = (
            flags.no_header || stored.no_header,
            flags.decimal_mark.or(stored.decimal_mark),
            flags.date_order.or(stored.date_order),
        );
        if own.iter().any(Source::is_table) && *tables.get_or_insert(reading) != reading {
            let message =
                "the tables of these sources have different options, such as --no-header, and one run reads all alike";
            return Err(Failure::new(BAD_USAGE, message));
        }
        replace_constants(&mut options.constants, &stored.constants);
        texts.extend(own);
    }
    replace_constants(&mut options.constants, &flags.constants);
    if let Some(reading) = tables {
        (options.no_header, options.decimal_mark, options.date_order) = reading;
    }
    Ok((texts, options))
}
