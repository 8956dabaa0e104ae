//! Reads `[[body]]`: the solids in the flow. A body does not move, but its surface may spin.

mod imported;
mod masks;
mod shapes;

use std::collections::HashSet;

use glam::{DAffine3, DQuat, DVec3};

use super::files::Files;
use super::input::{Entry, Table};
use crate::error::Result;
use crate::geometry::{Shape, ShapeKind, Solids, SubtractedShape};
use crate::grid::Units;
use crate::physics::{Body, Collision, Heat, Model, WallScheme};
use shapes::PlacedShape;

const COMMON_KEYS: [&str; 10] = [
    "name",
    "temperature",
    "erase",
    "rotate",
    "translate",
    "invert",
    "wall",
    "spin",
    "pivot",
    "area",
];
/// The name of each shape, the dimensions of the domains that it is valid in, and its own keys.
const SHAPES: [(&str, &[usize], &[&str]); 10] = [
    ("circle", &[2], &["center", "radius"]),
    ("sphere", &[3], &["center", "radius"]),
    ("box", &[1, 2, 3], &["min", "max", "center", "size"]),
    ("cylinder", &[2, 3], &["center", "radius", "axis", "length"]),
    (
        "naca",
        &[2, 3],
        &["digits", "chord", "leading_edge", "angle_of_attack", "span"],
    ),
    (
        "formula",
        &[1, 2, 3],
        &["where", "min", "max", "center", "size"],
    ),
    ("stroke", &[2, 3], &["points", "radius"]),
    ("mesh", &[2, 3], &["file", "scale", "fit", "center"]),
    (
        "image",
        &[2, 3],
        &["file", "solid", "threshold", "min", "max", "center", "size"],
    ),
    (
        "voxels",
        &[1, 2, 3],
        &["file", "solid", "threshold", "min", "max", "center", "size"],
    ),
];

/// The context in which one body is read.
struct Reader<'a> {
    entry: &'a Entry<'a>,
    table: &'a Table<'a>,
    /// The extent of the domain, in cells.
    extent: DVec3,
    dimensions: usize,
    units: &'a Units,
    files: &'a Files,
    model: &'a Model,
}

pub(super) fn read(
    root: &Table<'_>,
    size: [usize; 3],
    model: &Model,
    units: &Units,
    files: &Files,
) -> Result<(Vec<Body>, Vec<SubtractedShape>)> {
    let dimensions = model.lattice.dimensions;
    let extent = DVec3::from_array(size.map(|cells| cells as f64));
    let keys = SHAPES.map(|(_, _, own)| [own, &COMMON_KEYS].concat());
    let kinds: Vec<(&str, &[&str])> = SHAPES
        .iter()
        .zip(&keys)
        .map(|(shape, keys)| (shape.0, &keys[..]))
        .collect();
    // With central interpolation, the wall position does not depend on the viscosity, which is the
    // purpose of TRT. The other collisions are used for flows in which the greater stability of
    // Bouzidi's scheme matters more.
    let default_wall = if matches!(model.collision, Collision::Trt { .. }) {
        WallScheme::Central
    } else {
        WallScheme::Bouzidi
    };
    let mut names = HashSet::new();
    let mut bodies = Vec::new();
    let mut subtracted = Vec::new();
    for entry in root.list("body") {
        if bodies.len() + subtracted.len() == Solids::MAX_BODIES {
            return Err(entry.error(
                format!("is past the limit of {} bodies", Solids::MAX_BODIES),
                "use fewer",
            ));
        }
        let (kind, table) = entry.tagged("shape", &kinds)?;
        let (shape, valid_dimensions, _) = SHAPES[kind];
        if !valid_dimensions.contains(&dimensions) {
            return Err(table.require("shape", "\"box\"")?.error(
                format!("cannot be \"{shape}\" in a {dimensions}D domain"),
                "a \"circle\" is for 2D, a \"sphere\" for 3D, and a \"box\" for any domain",
            ));
        }
        let reader = Reader {
            entry: &entry,
            table: &table,
            extent,
            dimensions,
            units,
            files,
            model,
        };
        reader.check()?;
        if table.optional("erase", Entry::flag)? == Some(true) {
            subtracted.push(SubtractedShape {
                earlier_bodies: bodies.len(),
                shape: reader.body(String::new(), shape, default_wall)?.shape,
            });
            continue;
        }
        let name = table
            .optional("name", Entry::text)?
            .map_or(format!("body{}", bodies.len() + 1), str::to_owned);
        if !names.insert(name.clone()) {
            let culprit = table.get("name").unwrap_or(entry);
            return Err(culprit.error(
                format!("repeats the name {name:?}"),
                "give each body a name of its own",
            ));
        }
        bodies.push(reader.body(name, shape, default_wall)?);
    }
    Ok((bodies, subtracted))
}

impl Reader<'_> {
    /// Refuses a body, or an option of a body, that the model does not support.
    fn check(&self) -> Result<()> {
        let model = self.model;
        let table = self.table;
        let name = &model.lattice.name;
        let interpolated = table
            .get("wall")
            .filter(|entry| entry.position(&["staircase"]).is_err());
        match (table.get("spin").or(interpolated), table.get("temperature")) {
            _ if model.stores_moments() => Err(self.entry.error(
                format!("cannot be used on {name}, which has no links for bounce-back"),
                "use D3Q103",
            )),
            (Some(entry), _) if model.has_long_links() => Err(entry.error(
                format!("does not apply to {name}, on which a body is a resting staircase"),
                "remove it",
            )),
            (_, Some(entry)) if model.is_gas() => Err(entry.error(
                "is not supported in a gas, whose bodies are adiabatic",
                "remove it",
            )),
            (_, Some(entry)) if model.heat != Heat::Scalar => Err(entry.error(
                "needs `model.thermal = \"scalar\"`",
                "set that, or remove this",
            )),
            _ => Ok(()),
        }
    }

    fn body(&self, name: String, kind: &str, default_wall: WallScheme) -> Result<Body> {
        let mut warning = None;
        let mut keep_warning = |mask: masks::Mask| {
            warning = mask.warning;
            mask.shape
        };
        let PlacedShape {
            kind: shape_kind,
            to_grid,
        } = match kind {
            "circle" | "sphere" => self.ball(),
            "cylinder" => self.cylinder(),
            "box" => self.cuboid(),
            "naca" => self.naca(),
            "formula" => self.implicit(),
            "stroke" => self.stroke(),
            "mesh" => self.mesh(),
            "image" => self.image().map(&mut keep_warning),
            _ => self.voxels().map(&mut keep_warning),
        }?;
        let default_wall = if matches!(shape_kind, ShapeKind::Voxels(_)) {
            WallScheme::Staircase
        } else {
            default_wall
        };
        let mut shape = Shape::new(
            shape_kind,
            to_grid,
            self.table.optional("invert", Entry::flag)?.unwrap_or(false),
        );
        // A wing pitches about its quarter chord.
        let mut pivot = if kind == "naca" {
            to_grid.transform_point3(DVec3::X / 4.0)
        } else {
            shape.center()
        };
        let motion = self.motion(pivot)?;
        shape = shape.moved(motion);
        pivot = motion.transform_point3(pivot);
        if !shape
            .bounds
            .iter()
            .all(|corner| corner.abs().cmplt(DVec3::splat(1e10)).all())
        {
            return Err(self.entry.error(
                "reaches more than 1e10 cells from the domain",
                "check its units against `domain.dx`",
            ));
        }
        let walls = [
            ("bouzidi", WallScheme::Bouzidi),
            ("central", WallScheme::Central),
            ("staircase", WallScheme::Staircase),
        ];
        let spin = self
            .table
            .optional("spin", |entry| entry.rotation(self.dimensions))?
            .unwrap_or_default();
        let along_span = shape.bounds.map(|corner| {
            corner
                .clamp(DVec3::ZERO, self.extent)
                .dot(motion.matrix3.z_axis.abs())
        });
        let body = Body {
            name,
            wall: self
                .table
                .optional("wall", |entry| entry.choice(&walls))?
                .unwrap_or(default_wall),
            pivot: self
                .table
                .optional("pivot", |entry| self.vector_in_cells(entry, 0.5))?
                .unwrap_or(pivot),
            spin: DVec3::from_array(spin) * self.units.dt,
            delta_temperature: self
                .table
                .optional("temperature", Entry::number)?
                .map(|temperature| temperature - self.model.temperature_scale.zero),
            area: self
                .table
                .optional("area", Entry::positive)?
                .map(|area| area / self.units.area(self.dimensions)),
            planform: (kind == "naca").then(|| {
                to_grid.matrix3.x_axis.length() * shape.widths.z.min(along_span[1] - along_span[0])
            }),
            warning,
            span: self.entry.span().clone(),
            shape,
        };
        if let Some(spin) = self.table.get("spin")
            && body.surface_speed() > 1.0
        {
            return Err(spin.error(
                "moves the surface more than one cell in a step",
                "lower it, or lower `run.dt`",
            ));
        }
        Ok(body)
    }

    /// The rigid motion of the body: each rotation of `rotate` in order, and then `translate`.
    fn motion(&self, center: DVec3) -> Result<DAffine3> {
        let mut motion = DAffine3::IDENTITY;
        for entry in self.table.list("rotate") {
            if self.dimensions == 1 {
                return Err(entry.error(
                    "needs a plane to turn in, and the domain is 1D",
                    "remove it",
                ));
            }
            let mut angle = entry.clone();
            let mut axis = DVec3::Z;
            let mut about = motion.transform_point3(center);
            if entry.is_table() {
                let turn = entry.table(&["degrees", "about", "axis"][..self.dimensions])?;
                angle = turn.require("degrees", "30")?;
                axis = turn
                    .optional("axis", |entry| entry.direction(3))?
                    .unwrap_or(axis);
                about = turn
                    .optional("about", |entry| self.vector_in_cells(entry, 0.5))?
                    .unwrap_or(about);
            } else if self.table.list("rotate").len() > 1 {
                return Err(entry.error(
                    "does not say which axis it turns about",
                    "write each turn like { degrees = 30, axis = \"x\" }",
                ));
            }
            let turn = DQuat::from_axis_angle(axis, angle.number()?.to_radians());
            motion = DAffine3::from_rotation_translation(turn, about - turn * about) * motion;
        }
        let shift = self
            .table
            .optional("translate", |entry| self.vector_in_cells(entry, 0.0))?
            .unwrap_or_default();
        Ok(DAffine3::from_translation(shift) * motion)
    }

    /// Reads a vector and converts it to cells. The axes that the domain does not have get the
    /// value `missing`.
    fn vector_in_cells(&self, entry: &Entry<'_>, missing: f64) -> Result<DVec3> {
        let mut vector = entry
            .vector(self.dimensions)?
            .map(|length| length / self.units.dx);
        vector[self.dimensions..].fill(missing);
        Ok(DVec3::from_array(vector))
    }

    fn vector(&self, key: &str, missing: f64) -> Result<DVec3> {
        self.vector_in_cells(
            &self.table.require(
                key,
                &format!("[{}]", vec!["1.0"; self.dimensions].join(", ")),
            )?,
            missing,
        )
    }

    fn length(&self, key: &str) -> Result<f64> {
        Ok(self.table.require(key, "0.5")?.positive()? / self.units.dx)
    }
}
