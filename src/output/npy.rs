//! NumPy arrays.

use std::io::{self, Write};

use npyz::{AutoSerialize, WriterBuilder};

use super::source::FieldSource;
use crate::grid::Storage;
use crate::physics::{Field, OutputField};

/// Writes `field` in the precision of the arithmetic. The mask of solid cells is written as bytes.
pub fn write(
    file: impl Write,
    field: OutputField,
    shape: &[usize],
    source: &mut FieldSource<'_>,
    storage: Storage,
) -> io::Result<()> {
    match (field.built_in(), storage) {
        (Some(Field::Solid), _) => write_as(file, field, shape, source, |value| value as u8),
        (_, Storage::F64) => write_as(file, field, shape, source, |value| value),
        _ => write_as(file, field, shape, source, |value| value as f32),
    }
}

fn write_as<T: AutoSerialize>(
    file: impl Write,
    field: OutputField,
    shape: &[usize],
    source: &mut FieldSource<'_>,
    convert: fn(f64) -> T,
) -> io::Result<()> {
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    let mut writer = npyz::WriteOptions::<T>::new()
        .default_dtype()
        .shape(&shape)
        .writer(file)
        .begin_nd()?;
    for piece in source.pieces() {
        writer.extend(
            source
                .take(field, piece)
                .map_err(io::Error::other)?
                .into_values()
                .into_iter()
                .map(convert),
        )?;
    }
    writer.finish()
}
