//! The operator's web page, and the routes behind it. Every asset is in the binary.

mod api;
mod assets;
mod guard;
mod scenes;
mod tools;
mod upload;

use crate::daemon::Handle;
use crate::refusal::Refusal;
use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};
use axum::{Extension, Router};
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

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
    // An upload keeps to its own limits as it streams to disk.
    let unlimited = DefaultBodyLimit::disable();
    Router::new()
        .route("/", get(assets::page))
        .route("/assets/{*name}", get(assets::asset))
        .route("/api/status", get(api::status))
        .route("/api/choices", get(api::choices))
        .route("/api/jobs", get(api::jobs).post(upload::upload).layer(unlimited))
        .route("/api/jobs/{id}", get(api::job).post(api::act))
        .route("/api/jobs/{id}/lines", get(api::lines))
        .route("/api/jobs/{id}/files/{name}", get(api::file))
        .route("/api/jobs/{id}/scene", get(scenes::scene))
        .route("/api/jobs/{id}/settings", get(api::settings))
        .route("/api/jobs/{id}/draft", post(scenes::draft))
        .route("/api/jobs/{id}/change", post(api::change))
        .route("/api/jobs/{id}/part", post(upload::part).layer(unlimited))
        .route("/api/tools", get(tools::list).post(tools::edit))
        .route("/api/tools/import", post(tools::import).layer(unlimited))
        .layer(Extension(Arc::new(scenes::Scenes::default())))
        // Last, so that it stands before every route.
        .layer(axum::middleware::from_fn_with_state(Arc::new(guard), guard::admit))
        .with_state(handle)
}
