//! A seeded rule base for the benchmarks.

use fastrand::Rng;

const LAYERS: usize = 12;

/// How many atoms a layer has.
pub const fn width(rules: usize) -> usize {
    rules.div_ceil(2 * LAYERS)
}

/// Layers of atoms with two rules each, and the atom of each rule's first condition. A quarter of the conditions are
/// negated, and some close loops.
pub fn mesh(rules: usize, rng: &mut Rng) -> (String, Vec<usize>) {
    let width = width(rules);
    let mut text: String = (0..width).map(|atom| format!("#defined a{atom}/0.\n")).collect();
    text.extend((0..width).filter(|_| rng.bool()).map(|atom| format!("a{atom}.\n")));
    let mut first_conditions = Vec::new();
    for head in (0..rules).map(|rule| width + rule / 2) {
        let layer = head - head % width;
        let mut condition = || match rng.f32() < 0.08 {
            true => (layer + (head + rng.usize(1..3)) % width, rng.f32() < 0.15),
            false => (layer - width + rng.usize(..width), rng.f32() < 0.25),
        };
        let body = [condition(), condition()];
        let [first, second] = body.map(|(atom, negated)| format!("{}a{atom}", if negated { "not " } else { "" }));
        text += &format!("a{head} :- {first}, {second}.\n");
        first_conditions.push(body[0].0);
    }
    (text, first_conditions)
}
