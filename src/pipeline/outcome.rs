//! A planned job, and the files that it becomes.

use super::files::{self, MOST_SETUPS, REJECTED, REPORT, SHEET};
use super::machining::Machined;
use super::preview::Preview;
use super::report::{Report, StageCost};
use super::{pictures, reporting, setup_sheet};
use crate::plan::setups::Layout;
use crate::refusal::Refusal;
use crate::sim::Check;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

const UNFINISHED: &str = ".program.part";

/// The programs leave only through [`Outcome::write_to`], under names that say whether they passed.
pub struct Outcome {
    pub report: Report,
    pub(super) layout: Layout,
    pub(super) setups: Vec<Machined>,
}

/// Removes an earlier job's results, its programs first.
pub fn clear_results(folder: &Path) -> Result<(), Refusal> {
    let numbered = [files::program, files::zones, files::stock, files::preview];
    let numbered = numbered.into_iter().flat_map(|name| (1..=MOST_SETUPS).map(name));
    for name in numbered.chain([REJECTED, UNFINISHED, REPORT, SHEET].map(String::from)) {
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

fn write(folder: &Path, name: &str, bytes: &[u8]) -> Result<(), Refusal> {
    let path = folder.join(name);
    fs::write(&path, bytes).map_err(|error| cannot_write(&path, error))
}

impl Outcome {
    pub(super) fn with_stages(mut self, costs: Vec<StageCost>) -> Outcome {
        self.report.stages = costs.iter().map(|cost| cost.stage.clone()).collect();
        self.report.stage_costs = costs;
        self
    }

    /// Why the last program may not be run, if it may not.
    pub(super) fn refusal(&self) -> Option<Refusal> {
        let verdict = &self.setups.last()?.verdict;
        let refusal = verdict.refusal(match verdict.faults.first()?.check {
            Check::LoosePiece | Check::Grip => "do not run it: choose another `holding`, or other clamps or stock",
            _ => "do not run it: try another tolerance or crib, and report this with the job's files",
        })?;
        Some(match self.layout.setups.len() {
            1 => refusal,
            count => Refusal {
                problem: format!("in set-up {} of {count}, {}", self.setups.len(), refusal.problem),
                ..refusal
            },
        })
    }

    /// Writes `report.json` and each set-up's pictures and preview, then `setup.html` and, last and whole, the
    /// programs. If verification failed it writes the faulty one as `rejected.txt` in place of those, and refuses.
    pub fn write_to(&self, folder: &Path) -> Result<(), Refusal> {
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, error))?;
        clear_results(folder)?;
        let stock_pictures = (1..=self.setups.len()).map(|number| self.write_pictures(number, folder));
        let stock_pictures = stock_pictures.collect::<Result<Vec<_>, _>>()?;
        write(folder, REPORT, (self.report.to_json() + "\n").as_bytes())?;
        if let Some((refusal, last)) = self.refusal().zip(self.setups.last()) {
            write(folder, REJECTED, last.program.as_bytes())?;
            return Err(refusal.in_file(&folder.join(REJECTED)));
        }
        write(folder, SHEET, setup_sheet::html(&self.report, &self.setups, &stock_pictures)?.as_bytes())?;
        // The first is written last, so that where it exists they all do.
        for (index, setup) in self.setups.iter().enumerate().rev() {
            let (unfinished, finished) = (folder.join(UNFINISHED), folder.join(files::program(index + 1)));
            let written = File::create_new(&unfinished).and_then(|mut file| {
                file.write_all(setup.program.as_bytes())?;
                file.sync_all()?;
                fs::rename(&unfinished, &finished)
            });
            written.map_err(|error| cannot_write(&finished, error))?;
        }
        Ok(())
    }

    /// Gives the picture of the stock that a set-up leaves, for the sheet.
    fn write_pictures(&self, number: usize, folder: &Path) -> Result<Vec<u8>, Refusal> {
        let Machined { job, plan, verdict, .. } = &self.setups[number - 1];
        let (tools, unwritten) =
            (reporting::tools_by_first_use(&self.setups), |error: &dyn Display| cannot_write(folder, error));
        let surface = verdict.surface.as_ref().ok_or_else(|| unwritten(&"the stock left was not measured"))?;
        let (preview, [zones, stock_left]) = rayon::join(
            || serde_json::to_vec(&Preview::new(job, &plan.operations)),
            || pictures::both(plan, &tools, job.stock, surface),
        );
        let stock_left = stock_left.map_err(|error| unwritten(&error))?;
        write(folder, &files::zones(number), &zones.map_err(|error| unwritten(&error))?)?;
        write(folder, &files::stock(number), &stock_left)?;
        write(folder, &files::preview(number), &preview.map_err(|error| unwritten(&error))?)?;
        Ok(stock_left)
    }
}
