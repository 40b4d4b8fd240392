//! Filters, sorts and cuts the rows of a table.

use std::borrow::Borrow;
use std::cmp::Ordering;

use suppose_kb::Diagnostic;
use suppose_kb::internal::{Comparison, Value, Values, closest};
use suppose_ui_protocol::{Request, Truth};

use super::cells::{Cell, Cells, Column};
use crate::error::{Error, Result};
use crate::rules::Rules;

/// `None` is "contains". A longer sign comes before one that it starts with.
const TESTS: [(&str, Option<Comparison>); 7] = [
    ("!=", Some(Comparison::NotEqual)),
    ("<=", Some(Comparison::LessOrEqual)),
    (">=", Some(Comparison::GreaterOrEqual)),
    ("=", Some(Comparison::Equal)),
    ("<", Some(Comparison::Less)),
    (">", Some(Comparison::Greater)),
    ("~", None),
];

struct Filter {
    /// With none, it looks for text in every column of values.
    column: Option<usize>,
    comparison: Option<Comparison>,
    /// The right side in lower case, as it is written, and as a cell.
    text: String,
    written: String,
    term: Value,
}

pub struct Paging<'a> {
    request: &'a Request,
    filters: Vec<Filter>,
    /// Each column, and whether its greatest comes first.
    order: Vec<(usize, bool)>,
}

pub fn find(columns: &[impl Borrow<Column>], name: &str) -> Result<usize> {
    let names = || columns.iter().map(|column| &*column.borrow().name);
    names().position(|own| own == name.trim()).ok_or_else(|| {
        let meant = closest(name, names()).map_or_else(String::new, |meant| format!("did you mean `{meant}`? "));
        let help = format!("{meant}its columns are {}; --keep adds others", names().collect::<Vec<_>>().join(", "));
        Diagnostic::new(format!("the result has no column `{}`", name.trim())).with_help(help).into()
    })
}

impl Filter {
    fn parse(rules: &Rules, text: &str, columns: &[impl Borrow<Column>], values: &mut Values) -> Result<Filter> {
        let (name, rest) = text.split_at(text.find(['!', '<', '>', '=', '~']).unwrap_or(text.len()));
        let usage = |cause: &str, help: &str| {
            Error::usage(Diagnostic::new(format!("`--filter {text}` {cause}")).with_help(help))
        };
        let Some((right, comparison)) =
            TESTS.iter().find_map(|&(sign, test)| Some((rest.strip_prefix(sign)?.trim(), test)))
        else {
            return Err(usage("has no test", "write a column, one of = != < <= > >= ~, and a value"));
        };
        let filter = Filter {
            column: None,
            comparison,
            text: right.to_lowercase(),
            written: right.to_owned(),
            term: Value::NONE,
        };
        if name.trim().is_empty() && comparison.is_none() {
            return Ok(filter);
        }
        let (column, is_ordering) =
            (find(columns, name)?, !matches!(comparison, None | Some(Comparison::Equal | Comparison::NotEqual)));
        let term = match &columns[column].borrow().cells {
            Cells::Terms(_) if !right.is_empty() && comparison.is_some() => rules.program.read_value(right, values)?.0,
            Cells::Truths(_) if is_ordering || Truth::from_name(&right.to_lowercase()).is_none() => {
                return Err(usage("tests truth values", "compare by = or != with true, false, unknown or conflict"));
            }
            _ if is_ordering => {
                return Err(usage("has nothing to order by", "compare a column of values with a value"));
            }
            _ => Value::NONE,
        };
        Ok(Filter { column: Some(column), term, ..filter })
    }

    /// Keeps the rows with the text in some column. A term that many cells share is read once.
    fn search(&self, columns: &[&Cells], values: &Values, rows: &mut Vec<u32>) {
        let is_figure = self.text.bytes().all(|byte| byte.is_ascii_digit() || b".-".contains(&byte));
        let (mut known, mut is_found) = (vec![None; values.count()], vec![false; rows.len()]);
        for &cells in columns {
            let mut has_text = |case: usize| match cells {
                Cells::Reasons(_) => false,
                Cells::Terms(terms) if [Value::NONE, Value::MISSING].contains(&terms[case]) => false,
                Cells::Terms(terms) if terms[case].is_inline() => is_figure && self.passes(cells, values, case),
                Cells::Terms(terms) => {
                    *known[terms[case].index()].get_or_insert_with(|| self.passes(cells, values, case))
                }
                Cells::Truths(truths) => truths[case].name().contains(&self.text),
            };
            rows.iter().zip(&mut is_found).for_each(|(&row, found)| *found = *found || has_text(row as usize));
        }
        let mut is_found = is_found.into_iter();
        rows.retain(|_| is_found.next() == Some(true));
    }

    fn passes(&self, cells: &Cells, values: &Values, case: usize) -> bool {
        let Some(comparison) = self.comparison else {
            return cells.cell(values, case).text().to_lowercase().contains(&self.text);
        };
        let is_equal = match cells {
            Cells::Truths(truths) => truths[case].name() == self.text,
            Cells::Reasons(reasons) => reasons.of(case).any(|reason| reason.0.eq_ignore_ascii_case(&self.text)),
            Cells::Terms(terms) if matches!(comparison, Comparison::Equal | Comparison::NotEqual) => {
                // A model's text is kept as it is written, where a cell would be read.
                terms[case] == self.term || !terms[case].is_inline() && cells.cell(values, case).text() == self.written
            }
            Cells::Terms(terms) => {
                let kind = |term| std::mem::discriminant(&Cell::of_term(values, term));
                return kind(terms[case]) == kind(self.term)
                    && comparison.accepts(values.compare(terms[case], self.term));
            }
        };
        is_equal == (comparison == Comparison::Equal)
    }
}

impl<'a> Paging<'a> {
    pub fn new(
        rules: &Rules,
        request: &'a Request,
        columns: &[impl Borrow<Column>],
        values: &mut Values,
    ) -> Result<Self> {
        let key =
            |text: &String| Ok((find(columns, text.trim().trim_start_matches('-'))?, text.trim().starts_with('-')));
        Ok(Paging {
            filters: request
                .filter
                .iter()
                .map(|text| Filter::parse(rules, text, columns, values))
                .collect::<Result<_>>()?,
            order: request.sort.iter().map(key).collect::<Result<_>>()?,
            request,
        })
    }

    /// Whether it filters or sorts by one of some columns.
    pub fn reads(&self, is_meant: impl Fn(usize) -> bool) -> bool {
        self.filters.iter().filter_map(|own| own.column).chain(self.order.iter().map(|own| own.0)).any(is_meant)
    }

    /// Applies the filters on some columns.
    pub fn filter(
        &self,
        columns: &[impl Borrow<Column>],
        values: &Values,
        rows: &mut Vec<u32>,
        is_ready: impl Fn(usize) -> bool,
    ) {
        let cells = |column: usize| &columns[column].borrow().cells;
        // A search goes with the first column, which is ready from the start.
        for filter in self.filters.iter().filter(|own| is_ready(own.column.unwrap_or(0))) {
            match filter.column {
                Some(column) => rows.retain(|&row| filter.passes(cells(column), values, row as usize)),
                None => {
                    let searched = Vec::from_iter((0..columns.len()).filter(|&own| is_ready(own)).map(cells));
                    filter.search(&searched, values, rows);
                }
            }
        }
    }

    /// Empty and undecided cells come last either way, and equal rows keep their order.
    pub fn sort_and_cut(&self, columns: &[impl Borrow<Column>], values: &Values, rows: &mut Vec<u32>) {
        let by_column = |&(column, is_falling): &(usize, bool), a: usize, b: usize| {
            let order = match &columns[column].borrow().cells {
                Cells::Truths(truths) => truths[a].name().cmp(truths[b].name()),
                Cells::Reasons(reasons) => reasons.of(a).cmp(reasons.of(b)),
                Cells::Terms(terms) => match [a, b].map(|row| [Value::NONE, Value::MISSING].contains(&terms[row])) {
                    [false, false] => values.compare(terms[a], terms[b]),
                    [one, other] => return one.cmp(&other),
                },
            };
            if is_falling { order.reverse() } else { order }
        };
        let order = |a: &u32, b: &u32| {
            self.order
                .iter()
                .fold(Ordering::Equal, |order, key| order.then_with(|| by_column(key, *a as usize, *b as usize)))
                .then(a.cmp(b))
        };
        let start = rows.len().min(self.request.offset.try_into().unwrap_or(usize::MAX));
        let end = self
            .request
            .limit
            .filter(|&limit| limit > 0)
            .map_or(rows.len(), |limit| start + limit.min((rows.len() - start) as u64) as usize);
        if !self.order.is_empty() {
            if end < rows.len() {
                rows.select_nth_unstable_by(end, order);
            }
            rows[..end].sort_unstable_by(order);
        }
        rows.truncate(end);
        rows.drain(..start);
    }
}
