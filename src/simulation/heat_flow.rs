//! The heat that each wall and body conducted into a scalar in the last step.

use glam::{DVec3, IVec3};

use super::Simulation;
use super::parallel::request;
use super::parallel::subdomain::Subdomain;
use super::quantity::{Quantity, Variable};
use crate::backend::{Deferred, ExactSum};
use crate::boundary::find_links;
use crate::boundary::near_wall::{HeatedLink, heated_links};
use crate::case::Case;
use crate::error::Result;
use crate::formula::Formula;
use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{Heat, Level, ScalarCondition};

/// A heated wall or body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Surface {
    Wall(Face),
    Body(usize),
}

/// The heat flow through one surface, in lattice units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeatFlow {
    pub surface: Surface,
    pub area: f64,
    /// The heat that enters the fluid in one step.
    pub flow: f64,
    /// The mean temperature deviation of the surface.
    pub temperature: f64,
}

/// Sums over the links of one surface. Temperatures count from the scalar's origin, in units of its
/// range.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct SurfaceSums {
    links: ExactSum,
    area: ExactSum,
    flow: ExactSum,
    temperature: ExactSum,
}

/// The links from the heated bodies into one subdomain.
pub struct HeatedBodies {
    links: Vec<HeatedLink>,
    /// For each body, the sums that do not depend on the flow.
    fixed_sums: Vec<SurfaceSums>,
}

/// What a wall prescribes at one of its cells.
#[derive(Clone, Copy)]
enum Prescribed {
    /// The temperature, from the scalar's origin.
    Temperature(f64),
    Flux(f64),
}

/// The positions of the variables in the values of [`Quantity::Conduction`].
struct ConductionColumns {
    width: usize,
    temperature: usize,
    conductivity: usize,
}

impl ConductionColumns {
    fn of(level: &Level) -> Self {
        let quantity = Quantity::Conduction;
        Self {
            width: quantity.columns(level),
            temperature: quantity.column_of(level, Variable::ScalarExcess),
            conductivity: quantity.column_of(level, Variable::Conductivity),
        }
    }
}

impl Surface {
    /// The walls that set a temperature or a heat flux, and then the bodies that set a temperature.
    pub fn all(case: &Case) -> Vec<Self> {
        if case.level.model.heat != Heat::Scalar {
            return Vec::new();
        }
        let walls = case.level.faces.iter().filter(|(face, condition)| {
            condition.is_wall() && case.level.faces.temperature_condition(*face).is_some()
        });
        let bodies = (0..case.level.bodies.len())
            .filter(|&index| case.level.bodies[index].delta_temperature.is_some());
        walls
            .map(|(face, _)| Self::Wall(face))
            .chain(bodies.map(Self::Body))
            .collect()
    }

    pub fn name(self, case: &Case) -> String {
        match self {
            Self::Wall(face) => face.name().to_owned(),
            Self::Body(index) => case.level.bodies[index].name.clone(),
        }
    }
}

impl SurfaceSums {
    /// Adds one link. `unit` is the unit of the scalar's range.
    fn add(&mut self, unit: f64, area: f64, flow: f64, temperature: f64) {
        self.links.add(1.0);
        self.area.add(area);
        self.flow.add(flow / unit);
        self.temperature.add(temperature / unit);
    }
}

/// The surface area that a link stands for. A staircase of cells has more area than the surface, so
/// each link is weighted by the surface normal. The normal is estimated from the solid cells around
/// the link.
fn area_of(case: &Case, solids: &Solids, link: &HeatedLink) -> f64 {
    let cell = Region::whole(case.level.size).cell(link.cell);
    let size = IVec3::from_array(case.level.size.map(|cells| cells as i32));
    let is_own_body = |step: IVec3| {
        let position = center(cell).as_ivec3() + step;
        let is_inside = (0..3).all(|axis| {
            case.level.faces.periodic()[axis] || (0..size[axis]).contains(&position[axis])
        });
        is_inside
            && solids.body_at(
                position
                    .rem_euclid(size)
                    .to_array()
                    .map(|index| index as usize),
            ) == Some(link.body)
    };
    let back = -IVec3::from_array(case.level.model.lattice.directions[link.direction].offset);
    let span = [0, 1, 2].map(|axis| if axis < case.dimensions() { 5 } else { 1 });
    let around = Region::whole(span).cells().map(|near| {
        center(near).as_ivec3() - IVec3::from_array(span.map(|cells| cells as i32 / 2))
    });
    let solid = around
        .flat_map(|step| [(step, step), (step + back, step)])
        .filter(|&(position, step)| step.length_squared() <= 6 && is_own_body(position));
    let inwards = solid
        .map(|(_, step)| step.as_dvec3())
        .sum::<DVec3>()
        .normalize_or(back.as_dvec3());
    inwards.abs().element_sum().recip()
}

/// The temperature of a heated body, from the scalar's origin.
pub(super) fn body_temperature(level: &Level, body: usize) -> f64 {
    level.bodies[body].delta_temperature.unwrap_or_default() - level.model.scalar_range.origin()
}

impl HeatedBodies {
    fn find(case: &Case, solids: &Solids) -> Self {
        let level = &case.level;
        let links = heated_links(level, &find_links(level, solids));
        let mut fixed_sums = vec![SurfaceSums::default(); level.bodies.len()];
        for link in &links {
            let area = area_of(case, solids, link);
            let temperature = body_temperature(level, link.body);
            fixed_sums[link.body].add(level.model.scalar_range.unit(), area, 0.0, temperature);
        }
        Self { links, fixed_sums }
    }
}

impl Subdomain {
    /// Reads the layer of cells along a wall. The host evaluates the formula of the wall.
    fn sum_wall(&mut self, case: &Case, face: Face, steps: u64) -> Result<Deferred<SurfaceSums>> {
        let level = &case.level;
        let layer = face.layers(self.decomposition.grid, 1);
        let (Some(layer), Some(condition)) = (
            layer.intersect(&self.decomposition.own()),
            level.faces.temperature_condition(face),
        ) else {
            return Ok(Box::new(|| Ok(SurfaceSums::default())));
        };
        let values = self.solver.read(level, Quantity::Conduction, layer)?;
        let range = level.model.scalar_range;
        let prescribe = |cell: [usize; 3]| {
            let at = |formula: &Formula| {
                formula.at(face.nearest_point(level.size, cell), steps as f64 - 0.5)
            };
            (!self.solids.is_solid(cell)).then(|| match &condition {
                ScalarCondition::Dirichlet(formula) => {
                    Prescribed::Temperature(at(formula) - range.origin())
                }
                ScalarCondition::Neumann(formula) => Prescribed::Flux(at(formula)),
            })
        };
        let prescribed: Vec<_> = layer.cells().map(prescribe).collect();
        let columns = ConductionColumns::of(level);
        Ok(Box::new(move || {
            let unit = range.unit();
            let mut sums = SurfaceSums::default();
            for (prescribed, values) in prescribed.into_iter().zip(values()?.chunks(columns.width))
            {
                let fluid = values[columns.temperature];
                let conductivity = values[columns.conductivity];
                match prescribed {
                    Some(Prescribed::Temperature(wall)) => {
                        sums.add(unit, 1.0, 2.0 * conductivity * (wall - fluid), wall);
                    }
                    Some(Prescribed::Flux(flux)) => {
                        sums.add(unit, 1.0, flux, fluid + flux / (2.0 * conductivity));
                    }
                    None => {}
                }
            }
            Ok(sums)
        }))
    }

    /// The sums of each body. A body that sets no temperature has no links.
    fn sum_bodies(&mut self, case: &Case) -> Result<Deferred<Vec<SurfaceSums>>> {
        let bodies = self
            .heated_bodies
            .get_or_insert_with(|| HeatedBodies::find(case, &self.solids));
        let flows = self.solver.heat_from_bodies(&case.level, &bodies.links)?;
        let fixed_sums = bodies.fixed_sums.clone();
        Ok(Box::new(|| {
            let sums = fixed_sums.into_iter().zip(flows()?);
            Ok(sums
                .map(|(sums, flow)| SurfaceSums { flow, ..sums })
                .collect())
        }))
    }

    /// The sums over this subdomain for each surface of [`Surface::all`]. `steps` is the number of
    /// finished steps.
    pub fn heat_flows(&mut self, case: &Case, steps: u64) -> Result<Deferred<Vec<SurfaceSums>>> {
        let mut walls = Vec::new();
        let mut bodies = Vec::new();
        for surface in Surface::all(case) {
            match surface {
                Surface::Wall(face) => walls.push(self.sum_wall(case, face, steps)?),
                Surface::Body(body) => bodies.push(body),
            }
        }
        let of_bodies = (!bodies.is_empty()).then(|| self.sum_bodies(case));
        let of_bodies = of_bodies.transpose()?;
        Ok(Box::new(move || {
            let of_walls = walls.into_iter().map(|wait| wait());
            let mut sums = of_walls.collect::<Result<Vec<_>>>()?;
            if let Some(wait) = of_bodies {
                let of_bodies = wait()?;
                sums.extend(bodies.into_iter().map(|body| of_bodies[body]));
            }
            Ok(sums)
        }))
    }
}

impl Simulation {
    /// The heat flow in the last step through each surface of [`Surface::all`]. This call does not
    /// wait for a single GPU.
    pub(crate) fn request_heat_flows(&mut self) -> Result<Deferred<Vec<HeatFlow>>> {
        let surfaces = Surface::all(&self.case);
        let steps = self.steps;
        let range = self.case.level.model.scalar_range;
        if surfaces.is_empty() {
            return Ok(Box::new(|| Ok(Vec::new())));
        }
        let subdomains = self
            .ranks
            .request_later(&self.case, request::SumHeatFlows { steps })?;
        Ok(Box::new(move || {
            let subdomains = subdomains()?;
            let describe = |(index, surface): (usize, Surface)| {
                let total = |of: fn(&SurfaceSums) -> ExactSum| {
                    subdomains
                        .iter()
                        .map(|sums| of(&sums[index]))
                        .sum::<ExactSum>()
                        .value()
                };
                HeatFlow {
                    surface,
                    area: total(|sums| sums.area),
                    flow: total(|sums| sums.flow) * range.unit(),
                    temperature: total(|sums| sums.temperature) / total(|sums| sums.links)
                        * range.unit()
                        + range.origin(),
                }
            };
            Ok(surfaces.into_iter().enumerate().map(describe).collect())
        }))
    }
}
