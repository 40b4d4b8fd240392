//! Bases, their sources and their history.

use actix_web::http::Method;
use base64::prelude::{BASE64_STANDARD, Engine};
use suppose_kb::store::Base;
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{BaseListing, Bases, Diff, Edit, Revision, Revisions, Role, Upload, Validation};

use super::Lane::{Read, Reason, Write};
use super::Work::Queued;
use super::{
    AUTHOR, BYTES, Call, Content, JSON_LINES, MAX_BUNDLE, MAX_SOURCE, REVISION, Reply, Route, json, number, text,
};
use crate::error::{Kind, Result};
use crate::library::{Changes, Library, Review};

const KB: &str = "/kbs/{kb}";
const SOURCE: &str = "/kbs/{kb}/sources/{file}";
const REVISIONS: &str = "/kbs/{kb}/revisions";

pub fn routes() -> Vec<Route> {
    let written = [AUTHOR, text("message", "Why")];
    vec![
        Route::new(Method::GET, "/kbs", "listBases", "The stored bases", Queued(Read, list)).gives(json::<Bases>()),
        Route::new(Method::GET, KB, "getBase", "One revision of a base", Queued(Read, show))
            .query(&[REVISION])
            .gives(json::<Revision>()),
        Route::new(Method::DELETE, KB, "removeBase", "Removes a base and its history", Queued(Write, remove)).guarded(),
        Route::new(Method::GET, SOURCE, "getSource", "A source's bytes", Queued(Read, get_source))
            .query(&[REVISION])
            .gives(Content::Other(BYTES)),
        Route::new(Method::PUT, SOURCE, "putSource", "Stores a source, as a new revision", Queued(Write, put_source))
            .query(&written)
            .takes(Content::Other(BYTES), MAX_SOURCE)
            .gives(json::<Revision>())
            .guarded(),
        Route::new(Method::DELETE, SOURCE, "removeSource", "Takes a source out", Queued(Write, remove_source))
            .query(&written)
            .gives(json::<Revision>())
            .guarded(),
        Route::new(Method::GET, REVISIONS, "listRevisions", "The history, newest first", Queued(Read, history))
            .query(&[number("revision", "The revision to start from"), number("limit", "How many, or 0 for all")])
            .gives(json::<Revisions>()),
        Route::new(Method::POST, REVISIONS, "edit", "Makes one revision of several changes", Queued(Write, edit))
            .takes(json::<Edit>(), MAX_BUNDLE)
            .gives(json::<Revision>())
            .guarded(),
        Route::new(Method::POST, "/kbs/{kb}/validation", "validate", "Tries an edit", Queued(Reason, validate))
            .takes(json::<Edit>(), MAX_SOURCE)
            .gives(json::<Validation>())
            .needs(Some(Role::Editor)),
        Route::new(Method::GET, "/kbs/{kb}/diff", "diff", "How two revisions differ", Queued(Reason, diff))
            .query(&[number("from", "The default is the one before `to`"), number("to", "The default is the newest")])
            .gives(json::<Diff>()),
        Route::new(Method::GET, "/export", "export", "Bases with their history", Queued(Reason, export))
            .query(&[text("kb", "Names, with commas between. The default is all")])
            .gives(Content::Other(JSON_LINES)),
        Route::new(Method::POST, "/import", "import", "Adds the bases of an export", Queued(Write, import))
            .query(&[text("as", "A new name for the export's only base")])
            .takes(Content::Other(BYTES), MAX_BUNDLE)
            .gives(json::<Bases>()),
    ]
}

fn listing(library: &Library, bases: &[Base]) -> Result<Reply> {
    let mut kbs = Vec::new();
    for base in bases {
        match library.revision(base, base.newest) {
            Ok(newest) => kbs.push(object!(BaseListing { name: base.name.clone(), newest })),
            Err(_) if library.store.find(&base.name)?.is_none_or(|now| now.id != base.id) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Reply::json(&object!(Bases { kbs })))
}

fn list(library: &Library, _: Call) -> Result<Reply> {
    listing(library, &library.store.bases()?)
}

fn show(library: &Library, call: Call) -> Result<Reply> {
    let (base, revision) = call.base(library)?;
    Ok(Reply::json(&library.revision(&base, revision)?).at(&base, revision))
}

fn remove(library: &Library, call: Call) -> Result<Reply> {
    library.remove(call.part("kb"), &call.guard).map(|()| Reply::nothing())
}

fn get_source(library: &Library, call: Call) -> Result<Reply> {
    let ((base, revision), name) = (call.base(library)?, call.part("file"));
    let file = library.store.revision(&base, revision)?.sources.into_iter().find(|file| file.name == name);
    let missing = || Kind::NOT_FOUND.because(format!("revision {revision} of `{}` has no source {name}", base.name));
    Ok(Reply::bytes(BYTES, library.store.read(&base, &file.ok_or_else(missing)?)?).at(&base, revision))
}

fn commit(library: &Library, call: &Call, changes: Changes) -> Result<Reply> {
    let (base, revision) = library.edit(
        call.part("kb"),
        changes,
        &call.guard,
        &library.loader(&call.cancellation)?,
        &call.cancellation,
    )?;
    Ok(Reply::json(&revision).at(&base, base.newest).created_if(base.newest == 1))
}

fn signed(call: &Call) -> Changes {
    Changes { author: call.author(None), message: call.optional("message").map(str::to_owned), ..Changes::default() }
}

fn put_source(library: &Library, mut call: Call) -> Result<Reply> {
    let put = vec![(call.part("file").to_owned(), std::mem::take(&mut call.body))];
    commit(library, &call, Changes { put, ..signed(&call) })
}

fn remove_source(library: &Library, call: Call) -> Result<Reply> {
    commit(library, &call, Changes { remove: vec![call.part("file").to_owned()], ..signed(&call) })
}

fn decoded(Upload { name, text, base64, .. }: Upload) -> Result<(String, Vec<u8>)> {
    let bytes = match (text, base64) {
        (Some(text), None) => text.into_bytes(),
        (None, Some(code)) => BASE64_STANDARD
            .decode(code)
            .map_err(|error| Kind::USAGE.because(format!("the base64 of {name}: {error}")))?,
        _ => return Err(Kind::USAGE.because(format!("{name} needs either `text` or `base64`"))),
    };
    if bytes.len() > MAX_SOURCE {
        return Err(Kind::TOO_LARGE.because(format!("{name} is over the limit of {} MiB; split it", MAX_SOURCE >> 20)));
    }
    Ok((name, bytes))
}

fn changes(call: &mut Call) -> Result<Changes> {
    let Edit { revert, remove, put, options, message, author, review, checked, .. } = call.json()?;
    call.body = Vec::new();
    if revert.is_none() && remove.is_empty() && put.is_empty() && options.is_none() {
        return Err(Kind::USAGE.because("an edit needs `put`, `remove`, `revert` or `options`"));
    }
    let put = put.into_iter().map(decoded).collect::<Result<_>>()?;
    let review = if checked {
        Review::Binding
    } else if review {
        Review::Reported
    } else {
        Review::Skipped
    };
    Ok(Changes { revert, remove, put, options, message, review, author: call.author(author.as_deref()) })
}

fn edit(library: &Library, mut call: Call) -> Result<Reply> {
    let changes = changes(&mut call)?;
    commit(library, &call, changes)
}

fn validate(library: &Library, mut call: Call) -> Result<Reply> {
    let changes = changes(&mut call)?;
    Ok(Reply::json(&library.validate(call.part("kb"), changes, &call.cancellation)?))
}

fn history(library: &Library, call: Call) -> Result<Reply> {
    let (base, newest) = call.base(library)?;
    let limit = call.number("limit")?.filter(|&limit| limit > 0).unwrap_or(u64::MAX);
    let revisions = (1..=newest).rev().zip(0..limit).map(|(number, _)| library.revision(&base, number));
    Ok(Reply::json(&object!(Revisions { revisions: revisions.collect::<Result<_>>()? })).at(&base, base.newest))
}

fn diff(library: &Library, call: Call) -> Result<Reply> {
    let (base, newest) = call.base(library)?;
    let to = call.number("to")?.unwrap_or(newest);
    let from = call.number("from")?.unwrap_or(to.saturating_sub(1));
    Ok(Reply::json(&library.diff(&base, from, to, &call.cancellation)?))
}

fn export(library: &Library, call: Call) -> Result<Reply> {
    let named = |names: &str| {
        let names: std::collections::BTreeSet<&str> = names.split(',').collect();
        names.into_iter().map(|name| library.store.base(name)).collect()
    };
    let mut lines = Vec::new();
    library.store.export(&call.optional("kb").map_or_else(|| library.store.bases(), named)?, &mut lines)?;
    Ok(Reply::bytes(JSON_LINES, lines))
}

fn import(library: &Library, call: Call) -> Result<Reply> {
    Ok(listing(library, &library.import(&call.body, call.optional("as"), &call.cancellation)?)?.created_if(true))
}
