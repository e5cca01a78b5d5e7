//! The search for the tool set with the least total time.
//!
//! Sets one change apart are ranked by estimate until none is better. Then the most promising are
//! planned in full, as many as the size of the job allows.

use super::context::Context;
use super::sequence::{Candidate, plan_set};
use crate::plan::outcome::{SearchStep, Trial};
use crate::plan::path::advice::Advice;
use crate::plan::reach::goal::{ToolSet, members};
use crate::plan::stock::dexels::DEXELS;
use crate::refusal::Refusal;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// A set is planned only if its estimate, corrected by the plans so far, is over the best plan by no more than this
/// share of its cutting time. Tool changes are in no doubt.
const BENEFIT_OF_DOUBT: f64 = 0.15;
/// Dexels times full plans. A count and not a clock, so that the result does not depend on the machine.
const PLANNING_WORK: usize = 4_000_000;
/// What a step of a plan costs, in dexels.
const STEP_WORK: usize = 20;
const MOST_PLANS: usize = 24;
/// Sets planned at once. Fixed, so that the result does not depend on the thread count.
const BATCH: usize = 2;
/// Two sets are twins if a swap of one tool makes one of the other, and moves the estimate by less than this.
const TWIN_SECONDS: f64 = 0.25;

struct Search<'a> {
    context: &'a Context<'a>,
    crib: ToolSet,
    estimates: BTreeMap<ToolSet, Option<f64>>,
    planned: BTreeMap<ToolSet, f64>,
    /// The twins of planned sets that swap only a tool for which the plan found nothing to do.
    needless: BTreeSet<ToolSet>,
    /// Each step's starting set and its neighbours.
    steps: Vec<(ToolSet, Vec<ToolSet>)>,
}

pub fn search(context: &Context) -> Result<(Candidate, Vec<SearchStep>), Refusal> {
    let crib = context.estimator.crib();
    let mut search = Search {
        context,
        crib,
        estimates: BTreeMap::new(),
        planned: BTreeMap::new(),
        needless: BTreeSet::new(),
        steps: vec![],
    };
    let promising = search.descend()?;
    let best = search.plan_the_best(promising)?;
    Ok((best, search.report()))
}

impl Search<'_> {
    fn estimate(&self, set: ToolSet) -> f64 {
        self.estimates.get(&set).copied().flatten().unwrap_or(f64::INFINITY)
    }

    /// Estimates the sets one change from `set`, and returns the best if it beats `set`.
    fn step_from(&mut self, set: ToolSet, only_removing: bool) -> Option<ToolSet> {
        let mut neighbours: Vec<ToolSet> = members(set).map(|tool| set & !(1 << tool)).collect();
        if !only_removing {
            let smaller: Vec<ToolSet> = std::iter::once(set).chain(neighbours.iter().copied()).collect();
            neighbours.extend(
                smaller.into_iter().flat_map(|kept| members(self.crib & !set).map(move |tool| kept | 1 << tool)),
            );
        }
        let new: Vec<ToolSet> =
            neighbours.iter().copied().chain([set]).filter(|set| !self.estimates.contains_key(set)).collect();
        let estimator = self.context.estimator;
        let priced = new.iter().zip(estimator.seconds(&new));
        self.estimates.extend(
            priced.map(|(set, seconds)| (*set, seconds.map(|seconds| seconds + estimator.looks_seconds(*set)))),
        );
        let best = neighbours.iter().copied().min_by(|a, b| self.estimate(*a).total_cmp(&self.estimate(*b)));
        self.steps.retain(|(start, _)| *start != set);
        self.steps.push((set, neighbours));
        best.filter(|best| self.estimate(*best) < self.estimate(set))
    }

    fn descend(&mut self) -> Result<ToolSet, Refusal> {
        let mut set = self.crib;
        while let Some(better) = self.step_from(set, true).or_else(|| self.step_from(set, false)) {
            let dropped = f64::from(self.crib.count_ones() - set.count_ones());
            self.context.progress.checkpoint("choosing tools", dropped / f64::from(self.crib.count_ones()))?;
            set = better;
        }
        Ok(set)
    }

    fn plan_the_best(&mut self, first: ToolSet) -> Result<Candidate, Refusal> {
        let dexels = self.context.material.stock.tiles.len() * DEXELS;
        // Two plans side by side take little longer than one, but twice the memory.
        let least = if dexels < 10_000_000 { BATCH } else { 1 };
        let mut best: Option<Candidate> = None;
        loop {
            let correction =
                self.planned.iter().map(|(set, seconds)| seconds / self.estimate(*set)).fold(1.0, f64::min);
            let (set, seconds) = best.as_ref().map_or((first, self.estimate(first)), |best| (best.set, best.seconds));
            let changes_seconds = f64::from(set.count_ones()) * self.context.estimator.job.machine.tool_change_seconds;
            let bar = seconds + BENEFIT_OF_DOUBT * (seconds - changes_seconds).max(0.0);
            let mut waiting: Vec<ToolSet> = self
                .estimates
                .keys()
                .copied()
                .filter(|set| !self.planned.contains_key(set) && !self.needless.contains(set))
                .collect();
            waiting.retain(|set| self.estimate(*set) * correction <= bar);
            waiting.sort_by(|a, b| self.estimate(*a).total_cmp(&self.estimate(*b)));
            let steps: usize = best.iter().flat_map(|best| &best.operations).map(|it| it.steps.len()).sum();
            let most = (PLANNING_WORK / (dexels + STEP_WORK * steps)).clamp(least, MOST_PLANS);
            waiting.truncate(BATCH.min(most.saturating_sub(self.planned.len() + self.needless.len())));
            if matches!(waiting[..], [one, other] if self.are_twins(one, other)) {
                waiting.pop();
            }
            if waiting.is_empty() {
                return best.map_or_else(|| plan_set(self.context, first, &Advice::default()), Ok);
            }
            let plans: Vec<Candidate> = waiting
                .par_iter()
                .map(|set| plan_set(self.context, *set, &Advice::default()))
                .collect::<Result<_, _>>()?;
            for plan in plans {
                log::debug!(
                    "tool set {:?}: estimated at {:.1} s, planned at {:.1} s",
                    self.numbers(plan.set),
                    self.estimate(plan.set),
                    plan.seconds
                );
                self.planned.insert(plan.set, plan.seconds);
                self.needless.extend(self.needless_twins(&plan));
                let merit = |plan: &Candidate| {
                    (plan.overtaxed_tool.is_some(), plan.seconds + self.context.estimator.looks_seconds(plan.set))
                };
                if best.as_ref().is_none_or(|best| merit(&plan) < merit(best)) {
                    best = Some(plan);
                }
            }
            if let Some(best) = &best {
                self.step_from(best.set, false);
            }
        }
    }

    fn are_twins(&self, one: ToolSet, other: ToolSet) -> bool {
        let is_swap = (one & !other).count_ones() == 1 && (other & !one).count_ones() == 1;
        is_swap && (self.estimate(one) - self.estimate(other)).abs() < TWIN_SECONDS
    }

    fn needless_twins(&self, plan: &Candidate) -> Vec<ToolSet> {
        if plan.overtaxed_tool.is_some() {
            return vec![];
        }
        let is_idle = |tool: &u32| plan.operations.iter().all(|operation| operation.tool_number != *tool);
        let twins = self
            .estimates
            .keys()
            .copied()
            .filter(|set| !self.planned.contains_key(set) && self.are_twins(plan.set, *set));
        twins.filter(|twin| self.numbers(plan.set & !twin).iter().all(is_idle)).collect()
    }

    fn numbers(&self, set: ToolSet) -> Vec<u32> {
        members(set).map(|tool| self.context.estimator.surfaces[tool].tool.number).collect()
    }

    fn report(&self) -> Vec<SearchStep> {
        let trial = |start: ToolSet, set: ToolSet| Trial {
            tools: self.numbers(set),
            added: self.numbers(set & !start).pop(),
            removed: self.numbers(start & !set).pop(),
            seconds: self.planned.get(&set).copied().or(self.estimates.get(&set).copied().flatten()),
            planned: self.planned.contains_key(&set),
        };
        let step = |(start, neighbours): &(ToolSet, Vec<ToolSet>)| SearchStep {
            start: trial(*start, *start),
            trials: neighbours.iter().map(|set| trial(*start, *set)).collect(),
        };
        self.steps.iter().map(step).collect()
    }
}
