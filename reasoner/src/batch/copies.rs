//! The columns of a table of scenarios that only describe a row, such as `name`. They are copied to the results.

use suppose_kb::Diagnostic;
use suppose_kb::internal::Signature;

use super::header::Field;
use crate::rules::Rules;

/// How much of a file is looked at to tell truth values from other cells.
pub const SAMPLE_BYTES: usize = 1 << 12;
const LABELS: [&str; 13] = [
    "name",
    "names",
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "label",
    "title",
    "scenario",
    "case",
];

fn is_label(name: &str) -> bool {
    LABELS.iter().any(|label| label.eq_ignore_ascii_case(name))
}

/// Whether a column could be one to copy, whatever the base. Truth values under an unknown header are more likely a slip.
pub fn may_be_copied(name: &str, has_truths: impl FnOnce() -> bool) -> bool {
    let is_words = !name.contains(['(', '@', '?']) && !name.starts_with('-') && !name.starts_with("not ");
    is_words && (is_label(name) || !has_truths())
}

/// What each name of a header is for, and a warning if a column is copied that is not plainly a label.
pub fn fields(names: &[String], rules: &Rules, has_truths: impl Fn(usize) -> bool) -> (Vec<Field>, Option<Diagnostic>) {
    let values = &rules.program.values;
    let is_atom = |name: &str| {
        let name = values.find_symbol(name);
        name.is_some_and(|name| rules.predicate_ids.get(Signature { name, arity: 0 }).is_some())
    };
    let is_copied = |at: usize, name: &str| {
        !is_atom(name)
            && !crate::edits::is_address(rules, name)
            && may_be_copied(name, || has_truths(at))
            && (is_label(name) && !is_atom(&name.to_lowercase())
                || rules.similar_predicate(values, name, |_| true).is_none())
    };
    let fields = super::header::fields(names, is_copied);
    let others = names.iter().zip(&fields).filter(|(name, field)| **field == Field::Copied && !is_label(name));
    let others: Vec<String> = others.map(|(name, _)| format!("`{name}`")).collect();
    let warning = (!others.is_empty()).then(|| {
        let message = format!(
            "the base has nothing called {}, so that is only copied to the results",
            crate::prepared::some_of(&others)
        );
        Diagnostic::new(message)
            .with_help("a column that changes a scenario has a header such as `insured(a3)` or `income(a3,_)`")
    });
    (fields, warning)
}

/// The headers of shown atoms, which must differ from those of the other columns. `error()` also spells the atom `error`.
pub fn atom_headers(atoms: &[String], copied: &[String]) -> Vec<String> {
    let own = ["id", "consistent", "error"].into_iter().chain(copied.iter().map(String::as_str));
    let header = |atom: &String| match own.clone().any(|name| name.eq_ignore_ascii_case(atom)) {
        true => format!("{atom}()"),
        false => atom.clone(),
    };
    atoms.iter().map(header).collect()
}

/// The headers of the copied columns in the results, each unlike the others.
pub fn copied_headers(names: &[String], fields: &[Field]) -> Vec<String> {
    let mut seen: hashbrown::HashSet<String> = ["id", "consistent", "error"].map(String::from).into();
    let copied = names.iter().zip(fields).zip(1..).filter(|((_, field), _)| **field == Field::Copied);
    let header = |((name, _), number): ((&String, _), usize)| match seen.insert(name.to_lowercase()) {
        true => name.clone(),
        false => format!("{name} (column {number})"),
    };
    copied.map(header).collect()
}
