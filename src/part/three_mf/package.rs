//! The objects of a 3MF's models, as the file lists them.

use super::slicers::{self, Purpose};
use super::xml::{attribute, broken, each_element, member_name, required};
use crate::archive::Archive;
use crate::geometry::{MM_PER_INCH, Point3};
use crate::refusal::Refusal;
use crate::text;
use quick_xml::events::BytesStart;
use std::collections::HashMap;

/// Parts of the addresses of the extensions that are read, or that say nothing of the shape.
const KNOWN_EXTENSIONS: [&str; 4] = ["/core/", "/production/", "/material/", "/trianglesets/"];
pub const EXPORT_PLAIN: &str = "export it as a plain mesh, such as an STL";

/// The images of the three axes, then of zero.
pub type Transform = [Point3; 4];
pub const IDENTITY: Transform =
    [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0), Point3::new(0.0, 0.0, 0.0)];

/// An object's member of the archive, and its number there.
pub type ObjectId = (String, u32);

pub struct Instance {
    pub object: ObjectId,
    pub transform: Transform,
}

#[derive(Default)]
pub struct Object {
    pub name: String,
    pub vertices: Vec<Point3>,
    pub triangles: Vec<[u32; 3]>,
    pub components: Vec<Instance>,
    pub purpose: Purpose,
    /// Whether it has a mesh or components, even empty ones, rather than a shape of some other kind.
    pub is_readable: bool,
}

#[derive(Default)]
pub struct Package {
    pub objects: HashMap<ObjectId, Object>,
    /// The root model's.
    pub build: Vec<Instance>,
    pub mm_per_unit: Option<f64>,
    /// The members that are read or waiting to be, the root first.
    pub members: Vec<String>,
}

impl Package {
    pub fn read(archive: &mut Archive) -> Result<Package, Refusal> {
        let mut package = Package { members: vec![root_member(archive)?], ..Package::default() };
        let mut done = 0;
        while let Some(member) = package.members.get(done).cloned() {
            let xml = archive.read(|name| name == member || (name.contains('%') && member_name(name) == member))?;
            let xml = xml.ok_or_else(|| broken(format!("`{}` is missing", text::excerpt(&member))))?;
            package.read_model(&member, &text::decode(&xml))?;
            done += 1;
        }
        Ok(package)
    }

    fn read_model(&mut self, member: &str, xml: &str) -> Result<(), Refusal> {
        let mut objects: Vec<(u32, Object)> = Vec::new();
        each_element(xml, |element, following| {
            match (element.local_name().as_ref(), objects.last_mut()) {
                ("model", _) => {
                    check_extensions(element)?;
                    self.note_unit(attribute::<String>(element, "unit")?.as_deref())?;
                }
                ("object", _) => {
                    let purpose = match attribute::<String>(element, "type")?.as_deref() {
                        None | Some("model" | "surface") => Purpose::Model,
                        Some("support" | "solidsupport") => Purpose::Support,
                        Some(_) => Purpose::Unknown,
                    };
                    let name = attribute(element, "name")?.unwrap_or_default();
                    objects.push((required(element, "id")?, Object { name, purpose, ..Object::default() }));
                }
                ("mesh" | "components", Some((_, object))) => object.is_readable = true,
                ("metadata", Some((_, object))) => {
                    let name = attribute::<String>(element, "name")?.unwrap_or_default();
                    object.purpose = slicers::cura_purpose(&name, following).unwrap_or(object.purpose);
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
                ("component", Some((_, object))) => {
                    object.is_readable = true;
                    object.components.push(self.instance(member, element)?);
                }
                ("item", _) if member == self.members[0] => {
                    let item = self.instance(member, element)?;
                    self.build.push(item);
                }
                ("beam" | "booleanshape" | "displacementmesh", _) => {
                    return Err(Refusal::new("the 3MF has lattices, booleans or displacements", EXPORT_PLAIN));
                }
                _ => {}
            }
            Ok(())
        })?;
        for (id, object) in objects {
            if self.objects.insert((member.to_owned(), id), object).is_some() {
                return Err(broken(format!("two objects have the number {id}")));
            }
        }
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

    fn instance(&mut self, member: &str, element: &BytesStart) -> Result<Instance, Refusal> {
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
        Ok(Instance { object: (member, required(element, "objectid")?), transform })
    }
}

fn root_member(archive: &mut Archive) -> Result<String, Refusal> {
    let relationships = archive.read(|name| name == "_rels/.rels")?.unwrap_or_default();
    let mut root = "3d/3dmodel.model".to_owned();
    each_element(&text::decode(&relationships), |element, _| {
        if attribute::<String>(element, "Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
            root = member_name(&required::<String>(element, "Target")?);
        }
        Ok(())
    })?;
    Ok(root)
}

/// The specification forbids reading a model without an extension that it requires.
fn check_extensions(model: &BytesStart) -> Result<(), Refusal> {
    const MOST_EXTENSIONS: usize = 100;
    let prefixes = attribute::<String>(model, "requiredextensions")?.unwrap_or_default();
    for (count, prefix) in prefixes.split_whitespace().enumerate() {
        let address = attribute::<String>(model, &format!("xmlns:{prefix}"))?.unwrap_or_else(|| prefix.into());
        if count == MOST_EXTENSIONS || !KNOWN_EXTENSIONS.iter().any(|known| address.contains(known)) {
            let name = address.rsplit("manufacturing/").next().unwrap_or_default();
            let problem =
                format!("the 3MF needs the extension `{}`, which dripmill does not read", text::excerpt(name));
            return Err(Refusal::new(problem, EXPORT_PLAIN));
        }
    }
    Ok(())
}
