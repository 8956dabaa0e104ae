//! Estimates the speed and the range of density that body forces and pressures bring about, in lattice units.

use glam::DVec3;

use super::{Condition, Level};
use crate::geometry::{Pores, Region};
use crate::grid::Face;

/// What the body force and the pressures of the outlets do to the fluid.
pub struct DrivenFlow {
    /// The acceleration that no face holds back: the body force less the pressure gradient.
    pub acceleration: f64,
    /// The peak speed at which friction or the drag of bodies balances that acceleration, if anything does.
    pub steady_speed: Option<f64>,
    /// The speed behind the sound wave that an outlet sends into the fluid at rest.
    pub acoustic_speed: f64,
    /// The highest density less the lowest, over the density at rest.
    pub density_range: f64,
}

impl DrivenFlow {
    pub fn of(level: &Level, pores: Option<Pores>) -> Self {
        let is_outlet = |face| matches!(level.faces.get(face), Some(Condition::Outlet { .. }));
        let mut gradient = DVec3::ZERO;
        let mut head = 0.0;
        for (axis, force) in level
            .model
            .acceleration()
            .unwrap_or_default()
            .into_iter()
            .enumerate()
        {
            if level.faces.periodic()[axis]
                || is_outlet(Face::of(axis, false)) && is_outlet(Face::of(axis, true))
            {
                gradient[axis] = force;
            } else {
                head += force.abs() * extent(level, axis);
            }
        }

        let mut pressures: Vec<(Face, f64)> = Vec::new();
        for (face, condition) in level.faces.iter() {
            if let Condition::Outlet {
                pressure: Some(pressure),
            } = condition
            {
                pressures.push((face, *pressure));
            }
        }
        pressures.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut span = 0.0;
        let mut bend_speed = None;
        if let Some((&(exit, low), &(entry, high))) = pressures.first().zip(pressures.last()) {
            let path = extent(level, entry.axis()).midpoint(extent(level, exit.axis()));
            gradient += entry.inwards() * (high - low) / path;
            // The fluid starts at the pressure 0.
            span = high.max(0.0) - low.min(0.0);
            // A flow that turns a corner loses about its dynamic pressure.
            bend_speed =
                (entry.axis() != exit.axis() && high > low).then(|| (2.0 * (high - low)).sqrt());
        }

        let limits = gradient
            .try_normalize()
            .map_or([Some(0.0); 3], |direction| {
                let shares = direction * direction;
                let among_bodies =
                    pores.map(|pores| speed_among_bodies(level, &pores, gradient.length(), shares));
                [
                    speed_between_walls(level, gradient.length(), shares),
                    among_bodies.flatten(),
                    bend_speed,
                ]
            });
        Self {
            acceleration: gradient.length(),
            steady_speed: limits.into_iter().flatten().reduce(f64::min),
            acoustic_speed: span / level.model.sound_speed_squared().sqrt(),
            density_range: (span + head) / level.model.pressure_over_density(),
        }
    }

    /// The peak speed within `steps`, or for all time. It is 0 where neither the time nor friction bounds it.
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

/// The pores of a case whose speed, or whose error at the walls, depends on them.
pub fn measure_pores(level: &Level, measures_permeability: bool) -> Option<Pores> {
    if level.bodies.is_empty()
        || DrivenFlow::of(level, None).acceleration == 0.0
            && super::doubtful_magic(level, measures_permeability).is_none()
    {
        return None;
    }
    let shapes: Vec<_> = level.bodies.iter().map(|body| &body.shape).collect();
    Pores::measure(
        Region::whole(level.size),
        level.dimensions(),
        level.faces.periodic(),
        &shapes,
        &level.cuts,
    )
}

pub fn extent(level: &Level, axis: usize) -> f64 {
    level.units.spacing.0[axis].position(level.size[axis] as f64)
}

/// Plane Poiseuille flow peaks at G h²/(8 ν). The friction of the gaps along several axes adds up, which gives a square
/// duct to 15 %. `shares` has the squares of the components of the direction of the flow.
fn duct_speed(
    level: &Level,
    gradient: f64,
    shares: DVec3,
    squared_gaps: [Option<f64>; 3],
) -> Option<f64> {
    let friction: f64 = (0..3)
        .filter_map(|axis| Some(8.0 * (1.0 - shares[axis]) / squared_gaps[axis]?))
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

fn speed_between_walls(level: &Level, gradient: f64, shares: DVec3) -> Option<f64> {
    let squared_gap = |axis: usize| {
        // A single wall bounds half of a channel.
        let walls = level
            .faces
            .iter()
            .filter(|(face, kind)| face.axis() == axis && kind.is_wall())
            .count();
        (walls > 0).then(|| (2.0 * extent(level, axis) / walls as f64).powi(2))
    };
    duct_speed(level, gradient, shares, [0, 1, 2].map(squared_gap))
}

/// The least of three speeds: that of a duct as wide as the pores, that at which the Stokes drag of one compact body
/// holds all the fluid, and that at which form drag does.
fn speed_among_bodies(level: &Level, pores: &Pores, gradient: f64, shares: DVec3) -> Option<f64> {
    let squared_gap = |axis: usize| {
        let mean_free_path = pores.volume / pores.frontal_areas[axis];
        (pores.frontal_areas[axis] > 0.0).then(|| {
            let longest = if level.faces.periodic()[axis] {
                f64::INFINITY
            } else {
                2.0 * extent(level, axis)
            };
            pores.squared_gaps[axis].max(mean_free_path.min(longest).powi(2))
        })
    };
    let duct = duct_speed(level, gradient, shares, [0, 1, 2].map(squared_gap));
    let frontal_area = DVec3::from_array(pores.frontal_areas).dot(shares);
    if frontal_area == 0.0 {
        return duct;
    }
    // The drag over μ U is 6π r for a sphere, and about 5 for a cylinder in a dilute array.
    let dilute_drag = if level.dimensions() == 3 {
        10.0 * frontal_area.sqrt()
    } else {
        5.0
    };
    // It rises steeply as the body blocks the cross-section.
    let cross_section: f64 = (0..3)
        .map(|axis| shares[axis] * level.cells() as f64 / level.size[axis] as f64)
        .sum();
    let drag = dilute_drag / (1.0 - frontal_area / cross_section).max(0.1).powi(2);
    // A short period puts a body so near its images that they act as one wall.
    let widest = (0..3)
        .map(|axis| (1.0 - shares[axis]) * extent(level, axis).powi(2))
        .fold(0.0, f64::max);
    let stokes = gradient * (pores.volume / drag).max(widest / 8.0) / level.model.viscosity;
    // The flow past a body is about half as fast again as the mean.
    let inertial = 1.5 * (2.0 * gradient * pores.volume / frontal_area).sqrt();
    // In a packed bed, the grains that the flow runs into resist it as much as those that it passes.
    let head_on = gradient * (pores.volume / frontal_area).powi(2) / (8.0 * level.model.viscosity);
    let viscous = (duct.map_or(0.0, f64::recip) + head_on.recip()).recip();
    Some(viscous.min(stokes).min(inertial))
}
