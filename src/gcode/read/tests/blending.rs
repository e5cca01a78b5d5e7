//! How one move runs into the next.

use super::{Run, SET_UP_LINES, machine, run, run_on};
use crate::gcode::motion::{Event, Move, Path};
use crate::geometry::Point3;

/// Leaves the tool at rest at X0 Y0 Z-5.
const DOWN: &str = "G01 Z-5.|";

fn corner(run: &Run) -> Vec<Move> {
    let pieces =
        run.events.iter().filter_map(|event| if let Event::CutCorner(piece) = event { Some(*piece) } else { None });
    pieces.filter(|piece| piece.line > SET_UP_LINES + 1).collect()
}

fn roundings(run: &Run) -> Vec<f64> {
    let rounding = |event: &Event| if let Event::CornerRounding { mm, .. } = event { Some(*mm) } else { None };
    run.events.iter().filter_map(rounding).collect()
}

#[test]
fn two_rapids_cut_their_corner_in_a_parabola() {
    let pieces = corner(&run_on(&machine("rapid_overlap = 2 mm"), &format!("{DOWN}G00 Z1.|X50.")));
    assert!(pieces[0].from.distance(Point3::new(0.0, 0.0, -1.0)) < 1e-9);
    assert!(pieces[pieces.len() - 1].to.distance(Point3::new(2.0, 0.0, 1.0)) < 1e-9);
    for piece in &pieces {
        assert!((piece.to.x.sqrt() + (1.0 - piece.to.z).max(0.0).sqrt() - 2_f64.sqrt()).abs() < 1e-6, "{piece:?}");
        assert_eq!((piece.feed_mm_min(), piece.line), (None, SET_UP_LINES + 3));
    }
    assert!(pieces.windows(2).all(|pair| pair[0].to == pair[1].from));
}

#[test]
fn a_feed_starts_early_too_and_so_do_the_short_moves_after_it() {
    let on = machine("rapid_overlap = 2 mm\nacceleration = 1000 mm/s2");
    for plunge in ["G01 Z-9. F600.", "G01 Z-5.1 F600.|Z-5.2|Z-9."] {
        let pieces = corner(&run_on(&on, &format!("{DOWN}G00 X20.|{plunge}")));
        let last = pieces[pieces.len() - 1];
        // 63 ms of braking, of which the feed spends 10 in reaching 10 mm/s.
        assert!(last.to.distance(Point3::new(20.0, 0.0, -5.58)) < 0.02, "{last:?}");
        assert_eq!((pieces[0].from.x, last.feed_mm_min()), (18.0, Some(600.0)));
    }
}

#[test]
fn a_short_last_rapid_does_not_hide_the_overlap() {
    let pieces = corner(&run(&format!("{DOWN}G00 Z0.5|Z1.|X50.")));
    assert!((pieces[0].from.z - (1.0 - 2.54)).abs() < 1e-9);
}

#[test]
fn a_stop_leaves_no_corner() {
    for body in ["G00 G09 Z1.|X50.", "G61|G00 Z1.|X50.", "G00 Z1.|G04 P1|X50.", "G00 Z1. M05|X50.", "G01 Z1.|G00 X50."]
    {
        assert_eq!(corner(&run(&format!("{DOWN}{body}"))), [], "{body}");
    }
    for body in ["G61|G64|G00 Z1.|X50.", "G00 Z1.|G09 X50.", "G00 G09 Z0.|Z1.|X50.", "G00 Z1.|M09|X50."] {
        assert_ne!(corner(&run(&format!("{DOWN}{body}"))), [], "{body}");
    }
    assert_eq!(corner(&run_on(&machine("rapid_overlap = 0 mm"), &format!("{DOWN}G00 Z1.|X50."))), []);
}

#[test]
fn a_cycle_leaves_its_hole_before_it_crosses_but_may_descend_early() {
    let holes = "G01 Z9.|G98 G81 X10. Z-5. R1.|X20.|G80";
    let pieces = corner(&run(holes));
    assert!(!pieces.is_empty() && pieces.iter().all(|piece| piece.from.x % 10.0 > 7.0 && piece.to.z > 6.0));
    assert_eq!(corner(&run_on(&machine("exact_stop_canned_xy = on"), holes)), []);
}

#[test]
fn rapids_are_straight_where_the_control_makes_them_so() {
    let made = run_on(&machine("straight_rapids = on"), "X30. Y40.").moves()[0];
    assert_eq!((made.path, made.length_mm(), made.feed_mm_min()), (Path::StraightRapid, 50.0, None));
    assert!(run("X30. Y40.").moves()[0].length_mm() > 52.0);
}

#[test]
fn g187_keeps_the_word_that_it_lacks_and_alone_cancels_both() {
    let run = run("G187 E.1|G187 P1|G187 E.2|G187 P3|G187");
    assert_eq!(roundings(&run), [0.1, 0.4, 0.8, 0.05, 0.635]);
}
