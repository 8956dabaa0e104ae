//! The addresses of the values of a field, for each streaming pattern.

use super::Block;
use crate::grid::{Face, Storage, Streaming};
use crate::kernel::{FieldId, TimeLevel};
use crate::physics::{Component, FieldSpec, POPULATIONS};

/// Each component starts at a multiple of this many values. In every storage format, that is a
/// whole number of cache lines and of GPU memory transactions.
const ALIGNMENT: usize = 64;
/// In a large block, the components start at this many different offsets within a memory page of
/// f32 values, so that the components of one cell fall into different cache sets.
const STAGGER: usize = 16;

/// The address of a port: the value of a cell is at its cell index plus `shift`, in the given copy
/// of the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub copy: usize,
    pub shift: isize,
}

/// The memory layout of a field whose components each move by a fixed offset in a step. The field
/// is stored component by component (structure of arrays).
#[derive(Clone, Debug)]
pub struct FieldLayout {
    pub id: FieldId,
    pub labels: Vec<String>,
    pub storage: Storage,
    pub streaming: Streaming,
    /// For each component, the offset by which it moves in a step.
    pub travel: Vec<[i32; 3]>,
    /// The free-slip faces. A population that leaves through one is mirrored back into the domain,
    /// so the halo exchange must copy it too.
    pub mirrors: Vec<Face>,
    /// The depth of a full halo. If the depth is not zero, the halo exchange copies every component
    /// on all sides.
    pub halo: [usize; 3],
    /// For each component, the index of the component that moves in the opposite direction.
    opposite: Vec<usize>,
}

/// The position of one component in a copy of a field, counted in values.
struct Extent {
    /// The position of the value with the cell index 0.
    origin: usize,
    /// The end of the component's values, including its halo.
    end: usize,
}

impl FieldLayout {
    pub fn populations(
        components: &[Component],
        storage: Storage,
        streaming: Streaming,
        mirrors: Vec<Face>,
    ) -> Self {
        Self {
            mirrors,
            halo: [0; 3],
            id: POPULATIONS,
            labels: components
                .iter()
                .map(|component| component.label.clone())
                .collect(),
            storage,
            streaming,
            travel: components
                .iter()
                .map(|component| component.offset)
                .collect(),
            opposite: components
                .iter()
                .map(|component| component.opposite)
                .collect(),
        }
    }

    pub fn with_halo(self, halo: [usize; 3]) -> Self {
        Self { halo, ..self }
    }

    /// A field whose values stay in their cells, and are overwritten there.
    pub fn at_rest(field: &FieldSpec, storage: Storage) -> Self {
        let labels: Vec<_> = field
            .components
            .iter()
            .map(|component| component.label.clone())
            .collect();
        let travel = vec![[0; 3]; labels.len()];
        let opposite = (0..labels.len()).collect();
        Self {
            id: field.id,
            labels,
            storage,
            streaming: Streaming::InPlace,
            travel,
            opposite,
            mirrors: Vec::new(),
            halo: field.halo,
        }
    }

    /// The greatest distance, along any axis, between a value and a cell that uses it.
    pub fn reach(&self) -> usize {
        self.travel
            .iter()
            .flatten()
            .map(|c| c.unsigned_abs() as usize)
            .chain(self.halo)
            .max()
            .unwrap_or(0)
    }

    /// The number of copies of the field that the streaming pattern needs.
    pub fn copies(&self) -> usize {
        if self.streaming == Streaming::PingPong {
            2
        } else {
            1
        }
    }

    /// The bytes that one cell takes in one copy.
    pub fn bytes_per_cell(&self) -> usize {
        self.travel.len() * self.storage.bytes()
    }

    /// The bytes that one copy takes in `block`.
    pub fn bytes(&self, block: &Block) -> usize {
        self.extents(block)
            .last()
            .map_or(0, |extent| extent.end.next_multiple_of(ALIGNMENT))
            * self.storage.bytes()
    }

    /// The position of each component in a copy.
    ///
    /// A component moves in one direction only, so it needs a halo on one side at most: upstream
    /// with ping-pong streaming, and downstream with in-place streaming. A mirrored value moves
    /// only along some axes of its direction, so it may lie on either side.
    fn extents(&self, block: &Block) -> impl Iterator<Item = Extent> {
        let cells = block.index_count();
        let period = if cells > 4 * STAGGER * ALIGNMENT {
            STAGGER
        } else {
            1
        };
        let mut end = 0;
        (0..self.travel.len()).map(move |component| {
            let [before, after] = self.halo_lengths(block, self.travel[component]);
            let earliest = (end + before).div_ceil(ALIGNMENT);
            let padding = (component % period + period - earliest % period) % period;
            let origin = (earliest + padding) * ALIGNMENT;
            end = origin + cells + after;
            Extent { origin, end }
        })
    }

    /// The number of values that a component needs before the first cell and after the last cell.
    fn halo_lengths(&self, block: &Block, travel: [i32; 3]) -> [usize; 2] {
        if self.mirrors.is_empty() && self.halo == [0; 3] {
            let overhang = if self.streaming == Streaming::InPlace {
                block.distance(travel)
            } else {
                -block.distance(travel)
            };
            [
                overhang.min(0).unsigned_abs(),
                overhang.max(0).unsigned_abs(),
            ]
        } else {
            let depth = [0, 1, 2].map(|axis| travel[axis].abs() + self.halo[axis] as i32);
            [block.distance(depth).unsigned_abs(); 2]
        }
    }

    /// The copy that holds `level` once `steps` steps are finished.
    pub fn copy(&self, steps: u64, level: TimeLevel) -> usize {
        parity(steps, level) % self.copies()
    }

    /// The address of the post-collision value of `component` from the cell at `offset`, once
    /// `steps` steps are finished.
    ///
    /// In-place streaming is the AA pattern of Bailey et al. (2009). In one step a value is stored
    /// at the cell that receives it. In the next step it is stored at the cell that sends it, in
    /// the slot of the opposite component. In both steps a cell writes exactly the addresses that
    /// it has just read.
    pub fn address(
        &self,
        block: &Block,
        steps: u64,
        level: TimeLevel,
        component: usize,
        offset: [i32; 3],
    ) -> Address {
        let (slot, travelled) = match (self.streaming, parity(steps, level)) {
            (Streaming::PingPong, _) => (component, 0),
            (Streaming::InPlace, 0) => (component, block.distance(self.travel[component])),
            (Streaming::InPlace, _) => (self.opposite[component], 0),
        };
        let origin = self
            .extents(block)
            .nth(slot)
            .map_or(0, |extent| extent.origin as isize);
        Address {
            copy: self.copy(steps, level),
            shift: origin + block.distance(offset) + travelled,
        }
    }
}

/// The position of the buffer of a field among the `layouts` of a program.
pub fn position_of(layouts: &[FieldLayout], id: FieldId) -> usize {
    let position = layouts.iter().position(|layout| layout.id == id);
    position.unwrap_or_else(|| panic!("a kernel uses the field `{}`, which nothing declares", id.0))
}

impl std::ops::Index<FieldId> for [FieldLayout] {
    type Output = FieldLayout;

    fn index(&self, id: FieldId) -> &FieldLayout {
        &self[position_of(self, id)]
    }
}

impl std::ops::Index<FieldId> for Vec<FieldLayout> {
    type Output = FieldLayout;

    fn index(&self, id: FieldId) -> &FieldLayout {
        &self.as_slice()[id]
    }
}

fn parity(steps: u64, level: TimeLevel) -> usize {
    (steps % 2) as usize ^ usize::from(level == TimeLevel::New)
}
