//! Uploads: forms with a `file`, and for a new job perhaps its job file as `job`.

use super::api::{Failure, blocking, who};
use crate::daemon::{Done, Handle, MOST_FILE_BYTES, MOST_JOB_FILE_BYTES};
use crate::refusal::Refusal;
use crate::store::JobId;
use axum::Json;
use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{ConnectInfo, Multipart, Path, State};
use axum::http::StatusCode;
use std::fs::File;
use std::net::SocketAddr;
use tokio::io::{AsyncSeekExt, AsyncWrite, AsyncWriteExt};

pub async fn upload(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut form: Multipart,
) -> Result<Json<Done>, Failure> {
    let (mut file, mut job_file) = (None, None);
    while let Some(field) = form.next_field().await.map_err(broken_off)? {
        match field.name() {
            Some("file") if file.is_none() => file = Some(spool(field, &handle, MOST_FILE_BYTES).await?),
            Some("job") if job_file.is_none() => copy(field, job_file.insert(Vec::new()), MOST_JOB_FILE_BYTES).await?,
            _ => return Err(malformed()),
        }
    }
    let (name, content) = file.ok_or_else(malformed)?;
    let take_in = move || handle.upload(&name, content, job_file.as_deref(), &who(peer)).map(Json);
    blocking(StatusCode::UNPROCESSABLE_ENTITY, take_in).await
}

/// Gives a dropped program the part that it should make.
pub async fn part(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(id): Path<JobId>,
    form: Multipart,
) -> Result<Json<Done>, Failure> {
    let (name, content) = only_file(form, &handle, MOST_FILE_BYTES).await?;
    blocking(StatusCode::UNPROCESSABLE_ENTITY, move || handle.give_part(id, &name, content, &who(peer)).map(Json)).await
}

/// The name and content of a form's `file`.
pub async fn only_file(mut form: Multipart, handle: &Handle, limit_bytes: u64) -> Result<(String, File), Failure> {
    let field = form.next_field().await.map_err(broken_off)?.filter(|field| field.name() == Some("file"));
    let file = spool(field.ok_or_else(malformed)?, handle, limit_bytes).await?;
    form.next_field().await.map_err(broken_off)?.map_or(Ok(file), |_| Err(malformed()))
}

async fn spool(field: Field<'_>, handle: &Handle, limit_bytes: u64) -> Result<(String, File), Failure> {
    let name = field.file_name().ok_or_else(malformed)?.to_owned();
    // The file has no name, so an upload that breaks off leaves nothing behind.
    let spool = tempfile::tempfile_in(&handle.config().state_folder).map_err(unwritable)?;
    let mut spool = tokio::fs::File::from_std(spool);
    copy(field, &mut spool, limit_bytes).await?;
    spool.rewind().await.map_err(unwritable)?;
    Ok((name, spool.into_std().await))
}

async fn copy(mut field: Field<'_>, to: &mut (impl AsyncWrite + Unpin), limit_bytes: u64) -> Result<(), Failure> {
    let mut copied_bytes = 0;
    while let Some(chunk) = field.chunk().await.map_err(broken_off)? {
        copied_bytes += chunk.len() as u64;
        if copied_bytes > limit_bytes {
            let problem = format!("the file is larger than the limit of {} MiB", limit_bytes >> 20);
            return Err(Failure(
                StatusCode::PAYLOAD_TOO_LARGE,
                Refusal::new(problem, "check that it is the right one"),
            ));
        }
        to.write_all(&chunk).await.map_err(unwritable)?;
    }
    to.flush().await.map_err(unwritable)
}

fn malformed() -> Failure {
    let refusal = Refusal::new("the form is not an upload", "send one `file`, and with a new job at most one `job`");
    Failure(StatusCode::BAD_REQUEST, refusal)
}

fn broken_off(error: MultipartError) -> Failure {
    Failure(StatusCode::BAD_REQUEST, Refusal::new(format!("the upload broke off: {error}"), "try again"))
}

fn unwritable(error: std::io::Error) -> Failure {
    let refusal = Refusal::new(format!("cannot store the upload: {error}"), "free some space on the daemon's disk");
    Failure(StatusCode::INSUFFICIENT_STORAGE, refusal)
}
