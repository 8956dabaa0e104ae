//! VTK image data and rectilinear grids, and the collection file that makes a time series of them.
//!
//! The values are point data at the cell centres, which the contour and streamline filters of
//! ParaView use directly.

use std::io::{self, Seek, SeekFrom, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::source::FieldSource;
use crate::case::{Case, Dimension, Format, Output};
use crate::geometry::Region;
use crate::grid::{Storage, Units};
use crate::physics::{Field, OutputField};
use crate::text::escape_markup;

const BLOCK_BYTES: usize = 1 << 20;

/// The description of a VTK file, without the values of the fields.
pub struct Grid {
    dimensions: usize,
    units: Units,
    is_rectilinear: bool,
    time: f64,
    is_double: bool,
    /// The name and the unit of length, of time, and of each field.
    unit_labels: Vec<(&'static str, String)>,
}

impl Grid {
    pub fn new(case: &Case, storage: Storage, time: f64, output: &Output) -> Self {
        let named = [("length", Dimension::LENGTH), ("time", Dimension::TIME)]
            .into_iter()
            .chain(
                output
                    .fields
                    .iter()
                    .map(|&field| (field.name(), Dimension::of(field))),
            );
        let unit_labels = named
            .map(|(name, dimension)| (name, case.labels.unit(dimension)))
            .collect();
        Self {
            dimensions: case.dimensions(),
            units: case.level.units,
            is_rectilinear: output.format == Format::Vtr,
            time,
            is_double: storage == Storage::F64,
            unit_labels,
        }
    }

    pub fn write(
        &self,
        mut file: impl Write + Seek,
        region: Region,
        fields: &[OutputField],
        source: &mut FieldSource<'_>,
    ) -> io::Result<()> {
        let joined = |of_axis: &dyn Fn(usize) -> String| [0, 1, 2].map(of_axis).join(" ");
        let extent = joined(&|axis| format!("0 {}", region.size[axis] - 1));
        let center = |axis: usize, index: usize| {
            format!(
                "{:?}",
                if axis < self.dimensions {
                    self.units.position(axis, index as f64 + 0.5)
                } else {
                    0.0
                }
            )
        };
        let origin = joined(&|axis| center(axis, region.start[axis]));
        let spacing = joined(&|axis| format!("{:?}", self.units.position(axis, 1.0)));
        let (kind, geometry) = if self.is_rectilinear {
            ("RectilinearGrid", String::new())
        } else {
            (
                "ImageData",
                format!(r#" Origin="{origin}" Spacing="{spacing}""#),
            )
        };
        writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            file,
            "<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" \
             header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">"
        )?;
        writeln!(file, r#"<{kind} WholeExtent="{extent}"{geometry}>"#)?;
        writeln!(file, "<FieldData>")?;
        writeln!(
            file,
            "<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" \
             format=\"ascii\">{:?}</DataArray>",
            self.time
        )?;
        for (name, unit) in &self.unit_labels {
            // VTK writes a string as its byte values, followed by a zero.
            let bytes: String = unit.bytes().map(|byte| format!("{byte} ")).collect();
            writeln!(
                file,
                "<Array type=\"String\" Name=\"{name}_unit\" NumberOfTuples=\"1\" \
                 format=\"ascii\">{bytes}0</Array>"
            )?;
        }
        writeln!(
            file,
            "</FieldData>\n<Piece Extent=\"{extent}\">\n<PointData>"
        )?;
        for &field in fields {
            self.write_array(&mut file, field, region.volume(), source)?;
        }
        writeln!(file, "</PointData>")?;
        if self.is_rectilinear {
            let along = |axis: usize| {
                let centers: Vec<_> = (region.start[axis]..region.end(axis))
                    .map(|index| center(axis, index))
                    .collect();
                format!(
                    "<DataArray type=\"Float64\" format=\"ascii\">{}</DataArray>\n",
                    centers.join(" ")
                )
            };
            writeln!(
                file,
                "<Coordinates>\n{}</Coordinates>",
                [0, 1, 2].map(along).concat()
            )?;
        }
        writeln!(file, "</Piece>\n</{kind}>\n</VTKFile>")
    }

    /// For each component in the file, the index of the component of `field` that it holds, or
    /// `None` for zeros. The vectors and tensors of VTK are always 3D.
    fn layout(&self, field: OutputField) -> Vec<Option<usize>> {
        let own = field.component_names(self.dimensions);
        if own.is_empty() {
            vec![Some(0)]
        } else {
            field
                .component_names(3)
                .iter()
                .map(|name| own.iter().position(|own| own == name))
                .collect()
        }
    }

    fn write_array(
        &self,
        mut file: impl Write + Seek,
        field: OutputField,
        cells: usize,
        source: &mut FieldSource<'_>,
    ) -> io::Result<()> {
        let layout = self.layout(field);
        let name = field.name();
        let (kind, size, append): (_, usize, fn(&mut Vec<u8>, f64)) =
            match (field.built_in(), self.is_double) {
                (Some(Field::Solid), _) => ("UInt8", 1, |bytes, value| bytes.push(value as u8)),
                (_, true) => ("Float64", 8, |bytes, value| {
                    bytes.extend(value.to_le_bytes())
                }),
                (_, false) => ("Float32", 4, |bytes, value| {
                    bytes.extend((value as f32).to_le_bytes())
                }),
            };
        // Base64 takes a third more than raw bytes, and keeps the file readable as XML.
        writeln!(
            file,
            r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{}" format="binary">"#,
            layout.len()
        )?;
        let total = cells * layout.len() * size;
        let start = file.stream_position()?;
        let mut header = vec![
            total.div_ceil(BLOCK_BYTES),
            BLOCK_BYTES,
            total % BLOCK_BYTES,
        ];
        let encoded = |header: &[usize]| {
            STANDARD.encode(
                header
                    .iter()
                    .flat_map(|&size| (size as u64).to_le_bytes())
                    .collect::<Vec<_>>(),
            )
        };
        // The size of each block is filled in when it is known.
        file.write_all(encoded(&vec![0; 3 + header[0]]).as_bytes())?;

        let mut text = EncoderWriter::new(&mut file, &STANDARD);
        let mut bytes = Vec::new();
        let pieces = source.pieces();
        for (index, &piece) in pieces.iter().enumerate() {
            let data = source.take(field, piece).map_err(io::Error::other)?;
            for cell in data.values().chunks(data.components()) {
                for index in layout.iter() {
                    append(&mut bytes, index.map_or(0.0, |index| cell[index]));
                }
            }
            let ready = if index + 1 == pieces.len() {
                bytes.len()
            } else {
                bytes.len() / BLOCK_BYTES * BLOCK_BYTES
            };
            for block in bytes[..ready].chunks(BLOCK_BYTES) {
                let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
                let packed = encoder.write_all(block).and_then(|()| encoder.finish())?;
                header.push(packed.len());
                text.write_all(&packed)?;
            }
            bytes.drain(..ready);
        }
        let file = text.finish()?;
        file.seek(SeekFrom::Start(start))?;
        file.write_all(encoded(&header).as_bytes())?;
        file.seek(SeekFrom::End(0))?;
        writeln!(file, "\n</DataArray>")
    }
}

/// Writes a `.pvd` collection. `series` has the step and the name of each file.
pub fn write_collection(mut file: impl Write, series: &[(u64, String)], dt: f64) -> io::Result<()> {
    writeln!(
        file,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>"
    )?;
    for (step, name) in series {
        let time = crate::text::rounded(*step as f64 * dt, 15);
        writeln!(
            file,
            r#"<DataSet timestep="{time}" part="0" file="{}"/>"#,
            escape_markup(name)
        )?;
    }
    writeln!(file, "</Collection>\n</VTKFile>")
}
