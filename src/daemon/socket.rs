//! The daemon's end of the socket that commands use. Whoever may write the state folder may use it.

use super::Handle;
use super::folder::Folder;
use super::view::Action;
use super::wire::{self, SentRefusal};
use crate::cutter::edit::Edit;
use crate::refusal::Refusal;
use crate::store::{JobId, cannot_write};
use crate::yaml::Keys;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::time::Duration;
use tokio::net::UnixListener;

pub(super) const SOCKET_NAME: &str = "socket";
const SILENCE_LIMIT: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Request {
    Status,
    Jobs,
    Job(JobId),
    Log(JobId),
    SuggestedLine(JobId),
    /// Answered with a file.
    File(JobId, String),
    /// Answered with a file.
    Export,
    Act(JobId, Action),
    /// Comes with a file.
    Upload {
        name: String,
        job_file: Option<Vec<u8>>,
    },
    /// Comes with a file.
    Import,
    Change(JobId, Keys),
    /// Comes with a file of this name.
    GivePart(JobId, String),
    Crib,
    EditCrib(Edit),
    Receive,
    LinkTest {
        listen_seconds: u16,
    },
}

/// The line that opens a request or an answer. The file's bytes follow it.
#[derive(Serialize, Deserialize)]
pub(super) struct Envelope<T> {
    pub message: T,
    pub file_bytes: u64,
}

impl<T: Serialize> Envelope<T> {
    pub fn send(message: T, file: Option<&File>, mut stream: &UnixStream) -> io::Result<()> {
        let file_bytes = file.map_or(Ok(0), |file| file.metadata().map(|facts| facts.len()))?;
        wire::write_line(stream, &Envelope { message, file_bytes })?;
        file.map_or(Ok(()), |mut file| file.rewind().and_then(|()| copy_exactly(file, &mut stream, file_bytes)))
    }
}

/// A file that breaks off must never pass for a whole one.
pub(super) fn copy_exactly(from: impl Read, to: &mut (impl Write + ?Sized), bytes: u64) -> io::Result<()> {
    if io::copy(&mut from.take(bytes), to)? == bytes { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

impl Handle {
    /// Does what a command asks, in the daemon or, if none runs, in the command's own process.
    pub(super) fn answer(
        &self,
        request: Request,
        file: Option<&File>,
        uid: u32,
    ) -> Result<(Value, Option<File>), Refusal> {
        let user = nix::unistd::User::from_uid(uid.into()).ok().flatten();
        let who = &format!("{} on the command line", user.map_or_else(|| format!("user {uid}"), |user| user.name));
        let file = || file.ok_or_else(|| Refusal::new("the file is empty", "check that it is the right file"));
        let value = match request {
            Request::Status => json!(self.status()),
            Request::Jobs => json!(self.jobs()),
            Request::Job(id) => json!(self.job(id)?),
            Request::Log(id) => json!(self.log(id)?),
            Request::SuggestedLine(id) => json!(self.suggested_restart_line(id)?),
            Request::File(id, name) => return Ok((Value::Null, Some(self.blobs().open(&self.digest_of(id, &name)?)?))),
            Request::Export => {
                let export = self.scratch_file()?;
                return Ok((json!(self.export(&export)?), Some(export)));
            }
            Request::Act(id, action) => json!(self.act(id, action, who)?),
            Request::Upload { name, job_file } => json!(self.upload(&name, file()?, job_file.as_deref(), who)?),
            Request::Import => json!(self.import(file()?, who)?),
            Request::Change(id, keys) => json!(self.change(id, &keys, who)?),
            Request::GivePart(id, name) => json!(self.give_part(id, &name, file()?, who)?),
            Request::Crib => json!(self.crib()?),
            Request::EditCrib(edit) => json!(self.edit_crib(&edit, None, who)?),
            Request::LinkTest { listen_seconds } => json!(self.test_link(Duration::from_secs(listen_seconds.into()))?),
            Request::Receive => json!(self.invite()?),
        };
        Ok((value, None))
    }

    fn scratch_file(&self) -> Result<File, Refusal> {
        let folder = &self.config().state_folder;
        tempfile::tempfile_in(folder).map_err(|error| cannot_write(folder, error))
    }
}

/// Binds through the open folder, because a socket's whole path may have only 107 bytes.
pub(super) fn bind(handle: &Handle) -> Result<UnixListener, Refusal> {
    let state_folder = &handle.config().state_folder;
    let bind = || {
        let folder = Folder::open(state_folder)?;
        let path = folder.path(SOCKET_NAME);
        // The store's lock is held, so an old socket is a dead daemon's.
        drop(fs::remove_file(&path));
        let listener = UnixListener::bind(&path)?;
        let folder_mode = folder.metadata()?.permissions().mode();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600 | folder_mode & 0o060))?;
        Ok(listener)
    };
    bind().map_err(|error: io::Error| cannot_write(&state_folder.join(SOCKET_NAME), error))
}

pub(super) async fn serve(handle: Handle, listener: UnixListener) {
    loop {
        let accepted = listener.accept().await;
        match accepted.and_then(|(stream, _)| Ok((stream.peer_cred()?.uid(), stream.into_std()?))) {
            Ok((uid, stream)) => {
                let handle = handle.clone();
                tokio::task::spawn_blocking(move || {
                    converse(&handle, &stream, uid).inspect_err(|error| log::debug!("a command went away: {error}"))
                });
            }
            Err(error) => {
                log::warn!("a command could not connect: {error}");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

fn converse(handle: &Handle, stream: &UnixStream, uid: u32) -> io::Result<()> {
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(SILENCE_LIMIT))?;
    let mut input = BufReader::new(stream);
    let Envelope { message: request, file_bytes } = wire::read_line(&mut input)?;
    let mut body = input.take(file_bytes);
    let mut spool = || {
        let mut file = handle.scratch_file()?;
        let copied = copy_exactly(&mut body, &mut file, file_bytes).and_then(|()| file.rewind());
        copied.map(|()| file).map_err(|error| cannot_write(&handle.config().state_folder, error))
    };
    let file = (file_bytes > 0).then(&mut spool).transpose();
    // The command reads the answer only when it has sent everything.
    io::copy(&mut body, &mut io::sink())?;
    match file.and_then(|file| handle.answer(request, file.as_ref(), uid)) {
        Ok((value, file)) => Envelope::send(Ok::<_, SentRefusal>(value), file.as_ref(), stream),
        Err(refusal) => Envelope::send(Err::<Value, _>(SentRefusal::from(refusal)), None, stream),
    }
}
