//! Wavefront OBJ: vertices and faces. Materials, textures and normals say nothing about the shape.

use super::mesh_file::{MeshFile, check_count};
use super::{Mesh, Triangle};
use crate::refusal::Refusal;
use crate::text;
use earcut::Earcut;

/// Cutting a face into triangles can cost the square of its corners.
const MOST_CORNERS: usize = 10_000;
const EXPORT_AGAIN: &str = "export the mesh again";

pub fn parse(bytes: &[u8]) -> Result<MeshFile, Refusal> {
    let text = text::decode(bytes);
    let mut reader = Reader::default();
    let mut continued = String::new();
    for (index, line) in text.split(if text.contains('\n') { '\n' } else { '\r' }).enumerate() {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        if let Some(start) = line.strip_suffix('\\') {
            continued.extend([start, " "]);
            continue;
        }
        continued.push_str(line);
        reader.statement(&continued).map_err(|refusal| refusal.at_line(index + 1))?;
        continued.clear();
    }
    MeshFile::new(Mesh { triangles: reader.triangles }, reader.starts)
}

#[derive(Default)]
struct Reader {
    vertices: Vec<[f32; 3]>,
    triangles: Vec<Triangle>,
    /// Each object's name and first triangle.
    starts: Vec<(String, usize)>,
}

impl Reader {
    fn statement(&mut self, line: &str) -> Result<(), Refusal> {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("v" | "V") => {
                let mut coordinate = || {
                    let word = words.next()?;
                    word.parse().or_else(|_| word.replacen(',', ".", 1).parse()).ok().filter(|at: &f32| at.is_finite())
                };
                let (Some(x), Some(y), Some(z)) = (coordinate(), coordinate(), coordinate()) else {
                    return Err(Refusal::new("this vertex is truncated, or is not three finite numbers", EXPORT_AGAIN));
                };
                self.vertices.push([x, y, z]);
            }
            Some("f" | "F") => {
                let corners = words.map(|word| self.corner(word)).collect::<Result<Vec<_>, _>>()?;
                self.add_face(&corners)?;
                check_count(self.triangles.len())?;
            }
            Some("o" | "O") => {
                self.starts.pop_if(|(_, start)| *start == self.triangles.len());
                self.starts.push((words.collect::<Vec<_>>().join(" "), self.triangles.len()));
            }
            // Leaving one out would leave a hole for the cutter to fall into.
            Some("surf") => return Err(Refusal::new("the file has free-form surfaces", "export it as polygons")),
            Some("call") => return Err(Refusal::new("the file calls on another file", "export it as one file")),
            _ => {}
        }
        Ok(())
    }

    /// `7`, `7/2/3` or, counting back from the latest vertex, `-1`.
    fn corner(&self, word: &str) -> Result<[f32; 3], Refusal> {
        let index = word.split('/').next().and_then(|number| number.parse::<isize>().ok()).and_then(|number| {
            if number > 0 { Some(number as usize - 1) } else { self.vertices.len().checked_add_signed(number) }
        });
        index.and_then(|index| self.vertices.get(index).copied()).ok_or_else(|| {
            Refusal::new(format!("a face uses vertex `{}`, which is not defined", text::excerpt(word)), EXPORT_AGAIN)
        })
    }

    fn add_face(&mut self, corners: &[[f32; 3]]) -> Result<(), Refusal> {
        match *corners {
            [] | [_] | [_, _] => return Err(Refusal::new("this face is truncated: it lacks corners", EXPORT_AGAIN)),
            [a, b, c] => self.triangles.push([a, b, c]),
            _ if corners.len() > MOST_CORNERS => {
                let problem = format!("this face has more than {MOST_CORNERS} corners");
                return Err(Refusal::new(problem, "export the mesh as triangles"));
            }
            // A fan would roof over the notches of a concave face.
            _ => {
                let exact: Vec<[f64; 3]> = corners.iter().map(|corner| corner.map(f64::from)).collect();
                let (mut flattened, mut indices) = (Vec::new(), Vec::<u32>::new());
                if earcut::utils3d::project3d_to_2d(&exact, exact.len(), &mut flattened) {
                    Earcut::new().earcut(flattened, &[], &mut indices);
                }
                let triples = indices.as_chunks::<3>().0.iter();
                self.triangles.extend(triples.map(|triple| triple.map(|index| corners[index as usize])));
            }
        }
        Ok(())
    }
}
