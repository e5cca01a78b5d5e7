//! Finding the first piece of stock to come loose, even if a later cut turns it all to chips.
//!
//! The journal is played backward. Stock then only grows and pieces only join, so one union-find serves for every
//! moment of the program.

use super::anchors::{Anchors, Touch};
use crate::geometry::{Point2, Point3};
use crate::sim::stock::{Journal, Stock};
use std::ops::Range;

pub struct Loose {
    pub volume_mm3: f64,
    /// `None` if nothing ever held it.
    pub line: Option<usize>,
    /// Where the cut that freed it was.
    pub at: Point3,
}

/// One span of one of the journal's cells, as the set-up found it. The rest counts only at the root of a piece.
#[derive(Clone, Copy)]
struct Node {
    span: [f32; 2],
    parent: u32,
    height: f32,
    touch: Touch,
    /// Whether it is of one piece with every span around it, and so has nothing left to join.
    is_settled: bool,
}

struct Pieces<'a> {
    stock: &'a Stock,
    journal: &'a Journal,
    anchors: &'a Anchors,
    skin: f32,
    /// A piece whose spans add up to more than this is no chip.
    most_height: f32,
    /// For each cell, its top at the moment reached, and its first node.
    tops: Vec<f32>,
    firsts: Vec<u32>,
    nodes: Vec<Node>,
    /// How many pieces are loose at that moment.
    loose: usize,
}

pub fn first_loose(stock: &Stock, journal: &Journal, anchors: &Anchors, skin_mm: f64, most_mm3: f64) -> Option<Loose> {
    let cell_mm2 = (journal.stride as f64 * stock.layout.step_mm).powi(2);
    let tile = |cell: usize| {
        let (column, row, sample) = journal.sample(cell);
        (row * stock.layout.columns + column, sample)
    };
    let cells = 0..journal.columns * journal.rows;
    let at_end = journal.tops(&stock.tiles);
    let (mut firsts, mut nodes) = (vec![0], Vec::new());
    for (cell, (tile, sample)) in cells.clone().map(tile).enumerate() {
        for span in stock.voids[tile].spans(sample, journal.at_start[cell]) {
            let parent = nodes.len() as u32;
            nodes.push(Node { span, parent, height: 0.0, touch: Touch::default(), is_settled: false });
        }
        firsts.push(nodes.len() as u32);
    }
    let (skin, most_height, tops) = (skin_mm as f32, (most_mm3 / cell_mm2) as f32, vec![0.0; at_end.len()]);

    let mut pieces = Pieces { stock, journal, anchors, skin, most_height, tops, firsts, nodes, loose: 0 };
    cells.for_each(|cell| pieces.raise(cell, at_end[cell]));

    let may_matter = Vec::from_iter((0..at_end.len()).map(|cell| !pieces.is_amid_held_stock(cell)));
    let mut first = None;
    journal.backward(&may_matter, |line, cut| {
        // Only what lies beside a cut can have been freed by it.
        let beside = cut.iter().flat_map(|change| pieces.around(change.cell as usize));
        let freed =
            (pieces.loose > 0).then(|| beside.collect::<Vec<_>>()).and_then(|cells| pieces.largest_loose(cells));
        cut.iter().for_each(|change| pieces.raise(change.cell as usize, change.was));
        if let Some((height, at)) = freed {
            first = Some(Loose { volume_mm3: height * cell_mm2, line: Some(line), at });
        }
    });
    let never_held = (pieces.loose > 0).then(|| pieces.largest_loose((0..at_end.len()).collect())).flatten();
    never_held.map(|(height, at)| Loose { volume_mm3: height * cell_mm2, line: None, at }).or(first)
}

impl Pieces<'_> {
    fn place(&self, cell: usize) -> Point2 {
        let (column, row, sample) = self.journal.sample(cell);
        self.stock.layout.sample(column, row, sample)
    }

    fn nodes_of(&self, cell: usize) -> Range<usize> {
        self.firsts[cell] as usize..self.firsts[cell + 1] as usize
    }

    /// The cell and the eight that touch it.
    fn around(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let Journal { columns, rows, .. } = *self.journal;
        let near = |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
        let lines = near(cell / columns, rows);
        lines.flat_map(move |row| near(cell % columns, columns).map(move |column| row * columns + column))
    }

    fn root(&mut self, mut node: usize) -> usize {
        while self.nodes[node].parent as usize != node {
            self.nodes[node].parent = self.nodes[self.nodes[node].parent as usize].parent;
            node = self.nodes[node].parent as usize;
        }
        node
    }

    fn is_loose(&self, root: usize) -> bool {
        self.nodes[root].height > self.most_height && !self.nodes[root].touch.is_held()
    }

    fn grow(&mut self, root: usize, height: f32, touch: Touch) {
        self.loose -= usize::from(self.is_loose(root));
        let node = &mut self.nodes[root];
        (node.height, node.touch) = (node.height + height, node.touch.and(touch));
        self.loose += usize::from(self.is_loose(root));
    }

    /// Whether every span in and around a cell is of one piece that is held. More stock there then changes nothing.
    fn is_amid_held_stock(&mut self, cell: usize) -> bool {
        let mut piece = None;
        self.around(cell).all(|near| {
            self.nodes_of(near).all(|node| {
                let root = self.root(node);
                root == *piece.get_or_insert(root) && self.nodes[root].touch.is_held()
            })
        })
    }

    /// Puts back the stock of one cell, up to `top`.
    fn raise(&mut self, cell: usize, top: f32) {
        let (was, datum_mm) = (std::mem::replace(&mut self.tops[cell], top), self.stock.layout.datum_mm);
        for node in self.nodes_of(cell) {
            let [low, high] = self.nodes[node].span;
            let (old, new) = (was.clamp(low, high), top.clamp(low, high));
            if new <= old {
                continue;
            }
            let mut root = self.root(node);
            let touch = match self.nodes[root].touch.is_held() || new - low <= self.skin {
                true => Touch::default(),
                false => self.anchors.touch(self.place(cell), datum_mm + f64::from(low), datum_mm + f64::from(new)),
            };
            self.grow(root, new - old, touch);
            if std::mem::replace(&mut self.nodes[node].is_settled, true) {
                continue;
            }
            for near in self.around(cell) {
                for other in self.nodes_of(near) {
                    let ([other_low, other_high], other) = (self.nodes[other].span, self.root(other));
                    if new.min(other_high).min(self.tops[near]) - low.max(other_low) > self.skin {
                        root = self.join(root, other);
                    }
                    self.nodes[node].is_settled &= other == root || self.nodes[other].parent as usize == root;
                }
            }
        }
    }

    /// Gives the root of both.
    fn join(&mut self, one: usize, other: usize) -> usize {
        if one == other {
            return one;
        }
        let (large, small) =
            if self.nodes[one].height >= self.nodes[other].height { (one, other) } else { (other, one) };
        self.loose -= usize::from(self.is_loose(small));
        self.nodes[small].parent = large as u32;
        self.grow(large, self.nodes[small].height, self.nodes[small].touch);
        large
    }

    /// Of the loose pieces that have stock in these cells, the largest one's sum of spans, and a point on top of it.
    fn largest_loose(&mut self, cells: Vec<usize>) -> Option<(f64, Point3)> {
        let mut largest: Option<(f64, Point3)> = None;
        for cell in cells {
            for node in self.nodes_of(cell) {
                let root = self.root(node);
                let height = f64::from(self.nodes[root].height);
                if self.is_loose(root) && largest.is_none_or(|(most, _)| height > most) {
                    let top = self.tops[cell].min(self.nodes[node].span[1]);
                    largest = Some((height, self.place(cell).at_z(self.stock.layout.datum_mm + f64::from(top))));
                }
            }
        }
        largest
    }
}
