//! Two-valued formulas in which equal parts are one gate. The two rails of a circuit's gate thus become one formula and
//! its negation wherever nothing can be unknown or in conflict.

use std::hash::BuildHasher;
use std::ops::Not;
use std::rc::Rc;

use hashbrown::{DefaultHashBuilder, HashTable};

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    pub const FALSE: Formula = Formula(0);
    pub const TRUE: Formula = Formula(1);

    pub fn constant(value: bool) -> Formula {
        Formula(value.into())
    }

    pub fn of(gate: usize) -> Formula {
        Formula((gate as u32) << 1)
    }

    pub fn gate(self) -> usize {
        self.0 as usize >> 1
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negated: bool) -> Formula {
        Formula(self.0 ^ u32::from(negated))
    }

    /// This formula, where each gate has become the one in `images`.
    pub fn image(self, images: &[Formula]) -> Formula {
        images[self.gate()].negated_if(self.is_negated())
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

/// What a gate reads that is not another gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// At most one of the alternatives holds. With one, the gate is that one, and otherwise [`Kind::Choice`] reads it.
    Variable { id: u32, alternatives: u32 },
    /// An earlier part, which shares no variable with anything else.
    Part(u32),
}

impl Leaf {
    pub fn alternatives(self) -> u32 {
        match self {
            Leaf::Variable { alternatives, .. } => alternatives,
            Leaf::Part(_) => 1,
        }
    }

    /// How many levels of a diagram it takes.
    pub fn levels(self) -> u32 {
        u32::BITS - self.alternatives().leading_zeros()
    }

    /// The values of those levels for an alternative, or for none of them, which comes after the last. Any other
    /// values also mean none.
    pub fn spelling(self, alternative: u32) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator {
        (0..self.levels()).map(move |bit| alternative >> bit & 1 == 0)
    }
}

/// What an equation of a loop reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// An equation of the same loop.
    Own(u32),
    /// One of the loop's inputs.
    Outer(u32),
}

/// An unknown holds when the weights of its sources that hold reach `need`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Equation {
    pub need: i64,
    pub feeds: Vec<(Source, i64)>,
    /// Whether it may be among unknowns that hold by supporting one another.
    pub is_assumable: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    False,
    Leaf(Leaf),
    /// One alternative of its input.
    Choice(u32),
    /// One level of its input, as a variable of its own.
    Level(u32),
    And,
    /// Its third input if the first holds, and else its second, which implies the third.
    Branch,
    /// The weight that is needed, and that of each input.
    AtLeast(i64, Rc<[i64]>),
    /// It has no value of its own: [`Kind::Member`] reads it.
    Loop(Rc<[Equation]>),
    /// One unknown of its input.
    Member(u32),
}

/// Each gate comes after its inputs.
pub struct Formulas {
    kinds: Vec<Kind>,
    bounds: Vec<u32>,
    inputs: Vec<Formula>,
    known: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Default for Formulas {
    fn default() -> Self {
        let (known, hasher) = Default::default();
        Formulas { kinds: vec![Kind::False], bounds: vec![0, 0], inputs: Vec::new(), known, hasher }
    }
}

impl Formulas {
    pub fn gate_count(&self) -> usize {
        self.kinds.len()
    }

    pub fn edge_count(&self) -> usize {
        self.inputs.len()
    }

    pub fn kind(&self, gate: usize) -> &Kind {
        &self.kinds[gate]
    }

    pub fn inputs(&self, gate: usize) -> &[Formula] {
        &self.inputs[self.bounds[gate] as usize..self.bounds[gate + 1] as usize]
    }

    /// For each gate, how many of `roots` and of the gates that they reach read it.
    pub fn reader_counts(&self, roots: &[Formula]) -> Vec<u32> {
        let mut counts = vec![0; self.gate_count()];
        roots.iter().for_each(|root| counts[root.gate()] += 1);
        for gate in (0..self.gate_count()).rev() {
            if counts[gate] > 0 {
                self.inputs(gate).iter().for_each(|input| counts[input.gate()] += 1);
            }
        }
        counts
    }

    fn intern(&mut self, kind: Kind, inputs: &[Formula]) -> Formula {
        let hash = self.hasher.hash_one((&kind, inputs)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |&(gate, own): &(u32, u32)| {
            own == hash && self.kinds[gate as usize] == kind && self.inputs(gate as usize) == inputs
        };
        if let Some(&(gate, _)) = self.known.find(spread(hash), is_same) {
            return Formula::of(gate as usize);
        }
        self.known.insert_unique(spread(hash), (self.kinds.len() as u32, hash), |own| spread(own.1));
        self.kinds.push(kind);
        self.inputs.extend(inputs);
        self.bounds.push(self.inputs.len() as u32);
        Formula::of(self.kinds.len() - 1)
    }

    /// A gate of any kind, simplified.
    pub fn gate(&mut self, kind: Kind, inputs: Vec<Formula>) -> Formula {
        match kind {
            Kind::False => Formula::FALSE,
            Kind::And => self.all(inputs),
            Kind::AtLeast(need, weights) => {
                self.at_least(need, inputs.into_iter().zip(weights.iter().copied()).collect())
            }
            kind => self.intern(kind, &inputs),
        }
    }

    /// That a variable takes one of its alternatives.
    pub fn choice(&mut self, id: usize, alternative: usize, alternatives: usize) -> Formula {
        let leaf = self.intern(Kind::Leaf(Leaf::Variable { id: id as u32, alternatives: alternatives as u32 }), &[]);
        if alternatives == 1 { leaf } else { self.intern(Kind::Choice(alternative as u32), &[leaf]) }
    }

    /// Two variables, `id` and the next, that every order keeps side by side.
    pub fn pair(&mut self, id: usize) -> [Formula; 2] {
        let leaf = self.intern(Kind::Leaf(Leaf::Variable { id: id as u32, alternatives: 3 }), &[]);
        [0, 1].map(|level| self.intern(Kind::Level(level), &[leaf]))
    }

    pub fn all(&mut self, mut inputs: Vec<Formula>) -> Formula {
        inputs.retain(|&input| input != Formula::TRUE);
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Formula::TRUE,
            [only] => only,
            [Formula::FALSE, ..] => Formula::FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.intern(Kind::And, &inputs),
        }
    }

    pub fn any(&mut self, mut inputs: Vec<Formula>) -> Formula {
        inputs.iter_mut().for_each(|input| *input = !*input);
        !self.all(inputs)
    }

    pub fn and(&mut self, left: Formula, right: Formula) -> Formula {
        match [left, right] {
            [Formula::TRUE, kept] | [kept, Formula::TRUE] => kept,
            _ => self.all(vec![left, right]),
        }
    }

    pub fn or(&mut self, left: Formula, right: Formula) -> Formula {
        !self.and(!left, !right)
    }

    /// Holds when the positive weights of the inputs that hold reach `need`.
    pub fn at_least(&mut self, mut need: i64, mut inputs: Vec<(Formula, i64)>) -> Formula {
        need -= inputs.iter().filter(|input| input.0 == Formula::TRUE).map(|input| input.1).sum::<i64>();
        inputs.retain(|input| input.0.gate() != 0);
        let total: i64 = inputs.iter().map(|input| input.1).sum();
        let lightest = inputs.iter().map(|input| input.1).min().unwrap_or(0);
        if need <= 0 || total < need {
            return Formula::constant(need <= 0);
        }
        if lightest >= need || total - lightest < need {
            let inputs = inputs.into_iter().map(|input| input.0).collect();
            return if lightest >= need { self.any(inputs) } else { self.all(inputs) };
        }
        // Of a threshold and its dual, the one whose first input is not negated stands for both.
        inputs.sort_unstable();
        let is_dual = inputs[0].0.is_negated();
        let (inputs, weights): (Vec<_>, Vec<_>) =
            inputs.into_iter().map(|(input, weight)| (input.negated_if(is_dual), weight)).unzip();
        let need = if is_dual { total - need + 1 } else { need };
        self.intern(Kind::AtLeast(need, weights.into()), &inputs).negated_if(is_dual)
    }
}
