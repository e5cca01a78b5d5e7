//! The order of passes: nearest first within their dependencies, then improved by moving passes and turning stretches round.

use super::pass::{Pass, UNRANKED};
use crate::geometry::{Box3, Point3};
use crate::plan::field::line::subdivided;
use crate::plan::field::nearest::Nearest;
use std::collections::HashMap;

/// How many places along the tour a change may reach, and a gain that is only rounding.
const FURTHEST_MOVE: usize = 300;
const SLIGHT: f64 = 1e-6;

/// A pass in the tour, with where the tool joins and leaves it.
#[derive(Clone, Copy)]
struct Visit {
    pass: usize,
    enter: Point3,
    leave: Point3,
}

/// Passes within about `reach_mm` of each other keep the order of their ranks.
pub fn ordered(mut passes: Vec<Pass>, from: Point3, reach_mm: f64) -> Vec<Pass> {
    passes.sort_by_key(|pass| pass.rank);
    let waits_for = dependencies(&passes, reach_mm);
    let visits = greedy_tour(&passes, &waits_for, from);
    let mut tour = Tour { visits, passes: &passes, waits_for: &waits_for, from };
    tour.improve();
    let turned = |visit: &Visit| {
        let mut pass = passes[visit.pass].clone();
        if !pass.is_loop() && visit.enter != pass.start() {
            pass.points.reverse();
        }
        pass
    };
    tour.visits.iter().map(turned).collect()
}

/// For each pass, the latest passes of lower rank in the cells around it. Earlier ones follow by chaining.
fn dependencies(passes: &[Pass], reach_mm: f64) -> Vec<Vec<usize>> {
    let mut latest: HashMap<(i64, i64), Vec<usize>> = HashMap::new();
    let mut waits_for: Vec<Vec<usize>> = vec![];
    for peers in passes.chunk_by(|a, b| a.rank == b.rank).filter(|peers| peers[0].rank != UNRANKED) {
        let (first, mut claims) = (waits_for.len(), vec![]);
        for (index, pass) in (first..).zip(peers) {
            let cell_of = |point: &Point3| ((point.x / reach_mm).floor() as i64, (point.y / reach_mm).floor() as i64);
            let mut cells: Vec<(i64, i64)> = subdivided(&pass.points, reach_mm).iter().map(cell_of).collect();
            cells.dedup();
            let around = cells.iter().flat_map(|&(x, y)| (0..9).map(move |n| (x + n % 3 - 1, y + n / 3 - 1)));
            let mut earlier: Vec<usize> = around.filter_map(|cell| latest.get(&cell)).flatten().copied().collect();
            earlier.sort_unstable();
            earlier.dedup();
            waits_for.push(earlier);
            claims.extend(cells.into_iter().map(|cell| (cell, index)));
        }
        for (cell, index) in claims {
            let holders = latest.entry(cell).or_default();
            holders.retain(|holder| *holder >= first && *holder != index);
            holders.push(index);
        }
    }
    waits_for.resize(passes.len(), vec![]);
    waits_for
}

fn greedy_tour(passes: &[Pass], waits_for: &[Vec<usize>], from: Point3) -> Vec<Visit> {
    const DOORS_ON_A_LOOP: usize = 32;
    let Some(bounds) = Box3::around(passes.iter().flat_map(|pass| pass.points.iter().copied())) else { return vec![] };
    let mut followers: Vec<Vec<usize>> = vec![vec![]; passes.len()];
    for (pass, earlier) in waits_for.iter().enumerate() {
        earlier.iter().for_each(|first| followers[*first].push(pass));
    }
    let open = |doors: &mut Nearest, index: usize| {
        let pass = &passes[index];
        if pass.is_loop() {
            pass.points
                .iter()
                .step_by(pass.points.len().div_ceil(DOORS_ON_A_LOOP))
                .for_each(|door| doors.insert(*door, index));
        } else {
            [pass.start(), pass.end()]
                .into_iter()
                .take(1 + usize::from(pass.is_reversible))
                .for_each(|door| doors.insert(door, index));
        }
    };
    let mut doors = Nearest::new(bounds, passes.len());
    let mut waiting: Vec<usize> = waits_for.iter().map(Vec::len).collect();
    (0..passes.len()).filter(|pass| waiting[*pass] == 0).for_each(|pass| open(&mut doors, pass));
    let (mut tour, mut is_done, mut at) = (vec![], vec![false; passes.len()], from);
    while let Some((enter, index)) = doors.find(at, f64::INFINITY, &is_done, |door| door.distance(at)) {
        let pass = &passes[index];
        at = match enter == pass.start() {
            _ if pass.is_loop() => enter,
            true => pass.end(),
            false => pass.start(),
        };
        tour.push(Visit { pass: index, enter, leave: at });
        is_done[index] = true;
        for &follower in &followers[index] {
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                open(&mut doors, follower);
            }
        }
    }
    tour
}

/// A long link costs a retract and then little more, so lengths count by their roots.
fn cost(a: Point3, b: Point3) -> f64 {
    a.distance(b).sqrt()
}

impl Visit {
    fn turned(self) -> Visit {
        Visit { enter: self.leave, leave: self.enter, ..self }
    }
}

struct Tour<'a> {
    visits: Vec<Visit>,
    passes: &'a [Pass],
    waits_for: &'a [Vec<usize>],
    from: Point3,
}

impl Tour<'_> {
    /// Greed strands passes and comes back for them. These changes are tried until they stop paying.
    fn improve(&mut self) {
        const MOST_ROUNDS: usize = 4;
        for _ in 0..MOST_ROUNDS {
            let changes = (0..self.visits.len()).filter(|place| self.move_visit(*place) | self.turn_stretch(*place));
            if changes.count() == 0 {
                break;
            }
        }
    }

    fn leave_before(&self, place: usize) -> Point3 {
        place.checked_sub(1).map_or(self.from, |before| self.visits[before].leave)
    }

    /// From a point to the visit at `place`. Nothing follows the last.
    fn cost_to(&self, from: Point3, place: usize) -> f64 {
        self.visits.get(place).map_or(0.0, |visit| cost(from, visit.enter))
    }

    fn waits(&self, later: Visit, earlier: Visit) -> bool {
        self.waits_for[later.pass].binary_search(&earlier.pass).is_ok()
    }

    fn may_turn(&self, visit: Visit) -> bool {
        self.passes[visit.pass].is_reversible || visit.enter == visit.leave
    }

    /// Moves a visit to the place where it costs least, either way round. Returns whether it did.
    fn move_visit(&mut self, place: usize) -> bool {
        let visit = self.visits[place];
        let added = |visit: Visit, before: Point3, next: usize| {
            cost(before, visit.enter) + self.cost_to(visit.leave, next) - self.cost_to(before, next)
        };
        let earlier = (0..place).rev().take_while(|other| !self.waits(visit, self.visits[*other]));
        let later = (place + 1..self.visits.len()).take_while(|other| !self.waits(self.visits[*other], visit));
        let (mut best, mut least) = (None, added(visit, self.leave_before(place), place + 1) - SLIGHT);
        for next in earlier.take(FURTHEST_MOVE).chain(later.take(FURTHEST_MOVE).map(|other| other + 1)) {
            for way in [visit, visit.turned()].into_iter().take(1 + usize::from(self.may_turn(visit))) {
                let cost = added(way, self.leave_before(next), next);
                if cost < least {
                    (best, least) = (Some((next, way)), cost);
                }
            }
        }
        let Some((next, way)) = best else { return false };
        self.visits[place] = way;
        if next < place {
            self.visits[next..=place].rotate_right(1)
        } else {
            self.visits[place..next].rotate_left(1)
        }
        true
    }

    /// Runs backward through the stretch from `first` that gains most by it. Returns whether it did.
    fn turn_stretch(&mut self, first: usize) -> bool {
        let (before, head) = (self.leave_before(first), self.visits[first]);
        let (mut best, mut most) = (None, SLIGHT);
        for last in (first..self.visits.len()).take(FURTHEST_MOVE) {
            let tail = self.visits[last];
            let is_bound = !self.waits_for[tail.pass].is_empty()
                && self.visits[first..last].iter().rev().any(|earlier| self.waits(tail, *earlier));
            if is_bound || !self.may_turn(tail) {
                break;
            }
            let gain = cost(before, head.enter) + self.cost_to(tail.leave, last + 1)
                - cost(before, tail.leave)
                - self.cost_to(head.enter, last + 1);
            if gain > most {
                (best, most) = (Some(last), gain);
            }
        }
        let Some(last) = best else { return false };
        self.visits[first..=last].reverse();
        self.visits[first..=last].iter_mut().for_each(|visit| *visit = visit.turned());
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gcode::toolpath::Role;

    #[test]
    fn improving_a_tour_shortens_it_and_keeps_every_dependency() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut stroke = |n: usize| {
            let start = Point3::new(60.0 * random.f64(), 60.0 * random.f64(), 0.0);
            let rank = if n < 90 { n / 30 } else { UNRANKED };
            let points = vec![start, start + Point3::new(random.f64() + 0.1, random.f64(), 0.0)];
            Pass { is_reversible: random.bool(), ..Pass::new(points, Role::Finishing, rank) }
        };
        let (passes, from) = (Vec::from_iter((0..200).map(&mut stroke)), Point3::default());
        let waits_for = dependencies(&passes, 3.0);
        let mut tour =
            Tour { visits: greedy_tour(&passes, &waits_for, from), passes: &passes, waits_for: &waits_for, from };
        let total = |tour: &Tour| (0..200).map(|place| tour.cost_to(tour.leave_before(place), place)).sum::<f64>();
        let greedy = total(&tour);
        tour.improve();
        assert!(total(&tour) < 0.98 * greedy);
        let mut done = vec![];
        for visit in &tour.visits {
            assert!(waits_for[visit.pass].iter().all(|earlier| done.contains(earlier)) && !done.contains(&visit.pass));
            assert!(passes[visit.pass].is_reversible || visit.enter == passes[visit.pass].start());
            done.push(visit.pass);
        }
        assert_eq!(done.len(), 200);
    }

    #[test]
    fn each_stack_is_finished_from_the_top_before_the_next() {
        let stroke = |x: f64, rank: usize| {
            Pass::new(
                vec![Point3::new(x, 0.0, -(rank as f64)), Point3::new(x, 4.0, -(rank as f64))],
                Role::Roughing,
                rank,
            )
        };
        let passes = vec![stroke(50.0, 1), stroke(0.0, 2), stroke(50.0, 0), stroke(0.0, 0), stroke(0.0, 1)];
        let tour = ordered(passes, Point3::new(0.0, 0.0, -2.0), 1.0);
        let visits: Vec<(f64, usize)> = tour.iter().map(|pass| (pass.start().x, pass.rank)).collect();
        assert_eq!(visits, [(0.0, 0), (0.0, 1), (0.0, 2), (50.0, 0), (50.0, 1)]);
        assert!(tour.iter().all(|pass| pass.start().y == 0.0));
    }
}
