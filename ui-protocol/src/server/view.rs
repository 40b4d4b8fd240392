//! What a live client has in view, and what it is sent to fill it.

use std::collections::BTreeMap;

use super::Instance;
use crate::{Truth, is_default};

/// The term that each variable of a rule stands for.
pub type Binding = BTreeMap<String, String>;

objects! {
    /// What a client shows.
    #[serde(default, deny_unknown_fields)]
    View {
        /// The rules in view.
        rules: Option<Window>,
        /// The ids of the only rules to list.
        only: Option<Vec<String>>,
        /// Atoms, such that the rules that can mention one are listed too, and no others unless `only` names them.
        about: Vec<String>,
        /// The instance to show, by rule id.
        instances: BTreeMap<String, Binding>,
        /// Values to prefer for variables of these names in the other rules.
        prefer: Binding,
        /// An atom to prefer instances for. The first rule that can derive it gives the values, in place of `prefer`.
        focus: Option<String>,
        /// The conclusions in view.
        conclusions: Option<Window>,
        /// Atoms to report wherever they are in the list, and whether shown or not.
        pinned: Vec<String>,
    }

    /// A stretch of a list.
    #[serde(default, deny_unknown_fields)]
    Window {
        /// The first row, from 0.
        first: usize,
        /// How many rows, up to 500.
        count: usize,
        /// Words that each row of the list must have.
        search: String,
    }

    /// The rules in view.
    RulePage {
        /// How many rules the base has.
        total: usize,
        /// How many of them the view lists.
        matching: usize,
        /// The place of the first of `ids` in that list.
        first: usize,
        /// The rules in view, in order.
        ids: Vec<String>,
        /// Those of them that the last page lacked, or had otherwise.
        rows: Vec<RuleRow>,
    }

    /// A rule, or one instance of it.
    RuleRow {
        /// Its id.
        id: String,
        /// The source that holds it.
        file: String,
        /// The line on which it starts.
        line: usize,
        /// The names of its variables.
        #[serde(default, skip_serializing_if = "is_default")]
        variables: Vec<String>,
        /// The instance shown.
        #[serde(default, skip_serializing_if = "is_default")]
        binding: Binding,
        /// Its head, if that is one literal.
        #[serde(default, skip_serializing_if = "is_default")]
        head: Option<LiteralRow>,
        /// The rest of it, in reading order.
        parts: Vec<Part>,
    }

    /// A piece of a rule. It has one of these fields.
    #[serde(default)]
    Part {
        /// A connective or a bracket.
        #[serde(skip_serializing_if = "is_default")]
        word: Option<String>,
        /// A comparison or other terms.
        #[serde(skip_serializing_if = "is_default")]
        terms: Option<String>,
        /// A condition.
        #[serde(skip_serializing_if = "is_default")]
        condition: Option<ConditionRow>,
    }

    /// A literal and its value.
    LiteralRow {
        /// The literal.
        literal: String,
        /// It in the base's own words.
        #[serde(default, skip_serializing_if = "is_default")]
        wording: Option<String>,
        /// Its value. Null if it stands for several with no one value, or a truncated grounding leaves it in doubt.
        value: Option<Truth>,
    }

    /// One occurrence, in the instance shown.
    ConditionRow {
        /// Such as `approve.2`.
        id: String,
        /// The condition as written, with the instance's terms.
        text: String,
        /// The literal that makes it hold: `-p` for `not p`.
        #[serde(flatten)]
        literal: LiteralRow,
        /// Whether the rule's side is marked.
        marked: bool,
        /// Whether the dual's side is marked.
        mirror_marked: bool,
        /// The scenario's hypotheses that assume the literal here.
        #[serde(default, skip_serializing_if = "is_default")]
        assumed: Vec<String>,
        /// Those that assume its opposite here.
        #[serde(default, skip_serializing_if = "is_default")]
        denied: Vec<String>,
        /// If it stands for several literals, the first few that the base mentions.
        #[serde(default, skip_serializing_if = "is_default")]
        matches: Option<Vec<LiteralRow>>,
    }

    /// The conclusions in view. Those that the scenario changed come first, then conflicts, true, unknown and false.
    ConclusionPage {
        /// How many atoms `eval` lists.
        total: usize,
        /// How many of them the search keeps.
        matching: usize,
        /// How many of those the scenario changed.
        changed: usize,
        /// The place of the first row.
        first: usize,
        /// The rows in view.
        rows: Vec<Conclusion>,
        /// The view's pinned atoms.
        pinned: Vec<Conclusion>,
    }

    /// An atom and its value.
    Conclusion {
        /// The atom.
        #[serde(flatten)]
        atom: LiteralRow,
        /// Its value without the scenario, if that differs.
        #[serde(default, skip_serializing_if = "is_default")]
        was: Option<Truth>,
    }

    /// Instances of a rule.
    Instances {
        /// Up to 50 of them.
        instances: Vec<Instance>,
        /// Whether there are no more.
        complete: bool,
    }

    /// The dependency graph around an atom, laid out from conditions at the top to conclusions below.
    Picture {
        /// Its width, in pixels of 12-pixel monospaced labels.
        width: f64,
        /// Its height.
        height: f64,
        /// The atoms. The one asked for is first.
        nodes: Vec<PictureNode>,
        /// The occurrences between them.
        edges: Vec<PictureEdge>,
        /// Whether every atom within the radius found room.
        complete: bool,
    }

    /// An atom in a picture.
    PictureNode {
        /// The atom.
        #[serde(flatten)]
        atom: LiteralRow,
        /// Its text, shortened to fit.
        label: String,
        /// Its centre.
        centre: [f64; 2],
        /// Its width and height.
        size: [f64; 2],
    }

    /// An occurrence in a picture.
    PictureEdge {
        /// The node of the condition.
        from: usize,
        /// The node of the head.
        to: usize,
        /// The occurrence's id.
        occurrence: String,
        /// Whether the condition is negative.
        negative: bool,
        /// Whether a hypothesis is active there.
        assumed: bool,
        /// Whether it is part of a loop.
        in_loop: bool,
        /// The points that it passes between the two nodes.
        bends: Vec<[f64; 2]>,
    }
}
