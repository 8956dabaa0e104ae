//! Reads the shapes that a few numbers or a formula describe.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::Reader;
use crate::case::input::Entry;
use crate::error::Result;
use crate::formula::Variables;
use crate::geometry::{Convex, Naca, ShapeKind};

/// A shape, and the map from its own coordinates to cell coordinates.
pub(super) struct PlacedShape {
    pub kind: ShapeKind,
    pub to_grid: DAffine3,
}

impl PlacedShape {
    /// A shape whose origin lies at `center`, without rotation or scaling.
    pub fn centered(kind: ShapeKind, center: DVec3) -> Self {
        Self {
            kind,
            to_grid: DAffine3::from_translation(center),
        }
    }
}

impl Reader<'_> {
    pub(super) fn ball(&self) -> Result<PlacedShape> {
        let center = self.vector("center", 0.5)?;
        let radius = self.length("radius")?;
        Ok(PlacedShape::centered(
            ShapeKind::Convex(Convex::Ball { radius }),
            center,
        ))
    }

    pub(super) fn cylinder(&self) -> Result<PlacedShape> {
        if self.dimensions == 2 {
            let spatial = ["axis", "length"]
                .into_iter()
                .find_map(|key| self.table.get(key));
            return spatial.map_or_else(
                || self.ball(),
                |entry| Err(entry.error("applies only in 3D", "remove it")),
            );
        }
        let center = self.vector("center", 0.5)?;
        let radius = self.length("radius")?;
        let axis = self
            .table
            .optional("axis", |entry| entry.direction(3))?
            .unwrap_or(DVec3::Z);
        let endless = 2.0 * (self.extent.length() + center.length());
        let length = self
            .table
            .optional("length", |_| self.length("length"))?
            .unwrap_or(endless);
        let to_grid =
            DAffine3::from_rotation_translation(DQuat::from_rotation_arc(DVec3::Z, axis), center);
        Ok(PlacedShape {
            kind: ShapeKind::Convex(Convex::Cylinder { radius, length }),
            to_grid,
        })
    }

    pub(super) fn cuboid(&self) -> Result<PlacedShape> {
        let (center, size) = self
            .bounding_box()?
            .map_or_else(|| self.between_corners(), Ok)?;
        Ok(PlacedShape::centered(
            ShapeKind::Convex(Convex::Box { size }),
            center,
        ))
    }

    /// The centre and the size of the body's box, if its keys give one.
    pub(super) fn bounding_box(&self) -> Result<Option<(DVec3, DVec3)>> {
        let has_any = |keys: [&str; 2]| keys.iter().any(|key| self.table.get(key).is_some());
        let (center, size) = match (has_any(["min", "max"]), has_any(["center", "size"])) {
            (true, true) => {
                return Err(self.entry.error(
                    "places the box twice",
                    "give `min` and `max`, or `center` and `size`",
                ));
            }
            (false, true) => (self.vector("center", 0.5)?, self.vector("size", 1.0)?),
            (true, false) => self.between_corners()?,
            (false, false) => return Ok(None),
        };
        if size.cmpgt(DVec3::ZERO).all() {
            Ok(Some((center, size)))
        } else {
            Err(self.entry.error(
                "is a box with no volume",
                "make `max` greater than `min` along every axis",
            ))
        }
    }

    fn between_corners(&self) -> Result<(DVec3, DVec3)> {
        let min = self.vector("min", 0.0)?;
        let max = self.vector("max", 1.0)?;
        Ok((min.midpoint(max), max - min))
    }

    pub(super) fn implicit(&self) -> Result<PlacedShape> {
        let variables = Variables {
            dimensions: self.dimensions,
            ..Variables::NONE
        };
        let formula = self.units.formula(
            &self.table.require("where", "\"y < 0.1*sin(x)\"")?,
            variables,
            1.0,
        )?;
        let (center, size) = self
            .bounding_box()?
            .unwrap_or((self.extent / 2.0, self.extent));
        let test =
            Arc::new(move |point: DVec3| formula.at((point + center).to_array(), 0.0).abs() > 0.0);
        Ok(PlacedShape::centered(
            ShapeKind::Implicit { size, test },
            center,
        ))
    }

    /// The shape that contains all points within `radius` of a polyline.
    pub(super) fn stroke(&self) -> Result<PlacedShape> {
        const MAX_POINTS: usize = 10_000;
        let entry = self.table.require("points", "[[0, 0], [1, 0.5]]")?;
        let radius = self.length("radius")?;
        if !(1..=MAX_POINTS).contains(&entry.items().len()) {
            return Err(entry.error(
                format!("must have from 1 to {MAX_POINTS} points"),
                "write it like [[0, 0], [1, 0.5]]",
            ));
        }
        let points = entry
            .items()
            .iter()
            .map(|point| self.vector_in_cells(point, 0.5))
            .collect::<Result<Vec<_>>>()?;
        let (low, high) = points
            .iter()
            .fold((points[0], points[0]), |(low, high), &point| {
                (low.min(point), high.max(point))
            });
        let center = low.midpoint(high);
        let test = Arc::new(move |point: DVec3| {
            points
                .iter()
                .zip(points.iter().skip(1).chain(points.last()))
                .any(|(&from, &to)| {
                    let offset = point + center - from;
                    let along = to - from;
                    let fraction = offset.dot(along) / along.length_squared().max(1e-30);
                    offset.distance_squared(along * fraction.clamp(0.0, 1.0)) <= radius * radius
                })
        });
        let size = high - low + 2.0 * radius;
        Ok(PlacedShape::centered(
            ShapeKind::Implicit { size, test },
            center,
        ))
    }

    pub(super) fn naca(&self) -> Result<PlacedShape> {
        let profile = read_digits(&self.table.require("digits", "\"2412\"")?)?;
        let chord = self.length("chord")?;
        let edge = self.vector("leading_edge", 0.5)?;
        let angle = self
            .table
            .optional("angle_of_attack", Entry::number)?
            .unwrap_or(0.0);
        let span = match self.table.get("span") {
            Some(entry) if self.dimensions == 2 => {
                return Err(entry.error("applies only in 3D", "remove it"));
            }
            Some(_) => self.length("span")?,
            None => 2.0 * (self.extent.z + edge.z.abs()).max(chord),
        };
        let pitch = DQuat::from_rotation_z(-angle.to_radians());
        let quarter = DVec3::X * chord / 4.0;
        let to_grid = DAffine3::from_scale_rotation_translation(
            DVec3::new(chord, chord, span),
            pitch,
            edge + quarter - pitch * quarter,
        );
        Ok(PlacedShape {
            kind: ShapeKind::Mesh(Arc::new(profile.wing())),
            to_grid,
        })
    }
}

fn read_digits(entry: &Entry<'_>) -> Result<Naca> {
    let text = entry
        .text()
        .map(str::to_lowercase)
        .or_else(|_| entry.count(0).map(|number| format!("{number:04}")))?;
    let digits: Option<Vec<u32>> = text
        .trim()
        .trim_start_matches("naca")
        .trim_start_matches([' ', '-'])
        .chars()
        .map(|c| c.to_digit(10))
        .collect();
    match digits.unwrap_or_default()[..] {
        [camber, crest, tens, units] if tens + units > 0 && (camber == 0 || crest > 0) => {
            Ok(Naca {
                camber: f64::from(camber) / 100.0,
                camber_position: f64::from(crest) / 10.0,
                thickness: f64::from(10 * tens + units) / 100.0,
            })
        }
        _ => Err(entry.error(
            "is not a four-digit profile",
            "give the camber, its position and the thickness, as in \"2412\" or \"0012\"",
        )),
    }
}
