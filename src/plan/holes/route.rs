//! A short way round a set of places.

use crate::geometry::Point2;

/// Past this many places, the nearest-first order is left as it is.
const MOST_IMPROVED: usize = 3000;
const MOST_SWEEPS: usize = 10;

/// Each axis rapids on its own, so the longer of the two sets the time. The rest settles ties.
fn cost(from: Point2, to: Point2) -> f64 {
    (to.x - from.x).abs().max((to.y - from.y).abs()) + 0.05 * from.distance(to)
}

/// Nearest first from `start`, then with any stretch turned round that shortens the whole.
pub fn order<T>(start: Point2, items: &mut [T], place: impl Fn(&T) -> Point2) {
    let before = |items: &[T], index: usize| index.checked_sub(1).map_or(start, |last| place(&items[last]));
    for next in 0..items.len() {
        let from = before(items, next);
        let costs = (next..items.len()).map(|index| (cost(from, place(&items[index])), index));
        items.swap(next, costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(next, |(_, index)| index));
    }
    let sweeps = if items.len() <= MOST_IMPROVED { MOST_SWEEPS } else { 0 };
    for _ in 0..sweeps {
        let mut is_improved = false;
        for first in 0..items.len() {
            for last in first + 1..items.len() {
                let (entry, exit) = (before(items, first), items.get(last + 1).map(&place));
                let joins =
                    |head: &T, tail: &T| cost(entry, place(head)) + exit.map_or(0.0, |exit| cost(place(tail), exit));
                if joins(&items[last], &items[first]) < joins(&items[first], &items[last]) - 1e-6 {
                    items[first..=last].reverse();
                    is_improved = true;
                }
            }
        }
        if !is_improved {
            break;
        }
    }
}
