//! Workbooks, and files of scenarios as people save them.

use super::shell;

/// The rows of a batch on a small base, or its error.
fn batch(name: &str, bytes: impl AsRef<[u8]>, options: &str) -> String {
    const BASE: &str =
        "#open x(\"é\",1). pay(a,0). day(none). ok(no). #show p/0. #show rich/0. #show late/0. #show sure/0.
        p :- x(\"é\",1). rich :- pay(a,1234). late :- day(\"2024-02-01\"). sure :- ok(yes).";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let outcome = shell(&format!("suppose batch - --scenarios {}/{name} {options}", folder.path().display()), BASE);
    if outcome.status == 0 { outcome.out } else { outcome.errors }
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_table_of_scenarios_takes_the_spellings_of_a_source() {
    let clean = "id,x(\"é\",1),pay(a,_),day(_),ok(_)\nr,1,1234,2024-02-01,yes\ns,0,0.5,2024-02-13,no\n";
    let rows = "id,late,p,rich,sure,consistent,error\nr,true,true,true,true,true,\ns,false,false,false,false,true,\n";
    let semicolons = "ID;x(\"é\",1);pay(a,_);day(_);ok(_)\nr;WAHR;1.234;01.02.2024;Yes\ns;0,0;0,5;13.02.2024;NO\n";
    let replaced = |from: &str, to: &str| clean.replace(from, to).into_bytes();
    let latin: Vec<u8> = clean.chars().map(|c| c as u8).collect();
    for bytes in [
        clean.into(),
        format!("\u{feff}{clean}").into(),
        utf16(&format!("\u{feff}{clean}")),
        utf16(clean),
        latin,
        replaced("é", "e\u{301}"),
        replaced("\n", "\r\n"),
        replaced("\n", "\r"),
        replaced("yes\n", "yes\r"),
        clean.trim_end().into(),
        replaced("\n", ",,\n\n , \n"),
        replaced(",1,", ", \"TRUE\" ,"),
        replaced(",1,", ",\u{a0}Yes,"),
        replaced(",1,", ",1.0,"),
        replaced("1234", "\"$1,234\""),
        replaced("2024-02-01", "1 Feb 2024"),
        format!("What if,,,,\n,,,,\n{clean}").into(),
        format!("What if\n{clean}").into(),
        format!("```csv\n{clean}```\n").into(),
        semicolons.into(),
        format!("sep=|\n{}", semicolons.replace(';', "|")).into(),
        semicolons.replace(';', "\t").into(),
    ] {
        assert_eq!(batch("s.CSV", &bytes, ""), rows, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_row_in_doubt_names_its_line_and_the_option_that_settles_it() {
    let table = "What if\n\nid,pay(a,_)\n\"two\nlines\",\n\nr,\"1,234\"\nshort\n";
    let rows = |third: &str| {
        format!(
            "id,rich,consistent,error\n\"two\nlines\",false,true,\nr,{third}\n\
             short,,,\"line 8: it has 1 cell, but the header names 2\"\n"
        )
    };
    let doubt = ",,\"line 7: under `pay(a,_)`: `1,234` may have a decimal mark or a thousands separator \
                 (pass --decimal-mark point or comma)\"";
    assert_eq!(batch("s.csv", table, "--show rich"), rows(doubt));
    assert_eq!(batch("s.csv", table, "--show rich --decimal-mark point"), rows("true,true,"));
}

#[test]
fn values_of_a_scenario_that_look_like_slips_get_a_warning() {
    let warnings = |line: &str, input: &str| {
        let errors = shell(line, input).errors;
        errors.lines().filter_map(|line| Some(line.strip_prefix("warning: ")?.to_owned())).collect::<Vec<_>>()
    };
    assert_eq!(
        warnings("suppose eval examples/loan/* --set 'insured(\"A3\")' --set 'insured(a9)'", ""),
        ["`\"A3\"` in the scenario will not match `a3` in the base"]
    );
    let table = "application(a5,_,700),debt(a4,car,_)\n1900,settled\n2400,Settled\nn/a,\n";
    let found = warnings("suppose batch examples/loan/* --scenarios -", table);
    assert_eq!(
        found[found.len().saturating_sub(2)..],
        [
            "line 4 of the scenarios has the text `\"n/a\"` among numbers",
            "`\"Settled\"` in the scenario will not match `settled` in the base"
        ]
    );
}

/// The header's length moves the line endings across the places where reads and pieces end.
#[test]
fn rows_and_lines_are_counted_across_pieces() {
    const ROWS: usize = 60_000;
    for padding in 0..7 {
        let table = format!("x(\"é\",1),{}\r\n{}?,\r\n", " ".repeat(padding), "1,\r\n \r\n".repeat(ROWS));
        let rows = batch("s.csv", table, "--show p");
        let last = rows.lines().last().unwrap();
        assert!(last.starts_with(&format!("{},,,\"line {}: `?`", ROWS + 1, 2 * ROWS + 2)), "{last}");
        assert_eq!(rows.lines().count(), ROWS + 2);
    }
}

#[test]
fn json_is_decoded_as_any_text_is() {
    let object = r#"{"set": ["x(\"é\",1)"]}"#;
    let lines = format!("{object}\n{{}}\n");
    let clean = batch("s.jsonl", &lines, "");
    assert!(clean.starts_with(r#"{"id":1,"true":["p"]"#), "{clean}");
    let folder = tempfile::tempdir().unwrap();
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| utf16(&format!("\u{feff}{text}")),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| format!("\u{feff}\r\n{}", text.replace('\n', "\r\r\n")).into(),
    ];
    for encode in encodings {
        assert_eq!(batch("s.JSONL", encode(&lines), ""), clean);
        std::fs::write(folder.path().join("s.json"), encode(object)).unwrap();
        let line = format!("suppose eval - --json --scenario {}/s.json", folder.path().display());
        assert!(shell(&line, "#open x/2. p :- x(\"é\",1). #show p/0.").out.starts_with(r#"{"true":["p"]"#));
    }
}

/// XlsxWriter made these from the loan example, with a title on each sheet.
#[test]
fn workbooks_give_the_answers_of_the_tables() {
    let (rules, folder) = ("examples/loan/policy.lp", "tests/cli/workbooks");
    let book = shell(&format!("suppose batch {rules} {folder}/loan.xlsx --scenarios {folder}/scenarios.xlsx"), "");
    let tables = shell("suppose batch examples/loan/* --scenarios examples/loan-scenarios.csv", "");
    assert_eq!((book.status, book.errors, book.out), (0, String::new(), tables.out));
    assert_eq!(
        shell(&format!("suppose batch examples/loan/* --scenarios {folder}/loan.xlsx"), "").errors,
        "error: the workbook of scenarios has several sheets\n  help: call the one to run `scenarios`\n"
    );
}
