//! The frame path of `batch`, against the path for CSV.

use fastrand::Rng;
use suppose_ui_protocol::{Request, Scenario, Semantics};

use super::batches::{random_headers, run};
use super::generate::{any_program, pick, propositional};
use super::oracle::World;
use super::{load, never, seeds};
use crate::KnowledgeBase;
use crate::frame::{Codes, Frame, Series};

const TRUTHS: [&str; 7] = ["", "1", "0", " ", "Yes", "FALSE", "maybe"];
const VALUES: [&str; 8] = ["", " 12 ", "26", "40.5", "61", "ann", "01/02/2024", "1e+99"];

/// Answers random rows both ways, and gives how many had an error.
fn compare(rng: &mut Rng, base: &KnowledgeBase, request: &Request, headers: &[String], rows: usize) -> usize {
    let column = |header: &String| {
        let texts = if header.contains('_') { &VALUES[..] } else { &TRUTHS };
        // The last texts cannot be read, so they are rare.
        let code = |_| if rng.f32() < 0.9 { rng.u8(..6) } else { rng.u8(..texts.len() as u8) };
        let narrow: Vec<u8> = (0..rows).map(code).collect();
        let wide: Vec<[u8; 4]> = narrow.iter().map(|&code| u32::from(code).to_le_bytes()).collect();
        (texts.iter().map(|text| text.to_string()).collect::<Vec<_>>(), narrow, wide)
    };
    let columns: Vec<_> = headers.iter().map(column).collect();
    let series: Vec<Series> = (columns.iter())
        .map(|(texts, narrow, wide)| Series {
            texts,
            codes: if rng.bool() { Codes::Narrow(narrow) } else { Codes::Wide(wide) },
        })
        .collect();
    let frame = Frame { rows, series: &series };
    let answers = base.batch_frame(request, headers, frame, frame, &never()).unwrap();

    let line = |row: usize| columns.iter().fold(row.to_string(), |line, own| line + "," + &own.0[own.1[row] as usize]);
    let table = (0..rows).fold(format!("id,{}", headers.join(",")), |table, row| table + "\n" + &line(row));
    let (output, answer) = run(base, request, Some(table.as_bytes()));
    let mut lines = output.lines().map(|line| line.replace('"', ""));
    let names = answers.names.iter().fold("id".to_owned(), |all, name| all + "," + &name.replace('"', ""));
    assert_eq!(lines.next().unwrap(), names + ",consistent,error");
    assert_eq!((answer.rows as usize, answer.errors as usize), (rows, answers.errors.len()));
    for (row, expected) in lines.enumerate() {
        if let Some((_, cause)) = answers.errors.iter().find(|error| error.0 == row) {
            assert!(expected.ends_with(&cause.replace('"', "")), "{expected}\n{cause}");
            continue;
        }
        let values = answers.atoms.iter().map(|atom| ["unknown", "true", "false", "conflict"][atom[row] as usize]);
        let values = values.fold(row.to_string(), |line, value| line + "," + value);
        assert_eq!(format!("{values},{},", answers.consistent[row] == 1), expected, "{headers:?} {}", line(row));
    }
    answers.errors.len()
}

#[test]
fn a_frame_gets_the_rows_that_a_file_gets() {
    let mut errors = 0;
    for mut rng in seeds(100) {
        let semantics = pick(&mut rng, &[Semantics::KripkeKleene, Semantics::WellFounded, Semantics::AnswerSet]);
        let searches = semantics == Semantics::AnswerSet;
        let program = if searches {
            propositional(&mut rng, 6, true)
        } else {
            any_program(&mut rng).at_times_with_vetoes(&mut rng)
        };
        let scenario = build!(Scenario { overrides: rng.bool(), semantics: Some(semantics) });
        let headers = random_headers(&mut rng, &World::new(&program, &scenario));
        let request = build!(Request { scenario, threads: Some(rng.u32(1..4)) });
        let is_slow = searches || headers.concat().contains('k');
        let rows = if is_slow { 21 } else { pick(&mut rng, &[0, 1, 63, 511, 512, 513, 4500]) };
        errors += compare(&mut rng, &load(&program.text()), &request, &headers, rows);
    }
    assert!(errors > 0);
}

#[test]
fn value_columns_of_a_frame_are_read_as_those_of_a_file() {
    let base = load("pay(a,10). pay(b,20). #open x. rich(P,N) :- pay(P,N), N > 25, x. #show rich/2.");
    let headers = ["pay(a,_)", "x", "pay(b,_)"].map(String::from);
    let errors: usize = seeds(4).map(|mut rng| compare(&mut rng, &base, &Request::default(), &headers, 700)).sum();
    assert!(errors > 0);
}
