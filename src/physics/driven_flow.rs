//! Estimates the speed and the density range that body forces and pressures cause, in lattice
//! units.

use glam::DVec3;

use super::{FaceCondition, Level, viscosity_dependent_magic};
use crate::geometry::{Pores, Region};
use crate::grid::Face;

/// The estimated response of the fluid to the body force and to the pressures of the outlets.
pub struct DrivenFlow {
    /// The acceleration that no face opposes: the body force minus the pressure gradient.
    pub acceleration: f64,
    /// The peak speed at which wall friction or the drag of bodies balances the acceleration. It is
    /// `None` if nothing resists the flow.
    pub steady_speed: Option<f64>,
    /// The speed behind the sound wave that an outlet sends into the fluid at rest.
    pub acoustic_speed: f64,
    /// The highest density minus the lowest, divided by the density at rest.
    pub density_range: f64,
}

impl DrivenFlow {
    pub fn of(level: &Level, pores: Option<Pores>) -> Self {
        let is_outlet = |face| matches!(level.faces.get(face), Some(FaceCondition::Outlet { .. }));
        let mut gradient = DVec3::ZERO;
        let mut hydrostatic_pressure = 0.0;
        let acceleration = level.model.acceleration().unwrap_or_default();
        for (axis, force) in acceleration.into_iter().enumerate() {
            if level.faces.periodic()[axis]
                || is_outlet(Face::of(axis, false)) && is_outlet(Face::of(axis, true))
            {
                gradient[axis] = force;
            } else {
                hydrostatic_pressure += force.abs() * level.extent(axis);
            }
        }

        let mut pressures: Vec<(Face, f64)> = Vec::new();
        for (face, condition) in level.faces.iter() {
            if let FaceCondition::Outlet {
                pressure: Some(pressure),
            } = condition
            {
                pressures.push((face, *pressure));
            }
        }
        pressures.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut pressure_range = 0.0;
        let mut bend_speed = None;
        if let Some((&(exit, low), &(entry, high))) = pressures.first().zip(pressures.last()) {
            let path = level
                .extent(entry.axis())
                .midpoint(level.extent(exit.axis()));
            gradient += entry.inward_normal() * (high - low) / path;
            // The fluid starts at the pressure 0.
            pressure_range = high.max(0.0) - low.min(0.0);
            // A flow that turns a corner loses about its dynamic pressure.
            bend_speed =
                (entry.axis() != exit.axis() && high > low).then(|| (2.0 * (high - low)).sqrt());
        }

        let limits = gradient
            .try_normalize()
            .map_or([Some(0.0); 3], |direction| {
                let direction_squares = direction * direction;
                let among_bodies = pores.map(|pores| {
                    speed_among_bodies(level, &pores, gradient.length(), direction_squares)
                });
                [
                    speed_between_walls(level, gradient.length(), direction_squares),
                    among_bodies.flatten(),
                    bend_speed,
                ]
            });
        Self {
            acceleration: gradient.length(),
            steady_speed: limits.into_iter().flatten().reduce(f64::min),
            acoustic_speed: pressure_range / level.model.sound_speed_squared().sqrt(),
            density_range: (pressure_range + hydrostatic_pressure)
                / level.model.pressure_over_density(),
        }
    }

    /// The peak speed within `steps`, or for all time if that is `None`. If neither the time nor
    /// friction bounds the speed, only the acoustic speed counts.
    pub fn speed_within(&self, steps: Option<f64>) -> f64 {
        let free_fall = steps.map(|steps| self.acceleration * steps);
        free_fall
            .into_iter()
            .chain(self.steady_speed)
            .reduce(f64::min)
            .unwrap_or(0.0)
            .max(self.acoustic_speed)
    }
}

/// Measures the pore space between the bodies, if the estimate of the speed or of the error at the
/// walls needs it.
pub fn measure_pores(level: &Level, measures_permeability: bool) -> Option<Pores> {
    if level.bodies.is_empty()
        || DrivenFlow::of(level, None).acceleration == 0.0
            && viscosity_dependent_magic(level, measures_permeability).is_none()
    {
        return None;
    }
    let shapes: Vec<_> = level.bodies.iter().map(|body| &body.shape).collect();
    Pores::measure(
        Region::whole(level.size),
        level.dimensions(),
        level.faces.periodic(),
        &shapes,
        &level.subtracted_shapes,
    )
}

/// The peak speed in a duct. Plane Poiseuille flow peaks at G h²/(8 ν). The friction of the gaps
/// along several axes is added, which is accurate to 15 % for a square duct. `direction_squares`
/// has the squared components of the unit vector along the flow.
fn duct_speed(
    level: &Level,
    gradient: f64,
    direction_squares: DVec3,
    squared_gaps: [Option<f64>; 3],
) -> Option<f64> {
    let friction: f64 = (0..3)
        .filter_map(|axis| Some(8.0 * (1.0 - direction_squares[axis]) / squared_gaps[axis]?))
        .sum();
    let laminar = Some(gradient / (level.model.viscosity * friction)).filter(|_| friction > 0.0)?;
    // A turbulent channel peaks at about 25 times its friction velocity.
    let turbulent = 25.0 * (gradient * (8.0 / friction).sqrt() / 2.0).sqrt();
    Some(if level.model.smagorinsky.is_some() {
        laminar.min(turbulent)
    } else {
        laminar
    })
}

fn speed_between_walls(level: &Level, gradient: f64, direction_squares: DVec3) -> Option<f64> {
    let squared_gap = |axis: usize| {
        // A single wall bounds half of a channel.
        let walls = level
            .faces
            .iter()
            .filter(|(face, kind)| face.axis() == axis && kind.is_wall())
            .count();
        (walls > 0).then(|| (2.0 * level.extent(axis) / walls as f64).powi(2))
    };
    duct_speed(
        level,
        gradient,
        direction_squares,
        [0, 1, 2].map(squared_gap),
    )
}

/// The lowest of three speeds: the speed in a duct as wide as the pores, the speed at which the
/// Stokes drag of one compact body balances the force on all the fluid, and the speed at which form
/// drag balances that force.
fn speed_among_bodies(
    level: &Level,
    pores: &Pores,
    gradient: f64,
    direction_squares: DVec3,
) -> Option<f64> {
    let squared_gap = |axis: usize| {
        let mean_free_path = pores.volume / pores.frontal_areas[axis];
        (pores.frontal_areas[axis] > 0.0).then(|| {
            let longest = if level.faces.periodic()[axis] {
                f64::INFINITY
            } else {
                2.0 * level.extent(axis)
            };
            pores.squared_gaps[axis].max(mean_free_path.min(longest).powi(2))
        })
    };
    let duct = duct_speed(
        level,
        gradient,
        direction_squares,
        [0, 1, 2].map(squared_gap),
    );
    let frontal_area = DVec3::from_array(pores.frontal_areas).dot(direction_squares);
    if frontal_area == 0.0 {
        return duct;
    }
    // The drag divided by μ U is 6π r for a sphere, and about 5 for a cylinder in a dilute array.
    let dilute_drag = if level.dimensions() == 3 {
        10.0 * frontal_area.sqrt()
    } else {
        5.0
    };
    // The drag rises steeply as the body blocks the cross-section.
    let cross_section: f64 = (0..3)
        .map(|axis| direction_squares[axis] * level.cells() as f64 / level.size[axis] as f64)
        .sum();
    let drag = dilute_drag / (1.0 - frontal_area / cross_section).max(0.1).powi(2);
    // A short period puts a body so near its images that they act as one wall.
    let widest = (0..3)
        .map(|axis| (1.0 - direction_squares[axis]) * level.extent(axis).powi(2))
        .fold(0.0, f64::max);
    let stokes = gradient * (pores.volume / drag).max(widest / 8.0) / level.model.viscosity;
    // The flow past a body is about 1.5 times as fast as the mean flow.
    let inertial = 1.5 * (2.0 * gradient * pores.volume / frontal_area).sqrt();
    // In a packed bed, the grains in front of the flow resist it as much as the grains beside the
    // flow.
    let head_on = gradient * (pores.volume / frontal_area).powi(2) / (8.0 * level.model.viscosity);
    let viscous = (duct.map_or(0.0, f64::recip) + head_on.recip()).recip();
    Some(viscous.min(stokes).min(inertial))
}
