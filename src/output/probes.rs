//! Fields at points and along lines, as CSV.

use glam::DVec3;

use super::journal::Journal;
use super::{Folder, write_table};
use crate::case::{Case, Dimension, Probe};
use crate::error::Result;
use crate::geometry::{AXES, Region, center};
use crate::physics::{Field, OutputField};
use crate::simulation::{Notes, Simulation};

/// The number of points of a line that are read together. The bounding box of a slanting line is
/// read, so more points would waste more cells.
const POINTS_PER_READ: usize = 16;

/// The open file of each probe of a case. A line probe has none, because it writes a new file each
/// time.
pub struct Probes(Vec<Option<Journal>>);

impl Probes {
    /// The name and the dimension of each column, without the step and the time of a point probe.
    pub fn columns(probe: &Probe, dimensions: usize) -> Vec<(String, Dimension)> {
        let coordinates = if probe.is_line() {
            [&AXES[..dimensions], &["distance"]].concat()
        } else {
            Vec::new()
        };
        let of_field = |&field: &OutputField| match field.component_names(dimensions) {
            [] => vec![(field.name().to_owned(), Dimension::of(field))],
            names => names
                .iter()
                .map(|name| (format!("{}_{name}", field.name()), Dimension::of(field)))
                .collect(),
        };
        coordinates
            .into_iter()
            .map(|name| (name.to_owned(), Dimension::LENGTH))
            .chain(probe.fields.iter().flat_map(of_field))
            .collect()
    }

    pub fn open(folder: &mut Folder, notes: &Notes, case: &Case) -> Result<Self> {
        let open = |probe: &Probe| {
            let columns = Self::columns(probe, case.dimensions())
                .into_iter()
                .map(|(name, _)| name);
            (!probe.is_line())
                .then(|| {
                    Journal::table(folder, &format!("probe_{}.csv", probe.name), notes, columns)
                })
                .transpose()
        };
        case.probes
            .iter()
            .map(open)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// Writes probe number `index` for the simulation's present state.
    pub fn write(
        &self,
        folder: &mut Folder,
        simulation: &mut Simulation,
        index: usize,
    ) -> Result<()> {
        let case = simulation.case();
        let probe = case.probes[index].clone();
        let dimensions = case.dimensions();
        let units = case.level.units;
        let position =
            |point: DVec3| DVec3::from([0, 1, 2].map(|axis| units.position(axis, point[axis])));
        let mut rows = Vec::new();
        for points in probe.points.chunks(POINTS_PER_READ) {
            rows.extend(sample(simulation, &probe.fields, points)?);
        }
        if let Some(journal) = &self.0[index] {
            return journal.append_row(simulation.steps(), simulation.time(), rows.concat());
        }
        let with_coordinates = |(&point, values): (&DVec3, Vec<f64>)| {
            [
                &position(point).to_array()[..dimensions],
                &[position(point).distance(position(probe.points[0]))],
                &values,
            ]
            .concat()
        };
        let header: Vec<String> = Self::columns(&probe, dimensions)
            .into_iter()
            .map(|(name, _)| name)
            .collect();
        let path =
            folder.claim_numbered(&format!("line_{}", probe.name), simulation.steps(), "csv")?;
        write_table(
            &path,
            &header,
            probe.points.iter().zip(rows).map(with_coordinates),
        )
    }

    pub fn add_notes(&self, notes: &mut Notes) -> Result<()> {
        self.0
            .iter()
            .flatten()
            .try_for_each(|journal| journal.add_notes(notes))
    }
}

/// Interpolates linearly between the fluid cells around each point. The result is NaN if all the
/// cells around a point are solid.
fn sample(
    simulation: &mut Simulation,
    fields: &[OutputField],
    points: &[DVec3],
) -> Result<Vec<Vec<f64>>> {
    let last = center(simulation.case().level.size.map(|cells| cells - 1));
    let points: Vec<DVec3> = points
        .iter()
        .map(|point| point.clamp(DVec3::splat(0.5), last))
        .collect();
    let around = |a: DVec3, b: DVec3| {
        let start = (a.min(b) - 0.5)
            .to_array()
            .map(|position| position as usize);
        Region {
            start,
            size: [0, 1, 2].map(|axis| (a.max(b)[axis] - 0.5).ceil() as usize + 1 - start[axis]),
        }
    };
    let mut rows = vec![Vec::new(); points.len()];
    let region = around(points[0], points[points.len() - 1]);
    let solids = simulation.solids(region, 0)?;
    for &field in fields {
        let data = simulation.request_output_field(field, region)?.wait()?;
        for (row, &point) in rows.iter_mut().zip(&points) {
            let cells = around(point, point).cells().filter(|&cell| {
                region.contains(cell) && (field == Field::Solid || !solids.is_solid(cell))
            });
            let weighted: Vec<_> = cells
                .map(|cell| {
                    (
                        (1.0 - (center(cell) - point).abs()).element_product(),
                        data.at(&cell),
                    )
                })
                .collect();
            let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
            row.extend((0..data.components()).map(|index| {
                weighted
                    .iter()
                    .map(|(weight, values)| weight * values[index])
                    .sum::<f64>()
                    / total
            }));
        }
    }
    Ok(rows)
}
