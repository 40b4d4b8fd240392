//! One client's scenario with its history, and what that client has been told.
//!
//! A step is worked out in full before anything is kept, so one that fails changes nothing.

use std::sync::Arc;

use suppose_kb::Diagnostic;
use suppose_ui_protocol::server::{Action, ConclusionPage, Event, Previews, RulePage, RuleRow, Status, Update, View};
use suppose_ui_protocol::{Request, Scenario};

use super::catalog::Catalog;
use super::conclusions::{self, SearchResult, changes_between, pinned};
use super::evaluated::Evaluated;
use super::frame::Frame;
use super::preview::Effort;
use super::{Follower, covered, preview};
use crate::base::KnowledgeBase;
use crate::budget::{Budget, Cancellation};
use crate::error::{Error, Result};
use crate::prepared::Conclusions;
use crate::rules::WrittenId;
use crate::scenario::{self, BOTH_SIDES, DUAL_SIDE, RULE_SIDE};

const MAX_STEPS: usize = 200;
const MAX_PREVIEWS: usize = 1000;

/// A revision's number, and the base at it.
pub type Revision = (u64, Arc<KnowledgeBase>);

/// The scenarios that undo and redo move among.
#[derive(Clone)]
struct History {
    steps: Vec<Arc<Scenario>>,
    at: usize,
}

impl History {
    fn push(&mut self, scenario: Scenario) {
        if scenario != *self.steps[self.at] {
            self.steps.truncate(self.at + 1);
            self.steps.push(Arc::new(scenario));
            self.steps.drain(..self.steps.len().saturating_sub(MAX_STEPS));
            self.at = self.steps.len() - 1;
        }
    }
}

/// What the client holds.
#[derive(Default)]
struct ClientCopy {
    listing: Arc<Conclusions>,
    searched: SearchResult,
    scenario: Option<Scenario>,
    status: Option<Status>,
    page: Option<RulePage>,
    rows: Vec<RuleRow>,
    conclusions: Option<ConclusionPage>,
}

/// Updates the client's copy to `now`, and returns `now` if that changed it.
fn update_if_changed<T: Clone + PartialEq>(client: &mut Option<T>, now: Option<T>) -> Option<T> {
    (*client != now).then(|| client.clone_from(&now)).and(now)
}

/// One live connection's state.
pub struct Session {
    catalog: Arc<Catalog>,
    revision: u64,
    limits: Request,
    history: History,
    view: View,
    current: Option<Evaluated>,
    client: ClientCopy,
}

fn refuse<T>(message: &str) -> Result<T> {
    Err(Error::usage(Diagnostic::new(message)))
}

fn toggle(entries: &mut Vec<String>, entry: &str) {
    if entries.extract_if(.., |other| other.trim() == entry.trim()).count() == 0 {
        entries.push(entry.trim().to_owned());
    }
}

fn toggle_between(entries: &mut Vec<String>, opposites: &mut Vec<String>, entry: &str) {
    opposites.retain(|other| other.trim() != entry.trim());
    toggle(entries, entry);
}

/// Adds or takes out a supposed value, in place of any with the same left side.
fn toggle_value(entries: &mut Vec<String>, entry: &str) {
    let left = |text: &str| crate::edits::split_supposal(text).map(|own| own.0.to_owned());
    entries.retain(|other| other.trim() == entry.trim() || left(other) != left(entry));
    toggle(entries, entry);
}

impl Session {
    /// A session with the empty scenario. Each step gets the limits of `limits`.
    pub fn new((revision, base): Revision, limits: Request) -> Self {
        let (catalog, history) = (Arc::new(Catalog::new(base)), History { steps: vec![Arc::default()], at: 0 });
        Session {
            catalog,
            revision,
            limits,
            history,
            view: View::default(),
            current: None,
            client: ClientCopy::default(),
        }
    }

    fn request(&self, scenario: &Scenario) -> Request {
        let mut request = self.limits.clone();
        request.scenario = scenario.clone();
        request
    }

    /// It may use up the current result, which is worked out again if this step then fails.
    fn evaluate(
        &mut self,
        catalog: Arc<Catalog>,
        scenario: &Scenario,
        cancellation: &Cancellation,
    ) -> Result<Evaluated> {
        Evaluated::new(catalog, self.request(scenario), &mut self.current, cancellation)
    }

    fn frame(&mut self, cancellation: &Cancellation) -> Result<&mut Frame> {
        let current = match self.current.take() {
            Some(current) => current,
            None => self.evaluate(self.catalog.clone(), &self.history.steps[self.history.at].clone(), cancellation)?,
        };
        Ok(&mut self.current.insert(current).frame)
    }

    /// Adds or takes out a setting, in place of any for the same atom.
    fn toggle_setting(&self, scenario: &mut Scenario, literal: &str) -> Result<()> {
        let rules = self.catalog.rules();
        let mut scratch = scenario::Scenario::resolve(rules, &Scenario::default())?;
        let mut spelled = |text: &str| {
            let entries = scratch.literals(rules, text)?;
            Ok::<_, Error>(entries.iter().map(|entry| scratch.text(entry)).collect::<Vec<_>>().join(";"))
        };
        let (wanted, mut was_set) = (spelled(literal)?, false);
        scenario.set.retain(|other| {
            let other = spelled(other).unwrap_or_default();
            was_set |= other == wanted;
            other.trim_start_matches('-') != wanted.trim_start_matches('-')
        });
        scenario.set.extend((!was_set).then(|| literal.trim().to_owned()));
        Ok(())
    }

    /// Unmarks the sides if all are marked, and otherwise marks them, with the fewest entries that say so.
    fn toggle_mark(&self, scenario: &mut Scenario, entry: &str) -> Result<()> {
        let rules = self.catalog.rules();
        let named = build!(Scenario { mark: vec![entry.to_owned()] });
        let named = scenario::Scenario::resolve(rules, &named)?.marks.added;
        let Some((leaf, sides)) = named.into_iter().find_map(|(at, sides)| Some((self.catalog.leaf(at)?, sides)))
        else {
            return refuse("that occurrence cannot be marked");
        };
        let marks = scenario::Scenario::resolve(rules, scenario)?.marks;
        let (now, usual) = (marks.sides(leaf), scenario::Marks::named(marks.named).sides(leaf));
        let wanted = if now & sides == sides { now & !sides } else { now | sides };
        let id = rules.occurrence_id(leaf.occurrence);
        for (entries, sides) in [(&mut scenario.mark, wanted & !usual), (&mut scenario.unmark, usual & !wanted)] {
            entries.retain(|other| other.split(':').next().map(str::trim) != Some(&id));
            let suffixes = [(BOTH_SIDES, ""), (RULE_SIDE, ":rule"), (DUAL_SIDE, ":dual")];
            entries.extend(suffixes.iter().filter(|one| one.0 == sides).map(|(_, suffix)| format!("{id}{suffix}")));
        }
        Ok(())
    }

    /// Answers a message. `other` is the revision that it needs: the newest for `follow`, and the one that a `load`
    /// names.
    pub fn handle(
        &mut self,
        action: Action,
        view: Option<View>,
        other: Option<Revision>,
        cancellation: &Cancellation,
    ) -> Result<Event> {
        let (mut history, mut stale) = (self.history.clone(), Vec::new());
        let (mut revision, mut catalog) = (self.revision, self.catalog.clone());
        let other = other.filter(|other| other.0 != self.revision);
        match action {
            Action::View => {}
            Action::Toggle { assume: None, set: None, mark: None, value: None, waive: None, fail: None, .. } => {
                return refuse("`toggle` needs `assume`, `set`, `mark`, `value`, `waive` or `fail`");
            }
            Action::Toggle { assume, set, mark, value, waive, fail, .. } => {
                let mut scenario = Scenario::clone(&history.steps[history.at]);
                assume.iter().for_each(|hypothesis| toggle(&mut scenario.assume, hypothesis));
                set.iter().try_for_each(|literal| self.toggle_setting(&mut scenario, literal))?;
                mark.iter().try_for_each(|entry| self.toggle_mark(&mut scenario, entry))?;
                value.iter().for_each(|supposal| toggle_value(&mut scenario.value, supposal));
                waive.iter().for_each(|condition| toggle_between(&mut scenario.waive, &mut scenario.fail, condition));
                fail.iter().for_each(|condition| toggle_between(&mut scenario.fail, &mut scenario.waive, condition));
                history.push(scenario);
            }
            Action::Load { mut scenario, .. } => {
                if let Some((_, old)) = other {
                    (scenario, stale) = Follower::new(&old, &catalog.base).follow(&scenario);
                }
                history.push(scenario);
            }
            Action::Undo => history.at = history.at.saturating_sub(1),
            Action::Redo => history.at = (history.at + 1).min(history.steps.len() - 1),
            Action::Follow => {
                if let Some((number, new)) = other {
                    let follower = Follower::new(&self.catalog.base, &new);
                    stale = follower.follow(&history.steps[history.at]).1;
                    history.steps.iter_mut().for_each(|step| *step = Arc::new(follower.follow(step).0));
                    (revision, catalog) = (number, Arc::new(Catalog::new(new)));
                }
            }
            _ if view.is_some() => return refuse("a question cannot change the view"),
            question => return self.answer(question, cancellation),
        }
        let scenario = &history.steps[history.at];
        let same = revision == self.revision && *scenario == self.history.steps[self.history.at];
        let mut fresh = match self.current {
            Some(_) if same => None,
            _ => Some(self.evaluate(catalog.clone(), scenario, cancellation)?),
        };
        let evaluated = fresh.as_mut().or(self.current.as_mut()).expect("one of the two is there");
        let mut update = describe(evaluated, view.as_ref().unwrap_or(&self.view), &mut self.client, cancellation)?;
        (update.revision, update.stale) = (revision, stale);
        (update.can_undo, update.can_redo) = (history.at > 0, history.at + 1 < history.steps.len());
        (self.revision, self.catalog, self.history) = (revision, catalog, history);
        self.current = fresh.or(self.current.take());
        self.view = view.unwrap_or_else(|| std::mem::take(&mut self.view));
        Ok(Event::Update(Box::new(update)))
    }

    fn answer(&mut self, question: Action, cancellation: &Cancellation) -> Result<Event> {
        match question {
            Action::Instances { rule, search, .. } => {
                self.frame(cancellation)?.instances(&rule, &search).map(Event::Instances)
            }
            Action::Picture { atom, radius, .. } => {
                let budget = Budget::new(&self.limits, cancellation)?;
                let frame = self.frame(cancellation)?;
                let mut wired = frame.wired_around(&atom, cancellation)?;
                wired.as_mut().unwrap_or(frame).picture(&atom, radius.unwrap_or(2), &budget).map(Event::Picture)
            }
            Action::Preview { assume, .. } if assume.len() > MAX_PREVIEWS => {
                refuse(&format!("at most {MAX_PREVIEWS} hypotheses can be previewed at once"))
            }
            Action::Preview { assume, overrides, .. } => {
                super::validate(&self.catalog.base, &build!(Scenario { assume: assume.clone() }))?;
                self.preview(&assume, overrides, Effort::Full, cancellation)
            }
            _ => refuse("this release does not know that message"),
        }
    }

    fn preview(
        &self,
        candidates: &[String],
        overrides: Option<bool>,
        effort: Effort,
        cancellation: &Cancellation,
    ) -> Result<Event> {
        let mut request = self.request(&self.history.steps[self.history.at]);
        request.scenario.overrides = overrides.unwrap_or(request.scenario.overrides);
        let previews = preview::previews(&self.catalog.base, &request, candidates, effort, cancellation)?;
        Ok(Event::Previews(build!(Previews { previews })))
    }

    /// What assuming each ground condition in view would do, for those that are not assumed either way. In a large base it
    /// leaves out those that would reach very many cases.
    pub fn previews_in_view(&self, cancellation: &Cancellation) -> Result<Option<Event>> {
        let conditions = self.client.rows.iter().flat_map(|row| &row.parts).filter_map(|part| part.condition.as_ref());
        let open = conditions.filter(|one| one.matches.is_none() && one.assumed.is_empty() && one.denied.is_empty());
        let candidates: Vec<_> =
            open.map(|one| format!("{}@{}", one.literal.literal, one.id)).take(MAX_PREVIEWS).collect();
        (!candidates.is_empty()).then(|| self.preview(&candidates, None, Effort::Brief, cancellation)).transpose()
    }
}

fn rules_in_view(frame: &mut Frame, view: &View, budget: &Budget) -> Result<Option<RulePage>> {
    let Some(window) = &view.rules else { return Ok(None) };
    let (listed, total) = (frame.catalog.listed(view, &window.search, budget)?, frame.catalog.rules().written.len());
    let matching = listed.as_ref().map_or(total, Vec::len);
    let (range, view) = (covered(window, matching), &frame.focused(view));
    let row =
        |at| budget.check().map(|()| frame.rule_row(listed.as_ref().map_or(WrittenId::new(at), |ids| ids[at]), view));
    let rows: Vec<RuleRow> = range.clone().map(row).collect::<Result<_>>()?;
    let ids = rows.iter().map(|row| row.id.clone()).collect();
    Ok(Some(build!(RulePage { total, matching, first: range.start, ids, rows })))
}

/// What the client lacks of a state. `client` changes only if this succeeds.
fn describe(
    evaluated: &mut Evaluated,
    view: &View,
    client: &mut ClientCopy,
    cancellation: &Cancellation,
) -> Result<Update> {
    let Evaluated { frame, conclusions: listing, status, .. } = evaluated;
    let budget = Budget::new(&frame.request, cancellation)?;
    let mut page = rules_in_view(frame, view, &budget)?;
    let mut update = Update::default();
    if let Some(window) = &view.conclusions {
        let mut page = conclusions::page(listing, frame, window, &mut client.searched, &budget)?;
        page.pinned = pinned(frame, &view.pinned);
        update.conclusions = update_if_changed(&mut client.conclusions, Some(page));
    } else {
        update.changes = changes_between(&client.listing, listing);
        (client.listing, client.conclusions) = (listing.clone(), None);
    }
    let rows = page.as_mut().map(|page| std::mem::take(&mut page.rows)).unwrap_or_default();
    let changed: Vec<RuleRow> = rows.iter().filter(|row| !client.rows.contains(row)).cloned().collect();
    update.rules = update_if_changed(&mut client.page, page.clone()).or(page.filter(|_| !changed.is_empty()));
    if let Some(page) = &mut update.rules {
        page.rows = changed;
    }
    client.rows = rows;
    update.scenario = update_if_changed(&mut client.scenario, Some(frame.request.scenario.clone()));
    update.status = update_if_changed(&mut client.status, Some(status.clone()));
    Ok(update)
}
