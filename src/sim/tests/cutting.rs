//! The SIMD kernels against plain arithmetic.

use super::*;
use crate::maps::Cpu;
use crate::sim::batch::Chord;
use crate::sim::outline::{grown, shrunk};
use crate::sim::stock::{Heights, TILE};
use fastrand::Rng;

/// The lowest that the cutter comes over a point, by trying many places along the move.
fn lowest_by_trial(profile: &Profile, chord: &Chord, point: Point2) -> f64 {
    let over = |place: usize| {
        let tip = chord.from.lerp(chord.to, place as f64 / 2000.0);
        let from_axis_mm = tip.xy().distance(point);
        if from_axis_mm < profile.radius_mm { tip.z + profile.height_mm(from_axis_mm) } else { f64::INFINITY }
    };
    (0..=2000).map(over).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_shape_cuts_what_it_sweeps() {
    let mut rng = Rng::with_seed(1);
    for profile in every_profile() {
        let tools = vec![Tool { profile, ..tool(1, Shape::General, 4.0) }];
        let job = job(mesh_of(&[]), solid([100.0, -50.0, -9.0], [107.0, -43.0, 0.0]), tools);
        let mut stock = Remains::blank(&job).stock(&job);
        let mut chord = |[across, down]: [f64; 2]| {
            let from = job.stock.min + Point3::new(7.0 * rng.f64(), 7.0 * rng.f64(), 4.0 + 3.0 * rng.f64());
            let span = Point3::new(across * (rng.f64() - 0.5), across * (rng.f64() - 0.5), down * (rng.f64() - 0.5));
            Chord { from, to: from + span, tool: 0, line: 1, is_shortcut: false }
        };
        let chords =
            [[2.0, 0.0], [0.0, 2.0], [2.0, 2.0], [2.0, 2.0], [2.0, 0.1], [0.05, 2.0], [0.1, 0.1]].map(&mut chord);
        let tallied_mm3: f64 = stock.cut(&chords, &Cpu).iter().map(|tally| stock.layout.volume_mm3(tally.volume)).sum();

        let (layout, mut gone_mm3) = (&stock.layout, 0.0);
        for (index, height) in
            stock.tiles.iter().flat_map(Heights::values).enumerate().filter(|(_, height)| *height > 0.0)
        {
            let z = layout.datum_mm + f64::from(height);
            gone_mm3 -= z * layout.sample_area_mm2();
            if index % 53 == 0 {
                let point = layout.sample(index / TILE % layout.columns, index / TILE / layout.columns, index % TILE);
                let tried =
                    chords.iter().fold(0.0, |lowest: f64, chord| lowest.min(lowest_by_trial(&profile, chord, point)));
                assert!((z - tried).abs() < 0.001, "{z} against {tried} at {point:?} for {profile:?}");
            }
        }
        assert!(gone_mm3 > 20.0);
        assert_near(tallied_mm3, gone_mm3, 0.01);
    }
}

#[test]
fn a_retract_at_the_end_of_a_climb_cuts_nothing() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..20 {
        let cone = tool(1, Shape::Cone, 3.0 + 6.0 * rng.f64());
        let job = job(mesh_of(&[]), solid([0.0, 0.0, -9.0], [14.0, 14.0, 0.0]), vec![cone]);
        let mut stock = Remains::blank(&job).stock(&job);
        let from = Point3::new(6.0 + rng.f64(), 6.0 + rng.f64(), -7.0);
        let to = from + Point3::new(1.0, rng.f64(), 0.4);
        let chords = [(from, to), (to, to.with_z(1.0))].map(|(from, to)| Chord {
            from,
            to,
            tool: 0,
            line: 1,
            is_shortcut: false,
        });
        assert!(stock.cut(&chords, &Cpu)[1].thickest_mm < 0.001);
    }
}

#[test]
fn a_cutter_lies_as_far_inside_a_grown_one_as_a_shrunk_one_lies_inside_it() {
    for (profile, by_mm) in every_profile().into_iter().flat_map(|profile| [(profile, 0.01), (profile, 0.6)]) {
        let outline = |profile: Profile, raised_mm: f64, places: usize| {
            let from_axis = (0..=places).map(move |place| profile.radius_mm * place as f64 / places as f64);
            let end = from_axis.map(move |mm| Point2::new(mm, raised_mm + profile.height_mm(mm)));
            end.chain([Point2::new(profile.radius_mm, 100.0)]).collect::<Vec<_>>()
        };
        let (whole, (smaller, raised_mm)) = (outline(profile, 0.0, 4000), shrunk(&profile, by_mm));
        let larger = outline(grown(&profile, by_mm), -by_mm, 4000);
        let shrunk = outline(smaller, raised_mm, 40).into_iter().map(|point| (point, &whole));
        for (point, outer) in shrunk.chain(outline(profile, 0.0, 40).into_iter().map(|point| (point, &larger))) {
            let inside_mm =
                outer.windows(2).map(|side| point.distance_to_segment(side[0], side[1])).fold(9.0, f64::min);
            assert!((inside_mm / by_mm - 1.0).abs() < 0.02, "{inside_mm} for {by_mm} at {point:?} of {profile:?}");
        }
    }
}

#[test]
fn the_verdict_is_the_same_on_any_number_of_threads() {
    let (mut job, _) = boss();
    job.crib.tools[0] = Tool { stickout_mm: Some(2.5), holder_diameter_mm: Some(9.0), ..tool(1, Shape::Bull, 4.0) };
    job.crib.tools.push(tool(2, Shape::Ball, 2.0));
    (job.material, job.saw_allowance_mm) = (Material::MildSteel, 2.0);
    let mut rng = Rng::with_seed(2);
    let wander = (0..60).map(|_| [20.0 * rng.f64(), 20.0 * rng.f64(), -3.1 * rng.f64()]);
    let operation = crate::fixtures::operation(Point3::new(0.0, 0.0, 5.0), steps(Some(900.0), wander));
    let program = post::write(&[operation], &job);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| verify(&program, &job, &Silent)).unwrap())
    };
    assert!(on(1) == on(5));
}

#[test]
fn a_helix_that_shaves_level_tiles_tallies_what_it_takes() {
    for shape in [Shape::Flat, Shape::Bull] {
        let job = job(mesh_of(&[]), solid([0.0, 0.0, -9.0], [10.0, 10.0, 0.0]), vec![tool(1, shape, 8.0)]);
        let at = |step: usize| {
            let (sin, cos) = (step as f64 * 0.3).sin_cos();
            Point3::new(5.0 + 0.5 * cos, 5.0 + 0.5 * sin, -0.02 * step as f64)
        };
        let chord = |step| Chord { from: at(step), to: at(step + 1), tool: 0, line: 1, is_shortcut: false };
        let (mut stock, chords) = (Remains::blank(&job).stock(&job), (0..40).map(chord).collect::<Vec<_>>());
        let heights = |tiles: &[Heights]| tiles.iter().flat_map(Heights::values).map(f64::from).sum::<f64>();
        let before = heights(&stock.tiles);
        let tallies = stock.cut(&chords, &Cpu);
        let tallied_mm3: f64 = tallies.iter().map(|tally| stock.layout.volume_mm3(tally.volume)).sum();
        assert_near(tallied_mm3 / ((before - heights(&stock.tiles)) * stock.layout.sample_area_mm2()), 1.0, 0.002);
        assert!(tallies.iter().all(|tally| tally.at_centre));
        let middle = &stock.tiles[stock.layout.rows / 2 * stock.layout.columns + stock.layout.columns / 2];
        middle.values().iter().for_each(|height| assert_near(stock.layout.datum_mm + f64::from(*height), -0.8, 1e-5));
    }
}
