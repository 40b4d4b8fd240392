//! Words with a meaning of their own: truth values, the errors of formulas, and marks for a gap.

/// What Excel saves for true and false in other languages.
const TRANSLATED: [[&str; 2]; 6] = [
    ["FALSCH", "WAHR"],
    ["FAUX", "VRAI"],
    ["FALSO", "VERDADERO"],
    ["FALSO", "VERDADEIRO"],
    ["FALSO", "VERO"],
    ["ONWAAR", "WAAR"],
];
/// The errors of formulas that do not end in `!` or `?`, in several languages.
const FAILED_FORMULAS: [&str; 14] = [
    "#N/A",
    "#NV",
    "#N/D",
    "#N/B",
    "#I/T",
    "#N/V",
    "#Н/Д",
    "#YOK",
    "#HIÁNYZIK",
    "#NENÍ_K_DISPOZICI",
    "#GETTING_DATA",
    "#N/A N/A",
    "#ERROR",
    "#Error",
];
/// What people and programs write where there is no value.
const GAPS: [&str; 10] = ["na", "n/a", "nan", "null", "none", "-", "--", "?", ".", "\\n"];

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

/// Spreadsheets have dozens of errors in dozens of languages, but nearly all are shaped like `#VALUE!` or `#¿NOMBRE?`.
#[inline]
pub fn is_failed_formula(cell: &str) -> bool {
    let Some(rest) = cell.strip_prefix('#') else {
        return cell.strip_prefix("Err:").is_some_and(|code| code.len() == 3 && code.parse::<u16>().is_ok());
    };
    let is_name = |name: &str| {
        name.starts_with(char::is_uppercase) && name.chars().all(|c| c.is_uppercase() || "/_.0".contains(c))
    };
    FAILED_FORMULAS.contains(&cell)
        || rest.trim_start_matches(['¡', '¿']).strip_suffix(['!', '?']).is_some_and(|name| name.len() > 2 && is_name(name))
        // A column that is too narrow for its number shows this.
        || rest.len() > 3 && rest.bytes().all(|byte| byte == b'#')
}

#[inline]
pub fn marks_gap(cell: &str) -> bool {
    cell.len() <= 4 && GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}
