//! How terms are laid out, and found again by their parts.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;
use hashbrown::HashMap;

use super::handles::{Symbol, Value};
use super::numbered::Numbered;
use crate::ids::IdTable;
use crate::number::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Special,
    Number,
    String,
    Function,
    NegativeFunction,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// A symbol, or an index into the layer's numbers.
    pub head: u32,
    /// Its arguments end where those of the next node start.
    first_argument: u32,
    /// From the top: how many parts it has, how deep they nest, and its kind. The parts are counted because sharing lets a
    /// small store hold a term too large to print. The counts stop at their greatest values, which are past the limits
    /// on terms.
    packed: u32,
}

const KIND_BITS: u32 = 3;
const DEPTH_BITS: u32 = 11;
const DEEPEST: u16 = (1 << DEPTH_BITS) - 1;

impl Node {
    #[inline]
    fn pack(kind: Kind, size: u32, depth: u16) -> u32 {
        let size = size.min(u32::MAX >> (DEPTH_BITS + KIND_BITS));
        (size << DEPTH_BITS | u32::from(depth.min(DEEPEST))) << KIND_BITS | kind as u32
    }

    #[inline]
    pub fn size(&self) -> u32 {
        self.packed >> (DEPTH_BITS + KIND_BITS)
    }

    #[inline]
    pub fn depth(&self) -> u16 {
        (self.packed >> KIND_BITS) as u16 & DEEPEST
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        const KINDS: [Kind; 5] = [Kind::Special, Kind::Number, Kind::String, Kind::Function, Kind::NegativeFunction];
        KINDS[self.packed as usize % (1 << KIND_BITS)]
    }
}

/// The bits of a term's hash that are those of its last argument.
const NEIGHBOURS: u32 = 3;

/// `p(a,0)` to `p(a,3)` differ only in their lowest bits, and so share a line of the cache. Intervals make terms in that
/// order, and nothing prefetches those.
#[inline]
fn hash(name: Symbol, arguments: &[Value]) -> u32 {
    let mut hasher = FixedState::default().build_hasher();
    hasher.write_u32(name.0);
    let Some((last, others)) = arguments.split_last() else { return hasher.finish() as u32 };
    others.iter().for_each(|argument| hasher.write_u32(argument.0));
    let tag_bits = 2 - (last.0 & 1);
    hasher.write_u32(last.0 & !(NEIGHBOURS << tag_bits));
    hasher.finish() as u32 & !NEIGHBOURS | last.0 >> tag_bits & NEIGHBOURS
}

/// Sparse numbers must not take more room than hashing them would.
const SLOTS_A_VALUE: usize = 3;
/// Nor may a small layer pay for the size of the one below.
const SLOTS_AN_OWN_VALUE: usize = 64;
const SPARE_SLOTS: usize = 1024;

/// The values with the indexes from `first` on.
#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub first: usize,
    pub nodes: Vec<Node>,
    arguments: Vec<Value>,
    /// Each compound or negated term is in one of these two.
    numbered: Numbered,
    ids: IdTable,
    numbers: Vec<Number>,
    number_ids: HashMap<Number, Value>,
}

impl Layer {
    /// An empty layer to go on top of this one.
    pub fn next(&self) -> Layer {
        Layer { first: self.end(), ..Layer::default() }
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.first + self.nodes.len()
    }

    #[inline]
    pub fn node(&self, value: Value) -> &Node {
        &self.nodes[value.index() - self.first]
    }

    #[inline]
    pub fn arguments(&self, value: Value) -> &[Value] {
        let next = self.nodes.get(value.index() - self.first + 1);
        let end = next.map_or(self.arguments.len(), |next| next.first_argument as usize);
        &self.arguments[self.node(value).first_argument as usize..end]
    }

    #[inline]
    pub fn find(&self, kind: Kind, name: Symbol, arguments: &[Value]) -> Option<Value> {
        if kind == Kind::Function
            && let Some(found) = self.numbered.find(name, arguments)
        {
            return found;
        }
        self.find_hashed(kind, name, arguments, hash(name, arguments))
    }

    #[inline]
    fn find_hashed(&self, kind: Kind, name: Symbol, arguments: &[Value], hash: u32) -> Option<Value> {
        let fits = |value| {
            self.node(value).head == name.0 && self.node(value).kind() == kind && self.arguments(value) == arguments
        };
        self.ids.find(hash, |id| fits(Value(id))).map(Value)
    }

    /// Prefetches the place where `find` would start to look for a function.
    #[inline]
    pub fn prefetch(&self, name: Symbol, arguments: &[Value]) {
        if !self.numbered.prefetch(name, arguments) {
            self.ids.prefetch(hash(name, arguments));
        }
    }

    #[inline]
    pub fn push(&mut self, kind: Kind, head: u32, arguments: &[Value], size: u32, depth: u16) -> Value {
        let packed = Node::pack(kind, size, depth);
        self.nodes.push(Node { head, first_argument: self.arguments.len() as u32, packed });
        self.arguments.extend_from_slice(arguments);
        Value::stored(self.end() - 1)
    }

    #[inline]
    pub fn number(&self, node: &Node) -> Number {
        self.numbers[node.head as usize]
    }

    pub fn find_number(&self, number: Number) -> Option<Value> {
        self.number_ids.get(&number).copied()
    }

    pub fn push_number(&mut self, number: Number) -> Value {
        let value = self.push(Kind::Number, self.numbers.len() as u32, &[], 1, 0);
        self.numbers.push(number);
        self.number_ids.insert(number, value);
        value
    }

    /// Lets `find` find a value that has been pushed.
    #[inline]
    pub fn list(&mut self, kind: Kind, name: Symbol, arguments: &[Value], value: Value) {
        let most_slots = (SLOTS_A_VALUE * self.end()).min(SLOTS_AN_OWN_VALUE * self.nodes.len()) + SPARE_SLOTS;
        if kind != Kind::Function || !self.numbered.add(name, arguments, value, most_slots) {
            self.ids.insert(hash(name, arguments), value.0);
        }
    }

    /// Makes the functions whose arguments, `arity` each, are `cells`. Those are flat, and `arity` is more than 1.
    pub fn add_rows(&mut self, name: Symbol, mut cells: Vec<Value>, arity: usize, mut each: impl FnMut(Value)) {
        const AT_ONCE: usize = 32;
        let (first, rows) = (self.arguments.len(), cells.len() / arity);
        // The larger list takes in the smaller, so that a large table is never in memory twice.
        if cells.len() > first {
            cells.splice(..0, std::mem::take(&mut self.arguments));
            self.arguments = cells;
        } else {
            self.arguments.extend(cells);
        }
        self.nodes.reserve(rows);
        self.ids.reserve(rows);
        let (packed, mut kept, mut hashes) = (Node::pack(Kind::Function, 1 + arity as u32, 1), first, Vec::new());
        for start in (first..self.arguments.len()).step_by(AT_ONCE * arity) {
            hashes.clear();
            hashes.extend(self.arguments[start..].chunks_exact(arity).take(AT_ONCE).map(|row| hash(name, row)));
            hashes.iter().for_each(|&hash| self.ids.prefetch(hash));
            for (at, &hash) in (start..).step_by(arity).zip(&hashes) {
                // The node is there during the search, as it tells where the arguments of the one before end.
                self.nodes.push(Node { head: name.0, first_argument: kept as u32, packed });
                if let Some(known) = self.find_hashed(Kind::Function, name, &self.arguments[at..at + arity], hash) {
                    self.nodes.pop();
                    each(known);
                    continue;
                }
                if kept < at {
                    self.arguments.copy_within(at..at + arity, kept);
                }
                kept += arity;
                let value = Value::stored(self.end() - 1);
                self.ids.insert(hash, value.0);
                each(value);
            }
        }
        self.arguments.truncate(kept);
    }

    /// Room that is never written costs nothing, and growing would copy.
    pub fn reserve(&mut self, terms: usize) {
        self.nodes.reserve(terms);
        self.arguments.reserve(2 * terms);
    }

    /// Hashing writes all over its table, so this room does cost.
    pub fn reserve_hashed(&mut self, terms: usize) {
        self.ids.reserve(terms);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use crate::value::Values;

    #[test]
    fn a_term_has_one_value_wherever_it_is_kept() {
        let (mut rng, mut values, mut made) = (fastrand::Rng::with_seed(1), Values::default(), HashMap::new());
        for step in 0..60_000 {
            if step == 20_000 {
                values.share();
            }
            let last = rng.i64(-20..[50, 3000, 40_000][step % 3]);
            let numbers: Vec<i64> =
                (0..rng.usize(..4) / 2 * rng.usize(1..3)).map(|_| rng.i64(0..3)).chain([last]).collect();
            // The last name has only dense numbers for a while, so that none of its terms is turned away at first.
            let key = (rng.u8(..if step % 3 == 0 || step > 40_000 { 5 } else { 4 }), numbers, rng.u8(..8) == 0);
            let name = values.symbol(&format!("p{}", key.0));
            let arguments: Vec<_> = key.1.iter().map(|&number| values.integer(number)).collect();
            values.prefetch_function(name, &arguments);
            if !key.2 {
                assert_eq!(values.find_function(name, &arguments), made.get(&key).copied());
            }
            let value = values.signed_function(name, &arguments, key.2);
            let text = key.1.iter().map(i64::to_string).collect::<Vec<_>>().join(",");
            assert_eq!(values.display(value), format!("{}p{}({text})", if key.2 { "-" } else { "" }, key.0));
            assert_eq!(*made.entry(key).or_insert(value), value);
        }
    }
}
