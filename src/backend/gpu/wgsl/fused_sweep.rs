//! Writes the statements of a sweep that runs further passes on its results before they leave the
//! registers.

use std::ops::Range;

use super::body;
use super::interface::Interface;
use crate::domain::FieldLayout;
use crate::kernel::{Pass, Port};

/// The header of a fused sweep: the range of cell indices, the number of cells in a row, the
/// pitches of the block, the indices that the rows of a plane take, and the entries of `members`
/// that each epilogue has.
pub(super) const HEADER: [&str; 7] = [
    "first_cell",
    "end_cell",
    "size_x",
    "pitch_y",
    "pitch_z",
    "plane_length",
    "member_count",
];

const POSITION: &str = "    let row = cell / offsets.pitch_y;
    let x = cell - row * offsets.pitch_y;
";

/// A halo cell between two rows must not run, because it would read the addresses that the ends of
/// the rows write.
const SKIP_IN_PLACE: &str =
    "    if x >= offsets.size_x || cell % offsets.pitch_z >= offsets.plane_length {
        return;
    }
";

/// The halo cells between two rows still run, because a memory segment that is written only in
/// part has to be read first.
const SKIP_PING_PONG: &str = "    if cell % offsets.pitch_z >= offsets.plane_length {
        return;
    }
";

/// The halo cell between two rows that does not store a population, because a pass at the row ends
/// writes to the same address.
#[derive(Clone, Copy, PartialEq)]
pub enum YieldingCell {
    BeforeRow,
    AfterRow,
}

impl YieldingCell {
    /// The cell that leaves `port` of the sweep to one of the `row_ends`, if any does.
    pub fn of(port: Port, row_ends: &[Pass], populations: &FieldLayout) -> Option<Self> {
        let population = |port: Port| match port {
            Port::Field {
                field, component, ..
            } if field == populations.id => Some(component),
            _ => None,
        };
        let component = population(port)?;
        let writes_it = |pass: &Pass| {
            (0..pass.ports.len())
                .any(|at| population(pass.ports[at]) == Some(component) && pass.stores_to(at))
        };
        let sender = if populations.travel[component][0] > 0 {
            Self::BeforeRow
        } else {
            Self::AfterRow
        };
        row_ends.iter().any(writes_it).then_some(sender)
    }
}

/// The passes of `interface` are the sweep, its `epilogues`, and the passes at the two `row_ends`.
pub(super) fn write(
    interface: &Interface<'_>,
    populations: &FieldLayout,
    epilogues: usize,
    row_ends: [usize; 2],
) -> String {
    let first_end = 1 + epilogues..1 + epilogues + row_ends[0];
    let last_end = first_end.end..first_end.end + row_ends[1];
    let at_row_ends = &interface.passes[first_end.start..];

    let mut text = String::new();
    // The tables are read first, so that their latency is hidden behind that of the populations.
    if !at_row_ends.is_empty() {
        text += POSITION;
        text += if populations.copies() == 1 {
            SKIP_IN_PLACE
        } else {
            SKIP_PING_PONG
        };
        text += "    let row_passes = row_ends[row];\n";
    }
    for index in 0..epilogues {
        text += &format!(
            "    let members_{index} = members[{index}u * offsets.member_count + cell / 32u];\n"
        );
    }

    text += "\n";
    for held in interface.held_values() {
        text += &format!("    var {}: {};\n", held.variable, held.storage.name());
    }
    text += &format!("    {{\n{}    }}\n", body::write(interface, 0, "        "));

    for index in 0..epilogues {
        text += &format!(
            "    if ((members_{index}.x >> (cell % 32u)) & 1u) != 0u {{ // {}
        let item = members_{index}.y + countOneBits(members_{index}.x & ((1u << (cell % 32u)) - 1u));
{}    }}\n",
            interface.passes[1 + index].name,
            body::write(interface, 1 + index, "        ")
        );
    }
    text += "\n";
    text += &stores(interface, populations, at_row_ends);
    text += &row_end(interface, first_end, "0u", "row_passes.x");
    text += &row_end(interface, last_end, "offsets.size_x - 1u", "row_passes.y");
    text
}

/// Writes the held values to memory.
fn stores(interface: &Interface<'_>, populations: &FieldLayout, at_row_ends: &[Pass]) -> String {
    let group = |yielding: Option<YieldingCell>, indent: &str| -> String {
        let is_in_group = |port: Port| {
            // In place, no halo cell gets this far.
            let of_port = YieldingCell::of(port, at_row_ends, populations);
            of_port.filter(|_| populations.copies() > 1) == yielding
        };
        interface
            .held_values()
            .filter(|held| is_in_group(held.port))
            .map(|held| format!("{indent}{} = {};\n", held.element, held.variable))
            .collect()
    };
    let mut text = group(None, "    ");
    for (yielding, x) in [
        (YieldingCell::BeforeRow, "offsets.pitch_y - 1u"),
        (YieldingCell::AfterRow, "offsets.size_x"),
    ] {
        let stores = group(Some(yielding), "        ");
        if !stores.is_empty() {
            text += &format!("    if x != {x} {{\n{stores}    }}\n");
        }
    }
    text
}

/// Runs those of the `passes` that have their bit in `mask`, on the cell at `x` in its row.
fn row_end(interface: &Interface<'_>, passes: Range<usize>, x: &str, mask: &str) -> String {
    if passes.is_empty() {
        return String::new();
    }
    let mut text = format!("    if x == {x} {{\n        let item = row;\n");
    for (bit, pass) in passes.enumerate() {
        text += &format!(
            "        if ({mask} & {}u) != 0u {{ // {}\n{}        }}\n",
            1_u32 << bit,
            interface.passes[pass].name,
            body::write(interface, pass, "            ")
        );
    }
    text + "    }\n"
}
