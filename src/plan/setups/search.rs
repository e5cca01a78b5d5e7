//! Ranking the ways to make a part.

use super::carrier::{self, Grips};
use super::frame;
use super::scheme::{Method, SETUP_COST, Scheme};
use super::sides::{Pose, Side};
use super::survey::Survey;
use crate::job::Holding;

/// Taking the vice off the table must finish this much more of the surface.
const CLAMPS_MUST_GAIN: f64 = 0.05;

/// The best scheme for each first side and each way of holding, best first. `listed` fixes the sides and their order.
pub fn schemes(survey: &Survey, listed: Option<&[Side]>) -> Vec<Scheme> {
    let search = Search { survey, grips: Grips::new(survey), listed };
    let methods: &[Method] = match survey.job.holding {
        Holding::Auto => &[Method::Carrier, Method::Frame, Method::Bars],
        Holding::Vice => &[Method::Carrier],
        Holding::Frame => &[Method::Frame, Method::Bars],
        Holding::Clamps => &[Method::Clamps],
    };
    let all_priced = |methods| search.all(methods).into_iter().map(|scheme| (scheme.cost(survey), scheme));
    let mut priced: Vec<(f64, Scheme)> = all_priced(methods).collect();
    // Stock goes on the table if the vice cannot turn it over, or opens too little to have its large faces up.
    let turned = priced.iter().filter(|(_, scheme)| search.is_turned_as_needed(scheme));
    let bar = turned.map(|(cost, _)| *cost).fold(f64::INFINITY, f64::min) - CLAMPS_MUST_GAIN;
    if survey.job.holding == Holding::Auto && bar > 0.0 {
        priced.extend(all_priced(&[Method::Clamps]).filter(|(cost, _)| *cost < bar));
    }
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (cost, scheme) in &priced {
        let sides: Vec<_> = scheme.sides().map(|side| side.up().name()).collect();
        let share = survey.share(|sample| scheme.finished[sample]);
        log::debug!("{:?} from {sides:?} would finish {share:.4}, at a cost of {cost:.4}", scheme.method);
    }
    priced.into_iter().map(|(_, scheme)| scheme).collect()
}

struct Search<'a> {
    survey: &'a Survey<'a>,
    grips: Grips<'a>,
    listed: Option<&'a [Side]>,
}

impl Search<'_> {
    fn is_turned_as_needed(&self, scheme: &Scheme) -> bool {
        self.listed.is_some()
            || scheme.stages.len() > 1
            || self.survey.share(|sample| !scheme.finished[sample]) < SETUP_COST
    }

    fn all(&self, methods: &[Method]) -> Vec<Scheme> {
        let firsts = self.listed.map_or(&Side::ALL[..], |sides| &sides[..1]);
        let begun = firsts.iter().flat_map(|top| methods.iter().flat_map(|method| self.begin(*method, *top)));
        begun.filter_map(|scheme| self.complete(scheme)).collect()
    }

    fn begin(&self, method: Method, top: Side) -> Vec<Scheme> {
        let survey = self.survey;
        let pose = Pose::lengthwise(top, super::blank::given(survey).unwrap_or(survey.bounds).size());
        match method {
            Method::Carrier => carrier::begin(survey, top).into_iter().collect(),
            Method::Bars => top
                .neighbours()
                .iter()
                .filter_map(|&back| frame::begin(survey, method, Pose { top, back }, false))
                .collect(),
            Method::Clamps => {
                [true, false].iter().filter_map(|&is_sheet| frame::begin(survey, method, pose, is_sheet)).collect()
            }
            _ => frame::begin(survey, method, pose, false).into_iter().collect(),
        }
    }

    fn extend(&self, scheme: &Scheme, top: Side) -> Option<Scheme> {
        match scheme.method {
            Method::Carrier => self.grips.extend(scheme, top),
            _ => frame::extend(self.survey, scheme, top),
        }
    }

    fn complete(&self, begun: Scheme) -> Option<Scheme> {
        let (survey, first) = (self.survey, begun.stages[0].pose.top);
        if let Some(listed) = self.listed {
            // A side with nothing left to cut would make an empty program.
            return listed[1..].iter().try_fold(begun, |scheme, side| match scheme.offered_by(survey, *side)[..] {
                [] => Some(scheme),
                _ => self.extend(&scheme, *side),
            });
        }
        let flipped = self.extend(&begun, first.opposite());
        let others: Vec<Side> = Side::ALL.into_iter().filter(|side| side.axis() != first.axis()).collect();
        let whole = flipped.map(|flipped| self.best_with(flipped, &others));
        let best = whole.into_iter().chain([begun]).min_by(|a, b| a.cost(survey).total_cmp(&b.cost(survey)))?;
        // Two bars hold less well than a frame, so they are only for reaching more sides.
        (best.method != Method::Bars || best.stages.len() > 2 || survey.job.stock_is_given).then_some(best)
    }

    /// The cheapest scheme with any of `sides` added.
    fn best_with(&self, scheme: Scheme, sides: &[Side]) -> Scheme {
        let Some((side, rest)) = sides.split_first() else { return scheme };
        let (survey, is_offered) = (self.survey, !scheme.offered_by(self.survey, *side).is_empty());
        let with = is_offered.then(|| self.extend(&scheme, *side)).flatten();
        let with = with.filter(|with| with.cost(survey) < scheme.cost(survey) + SETUP_COST / 2.0);
        let (with, without) = (with.map(|with| self.best_with(with, rest)), self.best_with(scheme, rest));
        with.filter(|with| with.cost(survey) < without.cost(survey)).unwrap_or(without)
    }
}

/// The fewest sides from which the crib could finish the part, however it were held.
pub fn sides_needed(survey: &Survey) -> Vec<Side> {
    const FEATURE_COST: f64 = 2.0 * SETUP_COST;
    let sides_of = |bits: u8| Side::ALL.into_iter().filter(move |side| bits & side.bit() != 0);
    let cost = |bits: &u8| {
        let is_reached = |sample| survey.is_reached(sides_of(*bits), sample);
        let pair = sides_of(*bits).find(|side| bits & side.opposite().bit() != 0);
        let first = pair.or(sides_of(*bits).next()).unwrap_or(Side::ALL[0]);
        let hidden = survey.share(|sample| !is_reached(sample) && survey.seen[sample] & bits == 0);
        // A part has to be turned over to lose its carrier, so sides with no opposite pair need one set-up more.
        let setups = f64::from(bits.count_ones()) + if pair.is_none() && !survey.is_sheet { 1.5 } else { 0.0 };
        0.3 * survey.share(|sample| !is_reached(sample))
            + 0.7 * hidden
            + FEATURE_COST * survey.features_left(first, is_reached) as f64
            + SETUP_COST * setups
    };
    let costs: Vec<(f64, u8)> = (1..64).map(|bits| (cost(&bits), bits)).collect();
    sides_of(costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, bits)| bits)).collect()
}
