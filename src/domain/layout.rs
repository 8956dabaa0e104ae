//! Where the values of a field are, for each streaming pattern.

use super::Block;
use crate::grid::{Face, Storage, Streaming};
use crate::kernel::{FieldId, TimeLevel};
use crate::physics::{Component, FieldSpec, POPULATIONS};

/// Components start on multiples of this many values: whole cache lines and whole GPU memory
/// transactions, in every storage format.
const ALIGNMENT: usize = 64;
/// In a large block, components start at this many different offsets within a page of f32, so that
/// those of one cell fall into different cache sets.
const STAGGER: usize = 16;

/// Where a port points: add `shift` to the place of a cell, in one of the field's copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub copy: usize,
    pub shift: isize,
}

/// A field whose components each travel by a fixed offset in a step, stored component by component.
#[derive(Clone, Debug)]
pub struct FieldLayout {
    pub id: FieldId,
    pub labels: Vec<String>,
    pub storage: Storage,
    pub streaming: Streaming,
    pub travel: Vec<[i32; 3]>,
    /// The faces at which what leaves is mirrored back, and so is exchanged too.
    pub mirrors: Vec<Face>,
    /// If it is not zero, every component is exchanged, on all sides and this deep.
    pub halo: [usize; 3],
    /// For each component, the one that travels the other way.
    opposite: Vec<usize>,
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

    /// The furthest that a value is from the cell which uses it, along any axis.
    pub fn reach(&self) -> usize {
        self.travel
            .iter()
            .flatten()
            .map(|c| c.unsigned_abs() as usize)
            .chain(self.halo)
            .max()
            .unwrap_or(0)
    }

    pub fn copies(&self) -> usize {
        if self.streaming == Streaming::PingPong {
            2
        } else {
            1
        }
    }

    /// The size of one copy for one place of a block.
    pub fn bytes_per_place(&self) -> usize {
        self.travel.len() * self.storage.bytes()
    }

    /// The size of one copy in `block`.
    pub fn bytes(&self, block: &Block) -> usize {
        self.extents(block)
            .last()
            .map_or(0, |(_, end)| end.next_multiple_of(ALIGNMENT))
            * self.storage.bytes()
    }

    /// For each component, the index of its place 0 and the end of its room. Values go only one way, so a
    /// component has a halo on one side at most: behind it for ping-pong, and ahead of it in place. A mirrored
    /// value travels only part of its way, and may be on either side.
    fn extents(&self, block: &Block) -> impl Iterator<Item = (usize, usize)> {
        let places = block.places();
        let mut end = 0;
        let period = if places > 4 * STAGGER * ALIGNMENT {
            STAGGER
        } else {
            1
        };
        self.travel
            .iter()
            .enumerate()
            .map(move |(component, &travel)| {
                let beyond = block.distance(travel)
                    * if self.streaming == Streaming::InPlace {
                        1
                    } else {
                        -1
                    };
                let (before, after) = if self.mirrors.is_empty() && self.halo == [0; 3] {
                    (beyond.min(0).unsigned_abs(), beyond.max(0).unsigned_abs())
                } else {
                    [block
                        .distance([0, 1, 2].map(|axis| travel[axis].abs() + self.halo[axis] as i32))
                        .unsigned_abs(); 2]
                        .into()
                };
                let earliest = (end + before).div_ceil(ALIGNMENT);
                let origin = (earliest
                    + (component % period + period - earliest % period) % period)
                    * ALIGNMENT;
                end = origin + places + after;
                (origin, end)
            })
    }

    /// The copy that holds `level` once `steps` steps are finished.
    pub fn copy(&self, steps: u64, level: TimeLevel) -> usize {
        parity(steps, level) % self.copies()
    }

    /// Where the `component` that the cell at `offset` sent is, once `steps` steps are finished.
    ///
    /// In place, this is the AA pattern of Bailey et al. (2009). A value waits in turn at its
    /// receiver and, under the opposite component, at its sender. Either way a cell writes exactly
    /// the addresses that it has just read.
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
            .map_or(0, |(origin, _)| origin as isize);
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
