//! The definitions of a model, and what a reference means.

use hashbrown::HashMap;

use crate::fault::Fault;
use crate::xml::Element;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Gate,
    Basic,
    House,
    Parameter,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["gate", "basic event", "house event", "parameter"][self as usize]
    }
}

pub struct Definition<'a> {
    pub kind: Kind,
    /// Its name, or if it is private, its whole path.
    pub id: String,
    /// The path of the fault tree or component that has it, with a dot after each name.
    scope: String,
    pub element: &'a Element,
}

/// Events share one set of names, and parameters have another.
#[derive(Default)]
struct Names {
    by_id: HashMap<String, usize>,
    by_path: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Model<'a> {
    pub events: Vec<Definition<'a>>,
    pub parameters: Vec<Definition<'a>>,
    names: [Names; 2],
}

/// The children that mean something.
pub fn parts(element: &Element) -> impl Iterator<Item = &Element> {
    element.children.iter().filter(|own| !matches!(&*own.name, "label" | "attributes"))
}

/// The formula or expression of a definition, if it has one.
pub fn only_part(element: &Element) -> Result<Option<&Element>, Fault> {
    let mut all = parts(element);
    match (all.next(), all.next()) {
        (_, Some(second)) => {
            Err(Fault::new(second.span, format!("`<{}>` takes one part, and this is a second", element.name)))
        }
        (first, None) => Ok(first),
    }
}

pub fn required<'a>(element: &'a Element, attribute: &str) -> Result<&'a str, Fault> {
    element
        .attribute(attribute)
        .ok_or_else(|| Fault::new(element.span, format!("`<{}>` needs a `{attribute}`", element.name)))
}

pub fn unsupported(element: &Element, help: &str) -> Fault {
    Fault::unsupported(element.span, &format!("`<{}>` is", element.name)).help(help)
}

impl<'a> Model<'a> {
    pub fn gather(roots: &'a [Element]) -> (Self, Vec<Fault>) {
        let (mut model, mut faults) = (Model::default(), Vec::new());
        roots.iter().for_each(|root| model.container(root, "", false, &mut faults));
        (model, faults)
    }

    fn container(&mut self, container: &'a Element, scope: &str, is_private: bool, faults: &mut Vec<Fault>) {
        for element in parts(container) {
            let outcome = self.part(element, scope, is_private, faults);
            faults.extend(outcome.err());
        }
    }

    fn part(
        &mut self,
        element: &'a Element,
        scope: &str,
        is_private: bool,
        faults: &mut Vec<Fault>,
    ) -> Result<(), Fault> {
        let is_private = match element.attribute("role") {
            None => is_private,
            Some("public") => false,
            Some("private") if !scope.is_empty() => true,
            Some(_) => return Err(Fault::new(element.span, "a `role` is `public`, or inside a fault tree `private`")),
        };
        let kind = match &*element.name {
            "define-gate" => Kind::Gate,
            "define-basic-event" => Kind::Basic,
            "define-house-event" => Kind::House,
            "define-parameter" => Kind::Parameter,
            "model-data" | "define-fault-tree" | "define-component" => {
                let inner = if element.name == "model-data" {
                    String::new()
                } else {
                    format!("{scope}{}.", required(element, "name")?)
                };
                self.container(element, &inner, is_private, faults);
                return Ok(());
            }
            "include" => return Err(unsupported(element, "give each file of the model as a source of its own")),
            _ => {
                return Err(unsupported(
                    element,
                    "a model has fault trees, components, gates, basic and house events, and parameters",
                ));
            }
        };
        let name = required(element, "name")?;
        let path = format!("{scope}{name}");
        let id = if is_private { path.clone() } else { name.to_owned() };
        let (all, names) = match kind {
            Kind::Parameter => (&mut self.parameters, &mut self.names[1]),
            _ => (&mut self.events, &mut self.names[0]),
        };
        if let Some(&earlier) = names.by_id.get(&id).or(names.by_path.get(&path)) {
            let message = format!("`{id}` is defined already, as a {}", all[earlier].kind.name());
            return Err(Fault::new(element.span, message).help("keep one of the two definitions"));
        }
        names.by_id.insert(id.clone(), all.len());
        names.by_path.insert(path, all.len());
        all.push(Definition { kind, id, scope: scope.to_owned(), element });
        Ok(())
    }

    /// The place of the event, or of the parameter, that a definition means by a name. Its own container comes first.
    pub fn find(&self, name: &str, is_parameter: bool, from: &Definition<'_>) -> Option<usize> {
        let Names { by_id, by_path } = &self.names[usize::from(is_parameter)];
        by_path.get(&format!("{}{name}", from.scope)).or(by_id.get(name)).or(by_path.get(name)).copied()
    }
}
