//! `suppose kb export` and `suppose kb verify`. They read a folder without opening it, so they also work on one that is
//! damaged or on a full disk.

use std::io::Write;
use std::path::Path;

use super::client::{Client, Place, escaped, print};
use super::{Options, text};
use crate::failure::{BAD_INPUT, BAD_USAGE, Failure};

fn damaged(folder: &Path, damage: &[String], losses: &[String], help: &str) -> Failure {
    let mut failure = Failure::new(BAD_INPUT, format!("{} is damaged: {}", folder.display(), damage.join("; ")));
    failure.diagnostics.extend(losses.iter().flat_map(|loss| Failure::new(BAD_INPUT, loss).diagnostics));
    let help = if losses.is_empty() { format!("no base or scenario is lost; {help}") } else { help.to_owned() };
    failure.diagnostics.last_mut().into_iter().for_each(|last| last.help = Some(help.clone()));
    failure
}

pub fn verify(options: &Options) -> Result<(), Failure> {
    let Place::Folder(folder) = Place::of(&options.store, false)? else {
        let message = "`kb verify` reads the files of a data folder, so it cannot go through a server";
        return Err(Failure::new(BAD_USAGE, message).with_help("stop the server, and name its folder with --data"));
    };
    let found = suppose_api::verify(&folder)?;
    let printed = print(options.json, serde_json::json!(found).to_string().as_bytes(), text::verification);
    if found.damage.is_empty() {
        return printed;
    }
    Err(damaged(&folder, &found.damage, &found.losses, "`suppose kb export` saves what is intact"))
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(path, bytes);
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failed| failed.error)
}

fn write(export: &[u8], output: Option<&Path>) -> Result<(), Failure> {
    let Some(path) = output else { return Ok(std::io::stdout().write_all(export)?) };
    replace(path, export).map_err(|error| Failure::new(BAD_INPUT, format!("cannot write {}: {error}", path.display())))
}

/// It fails for a damaged folder even though it saves what it can, so that a script that makes backups notices.
fn export_folder(folder: &Path, names: &[String], output: Option<&Path>) -> Result<(), Failure> {
    let (mut found, mut export) = (suppose_api::inspect(folder)?, Vec::new());
    let exported = found.export(names, &mut export);
    let (damage, losses) = (std::mem::take(&mut found.damage), std::mem::take(&mut found.losses));
    // The folder is free for others while the export is written.
    drop(found);
    let failure = |help: &str| Err(damaged(folder, &damage, &losses, help));
    let earlier = output.filter(|path| path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0));
    match (exported, earlier) {
        (Ok(()), _) if damage.is_empty() => write(&export, output),
        (Err(error), _) if damage.is_empty() => Err(suppose_api::Error::from(error).into()),
        (Err(error), _) => failure(&format!("nothing was written: {error}")),
        (Ok(()), Some(path)) if !losses.is_empty() => {
            failure(&format!("{} may hold what is lost, so it was not replaced; name a new file", path.display()))
        }
        (Ok(()), _) => write(&export, output)
            .and(failure("the export has what is intact: import it into a new folder, and make its tokens anew")),
    }
}

pub fn export(names: &[String], output: Option<&Path>, options: &Options) -> Result<(), Failure> {
    if let Place::Folder(folder) = Place::of(&options.store, false)? {
        return export_folder(&folder, names, output);
    }
    let names: Vec<String> = names.iter().map(|name| escaped(name)).collect();
    let target = if names.is_empty() { "/export".into() } else { format!("/export?kb={}", names.join(",")) };
    write(&Client::open(&options.store, false)?.send("GET", &target, None, Vec::new())?, output)
}
