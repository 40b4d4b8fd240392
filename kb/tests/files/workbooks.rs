//! `.xlsx` files, written here part by part.

use std::io::{Cursor, Write};

use suppose_kb::{DecimalMark, Source};

use super::{brief, options, read, read_all};

/// Style 1 is a date, and style 2 a time of day.
const STYLES: &str =
    r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="21"/></cellXfs></styleSheet>"#;
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// Rows have `|` between their cells. A cell that starts with `<` is XML after the cell's place, and others are text.
fn sheet(rows: &[&str], after: &str) -> String {
    let mut xml = String::new();
    for (row, cells) in (1..).zip(rows) {
        xml += &format!("<row r=\"{row}\">");
        for (column, cell) in ('A'..).zip(cells.split('|')).filter(|(_, cell)| !cell.is_empty()) {
            let content = match cell.strip_prefix('<') {
                Some(xml) => xml.to_owned(),
                None if cell.parse::<f64>().is_ok() => format!("><v>{cell}</v>"),
                None => format!("t=\"inlineStr\"><is><t>{cell}</t></is>"),
            };
            xml += &format!("<c r=\"{column}{row}\" {content}</c>");
        }
        xml += "</row>";
    }
    format!("<worksheet><sheetData>{xml}</sheetData>{after}</worksheet>")
}

fn workbook(sheets: &[(&str, String)]) -> Vec<u8> {
    workbook_with(sheets, "")
}

fn workbook_with(sheets: &[(&str, String)], settings: &str) -> Vec<u8> {
    let relation =
        |id, kind, target| format!("<Relationship Id=\"{id}\" Type=\"{RELATIONS}/{kind}\" Target=\"{target}\"/>");
    let (mut names, mut relations, mut parts) = (String::new(), String::new(), Vec::new());
    for (id, (name, xml)) in (1..).zip(sheets) {
        names += &format!("<sheet name=\"{name}\" sheetId=\"{id}\" r:id=\"{id}\"/>");
        relations += &relation(id, "worksheet", format!("worksheets/{id}.xml"));
        parts.push((format!("xl/worksheets/{id}.xml"), xml.clone()));
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml".into());
    let fixed = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml", format!("<workbook xmlns:r=\"{RELATIONS}\"><sheets>{names}</sheets>{settings}</workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{relations}</Relationships>")),
        ("xl/styles.xml", STYLES.into()),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, xml) in fixed.map(|(path, xml)| (path.to_owned(), xml)).into_iter().chain(parts) {
        archive.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn one(rows: &[&str]) -> Vec<u8> {
    workbook(&[("t", sheet(rows, ""))])
}

#[test]
fn each_sheet_is_a_predicate() {
    let book = workbook(&[
        ("Loan Size", sheet(&["Loans", "", "|name|amount", "|ann|1.5", "", "|Li, \"Bo\"|"], "")),
        ("Empty", sheet(&[], "")),
        ("_notes", sheet(&["01/02/2024", "01/02/2024"], "")),
        ("2024", sheet(&["x"], "")),
        ("Sheet1", sheet(&["id", "two\nlines"], "")),
    ]);
    assert_eq!(
        read("Book.XLSX", book),
        r#"loan_size(ann,1.5). loan_size("Li, \"Bo\"",#missing). sheet1("two\nlines").
warning: Book.XLSX[2024]:1:1: this sheet is passed over, since its name does not start with a letter (rename it, with `_` first if it is not data)"#
    );
    let unnamed = workbook(&[("Tabelle1", sheet(&["id", "ann"], "")), ("Tabelle2", sheet(&[], ""))]);
    assert_eq!(read("data/People.xlsx", unnamed), "people(ann).");
    assert_eq!(read("a.xlsx", one(&[])), "\nwarning: a.xlsx is empty, so it defines nothing");
}

#[test]
fn typed_cells_are_what_the_spreadsheet_shows() {
    for (cell, term) in [
        ("0.30000000000000004", "0.3"),
        ("1234567890123456", "1234567890123456"),
        ("1.234", "1.234"),
        ("-2E-5", "-0.00002"),
        ("<t=\"b\"><v>1</v>", "true"),
        ("<s=\"1\"><v>45304</v>", "\"2024-01-13\""),
        ("<s=\"1\"><v>45304.354166666664</v>", "\"2024-01-13T08:30:00\""),
        ("<s=\"2\"><v>0.75</v>", "\"18:00:00\""),
        ("<><f>1+1</f><v>2</v>", "2"),
        ("<t=\"str\"><f>\"\"</f><v></v>", "#missing"),
        ("<t=\"str\"><v>007</v>", "\"007\""),
        ("1.234,5", "1234.5"),
    ] {
        let book = one(&["x|y", &format!("k|{cell}")]);
        let comma = options(|it| it.decimal_mark = Some(DecimalMark::Comma));
        assert_eq!(read_all(&[("a.xlsx", &book)], &comma), format!("t(k,{term})."), "{cell}");
    }
}

#[test]
fn text_stays_text_in_a_column_of_text() {
    let column = |cells: &[&str]| {
        let cell =
            |cell: &&str| cell.strip_prefix('\'').map_or(cell.to_string(), |text| format!("<t=\"str\"><v>{text}</v>"));
        let rows: Vec<String> = cells.iter().map(cell).collect();
        brief(&read("a.xlsx", one(&["x"].into_iter().chain(rows.iter().map(String::as_str)).collect::<Vec<_>>())))
    };
    assert_eq!(column(&["'1.10", "'1.1", "'10.11.12"]), r#"t("1.10"). t("1.1"). t("10.11.12")."#);
    assert_eq!(column(&["'10.11.12"]), r#"t("10.11.12")."#);
    assert_eq!(column(&["'00123", "'456"]), r#"t("00123"). t("456")."#);
    assert_eq!(column(&["'00123", "10456"]), r#"t("00123"). t("10456")."#);
    assert_eq!(column(&["'1,200.50", "'950", "'800"]), "t(1200.5). t(950). t(800).");
    assert_eq!(
        column(&["5", "'950", "6"]),
        "t(5). t(950). t(6).\na.xlsx[t]:3:1: column 1 holds numbers, so the text `950` is read as a number too"
    );
    assert_eq!(
        column(&["'1.10", "'1.1", "2"]),
        "t(\"1.10\"). t(\"1.1\"). t(\"2\").\na.xlsx[t]:4:1: column 1 holds text, so the number `2` is read as text too"
    );
    assert_eq!(column(&["1.2E-50"]), "t(0).\na.xlsx[t]:2:1: column 1: `1.2E-50` is rounded to 0");
    for error in ["#FIELD!", "#BUSY!", "#SPILL!"] {
        assert!(
            column(&[&format!("<t=\"e\"><v>{error}</v>")])
                .starts_with("t(#missing).\na.xlsx[t]:2:1: column 1 has the error")
        );
    }
}

#[test]
fn a_formula_that_was_never_calculated_is_not_read_as_0() {
    let read = |last: &str, settings| {
        let rows = ["x|y", "1|<><f>A2+7</f><v>0</v>", &format!("2|<><f>A3+7</f><v>{last}</v>")];
        brief(&read("a.xlsx", workbook_with(&[("t", sheet(&rows, ""))], settings)))
    };
    let (stale, place) = (r#"<calcPr calcId="124519" fullCalcOnLoad="1"/>"#, "a.xlsx[t], row 2, column 2: the formula");
    assert_eq!(read("0", stale), format!("error: {place} has no saved value"));
    assert_eq!(read("9", stale), format!("t(1,0). t(2,9).\n{place} is read as 0, but may never have been calculated"));
    assert_eq!(read("0", r#"<calcPr fullCalcOnLoad="0"/>"#), "t(1,0). t(2,0).");
}

#[test]
fn reading_stops_in_the_middle_of_a_sheet() {
    // Each of the five parts is checked before it is unpacked.
    let stopped = Source::decode_until("a.xlsx", one(&["1|2"; 5000]), &super::limits::stop_at(6));
    assert_eq!(stopped.unwrap_err().message, "time is up");
}

#[test]
fn a_value_that_is_merged_down_a_column_is_in_each_row() {
    let merged = r#"<mergeCells><mergeCell ref="A2:A3"/></mergeCells>"#;
    let book = workbook(&[("t", sheet(&["team|n", "red|1", "|2", "|3"], merged))]);
    assert_eq!(read("a.xlsx", book), "t(red,1). t(red,2). t(#missing,3).");
}

#[test]
fn a_message_names_the_sheet_and_the_row() {
    assert_eq!(
        read("a.xlsx", one(&["x|y", "two\nlines|", "", "k|01/02/2024"])),
        "error: a.xlsx[t]:4:1: column 2: `01/02/2024` may start with the day or the month (pass --date-order day-first or month-first)"
    );
    assert_eq!(
        read("a.xlsx", one(&["x|y", "k|<><f>1+1</f>"])),
        "error: a.xlsx[t], row 2, column 2: the formula has no saved value (open the workbook in a spreadsheet program, and save it)"
    );
    assert!(
        read("a.xlsx", one(&["x|y", "k|<t=\"e\"><v>#N/A</v>"]))
            .starts_with("t(k,#missing).\nwarning: a.xlsx[t]:2:1: column 2 has the error `#N/A`")
    );
}

#[test]
fn what_is_no_workbook_is_refused() {
    let book = one(&["x"]);
    for (bytes, cause) in [
        (&b"x,y\n"[..], "it is not a whole archive"),
        (&book[..book.len() / 2], "it is not a whole archive"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "it is in the older .xls format, or has a password"),
    ] {
        let message = format!("error: a.xlsx cannot be read as an .xlsx workbook: {cause} (save it as .xlsx or CSV)");
        assert_eq!(read("a.xlsx", bytes), message);
    }
}

#[test]
fn a_small_file_that_stands_for_a_vast_table_is_refused() {
    let cells = r#"<row><c r="A1"><v>1</v></c><c r="XFD1"><v>1</v></c></row>"#;
    let xml = format!(
        "<worksheet><sheetData>{cells}</sheetData><mergeCells><mergeCell ref=\"A1:A100000\"/></mergeCells></worksheet>"
    );
    let message = |what| {
        format!("error: a.xlsx, {what}, is over the limit of 1 GiB for one source (split it into several files)")
    };
    assert_eq!(read("a.xlsx", workbook(&[("t", xml)])), message("as a table"));
    let mut book = one(&["x"]);
    let entry = book.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    book[entry + 24..entry + 28].copy_from_slice(&(3u32 << 30).to_le_bytes());
    assert_eq!(read("a.xlsx", book), message("once unpacked"));
}

/// Changes stay inside the sheet's XML, where no checksum stops them.
#[test]
fn no_damage_to_a_sheet_makes_the_reader_panic() {
    let merged = r#"<mergeCells><mergeCell ref="A2:A3"/></mergeCells>"#;
    let whole = sheet(
        &["a|b", "1.5|<s=\"1\"><v>45304.5</v>", "|<><f t=\"shared\" si=\"0\" ref=\"B3:B4\">A1</f><v>2</v>"],
        merged,
    );
    let mut accepted = 0;
    for seed in 0..3000 {
        let (mut rng, mut xml) = (fastrand::Rng::with_seed(seed), whole.clone());
        let at = rng.usize(..xml.len());
        let text = rng
            .choice(["", "0", "-", "9999", "4294967295", "e308", "ZZZZZZZ", "\"", "<", "</row>", "NaN", "\r"])
            .unwrap();
        xml.replace_range(at..xml.len().min(at + rng.usize(..3)), text);
        accepted += usize::from(!read("a.xlsx", workbook(&[("t", xml)])).starts_with("error"));
    }
    assert!((100..2900).contains(&accepted));
}
