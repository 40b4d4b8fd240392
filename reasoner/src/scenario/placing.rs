//! Tells a user when a hypothesis does not land on any occurrence.

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Printer, Shape, StatementKind, Value, Values};
use suppose_ui_protocol::Marking;

use super::{DUAL_SIDE, Entry, Hypothesis, Place, Scenario};
use crate::error::Result;
use crate::rules::{Expression, HIDDEN, Leaf, OccurrenceId, PredicateId, Relation, Rules};

const MAX_LISTED: usize = 5;

/// Whether a leaf's atom could be one of the request's. Variables and arithmetic fit anything.
fn could_be(leaf: &Expression, base: &Values, atom: Value, own: &Values) -> bool {
    match (leaf, own.shape(atom)) {
        (Expression::Value(value), _) => base.counterpart(own, atom) == Some(*value),
        (Expression::Function(wanted, parts), Shape::Function { name, arguments, .. }) => {
            base.text(*wanted) == own.text(name)
                && parts.len() == arguments.len()
                && parts.iter().zip(arguments).all(|(part, &argument)| could_be(part, base, argument, own))
        }
        (Expression::Function(..), _) => false,
        _ => true,
    }
}

/// The leaves of the predicates that a scenario's hypotheses are about.
pub struct Holders<'a> {
    rules: &'a Rules,
    scenario: &'a Scenario,
    /// Keyed by predicate and, for a leaf with no variables, its atom.
    leaves: HashMap<(PredicateId, Option<Value>), Vec<&'a Leaf>>,
}

impl<'a> Holders<'a> {
    pub fn new(rules: &'a Rules, scenario: &'a Scenario) -> Self {
        let wanted: hashbrown::HashSet<_> =
            scenario.hypotheses.iter().map(|h| h.literal.relation.predicate()).collect();
        let mut leaves: HashMap<_, Vec<&Leaf>> = HashMap::new();
        for leaf in rules.leaves.iter().take_while(|_| !wanted.is_empty()) {
            if wanted.contains(&leaf.relation.predicate()) {
                leaves.entry((leaf.relation.predicate(), leaf.atom.as_value())).or_default().push(leaf);
            }
        }
        Holders { rules, scenario, leaves }
    }

    fn of(&self, literal: &Entry) -> Vec<&'a Leaf> {
        let predicate = literal.relation.predicate();
        match literal.template.atom.as_value() {
            Some(atom) => self.of_atom(predicate, &self.scenario.values, atom),
            None => self.rules.leaves.iter().filter(|leaf| leaf.relation.predicate() == predicate).collect(),
        }
    }

    fn of_atom(&self, predicate: PredicateId, own: &Values, atom: Value) -> Vec<&'a Leaf> {
        let base = &self.rules.program.values;
        let ground = base.counterpart(own, atom).and_then(|atom| self.leaves.get(&(predicate, Some(atom))));
        let general = self.leaves.get(&(predicate, None)).into_iter().flatten();
        ground
            .into_iter()
            .flatten()
            .chain(general.filter(|leaf| could_be(&leaf.atom, base, atom, own)))
            .copied()
            .collect()
    }

    /// The occurrences at which a hypothesis is active, whether or not the grounding kept an instance of them.
    pub fn occurrences(&self, relation: Relation, values: &Values, atom: Value, place: Place) -> Vec<OccurrenceId> {
        let leaves = self.of_atom(relation.predicate(), values, atom).into_iter();
        let active = leaves.filter(|leaf| place.active_side(relation.is_negative(), leaf, &self.scenario.marks) != 0);
        active.map(|leaf| leaf.occurrence).filter(|&occurrence| occurrence != OccurrenceId::UNWRITTEN).collect()
    }

    fn suggestion(&self, literal: &Entry) -> Option<String> {
        let mut occurrences: Vec<OccurrenceId> = self.of(literal).iter().map(|leaf| leaf.occurrence).collect();
        occurrences.retain(|&occurrence| occurrence != OccurrenceId::UNWRITTEN);
        occurrences.sort_unstable();
        occurrences.dedup();
        let ids: Vec<String> = occurrences.iter().take(MAX_LISTED).map(|&at| self.rules.occurrence_id(at)).collect();
        let more = if occurrences.len() > MAX_LISTED { " and more" } else { "" };
        let example = format!("{}@{}", self.scenario.text(literal), ids.first()?);
        Some(format!("it is written at {}{more}: try `{example}`", ids.join(", ")))
    }
}

/// A hypothesis pinned to an occurrence of some other atom is a slip, never a wish.
pub fn check_pinned(rules: &Rules, scenario: &Scenario) -> Result<()> {
    for Hypothesis { literal, place } in &scenario.hypotheses {
        let &Place::At(occurrence) = place else { continue };
        let (written, predicate) = (&rules.written[rules.written_of(occurrence)], literal.relation.predicate());
        let statement = |leaf: &Leaf| rules.rules[leaf.rule].statement;
        let later = &rules.leaves[rules.leaves.partition_point(|leaf| statement(leaf) < written.statement)..];
        if predicate == HIDDEN
            || later.iter().any(|leaf| leaf.occurrence == occurrence && leaf.relation.predicate() == predicate)
        {
            continue;
        }
        let StatementKind::Rule(rule) = &rules.program.statements[written.statement as usize].kind else { continue };
        let found = rule.occurrences()[written.position(occurrence)];
        let (id, there) =
            (rules.occurrence_id(occurrence), Printer::new(&rules.program.values).literal(&found.literal));
        let error =
            rules.program.diagnostic(found.span, format!("`{id}` is `{there}`, not `{}`", scenario.text(literal)));
        return Err(error
            .with_help(
                Holders::new(rules, scenario).suggestion(literal).unwrap_or("no rule has it as a condition".into()),
            )
            .into());
    }
    Ok(())
}

impl Scenario {
    pub fn text(&self, literal: &Entry) -> String {
        fn write(expression: &Expression, values: &Values) -> String {
            match expression {
                Expression::Value(value) => values.display(*value),
                Expression::Function(name, parts) => {
                    format!(
                        "{}({})",
                        values.text(*name),
                        parts.iter().map(|p| write(p, values)).collect::<Vec<_>>().join(",")
                    )
                }
                variable => format!("X{}", variable.variables()[0].0 + 1),
            }
        }
        format!(
            "{}{}",
            if literal.relation.is_negative() { "-" } else { "" },
            write(&literal.template.atom, &self.values)
        )
    }

    /// Warnings for the hypotheses that are active nowhere.
    pub fn idle_hypotheses(&self, rules: &Rules) -> Vec<Diagnostic> {
        // A witness comes with a marking, and lists every literal of its extensor, used or not.
        if self.marks.named != Marking::Written && self.hypotheses.len() > MAX_LISTED {
            return Vec::new();
        }
        let holders = Holders::new(rules, self);
        let has_dual = |leaf: &Leaf| {
            let head = rules.rules[leaf.rule].head.as_ref().filter(|head| !head.relation.is_negative());
            let head = head.map(|head| rules.predicate(head.relation.predicate()));
            self.duals && head.is_some_and(|predicate| !predicate.input && !predicate.has_negated_head)
        };
        let idle = |Hypothesis { literal, place }: &&Hypothesis| {
            let acts = |leaf: &Leaf| match place.active_side(literal.relation.is_negative(), leaf, &self.marks) {
                DUAL_SIDE => self.overrides || has_dual(leaf),
                sides => sides != 0,
            };
            literal.relation.predicate() != HIDDEN && !holders.of(literal).into_iter().any(acts)
        };
        let warning = |hypothesis: &Hypothesis| {
            let text = self.text(&hypothesis.literal);
            let opposite = |leaf: &&Leaf| {
                hypothesis.place.active_side(hypothesis.literal.relation.is_negative(), leaf, &self.marks) != 0
            };
            let help = match holders.suggestion(&hypothesis.literal) {
                _ if holders.of(&hypothesis.literal).iter().any(opposite) => {
                    "the rule has the opposite literal there, and no dual: add --override to make that one false"
                        .to_owned()
                }
                Some(places) => format!("{places}, or `{text}@*` for everywhere"),
                None => format!("no rule has it as a condition; to make it hold, use `--set {text}`"),
            };
            Diagnostic::new(format!("the hypothesis `{text}` is active nowhere")).with_help(help)
        };
        self.hypotheses.iter().filter(idle).take(MAX_LISTED).map(warning).collect()
    }
}
