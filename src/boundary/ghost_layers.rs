//! What lies beyond a face, for populations that are carried by interpolation, fluxes or differences.

use super::face_values;
use crate::grid::Face;
use crate::kernel::{FieldId, Graph, Port, Value};
use crate::model::renormalized;
use crate::physics::{Advection, AdvectionScheme, Condition, Level, Macroscopic, Model};

const ROOT_3: f64 = 1.732_050_807_568_877_2;

/// The sum of the two speeds of D2Q16, whose wall the renormalised model inherits.
fn mu() -> f64 {
    (6.0 + 2.0 * ROOT_3).sqrt()
}

pub(super) struct Beyond<'g> {
    pub graph: &'g Graph,
    pub level: &'g Level,
    /// Without forces.
    pub model: &'g Model,
    pub advection: &'g Advection,
    pub face: Face,
    pub scratch: FieldId,
    /// Whether it is a resting wall here, whatever the face is elsewhere.
    pub is_closed: bool,
}

type Layer<'g> = Vec<Value<'g>>;

impl<'g> Beyond<'g> {
    fn read(&self, scratch: FieldId, component: usize, layer: i32) -> Value<'g> {
        self.graph.load(Port::written(
            scratch,
            component,
            (self.face.inwards().as_ivec3() * layer).to_array(),
        ))
    }

    fn each(&self, value: impl Fn(usize) -> Value<'g>) -> Layer<'g> {
        (0..self.model.links.len()).map(value).collect()
    }

    fn inside(&self, layer: i32) -> Layer<'g> {
        self.each(|direction| self.read(self.scratch, direction, layer))
    }

    fn equilibrium(&self, state: &Macroscopic<'g>) -> Layer<'g> {
        state.components(self.graph, self.model, self.level.storage(), None)
    }

    fn wall(&self) -> Macroscopic<'g> {
        let state = face_values::state(self.graph, self.level, self.face);
        Macroscopic {
            velocity: state
                .velocity
                .iter()
                .map(|&u| u * f64::from(!self.is_closed))
                .collect(),
            ..state
        }
    }

    /// The nearest first.
    pub fn layers(&self) -> Vec<Layer<'g>> {
        let links = &self.model.links;
        let axis = self.face.axis();
        let condition = self.level.faces.get(self.face);
        let is_diffuse = matches!(condition, Some(Condition::Diffuse { .. }));
        let both = |layer: &dyn Fn(i32) -> Layer<'g>| [0, 1].map(layer).into();
        match condition {
            _ if self.advection.eta.is_some()
                && renormalized::SECOND_MOMENTS.contains(&self.scratch) =>
            {
                vec![self.second_moments(is_diffuse)]
            }
            _ if self.advection.eta.is_some() && is_diffuse => vec![self.renormalized_wall()],
            _ if is_diffuse => self.diffuse(),
            Some(Condition::Fixed { .. }) => both(&|_| self.equilibrium(&self.wall())),
            Some(&Condition::Outlet { pressure }) => both(&|_| self.outlet(pressure)),
            Some(Condition::Slip) => {
                let mirrored = |i: usize| {
                    self.model
                        .lattice
                        .find(std::array::from_fn(|other| {
                            links[i].offset[other] * if other == axis { -1 } else { 1 }
                        }))
                        .unwrap_or(i)
                };
                both(&|layer| self.each(|i| self.read(self.scratch, mirrored(i), layer)))
            }
            _ if self.advection.scheme == AdvectionScheme::Differences => self.extrapolated(),
            // Bounce-back: the image of the fluid, with every velocity reversed about that of the wall.
            _ => {
                let moving = self.equilibrium(&self.wall());
                both(&|layer| {
                    self.each(|i| {
                        self.read(self.scratch, links[i].opposite, layer)
                            + (moving[i] - moving[links[i].opposite])
                    })
                })
            }
        }
    }

    /// The cell inside, with its pressure mirrored about that of the outlet.
    fn outlet(&self, pressure: Option<f64>) -> Layer<'g> {
        let own = self.inside(0);
        let model = self.model;
        let missing = super::conditions::outlet::missing_density(self.graph, model, &own, pressure);
        self.each(|i| own[i] + 2.0 * model.links[i].weight * missing)
    }

    /// Such that the flux out of the wall is ρw feq, and as large as that into it: Yudistiawan (2013).
    fn diffuse(&self) -> Vec<Layer<'g>> {
        let links = &self.model.links;
        let axis = self.face.axis();
        let [first, second] = [0, 1].map(|layer| self.inside(layer));
        let emitted = self.equilibrium(&self.wall());
        let width = self.advection.mesh.0[axis].width(self.face.first_layer(self.level.size));
        let speed = |i: usize| links[i].velocity[axis] * self.face.inwards()[axis] / width;
        // A flux carries the value at this share of the way from the cell upstream to the next.
        let lead = |i: usize| {
            if self.advection.scheme == AdvectionScheme::Linear {
                0.0
            } else {
                (1.0 - speed(i).abs()) / 2.0
            }
        };
        let crossing = self.each(|i| {
            if speed(i) > 0.0 {
                emitted[i]
            } else {
                first[i] + lead(i) * (first[i] - second[i])
            }
        });
        let shape = self.each(|i| (emitted[i] + links[i].weight) * f64::from(speed(i) > 0.0));
        let flux = |layer: &Layer<'g>| {
            self.graph
                .combine((0..links.len()).map(|i| (speed(i), layer[i])))
        };
        let missing = -flux(&crossing) / flux(&shape);
        let near = self.each(|i| {
            if speed(i) > 0.0 {
                (emitted[i] + missing * shape[i] - lead(i) * first[i]) / (1.0 - lead(i))
            } else {
                2.0 * first[i] - second[i]
            }
        });
        let far = self.each(|i| 2.0 * near[i] - first[i]);
        vec![near, far]
    }

    /// The parabola through two cells and the wall. That has the pressure of the first cell, and their departures from equilibrium
    /// continued in a line.
    fn extrapolated(&self) -> Vec<Layer<'g>> {
        let inside = [0, 1].map(|layer| self.inside(layer));
        let states = inside
            .each_ref()
            .map(|layer| Macroscopic::of(self.graph, self.model, layer));
        let mut wall = self.wall();
        let own = &states[0];
        if self.level.faces.delta_temperature(self.face).is_none() || self.is_closed {
            wall.delta_temperature = own.delta_temperature;
        }
        wall.delta_density = own.delta_density
            + (own.delta_density + 1.0) * (own.delta_temperature - wall.delta_temperature)
                / (wall.delta_temperature + self.model.lattice.cs2);
        let [first, second] = &inside;
        let [held, near, far] = [&wall, own, &states[1]].map(|state| self.equilibrium(state));
        let at_wall =
            self.each(|i| held[i] + 1.5 * (first[i] - near[i]) - 0.5 * (second[i] - far[i]));
        let layer = |[wall, next]: [f64; 2]| {
            self.each(|i| first[i] + wall * (at_wall[i] - first[i]) + next * (second[i] - first[i]))
        };
        self.balanced(
            [[8.0 / 3.0, 1.0 / 3.0], [8.0, 2.0]].map(layer),
            &inside,
            &held,
        )
        .into()
    }

    /// The differences amount to a flux c (3 f - f')/2 through each side of a cell, from the two cells upstream. This adds the share of
    /// the face's `equilibrium` to the ghost `layers` at which the mass that crosses is that of the equilibrium: none, at a wall.
    fn balanced(
        &self,
        layers: [Layer<'g>; 2],
        inside: &[Layer<'g>; 2],
        equilibrium: &Layer<'g>,
    ) -> [Layer<'g>; 2] {
        let links = &self.model.links;
        let axis = self.face.axis();
        let speed = |i: usize| links[i].velocity[axis] * self.face.inwards()[axis];
        let crossing = self.each(|i| {
            let [near, far] = if speed(i) > 0.0 { &layers } else { inside };
            1.5 * near[i] - 0.5 * far[i] - equilibrium[i]
        });
        let shape = self.each(|i| (equilibrium[i] + links[i].weight) * f64::from(speed(i) > 0.0));
        let flux = |layer: &Layer<'g>| {
            self.graph
                .combine((0..links.len()).map(|i| (speed(i), layer[i])))
        };
        let missing = -flux(&crossing) / flux(&shape);
        layers.map(|layer| self.each(|i| layer[i] + missing * shape[i]))
    }

    /// With +1 into the fluid.
    fn triples(&self) -> [[usize; 3]; 3] {
        renormalized::triples(
            self.model,
            self.face.axis(),
            if self.face.is_max() { -1 } else { 1 },
        )
    }

    /// The sum of each triple in the equilibrium of the wall, less that at rest; and whole.
    fn wall_sums(&self) -> [[Value<'g>; 2]; 3] {
        let emitted = self.equilibrium(&self.wall());
        self.triples().map(|triple| {
            let sum = self.graph.sum(triple.map(|i| emitted[i]));
            [
                sum,
                sum + triple
                    .map(|i| self.model.links[i].weight)
                    .iter()
                    .sum::<f64>(),
            ]
        })
    }

    /// f+ from a2 + (1 + √3)(a0 - E) + μ a1 = 0, where a1 = √3 (f+ - f-), with the ρw in E that keeps the mass.
    fn renormalized_wall(&self) -> Layer<'g> {
        let mut layer = self.inside(0);
        let sums = self.wall_sums();
        let triples = self.triples();
        let k = 1.0 + ROOT_3;
        let entering = [0, 1, 2].map(|index| {
            let [leaving, resting, _] = triples[index].map(|i| layer[i]);
            (k * sums[index][0] - (2.0 + k - mu() * ROOT_3) * leaving - ROOT_3 * resting)
                / (2.0 + k + mu() * ROOT_3)
        });
        let missing = self
            .graph
            .sum([0, 1, 2].map(|index| layer[triples[index][0]] - entering[index]))
            / self.graph.sum(sums.map(|[_, whole]| whole));
        (0..3).for_each(|index| {
            layer[triples[index][2]] = entering[index] + missing * sums[index][1]
        });
        layer
    }

    /// A diffuse wall gives a2 the flux a3 = (3 + √3) a1 + √3 μ (a0 - E). Other faces give it none.
    fn second_moments(&self, is_diffuse: bool) -> Layer<'g> {
        let own = [0, 1, 2].map(|index| self.read(self.scratch, index, 0));
        if !is_diffuse {
            return own.into();
        }
        let sums = self.wall_sums();
        let streamed = self
            .triples()
            .map(|triple| triple.map(|i| self.read(renormalized::STREAMED, i, 0)));
        let excess = [0, 1, 2].map(|index| self.graph.sum(streamed[index]) - sums[index][0]);
        let first = streamed.map(|[leaving, _, entering]| ROOT_3 * (entering - leaving));
        let balance = [0, 1, 2].map(|index| {
            excess[index]
                + (renormalized::second_moment(streamed[index]) + mu() * first[index])
                    / (1.0 + ROOT_3)
        });
        let missing = self.graph.sum(balance) / self.graph.sum(sums.map(|[_, whole]| whole));
        let (rounds, number) = self.advection.rounds(self.model);
        let diffusivity = ROOT_3 * rounds as f64 * self.graph.parameter("diffusion", number);
        let flux = |index: usize| {
            (3.0 + ROOT_3) * first[index]
                + ROOT_3 * mu() * (excess[index] - missing * sums[index][1])
        };
        (0..3)
            .map(|index| own[index] + flux(index) / diffusivity)
            .collect()
    }
}
