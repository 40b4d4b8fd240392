//! Makes a table of cells that come with their types, as those of Parquet and JSON do.
//!
//! Nothing is guessed of its layout, and a number is the number it is. Text is read as that of a workbook is.

use hashbrown::HashMap;

use super::census::Census;
use super::doubts;
use super::reader::{MAX_WARNINGS, Refusal, refuse_any};
use crate::cell::{Cell, Spelling, Style, is_plain_number, plain};
use crate::diagnostic::Diagnostic;
use crate::dmn::Inputs;
use crate::facts::Fact;
use crate::fault::Fault;
use crate::limits::MAX_ERRORS;
use crate::number::Number;
use crate::program::{Program, Table};
use crate::span::Span;
use crate::stop::Stop;
use crate::syntax::Signature;
use crate::text::normalised;
use crate::value::{Value, Values};

/// A cell that stands for `count` of its column.
struct Sample {
    text: String,
    row: usize,
    count: u32,
    /// Whether the file has it as text, even if it is all digits.
    is_text: bool,
    /// Whether its meaning depends on the column's style.
    waits: bool,
}

#[derive(Default)]
pub struct Column {
    pub header: String,
    /// Whether text stays as it is, as it does for a model's input of text.
    is_verbatim: bool,
    /// Whether a cell is a compound term.
    has_terms: bool,
    cells: Vec<Value>,
    samples: Vec<Sample>,
    /// The samples for numbers, for words and for dates, which are read at sight.
    plain_samples: [Option<usize>; 3],
    /// Those for the other cells, by `is_text` and their text.
    waiting_samples: [HashMap<String, usize>; 2],
    /// The row and the sample of each cell that waits.
    waiting: Vec<[u32; 2]>,
}

impl Column {
    pub fn new(header: &str, inputs: &Inputs<'_>) -> Column {
        let is_verbatim = inputs.get(header).is_some_and(|input| input.is_verbatim());
        Column { header: normalised(header.trim().to_owned()), is_verbatim, ..Column::default() }
    }

    pub fn rows(&self) -> usize {
        self.cells.len()
    }

    /// Adds missing cells until there are this many.
    #[inline]
    pub fn fill(&mut self, rows: usize) {
        self.cells.resize(rows, Value::MISSING);
    }

    #[inline]
    fn add_plain(&mut self, value: Value, kind: usize, text: impl FnOnce() -> String) {
        let sample = *self.plain_samples[kind].get_or_insert_with(|| {
            self.samples.push(Sample { text: text(), row: self.cells.len(), count: 0, is_text: false, waits: false });
            self.samples.len() - 1
        });
        self.samples[sample].count += 1;
        self.cells.push(value);
    }

    #[inline]
    pub fn add_number(&mut self, number: Number, values: &mut Values) {
        self.add_plain(values.number(number), 0, || number.to_string());
    }

    pub fn add_term(&mut self, term: Value, values: &Values) {
        self.has_terms |= !values.arguments(term).is_empty();
        self.cells.push(term);
    }

    /// A number such as `-1.5e3`. One that is too long is left to the column's style, which rounds it and says so.
    pub fn add_digits(&mut self, digits: &str, values: &mut Values) {
        let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
        match (Number::scientific(digits), exponent.parse::<i64>().ok()) {
            (Some(number), _) => self.add_number(number, values),
            (None, Some(exponent)) if mantissa != digits => {
                self.add_waiting(&format!("{mantissa}E{exponent:+}"), false)
            }
            (None, _) => self.add_waiting(digits, false),
        }
    }

    pub fn add_text(&mut self, text: &str, values: &mut Values) {
        let is_tidy = text.is_ascii() && !text.contains('\r');
        let tidied = (!is_tidy).then(|| normalised(text.to_owned()));
        let text = tidied.as_deref().unwrap_or(text).trim();
        if text.is_empty() {
            self.cells.push(Value::MISSING);
        } else if self.is_verbatim {
            self.cells.push(values.of_cell(&Cell::Text(text.into())));
        } else if plain::text(text).is_some() {
            let kind = if text.starts_with(char::is_alphabetic) { 1 } else { 2 };
            self.add_plain(values.of_cell(&Cell::Text(text.into())), kind, || text.to_owned());
        } else {
            self.add_waiting(text, is_plain_number(text));
        }
    }

    fn add_waiting(&mut self, text: &str, is_text: bool) {
        let row = self.cells.len();
        let sample = *self.waiting_samples[usize::from(is_text)].entry_ref(text).or_insert_with(|| {
            self.samples.push(Sample { text: text.to_owned(), row, count: 0, is_text, waits: true });
            self.samples.len() - 1
        });
        self.samples[sample].count += 1;
        self.waiting.push([row as u32, sample as u32]);
        self.cells.push(Value::MISSING);
    }

    fn census(&self, rows: &[Span], stop: &Stop) -> Result<Census, Diagnostic> {
        let (mut census, mut steps) = (Census::default(), 0);
        for sample in &self.samples {
            stop.step(&mut steps)?;
            census.add(&sample.text, rows[sample.row], sample.count, sample.is_text, b',');
        }
        Ok(census)
    }

    /// Reads the cells that wait. It gives the first remark of each kind, with its row and whether it is an error.
    fn settle(
        &mut self,
        style: &Style,
        values: &mut Values,
        stop: &Stop,
    ) -> Result<Vec<(usize, bool, Diagnostic)>, Diagnostic> {
        // Where most digits are text, the others are too.
        if self.plain_samples[0].is_some() && matches!(style.read("1"), Ok(Cell::Text(_))) {
            for cell in &mut self.cells {
                *cell = values.as_number(*cell).map_or(*cell, |number| values.string(&number.to_string()));
            }
        }
        let (mut meanings, mut remarks, mut remarked, mut steps) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for Sample { text, row, waits, .. } in &self.samples {
            stop.step(&mut steps)?;
            let reading = if *waits { style.read_noting(text) } else { Ok((Cell::Missing, None)) };
            let remark = match &reading {
                Ok((cell, note)) => note.map(|note| (Some(note), note.warning(text, &cell.to_string()))),
                Err(error) => Some((None, error.clone())),
            };
            if let Some((kind, remark)) = remark.filter(|own| !remarked.contains(&own.0)) {
                remarked.push(kind);
                remarks.push((*row, kind.is_none(), remark));
            }
            meanings.push(reading.map_or(Value::MISSING, |(cell, _)| values.of_cell(&cell)));
        }
        self.waiting.iter().for_each(|&[row, sample]| self.cells[row as usize] = meanings[sample as usize]);
        Ok(remarks)
    }
}

/// Each column has a cell for each row.
pub struct TypedTable {
    pub columns: Vec<Column>,
    pub rows: Vec<Span>,
    /// The first row that has its cells in another order.
    pub disorder: Option<Span>,
}

impl TypedTable {
    /// Adds a fact for each row, and gives the warnings.
    pub fn add_to(self, program: &mut Program, name: &str, source: u32, stop: &Stop) -> Result<Vec<Fault>, Refusal> {
        let TypedTable { mut columns, rows, disorder } = self;
        let censuses = columns.iter().map(|column| column.census(&rows, stop)).collect::<Result<Vec<_>, _>>()?;
        let agreed = Spelling::agreed(censuses.iter().map(|census| &census.survey));
        let (mut errors, mut warnings, mut sorts) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (column, census)) in columns.iter_mut().zip(&censuses).enumerate() {
            let style = Style::new(&census.survey, b',', true, program.spelling).among(agreed);
            warnings.extend(rows.first().into_iter().flat_map(|&top| doubts::column(at, census, &style, top)));
            for (row, is_error, remark) in column.settle(&style, &mut program.values, stop)? {
                let message = format!("column `{}`: {}", column.header, remark.message);
                let remarks = if is_error { &mut errors } else { &mut warnings };
                remarks.push(Fault::at(rows[row], Diagnostic { message, ..remark }));
            }
            sorts.push(census.sorts(&style).into_iter().map(|(_, sort, cell)| (sort, cell.clone())).collect());
        }
        errors.truncate(MAX_ERRORS);
        refuse_any(errors)?;
        warnings.truncate(MAX_WARNINGS);

        let mut cells = Vec::with_capacity(rows.len() * columns.len());
        (0..rows.len()).for_each(|row| cells.extend(columns.iter().map(|column| column.cells[row])));
        let signature = Signature { name: program.values.symbol(name), arity: columns.len() as u32 };
        let has_terms = columns.iter().any(|column| column.has_terms);
        let (names, first) = (columns.into_iter().map(|column| column.header).collect(), program.facts.atoms().len());
        let facts = first..first + rows.len();
        program.tables.push(signature);
        program.table_details.push(Table {
            signature,
            names,
            first_column: 1,
            order: Vec::new(),
            disorder,
            source,
            facts,
            sorts,
        });
        program.facts.reserve(rows.len());
        let mut spans = rows.into_iter();
        let mut add = |atom| program.facts.push(Fact { atom, negative: false, span: spans.next().unwrap_or_default() });
        if has_terms {
            cells
                .chunks_exact(signature.arity as usize)
                .for_each(|row| add(program.values.function(signature.name, row)));
        } else {
            program.values.rows(signature.name, cells, signature.arity as usize, add);
        }
        Ok(warnings)
    }
}
