//! The layer before an outlet that takes up sound.

use super::formula::{Formula, Variables};
use super::input::Entry;
use super::{Condition, Face, Faces, Units};
use crate::error::Result;
use crate::text::number;

/// In lattice units.
#[derive(Clone, Debug)]
pub struct Sponge {
    pub face: Face,
    pub thickness: f64,
    /// The share of the way to the far field that a cell at the face goes in each step.
    pub strength: f64,
    /// Of the far field. Without any formulas, it is at rest.
    pub velocity: Vec<Formula>,
    pub pressure: f64,
    /// Where the face lies on its axis.
    position: f64,
}

impl Sponge {
    pub(super) fn read(
        entry: &Entry<'_>,
        face: Face,
        faces: &Faces,
        grid: &[usize],
        units: &Units,
    ) -> Result<Self> {
        let options = entry
            .is_table()
            .then(|| entry.table(&["thickness", "velocity"]))
            .transpose()?;
        let given = options.as_ref().map_or(Ok(entry.clone()), |options| {
            options.require("thickness", "0.5")
        })?;
        let thickness = given.positive()? / units.dx;
        let cells = grid[face.axis()] as f64;
        let requirement = format!(
            "from 2 cells to half the domain: {} to {}",
            number(2.0 * units.dx),
            number(cells / 2.0 * units.dx)
        );
        given.require(
            (1.999..=cells / 2.0 + 0.001).contains(&thickness),
            given.number()?,
            &requirement,
        )?;
        let inlets: Vec<_> = faces
            .iter()
            .filter(|(_, condition)| matches!(condition, Condition::Inlet { .. }))
            .collect();
        let velocity = match (
            options.and_then(|options| options.get("velocity")),
            inlets.first(),
        ) {
            (Some(entry), _) => units.velocity(
                &entry,
                Variables {
                    dimensions: grid.len(),
                    time: true,
                    ..Variables::NONE
                },
            )?,
            (None, None) => Vec::new(),
            (
                None,
                Some((
                    inlet,
                    Condition::Inlet {
                        velocity,
                        opening: None,
                        ..
                    },
                )),
            ) if inlets.len() == 1 || inlet.axis() == face.axis() => velocity.clone(),
            _ => {
                let remedy = "give it, as in { thickness = 0.5, velocity = [0.1, 0] }";
                return Err(entry.error(
                    "cannot tell the velocity of the far field from these inlets",
                    remedy,
                ));
            }
        };
        let pressure = match faces.get(face) {
            Some(&Condition::Outlet {
                pressure: Some(pressure),
            }) => pressure,
            _ => 0.0,
        };
        // Sound that goes through and back is left with exp(-2 strength thickness/(3 cs)), which this makes 1e-3.
        let strength = (6.0 / thickness).min(0.5);
        Ok(Self {
            face,
            thickness,
            strength,
            velocity,
            pressure,
            position: if face.is_max() { cells } else { 0.0 },
        })
    }

    /// The depth of a point is the first of these plus the second times its coordinate: 0 at the inner edge
    /// of the layer, and 1 at the face.
    pub fn depth_line(&self) -> [f64; 2] {
        let slope = if self.face.is_max() { 1.0 } else { -1.0 } / self.thickness;
        [1.0 - slope * self.position, slope]
    }

    /// The one of `sponges` in which `cell` lies deepest, and that depth.
    pub fn deepest(sponges: &[Self], cell: [usize; 3]) -> Option<(&Self, f64)> {
        let depths = sponges.iter().map(|sponge| {
            let [start, slope] = sponge.depth_line();
            (
                sponge,
                start + slope * (cell[sponge.face.axis()] as f64 + 0.5),
            )
        });
        depths
            .filter(|&(_, depth)| depth > 0.0)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
