//! The generated code, for reading. No device is needed.

use super::device_selection::DEFAULT_WORKGROUP;
use super::quantity::Quantity;
use super::{Backend, Options, Plan, voxelize};
use crate::backend::gpu::{Iteration, generate};
use crate::boundary::near_wall::near_wall_pass;
use crate::boundary::{
    columns, conduction, find_links, ghosts, masks, momentum_pass, outlet_damping, sponges,
};
use crate::case::Case;
use crate::error::Result;
use crate::grid::Streaming;
use crate::kernel::{OperationCount, Pass};
use crate::model;
use crate::physics::{AVERAGES_SECTION, Operation};
use crate::step::{layouts, scratch_fields};

/// One generated shader.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeneratedKernel {
    /// `stream_collide`, `boundary`, `force`, `sponge`, `outlet`, `conduction`, `near_wall`, `ghosts`, `start`, `moments`,
    /// `statistics`, `strain`, `dissipation`, `thermal`, `fluxes`, `average`, `averages`, or a further pass of the step.
    pub name: String,
    /// A complete module, whose entry point is `main`.
    pub wgsl: String,
    /// The work for one cell. For `boundary` and `force`, that of the costliest link.
    pub operations: OperationCount,
}

/// The shaders that `gpu` runs for `case`, the main one first. `auto` streaming counts as ping-pong.
pub fn kernels(case: &Case, options: &Options) -> Result<Vec<GeneratedKernel>> {
    // Finding the boundary takes memory in step with the grid, so an impossible one is refused first.
    Plan::new(
        case,
        &Options {
            backend: Backend::Cpu,
            ..options.clone()
        },
    )?;
    let model = &case.level.model;
    let storage = case.storage();
    let solids = voxelize(case)?;
    let links = find_links(&case.level, &solids);
    let fields = layouts(
        &case.level,
        case.level.compute.streaming.unwrap_or(Streaming::PingPong),
        storage,
    );
    let single = |pass: Pass, iteration| (pass.name.clone(), vec![pass], iteration);
    let on_bodies = (0..model.lattice.q()).filter(|&i| {
        links
            .iter()
            .any(|links| links.direction == i && !links.on_bodies.is_empty())
    });
    let workgroup = options.workgroup.unwrap_or(DEFAULT_WORKGROUP);
    let mut shaders: Vec<(String, Vec<Pass>, Iteration)> = Vec::new();
    let mut of_scratch = Vec::new();
    for work in model::step(model, storage) {
        match work {
            Operation::Sweep(pass) if shaders.iter().all(|(name, ..)| *name != pass.name) => {
                shaders.push(single(*pass, Iteration::Sweep { workgroup }))
            }
            Operation::Tabulated(pass) => shaders.push(single(*pass, Iteration::Lists)),
            Operation::NearBodies(pass) if solids.has_bodies() => {
                shaders.push(single(*pass, Iteration::Lists))
            }
            _ => {}
        }
    }
    shaders.sort_by_key(|(name, ..)| name != "stream_collide");
    for field in scratch_fields(model) {
        of_scratch.extend(
            masks(&case.level, &solids, field.id)
                .into_iter()
                .chain(ghosts(&case.level, &solids, &field))
                .map(|(pass, _)| pass),
        );
    }
    shaders.push(("ghosts".to_owned(), of_scratch, Iteration::Lists));
    let rules = links
        .iter()
        .filter(|links| links.stand_alone())
        .map(|links| links.pass(&case.level));
    shaders.extend([
        (
            "boundary".to_owned(),
            rules
                .chain(
                    columns(&case.level, &links)
                        .into_iter()
                        .map(|(pass, _)| pass),
                )
                .collect(),
            Iteration::Lists,
        ),
        (
            "force".to_owned(),
            on_bodies
                .map(|direction| momentum_pass(&case.level, direction))
                .collect(),
            Iteration::Lists,
        ),
        (
            "sponge".to_owned(),
            sponges(&case.level, &solids)
                .into_iter()
                .map(|(pass, _)| pass)
                .collect(),
            Iteration::Lists,
        ),
        (
            "outlet".to_owned(),
            outlet_damping(&case.level, &links)
                .into_iter()
                .map(|(pass, _)| pass)
                .collect(),
            Iteration::Lists,
        ),
        (
            "conduction".to_owned(),
            model
                .scalars()
                .flat_map(|scalar| conduction(&case.level, &solids, scalar))
                .map(|(pass, _)| pass)
                .collect(),
            Iteration::Lists,
        ),
        (
            "near_wall".to_owned(),
            case.level
                .treats_near_wall_cells()
                .then(|| near_wall_pass(&case.level))
                .into_iter()
                .collect(),
            Iteration::Lists,
        ),
        single(model::start_pass(&case.level), Iteration::Window),
    ]);
    let quantities = [
        Quantity::Moments,
        Quantity::Statistics,
        Quantity::Strain,
        Quantity::Dissipation,
        Quantity::Thermal,
        Quantity::Fluxes,
    ];
    shaders.extend(
        quantities.map(|quantity| single(quantity.read_back_pass(&case.level), Iteration::Window)),
    );
    if let Some(average) = case.level.average {
        shaders.push(single(
            model::sample_pass(model, storage, average),
            Iteration::Sweep { workgroup },
        ));
        let averages = Quantity::saved_as(&case.level, AVERAGES_SECTION);
        shaders.extend(
            averages
                .map(|quantity| single(quantity.read_back_pass(&case.level), Iteration::Window)),
        );
    }
    let describe = |(name, passes, iteration): (String, Vec<Pass>, Iteration)| {
        let operations = passes
            .iter()
            .map(Pass::operation_count)
            .max_by_key(|count| count.arithmetic)?;
        Some(
            generate(&passes, &fields, iteration).map(|shader| GeneratedKernel {
                name,
                wgsl: shader.source,
                operations,
            }),
        )
    };
    shaders.into_iter().filter_map(describe).collect()
}
