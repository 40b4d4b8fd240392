//! `--const`, and where `#include` looks.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use suppose_kb::internal::Printer;
use suppose_kb::{DateOrder, Source, load};

use super::{brief, options, read_all};

/// The value that `--const` gives, with any message.
fn constant(rules: &str, option: &str) -> String {
    let options = options(|it| (it.constants, it.date_order) = (vec![option.into()], Some(DateOrder::DayFirst)));
    match load(vec![Source::new("r.lp", rules)], &options) {
        Ok(program) => {
            let value = Printer::new(&program.values).term(&program.constants[0].1);
            program.warnings.iter().fold(value, |text, warning| format!("{text}\n{warning}"))
        }
        Err(errors) => format!("error: {}", errors[0]),
    }
}

#[test]
fn a_constant_is_read_as_a_cell_or_else_as_a_term() {
    for (value, term) in [
        ("35%", "0.35"),
        (" $1,200.50 ", "1200.5"),
        ("1e-3", "0.001"),
        ("-4", "-4"),
        ("2024-01-13", "\"2024-01-13\""),
        ("01/02/2024", "\"2024-02-01\""),
        ("9:30 PM", "\"21:30\""),
        ("00123", "\"00123\""),
        ("TRUE", "true"),
        ("Ann Lee", "\"Ann Lee\""),
        ("A-1002", "\"A-1002\""),
        ("ann", "ann"),
        ("f(a)", "f(a)"),
        ("1+2", "1 + 2"),
        ("m-1", "m - 1"),
        ("(5)", "5"),
        ("(1,2)", "(1,2)"),
        ("0x1f", "31"),
        ("#sup", "#sup"),
        ("\"35% off\"", "\"35% off\""),
        ("35% + 1", "error: in `35% + 1`: `%` cannot stand inside a term (write 35% as 0.35)"),
        ("f(a", "error: in `f(a`: expected `,` or `)`, but the text ends here"),
        (
            "1,234",
            "error: `--const n`: `1,234` may have a decimal mark or a thousands separator (pass --decimal-mark point or comma)",
        ),
    ] {
        assert_eq!(constant("#const n = 1.", &format!("n={value}")), term);
    }
    assert!(constant("p(n).", "n=13/01/24").starts_with("\"2024-01-13\"\n`--const n`: `13/01/24` has a year of two"));
}

#[test]
fn a_constant_that_stands_nowhere_gets_a_suggestion() {
    let warning = "0.35\n`--const shar` changes nothing, since no source has `shar`";
    for rules in ["#const share = 1.", "p(X) :- q(X), X < share."] {
        assert_eq!(constant(rules, "shar=0.35"), format!("{warning} (did you mean `share`?)"));
        assert_eq!(constant(rules, "share=0.35"), "0.35");
    }
    assert_eq!(constant("#const n = 1. #const m = 2.", "shar=0.35"), format!("{warning} (the constants are n, m)"));
}

fn read_included(path: &Path) -> std::io::Result<(PathBuf, Vec<u8>)> {
    let text = match path.to_str().unwrap() {
        "sub/both.lp" | "sub/beside.lp" => "beside.",
        "both.lp" | "lib/working.lp" => "working.",
        _ => return Err(ErrorKind::NotFound.into()),
    };
    Ok((path.into(), text.into()))
}

#[test]
fn an_include_is_looked_for_beside_its_file_and_then_in_the_working_directory() {
    let include = |name: &str| {
        let rules = format!("#include \"{name}\".");
        brief(&read_all(&[("sub/m.lp", rules.as_bytes())], &options(|it| it.include = Some(read_included))))
    };
    assert_eq!(include("beside.lp"), "beside.");
    assert_eq!(include("lib/working.lp"), "working.");
    assert_eq!(
        include("both.lp"),
        "beside.\nsub/m.lp:1:1: this includes sub/both.lp, and not the both.lp of the working directory"
    );
    assert!(include("none.lp").starts_with("error: sub/m.lp:1:1: cannot read sub/none.lp"));
}
