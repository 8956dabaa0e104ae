//! The number format, the streaming pattern and the block decomposition of the populations.

/// The number format of the populations in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// Half precision in memory, single precision in arithmetic.
    F16,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

impl Storage {
    /// The value of `compute.storage`.
    pub fn name(self) -> &'static str {
        match self {
            Self::F16 => "f16",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }

    /// The size of one population.
    pub fn bytes(self) -> usize {
        match self {
            Self::F16 => 2,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The format that arithmetic is done in.
    pub(crate) fn arithmetic(self) -> Self {
        if self == Self::F16 { Self::F32 } else { self }
    }
}

/// How populations move between cells. Both patterns give the same result, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Streaming {
    /// Each step reads one copy of the populations and writes a second.
    PingPong,
    /// Each step overwrites what it reads, which halves the memory.
    InPlace,
}

impl Streaming {
    /// The value of `compute.streaming`.
    pub fn name(self) -> &'static str {
        match self {
            Self::PingPong => "ping-pong",
            Self::InPlace => "in-place",
        }
    }
}

/// The options of `[compute]`.
#[derive(Clone, Debug, PartialEq)]
pub struct ComputeOptions {
    /// The streaming pattern. `None` leaves the choice to the back end.
    pub streaming: Option<Streaming>,
    pub storage: Storage,
    /// The minimum number of blocks along each axis.
    pub blocks: [usize; 3],
}

impl ComputeOptions {
    pub const MAX_BLOCKS: usize = 4096;

    /// The minimum thickness of a block, in cells, for links of length `reach`. An outlet reads one
    /// cell inwards, and a wall fills as many layers as a link is long.
    pub fn min_block_thickness(reach: usize) -> usize {
        reach.max(2)
    }
}
