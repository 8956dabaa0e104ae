//! `[[probe]]`: fields at a point or along a line.

use glam::DVec3;

use super::input::{Entry, Table, are_same_name};
use super::outputs::{FieldChoices, read_name};
use crate::error::Result;
use crate::grid::Units;
use crate::physics::{Field, OutputField};
use crate::text::number;

const MAX_PROBES: usize = 200;
const MAX_POINTS: u64 = 100_000;

#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    /// The positions in cells. A line has more than one point.
    pub points: Vec<DVec3>,
    pub fields: Vec<OutputField>,
    pub every: Option<u64>,
}

impl Probe {
    pub fn is_line(&self) -> bool {
        self.points.len() > 1
    }
}

pub(super) fn read(
    root: &Table<'_>,
    grid: &[usize],
    units: &Units,
    choices: &FieldChoices,
) -> Result<Vec<Probe>> {
    let mut probes: Vec<Probe> = Vec::new();
    for entry in root.list("probe") {
        if probes.len() == MAX_PROBES {
            return Err(entry.error(
                format!("is past the limit of {MAX_PROBES} probes"),
                "use a line, or write the field",
            ));
        }
        let table = entry.table(&["name", "point", "from", "to", "points", "field", "every"])?;
        let name = table
            .optional("name", read_name)?
            .map_or((probes.len() + 1).to_string(), str::to_owned);
        if probes.iter().any(|other| are_same_name(&other.name, &name)) {
            return Err(entry.error(
                format!("repeats the name {name:?}"),
                "give each probe a name of its own",
            ));
        }
        let fields = table.optional("field", |entry| choices.read(entry))?;
        probes.push(Probe {
            name,
            points: read_points(&table, grid, units)?,
            fields: fields.unwrap_or(vec![Field::Velocity.into(), Field::Pressure.into()]),
            every: table.optional("every", |entry| entry.count(1))?,
        });
    }
    Ok(probes)
}

fn read_points(table: &Table<'_>, grid: &[usize], units: &Units) -> Result<Vec<DVec3>> {
    let example = format!("[{}]", vec!["0.5"; grid.len()].join(", "));
    let position = |key: &str| {
        let entry = table.require(key, &example)?;
        let mut point = DVec3::splat(0.5);
        for (axis, item) in entry
            .per_axis(grid.len(), |item| Ok(item.clone()))?
            .iter()
            .enumerate()
        {
            let at = item.number()?;
            let cells = grid[axis] as f64;
            point[axis] = units.place(axis, at);
            item.require(
                (0.0..=cells + 0.011).contains(&point[axis]),
                at,
                &format!(
                    "a position from 0 to {}",
                    number(units.position(axis, cells))
                ),
            )?;
        }
        Ok::<_, crate::Error>(point)
    };
    let Some(line_key) = ["from", "to", "points"]
        .into_iter()
        .find(|key| table.get(key).is_some())
    else {
        return Ok(vec![position("point")?]);
    };
    table.at_most_one(["point", line_key], "where the probe is")?;
    let from = position("from")?;
    let to = position("to")?;
    let read_count = |entry: &Entry<'_>| {
        entry.require(
            entry.count(2)? <= MAX_POINTS,
            entry.number()?,
            &format!("at most {MAX_POINTS}"),
        )
    };
    let count = table
        .optional("points", read_count)?
        .unwrap_or((from.distance(to).round() + 1.0).clamp(2.0, MAX_POINTS as f64));
    let between = |axis: usize, fraction: f64| {
        let spacing = units.spacing.0[axis];
        spacing.cell_coordinate(
            spacing.position(from[axis]) * (1.0 - fraction) + spacing.position(to[axis]) * fraction,
        )
    };
    Ok((0..count as usize)
        .map(|index| {
            [0, 1, 2]
                .map(|axis| between(axis, index as f64 / (count - 1.0)))
                .into()
        })
        .collect())
}
