//! Writes passes as WGSL.
//!
//! No address and no parameter is in the code. They come from two uniform structs, `at` and `param`,
//! so that one pipeline serves every block, both parities and any viscosity.

mod body;
mod interface;

use crate::domain::FieldLayout;
use crate::error::{Error, Result};
use crate::grid::Storage;
use crate::kernel::{Pass, Port};
use interface::Interface;

pub use interface::Slot;

/// For kernels other than the sweep. The hand-written halo copy uses the same size.
pub const SMALL_WORKGROUP: usize = 64;

/// How invocations find their cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iteration {
    /// Every place of a block. The header is their number.
    Sweep { workgroup: u32 },
    /// A box. The header is its first place, its volume, its size along x and y, and the y and z pitch.
    Window,
    /// Lists of places. Each workgroup has a job: a pass, a first item, and the list's length and start.
    Lists,
}

/// One number of `at`.
pub enum Word {
    Fixed(usize),
    /// The address of a port, with the first pass that uses it.
    Port(usize, Port),
}

pub struct Shader {
    pub source: String,
    /// Those that follow the header.
    pub words: Vec<Word>,
    /// The storage buffers from binding 2 on, and whether each is written.
    pub buffers: Vec<(Slot, bool)>,
}

/// Declares `alias` as the type of `storage`.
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
// A device may convert by cutting bits off, which would drain the flow. So round to nearest first.
fn to_half(value: f32) -> f16 {
    let bits = bitcast<u32>(value);
    return f16(bitcast<f32>((bits + 0x0FFFu + ((bits >> 13u) & 1u)) & 0xFFFFE000u));
}
";

const SWEEP: &str = "    let cell = group * WORKGROUP + lane;
    if cell >= at.count {
        return;
    }
";

const WINDOW: &str = "    let item = group * WORKGROUP + lane;
    if item >= at.count {
        return;
    }
    let row = item / at.size_x;
    let cell = at.first + item % at.size_x + (row % at.size_y) * at.pitch_y + (row / at.size_y) * at.pitch_z;
";

const LISTS: &str = "    let job = jobs[group];
    let item = job.y + lane;
    if item >= job.z {
        return;
    }
    let cell = places[job.w + item];
    let entry = at[job.x];
    let routine = at[entry];
    let first = at[entry + 1u];
";

/// The shader for `passes`, checked by naga. Only [`Iteration::Lists`] takes more than one pass.
pub fn generate(passes: &[Pass], fields: &[FieldLayout], iteration: Iteration) -> Result<Shader> {
    let (header, workgroup, locate): (&[&str], _, _) = match iteration {
        Iteration::Sweep { workgroup } => (&["count"], workgroup as usize, SWEEP),
        Iteration::Window => (
            &["first", "count", "size_x", "size_y", "pitch_y", "pitch_z"],
            SMALL_WORKGROUP,
            WINDOW,
        ),
        Iteration::Lists => (&[], SMALL_WORKGROUP, LISTS),
    };
    let interface = Interface::new(passes, fields, iteration == Iteration::Lists);
    let has_half = fields.iter().any(|field| field.storage == Storage::F16);

    let mut source = String::from(if has_half { "enable f16;\n\n" } else { "" });
    source += &prelude("real", fields[0].storage.arithmetic());
    source += &format!(
        "\nconst WORKGROUP = {workgroup}u;\n\n{}",
        interface.declarations(header)
    );
    source += if has_half { TO_HALF } else { "" };
    source += "
@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) lane: u32,
) {
    let group = group_id.x + group_id.y * groups.x;
";
    source += locate;
    let mut words = Vec::new();
    if iteration == Iteration::Lists {
        let mut entries = Vec::new();
        let mut routines = Vec::<usize>::new();
        let mut first = 0;
        for (index, pass) in passes.iter().enumerate() {
            let routine = routines
                .iter()
                .copied()
                .find(|&known| interface.have_one_code(&passes[known], pass))
                .unwrap_or(index);
            if routine == index {
                // A `switch` becomes nested branches, and Mesa's software adapter silently miscompiles 80 of those.
                let body = body::write(&interface, index, "        ");
                source += &format!(
                    "    if routine == {index}u {{ // {}, and its like\n{body}    }}\n",
                    pass.name
                );
                routines.push(index);
            }
            words.push(Word::Fixed(passes.len() + entries.len()));
            entries.extend(
                [routine, first]
                    .map(Word::Fixed)
                    .into_iter()
                    .chain(pass.ports.iter().map(|&port| Word::Port(index, port))),
            );
            first += pass.uniform_count();
        }
        words.extend(entries);
    } else {
        source += &format!("\n{}", body::write(&interface, 0, "    "));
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
