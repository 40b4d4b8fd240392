//! An explanation as a picture: DOT for Graphviz, or SVG that needs nothing else.

use std::fmt::Write;

use suppose_ui_protocol::{Step, StepKind, Truth, WhyAnswer};

/// Steps come breadth first, so these are the ones nearest the goal. The rest are folded.
const MOST_STEPS_IN_SVG: usize = 60;
const MOST_STEPS_IN_DOT: usize = 2000;
const LINE_CHARS: usize = 34;
const MOST_LINES: usize = 4;
const CHAR_WIDTH: f64 = 7.3;
const LINE_HEIGHT: f64 = 16.0;
const PADDING: f64 = 10.0;
const GAP: f64 = 36.0;

struct Card {
    /// The claim, then what kind of step it is.
    lines: Vec<String>,
    fill: &'static str,
    is_dashed: bool,
    premises: Vec<u32>,
}

fn wrap(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split(|c: char| c.is_whitespace() || c.is_control() || c == '\u{fffe}' || c == '\u{ffff}') {
        for part in word.chars().collect::<Vec<_>>().chunks(LINE_CHARS).map(String::from_iter) {
            match lines.last_mut() {
                Some(line) if line.is_empty() => *line = part,
                Some(line) if line.chars().count() + part.chars().count() < LINE_CHARS => *line += &format!(" {part}"),
                _ => lines.push(part),
            }
        }
    }
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines[MOST_LINES - 1].push('…');
    }
    lines
}

fn cards(answer: &WhyAnswer, most: usize) -> Vec<Card> {
    let mut is_drawn: Vec<bool> = answer.steps.iter().map(|step| !step.incidental).collect();
    answer.steps.iter().flat_map(|step| answer.telling_premises(step)).for_each(|id| is_drawn[id as usize] = true);
    // For each step, how many cards come before its own.
    let places: Vec<u32> =
        is_drawn.iter().scan(0, |count, &own| Some(std::mem::replace(count, *count + u32::from(own)))).collect();
    let card = |step: &Step| {
        let is_negative = step.literal.as_ref().is_some_and(|literal| literal.starts_with('-'));
        let fill = match step.kind {
            Some(StepKind::Hypothesis | StepKind::Setting) => "#dbe7fb",
            Some(StepKind::Violation) => "#f1d9f5",
            Some(StepKind::Blocked | StepKind::Waiting) => "#f4f4f2",
            Some(StepKind::Unknown | StepKind::Input | StepKind::Open | StepKind::Gap | StepKind::Truncated) => {
                "#fcf0cd"
            }
            _ if step.value == Some(Truth::Unknown) => "#fcf0cd",
            _ if is_negative || step.value == Some(Truth::False) => "#fbe0dc",
            _ => "#dcf2e0",
        };
        let below = answer.telling_premises(step).into_iter().chain(step.alternatives.iter().copied());
        let (premises, folded): (Vec<u32>, Vec<u32>) =
            below.partition(|&premise| places[premise as usize] < most as u32);
        let premises = premises.into_iter().map(|premise| places[premise as usize]).collect();
        let mut lines =
            [wrap(&step.text), step.ground().map(|ground| wrap(&format!("({ground})"))).unwrap_or_default()].concat();
        lines.extend((!folded.is_empty()).then(|| format!("+ {} more below, folded", folded.len())));
        Card { lines, fill, is_dashed: step.kind == Some(StepKind::Hypothesis), premises }
    };
    let Some(clash) = &answer.clash else {
        return answer.steps.iter().filter(|step| is_drawn[step.id as usize]).take(most).map(card).collect();
    };
    let rules = if clash.instances.is_empty() {
        [&clash.constraints[..], &clash.rules].concat()
    } else {
        clash.instances.clone()
    };
    let texts: Vec<&String> =
        clash.assume.iter().chain(&clash.set).chain(rules.iter().map(|rule| &rule.text)).take(most - 1).collect();
    let part = |text: &str, premises| Card { lines: wrap(text), fill: "#f1d9f5", is_dashed: false, premises };
    let top = part("there is no model, as these clash", (1..=texts.len() as u32).collect());
    [top].into_iter().chain(texts.into_iter().map(|text| part(text, Vec::new()))).collect()
}

pub fn dot(answer: &WhyAnswer) -> String {
    let mut out = String::from("digraph why {\n  node [shape=box, fontname=\"sans-serif\"];\n");
    for (card, id) in cards(answer, MOST_STEPS_IN_DOT).iter().zip(0..) {
        // Graphviz reads entities in plain labels too.
        let lines: Vec<String> = card
            .lines
            .iter()
            .map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
            .collect();
        let style = if card.is_dashed { "rounded,filled,dashed" } else { "rounded,filled" };
        let _ =
            writeln!(out, "  s{id} [label=\"{}\", style=\"{style}\", fillcolor=\"{}\"];", lines.join("\\n"), card.fill);
        card.premises.iter().for_each(|premise| _ = writeln!(out, "  s{id} -> s{premise};"));
    }
    out + "}\n"
}

/// XML has no way to write most control characters.
pub fn xml_text(text: &str) -> String {
    let text = text.replace(|own: char| own.is_control() || matches!(own, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A card's centre, top, width and height.
#[derive(Clone, Copy, Default)]
struct Frame {
    x: f64,
    top: f64,
    width: f64,
    height: f64,
}

/// Rows by distance from the goal. Each card is pulled towards the first that uses it, which keeps a tree untangled.
fn lay_out(cards: &[Card]) -> Vec<Frame> {
    let mut parents: Vec<Option<usize>> = vec![None; cards.len()];
    for (at, card) in cards.iter().enumerate() {
        card.premises
            .iter()
            .filter(|&&premise| premise as usize > at)
            .for_each(|&premise| _ = parents[premise as usize].get_or_insert(at));
    }
    let size = |card: &Card| Frame {
        width: card.lines.iter().map(|line| line.chars().count()).max().unwrap_or(0) as f64 * CHAR_WIDTH
            + 2.0 * PADDING,
        height: card.lines.len() as f64 * LINE_HEIGHT + PADDING,
        ..Frame::default()
    };
    let mut frames: Vec<Frame> = cards.iter().map(size).collect();
    let (mut below, mut rows) = (vec![0.0; cards.len()], vec![0; cards.len()]);
    let span = |frames: &[Frame], below: &[f64], at: usize| f64::max(frames[at].width + GAP / 2.0, below[at]);
    for at in (0..cards.len()).rev() {
        parents[at].into_iter().for_each(|parent| below[parent] += span(&frames, &below, at));
    }
    let (mut cursors, mut root_cursor) = (vec![0.0; cards.len()], GAP);
    for at in 0..cards.len() {
        let own = span(&frames, &below, at);
        let cursor = parents[at].map_or(&mut root_cursor, |parent| &mut cursors[parent]);
        frames[at].x = *cursor + own / 2.0;
        *cursor += own;
        cursors[at] = frames[at].x - below[at] / 2.0;
        rows[at] = parents[at].map_or(0, |parent| rows[parent] + 1);
    }
    let row_height =
        |row| (0..cards.len()).filter(|&at| rows[at] == row).map(|at| frames[at].height).fold(0.0, f64::max) + GAP;
    let tops: Vec<f64> = rows.iter().map(|&row| GAP / 2.0 + (0..row).map(row_height).sum::<f64>()).collect();
    frames.into_iter().zip(tops).map(|(frame, top)| Frame { top, ..frame }).collect()
}

fn arrow(from: Frame, to: Frame) -> String {
    if to.top > from.top {
        let (start, middle) = (from.top + from.height, to.top - GAP / 2.0);
        return format!(
            "d=\"M{:.0} {start:.0} C{:.0} {middle:.0} {:.0} {middle:.0} {:.0} {:.0}\"",
            from.x, from.x, to.x, to.x, to.top
        );
    }
    // An edge that does not go down goes round the side: it closes a loop, or shares a step.
    let [(x1, y1), (x2, y2)] = [from, to].map(|frame| (frame.x - frame.width / 2.0, frame.top + frame.height / 2.0));
    let out = x1.min(x2) - GAP;
    format!(
        "d=\"M{x1:.0} {:.0} C{out:.0} {:.0} {out:.0} {:.0} {x2:.0} {:.0}\" stroke-dasharray=\"4 3\"",
        y1 + 4.0,
        y1 + 12.0,
        y2 - 12.0,
        y2 - 4.0
    )
}

pub fn svg(answer: &WhyAnswer) -> String {
    let cards = cards(answer, MOST_STEPS_IN_SVG);
    let frames = lay_out(&cards);
    let extent = |edge: fn(&Frame) -> f64| frames.iter().map(edge).fold(0.0, f64::max) + GAP / 2.0;
    let (width, height) = (extent(|frame| frame.x + frame.width / 2.0), extent(|frame| frame.top + frame.height));
    let title = xml_text(&wrap(&format!("Why {}", answer.goal.as_deref().unwrap_or("it is inconsistent"))).join(" "));
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" \
         font-family=\"monospace\" font-size=\"12\" text-anchor=\"middle\">\n<title>{title}</title>\n\
         <marker id=\"head\" viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"7\" markerHeight=\"7\" orient=\"auto\">\
         <path d=\"M0 0L8 4L0 8z\" fill=\"#666\"/></marker>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    for (card, &frame) in cards.iter().zip(&frames) {
        for &premise in &card.premises {
            let _ = writeln!(
                out,
                "<path {} fill=\"none\" stroke=\"#666\" marker-end=\"url(#head)\"/>",
                arrow(frame, frames[premise as usize])
            );
        }
    }
    for (card, Frame { x, top, width, height }) in cards.iter().zip(frames) {
        let (left, dashes) = (x - width / 2.0, if card.is_dashed { " stroke-dasharray=\"5 3\"" } else { "" });
        let _ = writeln!(
            out,
            "<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" rx=\"6\" fill=\"{}\" stroke=\"#555\"{dashes}/>",
            card.fill
        );
        for (line, row) in card.lines.iter().zip(1..) {
            let _ = writeln!(
                out,
                "<text x=\"{x:.0}\" y=\"{:.0}\" fill=\"#1c1c1c\">{}</text>",
                top + f64::from(row) * LINE_HEIGHT + 1.0,
                xml_text(line)
            );
        }
    }
    out + "</svg>\n"
}
