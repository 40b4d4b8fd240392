//! The text of `query` and `rules --unfold`.

use suppose_ui_protocol::{QueryAnswer, QueryExplanation, Remarks, Truth, Unfolded};

use super::{DIM, OPEN, WIDTH, heading, notes, padded, paint, plural, safe, style_of, wrapped};

/// A table can make a region's conditions as many as its rows.
const MOST_CONDITIONS: usize = 200;

pub fn query(answer: &QueryAnswer) -> String {
    if let Some(found) = &answer.explanations {
        return explanations(found, answer);
    }
    let verdicts = [
        ("true", style_of(Truth::True), &answer.true_regions),
        ("false", style_of(Truth::False), &answer.false_regions),
        ("conflict", style_of(Truth::Conflict), &answer.conflict),
        ("unknown", OPEN, &answer.unknown),
        ("undecided", DIM, &answer.undecided),
    ];
    let width = verdicts.iter().filter(|own| !own.2.is_empty()).map(|own| own.0.len() + 2).max().unwrap_or(0);
    let mut out = String::new();
    for (word, style, regions) in verdicts {
        for region in regions {
            let mut parts: Vec<String> = region.conditions.iter().take(MOST_CONDITIONS).cloned().collect();
            let more = region.conditions.len() - parts.len();
            parts.extend((more > 0).then(|| format!("and {more} more, which --json lists")));
            if parts.is_empty() {
                parts.push(if answer.variables.is_empty() { region.pattern.clone() } else { for_every(answer) });
            }
            parts.iter_mut().rev().skip(1).for_each(|part| part.push(','));
            out += &format!("{}{}\n", paint(style, &padded(word, width)), wrapped(parts, " ", width));
        }
    }
    out
}

fn for_every(answer: &QueryAnswer) -> String {
    format!("for every {}", answer.variables.join(", "))
}

fn explanations(found: &[QueryExplanation], answer: &QueryAnswer) -> String {
    if found.is_empty() {
        return heading(if answer.complete { "No explanation" } else { "No explanation was found" });
    }
    let line = |own: &QueryExplanation| {
        let text = match (own.assume.is_empty(), own.text.is_empty()) {
            (true, true) => "nothing has to be assumed".to_owned(),
            (true, false) => format!("{} with nothing assumed", own.text),
            (false, _) => own.text.clone(),
        };
        let doubt = if own.unchecked { format!(" {}", paint(OPEN, "(unchecked)")) } else { String::new() };
        format!("  {}{doubt}\n", wrapped(text.split_inclusive(", ").map(str::trim_end), " ", 4))
    };
    heading(&plural(found.len(), "explanation")) + &found.iter().map(line).collect::<String>()
}

pub fn unfolded(answer: &Unfolded) -> String {
    let mut out = heading(&format!("{} is true {}", answer.goal, if answer.complete { "just if" } else { "if" }));
    let is_short = answer.formula.chars().count() <= WIDTH * 2 / 3;
    let lines = if is_short { std::slice::from_ref(&answer.formula) } else { &answer.checklist };
    out.extend(lines.iter().map(|line| format!("  {}\n", safe(line))));
    let mut remarks = Remarks::default();
    remarks.notes.clone_from(&answer.notes);
    let note = "The rules were not unfolded to the end, so there may be other ways. --rounds sets how far to go.";
    remarks.notes.extend((!answer.complete).then(|| note.to_owned()));
    out + &notes(&remarks)
}
