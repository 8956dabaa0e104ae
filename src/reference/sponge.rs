//! The sponge layer in front of an outlet.

use glam::DVec3;

use super::outputs::Supply;
use super::standard::linear_part;
use super::{Reference, scalar};
use crate::geometry::center;
use crate::grid::Face;
use crate::physics::{Sponge, TEMPERATURE};

impl Reference {
    /// Moves the density and the momentum of `f` a fraction σ = strength × depth² of the way to the
    /// far field. Returns the face of the sponge and what the sponge has supplied, or `None` if
    /// `cell` is not a fluid cell of a sponge.
    pub(super) fn apply_sponge(&self, cell: [usize; 3], f: &mut [f64]) -> Option<(Face, Supply)> {
        let model = &self.level.model;
        let (sponge, depth) = Sponge::deepest(&self.level.faces.sponges, cell)?;
        let directions = &model.lattice.directions;
        let sigma = sponge.strength * depth * depth;
        let mass =
            sigma * (sponge.pressure / model.sound_speed_squared() - self.compression(cell, f));
        let momentum = std::array::from_fn(|axis| {
            let far = sponge.velocity.get(axis).map_or(0.0, |u| {
                u.at(center(cell).to_array(), self.steps as f64 + 0.5)
            });
            sigma
                * (far
                    - f.iter()
                        .zip(directions)
                        .map(|(f, direction)| f * direction.velocity[axis])
                        .sum::<f64>())
        });
        let values: Vec<_> = model
            .scalars()
            .map(|scalar| (scalar, scalar::value(model, scalar, f)))
            .collect();
        for (i, direction) in directions.iter().enumerate() {
            let added = direction.weight * mass + linear_part(model, i, momentum);
            f[i] += added;
            for &(scalar, value) in &values {
                f[model.components_of(scalar.field).start + i] += added * value;
            }
        }

        let temperature = values
            .iter()
            .find(|(scalar, _)| scalar.field == TEMPERATURE);
        let scalar =
            mass * temperature.map_or(0.0, |&(_, value)| value) / model.scalar_range.unit();
        let supply = Supply {
            mass,
            momentum: DVec3::from_array(momentum),
            scalar,
        };
        (!self.solids.is_solid(cell)).then_some((sponge.face, supply))
    }
}
