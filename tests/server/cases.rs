//! The routes that show a base as a table of cases.

use serde_json::json;

use crate::harness::Folder;

#[test]
fn a_question_about_the_cases_that_does_not_fit_names_its_fault() {
    let folder = Folder::new();
    let server = folder.serve("");
    assert_eq!(server.get("circuit/outline").ok()["cases"], json!(null));
    let strip = |column: &str, outcome: &str| json!({"case": "a2", "column": column, "outcome": outcome});
    let faults = [
        ("circuit/cases", json!({}), "no table"),
        ("lending/cases", json!({"filter": ["incme>5"]}), "no column `incme`"),
        ("lending/cases", json!({"scenario": {"valeu": []}}), "valeu"),
        ("lending/cases", json!({"rows": "aplication"}), "aplication"),
        ("lending/case", json!({"case": "a99"}), "no case `a99`"),
        ("lending/case", json!({"case": "f(("}), "no case"),
        ("lending/case", json!({"case": "a2", "scenario": {"value": ["application(a99).income=1"]}}), "no row"),
        ("lending/strip", strip("born", "approve"), "column of numbers"),
        ("lending/strip", strip("payment", "approve"), "column of numbers"),
        ("lending/strip", strip("income", "id"), "not an outcome"),
    ];
    for (path, request, cause) in faults {
        let reply = server.send("POST", path, &request);
        let detail = reply.json()["detail"].to_string();
        assert!([400, 422].contains(&reply.status) && detail.contains(cause), "{path} {request}: {detail}");
    }
    let beyond = server.send("POST", "lending/cases", json!({"offset": u64::MAX, "limit": u64::MAX})).ok();
    assert_eq!((&beyond["rows"], &beyond["total"]), (&json!([]), &json!(30)));
}

#[test]
fn a_review_compares_the_cases_by_name_when_their_rows_move() {
    let folder = Folder::new();
    let server = folder.serve("");
    server.send("PUT", "two%20words/sources/t.csv", "id,n\nx,1\ny,2\nz,3\n").ok();
    server.send("PUT", "two%20words/sources/a.lp", "big(C) :- t(C,N), N > 1. half(C,@ratio(N,2)) :- t(C,N).").ok();
    let put = json!([{"name": "t.csv", "text": "id,n\nw,9\nz,3\nx,2\n"}]);
    assert_eq!(server.send("POST", "two%20words/validation", json!({"put": put})).ok().get("cases"), None);
    let found = server.send("POST", "two%20words/validation", json!({"put": put, "review": true})).ok();
    let cells = json!([{"text": "x"}, {"text": "2"}, {"text": "true", "was": "false"}, {"text": "1", "was": "0.5"}]);
    assert_eq!(found["cases"]["rows"], json!([{"case": "x", "cells": cells}]));
}
