//! The comments that the operator checks before the first move.

use crate::cutter::{Shape, Tool};
use crate::gcode::ascii;
use crate::gcode::toolpath::Operation;
use crate::geometry::{Point3, Units};
use crate::job::{Blank, Job, Origin, Setups};
use crate::machine::work_offset_name;

/// With its parentheses, a comment then fills the 80 columns that the control allows.
const LONGEST_COMMENT: usize = 78;

/// In the control's units, since the operator compares it with the control's screens.
pub fn write(operations: &[Operation], job: &Job, paced_seconds: f64) -> String {
    let units = job.machine.units;
    let place = |at: Point3| format!("X{} Y{} Z{}", units.number(at.x), units.number(at.y), units.number(at.z));
    let zero = match job.origin {
        Origin::Model if job.setups != Setups::Single => "the place that the set-up sheet gives",
        Origin::Model => "the model's own origin",
        Origin::TopCentre => "top centre of the stock",
        Origin::TopFrontLeft => "top front left corner of the stock",
    };
    let mut lines = vec![
        format!("part {}", job.name),
        format!("part size {}", units.size(job.mesh.bounds().map(|bounds| bounds.size()).unwrap_or_default())),
        format!("stock {}", units.size(job.stock.size())),
    ];
    if let Setups::Sides(sides) = &job.setups
        && let [index] = (0..sides.len()).filter(|index| Some(sides[*index]) == job.up).collect::<Vec<_>>()[..]
    {
        lines.insert(1, format!("set-up {} of {}, with the part's {} up", index + 1, sides.len(), sides[index].name()));
    }
    if let Blank::Bar { from, to, diameter_mm } = job.blank {
        lines.push(format!("from bar of {}, {} long", units.length(diameter_mm), units.length(from.distance(to))));
    }
    let largest = job.stock.size() + Point3::new(2.0, 2.0, 0.0) * job.saw_allowance_mm;
    lines.extend([
        format!("largest blank {}, centred", units.size(largest)),
        format!("stock from {} to {}", place(job.stock.min), place(job.stock.max)),
        format!("work zero {} at {zero}", work_offset_name(job.work_offset)),
        format!("tolerance {}, floor Z{}", units.length(job.whole_tolerance_mm()), units.number(job.floor_mm)),
    ]);
    if job.stock_to_leave_mm != 0.0 {
        lines.push(format!("leaves {} on the part", units.length(job.stock_to_leave_mm)));
    }
    lines.extend(job.keep_out.iter().map(|solid| format!("keep out {} to {}", place(solid.min), place(solid.max))));
    for (index, operation) in operations.iter().enumerate() {
        let is_new = operations[..index].iter().all(|earlier| earlier.tool_number != operation.tool_number);
        let Some(tool) = job.crib.tool(operation.tool_number).filter(|_| is_new) else { continue };
        lines.push(tool_line(tool, units));
        let own = operations.iter().filter(|other| other.tool_number == tool.number);
        if own.flat_map(|other| &other.steps).any(|step| step.compensated) {
            lines.push(format!("offset D{} must hold wear only, not the cutter's size", tool.number));
        }
    }
    if paced_seconds >= 1.0 {
        lines
            .push(format!("feeds are lowered to suit {} baud, by up to {paced_seconds:.0} s in all", job.machine.baud));
    }
    lines.push("check the set-up, then press cycle start".into());
    let comments: String = lines.iter().map(|line| comment(line) + "\n").collect();
    format!("%\nO{:05} (DRIPMILL)\n{comments}", job.program_number)
}

/// As other CAM systems write it, where TAPER is a drill's whole point but a cone's angle from its axis.
fn tool_line(tool: &Tool, units: Units) -> String {
    let (diameter, corner) = (units.number(tool.diameter_mm()), units.number(tool.profile.arc_radius_mm));
    let half_point_degrees = 1_f64.atan2(tool.profile.cone_slope).to_degrees();
    let kind = match tool.shape {
        Shape::Drill => format!("TAPER={:.0} drill", 2.0 * half_point_degrees),
        Shape::Spot => format!("TAPER={:.0} spot drill", 2.0 * half_point_degrees),
        Shape::Cone => format!("TAPER={} cone", crate::text::rounded(half_point_degrees, 1)),
        shape => tool.thread().map_or(String::new(), |thread| thread.name() + " ") + shape.name(),
    };
    let mut line = format!("T{} D={diameter} CR={corner} {kind}", tool.number);
    line += &format!(", flutes {}", units.number(tool.flute_length_mm));
    line.extend(tool.stickout_mm.map(|mm| format!(", stickout {}", units.number(mm))));
    line
}

/// Any text as a comment that the control takes, and that nothing can break out of.
pub fn comment(text: &str) -> String {
    let mut safe = ascii::nearest(text).replace('(', "[").replace(')', "]").to_ascii_uppercase();
    safe.truncate(LONGEST_COMMENT);
    format!("({safe})")
}
