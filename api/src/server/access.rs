//! Who may ask: the `Host` and `Origin` of a request, and its token.

use std::net::IpAddr;
use std::sync::atomic::Ordering;

use actix_web::HttpRequest;
use actix_web::http::header::{self, HeaderName};
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{Identity, Role};

use crate::error::{Kind, Result};
use crate::library::Library;

pub fn header(request: &HttpRequest, name: HeaderName) -> Option<String> {
    let values = request.headers().get_all(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
    Some(values.collect::<Vec<_>>()).filter(|values| !values.is_empty()).map(|values| values.join(","))
}

/// An authority without its port.
fn host_of(authority: &str) -> &str {
    let is_port = |port: &str| port.bytes().all(|byte| byte.is_ascii_digit());
    authority.rsplit_once(':').filter(|(_, port)| is_port(port)).map_or(authority, |(host, _)| host)
}

/// The names under which the server may be reached.
pub struct Names {
    pub loopback: bool,
    pub allowed: Vec<String>,
}

impl Names {
    fn is_allowed(&self, authority: &str) -> bool {
        self.allowed.iter().any(|name| [authority, host_of(authority)].iter().any(|own| own.eq_ignore_ascii_case(name)))
    }

    /// Keeps out pages of other sites, and names that were only made to resolve to this machine.
    pub fn check(&self, request: &HttpRequest) -> Result<()> {
        let authority = header(request, header::HOST).unwrap_or_default();
        let host = host_of(&authority);
        let is_local = host.eq_ignore_ascii_case("localhost")
            || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        if !(is_local || self.is_allowed(&authority) || !self.loopback && self.allowed.is_empty()) {
            return Err(Kind::FORBIDDEN.because("the Host header names another server; --allow-host adds a name"));
        }
        let is_own = |origin: String| {
            let from = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
            from.is_some_and(|from| from.eq_ignore_ascii_case(&authority) || self.is_allowed(from))
        };
        if !header(request, header::ORIGIN).is_none_or(is_own) {
            return Err(Kind::FORBIDDEN.because("requests from the pages of other sites are refused"));
        }
        Ok(())
    }
}

/// The subprotocols that a WebSocket client offers.
pub fn subprotocols(request: &HttpRequest) -> Vec<String> {
    let offered = header(request, header::SEC_WEBSOCKET_PROTOCOL).unwrap_or_default();
    offered.split(',').map(|one| one.trim().to_owned()).collect()
}

/// A browser cannot set a header on a WebSocket, so there the token may come as the subprotocol `bearer.TOKEN`.
pub fn secret(request: &HttpRequest) -> Option<String> {
    let bearer = |value: String| {
        let (scheme, secret) = value.split_once(' ')?;
        scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim().to_owned())
    };
    let offered = || subprotocols(request).iter().find_map(|one| Some(one.strip_prefix("bearer.")?.to_owned()));
    header(request, header::AUTHORIZATION).and_then(bearer).or_else(offered)
}

pub fn identify(library: &Library, secret: Option<&str>) -> Result<Identity> {
    if !library.tokens_required.load(Ordering::SeqCst) {
        return Ok(object!(Identity { role: Some(Role::Editor) }));
    }
    let token = secret.map(|secret| library.store.token(secret)).transpose()?.flatten();
    let role = token.as_ref().and_then(|token| Role::from_name(&token.role));
    Ok(object!(Identity { tokens_required: true, name: token.map(|token| token.name), role }))
}

pub fn require(identity: &Identity, needed: Option<Role>) -> Result<()> {
    match (needed, identity.role) {
        (None, _) | (_, Some(Role::Editor)) | (Some(Role::Reader), Some(_)) => Ok(()),
        (_, None) => {
            Err(Kind::UNAUTHORIZED.because("this server needs a valid token, as `Authorization: Bearer TOKEN`"))
        }
        _ => Err(Kind::FORBIDDEN.because("this needs an editor's token")),
    }
}
