//! The store of terms. It has two layers, so that a question can add its own terms to those of a base without a copy.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use prefetch_index::prefetch_index;

use super::handles::{Symbol, Value};
use super::layer::{Kind, Layer, Node};
use super::symbols::{Symbols, WordKind, text_hash};
use crate::number::Number;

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
    /// What was made before [`Values::share`], which no clone copies.
    shared: Arc<Shared>,
    pub(super) symbols: Symbols,
    pub(super) own: Layer,
    /// The own constants and strings whose symbols are shared.
    late_words: HashMap<(Symbol, WordKind), Value>,
}

#[derive(Debug, Default)]
struct Shared {
    symbols: Symbols,
    layer: Layer,
    /// By symbol: whether `layer` has a compound or negated term with it at the top.
    heads: Vec<bool>,
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Values {
            shared: Arc::default(),
            symbols: Symbols::default(),
            own: Layer::default(),
            late_words: HashMap::new(),
        };
        values.symbol("");
        for special in [Value::INFIMUM, Value::SUPREMUM, Value::MISSING] {
            assert_eq!(values.push(Kind::Special, 0, &[]), special);
        }
        values
    }
}

impl Values {
    #[inline]
    pub fn symbol(&mut self, text: &str) -> Symbol {
        self.hashed_symbol(text, text_hash(text))
    }

    #[inline]
    pub(super) fn hashed_symbol(&mut self, text: &str, hash: u32) -> Symbol {
        self.find_hashed_symbol(text, hash).unwrap_or_else(|| self.symbols.push(text, hash))
    }

    #[inline]
    pub fn find_symbol(&self, text: &str) -> Option<Symbol> {
        self.find_hashed_symbol(text, text_hash(text))
    }

    #[inline]
    fn find_hashed_symbol(&self, text: &str, hash: u32) -> Option<Symbol> {
        self.symbols.find(text, hash).or_else(|| self.shared.symbols.find(text, hash))
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        if symbol.index() < self.symbols.first { &self.shared.symbols } else { &self.symbols }.text(symbol)
    }

    #[inline]
    pub fn number(&mut self, number: Number) -> Value {
        self.find_number(number).unwrap_or_else(|| self.own.push_number(number))
    }

    /// Like [`Values::number`], for a number that may never have been made.
    #[inline]
    pub fn find_number(&self, number: Number) -> Option<Value> {
        Value::inline(number).or_else(|| self.shared.layer.find_number(number)).or_else(|| self.own.find_number(number))
    }

    #[inline]
    pub fn integer(&mut self, whole: i64) -> Value {
        Value::small(whole).unwrap_or_else(|| self.number(whole.into()))
    }

    pub fn string(&mut self, text: &str) -> Value {
        let symbol = self.symbol(text);
        self.word(symbol, WordKind::String)
    }

    /// Like [`Values::string`], for one that may never have been made.
    pub fn find_string(&self, text: &str) -> Option<Value> {
        self.find_word(self.find_symbol(text)?, WordKind::String)
    }

    #[inline]
    pub(super) fn word(&mut self, symbol: Symbol, kind: WordKind) -> Value {
        if let Some(known) = self.find_word(symbol, kind) {
            return known;
        }
        let word = self.push(if kind == WordKind::String { Kind::String } else { Kind::Function }, symbol.0, &[]);
        if symbol.index() < self.symbols.first {
            self.late_words.insert((symbol, kind), word);
        } else {
            self.symbols.set_word(symbol, kind, word);
        }
        word
    }

    #[inline]
    fn find_word(&self, symbol: Symbol, kind: WordKind) -> Option<Value> {
        if symbol.index() >= self.symbols.first {
            return self.symbols.word(symbol, kind);
        }
        self.shared.symbols.word(symbol, kind).or_else(|| self.late_words.get(&(symbol, kind)).copied())
    }

    #[inline]
    pub fn function(&mut self, name: Symbol, arguments: &[Value]) -> Value {
        if arguments.is_empty() {
            self.word(name, WordKind::Constant)
        } else {
            self.intern(Kind::Function, name, arguments)
        }
    }

    /// Like [`Values::function`], for a term that may never have been made.
    #[inline]
    pub fn find_function(&self, name: Symbol, arguments: &[Value]) -> Option<Value> {
        if arguments.is_empty() {
            return self.find_word(name, WordKind::Constant);
        }
        self.find(Kind::Function, name, arguments)
    }

    /// Starts to bring into the cache what making or finding a compound term will read first.
    #[inline]
    pub fn prefetch_function(&self, name: Symbol, arguments: &[Value]) {
        if self.is_shared(name) {
            self.shared.layer.prefetch(name, arguments);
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
            Shape::Number(number) => return self.find_number(number),
            Shape::Infimum | Shape::Supremum | Shape::Missing => return Some(value),
            Shape::String(symbol) => return self.find_word(self.find_symbol(other.text(symbol))?, WordKind::String),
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

    /// Whether none of a term's arguments has arguments. This does not look at them, which for a table's cells is slow.
    #[inline]
    pub fn is_flat(&self, value: Value) -> bool {
        self.size(value) as usize == 1 + self.arguments(value).len()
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
        if !value.is_inline() {
            let layer = self.layer(value);
            prefetch_index(&layer.nodes, value.index() - layer.first);
        }
    }

    #[inline]
    pub(super) fn is_shared(&self, name: Symbol) -> bool {
        self.shared.heads.get(name.index()) == Some(&true)
    }

    #[inline]
    fn find(&self, kind: Kind, name: Symbol, arguments: &[Value]) -> Option<Value> {
        let shared = self.is_shared(name).then(|| self.shared.layer.find(kind, name, arguments)).flatten();
        shared.or_else(|| self.own.find(kind, name, arguments))
    }

    #[inline]
    fn layer(&self, value: Value) -> &Layer {
        if value.index() < self.own.first { &self.shared.layer } else { &self.own }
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
        if self.own.first > 0 {
            return;
        }
        let (symbols, layer) = (self.symbols.next(), self.own.next());
        let (symbols, layer) = (std::mem::replace(&mut self.symbols, symbols), std::mem::replace(&mut self.own, layer));
        let mut heads = vec![false; symbols.end()];
        for node in layer.nodes.iter().filter(|node| node.depth() > 0 || node.kind() == Kind::NegativeFunction) {
            heads[node.head as usize] = true;
        }
        self.shared = Arc::new(Shared { symbols, layer, heads });
    }

    /// A copy with the same ids that shares nothing, so that many terms can be added before it is shared in its turn.
    pub fn unshared(&self) -> Values {
        if self.own.first == 0 || !self.own.nodes.is_empty() || self.symbols.end() > self.shared.symbols.end() {
            return self.clone();
        }
        let (symbols, own) = (self.shared.symbols.clone(), self.shared.layer.clone());
        Values { shared: Arc::default(), symbols, own, late_words: HashMap::new() }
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

    /// The strings and constants among the values with these indexes, each with its text.
    pub(crate) fn words(&self, indexes: Range<usize>) -> impl Iterator<Item = (Value, WordKind, &str)> {
        indexes.map(Value::stored).filter_map(|value| {
            let node = self.node(value);
            let kind = match node.kind() {
                Kind::String => WordKind::String,
                Kind::Function if node.depth() == 0 => WordKind::Constant,
                _ => return None,
            };
            Some((value, kind, self.text(Symbol(node.head))))
        })
    }

    pub(crate) fn string_count(&self) -> usize {
        self.shared.layer.nodes.iter().chain(&self.own.nodes).filter(|node| node.kind() == Kind::String).count()
    }

    /// The text of a value that is known to be a string or a constant.
    pub(crate) fn word_text(&self, word: Value) -> &str {
        self.text(self.name(word))
    }

    /// One more than the greatest [`Value::index`].
    #[inline]
    pub fn count(&self) -> usize {
        self.own.end()
    }

    /// How deeply a term nests: 0 for `a`, 2 for `f(g(a))`.
    #[inline]
    pub fn depth(&self, value: Value) -> u16 {
        if value.is_inline() { 0 } else { self.node(value).depth() }
    }

    #[inline]
    pub fn size(&self, value: Value) -> u32 {
        if value.is_inline() { 1 } else { self.node(value).size() }
    }

    /// The name of a value that is known to be an atom.
    #[inline]
    pub fn name(&self, atom: Value) -> Symbol {
        Symbol(self.node(atom).head)
    }

    #[inline]
    pub fn arguments(&self, value: Value) -> &[Value] {
        if value.is_inline() { &[] } else { self.layer(value).arguments(value) }
    }

    #[inline]
    pub fn as_number(&self, value: Value) -> Option<Number> {
        if let Shape::Number(number) = self.shape(value) { Some(number) } else { None }
    }

    #[inline]
    pub fn shape(&self, value: Value) -> Shape<'_> {
        if let Some((mantissa, scale)) = value.as_inline() {
            return Shape::Number(Number::shortest(mantissa, scale));
        }
        let node = self.node(value);
        match node.kind() {
            Kind::Special if value == Value::INFIMUM => Shape::Infimum,
            Kind::Special if value == Value::SUPREMUM => Shape::Supremum,
            Kind::Special => Shape::Missing,
            Kind::Number => Shape::Number(self.layer(value).number(node)),
            Kind::String => Shape::String(Symbol(node.head)),
            Kind::Function | Kind::NegativeFunction => Shape::Function {
                name: Symbol(node.head),
                arguments: self.arguments(value),
                negative: node.kind() == Kind::NegativeFunction,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One term of each kind, made of this name and number.
    fn terms(values: &mut Values, name: &str, number: i64) -> [Value; 5] {
        let (symbol, number) = (values.symbol(name), values.integer(number << 40));
        let negated = values.signed_function(symbol, &[], true);
        [number, negated, values.string(name), values.function(symbol, &[]), values.function(symbol, &[number])]
    }

    #[test]
    fn a_clone_copies_nothing_that_is_shared_and_keeps_its_own_terms() {
        fn assert_shareable(_: &(impl Send + Sync)) {}
        let mut base = Values::default();
        let early = terms(&mut base, "early", 1);
        base.symbol("bare");
        base.share();
        assert_shareable(&base);
        let mut clone = base.clone();
        assert!(Arc::ptr_eq(&base.shared, &clone.shared) && clone.own.nodes.is_empty());
        assert_eq!(clone.symbols.first, clone.symbols.end());
        assert_eq!(terms(&mut clone, "early", 1), early);
        for (name, number) in [("bare", 2), ("late", 3)] {
            let (own, number_text) = (terms(&mut clone, name, number), (number << 40).to_string());
            assert_eq!(terms(&mut clone.clone(), name, number), own);
            let texts = [
                number_text.clone(),
                format!("-{name}"),
                format!("{name:?}"),
                name.into(),
                format!("{name}({number_text})"),
            ];
            assert_eq!(own.map(|term| clone.display(term)), texts);
            assert_eq!(own.map(|term| base.counterpart(&clone, term)), [None; 5]);
            assert_eq!(own.map(|term| clone.counterpart(&clone, term)), own.map(Some));
        }
    }
}
