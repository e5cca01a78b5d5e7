use super::*;
use crate::fixtures::{job, mesh_of, solid, tool};
use crate::pipeline::report::{ProgramFacts, RoleSeconds, Verification};
use crate::sim::OutOfReach;

fn sheet(name: &str, units: Units) -> String {
    let stock = solid([-12.7, 0.0, -25.4], [38.1, 25.4, -2.54]);
    let job = job(mesh_of(&[solid([0.0, 5.0, -20.0], [20.0, 20.0, -5.0])]), stock, vec![tool(7, Shape::Flat, 6.35)]);
    let details = ToolDetails {
        number: 7,
        label: String::new(),
        colour: String::new(),
        shape: Shape::Bull,
        diameter_mm: 6.35,
        corner_radius_mm: 0.762,
        profile: None,
        flute_length_mm: 19.05,
        shank_diameter_mm: None,
        stickout_mm: Some(31.75),
        holder_diameter_mm: None,
        depth_of_cut_mm: 6.0,
        width_of_cut_mm: 2.0,
        feed_mm_min: 1016.0,
        plunge_feed_mm_min: 254.0,
        spindle_rpm: 7000.0,
        lowest_z_mm: -20.0,
        seconds: 119.0,
        seconds_by_role: RoleSeconds::default(),
    };
    let report = Report {
        format_version: 1,
        part: name.into(),
        verified: true,
        tools: vec![7],
        seconds: 125.0,
        tool_change_seconds: 6.0,
        link_wait_seconds: 0.0,
        baud: 9600,
        device: String::new(),
        machine: name.into(),
        program: ProgramFacts { units, lines: 10, bytes: 100 },
        tolerance_mm: 0.1,
        origin: Origin::Model,
        stock,
        part_bounds: stock,
        floor_mm: -20.0,
        keep_out: vec![],
        tool_details: vec![details],
        search: vec![],
        verification: Verification {
            faults: vec![],
            margins: vec![],
            removed_mm3: 0.0,
            air_share: 0.0,
            sample_step_mm: 0.1,
        },
        unreachable: OutOfReach::default(),
        notes: vec![name.into()],
        stages: vec![],
        job_number: None,
        warnings: vec![],
        missing: vec![],
        finished_share: None,
        blank: stock.into(),
        setups: vec![],
        operations: vec![],
        patch_ups: 0,
        holes: vec![],
    };
    html(&job, &report, &[]).unwrap()
}

#[test]
fn the_sheet_is_in_the_controls_units() {
    let page = sheet("a.stl", Units::Inch);
    let zero = "X0 is 0.5 in right of the left face, Y0 is on the front face, and Z0 is 0.1 in above the top face";
    for expected in ["2 × 1 × 0.9 in", zero, "Ø0.25 bull R0.03", "<strong>1.25</strong>", "<td>40\n", "2 min 05 s"] {
        assert!(page.contains(expected), "no {expected:?} in {page}");
    }
}

#[test]
fn names_stay_text() {
    let page = sheet("</title><b x=\"{{ 6 * 7 }}\">.stl", Units::Mm);
    assert!(!page.contains("<b x") && page.contains("&lt;b x=&quot;{{ 6 * 7 }}"));
}
