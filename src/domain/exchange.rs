//! The copies that carry values across the cuts between blocks and across periodic faces.

use std::collections::BTreeMap;

use super::{Address, Domain, FieldLayout};
use crate::comm::Message;
use crate::geometry::{PeriodicRegion, Region};
use crate::kernel::TimeLevel;

/// One component for a box of cells in a block: what they have sent, or what they are to receive.
#[derive(Clone, Debug)]
pub struct Patch {
    pub block: usize,
    pub cells: Region,
    component: usize,
    /// From each cell to the sender.
    offset: [i32; 3],
}

impl Patch {
    /// Where the first value is, in the step that follows `steps`.
    pub fn address(&self, domain: &Domain, field: &FieldLayout, steps: u64) -> Address {
        let block = &domain.blocks[self.block];
        let Address { copy, shift } =
            field.address(block, steps, TimeLevel::New, self.component, self.offset);
        Address {
            copy,
            shift: shift + block.place(self.cells.start) as isize,
        }
    }
}

/// For a box of receivers whose senders lie in one other block or periodic image.
pub struct HaloCopy {
    pub from: Patch,
    pub to: Patch,
}

/// What goes to one other part in an exchange, or comes from it. Both list the patches in the same order.
pub struct Shipment {
    pub peer: usize,
    pub patches: Vec<Patch>,
}

impl Shipment {
    /// Room for the patches, one after the other.
    pub fn parcel(&self, field: &FieldLayout) -> Message {
        let values: usize = self.patches.iter().map(|patch| patch.cells.volume()).sum();
        Message {
            peer: self.peer,
            bytes: vec![0; values * field.storage.bytes()],
        }
    }
}

/// Receivers along one axis whose senders follow each other in one block.
#[derive(Clone, Copy)]
struct Stretch {
    receiver: usize,
    sender: usize,
    length: usize,
    /// From the first receiver to where the first sender lies, before any wrapping.
    upstream: i32,
    /// The senders are in the receivers' own block, without wrapping.
    is_local: bool,
}

/// Who receives a component, and how far it has come: the whole grid, and also the cells along each mirror,
/// or pair or triple of them, that it leaves through. For those it has only moved along the mirrors.
fn routes(
    field: &FieldLayout,
    grid: Region,
    travel: [i32; 3],
) -> impl Iterator<Item = (Region, [i32; 3])> {
    let mut routes = vec![(grid, travel)];
    for face in field
        .mirrors
        .iter()
        .filter(|face| travel[face.axis()].signum() == if face.is_max() { 1 } else { -1 })
    {
        for (region, mut travel) in routes.clone() {
            travel[face.axis()] = 0;
            routes.push((face.layers(region, 1), travel));
        }
    }
    routes.into_iter()
}

impl Domain {
    /// Those within this part.
    pub fn halo_copies(&self, field: &FieldLayout) -> Vec<HaloCopy> {
        let copies = self
            .blocks
            .iter()
            .flat_map(|block| self.copies_into(&block.region, field));
        copies
            .filter(|copy| self.own.contains(copy.from.cells.start))
            .collect()
    }

    /// What this part sends to others, and what it receives.
    pub fn shipments(&self, field: &FieldLayout) -> [Vec<Shipment>; 2] {
        let near = PeriodicRegion::around(self.own, field.reach(), self.grid, self.periodic);
        let mut outgoing = BTreeMap::<_, Vec<_>>::new();
        let mut incoming = BTreeMap::<_, Vec<_>>::new();
        let blocks = (0..self.parts.iter().product()).flat_map(|part| self.blocks_of(part));
        for block in blocks.filter(|&block| near.overlaps(block).next().is_some()) {
            for HaloCopy { from, to } in self.copies_into(&block, field) {
                match [&from, &to].map(|patch| self.own.contains(patch.cells.start)) {
                    [true, false] => outgoing
                        .entry(self.part_of(to.cells.start))
                        .or_default()
                        .push(from),
                    [false, true] => incoming
                        .entry(self.part_of(from.cells.start))
                        .or_default()
                        .push(to),
                    _ => {}
                }
            }
        }
        [outgoing, incoming].map(|by_peer| {
            by_peer
                .into_iter()
                .map(|(peer, patches)| Shipment { peer, patches })
                .collect()
        })
    }

    /// Unless the field has a halo of its own, only the components that cross a face are copied.
    fn copies_into(&self, block: &Region, field: &FieldLayout) -> Vec<HaloCopy> {
        let mut copies = Vec::new();
        let around = (field.halo != [0; 3])
            .then(|| [0, 1, 2].map(|axis| self.surroundings(block, axis, field.halo[axis])));
        let of_component = |(component, &travel)| {
            let along_route = |(region, travel): (Region, [i32; 3])| {
                let region = region.intersect(block)?;
                Some([0, 1, 2].map(|axis| self.stretches(&region, block, axis, travel[axis])))
            };
            let all = around.clone().map_or_else(
                || {
                    routes(field, self.grid, travel)
                        .filter_map(along_route)
                        .collect()
                },
                |around| vec![around],
            );
            all.into_iter().map(move |stretches| (component, stretches))
        };
        for (component, stretches) in field.travel.iter().enumerate().flat_map(of_component) {
            for choice in Region::whole(stretches.each_ref().map(Vec::len)).cells() {
                let chosen = [0, 1, 2].map(|axis| stretches[axis][choice[axis]]);
                let patch = |start, offset| Patch {
                    block: self.block_of(start),
                    cells: Region {
                        start,
                        size: chosen.map(|stretch| stretch.length),
                    },
                    component,
                    offset,
                };
                if !chosen.iter().all(|stretch| stretch.is_local) {
                    copies.push(HaloCopy {
                        from: patch(chosen.map(|stretch| stretch.sender), [0; 3]),
                        to: patch(
                            chosen.map(|stretch| stretch.receiver),
                            chosen.map(|stretch| stretch.upstream),
                        ),
                    });
                }
            }
        }
        copies
    }

    /// The block, and `depth` cells on either side of it. Each stretch of those counts as received by the nearest cells of the block.
    fn surroundings(&self, block: &Region, axis: usize, depth: usize) -> Vec<Stretch> {
        let start = block.start[axis];
        let size = block.size[axis];
        let mut stretches = self.stretches(block, block, axis, 0);
        for done in (0..depth).step_by(size) {
            let length = size.min(depth - done);
            stretches.extend(self.stretches(
                &block.slab(axis, start, length),
                block,
                axis,
                (done + length) as i32,
            ));
            stretches.extend(self.stretches(
                &block.slab(axis, start + size - length, length),
                block,
                axis,
                -((done + length) as i32),
            ));
        }
        stretches
    }

    fn stretches(&self, region: &Region, block: &Region, axis: usize, travel: i32) -> Vec<Stretch> {
        let extent = self.grid.size[axis] as i64;
        let mut stretches = Vec::new();
        let mut receiver = region.start[axis];
        while receiver < region.end(axis) {
            let unwrapped = receiver as i64 - i64::from(travel);
            let sender = unwrapped.rem_euclid(extent) as usize;
            let length = (self.cuts[axis][self.slab_of(axis, sender) + 1] - sender)
                .min(region.end(axis) - receiver);
            let is_inside = sender as i64 == unwrapped;
            if is_inside || self.periodic[axis] {
                let is_local = is_inside && (block.start[axis]..block.end(axis)).contains(&sender);
                stretches.push(Stretch {
                    receiver,
                    sender,
                    length,
                    upstream: -travel,
                    is_local,
                });
            }
            receiver += length;
        }
        stretches
    }
}

#[cfg(test)]
mod tests {
    use super::super::Split;
    use super::*;
    use crate::case::Case;
    use crate::grid::Storage;
    use crate::grid::Streaming;

    #[test]
    fn only_the_populations_that_cross_a_face_are_shipped() {
        let case = Case::builder("D3Q19", &[10.0, 12.0, 16.0])
            .viscosity(0.1)
            .build()
            .unwrap();
        let field = FieldLayout::populations(
            &case.level.model.components,
            Storage::F32,
            Streaming::InPlace,
            Vec::new(),
        );
        for has_rims in [false, true] {
            let split = Split {
                parts: [1, 1, 2],
                blocks: [1; 3],
                has_rims,
            };
            for shipments in
                Domain::new(case.level.size, [true; 3], [1; 3], &split, 1).shipments(&field)
            {
                let sizes: Vec<_> = shipments
                    .iter()
                    .map(|shipment| shipment.parcel(&field).bytes.len())
                    .collect();
                // Five of the 19 links cross each of two faces.
                assert_eq!(sizes, [2 * 10 * 12 * 5 * 4]);
            }
        }
    }
}
