//! A program that dripmill did not write: checking it, and preparing it to be drip-fed.

use crate::cutter::Crib;
use crate::gcode::motion::Event;
use crate::gcode::read::{Diagnostic, Listener, Options, Reached, Reading, Severity, interpret_file};
use crate::gcode::stream;
use crate::gcode::tool_comments::ToolComments;
use crate::geometry::{Box3, Units};
use crate::machine::Machine;
use crate::refusal::Refusal;
use crate::sim::timing::{Clock, Estimate};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Comments round diameters, and give inch tools in mm.
const SAME_DIAMETER_MM: f64 = 0.02;

/// What can be said of a program without its part.
#[derive(Clone, Debug)]
pub struct Checked {
    pub diagnostics: Vec<Diagnostic>,
    /// In order of first use.
    pub tools: Vec<u32>,
    pub tool_comments: ToolComments,
    pub units: Units,
    pub extents_mm: Option<Box3>,
    pub feed_length_mm: f64,
    pub time: Estimate,
    /// Why it cannot be drip-fed, apart from any error.
    pub unstreamable: Option<Refusal>,
    /// The other files that supplied subprograms.
    pub subprogram_files: Vec<PathBuf>,
}

/// A checked program, as it is to be sent.
#[derive(Clone, Debug)]
pub struct Prepared {
    /// Printable ASCII with LF line ends, from `%` to `%`.
    pub text: String,
    /// The same for each subprogram that must lie beside it, by O number. A stream has none.
    pub subprograms: BTreeMap<u32, String>,
    /// One sentence for each kind of change from the original.
    pub changes: Vec<String>,
    /// Of the original, whose line numbers its warnings use. It has no error.
    pub checked: Checked,
}

impl Checked {
    pub fn is_ok(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity != Severity::Error)
    }

    /// The warnings that can mean a crash, and so hold a job.
    pub fn hazards(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.can_crash)
    }

    /// Warns of each tool that the program's comments give another diameter than the crib does.
    pub fn compare_with_crib(&mut self, crib: &Crib) {
        for tool in self.tools.iter().filter_map(|number| crib.tool(*number)) {
            let Some((_, profile)) = self.tool_comments.cutter(tool.number, self.units) else { continue };
            if (2.0 * profile.radius_mm - tool.diameter_mm()).abs() > SAME_DIAMETER_MM {
                let (size, label) = (self.units.length(2.0 * profile.radius_mm), tool.label(self.units));
                let message = format!("the program's comment says {size}, but the crib has {label}");
                self.diagnostics.push(Diagnostic::hazard(self.tool_comments.line(tool.number).unwrap_or(1), message));
            }
        }
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.line);
    }

    /// Whether the figures cover all that the machine will do.
    pub fn is_fully_simulated(&self) -> bool {
        !self.diagnostics.iter().any(|diagnostic| diagnostic.not_simulated)
    }
}

struct Observer {
    clock: Clock,
    tool_comments: ToolComments,
    all_plain: bool,
}

impl Listener for Observer {
    fn event(&mut self, event: Event) {
        self.clock.event(&event);
    }

    fn block(&mut self, reached: &Reached<'_>) {
        self.clock.receive(reached.bytes);
        self.tool_comments.read(reached);
        self.all_plain &= stream::is_plain(reached);
    }
}

/// A faulty program is a result, not a refusal. It finds an error or an obstacle just where [`prepare`] refuses.
pub fn check(path: &Path, options: &Options<'_>) -> Result<Checked, Refusal> {
    read_through(path, options, |reading, all_plain| stream::obstacle(path, options, reading, all_plain))
}

fn read_through(
    path: &Path,
    options: &Options<'_>,
    obstacle: impl FnOnce(&Reading, bool) -> Option<Refusal>,
) -> Result<Checked, Refusal> {
    let clock = Clock::new(options.machine);
    let mut observer = Observer { clock, tool_comments: ToolComments::default(), all_plain: true };
    let reading = interpret_file(path, options, &mut observer)?;
    Ok(Checked {
        unstreamable: obstacle(&reading, observer.all_plain),
        diagnostics: reading.diagnostics,
        tools: reading.tools,
        tool_comments: observer.tool_comments,
        units: reading.modal.units,
        extents_mm: reading.extents,
        feed_length_mm: reading.feed_length_mm,
        time: observer.clock.finish(),
        subprogram_files: reading.framing.subprogram_files,
    })
}

/// Refuses a program that has an error or cannot run from a stream. Subprograms come from its own file, then from
/// its folder, then from `subprogram_folders` in order.
pub fn prepare(path: &Path, machine: &Machine, subprogram_folders: &[PathBuf]) -> Result<Prepared, Refusal> {
    let options = Options { subprogram_folders, ..Options::new(machine) };
    let stream::Stream { text, changes } = stream::make(path, &options)?;
    Ok(Prepared { text, subprograms: BTreeMap::new(), changes, checked: read_through(path, &options, |_, _| None)? })
}

/// For a control that runs the program from its memory or a file, so that calls, jumps and macros are kept.
pub fn prepare_for_memory(path: &Path, machine: &Machine, subprogram_folders: &[PathBuf]) -> Result<Prepared, Refusal> {
    let options = Options { subprogram_folders, ..Options::new(machine) };
    let stream::Stored { text, subprograms, changes } = stream::store(path, &options)?;
    let mut checked =
        read_through(path, &options, |reading, _| reading.unstreamable.clone().filter(|_| !reading.framing.ended))?;
    if let Some(doubt) = checked.unstreamable.take() {
        let message = format!("the program could not be checked through to an M30: {}", doubt.problem);
        checked.diagnostics.push(Diagnostic::hazard(doubt.line.unwrap_or(1), message));
    }
    Ok(Prepared { text, subprograms, changes, checked })
}

#[cfg(test)]
mod tests;
