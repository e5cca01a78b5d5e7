//! The order of passes: nearest first within their dependencies, then improved by moving single passes.

use super::pass::Pass;
use crate::geometry::{Box3, Point3};
use crate::plan::field::line::subdivided;
use crate::plan::field::nearest::Nearest;
use std::collections::HashMap;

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
    let mut tour = greedy_tour(&passes, &waits_for, from);
    improve(&mut tour, &waits_for, from);
    let turned = |visit: &Visit| {
        let mut pass = passes[visit.pass].clone();
        if !pass.is_loop() && visit.enter != pass.start() {
            pass.points.reverse();
        }
        pass
    };
    tour.iter().map(turned).collect()
}

/// For each pass, the latest passes of lower rank in the cells around it. Earlier ones follow by chaining.
fn dependencies(passes: &[Pass], reach_mm: f64) -> Vec<Vec<usize>> {
    let mut latest: HashMap<(i64, i64), Vec<usize>> = HashMap::new();
    let mut waits_for: Vec<Vec<usize>> = vec![];
    for peers in passes.chunk_by(|a, b| a.rank == b.rank) {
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

/// Greed strands passes and comes back for them. Moves each to the earlier place where it costs least.
fn improve(tour: &mut [Visit], waits_for: &[Vec<usize>], from: Point3) {
    const FURTHEST_MOVE: usize = 400;
    // A long link costs a retract and then little more, so lengths count by their roots.
    let cost = |a: Point3, b: Point3| a.distance(b).sqrt();
    for index in 1..tour.len() {
        let (visit, before) = (tour[index], tour[index - 1].leave);
        let after = tour.get(index + 1).map_or(0.0, |next| cost(visit.leave, next.enter) - cost(before, next.enter));
        let (mut best, mut best_cost) = (index, cost(before, visit.enter) + after - 1e-6);
        for place in (index.saturating_sub(FURTHEST_MOVE)..index).rev() {
            if waits_for[visit.pass].binary_search(&tour[place].pass).is_ok() {
                break;
            }
            let (leave, enter) = (if place == 0 { from } else { tour[place - 1].leave }, tour[place].enter);
            let added = cost(leave, visit.enter) + cost(visit.leave, enter) - cost(leave, enter);
            if added < best_cost {
                (best, best_cost) = (place, added);
            }
        }
        tour[best..=index].rotate_right(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gcode::toolpath::Role;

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
