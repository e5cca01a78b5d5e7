//! The tool-set search against planning every subset.

use super::generated::{crib, part};
use super::*;
use crate::plan::choose::search::search;
use rayon::prelude::*;

#[test]
fn the_search_comes_within_two_percent_of_trying_every_subset() {
    for (seed, count, change_seconds) in [(1, 6, 6.0), (2, 5, 40.0), (3, 4, 2.0), (4, 6, 15.0)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let tools = crib(&mut random, count);
        let mut job = part(&mut random, tools);
        (job.tolerance_mm, job.machine.tool_change_seconds) = (0.25, change_seconds);
        let (found, best) = with_context(&job, &Workpiece::blank(&job), &Cpu, &Silent, &[], |context| {
            let sets = (1..1_u64 << count).into_par_iter().filter(|set| context.estimator.is_enough(*set));
            let best = sets
                .map(|set| plan_set(context, set, &Default::default()).unwrap().seconds)
                .reduce(|| f64::MAX, f64::min);
            Ok((search(context)?.0.seconds, best))
        })
        .unwrap();
        assert!(found <= 1.02 * best, "seed {seed}: {found} s against {best} s");
    }
}

#[test]
fn a_roughing_tool_is_used_only_where_it_pays_for_its_change() {
    let tools = vec![flat(10.0), fixtures::tool(2, Shape::Flat, 3.0)];
    let mut job = pocketed([30.0, 24.0, 8.0], &[[3.0, 3.0, 27.0, 21.0, -6.0]], tools);
    assert_eq!(verified(&job).tools(), [1, 2]);
    job.machine.tool_change_seconds = 600.0;
    let made = verified(&job);
    assert_eq!(made.tools(), [2]);
    let without_small = made.plan.search[0].trials.iter().find(|trial| trial.removed == Some(2)).unwrap();
    assert_eq!(without_small.seconds, None);
}
