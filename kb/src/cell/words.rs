//! Words with a meaning of their own: truth values, and the errors of formulas.

/// What Excel saves for true and false in other languages.
const TRANSLATED: [[&str; 2]; 6] = [
    ["FALSCH", "WAHR"],
    ["FAUX", "VRAI"],
    ["FALSO", "VERDADERO"],
    ["FALSO", "VERDADEIRO"],
    ["FALSO", "VERO"],
    ["ONWAAR", "WAAR"],
];
const FAILED_FORMULAS: [&str; 9] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

/// The constant that a word for true or false stands for.
pub fn truth_word(cell: &str) -> Option<&'static str> {
    let translated = || TRANSLATED.iter().find_map(|pair| pair.iter().position(|word| *word == cell));
    (["true", "false", "yes", "no"].into_iter().find(|word| word.eq_ignore_ascii_case(cell)))
        .or_else(|| Some(["false", "true"][translated()?]))
}

/// Reads `TRUE`, `Yes`, `1`, `1.0` and their like.
pub fn truth(cell: &str) -> Option<bool> {
    match cell.as_bytes() {
        [digit @ (b'0' | b'1')]
        | [digit @ (b'0' | b'1'), b'.' | b',', b'0']
        | [digit @ (b'0' | b'1'), b'.' | b',', b'0', b'0'] => Some(*digit == b'1'),
        _ => truth_word(cell).map(|word| matches!(word, "true" | "yes")),
    }
}

pub fn is_failed_formula(cell: &str) -> bool {
    cell.starts_with('#') && FAILED_FORMULAS.contains(&cell)
}
