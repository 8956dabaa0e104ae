//! Reads the shapes that come from pictures and arrays, and decides which of their values are
//! solid.

use std::io::Cursor;
use std::sync::Arc;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Limits};

use super::Reader;
use super::shapes::PlacedShape;
use crate::array::npy;
use crate::case::files::NamedFile;
use crate::case::input::Entry;
use crate::error::Result;
use crate::geometry::{AXES, ShapeKind, Voxels};
use crate::physics::BodyWarning;
use crate::text::number;
use crate::{memory, text};

const MAX_IMAGE_BYTES: u64 = 1 << 30;
const MAX_IMAGE_SIDE: u32 = 32_768;
/// A picture is converted to grey in strips of this many rows, so that it is never in memory twice.
const STRIP_ROWS: u32 = 16;
/// The largest number of distinct values that a message lists.
const MAX_LISTED: usize = 8;

/// A shape from a picture or an array, with a warning if it is unclear which values are solid.
pub(super) struct Mask {
    pub shape: PlacedShape,
    pub warning: Option<BodyWarning>,
}

/// The values that are solid, as `solid` or `threshold` gives them.
enum SolidValues {
    Labels(Vec<f64>),
    Threshold(f64),
}

/// Statistics of the values in a file.
struct ValueStatistics {
    /// The first distinct values, up to one more than [`MAX_LISTED`].
    distinct: Vec<f64>,
    range: [f64; 2],
    last: Option<f64>,
    /// The number of pairs of consecutive values that are both not 0.
    pairs: usize,
    /// The number of those pairs whose two values differ.
    unequal_pairs: usize,
}

impl ValueStatistics {
    fn new() -> Self {
        Self {
            distinct: Vec::new(),
            range: [f64::INFINITY, f64::NEG_INFINITY],
            last: None,
            pairs: 0,
            unequal_pairs: 0,
        }
    }

    fn add(&mut self, value: f64) {
        let is_same = |other: f64| other == value || other.is_nan() && value.is_nan();
        let is_pair = value != 0.0 && self.last.is_some_and(|last| last != 0.0);
        self.pairs += usize::from(is_pair);
        if !self.last.is_some_and(is_same) {
            self.unequal_pairs += usize::from(is_pair);
            self.range = [self.range[0].min(value), self.range[1].max(value)];
            self.last = Some(value);
            if self.distinct.len() <= MAX_LISTED && !self.distinct.iter().copied().any(is_same) {
                self.distinct.push(value);
            }
        }
    }

    /// Describes the values for a message, for example as `the values 1, 2`.
    fn describe(&self) -> String {
        if self.distinct.len() > MAX_LISTED {
            return format!(
                "many values, from {} to {}",
                number(self.range[0]),
                number(self.range[1])
            );
        }
        let mut values = self.distinct.clone();
        values.sort_by(f64::total_cmp);
        format!(
            "the values {}",
            values
                .into_iter()
                .map(number)
                .collect::<Vec<_>>()
                .join(", ")
        )
    }

    /// A remedy that shows how to choose the solid values. `side` says which values a threshold
    /// makes solid.
    fn remedy(&self, side: &str) -> String {
        let [low, high] = self.range;
        let threshold = format!(
            "`threshold = {}` makes {side} solid",
            text::rounded(low.midpoint(high), 3)
        );
        if self.distinct.len() > MAX_LISTED {
            format!("say which are solid: {threshold}, and `invert = true` the others")
        } else {
            format!(
                "say which are solid: `solid = [{}]` lists them, or {threshold}",
                number(high)
            )
        }
    }
}

/// Counts the pixels that lie inside grey areas. The pixels on the anti-aliased edge of a drawing
/// are not counted.
struct GreyAreas {
    /// Whether each pixel of the row above is grey, and in a run of grey.
    above: Vec<bool>,
    run: usize,
    pixels: usize,
}

impl GreyAreas {
    fn add(&mut self, x: usize, grey_level: u32) {
        self.run = if (32..224).contains(&grey_level) {
            self.run + 1
        } else {
            0
        };
        let is_in_run = self.run >= 3;
        self.pixels += usize::from(is_in_run && self.above[x]);
        self.above[x] = is_in_run;
    }
}

impl Reader<'_> {
    /// Reads a picture, in which dark pixels are solid and a transparent background counts as
    /// white. In 3D the picture is extruded along z.
    pub(super) fn image(&self) -> Result<Mask> {
        let entry = self.table.require("file", "\"mask.png\"")?;
        let solid_values = self.solid_values()?;
        let file = self.files.read(&entry, MAX_IMAGE_BYTES)?;
        let picture = decode_png(&file)?;
        let width = picture.width() as usize;
        let height = picture.height() as usize;
        let mut voxels = self.empty_mask(&file, [width, height, 1])?;
        let is_16_bit = picture.color().bytes_per_pixel() > picture.color().channel_count();
        let mut statistics = ValueStatistics::new();
        let mut grey = GreyAreas {
            above: vec![false; width],
            run: 0,
            pixels: 0,
        };
        let mut solid_pixels = 0;
        for top in (0..picture.height()).step_by(STRIP_ROWS as usize) {
            let strip = picture.crop_imm(0, top, picture.width(), STRIP_ROWS);
            let pixels_16_bit = is_16_bit.then(|| strip.to_luma_alpha16());
            let pixels_16_bit = pixels_16_bit
                .as_ref()
                .map(|pixels| pixels.as_chunks::<2>().0);
            for (y, row) in strip
                .into_luma_alpha8()
                .as_chunks::<2>()
                .0
                .chunks(width)
                .enumerate()
            {
                for (x, &[light, opacity]) in row.iter().enumerate() {
                    let ink = u32::from(255 - light) * u32::from(opacity);
                    let grey_level = 255 - ink / 255;
                    let value = f64::from(pixels_16_bit.map_or(grey_level, |pixels| {
                        let [light, opacity] = pixels[y * width + x].map(u32::from);
                        65_535 - (65_535 - light) * opacity / 65_535
                    }));
                    let is_solid = match &solid_values {
                        Some(SolidValues::Labels(labels)) => labels.contains(&value),
                        Some(SolidValues::Threshold(threshold)) => value < *threshold,
                        None => 2 * ink > 255 * 255,
                    };
                    statistics.add(value);
                    grey.add(x, grey_level);
                    solid_pixels += usize::from(is_solid);
                    voxels.mark((height - 1 - top as usize - y) * width + x, is_solid);
                }
            }
        }
        let remedy = statistics.remedy("the darker ones");
        self.refuse_uniform(
            &file,
            solid_values.is_some(),
            &statistics,
            solid_pixels,
            width * height,
            &remedy,
        )?;
        let is_grey = solid_values.is_none()
            && statistics.distinct.len() > 2
            && 20 * grey.pixels > width * height;
        let warning = is_grey.then(|| BodyWarning {
            problem: format!(
                "has a picture with {}, of which those darker than half are taken as solid",
                statistics.describe()
            ),
            remedy,
        });
        Ok(Mask {
            shape: self.place_mask(&file, voxels, 2)?,
            warning,
        })
    }

    pub(super) fn voxels(&self) -> Result<Mask> {
        let entry = self.table.require("file", "\"rock.npy\"")?;
        let solid_values = self.solid_values()?;
        let file = self.files.read(&entry, npy::MAX_BYTES)?;
        let order = ["(nx)", "(ny, nx)", "(nz, ny, nx)"][self.dimensions - 1];
        let refuse = |problem: String| {
            file.refuse(
                problem,
                format!("save an array of shape {order} with numpy.save, with 0 for the fluid"),
            )
        };
        let unreadable = |cause| refuse(format!("cannot be read as NPY: {cause}"));
        let array = npy::Npy::open(&file.bytes).map_err(unreadable)?;
        if array.shape.len() != self.dimensions || array.shape.contains(&0) {
            return Err(refuse(format!("has the shape {:?}", array.shape)));
        }
        let counts = [0, 1, 2].map(|axis| {
            array
                .shape
                .iter()
                .rev()
                .nth(axis)
                .map_or(1, |&count| count as usize)
        });
        let mut voxels = self.empty_mask(&file, counts)?;
        let mut statistics = ValueStatistics::new();
        let mut solid_voxels = 0;
        for index in 0..array.count() {
            let value = array.get(index);
            let is_solid = match &solid_values {
                Some(SolidValues::Labels(labels)) => labels.contains(&value),
                Some(SolidValues::Threshold(threshold)) => value >= *threshold,
                None => value != 0.0,
            };
            statistics.add(value);
            solid_voxels += usize::from(is_solid);
            voxels.mark(index, is_solid);
        }
        let remedy = statistics.remedy("that value and all above it");
        self.refuse_uniform(
            &file,
            solid_values.is_some(),
            &statistics,
            solid_voxels,
            array.count(),
            &remedy,
        )?;
        let is_ambiguous = solid_values.is_none() && statistics.distinct.len() > 2;
        // Labels form patches, and may all be solid. The grey values of a scan change from one
        // voxel to the next.
        if is_ambiguous
            && statistics.distinct.len() > MAX_LISTED
            && 2 * statistics.unequal_pairs > statistics.pairs
        {
            return Err(file.refuse(
                format!(
                    "is not a mask of two values: it has {}",
                    statistics.describe()
                ),
                remedy,
            ));
        }
        let warning = is_ambiguous.then(|| BodyWarning {
            problem: format!(
                "has an array with {}, of which all but 0 are taken as solid",
                statistics.describe()
            ),
            remedy,
        });
        Ok(Mask {
            shape: self.place_mask(&file, voxels, self.dimensions)?,
            warning,
        })
    }

    fn solid_values(&self) -> Result<Option<SolidValues>> {
        self.table
            .at_most_one(["solid", "threshold"], "the values that are solid")?;
        let labels = self.table.optional("solid", |entry| {
            entry.items().iter().map(Entry::number).collect()
        })?;
        Ok(labels.map(SolidValues::Labels).or(self
            .table
            .optional("threshold", Entry::number)?
            .map(SolidValues::Threshold)))
    }

    /// Refuses a file that has several values, if all of its cells or none of them are solid.
    fn refuse_uniform(
        &self,
        file: &NamedFile<'_>,
        has_solid_values: bool,
        statistics: &ValueStatistics,
        solid: usize,
        all: usize,
        remedy: &str,
    ) -> Result<()> {
        if statistics.distinct.len() < 2 || (1..all).contains(&solid) {
            return Ok(());
        }
        let outcome = if solid == 0 { "none" } else { "all" };
        let reason = if has_solid_values {
            "the keys of this body"
        } else {
            "default"
        };
        Err(file.refuse(
            format!(
                "has {}, and by {reason} {outcome} of them are solid",
                statistics.describe()
            ),
            remedy,
        ))
    }

    fn empty_mask(&self, file: &NamedFile<'_>, counts: [usize; 3]) -> Result<Voxels> {
        Voxels::empty(counts).map_err(|shortage| {
            file.refuse(
                format!(
                    "is {} and {shortage}",
                    text::grid(&counts[..self.dimensions])
                ),
                memory::COARSER_FILE_REMEDY,
            )
        })
    }

    /// Places a mask that has `axes` axes in the body's box, or else over the whole domain.
    fn place_mask(
        &self,
        file: &NamedFile<'_>,
        mut voxels: Voxels,
        axes: usize,
    ) -> Result<PlacedShape> {
        let counts = voxels.counts;
        let stretch = |axis: usize| self.extent[axis] / counts[axis] as f64;
        let (center, size) = match self.bounding_box()? {
            Some(given) => given,
            None if (1..axes).all(|axis| (stretch(axis) / stretch(0) - 1.0).abs() < 0.02) => {
                (self.extent / 2.0, self.extent)
            }
            None => {
                let domain = self.extent.to_array().map(|cells| cells as usize);
                return Err(file.refuse(
                    format!(
                        "is {} along {}, and the domain is {}",
                        text::grid(&counts[..axes]),
                        AXES[..axes].join(", "),
                        text::grid(&domain[..axes])
                    ),
                    "give it the domain's proportions (x is the last axis of an array), or place \
                     it with `min` and `max`",
                ));
            }
        };
        voxels.size = size;
        Ok(PlacedShape::centered(
            ShapeKind::Voxels(Arc::new(voxels)),
            center,
        ))
    }
}

fn decode_png(file: &NamedFile<'_>) -> Result<DynamicImage> {
    let remedy =
        format!("save it as PNG, with at most {MAX_IMAGE_SIDE} pixels a side and 1 GiB unpacked");
    let unreadable = |cause| file.refuse(format!("cannot be read as PNG: {cause}"), &remedy);
    let mut limits = Limits::no_limits();
    limits.max_image_width = Some(MAX_IMAGE_SIDE);
    limits.max_image_height = Some(MAX_IMAGE_SIDE);
    limits.max_alloc = Some(MAX_IMAGE_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(&file.bytes[..]), ImageFormat::Png);
    reader.limits(limits.clone());
    let decoder = reader.into_decoder().map_err(unreadable)?;
    limits.reserve(decoder.total_bytes()).map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    memory::require(decoder.total_bytes() as usize).map_err(|shortage| {
        file.refuse(
            format!("is {width} x {height} and {shortage}"),
            memory::COARSER_FILE_REMEDY,
        )
    })?;
    DynamicImage::from_decoder(decoder).map_err(unreadable)
}
