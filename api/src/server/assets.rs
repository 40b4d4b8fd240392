//! The workbench's files, which are part of the binary.

#[derive(rust_embed::Embed)]
#[folder = "web"]
struct Web;

/// The content type and bytes of the file at a path.
pub fn find(path: &str) -> Option<(&'static str, Vec<u8>)> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix("/web/")? };
    let content_type = match name.rsplit_once('.')?.1 {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        "js" => "text/javascript; charset=utf-8",
        _ => "text/plain; charset=utf-8",
    };
    Some((content_type, Web::get(name)?.data.into_owned()))
}
