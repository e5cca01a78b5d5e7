//! The routes of the Tools page.

use super::api::{Failure, blocking, who};
use super::upload::only_file;
use crate::cutter::edit::{Edit, remarks};
use crate::cutter::import::{self, Options};
use crate::daemon::{CribChange, CribView, Handle};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::store::cannot_write;
use axum::Json;
use axum::extract::{ConnectInfo, Multipart, Query, State};
use axum::http::StatusCode;
use serde::Deserialize;
use std::fs::File;
use std::net::SocketAddr;
use std::path::Path;

const MOST_UPLOAD_BYTES: u64 = 64 << 20;

/// A crib that cannot be read is still a page, which says why.
pub async fn list(State(handle): State<Handle>) -> Result<Json<CribView>, Failure> {
    let unreadable = |refusal: Refusal| CribView { trouble: Some(refusal.to_string()), ..CribView::default() };
    blocking(StatusCode::NOT_FOUND, move || Ok(Json(handle.crib().unwrap_or_else(unreadable)))).await
}

#[derive(Deserialize)]
pub struct Asked {
    edit: Edit,
    /// Of the crib that the operator saw.
    version: Option<String>,
}

pub async fn edit(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Json(Asked { edit, version }): Json<Asked>,
) -> Result<Json<CribChange>, Failure> {
    blocking(StatusCode::CONFLICT, move || handle.edit_crib(&edit, version.as_deref(), &who(peer)).map(Json)).await
}

#[derive(Deserialize)]
pub struct How {
    units: Option<Units>,
    #[serde(default)]
    replace: bool,
}

pub async fn import(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Query(How { units, replace }): Query<How>,
    form: Multipart,
) -> Result<Json<CribChange>, Failure> {
    let (name, mut content) = only_file(form, &handle, MOST_UPLOAD_BYTES).await?;
    blocking(StatusCode::UNPROCESSABLE_ENTITY, move || {
        // A FreeCAD library's bits are looked for around it, so it lies deep in an empty folder.
        let state_folder = &handle.config().state_folder;
        let unwritable = |error| cannot_write(state_folder, error);
        let outer = tempfile::tempdir_in(state_folder).map_err(unwritable)?;
        let inner = tempfile::tempdir_in(&outer).map_err(unwritable)?;
        let library = inner.path().join("library");
        File::create(&library).and_then(|mut file| std::io::copy(&mut content, &mut file)).map_err(unwritable)?;
        let options = Options { units, material: Some(handle.crib()?.material.unwrap_or_default()) };
        let named = |refusal| Refusal { file: None, ..refusal }.in_file(Path::new(&name));
        let import = import::import(&library, options).map_err(named)?;
        let change = handle.edit_crib(&Edit::merging(&import, &name, replace), None, &who(peer))?;
        Ok(Json(CribChange { notes: change.notes.into_iter().chain(remarks(&import)).collect(), ..change }))
    })
    .await
}
