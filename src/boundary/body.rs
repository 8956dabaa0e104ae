//! Bounce-back from a surface that lies anywhere along the link.

use glam::DVec3;

use crate::geometry::{Crossing, center};
use crate::kernel::{Graph, Port, TimeLevel, Value};
use crate::model::{Populations, momentum_slope};
use crate::physics::{Level, WallScheme};

/// Which terms a link's rule has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stencil {
    /// a, b and the push.
    terms: [bool; 3],
}

#[derive(Clone, Copy, Debug)]
pub struct BodyLink {
    pub body: u16,
    /// a, b and the push.
    coefficients: [f64; 3],
    /// How far along the link the wall lies, from the fluid cell.
    pub fraction: f64,
    /// The mass that the moving surface carries into the cell across the middle of the link.
    pub flux: f64,
    /// Whether there is fluid behind the cell, along the link.
    pub has_room: bool,
}

impl BodyLink {
    /// For a rule that needs no coefficients.
    pub(super) fn plain(body: usize) -> Self {
        Self {
            body: body as u16,
            coefficients: [0.0; 3],
            fraction: 0.5,
            flux: 0.0,
            has_room: true,
        }
    }

    /// With the wall a share δ along the link, central interpolation has a = -b = (1 - 2δ)/(1 + 2δ). Bouzidi's
    /// has a = 1 - 2δ below δ = 1/2, and b = 1 - 1/(2δ) above.
    ///
    /// Only a needs fluid behind the cell. A gap that has no room for that takes Bouzidi's b alone, so
    /// every weight stays between 0 and 1, and a wall nearer than half a link is put half-way.
    pub(super) fn new(
        level: &Level,
        cell: [usize; 3],
        direction: usize,
        crossing: Crossing,
        has_room: bool,
    ) -> (Stencil, Self) {
        let body = &level.bodies[crossing.body];
        let link = &level.model.lattice.directions[direction];
        let is_half_way =
            body.wall == WallScheme::Staircase || (crossing.fraction - 0.5).abs() < 1e-9;
        let twice = if is_half_way {
            1.0
        } else {
            2.0 * crossing.fraction
        };
        let [a, b] = match body.wall {
            WallScheme::Central if has_room => {
                [1.0, -1.0].map(|sign| sign * (1.0 - twice) / (1.0 + twice))
            }
            _ if twice >= 1.0 => [0.0, 1.0 - 1.0 / twice],
            _ => [if has_room { 1.0 - twice } else { 0.0 }, 0.0],
        };
        let c = DVec3::from_array(link.velocity);
        // Along the link, c·(Ω × r) is the same everywhere.
        let flux = 2.0
            * momentum_slope(&level.model, link)
            * c.dot(body.spin.cross(center(cell) - body.pivot));
        // Few kinds of stencil make for few passes.
        let terms = [
            has_room && !is_half_way,
            !is_half_way,
            body.spin != DVec3::ZERO,
        ];
        (
            Stencil { terms },
            Self {
                body: crossing.body as u16,
                coefficients: [a, b, (1.0 - b) * flux],
                fraction: twice / 2.0,
                flux,
                has_room,
            },
        )
    }
}

impl Stencil {
    /// The input columns of [`Self::incoming`], one after the other.
    pub(super) fn columns(self, links: &[&BodyLink]) -> Vec<f64> {
        let used = (0..3).filter(|&term| self.terms[term]);
        used.flat_map(|term| links.iter().map(move |link| link.coefficients[term]))
            .collect()
    }

    /// f(c, t + 1) = f*(-c) + a [f(-c, t + 1) - f*(-c)] + b [f*(c) - f*(-c)] + (1 - b) 2 w c·u/cs².
    ///
    /// That covers Bouzidi, Firdaouss and Lallemand (2001) and Ginzburg, Verhaeghe and d'Humières (2008). What
    /// the cell behind sent has just arrived, so the rule reads nothing but its own cell.
    pub(super) fn incoming<'g>(
        self,
        graph: &'g Graph,
        memory: &Populations<'g>,
        level: &Level,
        direction: usize,
    ) -> Value<'g> {
        let lattice = &level.model.lattice;
        let bounced = memory.post_collision(
            TimeLevel::New,
            lattice.directions[direction].opposite,
            [0; 3],
        );
        let factors = [
            memory.pre_collision(TimeLevel::New, lattice.directions[direction].opposite) - bounced,
            memory.post_collision(TimeLevel::New, direction, [0; 3]) - bounced,
            graph.constant(1.0),
        ];
        let used = (0..3).filter(|&term| self.terms[term]).enumerate();
        bounced
            + graph.sum(used.map(|(column, term)| {
                graph
                    .load(Port::Input(column))
                    .named(["a", "b", "push"][term])
                    * factors[term]
            }))
    }
}
