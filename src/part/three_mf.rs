//! 3MF: a ZIP of XML models. Reads the core format, and components kept in other members.

use super::read::{LARGEST_FILE_BYTES, check_count, checked};
use super::{Mesh, MeshFile};
use crate::archive::Archive;
use crate::geometry::{MM_PER_INCH, Point3};
use crate::refusal::Refusal;
use crate::text;
use quick_xml::events::{BytesStart, Event};
use std::collections::HashMap;
use std::str::FromStr;

const DEEPEST_COMPONENTS: usize = 32;
/// Components that hold no triangles could otherwise multiply without meeting the triangle limit.
const MOST_PLACEMENTS: usize = 1_000_000;

/// The images of the three axes, then of zero.
type Transform = [Point3; 4];
const IDENTITY: Transform =
    [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0), Point3::new(0.0, 0.0, 0.0)];

/// An object's member of the archive, and its number there.
type ObjectId = (String, u32);

struct Placement {
    object: ObjectId,
    transform: Transform,
}

#[derive(Default)]
struct Object {
    vertices: Vec<Point3>,
    triangles: Vec<[u32; 3]>,
    components: Vec<Placement>,
    is_support: bool,
}

#[derive(Default)]
struct Package {
    objects: HashMap<ObjectId, Object>,
    /// The root model's.
    build: Vec<Placement>,
    mm_per_unit: Option<f64>,
    /// The members that are read or waiting to be, the root first.
    members: Vec<String>,
}

pub fn parse(bytes: &[u8]) -> Result<MeshFile, Refusal> {
    let mut archive = Archive::open(bytes, LARGEST_FILE_BYTES)?;
    let mut package = Package { members: vec![root_member(&mut archive)?], ..Package::default() };
    let mut done = 0;
    while let Some(member) = package.members.get(done).cloned() {
        let xml = archive.read(|name| name == member)?.ok_or_else(|| broken(format!("`{member}` is missing")))?;
        package.read_model(&member, &text::decode(&xml))?;
        done += 1;
    }
    // Counted first, so that a mesh beyond the limit is refused before it fills memory.
    let mut count = 0;
    package.visit(&package.build, IDENTITY, 0, &mut 0, &mut |object, _| {
        count += object.triangles.len();
        check_count(count)
    })?;
    let mut triangles = Vec::with_capacity(count);
    package.visit(&package.build, IDENTITY, 0, &mut 0, &mut |object, transform| {
        let corner = |index: u32| {
            let Point3 { x, y, z } = apply(transform, object.vertices[index as usize]);
            [x as f32, y as f32, z as f32]
        };
        triangles.extend(object.triangles.iter().map(|indices| indices.map(corner)));
        Ok(())
    })?;
    Ok(MeshFile { mesh: checked(Mesh { triangles })?, mm_per_unit: package.mm_per_unit })
}

fn root_member(archive: &mut Archive) -> Result<String, Refusal> {
    let relationships = archive.read(|name| name == "_rels/.rels")?.unwrap_or_default();
    let mut root = "3d/3dmodel.model".to_owned();
    each_element(&text::decode(&relationships), |element| {
        if attribute::<String>(element, "Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
            root = member_name(&required::<String>(element, "Target")?);
        }
        Ok(())
    })?;
    Ok(root)
}

fn member_name(path: &str) -> String {
    path.trim_start_matches('/').to_lowercase()
}

impl Package {
    fn read_model(&mut self, member: &str, xml: &str) -> Result<(), Refusal> {
        let mut objects: Vec<(u32, Object)> = Vec::new();
        each_element(xml, |element| {
            match (element.local_name().as_ref(), objects.last_mut()) {
                ("model", _) => self.note_unit(attribute::<String>(element, "unit")?.as_deref())?,
                ("object", _) => {
                    let is_support = attribute::<String>(element, "type")?.is_some_and(|kind| kind.contains("support"));
                    objects.push((required(element, "id")?, Object { is_support, ..Object::default() }));
                }
                ("vertex", Some((_, object))) => {
                    let [x, y, z] = ["x", "y", "z"].map(|name| required(element, name));
                    object.vertices.push(Point3::new(x?, y?, z?));
                }
                ("triangle", Some((_, object))) => {
                    let [a, b, c] = ["v1", "v2", "v3"].map(|name| required::<u32>(element, name));
                    let indices = [a?, b?, c?];
                    if indices.iter().any(|index| *index as usize >= object.vertices.len()) {
                        return Err(broken("a triangle uses a vertex that is not defined"));
                    }
                    object.triangles.push(indices);
                }
                ("component", Some((_, object))) => object.components.push(self.placement(member, element)?),
                ("item", _) if member == self.members[0] => {
                    let item = self.placement(member, element)?;
                    self.build.push(item);
                }
                ("beam" | "booleanshape" | "displacementmesh", _) => {
                    return Err(Refusal::new("the 3MF has lattices, booleans or displacements", "export a plain mesh"));
                }
                _ => {}
            }
            Ok(())
        })?;
        self.objects.extend(objects.into_iter().map(|(id, object)| ((member.to_owned(), id), object)));
        Ok(())
    }

    fn note_unit(&mut self, unit: Option<&str>) -> Result<(), Refusal> {
        let mm_per_unit = match unit.unwrap_or("millimeter") {
            "micron" => 0.001,
            "millimeter" => 1.0,
            "centimeter" => 10.0,
            "inch" => MM_PER_INCH,
            "foot" => 12.0 * MM_PER_INCH,
            "meter" => 1000.0,
            other => return Err(broken(format!("`{}` is not a unit", text::excerpt(other)))),
        };
        if *self.mm_per_unit.get_or_insert(mm_per_unit) != mm_per_unit {
            return Err(broken("its models have different units"));
        }
        Ok(())
    }

    fn placement(&mut self, member: &str, element: &BytesStart) -> Result<Placement, Refusal> {
        const MOST_MEMBERS: usize = 2000;
        let member = attribute::<String>(element, "path")?.map_or(member.to_owned(), |path| member_name(&path));
        if !self.members.contains(&member) {
            self.members.push(member.clone());
        }
        if self.members.len() > MOST_MEMBERS {
            return Err(broken(format!("it has more than {MOST_MEMBERS} models")));
        }
        let transform = match attribute::<String>(element, "transform")? {
            None => IDENTITY,
            Some(words) => {
                let numbers: Result<Vec<f64>, _> = words.split_whitespace().map(str::parse).collect();
                let numbers = numbers.ok().filter(|numbers| numbers.len() == 12);
                let numbers = numbers.ok_or_else(|| broken("a transform is not twelve numbers"))?;
                [0, 3, 6, 9].map(|row| Point3::new(numbers[row], numbers[row + 1], numbers[row + 2]))
            }
        };
        Ok(Placement { object: (member, required(element, "objectid")?), transform })
    }

    /// Calls `found` for each placed object, with its transform into the build's frame.
    fn visit(
        &self,
        placements: &[Placement],
        outer: Transform,
        depth: usize,
        visited: &mut usize,
        found: &mut dyn FnMut(&Object, Transform) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        for Placement { object, transform: inner } in placements {
            *visited += 1;
            if depth > DEEPEST_COMPONENTS || *visited > MOST_PLACEMENTS {
                return Err(broken("its components contain themselves, or are too many"));
            }
            let object = self.objects.get(object).ok_or_else(|| broken(format!("object {} is missing", object.1)))?;
            let [x, y, z] = [0, 1, 2].map(|axis| apply(outer, inner[axis]) - outer[3]);
            let transform = [x, y, z, apply(outer, inner[3])];
            if !object.is_support {
                found(object, transform)?;
                self.visit(&object.components, transform, depth + 1, visited, found)?;
            }
        }
        Ok(())
    }
}

fn apply([x, y, z, zero]: Transform, point: Point3) -> Point3 {
    x * point.x + y * point.y + z * point.z + zero
}

fn each_element(xml: &str, mut found: impl FnMut(&BytesStart) -> Result<(), Refusal>) -> Result<(), Refusal> {
    let (mut reader, mut open) = (quick_xml::Reader::from_str(xml), 0_isize);
    loop {
        match reader.read_event().map_err(|error| broken(error.to_string()))? {
            Event::Start(element) => {
                open += 1;
                found(&element)?;
            }
            Event::Empty(element) => found(&element)?,
            Event::End(_) => open -= 1,
            Event::Eof if open > 0 => return Err(broken("a model is truncated")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn attribute<T: FromStr>(element: &BytesStart, name: &str) -> Result<Option<T>, Refusal> {
    let mut attributes = element.attributes();
    let found =
        attributes.with_checks(false).map_while(Result::ok).find(|found| found.key.local_name().as_ref() == name);
    let unreadable = |value: &str| broken(format!("`{name}` is `{}`", text::excerpt(value)));
    found.map(|found| found.value.trim().parse().map_err(|_| unreadable(&found.value))).transpose()
}

fn required<T: FromStr>(element: &BytesStart, name: &str) -> Result<T, Refusal> {
    attribute(element, name)?.ok_or_else(|| broken(format!("an element lacks `{name}`")))
}

fn broken(detail: impl AsRef<str>) -> Refusal {
    Refusal::new(format!("the 3MF is not valid: {}", detail.as_ref()), "export it again")
}
