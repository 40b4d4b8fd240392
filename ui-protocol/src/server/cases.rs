//! A base seen as a table of cases: its outline, a page of its rows, and one case in full.

use std::collections::BTreeMap;

use crate::{ColumnKind, Scenario, Truth, is_default};

named! {
    /// What a column is to its cases.
    ColumnRole {
        /// It names them.
        Key = "key",
        /// It comes from their file.
        Data = "data",
        /// The rules work it out.
        Outcome = "outcome",
    }
}

named! {
    /// What a scenario has done to a condition.
    Supposition {
        /// It counts as true in this rule, by a waiver.
        Waived = "waived",
        /// It counts as false in this rule, by a waiver.
        Failed = "failed",
        /// A hypothesis is active at it.
        Assumed = "assumed",
        /// Its atom is set everywhere.
        Set = "set",
    }
}

objects! {
    /// What a base has to offer an editor and a grid.
    Outline {
        /// The tables that could list cases.
        tables: Vec<String>,
        /// The one that does. Null if the base has none.
        cases: Option<CaseTable>,
        /// The value of each `#const`.
        constants: BTreeMap<String, String>,
        /// The first 2,000 predicates.
        predicates: Vec<PredicateListing>,
        /// Whether the base says with `#vary` what a remedy may change.
        varies: bool,
        /// Whether the base has probabilities.
        has_draws: bool,
    }

    /// A predicate, and the names of its arguments.
    PredicateListing {
        /// Its name.
        name: String,
        /// How many arguments it has.
        arity: u32,
        /// Their names, if a header or `#columns` gives any.
        columns: Vec<String>,
    }

    /// The table that lists the cases.
    CaseTable {
        /// Its predicate's name.
        name: String,
        /// How many cases it has.
        count: usize,
        /// How many rows it has. Rows with the same first cell are one case.
        rows: usize,
        /// The key, the data and the outcomes, in that order.
        columns: Vec<CaseColumn>,
    }

    /// One column of the cases.
    CaseColumn {
        /// What `filter` and `sort` call it.
        name: String,
        /// What its file or model calls it, or else its name.
        header: String,
        /// Whether it is the key, data or an outcome.
        role: Option<ColumnRole>,
        /// What its first thousand cells hold.
        kind: Option<ColumnKind>,
        /// What rules call it: the name of a table's column, or an outcome's predicate. Null if it has no name.
        symbol: Option<String>,
        /// For data, whether a rule behind an outcome reads it.
        is_read: bool,
        /// For text, its values, if there are at most 20.
        choices: Vec<String>,
        /// For an outcome with at most 20 values that are not amounts, each as rules write it.
        #[serde(default, skip_serializing_if = "is_default")]
        terms: BTreeMap<String, String>,
    }

    /// Which cases to list.
    #[serde(default, deny_unknown_fields)]
    CasesRequest {
        /// The scenario to reason under.
        #[serde(deserialize_with = "super::strict_scenario")]
        #[schemars(with = "Scenario")]
        scenario: Scenario,
        /// The table that lists the cases, if not the outline's.
        rows: Option<String>,
        /// Tests that a case must pass, as for `table`.
        filter: Vec<String>,
        /// The columns to sort by, as for `table`.
        sort: Vec<String>,
        /// Whether to list only the cases with an outcome that the scenario changes.
        changed: bool,
        /// How many to skip.
        offset: usize,
        /// How many to list, up to 500.
        limit: usize,
        /// Whether to count the reasons of all the cases that pass.
        count_reasons: bool,
        /// Whether `filter` and `sort` also take `NAME_chance`, the chance that an outcome is true.
        chances: bool,
    }

    /// Some of the cases, and what all of them come to.
    CasePage {
        /// How many cases there are.
        total: usize,
        /// How many of them pass the request's tests.
        matching: usize,
        /// How many of all the cases have an outcome that differs from before.
        changed: usize,
        /// The cases from `offset` on.
        rows: Vec<CaseRow>,
        /// One for each outcome.
        outcomes: Vec<OutcomeTotals>,
    }

    /// One case's cells.
    CaseRow {
        /// The case, as rules write it.
        case: String,
        /// One for each column of the outline.
        cells: Vec<CaseCell>,
    }

    /// One cell. Its text is empty if it has no value, and `#missing` if that is undecided.
    CaseCell {
        /// Its value.
        text: String,
        /// Its value before, if that differs.
        #[serde(default, skip_serializing_if = "is_default")]
        was: Option<String>,
        /// Why it is false or unknown.
        #[serde(default, skip_serializing_if = "is_default")]
        reasons: Vec<String>,
    }

    /// What one outcome comes to over all the cases.
    OutcomeTotals {
        /// The name of its column.
        column: String,
        /// The cases with each value, commonest first. It is empty for numbers, and past 20 values.
        counts: Vec<Count>,
        /// For numbers, their sum.
        sum: Option<String>,
        /// That sum before, if it differs.
        sum_before: Option<String>,
        /// The cases that have changed, by direction, commonest first.
        shifts: Vec<Shift>,
        /// With `count_reasons`, the cases that have each reason, commonest first.
        reasons: Vec<Count>,
    }

    /// How many cases have a value or a reason.
    Count {
        /// The value, or the reason's id.
        value: String,
        /// How many.
        cases: u64,
    }

    /// How many cases have changed in one way.
    Shift {
        /// The value before. Null for amounts, and for the rest past 20 ways.
        from: Option<String>,
        /// The value now. With no `from` it is `higher`, `lower` or `other`.
        to: String,
        /// How many.
        cases: u64,
    }

    /// Which case to show.
    #[serde(default, deny_unknown_fields)]
    CaseRequest {
        /// The scenario to reason under.
        #[serde(deserialize_with = "super::strict_scenario")]
        #[schemars(with = "Scenario")]
        scenario: Scenario,
        /// The table that lists the cases, if not the outline's.
        rows: Option<String>,
        /// The case, as rules write it.
        case: String,
    }

    /// One case, with the rules that decide it.
    CaseView {
        /// Its cells.
        row: CaseRow,
        /// By column, the outcomes in the base's own words.
        wordings: BTreeMap<String, String>,
        /// The rules for its outcomes, each followed by those for its conditions, with the unmet ones first.
        rules: Vec<CaseRule>,
        /// The decision tables among them.
        tables: Vec<DecisionGrid>,
        /// Whether no rule was left out for lack of room.
        complete: bool,
    }

    /// A rule with one case's values in it.
    CaseRule {
        /// Its id.
        id: String,
        /// What it concludes, in words.
        head: String,
        /// Whether its conditions hold. Null if that cannot be told for one case alone.
        value: Option<Truth>,
        /// Its conditions and the words between them, in reading order.
        parts: Vec<CasePart>,
    }

    /// A piece of a rule. It has one of these fields.
    #[serde(default)]
    CasePart {
        /// A connective or a bracket.
        #[serde(skip_serializing_if = "is_default")]
        word: Option<String>,
        /// A condition.
        #[serde(skip_serializing_if = "is_default")]
        condition: Option<CaseCondition>,
    }

    /// One condition, for one case.
    CaseCondition {
        /// Such as `approve.2` or `affordable.c1`. Null for an aggregate or a quantifier.
        id: Option<String>,
        /// It in words, with the names of columns.
        text: String,
        /// The case's figures in it.
        #[serde(default, skip_serializing_if = "is_default")]
        figures: Option<String>,
        /// Whether it holds by the rules and the data, even if it is waived. Null if that cannot be told.
        value: Option<Truth>,
        /// The entry of `waive` or `fail` that is for this condition and this case, if it can be waived.
        #[serde(default, skip_serializing_if = "is_default")]
        waiver: Option<String>,
        /// What the scenario has done to it.
        #[serde(default, skip_serializing_if = "is_default")]
        supposed: Option<Supposition>,
        /// The scenario's entries that do that.
        #[serde(default, skip_serializing_if = "is_default")]
        entries: Vec<String>,
    }

    /// A decision table with one case's values in it.
    DecisionGrid {
        /// Its name.
        name: String,
        /// `unique`, `first`, `any` or `collect`.
        policy: String,
        /// The columns that it tests.
        inputs: Vec<DecisionInput>,
        /// How many rows it has.
        total: usize,
        /// Those rows, or of a long table the ones that fire or come nearest to it.
        rows: Vec<DecisionRow>,
    }

    /// A column that a decision table tests.
    DecisionInput {
        /// Its header.
        name: String,
        /// The case's value.
        value: Option<String>,
    }

    /// One row of a decision table.
    DecisionRow {
        /// Its number, from 1.
        number: usize,
        /// For each input its test, or null if any value will do.
        tests: Vec<Option<CaseCondition>>,
        /// What it gives.
        output: String,
        /// Whether it fires.
        value: Option<Truth>,
        /// Whether the result comes from it.
        applies: bool,
    }

    /// Which number of a case to move, and which outcome to watch.
    #[serde(default, deny_unknown_fields)]
    StripRequest {
        /// The scenario to reason under.
        #[serde(deserialize_with = "super::strict_scenario")]
        #[schemars(with = "Scenario")]
        scenario: Scenario,
        /// The table that lists the cases, if not the outline's.
        rows: Option<String>,
        /// The case, as rules write it.
        case: String,
        /// The name of a column of numbers.
        column: String,
        /// The name of an outcome's column.
        outcome: String,
    }

    /// An outcome over the range of one number, with all else as it stands.
    Strip {
        /// The least value in the column.
        low: f64,
        /// The greatest.
        high: f64,
        /// Unless the outcome is an amount: exactly where it has each value, with a consistent result, in order.
        stretches: Vec<Stretch>,
        /// If it is an amount: evenly spaced values of the number, each with the amount there, or null if it has none.
        points: Vec<(f64, Option<f64>)>,
        /// Whether no stretch is missing for lack of time.
        complete: bool,
    }

    /// Values of a number at which an outcome is the same.
    Stretch {
        /// The first of them.
        from: f64,
        /// The last.
        to: f64,
        /// The outcome.
        value: String,
    }

    /// Entries to put into words.
    #[serde(default, deny_unknown_fields)]
    WordingRequest {
        /// Up to 1,000 literals, ids of conditions, or waivers.
        entries: Vec<String>,
    }

    /// Entries in the base's own words.
    Wordings {
        /// By entry, for those that have any.
        wordings: BTreeMap<String, String>,
    }
}
