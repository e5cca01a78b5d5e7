//! The job records and logs in sled. A change is on the disk before anyone can see it.

mod control;
mod durable;

use super::migration::Migration;
use super::{FORMAT, JobId, LogEntry, Record, cannot_read, cannot_write, check_format, now_ms};
use crate::refusal::Refusal;
use control::ControlState;
use durable::Durable;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

const JOB_PREFIX: &str = "job/";
const LAST_ID_KEY: &str = "last-id";
const CONTROL_KEY: &str = "control";
const CACHE_BYTES: u64 = 8 << 20;

#[derive(Debug)]
pub enum OpenError {
    /// Another process has the store open.
    Busy,
    Failed(Refusal),
}

pub struct Store {
    folder: PathBuf,
    /// `None` after a failed write, which leaves sled unusable until it is opened again.
    database: Option<sled::Db>,
    /// What the disk is known to hold. All queries about jobs are answered from here.
    records: BTreeMap<JobId, Record>,
    /// Jobs whose last write failed, and may or may not have reached the disk.
    doubtful: BTreeSet<JobId>,
    last_id: JobId,
    control: ControlState,
    durable: Durable,
    /// Held even while sled is closed, so that nobody else changes what `records` mirrors.
    _lock: File,
}

impl Store {
    pub fn open(state_folder: &Path) -> Result<Store, OpenError> {
        let failed = |error| OpenError::Failed(cannot_write(state_folder, error));
        fs::create_dir_all(state_folder).map_err(failed)?;
        let lock = File::options().create(true).append(true).open(state_folder.join("lock")).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => OpenError::Busy,
            TryLockError::Error(error) => failed(error),
        })?;
        let folder = state_folder.join("jobs");
        let database = open_sled(&folder)?;
        let (records, last_id) = load(&database, &folder).map_err(OpenError::Failed)?;
        let control = load_control(&database, &folder).map_err(OpenError::Failed)?;
        let control = control.unwrap_or_else(|| ControlState::implied_by(records.values()));
        let durable = Durable::new(&folder).map_err(failed)?;
        let (database, doubtful) = (Some(database), BTreeSet::new());
        Ok(Store { folder, database, records, doubtful, last_id, control, durable, _lock: lock })
    }

    /// Oldest first.
    pub fn records(&self) -> impl DoubleEndedIterator<Item = &Record> {
        self.records.values()
    }

    pub fn record(&self, id: JobId) -> Result<&Record, Refusal> {
        let missing = || Refusal::new(format!("there is no job {id}"), "list the jobs with `dripmill jobs`");
        self.records.get(&id).ok_or_else(missing)
    }

    /// Numbers are never used twice, even after a job is removed.
    pub fn next_id(&self) -> JobId {
        self.last_id + 1
    }

    pub fn log(&mut self, id: JobId) -> Result<Vec<LogEntry>, Refusal> {
        let entries = self.record(id)?.log_entries;
        let values = self.database()?.range(log_key(id, 0)..log_key(id, entries)).values();
        values.map(|value| decode(&value.map_err(|error| cannot_read(&self.folder, error))?, &self.folder)).collect()
    }

    pub fn control(&self) -> ControlState {
        self.control
    }

    /// Stores new or changed jobs with their new log entries: all of it, or none of it. A transfer that breaks off
    /// marks the control as awaiting a reset in the same write.
    pub fn commit(&mut self, changes: Vec<(Record, Vec<LogEntry>)>) -> Result<(), Refusal> {
        self.commit_with_control(self.control, changes)
    }

    /// The same, with the operator's word that the control has been reset.
    pub fn commit_reset(&mut self, changes: Vec<(Record, Vec<LogEntry>)>) -> Result<(), Refusal> {
        self.commit_with_control(ControlState::FREE, changes)
    }

    pub fn set_xon_owed(&mut self, is_owed: bool) -> Result<(), Refusal> {
        self.commit_with_control(self.control.with_xon_owed(is_owed), vec![])
    }

    fn commit_with_control(
        &mut self,
        mut control: ControlState,
        mut changes: Vec<(Record, Vec<LogEntry>)>,
    ) -> Result<(), Refusal> {
        let mut batch = sled::Batch::default();
        let mut last_id = self.last_id;
        for (record, entries) in &mut changes {
            let before = self.records.get(&record.id);
            if let Some(before) = before.filter(|before| before.state != record.state) {
                if !before.state.may_become(record.state) {
                    let problem = format!("job {} is {} and cannot become {}", record.id, before.state, record.state);
                    return Err(Refusal::new(problem, "look at the job's log"));
                }
                record.changed_ms = now_ms();
                control.note_step(before.state, record);
            }
            record.format = FORMAT;
            record.log_entries = before.map_or(0, |before| before.log_entries);
            for entry in entries {
                batch.insert(log_key(record.id, record.log_entries).as_bytes(), self.encode(entry)?);
                record.log_entries += 1;
            }
            batch.insert(job_key(record.id).as_bytes(), self.encode(record)?);
            last_id = last_id.max(record.id);
        }
        batch.insert(LAST_ID_KEY, last_id.to_string().as_bytes());
        batch.insert(CONTROL_KEY, self.encode(&control)?);
        self.write(batch, changes.iter().map(|(record, _)| record.id))?;
        (self.last_id, self.control) = (last_id, control);
        self.records.extend(changes.into_iter().map(|(record, _)| (record.id, record)));
        Ok(())
    }

    pub fn remove(&mut self, ids: &[JobId]) -> Result<(), Refusal> {
        let mut batch = sled::Batch::default();
        for &id in ids {
            batch.remove(job_key(id).as_bytes());
            (0..self.record(id)?.log_entries).for_each(|entry| batch.remove(log_key(id, entry).as_bytes()));
        }
        self.write(batch, ids.iter().copied())?;
        self.records.retain(|id, _| !ids.contains(id));
        Ok(())
    }

    fn write(&mut self, batch: sled::Batch, touched: impl Iterator<Item = JobId>) -> Result<(), Refusal> {
        let written = flush(self.database()?, batch).and_then(|_| Ok(self.durable.sync()?));
        written.map_err(|error| {
            self.database = None;
            self.doubtful.extend(touched);
            match error {
                sled::Error::Io(error) => cannot_write(&self.folder, error.kind()),
                error => cannot_write(&self.folder, error),
            }
        })
    }

    /// Opens sled again if a write failed, and takes back whatever part of that write arrived.
    fn database(&mut self) -> Result<&sled::Db, Refusal> {
        if let Some(database) = self.database.take() {
            return Ok(self.database.insert(database));
        }
        let database = open_sled(&self.folder).map_err(|error| match error {
            OpenError::Busy => cannot_write(&self.folder, "it is still closing after a failed write"),
            OpenError::Failed(refusal) => refusal,
        })?;
        let mut undo = sled::Batch::default();
        for &id in &self.doubtful {
            match self.records.get(&id) {
                Some(record) => undo.insert(job_key(id).as_bytes(), self.encode(record)?),
                None => undo.remove(job_key(id).as_bytes()),
            }
        }
        undo.insert(CONTROL_KEY, self.encode(&self.control)?);
        flush(&database, undo).map_err(|error| cannot_write(&self.folder, error))?;
        self.durable = Durable::new(&self.folder).map_err(|error| cannot_write(&self.folder, error))?;
        self.doubtful.clear();
        Ok(self.database.insert(database))
    }

    fn encode(&self, value: &impl serde::Serialize) -> Result<Vec<u8>, Refusal> {
        serde_json::to_vec(value).map_err(|error| cannot_write(&self.folder, error))
    }
}

fn open_sled(folder: &Path) -> Result<sled::Db, OpenError> {
    clear_half_written_files(folder);
    let config = sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None);
    config.open().map_err(|error| match error {
        // sled gives its own lock no error kind. Its threads hold that lock for a moment after it is dropped.
        sled::Error::Io(error) if error.to_string().contains("could not acquire lock") => OpenError::Busy,
        sled::Error::Io(error) => OpenError::Failed(cannot_write(folder, error)),
        error => {
            let remedy = "move the state folder away, and import your latest export";
            OpenError::Failed(Refusal::new(format!("the job store is damaged: {error}"), remedy).in_file(folder))
        }
    })
}

/// sled takes a snapshot or a first `conf` that was cut off, by a kill or a full disk, for damage. Neither holds
/// anything that its log does not.
fn clear_half_written_files(folder: &Path) {
    let is_new = fs::metadata(folder.join("db")).map_or(true, |log| log.len() == 0);
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.extension().is_some_and(|ending| ending == "generating") || (is_new && path.ends_with("conf")) {
            fs::remove_file(path).ok();
        }
    }
}

fn flush(database: &sled::Db, batch: sled::Batch) -> sled::Result<usize> {
    database.apply_batch(batch)?;
    database.flush()
}

fn load(database: &sled::Db, folder: &Path) -> Result<(BTreeMap<JobId, Record>, JobId), Refusal> {
    let (mut records, mut migration) = (BTreeMap::new(), Migration::default());
    for value in database.scan_prefix(JOB_PREFIX).values() {
        let mut record: Record = decode(&value.map_err(|error| cannot_read(folder, error))?, folder)?;
        if Migration::is_needed(&record) {
            let first_entry = database.get(log_key(record.id, 0)).map_err(|error| cannot_read(folder, error))?;
            migration.upgrade(&mut record, first_entry.and_then(|json| decode(&json, folder).ok()).as_ref());
        }
        records.insert(record.id, record);
    }
    let last_id = database.get(LAST_ID_KEY).map_err(|error| cannot_read(folder, error))?;
    let last_id = last_id.and_then(|digits| serde_json::from_slice(&digits).ok());
    let last_id = last_id.max(records.keys().next_back().copied()).unwrap_or(0);
    Ok((records, last_id))
}

fn load_control(database: &sled::Db, folder: &Path) -> Result<Option<ControlState>, Refusal> {
    let value = database.get(CONTROL_KEY).map_err(|error| cannot_read(folder, error))?;
    value.map(|value| decode(&value, folder)).transpose()
}

/// Reads JSON that carries a `format`, which is looked at before anything else.
pub(super) fn decode<T: DeserializeOwned>(json: &[u8], place: &Path) -> Result<T, Refusal> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let damaged = |error| Refusal::new(format!("holds a damaged record: {error}"), "use a backup").in_file(place);
    let versioned: Versioned = serde_json::from_slice(json).map_err(damaged)?;
    check_format(versioned.format).map_err(|refusal| refusal.in_file(place))?;
    serde_json::from_slice(json).map_err(damaged)
}

fn job_key(id: JobId) -> String {
    format!("{JOB_PREFIX}{id:020}")
}

fn log_key(id: JobId, entry: u32) -> String {
    format!("log/{id:020}/{entry:010}")
}
