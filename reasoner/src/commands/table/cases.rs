//! The cases of a table: which predicate lists them, in what order, and whether any rule relates two.

use hashbrown::HashMap;
use suppose_kb::Diagnostic;
use suppose_kb::internal::{Value, closest};

use crate::error::{Error, Result};
use crate::prepared::selection::Shown;
use crate::prepared::{Prepared, Question, Snapshot};
use crate::rules::{Dependencies, Expression, PredicateId, Rule, Rules};

const NO_ROW: u32 = u32::MAX;

pub struct Cases {
    pub predicate: PredicateId,
    pub terms: Vec<Value>,
    /// The row of each stored term by its index, and of each small number or lone case.
    stored: Vec<u32>,
    inline: HashMap<Value, u32>,
}

fn first(rules: &Rules, atom: &Expression) -> Option<Expression> {
    atom.unfolded(&rules.program.values).1.into_iter().next()
}

/// For each predicate, whether rules give it the first argument of this one as its own first.
pub fn keyed_by(rules: &Rules, table: PredicateId) -> Vec<bool> {
    let mut heirs = vec![Vec::new(); rules.predicates.len()];
    for leaf in &rules.leaves {
        let head = rules.rules[leaf.rule].head.as_ref();
        let heir =
            head.filter(|head| head.atom.parts().first().is_some_and(|key| leaf.atom.parts().first() == Some(key)));
        heirs[leaf.relation.predicate()].extend(heir.map(|head| head.relation.predicate()));
    }
    let (mut keyed, mut pending) = (vec![false; rules.predicates.len()], vec![table]);
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut keyed[predicate], true) {
            pending.append(&mut heirs[predicate]);
        }
    }
    keyed
}

/// Where nothing says what to show, the data are left out.
pub fn is_shown(question: &Question<'_>, shown: &Shown, predicate: PredicateId) -> bool {
    let rules = question.rules;
    let is_derived = || {
        rules.rules.iter().any(|rule| {
            rule.head.as_ref().is_some_and(|head| head.relation.predicate() == predicate)
                && !rule.scope.body.conjuncts().is_empty()
        })
    };
    let is_asked = question.scenario.goals.iter().any(|goal| goal.relation.predicate() == predicate);
    rules.predicate(predicate).signature.arity > 0
        && match shown.predicates() {
            Some(predicates) => predicates.contains(&predicate) || is_asked,
            None => is_derived(),
        }
}

fn name(rules: &Rules, predicate: PredicateId) -> &str {
    rules.program.values.text(rules.predicate(predicate).signature.name)
}

fn named(rules: &Rules, text: &str) -> Result<PredicateId> {
    let all = rules.user_predicates().filter(|&own| rules.predicate(own).signature.arity > 0);
    let fitting: Vec<PredicateId> =
        all.clone().filter(|&own| name(rules, own) == text || rules.signature_text(own) == text).collect();
    let error = match fitting[..] {
        [only] => return Ok(only),
        [] => {
            let meant = closest(text, all.map(|own| name(rules, own)));
            let help = meant
                .map_or("name a table without its extension".to_owned(), |meant| format!("did you mean `{meant}`?"));
            Diagnostic::new(format!("the base has no table or predicate `{text}` that could list cases"))
                .with_help(help)
        }
        [first, ..] => Diagnostic::new(format!("several predicates are called `{text}`"))
            .with_help(format!("write one such as `{}`", rules.signature_text(first))),
    };
    Err(error.into())
}

/// The tables, or else the predicates of facts, from whose first argument a shown predicate takes its own.
fn candidates(question: &Question<'_>, shown: &Shown) -> Vec<PredicateId> {
    let rules = question.rules;
    let shown: Vec<PredicateId> = rules.user_predicates().filter(|&own| is_shown(question, shown, own)).collect();
    let fitting = |mut all: Vec<PredicateId>| {
        all.sort_unstable();
        all.dedup();
        all.retain(|&own| {
            rules.predicate(own).signature.arity > 0 && {
                let keyed = keyed_by(rules, own);
                shown.iter().any(|&other| keyed[other] && other != own)
            }
        });
        Some(all).filter(|all| !all.is_empty())
    };
    let of_facts = || {
        let written = rules.rules.iter().filter(|rule| {
            rule.written == crate::rules::WrittenId::UNWRITTEN && rule.role == crate::rules::Role::Ordinary
        });
        let runs = rules.fact_predicates.chunk_by(|a, b| a == b).map(|run| run[0]);
        fitting(runs.chain(written.filter_map(|rule| Some(rule.head.as_ref()?.relation.predicate()))).collect())
    };
    let tables = || rules.program.tables.iter().filter_map(|&table| rules.predicate_ids.get(table)).collect::<Vec<_>>();
    fitting(tables()).or_else(of_facts).unwrap_or_else(tables)
}

/// The tables of the base that could list cases.
pub fn case_tables(mut question: Question<'_>) -> Result<Vec<String>> {
    let (shown, rules) = (Shown::new(&mut question)?, question.rules);
    let all = rules.program.decisions.cases.and_then(|own| rules.predicate_ids.get(own));
    let is_table = |&own: &PredicateId| rules.program.tables.contains(&rules.predicate(own).signature);
    let all = all.map_or_else(|| candidates(&question, &shown).into_iter().filter(is_table).collect(), |own| vec![own]);
    Ok(all.into_iter().map(|own| name(rules, own).to_owned()).collect())
}

impl Cases {
    /// One case alone.
    pub fn only(predicate: PredicateId, term: Value) -> Cases {
        Cases { predicate, terms: vec![term], stored: Vec::new(), inline: HashMap::from([(term, 0)]) }
    }

    pub fn find(
        question: &Question<'_>,
        shown: &Shown,
        prepared: &Prepared,
        snapshot: &mut Snapshot<'_>,
    ) -> Result<Cases> {
        let rules = question.rules;
        if let Some(text) = &question.request.rows {
            return Ok(Cases::of(question, named(rules, text.trim())?, prepared, snapshot));
        }
        if let Some(cases) = rules.program.decisions.cases.and_then(|own| rules.predicate_ids.get(own)) {
            return Ok(Cases::of(question, cases, prepared, snapshot));
        }
        let mut all: Vec<Cases> =
            candidates(question, shown).into_iter().map(|own| Cases::of(question, own, prepared, snapshot)).collect();
        let covers = |own: &Cases, other: &Cases| {
            other.terms.len() < own.terms.len() && other.terms.iter().all(|&term| own.row_of(term).is_some())
        };
        let widest: Vec<usize> =
            (0..all.len()).filter(|&at| !all.iter().any(|other| covers(other, &all[at]))).collect();
        let error = match widest[..] {
            [only] => return Ok(all.swap_remove(only)),
            [] => Diagnostic::new("no table of the base lists the cases")
                .with_help("add one as a source, or name a predicate with --rows"),
            _ => {
                let names: Vec<String> =
                    widest.iter().map(|&at| format!("--rows {}", name(rules, all[at].predicate))).collect();
                Diagnostic::new("several tables could list the cases").with_help(format!("add {}", names.join(" or ")))
            }
        };
        Err(Error::usage(error))
    }

    /// Facts come in their order, and then what is derived or set in that of terms.
    pub fn of(
        question: &Question<'_>,
        predicate: PredicateId,
        prepared: &Prepared,
        snapshot: &mut Snapshot<'_>,
    ) -> Cases {
        let (program, source) = (&question.rules.program, snapshot.source(prepared, predicate));
        let (tuples, values) = (&source.tuples, &snapshot.values);
        let empty =
            || Cases { predicate, terms: Vec::new(), stored: vec![NO_ROW; values.count()], inline: HashMap::new() };
        let mut listed = empty();
        (0..)
            .zip(tuples.column(values, 0))
            .filter(|&(row, _)| tuples.marks(row).is_possible(false))
            .for_each(|(_, &term)| listed.add(term));
        if tuples.len() == 0 || tuples.fact(0).is_some() {
            return listed;
        }
        let facts = program.facts.atoms().iter().zip(&question.rules.fact_predicates).filter(|own| *own.1 == predicate);
        let (mut cases, mut others) = (empty(), listed.terms.clone());
        facts
            .map(|(&atom, _)| program.values.arguments(atom)[0])
            .filter(|&term| listed.row_of(term).is_some())
            .for_each(|term| cases.add(term));
        others.retain(|&term| cases.row_of(term).is_none());
        others.sort_unstable_by(|&a, &b| values.compare(a, b));
        others.into_iter().for_each(|term| cases.add(term));
        cases
    }

    fn add(&mut self, term: Value) {
        let row =
            if term.is_inline() { self.inline.entry(term).or_insert(NO_ROW) } else { &mut self.stored[term.index()] };
        if *row == NO_ROW {
            *row = self.terms.len() as u32;
            self.terms.push(term);
        }
    }

    #[inline]
    pub fn row_of(&self, term: Value) -> Option<usize> {
        let row = if term.is_inline() || self.stored.is_empty() {
            self.inline.get(&term)
        } else {
            self.stored.get(term.index())
        };
        row.filter(|&&row| row != NO_ROW).map(|&row| row as usize)
    }

    /// The name of their column.
    pub fn name(&self, rules: &Rules) -> String {
        let names = rules.program.column_names(rules.predicate(self.predicate).signature);
        names
            .and_then(|names| names.into_iter().next())
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| "id".to_owned())
    }
}

/// Fails unless each rule below the shown predicates reads the table, and what follows from it, for one case only.
pub fn check_apart(mut question: Question<'_>) -> Result<()> {
    if question.request.remedy {
        let error = Diagnostic::new("a remedy's range and cost can depend on the whole column, which no part has");
        return Err(Error::usage(error.with_help("give all the cases at once")));
    }
    let (shown, rules) = (Shown::new(&mut question)?, question.rules);
    let table = named(rules, question.request.rows.as_deref().unwrap_or_default())?;
    let dependencies = Dependencies::new(rules, |_| true);
    let (varies, needed) = (
        dependencies.at_or_above([table]),
        dependencies.at_or_below(rules.user_predicates().filter(|&own| is_shown(&question, &shown, own))),
    );
    if question.request.chances && crate::commands::chance::has_evidence(&question) {
        let error = Diagnostic::new("evidence about one case can change the chances of all, which no part has");
        return Err(Error::usage(error.with_help("give all the cases at once")));
    }
    let relates = |rule: &&Rule| {
        // A constraint on one case leaves out worlds of every case.
        if rule.head.is_none() && question.request.chances && !rules.is_draw(rule) {
            let mut reads_cases = false;
            rule.scope.body.for_each_leaf(|leaf| reads_cases |= varies[rules.leaf(leaf).relation.predicate()]);
            return reads_cases;
        }
        let Some(head) = rule.head.as_ref().filter(|head| needed[head.relation.predicate()]) else { return false };
        let (case, mut relates) = (first(rules, &head.atom), false);
        rule.scope.body.for_each_leaf(|leaf| {
            let leaf = rules.leaf(leaf);
            relates |= varies[leaf.relation.predicate()] && (case.is_none() || first(rules, &leaf.atom) != case);
        });
        relates
    };
    rules.rules.iter().find(relates).map_or(Ok(()), |rule| {
        let error = rules.fault(
            rule,
            &format!("relates several cases of `{}`, so they cannot be decided apart", name(rules, table)),
        );
        Err(Error::usage(
            error.with_help("give all the cases at once, or work that part out first and add it as a table"),
        ))
    })
}
