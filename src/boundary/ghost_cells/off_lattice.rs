//! The ghost layers of off-lattice populations, which move by interpolation, fluxes or finite
//! differences.

use crate::boundary::conditions::outlet::missing_density;
use crate::boundary::face_values;
use crate::grid::Face;
use crate::kernel::{FieldId, Graph, Port, Value};
use crate::model::renormalized;
use crate::physics::{
    Advection, AdvectionScheme, DiffusionSubsteps, FaceCondition, Level, Macroscopic, Model,
};

const ROOT_3: f64 = 1.732_050_807_568_877_2;

/// μ, the sum of the two speeds of D2Q16. The renormalised model takes its wall from that lattice.
fn mu() -> f64 {
    (6.0 + 2.0 * ROOT_3).sqrt()
}

/// The ghost cells of one boundary cell, whose kernel is being generated.
pub(super) struct GhostLayers<'g> {
    pub graph: &'g Graph,
    pub level: &'g Level,
    /// The model without its forces.
    pub model: &'g Model,
    pub advection: &'g Advection,
    pub face: Face,
    pub scratch: FieldId,
    /// Whether the boundary cell lies outside the opening of an inlet, where the face is a resting
    /// wall.
    pub is_closed: bool,
}

/// The components of one cell of a layer.
type Layer<'g> = Vec<Value<'g>>;

/// The sum of the equilibrium populations of the wall over one triple of directions.
#[derive(Clone, Copy)]
struct TripleSum<'g> {
    /// The sum of feq - w.
    deviation: Value<'g>,
    /// The sum of feq.
    total: Value<'g>,
}

impl<'g> GhostLayers<'g> {
    /// Loads a component of the cell in `layer`, counted inwards from the boundary cell.
    fn read(&self, scratch: FieldId, component: usize, layer: i32) -> Value<'g> {
        self.graph.load(Port::written(
            scratch,
            component,
            (self.face.inward_normal().as_ivec3() * layer).to_array(),
        ))
    }

    fn per_direction(&self, value: impl Fn(usize) -> Value<'g>) -> Layer<'g> {
        (0..self.model.links.len()).map(value).collect()
    }

    fn inside(&self, layer: i32) -> Layer<'g> {
        self.per_direction(|direction| self.read(self.scratch, direction, layer))
    }

    fn equilibrium(&self, state: &Macroscopic<'g>) -> Layer<'g> {
        state.components(self.graph, self.model, self.level.storage(), None)
    }

    /// The state that the face prescribes.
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

    /// The ghost layers, starting with the one nearest to the face.
    pub fn layers(&self) -> Vec<Layer<'g>> {
        let condition = self
            .level
            .faces
            .get(self.face)
            .expect("a periodic face has no ghost layers");
        let is_renormalized = self.advection.eta.is_some();
        if is_renormalized && renormalized::SECOND_MOMENTS.contains(&self.scratch) {
            return vec![self.second_moments(matches!(condition, FaceCondition::Diffuse { .. }))];
        }
        let two_layers = |layer: &dyn Fn(i32) -> Layer<'g>| [0, 1].map(layer).into();
        match condition {
            FaceCondition::Diffuse { .. } if is_renormalized => vec![self.renormalized_wall()],
            FaceCondition::Diffuse { .. } => self.diffuse_wall(),
            FaceCondition::Fixed { .. } => two_layers(&|_| self.equilibrium(&self.wall())),
            &FaceCondition::Outlet { pressure } => two_layers(&|_| self.outlet(pressure)),
            FaceCondition::FreeSlip => two_layers(&|layer| self.free_slip(layer)),
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => match self.advection.scheme {
                AdvectionScheme::FiniteDifference => self.extrapolated_wall(),
                AdvectionScheme::Linear | AdvectionScheme::Central | AdvectionScheme::Upwind => {
                    self.bounce_back()
                }
            },
        }
    }

    /// Free slip: a ghost layer is the mirror image of the same `layer` inside the domain.
    fn free_slip(&self, layer: i32) -> Layer<'g> {
        let mirrored = |i: usize| {
            let mut offset = self.model.links[i].offset;
            offset[self.face.axis()] *= -1;
            self.model.lattice.find(offset).unwrap_or(i)
        };
        self.per_direction(|i| self.read(self.scratch, mirrored(i), layer))
    }

    /// Bounce-back: the ghost layers are the mirror image of the fluid, with every velocity
    /// reversed about the velocity of the wall. So f(c, ghost) = f(-c, image) + feq(c;
    /// wall) - feq(-c; wall).
    fn bounce_back(&self) -> Vec<Layer<'g>> {
        let links = &self.model.links;
        let moving = self.equilibrium(&self.wall());
        let image = |layer: i32| {
            self.per_direction(|i| {
                self.read(self.scratch, links[i].opposite, layer)
                    + (moving[i] - moving[links[i].opposite])
            })
        };
        [0, 1].map(image).into()
    }

    /// An outlet: a ghost cell is a copy of the boundary cell, with its pressure mirrored about the
    /// pressure of the outlet.
    fn outlet(&self, pressure: Option<f64>) -> Layer<'g> {
        let own = self.inside(0);
        let model = self.model;
        let missing = missing_density(self.graph, model, &own, pressure);
        self.per_direction(|i| own[i] + 2.0 * model.links[i].weight * missing)
    }

    /// The diffuse wall of Yudistiawan (2013). The ghost layers make the flux out of the wall carry
    /// ρw feq, with the density ρw at which the wall emits as much mass as it absorbs.
    fn diffuse_wall(&self) -> Vec<Layer<'g>> {
        let links = &self.model.links;
        let axis = self.face.axis();
        let [first, second] = [0, 1].map(|layer| self.inside(layer));
        let emitted = self.equilibrium(&self.wall());
        let width = self.advection.spacing.0[axis].width(self.face.first_layer(self.level.size));
        let speed = |i: usize| links[i].velocity[axis] * self.face.inward_normal()[axis] / width;
        // A flux carries the value at this fraction of the way from the upstream cell to the next
        // cell.
        let flux_point = |i: usize| match self.advection.scheme {
            AdvectionScheme::Linear => 0.0,
            AdvectionScheme::Central | AdvectionScheme::Upwind => (1.0 - speed(i).abs()) / 2.0,
            AdvectionScheme::FiniteDifference => {
                unreachable!("the case reader refuses diffuse walls with finite differences")
            }
        };
        let crossing = self.per_direction(|i| {
            if speed(i) > 0.0 {
                emitted[i]
            } else {
                first[i] + flux_point(i) * (first[i] - second[i])
            }
        });
        let shape =
            self.per_direction(|i| (emitted[i] + links[i].weight) * f64::from(speed(i) > 0.0));
        let flux = |layer: &Layer<'g>| {
            self.graph
                .combine((0..links.len()).map(|i| (speed(i), layer[i])))
        };
        let missing = -flux(&crossing) / flux(&shape);
        let near = self.per_direction(|i| {
            if speed(i) > 0.0 {
                (emitted[i] + missing * shape[i] - flux_point(i) * first[i]) / (1.0 - flux_point(i))
            } else {
                2.0 * first[i] - second[i]
            }
        });
        let far = self.per_direction(|i| 2.0 * near[i] - first[i]);
        vec![near, far]
    }

    /// A wall or an inlet of the finite-difference scheme. The ghost layers lie on the parabola
    /// through the first two cells and the wall. The wall has the pressure of the first cell, and
    /// the linear extrapolation of the non-equilibrium parts of the two cells.
    fn extrapolated_wall(&self) -> Vec<Layer<'g>> {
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
        let [wall_equilibrium, near, far] =
            [&wall, own, &states[1]].map(|state| self.equilibrium(state));
        let at_wall = self.per_direction(|i| {
            wall_equilibrium[i] + 1.5 * (first[i] - near[i]) - 0.5 * (second[i] - far[i])
        });
        let layer = |of_wall: f64, of_second: f64| {
            self.per_direction(|i| {
                first[i] + of_wall * (at_wall[i] - first[i]) + of_second * (second[i] - first[i])
            })
        };
        self.balance_mass(
            [layer(8.0 / 3.0, 1.0 / 3.0), layer(8.0, 2.0)],
            &inside,
            &wall_equilibrium,
        )
        .into()
    }

    /// Adds a multiple of the `equilibrium` of the face to the ghost `layers`, so that the mass
    /// flux through the face is that of the equilibrium. At a wall that flux is zero.
    ///
    /// The finite differences amount to a flux c (3 f - f')/2 through each side of a cell, where f
    /// and f' belong to the two cells upstream.
    fn balance_mass(
        &self,
        layers: [Layer<'g>; 2],
        inside: &[Layer<'g>; 2],
        equilibrium: &Layer<'g>,
    ) -> [Layer<'g>; 2] {
        let links = &self.model.links;
        let axis = self.face.axis();
        let speed = |i: usize| links[i].velocity[axis] * self.face.inward_normal()[axis];
        let crossing = self.per_direction(|i| {
            let [near, far] = if speed(i) > 0.0 { &layers } else { inside };
            1.5 * near[i] - 0.5 * far[i] - equilibrium[i]
        });
        let shape =
            self.per_direction(|i| (equilibrium[i] + links[i].weight) * f64::from(speed(i) > 0.0));
        let flux = |layer: &Layer<'g>| {
            self.graph
                .combine((0..links.len()).map(|i| (speed(i), layer[i])))
        };
        let missing = -flux(&crossing) / flux(&shape);
        layers.map(|layer| self.per_direction(|i| layer[i] + missing * shape[i]))
    }

    /// The three triples (f-, f0, f+) of directions along the normal. The direction f+ points into
    /// the fluid.
    fn triples(&self) -> [[usize; 3]; 3] {
        renormalized::triples(
            self.model,
            self.face.axis(),
            if self.face.is_max() { -1 } else { 1 },
        )
    }

    /// The sum of each triple in the equilibrium of the wall.
    fn wall_triple_sums(&self) -> [TripleSum<'g>; 3] {
        let emitted = self.equilibrium(&self.wall());
        self.triples().map(|triple| {
            let deviation = self.graph.sum(triple.map(|i| emitted[i]));
            let at_rest: f64 = triple.iter().map(|&i| self.model.links[i].weight).sum();
            TripleSum {
                deviation,
                total: deviation + at_rest,
            }
        })
    }

    /// The diffuse wall of the renormalised model. Each f+ solves a2 + (1 + √3)(a0 - E) + μ a1 = 0,
    /// where a1 = √3 (f+ - f-). E is the sum of the triple in the equilibrium of the wall, at the
    /// density ρw that conserves mass.
    fn renormalized_wall(&self) -> Layer<'g> {
        let mut layer = self.inside(0);
        let sums = self.wall_triple_sums();
        let triples = self.triples();
        let k = 1.0 + ROOT_3;
        let entering = [0, 1, 2].map(|index| {
            let [leaving, resting, _] = triples[index].map(|i| layer[i]);
            (k * sums[index].deviation - (2.0 + k - mu() * ROOT_3) * leaving - ROOT_3 * resting)
                / (2.0 + k + mu() * ROOT_3)
        });
        let missing = self
            .graph
            .sum([0, 1, 2].map(|index| layer[triples[index][0]] - entering[index]))
            / self.graph.sum(sums.map(|sum| sum.total));
        for index in 0..3 {
            layer[triples[index][2]] = entering[index] + missing * sums[index].total;
        }
        layer
    }

    /// The ghost layer of the second moments a2 of the renormalised model. A diffuse wall gives a2
    /// the flux a3 = (3 + √3) a1 + √3 μ (a0 - E). No a2 passes through other faces.
    fn second_moments(&self, is_diffuse: bool) -> Layer<'g> {
        let own = [0, 1, 2].map(|index| self.read(self.scratch, index, 0));
        if !is_diffuse {
            return own.into();
        }
        let sums = self.wall_triple_sums();
        let streamed = self
            .triples()
            .map(|triple| triple.map(|i| self.read(renormalized::STREAMED, i, 0)));
        let excess = [0, 1, 2].map(|index| self.graph.sum(streamed[index]) - sums[index].deviation);
        let first = streamed.map(|[leaving, _, entering]| ROOT_3 * (entering - leaving));
        let balance = [0, 1, 2].map(|index| {
            excess[index]
                + (renormalized::second_moment(streamed[index]) + mu() * first[index])
                    / (1.0 + ROOT_3)
        });
        let missing = self.graph.sum(balance) / self.graph.sum(sums.map(|sum| sum.total));
        let DiffusionSubsteps {
            count: substeps,
            diffusion_number,
        } = self.advection.diffusion_substeps(self.model);
        let diffusivity =
            ROOT_3 * substeps as f64 * self.graph.parameter("diffusion", diffusion_number);
        let flux = |index: usize| {
            (3.0 + ROOT_3) * first[index]
                + ROOT_3 * mu() * (excess[index] - missing * sums[index].total)
        };
        (0..3)
            .map(|index| own[index] + flux(index) / diffusivity)
            .collect()
    }
}
