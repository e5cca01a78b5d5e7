//! The routes that the page calls. Each is a thin layer over the daemon's handle.

use crate::cutter::Material;
use crate::daemon::{Action, Done, Handle, JobView, Status};
use crate::refusal::Refusal;
use crate::store::{JobId, file_names};
use crate::text;
use crate::yaml::Keys;
use axum::Json;
use axum::extract::{ConnectInfo, Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::net::SocketAddr;

const JOBS_PER_PAGE: usize = 50;
const LINES_PER_PAGE: usize = 200;
const LONGEST_SHOWN_LINE: usize = 400;
/// The set-up sheet stands alone as a file, so its style is inline. It has no script.
const FILE_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

/// A refusal on its way to the page.
pub struct Failure(pub StatusCode, pub Refusal);

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1.to_string() }))).into_response()
    }
}

/// Runs work that may wait for the disk. A refusal from it gets the status `if_refused`.
pub async fn blocking<T: Send + 'static>(
    if_refused: StatusCode,
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Failure> {
    match tokio::task::spawn_blocking(work).await {
        Ok(result) => result.map_err(|refusal| Failure(if_refused, refusal)),
        Err(error) => {
            let refusal = Refusal::new(format!("the request failed: {error}"), "look at the daemon's log");
            Err(Failure(StatusCode::INTERNAL_SERVER_ERROR, refusal))
        }
    }
}

/// Who acted, for the job's log.
pub fn who(peer: SocketAddr) -> String {
    format!("the console at {}", peer.ip().to_canonical())
}

pub async fn status(State(handle): State<Handle>) -> Result<Json<Status>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || Ok(Json(handle.status()))).await
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Search {
    search: String,
    state: String,
    skip: usize,
}

impl Search {
    /// Every word must be somewhere in the job's number, name, state, date, tools or reason.
    fn finds(&self, job: &JobView) -> bool {
        let tools = job.summary.iter().flat_map(|summary| &summary.tools);
        let tools: String = tools.map(|number| format!("T{number} ")).collect();
        let (day, reason) =
            (crate::daemon::local_time(job.created_ms, "%F"), job.reason.as_deref().unwrap_or_default());
        let text = format!("#{} {} {} {day} {tools}{reason}", job.id, job.name, job.state).to_lowercase();
        self.search.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }
}

/// One page of the jobs that match, the latest change first.
pub async fn jobs(State(handle): State<Handle>, Query(query): Query<Search>) -> Result<Json<Value>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || {
        let mut jobs = handle.jobs();
        jobs.retain(|job| query.state.is_empty() || query.state.split(',').any(|name| job.state.to_string() == name));
        jobs.retain(|job| query.search.is_empty() || query.finds(job));
        jobs.sort_by_key(|job| std::cmp::Reverse((job.changed_ms, job.id)));
        let page: Vec<&JobView> = jobs.iter().skip(query.skip).take(JOBS_PER_PAGE).collect();
        Ok(Json(json!({ "total": jobs.len(), "page_size": JOBS_PER_PAGE, "jobs": page })))
    })
    .await
}

#[derive(Deserialize)]
pub struct Extras {
    /// Finding the line reads the whole program, so it is done only when asked for.
    #[serde(default)]
    restart: bool,
}

pub async fn job(
    State(handle): State<Handle>,
    Path(id): Path<JobId>,
    Query(extras): Query<Extras>,
) -> Result<Json<Value>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || {
        let restart_line = extras.restart.then(|| handle.suggested_restart_line(id)).transpose()?;
        Ok(Json(json!({ "job": handle.job(id)?, "log": handle.log(id)?, "suggested_restart_line": restart_line })))
    })
    .await
}

pub async fn act(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(id): Path<JobId>,
    Json(action): Json<Action>,
) -> Result<Json<Done>, Failure> {
    blocking(StatusCode::CONFLICT, move || handle.act(id, action, &who(peer)).map(Json)).await
}

/// What the form that changes a job offers.
pub async fn choices(State(handle): State<Handle>) -> Result<Json<Value>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || {
        let materials: Vec<&str> = Material::value_variants().iter().map(|material| material.name()).collect();
        let default_units = handle.config().job_defaults_now()?.keys.units().unwrap_or_default();
        Ok(Json(json!({ "default_units": default_units, "materials": materials })))
    })
    .await
}

/// Keys of a job file. As changes, null removes one.
#[derive(Serialize, Deserialize)]
pub struct Changes {
    pub keys: Keys,
}

pub async fn settings(State(handle): State<Handle>, Path(id): Path<JobId>) -> Result<Json<Changes>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || Ok(Json(Changes { keys: handle.job_keys(id)? }))).await
}

pub async fn change(
    State(handle): State<Handle>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    Path(id): Path<JobId>,
    Json(Changes { keys }): Json<Changes>,
) -> Result<Json<Done>, Failure> {
    blocking(StatusCode::CONFLICT, move || handle.change(id, &keys, &who(peer)).map(Json)).await
}

#[derive(Deserialize)]
pub struct Place {
    /// One of the job's files. The default is its first program.
    file: Option<String>,
    from: Option<usize>,
}

/// A page of the program, which may be far too long for a tablet to hold.
pub async fn lines(
    State(handle): State<Handle>,
    Path(id): Path<JobId>,
    Query(place): Query<Place>,
) -> Result<Json<Value>, Failure> {
    blocking(StatusCode::NOT_FOUND, move || {
        let mut program = handle.file(id, place.file.as_deref().unwrap_or(file_names::PROGRAM))?;
        // Only a dropped file may have another encoding, or other line ends.
        if place.file.as_deref() == Some(file_names::ORIGINAL) {
            program = text::with_plain_line_ends(&text::decode(&program)).into_bytes();
        }
        let all = || program.trim_ascii_end().split(|byte| *byte == b'\n');
        let total = all().count();
        let from = place.from.unwrap_or(1).clamp(1, total);
        let shown =
            |line: &[u8]| String::from_utf8_lossy(line[..line.len().min(LONGEST_SHOWN_LINE)].trim_ascii_end()).into();
        let lines: Vec<String> = all().skip(from - 1).take(LINES_PER_PAGE).map(shown).collect();
        Ok(Json(json!({ "from": from, "total": total, "page_size": LINES_PER_PAGE, "lines": lines })))
    })
    .await
}

/// Only files that dripmill itself wrote are shown in the browser. Anything a user gave is a download.
pub async fn file(State(handle): State<Handle>, Path((id, name)): Path<(JobId, String)>) -> Result<Response, Failure> {
    blocking(StatusCode::NOT_FOUND, move || {
        let bytes = handle.file(id, &name)?;
        let (kind, disposition) = match name.rsplit('.').next() {
            Some("html") => ("text/html; charset=utf-8", "inline".into()),
            Some("png") => ("image/png", "inline".into()),
            Some("json") => ("application/json", "inline".into()),
            _ => ("application/octet-stream", attachment(&handle.job(id)?.name, &name)),
        };
        let fixed = [(CONTENT_TYPE, kind), (CONTENT_SECURITY_POLICY, FILE_POLICY)];
        Ok((fixed, [(CONTENT_DISPOSITION, disposition)], bytes).into_response())
    })
    .await
}

/// Names a download after its job, in characters that are safe in a header and on a control's USB stick.
fn attachment(job_name: &str, file_name: &str) -> String {
    let stem = job_name.rsplit_once('.').map_or(job_name, |(stem, _)| stem);
    let name = match file_name {
        file_names::ORIGINAL => job_name.to_owned(),
        file_names::PROGRAM => format!("{stem}.nc"),
        file_names::JOB_FILE => format!("{stem}.yaml"),
        other => format!("{stem}-{}", other.strip_prefix("program-").unwrap_or(other)),
    };
    let safe = name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !"-._".contains(letter), "_");
    format!("attachment; filename=\"{safe}\"")
}
