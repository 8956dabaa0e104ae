//! The heat that each wall and body conducted into a scalar in the last step.

use glam::{DVec3, IVec3};

use super::Simulation;
use super::parallel::request;
use super::parallel::subdomain::Subdomain;
use super::quantity::{Quantity, Variable};
use crate::backend::ExactSum;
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

/// A link from a heated body.
pub struct SurfaceLink {
    link: HeatedLink,
    /// The area of the body's surface that the link stands for.
    area: f64,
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
    fn add(&mut self, case: &Case, area: f64, flow: f64, temperature: f64) {
        self.links.add(1.0);
        self.area.add(area);
        self.flow.add(flow / case.level.model.scalar_range.unit());
        self.temperature
            .add(temperature / case.level.model.scalar_range.unit());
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

impl Subdomain {
    fn sum_wall(&mut self, case: &Case, face: Face, steps: u64) -> Result<SurfaceSums> {
        let mut sums = SurfaceSums::default();
        let Some(layer) = face
            .layers(self.decomposition.grid, 1)
            .intersect(&self.decomposition.own())
        else {
            return Ok(sums);
        };
        let values = self.solver.read(&case.level, Quantity::Conduction, layer)?()?;
        let columns = ConductionColumns::of(&case.level);
        for (cell, values) in layer.cells().zip(values.chunks(columns.width)) {
            if self.solids.is_solid(cell) {
                continue;
            }
            let fluid = values[columns.temperature];
            let conductivity = values[columns.conductivity];
            let at = |formula: &Formula| {
                formula.at(
                    face.nearest_point(case.level.size, cell),
                    steps as f64 - 0.5,
                )
            };
            match case.level.faces.temperature_condition(face) {
                Some(ScalarCondition::Dirichlet(formula)) => {
                    let wall = at(formula) - case.level.model.scalar_range.origin();
                    sums.add(case, 1.0, 2.0 * conductivity * (wall - fluid), wall);
                }
                Some(ScalarCondition::Neumann(formula)) => {
                    let flux = at(formula);
                    sums.add(case, 1.0, flux, fluid + flux / (2.0 * conductivity));
                }
                None => {}
            }
        }
        Ok(sums)
    }

    fn sum_body(&mut self, case: &Case, body: usize) -> Result<SurfaceSums> {
        let grid = self.decomposition.grid;
        let solids = &self.solids;
        let mut sums = SurfaceSums::default();
        let all_links = self.heated_links.get_or_insert_with(|| {
            let mut links = heated_links(&case.level, &find_links(&case.level, solids));
            links.sort_by_key(|link| link.body);
            links
                .into_iter()
                .map(|link| SurfaceLink {
                    link,
                    area: area_of(case, solids, &link),
                })
                .collect()
        });
        let first = all_links.partition_point(|each| each.link.body < body);
        let end = all_links.partition_point(|each| each.link.body <= body);
        let links = &all_links[first..end];
        let cells = || links.iter().map(|each| grid.cell(each.link.cell));
        let Some(start) = cells().reduce(|a, b| [0, 1, 2].map(|axis| a[axis].min(b[axis]))) else {
            return Ok(sums);
        };
        let size = cells().fold([1; 3], |size, cell| {
            [0, 1, 2].map(|axis| size[axis].max(cell[axis] - start[axis] + 1))
        });
        let region = Region { start, size };
        let values = self
            .solver
            .read(&case.level, Quantity::Conduction, region)?()?;
        let wall = case.level.bodies[body]
            .delta_temperature
            .unwrap_or_default()
            - case.level.model.scalar_range.origin();
        let columns = ConductionColumns::of(&case.level);
        for SurfaceLink { link, area } in links {
            let values = &values[region.index(grid.cell(link.cell)) * columns.width..];
            let fluid = values[columns.temperature];
            let conductivity = values[columns.conductivity];
            let flow = link.conductance * conductivity * (wall - fluid);
            sums.add(case, *area, flow, wall);
        }
        Ok(sums)
    }

    /// The sums over this subdomain for each surface of [`Surface::all`]. `steps` is the number of
    /// finished steps.
    pub fn heat_flows(&mut self, case: &Case, steps: u64) -> Result<Vec<SurfaceSums>> {
        let sum = |surface| match surface {
            Surface::Wall(face) => self.sum_wall(case, face, steps),
            Surface::Body(body) => self.sum_body(case, body),
        };
        Surface::all(case).into_iter().map(sum).collect()
    }
}

impl Simulation {
    /// The heat flow in the last step through each surface of [`Surface::all`].
    pub(crate) fn heat_flows(&mut self) -> Result<Vec<HeatFlow>> {
        let surfaces = Surface::all(&self.case);
        let steps = self.steps;
        let range = self.case.level.model.scalar_range;
        if surfaces.is_empty() {
            return Ok(Vec::new());
        }
        let subdomains = self
            .ranks
            .request(&self.case, request::SumHeatFlows { steps })?;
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
    }
}
