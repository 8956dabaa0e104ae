//! Halo copies in memory.
#![expect(unsafe_code, reason = "copies through raw pointers")]

use super::memory::{Memory, Pointer};
use crate::domain::HaloCopy;
use crate::geometry::Region;
use crate::grid::Storage;
use crate::kernel::FieldId;

pub struct BoundCopy {
    pub receivers: Region,
    storage: Storage,
    /// Of the block that is read, and of the one that is written.
    pitches: [[usize; 3]; 2],
    /// By the parity of the step: where the first value is read and written.
    ends: [[Pointer; 2]; 2],
}

impl BoundCopy {
    pub fn new(copy: &HaloCopy, memory: &Memory, field: FieldId) -> Self {
        let layout = &memory.fields[field];
        let patches = [&copy.from, &copy.to];
        let ends = [0, 1].map(|steps| patches.map(|patch| memory.first_of(patch, field, steps)));
        let pitches = patches.map(|patch| memory.domain.blocks[patch.block].pitch);
        Self {
            receivers: copy.to.cells,
            storage: layout.storage,
            pitches,
            ends,
        }
    }

    /// Copies for whole rows of the receivers: `count` rows and planes, after skipping `skip` of each.
    ///
    /// # Safety
    ///
    /// Those must be among the receivers, and no other thread may be writing what they read or using what they write.
    pub unsafe fn run(&self, parity: usize, skip: [u32; 2], count: [u32; 2]) {
        // SAFETY: the caller's promise, for values of this size.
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
        let [from_pitch, to_pitch] = self.pitches;
        for z in skip[1]..skip[1] + count[1] {
            let first = |end: Pointer, pitch: [usize; 3]| {
                end.0
                    .cast::<T>()
                    .wrapping_add(skip[0] as usize * pitch[1] + z as usize * pitch[2])
            };
            let mut from = first(self.ends[parity][0], from_pitch);
            let mut to = first(self.ends[parity][1], to_pitch);
            for _ in 0..count[0] {
                // SAFETY: both rows lie in their blocks. One holds what real cells sent and the other
                // what halo cells sent, so they do not overlap.
                unsafe {
                    if length == 1 {
                        to.write(from.read())
                    } else {
                        to.copy_from_nonoverlapping(from, length)
                    }
                }
                (from, to) = (
                    from.wrapping_add(from_pitch[1]),
                    to.wrapping_add(to_pitch[1]),
                );
            }
        }
    }
}
