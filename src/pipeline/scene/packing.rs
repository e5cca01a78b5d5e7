//! A scene as the page reads it: the length of a JSON header, the header, and the arrays that it points to, all
//! little-endian and gzipped. `console/types/scene.d.ts` describes the header.

use super::cut::Cut;
use super::path::Path;
use super::types::{Scene, Setup};
use crate::job::Blank;
use crate::part::Mesh;
use crate::pipeline::preview;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use std::io::{self, Write};

#[derive(Default)]
struct Arrays(Vec<u8>);

impl Arrays {
    fn add<const BYTES: usize>(&mut self, kind: &str, values: impl Iterator<Item = [u8; BYTES]>) -> Value {
        let offset = self.0.len();
        values.for_each(|bytes| self.0.extend_from_slice(&bytes));
        let length = (self.0.len() - offset) / BYTES;
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        json!({ "array": kind, "offset": offset, "length": length })
    }

    fn floats(&mut self, values: impl Iterator<Item = f64>) -> Value {
        self.add("f32", values.map(|value| (value as f32).to_le_bytes()))
    }

    fn counts(&mut self, values: impl Iterator<Item = u32>) -> Value {
        self.add("u32", values.map(u32::to_le_bytes))
    }

    fn part(&mut self, mesh: &Mesh, longest_mm: f64) -> Value {
        let shell = preview::shell(mesh, longest_mm);
        json!({
            "vertices": self.floats(shell.vertices.into_iter().map(f64::from)),
            "triangles": self.counts(shell.triangles.into_iter()),
        })
    }

    fn path(&mut self, Path { points, .. }: &Path) -> Value {
        json!({
            "points": self.floats(points.iter().flat_map(|point| [point.at.x, point.at.y, point.at.z])),
            "seconds": self.floats(points.iter().map(|point| point.seconds)),
            "lines": self.counts(points.iter().map(|point| point.line as u32)),
            "tools": self.add("u8", points.iter().map(|point| [u8::try_from(point.tool).unwrap_or(0)])),
            "feeds": self.floats(points.iter().map(|point| point.feed_mm_min)),
            "loads": self.add("u8", points.iter().map(|point| [(100.0 * point.load_share) as u8])),
        })
    }

    fn cut(&mut self, cut: &Cut) -> Value {
        let grid = cut.levels.grid;
        let steps = cut.nodes.iter().scan(0, |last, node| Some(node.wrapping_sub(std::mem::replace(last, *node))));
        let bands = cut.bands.as_ref().map(|bands| self.add("u16", bands.iter().flatten().map(|it| it.to_le_bytes())));
        json!({
            "origin": grid.origin,
            "step_mm": grid.step_mm,
            "columns": grid.columns,
            "rows": grid.rows,
            "bottom_mm": cut.bottom_mm,
            "level_mm": cut.level_mm,
            "frame_points": self.counts(cut.frame_points.iter().copied()),
            "frame_ends": self.counts(cut.frame_ends.iter().copied()),
            "nodes": self.counts(steps),
            "drops": self.add("u16", cut.drops.iter().map(|drop| drop.to_le_bytes())),
            "bands": bands,
        })
    }

    fn setup(&mut self, setup: &Setup) -> Value {
        json!({
            "program": setup.program,
            "placement": setup.placement,
            "jaws": setup.jaws,
            "keep_out": setup.keep_out,
            "seconds": setup.path.as_ref().map_or(0.0, Path::seconds),
            "path": setup.path.as_ref().map(|path| self.path(path)),
            "cut": setup.cut.as_ref().map(|cut| self.cut(cut)),
            "operations": setup.operations,
            "marks": setup.marks,
        })
    }
}

fn blank(blank: Blank) -> Value {
    let round_axis = match blank {
        Blank::Block(_) => None,
        Blank::Bar { from, to, .. } => {
            [to.x - from.x, to.y - from.y, to.z - from.z].iter().position(|mm| mm.abs() > from.distance(to) / 2.0)
        }
    };
    json!({ "min": blank.bounds().min, "max": blank.bounds().max, "round_axis": round_axis })
}

impl Scene {
    pub fn write_to(&self, out: impl Write) -> io::Result<()> {
        let (mut arrays, bounds) = (Arrays::default(), self.bounds());
        let (past, own) = self.setups.split_at(self.past_setups);
        let cut_short = self.setups.iter().filter_map(|setup| setup.path.as_ref()?.note());
        let header = json!({
            "bounds": bounds,
            "blank": self.blank.map(blank),
            "part": self.part.as_ref().map(|mesh| arrays.part(mesh, bounds.size().length())),
            "part_size": self.part.as_ref().and_then(Mesh::bounds).map(|part| part.size()),
            "bands_mm": self.bands_mm,
            "shows_gouges": self.shows_gouges,
            "tools": self.tools,
            "past": past.iter().map(|setup| arrays.setup(setup)).collect::<Vec<_>>(),
            "setups": own.iter().map(|setup| arrays.setup(setup)).collect::<Vec<_>>(),
            "notes": self.notes.iter().cloned().chain(cut_short).collect::<Vec<_>>(),
            "refusal": self.refusal,
        });
        let mut header = header.to_string().into_bytes();
        header.resize(header.len().next_multiple_of(4), b' ');
        let mut out = GzEncoder::new(out, Compression::new(2));
        [&(header.len() as u32).to_le_bytes()[..], &header, &arrays.0]
            .iter()
            .try_for_each(|bytes| out.write_all(bytes))?;
        out.finish()?.flush()
    }
}
