//! The stock, carried from one side of a part to the next.

use super::*;
use crate::geometry::Placement;
use crate::job::{Blank, Setups};
use crate::part::Up;

const BLANK: Box3 = Box3 { min: Point3::new(0.0, 0.0, -8.0), max: Point3::new(14.0, 12.0, 0.0) };

/// One set-up of a whole part, with its zero at the blank's top front left.
fn side(up: Up, part: &Mesh) -> Job {
    let turned = up.placement().apply_to_box(BLANK);
    let part_to_work = up.placement().shifted(turned.min.with_z(turned.max.z) * -1.0);
    let mut mesh = part.clone();
    mesh.transform(|point| part_to_work.apply(point));
    let tools = vec![Tool { depth_of_cut_mm: 12.0, ..tool(1, Shape::Flat, 4.0) }];
    let job = job(mesh, part_to_work.apply_to_box(BLANK), tools);
    Job { part_to_work, blank: Blank::Block(BLANK), setups: Setups::Auto, ..job }
}

fn cut(job: &Job, before: &Remains, blocks: &str) -> (Verdict, Remains) {
    verify_setup(&by_hand(job, &[(1, blocks)]), job, before, &Silent).unwrap()
}

/// The walls of a part 10 by 8 by 4 mm that lies at the top of the blank, and then the face that the carrier was on.
const WALLS: &str = "X0. Y-3.\nZ-4.5\nG1 Y12. F150.\nX14.\nY0.\nX-3.\nY12.\nX0.\nX-3. Y15.";
const FACE: &str = "X-3. Y0.\nZ-4.\nG1 X17. F150.\nY3.\nX-3.\nY6.\nX17.\nY9.\nX-3.\nY12.\nX17.";

fn slab() -> Mesh {
    mesh_of(&[solid([2.0, 2.0, -4.0], [12.0, 10.0, 0.0])])
}

#[test]
fn a_part_is_finished_from_two_sides() {
    let (first, second) = (Job { floor_mm: -4.5, ..side(Up::PlusZ, &slab()) }, side(Up::MinusZ, &slab()));
    let (verdict, half) = cut(&first, &Remains::blank(&first), WALLS);
    assert_eq!(verdict.faults, []);
    let finished = half.finished(&first);
    assert_near(finished.share, 1.0 - 80.0 / 304.0, 0.005);
    let underside = &finished.unfinished[0];
    assert_eq!((finished.unfinished.len(), half.hidden(&first)), (1, vec![]));
    assert!(underside.at.distance(Point3::new(7.0, 6.0, -4.0)) < 0.2);

    let (verdict, whole) = cut(&second, &half, FACE);
    assert_eq!(verdict.faults, []);
    assert_near(verdict.removed_mm3, 14.0 * 12.0 * 3.5 + 80.0 * 0.5, 5.0);
    assert_eq!((whole.finished(&first).share, whole.finished(&second).share), (1.0, 1.0));
    assert!(whole.contains(Point3::new(2.1, 2.1, -3.9)) && !whole.contains(Point3::new(2.1, 2.1, -4.1)));
    assert!(failed(&cut(&second, &half, &FACE.replace("Z-4.", "Z-3.8")).0).contains(&Check::Standoff));
}

#[test]
fn what_has_gone_is_air_from_every_side() {
    let first = Job { floor_mm: -4.5, ..side(Up::PlusZ, &slab()) };
    let program = by_hand(&first, &[(1, WALLS)]);
    let half = replay((&program, usize::MAX), &first, &Remains::blank(&first), &Silent).unwrap();
    for up in Up::ALL {
        let job = side(up, &Mesh::default());
        let stock = half.stock(&job);
        let samples = stock.tiles.iter().zip(stock.voids.iter()).flat_map(|(tops, voids)| {
            tops.values().into_iter().enumerate().flat_map(move |(sample, top)| voids.spans(sample, top))
        });
        let volume_mm3 = samples.map(|[low, high]| f64::from(high - low)).sum::<f64>() * stock.layout.sample_area_mm2();
        let true_mm3 = 14.0 * 12.0 * 3.5 + 80.0 * 4.5;
        assert!((true_mm3 - 10.0..=true_mm3 + 1.0).contains(&volume_mm3), "{volume_mm3} from {up:?}");
    }
    // With +Y up, the rebate is 2 mm deep, and lies at low Y.
    let job = side(Up::PlusY, &slab());
    let options = Options { before: Some(&half), ..SAFETY_ONLY };
    let rapid_at = |y: &str| {
        failed(&verify_with(&by_hand(&job, &[(1, &format!("X7. Y{y}\nZ-1.98"))]), &job, options, &Silent).unwrap())
    };
    assert_eq!((rapid_at("2.48"), rapid_at("2.8")), (vec![], vec![Check::RapidIntoStock]));
}

#[test]
fn a_cut_that_crosses_an_earlier_one_removes_only_stock() {
    let (first, second) = (side(Up::PlusZ, &Mesh::default()), side(Up::PlusY, &Mesh::default()));
    let (_, slotted) = cut(&first, &Remains::blank(&first), "X-3. Y6.\nZ-5.\nG1 X17. F150.");
    let (verdict, _) = cut(&second, &slotted, "X7. Y2.5\nG1 Z-11. F100.");
    assert_eq!(verdict.faults, []);
    assert_near(verdict.removed_mm3, 4.0 * std::f64::consts::PI * 7.0, 2.0);
}

#[test]
fn the_carrier_s_overhang_may_not_be_cut_off_whole() {
    let first = Job { floor_mm: -4.5, ..side(Up::PlusZ, &Mesh::default()) };
    let (_, stepped) = cut(&first, &Remains::blank(&first), "X1. Y-3.\nZ-4.5\nG1 Y15. F150.\nX4.\nY-3.");
    let job = side(Up::MinusZ, &Mesh::default());
    let slot_at = |x: &str| failed(&cut(&job, &stepped, &format!("X{x} Y-3.\nZ-4.\nG1 Y15. F150.")).0);
    assert_eq!((slot_at("1."), slot_at("5.")), (vec![], vec![Check::LoosePiece]));
}

#[test]
fn spare_stock_is_never_cut_and_never_owed_a_finish() {
    let spare = mesh_of(&[solid([-1.0, -1.0, -8.0], [15.0, 13.0, -4.6]), solid([6.0, -1.0, -4.6], [8.0, 2.0, -3.0])]);
    let job = Job { spare, ..side(Up::PlusZ, &slab()) };
    let blank = Remains::blank(&job);
    assert_eq!(failed(&cut(&job, &blank, WALLS).0), [Check::SpareCut]);
    let over_the_tab = WALLS.replacen("Y0.\nX-3.", "Y0.\nX10.2\nZ-2.8\nX3.8\nZ-4.5\nX-3.", 1);
    let (verdict, _) = cut(&job, &blank, &over_the_tab);
    assert_eq!(verdict.faults, []);
    assert!(verdict.out_of_reach.area_mm2 < 1.0, "{:?}", verdict.out_of_reach);
    let rough = cut(&job, &blank, &over_the_tab.replacen("X14.", "X14.3", 1)).0;
    assert!(failed(&rough).contains(&Check::Standoff) && !rough.misses.is_empty(), "the walls are still owed");
}

#[test]
fn the_floor_of_a_whole_part_s_set_up_is_no_surface() {
    let post = mesh_of(&[solid([2.0, 2.0, -4.0], [4.0, 4.0, 0.0])]);
    let job = Job { floor_mm: -4.5, ..side(Up::PlusZ, &post) };
    let moat = "X0. Y-3.\nZ-4.2\nG1 Y6. F150.\nX6.\nY0.\nX0.";
    assert_eq!(cut(&job, &Remains::blank(&job), moat).0.faults, []);
    let single = Job { setups: Setups::Single, ..job };
    assert!(failed(&cut(&single, &Remains::blank(&single), moat).0).contains(&Check::Standoff));
}

#[test]
fn a_bar_has_stock_only_within_its_circle() {
    let (from, to) = (Point3::new(0.0, 6.0, -4.0), Point3::new(14.0, 6.0, -4.0));
    let blank = Blank::Bar { from, to, diameter_mm: 8.0 };
    let job =
        Job { blank, stock: blank.bounds(), part_to_work: Placement::IDENTITY, ..side(Up::PlusZ, &Mesh::default()) };
    let (verdict, _) = cut(&job, &Remains::blank(&job), "X7. Y.5\nZ-1.\nG1 Z-4. F100.\nY13.");
    assert_eq!(verdict.faults, []);
    assert_near(verdict.removed_mm3, 4.0 * 8.0 * std::f64::consts::PI, 0.5);
}

#[test]
fn stock_under_an_overhang_is_measured_with_the_side_that_reaches_it() {
    // A channel that opens to -Y, between a base and a roof, and is closed at both ends and the back.
    let walls = [([0.0, 0.0], [3.0, 12.0]), ([11.0, 0.0], [14.0, 12.0]), ([3.0, 5.0], [11.0, 12.0])];
    let walls = walls.map(|([x, y], [far_x, far_y])| solid([x, y, -6.1], [far_x, far_y, -1.9]));
    let plates = [solid([0.0, 0.0, -8.0], [14.0, 12.0, -6.0]), solid([0.0, 0.0, -2.0], [14.0, 12.0, 0.0])];
    let job = Job { setups: Setups::Single, ..side(Up::PlusZ, &mesh_of(&[&walls[..], &plates[..]].concat())) };
    let hidden = Remains::blank(&job).hidden(&job);
    assert_eq!(hidden.iter().map(|hidden| hidden.side).collect::<Vec<_>>(), [Some(Up::MinusY)]);
    assert_near(hidden[0].volume_mm3, 8.0 * 5.0 * 4.0, 2.0);

    let turned = side(Up::MinusY, &job.mesh);
    assert_eq!(Remains::blank(&turned).hidden(&turned), []);
    let sheet = Job { mesh: crate::fixtures::relief(14.0, 12.0, 1.0, |x, _| -0.2 * x), ..job };
    assert_eq!(Remains::blank(&sheet).hidden(&sheet), []);
}

#[test]
fn the_faces_where_two_shells_meet_are_no_surface() {
    let (low, left, right) = (BLANK.max.with_z(-5.0), [0.0, 0.0, -5.0], [14.0, 12.0, 0.0]);
    let shells = [Box3 { max: low, ..BLANK }, solid(left, [6.0, 12.0, 0.0]), solid([6.0, 0.0, -5.0], right)];
    let job = side(Up::PlusZ, &mesh_of(&shells));
    let finished = Remains::blank(&job).finished(&job);
    assert!(finished.share > 0.9999 && Remains::blank(&job).hidden(&job).is_empty(), "{finished:?}");
    assert_near(finished.surface_mm2, 2.0 * (14.0 * 12.0 + 26.0 * 8.0), 1.0);
}
