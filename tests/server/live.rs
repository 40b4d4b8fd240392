//! The live protocol, against `eval` and `check` over HTTP.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::{Client, Folder};

/// What a client knows from the updates alone.
#[derive(Default)]
struct Mirror {
    values: BTreeMap<String, String>,
    scenario: Value,
    status: Value,
}

impl Mirror {
    fn apply(&mut self, update: &Value) {
        for change in update["changes"].as_array().unwrap() {
            let atom = change["atom"].as_str().unwrap().to_owned();
            let was = match change["to"].as_str() {
                Some(value) => self.values.insert(atom, value.to_owned()),
                None => self.values.remove(&atom),
            };
            assert!(json!(was) == change["from"] && change["from"] != change["to"], "{change}");
        }
        for (own, field) in [(&mut self.scenario, "scenario"), (&mut self.status, "status")] {
            if let Some(changed) = update.get(field) {
                assert_ne!(own, changed);
                own.clone_from(changed);
            }
        }
    }

    fn check(&self, client: &Client, base: &str) {
        let answer = client.send("POST", &format!("{base}/eval"), &self.scenario).ok();
        let listed = |value: &'static str| answer[value].as_array().unwrap().iter().map(move |atom| (atom, value));
        let values = ["true", "false", "unknown", "conflict"].into_iter().flat_map(listed);
        let values: BTreeMap<_, _> =
            values.map(|(atom, value)| (atom.as_str().unwrap().into(), value.into())).collect();
        assert_eq!(self.values, values, "{}", self.scenario);
        for field in ["consistent", "violated", "confirmed", "refuted", "unconfirmed"] {
            assert_eq!(self.status[field], answer[field]);
        }
        let mut scenario = self.scenario.clone();
        scenario["semantics"] = Value::Null;
        let kinds = client.send("POST", &format!("{base}/check"), scenario).ok();
        for kind in ["extensor", "imperative", "implicative", "supporting", "foundational"] {
            assert_eq!(self.status["kinds"][kind], kinds[kind]);
        }
    }
}

#[test]
fn random_messages_end_where_a_fresh_eval_does() {
    let folder = Folder::new();
    let server = folder.serve("--log warn");
    for (seed, base) in (0..30).zip(["circuit", "deflation", "loan"].into_iter().cycle()) {
        let (mut rng, mut live, mut mirror) =
            (fastrand::Rng::with_seed(seed), server.live(base).unwrap(), Mirror::default());
        let first = live.ask(json!({"type": "view", "view": {"rules": {"count": 20}, "prefer": {"A": "a2"}}}));
        mirror.apply(&first);
        let parts = first["rules"]["rows"].as_array().unwrap().iter().flat_map(|row| row["parts"].as_array().unwrap());
        let conditions: Vec<&Value> =
            parts.filter_map(|part| part.get("condition")).filter(|c| c["matches"].is_null()).collect();
        let (mut steps, mut at) = (vec![mirror.scenario.clone()], 0);
        for _ in 0..40 {
            let condition = rng.choice(&conditions).unwrap();
            let (atom, id) =
                (condition["literal"].as_str().unwrap().trim_start_matches('-'), condition["id"].as_str().unwrap());
            let literal = format!("{}{atom}", ["", "-"][rng.usize(..2)]);
            let mut loaded = mirror.scenario.clone();
            (loaded["override"], loaded["semantics"]) =
                (json!(rng.bool()), json!(rng.choice(["kripke-kleene", "well-founded"])));
            let message = match rng.usize(..12) {
                0..3 => json!({"type": "toggle", "assume": format!("{literal}@{id}")}),
                3 => json!({"type": "toggle", "assume": format!("{literal}{}", ["", "@*"][rng.usize(..2)])}),
                4 | 5 => json!({"type": "toggle", "set": literal}),
                6 => json!({"type": "toggle", "mark": format!("{id}{}", ["", ":rule", ":dual"][rng.usize(..3)])}),
                7 => json!({"type": "load", "scenario": loaded}),
                8 | 9 => json!({"type": "undo"}),
                10 => json!({"type": "redo"}),
                _ => {
                    assert_eq!(
                        live.ask(json!({"type": "toggle", "assume": "nothing@r1.1", "set": literal}))["type"],
                        "error"
                    );
                    continue;
                }
            };
            let update = live.ask(message.clone());
            mirror.apply(&update);
            match message["type"].as_str().unwrap() {
                "undo" => at = usize::saturating_sub(at, 1),
                "redo" => at = (at + 1).min(steps.len() - 1),
                "load" if mirror.scenario == steps[at] => {}
                _ => {
                    assert_ne!(mirror.scenario, steps[at], "{message}");
                    at += 1;
                    steps.splice(at.., [mirror.scenario.clone()]);
                }
            }
            assert_eq!(mirror.scenario, steps[at]);
            assert_eq!((&update["can_undo"], &update["can_redo"]), (&json!(at > 0), &json!(at + 1 < steps.len())));
            mirror.check(&server, base);
        }
    }
}

#[test]
fn previews_tell_conflicts_idle_conditions_and_counts() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    server.send("PUT", "a/sources/a.lp", "#open i. #defined no/0. yes. a :- no. b :- yes. c :- i. d :- c.").ok();
    let mut live = server.live("a").unwrap();
    live.ask(json!({"type": "view", "view": {"rules": {"count": 3}}}));
    let previews = live.until(|message| message["type"] == "previews");
    let summary = |one: &Value| json!([one["hypothesis"], one["conflict"], one["idle"], one["count"]]);
    assert_eq!(
        previews["previews"].as_array().unwrap().iter().map(summary).collect::<Value>(),
        json!([
            ["no@r1.1", "a would be both true and false", false, 1],
            ["yes@r2.1", null, true, 0],
            ["i@r3.1", null, false, 2]
        ])
    );
    let overridden = live.ask(json!({"type": "preview", "assume": ["no@r1.1"], "override": true}));
    assert_eq!(overridden["previews"][0]["changes"], json!([{"atom": "a", "from": "false", "to": "true"}]));
}

#[test]
fn connections_are_apart_and_hear_of_revisions() {
    let folder = Folder::new();
    let server = folder.serve("--no-examples");
    server.send("PUT", "a/sources/a.lp", "#open i. a :- i. b :- i.").ok();
    let [mut one, mut other] = [(); 2].map(|()| server.live("a").unwrap());
    one.ask(json!({"type": "load", "scenario": {"assume": ["i@r1.1", "i@r2.1"]}}));
    assert_eq!(other.ask(json!({"type": "view"}))["scenario"], json!({"assume": []}));
    server.send("PUT", "a/sources/a.lp", "#open i. c :- i. a :- i.").ok();
    assert_eq!(one.until(|message| message["type"] == "revision")["revision"], 2);
    let followed = one.ask(json!({"type": "follow"}));
    assert_eq!(
        (&followed["scenario"]["assume"], &followed["stale"][0]["entry"]),
        (&json!(["i@r2.1"]), &json!("i@r2.1"))
    );
    for (text, detail) in [("{", "not a message"), (r#"{"seq":1,"type":"undo"}"#, "must grow")] {
        other.socket.send(text.into()).unwrap();
        assert!(
            other.until(|message| message["type"] == "error")["problem"]["detail"].as_str().unwrap().contains(detail)
        );
    }
    assert_eq!(other.ask(json!({"type": "load", "scenario": {"asume": []}}))["type"], "error");
    server.send("DELETE", "a", "");
    assert_eq!(one.until(|message| message["type"] == "revision")["revision"], Value::Null);
    assert_eq!(one.next(), Err(1000));
}
