//! Making a job's scene for the console. Like planning it is done by a child process at low priority, so that a huge
//! or faulty file costs the daemon nothing.

use super::sources::{job_file_name, subprogram_folder};
use super::wire::{self, SentRefusal};
use super::{Handle, planner};
use crate::job::{self, Defaults, ShopKeys};
use crate::machine::Machine;
use crate::pipeline::against_part::Stated;
use crate::pipeline::scene::{self, Program, Scene};
use crate::pipeline::{Report, files, rest};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::store::{self, Blobs, Digest, JobId, Kind, Record, cannot_write, file_names};
use crate::yaml::Keys;
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// All that a scene is made from, so equal drawings give equal scenes. Paths are `OsString`, which unlike `PathBuf`
/// goes into JSON whatever its bytes.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Drawing {
    kind: Kind,
    name: String,
    files: std::collections::BTreeMap<String, Digest>,
    /// What has cut the stock before the job begins.
    past: Vec<store::Cut>,
    /// The part's name and file.
    part: Option<(String, Digest)>,
    /// A job file that is only being tried. The part is then drawn without any program.
    draft: Option<String>,
    job_file_name: OsString,
    /// Of the shop's files, unless the scene comes from a report.
    basis: Option<Digest>,
    state_folder: OsString,
    drop_folder: OsString,
    crib: Option<OsString>,
    profile: Vec<OsString>,
    baud: Option<u32>,
    keys: ShopKeys,
}

impl Handle {
    /// With `changes` to its job file, the job as those would make it.
    pub fn drawing(&self, id: JobId, changes: Option<&Keys>) -> Result<Drawing, Refusal> {
        let record = self.queue().record(id)?;
        let draft = changes.map(|keys| self.changed_job_file(&record, keys)).transpose()?;
        let (config, defaults) = (self.config(), self.config().job_defaults_now()?);
        let basis = || super::sources::Sources::read(self).basis(&record)?.ok();
        Ok(Drawing {
            kind: record.kind,
            past: record.start.iter().flat_map(|start| start.cuts.clone()).collect(),
            part: self.part_of(&record),
            job_file_name: job_file_name(&record).into(),
            basis: (draft.is_some() || !record.files.contains_key(files::REPORT)).then(basis).flatten(),
            draft,
            name: record.name,
            files: record.files,
            state_folder: config.state_folder.clone().into(),
            drop_folder: config.drop_folder.clone().into(),
            crib: defaults.crib.map(Into::into),
            profile: defaults.profile.into_iter().map(Into::into).collect(),
            baud: defaults.baud,
            keys: defaults.keys,
        })
    }

    /// A program's part is the one that it was given, or else the newest of the same name.
    fn part_of(&self, record: &Record) -> Option<(String, Digest)> {
        let original = |record: &Record| Some((record.name.clone(), record.files.get(file_names::ORIGINAL)?.clone()));
        let stem = |record: &Record| Some(Path::new(&record.name).file_stem()?.to_string_lossy().to_lowercase());
        let given = record.files.iter().find(|(name, _)| name.starts_with(file_names::PART_PREFIX));
        let is_beside = |other: &&Record| other.kind == Kind::Mesh && stem(other) == stem(record);
        match (record.kind, given) {
            (Kind::Mesh, _) => original(record),
            (Kind::Program, Some((name, file))) => Some((name.clone(), file.clone())),
            (Kind::Program, None) => self.queue().store.records().rfind(is_beside).and_then(original),
        }
    }
}

/// The hidden `draw` command. It reads a drawing from stdin, and writes the scene to stdout or a refusal to stderr.
/// `folder` is its own to use.
pub fn draw(folder: &Path) -> ExitCode {
    planner::give_way();
    let unreadable = |_| Refusal::new("there is nothing to draw", "leave this command to the daemon");
    let scene = wire::read_line::<Drawing>(&mut io::stdin().lock()).map_err(unreadable).and_then(|it| it.scene(folder));
    let unwritable = |error| cannot_write(Path::new("the scene"), error);
    match scene.and_then(|scene| scene.write_to(io::BufWriter::new(io::stdout().lock())).map_err(unwritable)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(refusal) => {
            wire::write_line(io::stderr().lock(), &SentRefusal::from(refusal)).ok();
            ExitCode::FAILURE
        }
    }
}

/// Why the `draw` command failed, from its stderr.
pub fn drawing_failure(mut said: &[u8]) -> Refusal {
    let crash = |_| Refusal::new("drawing the job crashed, or ran out of memory", "report it, with the job's files");
    wire::read_line::<SentRefusal>(&mut said).map_or_else(crash, Refusal::from)
}

struct Unwatched;

impl Progress for Unwatched {
    fn report(&self, _stage: &str, _done: f64) {}
}

impl Drawing {
    fn scene(&self, folder: &Path) -> Result<Scene, Refusal> {
        let (defaults, unwritable) = (self.defaults(), |error| cannot_write(folder, error));
        // A part's extension gives its format.
        let part = self.part.as_ref().map(|(name, file)| {
            let path = folder.join("part").with_extension(Path::new(name).extension().unwrap_or_default());
            std::os::unix::fs::symlink(self.blobs().path(file), &path).map(|()| path)
        });
        let draft =
            self.draft.as_ref().map(|text| std::fs::write(folder.join("draft"), text).map(|()| folder.join("draft")));
        let (part, draft) = (part.transpose().map_err(unwritable)?, draft.transpose().map_err(unwritable)?);
        let job_file = draft.or_else(|| self.stored(file_names::JOB_FILE));
        let in_users_names = |refusal: Refusal| {
            let file = match refusal.file {
                Some(_) if refusal.file == job_file => Some(PathBuf::from(&self.job_file_name)),
                Some(_) if refusal.file == part => self.part.as_ref().map(|(name, _)| PathBuf::from(name)),
                _ => refusal.file.clone(),
            };
            Refusal { file, ..refusal }
        };
        let job = || part.as_ref().map(|part| job::load(part, job_file.as_deref(), &defaults).map_err(in_users_names));
        if self.kind == Kind::Program {
            return self.of_program(job(), job_file.as_deref(), &defaults).map_err(in_users_names);
        }
        if self.draft.is_none() && self.files.contains_key(files::REPORT) {
            return self.of_plan(job().and_then(Result::ok), &defaults);
        }
        let part = part.as_ref().ok_or_else(|| Refusal::new("the job's file was never read", "drop it again"))?;
        let (mut scene, refusal) = scene::of_part(part, job_file.as_deref(), &defaults);
        scene.refusal = refusal.map(|refusal| Refusal::new(refusal.problem, refusal.remedy).to_string());
        Ok(scene)
    }

    fn of_plan(&self, job: Option<job::Job>, defaults: &Defaults) -> Result<Scene, Refusal> {
        let past = self.past.iter().map(|cut| {
            let name = |name: &str| file_names::of_start(cut.job, name);
            let (setup, lines) = (cut.setup as usize, cut.lines.map_or(usize::MAX, |lines| lines as usize));
            let (report, program) = (self.report(&name(files::REPORT))?, self.text(&name(&files::program(setup)))?);
            Ok(rest::Cut { report, setup, program, lines })
        });
        let past: Vec<_> = past.collect::<Result<_, Refusal>>()?;
        let names = (1..=files::MOST_SETUPS).map(files::program).chain([files::REJECTED.into()]);
        let programs =
            names.filter(|name| self.files.contains_key(name)).map(|name| Ok((name.clone(), self.text(&name)?)));
        let programs: Vec<_> = programs.collect::<Result<_, Refusal>>()?;
        let machine = job.as_ref().map_or_else(|| Machine::load(&defaults.profile), |job| Ok(job.machine.clone()))?;
        Ok(scene::of_plan(&self.report(files::REPORT)?, &past, &programs, job.as_ref(), &machine))
    }

    fn of_program(
        &self,
        job: Option<Result<job::Job, Refusal>>,
        job_file: Option<&Path>,
        defaults: &Defaults,
    ) -> Result<Scene, Refusal> {
        // A program that was rejected has only its own text, where its errors are.
        let name =
            if self.files.contains_key(file_names::PROGRAM) { file_names::PROGRAM } else { file_names::ORIGINAL };
        let (crib, machine) = job::load_crib_and_machine(job_file, defaults)?;
        let program = Program {
            path: &self.stored(name).ok_or_else(|| Refusal::new("the job's file was never read", "drop it again"))?,
            name,
            subprogram_folders: &Vec::from_iter(subprogram_folder(self.drop_folder.as_ref())),
            crib: &crib,
            machine: &machine,
            shown_units: defaults.shown_units(&machine),
            stated: Stated { crib: job::crib_path(job_file, defaults)?.is_some(), job_file: job_file.is_some() },
        };
        let mut scene = scene::of_program(&program, job.as_ref().and_then(|job| job.as_ref().ok()), &Unwatched)?;
        scene.notes.extend(job.zip(self.part.as_ref()).map(|(job, (name, _))| match job {
            Ok(_) => {
                format!("The cut is simulated on {name}. The job file's `stock` and `origin` say where that lies.")
            }
            Err(refusal) => format!("The cut is not simulated: {refusal}."),
        }));
        Ok(scene)
    }

    fn defaults(&self) -> Defaults {
        Defaults {
            crib: self.crib.clone().map(Into::into),
            profile: self.profile.iter().map(Into::into).collect(),
            baud: self.baud,
            job_file_folder: Some(self.drop_folder.clone().into()),
            keys: self.keys.clone(),
            ..Defaults::default()
        }
    }

    fn blobs(&self) -> Blobs {
        Blobs::in_state_folder(self.state_folder.as_ref())
    }

    fn stored(&self, name: &str) -> Option<PathBuf> {
        self.files.get(name).map(|file| self.blobs().path(file))
    }

    fn report(&self, name: &str) -> Result<Report, Refusal> {
        let unreadable = |error| Refusal::new(format!("the job's report cannot be read: {error}"), "plan it again");
        serde_json::from_str(&self.text(name)?).map_err(unreadable)
    }

    fn text(&self, name: &str) -> Result<String, Refusal> {
        let bytes = self.files.get(name).map(|file| self.blobs().read(file)).transpose()?;
        Ok(String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned())
    }
}
