//! Advection that is no shift by whole cells: line by line, with two cells added beyond each end.

use super::kinetics;
use super::kinetics::{Kinetics, Transport};
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::{Advection, AdvectionScheme, CellState, Condition, Level, Model};

/// A cell whose links are `ratio` times as long as those of `inner`.
pub struct Scaled {
    inner: Box<dyn Kinetics>,
    advection: Advection,
    tau: f64,
}

impl Scaled {
    pub fn new(model: &Model, inner: &Model, advection: &Advection) -> Self {
        Self {
            inner: kinetics::of(inner),
            advection: advection.clone(),
            tau: model.tau(),
        }
    }
}

fn sped_up(state: &CellState, ratio: f64) -> CellState {
    CellState {
        velocity: state.velocity.map(|u| u * ratio),
        delta_temperature: state.delta_temperature * ratio * ratio,
        ..*state
    }
}

impl Kinetics for Scaled {
    fn start(&self, state: &CellState) -> Vec<f64> {
        self.inner
            .start(&sped_up(state, 1.0 / self.advection.ratio))
    }

    fn measure(&self, f: &[f64]) -> CellState {
        sped_up(&self.inner.measure(f), self.advection.ratio)
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        self.inner.collide(f)
    }

    fn transport(&self, f: &[f64]) -> Transport {
        let own = self.inner.transport(f);
        let ratio = self.advection.ratio;
        let stiffness = self.advection.stiffness();
        let flux = ratio
            * ratio
            * if self.advection.scheme == AdvectionScheme::Differences {
                self.tau / (self.tau - 0.5)
            } else {
                1.0
            };
        Transport {
            dissipation: own.dissipation * flux / stiffness,
            strain: own.strain.scaled([1.0 / stiffness; 3]),
            stress: own.stress.scaled([flux; 3]),
            heat_flux: own.heat_flux.map(|heat| heat * flux * ratio),
        }
    }
}

/// The whole populations of a cell.
pub(super) type Cell = Vec<f64>;

pub struct Advector<'a> {
    pub level: &'a Level,
    pub advection: &'a Advection,
    /// Without forces.
    pub kinetics: &'a dyn Kinetics,
    pub step: u64,
}

impl Advector<'_> {
    /// The next state, from the populations `before` and `after` the collision.
    pub fn run(&self, before: &[Cell], mut after: Vec<Cell>) -> Vec<Cell> {
        let grid = Region::whole(self.level.size);
        let links = &self.level.model.links;
        for (axis, line) in self.lines() {
            let has_differences = self.advection.scheme == AdvectionScheme::Differences;
            let padded = self.padded(axis, &line, if has_differences { before } else { &after });
            for (index, &cell) in line.iter().enumerate() {
                for (i, link) in links
                    .iter()
                    .enumerate()
                    .filter(|(_, link)| link.velocity[axis] != 0.0)
                {
                    let c = link.velocity[axis];
                    let f = &mut after[grid.index(cell)][i];
                    let downstream = |cells: isize| index as isize + cells * c.signum() as isize;
                    let value = |cells: isize| padded[(downstream(cells) + 2) as usize][i];
                    let position = |cells: isize| {
                        self.advection.mesh.0[axis].position(downstream(cells) as f64 + 0.5)
                    };
                    let through = |nodes: &[isize]| {
                        let factor = |node: isize, other: isize| {
                            if node == other {
                                1.0
                            } else {
                                (position(0) - c - position(other))
                                    / (position(node) - position(other))
                            }
                        };
                        nodes
                            .iter()
                            .map(|&node| {
                                value(node)
                                    * nodes
                                        .iter()
                                        .map(|&other| factor(node, other))
                                        .product::<f64>()
                            })
                            .sum()
                    };
                    *f = match self.advection.scheme {
                        AdvectionScheme::Linear => through(&[-1, 0]),
                        AdvectionScheme::Central => through(&[-1, 0, 1]),
                        AdvectionScheme::Upwind => through(&[-2, -1, 0]),
                        AdvectionScheme::Differences => {
                            *f - c.abs() * (3.0 * value(0) - 4.0 * value(-1) + value(-2)) / 2.0
                        }
                    };
                }
            }
        }
        if let Some(eta) = self.advection.eta {
            self.diffuse_second_moments(eta, &mut after);
        }
        after
    }

    /// Every line of cells along x, then along y and z, with its axis.
    pub(super) fn lines(&self) -> Vec<(usize, Vec<[usize; 3]>)> {
        let grid = Region::whole(self.level.size);
        let along = |axis: usize| {
            let line = move |first: [usize; 3]| {
                (0..grid.size[axis])
                    .map(|index| {
                        std::array::from_fn(
                            |other| if other == axis { index } else { first[other] },
                        )
                    })
                    .collect()
            };
            grid.slab(axis, 0, 1)
                .cells()
                .map(move |first| (axis, line(first)))
        };
        (0..3)
            .filter(|&axis| self.level.model.varies_along[axis])
            .flat_map(along)
            .collect()
    }

    fn padded(&self, axis: usize, line: &[[usize; 3]], cells: &[Cell]) -> Vec<Cell> {
        let inside: Vec<Cell> = line
            .iter()
            .map(|&cell| cells[Region::whole(self.level.size).index(cell)].clone())
            .collect();
        let count = inside.len();
        let [[near_low, far_low], high] = [false, true].map(|is_max| {
            let face = Face::of(axis, is_max);
            let from_end = |layer: usize| {
                if is_max { count - 1 - layer } else { layer }
            };
            match self.level.faces.get(face) {
                None => [0, 1].map(|layer| inside[count - 1 - from_end(layer % count)].clone()),
                Some(condition) => self.beyond(
                    face,
                    condition,
                    line[from_end(0)],
                    [0, 1].map(|layer| &inside[from_end(layer)]),
                ),
            }
        });
        [vec![far_low, near_low], inside, high.into()].concat()
    }

    /// What `face` sets where `cell` meets it.
    pub(super) fn wall(&self, face: Face, condition: &Condition, cell: [usize; 3]) -> CellState {
        let at = |formula: &crate::formula::Formula| {
            formula.at(face.foot(self.level.size, cell), self.step as f64 + 0.5)
        };
        CellState {
            density: if let Condition::Fixed { density, .. } = condition {
                at(density)
            } else {
                1.0
            },
            velocity: [0, 1, 2].map(|axis| {
                condition
                    .beside(face, cell)
                    .velocity()
                    .and_then(|u| u.get(axis))
                    .map_or(0.0, at)
            }),
            delta_temperature: self
                .level
                .faces
                .delta_temperature(face)
                .map_or(self.level.model.delta_temperature(), at),
            strain: [0.0; 6],
        }
    }

    /// Both go by their distance from the face.
    fn beyond(
        &self,
        face: Face,
        condition: &Condition,
        cell: [usize; 3],
        inside: [&Cell; 2],
    ) -> [Cell; 2] {
        let model = &self.level.model;
        let axis = face.axis();
        let wall = self.wall(face, condition, cell);
        let links = &model.links;
        let emitted = self.kinetics.start(&wall);
        let both = |value: &dyn Fn(usize, usize) -> f64| {
            [0, 1].map(|layer| (0..links.len()).map(|i| value(layer, i)).collect())
        };
        let temperature = |state: &CellState| kinetics::temperature(model, state);
        match *condition {
            Condition::Fixed { .. } => both(&|_, i| emitted[i]),
            Condition::Slip => both(&|layer, i| {
                let mut offset = links[i].offset;
                offset[axis] *= -1;
                inside[layer][model.lattice.find(offset).unwrap_or(i)]
            }),
            Condition::Outlet { pressure } => {
                let own = self.kinetics.measure(inside[0]);
                let at_rest = model.pressure_over_density();
                let missing = pressure.map_or(0.0, |pressure| {
                    (at_rest + pressure - own.density * temperature(&own)) / at_rest
                });
                both(&|_, i| inside[0][i] + 2.0 * links[i].weight * missing)
            }
            Condition::Diffuse { .. } if self.advection.eta.is_some() => {
                [0, 1].map(|_| self.renormalized_wall(face, inside[0], &emitted))
            }
            Condition::Diffuse { .. } => {
                let courant = |i: usize| {
                    links[i].velocity[axis] * face.inwards()[axis]
                        / self.advection.mesh.0[axis].width(cell[axis])
                };
                let lag = |i: usize| {
                    f64::from(self.advection.scheme != AdvectionScheme::Linear)
                        * (1.0 - courant(i).abs())
                        / 2.0
                };
                let absorbed: f64 = (0..links.len())
                    .map(|i| {
                        (-courant(i)).max(0.0)
                            * (inside[0][i] - lag(i) * (inside[1][i] - inside[0][i]))
                    })
                    .sum();
                let density = absorbed
                    / (0..links.len())
                        .map(|i| courant(i).max(0.0) * emitted[i])
                        .sum::<f64>();
                let slope = |i: usize| {
                    if courant(i) > 0.0 {
                        (density * emitted[i] - inside[0][i]) / (1.0 - lag(i))
                    } else {
                        inside[0][i] - inside[1][i]
                    }
                };
                both(&|layer, i| inside[0][i] + (layer + 1) as f64 * slope(i))
            }
            _ if self.advection.scheme == AdvectionScheme::Differences => {
                let states = inside.map(|f| self.kinetics.measure(f));
                let is_held = self.level.faces.delta_temperature(face).is_some()
                    && condition.beside(face, cell).is_wall() == condition.is_wall();
                let wall = CellState {
                    delta_temperature: if is_held {
                        wall.delta_temperature
                    } else {
                        states[0].delta_temperature
                    },
                    ..wall
                };
                let held = self.kinetics.start(&CellState {
                    density: states[0].density * temperature(&states[0]) / temperature(&wall),
                    ..wall
                });
                let relaxed = states.map(|state| self.kinetics.start(&state));
                let ghosts: [Cell; 2] = both(&|layer, i| {
                    let at_wall = held[i] + 1.5 * (inside[0][i] - relaxed[0][i])
                        - 0.5 * (inside[1][i] - relaxed[1][i]);
                    super::dot(
                        [[8.0 / 3.0, -2.0, 1.0 / 3.0], [8.0, -9.0, 2.0]][layer],
                        [at_wall, inside[0][i], inside[1][i]],
                    )
                });
                // The differences must carry as much mass across the face as its equilibrium does: none, at a wall.
                let inwards = |i: usize| links[i].velocity[axis] * face.inwards()[axis];
                let carried = |i: usize, near: &Cell, far: &Cell| {
                    inwards(i) * ((3.0 * near[i] - far[i]) / 2.0 - held[i])
                };
                let (entering, leaving): (Vec<_>, Vec<_>) =
                    (0..links.len()).partition(|&i| inwards(i) > 0.0);
                let leak = entering
                    .iter()
                    .map(|&i| carried(i, &ghosts[0], &ghosts[1]))
                    .sum::<f64>()
                    + leaving
                        .iter()
                        .map(|&i| carried(i, inside[0], inside[1]))
                        .sum::<f64>();
                let excess = leak / entering.iter().map(|&i| inwards(i) * held[i]).sum::<f64>();
                both(&|layer, i| {
                    ghosts[layer][i]
                        - if inwards(i) > 0.0 {
                            excess * held[i]
                        } else {
                            0.0
                        }
                })
            }
            _ => both(&|layer, i| {
                inside[layer][links[i].opposite] + emitted[i] - emitted[links[i].opposite]
            }),
        }
    }
}
