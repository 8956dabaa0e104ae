//! `[[output]]`: which fields are written, how and when.

use super::input::{Entry, Table, are_same_name, is_windows_device};
use crate::error::Result;
use crate::geometry::{AXES, Region};
use crate::grid::Units;
use crate::physics::{Capabilities, FIELDS, Field, Model, OutputField};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Gif,
    Npy,
    /// VTK image data, whose cells all have one size.
    Vti,
    /// A VTK rectilinear grid, whose cells may differ in size.
    Vtr,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Gif => "gif",
            Self::Npy => "npy",
            Self::Vti => "vti",
            Self::Vtr => "vtr",
        }
    }

    pub fn is_picture(self) -> bool {
        matches!(self, Self::Png | Self::Gif)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    /// The start of the file names.
    pub name: String,
    /// The fields to write. Only VTI and VTR files hold more than one.
    pub fields: Vec<OutputField>,
    pub format: Format,
    /// The interval in steps. With `None`, only the last step is written.
    pub every: Option<u64>,
    pub region: Region,
    /// The normal axis of the region, if the region is one layer of a 3D domain.
    pub slice: Option<usize>,
    /// The component of a vector that a picture shows. With `None`, it shows the magnitude.
    pub component: Option<usize>,
    /// The values at the ends of the colour bar, in the case's units.
    pub range: Option<[f64; 2]>,
    /// The isosurface that the picture shows in perspective, in place of a plane.
    pub surface: Option<Isosurface>,
}

/// A surface of constant Q, coloured by speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Isosurface {
    /// The value of Q, in the case's units. With `None`, a value is chosen for each picture.
    pub iso_value: Option<f64>,
    /// The angle of the camera about the y axis, in degrees from the z axis.
    pub azimuth: f64,
    /// The angle of the camera above the x-z plane, in degrees.
    pub elevation: f64,
    pub zoom: f64,
    /// The size of the picture in pixels.
    pub size: [u32; 2],
    /// The axis and the index of a layer that shows the speed.
    pub slice: Option<(usize, usize)>,
}

impl Isosurface {
    pub const DEFAULT: Self = Self {
        iso_value: None,
        azimuth: -32.0,
        elevation: 22.0,
        zoom: 1.0,
        size: [1280, 720],
        slice: None,
    };
    const LARGEST_SIDE: u64 = 4096;

    fn read(entry: &Entry<'_>) -> Result<Option<Self>> {
        if !entry.is_table() {
            return Ok(entry.flag()?.then_some(Self::DEFAULT));
        }
        let table = entry.table(&["level", "azimuth", "elevation", "zoom", "size"])?;
        let within = |key: &str, default: f64, [low, high]: [f64; 2]| {
            let read = |entry: &Entry<'_>| {
                entry.require(
                    (low..=high).contains(&entry.number()?),
                    entry.number()?,
                    &format!("from {low} to {high}"),
                )
            };
            table
                .optional(key, read)
                .map(|value| value.unwrap_or(default))
        };
        let side = |entry: &Entry<'_>| {
            entry.require(
                entry.count(16)? <= Self::LARGEST_SIDE,
                entry.number()?,
                &format!("at most {}", Self::LARGEST_SIDE),
            )
        };
        Ok(Some(Self {
            iso_value: table.optional("level", Entry::positive)?,
            azimuth: within("azimuth", Self::DEFAULT.azimuth, [-360.0, 360.0])?,
            elevation: within("elevation", Self::DEFAULT.elevation, [-90.0, 90.0])?,
            zoom: within("zoom", Self::DEFAULT.zoom, [0.1, 100.0])?,
            size: table
                .optional("size", |entry| entry.per_axis(2, side))?
                .map_or(Self::DEFAULT.size, |size| [size[0] as u32, size[1] as u32]),
            slice: None,
        }))
    }
}

const MAX_OUTPUTS: usize = 1000;

pub(super) fn read(
    root: &Table<'_>,
    grid: &[usize],
    units: &Units,
    choices: &FieldChoices,
) -> Result<Vec<Output>> {
    let mut outputs: Vec<Output> = Vec::new();
    for entry in root.list("output") {
        if outputs.len() == MAX_OUTPUTS {
            return Err(entry.error(
                format!("is past the limit of {MAX_OUTPUTS} outputs"),
                "use fewer",
            ));
        }
        let output = read_output(&entry, grid, units, choices)?;
        let same_files = |other: &&Output| {
            other.format == output.format && are_same_name(&other.name, &output.name)
        };
        if outputs.iter().filter(same_files).any(|other| {
            *other
                != Output {
                    every: other.every,
                    ..output.clone()
                }
        }) {
            return Err(entry.error(
                format!(
                    "would overwrite the {}_*.{} of an earlier output",
                    output.name,
                    output.format.extension()
                ),
                "give it a `name` of its own",
            ));
        }
        outputs.push(output);
    }
    Ok(outputs)
}

fn read_output(
    entry: &Entry<'_>,
    grid: &[usize],
    units: &Units,
    choices: &FieldChoices,
) -> Result<Output> {
    let table = entry.table(&[
        "field",
        "format",
        "every",
        "name",
        "min",
        "max",
        "slice",
        "component",
        "range",
        "surface",
    ])?;
    let field_entry = table.require("field", "\"vorticity\"")?;
    let fields = choices.read(&field_entry)?;
    let formats = [
        Format::Png,
        Format::Gif,
        Format::Npy,
        Format::Vti,
        Format::Vtr,
    ]
    .map(|format| (format.extension(), format));
    let format = table
        .optional("format", |entry| entry.choice(&formats))?
        .unwrap_or(Format::Png);
    if format == Format::Vti
        && units.spacing.is_stretched()
        && let Some(entry) = table.get("format")
    {
        return Err(entry.error("cannot hold cells of unequal size", "make it \"vtr\""));
    }
    if fields.len() > 1 && !matches!(format, Format::Vti | Format::Vtr) {
        return Err(field_entry.error(
            "has several fields, and only a VTK file holds more than one",
            "give each an [[output]], or set `format = \"vti\"`",
        ));
    }
    let picture_key = ["component", "range", "surface"]
        .into_iter()
        .find_map(|key| table.get(key));
    if !format.is_picture()
        && let Some(entry) = picture_key
    {
        return Err(entry.error(
            "applies only to pictures",
            "remove it, or set `format = \"png\"`",
        ));
    }
    if format == Format::Gif {
        table.require("every", "100")?;
    }
    let region = read_region(&table, grid, units)?;
    let mut slice = table.optional("slice", |entry| {
        read_slice(entry, region, grid.len(), units)
    })?;
    let surface = table
        .optional("surface", Isosurface::read)?
        .flatten()
        .map(|surface| Isosurface {
            slice: slice.take(),
            ..surface
        });
    let allows_surface =
        grid.len() == 3 && choices.capabilities.is_uniform_grid && fields[0] == Field::QCriterion;
    if surface.is_some()
        && !allows_surface
        && let Some(entry) = table.get("surface")
    {
        return Err(entry.error(
            "needs a uniform 3D grid, and `field = \"q_criterion\"`",
            "set that field, or remove this",
        ));
    }
    let slice = slice.or(
        (grid.len() == 3 && format.is_picture() && surface.is_none())
            .then(|| (2, region.start[2] + region.size[2] / 2)),
    );
    let component = match table.get("component") {
        Some(entry) => read_component(&entry, fields[0], grid.len())?,
        // Along a line, a vector is shown with its sign.
        None if format.is_picture()
            && region.size[1..] == [1; 2]
            && fields[0] != Field::Vorticity =>
        {
            fields[0].component_names(grid.len()).first().map(|_| 0)
        }
        // A slice shows the component of the vorticity that is normal to it.
        None if fields[0] == Field::Vorticity => slice.map(|(axis, _)| axis),
        None => None,
    };
    let default_name = if fields.len() == 1 {
        fields[0].name()
    } else {
        "fields"
    };
    Ok(Output {
        name: table
            .optional("name", |entry| read_output_name(entry, format))?
            .unwrap_or(default_name)
            .to_owned(),
        fields,
        format,
        every: table.optional("every", |entry| entry.count(1))?,
        region: slice.map_or(region, |(axis, index)| region.slab(axis, index, 1)),
        slice: slice.map(|(axis, _)| axis),
        component,
        range: table.optional("range", read_range)?,
        surface,
    })
}

/// The fields that the outputs and the probes of a case can name.
pub(super) struct FieldChoices {
    fields: Vec<(&'static str, OutputField)>,
    capabilities: Capabilities,
}

impl FieldChoices {
    /// Offers the built-in fields, and the scalars that the methods of `model` declare.
    pub fn new(model: &Model, capabilities: Capabilities) -> Self {
        let built_in = FIELDS.into_iter().map(|(name, field)| (name, field.into()));
        let declared = OutputField::declared_in(model).map(|field| (field.name(), field));
        Self {
            fields: built_in.chain(declared).collect(),
            capabilities,
        }
    }

    /// Reads one field or a list of fields, and drops repeated fields.
    pub fn read(&self, entry: &Entry<'_>) -> Result<Vec<OutputField>> {
        let mut fields = Vec::new();
        for item in entry.items() {
            let field = item.choice(&self.fields)?;
            if let OutputField::BuiltIn(field) = field
                && let Some((problem, remedy)) = field.why_unavailable(self.capabilities)
            {
                return Err(item.error(problem, remedy));
            }
            if !fields.contains(&field) {
                fields.push(field);
            }
        }
        if fields.is_empty() {
            Err(entry.error("is empty", "name a field, such as \"velocity\""))
        } else {
            Ok(fields)
        }
    }
}

/// The cells whose centres lie from `min` to `max`.
fn read_region(table: &Table<'_>, grid: &[usize], units: &Units) -> Result<Region> {
    let corner = |key: &str| table.optional(key, |entry| entry.vector(grid.len()));
    let min = corner("min")?;
    let max = corner("max")?;
    let mut region = Region::whole([1; 3]);
    for (axis, &cells) in grid.iter().enumerate() {
        let start = min.map_or(0, |min| {
            (units.place(axis, min[axis]) - 0.5 - 1e-9).ceil() as usize
        });
        let end = max.map_or(cells, |max| {
            ((units.place(axis, max[axis]) + 0.5 + 1e-9) as usize).min(cells)
        });
        if start >= end
            && let Some(entry) = table.get("max").or(table.get("min"))
        {
            let remedy = format!(
                "put `min` below `max`, at least a cell apart, between 0 and {}",
                crate::text::number(units.position(axis, cells as f64))
            );
            return Err(entry.error(format!("leaves no cell along {}", AXES[axis]), remedy));
        }
        region = region.slab(axis, start, end - start);
    }
    Ok(region)
}

pub(super) fn read_name<'a>(entry: &Entry<'a>) -> Result<&'a str> {
    let name = entry.text()?;
    let is_plain = |c: char| c.is_alphanumeric() || "-_. ".contains(c);
    if (1..=100).contains(&name.len())
        && name.chars().all(is_plain)
        && !name.starts_with(['.', '-', ' '])
    {
        Ok(name)
    } else {
        Err(entry.error(
            "cannot start a file name",
            "use up to 100 letters, digits, `-` and `_`",
        ))
    }
}

fn read_output_name<'a>(entry: &Entry<'a>, format: Format) -> Result<&'a str> {
    let name = read_name(entry)?;
    let file_name = match format {
        Format::Png | Format::Npy => format!("{name}_00000000.{}", format.extension()),
        Format::Gif => format!("{name}.gif"),
        Format::Vti | Format::Vtr => format!("{name}.pvd"),
    };
    if cfg!(windows) && is_windows_device(&file_name) {
        return Err(entry.error(
            format!("gives the file {file_name}, whose name Windows reserves for a device"),
            "choose another name",
        ));
    }
    Ok(name)
}

/// Reads a slice, and returns its normal axis and the index of its layer of cells.
fn read_slice(
    entry: &Entry<'_>,
    region: Region,
    dimensions: usize,
    units: &Units,
) -> Result<(usize, usize)> {
    if dimensions != 3 {
        return Err(entry.error("applies only to a 3D domain", "remove it"));
    }
    if entry.text().is_ok() {
        return entry
            .position(&AXES)
            .map(|axis| (axis, region.start[axis] + region.size[axis] / 2));
    }
    let (axis, position) = entry.along_one_axis(&AXES)?;
    let at = position.number()?;
    let [first, end] = [region.start[axis], region.end(axis)].map(|index| index as f64);
    let cells = units.place(axis, at) + 1e-9;
    let [from, to] = [first, end].map(|cells| crate::text::number(units.position(axis, cells)));
    position.require(
        (first..=end + 1e-6).contains(&cells),
        at,
        &format!("a position from {from} to {to}"),
    )?;
    Ok((axis, (cells as usize).min(region.end(axis) - 1)))
}

fn read_component(
    entry: &Entry<'_>,
    field: OutputField,
    dimensions: usize,
) -> Result<Option<usize>> {
    let names = field.component_names(dimensions);
    if names.is_empty() {
        return Err(entry.error(
            format!(
                "does not apply: {} has a single value in each cell",
                field.name()
            ),
            "remove it",
        ));
    }
    Ok(Some(entry.position(&[names, &["magnitude"]].concat())?)
        .filter(|&index| index < names.len()))
}

fn read_range(entry: &Entry<'_>) -> Result<[f64; 2]> {
    match entry
        .items()
        .iter()
        .map(Entry::number)
        .collect::<Result<Vec<_>>>()?[..]
    {
        [low, high] if (high - low).is_normal() && low < high => Ok([low, high]),
        _ => Err(entry.error(
            "must be two numbers, the lower first",
            "write it like [-20, 20]",
        )),
    }
}
