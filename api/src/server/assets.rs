//! The workbench's files, which are part of the binary.

macro_rules! assets {
    ($($path:literal,)*) => { &[$(($path, include_str!(concat!("../../web/", $path))),)*] };
}

const ASSETS: &[(&str, &str)] = assets![
    "app.js",
    "edit/drafts.js",
    "edit/files.js",
    "edit/history.js",
    "edit/page.js",
    "edit/saving.js",
    "edit/text-area.js",
    "explore/conclusions.js",
    "explore/condition.js",
    "explore/hint.js",
    "explore/literals.js",
    "explore/page.js",
    "explore/rules.js",
    "explore/scenario.js",
    "explore/session.js",
    "explore/socket.js",
    "icon.svg",
    "index.html",
    "lib/dom.js",
    "lib/frames.js",
    "lib/http.js",
    "lib/long-list.js",
    "lib/overlays.js",
    "lib/resource.js",
    "lib/storage.js",
    "lib/widgets.js",
    "main.js",
    "style/base.css",
    "style/edit.css",
    "style/explore.css",
    "style/tools.css",
    "tools/batch.js",
    "tools/compare.js",
    "tools/how.js",
    "tools/lint.js",
    "tools/models.js",
    "tools/pane.js",
    "tools/picture.js",
    "tools/saved.js",
    "tools/selection.js",
    "tools/why.js",
    "types.js",
];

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
