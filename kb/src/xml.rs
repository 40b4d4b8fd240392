//! An XML document as a tree. Nothing that it refers to is ever read.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::fault::Fault;
use crate::span::Span;
use crate::stop::Stop;
use crate::text::normalised;

const MOST_LEVELS: usize = 100;

#[derive(Debug, Default)]
pub struct Element {
    /// Without its prefix.
    pub name: String,
    /// Each name with its prefix.
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
    /// Its opening tag.
    pub span: Span,
}

impl Element {
    pub fn parse(text: &str, source: u32, stop: &Stop) -> Result<Element, Fault> {
        Element::read(text, source, false, stop)
    }

    /// A DOCTYPE that declares nothing is passed over.
    pub fn parse_with_bare_doctype(text: &str, source: u32, stop: &Stop) -> Result<Element, Fault> {
        Element::read(text, source, true, stop)
    }

    fn read(text: &str, source: u32, takes_doctype: bool, stop: &Stop) -> Result<Element, Fault> {
        let (mut reader, mut open, mut steps) = (Reader::from_str(text), vec![Element::default()], 0);
        let at = |offset: u64| {
            (0..=text.len().min(offset as usize)).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0) as u32
        };
        loop {
            let (start, event) = (at(reader.buffer_position()), reader.read_event());
            let span = Span { source, start, end: at(reader.buffer_position()).max(start) };
            let broken =
                |cause: &dyn std::fmt::Display| Fault::new(span, format!("this is not well-formed XML: {cause}"));
            stop.step(&mut steps).map_err(|stopped| Fault::at(span, stopped))?;
            let (depth, inner) = (open.len(), open.last_mut().expect("the document stays open"));
            match event.map_err(|error| broken(&error))? {
                Event::Start(_) if depth > MOST_LEVELS => {
                    return Err(Fault::limit(
                        span,
                        format!("the elements nest deeper than the limit of {MOST_LEVELS} levels"),
                    ));
                }
                Event::Start(tag) => open.push(Element::opened(&tag, span).map_err(|error| broken(&error))?),
                Event::Empty(tag) => inner.children.push(Element::opened(&tag, span).map_err(|error| broken(&error))?),
                Event::End(_) => {
                    let mut closed = open.pop().expect("the reader matches the tags");
                    closed.text = normalised(closed.text);
                    open.last_mut().expect("the document stays open").children.push(closed);
                }
                Event::Text(own) => inner.text += &own.into_inner(),
                Event::CData(own) => inner.text += &own.into_inner(),
                Event::GeneralRef(own) => match own.resolve_char_ref().map_err(|error| broken(&error))? {
                    Some(character) => inner.text.push(character),
                    None => {
                        inner.text +=
                            resolve_predefined_entity(&own).ok_or_else(|| broken(&"it has an unknown entity"))?
                    }
                },
                Event::DocType(_) if takes_doctype && !text[span.start as usize..span.end as usize].contains('[') => {}
                Event::DocType(_) => {
                    return Err(Fault::unsupported(span, "a DOCTYPE, and so any entity of its own, is"));
                }
                Event::Eof if depth > 1 => {
                    return Err(Fault::new(inner.span, format!("the file ends before `<{}>` is closed", inner.name)));
                }
                Event::Eof if inner.children.len() == 1 => return Ok(inner.children.remove(0)),
                Event::Eof => {
                    return Err(Fault::new(Span { start: 0, end: 0, source }, "this is not one XML document"));
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
            }
        }
    }

    fn opened(tag: &BytesStart<'_>, span: Span) -> quick_xml::Result<Element> {
        let mut attributes = Vec::new();
        // Looking for doubled attributes would be quadratic.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?.into_owned();
            attributes.push((attribute.key.into_inner().to_owned(), normalised(value)));
        }
        Ok(Element { name: tag.local_name().into_inner().to_owned(), attributes, span, ..Element::default() })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|own| own.0 == name).map(|own| own.1.trim()).filter(|own| !own.is_empty())
    }

    /// An attribute under any prefix, such as `xsi:type`.
    pub fn prefixed(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|own| own.0.split_once(':').is_some_and(|own| own.1 == name))
            .map(|own| own.1.trim())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> + Clone {
        self.children.iter().filter(move |own| own.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|own| own.name == name)
    }

    /// What its `<text>` has.
    pub fn content(&self) -> &str {
        self.child("text").map_or("", |own| own.text.trim())
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Element)) {
        visit(self);
        self.children
            .iter()
            .filter(|own| !matches!(&*own.name, "DMNDI" | "extensionElements"))
            .for_each(|own| own.walk(visit));
    }
}
