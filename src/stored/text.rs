//! Stored bases as people read them.

use suppose_ui_protocol::Truth;
use suppose_ui_protocol::server::{
    Bases, Diff, Revision, Revisions, SavedScenarios, SourceOptions, Stale, Tokens, Verification,
};

use crate::text::{BAD, BOLD, DIM, GOOD, ID, OPEN, column, heading, padded, paint, plural, safe, style_of};

/// Rows in columns, or a sentence if there are none.
fn table<const N: usize>(rows: impl Iterator<Item = [String; N]>, empty: &str) -> String {
    let rows: Vec<_> = rows.collect();
    let widths: Vec<usize> = (0..N).map(|at| column(rows.iter().map(|row| row[at].as_str()))).collect();
    let line = |row: &[String; N]| {
        let cells: Vec<String> = row.iter().zip(&widths).map(|(cell, &width)| padded(cell, width)).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    if rows.is_empty() { format!("{empty}\n") } else { rows.iter().map(line).collect() }
}

pub fn committed(revision: Revision) -> String {
    format!("Stored revision {} of {}.\n", revision.revision, safe(&revision.kb))
}

pub fn bases(bases: Bases) -> String {
    let rows = bases.kbs.into_iter().map(|base| {
        let at = base.newest;
        [base.name, format!("revision {}", at.revision), plural(at.sources.len(), "file"), at.time, at.author]
    });
    table(rows, "No base is stored. `suppose kb put NAME FILE...` makes one.")
}

pub fn log(history: Revisions) -> String {
    table(history.revisions.into_iter().map(|at| [at.revision.to_string(), at.time, at.author, at.message]), "")
}

pub fn revision(at: Revision) -> String {
    let title = paint(BOLD, &format!("{}@{}", at.kb, at.revision));
    let mut out = format!("{title}  {}  {}\n{}\n\n", safe(&at.time), safe(&at.author), safe(&at.message));
    out += &table(at.sources.into_iter().map(|file| [file.name, plural(file.size as usize, "byte")]), "No files.");
    if at.options != SourceOptions::default() {
        out += &format!("\nOptions: {}\n", serde_json::json!(at.options));
    }
    out
}

pub fn diff(diff: &Diff, with_patches: bool) -> String {
    let names: Vec<&str> = diff.sources.iter().map(|source| source.name.as_str()).collect();
    let files = if names.is_empty() { "no file differs".into() } else { names.join(", ") };
    let mut out =
        format!("From revision {} to {}: {}\n\n{}", diff.from, diff.to, safe(&files), heading("Changed rules"));
    let width = column(diff.rules.iter().filter_map(|rule| rule.id.as_deref()));
    for rule in &diff.rules {
        let id = paint(ID, &padded(rule.id.as_deref().unwrap_or(""), width));
        for (sign, style, text) in [("-", BAD, &rule.from), ("+", GOOD, &rule.to)] {
            out.extend(text.iter().map(|text| format!("  {id}  {}\n", paint(style, &format!("{sign} {text}")))));
        }
    }
    out += if diff.rules.is_empty() { "  none\n\n" } else { "\n" };
    out += &heading("Changed conclusions");
    let width = column(diff.conclusions.iter().map(|change| change.atom.as_str()));
    let value = |truth: Option<Truth>| truth.map_or(paint(DIM, "absent"), |truth| paint(style_of(truth), truth.name()));
    for change in &diff.conclusions {
        out += &format!("  {}  {} -> {}\n", padded(&change.atom, width), value(change.from), value(change.to));
    }
    if diff.conclusions.is_empty() && diff.complete {
        out += "  none\n";
    }
    if !diff.totals.is_empty() {
        out += &format!("\n{}", heading("Totals"));
    }
    let width = column(diff.totals.iter().map(|total| total.predicate.as_str()));
    for total in &diff.totals {
        let moved = total.from.as_ref().zip(total.to.as_ref());
        let moved = moved.map_or("to another value".to_owned(), |(from, to)| format!("{} -> {}", safe(from), safe(to)));
        let cases = crate::text::plural(total.cases as usize, "case");
        out += &format!("  {}  {cases}  {moved}\n", padded(&total.predicate, width));
    }
    for source in diff.sources.iter().filter(|_| with_patches) {
        out += &format!("\n{}", heading(&source.name));
        out.extend(source.patch.lines().map(|line| match line.as_bytes().first() {
            Some(b'-') => paint(BAD, line),
            Some(b'+') => paint(GOOD, line),
            _ => paint(DIM, line),
        } + "\n"));
    }
    out + &diff.notes.iter().map(|note| format!("\n{} {}\n", paint(BOLD, "Note:"), safe(note))).collect::<String>()
}

pub fn stale(stale: &Stale) -> String {
    format!("`--{} {}` is stale: {}", stale.field, stale.entry, stale.reason)
}

pub fn scenarios(list: SavedScenarios) -> String {
    let mut out = String::new();
    for saved in &list.scenarios {
        let (name, json) = (paint(BOLD, &saved.name), serde_json::json!(saved.scenario).to_string());
        out += &format!("{name}  {}  {}\n  {}\n", safe(&saved.time), safe(&saved.author), safe(&json));
        out.extend(saved.stale.iter().map(|one| format!("  {}\n", paint(OPEN, &stale(one)))));
    }
    if out.is_empty() { "No scenario is saved.\n".into() } else { out }
}

pub fn tokens(list: Tokens) -> String {
    let rows = list.tokens.into_iter().map(|one| [one.name, one.role.map_or("", |role| role.name()).into(), one.time]);
    table(rows, "There are no tokens.")
}

pub fn verification(found: Verification) -> String {
    let counts = [
        (found.bases, "base"),
        (found.revisions, "revision"),
        (found.scenarios, "scenario"),
        (found.tokens, "token"),
        (found.jobs, "job"),
    ];
    let counts = counts.map(|(count, noun)| plural(count as usize, noun)).join(", ");
    format!("The folder is {}. It has {counts}.\n", if found.damage.is_empty() { "sound" } else { "damaged" })
}
