//! Whether the crib still holds the cutters that a planned program's header names.

use super::survey::Survey;
use crate::cutter::{Profile, Shape, Tool};
use crate::job::Job;
use crate::refusal::Refusal;
use std::borrow::Cow;

/// The header gives sizes to the control's last digit, which in inches is 0.0025 mm.
const SAME_MM: f64 = 0.003;
pub const PLAN_THE_REST: &str = "plan what is left with `dripmill rest`";

/// Refuses a restart that still needs a changed cutter. A cutter whose work is done is put back in the job as it was,
/// so that the stock is simulated as it really stands.
pub fn as_programmed<'a>(job: &'a Job, survey: &Survey, first_tool: Option<u32>) -> Result<Cow<'a, Job>, Refusal> {
    let (mut restored, units) = (Cow::Borrowed(job), job.shown_units);
    let earlier = survey.tool_changes.iter().map(|change| change.tool);
    for number in earlier.chain(survey.later_tools.iter().copied()) {
        let Some((shape, profile)) = survey.tool_comments.cutter(number, job.machine.units) else { continue };
        let now = job.crib.tool(number);
        if now.is_some_and(|tool| is_same(tool, &profile)) {
            continue;
        }
        if first_tool == Some(number) || survey.later_tools.contains(&number) {
            let was = format!("{} {}", units.length(2.0 * profile.radius_mm), shape.name());
            let is = now.map_or(format!("no T{number} in use"), |tool| tool.label(units));
            return Err(Refusal::new(
                format!("T{number} has changed: the program was made for a {was} cutter, but the crib now has {is}"),
                format!("put a cutter like the old one in T{number} and in the crib, or {PLAN_THE_REST}"),
            ));
        }
        let Some(pattern) = now.or(job.crib.tools.first()) else { continue };
        let tools = &mut restored.to_mut().crib.tools;
        tools.retain(|tool| tool.number != number);
        tools.push(Tool { number, shape, profile, ..pattern.clone() });
    }
    Ok(restored)
}

/// Of other shapes, a header gives too little to compare more than the diameter.
fn is_same(tool: &Tool, described: &Profile) -> bool {
    let same_end =
        described.cone_slope == 0.0 && (tool.profile.arc_radius_mm - described.arc_radius_mm).abs() <= SAME_MM;
    (tool.diameter_mm() - 2.0 * described.radius_mm).abs() <= SAME_MM
        && (same_end || !matches!(tool.shape, Shape::Flat | Shape::Ball | Shape::Bull))
}
