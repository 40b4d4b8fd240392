//! The checks as a report in JUnit's XML.

use suppose_ui_protocol::{TestAnswer, TestResult};

use crate::commands::why::drawing::xml_text;

fn case(result: &TestResult) -> String {
    let (kind, name, text) = (result.kind.map_or("", |own| own.name()), xml_text(&result.name), xml_text(&result.text));
    let scenario = result.scenario.iter().map(|own| serde_json::json!(own).to_string());
    let details = Vec::from_iter(result.reasons.iter().cloned().chain(scenario).map(|line| xml_text(&line))).join("\n");
    let inner = match result.passed {
        Some(true) => String::new(),
        Some(false) => format!("<failure message=\"{text}\">{details}</failure>"),
        None => format!("<error message=\"{text}\"/>"),
    };
    format!("    <testcase classname=\"{kind}\" name=\"{name}\">{inner}</testcase>\n")
}

pub fn report(answer: &TestAnswer) -> String {
    let count = |outcome| answer.results.iter().filter(|own| own.passed == outcome).count();
    let counts =
        format!("tests=\"{}\" failures=\"{}\" errors=\"{}\"", answer.results.len(), count(Some(false)), count(None));
    let cases: String = answer.results.iter().map(case).collect();
    let suite = format!("  <testsuite name=\"suppose\" {counts}>\n{cases}  </testsuite>\n");
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n{suite}</testsuites>\n")
}
