//! Terms and regions in words: equations, disequalities and inequalities.

use hashbrown::HashMap;
use suppose_kb::internal::{Comparison, Symbol, Values};

use super::linear::{Fraction, Inequality, Sum};
use super::region::{Exception, Region, Sort};
use super::term::{ANY, Term, Variable};

/// A condition, in two halves around a sign that has an opposite.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub left: String,
    signs: [&'static str; 2],
    right: String,
}

impl Statement {
    fn comparing(left: String, comparison: Comparison, right: String) -> Self {
        Statement { left, signs: [comparison.text(), comparison.opposite().text()], right }
    }

    pub fn text(&self, negated: bool) -> String {
        format!("{} {} {}", self.left, self.signs[usize::from(negated)], self.right)
    }
}

/// What the variables of one region are called.
#[derive(Clone)]
pub struct Names<'v> {
    pub values: &'v Values,
    pub texts: HashMap<Variable, String>,
    /// The names in use around it.
    pub taken: Vec<String>,
}

impl<'v> Names<'v> {
    pub fn new(values: &'v Values, taken: Vec<String>) -> Self {
        Names { values, texts: HashMap::new(), taken }
    }

    /// Names a variable after `hint` if it can. `None` if the variable has a name already.
    pub fn introduce(&mut self, variable: Variable, hint: Symbol) -> Option<String> {
        (!self.texts.contains_key(&variable)).then_some(())?;
        let hint = self.values.text(hint);
        let stems = if hint.is_empty() { &["Y", "Z", "U", "V", "W"][..] } else { &[hint] };
        let numbered = (2..).map(|number| format!("{}{number}", stems[0]));
        let name = stems.iter().map(|&stem| stem.to_owned()).chain(numbered).find(|own| !self.taken.contains(own))?;
        self.taken.push(name.clone());
        self.texts.insert(variable, name.clone());
        Some(name)
    }

    /// Names the variables of some terms that have no name yet, and lists those names.
    pub fn introduce_all(&mut self, terms: &[Term]) -> Vec<String> {
        let mut new = Vec::new();
        terms.iter().for_each(|term| term.each_variable(&mut |own| new.extend(self.introduce(own, Symbol::EMPTY))));
        new
    }

    /// Names the variables that are whole columns after those. Gives the other columns as equations, and the further
    /// names that these bring.
    pub fn equations(&mut self, terms: &[Term], columns: &[String]) -> (Vec<Statement>, Vec<String>) {
        let mut rest = Vec::new();
        for (term, column) in terms.iter().zip(columns) {
            match term {
                Term::Variable(variable) if !self.texts.contains_key(variable) => {
                    self.texts.insert(*variable, column.clone());
                }
                _ => rest.push((term, column.clone())),
            }
        }
        let new = self.introduce_all(&terms[..columns.len()]);
        let equation = |(term, column): (&Term, String)| match term {
            Term::Variable(_) => Statement::comparing(self.term(term), Comparison::Equal, column),
            _ => Statement::comparing(column, Comparison::Equal, self.term(term)),
        };
        (rest.into_iter().map(equation).filter(|own| own.left != own.right).collect(), new)
    }

    pub fn term(&self, term: &Term) -> String {
        self.spelled(term, &|variable| self.texts[&variable].clone())
    }

    fn spelled(&self, term: &Term, name: &dyn Fn(Variable) -> String) -> String {
        match term {
            Term::Value(value) => self.values.display(*value),
            Term::Variable(variable) => name(*variable),
            Term::Compound(own, parts) => {
                let comma = if *own == Symbol::EMPTY && parts.len() == 1 { "," } else { "" };
                let parts: Vec<String> = parts.iter().map(|part| self.spelled(part, name)).collect();
                format!("{}({}{comma})", self.values.text(*own), parts.join(","))
            }
        }
    }

    /// The texts of some terms once an exception's equations hold. Its own variables are `_`, or `_A` if repeated.
    pub fn excepted(&self, terms: &[Term], exception: &Exception) -> Vec<String> {
        let bound = |variable| exception.iter().find(|own| own.0 == variable).map(|own| &own.1);
        let mut own = Vec::new();
        for term in terms {
            term.each_variable(&mut |variable| {
                bound(variable).into_iter().for_each(|term| term.each_variable(&mut |any| own.push(any)))
            });
        }
        let inner = |variable: Variable| match variable.checked_sub(ANY) {
            None => self.texts[&variable].clone(),
            Some(_) if own.iter().filter(|&&any| any == variable).count() == 1 => "_".to_owned(),
            Some(number @ 0..26) => format!("_{}", char::from(b'A' + number as u8)),
            Some(number) => format!("_A{number}"),
        };
        let outer = |variable| bound(variable).map_or_else(|| inner(variable), |term| self.spelled(term, &inner));
        terms.iter().map(|term| self.spelled(term, &outer)).collect()
    }

    pub fn disequality(&self, exception: &Exception) -> Statement {
        let variables: Vec<Term> = exception.iter().map(|own| Term::Variable(own.0)).collect();
        let mut sides = [variables.iter().map(|own| self.term(own)).collect(), self.excepted(&variables, exception)];
        if let [(_, Term::Variable(_))] = exception[..] {
            sides.reverse();
        }
        let [left, right] =
            sides.map(|side| if let [one] = &side[..] { one.clone() } else { format!("({})", side.join(",")) });
        Statement::comparing(left, Comparison::NotEqual, right)
    }

    /// The inequalities, and the sorts that neither they nor the names in `numbers` imply.
    pub fn numeric(&self, region: &Region, numbers: &[String]) -> Vec<Statement> {
        let mut found = Vec::new();
        for &(variable, sort) in &region.sorts {
            let left = self.texts[&variable].clone();
            if !numbers.contains(&left) && !region.inequalities.iter().any(|own| own.has(variable)) {
                let signs = if sort == Sort::Number { ["is", "is not"] } else { ["is not", "is"] };
                found.push(Statement { left, signs, right: "a number".into() });
            }
        }
        let mut all: Vec<&Inequality> = region.inequalities.iter().collect();
        all.sort_by_key(|own| (own.sum.terms.len(), own.sum.terms[0].0, -own.sum.terms[0].1.sign()));
        for own in &all {
            let is_equation = all.iter().any(|other| own.meets(other));
            if !is_equation || own.sum.terms[0].1.sign() > 0 {
                found.push(self.inequality(own, is_equation));
            }
        }
        found
    }

    pub fn conditions(&self, region: &Region, numbers: &[String]) -> Vec<Statement> {
        let mut disequalities: Vec<_> =
            region.exceptions.iter().map(|own| (own.len(), own[0].0, self.disequality(own))).collect();
        disequalities.sort_by(|one, other| (one.0, one.1, &one.2.right).cmp(&(other.0, other.1, &other.2.right)));
        self.numeric(region, numbers).into_iter().chain(disequalities.into_iter().map(|own| own.2)).collect()
    }

    /// One variable stands alone on the left if decimals can say so, and else the fractions are multiplied out.
    fn inequality(&self, inequality: &Inequality, is_equation: bool) -> Statement {
        let sum = &inequality.sum;
        let alone = |&(variable, coefficient): &(Variable, Fraction)| (variable, sum.times(coefficient.inverse()));
        let (subject, scaled) = sum.terms.iter().map(alone).find(|own| own.1.is_decimal()).unwrap_or_else(|| {
            let (subject, scaled) = alone(&sum.terms[0]);
            let whole = |by: Fraction, own: Fraction| by.times(own.times(by).denominator());
            (subject, scaled.times(scaled.fractions().fold(Fraction::ONE, whole)))
        });
        let comparison = match (is_equation, inequality.is_strict) {
            (true, _) => Comparison::Equal,
            (_, true) => Comparison::Greater,
            (_, false) => Comparison::GreaterOrEqual,
        };
        let left = Sum::variable(subject).times(scaled.coefficient(subject));
        let right = left.clone().plus(Fraction::MINUS_ONE, &scaled);
        let comparison = if sum.coefficient(subject).sign() > 0 { comparison } else { comparison.flipped() };
        Statement::comparing(self.sum(&left), comparison, self.sum(&right))
    }

    fn sum(&self, sum: &Sum) -> String {
        let mut parts: Vec<(i128, String)> = Vec::new();
        for &(variable, by) in &sum.terms {
            let name = &self.texts[&variable];
            parts.push((
                by.sign(),
                if by.abs() == Fraction::ONE { name.clone() } else { format!("{} * {name}", by.abs()) },
            ));
        }
        if parts.is_empty() || sum.constant != Fraction::ZERO {
            parts.push((sum.constant.sign(), sum.constant.abs().to_string()));
        }
        parts.sort_by_key(|own| own.0 < 0);
        let signed = |(at, (sign, text)): (usize, &(i128, String))| {
            [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(*sign < 0)].to_owned() + text
        };
        parts.iter().enumerate().map(signed).collect()
    }
}
