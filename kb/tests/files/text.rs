//! Encodings, line endings, and what word processors do to rules.

use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

use super::read;

#[test]
fn every_kind_of_source_reads_alike_in_every_encoding_and_line_ending() {
    for (name, text, clean) in [
        ("a.lp", "% note\np(\"Zürich\").\ncafé :- not q.\n", "p(\"Zürich\"). café :- not q."),
        ("a.csv", "city,n\nZürich,1\ncafé,2\n", "a(\"Zürich\",1). a(café,2)."),
        ("a.tsv", "city\tn\nZürich\t1\ncafé\t2\n", "a(\"Zürich\",1). a(café,2)."),
        ("a.bnet", "# note\nGrün, 1\nBé, Grün\n", r#"@Grün on("Grün") :- #true. @Bé on("Bé") :- on("Grün")."#),
    ] {
        let marked = format!("\u{feff}{text}");
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (form, bytes) in [
            ("clean", text.as_bytes()),
            ("byte-order mark", marked.as_bytes()),
            ("UTF-16LE", &little),
            ("UTF-16LE, unmarked", &little[2..]),
            ("UTF-16BE", &big),
            ("UTF-16BE, unmarked", &big[2..]),
            ("Windows-1252", &WINDOWS_1252.encode(text).0),
            ("CRLF", text.replace('\n', "\r\n").as_bytes()),
            ("CR", text.replace('\n', "\r").as_bytes()),
            ("mixed endings", text.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1).as_bytes()),
            ("no final newline", text.trim_end().as_bytes()),
            ("NFD", text.replace('ü', "u\u{308}").replace('é', "e\u{301}").as_bytes()),
            ("fenced", format!("```text\n{text}```\n").as_bytes()),
        ] {
            assert_eq!(read(name, bytes), clean, "{name}: {form}");
        }
        assert_eq!(read(&name.to_uppercase(), text), clean);
    }
}

#[test]
fn names_may_be_in_any_script() {
    let rules = "城市(北京). город(Х) :- 城市(Х), नाम(Х).";
    assert_eq!(read("a.lp", rules), rules);
    assert_eq!(read("Cafe\u{301}s.csv", "名\n北京\nМосква\n"), "cafés(北京). cafés(\"Москва\").");
    assert_eq!(read("हिन्दी.csv", "a\n1\n"), "हिन्दी(1).");
}

#[test]
fn rules_pasted_from_a_document_mean_the_same() {
    let clean = "p(\"a b\") :- -q, X <= -1, X != 2, X >= 3, forall Y (r(Y) -> s).";
    for (plain, pasted) in [
        (" ", "\u{a0}"),
        (" ", "\u{202f}"),
        ("\"a b\"", "“a b”"),
        ("\"a b\"", "”a b”"),
        ("\"a b\"", "„a b“"),
        (":-", "←"),
        (":-", ":–"),
        ("-q", "¬q"),
        ("-q", "−q"),
        ("-1", "−1"),
        ("-1", "–1"),
        ("<=", "≤"),
        (">=", "≥"),
        ("!=", "≠"),
        ("->", "→"),
    ] {
        assert_eq!(read("a.lp", clean.replace(plain, pasted)), clean, "{pasted}");
    }
    assert_eq!(read("a.lp", "p(‘a’)."), "error: a.lp:1:3: expected a term, found `‘` (strings take double quotes)");
}

#[test]
fn other_code_pages_are_named_rather_than_garbled() {
    for (encoding, words, cause) in [
        (WINDOWS_1251, "Москва и Казань", "looks like windows-1251, not UTF-8 or Windows-1252"),
        (SHIFT_JIS, "これは東京の人口です", "is neither UTF-8 nor Windows-1252"),
    ] {
        let message = format!("error: a.csv, line 2: the text {cause} (save the file as UTF-8)");
        assert_eq!(read("a.csv", encoding.encode(&format!("city\n{words}\n")).0), message);
    }
    assert!(read("a.csv", WINDOWS_1250.encode("city\nWrocław\nPoznań\nGdańsk\nŚwinoujście\n").0).ends_with(
        "a.csv, line 2: the text is read as Windows-1252, but may be windows-1250 (save the file as UTF-8)"
    ));
    for words in [
        "Zürich Malmö Köln",
        "crème brûlée à Noël",
        "São João ação",
        "señor Muñoz Ibáñez",
        "Tromsø Århus Næstved",
        "“£5” – €7…",
    ] {
        let table = format!("text\n{words}\n");
        assert_eq!(read("a.csv", WINDOWS_1252.encode(&table).0), read("a.csv", &table));
    }
}

#[test]
fn bytes_that_are_no_text_are_refused() {
    for (bytes, message) in [
        (
            &b"p(\"\xc3\xa9\").\nq(\"\xe9\")."[..],
            "a.lp, line 2: the text is neither UTF-8 nor Windows-1252 (save the file as UTF-8)",
        ),
        (
            b"p.\nq\0.",
            "a.lp, line 2: this is not text, since it holds a NUL character (save it as UTF-8 text, CSV or .xlsx)",
        ),
        (b"\xff\xfep\0.", "a.lp starts as UTF-16 text but is damaged"),
    ] {
        assert_eq!(read("a.lp", bytes), format!("error: {message}"));
    }
}
