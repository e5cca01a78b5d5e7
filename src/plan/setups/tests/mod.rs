//! The choice of sides and holding, with no toolpaths.

pub mod parts;

use super::*;
use crate::fixtures::{relief, solid};
use crate::geometry::{Box3, Placement};
use crate::part::Up::{MinusX, MinusY, MinusZ, PlusX, PlusY, PlusZ};
use parts::{block, egg, hole, plate, pocket, rounded_rectangle, whole};

fn best(job: &Job) -> Layout {
    Study::new(job, &Cpu).layouts().unwrap().remove(0)
}

fn ups(layout: &Layout) -> Vec<Up> {
    layout.setups.iter().map(|setup| setup.up).collect()
}

fn two_sided() -> Job {
    let cavities = [pocket(PlusZ, [16.0, 12.0], 3.0, Some(4.0)), pocket(MinusZ, [10.0, 10.0], 3.0, Some(1.5))];
    whole(block([30.0, 20.0, 9.0], &cavities))
}

fn overlap_mm(one: Box3, other: Box3) -> f64 {
    let (ahead, behind) = (one.max - other.min, other.max - one.min);
    [ahead.x, ahead.y, ahead.z, behind.x, behind.y, behind.z].into_iter().fold(f64::MAX, f64::min)
}

#[test]
fn a_part_with_parallel_walls_is_cut_on_a_carrier_and_flipped_onto_them() {
    let loaded = two_sided();
    let [first, second] = &choose(&loaded).unwrap()[..] else { panic!("not two set-ups") };
    assert_eq!((first.up, second.up, second.program_number), (Some(PlusZ), Some(MinusZ), first.program_number + 1));
    let ([front, back], part) = (first.jaws.unwrap(), first.mesh.bounds().unwrap());
    assert_eq!((front.max.y, back.min.y, first.stock.max.z), (first.stock.min.y, first.stock.max.y, 0.0));
    assert!(front.max.z + 1.0 < first.floor_mm && first.floor_mm < part.min.z - 0.2, "the outline is not cut whole");

    let ([front, back], part) = (second.jaws.unwrap(), second.mesh.bounds().unwrap());
    let misses = [front.max.y - part.min.y, back.min.y - part.max.y, part.min.x, part.max.y, part.min.z];
    assert!(misses.iter().all(|mm| mm.abs() < 1e-4), "the jaws or the zero are off the finished faces: {misses:?}");
    assert!((loaded.vice.least_grip_mm..part.max.z - 1.0).contains(&front.max.z));
    assert!(second.keep_out.len() == 4 && second.keep_out.iter().all(|solid| overlap_mm(*solid, part) < 1e-4));
}

#[test]
fn each_side_with_a_hole_gets_a_set_up_and_no_other_does() {
    let mut random = fastrand::Rng::with_seed(12);
    for _ in 0..6 {
        let size = [30.0, 24.0, 20.0].map(|mm| mm + f64::from(random.u8(0..8)));
        let drilled: Vec<Up> = Up::ALL.into_iter().filter(|_| random.bool()).collect();
        let holes: Vec<_> =
            drilled.iter().map(|side| hole(*side, [random.f64(), random.f64()], 3.0, Some(5.0))).collect();
        let job = whole(block(size, &holes));
        let chosen = ups(&best(&job));
        let has_pair = drilled.iter().any(|up| drilled.contains(&Side::of(*up).opposite().up()));
        assert!(drilled.iter().all(|side| chosen.contains(side)), "{chosen:?} for {drilled:?}");
        assert_eq!(chosen.len(), (drilled.len() + usize::from(!has_pair)).max(2), "{chosen:?} for {drilled:?}");
        assert_eq!(sides_needed(&job).ups.len(), chosen.len());
    }
}

#[test]
fn a_drill_that_goes_through_misses_the_parallels() {
    let holes = [
        hole(PlusZ, [0.0, 0.0], 3.0, Some(3.0)),
        hole(MinusZ, [0.0, 0.0], 3.0, Some(3.0)),
        hole(PlusX, [0.0, 9.5], 3.0, None),
        hole(PlusX, [7.5, 0.0], 3.0, None),
    ];
    let jobs = choose(&whole(block([16.0, 24.0, 20.0], &holes))).unwrap();
    for job in &jobs[1..] {
        for hole in job.holes.iter().filter(|hole| {
            hole.axis.z.abs() > 0.9
                && hole.reversed().is_some()
                && jobs[0].up != job.up.map(|up| Side::of(up).opposite().up())
        }) {
            let exit = solid([hole.at.x - 2.5, hole.at.y - 2.5, -2.0], [hole.at.x + 2.5, hole.at.y + 2.5, 0.0]);
            assert!(
                job.keep_out[2..].iter().all(|parallel| overlap_mm(*parallel, exit) <= 0.0)
                    && job.drill_floor_mm < -2.0
            );
        }
    }
    assert_eq!(jobs.len(), 3);
}

#[test]
fn a_part_with_no_parallel_walls_hangs_on_tabs_in_a_frame() {
    let job = whole(egg(50.0, 8.0, &[pocket(MinusZ, [14.0, 10.0], 3.0, Some(2.0))]));
    let layout = best(&job);
    assert!(layout.spare.frame.is_some() && layout.setups.len() == 2 && layout.warnings.is_empty());
    assert!(
        (3..=6).contains(&layout.spare.tabs.len()) && layout.notes.iter().any(|note| note.contains("tabs by hand"))
    );
    for setup in layout.jobs(&job) {
        let (index, spare) = (crate::contact::MeshIndex::new(&setup.mesh), setup.spare.bounds().unwrap());
        assert!(spare.including(setup.stock.min).including(setup.stock.max) == spare, "the frame is not all kept");
        let to_work = layout.to_spare.inverse().then(&setup.part_to_work);
        for tab in layout.spare.tabs.iter().map(|tab| to_work.apply_to_box(*tab)) {
            let (middle, half) = (tab.min.lerp(tab.max, 0.5), tab.size() * 0.5);
            let along = if half.x > half.y { Point3::new(half.x, 0.0, 0.0) } else { Point3::new(0.0, half.y, 0.0) };
            assert!([middle + along, middle - along].iter().any(|end| index.distance_mm(*end, 9.0) < 1.0), "{tab:?}");
        }
    }
    let refusal = Study::new(&Job { holding: Holding::Vice, ..job }, &Cpu).layouts().unwrap().remove(0).warnings;
    assert!(refusal[0].contains("No set-up cuts the underside"), "{refusal:?}");
}

#[test]
fn a_plate_on_edge_is_laid_flat_and_a_box_is_cut_from_its_open_side() {
    let on_edge = whole(block([50.0, 8.0, 60.0], &[pocket(PlusY, [20.0, 20.0], 5.0, None)]));
    assert!(matches!(ups(&best(&on_edge))[..], [PlusY, MinusY] | [MinusY, PlusY]));
    let upside_down = whole(block([40.0, 30.0, 12.0], &[pocket(MinusZ, [30.0, 20.0], 4.0, Some(9.0))]));
    assert!(matches!(ups(&best(&upside_down))[..], [PlusZ, MinusZ] | [MinusZ, PlusZ]));
    for (job, advice) in [(on_edge, "`up: +y` would finish"), (upside_down, "`up: -z` would finish")] {
        let job = Job { setups: Setups::Single, ..job };
        let said = Study::new(&job, &Cpu).better_ways().join(" ");
        assert!(
            said.contains(advice) && said.contains("`setups: auto` would finish about 100% in 2 set-ups"),
            "{said}"
        );
    }
}

#[test]
fn a_large_window_is_cut_round_and_a_small_one_is_not() {
    let window =
        |size: f64| best(&whole(block([size + 24.0, size + 24.0, 12.0], &[pocket(PlusZ, [size; 2], 8.0, None)])));
    let large = window(150.0).spare;
    assert!(large.blocks.len() == 1 && large.blocks[0].size().x > 100.0 && large.tabs.len() == 4, "{large:?}");
    assert!(large.tabs.iter().all(|tab| tab.max.z < -6.0), "a tab lies on a wall: {large:?}");
    assert_eq!(window(50.0).spare, Default::default());
}

#[test]
fn a_part_that_lies_askew_is_squared_up_and_a_square_one_is_left_alone() {
    let (square, mut random) = (two_sided(), fastrand::Rng::with_seed(3));
    assert_eq!(best(&square).squaring, Placement::IDENTITY);
    assert_eq!(best(&whole(egg(40.0, 6.0, &[]))).squaring, Placement::IDENTITY);
    for _ in 0..4 {
        let mut point = || Point3::new(random.f64() - 0.5, random.f64() - 0.5, random.f64() - 0.5);
        let z = point().unit();
        let (askew, mut mesh) =
            (Placement::with_axes(point().cross(z).unit(), z).shifted(point() * 200.0), square.mesh.clone());
        mesh.transform(|at| askew.apply(at));
        let jobs = choose(&whole(mesh)).unwrap();
        let size = jobs[0].mesh.bounds().unwrap().size();
        assert!(jobs.len() == 2 && size.distance(Point3::new(30.0, 20.0, 9.0)) < 0.005, "{size:?}");
    }
}

#[test]
fn winding_and_hairline_gaps_change_nothing_but_an_open_surface_has_one_side() {
    let (job, mut random) = (two_sided(), fastrand::Rng::with_seed(8));
    let mut untidy = job.mesh.clone();
    for triangle in &mut untidy.triangles {
        triangle.swap(0, usize::from(random.u8(..) > 40));
        triangle.as_flattened_mut().iter_mut().for_each(|mm| *mm += 1e-5 * random.f32());
    }
    let (tidy, untidy) = (best(&job), best(&whole(untidy)));
    assert_eq!((ups(&untidy), &untidy.setups[1].holding), (ups(&tidy), &tidy.setups[1].holding));

    let sheet = best(&whole(relief(20.0, 20.0, 2.0, |x, y| (x / 4.0).sin() + y / 9.0)));
    assert!(sheet.is_as_loaded && sheet.notes[0].contains("open surface"));
}

#[test]
fn a_list_of_sides_is_kept_in_order_or_refused_with_the_reason() {
    let part = || whole(block([30.0, 24.0, 20.0], &[hole(PlusX, [0.0, 0.0], 3.0, Some(6.0))]));
    let listed = |sides: &[Up]| Job { setups: Setups::Sides(sides.to_vec()), ..part() };
    for sides in [&[MinusZ, PlusZ, PlusX][..], &[PlusZ, PlusX, MinusZ], &[PlusZ, PlusX]] {
        let layout = best(&listed(sides));
        assert_eq!((ups(&layout), layout.warnings.is_empty()), (sides.to_vec(), sides.len() == 3));
    }
    assert_eq!(ups(&best(&listed(&[PlusX, MinusX, PlusY]))), [PlusX, MinusX]);
    let round =
        Job { setups: Setups::Sides(vec![PlusZ, MinusZ]), holding: Holding::Vice, ..whole(egg(40.0, 8.0, &[])) };
    assert!(Study::new(&round, &Cpu).layouts().unwrap_err().problem.contains("no finished parallel faces"));
}

#[test]
fn sheet_is_clamped_and_cut_from_one_side_with_tabs_at_the_bottom() {
    let mesh = || plate(&rounded_rectangle([0.0; 2], [60.0, 40.0], 6.0), 3.0, &[hole(PlusZ, [0.0; 2], 10.0, None)]);
    let job = Job { holding: Holding::Clamps, ..whole(mesh()) };
    let [setup] = &choose(&job).unwrap()[..] else { panic!("not one set-up") };
    assert!(setup.jaws.is_none() && setup.keep_out.len() == 4 && setup.stock.size().z == 3.0 && setup.floor_mm < -3.0);

    let (stock, clamp) = (solid([-60.0, -50.0, -1.5], [60.0, 50.0, 1.5]), solid([-70.0, -9.0, 1.5], [-52.0, 9.0, 9.0]));
    let own = Job { stock, blank: Blank::Block(stock), stock_is_given: true, keep_out: vec![clamp], ..whole(mesh()) };
    let layout = best(&own);
    assert_eq!((layout.job(0, &own).keep_out, layout.spare.tabs.len()), (vec![clamp], 4));
    assert!(best(&Job { held_from_below: true, ..own }).is_as_loaded);
}

#[test]
fn a_layout_read_back_from_json_gives_the_same_set_ups() {
    let job = whole(egg(40.0, 6.0, &[]));
    let layout = best(&job);
    let read: Layout = serde_json::from_str(&serde_json::to_string(&layout).unwrap()).unwrap();
    for (one, other) in layout.jobs(&job).iter().zip(read.jobs(&job)) {
        assert!(one.stock.min.distance(other.stock.min) < 1e-9 && (one.floor_mm - other.floor_mm).abs() < 1e-9);
        assert_eq!((one.spare.triangles.len(), one.up), (other.spare.triangles.len(), other.up));
    }
}

#[test]
fn round_bar_stands_upright_and_its_part_is_flipped_onto_a_finished_diameter() {
    let holes = [hole(PlusZ, [0.0; 2], 12.0, None), hole(PlusZ, [13.0, 0.0], 3.0, None)];
    let from_bar = |cavities: &[parts::Cavity]| {
        let blank =
            Blank::Bar { from: Point3::new(0.0, 0.0, -18.0), to: Point3::new(0.0, 0.0, 9.0), diameter_mm: 45.0 };
        let mesh = plate(&rounded_rectangle([0.0; 2], [0.0; 2], 20.0), 16.0, cavities);
        best(&Job { blank, stock: blank.bounds(), stock_is_given: true, ..whole(mesh) })
    };
    let layout = from_bar(&holes);
    assert!(ups(&layout) == [PlusZ, MinusZ] && layout.setups.iter().all(|setup| setup.holding.contains("V-blocks")));
    assert!(layout.setups[1].to_work.apply(Point3::new(0.0, 0.0, 8.0)).length() < 1e-3);
    // Nothing would clock a hole off the axis.
    let layout = from_bar(&[hole(PlusZ, [13.0, 0.0], 3.0, Some(4.0)), hole(MinusZ, [0.0, 13.0], 3.0, Some(4.0))]);
    assert!(layout.setups.len() == 1 && !layout.warnings.is_empty());
}

#[test]
fn a_plain_block_lies_flat_however_it_stands_in_its_file() {
    for size in [[50.0, 25.0, 16.0], [16.0, 25.0, 50.0], [25.0, 16.0, 50.0]] {
        let jobs = choose(&whole(block(size, &[]))).unwrap();
        assert!(jobs[0].mesh.bounds().unwrap().size().z < 26.0, "{size:?} stands on end");
    }
}

#[test]
fn a_tray_too_wide_for_the_vice_is_clamped_flat_and_not_stood_on_edge() {
    let layout = best(&whole(block([300.0, 240.0, 20.0], &[pocket(PlusZ, [260.0, 200.0], 10.0, Some(12.0))])));
    assert!(ups(&layout).contains(&PlusZ) && layout.setups[0].jaws.is_none(), "{:?}", ups(&layout));
}

#[test]
fn cuts_are_lightened_to_what_small_tabs_bear_but_only_once_the_web_has_gone() {
    let job = whole(egg(14.0, 9.0, &[]));
    let (layout, force_n) = (best(&job), |job: &Job| strength::force_n(&job.crib.tools[0], job.material, 9.0));
    let (most_n, jobs) = (layout.setups[1].most_force_n.unwrap(), layout.jobs(&job));
    assert!(force_n(&job) > 1.5 * most_n && (force_n(&jobs[1]) / most_n - 1.0).abs() < 1e-6, "{most_n} N");
    assert!(force_n(&jobs[0]) == force_n(&job) && layout.notes.iter().any(|note| note.contains("lighter cuts")));

    // Each of four tabs of 10 x 3 x 2 mm takes 0.15 of the force, and has a section modulus of 2 mm³.
    let [along, across] = [[10.0, 3.0, 2.0], [3.0, 10.0, 2.0]].map(|size| solid([0.0; 3], size));
    let (tabs, flat) = ([along, along, across, across], solid([0.0; 3], [50.0, 50.0, 0.0]));
    let most_n = strength::most_force_n(crate::cutter::Material::Aluminium, &tabs, flat, &Placement::IDENTITY);
    assert!((most_n * 0.15 * 5.0 / 2.0 - 240.0).abs() < 1e-6, "{most_n} N");
}

#[test]
fn a_side_that_cannot_be_planned_can_be_left_out_but_not_the_flip() {
    let holes = [PlusZ, MinusZ, PlusX].map(|side| hole(side, [0.0; 2], 3.0, Some(4.0)));
    let job = whole(block([30.0, 24.0, 20.0], &holes));
    let (study, layout) = (Study::new(&job, &Cpu), best(&job));
    assert_eq!(study.without(&layout, 2).map(|fewer| ups(&fewer)), Some(ups(&layout)[..2].to_vec()));
    assert_eq!([1, 3].map(|index| study.without(&layout, index)), [None, None]);
}
