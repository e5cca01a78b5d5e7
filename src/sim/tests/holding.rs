//! Pieces that come loose, and the vice.

use super::*;
use crate::job::Setups;

/// A part 10 mm square in a sheet 30 mm square and 3 thick.
fn sheet() -> Job {
    let part = mesh_of(&[solid([10.0, 10.0, -3.0], [20.0, 20.0, 0.0])]);
    let job = job(part, solid([0.0, 0.0, -3.0], [30.0, 30.0, 0.0]), vec![tool(1, Shape::Flat, 4.0)]);
    Job { held_from_below: false, tolerance_mm: 0.2, ..job }
}

fn clamped() -> Job {
    Job { keep_out: vec![solid([-5.0, 0.0, 0.0], [2.0, 30.0, 6.0])], ..sheet() }
}

/// Round the part at `z`, ending at X 8 and `last_y`.
fn outline(job: &Job, z: &str, last_y: &str, then: &str) -> (Verdict, usize) {
    let last = format!("G1 X8. Y{last_y}");
    let program = by_hand(job, &[(1, &format!("X8. Y22.\nG1 Z{z} F200.\nX22.\nY8.\nX8.\n{last}\n{then}"))]);
    (safety(&program, job), program.lines().position(|line| line == last).unwrap() + 1)
}

#[test]
fn a_piece_may_not_be_cut_free_of_the_clamps() {
    let (verdict, line) = outline(&clamped(), "-3.", "22.", "");
    assert_eq!((failed(&verdict), verdict.faults[0].line), (vec![Check::LoosePiece], Some(line)));
    assert_near(verdict.faults[0].value, 300.0, 30.0);
    assert_eq!(outline(&clamped(), "-3.", "16.", "").0.faults, [], "a tab holds it");
    assert_eq!(outline(&clamped(), "-2.6", "22.", "").0.faults, [], "so does a skin");
    assert_eq!(failed(&outline(&clamped(), "-2.95", "22.", "").0), [Check::LoosePiece], "but not a foil");
    let (verdict, _) = outline(&Job { held_from_below: true, ..clamped() }, "-3.", "22.", "");
    assert_eq!((verdict.faults, verdict.warnings), (vec![], vec![]));
}

#[test]
fn a_slug_counts_even_if_it_is_then_milled_away() {
    let job = Job { mesh: Mesh::default(), ..clamped() };
    let (verdict, line) = outline(&job, "-3.", "22.", "X11.5\nY8.\nX15.\nY22.\nX18.5\nY8.");
    assert_eq!((failed(&verdict), verdict.faults[0].line), (vec![Check::LoosePiece], Some(line)));
    let from_inside = "X15. Y15.\nG1 Z-3. F200.\nX12. Y12.\nY18.\nX18.\nY12.\nX12.\nX9. Y9.\nY21.\nX21.\nY9.\nX9.";
    assert_eq!(safety(&by_hand(&job, &[(1, from_inside)]), &job).faults, []);
}

#[test]
fn with_no_clamps_described_a_free_piece_is_a_warning() {
    let (verdict, line) = outline(&sheet(), "-3.", "22.", "");
    assert_eq!((&verdict.faults, verdict.warnings.len()), (&vec![], 1));
    assert!(verdict.warnings[0].starts_with(&format!("From line {line} a piece of ")), "{:?}", verdict.warnings);
    assert!(outline(&sheet(), "-3.", "16.", "").0.warnings.is_empty());
}

/// A block 20 by 16 by 10 mm, held by its lowest 3 mm.
fn in_vice(opening_mm: f64) -> Job {
    let jaws = [solid([-9.0, -9.0, -30.0], [29.0, 0.0, -7.0]), solid([-9.0, opening_mm, -30.0], [29.0, 25.0, -7.0])];
    let job = job(Mesh::default(), solid([0.0, 0.0, -10.0], [20.0, 16.0, 0.0]), vec![tool(1, Shape::Flat, 12.0)]);
    Job {
        jaws: Some(jaws),
        keep_out: jaws.into(),
        setups: Setups::Auto,
        held_from_below: false,
        tolerance_mm: 0.3,
        ..job
    }
}

#[test]
fn the_jaws_must_close_on_the_stock_and_keep_their_grip() {
    let run = |job: Job, blocks: &str| failed(&safety(&by_hand(&job, &[(1, blocks)]), &job));
    assert_eq!(run(in_vice(16.0), "X-7. Y8.\nZ-6.\nG1 X27. F300."), []);
    assert_eq!(run(in_vice(15.0), ""), [Check::StockInJaw]);
    assert_eq!(run(in_vice(17.0), ""), [Check::Grip]);
    assert!(run(in_vice(16.0), "X-7. Y5.\nZ-7.1").contains(&Check::KeepOut));
    assert_eq!(run(in_vice(16.0), "X-7. Y8.\nZ-10.\nG1 X27. F300."), [Check::LoosePiece], "each half has one jaw");
    let mut short = in_vice(16.0);
    short.stock.max.x = 12.0;
    assert_eq!(run(short, ""), [Check::Grip]);
}
