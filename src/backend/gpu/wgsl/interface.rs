//! The bindings of a generated shader, and the names of their members.

use std::collections::HashSet;

use super::Iteration;
use crate::domain::FieldLayout;
use crate::grid::Storage;
use crate::kernel::{FieldId, Instruction, Pass, Port, TimeLevel};

/// A storage buffer of a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// A field, and its time level if the field has a copy for each time level.
    Field(FieldId, Option<TimeLevel>),
    Inputs,
    Outputs,
    Jobs,
    Indices,
    /// The cells of the epilogues of a fused sweep.
    Members,
    /// The passes that a fused sweep runs at the ends of each row.
    RowEnds,
}

/// The binding of a storage buffer.
#[derive(Clone, Copy)]
pub struct BufferBinding {
    pub slot: Slot,
    pub is_written: bool,
}

/// The WGSL expression for the array element of a port.
pub(super) struct Element {
    pub text: String,
    /// Whether the element is an f16.
    pub is_half: bool,
}

/// A result of a fused sweep, which a variable holds until the epilogues have run.
pub(super) struct HeldValue {
    pub port: Port,
    pub variable: String,
    pub storage: Storage,
    /// The array element that the value is stored to in the end.
    pub element: String,
}

/// The declarations of the first two bindings for [`Iteration::Lists`].
const LIST_TABLES: &str = "\
// The work of one workgroup: some items of the list of one pass.
struct Job {
    pass_index: u32,
    first_item: u32,
    list_length: u32,
    list_start: u32,
}

// This table starts with the position of each pass's entry. An entry holds the routine of the
// pass, the index of its first parameter, and the offset of each value that it reads or writes.
@group(0) @binding(0) var<storage, read> offsets: array<u32>;
@group(0) @binding(1) var<storage, read> param: array<real>;
";

/// Hands out names that differ from all earlier ones.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    pub fn unique(&mut self, wanted: &str) -> String {
        let mut candidates =
            std::iter::once(wanted.to_owned()).chain((2..).map(|n| format!("{wanted}_{n}")));
        candidates
            .find(|name| self.0.insert(name.clone()))
            .unwrap_or_default()
    }
}

pub(super) struct Interface<'a> {
    pub passes: &'a [Pass],
    fields: &'a [FieldLayout],
    /// Whether offsets and parameters come from tables. Passes that differ only in these numbers
    /// can then share their code.
    is_listed: bool,
    /// Each distinct port, after the index of the first pass that uses it. The passes share the
    /// ports of fields, but each pass has its own columns.
    pub ports: Vec<(usize, Port)>,
    port_names: Vec<String>,
    pub buffers: Vec<BufferBinding>,
    /// The names of the uniforms, by pass.
    uniform_names: Vec<Vec<String>>,
    held: Vec<HeldValue>,
}

impl<'a> Interface<'a> {
    pub fn new(passes: &'a [Pass], fields: &'a [FieldLayout], iteration: Iteration) -> Self {
        let listed = iteration == Iteration::Lists;
        let mut tables = Vec::new();
        match iteration {
            Iteration::Lists => tables.extend([Slot::Jobs, Slot::Indices]),
            Iteration::FusedSweep {
                epilogues,
                row_ends,
                ..
            } => {
                tables.extend((epilogues > 0).then_some(Slot::Members));
                tables.extend((row_ends != [0; 2]).then_some(Slot::RowEnds));
            }
            Iteration::Sweep { .. } | Iteration::Tile => {}
        }
        let read_only = |slot| BufferBinding {
            slot,
            is_written: false,
        };
        let buffers = tables.into_iter().map(read_only).collect();
        let mut interface = Self {
            passes,
            fields,
            is_listed: listed,
            ports: Vec::new(),
            port_names: Vec::new(),
            buffers,
            uniform_names: Vec::new(),
            held: Vec::new(),
        };
        let mut port_names = Names::default();
        let mut uniform_names = Names::default();
        for (index, pass) in passes.iter().enumerate() {
            for (position, &port) in pass.ports.iter().enumerate() {
                let slot = interface.slot(port);
                let is_written = pass.stores_to(position);
                match interface
                    .buffers
                    .iter_mut()
                    .find(|known| known.slot == slot)
                {
                    Some(known) => known.is_written |= is_written,
                    None => interface.buffers.push(BufferBinding { slot, is_written }),
                }
                if !listed && interface.find(index, port).is_none() {
                    interface.ports.push((index, port));
                    interface
                        .port_names
                        .push(port_names.unique(&interface.describe(port)));
                }
            }
            let mut names = vec![String::new(); pass.uniform_count()];
            for (instruction, name) in pass.tape.iter().zip(&pass.names) {
                if let Instruction::Uniform(uniform) = *instruction {
                    names[uniform] = uniform_names.unique(name.as_deref().unwrap_or("term"));
                }
            }
            interface.uniform_names.push(names);
        }
        if matches!(iteration, Iteration::FusedSweep { .. }) {
            interface.hold_results();
        }
        interface
    }

    /// Gives a variable to each value that the first pass stores in a field.
    fn hold_results(&mut self) {
        let sweep = &self.passes[0];
        let mut names = Names::default();
        for (position, &port) in sweep.ports.iter().enumerate() {
            if let Port::Field {
                field, component, ..
            } = port
                && sweep.stores_to(position)
            {
                let field = &self.fields[field];
                self.held.push(HeldValue {
                    port,
                    variable: names.unique(&format!("result_{}", field.labels[component])),
                    storage: field.storage,
                    element: self.element(0, position).text,
                });
            }
        }
    }

    pub fn held_values(&self) -> impl Iterator<Item = &HeldValue> {
        self.held.iter()
    }

    fn find(&self, pass: usize, port: Port) -> Option<usize> {
        self.ports.iter().position(|&(owner, known)| {
            known == port && (owner == pass || matches!(port, Port::Field { .. }))
        })
    }

    pub fn can_share_code(&self, a: &Pass, b: &Pass) -> bool {
        a.tape == b.tape
            && a.ports
                .iter()
                .map(|&port| self.slot(port))
                .eq(b.ports.iter().map(|&port| self.slot(port)))
    }

    /// The WGSL expression for a uniform of a pass.
    pub fn uniform(&self, pass: usize, uniform: usize) -> String {
        if self.is_listed {
            format!("param[first_parameter + {uniform}u]")
        } else {
            format!("param.{}", self.uniform_names[pass][uniform])
        }
    }

    fn slot(&self, port: Port) -> Slot {
        match port {
            Port::Field { field, level, .. } => {
                Slot::Field(field, (self.fields[field].copies() > 1).then_some(level))
            }
            Port::Input(_) => Slot::Inputs,
            Port::Output(_) => Slot::Outputs,
        }
    }

    /// The name of a port in the `Offsets` struct.
    fn describe(&self, port: Port) -> String {
        match port {
            Port::Field {
                field,
                component,
                offset,
                ..
            } => {
                let field = &self.fields[field];
                let way = match offset {
                    [0, 0, 0] if field.travel[component] == offset => "own",
                    [0, 0, 0] => "out",
                    _ if offset == field.travel[component].map(|c| -c) => "in",
                    _ => "near",
                };
                format!("{way}_{}", field.labels[component])
            }
            Port::Input(column) => format!("input_{column}"),
            Port::Output(column) => format!("output_{column}"),
        }
    }

    /// The name and the element type of a buffer.
    fn buffer(&self, slot: Slot) -> (String, &'static str) {
        match slot {
            Slot::Field(field, level) => {
                let suffix = level.map_or("", |level| {
                    if level == TimeLevel::Old {
                        "_old"
                    } else {
                        "_new"
                    }
                });
                (
                    format!("{}{suffix}", self.fields[field].id.0),
                    self.fields[field].storage.name(),
                )
            }
            Slot::Inputs => ("inputs".to_owned(), "real"),
            Slot::Outputs => ("outputs".to_owned(), "real"),
            Slot::Jobs => ("jobs".to_owned(), "Job"),
            Slot::Indices => ("cell_indices".to_owned(), "u32"),
            Slot::Members => ("members".to_owned(), "vec2<u32>"),
            Slot::RowEnds => ("row_ends".to_owned(), "vec2<u32>"),
        }
    }

    /// What a pass loads for the port at `position`. The first pass always loads from memory.
    pub fn source(&self, pass: usize, position: usize) -> Element {
        if pass == 0 {
            self.element(pass, position)
        } else {
            self.destination(pass, position)
        }
    }

    /// What a pass stores to for the port at `position`: a held value, or else an array element.
    pub fn destination(&self, pass: usize, position: usize) -> Element {
        let port = self.passes[pass].ports[position];
        match self.held_values().find(|held| held.port == port) {
            Some(held) => Element {
                text: held.variable.clone(),
                is_half: held.storage == Storage::F16,
            },
            None => self.element(pass, position),
        }
    }

    /// The array element for the port at `position` in the ports of a pass.
    fn element(&self, pass: usize, position: usize) -> Element {
        let port = self.passes[pass].ports[position];
        let (index, is_half) = match port {
            Port::Field { field, .. } => ("cell", self.fields[field].storage == Storage::F16),
            _ => ("item", false),
        };
        let offset = if self.is_listed {
            format!("offsets[entry + {}u]", 2 + position)
        } else {
            let name = self
                .find(pass, port)
                .map_or("", |known| &self.port_names[known]);
            format!("offsets.{name}")
        };
        let (buffer, _) = self.buffer(self.slot(port));
        Element {
            text: format!("{buffer}[{index} + {offset}]"),
            is_half,
        }
    }

    /// The declarations of the first two bindings as uniform structs.
    fn uniform_structs(&self, header: &[&str]) -> String {
        let offsets: String = header
            .iter()
            .copied()
            .chain(self.port_names.iter().map(String::as_str))
            .map(|name| format!("    {name}: u32,\n"))
            .collect();
        let mut parameters: String = self
            .uniform_names
            .iter()
            .flatten()
            .map(|name| format!("    {name}: real,\n"))
            .collect();
        if parameters.is_empty() {
            parameters = "    unused: real,\n".to_owned();
        }
        format!(
            "// The cells to visit, and the offset of each value from the index of its cell.\n\
             struct Offsets {{\n{offsets}}}\n\n\
             // The values that all cells share. The host computes them in f64.\n\
             struct Parameters {{\n{parameters}}}\n\n\
             @group(0) @binding(0) var<uniform> offsets: Offsets;\n\
             @group(0) @binding(1) var<uniform> param: Parameters;\n"
        )
    }

    /// The declarations of all bindings. `header` names the first members of `Offsets`.
    pub fn declarations(&self, header: &[&str]) -> String {
        let mut text = if self.is_listed {
            LIST_TABLES.to_owned()
        } else {
            self.uniform_structs(header)
        };
        for (binding, &BufferBinding { slot, is_written }) in (2..).zip(&self.buffers) {
            let (name, element) = self.buffer(slot);
            let access = if is_written { "read_write" } else { "read" };
            text += &format!(
                "@group(0) @binding({binding}) var<storage, {access}> {name}: array<{element}>;\n"
            );
        }
        text
    }
}
