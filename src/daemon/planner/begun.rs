//! Checking a planned job of which some has been cut. It keeps its programs, so the files must still fit them.

use super::loading;
use super::materials::{Failure, cuts_before, load_job, read_report, stored_text, write};
use super::task::{Made, Task};
use crate::cutter::Tool;
use crate::gcode::motion::Event;
use crate::gcode::read::interpret;
use crate::job::Job;
use crate::pipeline::files::{REPORT, SHEET};
use crate::pipeline::{self, Report, ToolDetails, rest};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Remains};
use crate::store::{Loading, file_names};
use std::collections::BTreeSet;

/// Verifies the programs that are still to go.
pub(super) fn verify(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let (record, begun) = (&task.record, Begun::load(task)?);
    let (before, now) = (record.quantity(), begun.job.quantity);
    if now > before && record.run.setup > 1 {
        let problem = format!("the quantity has risen from {before} to {now}, but the first set-up is over");
        return Err(Refusal::new(problem, "put it back, and drop the part again for the other pieces").into());
    }
    let has_more_pieces = now > before || record.run_after_this().is_some_and(|run| run.setup == record.run.setup);
    let first = record.run.setup as usize + usize::from(!has_more_pieces);
    let to_come = record.setups().iter().skip(first.saturating_sub(1));
    let needed = BTreeSet::from_iter(to_come.flat_map(|setup| setup.summary.tools.iter().copied()));
    // The programs' headers describe the tools, so here any change to one counts.
    if let Some(change) = begun.tool_changes(&needed).first() {
        return Err(begun.misfit(change).into());
    }
    let job = begun.with_tools(&needed)?;
    let mut stock = begun.stock_before(first, progress)?;
    for setup in first..=record.setups().len() {
        let (program, job) = (stored_text(task, &file_names::program(setup))?, begun.report.job_of_setup(setup, &job));
        let (mut verdict, left) = sim::verify_setup(&program, &job, &stock, progress)?;
        verdict.defer_stock_left(&job);
        if let Some(refusal) = verdict.refusal(&begun.remedy()) {
            return Err(refusal.in_file(file_names::program(setup).as_ref()).into());
        }
        stock = left;
    }
    let changes = Vec::from_iter((now != before).then(|| format!("The quantity changed from {before} to {now}.")));
    begun.amend_sheet(&changes)?;
    let notes = vec!["What is left to send still passes, and is unchanged.".into()];
    Ok(Made { notes, changes, quantity: Some(now), ..Made::default() })
}

pub(super) fn restart(task: &Task, from_line: usize, progress: &dyn Progress) -> Result<Made, Failure> {
    let (begun, setup) = (Begun::load(task)?, task.record.run.setup as usize);
    let program = stored_text(task, &file_names::program(setup))?;
    let mut needed = BTreeSet::new();
    interpret(program.as_bytes(), &sim::reading_options(&begun.job), &mut |event| match event {
        Event::Move(made) if made.line >= from_line && made.feed_mm_min().is_some() => needed.extend(made.tool),
        _ => {}
    });
    let job = begun.with_tools(&needed)?;
    let (stock, job) = (begun.stock_before(setup, progress)?, begun.report.job_of_setup(setup, &job));
    let changes = begun.tool_changes(&needed);
    let restart = pipeline::restart::make_after(&program, from_line, (&job, &stock), progress);
    let restart = restart.map_err(|refusal| match changes.first() {
        Some(change) => {
            let Refusal { problem, remedy, .. } = begun.misfit(change);
            Refusal { problem: format!("{}; {problem}", refusal.problem), remedy, ..refusal }
        }
        None => refusal,
    })?;
    write(task, file_names::RESTART, &restart.text)?;
    begun.amend_sheet(&changes)?;
    let notes = vec![format!("{} Once all is cut, {}.", restart.notes.join(" "), begun.report.extent())];
    Ok(Made { restart_line: Some(restart.line as u64), notes, changes, ..Made::default() })
}

struct Begun<'a> {
    task: &'a Task,
    /// From the files as they are now.
    job: Job,
    report: Report,
}

impl Begun<'_> {
    /// Refuses a job whose stock, holding or tolerance is no longer what it was cut with.
    fn load(task: &Task) -> Result<Begun<'_>, Refusal> {
        let begun = Begun { task, job: load_job(task)?, report: read_report(task, REPORT)? };
        if let Some(change) = begun.changes(loading::of_job(&begun.job)).first() {
            return Err(Refusal { remedy: "put that back, or abort the job".into(), ..begun.misfit(change) });
        }
        let [before, now] =
            [begun.report.tolerance_mm, begun.job.tolerance_mm].map(|mm| begun.job.shown_units.length(mm));
        if before != now {
            return Err(begun.misfit(&format!("the tolerance changed from {before} to {now}")));
        }
        Ok(begun)
    }

    fn changes(&self, mut now: Loading) -> Vec<String> {
        let mut before = self.task.record.checked.as_ref().map(|it| it.loading.clone()).unwrap_or_default();
        before.retain(|name, _| now.contains_key(name));
        now.retain(|name, _| before.contains_key(name));
        loading::changes(&before, &now)
    }

    fn tool_changes(&self, numbers: &BTreeSet<u32>) -> Vec<String> {
        let numbers = Vec::from_iter(numbers.iter().copied());
        self.changes(loading::of_tools(&numbers, &self.job.crib, self.job.shown_units))
    }

    fn remedy(&self) -> String {
        format!("put that back, or plan what is left with `dripmill rest {}`", self.task.record.id)
    }

    fn misfit(&self, change: &str) -> Refusal {
        let change = change.trim_end_matches('.').replacen("The ", "the ", 1).replacen("What ", "what ", 1);
        Refusal::new(format!("since the part was begun, {change}"), self.remedy())
    }

    /// The job with only the tools of its programs: the `needed` ones as they are now, the rest as they cut.
    fn with_tools(&self, needed: &BTreeSet<u32>) -> Result<Job, Refusal> {
        let tool = |details: &ToolDetails| {
            let planned = rest::as_planned(details, &self.job.crib);
            let planned = planned.ok_or_else(|| Refusal::new("the crib has no tool", "add one"))?;
            if !needed.contains(&details.number) {
                return Ok(planned);
            }
            let units = self.job.shown_units;
            let (number, was) = (details.number, planned.label(units));
            match self.job.crib.tool(number) {
                Some(tool) if is_same_cutter(tool, &planned) => Ok(tool.clone()),
                Some(tool) => Err(self.misfit(&format!("{was} has been changed for {}", tool.label(units)))),
                None => Err(self.misfit(&format!("{was} has left the crib, or is marked as broken"))),
            }
        };
        let mut job = self.job.clone();
        job.crib.tools = self.report.tool_details.iter().map(tool).collect::<Result<_, _>>()?;
        Ok(job)
    }

    fn stock_before(&self, setup: usize, progress: &dyn Progress) -> Result<Remains, Refusal> {
        let next = self.report.job_of_setup(setup, &self.job);
        rest::remains(&cuts_before(self.task, setup)?, &self.job, &next, progress)
    }

    /// The sheet belongs to programs that stay as they are, so what has changed is written across its top.
    fn amend_sheet(&self, changes: &[String]) -> Result<(), Failure> {
        const OPENING: &str = "<p id=\"amended\" style=\"border: 3px solid; padding: 4px; font-weight: bold\">";
        let mut page = stored_text(self.task, SHEET)?;
        let old = page.find(OPENING).and_then(|at| Some(at..at + page[at..].find("</p>")? + "</p>".len()));
        if old.is_none() && changes.is_empty() {
            return Ok(());
        }
        let top = page.find("<body>").map_or(page.len(), |at| at + "<body>".len());
        let text = changes.join(" ").replace('&', "&amp;").replace('<', "&lt;");
        let notice = (!changes.is_empty()).then(|| format!("{OPENING}Since this sheet was made: {text}</p>"));
        page.replace_range(old.unwrap_or(top..top), &notice.unwrap_or_default());
        write(self.task, SHEET, &page)
    }
}

fn is_same_cutter(one: &Tool, other: &Tool) -> bool {
    const SAME_MM: f64 = 1e-6;
    let heights =
        |tool: &Tool| [0.25, 0.5, 0.75, 0.999].map(|share| tool.profile.height_mm(share * one.profile.radius_mm));
    one.shape == other.shape
        && (one.diameter_mm() - other.diameter_mm()).abs() < SAME_MM
        && heights(one).iter().zip(heights(other)).all(|(one, other)| (one - other).abs() < SAME_MM)
}
