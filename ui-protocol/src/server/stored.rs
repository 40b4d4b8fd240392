//! Stored bases, their scenarios, tokens, and errors.

use super::{CaseColumn, CasePage};
use crate::{Diagnostic, Scenario, Truth, is_default};

named! {
    /// What a token allows.
    Role {
        /// Reading and reasoning.
        Reader = "reader",
        /// Also changing bases, scenarios and tokens.
        Editor = "editor",
    }
}

named! {
    /// The decimal mark of tables whose cells leave it in doubt.
    DecimalMark {
        /// `1.5`
        Point = "point",
        /// `1,5`
        Comma = "comma",
    }
}

named! {
    /// The order of dates in tables whose cells leave it in doubt.
    DateOrder {
        /// `31/01/2024`
        DayFirst = "day-first",
        /// `01/31/2024`
        MonthFirst = "month-first",
    }
}

objects! {
    /// An error, as RFC 9457 has it.
    Problem {
        /// `urn:suppose:problem:` and a word for the kind of fault, such as `input` or `limit`.
        #[serde(rename = "type")]
        kind: String,
        /// The name of the status.
        title: String,
        /// The HTTP status.
        status: u16,
        /// What went wrong.
        detail: String,
        /// Each fault, with its place in a source if it has one.
        #[serde(default)]
        diagnostics: Vec<Diagnostic>,
    }

    /// How a base's sources are read.
    #[serde(default, deny_unknown_fields)]
    SourceOptions {
        /// Whether the first row of each table is data.
        #[serde(skip_serializing_if = "is_default")]
        no_header: bool,
        /// The decimal mark of tables.
        #[serde(skip_serializing_if = "is_default")]
        decimal_mark: Option<DecimalMark>,
        /// The order of dates in tables.
        #[serde(skip_serializing_if = "is_default")]
        date_order: Option<DateOrder>,
        /// Values for `#const`, each as `name=term`.
        #[serde(rename = "const", skip_serializing_if = "is_default")]
        constants: Vec<String>,
    }

    /// One file of a revision.
    SourceListing {
        /// The file's name.
        name: String,
        /// Its length in bytes.
        size: u64,
        /// The SHA-256 of its bytes, in hexadecimal.
        sha256: String,
    }

    /// One state of a base. It never changes.
    Revision {
        /// The base's name.
        kb: String,
        /// Its number, from 1.
        revision: u64,
        /// Who made it.
        author: String,
        /// When, in RFC 3339.
        time: String,
        /// Why.
        message: String,
        /// The files, in the order in which they are read.
        sources: Vec<SourceListing>,
        /// How they are read.
        options: SourceOptions,
        /// In the answer to an edit with `review` or `checked`, what was found in the new revision.
        #[serde(default, skip_serializing_if = "is_default")]
        validation: Option<Validation>,
    }

    /// The history of a base.
    Revisions {
        /// The newest first.
        revisions: Vec<Revision>,
    }

    /// A stored base.
    BaseListing {
        /// Its name.
        name: String,
        /// Its newest revision.
        #[serde(flatten)]
        newest: Revision,
    }

    /// Stored bases.
    Bases {
        /// By name.
        kbs: Vec<BaseListing>,
    }

    /// A file. Give `text` or `base64`.
    #[serde(deny_unknown_fields)]
    Upload {
        /// The file's name.
        name: String,
        /// Its text.
        #[serde(default, skip_serializing_if = "is_default")]
        text: Option<String>,
        /// Its bytes.
        #[serde(default, skip_serializing_if = "is_default")]
        base64: Option<String>,
    }

    /// Changes that make one revision together.
    #[serde(default, deny_unknown_fields)]
    Edit {
        /// The revision to start from, if not the newest.
        revert: Option<u64>,
        /// Files to take out.
        remove: Vec<String>,
        /// Files to add at the end, or to replace where they stand.
        put: Vec<Upload>,
        /// How to read the sources from now on.
        options: Option<SourceOptions>,
        /// Why.
        message: Option<String>,
        /// Who. A token's name takes its place.
        author: Option<String>,
        /// Whether to answer with failed `#expect`s and lint's warnings too.
        #[serde(skip_serializing_if = "is_default")]
        review: bool,
        /// The same, and whether to refuse the edit if an `#expect` fails.
        #[serde(skip_serializing_if = "is_default")]
        checked: bool,
    }

    /// What an edit would come to.
    Validation {
        /// The faults for which it would be refused.
        errors: Vec<Diagnostic>,
        /// What is suspect in the edited base, with lint's warnings.
        warnings: Vec<Diagnostic>,
        /// Each literal of `#expect` that does not hold.
        #[serde(default, skip_serializing_if = "is_default")]
        failures: Vec<Diagnostic>,
        /// With `review`, the first few cases whose outcomes the edit changes, and the totals.
        #[serde(default, skip_serializing_if = "is_default")]
        cases: Option<CasePage>,
        /// The columns of those cases.
        #[serde(default, skip_serializing_if = "is_default")]
        columns: Vec<CaseColumn>,
    }

    /// Part of a scenario that no longer fits the base, and so is left out.
    Stale {
        /// The scenario's field that held it: `assume`, `set`, `value`, `waive`, `fail`, `mark` or `unmark`.
        field: String,
        /// The entry, as it was written.
        entry: String,
        /// What became of its rule or predicate.
        reason: String,
    }

    /// A saved scenario, with its occurrences followed to one revision.
    SavedScenario {
        /// Its name.
        name: String,
        /// Who saved it.
        author: String,
        /// When, in RFC 3339.
        time: String,
        /// The revision for which it was saved.
        saved_revision: u64,
        /// The revision whose ids `scenario` uses.
        revision: u64,
        /// What still fits.
        scenario: Scenario,
        /// What does not.
        stale: Vec<Stale>,
    }

    /// The saved scenarios of a base.
    SavedScenarios {
        /// By name.
        scenarios: Vec<SavedScenario>,
    }

    /// A rule, fact or directive that differs between two revisions.
    RuleChange {
        /// Its id in the later revision, or else in the earlier. Facts and directives have none.
        id: Option<String>,
        /// What it was. Null if it is new.
        from: Option<String>,
        /// What it is. Null if it went.
        to: Option<String>,
    }

    /// An atom whose value differs.
    ValueChange {
        /// The atom.
        atom: String,
        /// What it was. Null if it was not listed.
        from: Option<Truth>,
        /// What it is. Null if it is no longer listed.
        to: Option<Truth>,
    }

    /// How many cases of a predicate went from one value to another.
    Move {
        /// The predicate's name, or what a model calls its decision.
        predicate: String,
        /// A truth value, or what follows the case in its atom: `none` if nothing holds. Both this and `to` are null in
        /// the one total that stands for more than 20 different moves.
        from: Option<String>,
        /// The same, after the change.
        to: Option<String>,
        /// How many.
        cases: u64,
    }

    /// A file that differs between two revisions.
    SourceChange {
        /// The file's name.
        name: String,
        /// Its changed lines, as the hunks of a unified diff.
        patch: String,
    }

    /// How two revisions differ.
    Diff {
        /// The revision compared from. 0 is the empty base.
        from: u64,
        /// The revision compared to.
        to: u64,
        /// The files that differ.
        sources: Vec<SourceChange>,
        /// The rules, directives and facts that differ, whatever their layout and order.
        rules: Vec<RuleChange>,
        /// The shown atoms whose value differs.
        conclusions: Vec<ValueChange>,
        /// Totals over all of them, listed or not.
        #[serde(default)]
        totals: Vec<Move>,
        /// Whether all the differences are listed.
        complete: bool,
        /// What was left out, and why.
        notes: Vec<String>,
    }

    /// What a check of a data folder found.
    Verification {
        /// How many bases it has.
        bases: u64,
        /// How many revisions they have together.
        revisions: u64,
        /// How many saved scenarios are intact.
        scenarios: u64,
        /// How many tokens are.
        tokens: u64,
        /// How many jobs it has.
        jobs: u64,
        /// Each file that is damaged, and where. Empty if the folder is sound.
        damage: Vec<String>,
        /// What the damage has cost, or may have. Empty if an export has everything.
        losses: Vec<String>,
    }

    /// An access token.
    Token {
        /// Whose it is. It is the author of their edits.
        name: String,
        /// What it allows.
        role: Option<Role>,
        /// When it was made, in RFC 3339.
        time: String,
        /// The token itself, given only when it is made.
        #[serde(default, skip_serializing_if = "is_default")]
        secret: Option<String>,
    }

    /// A token to make.
    #[serde(deny_unknown_fields)]
    NewToken {
        /// Whose it is.
        name: String,
        /// What it allows. The default is `reader`.
        #[serde(default)]
        role: Option<Role>,
    }

    /// The access tokens.
    Tokens {
        /// By name.
        tokens: Vec<Token>,
    }

    /// Who a request comes from.
    Identity {
        /// Whether the server asks for a token.
        tokens_required: bool,
        /// The name of the token that was sent, if it is valid.
        name: Option<String>,
        /// What the request may do. Null for nothing.
        role: Option<Role>,
    }

    /// That the server is up.
    Health {
        /// `ok`
        status: String,
        /// The release of Suppose.
        version: String,
    }
}
