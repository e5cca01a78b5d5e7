//! Plans one tool set in full. Each tool in turn roughs, semi-finishes and finishes what the earlier ones left.

use super::context::Context;
use super::drilling::Drilling;
use super::regions::{Assignment, Regions};
use crate::gcode::toolpath::{Operation, OperationKind, Role};
use crate::geometry::Map;
use crate::job::Setups;
use crate::plan::finish::walls::{Walls, at_floor};
use crate::plan::finish::{floors, patch_up, semi_finish, slopes};
use crate::plan::holes::{HoleWork, Offer, StockTop};
use crate::plan::path::advice::Advice;
use crate::plan::path::motion::Material;
use crate::plan::path::pass::Pass;
use crate::plan::path::replay::cut_operation;
use crate::plan::path::run::Run;
use crate::plan::reach::goal::ToolSet;
use crate::plan::reach::headroom::Headroom;
use crate::plan::reach::site::Site;
use crate::plan::reach::surface::Surface;
use crate::plan::rough::rough;
use crate::plan::stock::clusters::clusters;
use crate::plan::stock::model::Stock;
use crate::refusal::Refusal;
use crate::sim::Miss;
use crate::sim::timing::operation_seconds;

pub struct Candidate {
    pub set: ToolSet,
    pub operations: Vec<Operation>,
    pub zones: Map<u32>,
    pub seconds: f64,
    pub patch_ups: usize,
    pub stock: Stock,
    /// A tool that had to leave cuts out to keep within its depth of cut.
    pub overtaxed_tool: Option<u32>,
    /// A miss that could not be mended, because stock stands in the way of the shank or holder.
    pub obstructed: Option<Miss>,
    pub stages: Vec<Stage>,
}

/// How things stood when a tool had done its work, after this many operations.
pub struct Stage {
    pub tool: usize,
    pub operations: usize,
    pub material: Material,
}

struct Sequence<'a> {
    context: &'a Context<'a>,
    advice: &'a Advice,
    material: Material,
    /// The tool in the spindle, and how low its holder lets it go.
    surface: &'a Surface<'a>,
    headroom: Headroom,
    operations: Vec<Operation>,
    patch_ups: usize,
    overtaxed_tool: Option<u32>,
    /// One that has failed so often that its other operations are not tried.
    hopeless_tool: Option<u32>,
}

/// `advice` comes from earlier plans of the same set.
pub fn plan_set(context: &Context, set: ToolSet, advice: &Advice) -> Result<Candidate, Refusal> {
    let (estimator, regions) = (context.estimator, Regions::new(context.estimator, set));
    let mut sequence = Sequence {
        context,
        advice,
        material: context.material.clone(),
        surface: &estimator.surfaces[0],
        headroom: Headroom::default(),
        operations: vec![],
        patch_ups: 0,
        overtaxed_tool: None,
        hopeless_tool: None,
    };
    let (mut is_drilled, mut stages) = (false, vec![]);
    for place in 0..regions.order.len() {
        context.progress.checkpoint("planning passes", place as f64 / regions.order.len() as f64)?;
        sequence.work(&regions.assignment(place))?;
        let (tool, material) = (regions.order[place], sequence.material.clone());
        stages.push(Stage { tool, operations: sequence.operations.len(), material });
        // Once the faces are clean, and so that smaller tools can go down the holes.
        is_drilled = is_drilled || sequence.drill(false);
    }
    if !is_drilled {
        sequence.drill(true);
    }
    sequence.add_hole_work(HoleWork::chamfering);
    sequence.add_hole_work(HoleWork::tapping);
    context.progress.checkpoint("planning passes", 1.0)?;
    let Sequence { operations, patch_ups, material, overtaxed_tool, .. } = sequence;
    let changes = operations.chunk_by(|a, b| a.tool_number == b.tool_number).count();
    let cutting_seconds: f64 =
        operations.iter().map(|operation| operation_seconds(operation, context.drilling.job)).sum();
    let seconds = cutting_seconds + changes as f64 * estimator.job.machine.tool_change_seconds;
    Ok(Candidate {
        set,
        operations,
        zones: regions.picture(),
        seconds,
        patch_ups,
        stock: material.stock,
        overtaxed_tool,
        obstructed: None,
        stages,
    })
}

impl<'a> Sequence<'a> {
    fn site(&self) -> Site<'_> {
        Site { surface: self.surface, headroom: &self.headroom, stock: &self.material.stock }
    }

    /// Takes note of the stock as it stands, and returns whether the holder now lets the tool go much deeper.
    fn refresh(&mut self) -> Result<bool, Refusal> {
        self.material.rest.settle(&self.material.stock);
        let headroom = self.context.obstacles.headroom_on_stock(self.surface.tool, &self.material.stock)?;
        let old = std::mem::replace(&mut self.headroom, headroom);
        Ok(self.headroom.is_roomier_than(&old, self.surface.rating.layer_mm / 4.0))
    }

    /// Adds an operation, and returns whether it cut anything.
    fn operate(&mut self, kind: OperationKind, region: String, surface: &Surface, cut: impl FnOnce(&mut Run)) -> bool {
        let (context, number) = (self.context, surface.tool.number);
        if self.hopeless_tool == Some(number) {
            return false;
        }
        let mut run =
            Run::new(surface, &self.headroom, &mut self.material, context.safe_z_mm, self.advice, context.progress);
        cut(&mut run);
        self.overtaxed_tool = self.overtaxed_tool.or(run.is_overtaxed().then_some(number));
        self.hopeless_tool = run.is_hopeless().then_some(number);
        let Some((start, steps)) = run.finish() else { return false };
        self.operations.push(Operation { region, ..Operation::milling(kind, number, start, steps) });
        true
    }

    /// Drills, if the stock leaves room for every drill's holder or this `is_last` chance. Returns whether it did.
    fn drill(&mut self, is_last: bool) -> bool {
        let (Drilling { work, accepted, .. }, stock) = (self.context.drilling, &self.material.stock);
        let is_ready = is_last || work.is_ready(accepted, &|at| stock.top_at(at).into());
        if is_ready {
            self.add_hole_work(HoleWork::drilling);
        }
        is_ready
    }

    fn add_hole_work(&mut self, stage: impl Fn(&HoleWork<'a>, &[Offer], StockTop, f64) -> Vec<Operation>) {
        let (Drilling { job, work, accepted, .. }, stock) = (self.context.drilling, &mut self.material.stock);
        let operations = stage(work, accepted, &|at| stock.top_at(at).into(), self.context.safe_z_mm);
        operations.iter().for_each(|operation| cut_operation(stock, job, operation));
        self.operations.extend(operations);
    }

    fn work(&mut self, assignment: &Assignment) -> Result<(), Refusal> {
        self.surface = &self.context.estimator.surfaces[assignment.tool];
        let rating = self.surface.rating;
        self.refresh()?;
        // The last cuts of a tool that may slot clear most of what it would rough for later tools, so they go first.
        let roughs_last = rating.may_reverse && self.surface.tool.bodies().is_empty();
        self.rough(assignment, !roughs_last)?;
        if rating.makes_floors {
            self.floors_and_walls(assignment);
        } else if !rating.may_reverse {
            self.semi_finish(assignment, &self.context.roughing[assignment.tool]);
        }
        self.refresh()?;
        self.slopes(assignment);
        self.refresh()?;
        self.patch_up(assignment);
        if roughs_last {
            self.rough(assignment, true)?;
        }
        Ok(())
    }

    fn rough(&mut self, assignment: &Assignment, for_later: bool) -> Result<(), Refusal> {
        const MOST_ROUNDS: usize = 12;
        let (roughing, bulk) = (&self.context.roughing[assignment.tool], assignment.bulk(for_later));
        // Each round may make room for the holder to go deeper.
        for round in 0..MOST_ROUNDS {
            let region = if round > 0 {
                "deeper"
            } else if self.operations.is_empty() {
                ""
            } else {
                "rest material"
            };
            if !self.operate(OperationKind::Rough, region.into(), roughing, |run| rough(run, &bulk))
                || !self.refresh()?
            {
                break;
            }
        }
        Ok(())
    }

    fn floors_and_walls(&mut self, assignment: &Assignment) {
        let (surface, site, rest) = (self.surface, self.site(), &self.material.rest);
        let (mut own, others) = (assignment.floors(rest), assignment.later_floors(rest));
        let (floors_mm, is_light) = (assignment.floor_heights(&own), !surface.rating.may_reverse);
        let footless_tiles =
            if is_light || surface.job.setups != Setups::Single { assignment.footless_tiles() } else { vec![] };
        let walls = Walls { floors_mm: &floors_mm, own: &mut own, others: &others, footless_tiles: &footless_tiles }
            .passes(site);
        let (mut faces, mut floors, mut patch_ups) = (vec![], vec![], 0);
        for &z in &floors_mm {
            let floor = floors::floor(site, at_floor(site, &own, z), z.into());
            patch_ups += floor.patch_ups;
            let has_walls = walls.iter().any(|wall| wall.start().z == f64::from(z));
            if floor.is_face && !has_walls && is_light && floors.is_empty() { &mut faces } else { &mut floors }
                .extend(floor.passes);
        }
        let reach_mm = 1.5 * surface.tool.radius_mm();
        let [walls, floors] =
            [walls, floors].map(|passes| if is_light { passes } else { floors::in_layers(site, passes) });
        self.patch_ups += patch_ups;
        let mut finish = |kind: OperationKind, passes: Vec<Pass>| {
            if passes.is_empty() {
                return;
            }
            let (kind, region) = (
                if assignment.has_a_whole_floor() { kind } else { OperationKind::RestCorners },
                heights(surface, &passes),
            );
            self.operate(kind, region, surface, |run| run.cut_all(passes, reach_mm));
        };
        if !is_light {
            // A tool that may slot goes round each floor's walls first, and on to the floor without leaving it.
            return finish(OperationKind::FinishFloors, from_the_top([walls, floors]));
        }
        finish(OperationKind::Face, from_the_top([faces]));
        if assignment.has_a_whole_floor() {
            finish(OperationKind::FinishFloors, from_the_top([floors]));
            finish(OperationKind::FinishWalls, walls);
        } else {
            finish(OperationKind::RestCorners, from_the_top([floors, walls]));
        }
    }

    fn semi_finish(&mut self, assignment: &Assignment, roughing: &Surface) {
        let (own, rating) = (assignment.slopes(&self.material.rest), self.surface.rating);
        let (layer_mm, reach_mm) = (semi_finish::layer_mm(self.site()), 1.2 * rating.roughing_step_mm);
        // The last cut can take this much beyond the allowance.
        let spared_mm = (rating.finishing_stock_mm - roughing.allowance.wall_mm).max(0.1 * layer_mm);
        self.operate(OperationKind::SemiFinish, String::new(), roughing, |run| {
            for tiles in clusters(&own.lattice, &own.open_tiles(), roughing.tool.radius_mm(), run.at()) {
                let own = own.within(&tiles);
                let mut last = semi_finish::Layer::new(run.site(), &own, &tiles, spared_mm);
                for outside in (1..=last.layers_outside(run.site())).rev() {
                    let surface = roughing.leaving(roughing.allowance.thickened(outside as f64 * layer_mm));
                    let site = Site { surface: &surface, ..run.site() };
                    run.cut_all(semi_finish::Layer::new(site, &own, &tiles, 0.25 * layer_mm).passes(site), reach_mm);
                    if outside == 1 {
                        last.narrow(run.site(), spared_mm);
                    }
                }
                run.cut_all(last.passes(run.site()), reach_mm);
            }
        });
    }

    fn slopes(&mut self, assignment: &Assignment) {
        let (surface, rest) = (self.surface, &self.material.rest);
        let (own, owed) = (assignment.slopes(rest), assignment.owed(rest));
        let is_first = !surface.rating.makes_floors
            && self.operations.iter().all(|operation| operation.kind != OperationKind::FinishSlopes);
        let kind = if is_first { OperationKind::FinishSlopes } else { OperationKind::RestCorners };
        let region = if is_first { "" } else { "slopes and creases" };
        let (passes, patch_ups) = slopes::slopes(self.site(), &own, &owed);
        self.patch_ups += patch_ups;
        self.operate(kind, region.into(), surface, |run| {
            run.cut_all(passes, 1.2 * surface.rating.finishing_step_mm.min(surface.tool.radius_mm()));
        });
    }

    fn patch_up(&mut self, assignment: &Assignment) {
        const ROUNDS: usize = 3;
        let (surface, mut count) = (self.surface, 0);
        self.operate(OperationKind::PatchUp, String::new(), surface, |run| {
            for round in 1..=ROUNDS {
                let touches = patch_up::touches(run.site(), assignment.owed(&run.material().rest));
                let passes = patch_up::passes(run.site(), &touches, round < ROUNDS);
                count += passes.len();
                if passes.is_empty() {
                    break;
                }
                run.cut_all(passes, surface.tool.radius_mm());
            }
        });
        self.patch_ups += count;
    }
}

/// Level passes, ranked from the highest down, and at each height by their group and then their own rank.
fn from_the_top<const N: usize>(groups: [Vec<Pass>; N]) -> Vec<Pass> {
    let keyed = groups
        .into_iter()
        .enumerate()
        .flat_map(|(group, passes)| passes.into_iter().map(move |pass| ((-pass.start().z, group, pass.rank), pass)));
    let mut passes: Vec<_> = keyed.collect();
    passes.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let peers = passes.chunk_by(|a, b| a.0 == b.0).enumerate();
    peers.flat_map(|(rank, peers)| peers.iter().map(move |(_, pass)| Pass { rank, ..pass.clone() })).collect()
}

/// Where some level passes are, in words.
fn heights(surface: &Surface, passes: &[Pass]) -> String {
    let heights = || passes.iter().filter(|pass| pass.role == Role::Finishing).map(|pass| pass.start().z);
    let [top, bottom] = [heights().fold(f64::MIN, f64::max), heights().fold(f64::MAX, f64::min)]
        .map(|z| surface.job.shown_units.number(z));
    let unit = surface.job.shown_units.symbol();
    if top == bottom { format!("Z{top} {unit}") } else { format!("Z{top} to {bottom} {unit}") }
}
