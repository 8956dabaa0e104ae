//! `boltzforge check`: reads a case and describes it, without running it.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::arguments::{Machine, Settings};
use super::console::describe_backend;
use super::{Console, Status};
use crate::case::Dimension;
use crate::error::Result;
use crate::geometry::{ShapeKind, Solids};
use crate::output::draw_solids;
use crate::simulation::{LocalPassages, Passages, voxelize};
use crate::text::{number, rounded};
use crate::{Backend, Case, Plan, text};

#[derive(clap::Args)]
pub struct Arguments {
    /// The case file
    case: PathBuf,
    /// Draw the solid cells into this PNG file
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    machine: Machine,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let case = arguments.settings.load(&arguments.case)?.build()?;
    let plan = Plan::new(&case, &arguments.machine.options(Backend::Auto))?;
    let solids = voxelize(&case)?;
    let solid_cells = case.cells() - solids.fluid_count();
    let with_unit =
        |value: f64, dimension| format!("{} {}", number(value), case.labels.unit(dimension));
    let viscosity = case.level.model.viscosity * case.units().viscosity();
    let units = case.units();
    let scales = case.scales();
    let model = case.model();
    let blocks = &plan.blocks[..case.dimensions()];
    let duration = |steps: u64| {
        format!(
            "{steps} (t = {})",
            with_unit(steps as f64 * units.dt, Dimension::TIME)
        )
    };
    let per_cell = rounded(plan.bytes as f64 / case.cells() as f64, 3);
    console.table(&[
        ("model", model.to_string()),
        (
            "grid",
            format!(
                "{} ({} cells, {solid_cells} solid)",
                text::grid(case.grid()),
                case.cells()
            ),
        ),
        ("dx", with_unit(units.dx, Dimension::LENGTH)),
        ("dt", with_unit(units.dt, Dimension::TIME)),
        ("viscosity", with_unit(viscosity, Dimension::VISCOSITY)),
        (
            "steps",
            case.steps()
                .map_or("not set: `run` needs --steps".to_owned(), duration),
        ),
        ("tau", number(scales.tau)),
        (
            "Mach",
            format!(
                "{} (at most {} cells a step)",
                rounded(scales.mach, 3),
                rounded(scales.lattice_speed, 3)
            ),
        ),
        (
            "Reynolds",
            format!(
                "{} (speed {}, length {})",
                rounded(scales.reynolds, 4),
                with_unit(scales.speed, Dimension::SPEED),
                with_unit(scales.length, Dimension::LENGTH)
            ),
        ),
        ("backend", describe_backend(&plan)),
        (
            "memory",
            format!(
                "{} ({per_cell} bytes a cell; {}, {})",
                text::bytes(plan.bytes),
                plan.storage.name(),
                plan.streaming.name()
            ),
        ),
        ("blocks", text::grid(blocks)),
    ])?;
    let prandtl = case
        .capabilities
        .has_heat
        .then_some(case.level.model.prandtl);
    let thermal_numbers = [
        ("Prandtl", prandtl),
        ("Rayleigh", scales.rayleigh),
        (
            "gamma",
            case.level.model.is_gas().then(|| case.level.model.gamma()),
        ),
    ];
    for (name, value) in thermal_numbers {
        if let Some(value) = value {
            console.line(format!("{name:9}  {}", rounded(value, 4)))?;
        }
    }
    if scales.density_range > 0.0 {
        console.line(format!(
            "density    varies by {} %",
            rounded(100.0 * scales.density_range, 3)
        ))?;
    }
    let bodies = describe_bodies(&case, &solids, console)?;
    if let Some(path) = &arguments.picture {
        draw_solids(&case, &solids, path)?;
        console.note(format!("drew the solid cells in {}", path.display()));
    }
    // The picture is drawn before this check, which can fail, because the picture shows what blocks
    // the flow.
    let passages = Passages::join(&case, &[LocalPassages::find(&case, &solids)])?;
    let open_faces = describe_open_faces(&case, &passages, console)?;
    let warnings = [case.all_warnings(), passages.warnings(&case)].concat();
    for warning in &warnings {
        console.note(format!("warning: {warning}"));
    }
    console.document(&json!({
        "lattice": model.lattice,
        "collision": model.collision,
        "equilibrium": model.equilibrium,
        "grid": case.grid(),
        "cells": case.cells(),
        "solid_cells": solid_cells,
        "dx": units.dx,
        "dt": units.dt,
        "viscosity": viscosity,
        "bodies": bodies,
        "open_faces": open_faces,
        "steps": case.steps(),
        "tau": scales.tau,
        "mach": scales.mach,
        "density_range": scales.density_range,
        "reynolds": scales.reynolds,
        "prandtl": prandtl,
        "rayleigh": scales.rayleigh,
        "reference": { "speed": scales.speed, "length": scales.length },
        "backend": plan.backend.name(),
        "streaming": plan.streaming.name(),
        "storage": plan.storage.name(),
        "blocks": blocks,
        "memory_bytes": plan.bytes,
        "warnings": warnings,
    }))?;
    Ok(Status::Success)
}

/// Prints the area of each open face that touches fluid, and returns the areas by face name.
fn describe_open_faces(case: &Case, passages: &Passages, console: &Console) -> Result<Value> {
    let mut all = serde_json::Map::new();
    for &(face, cells) in &passages.open_areas {
        let units = case.units();
        let tangential_axes = (0..case.dimensions()).filter(|&axis| axis != face.axis());
        let face_area: f64 = tangential_axes
            .map(|axis| units.position(axis, case.level.size[axis] as f64))
            .product();
        let area = cells * units.area(case.dimensions());
        console.line(format!(
            "face       {}: open area {} {}, {} % of the face",
            face.name(),
            number(area),
            case.labels.unit(Dimension::area(case.dimensions())),
            rounded(100.0 * area / face_area, 3)
        ))?;
        all.insert(
            face.name().to_owned(),
            json!({ "area": area, "fraction": area / face_area }),
        );
    }
    Ok(all.into())
}

/// Prints a line for each of the first ten bodies, and returns the data of all bodies by name.
fn describe_bodies(case: &Case, solids: &Solids, console: &Console) -> Result<Value> {
    let mut all = serde_json::Map::new();
    for (body, &cells) in case.level.bodies.iter().zip(&solids.counts) {
        let [min, max] = body
            .shape
            .bounds
            .map(|corner| (corner * case.units().dx).to_array()[..case.dimensions()].to_vec());
        let mesh = if let ShapeKind::Mesh(mesh) = &body.shape.kind {
            Some(mesh)
        } else {
            None
        };
        let (triangles, open_edges) = mesh
            .map(|mesh| (mesh.triangle_count(), mesh.open_edges))
            .unzip();
        if all.len() < 10 {
            let [from, to] = [&min, &max].map(|corner| {
                corner
                    .iter()
                    .map(|&at| rounded(at, 4))
                    .collect::<Vec<_>>()
                    .join(", ")
            });
            let mesh_summary = triangles
                .zip(open_edges)
                .map(|(triangles, open)| format!("; {triangles} triangles, {open} open edges"));
            let length = case.labels.unit(Dimension::LENGTH);
            console.line(format!(
                "body       {:?}: {cells} cells, from [{from}] to [{to}] {length}{}",
                body.name,
                mesh_summary.unwrap_or_default()
            ))?;
        }
        all.insert(
            body.name.clone(),
            json!({
                "solid_cells": cells,
                "min": min,
                "max": max,
                "triangles": triangles,
                "open_edges": open_edges,
            }),
        );
    }
    Ok(all.into())
}
