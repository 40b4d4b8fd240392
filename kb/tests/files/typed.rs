//! JSON Lines and Parquet. tests/peers has the Parquet files of another writer.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArrayType, DoubleType, Int32Type};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use suppose_kb::Diagnostic;
use suppose_kb::internal::Stop;

use super::{brief, options, read, read_all};

#[test]
fn json_values_keep_their_types_and_keys_their_columns() {
    let lines = r#"{"id": "a1", "n": 1.234, "ok": true, "day": "2024-01-13T00:00:00.000", "zip": "123"}

        {"n": 12345678901234567890.123456789, "id": "Zo\u0065\u0308", "ok": null, "zip": "", "late": -2.5e3}
        {}"#;
    let facts = r#"t(a1,1.234,true,"2024-01-13","123",#missing). t("Zoë",12345678901234567890.123456789,#missing,#missing,#missing,-2500)."#;
    let warning = "t.jsonl:3:1: this line has its keys in another order than the arguments: id, n, ok, day, zip, late";
    assert_eq!(brief(&read("t.jsonl", lines)), format!("{facts}\n{warning}"));
    let with_commas = options(|own| own.decimal_mark = Some(suppose_kb::DecimalMark::Comma));
    let files = [("t.ndjson", lines.as_bytes()), ("a.lp", b"p :- t(n: 1).")];
    assert_eq!(read_all(&files, &with_commas), format!("{facts} p :- t(n: 1)."));
}

#[test]
fn json_that_is_no_flat_table_is_an_error_at_its_line() {
    for (line, message) in [
        (r#"{"a": [1]}"#, "2:1: `a` is a list, and nested columns are not supported"),
        (r#"{"b": {"c": 1}}"#, "2:1: `b` is an object, and nested columns are not supported"),
        (r#"{"a": 1, "a": 2}"#, "2:1: this line has the key `a` twice"),
        (r#"{"é": 1"#, "2:7: this line is not a JSON object: EOF while parsing an object"),
        (r#"{"a": 1},"#, "2:9: this line is not a JSON object: trailing characters"),
        ("[1]", "2:1: this line is not a JSON object: invalid type: sequence, expected an object"),
    ] {
        assert_eq!(brief(&read("t.jsonl", format!("{{\"a\": 0}}\n{line}"))), format!("error: t.jsonl:{message}"));
    }
    let sparse: String = (0..20_000).map(|key| format!("{{\"k{key}\": 1}}\n")).collect();
    assert!(read("t.jsonl", sparse).contains("too wide for its size"));
    assert!(
        read("t.jsonl", "{\"a\": 1}\n{\"a\": 2}\n{\"a\": \"n/a\"}")
            .contains("3:1: column 1 holds numbers, but `n/a` is read as text")
    );
    assert!(read("t.jsonl", "{\"a\": 1e999}").contains("warning: t.jsonl:1:1: column `a`:"));
}

const FACTS: &str = r#"t(a,0.1,"2024-01-13"). t("B 2",#missing,"1969-12-31"). t(a,0.30000000000000004,#missing)."#;

/// Each group has the rows of [`FACTS`].
fn parquet(properties: WriterPropertiesBuilder, groups: usize) -> Vec<u8> {
    let schema = "message t { required binary id (UTF8); optional double amount; optional int32 day (DATE); }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for _ in 0..groups {
        let mut group = file.next_row_group().unwrap();
        for at in 0..3 {
            let mut column = group.next_column().unwrap().unwrap();
            let written = match at {
                0 => column.typed::<ByteArrayType>().write_batch(&["a", "B 2", "a"].map(Into::into), None, None),
                1 => column.typed::<DoubleType>().write_batch(&[0.1, 0.1 + 0.2], Some(&[1, 0, 1]), None),
                _ => column.typed::<Int32Type>().write_batch(&[19_735, -1], Some(&[1, 1, 0]), None),
            };
            written.and_then(|_| column.close()).unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn ways_to_write() -> Vec<WriterPropertiesBuilder> {
    let (gzip, zstd) = (Compression::GZIP(Default::default()), Compression::ZSTD(Default::default()));
    let ways = |codec| {
        let packed = || WriterProperties::builder().set_compression(codec);
        let newer = || packed().set_writer_version(WriterVersion::PARQUET_2_0);
        let with_lengths = |own: WriterPropertiesBuilder| {
            own.set_dictionary_enabled(false).set_column_encoding("id".into(), Encoding::DELTA_LENGTH_BYTE_ARRAY)
        };
        [packed(), newer(), with_lengths(packed()), with_lengths(newer())]
    };
    [Compression::UNCOMPRESSED, Compression::SNAPPY, gzip, zstd].into_iter().flat_map(ways).collect()
}

#[test]
fn parquet_is_read_however_it_is_packed() {
    for properties in ways_to_write() {
        assert_eq!(read("t.parquet", parquet(properties, 2)), format!("{FACTS} {FACTS}"));
    }
    assert_eq!(
        read_all(
            &[("t.parquet", &parquet(WriterProperties::builder(), 0)), ("a.lp", b"p :- t(day: 1).")],
            &options(|_| ())
        ),
        "p :- t(day: 1)."
    );
}

#[test]
fn a_damaged_parquet_file_is_read_or_refused_by_name() {
    let whole = parquet(WriterProperties::builder(), 1);
    assert_eq!(
        brief(&read("t.parquet", &whole[..100])),
        "error: t.parquet cannot be read as a Parquet file: its end is missing"
    );
    assert!(read("t.parquet", "a,b\n1,2\n").contains("it does not start as one does"));
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for whole in ways_to_write().into_iter().map(|properties| parquet(properties, 1)) {
        for _ in 0..300 {
            let (mut bytes, at) = (whole.clone(), rng.usize(..whole.len() - 5));
            if rng.bool() {
                bytes[at] = rng.u8(..)
            } else {
                bytes[at..at + rng.usize(1..4)].fill(0xff)
            };
            let found = read("t.parquet", bytes);
            refused += usize::from(found.starts_with("error"));
            assert!(found.starts_with("error: t.parquet") || found.matches("). t(").count() == 2, "{found}");
        }
    }
    assert!(refused > 1000);
}

#[test]
fn reading_stops_when_it_is_told_to() {
    use std::sync::atomic::{AtomicU32, Ordering};
    let lines = "{\"a\": 1}\n".repeat(10_000).into_bytes();
    for (name, bytes) in [("t.parquet", parquet(WriterProperties::builder(), 5)), ("t.jsonl", lines)] {
        let checks = AtomicU32::new(0);
        let stop = Stop::new(move || (checks.fetch_add(1, Ordering::Relaxed) == 3).then(|| Diagnostic::new("stopped")));
        assert_eq!(read_all(&[(name, &bytes)], &options(|own| own.stop = stop)), "error: stopped");
    }
}

#[test]
fn a_deep_schema_does_not_overflow_the_stack() {
    // In Thrift: a version, and a list of 100,000 optional groups that are each named `g` and have one child.
    let footer =
        [&b"\x15\x02\x19\xfc\xa0\x8d\x06"[..], &b"\x35\x02\x18\x01g\x15\x02\0".repeat(100_000), b"\0"].concat();
    let file = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert!(read("t.parquet", file).contains("nested columns are not supported"));
}
