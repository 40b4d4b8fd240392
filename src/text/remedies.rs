//! Remedies with the options that replay them, and the questions to ask.

use suppose_ui_protocol::{Hint, OpenItem, QuestionsAnswer, RemediesAnswer, Remedy, RemedyScenario};

use super::{BAD, BOLD, DIM, GOOD, ID, column, heading, padded, paint, quoted, safe, style_of, wrapped};

const MOST_RANGES: usize = 20;

pub fn options(scenario: &RemedyScenario) -> String {
    let lists =
        [("value", &scenario.value), ("set", &scenario.set), ("waive", &scenario.waive), ("fail", &scenario.fail)];
    let each =
        lists.into_iter().flat_map(|(name, texts)| texts.iter().map(move |text| format!("--{name} {}", quoted(text))));
    each.collect::<Vec<_>>().join(" ")
}

/// Four digits are enough to compare costs by.
fn cost(amount: f64) -> String {
    let places = if amount > 0.0 { (3 - amount.log10().floor() as i32).max(2) as usize } else { 1 };
    format!("{amount:.places$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn plain(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn remedy((at, remedy): (usize, &Remedy)) -> String {
    let (number, sentence) =
        (paint(BOLD, &format!("{:>2}.", at + 1)), format!("{}, at a cost of {}.", remedy.text, cost(remedy.cost)));
    format!("{number} {}\n    {}\n", wrapped(sentence.split(' '), " ", 4), paint(DIM, &options(&remedy.scenario)))
}

fn hint(hint: &Hint) -> String {
    let kinds = hint.using.iter().map(|kind| format!("--using {kind}"));
    let options = Vec::from_iter(hint.vary.iter().map(|cell| format!("--vary {}", quoted(cell))).chain(kinds));
    format!(
        "  {}\n    {}\n",
        paint(ID, &options.join(" ")),
        wrapped(format!("{}.", hint.remedy.text).split(' '), " ", 4)
    )
}

pub fn remedies(answer: &RemediesAnswer) -> String {
    let mut parts = Vec::new();
    if !answer.obstacles.is_empty() {
        let lines = answer.obstacles.iter().map(|own| format!("  {}\n", wrapped(own.split(' '), " ", 4)));
        parts.push(heading("What stands in the way") + &lines.collect::<String>());
    }
    parts.extend(
        (!answer.hints.is_empty()).then(|| {
            heading("What would help if it were allowed") + &answer.hints.iter().map(hint).collect::<String>()
        }),
    );
    let kinds = answer.using.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" and ");
    parts.push(match &answer.remedies[..] {
        [] if answer.complete => format!("There is no remedy that uses only {kinds}.\n"),
        [] => "No remedy was found, though there may be one.\n".to_owned(),
        [only] if only.scenario == RemedyScenario::default() => "The goal holds already.\n".to_owned(),
        all => {
            let title = if answer.obstacles.is_empty() {
                "Remedies, cheapest first"
            } else {
                "Remedies that need a waiver, cheapest first"
            };
            let more = if answer.complete || !answer.remarks.notes.is_empty() {
                ""
            } else {
                "There are more. --limit 0 lists all.\n"
            };
            heading(title) + &all.iter().enumerate().map(remedy).collect::<String>() + more
        }
    });
    if let Some((varied, ranges)) = answer.varied.as_ref().zip(answer.ranges.as_ref()) {
        let stretch = |[low, high]: &[serde_json::Value; 2]| {
            if low == high { plain(low) } else { format!("from {} to {}", plain(low), plain(high)) }
        };
        let rest = (ranges.len() > MOST_RANGES)
            .then(|| format!("in {} more ranges, which --json lists", ranges.len() - MOST_RANGES));
        let sentence = match Vec::from_iter(ranges.iter().take(MOST_RANGES).map(stretch).chain(rest)).join(", or ") {
            all if all.is_empty() => format!("No value of {varied} that was tried is enough by itself."),
            all => format!("With no other change, the goal holds where {varied} is {all}."),
        };
        parts.push(wrapped(sentence.split(' '), " ", 0) + "\n");
    }
    parts.join("\n")
}

/// The answers that an item takes.
pub fn answers(item: &OpenItem) -> String {
    match &item.range {
        Some([low, high]) => format!("{} to {}", plain(low), plain(high)),
        None if item.choices.is_empty() => "yes, no".to_owned(),
        None => safe(&item.choices.join(", ")).into_owned(),
    }
}

pub fn standing(answer: &QuestionsAnswer) -> String {
    let value = answer.value.map_or_else(String::new, |own| paint(style_of(own), own.name()));
    match answer.settled.map(|own| paint(if own { GOOD } else { BAD }, &own.to_string())) {
        Some(settled) => {
            format!("The goal is settled. It is {settled} for every way of answering what is still open.\n")
        }
        None => format!("The goal is {value}, and is not settled.\n"),
    }
}

pub fn questions(answer: &QuestionsAnswer) -> String {
    let (title, items) = if answer.questions.is_empty() {
        ("These would settle it together", &answer.together)
    } else {
        ("What to ask next", &answer.questions)
    };
    let width = column(items.iter().map(|own| &*own.text));
    let line = |(at, own): (usize, &OpenItem)| {
        format!("{} {}  {}\n", paint(BOLD, &format!("{:>2}.", at + 1)), padded(&own.text, width), paint(DIM, &own.item))
    };
    let listed = items.iter().enumerate().map(line).collect::<String>();
    standing(answer) + &if listed.is_empty() { listed } else { format!("\n{}{listed}", heading(title)) }
}
