use super::*;
use crate::fixtures::{mesh_of, solid};
use std::io::Write;

fn block() -> Mesh {
    mesh_of(&[solid([0.0, -1.5, 0.0], [20.25, 10.0, 5.0])])
}

fn stl_mesh(bytes: &[u8]) -> Result<Mesh, crate::refusal::Refusal> {
    stl::parse(bytes).map(|file| file.mesh)
}

fn binary(mesh: &Mesh, header: &str) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend((mesh.triangles.len() as u32).to_le_bytes());
    for triangle in &mesh.triangles {
        bytes.extend([0; 12]);
        bytes.extend(triangle.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
        bytes.extend([0xFF; 2]);
    }
    bytes
}

fn ascii(mesh: &Mesh) -> String {
    let facet = |corners: &Triangle| {
        let vertices: String = corners.iter().map(|[x, y, z]| format!("  vertex {x:e} {y} {z}\n")).collect();
        format!("facet normal nan 0 0\n outer loop\n{vertices} endloop\nendfacet\n")
    };
    format!("solid facet one\n{}endsolid facet one\n", mesh.triangles.iter().map(facet).collect::<String>())
}

#[test]
fn a_binary_stl_is_known_by_its_length_whatever_its_header_says() {
    let mut odd = block();
    odd.triangles[0].swap(0, 1);
    odd.triangles.push([[1.0; 3]; 3]);
    let mut bytes = binary(&odd, "solid exported");
    assert_eq!(stl_mesh(&bytes).unwrap(), odd);
    bytes[80..84].fill(0);
    assert_eq!(stl_mesh(&bytes).unwrap(), odd, "a count left at zero");
    bytes[80] = 2;
    assert!(stl_mesh(&bytes).unwrap_err().problem.contains("room for 13"));
}

#[test]
fn ascii_stl_reads_the_same_however_it_was_saved() {
    let clean = ascii(&block());
    let texts =
        [clean.to_uppercase(), clean.replace('\n', "\r"), clean.replace('.', ","), format!("\u{FEFF}\n{clean}")];
    for text in texts {
        assert_eq!(stl_mesh(text.as_bytes()).unwrap(), block());
    }
    let wide: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(stl_mesh(&wide).unwrap(), block());
    assert_eq!(stl_mesh(clean.repeat(3).as_bytes()).unwrap().triangles.len(), 36);
}

#[test]
fn an_stl_cut_off_anywhere_is_refused_as_truncated() {
    let (text, bytes) = (ascii(&block()), binary(&block(), "solid exported"));
    let last_word = text.rfind("endsolid").unwrap() + "endsolid".len();
    for cut in (5..last_word).map(|end| &text.as_bytes()[..end]).chain((5..bytes.len()).map(|end| &bytes[..end])) {
        let refusal = stl_mesh(cut).unwrap_err();
        assert!(refusal.problem.contains("truncated"), "{} bytes gave {refusal}", cut.len());
    }
}

#[test]
fn empty_and_senseless_meshes_are_refused_as_such() {
    for empty in [&b""[..], b"solid a\nendsolid a\n", &binary(&Mesh::default(), "")] {
        assert!(stl_mesh(empty).unwrap_err().problem.contains("empty"));
    }
    let mut mesh = block();
    mesh.triangles[1][0][2] = f32::NAN;
    assert!(stl_mesh(&binary(&mesh, "")).unwrap_err().problem.contains("triangle 2"));
    assert_eq!(stl_mesh(ascii(&mesh).as_bytes()).unwrap_err().line, Some(11));
}

#[test]
fn a_mesh_beyond_the_limit_is_refused_from_its_header() {
    let mut file = tempfile::Builder::new().suffix(".stl").tempfile().unwrap();
    file.write_all(&[&[0; 80][..], &20_000_001_u32.to_le_bytes()].concat()).unwrap();
    file.as_file().set_len(84 + 50 * 20_000_001).unwrap();
    assert!(read(file.path()).unwrap_err().problem.contains("20 million"));
}

#[test]
fn a_concave_obj_face_keeps_its_notch() {
    let corners = "v 4 1 0\nv 1 1 0\nv 1 4 0 # note\nv 0 4 0\nv 0 0 0\nv 4 0 0\n";
    let mesh = obj::parse(format!("mtllib x.mtl\n{corners}f 1/1/1 2//1 3 \\\n -3 -2 -1\n").as_bytes()).unwrap().mesh;
    assert_eq!(mesh.areas_from_above().iter().sum::<f64>(), 7.0);
    for face in ["f 1 2 7", "f 0 1 2", "f 1 2", "v 1 2"] {
        assert_eq!(obj::parse(format!("{corners}{face}").as_bytes()).unwrap_err().line, Some(7));
    }
}

#[test]
fn named_solids_and_objects_are_kept_apart() {
    let stl = ["base", "", "lid 2"].map(|name| ascii(&block()).replace("facet one", name)).concat();
    let obj = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\no unused\no lid 2\nf 1 2 3\nf 3 2 1\no last";
    let objects =
        |file: MeshFile| format!("{:?}", Vec::from_iter(file.objects.iter().map(|it| (&it.name, &it.triangles))));
    assert_eq!(objects(stl::parse(stl.as_bytes()).unwrap()), r#"[("base", 0..12), ("", 12..24), ("lid 2", 24..36)]"#);
    assert_eq!(objects(obj::parse(obj.as_bytes()).unwrap()), r#"[("", 0..1), ("lid 2", 1..3)]"#);
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    let face = b"v 0 0 0\nv 3 0 1\nv 3 3 0\nv 1 1 0\nv 0 3 2\nf 1 2 3 4 5\nf -1 -2 -3 -5".to_vec();
    for clean in [binary(&block(), ""), ascii(&block()).into_bytes(), face] {
        for _ in 0..300 {
            let mut bytes = clean.clone();
            for _ in 0..random.usize(1..4) {
                bytes[random.usize(..clean.len())] = if random.bool() { random.u8(..) } else { random.u8(b'0'..=b'9') };
            }
            for mesh in [stl_mesh(&bytes), obj::parse(&bytes).map(|file| file.mesh)].into_iter().flatten() {
                assert!(mesh.bounds().unwrap().size().length().is_finite());
            }
        }
    }
}
