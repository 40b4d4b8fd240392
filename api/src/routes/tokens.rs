//! Making and revoking access tokens.

use actix_web::http::Method;
use suppose_kb::store;
use suppose_ui_protocol::object;
use suppose_ui_protocol::server::{NewToken, Role, Token, Tokens};

use super::Lane::{Read, Write};
use super::Work::Queued;
use super::{Call, MAX_REQUEST, Reply, Route, json};
use crate::error::Result;
use crate::library::Library;

pub fn routes() -> Vec<Route> {
    vec![
        Route::new(Method::GET, "/tokens", "listTokens", "The tokens, without their secrets", Queued(Read, list))
            .gives(json::<Tokens>())
            .needs(Some(Role::Editor)),
        Route::new(Method::POST, "/tokens", "createToken", "Makes a token", Queued(Write, create))
            .takes(json::<NewToken>(), MAX_REQUEST)
            .gives(json::<Token>()),
        Route::new(Method::DELETE, "/tokens/{name}", "revokeToken", "Revokes a token", Queued(Write, revoke)),
    ]
}

fn describe(token: store::Token, secret: Option<String>) -> Token {
    object!(Token { role: Role::from_name(&token.role), name: token.name, time: token.time, secret })
}

fn list(library: &Library, _: Call) -> Result<Reply> {
    let tokens = library.store.tokens()?.into_iter().map(|token| describe(token, None)).collect();
    Ok(Reply::json(&object!(Tokens { tokens })))
}

fn create(library: &Library, call: Call) -> Result<Reply> {
    let NewToken { name, role, .. } = call.json()?;
    let (token, secret) = library.store.create_token(&name, role.unwrap_or(Role::Reader).name())?;
    library.tokens_required.store(true, std::sync::atomic::Ordering::SeqCst);
    library.changes.send_replace(());
    Ok(Reply::json(&describe(token, Some(secret))).created_if(true))
}

fn revoke(library: &Library, call: Call) -> Result<Reply> {
    library.store.revoke_token(call.part("name"))?;
    library.changes.send_replace(());
    Ok(Reply::nothing())
}
