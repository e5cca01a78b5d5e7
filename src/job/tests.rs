use super::*;
use crate::fixtures::{mesh_of, relief, solid};
use crate::geometry::Point3;
use crate::refusal::Refusal;

const TOOL: &str = "shape: flat, diameter: 6, flute_length: 18, depth_of_cut: 6, width_of_cut: 2, plunge_feed: 300";

fn block(size: [f64; 3]) -> Mesh {
    mesh_of(&[solid([0.0; 3], size)])
}

fn obj(mesh: &Mesh) -> String {
    let face = |corners: &[[f32; 3]; 3]| corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -3 -2 -1\n";
    mesh.triangles.iter().map(face).collect()
}

fn load_with(mesh: &Mesh, job_file: &str) -> Result<Job, Refusal> {
    load_in_shop(&obj(mesh), job_file, "")
}

/// Loads an OBJ with this job file beside it, under this daemon file. `tools/crib.yaml` goes beyond the machine, and
/// `tools/bare.yaml` is in inches but does not say so.
fn load_in_shop(obj: &str, job_file: &str, daemon_file: &str) -> Result<Job, Refusal> {
    let folder = tempfile::tempdir().unwrap();
    let crib = format!(
        "tools: [{{ number: 1, feed: 2000, spindle: 15000, {TOOL} }}, {{ number: 31, feed: 900, spindle: 7000, {TOOL} }}]"
    );
    let bare = "tools: [{ number: 1, shape: flat, diameter: 0.375, flute_length: 1, depth_of_cut: 0.3, \
                width_of_cut: 0.1, feed: 50, plunge_feed: 15, spindle: 6000 }]";
    std::fs::create_dir(folder.path().join("tools")).unwrap();
    let files = [("a.OBJ", obj), ("a.yaml", job_file), ("shop.yaml", daemon_file)];
    for (name, text) in files.into_iter().chain([("tools/crib.yaml", crib.as_str()), ("tools/bare.yaml", bare)]) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let keys = ShopKeys::read(&crate::yaml::Document::open(&folder.path().join("shop.yaml"))?)?;
    load(&folder.path().join("a.OBJ"), None, &Defaults { keys, ..Defaults::default() })
}

#[test]
fn a_bare_mesh_gets_sawable_stock_with_zero_on_top() {
    let job = load_with(&block([39.5, 20.0, 10.0]), "").unwrap();
    assert_eq!(job.stock, solid([-22.0, -12.0, -16.0], [22.0, 12.0, 0.0]));
    assert_eq!(job.mesh.bounds().unwrap(), solid([-19.75, -10.0, -11.0], [19.75, 10.0, -1.0]));
    assert_eq!((job.origin, job.floor_mm, job.tolerance_mm), (Origin::TopCentre, -11.0, 0.1));
}

#[test]
fn a_whole_part_may_be_turned_to_fit_the_machine() {
    let upright = block([40.0, 100.0, 900.0]);
    assert!(load_with(&upright, "units: mm").unwrap_err().problem.contains("travel"));
    assert_eq!(load_with(&upright, "units: mm\nsetups: auto").unwrap().setups, Setups::Auto);
}

#[test]
fn units_up_and_origin_apply_to_the_mesh_and_the_file() {
    let text = "units: m\nup: -Y\norigin: top-front-left\ntolerance: 0.00005\nfloor: -0.125\n\
                stock: { sides: 0.0625, top: 0, bottom: 0.25 }\nmachine: { acceleration: 2, baud: 9600 }\n\
                keep_out: [{ min: [-0.5, 0, -0.25], max: [0, 0.125, 0] }]";
    let job = load_with(&block([0.5, 0.25, 0.125]), text).unwrap();
    assert_eq!(job.stock, solid([0.0, 0.0, -500.0], [625.0, 250.0, 0.0]));
    assert_eq!(job.mesh.bounds().unwrap(), solid([62.5, 62.5, -250.0], [562.5, 187.5, 0.0]));
    assert_eq!(job.keep_out, [solid([-500.0, 0.0, -250.0], [0.0, 125.0, 0.0])]);
    assert_eq!((job.floor_mm, job.machine.acceleration_mm_s2, job.machine.baud), (-125.0, 2000.0, 9600));
}

#[test]
fn stock_may_be_given_by_corners_or_by_size() {
    let by_corners = load_with(&block([40.0, 20.0, 10.0]), "stock: { min: [0, 0, -5], max: [40, 20, 10] }").unwrap();
    assert_eq!((by_corners.origin, by_corners.floor_mm), (Origin::Model, 0.0));
    let by_size = load_with(&block([40.0, 20.0, 10.0]), "stock: { size: [50, 30, 20], top: 0.5 }").unwrap();
    assert_eq!((by_size.stock, by_size.floor_mm), (solid([-25.0, -15.0, -20.0], [25.0, 15.0, 0.0]), -10.5));
}

#[test]
fn a_sheet_needs_no_thickness_and_may_overhang_its_stock() {
    let sheet = relief(40.0, 40.0, 10.0, |_, _| 0.0);
    assert_eq!(load_with(&sheet, "").unwrap().floor_mm, -1.0);
    assert!(load_with(&sheet, "stock: { min: [5, 5, -5], max: [30, 30, 2] }").is_ok());
    assert!(load_with(&sheet, "stock: { min: [50, 5, -5], max: [60, 30, 2] }").is_err());
    assert!(load_with(&sheet, "up: +x").unwrap_err().problem.contains("no area"));
}

#[test]
fn a_size_that_suggests_other_units_names_the_likely_ones() {
    let remedy = |size, text| load_with(&block(size), text).unwrap_err().remedy;
    assert!(remedy([4.0, 2.0, 1.0], "").contains("needs `units: inch`"));
    assert!(remedy([0.2, 0.1, 0.01], "").contains("needs `units: m`"));
    assert!(remedy([100.0, 50.0, 30.0], "units: inch").contains("needs `units: mm`"));
    assert!(remedy([90_000.0, 50_000.0, 100.0], "").contains("1000 times too large"));
    assert!(remedy([300.0, 1000.0, 30.0], "").contains("quarter turn"));
    assert!(load_with(&block([4.0, 2.0, 1.0]), "units: mm").is_ok());
}

#[test]
fn senseless_values_are_refused_on_their_line() {
    let cases = [
        ("tolerance: 0.004", "from 0.005 to 2"),
        ("tolerance: 0.01", "0.015 mm or more"),
        ("floor: 0", "nothing to cut"),
        ("floor: -60", "far under"),
        ("stock: { min: [0, 0, 0], max: [290, 200, 10] }", "by 10 mm along X"),
        ("stock: { min: [0, 0, 0], max: [300, 200, 9] }", "by 1 mm along Z"),
        ("stock: { min: [0, 0, 10], max: [300, 200, 0] }", "not above `min` in Z"),
        ("stock: { min: [0, 0, 0] }", "one block"),
        ("stock: { sides: -1 }", "margin"),
        ("stock: { size: [1300, 300, 20] }", "travel"),
        ("keep_out: [{ min: [-200, -200, -9], max: [200, 200, 9] }]", "whole stock"),
        ("machine: { rapid_feed: 0 }", "`rapid_feed` is 0"),
        ("tools: gone.yaml", "no crib file"),
        ("stock: { diameter: 300 }", "make `diameter` 360.555 mm or more"),
        ("stock: { diameter: 400, length: 8 }", "bar of length 8 mm"),
        ("stock: { diameter: 400, sides: 2 }", "or one bar"),
        ("setups: both", "`auto`, `single`"),
        ("setups: [+z, up]", "unknown value `up`"),
        ("threads: [{ hole: 5, thread: M6 }]", "no such hole"),
        ("threads: [{ thread: M6 }]", "which holes"),
        ("threads: [{ hole: 5, thread: M6 LH }]", "right-hand thread"),
        ("quantity: 2.5", "whole number"),
        ("work_offset: G53", "G54 to G59"),
        ("program_number: 9010", "free for parts"),
        ("stock_to_leave: -0.1", "from 0 to 10 mm"),
        ("wear_compensation: maybe", "`true` or `false`"),
        ("vice: { jaw_height: 30, parallels: [20, 35] }", "`parallels` is 35 mm"),
        ("body: lid", "no body `lid`"),
    ];
    for (line, cause) in cases {
        let refusal = load_with(&block([300.0, 200.0, 10.0]), &format!("units: mm\n{line}\n")).unwrap_err();
        assert!(refusal.to_string().contains(cause) && refusal.line == Some(2), "{line} gave {refusal}");
        assert!(refusal.file.unwrap().ends_with("a.yaml"));
    }
}

#[test]
fn tools_are_fitted_to_the_machine_and_the_operator_is_told() {
    let job = load_with(&block([40.0, 20.0, 10.0]), "tools: tools\\crib.yaml").unwrap();
    let [tool] = &job.crib.tools[..] else { panic!("T31 has no pocket") };
    assert_eq!((tool.spindle_rpm, tool.feed_mm_min, tool.plunge_feed_mm_min), (7500.0, 1000.0, 150.0));
    assert!(["T31", "50%"].iter().all(|cause| job.notes.concat().contains(cause)), "{:?}", job.notes);
}

const INCH_SHOP: &str = "release: auto\ndefaults:\n  units: inch\n  tolerance: 0.002\n  setups: auto\n";

#[test]
fn each_key_is_read_in_the_units_of_the_file_that_gives_it() {
    let shop = format!("{INCH_SHOP}  vise: {{ jaw_width: 4, opening: 5 }}\n  quantity: 2\n");
    let bare = load_in_shop(&obj(&block([12.0, 2.0, 1.0])), "", &shop).unwrap();
    assert!(bare.mesh.bounds().unwrap().size().distance(Point3::new(304.8, 50.8, 25.4)) < 1e-3);
    assert_eq!(
        (bare.shown_units, &bare.setups, bare.crib.tools[0].label(Units::Inch)),
        (Units::Inch, &Setups::Auto, "T1 0.75 in flat".into())
    );

    let text = "units: mm\nvice: { opening: 90 }\nwork_offset: g154 p2\nprogram_number: O02500\nsetups: [-Z, x]\n\
                break_edges: 0.2\nheld_from_below: yes";
    let job = load_in_shop(&obj(&block([40.0, 20.0, 10.0])), text, &shop).unwrap();
    assert_eq!((job.tolerance_mm, job.vice.jaw_width_mm, job.vice.opening_mm), (0.002 * 25.4, 101.6, 90.0));
    assert_eq!((job.quantity, job.work_offset, job.program_number, job.held_from_below), (2, 8, 2500, true));
    assert_eq!((job.setups, job.break_edges_mm), (Setups::Sides(vec![Up::MinusZ, Up::PlusX]), Some(0.2)));
}

#[test]
fn a_job_file_with_its_own_clamps_or_floor_keeps_its_single_setup() {
    for text in ["floor: -0.5", "keep_out: [{ min: [3, 0, -1], max: [4, 1, 0] }]"] {
        let job = load_in_shop(&obj(&block([4.0, 2.0, 1.0])), text, INCH_SHOP).unwrap();
        assert!(job.setups == Setups::Single && job.notes.concat().contains("single set-up"));
    }
}

#[test]
fn an_inch_shop_is_refused_in_inches() {
    let cases = [
        ("tolerance: 0.1", "`tolerance` is 0.1 in; give a value from 0.0002 to 0.0787 in"),
        ("stock: { size: [3, 3, 3] }", "(4 x 2 x 1 in) sticks out of the stock by 0.5 in"),
        ("stock: { size: [60, 3, 3] }", "travel of 50 x"),
        ("floor: 1", "Z 1 in"),
        ("machine: { rapid_feed: 1 }", "1 in/min"),
    ];
    for (text, cause) in cases {
        let refusal = load_in_shop(&obj(&block([4.0, 2.0, 1.0])), text, INCH_SHOP).unwrap_err();
        let message = format!("{}; {}", refusal.problem, refusal.remedy);
        assert!(message.contains(cause) && !message.contains("mm"), "{text} gave {message}");
    }
    let metric_part = load_in_shop(&obj(&block([100.0, 50.0, 30.0])), "", INCH_SHOP).unwrap_err();
    assert!(metric_part.remedy.contains("`units: mm` (making it 3.937 x"), "{metric_part}");
}

#[test]
fn bad_defaults_are_refused_on_their_line_of_the_daemon_file() {
    for wrong in ["  quantity: 0", "  quantiti: 2", "  tools: gone.yaml"] {
        let refusal = load_in_shop(&obj(&block([4.0, 2.0, 1.0])), "", &format!("{INCH_SHOP}{wrong}\n")).unwrap_err();
        assert!(refusal.line == Some(6) && refusal.file.as_ref().unwrap().ends_with("shop.yaml"), "{refusal}");
    }
}

#[test]
fn a_crib_in_inches_that_does_not_say_so_is_never_taken_in_silence() {
    let in_inches = load_in_shop(&obj(&block([4.0, 2.0, 1.0])), "tools: tools/bare.yaml", INCH_SHOP).unwrap_err();
    assert!(in_inches.remedy.contains("`units: inch`") && in_inches.file.unwrap().ends_with("bare.yaml"));
    assert!(load_with(&block([40.0, 20.0, 10.0]), "tools: tools/bare.yaml").unwrap().warnings[0].contains("`units`"));
    let metric = load_in_shop(&obj(&block([4.0, 2.0, 1.0])), "tools: tools/crib.yaml", INCH_SHOP).unwrap();
    assert!(metric.warnings.is_empty() && metric.notes.concat().contains("aluminium is assumed"));
}

#[test]
fn a_material_tougher_than_the_cribs_holds_the_job() {
    let with = |material| load_with(&block([40.0, 20.0, 10.0]), &format!("material: {material}")).unwrap();
    assert!(with("stainless").warnings.is_empty() && with("stainless").material == Material::StainlessSteel);
    assert!(with("titanium").warnings[0].contains("rated for stainless-steel"));
    assert!(with("brass").warnings.is_empty() && with("brass").notes.concat().contains("keep those speeds"));
}

#[test]
fn stock_that_is_thinner_than_the_part_is_refused_unless_the_job_asks_for_the_upper_part() {
    let part = block([40.0, 20.0, 10.0]);
    for stock in ["{ size: [50, 30, 8] }", "{ size: [50, 30, 10], top: 2 }", "{ min: [0, 0, 2], max: [40, 20, 10] }"] {
        assert!(load_with(&part, &format!("stock: {stock}")).unwrap_err().problem.contains("lowest 2 mm"), "{stock}");
        let asked = load_with(&part, &format!("stock: {stock}\npartial_depth: true")).unwrap();
        assert!(asked.notes.concat().contains("The lowest 2 mm of the part's 10 mm"));
    }
}

#[test]
fn a_bar_is_centred_on_the_smallest_circle_round_the_part() {
    let ell = mesh_of(&[solid([0.0; 3], [30.0, 2.0, 10.0]), solid([14.0, 0.0, 0.0], [16.0, 24.0, 10.0])]);
    let job = load_with(&ell, "stock: { diameter: 34 }").unwrap();
    assert!(job.stock.size().distance(Point3::new(34.0, 34.0, 16.0)) < 1e-9 && job.stock_is_given);
    for text in ["stock: { diameter: 34 }", "up: -y\nstock: { diameter: 27, length: 32, axis: x }"] {
        let job = load_with(&ell, text).unwrap();
        let in_work = job.blank.placed(&job.part_to_work);
        assert!(in_work.bounds().min.distance(job.stock.min) < 1e-9 && !in_work.contains(job.stock.max * 0.99));
        let mut corners =
            job.mesh.triangles.iter().flatten().map(|at| Point3::new(at[0].into(), at[1].into(), at[2].into()));
        assert!(corners.all(|corner| in_work.contains(corner)), "{text}");
    }
}

#[test]
fn several_bodies_are_named_and_one_can_be_chosen() {
    let [lower, upper] = [solid([0.0; 3], [40.0, 20.0, 10.0]), solid([0.0, 0.0, 10.0], [40.0, 20.0, 16.0])];
    let halves = format!("o lower\n{}o Upper half\n{}", obj(&mesh_of(&[lower])), obj(&mesh_of(&[upper])));
    let with = |text| load_in_shop(&halves, text, "").unwrap();
    assert!(with("").warnings[0].contains("1 `lower` (40 x 20 x 10 mm), 2 `Upper half` (40 x 20 x 6 mm)"));
    for (text, height_mm) in [("body: upper HALF", 6.0), ("body: 1", 10.0), ("body: all", 16.0)] {
        let job = with(text);
        assert!(job.warnings.is_empty() && job.mesh.bounds().unwrap().size().z == height_mm, "{text}");
    }
    let side_by_side = mesh_of(&[solid([50.0, 0.0, 0.0], [70.0, 20.0, 10.0]), lower]);
    assert!(load_with(&side_by_side, "").unwrap().notes.concat().contains("2 bodies"));
    assert_eq!(load_with(&side_by_side, "setups: auto").unwrap().warnings.len(), 1);
    assert_eq!(load_with(&side_by_side, "body: 2").unwrap().mesh.bounds().unwrap().size().x, 20.0);
}

#[test]
fn an_inside_out_shell_is_never_cut_as_a_boss_in_silence() {
    let with_void = |top: f64| {
        let mut mesh = mesh_of(&[solid([0.0; 3], [40.0, 20.0, 10.0]), solid([5.0; 3], [15.0, 15.0, top])]);
        mesh.triangles[12..].iter_mut().for_each(|corners| corners.swap(0, 1));
        mesh
    };
    for (top, cause) in [(8.0, "cavity"), (10.0, "inside-out"), (14.0, "inside-out")] {
        assert!(load_with(&with_void(top), "").unwrap().warnings[0].contains(cause), "{top}");
    }
    let file = crate::part::MeshFile { mesh: with_void(14.0), winding_subtracts: true, ..Default::default() };
    let (mut job, keys) = (load_with(&block([40.0; 3]), "").unwrap(), file::JobFile::open(None, &ShopKeys::default()));
    assert!(source::from_mesh(file, &mut job, &keys.unwrap()).is_err_and(|it| it.problem.contains("subtracted")));
}

#[test]
fn listed_threads_find_their_holes_by_diameter_and_by_place() {
    use crate::fixtures::bores::{strip, through};
    let plate = strip(&[through(5.0, 8.0), through(5.0, 8.0), through(8.0, 8.0)], 8.0, 32, 0.0);
    let list = "threads: [{ hole: 5, thread: M6, depth: 6 }, { at: [16, 0.5, 0], thread: none }]";
    let job = load_with(&plate, &format!("up: -z\n{list}")).unwrap();
    let Threads::Listed(calls) = &job.threads else { panic!("{:?}", job.threads) };
    let x_of = |call: &ThreadCall| Vec::from_iter(call.holes.iter().map(|hole| job.holes[*hole].at.x.round()));
    assert_eq!((x_of(&calls[0]), calls[0].depth_mm, x_of(&calls[1])), (vec![-16.0], Some(6.0), vec![0.0]));
    assert!(
        load_with(&plate, "threads: [{ hole: 8, thread: M6 }]").unwrap_err().problem.contains("8 mm cannot take M6x1")
    );
    assert!(load_in_shop(&obj(&plate), "", "defaults: { threads: [{ hole: 4.2, thread: M5 }] }").is_ok());
}

#[test]
fn drills_may_pass_under_the_part_unless_the_job_gives_a_floor() {
    let floors =
        |text| load_with(&block([40.0, 20.0, 10.0]), text).map(|job| [job.floor_mm, job.drill_floor_mm]).unwrap();
    assert_eq!(
        [floors(""), floors("floor: -11"), floors("stock: { bottom: 0 }")],
        [[-11.0, -15.0], [-11.0; 2], [-11.0; 2]]
    );
}
