//! Decision tables, models and `test`, as people use them.

use super::{shell, transcript};

/// Runs lines in a copy of the examples `motor` and `shipping`.
fn in_a_copy(lines: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let place = folder.path().display().to_string();
    assert_eq!(shell(&format!("cp -r examples/motor examples/shipping {place}"), "").status, 0);
    let lines = Vec::from_iter(lines.iter().map(|line| format!("cd {place}; {line}")));
    transcript("", &Vec::from_iter(lines.iter().map(String::as_str))).replace(&format!("cd {place}; "), "")
}

#[test]
fn every_question_speaks_in_a_models_own_names() {
    insta::assert_snapshot!(in_a_copy(&[
        "suppose table shipping/* --json",
        r#"suppose why shipping/* --goal 'service(o2,"Letter")'"#,
        "suppose why shipping/* --goal 'fee(o2,0)'",
        "suppose table shipping/* --value 'cases(o3).Zone=Home' --changed --keep Zone",
        "suppose table shipping/* --value 'cases(o3).Weight=heavy'",
        "suppose table shipping/* --waive 'free_shipping(o2,_)@free_shipping_1.c1' --changed",
        "suppose questions shipping/shipping.dmn --goal 'free_shipping(1,true)'",
        r#"printf 'cases(o3).Zone\nHome\nWorld\n' | suppose batch shipping/* --scenarios - --column 'fee(o3,_)' --show 'fee(o3,0)'"#,
        "suppose kb put s shipping/* --data d && sed -i 's/= 50/= 40/' shipping/*.dmn && suppose kb put s shipping/* --data d && suppose kb diff s --data d",
    ]));
}

#[test]
fn a_saved_table_passes_in_every_format_until_a_result_changes() {
    let folder = tempfile::tempdir().unwrap();
    for (base, change) in [("lending", "share=45%"), ("shipping", "cases.Weight*=2")] {
        for (format, option) in ["csv", "tsv", "xlsx", "parquet", "jsonl"]
            .map(|own| (own, "--output"))
            .into_iter()
            .chain([("json", "--json >")])
        {
            let (sources, file) = (format!("examples/{base}/*"), folder.path().join(format!("saved.{format}")));
            let test = format!("suppose test {sources} --expected {}", file.display());
            let same = shell(&format!("suppose table {sources} --reasons {option} {} && {test}", file.display()), "");
            assert_eq!(same.status, 0, "{base}, {format}: {}{}", same.errors, same.out);
            assert_eq!(shell(&format!("{test} --value '{change}'"), "").status, 4, "{base}, {format}");
        }
    }
}

#[test]
fn saved_columns_may_have_any_order_and_capitals() {
    let test = |rows: &str| {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("saved.csv");
        std::fs::write(&file, format!("Approve,ID,Approve Reasons\n{rows}")).unwrap();
        shell(&format!("suppose test examples/lending/* --expected {}", file.display()), "").status
    };
    assert_eq!([test("true,a1,\nfalse,a2,any\n"), test("true,a1,\ntrue,a2,\n")], [0, 4]);
}

#[test]
fn what_a_test_says() {
    let kit = r#"<testCases xmlns:xsi="x"><testCase id="a&lt;1"><inputNode name="Weight"><value xsi:type="xsd:decimal">3</value></inputNode>
        <inputNode name="Zone"><value>Home</value></inputNode><resultNode name="Service"><expected><value>Letter</value></expected></resultNode>
        </testCase></testCases>"#;
    insta::assert_snapshot!(in_a_copy(&[
        &format!(
            "echo '{kit}' > kit.xml; suppose test shipping/*.dmn --expected kit.xml --junit report.xml; cat report.xml"
        ),
        "printf 'id,premium,qoute\\nd1,400,true\\nd9,1,true\\n' > saved.csv; suppose test motor/* --expected saved.csv",
        "echo '@cap :- premium(D,P), P > 1900.' | suppose test motor/* - --prove --vary 'driver.claims in 0..5'",
        "echo '#expect -qoute(d1).' | suppose test motor/* -",
        "echo '#expect quote(D).' | suppose test motor/* -",
        "echo '#expect quote(d2).' > more.lp; suppose kb put m motor/* more.lp --checked --data d",
        "echo 'odd(D) :- age(D,A), A > 80, A < 70. #show odd/1.' >> more.lp; suppose kb put m motor/* more.lp --data d",
    ]));
}

#[test]
fn what_a_broken_table_says() {
    let with = |rows: &str, command: &str| {
        format!(
            "printf '{rows}' > fee.csv; echo 't(a,5). #decision fee(A,Fee) : t(A,Size).' | suppose {command} - fee.csv"
        )
    };
    let lines = [
        with("Size,Fee\\n< 5,1\\n[5..,2\\n", "table"),
        with("Size,Fee\\n>= big,1\\n", "table"),
        with("Size,Fees\\n< 5,1\\n", "table"),
        with("Sise,Fee\\n< 5,1\\n", "table"),
        with("Size,Fee\\n<= 5,1\\n[5..9],2\\n[9..7],3\\n", "lint"),
        "echo 't(a,5). #decision fee(A,Fee) : t(A,Size).' | suppose table -".to_owned(),
    ];
    insta::assert_snapshot!(in_a_copy(&lines.each_ref().map(String::as_str)));
}
