//! A pass made ready to run on this processor.
#![expect(unsafe_code, reason = "running a kernel follows raw pointers")]

use std::ops::Range;

use super::memory::Pointer;
use super::portable::Portable;
use crate::domain::FieldLayout;
use crate::error::Result;
use crate::grid::Storage;
use crate::kernel::{Instruction, Pass, Port};

#[cfg(target_arch = "x86_64")]
use super::native::Native;

/// The kind of code that the `cpu` back end generates. The two vector sets give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum InstructionSet {
    /// An evaluator that applies each operation to a row of cells. It runs on any processor.
    Portable,
    /// 256-bit vectors, with FMA and F16C.
    Avx2,
    /// 512-bit vectors, and twice the registers.
    Avx512,
}

impl InstructionSet {
    /// The sets that this processor runs, the fastest last.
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
        vec![Self::Portable]
    }

    /// The set's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// Room for the widest vector, aligned for it.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Line(pub [f64; 8]);

// SAFETY: 64 bytes of floats with no padding, for which any bits are valid.
unsafe impl bytemuck::Zeroable for Line {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Line {}

/// One thread's room for intermediate values.
#[derive(Default)]
pub struct Scratch(Vec<Line>);

impl Scratch {
    pub fn lines(&mut self, count: usize) -> &mut [Line] {
        if self.0.len() < count {
            self.0.resize(count, Line([0.0; 8]));
        }
        &mut self.0
    }
}

/// The constants and uniforms of a tape, in its order, each repeated to fill a line.
#[derive(Clone, Default)]
pub struct Table {
    pub lines: Vec<Line>,
    uniforms: Vec<f64>,
    work: Vec<f64>,
}

/// What a kernel runs on.
pub struct KernelCall<'a> {
    pub ports: &'a [Pointer],
    pub table: &'a Table,
    /// Columns are indexed by item. So are fields, unless there is a list of `places`.
    pub items: Range<usize>,
    pub places: Option<&'a [u32]>,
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
    /// Items are places.
    Range,
    /// The same, and these are the only pointers that it will be given.
    #[cfg_attr(
        not(target_arch = "x86_64"),
        expect(dead_code, reason = "only native code holds addresses")
    )]
    Fixed(&'a [Pointer]),
    /// Items index a list of places. `in_runs`, they ascend, and many follow each other.
    #[cfg_attr(
        not(target_arch = "x86_64"),
        expect(dead_code, reason = "only native code tells them apart")
    )]
    Listed { in_runs: bool },
}

enum Code {
    #[cfg(target_arch = "x86_64")]
    Native(Native),
    Portable(Portable),
}

pub struct Kernel {
    pub pass: Pass,
    pub formats: Formats,
    code: Code,
}

impl Kernel {
    #[cfg_attr(
        not(target_arch = "x86_64"),
        expect(unused_variables, reason = "only native code has variants")
    )]
    pub fn new(
        pass: Pass,
        fields: &[FieldLayout],
        set: InstructionSet,
        addressing: Addressing<'_>,
    ) -> Result<Self> {
        let pass = pass.fused();
        let real = fields[0].storage.arithmetic();
        let format = |port: &Port| match *port {
            Port::Field { field, .. } => fields[field].storage,
            _ => real,
        };
        let formats = Formats {
            real,
            ports: pass.ports.iter().map(format).collect(),
        };
        #[cfg(target_arch = "x86_64")]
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

    pub fn table(&self, step: u64) -> Table {
        let mut table = Table::default();
        self.fill(&mut table, step);
        table
    }

    pub fn fill(&self, table: &mut Table, step: u64) {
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
                Storage::F64 => Line([value; 8]),
                _ => bytemuck::cast([value as f32; 16]),
            }));
    }

    /// # Safety
    ///
    /// `work` must have this kernel's table, and suit the [`Addressing`] that it was made for.
    /// Each port must point to values of its format that are in bounds for every item, and
    /// that no other thread writes meanwhile, or reads if this kernel writes them.
    pub unsafe fn run(&self, work: &KernelCall<'_>, scratch: &mut Scratch) {
        assert_eq!(work.ports.len(), self.pass.ports.len());
        // SAFETY: the caller's promise.
        unsafe {
            match &self.code {
                #[cfg(target_arch = "x86_64")]
                Code::Native(native) => native.run(work, scratch),
                Code::Portable(portable) => portable.run(&self.pass, &self.formats, work, scratch),
            }
        }
    }
}
