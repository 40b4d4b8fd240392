//! Tokens, hosts, origins and names.

use serde_json::json;

use crate::harness::Folder;

const PUBLIC: [&str; 3] = ["/healthz", "/api/v1/openapi.json", "/api/v1/identity"];

#[test]
fn every_route_is_walked_with_no_token_a_readers_and_an_editors() {
    let folder = Folder::new();
    let [reader, editor] = ["reader", "editor"].map(|role| folder.says(&format!("token create {role} --role {role}")));
    let server = folder.serve("");
    let document = server.get("/api/v1/openapi.json").ok();
    let mut walked = 0;
    for (template, methods) in document["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let path = template.replace("{kb}", "circuit").replace(['{', '}'], "");
            let commands = suppose_ui_protocol::Command::ALL.iter().map(|one| one.name());
            let mut questions = commands.chain(["cases", "case", "strip", "wordings"]);
            let reasons = questions.any(|one| path.ends_with(&format!("circuit/{one}")));
            let for_readers = reasons || path.contains("/jobs") || method == "GET" && !path.contains("tokens");
            let callers = [server.clone(), server.bearing("wrong"), server.bearing(&reader), server.bearing(&editor)];
            // Anything else means that the route was reached, whatever it made of the empty request.
            let refusals =
                callers.map(|caller| Some(caller.send(&method, &path, "").status).filter(|s| [401, 403].contains(s)));
            let expected = match PUBLIC.contains(&&*path) {
                true => [None; 4],
                false => [Some(401), Some(401), (!for_readers).then_some(403), None],
            };
            assert_eq!(refusals, expected, "{method} {path}");
            walked += 1;
        }
    }
    assert!(walked >= 36);
    assert_eq!(server.live("loan").err(), Some(401));
    assert!(server.with("sec-websocket-protocol", &format!("suppose, bearer.{}", reader.trim())).live("loan").is_ok());
    let signed = server.bearing(&editor).send("PUT", "new/sources/a.lp?author=someone", "a.").ok();
    assert_eq!(signed["author"], "editor");
    assert!(!folder.log().contains(editor.trim()));
}

#[test]
fn a_revoked_token_stops_at_once_and_the_server_stays_closed() {
    let folder = Folder::new();
    let server = folder.serve("");
    let mut open = server.live("loan").unwrap();
    let token = folder.says(&format!("token create only --role editor --server {}", server.url));
    assert_eq!(open.next(), Err(1008));
    let mut live = server.bearing(&token).live("loan").unwrap();
    assert!(folder.refuses(&format!("kb list --server {}", server.url)).contains("--token"));
    folder.says(&format!("token revoke only --server {} --token {token}", server.url));
    assert_eq!(live.next(), Err(1008));
    server.bearing(&token).get("loan").problem(401);
    server.get("loan").problem(401);
}

#[test]
fn foreign_hosts_and_origins_are_refused_on_the_websocket_too() {
    let folder = Folder::new();
    let server = folder.serve("");
    for (name, value) in [
        ("host", "elsewhere.example"),
        ("host", "localhost.elsewhere.example:7878"),
        ("host", "127.0.0.1.elsewhere.example"),
        ("origin", "http://elsewhere.example"),
        ("origin", "http://127.0.0.1:1"),
        ("origin", "null"),
    ] {
        ["/", "/healthz", "loan"].iter().for_each(|path| _ = server.with(name, value).get(path).problem(403));
        assert_eq!(server.with(name, value).live("loan").err(), Some(403), "{value}");
    }
    assert!(server.with("origin", &server.url).live("loan").is_ok());
    server.with("host", "[::1]:7878").get("loan").ok();
}

#[test]
fn a_server_that_others_can_reach_needs_tokens() {
    let folder = Folder::new();
    // Both are refused before anything is bound.
    for options in ["--listen 0.0.0.0:0", "--listen 127.0.0.1:0 --allow-host rules.example"] {
        assert!(folder.refuses(&format!("serve {options}")).contains("suppose token create"));
    }
    let token = folder.says("token create team");
    let server = folder.serve("--allow-host rules.example");
    server.bearing(&token).with("host", "rules.example").with("origin", "https://rules.example").get("loan").ok();
}

#[test]
fn a_client_that_is_asked_for_https_does_not_settle_for_less() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    let error = folder.refuses(&format!("kb list --server {}", server.url.replace("http:", "https:")));
    assert!(error.contains("corrupt message"), "{error}");
}

#[test]
fn sources_cannot_include_files_and_names_cannot_escape() {
    let folder = Folder::new();
    folder.write("private.lp", "private(content).");
    let server = folder.serve("--no-examples");
    let problem = server.send("PUT", "a/sources/a.lp", r#"#include "private.lp"."#).problem(422);
    assert!(problem["detail"].as_str().unwrap().contains("only on the command line"));
    for name in ["..%2Fout.lp", "%2E%2E", "a%5Cb.lp", "a%00.lp", "a%0D%0Ab.lp", ".hidden", &"x".repeat(101)] {
        server.send("PUT", &format!("a/sources/{name}"), "a.").problem(422);
        server.send("PUT", &format!("{name}/sources/a.lp"), "a.").problem(422);
    }
    assert_eq!(server.get("/api/v1/kbs").ok(), json!({"kbs": []}));
    server.get("/web/../Cargo.toml").problem(404);
}
