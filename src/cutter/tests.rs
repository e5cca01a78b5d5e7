use super::*;
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::yaml::Document;
use std::path::Path;

const RATINGS: &str = "depth_of_cut: 0.2, width_of_cut: 0.2, feed: 100, plunge_feed: 30, spindle: 5000";

fn parse(text: &str) -> Result<Crib, Refusal> {
    Crib::parse(&Document::new(Path::new("crib.yaml"), text))
}

fn profile(geometry: &str) -> Result<Profile, Refusal> {
    Ok(parse(&format!("tools: [{{ number: 1, {geometry}, {RATINGS} }}]"))?.tools[0].profile)
}

#[test]
fn an_inch_crib_is_held_in_mm() {
    let text = format!("units: inch\ntools: [{{ number: 3, shape: Ball, diameter: 0.5, flute_length: 1, {RATINGS} }}]");
    let tool = parse(&text).unwrap().tools.remove(0);
    assert_eq!((tool.profile, tool.feed_mm_min, tool.spindle_rpm), (Profile::ball(6.35), 2540.0, 5000.0));
}

#[test]
fn the_named_shapes_are_cases_of_the_general_one() {
    let pairs = [
        ("flat, diameter: 10", "10, 0, 5, 0, 0, 0, 20"),
        ("ball, diameter: 10", "10, 5, 0, 5, 0, 0, 20"),
        ("bull, diameter: 10, corner_radius: 2", "10, 2, 3, 2, 0, 0, 20"),
        ("cone, diameter: 10, angle: 60", "10, 0, 0, 0, 60, 0, 20"),
        ("cone, diameter: 42, angle: 90, tip_diameter: 2", "2, 0, 1, 0, 0, 45, 20"),
    ];
    for (named, apt) in pairs {
        let named = profile(&format!("shape: {named}, flute_length: 20")).unwrap();
        let general = profile(&format!("shape: general, apt: [{apt}]")).unwrap();
        assert!((named.radius_mm - general.radius_mm).abs() < 1e-9, "{apt}");
        for out_mm in (0..=20).map(|step| named.radius_mm * f64::from(step) / 20.0) {
            assert!((named.height_mm(out_mm) - general.height_mm(out_mm)).abs() < 1e-6, "{apt} at {out_mm}");
        }
    }
}

#[test]
fn a_general_cutter_is_convex_and_as_high_as_stated() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let [r, e] = [0.2 + 3.0 * random.f64(), 4.0 * random.f64()];
        let [a, b] = [40.0 * random.f64(), 1.0 + 30.0 * random.f64()].map(f64::to_radians);
        let f = (r + e * a.sin()) / a.cos();
        let d = 2.0 * (r + e * b.cos() - f * b.sin()) / (b.cos() - a.tan() * b.sin());
        let profile = apt::profile([d, r, e, f, a.to_degrees(), b.to_degrees(), 25.0], 1.0).unwrap();
        let heights: Vec<f64> =
            (0..=200).map(|step| profile.height_mm(profile.radius_mm * f64::from(step) / 200.0)).collect();
        assert!(heights[0].abs() < 1e-9 && (heights[200] - 25.0).abs() < 1e-6, "{profile:?}");
        assert!(heights.windows(3).all(|three| three[0] + three[2] - 2.0 * three[1] > -1e-7), "{profile:?}");
    }
}

#[test]
fn cutters_that_are_not_convex_or_not_whole_are_refused() {
    let cases = [
        ("general, apt: [10, 0, 5, 0, 0, -10, 20]", "convex"),
        ("general, apt: [10, 0, 5, 0, -5, 0, 20]", "convex"),
        ("general, apt: [10, 2, 4, 2, 0, 0, 20]", "e = 3 and f = 2"),
        ("general, apt: [10, 6, -1, 6, 0, 0, 20]", "does not fit"),
        ("bull, diameter: 10, flute_length: 20", "`corner_radius`"),
        ("bull, diameter: 10, corner_radius: 6, flute_length: 20", "from 0 to 5"),
        ("flat, diameter: 10, corner_radius: 1, flute_length: 20", "shape: bull"),
        ("ball, diameter: 10, flute_length: 3", "height of the cutter's end"),
    ];
    for (geometry, cause) in cases {
        let refusal = profile(&format!("shape: {geometry}")).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{geometry} gave {refusal}");
    }
}

#[test]
fn a_bad_value_is_refused_on_its_own_line() {
    let keys = "number: 2|shape: flat|diameter: 6|flute_length: 18|stickout: 30|depth_of_cut: 6|width_of_cut: 2|\
                feed: 900|plunge_feed: 300|spindle: 7000";
    let keys: Vec<&str> = keys.split('|').collect();
    let crib = |keys: &[&str]| {
        let first = format!("{{ number: 1, shape: flat, diameter: 3, flute_length: 9, {RATINGS} }}");
        parse(&format!("tools:\n  - {first}\n  - {}\n", keys.join("\n    ")))
    };
    assert_eq!(crib(&keys).unwrap().tools.len(), 2);
    let wrong = "number: 1|shape: square|diameter: -6|flute_length: .inf|stickout: 10|depth_of_cut: 19|\
                 width_of_cut: 7|feed: 0|plunge_feed:|spindel: 7000";
    for (index, wrong) in wrong.split('|').enumerate() {
        let mut keys = keys.clone();
        keys[index] = wrong;
        assert_eq!(crib(&keys).unwrap_err().line, Some(index + 3), "{wrong}");
    }
}

#[test]
fn a_crib_holds_from_1_to_64_tools() {
    let tool = |number| format!("{{ number: {number}, shape: flat, diameter: 3, flute_length: 9, {RATINGS} }},");
    let loads = |count: u32| parse(&format!("tools: [{}]", (1..=count).map(tool).collect::<String>())).is_ok();
    assert_eq!([0, 1, 64, 65].map(loads), [false, true, true, false]);
}

#[test]
fn every_starter_crib_has_holders_and_suits_the_shipped_machine() {
    use Material::*;
    let machine = crate::machine::Machine::shipped();
    for material in [ToolingBoard, Plastic, Aluminium, MildSteel, StainlessSteel] {
        for text in [Units::Mm, Units::Inch].map(|units| starter_crib(material, units)) {
            let crib = parse(text).unwrap();
            assert!(text.contains("VALUES TO CHECK") && crib.material == Some(material));
            for tool in &crib.tools {
                assert!(tool.holder_diameter_mm.is_some() && tool.max_feed_mm_min <= machine.max_feed_mm_min);
                assert!(
                    tool.spindle_rpm <= material.spindle_rpm(tool.diameter_mm()) && tool.number <= machine.tool_pockets
                );
                assert_eq!(tool.max_feed_mm_min > tool.feed_mm_min, tool.shape.is_end_mill());
            }
            for thread in crib.tools.iter().filter_map(Tool::thread) {
                let suits = |tool: &Tool| (tool.diameter_mm() - thread.tap_drill_mm()).abs() < 0.15 * thread.pitch_mm;
                assert!(crib.tools.iter().any(|tool| tool.shape == Shape::Drill && suits(tool)), "{}", thread.name());
            }
        }
    }
}

#[test]
fn drills_and_taps_have_one_feed_and_only_their_own_keys() {
    let tool = |keys: &str| {
        let text =
            format!("units: inch\ntools: [{{ number: 4, diameter: 0.25, flute_length: 1, spindle: 500, {keys} }}]");
        parse(&text).map(|mut crib| crib.tools.remove(0))
    };
    let drill = tool("shape: drill, angle: 90, feed: 10, coolant: Through").unwrap();
    assert_eq!((drill.plunge_feed_mm_min, drill.max_feed_mm_min, drill.coolant), (254.0, 254.0, Coolant::Through));
    for pitch in ["threads_per_inch: 20", "pitch: 0.05"] {
        let tap = tool(&format!("shape: tap, {pitch}")).unwrap();
        assert_eq!((tap.label(Units::Inch).as_str(), tap.feed_mm_min), ("T4 1/4-20 tap", 635.0));
    }
    let cases = [
        ("shape: drill, feed: 10", "no value for `angle`"),
        ("shape: drill, angle: 118, feed: 10, max_feed: 20", "`shape: drill` has no `max_feed`"),
        ("shape: tap, pitch: 20", "or give `threads_per_inch`"),
        ("shape: tap, pitch: 0.05, feed: 30", "remove `feed`"),
        ("shape: drill, angle: 118, feed: 0.003", "`feed` is 0.003 in/min"),
        ("shape: drill, angle: 118, feed: 10, broken: yes", "every tool is marked as broken"),
    ];
    for (keys, cause) in cases {
        let refusal = tool(keys).unwrap_err().to_string();
        assert!(refusal.contains(cause) && !refusal.contains("mm"), "{keys} gave {refusal}");
    }
}
