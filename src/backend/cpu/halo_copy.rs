//! Halo copies between the blocks of one subdomain, and across its periodic faces.
#![expect(unsafe_code, reason = "copies through raw pointers")]

use super::memory::{Memory, Pointer};
use crate::domain::{HaloCopy, Patch};
use crate::geometry::Region;
use crate::grid::Storage;
use crate::kernel::FieldId;

pub struct BoundCopy {
    pub receivers: Region,
    storage: Storage,
    from: BoundPatch,
    to: BoundPatch,
}

/// A box of values in memory.
pub struct BoundPatch {
    /// The first value, by the parity of the step.
    pub first: [Pointer; 2],
    /// The pitch of the block, in values.
    pub pitch: [usize; 3],
}

impl BoundPatch {
    pub fn new(patch: &Patch, memory: &Memory, field: FieldId) -> Self {
        Self {
            first: [0, 1].map(|steps| memory.first_of(patch, field, steps)),
            pitch: memory.domain.blocks[patch.block].pitch,
        }
    }
}

impl BoundCopy {
    pub fn new(copy: &HaloCopy, memory: &Memory, field: FieldId) -> Self {
        Self {
            receivers: copy.to.cells,
            storage: memory.fields[field].storage,
            from: BoundPatch::new(&copy.from, memory, field),
            to: BoundPatch::new(&copy.to, memory, field),
        }
    }

    /// Copies the values for whole rows of the receivers. `skip` is the number of rows and of
    /// planes to skip, and `count` is the number of rows and of planes to copy.
    ///
    /// # Safety
    ///
    /// The rows must lie among the receivers. No other thread may write the values that are read,
    /// or use the values that are written.
    pub unsafe fn run(&self, parity: usize, skip: [u32; 2], count: [u32; 2]) {
        // SAFETY: the caller guarantees exclusive access, and the type has the size of the stored
        // values.
        unsafe {
            match self.storage {
                Storage::F16 => self.copy::<u16>(parity, skip, count),
                Storage::F32 => self.copy::<u32>(parity, skip, count),
                Storage::F64 => self.copy::<u64>(parity, skip, count),
            }
        }
    }

    unsafe fn copy<T>(&self, parity: usize, skip: [u32; 2], count: [u32; 2]) {
        let length = self.receivers.size[0];
        let from_pitch = self.from.pitch;
        let to_pitch = self.to.pitch;
        for z in skip[1]..skip[1] + count[1] {
            let first = |origin: Pointer, pitch: [usize; 3]| {
                origin
                    .0
                    .cast::<T>()
                    .wrapping_add(skip[0] as usize * pitch[1] + z as usize * pitch[2])
            };
            let mut from = first(self.from.first[parity], from_pitch);
            let mut to = first(self.to.first[parity], to_pitch);
            for _ in 0..count[0] {
                // SAFETY: both rows lie in their blocks. The source holds values from real cells
                // and the destination holds values from halo cells, so the rows do not overlap.
                unsafe {
                    if length == 1 {
                        to.write(from.read())
                    } else {
                        to.copy_from_nonoverlapping(from, length)
                    }
                }
                from = from.wrapping_add(from_pitch[1]);
                to = to.wrapping_add(to_pitch[1]);
            }
        }
    }
}
