//! The test files of the DMN Technology Compatibility Kit: cases, each with the results that it should have.

use crate::diagnostic::Diagnostic;
use crate::fault::Fault;
use crate::feel::{self, Datum, tidied};
use crate::number::Number;
use crate::program::Program;
use crate::source::Source;
use crate::stop::Stop;
use crate::xml::Element;

pub struct KitCase {
    pub id: String,
    /// Each decision's name, with its value.
    pub expected: Vec<(String, Datum)>,
}

pub struct Kit {
    /// The program's models, and a table with the cases numbered from 1.
    pub sources: Vec<Source>,
    pub cases: Vec<KitCase>,
}

fn simple(value: &Element) -> Result<Datum, Fault> {
    let (kind, text) = (value.prefixed("type").unwrap_or("string").rsplit(':').next().unwrap_or(""), value.text.trim());
    let read = match kind {
        "string" => return Ok(Datum::Text(value.text.clone())),
        "boolean" => Ok(text.parse::<bool>().ok().into()),
        "date" => Ok(Datum::untyped(text)),
        "time" => feel::time(text),
        "dateTime" => feel::moment(text),
        "duration" => feel::duration(text),
        _ => Ok(Number::scientific(text).map_or(Datum::Null, Datum::Number)),
    };
    let error = || Fault::new(value.span, format!("`{text}` cannot be read as the type {kind}"));
    read.ok().filter(|own| !matches!(own, Datum::Null | Datum::Text(_))).ok_or_else(error)
}

fn datum(element: &Element) -> Result<Datum, Fault> {
    let is_nil = |own: &Element| own.prefixed("nil") == Some("true");
    let component = |own: &Element| Ok((tidied(own.attribute("name").unwrap_or_default()), datum(own)?));
    match (element.child("value"), element.child("list")) {
        (Some(own), _) | (_, Some(own)) if is_nil(own) => Ok(Datum::Null),
        (Some(value), _) => simple(value),
        (_, Some(list)) => list.all("item").map(datum).collect::<Result<_, _>>().map(Datum::List),
        _ if is_nil(element) => Ok(Datum::Null),
        _ => element.all("component").map(component).collect::<Result<_, _>>().map(Datum::Context),
    }
}

/// The value at a path such as `Loan.amount`, where a name may have a dot of its own.
fn at_path<'a>(given: &'a Datum, path: &str) -> Option<&'a Datum> {
    let below = |(at, _): (usize, &str)| at_path(given.entry(&path[..at])?, &path[at + 1..]);
    given.entry(path).or_else(|| path.match_indices('.').find_map(below))
}

impl Kit {
    pub fn read(file: &Source, program: &Program) -> Result<Kit, Diagnostic> {
        let mut sources = Vec::from_iter(program.sources.iter().filter(|own| own.is_model()).cloned());
        if sources.is_empty() {
            return Err(Diagnostic::new(format!("{} tests a DMN model, and the base has none", file.name())));
        }
        let (lines, cases) = Kit::cases(file, program).map_err(|fault| fault.locate(file))?;
        sources.push(Source::new("cases.jsonl", lines));
        Ok(Kit { sources, cases })
    }

    fn cases(file: &Source, program: &Program) -> Result<(String, Vec<KitCase>), Fault> {
        let (root, mut lines, mut cases) =
            (Element::parse(file.text(), 0, &Stop::default())?, String::new(), Vec::new());
        let name = |own: &Element| tidied(own.attribute("name").unwrap_or_default());
        for (case, number) in root.all("testCase").zip(1..) {
            if let Some(kind) = case.attribute("type").filter(|&own| own != "decision") {
                return Err(Fault::unsupported(case.span, &format!("a test of the type {kind} is")));
            }
            let given = case.all("inputNode").map(|own| Ok((name(own), datum(own)?))).collect::<Result<_, Fault>>()?;
            let (given, mut line) = (Datum::Context(given), vec![("id".to_owned(), Datum::from(number))]);
            // What the kit leaves out is null, where a table would have a blank.
            for input in program.decisions.inputs.iter().filter(|own| !own.name.eq_ignore_ascii_case("id")) {
                let value = at_path(&given, &input.name);
                let is_needless = input.is_optional && matches!(value, Some(Datum::Context(_)))
                    || input.is_optional && !input.is_structure() && value.is_none();
                line.extend((!is_needless).then(|| (input.name.clone(), value.cloned().unwrap_or(Datum::Null))));
            }
            let is_whole = |own: &(String, Datum)| {
                line.iter().all(|other| other.1 != Datum::Null || !own.0.starts_with(&format!("{}.", other.0)))
            };
            lines += &(Datum::Context(line.iter().filter(|own| is_whole(own)).cloned().collect()).json() + "\n");
            let result = |own: &Element| Ok((name(own), own.child("expected").map_or(Ok(Datum::Null), datum)?));
            let expected = case.all("resultNode").map(result).collect::<Result<_, Fault>>()?;
            cases
                .push(KitCase { id: case.attribute("id").map_or_else(|| number.to_string(), str::to_owned), expected });
        }
        if cases.is_empty() { Err(Fault::new(root.span, "this file has no `<testCase>`")) } else { Ok((lines, cases)) }
    }
}
