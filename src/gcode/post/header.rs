//! The comments that the operator checks before the first move.

use crate::gcode::fit::Resolution;
use crate::gcode::toolpath::Operation;
use crate::geometry::{Point3, Units};
use crate::job::{Job, Origin};
use crate::text::rounded;

/// Clear of O09000 to O09999, where the machine's own macros live.
const PROGRAM_NUMBER: &str = "O01000";
/// With its parentheses, a comment then fills the 80 columns that the control allows.
const LONGEST_COMMENT: usize = 78;

pub fn write(operations: &[Operation], job: &Job) -> String {
    let units = job.machine.units;
    let unit = if units == Units::Inch { "inch" } else { "mm" };
    let length = |mm: f64| rounded(mm / units.mm_per_unit(), Resolution::of(units).places as _);
    let size = |size: Point3| format!("{} x {} x {} {unit}", length(size.x), length(size.y), length(size.z));
    let place = |at: Point3| format!("X{} Y{} Z{}", length(at.x), length(at.y), length(at.z));
    let zero = match job.origin {
        Origin::Model => "the model's own origin",
        Origin::TopCentre => "top centre of the stock",
        Origin::TopFrontLeft => "top front left corner of the stock",
    };
    let mut lines = vec![
        format!("part {}", job.name),
        format!("part size {}", size(job.mesh.bounds().map(|bounds| bounds.size()).unwrap_or_default())),
        format!("stock {}", size(job.stock.size())),
        format!("stock from {} to {}", place(job.stock.min), place(job.stock.max)),
        format!("work zero G54 at {zero}"),
        format!("tolerance {}, floor Z{}", length(job.tolerance_mm), length(job.floor_mm)),
    ];
    lines.extend(job.keep_out.iter().map(|solid| format!("keep out {} to {}", place(solid.min), place(solid.max))));
    for (index, operation) in operations.iter().enumerate() {
        let is_new = operations[..index].iter().all(|earlier| earlier.tool_number != operation.tool_number);
        let Some(tool) = job.crib.tool(operation.tool_number).filter(|_| is_new) else { continue };
        let mut line = format!("T{} D={}", tool.number, length(tool.diameter_mm()));
        line += &format!(" CR={} {}", length(tool.profile.arc_radius_mm), tool.shape.name());
        line += &format!(", flutes {}", length(tool.flute_length_mm));
        line.extend(tool.stickout_mm.map(|mm| format!(", stickout {}", length(mm))));
        lines.push(line);
    }
    lines.push("check the set-up, then press cycle start".into());
    let comments: String = lines.iter().map(|line| comment(line) + "\n").collect();
    format!("%\n{PROGRAM_NUMBER} (DRIPMILL)\n{comments}")
}

/// Any text as a comment that the control takes, and that nothing can break out of.
pub fn comment(text: &str) -> String {
    let safe = text.chars().take(LONGEST_COMMENT).map(|character| match character {
        '(' => '[',
        ')' => ']',
        '%' | ';' => '_',
        ' '..='~' => character.to_ascii_uppercase(),
        _ => '_',
    });
    format!("({})", safe.collect::<String>())
}
