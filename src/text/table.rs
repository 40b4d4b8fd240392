//! A table in aligned columns, with its counts.

use suppose_reasoner::{Cell, Table};
use suppose_ui_protocol::{ColumnKind, TableAnswer, Truth};

use super::{BOLD, column, padded, paint, plural, safe, style_of};

const TRUTHS: [Truth; 4] = [Truth::True, Truth::False, Truth::Unknown, Truth::Conflict];

/// Each reason has a line of its own.
fn lines(cell: &Cell<'_>) -> Vec<String> {
    match cell {
        Cell::Reasons(reasons) => reasons.iter().map(|reason| safe(reason.1).into_owned()).collect(),
        cell => vec![safe(&cell.text()).into_owned()],
    }
}

pub fn table(table: &Table) -> String {
    let TableAnswer { columns, kinds, total, .. } = &table.outline;
    let header: Vec<Vec<String>> = columns.iter().map(|name| vec![safe(name).into_owned()]).collect();
    let body = (0..table.row_count()).map(|row| (0..columns.len()).map(|at| lines(&table.cell(row, at))).collect());
    let rows: Vec<Vec<Vec<String>>> = [header].into_iter().chain(body).collect();
    // Sentences are long, so they come last.
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&at| (kinds[at] == ColumnKind::Reasons, columns[at].ends_with("_remedy")));
    let width = |at: usize| rows.iter().flat_map(|row| &row[at]).map(|text| text.chars().count()).max().unwrap_or(0);
    let (widths, mut out) = (Vec::from_iter((0..columns.len()).map(width)), String::new());
    for (number, row) in rows.iter().enumerate() {
        for line in 0..row.iter().map(Vec::len).max().unwrap_or(0) {
            let cell = |&at: &usize| {
                let text = row[at].get(line).map_or("", String::as_str);
                let gap = " ".repeat(widths[at] - text.chars().count());
                let text = match Truth::from_name(text).filter(|_| kinds[at] == ColumnKind::Truth) {
                    _ if number == 0 => paint(BOLD, text),
                    Some(truth) => paint(style_of(truth), text),
                    None => text.to_owned(),
                };
                if matches!(kinds[at], ColumnKind::Integer | ColumnKind::Number) { gap + &text } else { text + &gap }
            };
            out += order.iter().map(cell).collect::<Vec<_>>().join("  ").trim_end();
            out.push('\n');
        }
    }
    let cases = plural(*total as usize, "case");
    out += &match table.row_count() {
        listed if (listed as u64) < *total => {
            format!("\n{listed} of {cases} are listed. --limit 0 lists all, and --output saves them.\n")
        }
        _ => format!("\n{cases}.\n"),
    };
    out + &counts(&table.outline)
}

pub fn counts(answer: &TableAnswer) -> String {
    let (width, mut out) = (column(answer.summary.keys().map(String::as_str)), String::new());
    for (name, &kind) in answer.columns.iter().zip(&answer.kinds) {
        let Some(counts) = answer.summary.get(name) else { continue };
        let mut counts: Vec<(&String, u64)> =
            counts.iter().map(|(key, &count)| (key, count)).filter(|own| own.1 > 0).collect();
        match kind {
            ColumnKind::Truth => counts.sort_by_key(|own| TRUTHS.iter().position(|truth| truth.name() == own.0)),
            _ => counts.sort_by_key(|own| std::cmp::Reverse(own.1)),
        }
        if !counts.is_empty() {
            let counts = super::wrapped(counts.iter().map(|(key, count)| format!("{count} {key}")), "   ", width + 4);
            out += &format!("  {}  {counts}\n", padded(name, width));
        }
    }
    out
}
