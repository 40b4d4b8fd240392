//! Terms with variables, and their unification. Every walk counts its steps, since shared parts can make a term vast.

use hashbrown::HashMap;
use suppose_kb::internal::{Shape, Symbol, Value, Values};

use crate::budget::Budget;
use crate::rules::{Calculator, Expression, MAX_TERM_SIZE, Slot};

/// Terms are printed and compared by recursion.
pub const MAX_DEPTH: u16 = 1000;

/// Why the search cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Steps,
    Budget,
    TermSize,
}

pub type Within<T> = Result<T, Exhausted>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Ground(Value),
    /// The place of its value. One with no value is there itself.
    Variable(u32),
    /// The place of its functor, which its arguments follow.
    Compound(u32),
    Functor(Symbol, u32),
}

/// A state to come back to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    cells: usize,
    trail: usize,
}

pub struct Heap<'a> {
    pub calculator: Calculator,
    cells: Vec<Cell>,
    trail: Vec<u32>,
    steps: u64,
    most_steps: u64,
    budget: &'a Budget,
    /// Whether the occurs check has stopped a unification.
    pub has_refused_cycle: bool,
}

impl<'a> Heap<'a> {
    pub fn new(calculator: Calculator, most_steps: u64, budget: &'a Budget) -> Self {
        let (cells, trail) = Default::default();
        Heap { calculator, cells, trail, steps: 0, most_steps, budget, has_refused_cycle: false }
    }

    pub fn values(&self) -> &Values {
        &self.calculator.values
    }

    pub fn step(&mut self) -> Within<()> {
        self.steps += 1;
        self.budget.check_at(self.steps as usize).map_err(|_| Exhausted::Budget)?;
        if self.steps > self.most_steps { Err(Exhausted::Steps) } else { Ok(()) }
    }

    pub fn mark(&self) -> Mark {
        Mark { cells: self.cells.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).for_each(|at| self.cells[at as usize] = Cell::Variable(at));
        self.cells.truncate(mark.cells);
    }

    /// New variables for a clause, and the place of the first.
    pub fn frame(&mut self, count: usize) -> Within<u32> {
        let first = self.cells.len() as u32;
        self.cells.extend((first..).take(count).map(Cell::Variable));
        (0..count / 4).try_for_each(|_| self.step()).map(|()| first)
    }

    pub fn follow(&mut self, mut cell: Cell) -> Within<Cell> {
        while let Cell::Variable(at) = cell
            && self.cells[at as usize] != cell
        {
            cell = self.cells[at as usize];
            if let Cell::Variable(_) = cell {
                self.step()?;
            }
        }
        Ok(cell)
    }

    /// A term of a clause, with the variables of `frame`.
    pub fn build(&mut self, term: &Expression, frame: u32) -> Within<Cell> {
        let (name, parts) = match term {
            Expression::Value(value) => return Ok(Cell::Ground(*value)),
            Expression::Variable(slot) => return self.follow(Cell::Variable(frame + slot.0)),
            Expression::Function(name, parts) => (*name, parts),
            _ => unreachable!("calculations are steps of their own"),
        };
        self.step()?;
        let parts = parts.iter().map(|part| self.build(part, frame)).collect::<Within<Vec<_>>>()?;
        let values = &mut self.calculator.values;
        let small = |part: &Cell| match *part {
            Cell::Ground(own) if values.depth(own) < MAX_DEPTH && values.size(own) < MAX_TERM_SIZE => Some(own),
            _ => None,
        };
        if let Some(arguments) = parts.iter().map(small).collect::<Option<Vec<_>>>() {
            return Ok(Cell::Ground(values.function(name, &arguments)));
        }
        let place = self.cells.len() as u32;
        self.cells.push(Cell::Functor(name, parts.len() as u32));
        self.cells.extend(parts);
        Ok(Cell::Compound(place))
    }

    fn functor(&self, cell: Cell) -> Option<Cell> {
        match cell {
            Cell::Compound(at) => Some(self.cells[at as usize]),
            Cell::Ground(value) => match self.values().shape(value) {
                Shape::Function { name, arguments, negative: false } => {
                    Some(Cell::Functor(name, arguments.len() as u32))
                }
                _ => None,
            },
            _ => None,
        }
    }

    pub fn arguments(&self, cell: Cell) -> impl DoubleEndedIterator<Item = Cell> {
        let count = if let Some(Cell::Functor(_, count)) = self.functor(cell) { count as usize } else { 0 };
        (0..count).map(move |position| match cell {
            Cell::Compound(at) => self.cells[at as usize + 1 + position],
            Cell::Ground(value) => Cell::Ground(self.values().arguments(value)[position]),
            _ => unreachable!("it has no arguments"),
        })
    }

    /// Visits a term from left to right, with a functor for each part that is not stored as a value.
    pub fn walk(&mut self, term: Cell, visit: &mut dyn FnMut(Cell)) -> Within<()> {
        let mut pending = vec![term];
        while let Some(cell) = pending.pop() {
            self.step()?;
            match self.follow(cell)? {
                compound @ Cell::Compound(at) => {
                    visit(self.cells[at as usize]);
                    pending.extend(self.arguments(compound).rev());
                }
                leaf => visit(leaf),
            }
        }
        Ok(())
    }

    pub fn is_ground(&mut self, term: Cell) -> Within<bool> {
        let mut is_ground = true;
        self.walk(term, &mut |cell| is_ground &= !matches!(cell, Cell::Variable(_))).map(|()| is_ground)
    }

    /// A list that two terms share only if they are the same up to the names of their variables.
    pub fn outline(&mut self, term: Cell) -> Within<Vec<Cell>> {
        let (mut outline, mut numbers) = (Vec::new(), HashMap::new());
        self.walk(term, &mut |cell| {
            let next = Cell::Variable(numbers.len() as u32);
            outline.push(if let Cell::Variable(at) = cell { *numbers.entry(at).or_insert(next) } else { cell });
        })?;
        Ok(outline)
    }

    /// After a failure, some variables may still be bound.
    pub fn unify(&mut self, one: Cell, other: Cell) -> Within<bool> {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            self.step()?;
            let (place, term) = match (self.follow(one)?, self.follow(other)?) {
                (one, other) if one == other => continue,
                // The younger points to the older, which keeps chains short.
                (Cell::Variable(one), Cell::Variable(other)) => (one.max(other), Cell::Variable(one.min(other))),
                (Cell::Variable(place), term) | (term, Cell::Variable(place)) => (place, term),
                (Cell::Ground(_), Cell::Ground(_)) => return Ok(false),
                (one, other) if self.functor(one) != self.functor(other) => return Ok(false),
                (one, other) => {
                    pending.extend(self.arguments(one).rev().zip(self.arguments(other).rev()));
                    continue;
                }
            };
            let mut occurs = false;
            if let Cell::Compound(_) = term {
                self.walk(term, &mut |cell| occurs |= cell == Cell::Variable(place))?;
            }
            if occurs {
                self.has_refused_cycle = true;
                return Ok(false);
            }
            self.cells[place as usize] = term;
            self.trail.push(place);
        }
        Ok(true)
    }

    /// A term as it stands. `variables` numbers those that have no value.
    pub fn resolve(&mut self, term: Cell, variables: &mut HashMap<u32, Slot>) -> Within<Expression> {
        let mut parts = Vec::new();
        self.walk(term, &mut |cell| parts.push(cell))?;
        let (mut built, mut size): (Vec<(Expression, u16)>, u64) = Default::default();
        for &cell in &parts {
            let next = Slot::new(variables.len());
            if let Cell::Variable(at) = cell {
                variables.entry(at).or_insert(next);
            }
        }
        for cell in parts.into_iter().rev() {
            let values = &mut self.calculator.values;
            size += if let Cell::Ground(value) = cell { values.size(value).into() } else { 1 };
            let own = match cell {
                Cell::Ground(value) => (Expression::Value(value), values.depth(value)),
                Cell::Variable(at) => (Expression::Variable(variables[&at]), 0),
                Cell::Functor(name, count) => {
                    let (parts, depths): (_, Vec<u16>) = built.drain(built.len() - count as usize..).rev().unzip();
                    (Expression::function(values, name, parts), depths.into_iter().max().unwrap_or(0) + 1)
                }
                Cell::Compound(_) => unreachable!("a walk gives its functor"),
            };
            if own.1 > MAX_DEPTH || size > MAX_TERM_SIZE.into() {
                return Err(Exhausted::TermSize);
            }
            built.push(own);
        }
        Ok(built.remove(0).0)
    }

    /// `None` if it has a variable with no value.
    pub fn value(&mut self, term: Cell) -> Within<Option<Value>> {
        match self.follow(term)? {
            Cell::Ground(value) => Ok(Some(value)),
            Cell::Variable(_) => Ok(None),
            compound => Ok(self.resolve(compound, &mut HashMap::new())?.as_value()),
        }
    }
}
