//! Interned ground terms. Two terms are equal exactly when their [`Value`]s are.

use std::cmp::Ordering;
use std::fmt::Write;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashTable};

use crate::number::Number;
use crate::numbered::Numbered;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Special,
    Number,
    String,
    Function,
    NegativeFunction,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// A symbol, or an index into `numbers`.
    head: u32,
    first_argument: u32,
    arity: u32,
    /// From the top: how many parts it has, how deep they nest, and its kind. The counts stop at their greatest values,
    /// which are past the limits on terms.
    packed: u32,
}

const KIND_BITS: u32 = 3;
const DEPTH_BITS: u32 = 11;
const DEEPEST: u16 = (1 << DEPTH_BITS) - 1;

impl Node {
    fn pack(size: u32, depth: u16, kind: Kind) -> u32 {
        let size = size.min(u32::MAX >> (DEPTH_BITS + KIND_BITS));
        (size << DEPTH_BITS | u32::from(depth.min(DEEPEST))) << KIND_BITS | kind as u32
    }

    fn size(&self) -> u32 {
        self.packed >> (DEPTH_BITS + KIND_BITS)
    }

    fn depth(&self) -> u16 {
        (self.packed >> KIND_BITS) as u16 & DEEPEST
    }

    #[inline]
    fn kind(&self) -> Kind {
        const KINDS: [Kind; 5] = [Kind::Special, Kind::Number, Kind::String, Kind::Function, Kind::NegativeFunction];
        KINDS[self.packed as usize % (1 << KIND_BITS)]
    }
}

/// Ids kept beside their hashes, so that growing the table reads nothing else.
type IdTable = HashTable<(u32, u32)>;

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The bits of a term's hash that are those of its last argument.
const NEIGHBOURS: u32 = 7;

/// Puts `p(1)`, `p(2)`, ... in neighbouring slots, since a miss of the cache is most of what a new term costs. The table
/// takes the slot from the low bits, and a tag from the top seven.
fn clustered(hash: u32) -> u64 {
    let own = u64::from(hash & NEIGHBOURS);
    spread(hash / (NEIGHBOURS + 1)).wrapping_add(own | own << 57)
}

/// Sparse numbers must not take more room than hashing them would.
const SLOTS_A_VALUE: usize = 3;
const SPARE_SLOTS: usize = 1024;

#[derive(Clone, Debug, Default)]
struct Layer {
    /// The index of the first of `nodes`.
    first: usize,
    nodes: Vec<Node>,
    arguments: Vec<Value>,
    /// Each compound term and string is in one of these two.
    numbered: Numbered,
    ids: IdTable,
}

impl Layer {
    #[inline]
    fn arguments(&self, node: &Node) -> &[Value] {
        &self.arguments[node.first_argument as usize..][..node.arity as usize]
    }

    #[inline]
    fn find(&self, kind: Kind, name: Symbol, arguments: &[Value], hash: u32) -> Option<Value> {
        if kind == Kind::Function
            && let Some(found) = self.numbered.find(name, arguments)
        {
            return Some(found);
        }
        let fits = |node: &Node| node.head == name.0 && node.kind() == kind && self.arguments(node) == arguments;
        let same = |&(id, h): &(u32, u32)| h == hash && fits(&self.nodes[Value(id).index() - self.first]);
        self.ids.find(clustered(hash), same).map(|&(id, _)| Value(id))
    }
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
        let special = Node { head: 0, first_argument: 0, arity: 0, packed: Node::pack(1, 0, Kind::Special) };
        let mut values = Values {
            text: String::new(),
            symbol_bounds: vec![0],
            symbol_ids: IdTable::new(),
            constants: Vec::new(),
            shared: Arc::default(),
            shared_heads: Vec::new(),
            own: Layer { nodes: vec![special; 3], ..Layer::default() },
            numbers: Vec::new(),
            number_ids: HashMap::new(),
        };
        values.symbol("");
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
        self.symbol_ids.insert_unique(spread(hash), (id, hash), |&(_, h)| spread(h));
        Symbol(id)
    }

    #[inline]
    pub fn find_symbol(&self, text: &str) -> Option<Symbol> {
        let hash = FixedState::default().hash_one(text) as u32;
        let same = |&(id, h): &(u32, u32)| h == hash && self.text(Symbol(id)) == text;
        self.symbol_ids.find(spread(hash), same).map(|&(id, _)| Symbol(id))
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
        self.find(Kind::Function, name, arguments, Self::hash(name, arguments))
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
            _ => self.find(kind, name, &arguments, Self::hash(name, &arguments)),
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

    #[inline]
    fn hash(name: Symbol, arguments: &[Value]) -> u32 {
        let mut hasher = FixedState::default().build_hasher();
        hasher.write_u32(name.0);
        let Some((last, others)) = arguments.split_last() else { return hasher.finish() as u32 };
        others.iter().for_each(|argument| hasher.write_u32(argument.0));
        hasher.write_u32(last.0 & !(NEIGHBOURS << 1));
        hasher.finish() as u32 & !NEIGHBOURS | last.0 >> 1 & NEIGHBOURS
    }

    #[inline]
    fn find(&self, kind: Kind, name: Symbol, arguments: &[Value], hash: u32) -> Option<Value> {
        let is_shared = self.shared_heads.get(name.index()) == Some(&true);
        let shared = is_shared.then(|| self.shared.find(kind, name, arguments, hash)).flatten();
        shared.or_else(|| self.own.find(kind, name, arguments, hash))
    }

    #[inline]
    fn node(&self, value: Value) -> (&Layer, &Node) {
        let layer = if value.index() < self.own.first { &*self.shared } else { &self.own };
        (layer, &layer.nodes[value.index() - layer.first])
    }

    /// Makes room for about this many more terms. Room that is never written costs nothing, and growing would copy.
    pub fn reserve(&mut self, terms: usize) {
        self.own.nodes.reserve(terms);
        self.own.arguments.reserve(2 * terms);
    }

    /// Lets clones share the values made so far, in place of copying them. Only the first call does anything.
    pub fn share(&mut self) {
        if self.own.first == 0 {
            let later = Layer { first: self.count(), ..Layer::default() };
            self.shared = Arc::new(std::mem::replace(&mut self.own, later));
            self.shared_heads = vec![false; self.constants.len()];
            for node in self.shared.nodes.iter().filter(|node| !matches!(node.kind(), Kind::Special | Kind::Number)) {
                self.shared_heads[node.head as usize] = true;
            }
        }
    }

    fn intern(&mut self, kind: Kind, name: Symbol, arguments: &[Value]) -> Value {
        let hash = Self::hash(name, arguments);
        self.find(kind, name, arguments, hash).unwrap_or_else(|| {
            let value = self.push(kind, name.0, arguments);
            let most_slots = SLOTS_A_VALUE * self.count() + SPARE_SLOTS;
            if kind != Kind::Function || !self.own.numbered.add(name, arguments, value, most_slots) {
                self.own.ids.insert_unique(clustered(hash), (value.0, hash), |&(_, h)| clustered(h));
            }
            value
        })
    }

    fn push(&mut self, kind: Kind, head: u32, arguments: &[Value]) -> Value {
        let depth = arguments.iter().map(|&a| self.depth(a).saturating_add(1)).max().unwrap_or(0);
        let size = arguments.iter().fold(1u32, |sum, &a| sum.saturating_add(self.size(a)));
        let (first_argument, arity) = (self.own.arguments.len() as u32, arguments.len() as u32);
        self.own.arguments.extend_from_slice(arguments);
        self.own.nodes.push(Node { head, first_argument, arity, packed: Node::pack(size, depth, kind) });
        Value((self.count() as u32 - 1) << 1)
    }

    /// Every string and constant, with its text.
    pub(crate) fn words(&self) -> impl Iterator<Item = (Value, &str)> {
        let is_word = |node: &Node| node.kind() == Kind::String || node.kind() == Kind::Function && node.arity == 0;
        let words = self.shared.nodes.iter().chain(&self.own.nodes).zip(0..).filter(move |(node, _)| is_word(node));
        words.map(|(node, index)| (Value(index << 1), self.text(Symbol(node.head))))
    }

    /// One more than the greatest [`Value::index`].
    pub fn count(&self) -> usize {
        self.own.first + self.own.nodes.len()
    }

    /// How deeply a term nests: 0 for `a`, 2 for `f(g(a))`.
    #[inline]
    pub fn depth(&self, value: Value) -> u16 {
        if value.as_small().is_some() { 0 } else { self.node(value).1.depth() }
    }

    #[inline]
    pub fn size(&self, value: Value) -> u32 {
        if value.as_small().is_some() { 1 } else { self.node(value).1.size() }
    }

    /// The name of a value that is known to be an atom.
    #[inline]
    pub fn name(&self, atom: Value) -> Symbol {
        Symbol(self.node(atom).1.head)
    }

    #[inline]
    pub fn arguments(&self, value: Value) -> &[Value] {
        if value.as_small().is_some() {
            return &[];
        }
        let (layer, node) = self.node(value);
        layer.arguments(node)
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
        let node = self.node(value).1;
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

    /// clingo's order: `#inf`, numbers, constants, strings, compound terms, `#sup`.
    pub fn compare(&self, mut left: Value, mut right: Value) -> Ordering {
        fn rank(shape: Shape<'_>) -> (u8, bool, usize) {
            match shape {
                Shape::Infimum => (0, false, 0),
                Shape::Number(_) => (1, false, 0),
                Shape::Function { arguments: [], negative, .. } => (2, negative, 0),
                Shape::String(_) => (3, false, 0),
                Shape::Function { arguments, negative, .. } => (4, negative, arguments.len()),
                Shape::Supremum => (5, false, 0),
                Shape::Missing => (6, false, 0),
            }
        }
        loop {
            if let (Some(a), Some(b)) = (left.as_small(), right.as_small()) {
                return a.cmp(&b);
            }
            let (a, b) = (self.shape(left), self.shape(right));
            let order = rank(a).cmp(&rank(b)).then_with(|| match (a, b) {
                (Shape::Number(a), Shape::Number(b)) => a.cmp(&b),
                (Shape::String(a), Shape::String(b))
                | (Shape::Function { name: a, .. }, Shape::Function { name: b, .. }) => self.text(a).cmp(self.text(b)),
                _ => Ordering::Equal,
            });
            match self.arguments(left).iter().zip(self.arguments(right)).find(|(a, b)| a != b) {
                Some((&a, &b)) if order.is_eq() => (left, right) = (a, b),
                _ => return order,
            }
        }
    }

    /// Appends a value as clingo prints it.
    pub fn write(&self, out: &mut String, value: Value) {
        match self.shape(value) {
            Shape::Infimum => out.push_str("#inf"),
            Shape::Supremum => out.push_str("#sup"),
            Shape::Missing => out.push_str("#missing"),
            Shape::Number(number) => write!(out, "{number}").expect("a String accepts any text"),
            Shape::String(symbol) => write_string(out, self.text(symbol)),
            Shape::Function { name, arguments, negative } => {
                out.extend(negative.then_some('-'));
                out.push_str(self.text(name));
                if arguments.is_empty() && name != Symbol::EMPTY {
                    return;
                }
                out.push('(');
                for (position, &argument) in arguments.iter().enumerate() {
                    out.extend((position > 0).then_some(','));
                    self.write(out, argument);
                }
                out.push_str(if name == Symbol::EMPTY && arguments.len() == 1 { ",)" } else { ")" });
            }
        }
    }

    pub fn display(&self, value: Value) -> String {
        let mut out = String::new();
        self.write(&mut out, value);
        out
    }
}

pub(crate) fn write_string(out: &mut String, text: &str) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            _ => out.push(c),
        }
    }
    out.push('"');
}
