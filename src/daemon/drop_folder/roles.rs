//! What each thing in the drop folder is to dripmill.

use crate::daemon::file_kinds::{extension_of, is_backup, kind_of};
use crate::daemon::folder::Folder;
use crate::daemon::sources::SUBPROGRAMS;
use crate::job::file_name::is_job_file;
use std::ffi::OsStr;

pub(super) const PROCESSING: &str = "processing";
pub(super) const ACCEPTED: &str = "accepted";
pub(super) const REJECTED: &str = "rejected";

const FOREIGN_CAD_EXTENSIONS: [&str; 10] = ["iges", "igs", "dxf", "dwg", "f3d", "fcstd", "sldprt", "ipt", "x_t", "ply"];
const TEMPORARY_EXTENSIONS: [&str; 6] = ["tmp", "temp", "part", "partial", "filepart", "crdownload"];
/// What file managers leave in every folder that they open.
const LITTER: [&str; 4] = [".ds_store", "thumbs.db", "desktop.ini", ".directory"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It is taken, and becomes a job.
    Job,
    JobFile,
    /// With the reason.
    LeftAlone(&'static str),
    /// dripmill's own folders, and litter that nobody put there.
    Unremarkable,
}

pub(super) fn of(root: &Folder, name: &OsStr, is_folder: bool) -> Role {
    let is_own = is_folder && [PROCESSING, ACCEPTED, REJECTED, SUBPROGRAMS].iter().any(|own| name == *own);
    if is_own || LITTER.iter().any(|litter| name.eq_ignore_ascii_case(litter)) {
        Role::Unremarkable
    } else if is_folder {
        Role::LeftAlone("it is a folder, and only files at the top of the drop folder are taken")
    } else if is_hidden_or_temporary(name) {
        Role::LeftAlone("its name marks it as hidden or temporary; rename it to have it taken")
    } else if is_job_file(name) {
        Role::JobFile
    } else if is_foreign_cad(name) || kind_of(name, || root.file(name)).is_ok() {
        Role::Job
    } else if is_backup(name) {
        Role::LeftAlone("its name marks it as a backup; rename it to have it taken")
    } else if root.file(name).is_err() {
        Role::LeftAlone("it is not an ordinary file that the daemon's user may read")
    } else {
        Role::LeftAlone("it is no part, G-code program or job file")
    }
}

/// Someone plainly meant it as a job, so it is rejected with a reason rather than left alone.
pub(super) fn is_foreign_cad(name: &OsStr) -> bool {
    FOREIGN_CAD_EXTENSIONS.contains(&extension_of(name).as_str())
}

pub(super) fn is_hidden_or_temporary(name: &OsStr) -> bool {
    let bytes = name.as_encoded_bytes();
    bytes.starts_with(b".")
        || bytes.starts_with(b"~")
        || bytes.ends_with(b"~")
        || TEMPORARY_EXTENSIONS.contains(&extension_of(name).as_str())
}
