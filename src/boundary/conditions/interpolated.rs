//! Bounce-back from a surface that lies anywhere along the link.

use glam::DVec3;

use crate::geometry::{Crossing, center};
use crate::kernel::{TimeLevel, Value};
use crate::model::momentum_coefficient;
use crate::physics::{BodyLink, BoundaryCondition, Level, Link, LinkSite, ScalarLink, WallScheme};

/// f(c, t + 1) = f*(-c) + a [f(-c, t + 1) - f*(-c)] + b [f*(c) - f*(-c)] + (1 - b) 2 w c·u/cs².
///
/// This form covers Bouzidi, Firdaouss and Lallemand (2001) and Ginzburg, Verhaeghe and d'Humières
/// (2008). The population of the next fluid cell has just streamed into this cell, so the condition
/// reads only its own cell.
///
/// The fields say which terms the links need. Links with the same terms share a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InterpolatedBounceBack {
    has_a: bool,
    has_b: bool,
    is_moving: bool,
}

impl InterpolatedBounceBack {
    /// The condition of a link that enters `cell` from a body, and the point at which the link
    /// meets the body.
    pub fn of(
        level: &Level,
        cell: [usize; 3],
        direction: usize,
        crossing: Crossing,
        has_second_fluid_cell: bool,
    ) -> (Self, BodyLink) {
        let body = &level.bodies[crossing.body];
        let link = &level.model.lattice.directions[direction];
        let is_half_way =
            body.wall == WallScheme::Staircase || (crossing.fraction - 0.5).abs() < 1e-9;
        // c·(Ω × r) is the same at every point of the link.
        let speed =
            DVec3::from_array(link.velocity).dot(body.spin.cross(center(cell) - body.pivot));
        let condition = Self {
            has_a: has_second_fluid_cell && !is_half_way,
            has_b: !is_half_way,
            is_moving: body.spin != DVec3::ZERO,
        };
        let on_body = BodyLink {
            body: crossing.body as u16,
            fraction: if is_half_way { 0.5 } else { crossing.fraction },
            flux: 2.0 * momentum_coefficient(&level.model, link) * speed,
            has_second_fluid_cell,
        };
        (condition, on_body)
    }
}

/// The coefficients a and b in the equation of [`InterpolatedBounceBack`].
struct Coefficients {
    a: f64,
    b: f64,
}

impl Coefficients {
    /// For a wall at the fraction δ of the link, central interpolation has
    /// a = -b = (1 - 2δ)/(1 + 2δ). Bouzidi's scheme has a = 1 - 2δ below δ = 1/2, and
    /// b = 1 - 1/(2δ) above.
    ///
    /// The term with the coefficient a needs a second fluid cell along the link. In a gap without
    /// such a cell, only Bouzidi's b is used, so every weight stays between 0 and 1. A wall nearer
    /// than half a link then lies half-way.
    fn of(scheme: WallScheme, link: BodyLink) -> Self {
        let twice = 2.0 * link.fraction;
        if scheme == WallScheme::Central && link.has_second_fluid_cell {
            let a = (1.0 - twice) / (1.0 + twice);
            Self { a, b: -a }
        } else if twice >= 1.0 {
            Self {
                a: 0.0,
                b: 1.0 - 1.0 / twice,
            }
        } else {
            Self {
                a: if link.has_second_fluid_cell {
                    1.0 - twice
                } else {
                    0.0
                },
                b: 0.0,
            }
        }
    }
}

impl BoundaryCondition for InterpolatedBounceBack {
    fn name(&self) -> &'static str {
        "body"
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let bounced = link.outgoing();
        let from_next_cell = link.memory.pre_collision(TimeLevel::New, link.opposite()) - bounced;
        let away_from_wall = link.post_collision(link.direction, [0; 3]) - bounced;
        let terms = [
            self.has_a.then(|| link.data("a") * from_next_cell),
            self.has_b.then(|| link.data("b") * away_from_wall),
            self.is_moving.then(|| link.data("wall_momentum")),
        ];
        bounced + link.graph.sum(terms.into_iter().flatten())
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, flow: Value<'g>) -> Value<'g> {
        link.carried_in(flow, || link.leaving())
    }

    fn data_names(&self) -> Vec<&'static str> {
        let names = [
            self.has_a.then_some("a"),
            self.has_b.then_some("b"),
            self.is_moving.then_some("wall_momentum"),
        ];
        names.into_iter().flatten().collect()
    }

    fn data(&self, level: &Level, site: &LinkSite, name: &str) -> f64 {
        let link = site.on_body.expect("the link comes from a body");
        let Coefficients { a, b } =
            Coefficients::of(level.bodies[usize::from(link.body)].wall, link);
        match name {
            "a" => a,
            "b" => b,
            "wall_momentum" => (1.0 - b) * link.flux,
            other => unreachable!("interpolated bounce-back has no `{other}`"),
        }
    }
}
