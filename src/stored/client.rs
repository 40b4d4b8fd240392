//! Sends requests of the HTTP API to a server, or straight to a data folder.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::de::DeserializeOwned;
use suppose_api::Library;
use suppose_ui_protocol::server::{Identity, Problem, Role};

use super::{StoreOptions, data_folder, variable};
use crate::failure::{BAD_INPUT, BAD_USAGE, FAILED, Failure, LIMIT};

const CONNECT_PATIENCE: Duration = Duration::from_secs(10);
const ANSWER_PATIENCE: Duration = Duration::from_secs(600);

pub enum Client {
    Folder(Box<Library>),
    Server { agent: ureq::Agent, url: String, token: Option<String> },
}

/// A name as part of a path or a query.
pub fn escaped(name: &str) -> String {
    const UNSAFE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
    utf8_percent_encode(name, UNSAFE).to_string()
}

/// A stored base, or one revision of it.
#[derive(Clone)]
pub struct Reference {
    pub name: String,
    pub revision: Option<u64>,
}

impl std::str::FromStr for Reference {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.strip_prefix("kb:").unwrap_or(text);
        let (name, revision) = text.split_once('@').map_or((text, None), |(name, revision)| (name, Some(revision)));
        let number = |text: &str| text.parse().map_err(|_| format!("the revision `{text}` is not a number"));
        suppose_kb::store::check_base_name(name).map_err(|error| error.to_string())?;
        Ok(Reference { name: name.to_owned(), revision: revision.map(number).transpose()? })
    }
}

impl Reference {
    /// The path of one of the base's routes, with the revision if there is one.
    pub fn target(&self, rest: &str) -> String {
        let query = self.revision.map(|revision| format!("?revision={revision}")).unwrap_or_default();
        format!("/kbs/{}{rest}{query}", escaped(&self.name))
    }
}

/// A base that is about to be changed, which can only be at its newest revision.
pub fn newest(text: &str) -> Result<Reference, String> {
    Some(text.parse::<Reference>()?)
        .filter(|base| base.revision.is_none())
        .ok_or("give the name alone, with no @".into())
}

impl From<&Problem> for Failure {
    fn from(problem: &Problem) -> Self {
        let (status, help) = match problem.kind.rsplit(':').next() {
            Some("limit" | "too-large" | "too-many" | "busy") => (LIMIT, None),
            Some("usage") => (BAD_USAGE, None),
            Some("failed") => (FAILED, None),
            Some("unauthorized") => (BAD_INPUT, Some("give it with --token or SUPPOSE_TOKEN".to_owned())),
            _ => (BAD_INPUT, None),
        };
        let mut failure = Failure::new(status, &problem.detail);
        failure.diagnostics[0].help = help;
        if !problem.diagnostics.is_empty() {
            failure.diagnostics.clone_from(&problem.diagnostics);
        }
        failure
    }
}

impl From<suppose_api::Error> for Failure {
    fn from(error: suppose_api::Error) -> Self {
        error.problem().into()
    }
}

/// Where the options say that the stored bases are.
pub enum Place {
    Folder(PathBuf),
    Server(String),
}

impl Place {
    /// With `creates`, the folder may be missing.
    pub fn of(options: &StoreOptions, creates: bool) -> Result<Place, Failure> {
        let server = options.server.clone().or_else(|| variable("SUPPOSE_SERVER").filter(|_| options.data.is_none()));
        let folder = data_folder(options.data.as_ref());
        if server.is_none() && !creates && !folder.exists() {
            let message = format!("there is no data folder {}; name one with --data", folder.display());
            return Err(Failure::new(BAD_INPUT, message));
        }
        Ok(server.map_or(Place::Folder(folder), Place::Server))
    }
}

impl Client {
    /// With `creates`, a missing folder is made.
    pub fn open(options: &StoreOptions, creates: bool) -> Result<Client, Failure> {
        let url = match Place::of(options, creates)? {
            Place::Folder(folder) => return Ok(Client::Folder(Box::new(Library::open(&folder)?))),
            Place::Server(url) => url,
        };
        let url = if url.contains("://") { url } else { format!("http://{url}") };
        let host = url.parse::<ureq::http::Uri>().ok().and_then(|uri| Some(uri.host()?.to_owned()));
        let host = host.ok_or_else(|| Failure::new(BAD_USAGE, format!("`{url}` is not the URL of a server")))?;
        let is_local = ["localhost", "[::1]"].contains(&&*host) || host.starts_with("127.");
        let config = (ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0))
            .proxy(ureq::Proxy::try_from_env().filter(|_| !is_local))
            .timeout_connect(Some(CONNECT_PATIENCE))
            .timeout_recv_response(Some(ANSWER_PATIENCE));
        let (url, token) = (url.trim_end_matches('/').to_owned(), options.token.clone());
        Ok(Client::Server { agent: config.build().into(), url, token })
    }

    /// `target` is a path under `/api/v1`, with its query. `guard` is the revision that must still be the newest.
    pub fn send(&self, method: &str, target: &str, guard: Option<u64>, body: Vec<u8>) -> Result<Vec<u8>, Failure> {
        let (target, guard) = (format!("/api/v1{target}"), guard.map(|revision| format!("\"{revision}\"")));
        let (agent, url, token) = match self {
            Client::Folder(library) => return Ok(library.request(method, &target, guard, body)?),
            Client::Server { agent, url, token } => (agent, url, token),
        };
        let bearer = token.as_ref().map(|token| format!("Bearer {}", token.trim()));
        let headers = [("If-Match", guard), ("Authorization", bearer)].into_iter();
        let request = ureq::http::Request::builder().method(method).uri(format!("{url}{target}"));
        let request = headers.fold(request, |request, (name, value)| match value {
            Some(value) => request.header(name, value),
            None => request,
        });
        let exchange = || -> Result<_, ureq::Error> {
            let mut response = agent.run(request.body(body)?)?;
            Ok((response.status(), response.body_mut().with_config().limit(u64::MAX).read_to_vec()?))
        };
        match exchange() {
            Ok((status, body)) if status.is_success() => Ok(body),
            Ok((status, body)) => Err(serde_json::from_slice::<Problem>(&body).map_or_else(
                |_| Failure::new(BAD_INPUT, format!("{url} answered {status}; is it a Suppose server?")),
                |problem| Failure::from(&problem),
            )),
            // A server hangs up on a long upload that it will not take, before its reason can be read.
            Err(_)
                if method != "GET"
                    && self.get("/identity").is_ok_and(|who: Identity| who.role != Some(Role::Editor)) =>
            {
                Err(Failure::new(BAD_INPUT, "this needs an editor's token; give it with --token or SUPPOSE_TOKEN"))
            }
            Err(error) => Err(Failure::new(BAD_INPUT, format!("no answer from {url}: {error}"))),
        }
    }

    pub fn get<T: DeserializeOwned>(&self, target: &str) -> Result<T, Failure> {
        parsed(&self.send("GET", target, None, Vec::new())?)
    }
}

pub fn parsed<T: DeserializeOwned>(answer: &[u8]) -> Result<T, Failure> {
    serde_json::from_slice(answer)
        .map_err(|error| Failure::new(BAD_INPUT, format!("the answer cannot be read: {error}")))
}

/// Prints an answer as it came, or for people.
pub fn print<T: DeserializeOwned>(json: bool, answer: &[u8], text: impl FnOnce(T) -> String) -> Result<(), Failure> {
    if json {
        let answer = if answer.is_empty() { b"{}" } else { answer };
        return Ok(std::io::stdout().write_all(&[answer, b"\n"].concat())?);
    }
    Ok(anstream::stdout().write_all(text(parsed(if answer.is_empty() { b"null" } else { answer })?).as_bytes())?)
}
