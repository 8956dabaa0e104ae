//! Generates the shaders of a case, so that a user can read them. No device is needed.

use super::device_selection::DEFAULT_WORKGROUP;
use super::quantity::Quantity;
use super::{Backend, Options, Plan, voxelize};
use crate::backend::gpu::{Iteration, generate};
use crate::boundary::near_wall::near_wall_pass;
use crate::boundary::{
    conduction, find_links, ghost_cell_passes, imposed_value_passes, momentum_pass,
    normal_line_passes, outlet_damping, sponges,
};
use crate::case::Case;
use crate::error::Result;
use crate::geometry::Solids;
use crate::grid::Streaming;
use crate::kernel::{OperationCount, Pass};
use crate::model;
use crate::physics::{AVERAGES_SECTION, Level, Operation};
use crate::step::{layouts, scratch_fields};

/// One generated WGSL shader. [`kernels`] returns all the shaders of a case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeneratedKernel {
    /// The name of the shader: `stream_collide`, `boundary`, `force`, `sponge`, `outlet`,
    /// `conduction`, `near_wall`, `ghosts`, `start`, `moments`, `statistics`, `strain`,
    /// `dissipation`, `thermal`, `fluxes`, `average`, `averages`, or the name of a further pass of
    /// the time step.
    pub name: String,
    /// The source code. It is a complete WGSL module, whose entry point is `main`.
    pub wgsl: String,
    /// The operations for one cell. For `boundary` and `force`, these are the operations for the
    /// most expensive link.
    pub operations: OperationCount,
}

/// The passes that make up one shader.
struct ShaderPasses {
    name: String,
    passes: Vec<Pass>,
    iteration: Iteration,
}

impl ShaderPasses {
    /// A shader with one pass, which gives the shader its name.
    fn single(pass: Pass, iteration: Iteration) -> Self {
        Self {
            name: pass.name.clone(),
            passes: vec![pass],
            iteration,
        }
    }

    /// A shader whose passes each run on a list of cells.
    fn on_lists(name: &str, passes: impl IntoIterator<Item = Pass>) -> Self {
        Self {
            name: name.to_owned(),
            passes: passes.into_iter().collect(),
            iteration: Iteration::Lists,
        }
    }

    /// The shader that reads `quantity` back.
    fn read_back(level: &Level, quantity: Quantity) -> Self {
        Self::single(quantity.read_back_pass(level), Iteration::Tile)
    }
}

/// Generates the shaders that `gpu` runs for `case`, with the main shader first. No GPU is needed.
///
/// If the case leaves the streaming pattern as `auto`, the shaders use ping-pong streaming.
///
/// # Errors
///
/// Fails if the options are invalid, if the grid does not fit in the memory of the host, or if a
/// body makes no cell or every cell solid.
pub fn kernels(case: &Case, options: &Options) -> Result<Vec<GeneratedKernel>> {
    // Finding the boundary links takes memory in proportion to the grid, so a grid that is too
    // large is refused first.
    Plan::new(
        case,
        &Options {
            backend: Backend::Cpu,
            ..options.clone()
        },
    )?;
    let level = &case.level;
    let solids = voxelize(case)?;
    let workgroup = options.workgroup.unwrap_or(DEFAULT_WORKGROUP);
    let mut shaders = step_shaders(level, &solids, workgroup);
    shaders.push(ghost_shader(level, &solids));
    shaders.extend(boundary_shaders(level, &solids));
    shaders.push(ShaderPasses::single(
        model::initial_condition_pass(level),
        Iteration::Tile,
    ));
    shaders.extend(output_shaders(level, workgroup));

    let streaming = level.compute.streaming.unwrap_or(Streaming::PingPong);
    let fields = layouts(level, streaming, level.storage());
    let mut kernels = Vec::new();
    for shader in shaders {
        let counts = shader.passes.iter().map(Pass::operation_count);
        // The case does not need a shader that has no passes.
        let Some(operations) = counts.max_by_key(|count| count.arithmetic) else {
            continue;
        };
        kernels.push(GeneratedKernel {
            wgsl: generate(&shader.passes, &fields, shader.iteration)?.source,
            name: shader.name,
            operations,
        });
    }
    Ok(kernels)
}

/// The shaders of the methods in a time step, with `stream_collide` first.
fn step_shaders(level: &Level, solids: &Solids, workgroup: u32) -> Vec<ShaderPasses> {
    let mut shaders: Vec<ShaderPasses> = Vec::new();
    for operation in model::step(&level.model, level.storage()) {
        let shader = match operation {
            Operation::Sweep(pass) if shaders.iter().all(|shader| shader.name != pass.name) => {
                ShaderPasses::single(*pass, Iteration::Sweep { workgroup })
            }
            Operation::Tabulated(pass) => ShaderPasses::single(*pass, Iteration::Lists),
            Operation::NearBodies(pass) if solids.has_bodies() => {
                ShaderPasses::single(*pass, Iteration::Lists)
            }
            _ => continue,
        };
        shaders.push(shader);
    }
    shaders.sort_by_key(|shader| shader.name != "stream_collide");
    shaders
}

/// The shader that sets the scratch fields in the solid cells and in the ghost cells.
fn ghost_shader(level: &Level, solids: &Solids) -> ShaderPasses {
    let mut passes = Vec::new();
    for field in scratch_fields(&level.model) {
        passes.extend(without_cells(imposed_value_passes(level, solids, field.id)));
        passes.extend(without_cells(ghost_cell_passes(level, solids, &field)));
    }
    ShaderPasses::on_lists("ghosts", passes)
}

/// The shaders of the boundary conditions, the momentum exchange and the damping layers.
fn boundary_shaders(level: &Level, solids: &Solids) -> [ShaderPasses; 6] {
    let links = find_links(level, solids);
    let conditions = links
        .iter()
        .filter(|links| links.have_own_pass())
        .map(|links| links.pass(level))
        .chain(without_cells(normal_line_passes(level, &links)));
    let touches_body = |&direction: &usize| {
        links
            .iter()
            .any(|links| links.direction == direction && !links.on_bodies.is_empty())
    };
    let momentum_exchange = (0..level.model.lattice.q())
        .filter(touches_body)
        .map(|direction| momentum_pass(level, direction));
    let heat_conduction = level
        .model
        .scalars()
        .flat_map(|scalar| without_cells(conduction(level, solids, scalar)));
    let near_wall = level
        .treats_near_wall_cells()
        .then(|| near_wall_pass(level));
    [
        ShaderPasses::on_lists("boundary", conditions),
        ShaderPasses::on_lists("force", momentum_exchange),
        ShaderPasses::on_lists("sponge", without_cells(sponges(level, solids))),
        ShaderPasses::on_lists("outlet", without_cells(outlet_damping(level, &links))),
        ShaderPasses::on_lists("conduction", heat_conduction),
        ShaderPasses::on_lists("near_wall", near_wall),
    ]
}

/// The read-back shaders, and the shaders of the time averages.
fn output_shaders(level: &Level, workgroup: u32) -> Vec<ShaderPasses> {
    let quantities = [
        Quantity::Moments,
        Quantity::Statistics,
        Quantity::Strain,
        Quantity::Dissipation,
        Quantity::Thermal,
        Quantity::Fluxes,
    ];
    let mut shaders =
        Vec::from(quantities.map(|quantity| ShaderPasses::read_back(level, quantity)));
    if let Some(average) = level.average {
        let sample = model::sample_pass(&level.model, level.storage(), average);
        shaders.push(ShaderPasses::single(sample, Iteration::Sweep { workgroup }));
        if let Some(averages) = Quantity::saved_as(level, AVERAGES_SECTION) {
            shaders.push(ShaderPasses::read_back(level, averages));
        }
    }
    shaders
}

/// Drops the list of cells from each pass.
fn without_cells(lists: Vec<(Pass, Vec<usize>)>) -> impl Iterator<Item = Pass> {
    lists.into_iter().map(|(pass, _)| pass)
}
