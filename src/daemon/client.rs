//! How a command reaches the jobs. sled allows one opener, so it asks the daemon, or opens the store if none runs.

use super::folder::Folder;
use super::socket::{Envelope, Request, SOCKET_NAME, copy_exactly};
use super::wire::{self, SentRefusal};
use super::{Config, Handle};
use crate::refusal::Refusal;
use crate::store::OpenError;
use nix::sys::stat::{Mode, umask};
use nix::unistd::{Gid, Uid, setegid, seteuid};
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::{Duration, Instant};

/// How long another process may hold the store without answering on the socket.
pub(super) const BUSY_LIMIT: Duration = Duration::from_secs(30);
pub(super) const BUSY_POLL: Duration = Duration::from_millis(20);

pub fn ask<T: DeserializeOwned>(config: &Config, request: Request) -> Result<T, Refusal> {
    ask_with_files(config, request, None, &mut io::sink())
}

/// `input` goes with the request, and the file that comes with the answer goes to `output`.
pub fn ask_with_files<T: DeserializeOwned>(
    config: &Config,
    request: Request,
    input: Option<&File>,
    output: &mut dyn Write,
) -> Result<T, Refusal> {
    let began = Instant::now();
    let is_query = matches!(request, Request::Status | Request::Jobs | Request::Job(_) | Request::Log(_));
    let value = loop {
        match connect(&config.state_folder) {
            Ok(stream) => match exchange(&stream, &request, input, output) {
                Ok(answer) => break answer?,
                // The daemon has just stopped, and a question is safe to ask twice.
                Err(_) if is_query && began.elapsed() < BUSY_LIMIT => {}
                Err(error) => return Err(broke_off(error)),
            },
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                let remedy = "join the group that owns it (`sudo adduser $USER dripmill`) and log in again";
                return Err(
                    Refusal::new("this user may not use the state folder", remedy).in_file(&config.state_folder)
                );
            }
            Err(_) => match answer_here(config, &request, input, output) {
                Ok(value) => break value,
                Err(OpenError::Failed(refusal)) => return Err(refusal),
                Err(OpenError::Busy) if began.elapsed() < BUSY_LIMIT => {}
                Err(OpenError::Busy) => return Err(busy(&config.state_folder)),
            },
        }
        std::thread::sleep(BUSY_POLL);
    };
    let other_version = |error| Refusal::new(format!("the daemon's answer is not understood: {error}"), "restart it");
    serde_json::from_value(value).map_err(other_version)
}

pub(super) fn connect(state_folder: &Path) -> io::Result<UnixStream> {
    UnixStream::connect(Folder::open(state_folder)?.path(SOCKET_NAME))
}

pub(super) fn busy(state_folder: &Path) -> Refusal {
    let problem = "another dripmill is using this state folder";
    Refusal::new(problem, "stop it, or give each daemon a state folder of its own").in_file(state_folder)
}

fn broke_off(error: io::Error) -> Refusal {
    Refusal::new(format!("the answer broke off: {error}"), "see what was done with `dripmill jobs`")
}

fn exchange(
    stream: &UnixStream,
    request: &Request,
    input: Option<&File>,
    output: &mut dyn Write,
) -> io::Result<Result<Value, Refusal>> {
    Envelope::send(request, input, stream)?;
    let mut reader = BufReader::new(stream);
    let answer: Envelope<Result<Value, SentRefusal>> = wire::read_line(&mut reader)?;
    copy_exactly(reader, output, answer.file_bytes)?;
    Ok(answer.message.map_err(Refusal::from))
}

fn answer_here(
    config: &Config,
    request: &Request,
    input: Option<&File>,
    output: &mut dyn Write,
) -> Result<Value, OpenError> {
    let _owner = AsOwner::of(&config.state_folder);
    let handle = Handle::open(config.clone())?;
    let (value, file) = handle.answer(request.clone(), input, Uid::current().as_raw()).map_err(OpenError::Failed)?;
    // A slow reader of the output must not keep a daemon from starting.
    drop(handle);
    let copied = file.map(|mut file| file.rewind().and_then(|()| io::copy(&mut file, output))).transpose();
    copied.map(|_| value).map_err(|error| OpenError::Failed(broke_off(error)))
}

/// While it lives, files are made so that the state folder's owner, the daemon, can go on using them.
struct AsOwner {
    uid: Uid,
    gid: Gid,
    mask: Mode,
}

impl AsOwner {
    fn of(folder: &Path) -> Option<AsOwner> {
        let (uid, gid) = (Uid::effective(), Gid::effective());
        let folder = folder.metadata().ok().filter(|folder| folder.uid() != uid.as_raw())?;
        if uid.is_root() {
            setegid(folder.gid().into()).and_then(|()| seteuid(folder.uid().into())).ok();
        }
        Some(AsOwner { uid, gid, mask: umask(Mode::S_IRWXO) })
    }
}

impl Drop for AsOwner {
    fn drop(&mut self) {
        umask(self.mask);
        seteuid(self.uid).and_then(|()| setegid(self.gid)).ok();
    }
}
