//! A planned job, and the files that it becomes.

use super::preview::Preview;
use super::{Report, pictures, setup_sheet};
use crate::job::Job;
use crate::plan::Plan;
use crate::refusal::Refusal;
use crate::sim::Verdict;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

const PROGRAM: &str = "program.nc";
const REJECTED: &str = "rejected.txt";
const UNFINISHED: &str = ".program.part";
const REPORT: &str = "report.json";
const SETUP: &str = "setup.html";
const ZONES: &str = "zones.png";
const STOCK: &str = "stock.png";
const PREVIEW: &str = "preview.json";

/// The program leaves only through [`Outcome::write_to`], under a name that says whether it passed.
pub struct Outcome<'a> {
    pub report: Report,
    pub(super) job: &'a Job,
    pub(super) plan: Plan,
    pub(super) program: String,
    pub(super) verdict: Verdict,
}

/// Removes an earlier job's results, its program first.
pub fn clear_results(folder: &Path) -> Result<(), Refusal> {
    for name in [PROGRAM, REJECTED, UNFINISHED, REPORT, SETUP, ZONES, STOCK, PREVIEW] {
        let path = folder.join(name);
        if let Some(error) = fs::remove_file(&path).err().filter(|error| error.kind() != ErrorKind::NotFound) {
            return Err(cannot_write(&path, error));
        }
    }
    Ok(())
}

fn cannot_write(path: &Path, error: impl Display) -> Refusal {
    let remedy = "name a folder that you may write in, on a disk with room";
    Refusal::new(format!("cannot write the results: {error}"), remedy).in_file(path)
}

impl Outcome<'_> {
    /// Writes `report.json`, `zones.png`, `stock.png` and `preview.json`, then `setup.html` and, last and whole,
    /// `program.nc`. If verification failed it writes `rejected.txt` in place of those two, and refuses.
    pub fn write_to(&self, folder: &Path) -> Result<(), Refusal> {
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        clear_results(folder)?;
        let write = |name: &str, bytes: &[u8]| {
            let path = folder.join(name);
            fs::write(&path, bytes).map_err(|error| cannot_write(&path, error))
        };
        let (stock, unwritten) = (self.job.stock, |error: &dyn Display| cannot_write(folder, error));
        let surface = self.verdict.surface.as_ref().ok_or_else(|| unwritten(&"the stock left was not measured"))?;
        let (preview, (zones, stock_left)) = rayon::join(
            || serde_json::to_vec(&Preview::new(self.job, &self.plan.operations)),
            || rayon::join(|| pictures::zones(&self.plan, stock, surface), || pictures::stock_left(stock, surface)),
        );
        let stock_left = stock_left.map_err(|error| unwritten(&error))?;
        write(REPORT, (self.report.to_json() + "\n").as_bytes())?;
        write(ZONES, &zones.map_err(|error| unwritten(&error))?)?;
        write(STOCK, &stock_left)?;
        write(PREVIEW, &preview.map_err(|error| unwritten(&error))?)?;

        let remedy = "do not run it: try another tolerance or crib, and report this with the job's files";
        if let Some(refusal) = self.verdict.refusal(remedy) {
            write(REJECTED, self.program.as_bytes())?;
            return Err(refusal.in_file(&folder.join(REJECTED)));
        }
        write(SETUP, setup_sheet::html(self.job, &self.report, &stock_left)?.as_bytes())?;
        let (unfinished, finished) = (folder.join(UNFINISHED), folder.join(PROGRAM));
        let written = File::create_new(&unfinished).and_then(|mut file| {
            file.write_all(self.program.as_bytes())?;
            file.sync_all()?;
            fs::rename(&unfinished, &finished)
        });
        written.map_err(|error| cannot_write(&finished, error))
    }
}
