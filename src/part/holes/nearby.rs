//! Which of many boxes lie near another.

use crate::geometry::{Box3, Point3};

const MOST_CELLS_A_SIDE: f64 = 64.0;

pub struct Nearby {
    boxes: Vec<Box3>,
    bounds: Box3,
    cell_mm: f64,
    counts: [usize; 3],
    cells: Vec<Vec<usize>>,
}

impl Nearby {
    pub fn new(boxes: Vec<Box3>) -> Option<Nearby> {
        let bounds = Box3::around(boxes.iter().flat_map(|solid| [solid.min, solid.max]))?;
        let cell_mm = bounds.size().length() / (boxes.len() as f64).sqrt().min(MOST_CELLS_A_SIDE);
        let counts = parts(bounds.size()).map(|mm| (mm / cell_mm) as usize + 1);
        let mut nearby = Nearby { boxes, bounds, cell_mm, counts, cells: vec![] };
        let mut cells = vec![Vec::new(); counts.iter().product()];
        for (number, solid) in nearby.boxes.iter().enumerate() {
            nearby.cells_of(*solid).for_each(|cell| cells[cell].push(number));
        }
        nearby.cells = cells;
        Some(nearby)
    }

    /// The numbers of the boxes that meet `solid`, in order.
    pub fn meeting(&self, solid: Box3) -> Vec<usize> {
        if !meet(solid, self.bounds) {
            return vec![];
        }
        let near = self.cells_of(solid).flat_map(|cell| self.cells[cell].iter().copied());
        let mut found: Vec<usize> = near.filter(|number| meet(self.boxes[*number], solid)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn cells_of(&self, solid: Box3) -> impl Iterator<Item = usize> + use<> {
        let counts = self.counts;
        let [from, to] = [solid.min, solid.max].map(|corner| {
            let offset = parts(corner - self.bounds.min);
            [0, 1, 2].map(|axis| ((offset[axis] / self.cell_mm) as usize).min(counts[axis] - 1))
        });
        let rows = (from[2]..=to[2]).flat_map(move |z| (from[1]..=to[1]).map(move |y| (z * counts[1] + y) * counts[0]));
        rows.flat_map(move |row| row + from[0]..=row + to[0])
    }
}

fn parts(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

fn meet(one: Box3, other: Box3) -> bool {
    [one.min - other.max, other.min - one.max].iter().all(|gap| gap.x <= 0.0 && gap.y <= 0.0 && gap.z <= 0.0)
}
