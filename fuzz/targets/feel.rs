//! The same bytes as a FEEL expression and as a cell's tests, in a model and in a table of `#decision`, and as a whole model.
#![no_main]

use suppose_kb::{LoadOptions, Source, load};
use suppose_reasoner::{Cancellation, KnowledgeBase};

fn ask(files: &[(&str, &str)]) {
    let sources = files.iter().map(|&(name, text)| Source::new(name, text)).collect();
    let Ok(Ok(base)) = load(sources, &LoadOptions::default()).map(KnowledgeBase::new) else { return };
    let mut request = suppose_fuzz::small_request();
    (request.reasons, request.threads) = (true, Some(1));
    let _ = base.table(&request, &Cancellation::default());
    let _ = base.lint(&request, &Cancellation::default());
}

fn model(logic: &str) -> String {
    let input = |name, kind| format!(r#"<inputData name="{name}"><variable typeRef="{kind}"/></inputData>"#);
    let inputs = [input("n", "number"), input("my text", "string"), input("d", "date"), input("x", "Any")].concat();
    format!(r#"<definitions xmlns="/DMN/">{inputs}<decision name="r">{logic}</decision></definitions>"#)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let cases = ("cases.csv", "n,my text,d,x\n2,own,2024-02-29,1\n,,,\n");
    if text.starts_with("<def") {
        return ask(&[("m.dmn", text), cases]);
    }
    let inner = format!("<text>{}</text>", text.replace('&', "&amp;").replace('<', "&lt;"));
    ask(&[("m.dmn", &model(&format!("<literalExpression>{inner}</literalExpression>"))), cases]);
    let column = "<input><inputExpression><text>n</text></inputExpression></input><output/>";
    let row = format!("<rule><inputEntry>{inner}</inputEntry><outputEntry><text>1</text></outputEntry></rule>");
    ask(&[("m.dmn", &model(&format!("<decisionTable>{column}{row}</decisionTable>"))), cases]);
    let sheet = format!("N,Out\n\"{}\",1\n", text.replace('"', "\"\""));
    ask(&[("a.lp", "t(a,2). #decision r(A,Out) : t(A,N)."), ("r.csv", &sheet)]);
});
