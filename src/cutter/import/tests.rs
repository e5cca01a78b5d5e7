use super::*;
use crate::cutter::{Coolant, Crib, Profile, Shape, Tool};
use crate::yaml::Document;
use serde_json::json;

const SHEET: &str = "Number,Type,Diameter (mm),Flute length,Stepdown,Stepover,Feed,Plunge,RPM\n\
                     1,flat end mill,6.35,19,6,2.5,1200,400,7500\n2,Ball,3.175,9.5,1.5,1,560.5,180,7500\n";

fn import_text(text: impl AsRef<[u8]>, options: Options) -> Result<Import, Refusal> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("library"), text).unwrap();
    import(&folder.path().join("library"), options)
}

fn crib(import: &Import) -> Result<Crib, Refusal> {
    Crib::parse(&Document::new(Path::new("crib.yaml"), &import.crib))
}

#[test]
fn a_csv_reads_the_same_however_it_was_saved() {
    let read = |text: &[u8]| crib(&import_text(text, Options::default()).unwrap()).unwrap();
    let clean = read(SHEET.as_bytes());
    assert_eq!((clean.tools[1].profile, clean.tools[1].feed_mm_min), (Profile::ball(3.175 / 2.0), 560.5));
    let continental = SHEET.replace(',', ";").replace('.', ",");
    let saved = [
        format!("Our tools, 2nd shift\n,,\n\n{}\n,,,\n", SHEET.to_uppercase()).replace('\n', "\r\n"),
        format!("sep=;\n{}", continental.replace("1200", "1.200")),
        SHEET.replace("7500", "\"7,500\"").replace(",19,", ",1.9 cm,"),
        SHEET.replace(" (mm)", "").replace("RPM\n", "RPM\n,,[mm],mm,mm,mm,mm/min,,rpm\n").replace("19", "１９"),
        SHEET.replace(',', "\t").replace("1200", "1 200"),
    ];
    for text in saved {
        assert_eq!(read(text.as_bytes()), clean, "{text}");
    }
    let wide: Vec<u8> = format!("\u{FEFF}{continental}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&wide), clean);
}

#[test]
fn what_a_csv_leaves_in_doubt_is_refused() {
    let refused = |text: &str| import_text(text, Options::default()).unwrap_err();
    assert_eq!(refused("dia;feed\n\n6;1,200\n").line, Some(3));
    assert!(refused(&SHEET.replace('.', ",")).problem.contains("decimal commas"));
    assert!(refused("tool,dia\n1,1/4\n2,0.5\n").remedy.contains("--units"));
}

#[test]
fn feeds_are_left_blank_unless_an_estimate_is_asked_for() {
    let table = "t1 p1 z-3.5 d6.0 ;3 flute ball\nT2 P2 D+5 ;5mm drill\nT3 P3 D8 ;8 mm reamer\nT4 P4 D10\n";
    let blank = import_text(table, Options::default()).unwrap();
    assert_eq!(blank.tools[0].missing, ["flute_length", "feed", "plunge_feed", "spindle"]);
    assert_eq!(blank.tools[1].missing, ["flute_length", "feed", "spindle"]);
    assert!(crib(&blank).unwrap_err().problem.contains("T1: no value for `flute_length`, `feed`"));
    assert_eq!(blank.skipped.iter().map(|it| it.tool.as_str()).collect::<Vec<_>>(), ["T3 8 mm reamer"]);

    let estimated = import_text(table, Options { material: Some(Material::MildSteel), units: None }).unwrap();
    assert_eq!(crib(&estimated).unwrap().tools[0].profile, Profile::ball(3.0));
    assert!(estimated.tools[2].assumed.contains(&"shape"));
    assert!(estimated.crib.lines().filter(|line| line.contains("feed:")).all(|line| line.contains("ASSUMED")));
}

#[test]
fn fusion_tools_keep_their_own_units_and_their_names_stay_comments() {
    let rates = json!({ "n": 6000, "v_f": 40, "v_f_plunge": 10, "stepdown": 0.1 });
    let holder = json!({ "unit": "millimeters", "segments": [{ "lower-diameter": 20, "upper-diameter": 31.75 }] });
    let library = json!({ "data": [
        { "type": "chamfer mill", "unit": "inches", "description": "V\n  - number: 9\u{2028}x: 1", "holder": holder,
          "geometry": { "DC": 0.5, "TA": 45, "LCF": 0.125, "LB": 1 },
          "post-process": { "number": 5 }, "start-values": { "*": rates } },
        { "type": "bull nose end mill", "unit": "millimeters", "geometry": { "DC": 8, "RE": 1, "LCF": 20 },
          "post-process": { "number": 0 }, "start-values": { "presets": [rates] } },
        { "type": "flat end mill", "unit": "millimeters", "geometry": { "DC": 8, "LCF": 20, "HAND": false } },
        { "type": "tap right hand", "unit": "millimeters", "geometry": { "DC": 8, "LCF": 20 } },
    ]});
    let import = import_text(library.to_string(), Options::default()).unwrap();
    let [bull, cone] = &crib(&import).unwrap().tools[..] else { panic!("{}", import.crib) };
    assert_eq!((bull.profile, bull.feed_mm_min), (Profile::bull(4.0, 1.0), 40.0));
    assert_eq!(import.tools[0].assumed, ["number", "width_of_cut"]);
    assert_eq!((cone.diameter_mm(), cone.shank_diameter_mm, cone.feed_mm_min), (6.35, Some(12.7), 1016.0));
    assert_eq!((cone.holder_diameter_mm, import.skipped.len()), (Some(31.75), 2));
}

#[test]
fn a_freecad_library_finds_its_bits_in_any_letter_case() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, value: serde_json::Value| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, value.to_string()).unwrap();
        path
    };
    let sizes = json!({ "Diameter": "12,5 mm", "FlatRadius": "5250 µm", "CuttingEdgeHeight": "1.0000 \"" });
    write("bit/A.FCTB", json!({ "name": "A", "shape": "bullnose.fcstd", "parameter": sizes }));
    let sizes = json!({ "Diameter": "5 mm", "Pitch": "0,8 mm", "CuttingEdgeLength": "20 mm", "Length": "60 mm" });
    write("bit/tap.fctb", json!({ "name": "M5", "shape-type": "Tap", "parameter": sizes }));
    let tools = json!([{ "nr": 9, "path": "tap.fctb" }, { "nr": 7, "path": "C:\\Bits\\a.fctb" }, { "nr": 8, "path": "gone.fctb" }]);
    let library = write("Library/all.fctl", json!({ "tools": tools }));
    let import = import(&library, Options { material: Some(Material::Aluminium), units: None }).unwrap();
    let tool = crib(&import).unwrap().tools.remove(0);
    assert_eq!((tool.number, tool.profile, tool.flute_length_mm), (7, Profile::bull(6.25, 1.0), 25.4));
    assert_eq!(import.skipped[0].tool, "T8 gone.fctb");
    assert_eq!(crib(&import).unwrap().tools[1].label(Units::Mm), "T9 M5x0.8 tap");
    assert!(import.notes.concat().contains("Fields not used: Length."));
}

fn tools_of(text: impl AsRef<[u8]>) -> (Vec<Tool>, Import) {
    let import = import_text(text, Options::default()).unwrap();
    (crib(&import).unwrap_or_else(|refusal| panic!("{refusal}\n{}", import.crib)).tools, import)
}

#[test]
fn the_column_that_has_values_is_the_one_used() {
    let sheet = "Number,Shape,Type,Dia (mm),LOC,Depth of cut,Stepdown,Feed,Plunge,RPM,Vendor,Notes\n\
                 4,,ball end mill,8,20,,0.3,900,200,7000,Acme,\n";
    let with_lathe = "Number,Shape (tool_insertType),Type (tool_type),Dia (mm),LOC,Depth of Cut (tool_depthOfCut),\
                      Stepdown,Feed,Plunge,RPM,Vendor\n4,,ball end mill,8,20,,0.3,900,200,7000,Acme\n\
                      5,C,turning general,8,20,2,,900,200,700,Acme\n";
    for text in [sheet, with_lathe] {
        let (tools, import) = tools_of(text);
        assert_eq!((tools.len(), tools[0].shape, tools[0].depth_of_cut_mm), (1, Shape::Ball, 0.3));
        assert_eq!(import.notes[0], "Fields not used: Vendor.");
    }
}

fn fusion_tool(kind: &str, geometry: serde_json::Value, post: serde_json::Value) -> serde_json::Value {
    let rates = json!({ "n": 800, "v_f": 900, "v_f_plunge": 120, "v_f_ramp": 300, "tool-coolant": "through tool" });
    json!({ "type": kind, "unit": "millimeters", "geometry": geometry, "post-process": post,
            "start-values": { "presets": [rates] } })
}

#[test]
fn a_tool_that_needs_another_offset_or_a_hand_is_skipped_and_a_shared_number_is_changed() {
    let flat = |diameter: f64, post| fusion_tool("flat end mill", json!({ "DC": diameter, "LCF": 12 }), post);
    let library = json!({ "data": [
        flat(4.0, json!({ "number": 1, "length-offset": 1, "diameter-offset": 31 })),
        flat(5.0, json!({ "number": 1 })),
        flat(5.0, json!({ "number": 1 })),
        flat(6.0, json!({ "number": 2, "length-offset": 102 })),
        flat(7.0, json!({ "number": 4, "manual-tool-change": true })),
    ]});
    let (tools, import) = tools_of(library.to_string());
    assert_eq!(Vec::from_iter(tools.iter().map(|tool| (tool.number, tool.diameter_mm()))), [(1, 4.0), (3, 5.0)]);
    assert!(import.tools[1].assumed.contains(&"number"));
    for cause in ["H102", "changed by hand", "repeats", "load it as T3", "D31", "v_f_ramp"] {
        assert!(import.crib.contains(cause), "{cause} is not in {}", import.crib);
    }
}

#[test]
fn fusion_drills_and_taps_come_with_their_points_and_pitches() {
    let library = json!({ "data": [
        fusion_tool("drill", json!({ "DC": 5, "LCF": 40, "SIG": 135, "TA": 0 }), json!({})),
        fusion_tool("spot drill", json!({ "DC": 8, "LCF": 10, "SIG": 90 }), json!({})),
        fusion_tool("tap right hand", json!({ "DC": 6, "LCF": 20, "TP": 1 }), json!({})),
        fusion_tool("tap left hand", json!({ "DC": 6, "LCF": 20, "TP": 1 }), json!({})),
        fusion_tool("center drill", json!({ "DC": 6, "LCF": 12, "SIG": 118 }), json!({})),
    ]});
    let (tools, import) = tools_of(library.to_string());
    let [drill, spot, tap] = &tools[..] else { panic!("{}", import.crib) };
    assert_eq!((drill.shape, drill.feed_mm_min, drill.coolant), (Shape::Drill, 120.0, Coolant::Through));
    assert!((drill.profile.height_mm(2.5) - 1.0355).abs() < 1e-3 && (spot.profile.cone_slope - 1.0).abs() < 1e-9);
    assert_eq!((tap.pitch_mm, tap.feed_mm_min), (Some(1.0), 800.0));
}

#[test]
fn shop_shorthand_is_read() {
    let cases = [
        (",3/8 BN EM", Shape::Ball, 0.1875),
        ("EM,3/8 BEM 4FL", Shape::Ball, 0.1875),
        (",.375 EM .020R", Shape::Bull, 0.02),
        (",3/8 3FL EM R.06", Shape::Bull, 0.06),
        (",3/8 BN CR=.03", Shape::Bull, 0.03),
        ("EM,3/8 rougher", Shape::Flat, 0.0),
        ("flat,ball bearing pockets", Shape::Flat, 0.0),
        (",3/8 CHAM 90", Shape::Cone, 0.0),
        (",3/8 SPOT DRILL 120 DEG", Shape::Spot, 0.0),
        (",3/8 tap drill", Shape::Drill, 0.0),
        (",3/8-16 TAP", Shape::Tap, 0.0),
    ];
    for (words, shape, corner_inch) in cases {
        let (tools, _) = tools_of(format!("Type,Name,Dia (in),LOC,Feed,Plunge,RPM\n{words},3/8,1,40,10,800\n"));
        let is_right = tools[0].shape == shape && (tools[0].profile.arc_radius_mm - 25.4 * corner_inch).abs() < 1e-3;
        assert!(is_right && tools[0].pitch_mm.is_none_or(|mm| mm == 25.4 / 16.0), "{words} gave {:?}", tools[0]);
    }
}

#[test]
fn chip_loads_and_surface_speeds_are_converted_or_named() {
    let sheet = |headings: &str, cells: &str| format!("Dia (in),LOC,Plunge,{headings}\n0.5,1,10,{cells}\n");
    let cases = [
        sheet("Flutes,Chip load,SFM", "3,0.002,785.4"),
        sheet("Flutes,Feed (in/tooth),Speed (ft/min)", "3,0.002,785.4"),
        sheet("Feed (ipr),Vc (m/min)", "0.006,239.39"),
        sheet("Feed,RPM", "0.003,6000"),
    ];
    for text in cases {
        let (tools, import) = tools_of(&text);
        assert!(tools[0].spindle_rpm == 6000.0 && (tools[0].feed_mm_min - 36.0 * 25.4).abs() < 0.1, "{text}");
        assert!(import.tools[0].assumed.contains(&"feed"));
    }
    let vague = import_text(sheet("Feed,Speed", "0.003,800"), Options::default()).unwrap();
    assert!(vague.tools[0].missing == ["feed", "spindle"] && vague.notes[0].contains("chip load"));
}
