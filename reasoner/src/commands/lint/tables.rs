//! Findings about decision tables, from their tests alone: overlaps, gaps and rows that never count.

use suppose_kb::internal::{DecisionTable, Policy};
use suppose_ui_protocol::FindingKind;

use super::regions::Region;
use super::samples::Samples;
use super::{Linter, Spot};
use crate::budget::Budget;
use crate::error::Result;
use crate::rules::{Calculator, Rules, WrittenId};

const MOST_GAPS: usize = 5;
/// Covering is as hard as satisfiability, so a table gets a few seconds' work.
const STEPS_A_TABLE: usize = 100_000_000;

struct Row {
    written: WrittenId,
    /// The cases that pass those of its tests that are understood.
    region: Region,
    is_understood: bool,
}

struct Sheet<'a> {
    table: &'a DecisionTable,
    /// The columns that have tests, by name.
    columns: Vec<(&'a str, Samples)>,
    rows: Vec<Row>,
    calculator: Calculator,
}

impl<'a> Sheet<'a> {
    fn new(rules: &'a Rules, table: &'a DecisionTable, budget: &Budget) -> Result<Self> {
        let mut calculator = Calculator::new(rules.program.values.clone());
        let tests = Vec::from_iter(table.rows.iter().map(|row| rules.tests(rules.labels[&row.label])));
        let (mut columns, mut variables) = (Vec::new(), Vec::new());
        for input in &table.inputs {
            let own = tests.iter().flatten().filter(|test| test.subjects == [input.variable]).map(|test| &test.holds);
            if own.clone().next().is_some() && !variables.contains(&input.variable) {
                columns.push((&*input.name, Samples::new(rules, input, own, &mut calculator)));
                variables.push(input.variable);
            }
        }
        let mut rows = Vec::new();
        for (row, tests) in table.rows.iter().zip(tests) {
            budget.check()?;
            let (mut region, mut is_understood) = (Region(columns.iter().map(|own| own.1.all()).collect()), true);
            for test in tests {
                let at = variables.iter().position(|&own| test.subjects == [own]).expect("each test has its column");
                let passing = columns[at].1.passing(rules, &test.holds, &mut calculator);
                is_understood &= passing.map(|own| region.0[at].intersect_with(&own)).is_some();
            }
            rows.push(Row { written: rules.labels[&row.label], region, is_understood });
        }
        Ok(Sheet { table, columns, rows, calculator })
    }

    /// Values for one case of a region, and the same in words.
    fn example(&self, region: &Region) -> (Vec<String>, String) {
        let values =
            self.columns.iter().zip(&region.0).map(|((name, own), among)| (name, own.example(among, &self.calculator)));
        let said = values
            .clone()
            .map(|(name, value)| format!("{name} is {}", value.as_deref().unwrap_or("anything that no row names")));
        let said = Vec::from_iter(said).join(", ");
        let listed = values.map(|(name, value)| format!("{name}={}", value.as_deref().unwrap_or("other")));
        (listed.collect(), if said.is_empty() { "for every case".to_owned() } else { format!("when {said}") })
    }
}

impl Linter<'_> {
    pub(super) fn check_tables(&mut self, budget: &Budget) -> Result<()> {
        for table in self.rules.program.decisions.tables.iter().filter(|table| table.is_written) {
            let (sheet, mut steps) = (Sheet::new(self.rules, table, budget)?, STEPS_A_TABLE);
            self.check_overlaps(&sheet, budget)?;
            if !(self.check_gaps(&sheet, &mut steps, budget)? & self.check_rows(&sheet, &mut steps, budget)?) {
                self.notes.push(format!(
                    "The table {} is too intricate to search whole, so it may have more gaps and unreachable rows.",
                    table.name
                ));
            }
            if sheet.rows.iter().any(|row| !row.is_understood) {
                self.notes.push(format!("Some tests of the table {} compare with more than plain values, so it may have more overlaps and gaps.", table.name));
            }
        }
        Ok(())
    }

    fn row(&self, row: &Row) -> Spot {
        self.statement(self.rules.written[row.written].statement)
    }

    fn check_overlaps(&mut self, sheet: &Sheet<'_>, budget: &Budget) -> Result<()> {
        let (table, rows) = (sheet.table, &sheet.rows);
        let help = match table.policy {
            Policy::Unique => "narrow one of the two, or let the first row that fires count",
            Policy::Any => "narrow one of the two, or give both the same result",
            Policy::First | Policy::Collect => return Ok(()),
        };
        let known = Vec::from_iter((0..rows.len()).filter(|&at| rows[at].is_understood));
        for (count, &later) in known.iter().enumerate() {
            budget.check()?;
            for &earlier in &known[..count] {
                let (one, other) = (&rows[earlier].region, &rows[later].region);
                let is_allowed =
                    table.policy == Policy::Any && table.rows[earlier].arguments == table.rows[later].arguments;
                if !is_allowed && one.meets(other) && self.has_room(FindingKind::Overlap) {
                    let (example, when) = sheet.example(&one.shared_with(other));
                    let message = format!("in {}, rows {} and {} both fire {when}", table.name, earlier + 1, later + 1);
                    self.report(FindingKind::Overlap, true, self.row(&rows[later]), message, help.to_owned()).example =
                        example;
                }
            }
        }
        Ok(())
    }

    /// Says whether the search came to its end.
    fn check_gaps(&mut self, sheet: &Sheet<'_>, steps: &mut usize, budget: &Budget) -> Result<bool> {
        let (table, all) = (sheet.table, Region(sheet.columns.iter().map(|own| own.1.all()).collect()));
        if table.has_default || all.is_empty() {
            return Ok(true);
        }
        let covers = Vec::from_iter(sheet.rows.iter().map(|row| &row.region));
        // A table that collects, or that only says yes, may well have no row for a case.
        let is_slip = table.policy != Policy::Collect && table.keys.len() < table.result.arity as usize;
        let Some(gaps) = all.uncovered(&covers, if is_slip { MOST_GAPS } else { 1 }, steps, budget)? else {
            return Ok(false);
        };
        for (example, when) in gaps.iter().map(|gap| sheet.example(gap)) {
            if self.has_room(FindingKind::Gap) {
                let (spot, message) =
                    (Spot { span: table.span, statement: None }, format!("in {}, no row fires {when}", table.name));
                self.report(FindingKind::Gap, is_slip, spot, message, "add a row, or widen a test".to_owned())
                    .example = example;
            }
        }
        Ok(true)
    }

    /// Says whether the search came to its end.
    fn check_rows(&mut self, sheet: &Sheet<'_>, steps: &mut usize, budget: &Budget) -> Result<bool> {
        let (table, mut is_whole) = (sheet.table, true);
        for (at, row) in sheet.rows.iter().enumerate() {
            let (mut example, mut cause) = (Vec::new(), "no value passes its tests".to_owned());
            if !row.region.is_empty() {
                let is_ahead = |&other: &usize| {
                    let own = &sheet.rows[other];
                    table.rows[other].rank < table.rows[at].rank && own.is_understood && own.region.meets(&row.region)
                };
                let ahead = Vec::from_iter(
                    (0..sheet.rows.len()).take_while(|_| table.policy == Policy::First).filter(is_ahead),
                );
                let covers = Vec::from_iter(ahead.iter().map(|&other| &sheet.rows[other].region));
                let open = row.region.uncovered(&covers, 1, steps, budget)?;
                is_whole &= open.is_some();
                if open.is_none_or(|own| !own.is_empty()) {
                    continue;
                }
                let (values, when) = sheet.example(&row.region.shared_with(covers[0]));
                (example, cause) =
                    (values, format!("another row always comes first, as row {} does {when}", ahead[0] + 1));
            }
            self.unreachable.insert(row.written);
            if self.has_room(FindingKind::UnreachableRow) {
                let help = if example.is_empty() { "mend its tests, or remove it" } else { "move it up, or remove it" };
                let message = format!("{} never counts: {cause}", table.title(at));
                self.report(FindingKind::UnreachableRow, true, self.row(row), message, help.to_owned()).example =
                    example;
            }
        }
        Ok(is_whole)
    }
}
