//! The reader against a slow and obvious one. Chunks are tiny here, so a few rows make many.

use super::body::Body;
use super::census::Census;
use super::records::Dialect;
use super::scan::Layout;
use super::split;
use crate::cell::{Spelling, Style};
use crate::load::load;
use crate::options::LoadOptions;
use crate::source::Source;
use crate::span::Span;
use crate::stop::Stop;
use crate::value::Values;

/// The cells of a column come from one or two of these.
const KINDS: [&str; 15] = [
    "0|1|1.0|0.00|1.000|-1|-0",
    "7|-12|45304|45304.5|80000|1073741824|12345678901234567890",
    "1.5|0.125|1234.567|4200.50|1342177.28|-0.00001|2024.1|2024.10",
    "1.234|12.500|-999.999",
    "1,5|1.234,5|1,234|1 234",
    "$5|€5|35%|(5)|5-|007|00.5|1.|.5|1e5|1.2E+3|+4|USD 5|5 kr|1.2.3",
    "ann|Ann|Ann Lee 12|not|é|É|_x|a'b|May|May 5|Mary Lee 2024|a-1",
    "yes|No|TRUE|WAHR",
    "2024-01-13|2024-02-29|2024-13-45|0999-01-01|Jan 13 2024|13/01/2024|2024-01-13 10:30",
    "01/02/2024|1/13/2024|2023-02-29",
    "two\nlines|a,b;c|say \"hi\"|\"|x\n\n1,2\n\"y\"\n|\u{2003}wide\u{2003}",
    "|#N/A|n/a|NA|Err:502",
    "00123|10456|99999|0000123.45",
    "USD 5|kr 5.50|R$ 5|5 CR|$-|USD100|Rs. 5",
    "9:30|9:30:15 PM|Sat 13 Jan 2024|13/01/24|2024-01-13T10:00Z|1E-50",
];

fn random_table(rng: &mut fastrand::Rng, delimiter: char) -> String {
    let mut kind = || KINDS[rng.usize(..KINDS.len())].split('|').filter(|_| rng.u8(..4) > 0).collect::<Vec<_>>();
    let columns = [(); 3].map(|()| [kind(), kind()]);
    let mut table = format!("sep={delimiter}\np{delimiter}q{delimiter}r");
    for _ in 0..rng.usize(1..30) {
        table += if rng.u8(..10) == 0 { "\n\nk" } else { "\nk" };
        for kinds in &columns[1..] {
            let kind = &kinds[usize::from(rng.u8(..20) == 0)];
            let (cell, pad) = (rng.choice(kind).unwrap_or(&""), " ".repeat(usize::from(rng.u8(..8) == 0)));
            table += &match cell.contains([delimiter, '"', '\n']) || rng.u8(..5) == 0 {
                true => format!("{delimiter}{pad}\"{}\"{pad}", cell.replace('"', "\"\"")),
                false => format!("{delimiter}{pad}{cell}{pad}"),
            };
        }
    }
    table + &"\n".repeat(rng.usize(..2))
}

/// The rows that are not empty, each with its span. There are none if a quote is never closed.
fn slow_rows(text: &str, dialect: Dialect) -> Option<Vec<(Span, Vec<String>)>> {
    let row = |(start, record): (usize, &[u8])| {
        let span = Span { source: 0, start: start as u32, end: (start + record.len()) as u32 };
        Some((span, split::cells(&text[start..start + record.len()], dialect)?))
    };
    let rows: Vec<_> = dialect.records(text.as_bytes()).map(row).collect::<Option<_>>()?;
    Some(rows.into_iter().filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect())
}

fn scanned(text: &str, dialect: Dialect, start: usize) -> Body<'_> {
    let layout = Layout { text, source: 0, dialect, is_sheet: false, header: None, reads_at_sight: vec![true; 3] };
    Body::scan(&layout, start, &Stop::default(), &mut Values::default()).unwrap()
}

#[test]
fn chunks_find_the_records_that_one_reader_finds() {
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let dialect = Dialect { delimiter: rng.choice(*b",\t ").unwrap(), brackets: false };
        let parts = ["\"", "\"\"", ",", ",", "\t", " ", "\n", "\n", "a", "é", "a long cell", "\"b\nc\""];
        let text: String = (0..rng.usize(..80)).map(|_| parts[rng.usize(..parts.len())]).collect();
        let body = scanned(&text, dialect, 0);
        let found = body.rows().map(|row| (row.span(0), row.cells as usize, row.filled as usize));
        let filled = |cells: &[String]| cells.iter().rposition(|cell| !cell.is_empty()).unwrap() + 1;
        let expected = slow_rows(&text, dialect)
            .map(|rows| rows.iter().map(|(span, cells)| (*span, cells.len(), filled(cells))).collect::<Vec<_>>());
        assert_eq!(body.unclosed().is_none().then(|| found.collect()), expected, "{text:?}");
    }
}

#[test]
fn facts_and_censuses_are_those_of_reading_each_cell_in_turn() {
    let mut loaded = 0;
    for seed in 0..1500 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let dialect = Dialect { delimiter: rng.choice(*b",;\t").unwrap(), brackets: false };
        let text = random_table(&mut rng, dialect.delimiter.into());
        let rows = &slow_rows(&text, dialect).unwrap()[2..];
        let column = |at: usize| rows.iter().map(move |(span, cells)| (*span, cells[at].as_str()));

        let censuses = [0, 1, 2].map(|at| {
            let (mut census, filled) = (Census::default(), column(at).filter(|(_, cell)| !cell.is_empty()));
            filled.for_each(|(span, cell)| census.add(cell, span, 1, false, dialect.delimiter));
            census
        });
        for (found, census) in scanned(&text, dialect, rows[0].0.start as usize).censuses().iter().zip(&censuses) {
            let told = |census| format!("{census:?}").split("plain_numbers").next().map(str::to_owned);
            assert_eq!(told(found), told(census), "{text}");
        }

        let agreed = Spelling::agreed(censuses.iter().map(|census| &census.survey));
        let styles = censuses
            .map(|census| Style::new(&census.survey, dialect.delimiter, false, Spelling::default()).among(agreed));
        let mut values = Values::default();
        let name = values.symbol("t");
        let mut cells = |row: &[String]| -> Option<Vec<_>> {
            row.iter()
                .zip(&styles)
                .map(|(cell, style)| Some(values.of_cell(&style.read_noting(cell).ok()?.0)))
                .collect()
        };
        let arguments: Option<Vec<_>> = rows.iter().map(|(_, row)| cells(row)).collect();
        let program = load(vec![Source::new("t.csv", text.clone())], &LoadOptions::default());
        assert_eq!(program.is_ok(), arguments.is_some(), "{text}");
        let (Ok(program), Some(arguments)) = (program, arguments) else { continue };
        assert_eq!(program.facts.atoms().len(), rows.len(), "{text}");
        for ((fact, arguments), (span, _)) in program.facts.iter().zip(arguments).zip(rows) {
            let atom = values.function(name, &arguments);
            assert_eq!(program.values.display(fact.atom), values.display(atom), "{text}");
            assert_eq!(program.values.counterpart(&values, atom), Some(fact.atom), "{text}");
            assert_eq!((fact.span, program.values.size(fact.atom)), (*span, values.size(atom)), "{text}");
        }
        loaded += 1;
    }
    assert!(loaded > 500, "{loaded}");
}
