//! The bindings of a generated shader, and the names of their members.

use std::collections::HashSet;

use crate::domain::FieldLayout;
use crate::grid::Storage;
use crate::kernel::{FieldId, Instruction, Pass, Port, TimeLevel};

/// A storage buffer of a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// A field, and its level if it has a copy for each.
    Field(FieldId, Option<TimeLevel>),
    Inputs,
    Outputs,
    Jobs,
    Places,
}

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
    /// Whether addresses and parameters come from tables, so that passes which differ only in those can share their code.
    is_listed: bool,
    /// Passes share the ports of fields, but each has columns of its own.
    pub ports: Vec<(usize, Port)>,
    port_names: Vec<String>,
    pub buffers: Vec<(Slot, bool)>,
    /// By pass, then by uniform.
    uniform_names: Vec<Vec<String>>,
}

impl<'a> Interface<'a> {
    pub fn new(passes: &'a [Pass], fields: &'a [FieldLayout], listed: bool) -> Self {
        let buffers = if listed {
            vec![(Slot::Jobs, false), (Slot::Places, false)]
        } else {
            Vec::new()
        };
        let mut interface = Self {
            passes,
            fields,
            is_listed: listed,
            ports: Vec::new(),
            port_names: Vec::new(),
            buffers,
            uniform_names: Vec::new(),
        };
        let mut port_names = Names::default();
        let mut uniform_names = Names::default();
        for (index, pass) in passes.iter().enumerate() {
            for (position, &port) in pass.ports.iter().enumerate() {
                let slot = interface.slot(port);
                let written = pass.stores_to(position);
                match interface
                    .buffers
                    .iter_mut()
                    .find(|(known, _)| *known == slot)
                {
                    Some((_, known_written)) => *known_written |= written,
                    None => interface.buffers.push((slot, written)),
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
        interface
    }

    fn find(&self, pass: usize, port: Port) -> Option<usize> {
        self.ports.iter().position(|&(owner, known)| {
            known == port && (owner == pass || matches!(port, Port::Field { .. }))
        })
    }

    pub fn have_one_code(&self, a: &Pass, b: &Pass) -> bool {
        a.tape == b.tape
            && a.ports
                .iter()
                .map(|&port| self.slot(port))
                .eq(b.ports.iter().map(|&port| self.slot(port)))
    }

    pub fn uniform(&self, pass: usize, uniform: usize) -> String {
        if self.is_listed {
            format!("param[first + {uniform}u]")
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
            Slot::Jobs => ("jobs".to_owned(), "vec4<u32>"),
            Slot::Places => ("places".to_owned(), "u32"),
        }
    }

    /// The array element that a port of a pass stands for, and whether it is an f16.
    pub fn element(&self, pass: usize, port: usize) -> (String, bool) {
        let position = port;
        let port = self.passes[pass].ports[port];
        let (index, is_half) = match port {
            Port::Field { field, .. } => ("cell", self.fields[field].storage == Storage::F16),
            _ => ("item", false),
        };
        let shift = if self.is_listed {
            format!("at[entry + {}u]", 2 + position)
        } else {
            format!(
                "at.{}",
                self.find(pass, port)
                    .map_or("", |position| &self.port_names[position])
            )
        };
        (
            format!("{}[{index} + {shift}]", self.buffer(self.slot(port)).0),
            is_half,
        )
    }

    pub fn declarations(&self, header: &[&str]) -> String {
        let places: String = header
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
        let mut text = format!(
            "// Where each value lies in its buffer, relative to the cell.\nstruct Places {{\n{places}}}\n\n\
             // What all cells share, worked out on the host in f64.\nstruct Parameters {{\n{parameters}}}\n\n\
             @group(0) @binding(0) var<uniform> at: Places;\n@group(0) @binding(1) var<uniform> param: Parameters;\n"
        );
        if self.is_listed {
            text = "// Where the entry of each pass is. That holds its routine, its first parameter, and where its values lie.\n\
@group(0) @binding(0) var<storage, read> at: array<u32>;\n@group(0) @binding(1) var<storage, read> param: array<real>;\n".to_owned();
        }
        for (binding, &(slot, written)) in (2..).zip(&self.buffers) {
            let (name, element) = self.buffer(slot);
            let access = if written { "read_write" } else { "read" };
            text += &format!(
                "@group(0) @binding({binding}) var<storage, {access}> {name}: array<{element}>;\n"
            );
        }
        text
    }
}
