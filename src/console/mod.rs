//! The operator's web page, and the routes behind it. Every asset is in the binary.

mod api;
mod guard;
mod upload;

use crate::daemon::Handle;
use crate::refusal::Refusal;
use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// Each asset's route, type and text.
const ASSETS: [(&str, &str, &str); 11] = [
    ("/", "text/html; charset=utf-8", include_str!("assets/index.html")),
    ("/assets/icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
    ("/assets/console.css", "text/css; charset=utf-8", include_str!("assets/console.css")),
    ("/assets/main.js", SCRIPT, include_str!("assets/main.js")),
    ("/assets/common.js", SCRIPT, include_str!("assets/common.js")),
    ("/assets/actions.js", SCRIPT, include_str!("assets/actions.js")),
    ("/assets/lists.js", SCRIPT, include_str!("assets/lists.js")),
    ("/assets/job.js", SCRIPT, include_str!("assets/job.js")),
    ("/assets/report.js", SCRIPT, include_str!("assets/report.js")),
    ("/assets/painters.js", SCRIPT, include_str!("assets/painters.js")),
    ("/assets/viewer.js", SCRIPT, include_str!("assets/viewer.js")),
];

/// Serves the console on a thread of its own until the process ends. Returns its address, or `None` if it is off.
pub fn serve(handle: Handle) -> Result<Option<SocketAddr>, Refusal> {
    let Some(wanted) = handle.config().console else { return Ok(None) };
    let guard = guard::Guard::new(wanted, handle.config().console_password.as_deref())?;
    let address = listen(wanted, routes(handle, guard)).map_err(|error| {
        let problem = format!("the console cannot listen on {wanted}: {error}");
        Refusal::new(problem, "stop the program that has that port, or set `console` to another address or to `off`")
    })?;
    log::info!("The console is at http://{address}");
    Ok(Some(address))
}

fn listen(wanted: SocketAddr, routes: Router) -> std::io::Result<SocketAddr> {
    let listener = TcpListener::bind(wanted)?;
    let address = listener.local_addr()?;
    listener.set_nonblocking(true)?;
    // Its own runtime, so that no request can delay a transfer.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(8).build()?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::Builder::new().name("console".into()).spawn(move || {
        let service = routes.into_make_service_with_connect_info::<SocketAddr>();
        if let Err(error) = runtime.block_on(async { axum::serve(listener, service).await }) {
            log::error!("The console has stopped: {error}");
        }
    })?;
    Ok(address)
}

fn routes(handle: Handle, guard: guard::Guard) -> Router {
    let api = Router::new()
        .route("/api/status", get(api::status))
        // An upload keeps to its own limits as it streams to disk.
        .route("/api/jobs", get(api::jobs).post(upload::upload).layer(DefaultBodyLimit::disable()))
        .route("/api/jobs/{id}", get(api::job).post(api::act))
        .route("/api/jobs/{id}/lines", get(api::lines))
        .route("/api/jobs/{id}/files/{name}", get(api::file));
    ASSETS
        .into_iter()
        .fold(api, |routes, (path, kind, text)| routes.route(path, get(async move || ([(CONTENT_TYPE, kind)], text))))
        .layer(axum::middleware::from_fn_with_state(Arc::new(guard), guard::admit))
        .with_state(handle)
}
