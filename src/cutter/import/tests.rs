use super::*;
use crate::cutter::{Crib, Profile};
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
    let table = "t1 p1 z-3.5 d6.0 ;3 flute ball\nT2 P2 D+5 ;5mm drill\nT1 P3 D8 ;again\nT4 P4 D10\n";
    let blank = import_text(table, Options::default()).unwrap();
    assert_eq!(blank.tools[0].missing, ["flute_length", "feed", "plunge_feed", "spindle"]);
    assert!(crib(&blank).unwrap_err().problem.contains("T1: no value for `flute_length`, `feed`"));
    assert_eq!(blank.skipped.iter().map(|it| it.tool.as_str()).collect::<Vec<_>>(), ["T2 5mm drill", "T1 again"]);

    let estimated = import_text(table, Options { material: Some(Material::MildSteel), units: None }).unwrap();
    assert_eq!(crib(&estimated).unwrap().tools[0].profile, Profile::ball(3.0));
    assert!(estimated.tools[1].assumed.contains(&"shape"));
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
fn a_freecad_library_finds_its_bits() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, value: serde_json::Value| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, value.to_string()).unwrap();
        path
    };
    let sizes = json!({ "Diameter": "12,5 mm", "FlatRadius": "5250 µm", "CuttingEdgeHeight": "1.0000 \"" });
    write("Bit/a.fctb", json!({ "name": "A", "shape": "bullnose.fcstd", "parameter": sizes }));
    let tools = json!([{ "nr": 7, "path": "C:\\Bits\\a.fctb" }, { "nr": 8, "path": "gone.fctb" }]);
    let library = write("Library/all.fctl", json!({ "tools": tools }));
    let import = import(&library, Options { material: Some(Material::Aluminium), units: None }).unwrap();
    let tool = crib(&import).unwrap().tools.remove(0);
    assert_eq!((tool.number, tool.profile, tool.flute_length_mm), (7, Profile::bull(6.25, 1.0), 25.4));
    assert_eq!(import.skipped[0].tool, "T8 gone.fctb");
}
