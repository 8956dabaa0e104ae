//! A case as generated kernels, on `gpu` or `cpu`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::balance::Supplied;
use super::loads::Loads;
use super::solver::{InitialState, Quantity, Solver};
use super::target::Device;
use super::{Plan, loads};
use crate::backend::cpu::{CpuExecutor, pair_offset};
use crate::backend::gpu::{Context, GpuExecutor};
use crate::backend::{Deferred, Executor, Gather, ListPass, Program, Reduction, Stage, Summary};
use crate::boundary::near_wall::{
    NearWall, advance_potential_pass, near_wall_pass, potential_field,
};
use crate::boundary::supply::{CellRun, Conserved, Phase, face_links, for_each_supply_pass};
use crate::boundary::{
    Links, bundles, columns, conduction, find_links, ghosts, handovers, masks, near_wall,
    outlet_damping, sponges,
};
use crate::case::Case;
use crate::comm::Communicator;
use crate::domain::{Domain, FieldLayout};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::grid::{Storage, Streaming};
use crate::kernel::{Parameter, Pass};
use crate::model;
use crate::model::{FIRST_SCRATCH, Operation, POPULATIONS};

pub struct Compiled {
    executor: Box<dyn Executor>,
    probes: HashMap<Quantity, Pass>,
    /// The direction and the body of each tally.
    owners: Arc<[[usize; 2]]>,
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

/// The state, the averages, any scratch fields, and any wall potential with its rate.
pub(super) fn layouts(case: &Case, streaming: Streaming, storage: Storage) -> Vec<FieldLayout> {
    let (model, scratch) = (&case.level.model, model::scratch(&case.level.model));
    let state = FieldLayout::populations(
        &model.components,
        storage,
        if model.moves_by_passes() {
            Streaming::InPlace
        } else {
            streaming
        },
        case.level.mirrored_faces(),
    );
    // The rule of a long link reads what other cells have sent, in any direction.
    let has_rules = case.level.faces.iter().next().is_some() || !case.level.bodies.is_empty();
    let mut fields = vec![state.with_halo(if model.has_long_links() && has_rules {
        model.reach()
    } else {
        [0; 3]
    })];
    if case.level.average.is_some() || !scratch.is_empty() || case.level.has_wall_potential() {
        let labels = case
            .level
            .average
            .map_or(Vec::new(), |_| model::average_labels(case.dimensions()));
        fields.push(FieldLayout::at_rest(
            "averages",
            labels,
            storage.arithmetic(),
        ));
    }
    fields.extend(scratch.into_iter().map(|field| {
        FieldLayout::at_rest(&field.name, field.labels, storage.arithmetic()).with_halo(field.halo)
    }));
    if case.level.has_wall_potential() {
        let field =
            |name: &str| FieldLayout::at_rest(name, vec![name.to_owned()], storage.arithmetic());
        let halo = [0, 1, 2].map(|axis| usize::from(axis < case.dimensions()));
        fields.extend([
            field("wall_potential").with_halo(halo),
            field("potential_rate"),
        ]);
    }
    fields
}

/// The pass whose outputs are `quantity`.
pub(super) fn probe(case: &Case, quantity: Quantity) -> Pass {
    match quantity {
        Quantity::Moments | Quantity::Statistics => model::moments_pass(
            &case.level.model,
            case.storage(),
            quantity == Quantity::Statistics,
        ),
        Quantity::Strain | Quantity::Dissipation => {
            model::strain_pass(&case.level, quantity == Quantity::Strain)
        }
        Quantity::Thermal => model::thermal_pass(&case.level.model, case.storage()),
        Quantity::Fluxes => model::fluxes_pass(&case.level),
        Quantity::Averages => model::read_averages_pass(&case.level.model),
        Quantity::Populations => model::populations_pass(&case.level.model, case.storage()),
        Quantity::Conduction => model::conduction_pass(&case.level.model, case.storage()),
        Quantity::Totals => model::totals_pass(&case.level.model, case.storage()),
        Quantity::WallPotential => near_wall::read_potential_pass(&case.level),
        Quantity::Earlier => unreachable!("the host keeps that"),
    }
}

fn assemble(
    case: &Case,
    plan: &Plan,
    comm: &Communicator,
    solids: &Arc<Solids>,
    links: &[Links],
) -> Result<(Program, Vec<[usize; 2]>)> {
    let domain = plan.domain(case, comm.rank);
    let fields = layouts(case, plan.streaming, plan.storage);
    let listed = |(pass, cells): (Pass, Vec<usize>)| ListPass::new(pass, &cells, &domain, |_| None);
    let alone = || links.iter().filter(|links| links.stand_alone());
    let passes: Vec<Pass> = alone().map(|links| links.pass(&case.level)).collect();
    // One pass for all the links of a cell spares a processor calls and cache misses, but spans more rows.
    // All parts choose alike, since that decides which products are fused.
    let is_bundled = matches!(plan.target, Device::Cpu { .. })
        && comm
            .all_gather(
                passes
                    .iter()
                    .any(|pass| pair_offset(pass, &fields).is_none()),
            )?
            .contains(&true);
    let single = alone()
        .zip(passes)
        .filter(|(links, _)| !is_bundled || !links.on_bodies.is_empty());
    let mut rules: Vec<_> = single
        .map(|(links, pass)| {
            ListPass::new(pass, &links.cells, &domain, |items| links.columns(items))
        })
        .collect();
    rules.extend(
        is_bundled
            .then(|| bundles(&case.level, links))
            .into_iter()
            .flatten()
            .map(listed),
    );
    rules.extend(columns(&case.level, links).into_iter().map(listed));
    let (gauges, owners) = loads::gauges(case, links, &domain);

    let has_halo =
        domain.counts() != [1; 3] || domain.periodic[..case.dimensions()].contains(&true);
    let stage = |lists: Vec<ListPass>| (!lists.is_empty()).then_some(Stage::Lists(lists));
    let on_cells =
        |passes: Vec<(Pass, Vec<usize>)>| stage(passes.into_iter().map(listed).collect());
    let exchange = |field: usize| has_halo.then_some(Stage::Exchange { field });
    let near_wall = NearWall::find(&case.level, solids, links);
    // Every part has the same stages, even one without such cells, since their exchanges go together.
    let treat_near_wall = || {
        ListPass::new(
            near_wall_pass(&case.level),
            &near_wall.cells,
            &domain,
            |items| Some(near_wall.columns(&case.level, items)),
        )
    };
    let advance_potential = || {
        case.level
            .has_wall_potential()
            .then(|| (advance_potential_pass(&case.level), near_wall.cells.clone()))
    };
    let mut rules = Some(rules);
    let mut stages = Vec::new();
    for work in model::step(&case.level.model, plan.storage) {
        let added = match work {
            Operation::Sweep(pass) => vec![Some(Stage::Sweep(*pass))],
            Operation::Tabulated(pass) => {
                vec![on_cells(vec![(
                    *pass,
                    domain
                        .own
                        .cells()
                        .map(|cell| domain.grid.index(cell))
                        .collect(),
                )])]
            }
            Operation::NearBodies(_) if !solids.has_bodies() => Vec::new(),
            Operation::NearBodies(pass) => {
                let near = crate::boundary::NearBodies::find(&case.level, solids);
                let count = pass.columns().0;
                vec![stage(vec![ListPass::new(
                    *pass,
                    &near.cells,
                    &domain,
                    |items| Some(near.columns(items, count)),
                )])]
            }
            Operation::Share(scratch) => vec![
                on_cells(masks(&case.level, solids, scratch)),
                exchange(FIRST_SCRATCH + scratch),
                on_cells(ghosts(&case.level, solids, scratch)),
            ],
            Operation::Stream => vec![
                on_cells(
                    sponges(&case.level, solids)
                        .into_iter()
                        .chain(advance_potential())
                        .collect(),
                ),
                exchange(POPULATIONS),
                exchange(potential_field(&case.level)).filter(|_| case.level.has_wall_potential()),
                rules.take().and_then(stage),
                on_cells(handovers(&case.level, links)),
                on_cells(outlet_damping(&case.level, links)),
                on_cells(conduction(&case.level, solids)),
                case.level
                    .treats_near_wall_cells()
                    .then(|| Stage::Lists(vec![treat_near_wall()])),
            ],
        };
        stages.extend(added.into_iter().flatten());
    }
    let sampler = case
        .level
        .average
        .map(|average| model::sample_pass(&case.level.model, plan.storage, average));
    Ok((
        Program {
            domain,
            comm: comm.clone(),
            fields,
            stages,
            sampler,
            reductions: gauges,
            solids: Arc::clone(solids),
        },
        owners,
    ))
}

impl Compiled {
    pub fn new(
        case: &Case,
        plan: &Plan,
        comm: &Communicator,
        solids: &Arc<Solids>,
        edit: impl FnOnce(&mut Program),
    ) -> Result<Self> {
        let links = find_links(&case.level, solids);
        let (mut program, owners) = assemble(case, plan, comm, solids, &links)?;
        let domain = program.domain.clone();
        let face_links = face_links(&case.level, &links);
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
    fn start(&mut self, case: &Case, state: InitialState<'_>) -> Result<()> {
        self.executor.write(
            &model::start_pass(&case.level),
            0,
            self.domain.own,
            &|cell, columns| {
                let start = state(cell);
                (columns[0], columns[4]) = (start.density - 1.0, start.delta_temperature);
                columns[1..4].copy_from_slice(&start.velocity);
                columns[5..11].copy_from_slice(&start.strain);
            },
        )
    }

    fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let pass = match quantity {
            Quantity::Averages => model::restore_averages_pass(&case.level.model),
            Quantity::WallPotential => near_wall::write_potential_pass(&case.level),
            _ => model::restore_pass(&case.level.model, case.storage()),
        };
        let width = quantity.columns(case);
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
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        self.executor.read(
            self.probes
                .entry(quantity)
                .or_insert_with(|| probe(case, quantity)),
            region,
        )
    }

    fn summaries(&mut self, case: &Case, quantity: Quantity, _: &Solids) -> Result<Vec<Summary>> {
        self.executor.reduce(
            self.probes
                .entry(quantity)
                .or_insert_with(|| probe(case, quantity)),
        )
    }

    fn retune(&mut self, _: &Case, changed: &[Parameter]) {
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
        case: &Case,
        quantity: Quantity,
        gather: &Gather,
        target: &wgpu::Buffer,
    ) -> Result<()> {
        let pass = self
            .probes
            .entry(quantity)
            .or_insert_with(|| probe(case, quantity));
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

    fn supplies(&mut self, case: &Case, solids: &Solids, moment: Phase) -> Result<Vec<Supplied>> {
        let gauges = match self.supply_gauges.entry(moment) {
            Entry::Occupied(gauges) => gauges.into_mut(),
            Entry::Vacant(missing) => {
                let mut gauges = Vec::new();
                let mut faces = Vec::new();
                let mut factors = Vec::new();
                for_each_supply_pass(&case.level, solids, &self.face_links, moment, |supply| {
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
