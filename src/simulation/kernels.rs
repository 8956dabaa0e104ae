//! Generates the shaders of a case, so that a user can read them. No device is needed.

use std::ops::Range;

use super::device_selection::DEFAULT_WORKGROUP;
use super::quantity::Quantity;
use super::{Fusion, GpuStep, Options};
use crate::backend::gpu::{GpuStage, Iteration, generate};
use crate::boundary::near_wall::near_wall_pass;
use crate::boundary::{
    conduction, find_links, ghost_cell_passes, imposed_value_passes, momentum_pass,
    normal_line_passes, outlet_damping,
};
use crate::case::Case;
use crate::error::Result;
use crate::geometry::Solids;
use crate::kernel::{OperationCount, Pass};
use crate::model;
use crate::physics::{AVERAGES_SECTION, Level, Operation};
use crate::step::scratch_fields;

/// One generated WGSL shader. [`kernels`] returns all the shaders of a case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GeneratedKernel {
    /// The name of the shader: `stream_collide`, `boundary`, `force`, `sponge`, `outlet`,
    /// `conduction`, `near_wall`, `ghosts`, `start`, `moments`, `statistics`, `strain`,
    /// `dissipation`, `thermal`, `fluxes`, `average`, `averages`, or the name of a further pass of
    /// the time step. The sponge layers act within `stream_collide`, so `sponge` has the same code.
    pub name: String,
    /// The source code. It is a complete WGSL module, whose entry point is `main`.
    pub wgsl: String,
    /// The operations for one cell. For `boundary` and `force`, these are the operations for the
    /// most expensive link. For `stream_collide`, they leave out the sponge layers and the faces.
    pub operations: OperationCount,
}

/// The passes that make up one shader.
struct ShaderPasses {
    name: String,
    passes: Vec<Pass>,
    iteration: Iteration,
    /// The passes whose operations are reported.
    counted: Range<usize>,
}

impl ShaderPasses {
    /// A shader with one pass, which gives the shader its name.
    fn single(pass: Pass, iteration: Iteration) -> Self {
        Self {
            name: pass.name.clone(),
            passes: vec![pass],
            iteration,
            counted: 0..1,
        }
    }

    /// A shader whose passes each run on a list of cells.
    fn on_lists(name: &str, passes: impl IntoIterator<Item = Pass>) -> Self {
        let passes: Vec<_> = passes.into_iter().collect();
        Self {
            name: name.to_owned(),
            counted: 0..passes.len(),
            passes,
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
    let GpuStep {
        fields,
        stages,
        solids,
        ..
    } = GpuStep::new(case, options, Fusion::Fused)?;
    let level = &case.level;
    let workgroup = options.workgroup.unwrap_or(DEFAULT_WORKGROUP);
    let mut shaders = sweep_shaders(&stages, workgroup);
    shaders.extend(list_shaders(level, &solids));
    shaders.push(ghost_shader(level, &solids));
    shaders.extend(boundary_shaders(level, &solids));
    shaders.push(ShaderPasses::single(
        model::initial_condition_pass(level),
        Iteration::Tile,
    ));
    shaders.extend(output_shaders(level, workgroup));

    let mut kernels = Vec::new();
    for shader in shaders {
        let counts = shader.passes[shader.counted]
            .iter()
            .map(Pass::operation_count);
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

/// The shaders of the sweeps of a time step, with `stream_collide` first.
fn sweep_shaders(stages: &[GpuStage], workgroup: u32) -> Vec<ShaderPasses> {
    let mut shaders: Vec<ShaderPasses> = Vec::new();
    for stage in stages {
        let GpuStage::Sweep(fused) = stage else {
            continue;
        };
        let shader = |name: &str, counted| ShaderPasses {
            name: name.to_owned(),
            passes: fused.passes(),
            iteration: fused.iteration(workgroup),
            counted,
        };
        let name = &fused.sweep.pass.name;
        if shaders.iter().all(|shader| shader.name != *name) {
            shaders.push(shader(name, 0..1));
            shaders.push(shader("sponge", 1..1 + fused.sweep.epilogues.len()));
        }
    }
    shaders.sort_by_key(|shader| shader.name != "stream_collide");
    shaders
}

/// The shaders of the passes that the methods run on lists of cells.
fn list_shaders(level: &Level, solids: &Solids) -> impl Iterator<Item = ShaderPasses> {
    let has_bodies = solids.has_bodies();
    let operations = model::step(&level.model, level.storage()).into_iter();
    operations.filter_map(move |operation| match operation {
        Operation::Tabulated(pass) => Some(ShaderPasses::single(*pass, Iteration::Lists)),
        Operation::NearBodies(pass) if has_bodies => {
            Some(ShaderPasses::single(*pass, Iteration::Lists))
        }
        _ => None,
    })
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

/// The shaders of the boundary conditions, the momentum exchange and the damping of outlets.
fn boundary_shaders(level: &Level, solids: &Solids) -> [ShaderPasses; 5] {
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
