//! The semantics by their definitions: full instantiation, sets of strings, and repetition until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use suppose_ui_protocol::{Marking, Scenario, Semantics};

use super::Set;
use super::generate::{Atom, Formula, Program};

/// A literal, and `""`, `"*"` or an occurrence.
pub type Hypothesis = (String, String);
pub type Hypotheses = BTreeSet<Hypothesis>;

#[derive(Clone, Debug)]
pub struct Site {
    pub literal: String,
    pub occurrence: String,
    pub prefix: &'static str,
    pub dual: bool,
    pub is_quantified: bool,
    head_positive: bool,
}

#[derive(Clone, Debug)]
pub enum Body {
    Site(Site),
    AtLeast(usize, Vec<Body>),
}

pub fn opposite(literal: &str) -> String {
    literal.strip_prefix('-').map_or_else(|| format!("-{literal}"), str::to_owned)
}

pub fn is_negative(literal: &str) -> bool {
    literal.starts_with('-')
}

pub fn subsets<T: Clone + Ord>(items: &[T]) -> Vec<BTreeSet<T>> {
    let subset = |bits: u32| {
        items.iter().enumerate().filter(|(at, _)| bits >> at & 1 == 1).map(|(_, item)| item.clone()).collect()
    };
    (0..1 << items.len()).map(subset).collect()
}

pub fn fixpoint<T: PartialEq>(mut value: T, step: impl Fn(&T) -> T) -> T {
    loop {
        let next = step(&value);
        if next == value {
            return value;
        }
        value = next;
    }
}

impl Site {
    pub fn mirror(&self) -> Site {
        Site { literal: opposite(&self.literal), dual: !self.dual, head_positive: !self.head_positive, ..self.clone() }
    }
}

impl Body {
    fn all(parts: Vec<Body>) -> Body {
        Body::AtLeast(parts.len(), parts)
    }

    pub fn holds(&self, leaf: &dyn Fn(&Site) -> bool) -> bool {
        match self {
            Body::Site(site) => leaf(site),
            Body::AtLeast(least, parts) => parts.iter().filter(|part| part.holds(leaf)).take(*least).count() == *least,
        }
    }

    pub fn dual(&self) -> Body {
        match self {
            Body::Site(site) => Body::Site(site.mirror()),
            Body::AtLeast(least, parts) => {
                Body::AtLeast((parts.len() + 1).saturating_sub(*least), parts.iter().map(Body::dual).collect())
            }
        }
    }

    pub fn sites(&self) -> Vec<Site> {
        match self {
            Body::Site(site) => vec![site.clone()],
            Body::AtLeast(_, parts) => parts.iter().flat_map(Body::sites).collect(),
        }
    }
}

fn terms(formula: &Formula, atoms: &mut Vec<Atom>, found: &mut Vec<char>) {
    match formula {
        Formula::Literal { atom, .. } => {
            found.extend(&atom.arguments);
            atoms.push(atom.clone());
        }
        Formula::Same(left, right, _) => found.extend([left, right]),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| terms(part, atoms, found)),
        Formula::Exists(inner) | Formula::Forall(inner) => terms(inner, atoms, found),
        Formula::Count(least, inner) => {
            found.extend(char::from_digit(*least as u32, 10));
            terms(inner, atoms, found);
        }
    }
}

type Binding = BTreeMap<char, char>;

fn bindings(variables: impl IntoIterator<Item = char>, universe: &BTreeSet<char>) -> Vec<Binding> {
    BTreeSet::from_iter(variables).into_iter().fold(vec![Binding::new()], |partial, variable| {
        let extended = |binding: &Binding, &value| binding.clone().into_iter().chain([(variable, value)]).collect();
        partial.iter().flat_map(|binding| universe.iter().map(move |value| extended(binding, value))).collect()
    })
}

/// A ground program under one scenario.
pub struct World {
    pub scenario: Scenario,
    pub atoms: Vec<String>,
    /// The inputs that are not set.
    pub inputs: Set,
    pub open: Set,
    pub hypotheses: Hypotheses,
    /// The bodies as written, and with the duals.
    pub written: BTreeMap<String, Body>,
    pub bodies: BTreeMap<String, Body>,
    pub constraints: Vec<(String, Body)>,
}

struct Grounding<'a> {
    universe: &'a BTreeSet<char>,
    rule: String,
    head_positive: bool,
}

impl Grounding<'_> {
    fn body(&self, formula: &Formula, binding: &Binding, count: &mut usize) -> Body {
        let value = |term| binding.get(&term).copied().unwrap_or(term);
        let mut each_value = |inner: &Formula| {
            let first = *count;
            let instance = |&own| {
                *count = first;
                self.body(inner, &binding.clone().into_iter().chain([('W', own)]).collect(), count)
            };
            self.universe.iter().map(instance).collect::<Vec<_>>()
        };
        match formula {
            Formula::Exists(inner) => Body::AtLeast(1, each_value(inner)),
            Formula::Forall(inner) => Body::all(each_value(inner)),
            Formula::Count(least, inner) => Body::AtLeast(*least, each_value(inner)),
            Formula::Same(left, right, wanted) => {
                Body::AtLeast(usize::from((value(*left) == value(*right)) != *wanted), Vec::new())
            }
            Formula::And(parts) => Body::all(parts.iter().map(|part| self.body(part, binding, count)).collect()),
            Formula::Or(parts) => Body::AtLeast(1, parts.iter().map(|part| self.body(part, binding, count)).collect()),
            Formula::Literal { prefix, atom } => {
                *count += 1;
                let sign = if prefix.ends_with('-') != prefix.starts_with("not") { "-" } else { "" };
                let (literal, occurrence) = (format!("{sign}{}", atom.text(value)), format!("{}.{count}", self.rule));
                Body::Site(Site {
                    literal,
                    occurrence,
                    prefix,
                    dual: false,
                    is_quantified: binding.contains_key(&'W'),
                    head_positive: self.head_positive,
                })
            }
        }
    }
}

impl World {
    pub fn new(program: &Program, scenario: &Scenario) -> World {
        let (mut predicates, mut written_terms) = (program.inputs.clone(), Vec::new());
        for rule in &program.rules {
            predicates.extend(rule.head.iter().map(|head| head.1.clone()));
            written_terms.extend(rule.head.iter().flat_map(|head| &head.1.arguments));
            rule.body.iter().for_each(|body| terms(body, &mut predicates, &mut written_terms));
        }
        written_terms.extend(
            scenario
                .assume
                .iter()
                .chain(&scenario.set)
                .flat_map(|text| text.split(['(', ',']).skip(1).filter_map(|rest| rest.chars().next())),
        );
        let universe: BTreeSet<char> = written_terms.into_iter().filter(|term| !term.is_ascii_uppercase()).collect();
        let instances = |atom: &Atom| {
            let general = Atom { name: atom.name, arguments: "XY".chars().take(atom.arguments.len()).collect() };
            bindings(general.arguments.clone(), &universe)
                .iter()
                .map(|binding| general.text(|term| binding[&term]))
                .collect::<Vec<_>>()
        };
        let atoms: Set = predicates.iter().flat_map(instances).collect();
        let negated =
            program.rules.iter().filter_map(|rule| rule.head.as_ref()).filter(|head| head.0).map(|head| &head.1);
        let negated = negated.filter(|atom| program.closed.iter().all(|own| own.name != atom.name));
        let open: Set = if scenario.duals == Some(false) {
            atoms.clone()
        } else {
            negated.chain(&program.inputs).flat_map(instances).collect()
        };

        let mut ways: BTreeMap<String, Vec<Body>> =
            atoms.iter().flat_map(|atom| [atom.clone(), opposite(atom)]).map(|l| (l, Vec::new())).collect();
        let (mut constraints, mut number) = (Vec::new(), 0);
        for rule in &program.rules {
            number += usize::from(rule.body.is_some());
            let grounding = Grounding {
                universe: &universe,
                rule: format!("r{number}"),
                head_positive: rule.head.as_ref().is_none_or(|head| !head.0),
            };
            let (formula, mut used) = (rule.body.clone().unwrap_or(Formula::And(Vec::new())), Vec::new());
            terms(&formula, &mut Vec::new(), &mut used);
            used.extend(rule.head.iter().flat_map(|head| &head.1.arguments));
            for binding in bindings(used.into_iter().filter(|term| "XYZ".contains(*term)), &universe) {
                let body = grounding.body(&formula, &binding, &mut 0);
                match rule
                    .head
                    .as_ref()
                    .map(|(negated, atom)| (negated, atom.text(|term| binding.get(&term).copied().unwrap_or(term))))
                {
                    Some((negated, atom)) => {
                        ways.get_mut(&if *negated { opposite(&atom) } else { atom }).unwrap().push(body)
                    }
                    None => constraints.push((grounding.rule.clone(), body)),
                }
            }
        }
        for literal in &scenario.set {
            ways.insert(opposite(literal), Vec::new());
            ways.insert(literal.clone(), vec![Body::all(Vec::new())]);
        }
        let written: BTreeMap<String, Body> =
            ways.into_iter().map(|(literal, ways)| (literal, Body::AtLeast(1, ways))).collect();
        let dual_or_vetoes =
            |atom: &String| Body::AtLeast(1, vec![written[atom].dual(), written[&opposite(atom)].clone()]);
        let duals = atoms.difference(&open).map(|atom| (opposite(atom), dual_or_vetoes(atom)));
        let hypotheses = scenario.assume.iter().flat_map(|text| {
            let (literal, place) = text.split_once('@').unwrap_or((text, ""));
            universe
                .iter()
                .map(char::to_string)
                .chain([String::new()])
                .filter(|v| !v.is_empty() || !literal.contains('V'))
                .map(|value| (literal.replace('V', &value), place.to_owned()))
        });
        let is_set = |atom: &String| scenario.set.contains(atom) || scenario.set.contains(&opposite(atom));
        World {
            scenario: scenario.clone(),
            inputs: program.inputs.iter().flat_map(instances).filter(|atom| !is_set(atom)).collect(),
            hypotheses: hypotheses.collect(),
            bodies: written.clone().into_iter().chain(duals).collect(),
            atoms: atoms.into_iter().collect(),
            written,
            open,
            constraints,
        }
    }

    pub fn literals(&self) -> Vec<String> {
        self.bodies.keys().cloned().collect()
    }

    /// The sides of rules and their duals, outside constraints.
    pub fn sites(&self) -> Vec<Site> {
        self.bodies.values().flat_map(Body::sites).collect()
    }

    pub fn is_marked(&self, site: &Site) -> bool {
        let spellings =
            [site.occurrence.clone(), format!("{}:{}", site.occurrence, if site.dual { "dual" } else { "rule" })];
        let (listed, negative) =
            (|list: &[String]| spellings.iter().any(|spelling| list.contains(spelling)), is_negative(&site.literal));
        let named = match self.scenario.marking.unwrap_or(Marking::Written) {
            Marking::Written => site.prefix.starts_with(['?', 'n']),
            Marking::Not => site.prefix.starts_with('n'),
            Marking::Negative => negative,
            Marking::Positive => !negative,
            Marking::NegativeInNegative => negative && !site.head_positive,
            Marking::PositiveInPositive => !negative && site.head_positive,
            other => other == Marking::All,
        };
        (named || listed(&self.scenario.mark)) && !listed(&self.scenario.unmark)
    }

    pub fn is_active(&self, site: &Site, hypotheses: &Hypotheses) -> bool {
        let at = |place: &str| place == "*" || place == site.occurrence || place.is_empty() && self.is_marked(site);
        hypotheses.iter().any(|(literal, place)| *literal == site.literal && at(place))
    }

    pub fn holds(&self, body: &Body, hypotheses: &Hypotheses, otherwise: impl Fn(&Site) -> bool) -> bool {
        body.holds(&|site| {
            self.is_active(site, hypotheses)
                || otherwise(site) && !(self.scenario.overrides && self.is_active(&site.mirror(), hypotheses))
        })
    }

    fn fired(&self, among: &Set, known: &Set, hypotheses: &Hypotheses) -> Set {
        among
            .iter()
            .filter(|literal| self.holds(&self.bodies[*literal], hypotheses, |site| known.contains(&site.literal)))
            .cloned()
            .collect()
    }

    pub fn generated(&self, hypotheses: &Hypotheses) -> Set {
        let literals = self.literals().into_iter().collect();
        fixpoint(Set::new(), |known| self.fired(&literals, known, hypotheses))
    }

    pub fn derived(&self, hypotheses: &Hypotheses) -> Set {
        let Some(semantics) = self.scenario.semantics.filter(|&semantics| semantics != Semantics::KripkeKleene) else {
            return self.generated(hypotheses);
        };
        let (favoured, others): (Set, Set) = self
            .literals()
            .into_iter()
            .partition(|literal| is_negative(literal) == (semantics == Semantics::WellFounded));
        fixpoint(Set::new(), |known| {
            let least = fixpoint(Set::new(), |own| self.fired(&others, &(&(known & &favoured) | own), hypotheses));
            let supports_itself = |own: &Set| -> Set {
                let assumed = &(known & &others) | own;
                let holds = |literal: &&String| {
                    let is_veto =
                        |site: &Site| is_negative(literal) && !site.dual && !self.open.contains(&opposite(literal));
                    let reads = |site: &Site| if is_veto(site) { known } else { &assumed }.contains(&site.literal);
                    self.holds(&self.bodies[*literal], hypotheses, reads)
                };
                own.iter().filter(holds).cloned().collect()
            };
            &least | &fixpoint(favoured.clone(), supports_itself)
        })
    }

    /// The literals shown under `coherent` or `conservative`; `None` if `coherent` finds a contradiction. The scenario must override.
    pub fn with_explicit_negation(&self, semantics: Semantics) -> Option<Set> {
        let literals: Set = self.literals().into_iter().collect();
        let free: Set = self.inputs.iter().flat_map(|atom| [atom.clone(), opposite(atom)]).collect();
        let fires = |known: &Set, possible: &Set| -> Set {
            let reads = |site: &Site| {
                let is_open = self.open.contains(site.literal.trim_start_matches('-'));
                let by_default = if is_open { site.prefix.starts_with("not") } else { is_negative(&site.literal) };
                if by_default { !possible.contains(&opposite(&site.literal)) } else { known.contains(&site.literal) }
            };
            literals
                .iter()
                .filter(|literal| self.holds(&self.written[*literal], &self.hypotheses, reads))
                .cloned()
                .collect()
        };
        let unopposed = |own: &Set, other: &Set| -> Set {
            own.iter().filter(|literal| !other.contains(&opposite(literal))).cloned().collect()
        };
        let (sure, possible) = fixpoint((Set::new(), literals.clone()), |(sure, possible)| {
            if semantics == Semantics::Conservative {
                let must = fires(sure, possible);
                let may = &fires(possible, sure) | &unopposed(&free, &must);
                return (unopposed(&must, &may), unopposed(&may, &must));
            }
            let possible = fixpoint(Set::new(), |own| unopposed(&(&fires(own, sure) | &free), sure));
            (fixpoint(Set::new(), |own| fires(own, &possible)), possible)
        });
        let fired = fires(&sure, &possible);
        let contested = &fired - &unopposed(&fired, &fired);
        let ruled_out = self.atoms.iter().filter(|atom| !self.open.contains(*atom) && !possible.contains(*atom));
        (semantics == Semantics::Conservative || contested.is_empty())
            .then(|| &(&sure | &contested) | &ruled_out.map(|atom| opposite(atom)).collect())
    }

    pub fn violated(&self, known: &Set, hypotheses: &Hypotheses) -> Set {
        let broken = self
            .constraints
            .iter()
            .filter(|(_, body)| self.holds(body, hypotheses, |site| known.contains(&site.literal)));
        broken.map(|(id, _)| id.clone()).collect()
    }

    pub fn is_consistent(&self, known: &Set, hypotheses: &Hypotheses) -> bool {
        !known.iter().any(|literal| known.contains(&opposite(literal))) && self.violated(known, hypotheses).is_empty()
    }

    /// Extensor, imperative, implicative, supporting, foundational.
    pub fn kinds(&self, hypotheses: &Hypotheses) -> [bool; 5] {
        let (assumed, known): (Set, _) =
            (hypotheses.iter().map(|hypothesis| hypothesis.0.clone()).collect(), self.generated(hypotheses));
        let extend = |chain: &Hypotheses| {
            let base = self.generated(chain);
            chain
                | &fixpoint(hypotheses.clone(), |stage| {
                    let fired = self.fired(&assumed, &base, &(chain | stage));
                    stage.iter().filter(|hypothesis| fired.contains(&hypothesis.0)).cloned().collect()
                })
        };
        let refuted = |literal: &String| known.contains(&opposite(literal));
        let extensor = self.is_consistent(&known, hypotheses) && !assumed.iter().any(refuted);
        [
            extensor,
            extensor && self.literals().iter().all(|literal| assumed.contains(literal) || refuted(literal)),
            extensor && assumed.is_subset(&known),
            extensor && extend(&Hypotheses::new()) == *hypotheses,
            extensor && fixpoint(Hypotheses::new(), extend) == *hypotheses,
        ]
    }

    /// Each model as its true and its possible literals, by trying every set. The scenario must override.
    pub fn models(&self, semantics: Semantics) -> BTreeSet<(Set, Set)> {
        let answer_set = semantics == Semantics::AnswerSet;
        let among = if answer_set { self.literals() } else { self.atoms.clone() };
        let free: Set = self.inputs.iter().flat_map(|atom| [atom.clone(), opposite(atom)]).collect();
        let reads = |body: &Body, true_: &Set, possible: &Set| {
            let by_default =
                |site: &Site| if answer_set { site.prefix.starts_with("not") } else { is_negative(&site.literal) };
            self.holds(body, &self.hypotheses, |site| {
                if by_default(site) {
                    !possible.contains(&opposite(&site.literal))
                } else {
                    true_.contains(&site.literal)
                }
            })
        };
        let step = |own: &Set, other: &Set, chosen: &Set| -> Set {
            among
                .iter()
                .filter(|literal| chosen.contains(*literal) || reads(&self.written[*literal], own, other))
                .cloned()
                .collect()
        };
        let allowed = |model: &Set| match answer_set {
            true => {
                model.iter().all(|l| !model.contains(&opposite(l)))
                    && self.inputs.iter().all(|a| model.contains(a) || model.contains(&opposite(a)))
            }
            false => model.iter().all(|atom| !reads(&self.written[&opposite(atom)], model, model)),
        };
        let accepted = |(true_, possible): &(Set, Set)| {
            let chosen = true_ & &free;
            let reduct = |other| fixpoint(Set::new(), |own| step(own, other, &chosen));
            let fits = match semantics {
                Semantics::Supported => step(true_, true_, &chosen) == *true_,
                _ => {
                    true_.is_subset(possible)
                        && possible & &free == chosen
                        && reduct(possible) == *true_
                        && reduct(true_) == *possible
                }
            };
            fits && !self.constraints.iter().any(|(_, body)| reads(body, true_, possible))
        };
        let space: Vec<Set> = subsets(&among).into_iter().filter(allowed).collect();
        let pairs = space.iter().flat_map(|true_| {
            let partners = if semantics == Semantics::PartialStable { &space[..] } else { std::slice::from_ref(true_) };
            partners.iter().map(move |possible| (true_.clone(), possible.clone()))
        });
        pairs.filter(accepted).collect()
    }
}
