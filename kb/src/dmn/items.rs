//! The types that a model's item definitions give.

use hashbrown::HashMap;

use crate::diagnostic::{Diagnostic, closest};
use crate::fault::Fault;
use crate::feel::{Limited, Names, Type, parse_tests, tidied};
use crate::xml::Element;

const MOST_LEVELS: usize = 40;
const MOST_COMPONENTS: usize = 10_000;

pub struct Items<'a> {
    definitions: HashMap<String, &'a Element>,
    /// Each with how many components it has in all. One that is being read stands for any value inside itself.
    known: HashMap<String, (Type, usize)>,
    levels: usize,
}

impl<'a> Items<'a> {
    pub fn new(root: &'a Element) -> Items<'a> {
        let named = root.all("itemDefinition").filter_map(|own| Some((tidied(own.attribute("name")?), own)));
        Items { definitions: named.collect(), known: HashMap::new(), levels: 0 }
    }

    /// The type that an element's `typeRef` names.
    pub fn of(&mut self, element: &Element, names: &mut Names) -> Result<Type, Fault> {
        Ok(self.named(element.attribute("typeRef").unwrap_or_default(), element, names)?.0)
    }

    fn named(&mut self, written: &str, user: &Element, names: &mut Names) -> Result<(Type, usize), Fault> {
        // DMN 1.1 puts a prefix or a namespace before it.
        let (whole, last) = (tidied(written), tidied(written.rsplit([':', '}']).next().unwrap_or(written)));
        let name = if self.definitions.contains_key(&whole) { whole } else { last };
        if let Some(known) = self.known.get(&name) {
            return Ok(known.clone());
        }
        let Some(&definition) = self.definitions.get(&name) else {
            let help = closest(&name, self.definitions.keys()).map(|meant| format!("did you mean `{meant}`?"));
            let error =
                Diagnostic { help, ..Diagnostic::new(format!("the type `{written}` is not defined or not supported")) };
            return Type::named(&name).map(|own| (own, 1)).ok_or_else(|| Fault::at(user.span, error));
        };
        self.known.insert(name.clone(), (Type::named(&name).unwrap_or(Type::Any), 1));
        let read = self.defined(definition, names)?;
        self.known.insert(name, read.clone());
        Ok(read)
    }

    fn defined(&mut self, item: &Element, names: &mut Names) -> Result<(Type, usize), Fault> {
        let (name, mut fields, mut size) = (item.attribute("name").unwrap_or_default(), Vec::new(), 0);
        let too_large = || Fault::limit(item.span, format!("the type `{name}` has too many components or levels"));
        self.levels += 1;
        if self.levels > MOST_LEVELS {
            return Err(too_large());
        }
        for component in item.all("itemComponent") {
            let (own, count) = self.defined(component, names)?;
            fields.push((tidied(component.attribute("name").unwrap_or_default()), own));
            size = Some(size + count).filter(|&own| own <= MOST_COMPONENTS).ok_or_else(too_large)?;
        }
        let (mut own, size) = match item.child("typeRef") {
            _ if !fields.is_empty() => (Type::Record(fields.into()), size),
            written => self.named(written.map_or("", |own| own.text.trim()), item, names)?,
        };
        let is_list = item.attribute("isCollection") == Some("true");
        let mut limited = |base: Type, limit: &str| {
            let Some(limit) = item.child(limit) else { return Ok(base) };
            let within = |own: Diagnostic| Diagnostic {
                message: format!("the allowed values of `{name}`: {}", own.message),
                ..own
            };
            let allowed = parse_tests(limit.content(), names).map_err(|own| Fault::at(limit.span, within(own)))?;
            let text = tidied(limit.content());
            Ok(allowed.map_or(base.clone(), |allowed| Type::Limited(Limited { base, allowed, text }.into())))
        };
        own = limited(own, "allowedValues")?;
        own = limited(if is_list { Type::List(own.into()) } else { own }, "typeConstraint")?;
        self.levels -= 1;
        // A type that was read earlier brings its own levels.
        if depth(&own) > MOST_LEVELS { Err(too_large()) } else { Ok((own, size)) }
    }
}

fn depth(own: &Type) -> usize {
    1 + match own {
        Type::List(item) => depth(item),
        Type::Limited(limited) => depth(&limited.base),
        Type::Record(fields) => fields.iter().map(|own| depth(&own.1)).max().unwrap_or(0),
        _ => 0,
    }
}
