//! The workbench's files, which are part of the binary.

macro_rules! assets {
    ($($path:literal,)*) => { &[$(($path, include_str!(concat!("../../web/", $path))),)*] };
}

const ASSETS: &[(&str, &str)] = assets!["index.html",];

/// The content type and text of the file at a path.
pub fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix("/web/")? };
    let (_, text) = ASSETS.iter().find(|(own, _)| *own == name)?;
    let content_type = match name.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((content_type, text))
}
