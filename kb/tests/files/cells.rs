//! Amounts, dates, times and codes as other programs write them.

use super::{brief, column, read};

#[track_caller]
fn assert_columns(cases: &[(&[&str], &str)]) {
    for (cells, expected) in cases {
        assert_eq!(brief(&column(cells)), *expected, "{cells:?}");
    }
}

#[test]
fn amounts_with_a_currency_or_a_ledger_sign_are_numbers() {
    assert_columns(&[
        (&["950.00 EUR", "4200.00 EUR", "€5", "EUR -1,200.50"], "950 4200 5 -1200.5"),
        (&["USD 100.00", "USD100.00", "US$ 7", "$.50", "-$3", "(5.00) USD"], "100 100 7 0.5 -3 -5"),
        (&["CHF 5.00", "CHF 1'234.50", "Fr. 12.-"], "5 1234.5 12"),
        (&["R$ 5", "R$ 1.234,50", "-R$ 2"], "5 1234.5 -2"),
        (&["5 kr", "1 234,50 kr", "kr 12,-", "7 kr."], "5 1234.5 12 7"),
        (
            &["100.00 CR", "20.50 DR", "3Cr", "4 Dr", "5"],
            "100 -20.5 \"3Cr\" -4 5\nt.csv:4:1: column 1 holds numbers, but `3Cr` is read as text",
        ),
        (&["$(5.00)", "$ (6.00)", "$-", "$ -", "$7.00-"], "-5 -6 0 0 -7"),
        (&["- €", "(2,5) €"], "0 -2.5"),
        (&["(5%)", "-1.5%"], "-0.05 -0.015"),
        (&["0000123.45", "-000007.50", "0000000100", "0000000000"], "123.45 -7.5 100 0"),
        (
            &["100.00 CR", "20.50"],
            "100 20.5\nt.csv:2:1: column 1: `100.00 CR` is read as 100, with the same sign as the amounts that have no CR",
        ),
        (
            &["5 EUR", "6 CHF"],
            "\"5 EUR\" \"6 CHF\"\nt.csv:2:1: column 1 has both € and CHF, so its amounts are read as text",
        ),
    ]);
}

#[test]
fn words_that_only_resemble_amounts_stay_text() {
    assert_columns(&[
        (
            &["USD100", "EUR-5", "PHP 7.4", "TOP 10", "A 5", "USD", "$"],
            r#""USD100" "EUR-5" "PHP 7.4" "TOP 10" "A 5" "USD" "$""#,
        ),
        (&["CAD 3", "Drawing", "Model"], r#""CAD 3" "Drawing" "Model""#),
    ]);
}

#[test]
fn a_time_after_a_date_has_one_spelling() {
    for (cell, iso) in [
        ("2024-01-13 11:00:00.500", "2024-01-13T11:00:00.5"),
        ("2024-01-13T11:00:00,000", "2024-01-13T11:00:00"),
        ("2024-01-13 11:00:00+01:00", "2024-01-13T10:00:00"),
        ("2024-01-01T00:30+0100", "2023-12-31T23:30:00"),
        ("2024-02-28 19:00:00-05", "2024-02-29"),
        ("2024-01-13T11:00:00Z", "2024-01-13T11:00:00"),
        ("2024-01-13 11:00:00 UTC", "2024-01-13T11:00:00"),
        ("2024-01-13 11:00:00 +0000 UTC", "2024-01-13T11:00:00"),
        ("2024-01-13T11:00:00+01:00[Europe/Paris]", "2024-01-13T10:00:00"),
        ("Sat, 13 Jan 2024 11:00:00 GMT", "2024-01-13T11:00:00"),
        ("January 13, 2024 at 1:05 p.m. GMT+5:30", "2024-01-13T07:35:00"),
        ("13.01.2024 24:00", "2024-01-14"),
        ("2024-01-13 09:30-10:30", "2024-01-13 09:30-10:30"),
    ] {
        assert_eq!(column(&[cell]), format!("\"{iso}\""), "{cell}");
    }
    assert_columns(&[
        (
            &["2024-01-13 11:00 IST"],
            "\"2024-01-13T11:00:00\"\nt.csv:2:1: column 1: the time zone of `2024-01-13 11:00 IST` is unclear, so it is read as 2024-01-13T11:00:00, with none",
        ),
        (
            &["2024-01-13 09:00", "2024-01-13 11:00Z"],
            "\"2024-01-13T09:00:00\" \"2024-01-13T11:00:00\"\nt.csv:3:1: column 1: `2024-01-13 11:00Z` is read in UTC, as 2024-01-13T11:00:00, but other times have no zone",
        ),
    ]);
}

#[test]
fn times_of_day_are_spelled_so_that_they_compare_in_order() {
    assert_columns(&[
        (
            &["9:30", "9:30 AM", "12:15 am", "1:05 PM", "12 PM", "23:59"],
            r#""09:30" "09:30" "00:15" "13:05" "12:00" "23:59""#,
        ),
        (&["9:30", "18:00:00", "7:01:02.50 pm"], r#""09:30:00" "18:00:00" "19:01:02.5""#),
        (&["3:1", "16:9", "9:30-10:30", "9:75"], r#""3:1" "16:9" "9:30-10:30" "9:75""#),
        (&["59:10", "1:02:03"], r#""59:10" "1:02:03""#),
        (
            &["9:30 EST"],
            "\"09:30\"\nt.csv:2:1: column 1: the time zone of `9:30 EST` is unclear, so it is read as 09:30, with none",
        ),
    ]);
}

#[test]
fn years_of_two_digits_are_read_as_spreadsheets_do_with_one_note() {
    assert_columns(&[
        (
            &["1/13/29", "1/2/30", "12/31/99 1:00", "2/29/00"],
            "\"2029-01-13\" \"1930-01-02\" \"1999-12-31T01:00:00\" \"2000-02-29\"\nt.csv:2:1: column 1: `1/13/29` has a year of two digits, and is read as 2029-01-13",
        ),
        (
            &["13-Jan-24"],
            "\"2024-01-13\"\nt.csv:2:1: column 1: `13-Jan-24` has a year of two digits, and is read as 2024-01-13",
        ),
        (&["10.11.12", "1.2.3", "March 10-12"], r#""10.11.12" "1.2.3" "March 10-12""#),
        (&["01/02/2024", "soon", "never"], "\"01/02/2024\" soon never"),
    ]);
}

#[test]
fn the_other_columns_settle_a_doubt_with_a_warning_if_they_agree() {
    assert_eq!(
        brief(&read("t.csv", "a,b,c,d\n\"1,234\",0.5,01/02/2024,1/13/2024\n")),
        "t(1234,0.5,\"2024-01-02\",\"2024-01-13\").\n\
         t.csv:2:1: column 1: `1,234` is read as 1234, with the decimal mark of the other columns\n\
         t.csv:2:1: column 3: `01/02/2024` is read as 2024-01-02, in the order of the other columns' dates"
    );
    assert!(read("t.csv", "a;b;c\n1,234;0.5;0,5\n").starts_with("error: t.csv:2:1: column 1: `1,234` may have"));
}

#[test]
fn a_number_that_does_not_fit_is_named_and_the_table_loads() {
    assert_columns(&[
        (&["1", "1.2E-50"], "1 0\nt.csv:3:1: column 1: `1.2E-50` is rounded to 0"),
        (&["-1.5E-38"], &format!("-0.{0}2\nt.csv:2:1: column 1: `-1.5E-38` is rounded to -0.{0}2", "0".repeat(37))),
        (&["1E+37", "0E+999", &format!("2.5{}", "0".repeat(60))], &format!("1{} 0 2.5", "0".repeat(37))),
        (
            &[&format!("0.{}", "9".repeat(39))],
            &format!("1\nt.csv:2:1: column 1: `0.{}` is rounded to 1", "9".repeat(39)),
        ),
        (
            &["1", "1E+2147483647"],
            "1 \"1E+2147483647\"\nt.csv:3:1: column 1: `1E+2147483647` is too large for a number, so it is read as text",
        ),
    ]);
}

#[test]
fn the_errors_of_formulas_are_missing_in_any_language() {
    for error in
        ["#FIELD!", "#BUSY!", "#NV", "#WERT!", "#¡VALOR!", "#NOME?", "#ЗНАЧ!", "#GETTING_DATA", "Err:502", "#####"]
    {
        let warning = format!("t.csv:3:1: column 1 has the error `{error}`, which is read as missing");
        assert_eq!(brief(&column(&["5", error])), format!("5 #missing\n{warning}"));
    }
    assert_eq!(column(&["#1", "#FFF", "#wow!"]), r##""#1" "#FFF" "#wow!""##);
}

#[test]
fn a_column_has_one_kind_or_the_cell_that_does_not_fit_is_named() {
    assert_columns(&[
        (&["10456", "00123", "99999"], r#""10456" "00123" "99999""#),
        (&["7", "007", "008"], "7 \"007\" \"008\"\nt.csv:3:1: column 1 holds numbers, but `007` is read as text"),
        (&["NA", "NA", "5"], "\"NA\" \"NA\" 5\nt.csv:2:1: column 1 holds numbers, but `NA` is read as text"),
        (&["5", "12 kg"], "5 \"12 kg\"\nt.csv:3:1: column 1 holds numbers, but `12 kg` is read as text"),
        (
            &["2024-01-13", "TBD", "2024-01-14"],
            "\"2024-01-13\" \"TBD\" \"2024-01-14\"\nt.csv:3:1: column 1 holds dates, but `TBD` is read as text",
        ),
        (
            &["2024-01-13", "2024-01-14", "45304"],
            "\"2024-01-13\" \"2024-01-14\" 45304\nt.csv:4:1: column 1 holds dates, but `45304` is read as a number",
        ),
        (
            &["9:30", "10:00", "noon"],
            "\"09:30\" \"10:00\" noon\nt.csv:4:1: column 1 holds times, but `noon` is read as text",
        ),
        (
            &["2024.1", "2024.9", "2024.10"],
            "2024.1 2024.9 2024.1\nt.csv:4:1: column 1 has `2024.1` and `2024.10`, and `2024.10` is read as the number 2024.1",
        ),
        (&["1.10", "1.1"], "1.1 1.1\nt.csv:3:1: column 1 has `1.1` and `1.10`, and `1.10` is read as the number 1.1"),
        (&["1.10", "2.1", "1.5", "1.50"], "1.1 2.1 1.5 1.5"),
        (&["Emma", "1984", "Ulysses"], "\"Emma\" 1984 \"Ulysses\""),
    ]);
}
