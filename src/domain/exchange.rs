//! Plans the halo exchange: the copies across the interfaces between blocks and subdomains, and
//! across periodic faces.

use std::collections::BTreeMap;

use super::{Address, Domain, FieldLayout};
use crate::comm::Message;
use crate::geometry::{PeriodicRegion, Region};
use crate::kernel::TimeLevel;

/// The values of one component for a box of cells in one block: either the post-collision values of
/// these cells, or the values that they receive by streaming.
#[derive(Clone, Debug)]
pub struct Patch {
    pub block: usize,
    pub cells: Region,
    pub component: usize,
    /// The offset from each cell of the box to the cell that sends the value.
    offset: [i32; 3],
}

impl Patch {
    /// The address of the first value, in the step that follows `steps` finished steps.
    pub fn address(&self, domain: &Domain, field: &FieldLayout, steps: u64) -> Address {
        let block = &domain.blocks[self.block];
        let Address { copy, shift } =
            field.address(block, steps, TimeLevel::New, self.component, self.offset);
        Address {
            copy,
            shift: shift + block.index(self.cells.start) as isize,
        }
    }
}

/// The copy for a box of receiving cells whose senders all lie in one other block, or in one
/// periodic image.
pub struct HaloCopy {
    pub from: Patch,
    pub to: Patch,
}

impl HaloCopy {
    /// The offset from each sending cell to the halo cell that stands for it. It is zero at an
    /// interface, and spans the grid across a periodic face.
    pub fn displacement(&self) -> [i32; 3] {
        std::array::from_fn(|axis| {
            let halo_cell = self.to.cells.start[axis] as i32 + self.to.offset[axis];
            halo_cell - self.from.cells.start[axis] as i32
        })
    }
}

/// The contents of the message that goes to one other rank in a halo exchange, or comes from that
/// rank. The sender and the receiver list the patches in the same order.
pub struct MessageLayout {
    pub peer: usize,
    pub patches: Vec<Patch>,
}

impl MessageLayout {
    /// Allocates a message that holds the values of the patches, one patch after the other.
    pub fn allocate(&self, field: &FieldLayout) -> Message {
        let values: usize = self.patches.iter().map(|patch| patch.cells.volume()).sum();
        Message {
            peer: self.peer,
            bytes: vec![0; values * field.storage.bytes()],
        }
    }
}

/// The messages of one rank in a halo exchange.
pub struct ExchangePlan {
    pub outgoing: Vec<MessageLayout>,
    pub incoming: Vec<MessageLayout>,
}

/// Consecutive receiving cells along one axis, whose senders are consecutive cells of one block.
#[derive(Clone, Copy)]
struct Segment {
    /// The coordinate of the first receiver.
    receiver: usize,
    /// The coordinate of the first sender.
    sender: usize,
    length: usize,
    /// The offset from the first receiver to the first sender, before any periodic wrapping.
    upstream: i32,
    /// Whether the senders are in the block of the receivers, without periodic wrapping.
    is_local: bool,
}

/// The cells that receive a component, and the offset by which the component has moved.
#[derive(Clone, Copy)]
struct Route {
    receivers: Region,
    travel: [i32; 3],
}

/// The routes of a component that moves by `travel` in a step.
///
/// The first route covers the whole grid. There is one more route for each free-slip face that the
/// component leaves through, and for each pair and triple of such faces. That route covers the
/// cells along the faces, where the component has moved only parallel to the faces.
fn routes(field: &FieldLayout, grid: Region, travel: [i32; 3]) -> Vec<Route> {
    let mut routes = vec![Route {
        receivers: grid,
        travel,
    }];
    for face in &field.mirrors {
        let outward = if face.is_max() { 1 } else { -1 };
        if travel[face.axis()].signum() != outward {
            continue;
        }
        for mut route in routes.clone() {
            route.travel[face.axis()] = 0;
            route.receivers = face.layers(route.receivers, 1);
            routes.push(route);
        }
    }
    routes
}

impl Domain {
    /// The halo copies whose source and destination both lie in this subdomain.
    pub fn halo_copies(&self, field: &FieldLayout) -> Vec<HaloCopy> {
        let copies = self
            .blocks
            .iter()
            .flat_map(|block| self.copies_into(&block.region, field));
        copies
            .filter(|copy| self.own.contains(copy.from.cells.start))
            .collect()
    }

    /// The messages that this subdomain sends to other subdomains and receives from them.
    pub fn exchange_plan(&self, field: &FieldLayout) -> ExchangePlan {
        let near = PeriodicRegion::around(self.own, field.reach(), self.grid, self.periodic);
        let mut outgoing = BTreeMap::<_, Vec<_>>::new();
        let mut incoming = BTreeMap::<_, Vec<_>>::new();
        let blocks =
            (0..self.subdomains.iter().product()).flat_map(|subdomain| self.blocks_of(subdomain));
        for block in blocks.filter(|&block| near.overlaps(block).next().is_some()) {
            for HaloCopy { from, to } in self.copies_into(&block, field) {
                let sends = self.own.contains(from.cells.start);
                let receives = self.own.contains(to.cells.start);
                if sends && !receives {
                    let peer = self.subdomain_of(to.cells.start);
                    outgoing.entry(peer).or_default().push(from);
                } else if receives && !sends {
                    let peer = self.subdomain_of(from.cells.start);
                    incoming.entry(peer).or_default().push(to);
                }
            }
        }
        let [outgoing, incoming] = [outgoing, incoming].map(|by_peer| {
            by_peer
                .into_iter()
                .map(|(peer, patches)| MessageLayout { peer, patches })
                .collect()
        });
        ExchangePlan { outgoing, incoming }
    }

    /// The copies that fill the halo of `block`. Unless the field has a full halo, only the
    /// components that cross a face of the block are copied.
    fn copies_into(&self, block: &Region, field: &FieldLayout) -> Vec<HaloCopy> {
        let mut copies = Vec::new();
        let mut segments_of_components = Vec::new();
        for (component, &travel) in field.travel.iter().enumerate() {
            if field.halo != [0; 3] {
                let segments =
                    [0, 1, 2].map(|axis| self.halo_segments(block, axis, field.halo[axis]));
                segments_of_components.push((component, segments));
                continue;
            }
            for route in routes(field, self.grid, travel) {
                if let Some(receivers) = route.receivers.intersect(block) {
                    let segments = [0, 1, 2]
                        .map(|axis| self.segments(&receivers, block, axis, route.travel[axis]));
                    segments_of_components.push((component, segments));
                }
            }
        }
        for (component, segments) in segments_of_components {
            for choice in Region::whole(segments.each_ref().map(Vec::len)).cells() {
                let chosen = [0, 1, 2].map(|axis| segments[axis][choice[axis]]);
                let patch = |start, offset| Patch {
                    block: self.block_of(start),
                    cells: Region {
                        start,
                        size: chosen.map(|segment| segment.length),
                    },
                    component,
                    offset,
                };
                if !chosen.iter().all(|segment| segment.is_local) {
                    copies.push(HaloCopy {
                        from: patch(chosen.map(|segment| segment.sender), [0; 3]),
                        to: patch(
                            chosen.map(|segment| segment.receiver),
                            chosen.map(|segment| segment.upstream),
                        ),
                    });
                }
            }
        }
        copies
    }

    /// The segments along `axis` for the block itself and for `depth` halo cells on either side.
    /// The nearest cells of the block count as the receivers of each halo segment.
    fn halo_segments(&self, block: &Region, axis: usize, depth: usize) -> Vec<Segment> {
        let start = block.start[axis];
        let size = block.size[axis];
        let mut segments = self.segments(block, block, axis, 0);
        for done in (0..depth).step_by(size) {
            let length = size.min(depth - done);
            segments.extend(self.segments(
                &block.slab(axis, start, length),
                block,
                axis,
                (done + length) as i32,
            ));
            segments.extend(self.segments(
                &block.slab(axis, start + size - length, length),
                block,
                axis,
                -((done + length) as i32),
            ));
        }
        segments
    }

    /// Divides `region` along `axis` into segments, for a component that moves by `travel`. A cell
    /// whose sender lies outside a non-periodic face is in no segment.
    fn segments(&self, region: &Region, block: &Region, axis: usize, travel: i32) -> Vec<Segment> {
        let extent = self.grid.size[axis] as i64;
        let mut segments = Vec::new();
        let mut receiver = region.start[axis];
        while receiver < region.end(axis) {
            let unwrapped = receiver as i64 - i64::from(travel);
            let sender = unwrapped.rem_euclid(extent) as usize;
            let length = (self.interfaces[axis][self.slab_of(axis, sender) + 1] - sender)
                .min(region.end(axis) - receiver);
            let is_inside = sender as i64 == unwrapped;
            if is_inside || self.periodic[axis] {
                let is_local = is_inside && (block.start[axis]..block.end(axis)).contains(&sender);
                segments.push(Segment {
                    receiver,
                    sender,
                    length,
                    upstream: -travel,
                    is_local,
                });
            }
            receiver += length;
        }
        segments
    }
}

#[cfg(test)]
mod tests {
    use super::super::Split;
    use super::*;
    use crate::case::Case;
    use crate::grid::{Storage, Streaming};

    #[test]
    fn only_the_populations_that_cross_a_face_are_sent() {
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
        for has_boundary_blocks in [false, true] {
            let split = Split {
                subdomains: [1, 1, 2],
                blocks: [1; 3],
                has_boundary_blocks,
            };
            let domain = Domain::new(case.level.size, [true; 3], [1; 3], &split, 1);
            let plan = domain.exchange_plan(&field);
            for layouts in [plan.outgoing, plan.incoming] {
                let sizes: Vec<_> = layouts
                    .iter()
                    .map(|layout| layout.allocate(&field).bytes.len())
                    .collect();
                // Five of the 19 links cross each of two faces.
                assert_eq!(sizes, [2 * 10 * 12 * 5 * 4]);
            }
        }
    }
}
