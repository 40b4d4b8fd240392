//! The programs that `models --trace` takes: those whose only way to choose is `not`.

use suppose_kb::internal::{Head, StatementKind};
use suppose_ui_protocol::Semantics;

use crate::error::Result;
use crate::rules::{COST, Condition, DOMAIN, HEURISTIC, PROJECT, Role, Rule, Rules, Spelling};

const HELP: &str = "leave out --trace; `suppose why` explains a conclusion in any base";

/// What keeps a rule from giving one atom by itself, if anything does.
pub fn unusual_head(rules: &Rules, rule: &Rule) -> Option<&'static str> {
    let written = match &rules.program.statements[rule.statement as usize].kind {
        StatementKind::Rule(written) => Some(&written.head),
        StatementKind::Directive(_) => None,
    };
    Some(match (rule.role, written, &rule.head) {
        (Role::Input, ..) => "`#open`",
        (Role::External(_), ..) => "`#external`",
        (Role::Exclusion, ..) => "`#exclusive`",
        (_, Some(Head::Choice(_)), _) => "a choice",
        (_, Some(Head::Disjunction(_)), _) => "a disjunction",
        (.., Some(head)) if head.relation.predicate() == COST => "a cost",
        (.., Some(head)) if head.relation.is_negative() => "a negated head",
        _ => return None,
    })
}

pub fn require_normal(rules: &Rules, semantics: Semantics) -> Result<()> {
    let refusal = |span, what: &str| {
        let message = format!("`models --trace` takes only normal rules, and this has {what}");
        Err(rules.program.diagnostic(span, message).with_help(HELP).into())
    };
    if let Some(edge) = rules.edge_statement {
        return refusal(rules.program.statements[edge as usize].span, "`#edge`");
    }
    let only_directs = |head: &crate::rules::Head| [PROJECT, HEURISTIC, DOMAIN].contains(&head.relation.predicate());
    for rule in rules.rules.iter().filter(|rule| !rule.head.as_ref().is_some_and(only_directs)) {
        let mut unusual = unusual_head(rules, rule);
        rule.scope.body.walk(&mut |part| {
            unusual = unusual.or(match part {
                Condition::Aggregate(_) => Some("an aggregate"),
                Condition::Hidden(..) => Some("a double negation"),
                Condition::Leaf(leaf) if semantics == Semantics::AnswerSet => {
                    let leaf = rules.leaf(*leaf);
                    let is_classical = leaf.relation.is_negative() != (leaf.spelling == Spelling::Not);
                    is_classical.then_some("a `-`, which only --semantics stable reads as `not`")
                }
                _ => None,
            });
        });
        if let Some(what) = unusual {
            return refusal(rules.span(rule), what);
        }
    }
    let denial = rules.program.facts.literals().position(|(_, negative)| negative);
    denial.map_or(Ok(()), |at| refusal(rules.program.facts.get(at).span, "a negated head"))
}
