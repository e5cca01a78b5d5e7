//! The page, its script and its style.

use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse};

macro_rules! embedded {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("assets/", $name)))),+] };
}

const ASSETS: &[(&str, &str)] = embedded![
    "api.js",
    "console.css",
    "dialog.js",
    "dom.js",
    "header.js",
    "icon.svg",
    "jobs/actions.js",
    "jobs/add.js",
    "jobs/cautions.js",
    "jobs/change.js",
    "jobs/history.js",
    "jobs/job.js",
    "jobs/loading.js",
    "jobs/places.js",
    "jobs/queue.js",
    "jobs/restart.js",
    "jobs/results.js",
    "jobs/settings.js",
    "jobs/state.js",
    "main.js",
    "playback/camera.js",
    "playback/colours.js",
    "playback/frames.js",
    "playback/gl-painter.js",
    "playback/gl.js",
    "playback/layers.js",
    "playback/listing.js",
    "playback/plain-painter.js",
    "playback/playback.css",
    "playback/player.js",
    "playback/scene.js",
    "playback/shaders.js",
    "playback/shapes.js",
    "playback/still.js",
    "playback/stock.js",
    "playback/timeline.js",
    "playback/view.js",
    "tools/drawing.js",
    "tools/edit.js",
    "tools/tools.css",
    "tools/tools.js",
    "units.js",
    "words.js",
];

pub async fn page() -> Html<&'static str> {
    Html(include_str!("assets/index.html"))
}

pub async fn asset(Path(name): Path<String>) -> Result<impl IntoResponse, StatusCode> {
    let (_, text) = ASSETS.iter().find(|asset| asset.0 == name).ok_or(StatusCode::NOT_FOUND)?;
    let kind = match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "image/svg+xml",
    };
    Ok(([(CONTENT_TYPE, kind)], *text))
}
