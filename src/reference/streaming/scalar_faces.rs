//! The scalar on the links that enter a cell, and conduction through the faces.

use glam::DVec3;

use super::Streaming;
use crate::formula::Formula;
use crate::grid::Face;
use crate::physics::{FaceCondition, Scalar, ScalarCondition};
use crate::reference::scalar;

impl Streaming<'_> {
    fn on_face(&self, formula: &Formula, face: Face, cell: [usize; 3]) -> f64 {
        formula.at(
            face.nearest_point(self.level.size, cell),
            self.step as f64 + 0.5,
        )
    }

    fn face_temperature(&self, scalar: Scalar, face: Face, cell: [usize; 3]) -> Option<f64> {
        Some(
            self.on_face(
                self.level.faces.scalar_value(scalar.field, face)?,
                face,
                cell,
            ) - scalar.range.origin(),
        )
    }

    /// The population g that enters `cell` along the link `i`, where `f` is the whole population of
    /// the flow on that link. At a boundary g bounces back, and the mass that the link gains
    /// carries the upwind value of the scalar.
    pub(super) fn scalar(&self, scalar: Scalar, cell: [usize; 3], i: usize, f: f64) -> f64 {
        let model = &self.level.model;
        let trace = self.trace(cell, i);
        let post_collision = self.post_collision(cell);
        let first = model.components_of(scalar.field).start;
        if let Some(twin) = self.registered(&trace) {
            return twin.scalar(&self.face_link(cell, i, &trace, first));
        }
        let back = model.links[i].opposite;
        let leaving = post_collision[first + back] / post_collision[back];
        let gained = f - post_collision[back];
        let governing = trace
            .faces
            .iter()
            .min_by_key(|(_, condition)| condition.precedence());
        let momentum: DVec3 = model
            .lattice
            .directions
            .iter()
            .zip(post_collision)
            .map(|(d, f)| DVec3::from(d.velocity) * f)
            .sum();
        let carried_in = match governing {
            None | Some((_, FaceCondition::FreeSlip)) if !self.solids.is_solid(trace.source) => {
                return self.post_collision(trace.source)[first + trace.direction];
            }
            Some(&(face, FaceCondition::Outlet { .. } | FaceCondition::Fixed { .. }))
                if momentum.dot(face.inward_normal()) > 0.0 =>
            {
                gained
                    * self
                        .face_temperature(scalar, face, cell)
                        .unwrap_or(scalar::value(model, scalar, post_collision))
            }
            None
            | Some((
                _,
                FaceCondition::FreeSlip
                | FaceCondition::Outlet { .. }
                | FaceCondition::Fixed { .. },
            )) => gained * leaving,
            Some((
                _,
                FaceCondition::RestingWall
                | FaceCondition::MovingWall { .. }
                | FaceCondition::Inlet { .. }
                | FaceCondition::Diffuse { .. },
            )) => {
                let wall_momentum_terms = self.wall_momentum_terms(cell, i, &trace);
                let slides = trace.faces.iter().all(|(_, kind)| {
                    matches!(
                        kind,
                        FaceCondition::MovingWall { .. } | FaceCondition::FreeSlip
                    )
                });
                let of_axis = |axis: usize| {
                    let (face, wall_momentum) = wall_momentum_terms[axis]?;
                    let is_inlet = matches!(
                        self.level.faces.get(face),
                        Some(FaceCondition::Inlet { .. })
                    );
                    let enters =
                        wall_momentum_terms[face.axis()].is_some_and(|(_, normal)| normal > 0.0);
                    let mut mirrored = model.links[i].offset;
                    for (face, _) in trace.faces.iter() {
                        mirrored[face.axis()] *= -1;
                    }
                    let other = self.post_collision(trace.source);
                    let partner = model.lattice.find(mirrored)?;
                    let temperature = if axis == face.axis() || is_inlet {
                        self.face_temperature(scalar, face, cell)
                            .filter(|_| enters)
                            .unwrap_or(leaving)
                    } else if slides {
                        (post_collision[first + back] + other[first + partner])
                            / (post_collision[back] + other[partner])
                    } else {
                        leaving
                    };
                    Some(wall_momentum * temperature)
                };
                (0..3).filter_map(of_axis).sum()
            }
        };
        post_collision[first + back] + carried_in
    }

    /// Adds 2 ρ κ (Tw - T), or a given flux, across each heated face of `cell`. T is the
    /// temperature that results.
    pub(super) fn conduct_through_faces(&self, scalar: Scalar, cell: [usize; 3], f: &mut [f64]) {
        let level = self.level;
        let first = level.model.components_of(scalar.field).start;
        let is_beside = |face: Face, condition: &FaceCondition| {
            cell[face.axis()] == face.first_layer(level.size)
                && condition.at_cell(face, cell).is_wall() == condition.is_wall()
        };
        let heated: Vec<Face> = level
            .faces
            .iter()
            .filter(|&(face, condition)| {
                level.faces.scalar_condition(scalar.field, face).is_some()
                    && is_beside(face, condition)
            })
            .map(|(face, _)| face)
            .collect();
        if heated.is_empty() {
            return;
        }
        let density: f64 = f[..level.model.lattice.q()].iter().sum();
        let conductance = 2.0 * density * (self.diffusivity)(scalar, f);
        let flux =
            |face: Face, temperature: f64| match level.faces.scalar_condition(scalar.field, face) {
                Some(ScalarCondition::Neumann(flux)) => self.on_face(flux, face, cell),
                Some(ScalarCondition::Dirichlet(_)) | None => self
                    .face_temperature(scalar, face, cell)
                    .map_or(0.0, |wall| conductance * (wall - temperature)),
            };
        let before = scalar::value(&level.model, scalar, f);
        let dirichlet_count = heated
            .iter()
            .filter(|&&face| level.faces.scalar_value(scalar.field, face).is_some())
            .count() as f64;
        let after = before
            + heated.iter().map(|&face| flux(face, before)).sum::<f64>()
                / (density + dirichlet_count * conductance);
        for (i, link) in level.model.lattice.directions.iter().enumerate() {
            let across = heated
                .iter()
                .filter(|face| face.inward_normal().to_array() == link.velocity);
            f[first + i] += across.map(|&face| flux(face, after)).sum::<f64>();
        }
    }
}
