//! A workbook. No change to an archive would pass its checksums, so the bytes are the insides of its parts, with a NUL
//! between them: the sheet, the shared strings, the styles and the settings. Bytes that start as an archive are one.
#![no_main]

use std::io::{Cursor, Write};

use suppose_kb::LoadOptions;

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn workbook(bytes: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let relation = |kind, target| format!(r#"<Relationship Id="1" Type="{RELATIONS}/{kind}" Target="{target}"/>"#);
    let sheets = r#"<sheets><sheet name="t" sheetId="1" r:id="1"/></sheets>"#.to_owned();
    let mut insides = bytes.splitn(4, |&byte| byte == 0);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, root, start) in [
        ("xl/worksheets/1.xml", "worksheet", String::new()),
        ("xl/sharedStrings.xml", "sst", String::new()),
        ("xl/styles.xml", "styleSheet", String::new()),
        ("xl/workbook.xml", "workbook", sheets),
        ("_rels/.rels", "Relationships", relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", "Relationships", relation("worksheet", "worksheets/1.xml")),
    ] {
        archive.start_file(path, zip::write::SimpleFileOptions::default())?;
        write!(archive, r#"<{root} xmlns:r="{RELATIONS}">{start}"#)?;
        archive.write_all(insides.next().unwrap_or_default())?;
        write!(archive, "</{root}>")?;
    }
    Ok(archive.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = if bytes.starts_with(b"PK") { bytes.to_vec() } else { workbook(bytes).unwrap() };
    suppose_fuzz::read("b.xlsx", &file, &LoadOptions::default());
});
