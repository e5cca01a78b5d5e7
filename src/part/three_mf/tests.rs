use super::*;
use std::io::Write;

fn package(members: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A mesh of one triangle at each of these heights.
fn mesh(heights: &[u32]) -> String {
    let corners = |z| [(0, 0), (1, 0), (0, 1)].map(|(x, y)| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)).concat();
    let face = |n: usize| format!(r#"<triangle v1="{}" v2="{}" v3="{}"/>"#, 3 * n, 3 * n + 1, 3 * n + 2);
    let (vertices, faces): (String, String) = heights.iter().enumerate().map(|(n, z)| (corners(z), face(n))).unzip();
    format!("<mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh>")
}

/// Reads a root model with this content, and one more member.
fn read(attributes: &str, content: &str, other: (&str, &str)) -> Result<MeshFile, Refusal> {
    parse(&package(&[("3D/3dmodel.model", &format!("<model {attributes}>{content}</model>")), other]))
}

fn heights(file: &MeshFile) -> Vec<f32> {
    file.mesh.triangles.iter().map(|corners| corners[0][2]).collect()
}

#[test]
fn a_3mf_has_its_units_and_nested_transforms() {
    let leaf = r#"<model unit="inch"><resources><object id="1"><mesh><vertices><vertex x="0" y="0" z="0"/>
        <vertex x="1" y="0" z="0"/><vertex z="0" y="2" x="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2"/>
        </triangles></mesh></object></resources></model>"#;
    let root = r#"<model unit="inch"><resources><object id="1"><components>
        <component p:path="/3D/Leaf.model" objectid="1" transform="1 0 0 0 1 0 0 0 1 10 0 0"/></components></object>
        </resources><build><item objectid="1" transform="0 1 0 -1 0 0 0 0 1 0 0 5"/></build></model>"#;
    let links = r#"<Relationships><Relationship Type="http://x/3dmodel" Target="/3D/Top.model"/></Relationships>"#;
    let bytes = package(&[("_rels/.rels", links), ("3D/Top.model", root), ("3D/Leaf.model", leaf)]);
    let file = parse(&bytes).unwrap();
    assert_eq!(file.mm_per_unit, Some(25.4));
    assert_eq!(file.mesh.triangles, [[[0.0, 10.0, 5.0], [0.0, 11.0, 5.0], [-2.0, 10.0, 5.0]]]);
    assert!(parse(&bytes[..bytes.len() - 30]).unwrap_err().problem.contains("truncated"));
}

#[test]
fn a_3mf_that_contains_itself_is_refused() {
    let model = r#"<model><object id="1"><component objectid="1"/></object><item objectid="1"/></model>"#;
    assert!(parse(&package(&[("3D/3dmodel.model", model)])).unwrap_err().problem.contains("themselves"));
}

#[test]
fn a_slicers_modifier_is_left_out_and_its_negative_volume_is_refused() {
    let in_one_mesh = |kind: &str| {
        let volumes = format!(
            r#"<config><object id="1"><metadata key="name" value="lid"/><volume firstid="0" lastid="0"/>
            <volume firstid="1" lastid="1"><metadata key="volume_type" value="{kind}"/></volume></object></config>"#
        );
        let model = format!(r#"<object id="1">{}</object><item objectid="1"/>"#, mesh(&[4, 9]));
        read("", &model, ("Metadata/Slic3r_PE_model.config", &volumes))
    };
    let as_components = |kind: &str| {
        let parts =
            format!(r#"<config><object id="3"><part id="1"/><part id="2" subtype="{kind}"/></object></config>"#);
        let model = format!(
            r#"<object id="1">{}</object><object id="2" type="other">{}</object><object id="3" name="lid">
            <component objectid="1"/><component objectid="2"/></object><item objectid="3"/>"#,
            mesh(&[4]),
            mesh(&[9])
        );
        read("", &model, ("Metadata/model_settings.config", &parts))
    };
    let marked = format!(
        r#"<object id="1" name="lid">{}</object><object id="2"><metadata name="cura:infill_mesh">True</metadata>{}
        </object><item objectid="1"/><item objectid="2"/>"#,
        mesh(&[4]),
        mesh(&[9])
    );
    let modified = [in_one_mesh("ParameterModifier"), as_components("support_blocker"), read("", &marked, ("a", ""))];
    for file in modified.map(Result::unwrap) {
        assert_eq!((heights(&file), file.objects[0].name.as_str()), (vec![4.0], "lid"));
        assert!(file.notes.concat().contains("modifiers (1)") && file.warnings.is_empty());
    }
    for negative in [in_one_mesh("NegativeVolume"), as_components("negative_part")] {
        assert!(negative.unwrap_err().problem.contains("negative volume"));
    }
    assert_eq!(heights(&as_components("normal_part").unwrap()), [4.0, 9.0]);
    assert_eq!(in_one_mesh("SomethingNew").unwrap().warnings.len(), 1);
}

#[test]
fn no_object_is_left_out_in_silence() {
    let with = |attributes: &str, more: &str| {
        read(attributes, &format!(r#"<object id="1">{}</object>{more}<item objectid="1"/>"#, mesh(&[1])), ("a", ""))
    };
    let needs = |address| format!(r#"requiredextensions="e" xmlns:e="http://x/3dmanufacturing/{address}/2020/01""#);
    assert!(with(&needs("production"), "").is_ok());
    assert!(with(&needs("volumetric"), "").unwrap_err().problem.contains("extension `volumetric/2020/01`"));
    let implicit = with("", r#"<object id="2"><e:levelset/></object><item objectid="2"/>"#);
    assert!(implicit.unwrap_err().problem.contains("object 2 of the 3MF is not a mesh"));
    let other =
        |kind, item| with("", &format!(r#"<object id="2" type="{kind}">{}</object>{item}"#, mesh(&[2]))).unwrap();
    assert!(other("model", "").notes[0].contains("does not place"));
    assert!(other("support", r#"<item objectid="2"/>"#).notes[0].contains("supports"));
    assert!(other("other", r#"<item objectid="2"/>"#).warnings[0].contains("unknown purpose"));
}

#[test]
fn escaped_paths_are_found_and_a_mirror_image_stays_a_solid() {
    let leaf = format!(r#"<model><object id="1">{}</object></model>"#, mesh(&[1]));
    let names = [("/A&amp;B.model", "A&B.model"), ("/%C3%96 l.model", "ö l.model"), ("/a b.model", "a%20b.model")];
    for (path, member) in names {
        let item = format!(r#"<item p:path="{path}" objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 0"/>"#);
        assert_eq!(read("", &item, (member, &leaf)).unwrap().mesh.areas_from_above(), [0.5, 0.0], "{path}");
    }
}
