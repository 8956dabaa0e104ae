//! The [`Solver`] that runs generated kernels, on `gpu` or `cpu`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::Plan;
use super::balance::Supplied;
use super::device_selection::Device;
use super::heat_flow::body_temperature;
use super::loads::Loads;
use super::quantity::{Quantity, section};
use super::solver::{InitialState, Solver};
use crate::backend::cpu::{CpuExecutor, pair_offset};
use crate::backend::gpu::{Context, GpuExecutor};
use crate::backend::{
    CellWidths, Deferred, ExactSum, Executor, Gather, GhostBox, GroupSum, ListPass, Program,
    Reduction, Summary,
};
use crate::boundary::near_wall::HeatedLink;
use crate::boundary::supply::{CellRun, Contribution, Phase, face_links, for_each_supply_pass};
use crate::boundary::{Links, find_links};
use crate::comm::Communicator;
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Region, Solids, center};
use crate::kernel::{Parameter, Pass};
use crate::model::{self, FLOW_INITIAL_COLUMNS};
use crate::physics::{AveragingSchedule, Level};
use crate::step::{LoadGroup, StepBuilder, layouts, load_reductions};

pub struct Compiled {
    executor: Box<dyn Executor>,
    read_back_passes: HashMap<Quantity, Pass>,
    samples: Option<AveragingSchedule>,
    /// The widths of the cells, if the grid is stretched.
    widths: Option<CellWidths>,
    /// The direction and the body of each sum of the momentum exchange.
    load_groups: Arc<[LoadGroup]>,
    domain: Domain,
    /// The cells that each direction enters from the faces.
    face_links: Vec<Vec<CellRun>>,
    /// The reductions of each phase. They are compiled when they are first read.
    supply_reductions: HashMap<Phase, SupplyReductions>,
    /// The reductions of the heat from the bodies. They are compiled when they are first read.
    heat_reductions: Option<HeatReductions>,
}

/// The reductions that measure the heat which the bodies give to the fluid.
#[derive(Clone)]
struct HeatReductions {
    /// The index of this set of reductions in the executor.
    set: usize,
    /// The body of each sum.
    bodies: Vec<usize>,
}

/// A GPU sums only terms below 4. The heat flow of a link is therefore summed in multiples of this
/// power of two.
const HEAT_FLOW_UNIT: u32 = 1 << 16;

/// The reductions that measure what the faces give to the fluid.
struct SupplyReductions {
    /// The index of this set of reductions in the executor.
    set: usize,
    /// The face of each sum.
    faces: Vec<usize>,
    /// For each sum, its contributions to the conserved quantities.
    contributions: Vec<Vec<Contribution>>,
}

impl Compiled {
    pub fn new(
        level: &Level,
        plan: &Plan,
        comm: &Communicator,
        domain: Domain,
        solids: &Arc<Solids>,
        edit: impl FnOnce(&mut Program),
    ) -> Result<Self> {
        let links = find_links(level, solids);
        let fields = layouts(level, plan.streaming, plan.storage);
        // On a CPU, one pass for all the links of a cell saves calls and cache misses, but spans
        // more rows. All ranks must make the same choice, because the choice decides which products
        // are fused.
        let spans_three_rows = |links: &Links| {
            links.have_own_pass() && pair_offset(&links.pass(level), &fields).is_none()
        };
        let bundles_links = matches!(plan.target, Device::Cpu { .. })
            && comm
                .all_gather(links.iter().any(spans_three_rows))?
                .contains(&true);
        let stages = StepBuilder {
            level,
            domain: &domain,
            solids,
            links: &links,
            bundles_links,
        }
        .stages();
        let (reductions, load_groups) = load_reductions(level, &links, &domain);
        let mut program = Program {
            domain: domain.clone(),
            comm: comm.clone(),
            fields,
            stages,
            sampler: level
                .average
                .map(|average| model::sample_pass(&level.model, plan.storage, average)),
            reductions,
            solids: Arc::clone(solids),
        };
        let face_links = face_links(level, &links);
        drop(links);
        edit(&mut program);
        let executor: Box<dyn Executor> = match &plan.target {
            Device::Gpu {
                adapter,
                workgroup,
                open,
            } => {
                let context = open
                    .clone()
                    .map_or_else(|| Context::open(adapter).map(Arc::new), Ok)?;
                Box::new(GpuExecutor::new(program, context, *workgroup)?)
            }
            Device::Cpu { threads, set } => Box::new(CpuExecutor::new(program, *threads, *set)?),
            Device::Reference => unreachable!("the reference runs no kernels"),
        };
        Ok(Self {
            executor,
            read_back_passes: HashMap::new(),
            samples: level.average,
            widths: CellWidths::of(level.units.spacing, level.size),
            load_groups: load_groups.into(),
            domain,
            face_links,
            supply_reductions: HashMap::new(),
            heat_reductions: None,
        })
    }

    fn add_heat_reductions(
        &mut self,
        level: &Level,
        links: &[HeatedLink],
    ) -> Result<HeatReductions> {
        // The links are put into the order that the reduction gives their cells.
        let mut links = links.to_vec();
        links.sort_by_key(|link| (link.body, link.cell));
        let cells: Vec<usize> = links.iter().map(|link| link.cell).collect();
        let unit = f64::from(HEAT_FLOW_UNIT) * level.model.scalar_range.unit();
        let inputs = |items: &[usize]| {
            let links = items.iter().map(|&item| &links[item]);
            let conductances = links.clone().map(|link| link.conductance / unit);
            let temperatures = links.map(|link| body_temperature(level, link.body));
            Some(conductances.chain(temperatures).collect())
        };
        let pass = model::link_heat_pass(level);
        let by_body = links.iter().map(|link| (link.body, link.cell)).collect();
        let mut bodies = Vec::new();
        let reduction = Reduction {
            list: ListPass::new(pass.clone(), &cells, &self.domain, inputs),
            ..Reduction::new(pass, by_body, &self.domain, &mut bodies)
        };
        let reductions = (!links.is_empty()).then_some(reduction);
        let set = self
            .executor
            .add_reductions(reductions.into_iter().collect())?;
        Ok(HeatReductions { set, bodies })
    }
}

/// The read-back pass of `quantity`, which is built when it is first needed.
fn cached_pass<'a>(
    passes: &'a mut HashMap<Quantity, Pass>,
    level: &Level,
    quantity: Quantity,
) -> &'a Pass {
    passes
        .entry(quantity)
        .or_insert_with(|| quantity.read_back_pass(level))
}

impl Solver for Compiled {
    fn initialize(&mut self, level: &Level, state: InitialState<'_>) -> Result<()> {
        self.executor.write(
            &model::initial_condition_pass(level),
            0,
            self.domain.own,
            &|cell, columns| {
                let state = state(cell);
                // The order of the columns is described at `FLOW_INITIAL_COLUMNS`.
                columns[0] = state.density - 1.0;
                columns[1..4].copy_from_slice(&state.velocity);
                columns[4] = state.delta_temperature;
                columns[5..FLOW_INITIAL_COLUMNS].copy_from_slice(&state.strain);
                let formulas = level
                    .model
                    .coupled
                    .iter()
                    .flat_map(|method| method.initial_formulas());
                for (column, formula) in columns[FLOW_INITIAL_COLUMNS..].iter_mut().zip(formulas) {
                    *column = formula.at(center(cell).to_array(), 0.0);
                }
            },
        )
    }

    fn write(
        &mut self,
        level: &Level,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let pass = match quantity {
            Quantity::Section(index) => model::write_section_pass(level, &section(level, index)),
            Quantity::Earlier => model::write_earlier_flow_pass(level),
            _ => unreachable!("only saved fields can be written"),
        };
        let width = quantity.columns(level);
        self.executor.write(&pass, steps, region, &|cell, columns| {
            columns[..width].copy_from_slice(&values[region.index(cell) * width..][..width])
        })
    }

    fn time_block(&self) -> u64 {
        self.executor.time_block()
    }

    fn sample(&mut self) -> Result<()> {
        self.executor.sample()
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        self.executor.advance(steps, self.samples)
    }

    fn finish(&mut self) -> Result<()> {
        self.executor.finish()
    }

    fn read(
        &mut self,
        level: &Level,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        let pass = cached_pass(&mut self.read_back_passes, level, quantity);
        self.executor.read(pass, region)
    }

    fn summaries(
        &mut self,
        level: &Level,
        quantity: Quantity,
        _: &Solids,
    ) -> Result<Deferred<Vec<Summary>>> {
        let pass = cached_pass(&mut self.read_back_passes, level, quantity);
        let widths = self.widths.as_ref();
        self.executor
            .reduce(pass, widths.filter(|_| quantity.is_weighted_by_volume()))
    }

    fn sum_squared_vorticity(
        &mut self,
        level: &Level,
        ghosts: &[GhostBox],
    ) -> Result<Deferred<ExactSum>> {
        let pass = cached_pass(&mut self.read_back_passes, level, Quantity::Velocity);
        self.executor.sum_squared_curl(pass, ghosts)
    }

    fn retune(&mut self, _: &Level, changed: &[Parameter]) {
        for pass in self.read_back_passes.values_mut() {
            pass.retune(changed);
        }
        self.executor.retune(changed);
        self.supply_reductions.clear();
        self.heat_reductions = None;
    }

    fn device(&mut self) -> Option<Arc<Context>> {
        self.executor.as_gpu().map(|gpu| Arc::clone(&gpu.context))
    }

    fn gather(
        &mut self,
        level: &Level,
        quantity: Quantity,
        gather: &Gather,
        target: &wgpu::Buffer,
    ) -> Result<()> {
        let pass = cached_pass(&mut self.read_back_passes, level, quantity);
        self.executor
            .as_gpu()
            .map_or(Ok(()), |gpu| gpu.gather(pass, gather, target))
    }

    fn loads(&mut self) -> Result<Deferred<Loads>> {
        let sums = self.executor.read_reductions(0)?;
        let load_groups = Arc::clone(&self.load_groups);
        Ok(Box::new(move || {
            Ok(Loads::ByGroup(
                load_groups.iter().copied().zip(sums()?).collect(),
            ))
        }))
    }

    fn heat_from_bodies(
        &mut self,
        level: &Level,
        links: &[HeatedLink],
    ) -> Result<Deferred<Vec<ExactSum>>> {
        let reductions = match self.heat_reductions.take() {
            Some(reductions) => reductions,
            None => self.add_heat_reductions(level, links)?,
        };
        let HeatReductions { set, bodies } = self.heat_reductions.insert(reductions).clone();
        let sums = self.executor.read_reductions(set)?;
        let mut flows = vec![ExactSum::default(); level.bodies.len()];
        Ok(Box::new(move || {
            for (body, sums) in bodies.into_iter().zip(sums()?) {
                flows[body] = sums.sum.times(HEAT_FLOW_UNIT);
            }
            Ok(flows)
        }))
    }

    fn supplies(&mut self, level: &Level, solids: &Solids, phase: Phase) -> Result<Vec<Supplied>> {
        let reductions = match self.supply_reductions.entry(phase) {
            Entry::Occupied(reductions) => reductions.into_mut(),
            Entry::Vacant(missing) => {
                let mut reductions = Vec::new();
                let mut faces = Vec::new();
                let mut contributions = Vec::new();
                for_each_supply_pass(level, solids, &self.face_links, phase, |supply| {
                    if !supply.cells.is_empty() {
                        let by_face = supply.cells.into_iter().map(|cell| (cell.face, cell.index));
                        reductions.push(Reduction::new(
                            supply.pass,
                            by_face.collect(),
                            &self.domain,
                            &mut faces,
                        ));
                        contributions.resize(faces.len(), supply.contributions);
                    }
                });
                missing.insert(SupplyReductions {
                    set: self.executor.add_reductions(reductions)?,
                    faces,
                    contributions,
                })
            }
        };
        let mut supplies = Vec::new();
        for (index, GroupSum { sum, .. }) in self.executor.read_reductions(reductions.set)?()?
            .into_iter()
            .enumerate()
        {
            let face = reductions.faces[index];
            supplies.extend(reductions.contributions[index].iter().map(
                |&Contribution { conserved, factor }| Supplied {
                    face,
                    conserved,
                    factor,
                    sum,
                },
            ));
        }
        Ok(supplies)
    }
}
