//! Generates WGSL shaders from passes.
//!
//! The code contains no address and no parameter value. These come from two bindings, `offsets` and
//! `param`, so that one pipeline serves every block, both parities of the step and any viscosity.

mod body;
mod elementary;
mod fused_sweep;
mod interface;
#[cfg(test)]
mod tests;

pub use elementary::needs_elementary_functions;
pub use fused_sweep::YieldingCell;
use interface::Interface;
pub use interface::{BufferBinding, Slot};

use crate::domain::FieldLayout;
use crate::error::{Error, Result};
use crate::grid::Storage;
use crate::kernel::{Pass, Port};

/// The workgroup size of all kernels except sweeps. `halo_copy.wgsl` and `gather.wgsl` use the same
/// size.
pub const SMALL_WORKGROUP: usize = 64;

/// How the invocations of a shader find their cells. The header is the first members of the
/// `offsets` struct.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iteration {
    /// A range of cell indices in a block. The header is the start and the end of the range.
    Sweep { workgroup: u32 },
    /// A sweep with further passes, which work on its results in registers. The passes of the
    /// shader are the sweep, its epilogues, the passes on the first cells of the rows, and the
    /// passes on their last cells. `fused_sweep::HEADER` describes the header.
    FusedSweep {
        workgroup: u32,
        /// The number of epilogues.
        epilogues: usize,
        /// The number of passes at each end of the rows.
        row_ends: [usize; 2],
    },
    /// A tile, which is a box of cells. The header is the index of its first cell, its volume, its
    /// size along x and y, and the pitch of the block along y and z.
    Tile,
    /// Lists of cell indices, with no header. Each workgroup has a job, which gives a pass, the
    /// first item, and the length and the start of the list.
    Lists,
}

/// One number in the `offsets` binding.
pub enum Word {
    Fixed(usize),
    /// The address of a port, after the index of the first pass that uses the port.
    Port(usize, Port),
}

pub struct Shader {
    pub source: String,
    /// The numbers of `offsets` that follow the header.
    pub words: Vec<Word>,
    /// The storage buffers, from binding 2 on.
    pub buffers: Vec<BufferBinding>,
}

/// The WGSL that declares `alias` as a name for the type of `storage`.
pub fn prelude(alias: &str, storage: Storage) -> String {
    format!(
        "{}alias {alias} = {};\n",
        if storage == Storage::F16 {
            "enable f16;\n\n"
        } else {
            ""
        },
        storage.name()
    )
}

const TO_HALF: &str = "
// A device may convert to f16 by truncation, which would bias the populations towards zero and damp
// the flow. This function therefore rounds to nearest first.
fn to_half(value: f32) -> f16 {
    let bits = bitcast<u32>(value);
    let magnitude = bits & 0x7FFFFFFFu;
    let rounded = (bits + 0x0FFFu + ((bits >> 13u) & 1u)) & 0xFFFFE000u;
    // A diverged flow must stay visible. Rounding would carry the payload of a NaN into the sign,
    // and truncation would turn an overflow, from 65520 on, into the largest f16.
    let infinity = (bits & 0x80000000u) | 0x7F800000u;
    let not_finite = select(infinity, bits | 0x00400000u, magnitude > 0x7F800000u);
    return f16(bitcast<f32>(select(rounded, not_finite, magnitude >= 0x477FF000u)));
}
";

const SWEEP: &str = "    let cell = offsets.first_cell + group * WORKGROUP + local_index;
    if cell >= offsets.end_cell {
        return;
    }
";

const TILE: &str = "    let item = group * WORKGROUP + local_index;
    if item >= offsets.count {
        return;
    }
    let row = item / offsets.size_x;
    let cell = offsets.first_cell + item % offsets.size_x
        + (row % offsets.size_y) * offsets.pitch_y + (row / offsets.size_y) * offsets.pitch_z;
";

const LISTS: &str = "    let job = jobs[group];
    let item = job.first_item + local_index;
    if item >= job.list_length {
        return;
    }
    let cell = cell_indices[job.list_start + item];
    let entry = offsets[job.pass_index];
    let routine = offsets[entry];
    let first_parameter = offsets[entry + 1u];
";

/// Generates the shader for `passes`, and validates it with naga. Only [`Iteration::Lists`] and
/// [`Iteration::FusedSweep`] take more than one pass.
pub fn generate(passes: &[Pass], fields: &[FieldLayout], iteration: Iteration) -> Result<Shader> {
    let (header, workgroup, locate): (&[&str], _, _) = match iteration {
        Iteration::Sweep { workgroup } => (&["first_cell", "end_cell"], workgroup as usize, SWEEP),
        Iteration::FusedSweep { workgroup, .. } => {
            (&fused_sweep::HEADER, workgroup as usize, SWEEP)
        }
        Iteration::Tile => (
            &[
                "first_cell",
                "count",
                "size_x",
                "size_y",
                "pitch_y",
                "pitch_z",
            ],
            SMALL_WORKGROUP,
            TILE,
        ),
        Iteration::Lists => (&[], SMALL_WORKGROUP, LISTS),
    };
    let interface = Interface::new(passes, fields, iteration);
    let has_half = fields.iter().any(|field| field.storage == Storage::F16);

    let mut source = String::from(if has_half { "enable f16;\n\n" } else { "" });
    source += &prelude("real", fields[0].storage.arithmetic());
    source += &format!(
        "\nconst WORKGROUP = {workgroup}u;\n\n{}",
        interface.declarations(header)
    );
    source += if has_half { TO_HALF } else { "" };
    if passes.iter().any(needs_elementary_functions) {
        source += &elementary::library(fields[0].storage.arithmetic());
    }
    source += "
@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let group = group_id.x + group_id.y * groups.x;
";
    source += locate;
    let mut words = Vec::new();
    if iteration == Iteration::Lists {
        let mut entries = Vec::new();
        let mut routines = Vec::<usize>::new();
        let mut first_parameter = 0;
        for (index, pass) in passes.iter().enumerate() {
            let routine = routines
                .iter()
                .copied()
                .find(|&known| interface.can_share_code(&passes[known], pass))
                .unwrap_or(index);
            if routine == index {
                // This code avoids a `switch`, because a `switch` is compiled to nested branches,
                // and Mesa's software adapter silently miscompiles 80 nested branches.
                let body = body::write(&interface, index, "        ");
                source += &format!(
                    "    if routine == {index}u {{ // {} and similar passes\n{body}    }}\n",
                    pass.name
                );
                routines.push(index);
            }
            words.push(Word::Fixed(passes.len() + entries.len()));
            entries.extend(
                [routine, first_parameter]
                    .map(Word::Fixed)
                    .into_iter()
                    .chain(pass.ports.iter().map(|&port| Word::Port(index, port))),
            );
            first_parameter += pass.uniform_count();
        }
        words.extend(entries);
    } else {
        source += &match iteration {
            Iteration::FusedSweep {
                epilogues,
                row_ends,
                ..
            } => fused_sweep::write(&interface, &fields[0], epilogues, row_ends),
            _ => format!("\n{}", body::write(&interface, 0, "    ")),
        };
        words.extend(
            interface
                .ports
                .iter()
                .map(|&(pass, port)| Word::Port(pass, port)),
        );
    }
    source += "}\n";
    validate(&source)?;
    Ok(Shader {
        source,
        words,
        buffers: interface.buffers,
    })
}

fn validate(source: &str) -> Result<()> {
    let invalid = |report: String| {
        Error::device(
            format!("a generated shader is invalid:\n{report}"),
            "use `--backend cpu`, and please report this",
        )
    };
    let module = naga::front::wgsl::parse_str(source)
        .map_err(|error| invalid(error.emit_to_string(source)))?;
    let mut validator = naga::valid::Validator::new(
        naga::valid::ValidationFlags::all(),
        naga::valid::Capabilities::all(),
    );
    validator
        .validate(&module)
        .map(drop)
        .map_err(|error| invalid(error.emit_to_string(source)))
}
