//! Reads the shapes that come from mesh files.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::Reader;
use super::shapes::PlacedShape;
use crate::case::input::{Entry, decode_text};
use crate::error::Result;
use crate::geometry::{AXES, Mesh, ShapeKind};

const MAX_MESH_BYTES: u64 = 2 << 30;

impl Reader<'_> {
    pub(super) fn mesh(&self) -> Result<PlacedShape> {
        self.table.at_most_one(["scale", "fit"], "the size")?;
        let entry = self.table.require("file", "\"wing.stl\"")?;
        let file = self.files.read(&entry, MAX_MESH_BYTES)?;
        let mesh = Mesh::read(&file.bytes, decode_text)
            .map_err(|error| file.refuse(error.problem, error.remedy))?;
        let [low, high] = mesh.bounds();
        let fitted = self
            .table
            .optional("fit", |entry| self.fit(entry, high - low))?;
        let scale = self
            .table
            .optional("scale", read_scale)?
            .or(fitted)
            .unwrap_or(DVec3::ONE)
            / self.units.dx;
        let middle = scale * low.midpoint(high);
        let center = match self
            .table
            .optional("center", |entry| self.vector_in_cells(entry, 0.5))?
        {
            Some(center) => center,
            // A 2D domain takes the section through the middle.
            None if self.dimensions == 2 => middle.with_z(0.5),
            None => middle,
        };
        let mesh = if self.dimensions == 2 {
            mesh.extruded_if_flat()
        } else {
            mesh
        };
        Ok(PlacedShape {
            kind: ShapeKind::Mesh(Arc::new(mesh)),
            to_grid: DAffine3::from_scale_rotation_translation(
                scale,
                DQuat::IDENTITY,
                center - middle,
            ),
        })
    }

    /// The scale at which the longest side of the mesh, or the side that `entry` names, has the
    /// given length.
    fn fit(&self, entry: &Entry<'_>, sides: DVec3) -> Result<DVec3> {
        let (side, length) = if entry.is_table() {
            entry
                .along_one_axis(&AXES)
                .map(|(axis, length)| (sides[axis], length))?
        } else {
            (
                sides.to_array()[..self.dimensions]
                    .iter()
                    .copied()
                    .fold(0.0, f64::max),
                entry.clone(),
            )
        };
        if side > 0.0 {
            Ok(DVec3::splat(length.positive()? / side))
        } else {
            Err(length.error("is a side along which the mesh is flat", "fit another side"))
        }
    }
}

fn read_scale(entry: &Entry<'_>) -> Result<DVec3> {
    match entry.items().len() {
        1 => entry.positive().map(DVec3::splat),
        _ => entry
            .per_axis(3, Entry::positive)
            .map(|factors| DVec3::from_slice(&factors)),
    }
}
