//! Reads plain NumPy arrays.

use std::io;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::Bytes;

pub(crate) const MAX_BYTES: u64 = 16 << 30;
/// NumPy itself refuses a longer header.
const MAX_HEADER_BYTES: u32 = 10_000;
/// A header is nested only for structured types, and the parser becomes very slow on deep nesting.
const MAX_BRACKETS: usize = 6;
/// This limit keeps the product of a shape from overflowing.
const MAX_VALUES: f64 = 1e15;

/// An array in an NPY file. Its values are decoded on demand.
#[derive(Clone, Debug)]
pub struct Npy {
    pub shape: Vec<u64>,
    bytes: Bytes,
    /// The offset of the first value in `bytes`.
    start: usize,
    /// The stride of each axis, or `None` if the file is in C order.
    strides: Option<Vec<u64>>,
    /// The number of bytes of one value.
    size: usize,
    is_big_endian: bool,
    /// Converts the bits of a value to a number.
    decode: fn(u64) -> f64,
}

/// Parses the header, and returns it with the bytes that follow it.
fn header(mut bytes: &[u8]) -> io::Result<(NpyHeader, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(b"\x93NUMPY") {
        // Two bytes of version come first. The length of the header has 16 bits in version 1, and
        // 32 bits in later versions.
        Some(&[1, _, a, b, ref rest @ ..]) => (u16::from_le_bytes([a, b]).into(), rest),
        Some(&[_, _, a, b, c, d, ref rest @ ..]) => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return Err(io::Error::other("it does not start like one")),
    };
    let header = &rest[..rest.len().min(length.min(MAX_HEADER_BYTES) as usize)];
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let numbers = header
        .split(|byte| !byte.is_ascii_digit())
        .filter_map(|digits| str::from_utf8(digits).ok()?.parse::<f64>().ok());
    if length > MAX_HEADER_BYTES
        || brackets > MAX_BRACKETS
        || numbers.map(|number| number.max(1.0)).product::<f64>() > MAX_VALUES
    {
        return Err(io::Error::other("its header is not that of a plain array"));
    }
    Ok((NpyHeader::from_reader(&mut bytes)?, bytes))
}

impl Npy {
    pub fn open(bytes: &Bytes) -> io::Result<Self> {
        let (header, values) = header(bytes)?;
        let kind = header.dtype();
        let unknown = || {
            io::Error::other(format!(
                "its type is {}, not bool, an integer, float32 or float64",
                kind.descr()
            ))
        };
        let DType::Plain(number) = &kind else {
            return Err(unknown());
        };
        let decode: fn(u64) -> f64 = match (number.type_char(), number.size_field()) {
            (TypeChar::Float, 8) => f64::from_bits,
            (TypeChar::Float, 4) => |bits| f32::from_bits(bits as u32).into(),
            (TypeChar::Int, 8) => |bits| bits as i64 as f64,
            (TypeChar::Int, 4) => |bits| (bits as i32).into(),
            (TypeChar::Int, 2) => |bits| (bits as i16).into(),
            (TypeChar::Int, 1) => |bits| (bits as i8).into(),
            (TypeChar::Uint, 1 | 2 | 4 | 8) | (TypeChar::Bool, 1) => |bits| bits as f64,
            _ => return Err(unknown()),
        };
        if header.len() * number.size_field() > values.len() as u64 {
            return Err(io::Error::other("it is cut short"));
        }
        Ok(Self {
            shape: header.shape().to_vec(),
            bytes: bytes.clone(),
            start: bytes.len() - values.len(),
            strides: (header.order() != Order::C).then(|| header.strides().to_vec()),
            size: number.size_field() as usize,
            is_big_endian: number.endianness() == Endianness::Big,
            decode,
        })
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product::<u64>() as usize
    }

    /// The value at `index` in C order, for any type and order of the file.
    pub fn get(&self, index: usize) -> f64 {
        let mut rest = index as u64;
        let along = |(&length, &stride): (&u64, &u64)| {
            let position = rest % length;
            rest /= length;
            position * stride
        };
        let position_in_file = self.strides.as_ref().map_or(index, |strides| {
            self.shape.iter().zip(strides).rev().map(along).sum::<u64>() as usize
        });
        let bytes = self.bytes[self.start + position_in_file * self.size..][..self.size].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.decode)(if self.is_big_endian {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        })
    }
}
