//! Layouts and spellings of tables.

use suppose_kb::{DateOrder, DecimalMark};

use super::{column, options, read, read_all};

const CLEAN: &str = "name,amount\nann,1.5\nBo Li,7\n";
const FACTS: &str = "t(ann,1.5). t(\"Bo Li\",7).";

#[test]
fn every_layout_gives_the_clean_facts() {
    for table in [
        CLEAN,
        "name;amount\nann;1,5\nBo Li;7\n",
        "name\tamount\nann\t1.5\nBo Li\t7\n",
        "sep=|\nname|amount\nann|1.5\nBo Li|7\n",
        "\"SEP=;\"\nname;amount\nann;1.5\nBo Li;7\n",
        "Loans\nname,amount\nann,1.5\nBo Li,7\n",
        "Loans,\n,\nname,amount\nann,1.5\nBo Li,7\n",
        "Loans, March;\nDraft;\nname;amount\nann;1,5\nBo Li;7\n",
        "sep=;\nLoans\n\nname;amount\nann;1.5\nBo Li;7\n",
        "# Exported: 2024-01-13\n# Source: ledger\nname,amount\nann,1.5\nBo Li,7\n",
        "Exported:,2024-01-13\n,name,amount\n,ann,1.5\n,Bo Li,7\n",
        "\n\nname,amount\n\nann,1.5\n  \n,\nBo Li,7\n,\n\n",
        "name,amount,,\nann,1.5,,\nBo Li,7,\n",
        "name,amount\nann,1.5,\nBo Li,7,,\n",
        " name , amount\n ann\u{a0}, 1.5 \n \"Bo\u{a0}Li\" ,\t7\n",
        "\"name\",\"amount\"\n\"ann\",\"1.5\"\n\" Bo Li\",\"7\"",
    ] {
        assert_eq!(read("t.csv", table), FACTS, "{table}");
    }
    assert_eq!(read("t.tsv", CLEAN), FACTS);
    assert_eq!(read("t.tsv", "name\nLi, Bo\nLee, Ann\n"), "t(\"Li, Bo\"). t(\"Lee, Ann\").");
    assert_eq!(read("t.csv", ",name\na,ann\nb,bob\n"), "t(a,ann). t(b,bob).");
    assert_eq!(read("t.csv", "name,\nann,1\nbob,2\n"), "t(ann,1). t(bob,2).");
}

#[test]
fn quotes_hold_separators_quotes_and_line_breaks() {
    assert_eq!(
        read("t.csv", "a,b\r\n\"two\r\nlines\", \"x, \"\"y\"\"\"\r\n5\" disc,\"Hi\" she said\r\n"),
        r#"t("two\nlines","x, \"y\""). t("5\" disc","\"Hi\" she said")."#
    );
    for table in ["a,b\n1,\"2\n3,4\n", "a,b\n1,\"2\n3,\"x\"\n"] {
        assert_eq!(
            read("t.csv", table),
            "error: t.csv:2:1: in this row, a quote is never closed (end the cell with `\"`, and write `\"\"` inside it)"
        );
    }
}

/// The writer is the oracle: whatever it quotes must come back.
#[test]
fn any_text_that_is_written_as_csv_reads_back() {
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (delimiter, width) = (rng.choice([",", ";", "\t"]).unwrap(), rng.usize(2..5));
        let (mut table, mut facts) = (["p", "q", "r", "s"][..width].join(delimiter), Vec::new());
        for _ in 0..rng.usize(1..5) {
            let mut text = || {
                (0..rng.usize(..4))
                    .map(|_| rng.choice(",;\t\n\" (é".chars().collect::<Vec<_>>()).unwrap())
                    .collect::<String>()
            };
            let cells: Vec<String> = (0..width).map(|_| format!("A{}Z", text())).collect();
            let mut quoted = |cell: &String| match cell.contains(['"', '\n']) || cell.contains(delimiter) || rng.bool()
            {
                true => format!("{}\"{}\"", " ".repeat(rng.usize(..2)), cell.replace('"', "\"\"")),
                false => cell.clone(),
            };
            table += &format!("\n{}", cells.iter().map(&mut quoted).collect::<Vec<_>>().join(delimiter));
            let term = |cell: &String| format!("\"{}\"", cell.replace('"', "\\\"").replace('\n', "\\n"));
            facts.push(format!("t({}).", cells.iter().map(term).collect::<Vec<_>>().join(",")));
        }
        assert_eq!(read("t.csv", &table).lines().next().unwrap(), facts.join(" "), "{table}");
    }
}

#[test]
fn a_short_or_long_row_is_reported_with_its_line() {
    let help = "(put quotes around a cell that holds the separator, and keep the separator of an empty cell)";
    assert_eq!(
        read("t.csv", "Loans\n\na,b\n\"x\ny\",2\n3\n4,5\n6,7,8\n"),
        format!("error: t.csv:8:1: this row has 3 cells, but the first has 2 {help}")
    );
    assert_eq!(
        read("t.csv", "a,b,c\n1\n2,3,4\n5,6\n7\n"),
        format!(
            "t(1,#missing,#missing). t(2,3,4). t(5,6,#missing). t(7,#missing,#missing).\n\
             warning: t.csv:2:1: this row has 1 cell, but the first has 3, so the rest are read as missing; \
             so too in lines 4, 5 {help}"
        )
    );
    assert_eq!(
        read("t.csv", "name\nann\nbob\nLi, Bo\n"),
        format!("error: t.csv:4:1: this row has 2 cells, but the first has 1 {help}")
    );
    assert_eq!(
        read("t.csv", "amount\n1,5\n2,5\n"),
        "error: t.csv:1:1: the first row has one cell, and the rows below have more \
         (put an empty line under a title; if the table has one column, start it with a line `sep=|`)"
    );
    assert_eq!(read("t.csv", "sep=|\namount\n1,5\n2,5\n"), "t(1.5). t(2.5).");
}

#[test]
fn a_title_that_could_be_a_header_gets_a_warning() {
    assert_eq!(read("t.csv", "People\n\nname,city\nann,rome\n"), "t(ann,rome).");
    assert_eq!(
        read("t.csv", "People\nname,city\nann,rome\n"),
        "t(ann,rome).\nwarning: t.csv:1:1: this is read as a title, and the table from line 2 (put an empty line under a \
         title, name every column in a header, or start a table of one column with `sep=|`)"
    );
    assert_eq!(
        read("t.csv", "People\n\nname\nann\n"),
        "t(name). t(ann).\nwarning: t.csv:1:1: this may be a title, but is read as the table's first row \
         (remove a title, or else the empty line under it)"
    );
    let no_header = |table: &str| read_all(&[("t.csv", table.as_bytes())], &options(|it| it.no_header = true));
    assert_eq!(no_header("ann,\nbob,x\ncy,y\n"), "t(ann,#missing). t(bob,x). t(cy,y).");
    assert_eq!(no_header("# a note\nann,1\nbob,2\n"), "t(ann,1). t(bob,2).");
    assert!(no_header("ann\nbob,1\ncy,2\n").starts_with("error: t.csv:1:1: the first row has one cell"));
}

#[test]
fn a_first_row_that_looks_like_data_gets_a_warning() {
    let warning =
        "\nwarning: t.csv:1:1: the first row looks like data, but is read as a header (pass --no-header if it is data)";
    for table in [
        "ann,5\nbob,6",
        "ann,2024-01-13\nbob,x",
        "ann,TRUE\nbob,x",
        "ann,red,x\nbob,red,y",
        "a1,x\na2,y",
        "ann,bob\nbob,cy",
    ] {
        assert!(read("t.csv", table).ends_with(warning), "{table}");
    }
    for table in ["No,name\n1,ann", "person,manager,role\nann,bob,manager", "q1,q2\n5,6"] {
        assert!(!read("t.csv", table).contains("warning"), "{table}");
    }
}

#[test]
fn numbers_are_decided_a_column_at_a_time() {
    for (cells, terms) in [
        (&["1,234", "2.5"][..], "1234 2.5"),
        (&["1,234", "2,5"], "1.234 2.5"),
        (&["1.234", "1.234,5"], "1234 1234.5"),
        (&["1.234", "1,234,567"], "1.234 1234567"),
        (&["1 234,5", "1\u{a0}234", "1\u{202f}000", "1'234"], "1234.5 1234 1000 1234"),
        (&["12,34,567", "1.0", "+3", "−4", "１２"], "1234567 1 3 -4 12"),
        (&["1.2E+3", "7E+00", "5e-1"], "1200 7 0.5"),
        (&["$1,234.50", "-$7", "$-8", "($9.00)"], "1234.5 -7 -8 -9"),
        (&["1.234,50 €", "7 €"], "1234.5 7"),
        (&["35%", "0.5 %"], "0.35 0.005"),
        (&["3", "(4)", "5-"], "3 -4 -5"),
        (&["(1)", "(2)"], "\"(1)\" \"(2)\""),
        (&["007", "12E3", "192.168.100.200", "1,2,3"], "\"007\" \"12E3\" \"192.168.100.200\" \"1,2,3\""),
    ] {
        assert_eq!(column(cells), terms);
    }
    assert_eq!(read("t.csv", "a;b\n1.234;1.234\n0,5;0.5\n"), "t(1234,1.234). t(0.5,0.5).");
}

#[test]
fn truth_values_lose_their_case_in_a_column_that_has_no_others() {
    assert_eq!(column(&["TRUE", "False", "true"]), "true false true");
    assert_eq!(column(&["Yes", "NO", ""]), "yes no #missing");
    assert_eq!(column(&["1.0", "0.0"]), "1 0");
    assert_eq!(column(&["WAHR", "FALSCH"]), "true false");
    assert_eq!(column(&["NO", "SE"]), "\"NO\" \"SE\"");
}

#[test]
fn dates_become_iso_strings() {
    assert_eq!(
        read("t.csv", "Due date,amount\n45304,45304\n"),
        "t(45304,45304).\nwarning: t.csv:2:1: column 1 is named as dates, but `45304` is read as a number \
         (give the column a date format, and save it again)"
    );
    for spelled in [
        "2024/01/13",
        "13/01/2024",
        "1/13/2024",
        "13.1.2024",
        "13-Jan-2024",
        "13 January 2024",
        "Jan 13th, 2024",
        "2024-01-13 00:00:00",
        "1/13/2024 12:00 AM",
    ] {
        assert_eq!(column(&[spelled]), "\"2024-01-13\"", "{spelled}");
    }
    assert_eq!(column(&["01/02/2024", "13/02/2024"]), "\"2024-02-01\" \"2024-02-13\"");
    assert_eq!(column(&["01/02/2024 3:05 PM", "02/13/2024 9:00"]), "\"2024-01-02T15:05:00\" \"2024-02-13T09:00:00\"");
}

#[test]
fn a_cell_in_doubt_is_refused_until_an_option_settles_it() {
    let (mark, order) = ("(pass --decimal-mark point or comma)", "(pass --date-order day-first or month-first)");
    for (cells, message) in [
        (
            &["1,234", "5,678"][..],
            format!("2:1: column 1: `1,234` may have a decimal mark or a thousands separator {mark}"),
        ),
        (&["1.5", "2,5"], format!("3:1: column 1: `2,5` has a decimal comma, and other cells a point {mark}")),
        (&["01/02/2024"], format!("2:1: column 1: `01/02/2024` may start with the day or the month {order}")),
        (
            &["13/01/2024", "01/13/2024"],
            "3:1: column 1: `01/13/2024` is not a date: it reads as day 1 of month 13".into(),
        ),
        (&["01/02/24"], format!("2:1: column 1: `01/02/24` may start with the day or the month {order}")),
    ] {
        assert_eq!(column(cells), format!("error: t.csv:{message}"));
    }
    let settled =
        options(|it| (it.decimal_mark, it.date_order) = (Some(DecimalMark::Comma), Some(DateOrder::MonthFirst)));
    assert_eq!(read_all(&[("t.csv", b"a;b;c\n1,234;01/02/2024;2.5\n")], &settled), "t(1.234,\"2024-01-02\",2.5).");
}

#[test]
fn what_is_no_amount_among_amounts_gets_a_warning() {
    assert_eq!(
        column(&["1", "n/a", "3"]),
        "1 \"n/a\" 3\nwarning: t.csv:3:1: column 1 holds numbers, but `n/a` is read as text \
         (write a plain number, or leave the cell empty if it is missing)"
    );
    assert_eq!(
        column(&["1", "#DIV/0!"]),
        "1 #missing\nwarning: t.csv:3:1: column 1 has the error `#DIV/0!`, which is read as missing \
         (mend the formula, or empty the cell)"
    );
    assert_eq!(
        column(&["$1", "€2"]),
        "\"$1\" \"€2\"\nwarning: t.csv:2:1: column 1 has both $ and €, so its amounts are read as text \
         (give the currency a column of its own)"
    );
    assert_eq!(
        read("t.csv", format!("{CLEAN}Total,8.5\n")),
        format!(
            "{FACTS} t(\"Total\",8.5).\nwarning: t.csv:4:1: the last row looks like totals, but is read as data (remove it if it is)"
        )
    );
}
