//! A pass that is compiled for this processor.
#![expect(unsafe_code, reason = "running a kernel follows raw pointers")]

use std::ops::Range;

use super::memory::Pointer;
use super::native::{self, Native};
use super::portable::Portable;
use crate::domain::FieldLayout;
use crate::error::Result;
use crate::grid::Storage;
use crate::kernel::{Instruction, Pass, Port};

/// The kind of code that the `cpu` back end generates. AVX2, AVX-512 and NEON give the same
/// bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum InstructionSet {
    /// An interpreter that applies each operation to a row of cells. It runs on any processor.
    Portable,
    /// 256-bit vectors, with FMA and F16C.
    Avx2,
    /// 512-bit vectors, with twice as many registers as AVX2.
    Avx512,
    /// The 128-bit vectors of 64-bit Arm, as in Apple silicon.
    Neon,
}

impl InstructionSet {
    /// The instruction sets that this processor supports, with the fastest one last.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c")
        {
            let wide = is_x86_feature_detected!("avx512f").then_some(Self::Avx512);
            return [Self::Portable, Self::Avx2]
                .into_iter()
                .chain(wide)
                .collect();
        }
        if cfg!(all(
            target_arch = "aarch64",
            target_endian = "little",
            target_feature = "neon"
        )) {
            return vec![Self::Portable, Self::Neon];
        }
        vec![Self::Portable]
    }

    /// Whether the system lets this process run code of this kind. A hardened system may forbid
    /// the executable memory that the JIT compiler needs.
    pub(crate) fn can_execute(self) -> bool {
        self == Self::Portable || native::is_allowed()
    }

    /// The set's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }
}

/// Memory with the size and the alignment of the widest vector.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct CacheLine(pub [f64; 8]);

// SAFETY: 64 bytes of floats with no padding, for which any bits are valid.
unsafe impl bytemuck::Zeroable for CacheLine {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for CacheLine {}

/// One thread's memory for intermediate values.
#[derive(Default)]
pub struct Scratch(Vec<CacheLine>);

impl Scratch {
    pub fn lines(&mut self, count: usize) -> &mut [CacheLine] {
        if self.0.len() < count {
            self.0.resize(count, CacheLine([0.0; 8]));
        }
        &mut self.0
    }
}

/// The constants and uniforms of a tape, in the order of the tape. Each value is repeated to fill a
/// cache line.
#[derive(Clone, Default)]
pub struct ConstantTable {
    pub lines: Vec<CacheLine>,
    uniforms: Vec<f64>,
    work: Vec<f64>,
}

/// The arguments of one call of a kernel.
pub struct KernelCall<'a> {
    pub ports: &'a [Pointer],
    pub table: &'a ConstantTable,
    /// The items to process. Columns are indexed by the item. Fields are indexed by the item too,
    /// unless `indices` is given.
    pub items: Range<usize>,
    /// The cell index of each item, for a pass over a list.
    pub indices: Option<&'a [u32]>,
}

/// The number formats of a kernel.
#[derive(Clone)]
pub struct Formats {
    pub real: Storage,
    pub ports: Vec<Storage>,
}

/// How a kernel finds the values of an item.
#[derive(Clone, Copy)]
pub enum Addressing<'a> {
    /// Items are cell indices.
    Range,
    /// Items are cell indices, and the kernel is always called with these pointers.
    #[cfg_attr(
        not(target_arch = "x86_64"),
        expect(dead_code, reason = "only x86 code holds addresses")
    )]
    Fixed(&'a [Pointer]),
    /// Items are positions in a list of cell indices. If `in_runs` is set, the indices ascend and
    /// form long runs of consecutive values.
    Listed { in_runs: bool },
}

enum Code {
    Native(Native),
    Portable(Portable),
}

pub struct Kernel {
    pub pass: Pass,
    pub formats: Formats,
    code: Code,
}

impl Kernel {
    pub fn new(
        pass: Pass,
        fields: &[FieldLayout],
        set: InstructionSet,
        addressing: Addressing<'_>,
    ) -> Result<Self> {
        let mut pass = pass.fused();
        // The kernels of one sweep share a table of constants, so they must order the tape alike.
        if !matches!(addressing, Addressing::Listed { .. }) {
            pass = pass.with_early_stores();
        }
        let real = fields[0].storage.arithmetic();
        let format = |port: &Port| match *port {
            Port::Field { field, .. } => fields[field].storage,
            _ => real,
        };
        let formats = Formats {
            real,
            ports: pass.ports.iter().map(format).collect(),
        };
        if let Some(native) = Native::compile(&pass, &formats, set, addressing)? {
            return Ok(Self {
                pass,
                formats,
                code: Code::Native(native),
            });
        }
        Ok(Self {
            code: Code::Portable(Portable::new(&pass)),
            pass,
            formats,
        })
    }

    pub fn table(&self, step: u64) -> ConstantTable {
        let mut table = ConstantTable::default();
        self.fill(&mut table, step);
        table
    }

    pub fn fill(&self, table: &mut ConstantTable, step: u64) {
        table.uniforms.clear();
        table
            .uniforms
            .extend(self.pass.uniforms(step, &mut table.work));
        let values = self
            .pass
            .tape
            .iter()
            .filter_map(|instruction| match *instruction {
                Instruction::Constant(value) => Some(value),
                Instruction::Uniform(index) => Some(table.uniforms[index]),
                _ => None,
            });
        table.lines.clear();
        table
            .lines
            .extend(values.map(|value| match self.formats.real {
                Storage::F64 => CacheLine([value; 8]),
                _ => bytemuck::cast([value as f32; 16]),
            }));
    }

    /// # Safety
    ///
    /// `call` must have this kernel's table, and must suit the [`Addressing`] that the kernel was
    /// compiled for. Each port must point to values of its format that are in bounds for every
    /// item. During the call, no other thread may write these values, or read the values that this
    /// kernel writes.
    pub unsafe fn run(&self, call: &KernelCall<'_>, scratch: &mut Scratch) {
        assert_eq!(call.ports.len(), self.pass.ports.len());
        // SAFETY: the caller meets the same requirements.
        unsafe {
            match &self.code {
                Code::Native(native) => native.run(call, scratch),
                Code::Portable(portable) => portable.run(&self.pass, &self.formats, call, scratch),
            }
        }
    }
}
