//! What gives the atoms that draws give, and which predicates may be unknown.

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::stop::Stop;
use crate::syntax::{Directive, Formula, Signature, StatementKind, Term};
use crate::value::{Shape, Symbol, Value, Values};

/// With more heads than this that are not plain values, a predicate's draws are taken to meet.
const MOST_PATTERNS: usize = 200;

/// How many heads there are of some kind, and how many of them are lone draws whose bodies are certain.
#[derive(Clone, Copy, Default)]
struct Count {
    all: usize,
    lone: usize,
}

#[derive(Default)]
struct Heads {
    ground: HashMap<Value, Count>,
    patterns: Vec<(Term, Count)>,
}

pub struct Givers {
    /// For the predicates of draws.
    heads: HashMap<Signature, Heads>,
    /// The predicates that a statement gives.
    derived: HashSet<Signature>,
    /// Those that depend on a draw, an input or a choice.
    uncertain: HashSet<Signature>,
    /// What `#const` and `--const` replace.
    constants: HashSet<Symbol>,
    names: HashSet<Symbol>,
}

fn read_by(formula: Option<&Formula>, values: &Values) -> Vec<Signature> {
    let mut atoms = Vec::new();
    formula.iter().for_each(|formula| formula.atoms(&mut atoms));
    atoms.into_iter().map(|atom| atom.signature(values)).collect()
}

impl Givers {
    pub fn new(program: &Program, stop: &Stop) -> Result<Self, Diagnostic> {
        let (heads, derived, uncertain, names) = Default::default();
        let constants = program.constants.iter().map(|own| own.0).collect();
        let mut givers = Givers { heads, derived, uncertain, constants, names };
        let open = givers.follow_uncertainty(program, stop)?;
        let (values, mut steps) = (&program.values, 0);
        for statement in &program.statements {
            stop.step(&mut steps)?;
            let is_lone = matches!(&statement.kind, StatementKind::Rule(rule)
                if rule.alternatives().is_some_and(|all| all.len() == 1) && !givers.is_uncertain(rule.body.as_ref(), values));
            statement.kind.given().0.into_iter().for_each(|atom| givers.add(atom, is_lone, values));
        }
        for &atom in program.facts.atoms() {
            stop.step(&mut steps)?;
            givers.names.insert(values.name(atom));
            givers.add(&Term::Value(atom), false, values);
        }
        for own in open.into_iter().filter(|own| givers.heads.contains_key(own)).collect::<Vec<_>>() {
            givers.add(&Term::Function(own.name, vec![Term::Anonymous; own.arity as usize].into()), false, values);
        }
        Ok(givers)
    }

    /// Gives the predicates that `#open` names whole.
    fn follow_uncertainty(&mut self, program: &Program, stop: &Stop) -> Result<Vec<Signature>, Diagnostic> {
        let (values, mut readers) = (&program.values, HashMap::<Signature, Vec<Signature>>::new());
        let (mut pending, mut open, mut steps) = (Vec::new(), Vec::new(), 0);
        for statement in &program.statements {
            stop.step(&mut steps)?;
            let (atoms, is_free) = statement.kind.given();
            let given = Vec::from_iter(atoms.iter().map(|atom| atom.signature(values)));
            self.derived.extend(&given);
            pending.extend(given.iter().filter(|_| is_free));
            match &statement.kind {
                StatementKind::Rule(rule) => {
                    for read in read_by(rule.body.as_ref(), values) {
                        self.names.insert(read.name);
                        readers.entry(read).or_default().extend(given.iter().filter(|_| !is_free));
                    }
                    given
                        .iter()
                        .filter(|_| rule.alternatives().is_some())
                        .for_each(|&own| _ = self.heads.entry(own).or_default());
                }
                StatementKind::Directive(directive) => match **directive {
                    Directive::OpenPredicate(signature) => open.push(signature),
                    Directive::Const { name, .. } => _ = self.constants.insert(name),
                    _ => {}
                },
            }
        }
        pending.extend(&open);
        self.derived.extend(&open);
        while let Some(predicate) = pending.pop() {
            self.uncertain.insert(predicate);
            pending.extend(readers.remove(&predicate).unwrap_or_default());
        }
        Ok(open)
    }

    fn add(&mut self, atom: &Term, is_lone: bool, values: &Values) {
        let signature = atom.signature(values);
        let ground = self.heads.contains_key(&signature).then(|| self.as_ground(atom, values)).flatten();
        let Some(heads) = self.heads.get_mut(&signature) else { return };
        let own = Count { all: 1, lone: usize::from(is_lone) };
        match ground {
            Some(atom) => {
                let count = heads.ground.entry(atom).or_default();
                *count = Count { all: count.all + 1, lone: count.lone + own.lone };
            }
            None => heads.patterns.push((atom.clone(), own)),
        }
    }

    fn as_ground(&self, atom: &Term, values: &Values) -> Option<Value> {
        atom.as_value().filter(|&own| !values.arguments(own).iter().any(|&part| self.has_constant(part, values)))
    }

    fn has_constant(&self, value: Value, values: &Values) -> bool {
        let Shape::Function { name, arguments, .. } = values.shape(value) else { return false };
        !self.constants.is_empty()
            && (arguments.is_empty() && self.constants.contains(&name)
                || arguments.iter().any(|&part| self.has_constant(part, values)))
    }

    /// The names of all predicates.
    pub fn names(&self) -> HashSet<Symbol> {
        self.derived.iter().map(|own| own.name).chain(self.names.iter().copied()).collect()
    }

    pub fn has_only_facts(&self, predicate: Signature) -> bool {
        !self.derived.contains(&predicate)
    }

    pub fn is_uncertain(&self, body: Option<&Formula>, values: &Values) -> bool {
        read_by(body, values).iter().any(|read| self.uncertain.contains(read))
    }

    /// Whether something else may give an atom of a draw's head. Lone draws that meet only in their data share a name.
    pub fn has_rival(&self, pooled: &Term, is_alternative: bool, values: &Values) -> bool {
        let mut atoms = Vec::new();
        pooled.atoms(&mut atoms);
        atoms.into_iter().any(|atom| {
            let heads = &self.heads[&atom.signature(values)];
            if heads.patterns.len() > MOST_PATTERNS {
                return true;
            }
            let patterns = heads.patterns.iter().filter(|own| self.may_match(atom, &own.0, values));
            let mut met = Vec::from_iter(patterns.map(|own| own.1));
            match self.as_ground(atom, values) {
                Some(own) if heads.ground[&own].all > 1 => return true,
                Some(own) => met.push(heads.ground[&own]),
                None => {
                    let fits = |own: &(&Value, &Count)| self.may_match(atom, &Term::Value(*own.0), values);
                    met.extend(heads.ground.iter().filter(fits).map(|own| *own.1));
                }
            }
            if is_alternative {
                met.iter().map(|own| own.all).sum::<usize>() > 1
            } else {
                met.iter().any(|own| own.all > own.lone)
            }
        })
    }

    /// Whether two atoms could be one, if each variable and each calculation could be anything.
    pub fn may_match(&self, one: &Term, other: &Term, values: &Values) -> bool {
        let ((name, own), (other_name, others)) = (one.unfolded(values), other.unfolded(values));
        name == other_name
            && own.len() == others.len()
            && own.iter().zip(&others).all(|(a, b)| self.may_equal(a, b, values))
    }

    fn may_equal(&self, one: &Term, other: &Term, values: &Values) -> bool {
        let is_compound = |term: &Term| match *term {
            Term::Value(own) => Some(!values.arguments(own).is_empty())
                .filter(|&has_parts| has_parts || !self.has_constant(own, values)),
            Term::Function(..) => Some(true),
            _ => None,
        };
        match (is_compound(one), is_compound(other)) {
            (None, _) | (_, None) => true,
            (Some(true), Some(true)) => self.may_match(one, other, values),
            _ => one == other,
        }
    }
}
