//! 3MF: a ZIP of XML models. Reads the core format, and components kept in other members.

mod package;
mod slicers;
#[cfg(test)]
mod tests;
mod xml;

use super::Mesh;
use super::mesh_file::{LARGEST_FILE_BYTES, MeshFile, check_count};
use crate::archive::Archive;
use crate::geometry::Point3;
use crate::refusal::Refusal;
use crate::text::excerpt;
use package::{EXPORT_PLAIN, IDENTITY, Instance, Object, ObjectId, Package, Transform};
use slicers::{Piece, Purpose, Settings};
use std::collections::{BTreeMap, HashMap, HashSet};
use xml::broken;

const DEEPEST_COMPONENTS: usize = 32;
/// Components that hold no triangles could otherwise multiply without meeting the triangle limit.
const MOST_INSTANCES: usize = 1_000_000;

pub fn parse(bytes: &[u8]) -> Result<MeshFile, Refusal> {
    let mut archive = Archive::open(bytes, LARGEST_FILE_BYTES)?;
    let mut package = Package::read(&mut archive)?;
    let settings = slicers::settings(&mut archive)?;
    split_pieces(&mut package, &settings)?;

    // Counted first, so that a mesh beyond the limit is refused before it fills memory.
    let (mut walk, mut starts) = (Walk::new(&package), Vec::new());
    for item in &package.build {
        let slicers_name = settings.get(&item.object.1).and_then(|settings| settings.name.as_ref());
        let name = slicers_name.or(package.objects.get(&item.object).map(|object| &object.name));
        starts.push((name.map(|name| name.chars().take(200).collect()).unwrap_or_default(), walk.triangles));
        walk.place(item, IDENTITY, 0, &mut |_, _| ())?;
    }
    let (mut triangles, mut second_walk) = (Vec::with_capacity(walk.triangles), Walk::new(&package));
    for item in &package.build {
        second_walk.place(item, IDENTITY, 0, &mut |object, transform| {
            let corner = |index: u32| {
                let Point3 { x, y, z } = apply(transform, object.vertices[index as usize]);
                [x as f32, y as f32, z as f32]
            };
            // A mirror image is still a solid.
            let is_mirrored = transform[0].cross(transform[1]).dot(transform[2]) < 0.0;
            let wound = |&[a, b, c]: &[u32; 3]| if is_mirrored { [a, c, b] } else { [a, b, c] };
            triangles.extend(object.triangles.iter().map(|indices| wound(indices).map(corner)));
        })?;
    }
    let (notes, warnings) = walk.remarks();
    let file = MeshFile::new(Mesh { triangles }, starts)?;
    Ok(MeshFile { mm_per_unit: package.mm_per_unit, winding_subtracts: true, notes, warnings, ..file })
}

/// Gives each component the purpose that a slicer has for it, and makes a component of each run of triangles that
/// is not part of the model.
fn split_pieces(package: &mut Package, settings: &HashMap<u32, Settings>) -> Result<(), Refusal> {
    for (number, settings) in settings {
        let id = (package.members[0].clone(), *number);
        let Some(mut object) = package.objects.remove(&id) else { continue };
        let members: HashMap<u32, &ObjectId> = object.components.iter().map(|it| (it.object.1, &it.object)).collect();
        let (mut is_model, mut others, mut marked) = (vec![true; object.triangles.len()], Vec::new(), 0);
        for (index, (piece, purpose)) in settings.pieces.iter().enumerate() {
            match piece {
                Piece::Component(part) => match members.get(part).and_then(|id| package.objects.get_mut(*id)) {
                    Some(component) => component.purpose = *purpose,
                    None if part == number => object.purpose = *purpose,
                    None if *purpose == Purpose::Model => {}
                    None => return Err(broken("the slicer's settings name a part that is missing")),
                },
                Piece::Triangles(_) if *purpose == Purpose::Model => {}
                Piece::Triangles(range) => {
                    let flags = is_model.get_mut(range.clone()).filter(|_| marked <= object.triangles.len());
                    let flags = flags.ok_or_else(|| broken("the slicer's settings do not fit the mesh"))?;
                    flags.fill(false);
                    marked += flags.len();
                    others.push(((format!("\0{index}"), *number), *purpose));
                }
            }
        }
        let mut is_model = is_model.into_iter();
        object.triangles.retain(|_| is_model.next() == Some(true));
        for (id, purpose) in others {
            package.objects.insert(id.clone(), Object { purpose, is_readable: true, ..Object::default() });
            object.components.push(Instance { object: id, transform: IDENTITY });
        }
        package.objects.insert(id, object);
    }
    Ok(())
}

/// A walk over what the build places, and its account of what it met.
struct Walk<'a> {
    package: &'a Package,
    instances: usize,
    triangles: usize,
    met: HashSet<&'a ObjectId>,
    left_out: BTreeMap<Purpose, usize>,
}

impl<'a> Walk<'a> {
    fn new(package: &'a Package) -> Walk<'a> {
        Walk { package, instances: 0, triangles: 0, met: HashSet::new(), left_out: BTreeMap::new() }
    }

    /// Calls `found` for each object of the model, with its transform into the build's frame.
    fn place(
        &mut self,
        Instance { object: id, transform: inner }: &'a Instance,
        outer: Transform,
        depth: usize,
        found: &mut dyn FnMut(&Object, Transform),
    ) -> Result<(), Refusal> {
        self.instances += 1;
        if depth > DEEPEST_COMPONENTS || self.instances > MOST_INSTANCES {
            return Err(broken("its components contain themselves, or are too many"));
        }
        let object = self.package.objects.get(id).ok_or_else(|| broken(format!("object {} is missing", id.1)))?;
        let name = || if object.name.is_empty() { id.1.to_string() } else { format!("`{}`", excerpt(&object.name)) };
        self.met.insert(id);
        match object.purpose {
            Purpose::Negative => Err(Refusal::new(
                "the 3MF has a negative volume, which a slicer subtracts and dripmill does not",
                "subtract it in CAD, or export the object from the slicer as one STL with the volume taken away",
            )),
            Purpose::Model if !object.is_readable => {
                Err(Refusal::new(format!("object {} of the 3MF is not a mesh", name()), EXPORT_PLAIN))
            }
            Purpose::Model => {
                self.triangles += object.triangles.len();
                check_count(self.triangles)?;
                let [x, y, z] = [0, 1, 2].map(|axis| apply(outer, inner[axis]) - outer[3]);
                let transform = [x, y, z, apply(outer, inner[3])];
                found(object, transform);
                object.components.iter().try_for_each(|component| self.place(component, transform, depth + 1, found))
            }
            other => {
                *self.left_out.entry(other).or_default() += 1;
                Ok(())
            }
        }
    }

    /// The notes and the warnings.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        let objects = self.package.objects.iter();
        let unplaced = objects.filter(|(id, object)| !object.triangles.is_empty() && !self.met.contains(id)).count();
        let left_out = |purpose| self.left_out.get(&purpose).copied().unwrap_or(0);
        let remark =
            |(count, kind): (usize, &str)| (count > 0).then(|| format!("Left out of the 3MF: {kind} ({count})."));
        let harmless = [
            (left_out(Purpose::Support), "supports"),
            (left_out(Purpose::Modifier), "a slicer's modifiers"),
            (unplaced, "objects that its build does not place"),
        ];
        let doubtful = (left_out(Purpose::Unknown), "objects of unknown purpose, which may be meant to shape the part");
        (harmless.into_iter().filter_map(remark).collect(), remark(doubtful).into_iter().collect())
    }
}

fn apply([x, y, z, zero]: Transform, point: Point3) -> Point3 {
    x * point.x + y * point.y + z * point.z + zero
}
