//! Which of a file's bodies is the part.

use super::Job;
use super::file::Layer;
use super::holding::Setups;
use crate::geometry::{Box3, Point3};
use crate::part::bodies::{self, Shell};
use crate::part::{Mesh, MeshFile, Object};
use crate::refusal::Refusal;
use crate::text::excerpt;

const MOST_LISTED: usize = 8;

struct Body {
    /// Users' text. It may be empty.
    name: String,
    shell: Shell,
}

/// The mesh to make, in the file's coordinates. `turned` takes those to mm with Z toward the spindle.
/// Whatever is left out, or taken together with something else, goes in the job's notes or warnings.
pub fn choose(
    file: MeshFile,
    job: &mut Job,
    layer: &Layer,
    turned: impl Fn(Point3) -> Point3,
) -> Result<Mesh, Refusal> {
    let bodies = bodies_of(&file);
    let placed = |body: &Body| {
        let [min, max] = [body.shell.bounds.min, body.shell.bounds.max].map(&turned);
        Box3 { min, max: min }.including(max)
    };
    let entry = |(index, body): (usize, &Body)| {
        let name = if body.name.is_empty() { String::new() } else { format!(" `{}`", excerpt(&body.name)) };
        format!("{}{name} ({})", index + 1, job.shown_units.size(placed(body).size()))
    };
    let more = if bodies.len() > MOST_LISTED { " and more" } else { "" };
    let list = bodies.iter().enumerate().take(MOST_LISTED).map(entry).collect::<Vec<_>>().join(", ") + more;
    let (count, asked) = (bodies.len(), job.body.as_deref().map(str::trim));
    let chosen = match asked.filter(|asked| !asked.eq_ignore_ascii_case("all")) {
        Some(asked) => Some(find(&bodies, asked).map_err(|problem| {
            layer.refusal("body", problem, format!("give the number of one of {list}, or write `all`"))
        })?),
        None => None,
    };
    let made = chosen.map_or(&bodies[..], |index| &bodies[index..=index]);
    let joined: usize = made.iter().map(|body| body.shell.solids).filter(|solids| *solids > 1).sum();
    if let Some(index) = chosen.filter(|_| count > 1) {
        job.notes.push(format!("Of the file's {count} bodies, only {} is made.", entry((index, &bodies[index]))));
    } else if asked.is_none() && bodies.iter().filter(|body| body.shell.closed).count() > 1 {
        let remark = format!("The file has {count} bodies, which are cut together as they lie: {list}.");
        let boxes: Vec<Box3> = bodies.iter().map(placed).collect();
        match job.setups == Setups::Single && !any_cover(&boxes) {
            true => job.notes.push(remark),
            false => job.warnings.push(format!("{remark} Name one with `body`, or write `body: all`.")),
        }
    }
    if joined > 0 {
        job.notes
            .push(format!("The part has {joined} closed shells that touch or overlap. They are cut as one solid."));
    }
    if made.iter().any(|body| body.shell.has_open_void) && file.winding_subtracts {
        let problem = "the mesh has an inside-out shell that is meant to be subtracted, which dripmill does not do";
        return Err(Refusal::new(problem, "subtract it in CAD, and export one solid"));
    }
    if made.iter().any(|body| body.shell.has_open_void) {
        job.warnings.push(
            "The mesh has an inside-out shell. It is cut as solid: if it is a pocket, subtract it in CAD.".into(),
        );
    } else if made.iter().any(|body| body.shell.has_cavity) {
        job.warnings.push("The part has a cavity, or a shell that is meant to be subtracted. It stays solid.".into());
    }
    Ok(match chosen.filter(|_| count > 1) {
        Some(index) => Mesh {
            triangles: bodies[index].shell.triangles.iter().map(|at| file.mesh.triangles[*at as usize]).collect(),
        },
        None => file.mesh,
    })
}

/// The file's own objects if each is a solid, and otherwise the pieces that lie apart.
fn bodies_of(file: &MeshFile) -> Vec<Body> {
    const MOST_OBJECTS: usize = 1000;
    let object = |object: &Object| {
        let pieces = bodies::split(&Mesh { triangles: file.mesh.triangles[object.triangles.clone()].to_vec() });
        let mut shell = pieces.into_iter().reduce(Shell::with).filter(|shell| shell.closed)?;
        shell.triangles = object.triangles.clone().map(|triangle| triangle as u32).collect();
        Some(Body { name: object.name.clone(), shell })
    };
    let objects = (2..=MOST_OBJECTS).contains(&file.objects.len()).then(|| file.objects.iter().map(object).collect());
    objects.flatten().unwrap_or_else(|| {
        let shells = bodies::split(&file.mesh);
        let only_name = file.objects.first().filter(|_| file.objects.len() == 1 && shells.len() == 1);
        let name = only_name.map(|object| object.name.clone()).unwrap_or_default();
        shells.into_iter().map(|shell| Body { name: name.clone(), shell }).collect()
    })
}

/// By name in any letter case, or else by number.
fn find(bodies: &[Body], asked: &str) -> Result<usize, String> {
    let is_named = |index: &usize| !asked.is_empty() && bodies[*index].name.to_lowercase() == asked.to_lowercase();
    let numbered = asked.parse::<usize>().ok().filter(|number| (1..=bodies.len()).contains(number));
    match ((0..bodies.len()).filter(is_named).collect::<Vec<_>>().as_slice(), numbered) {
        (&[index], Some(number)) if index + 1 != number => {
            Err(format!("`{number}` is one body's name and another's number"))
        }
        (&[index], _) => Ok(index),
        ([], Some(number)) => Ok(number - 1),
        ([], None) => Err(format!("the file has no body `{}`", excerpt(asked))),
        (named, _) => Err(format!("{} bodies are named `{}`", named.len(), excerpt(asked))),
    }
}

/// Whether any box touches or hides another, as seen from the spindle.
fn any_cover(boxes: &[Box3]) -> bool {
    let meet =
        |a: &Box3, b: &Box3| a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
    boxes.iter().enumerate().any(|(index, a)| boxes[..index].iter().any(|b| meet(a, b)))
}
