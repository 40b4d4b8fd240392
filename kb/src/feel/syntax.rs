//! The syntax tree of FEEL.

use super::datum::Datum;
use crate::syntax::{Comparison, Operator};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Literal(Datum),
    /// `?` is one too.
    Name(String),
    Path(Box<Expression>, String),
    Negated(Box<Expression>),
    Arithmetic(Operator, Box<[Expression; 2]>),
    Compare(Comparison, Box<[Expression; 2]>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    /// Each condition with its result, and the result after the last `else`.
    If(Vec<(Expression, String, Expression)>, Box<Expression>),
    /// `between` is one too.
    In(Box<Expression>, Tests),
    List(Vec<Expression>),
    Context(Vec<(String, Expression)>),
    /// Each argument may have the name of its parameter.
    Call(Box<Expression>, Vec<(Option<String>, Expression)>),
}

/// One test of a value that is given elsewhere.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unary {
    Compare(Comparison, Expression),
    /// Each end, and whether it is inside.
    Range([(Expression, bool); 2]),
    /// A value or a list to be among.
    Value(Expression),
    /// A condition with `?` in it.
    Condition(Expression),
}

/// Tests of which one has to hold, or with `is_negated`, none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tests {
    pub is_negated: bool,
    pub parts: Vec<Unary>,
}
