//! Programs that fail verification, and are mended with no new plan.

use super::*;
use crate::fixtures::relief;
use crate::gcode::post;
use crate::geometry::Point2;
use crate::plan::choose::context::Context;
use crate::plan::choose::repairs::add_repairs;
use crate::plan::choose::sequence::Candidate;
use crate::plan::path::advice::{Advice, Remedy};
use crate::plan::path::slowing::slow_down;
use crate::sim::{Check, Verdict, Verifier};

/// Spoils the middle steps of a good plan's last cut, and hands over the plan with a way to verify it.
fn spoilt(spoil: impl Fn(&mut Step), test: impl Fn(&Context, &mut Candidate, &dyn Fn(&Candidate) -> Verdict)) {
    let dome = relief(14.0, 14.0, 0.4, |x, y| -1.0 - ((x - 7.0).powi(2) + (y - 7.0).powi(2)) / 40.0);
    let job =
        fixtures::job(dome, solid([0.0, 0.0, -6.0], [14.0, 14.0, 0.0]), vec![fixtures::tool(1, Shape::Ball, 6.0)]);
    let blank = Workpiece::blank(&job);
    let verifier = Verifier::new(&job, &blank.verified, &Cpu);
    let verify = |plan: &Candidate| verifier.verify(&post::write(&plan.operations, &job), &Silent).unwrap().0;
    with_context(&job, &blank, &Cpu, &Silent, &[], |context| {
        let mut plan = plan_set(context, 1, &Advice::default())?;
        assert_eq!(verify(&plan).refusal(""), None);
        let slopes =
            plan.operations.iter_mut().find(|operation| operation.kind == OperationKind::FinishSlopes).unwrap();
        let is_middle =
            |step: &&mut Step| step.role == Role::Finishing && step.to.xy().distance(Point2::new(10.0, 7.0)) < 0.9;
        slopes.steps.iter_mut().filter(is_middle).for_each(&spoil);
        test(context, &mut plan, &verify);
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_feed_that_is_too_high_is_lowered_and_no_move_changes() {
    spoilt(
        |step| step.feed_mm_min = Some(5000.0),
        |context, plan, verify| {
            let (verdict, before) = (verify(plan), plan.operations.clone());
            assert_eq!(verdict.faults[0].check, Check::Feed);
            assert_eq!(Advice::default().learn_from(&verdict, &before), Some(Remedy::Mend));
            assert!(slow_down(&mut plan.operations, &verdict.faults, context.estimator.job));
            assert_eq!(verify(plan).refusal(""), None);
            let pairs = || before.iter().zip(&plan.operations).flat_map(|(old, new)| old.steps.iter().zip(&new.steps));
            assert!(pairs().all(|(old, new)| old.to == new.to && new.feed_mm_min <= old.feed_mm_min));
            assert!(pairs().filter(|(old, new)| old == new).count() > pairs().count() / 2);
        },
    );
}

#[test]
fn stock_that_is_left_gets_a_repair_after_the_passes_that_stand() {
    spoilt(
        |step| step.to.z += 0.12,
        |context, plan, verify| {
            let (verdict, before) = (verify(plan), plan.operations.clone());
            assert!(verdict.faults.iter().any(|fault| fault.check == Check::Standoff));
            assert!(add_repairs(context, plan, &verdict, &Advice::default(), false).unwrap());
            assert_eq!(verify(plan).refusal(""), None);
            assert_eq!(plan.operations[..before.len()], before);
        },
    );
}
