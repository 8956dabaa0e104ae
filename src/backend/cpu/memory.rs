//! The arrays that kernels work on, and pointers into them.
#![expect(
    unsafe_code,
    reason = "kernels on several threads address these arrays through raw pointers"
)]

use std::time::Instant;

use memmap2::MmapMut;
use rayon::prelude::*;

use crate::domain::{Address, Domain, FieldLayout, Patch, position_of};
use crate::error::{Error, Result};
use crate::grid::Storage;
use crate::kernel::{FieldId, Port};

/// The address that the value with index 0 would have. This address may lie outside the array, so
/// arithmetic on it wraps.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Pointer(pub *mut u8);

// SAFETY: holding an address is harmless. Each function that dereferences one is unsafe, and states
// its requirements.
unsafe impl Send for Pointer {}
// SAFETY: as above.
unsafe impl Sync for Pointer {}

impl Pointer {
    pub fn shifted(self, values: isize, storage: Storage) -> Self {
        Self(self.0.wrapping_offset(values * storage.bytes() as isize))
    }
}

/// Allocates zeroed, page-aligned memory, in huge pages if the system has them.
fn allocate(bytes: usize) -> Result<MmapMut> {
    let map = MmapMut::map_anon(bytes).map_err(|cause| {
        Error::device(
            format!(
                "out of memory allocating {}: {cause}",
                crate::text::bytes(bytes as u64)
            ),
            "use a coarser grid",
        )
    })?;
    // A failure is harmless: without huge pages the run is slower, but gives the same results.
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

/// Every copy of every field in every block.
pub struct Memory {
    pub domain: Domain,
    pub fields: Vec<FieldLayout>,
    /// The start of each array, by block, field and copy.
    starts: Vec<Vec<Vec<Pointer>>>,
    _owners: Vec<MmapMut>,
}

impl Memory {
    pub fn allocate(domain: Domain, fields: Vec<FieldLayout>) -> Result<Self> {
        let mut owners = Vec::new();
        let mut starts = vec![vec![Vec::new(); fields.len()]; domain.blocks.len()];
        for (block, starts) in domain.blocks.iter().zip(&mut starts) {
            for (field, starts) in fields.iter().zip(starts) {
                let bytes = field.bytes(block);
                let mut map = allocate(bytes * field.copies())?;
                starts.extend(
                    (0..field.copies())
                        .map(|copy| Pointer(map.as_mut_ptr().wrapping_add(copy * bytes))),
                );
                owners.push(map);
            }
        }
        Ok(Self {
            domain,
            fields,
            starts,
            _owners: owners,
        })
    }

    pub fn pointer(&self, block: usize, field: FieldId, address: Address) -> Pointer {
        self.starts[block][position_of(&self.fields, field)][address.copy]
            .shifted(address.shift, self.fields[field].storage)
    }

    /// The first value of `patch`, in the step that follows `steps` finished steps.
    pub fn first_of(&self, patch: &Patch, field: FieldId, steps: u64) -> Pointer {
        self.pointer(
            patch.block,
            field,
            patch.address(&self.domain, &self.fields[field], steps),
        )
    }

    /// A pointer for each of `ports` once `steps` steps are finished. `column` supplies the
    /// pointers of the input and output columns.
    pub fn bind(
        &self,
        ports: &[Port],
        block: usize,
        steps: u64,
        mut column: impl FnMut(Port) -> Pointer,
    ) -> Vec<Pointer> {
        let pointer = |&port: &Port| match port {
            Port::Field {
                field,
                level,
                component,
                offset,
            } => {
                let address = self.fields[field].address(
                    &self.domain.blocks[block],
                    steps,
                    level,
                    component,
                    offset,
                );
                self.pointer(block, field, address)
            }
            _ => column(port),
        };
        ports.iter().map(pointer).collect()
    }
}

/// Columns of f32 or f64 that pass between the host and a kernel.
pub struct Columns {
    words: Vec<f64>,
    real: Storage,
    length: usize,
}

impl Columns {
    pub fn new(real: Storage, count: usize, length: usize) -> Self {
        Self {
            words: vec![0.0; (count * length * real.bytes()).div_ceil(8)],
            real,
            length,
        }
    }

    pub fn pointer(&mut self, column: usize) -> Pointer {
        Pointer(self.words.as_mut_ptr().cast()).shifted((column * self.length) as isize, self.real)
    }

    /// All columns as one slice. `T` must be the type of their values.
    pub fn values<T: bytemuck::Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&self.words)
    }

    pub fn get(&self, column: usize, item: usize) -> f64 {
        match self.real {
            Storage::F64 => self.words[column * self.length + item],
            _ => self.values::<f32>()[column * self.length + item].into(),
        }
    }

    pub fn set(&mut self, column: usize, item: usize, value: f64) {
        match self.real {
            Storage::F64 => self.words[column * self.length + item] = value,
            _ => {
                bytemuck::cast_slice_mut(&mut self.words)[column * self.length + item] =
                    value as f32
            }
        }
    }
}

/// Measures the memory bandwidth: the bytes read plus the bytes written per second, in the fastest
/// of a few copies of a large array.
pub fn copy_bandwidth(threads: usize) -> Result<f64> {
    const BYTES: usize = 512 << 20;
    let mut from = allocate(BYTES)?;
    let mut to = allocate(BYTES)?;
    let chunk_bytes = BYTES.div_ceil(threads);
    Ok(super::thread_pool(threads)?.install(|| {
        from.par_chunks_mut(chunk_bytes)
            .for_each(|chunk| chunk.fill(1));
        let rates = (0..6).map(|_| {
            let start = Instant::now();
            to.par_chunks_mut(chunk_bytes)
                .zip(from.par_chunks(chunk_bytes))
                .for_each(|(to, from)| to.copy_from_slice(from));
            std::hint::black_box(&mut to);
            2.0 * BYTES as f64 / start.elapsed().as_secs_f64()
        });
        rates.fold(0.0, f64::max)
    }))
}
