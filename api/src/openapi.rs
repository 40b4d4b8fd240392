//! The OpenAPI document, made from the table of routes and the protocol's types.

use std::sync::LazyLock;

use actix_web::http::Method;
use schemars::SchemaGenerator;
use schemars::generate::SchemaSettings;
use serde_json::{Value, json};
use suppose_ui_protocol::server::{ClientMessage, Problem, ServerMessage};

use crate::routes::{CSV, Content, JSON, JSON_LINES, Lane, ROUTES, Route, Work};

pub static DOCUMENT: LazyLock<Vec<u8>> = LazyLock::new(|| document().to_string().into_bytes());

fn content(content: Content, generator: &mut SchemaGenerator) -> Value {
    match content {
        Content::Json(schema) => json!({ JSON: {"schema": schema(generator)} }),
        Content::Answer(command) => json!({ JSON: {"schema": command.answer_schema(generator)} }),
        Content::Rows => json!({CSV: {}, JSON_LINES: {}}),
        Content::Other(media) => json!({ media: {"schema": {"type": "string", "format": "binary"}} }),
    }
}

fn is_conditional(route: &Route) -> bool {
    route.method == Method::GET && route.reply.is_some()
}

fn parameters(route: &Route) -> Vec<Value> {
    let names = route.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let path = names.map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}}));
    let query = route.query.iter().map(|one| {
        let schema = if one.is_number { json!({"type": "integer", "minimum": 0}) } else { json!({"type": "string"}) };
        json!({"name": one.name, "in": "query", "description": one.about, "schema": schema})
    });
    let guards = [
        ("If-Match", "An ETag of the base, or a revision's number. The write is refused unless that is the newest"),
        ("If-None-Match", "With `*`, the write is refused if the base exists"),
    ];
    let held = ("If-None-Match", "ETags of earlier answers, or `*`. If one still holds, the answer is 304");
    let headers = (guards.into_iter().filter(|_| route.guarded).chain(is_conditional(route).then_some(held)))
        .map(|(name, about)| json!({"name": name, "in": "header", "description": about, "schema": {"type": "string"}}));
    path.chain(query).chain(headers).collect()
}

fn operation(route: &Route, generator: &mut SchemaGenerator) -> Value {
    let problem = json!({"application/problem+json": {"schema": generator.subschema_for::<Problem>()}});
    let mut responses = json!({"default": {"description": "Why the request was refused", "content": problem}});
    match (route.reply, route.work) {
        (None, Work::Live) => responses["101"] = json!({"description": "The WebSocket is open"}),
        (Some(reply), Work::Queued(Lane::Upload, _)) => {
            responses["202"] = json!({"description": "It is accepted", "content": content(reply, generator)});
        }
        (None, _) => responses["204"] = json!({"description": "Done"}),
        (Some(reply), work) => {
            responses["200"] = json!({"description": "The answer", "content": content(reply, generator)});
            if matches!(work, Work::Queued(Lane::Write, _)) && route.method != Method::DELETE {
                responses["201"] = json!({"description": "It is new", "content": content(reply, generator)});
            }
        }
    }
    if is_conditional(route) {
        let etag = json!({"ETag": {"description": "The version of the answer", "schema": {"type": "string"}}});
        responses["304"] = json!({"description": "The client has this answer already", "headers": etag});
        responses["200"]["headers"] = etag;
    }
    let mut operation = json!({
        "operationId": route.id,
        "summary": route.summary,
        "parameters": parameters(route),
        "responses": responses,
        "security": route.role.iter().map(|role| json!({"token": [role.name()]})).collect::<Vec<_>>(),
    });
    if let Some((body, most)) = route.body {
        let description = format!("At most {} MiB", most >> 20);
        operation["requestBody"] = json!({"description": description, "content": content(body, generator)});
    }
    operation
}

fn document() -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut generator, mut paths) = (settings.into_generator(), json!({}));
    for route in ROUTES.iter() {
        paths[&route.path][route.method.as_str().to_lowercase()] = operation(route, &mut generator);
    }
    generator.subschema_for::<ClientMessage>();
    generator.subschema_for::<ServerMessage>();
    let token =
        json!({"type": "http", "scheme": "bearer", "description": "Asked for once `suppose token` has made one"});
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Suppose", "version": env!("CARGO_PKG_VERSION"), "description": env!("CARGO_PKG_DESCRIPTION")},
        "paths": paths,
        "components": {"schemas": generator.take_definitions(true), "securitySchemes": {"token": token}},
    })
}
