//! What reports and exports put around a table.

use super::{brief, read};

const TABLE: &str = "name,city,amount\nann,rome,5\nbob,oslo,6\n";
const FACTS: &str = "t(ann,rome,5). t(bob,oslo,6).";

fn briefly(table: &str) -> String {
    brief(&read("t.csv", table))
}

#[test]
fn bars_split_a_table_whose_header_they_split() {
    assert_eq!(briefly("a|b\n1|2\n"), "t(1,2).");
    for table in [
        TABLE.replace(',', "|"),
        format!("Loans, March\n\n{}", TABLE.replace(',', " | ")),
        "| name | city | amount |\n|---|:--|--:|\n| ann | rome | 5 |\n| bob | oslo | 6 |\n".into(),
    ] {
        assert_eq!(briefly(&table), FACTS, "{table}");
    }
    assert_eq!(briefly("tags\nx|y\ny|z\n"), r#"t("x|y"). t("y|z")."#);
    assert_eq!(briefly("id,a|b\n1,x|y\n"), r#"t(1,"x|y")."#);
}

#[test]
fn another_separator_gets_a_warning() {
    for sign in ['~', ':', ' '] {
        let warning =
            format!("t.csv:1:1: this table is read as one column, but every row seems to be split by `{sign}`");
        assert_eq!(briefly(&format!("a{sign}b\nx{sign}2\n")), format!("t(\"x{sign}2\").\n{warning}"));
    }
    assert_eq!(briefly("full name\nAnn Lee\n"), "t(\"Ann Lee\").");
}

#[test]
fn a_footer_is_left_out_with_a_warning_that_names_its_rows() {
    for (footer, rows) in [
        ("Source: the ledger", "4:1: this row is"),
        ("Source: the ledger,,", "4:1: this row is"),
        ("Sources: ledger, bank, post, and more", "4:1: this row is"),
        ("* Figures are provisional,,", "4:1: this row is"),
        ("All figures are in euros", "4:1: this row is"),
        ("\n(2 rows affected)\n\nCompletion time: 2024-01-13", "5:1: lines 5 to 7 are"),
        (",,\nFigures are provisional,,", "5:1: this row is"),
        ("\nOpening balance,100\nClosing balance,111", "5:1: lines 5 to 6 are"),
        ("\nTotal,,11\nPrinted on:,13/01/2024,", "5:1: lines 5 to 6 are"),
    ] {
        assert_eq!(
            briefly(&format!("{TABLE}{footer}\n")),
            format!("{FACTS}\nt.csv:{rows} read as a footer, and left out")
        );
    }
    assert_eq!(briefly("n\n1\n(1 row)\n"), "t(1).\nt.csv:3:1: this row is read as a footer, and left out");
    assert_eq!(briefly(&format!("{TABLE}\x1a")), FACTS);
    assert_eq!(briefly(&format!("{}\x1a\r\n", TABLE.trim_end())), FACTS);
}

#[test]
fn a_last_row_that_may_be_data_stays() {
    assert_eq!(briefly("name,n\nann,1\n\nBo Li,\n"), "t(ann,1). t(\"Bo Li\",#missing).");
    assert_eq!(briefly(&format!("{TABLE}\ncy,,\n")), format!("{FACTS} t(cy,#missing,#missing)."));
    for (rows, line) in [
        ("Provisional figures,,", 4),
        ("Figures are provisional,,\nDo not quote,,", 4),
        ("cy,,\ndi,rome,7\n* in euros,,", 6),
    ] {
        let reading = briefly(&format!("{TABLE}{rows}\n"));
        assert!(
            reading.ends_with(&format!("#missing).\nt.csv:{line}:1: this row looks like a note, but is read as data")),
            "{reading}"
        );
    }
    assert_eq!(briefly("title,n\nEmma,1\nNote: A Novel,2\n"), "t(\"Emma\",1). t(\"Note: A Novel\",2).");
}

#[test]
fn a_second_header_is_left_out_or_named() {
    assert_eq!(
        briefly(&format!("{TABLE}{TABLE}name,city,amount")),
        format!("{FACTS} {FACTS}\nt.csv:4:1: this row repeats the header, so it is left out; so too in line 7")
    );
    assert_eq!(briefly(&TABLE.replacen('\n', "\n----,----,------\n", 1)), FACTS);
    assert_eq!(
        briefly("name,amount\nName,Betrag\nann,5\n"),
        "t(\"Name\",\"Betrag\"). t(ann,5).\nt.csv:2:1: this row looks like a header, but is read as data"
    );
    assert!(
        briefly(&TABLE.replacen('\n', "\n,,EUR\n", 1))
            .ends_with("t.csv:2:1: column 3 holds numbers, but `EUR` is read as text")
    );
}

#[test]
fn keys_and_values_above_the_header_are_passed_over_with_a_warning() {
    for (preamble, table, facts) in [
        ("Account,123,\nOwner,Ann,\n", TABLE, FACTS),
        ("Account,123\nOwner,Ann\n\n", TABLE, FACTS),
        ("Report,Loans\nOwner,Ann\n\n", "name,amount\nann,5\n", "t(ann,5)."),
        ("Report:,Loans\nOwner:,Ann\n", "name,city\nann,rome\n", "t(ann,rome)."),
    ] {
        let warning =
            format!("t.csv:1:1: this is read as a title, and the table from line {}", preamble.lines().count() + 1);
        assert_eq!(briefly(&format!("{preamble}{table}")), format!("{facts}\n{warning}"));
    }
    let unmarked = briefly("Report,Loans\nOwner,Ann\nname,amount\nann,5\n");
    assert!(unmarked.ends_with("t.csv:3:1: this row looks like a header, but is read as data"), "{unmarked}");
}

#[test]
fn a_name_that_no_rule_could_use_gets_a_prefix() {
    assert_eq!(
        brief(&read("data/2012_polls.csv", "n\n1\n")),
        "table_2012_polls(1).\ndata/2012_polls.csv:1:1: no rule could use `2012_polls`, so this table is the predicate `table_2012_polls`"
    );
    assert!(read("not.csv", "n\n1\n").starts_with("table_not(1)."));
}
