//! The routes that give a job's scene. Each is drawn by a child process, which ends if the page stops waiting.

use super::api::{Changes, Failure, blocking};
use crate::daemon::{Drawing, Handle, drawing_failure};
use crate::refusal::Refusal;
use crate::store::JobId;
use crate::yaml::Keys;
use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_ENCODING, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use std::collections::VecDeque;
use std::process::{Output, Stdio};
use std::sync::Arc;
use tokio::io::AsyncWriteExt;
use tokio::sync::{Mutex, Semaphore};

const MOST_KEPT: usize = 8;
const MOST_AT_ONCE: usize = 2;

pub struct Scenes {
    /// The latest first.
    kept: Mutex<VecDeque<(Drawing, Bytes)>>,
    turns: Semaphore,
}

impl Default for Scenes {
    fn default() -> Scenes {
        Scenes { kept: Mutex::default(), turns: Semaphore::new(MOST_AT_ONCE) }
    }
}

pub async fn scene(
    State(handle): State<Handle>,
    Extension(scenes): Extension<Arc<Scenes>>,
    Path(id): Path<JobId>,
) -> Result<Response, Failure> {
    scenes.answer(handle, id, None).await
}

/// The job as some changes would make it. Nothing is changed.
pub async fn draft(
    State(handle): State<Handle>,
    Extension(scenes): Extension<Arc<Scenes>>,
    Path(id): Path<JobId>,
    Json(Changes { keys }): Json<Changes>,
) -> Result<Response, Failure> {
    scenes.answer(handle, id, Some(keys)).await
}

impl Scenes {
    async fn answer(&self, handle: Handle, id: JobId, changes: Option<Keys>) -> Result<Response, Failure> {
        let (work_folder, is_draft) = (handle.config().state_folder.join("work"), changes.is_some());
        let drawing = blocking(StatusCode::NOT_FOUND, move || handle.drawing(id, changes.as_ref())).await?;
        let kept = self.kept.lock().await.iter().find(|kept| kept.0 == drawing).map(|kept| kept.1.clone());
        let packed = match kept {
            Some(packed) => packed,
            None => self.draw(drawing, &work_folder, !is_draft).await?,
        };
        Ok(([(CONTENT_TYPE, "application/octet-stream"), (CONTENT_ENCODING, "gzip")], packed).into_response())
    }

    async fn draw(&self, drawing: Drawing, work_folder: &std::path::Path, is_kept: bool) -> Result<Bytes, Failure> {
        let _turn = self.turns.acquire().await;
        let output = run_child(&drawing, work_folder).await.map_err(|error| {
            let refusal = Refusal::new(format!("the job cannot be drawn: {error}"), "check the free memory and disk");
            Failure(StatusCode::INTERNAL_SERVER_ERROR, refusal)
        })?;
        if !output.status.success() {
            return Err(Failure(StatusCode::UNPROCESSABLE_ENTITY, drawing_failure(&output.stderr)));
        }
        let (packed, mut kept) = (Bytes::from(output.stdout), self.kept.lock().await);
        if is_kept {
            kept.push_front((drawing, packed.clone()));
            kept.truncate(MOST_KEPT);
        }
        Ok(packed)
    }
}

async fn run_child(drawing: &Drawing, work_folder: &std::path::Path) -> std::io::Result<Output> {
    std::fs::create_dir_all(work_folder)?;
    let folder = tempfile::tempdir_in(work_folder)?;
    // This path is the running program even after an upgrade has replaced its file.
    let mut command = tokio::process::Command::new("/proc/self/exe");
    command.arg0("dripmill").arg("draw").arg(folder.path()).env_remove("NOTIFY_SOCKET").kill_on_drop(true);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    if let Some(mut input) = child.stdin.take() {
        input.write_all((serde_json::to_string(drawing)? + "\n").as_bytes()).await?;
    }
    child.wait_with_output().await
}
