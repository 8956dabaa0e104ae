//! Reads the `sponge` of an outlet.

use super::input::Entry;
use crate::error::Result;
use crate::formula::Variables;
use crate::grid::{Face, Units};
use crate::physics::{FaceCondition, Faces, Sponge};
use crate::text::number;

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
            .filter(|(_, condition)| matches!(condition, FaceCondition::Inlet { .. }))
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
                    FaceCondition::Inlet {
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
            Some(&FaceCondition::Outlet {
                pressure: Some(pressure),
            }) => pressure,
            _ => 0.0,
        };

        Ok(Self {
            face,
            thickness,
            strength: Self::strength_for(thickness),
            velocity,
            pressure,
            position: if face.is_max() { cells } else { 0.0 },
        })
    }
}
