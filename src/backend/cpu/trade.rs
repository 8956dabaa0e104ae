//! The halos that go to other parts of the grid, and come from them.
#![expect(unsafe_code, reason = "copies through raw pointers")]

use super::memory::{Memory, Pointer};
use crate::comm::{Communicator, Message};
use crate::domain::{Patch, Shipment};
use crate::error::Result;
use crate::kernel::FieldId;

struct BoundPatch {
    /// By the parity of the step.
    first: [Pointer; 2],
    /// Along x these two count bytes.
    size: [usize; 3],
    pitch: [usize; 3],
}

/// One exchange of one field.
pub struct Trade {
    /// Outgoing and incoming; then by parcel.
    patches: [Vec<Vec<BoundPatch>>; 2],
    parcels: [Vec<Message>; 2],
}

impl Trade {
    pub fn new(memory: &Memory, field: FieldId) -> Self {
        let layout = &memory.fields[field];
        let bind = |patch: &Patch| {
            let [nx, ny, nz] = patch.cells.size;
            let bytes = layout.storage.bytes();
            BoundPatch {
                first: [0, 1].map(|steps| memory.first_of(patch, field, steps)),
                size: [nx * bytes, ny, nz],
                pitch: memory.domain.blocks[patch.block]
                    .pitch
                    .map(|values| values * bytes),
            }
        };
        let of_shipment = |shipment: &Shipment| shipment.patches.iter().map(bind).collect();
        let shipments = memory.domain.shipments(layout);
        Self {
            patches: shipments
                .each_ref()
                .map(|all| all.iter().map(of_shipment).collect()),
            parcels: shipments
                .map(|all| all.iter().map(|shipment| shipment.parcel(layout)).collect()),
        }
    }

    /// Calls `copy` with each row in the blocks, and its room in a parcel.
    fn rows(&mut self, way: usize, parity: usize, copy: impl Fn(*mut u8, &mut [u8])) {
        for (patches, parcel) in self.patches[way].iter().zip(&mut self.parcels[way]) {
            let mut next = 0;
            for BoundPatch {
                first,
                size: [length, rows, planes],
                pitch,
            } in patches
            {
                for offset in
                    (0..*planes).flat_map(|z| (0..*rows).map(move |y| y * pitch[1] + z * pitch[2]))
                {
                    copy(
                        first[parity].0.wrapping_add(offset),
                        &mut parcel.bytes[next..next + length],
                    );
                    next += length;
                }
            }
        }
    }

    /// Sends, calls `meanwhile`, and stores what has come.
    ///
    /// # Safety
    ///
    /// The memory must be alive, and no other thread may use it except during `meanwhile`.
    pub unsafe fn run(
        &mut self,
        comm: &Communicator,
        parity: usize,
        meanwhile: impl FnMut(),
    ) -> Result<()> {
        // SAFETY: the caller's promise. A patch lies within its block and the halo.
        self.rows(0, parity, |row, room| unsafe {
            row.copy_to_nonoverlapping(room.as_mut_ptr(), room.len())
        });
        let [outgoing, incoming] = &mut self.parcels;
        comm.exchange(outgoing, incoming, meanwhile)?;
        // SAFETY: as above.
        self.rows(1, parity, |row, room| unsafe {
            row.copy_from_nonoverlapping(room.as_ptr(), room.len())
        });
        Ok(())
    }
}
