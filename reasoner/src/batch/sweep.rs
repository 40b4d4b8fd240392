//! Makes the rows of a sweep: every single change, every pair, or every combination.

use hashbrown::HashSet;
use suppose_kb::Diagnostic;
use suppose_ui_protocol::{BatchAnswer, Sweep};

use super::columns::{Action, Column};
use super::engine::Engine;
use super::{Outlet, run_blocks, writer};
use crate::circuit::lanes::LANES;
use crate::circuit::{Active, Node};
use crate::error::{Error, Result};
use crate::ground::{KeptLoops, Purpose};
use crate::prepared::selection::{self, Selection};
use crate::prepared::{Question, UNKNOWN_LOOPS};
use crate::rules::OccurrenceId;
use crate::scenario::{Hypothesis, Place, occurrence, split_place};

const MAX_CHANGES: usize = 200_000;
const MAX_ROWS: u64 = 1 << 32;

pub fn run(mut question: Question<'_>, outlet: &mut Outlet<'_>) -> Result<BatchAnswer> {
    let request = question.request;
    let Some(sweep) = request.sweep.filter(|_| !request.over.is_empty()) else {
        let help = "for instance `--sweep pairs --over '-on(X)'` sets each two atoms that match to false";
        return Err(Error::usage(Diagnostic::new("a sweep needs --sweep and --over").with_help(help)));
    };
    let columns = changes(&mut question)?;
    let count = columns.len() as u64;
    let total = match sweep {
        Sweep::Singles => count,
        Sweep::Pairs => count * (count - 1) / 2,
        _ => 1u64.checked_shl(count.min(64) as u32).unwrap_or(u64::MAX),
    };
    if total > MAX_ROWS || columns.len() > MAX_CHANGES {
        let message = format!(
            "a sweep of {sweep} over {count} changes is past the limit of {MAX_ROWS} rows and {MAX_CHANGES} changes"
        );
        return Err(Diagnostic::new(message).with_help("narrow --over").into_limit().into());
    }
    outlet.progress.total = Some(total);
    let names: Vec<String> = columns.iter().map(|column| column.change(false)).collect();
    let engine = Engine::new(question, &columns, &[])?;
    let piece =
        if engine.is_vectorised() { writer::rows_a_piece(engine.names.len()).min(8 * LANES) as u64 } else { 16 };
    let writes = outlet.output.is_some();
    let mut starts = (0..total).step_by(piece as usize);
    run_blocks(&engine, &[], true, outlet, &mut || Ok(starts.next()), &|start, block, each| {
        let (end, mut members, mut id) = (total.min(start + piece), Vec::new(), String::new());
        for row in start..end {
            members_of(sweep, row, count, &mut members);
            members.iter().for_each(|&member| block.cells[2 * member].set(block.rows));
            if writes {
                id.clear();
                members.iter().for_each(|&member| id.extend([if id.is_empty() { "" } else { " & " }, &names[member]]));
                writer::cell(&id, &mut block.ids);
            }
            if block.end_row() || row + 1 == end {
                each(block)?;
                block.clear();
            }
        }
        Ok(0)
    })
}

fn members_of(sweep: Sweep, row: u64, count: u64, members: &mut Vec<usize>) {
    members.clear();
    match sweep {
        Sweep::Singles => members.push(row as usize),
        Sweep::Pairs => {
            // Counted from the end, the pairs with one first member make up the rows of a triangle.
            let from_end = count * (count - 1) / 2 - 1 - row;
            let level = ((8 * from_end + 1).isqrt() - 1) / 2;
            members.extend(
                [count - 2 - level, count - 1 - (from_end - level * (level + 1) / 2)].map(|member| member as usize),
            );
        }
        _ => members.extend((0..count as usize).filter(|member| row >> member & 1 == 1)),
    }
}

/// One column for each atom, or for each occurrence in each instance, that a pattern matches.
fn changes(question: &mut Question<'_>) -> Result<Vec<Column>> {
    let (rules, mut columns, mut seen) = (question.rules, Vec::new(), HashSet::new());
    for text in &question.request.over {
        let (pattern, place) = split_place(text);
        let only = place.filter(|&place| place != "*").map(|id| occurrence(rules, id)).transpose()?;
        let (selectors, mut scenario) = (question.scenario.selectors(rules, pattern)?, question.scenario.clone());
        let ground = selectors.iter().filter_map(|selector| {
            Some((selector.relation, selector.template.clone().filter(|own| own.variables == 0)?))
        });
        scenario.asked.extend(ground.map(|(relation, template)| crate::scenario::Entry { relation, template }));
        // A setting with variables stands for atoms of every term, which the base never speaks of.
        scenario.settings.retain(|setting| setting.template.variables == 0);
        // Only the atoms are wanted here, so no loop can be misread.
        let purpose = Purpose { is_classical: true, ..question.purpose(KeptLoops { closed: false, ..UNKNOWN_LOOPS }) };
        let world = question.world_for(&scenario, &purpose)?;
        let (grounding, circuit, selection) = (&*world.grounding, world.circuit(), Selection::new(selectors));
        let all = circuit.atoms.iter().flat_map(|atom| [false, true].map(|negative| (atom, negative)));
        let mut literals: Vec<Node> = all
            .filter(|&(atom, negative)| selection.has(&scenario, grounding, atom, negative))
            .map(|(atom, negative)| Node::new(atom.gate, negative))
            .collect();
        selection::sort(rules, grounding, &mut literals);
        let known = columns.len();
        for literal in literals {
            let entry = grounding.entry(&mut question.scenario, literal);
            let leaves =
                circuit.uses(literal.gate()).iter().filter_map(|used| circuit.edges()[used.edge as usize].leaf());
            let mut occurrences: Vec<_> = leaves
                .map(|leaf| rules.leaf(leaf).occurrence)
                .filter(|&at| at != OccurrenceId::UNWRITTEN && only.is_none_or(|only| only == at))
                .collect();
            occurrences.sort_unstable();
            let assumed = occurrences.into_iter().map(Place::At).filter(|_| place.is_some()).map(|place| {
                (
                    question.hypothesis_text(grounding, Active { literal, place }),
                    Action::Assume(vec![Hypothesis { literal: entry.clone(), place }]),
                )
            });
            for (name, action) in
                assumed.chain(place.is_none().then(|| (grounding.text(literal), Action::Set(vec![entry.clone()]))))
            {
                columns.extend(seen.insert(name.clone()).then_some(Column { name, action, has_opposite: false }));
            }
        }
        if columns.len() == known {
            return Err(Diagnostic::new(format!("`--over {text}` matches nothing new in the base")).into());
        }
    }
    let set_both_ways =
        |column: &&Column| matches!(column.action, Action::Set(_)) && seen.contains(&format!("-{}", column.name));
    match columns.iter().find(set_both_ways).filter(|_| question.request.sweep != Some(Sweep::Singles)) {
        Some(column) => Err(Diagnostic::new(format!("some rows would set `{}` both true and false", column.name))
            .with_help("sweep one sign at a time")
            .into()),
        None => Ok(columns),
    }
}
