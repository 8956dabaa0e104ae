//! Reads `model.lattice`: the name of a lattice, or shells that the user defines.

use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::lattice::{self, Design, Lattice, Solution};
use crate::text::number;

/// A lattice with more velocities would take minutes to compile.
const MAX_VELOCITIES: usize = 160;

pub(in crate::case) fn read(root: &Table<'_>, dimensions: usize) -> Result<Lattice> {
    let example = ["D1Q3", "D2Q9", "D3Q19"][dimensions - 1];
    let entry = root
        .section("model", &super::MODEL_KEYS)?
        .require("lattice", &format!("\"{example}\""))?;
    if entry.is_table() {
        return read_shells(&entry, dimensions);
    }
    let names = lattice::spellings();
    Lattice::named(names[entry.position(&names)?])
        .filter(|lattice| lattice.dimensions == dimensions)
        .ok_or_else(|| {
            entry.error(
                format!("does not match `domain.size`, which makes the domain {dimensions}D"),
                format!("use \"{example}\", or give one extent for each axis of the lattice"),
            )
        })
}

/// Whether the case has a hexagonal lattice with exact advection, which determines the shape of the
/// cells.
pub(in crate::case) fn streams_on_hexagons(root: &Table<'_>) -> Result<bool> {
    let model = root.section("model", &super::MODEL_KEYS)?;
    let is_hexagonal = model
        .get("lattice")
        .is_some_and(|entry| entry.position(&lattice::HEXAGONAL).is_ok());
    let is_exact = |entry: Entry<'_>| entry.tagged("type", &[("exact", &[])]).is_ok();
    Ok(is_hexagonal && model.get("advection").is_none_or(is_exact))
}

fn read_shells(entry: &Entry<'_>, dimensions: usize) -> Result<Lattice> {
    let table = entry.table(&["shells", "cs2"])?;
    let shells = table.require("shells", "[[0, 0], [1, 0], [1, 1], [2, 2], [3, 0]]")?;
    let generator = |item: &Entry<'_>| {
        let vector = item.vector(dimensions)?;
        let most = f64::from(Design::LONGEST_LINK);
        for component in vector {
            item.require(
                component.fract() == 0.0 && component.abs() <= most,
                component,
                &format!("whole numbers of up to {most}"),
            )?;
        }
        Ok(vector.map(|component| component as i32))
    };
    let design = Design::new(
        dimensions,
        shells
            .items()
            .iter()
            .map(generator)
            .collect::<Result<Vec<_>>>()?,
    );
    let velocities: usize = design
        .shells
        .iter()
        .map(|&generator| lattice::shell(generator, dimensions).len())
        .sum();
    if design.shells.len() > Design::MAX_SHELLS || velocities > MAX_VELOCITIES {
        return Err(shells.error(
            format!(
                "is past the limit of {} shells and {MAX_VELOCITIES} velocities",
                Design::MAX_SHELLS
            ),
            "use fewer",
        ));
    }
    let cs2 = table.optional("cs2", Entry::positive)?;
    if let Ok([lattice]) = <[Lattice; 1]>::try_from(design.solve(cs2).lattices)
        && lattice.degree >= 5
    {
        let standard = Lattice::named(&lattice.name)
            .filter(|named| named.is_standard() && lattice.reach()[0] == 1);
        return Ok(standard.unwrap_or(Lattice {
            name: format!("{}-custom", lattice.name),
            ..lattice
        }));
    }
    let Solution {
        lattices, range, ..
    } = design.solve(None);
    let roots: Vec<String> = lattices
        .iter()
        .filter(|lattice| lattice.degree >= 5)
        .map(|lattice| number(lattice.cs2))
        .collect();
    let range = range.filter(|[low, high]| {
        design
            .solve(Some((low + high) / 2.0))
            .lattices
            .iter()
            .any(|lattice| lattice.degree >= 5)
    });
    Err(match range {
        _ if !roots.is_empty() => entry.error(
            "needs one of its roots",
            format!("set `cs2` to {}", roots.join(" or ")),
        ),
        Some([low, high]) => entry.error(
            "is a family of lattices",
            format!("set `cs2` between {} and {}", number(low), number(high)),
        ),
        None => shells.error(
            "has no single set of positive weights of degree 5 or more",
            "add or remove a shell; `boltzforge lattice --shells` shows what a set can do",
        ),
    })
}
