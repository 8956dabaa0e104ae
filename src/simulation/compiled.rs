//! A case as generated kernels, on `gpu` or `cpu`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::Plan;
use super::balance::Supplied;
use super::device_selection::Device;
use super::loads::Loads;
use super::quantity::{Quantity, section};
use super::solver::{InitialState, Solver};
use crate::backend::cpu::{CpuExecutor, pair_offset};
use crate::backend::gpu::{Context, GpuExecutor};
use crate::backend::{Deferred, Executor, Gather, Program, Reduction, Summary};
use crate::boundary::supply::{CellRun, Conserved, Phase, face_links, for_each_supply_pass};
use crate::boundary::{Links, find_links};
use crate::comm::Communicator;
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Region, Solids, center};
use crate::kernel::{Parameter, Pass};
use crate::model;
use crate::model::FLOW_START_COLUMNS;
use crate::physics::Level;
use crate::step::{LoadGroup, StepBuilder};

pub struct Compiled {
    executor: Box<dyn Executor>,
    probes: HashMap<Quantity, Pass>,
    /// The direction and the body of each tally.
    owners: Arc<[LoadGroup]>,
    domain: Domain,
    /// The cells that each direction enters from the faces.
    face_links: Vec<Vec<CellRun>>,
    /// They are compiled when they are first read.
    supply_gauges: HashMap<Phase, SupplyGauges>,
}

struct SupplyGauges {
    set: usize,
    /// The face of each tally.
    faces: Vec<usize>,
    /// What each tally adds to each conserved quantity.
    factors: Vec<Vec<(Conserved, f64)>>,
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
        let fields = crate::step::layouts(level, plan.streaming, plan.storage);
        // On a processor, one pass for all the links of a cell saves calls and cache misses, but spans more rows. All ranks
        // must choose alike, because the choice decides which products are fused.
        let spans_three_rows = |links: &Links| {
            links.stand_alone() && pair_offset(&links.pass(level), &fields).is_none()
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
        let (reductions, owners) = crate::step::load_reductions(level, &links, &domain);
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
            probes: HashMap::new(),
            owners: owners.into(),
            domain,
            face_links,
            supply_gauges: HashMap::new(),
        })
    }
}

impl Solver for Compiled {
    fn start(&mut self, level: &Level, state: InitialState<'_>) -> Result<()> {
        self.executor.write(
            &model::start_pass(level),
            0,
            self.domain.own,
            &|cell, columns| {
                let start = state(cell);
                (columns[0], columns[4]) = (start.density - 1.0, start.delta_temperature);
                columns[1..4].copy_from_slice(&start.velocity);
                columns[5..FLOW_START_COLUMNS].copy_from_slice(&start.strain);
                let formulas = level
                    .model
                    .coupled
                    .iter()
                    .flat_map(|method| method.initial_formulas());
                for (column, formula) in columns[FLOW_START_COLUMNS..].iter_mut().zip(formulas) {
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
        let Quantity::Section(index) = quantity else {
            unreachable!("only saved fields can be written")
        };
        let pass = model::write_section_pass(level, &section(level, index));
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
        self.executor.advance(steps)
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
        self.executor.read(
            self.probes
                .entry(quantity)
                .or_insert_with(|| quantity.read_back_pass(level)),
            region,
        )
    }

    fn summaries(&mut self, level: &Level, quantity: Quantity, _: &Solids) -> Result<Vec<Summary>> {
        self.executor.reduce(
            self.probes
                .entry(quantity)
                .or_insert_with(|| quantity.read_back_pass(level)),
        )
    }

    fn retune(&mut self, _: &Level, changed: &[Parameter]) {
        for pass in self.probes.values_mut() {
            pass.retune(changed);
        }
        self.executor.retune(changed);
        self.supply_gauges.clear();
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
        let pass = self
            .probes
            .entry(quantity)
            .or_insert_with(|| quantity.read_back_pass(level));
        self.executor
            .as_gpu()
            .map_or(Ok(()), |gpu| gpu.gather(pass, gather, target))
    }

    fn loads(&mut self) -> Result<Deferred<Loads>> {
        let tallies = self.executor.read_reductions(0)?;
        let owners = Arc::clone(&self.owners);
        Ok(Box::new(move || {
            Ok(Loads::Tallies(
                owners.iter().copied().zip(tallies()?).collect(),
            ))
        }))
    }

    fn supplies(&mut self, level: &Level, solids: &Solids, moment: Phase) -> Result<Vec<Supplied>> {
        let gauges = match self.supply_gauges.entry(moment) {
            Entry::Occupied(gauges) => gauges.into_mut(),
            Entry::Vacant(missing) => {
                let mut gauges = Vec::new();
                let mut faces = Vec::new();
                let mut factors = Vec::new();
                for_each_supply_pass(level, solids, &self.face_links, moment, |supply| {
                    if !supply.cells.is_empty() {
                        gauges.push(Reduction::new(
                            supply.pass,
                            supply.cells,
                            &self.domain,
                            &mut faces,
                        ));
                        factors.resize(faces.len(), supply.factors);
                    }
                });
                missing.insert(SupplyGauges {
                    set: self.executor.add_reductions(gauges)?,
                    faces,
                    factors,
                })
            }
        };
        let mut supplies = Vec::new();
        for (index, [sum, ..]) in self.executor.read_reductions(gauges.set)?()?
            .into_iter()
            .enumerate()
        {
            let face = gauges.faces[index];
            supplies.extend(
                gauges.factors[index]
                    .iter()
                    .map(|&(conserved, factor)| Supplied {
                        face,
                        conserved,
                        factor,
                        sum,
                    }),
            );
        }
        Ok(supplies)
    }
}
