//! A session's scenario with all that is shown of it. It moves on from the last one where it can.

use std::sync::Arc;

use suppose_ui_protocol::server::Status;
use suppose_ui_protocol::{CheckAnswer, Request, Semantics};

use super::catalog::Catalog;
use super::frame::Frame;
use crate::base::KnowledgeBase;
use crate::budget::Cancellation;
use crate::error::Result;
use crate::prepared::selection::Shown;
use crate::prepared::{Conclusions, Edited, Prepared, Question};

pub struct Evaluated {
    pub frame: Frame,
    pub conclusions: Arc<Conclusions>,
    pub status: Status,
    /// The scenario under Kripke-Kleene, over which the kinds of extensor are defined, if the frame's will not do.
    for_kinds: Option<Prepared>,
}

impl Evaluated {
    /// It takes `earlier` only once the scenario has been found sound.
    pub fn new(
        catalog: Arc<Catalog>,
        request: Request,
        earlier: &mut Option<Evaluated>,
        cancellation: &Cancellation,
    ) -> Result<Self> {
        let edited = Edited::for_values(&catalog.base.compiled, &request, cancellation)?;
        let mut question = edited.question(&request, cancellation)?;
        let known = earlier
            .iter()
            .map(|earlier| &earlier.frame.catalog)
            .chain([&catalog])
            .find(|own| Arc::ptr_eq(&own.base.compiled, &edited.base));
        let catalog =
            known.cloned().unwrap_or_else(|| Arc::new(Catalog::new(Arc::new(KnowledgeBase::of(edited.base.clone())))));
        let shown = Shown::new(&mut question)?;
        question.reading()?;
        let earlier = earlier.take_if(|earlier| Arc::ptr_eq(&earlier.frame.catalog, &catalog));
        let (before, listing, for_kinds) = match earlier {
            Some(Evaluated { frame, conclusions, for_kinds, .. }) => {
                (Some(frame.prepared), conclusions.own.clone(), for_kinds)
            }
            None => (None, None, None),
        };
        let ground = before.as_ref().map(Prepared::ground);
        let prepared = Frame::prepare(&question, before)?;
        let listing = match listing.filter(|_| ground == Some(prepared.ground())) {
            None => prepared.lasting_listing(&question, &shown)?,
            kept => kept,
        };
        let conclusions = prepared.conclusions(&question, &shown, listing)?;
        let answer = prepared.standing(&question, &conclusions);
        let (kinds, for_kinds) = match kinds(&question, &prepared, for_kinds) {
            Ok((kinds, for_kinds)) => (Ok(kinds), for_kinds),
            Err(error) => (Err(error), None),
        };
        let scenario = question.scenario;
        let mut frame = Frame::new(catalog, edited, request, scenario, prepared)?;
        let mut status = build!(Status {
            semantics: answer.semantics,
            consistent: answer.consistent,
            violated: answer.violated,
            confirmed: answer.confirmed,
            refuted: answer.refuted,
            unconfirmed: answer.unconfirmed,
            hypotheses: frame.hypothesis_rows(),
            notes: answer.remarks.notes,
            warnings: answer.remarks.warnings,
        });
        match kinds {
            Ok(check) => {
                let kinds = [
                    ("extensor", check.extensor),
                    ("imperative", check.imperative),
                    ("implicative", check.implicative),
                    ("supporting", check.supporting),
                    ("foundational", check.foundational),
                ];
                status.kinds = kinds.into_iter().map(|(kind, holds)| (kind.to_owned(), holds)).collect();
                status.reasons = check.reasons;
            }
            // Kripke-Kleene can pass a limit that another semantics does not.
            Err(error) => status.notes.push(format!("The kinds of extensor are not known: {error}")),
        }
        Ok(Evaluated { frame, conclusions: Arc::new(conclusions), status, for_kinds })
    }
}

fn kinds(
    question: &Question<'_>,
    own: &Prepared,
    earlier: Option<Prepared>,
) -> Result<(CheckAnswer, Option<Prepared>)> {
    if question.semantics() == Semantics::KripkeKleene && own.world.decides_kinds(question) {
        return Ok((own.kinds(question)?, None));
    }
    let prepared = question.prepare_for_kinds(earlier)?;
    Ok((prepared.kinds(question)?, Some(prepared)))
}
