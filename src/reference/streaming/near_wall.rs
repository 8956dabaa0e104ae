//! The treatment of whole cells after the link-wise boundary conditions: damping at outlets and
//! bodies, the return of the mass that bodies leak, and the scalar at bodies. All populations are
//! whole.

use glam::DVec3;

use super::Streaming;
use crate::geometry::Region;
use crate::physics::{Equilibrium, Scalar};
use crate::reference::scalar;

/// The mass that a cell exchanges with a near-wall neighbour, down the gradient of the wall
/// potential.
struct Transfer {
    /// The direction of the link that enters the cell from the neighbour.
    direction: usize,
    /// The mass that goes to the neighbour.
    mass: f64,
}

/// A link that enters a cell from a body.
pub(super) struct WallLink {
    pub direction: usize,
    pub body: usize,
    /// The distance from the cell to the wall, as a fraction of the link.
    pub distance: f64,
    /// Whether the next cell along the link, away from the wall, is not fluid either.
    pub spans_a_gap: bool,
}

impl Streaming<'_> {
    /// The momentum of `f` less the momentum that `cell` had before its collision.
    fn momentum_gained(&self, cell: [usize; 3], f: &[f64]) -> DVec3 {
        let model = &self.level.model;
        let post_collision = self.post_collision(cell);
        let momentum = |f: &[f64]| {
            model
                .lattice
                .directions
                .iter()
                .zip(f)
                .map(|(d, f)| DVec3::from(d.velocity) * f)
                .sum::<DVec3>()
        };
        let force = model.forcing.map_or(DVec3::ZERO, |forcing| {
            let [acceleration, buoyancy, rotation] =
                [forcing.acceleration, forcing.buoyancy, forcing.rotation]
                    .map(|v| DVec3::from(v.unwrap_or_default()));
            let density: f64 = post_collision[..model.lattice.q()].iter().sum();
            let reference_density = if model.equilibrium == Equilibrium::Incompressible {
                1.0
            } else {
                density
            };
            let delta_temperature = scalar::delta_temperature(model, post_collision);
            reference_density * (acceleration + delta_temperature * buoyancy)
                - 2.0 * rotation.cross(momentum(post_collision))
        });
        momentum(f) - (momentum(post_collision) - force)
    }

    /// Subtracts w (Δρ + 3 c·Δj) from the populations that enter from an outlet along `directions`.
    pub(super) fn damp_outlet(&self, cell: [usize; 3], directions: &[usize], f: &mut [f64]) {
        let model = &self.level.model;
        let q = self.level.model.lattice.q();
        let post_collision = self.post_collision(cell);
        let density = f[..q].iter().sum::<f64>() - post_collision[..q].iter().sum::<f64>();
        let momentum = self.momentum_gained(cell, f);
        for &i in directions {
            let damping_term = model.links[i].weight
                * (density + 3.0 * momentum.dot(model.links[i].velocity.into()));
            f[i] -= damping_term;
            for scalar in model.scalars() {
                f[model.components_of(scalar.field).start + i] -=
                    damping_term * scalar::value(model, scalar, post_collision);
            }
        }
    }

    /// Treats a near-wall cell with these `links`, and returns the target of the rate of its wall
    /// potential. `potential` gives the wall potential for a cell index, and `None` for a cell that
    /// is not near a wall.
    pub(super) fn treat_near_wall(
        &self,
        cell: [usize; 3],
        links: &[WallLink],
        potential: impl Fn(usize) -> Option<f64>,
        f: &mut [f64],
    ) -> f64 {
        let model = &self.level.model;
        let grid = Region::whole(self.level.size);
        let post_collision = self.post_collision(cell);
        let momentum = self.momentum_gained(cell, f);
        let damping = if links.iter().any(|link| link.spans_a_gap) {
            0.5
        } else {
            0.1
        };
        let mut residual = 0.0;
        for &WallLink { direction: i, .. } in links {
            f[i] -= 3.0
                * damping
                * model.links[i].weight
                * momentum.dot(model.links[i].velocity.into());
            residual += f[i] - post_collision[model.links[i].opposite];
        }
        let own = potential(grid.index(cell)).unwrap_or(0.0);
        let mut transfers = Vec::new();
        for (i, link) in model.lattice.directions.iter().enumerate() {
            let trace = self.trace(cell, i);
            if DVec3::from(link.velocity).length_squared() == 1.0 && trace.faces.is_empty() {
                transfers.extend(potential(grid.index(trace.source)).map(|other| Transfer {
                    direction: i,
                    mass: other - own,
                }));
            }
        }
        residual += transfers.iter().map(|transfer| transfer.mass).sum::<f64>();
        f[0] -= residual;
        for scalar in model.scalars() {
            self.carry_scalar(scalar, cell, links, &transfers, f);
        }
        if let Some(temperature) = model.temperature() {
            self.conduct_from_bodies(temperature, links, f);
        }
        0.2 * (residual - own / 16384.0) / (1 + transfers.len()) as f64
    }

    /// Bounces the scalar back so that none of it passes the wall `links`. The mass that goes to a
    /// neighbour carries the value of the scalar on the link between the two cells.
    fn carry_scalar(
        &self,
        scalar: Scalar,
        cell: [usize; 3],
        links: &[WallLink],
        transfers: &[Transfer],
        f: &mut [f64],
    ) {
        let model = &self.level.model;
        let first = model.components_of(scalar.field).start;
        let post_collision = self.post_collision(cell);
        let temperature = scalar::value(model, scalar, post_collision);
        for &WallLink { direction: i, .. } in links {
            let back = model.links[i].opposite;
            f[first + i] = temperature * f[i]
                + (post_collision[first + back] - temperature * post_collision[back])
                    * f64::min(f[i] / post_collision[back], 1.0);
            f[first] += post_collision[first + back] - f[first + i];
        }
        for &Transfer { direction: i, mass } in transfers {
            let back = model.links[i].opposite;
            f[first] -= mass * (f[first + i] + post_collision[first + back])
                / (f[i] + post_collision[back]);
        }
    }

    /// Adds ρ κ (Tw - T)/δ on the links along the axes, where T is the temperature that results.
    fn conduct_from_bodies(&self, scalar: Scalar, links: &[WallLink], f: &mut [f64]) {
        let model = &self.level.model;
        let first = model.components_of(scalar.field).start;
        let on_axes = links.iter().filter(|link| {
            DVec3::from(model.links[link.direction].velocity).length_squared() == 1.0
        });
        let heated: Vec<(&WallLink, f64)> = on_axes
            .filter_map(|link| {
                Some((
                    link,
                    self.level.bodies[link.body].delta_temperature? - scalar.range.origin(),
                ))
            })
            .collect();
        if heated.is_empty() {
            return;
        }
        let density = f[..model.lattice.q()].iter().sum::<f64>();
        let kappa = (self.diffusivity)(scalar, f);
        let conductance = |link: &WallLink| kappa / link.distance.max(0.001);
        let after = (scalar::value(model, scalar, f)
            + heated
                .iter()
                .map(|(link, wall)| conductance(link) * wall)
                .sum::<f64>())
            / (1.0
                + heated
                    .iter()
                    .map(|(link, _)| conductance(link))
                    .sum::<f64>());
        for (link, wall) in heated {
            f[first + link.direction] += density * conductance(link) * (wall - after);
        }
    }
}
