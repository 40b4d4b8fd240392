//! Finds months, weeks and versions that are spelled like decimals, where `2024.10` is not `2024.1`.

use hashbrown::HashMap;

use crate::cell::plain;
use crate::fault::Fault;
use crate::span::Span;

const YEARS: std::ops::Range<u32> = 1900..2100;

/// The first clash in each of these columns. Two spellings clash if they are one number, or in one year.
pub fn clashes(columns: &[usize], rows: impl Iterator<Item = (Span, Vec<String>)>) -> Vec<Fault> {
    let (mut open, mut seen, mut faults) = (columns.to_vec(), HashMap::<_, [Option<String>; 2]>::new(), Vec::new());
    for (span, cells) in rows {
        open.retain(|&column| {
            let Some((cell, (value, class))) =
                cells.get(column).and_then(|cell| Some((cell, plain::number(cell.as_bytes())?)))
            else {
                return true;
            };
            let Some(ending) = class.period_endings().iter().position(|&has| has) else { return true };
            let year = cell.split('.').next().and_then(|whole| whole.parse().ok()).filter(|year| YEARS.contains(year));
            let spellings = seen.entry((column, year.ok_or(value))).or_default();
            spellings[ending].get_or_insert_with(|| cell.clone());
            let [Some(unit), Some(ten)] = spellings else { return true };
            let message = format!(
                "column {} has `{unit}` and `{ten}`, and `{ten}` is read as the number {}",
                column + 1,
                &ten[..ten.len() - 1]
            );
            faults.push(
                Fault::new(span, message).help("if these are periods or versions, write them as in 2024-01 or v1.10"),
            );
            false
        });
        if open.is_empty() {
            break;
        }
    }
    faults
}
