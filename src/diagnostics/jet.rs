//! The centre line and the width of a jet along x, as in Yu, Luo and Girimaji (2006).

use std::f64::consts::FRAC_PI_4;

use crate::error::Result;
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::Field;
use crate::simulation::{FieldData, Simulation};

/// The measurements on one plane of cells across a jet, in the case's units. A half-width is the
/// distance from the centre line at which the speed along x has fallen to half. A half-width is NaN
/// if the speed does not fall so far within the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JetStation {
    /// The position of the plane.
    pub x: f64,
    /// The speed along x on the centre line.
    pub center_speed: f64,
    /// The mean of the half-widths along +y and -y.
    pub half_width_y: f64,
    /// The mean of the half-widths along +z and -z.
    pub half_width_z: f64,
    /// The mean of the half-widths along the four diagonals. For a square contour it is √2 times
    /// the other half-widths, and for a square that is turned by 45° it is 1/√2 times.
    pub half_width_diagonal: f64,
    /// The volume that passes the whole plane per unit time.
    pub flux: f64,
}

/// The velocity field of a jet: the time average if the case takes averages, and otherwise the
/// present velocity.
pub(crate) struct Jet {
    velocity: FieldData,
    /// The y and z of the centre line, in cells. The line passes through the middle of the inlet at
    /// `x_min`, or through the middle of that face if it has no inlet.
    center: [f64; 2],
    dx: f64,
    dimensions: usize,
}

impl Jet {
    /// Reads the velocity in `planes`, which must be whole planes across the jet.
    pub fn read(simulation: &mut Simulation, planes: Region) -> Result<Self> {
        let case = simulation.case();
        let face = Region::whole(case.level.size).slab(0, 0, 1);
        let inlet = case
            .level
            .faces
            .get(Face::XMin)
            .filter(|inlet| inlet.velocity().is_some());
        let open: Vec<_> = face
            .cells()
            .filter(|&cell| {
                inlet.is_none_or(|inlet| inlet.at_cell(Face::XMin, cell).velocity().is_some())
            })
            .collect();
        let center = [1, 2].map(|axis| {
            open.iter().map(|cell| cell[axis] as f64 + 0.5).sum::<f64>() / open.len() as f64
        });
        let dx = case.level.units.dx;
        let dimensions = case.dimensions();
        let field = if case.level.average.is_some() {
            Field::MeanVelocity
        } else {
            Field::Velocity
        };
        let velocity = simulation.request_field(field, planes)?.wait()?;
        Ok(Self {
            velocity,
            center,
            dx,
            dimensions,
        })
    }

    /// The speed along x at `point`, interpolated between cell centres. It is `None` outside the
    /// outermost centres.
    fn speed(&self, plane: usize, point: [f64; 2]) -> Option<f64> {
        let size = self.velocity.region().size;
        let neighbours = |axis: usize| {
            let index = point[axis] - 0.5;
            let last = size[axis + 1] - 1;
            let below = index.max(0.0) as usize;
            let fraction = index.max(0.0).fract();
            (-1e-9..=last as f64 + 1e-9)
                .contains(&index)
                .then_some([(below, 1.0 - fraction), ((below + 1).min(last), fraction)])
        };
        let rows = neighbours(0)?;
        let layers = neighbours(1)?;
        Some(
            rows.iter()
                .flat_map(|&(y, a)| {
                    layers.map(|(z, b)| a * b * self.velocity.at(&[plane, y, z])[0])
                })
                .sum(),
        )
    }

    /// The half-width in a direction, given as its angle from y towards z.
    pub fn half_width(&self, plane: usize, angle: f64) -> f64 {
        const STRIDE: f64 = 0.25;
        let along = |distance: f64| {
            self.speed(
                plane,
                [
                    self.center[0] + distance * angle.cos(),
                    self.center[1] + distance * angle.sin(),
                ],
            )
        };
        let center = along(0.0).unwrap_or(f64::NAN);
        let fractions =
            (0..).map_while(|step| along(f64::from(step) * STRIDE).map(|speed| speed / center));
        let crossing = fractions
            .clone()
            .zip(fractions.skip(1))
            .enumerate()
            .find(|(_, (_, outer))| *outer <= 0.5);
        crossing.map_or(f64::NAN, |(step, (inner, outer))| {
            (step as f64 + (inner - 0.5) / (inner - outer)) * STRIDE * self.dx
        })
    }

    pub fn stations(&self) -> Vec<JetStation> {
        let grid = self.velocity.region();
        let station = |plane: usize| {
            let mean = |eighths: &[u8]| {
                eighths
                    .iter()
                    .map(|&n| self.half_width(plane, f64::from(n) * FRAC_PI_4))
                    .sum::<f64>()
                    / eighths.len() as f64
            };
            JetStation {
                x: (plane as f64 + 0.5) * self.dx,
                center_speed: self.speed(plane, self.center).unwrap_or(f64::NAN),
                half_width_y: mean(&[0, 4]),
                half_width_z: mean(&[2, 6]),
                half_width_diagonal: mean(&[1, 3, 5, 7]),
                flux: grid
                    .slab(0, plane, 1)
                    .cells()
                    .map(|cell| self.velocity.at(&cell)[0])
                    .sum::<f64>()
                    * self.dx.powi(self.dimensions as i32 - 1),
            }
        };
        (grid.start[0]..grid.end(0)).map(station).collect()
    }
}

/// Measures each plane across a jet that flows along x from the middle of the inlet at `x_min`. The
/// measurement uses the mean velocity if the case takes averages.
pub fn jet_stations(simulation: &mut Simulation) -> Result<Vec<JetStation>> {
    let stations = simulation
        .slabs(0)
        .into_iter()
        .map(|planes| Ok(Jet::read(simulation, planes)?.stations()));
    Ok(stations.collect::<Result<Vec<_>>>()?.concat())
}
