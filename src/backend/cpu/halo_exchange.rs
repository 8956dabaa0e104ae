//! The halo exchange with other ranks.
#![expect(unsafe_code, reason = "copies through raw pointers")]

use super::halo_copy::BoundPatch;
use super::memory::Memory;
use crate::comm::{Communicator, Message};
use crate::domain::{MessageLayout, Patch};
use crate::error::Result;
use crate::kernel::FieldId;

/// The messages that a rank sends, or the messages that it receives.
struct Buffers {
    messages: Vec<Message>,
    /// For each message, its patches and their sizes in cells.
    patches: Vec<Vec<(BoundPatch, [usize; 3])>>,
    bytes_per_value: usize,
}

impl Buffers {
    fn new(layouts: &[MessageLayout], memory: &Memory, field: FieldId) -> Self {
        let field_layout = &memory.fields[field];
        let bind = |patch: &Patch| (BoundPatch::new(patch, memory, field), patch.cells.size);
        Self {
            messages: layouts
                .iter()
                .map(|layout| layout.allocate(field_layout))
                .collect(),
            patches: layouts
                .iter()
                .map(|layout| layout.patches.iter().map(bind).collect())
                .collect(),
            bytes_per_value: field_layout.storage.bytes(),
        }
    }

    /// Calls `copy` for each row, with its address in the block and its bytes in the message.
    fn for_each_row(&mut self, parity: usize, copy: impl Fn(*mut u8, &mut [u8])) {
        for (patches, message) in self.patches.iter().zip(&mut self.messages) {
            let mut next = 0;
            for (patch, [nx, ny, nz]) in patches {
                let row_bytes = nx * self.bytes_per_value;
                for z in 0..*nz {
                    for y in 0..*ny {
                        let offset =
                            (y * patch.pitch[1] + z * patch.pitch[2]) * self.bytes_per_value;
                        let row = patch.first[parity].0.wrapping_add(offset);
                        copy(row, &mut message.bytes[next..next + row_bytes]);
                        next += row_bytes;
                    }
                }
            }
        }
    }
}

/// One halo exchange of one field.
pub struct HaloExchange {
    outgoing: Buffers,
    incoming: Buffers,
}

impl HaloExchange {
    pub fn new(memory: &Memory, field: FieldId) -> Self {
        let plan = memory.domain.exchange_plan(&memory.fields[field]);
        Self {
            outgoing: Buffers::new(&plan.outgoing, memory, field),
            incoming: Buffers::new(&plan.incoming, memory, field),
        }
    }

    /// Packs and sends the outgoing messages, calls `overlapped_work`, and unpacks the incoming
    /// messages.
    ///
    /// # Safety
    ///
    /// The memory must be alive, and no other thread may use it except during `overlapped_work`.
    pub unsafe fn run(
        &mut self,
        comm: &Communicator,
        parity: usize,
        overlapped_work: impl FnMut(),
    ) -> Result<()> {
        self.outgoing.for_each_row(parity, |row, packed| {
            // SAFETY: the caller guarantees exclusive access, and a patch lies within its block and
            // the halo.
            unsafe { row.copy_to_nonoverlapping(packed.as_mut_ptr(), packed.len()) }
        });
        comm.exchange(
            &self.outgoing.messages,
            &mut self.incoming.messages,
            overlapped_work,
        )?;
        self.incoming.for_each_row(parity, |row, packed| {
            // SAFETY: as above.
            unsafe { row.copy_from_nonoverlapping(packed.as_ptr(), packed.len()) }
        });
        Ok(())
    }
}
