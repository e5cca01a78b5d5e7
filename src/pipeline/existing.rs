//! A program that dripmill did not write: checking it, and preparing it to be drip-fed.

use crate::gcode::motion::Event;
use crate::gcode::read::{Diagnostic, Listener, Options, Reached, Severity, interpret_file};
use crate::gcode::stream;
use crate::gcode::tool_comments::ToolComments;
use crate::geometry::{Box3, Units};
use crate::machine::Machine;
use crate::refusal::Refusal;
use crate::sim::timing::{Clock, Estimate};
use std::path::{Path, PathBuf};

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
    /// One sentence for each kind of change from the original.
    pub changes: Vec<String>,
    /// Of the original, whose line numbers its warnings use. It has no error.
    pub checked: Checked,
}

impl Checked {
    pub fn is_ok(&self) -> bool {
        self.diagnostics.iter().all(|diagnostic| diagnostic.severity != Severity::Error)
    }

    /// Whether the figures cover all that the machine will do.
    pub fn is_fully_simulated(&self) -> bool {
        !self.diagnostics.iter().any(|diagnostic| diagnostic.not_simulated)
    }
}

struct Observer {
    clock: Clock,
    tool_comments: ToolComments,
}

impl Listener for Observer {
    fn event(&mut self, event: Event) {
        self.clock.event(&event);
    }

    fn block(&mut self, reached: &Reached<'_>) {
        self.clock.receive(reached.bytes);
        self.tool_comments.read(reached);
    }
}

/// Reads the program once, in constant memory. A faulty program is a result, not a refusal.
pub fn check(path: &Path, options: &Options<'_>) -> Result<Checked, Refusal> {
    let mut observer = Observer { clock: Clock::new(options.machine), tool_comments: ToolComments::default() };
    let reading = interpret_file(path, options, &mut observer)?;
    Ok(Checked {
        diagnostics: reading.diagnostics,
        tools: reading.tools,
        tool_comments: observer.tool_comments,
        units: reading.modal.units,
        extents_mm: reading.extents,
        feed_length_mm: reading.feed_length_mm,
        time: observer.clock.finish(),
        unstreamable: reading.unstreamable,
        subprogram_files: reading.framing.subprogram_files,
    })
}

/// Refuses a program that has an error or cannot run from a stream. Subprograms come from its own file, then from
/// its folder, then from `subprogram_folders` in order.
pub fn prepare(path: &Path, machine: &Machine, subprogram_folders: &[PathBuf]) -> Result<Prepared, Refusal> {
    let options = Options { subprogram_folders, ..Options::new(machine) };
    let stream::Stream { text, changes } = stream::make(path, &options)?;
    Ok(Prepared { text, changes, checked: check(path, &options)? })
}
