//! Interned ground terms. Two terms are equal exactly when their [`Value`]s are.

mod layer;
mod numbered;
mod order;
mod spelling;

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::quality::FixedState;
use hashbrown::HashMap;
use prefetch_index::prefetch_index;

use crate::ids::IdTable;
use crate::number::Number;
use layer::{Kind, Layer, Node};
pub(crate) use spelling::write_string;

/// An interned name or string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

impl Symbol {
    /// The name of every tuple.
    pub const EMPTY: Symbol = Symbol(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A ground term, or a ground atom. Small whole numbers are held inline, marked by the low bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

impl Value {
    pub const INFIMUM: Value = Value(0);
    pub const SUPREMUM: Value = Value(2);
    /// An empty cell of a table.
    pub const MISSING: Value = Value(4);
    /// Stands where there is no term yet.
    pub const NONE: Value = Value(u32::MAX - 1);

    #[inline]
    pub fn small(whole: i64) -> Option<Value> {
        (-(1 << 30)..1 << 30).contains(&whole).then_some(Value(((whole as u32) << 1) | 1))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(i64::from(self.0 as i32 >> 1))
    }

    /// A dense index, for any value that is not a small number.
    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

/// What a [`Value`] is made of.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Infimum,
    Supremum,
    Missing,
    Number(Number),
    String(Symbol),
    /// A constant, compound term or tuple.
    Function {
        name: Symbol,
        arguments: &'a [Value],
        negative: bool,
    },
}

/// The store of all symbols and values.
#[derive(Clone, Debug)]
pub struct Values {
    text: String,
    symbol_bounds: Vec<usize>,
    symbol_ids: IdTable,
    /// For each symbol, the constant of that name, if it has been made.
    constants: Vec<Value>,
    /// The earlier nodes, which every clone shares.
    shared: Arc<Layer>,
    /// By symbol: whether `shared` has a compound term or string with it at the top.
    shared_heads: Vec<bool>,
    own: Layer,
    numbers: Vec<Number>,
    number_ids: HashMap<Number, Value>,
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Values {
            text: String::new(),
            symbol_bounds: vec![0],
            symbol_ids: IdTable::default(),
            constants: Vec::new(),
            shared: Arc::default(),
            shared_heads: Vec::new(),
            own: Layer::default(),
            numbers: Vec::new(),
            number_ids: HashMap::new(),
        };
        values.symbol("");
        for special in [Value::INFIMUM, Value::SUPREMUM, Value::MISSING] {
            assert_eq!(values.push(Kind::Special, 0, &[]), special);
        }
        values
    }
}

impl Values {
    pub fn symbol(&mut self, text: &str) -> Symbol {
        if let Some(known) = self.find_symbol(text) {
            return known;
        }
        let hash = FixedState::default().hash_one(text) as u32;
        let id = self.constants.len() as u32;
        self.text.push_str(text);
        self.symbol_bounds.push(self.text.len());
        self.constants.push(Value::NONE);
        self.symbol_ids.insert(hash, id);
        Symbol(id)
    }

    #[inline]
    pub fn find_symbol(&self, text: &str) -> Option<Symbol> {
        let hash = FixedState::default().hash_one(text) as u32;
        self.symbol_ids.find(hash, |id| self.text(Symbol(id)) == text).map(Symbol)
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.text[self.symbol_bounds[symbol.index()]..self.symbol_bounds[symbol.index() + 1]]
    }

    pub fn number(&mut self, number: Number) -> Value {
        if let Some(small) = number.whole().and_then(|whole| Value::small(whole.try_into().ok()?)) {
            return small;
        }
        if let Some(&known) = self.number_ids.get(&number) {
            return known;
        }
        let value = self.push(Kind::Number, self.numbers.len() as u32, &[]);
        self.numbers.push(number);
        self.number_ids.insert(number, value);
        value
    }

    #[inline]
    pub fn integer(&mut self, whole: i64) -> Value {
        Value::small(whole).unwrap_or_else(|| self.number(whole.into()))
    }

    pub fn string(&mut self, text: &str) -> Value {
        let symbol = self.symbol(text);
        self.intern(Kind::String, symbol, &[])
    }

    #[inline]
    pub fn function(&mut self, name: Symbol, arguments: &[Value]) -> Value {
        if !arguments.is_empty() {
            return self.intern(Kind::Function, name, arguments);
        }
        if self.constants[name.index()] == Value::NONE {
            self.constants[name.index()] = self.push(Kind::Function, name.0, &[]);
        }
        self.constants[name.index()]
    }

    /// Like [`Values::function`], for a term that may never have been made.
    #[inline]
    pub fn find_function(&self, name: Symbol, arguments: &[Value]) -> Option<Value> {
        if arguments.is_empty() {
            return Some(self.constants[name.index()]).filter(|&value| value != Value::NONE);
        }
        self.find(Kind::Function, name, arguments)
    }

    /// Starts to bring into the cache what making or finding a compound term will read first.
    #[inline]
    pub fn prefetch_function(&self, name: Symbol, arguments: &[Value]) {
        if self.is_shared(name) {
            self.shared.prefetch(name, arguments);
        }
        self.own.prefetch(name, arguments);
    }

    /// Copies a value of another store into this one.
    pub fn import(&mut self, other: &Values, value: Value) -> Value {
        match other.shape(value) {
            Shape::Infimum | Shape::Supremum | Shape::Missing => value,
            Shape::Number(number) => self.number(number),
            Shape::String(symbol) => self.string(other.text(symbol)),
            Shape::Function { name, arguments, negative } => {
                let arguments: Vec<Value> = arguments.iter().map(|&argument| self.import(other, argument)).collect();
                let name = self.symbol(other.text(name));
                self.signed_function(name, &arguments, negative)
            }
        }
    }

    /// This store's copy of a value of another store, if it has one.
    pub fn counterpart(&self, other: &Values, value: Value) -> Option<Value> {
        let (kind, name, arguments) = match other.shape(value) {
            Shape::Number(number) if value.as_small().is_none() => return self.number_ids.get(&number).copied(),
            Shape::Infimum | Shape::Supremum | Shape::Missing | Shape::Number(_) => return Some(value),
            Shape::String(symbol) => (Kind::String, symbol, &[][..]),
            Shape::Function { name, arguments, negative: true } => (Kind::NegativeFunction, name, arguments),
            Shape::Function { name, arguments, negative: false } => (Kind::Function, name, arguments),
        };
        let name = self.find_symbol(other.text(name))?;
        let arguments: Vec<Value> =
            arguments.iter().map(|&part| self.counterpart(other, part)).collect::<Option<_>>()?;
        match kind {
            Kind::Function => self.find_function(name, &arguments),
            _ => self.find(kind, name, &arguments),
        }
    }

    /// Whether `value` is `part` or has it inside.
    pub fn contains(&self, value: Value, part: Value) -> bool {
        value == part || self.arguments(value).iter().any(|&argument| self.contains(argument, part))
    }

    /// Unary minus, which numbers and functions have.
    pub fn negated(&mut self, value: Value) -> Option<Value> {
        match self.shape(value) {
            Shape::Number(number) => Some(self.number(number.negated())),
            Shape::Function { name, arguments, negative } => {
                let arguments = arguments.to_vec();
                Some(self.signed_function(name, &arguments, !negative))
            }
            Shape::Missing => Some(value),
            _ => None,
        }
    }

    pub fn signed_function(&mut self, name: Symbol, arguments: &[Value], negative: bool) -> Value {
        if negative { self.intern(Kind::NegativeFunction, name, arguments) } else { self.function(name, arguments) }
    }

    /// Starts to bring a value's name, size and depth into the cache.
    #[inline]
    pub fn prefetch(&self, value: Value) {
        let layer = self.layer(value);
        prefetch_index(&layer.nodes, value.index() - layer.first);
    }

    #[inline]
    fn is_shared(&self, name: Symbol) -> bool {
        self.shared_heads.get(name.index()) == Some(&true)
    }

    #[inline]
    fn find(&self, kind: Kind, name: Symbol, arguments: &[Value]) -> Option<Value> {
        let shared = self.is_shared(name).then(|| self.shared.find(kind, name, arguments)).flatten();
        shared.or_else(|| self.own.find(kind, name, arguments))
    }

    #[inline]
    fn layer(&self, value: Value) -> &Layer {
        if value.index() < self.own.first { &self.shared } else { &self.own }
    }

    #[inline]
    fn node(&self, value: Value) -> &Node {
        self.layer(value).node(value)
    }

    /// Makes room for this many more terms. A guess that is too high costs nothing.
    pub fn reserve(&mut self, terms: usize) {
        self.own.reserve(terms);
    }

    /// Makes room to find this many more terms with several arguments. A guess that is too high costs memory.
    pub(crate) fn reserve_hashed(&mut self, terms: usize) {
        self.own.reserve_hashed(terms);
    }

    /// Lets clones share the values made so far, in place of copying them. Only the first call does anything.
    pub fn share(&mut self) {
        if self.own.first == 0 {
            let later = self.own.next();
            self.shared = Arc::new(std::mem::replace(&mut self.own, later));
            self.shared_heads = vec![false; self.constants.len()];
            for node in self.shared.nodes.iter().filter(|node| !matches!(node.kind(), Kind::Special | Kind::Number)) {
                self.shared_heads[node.head as usize] = true;
            }
        }
    }

    fn intern(&mut self, kind: Kind, name: Symbol, arguments: &[Value]) -> Value {
        self.find(kind, name, arguments).unwrap_or_else(|| {
            let value = self.push(kind, name.0, arguments);
            self.own.list(kind, name, arguments, value);
            value
        })
    }

    #[inline]
    fn push(&mut self, kind: Kind, head: u32, arguments: &[Value]) -> Value {
        let depth = arguments.iter().map(|&a| self.depth(a).saturating_add(1)).max().unwrap_or(0);
        let size = arguments.iter().fold(1u32, |sum, &a| sum.saturating_add(self.size(a)));
        self.own.push(kind, head, arguments, size, depth)
    }

    /// Every string and constant, with its text.
    pub(crate) fn words(&self) -> impl Iterator<Item = (Value, &str)> {
        let is_word = |node: &Node| node.kind() == Kind::String || node.kind() == Kind::Function && node.depth() == 0;
        let words = self.shared.nodes.iter().chain(&self.own.nodes).zip(0..).filter(move |(node, _)| is_word(node));
        words.map(|(node, index)| (Value(index << 1), self.text(Symbol(node.head))))
    }

    /// One more than the greatest [`Value::index`].
    pub fn count(&self) -> usize {
        self.own.end()
    }

    /// How deeply a term nests: 0 for `a`, 2 for `f(g(a))`.
    #[inline]
    pub fn depth(&self, value: Value) -> u16 {
        if value.as_small().is_some() { 0 } else { self.node(value).depth() }
    }

    #[inline]
    pub fn size(&self, value: Value) -> u32 {
        if value.as_small().is_some() { 1 } else { self.node(value).size() }
    }

    /// The name of a value that is known to be an atom.
    #[inline]
    pub fn name(&self, atom: Value) -> Symbol {
        Symbol(self.node(atom).head)
    }

    #[inline]
    pub fn arguments(&self, value: Value) -> &[Value] {
        if value.as_small().is_some() { &[] } else { self.layer(value).arguments(value) }
    }

    #[inline]
    pub fn as_number(&self, value: Value) -> Option<Number> {
        if let Shape::Number(number) = self.shape(value) { Some(number) } else { None }
    }

    #[inline]
    pub fn shape(&self, value: Value) -> Shape<'_> {
        if let Some(small) = value.as_small() {
            return Shape::Number(small.into());
        }
        let node = self.node(value);
        match node.kind() {
            Kind::Special if value == Value::INFIMUM => Shape::Infimum,
            Kind::Special if value == Value::SUPREMUM => Shape::Supremum,
            Kind::Special => Shape::Missing,
            Kind::Number => Shape::Number(self.numbers[node.head as usize]),
            Kind::String => Shape::String(Symbol(node.head)),
            Kind::Function | Kind::NegativeFunction => Shape::Function {
                name: Symbol(node.head),
                arguments: self.arguments(value),
                negative: node.kind() == Kind::NegativeFunction,
            },
        }
    }
}
