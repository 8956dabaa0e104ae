//! The size of the pore space between bodies. It is measured on a few sections, so that the whole
//! grid need not be voxelized.

use super::surface::Surface;
use super::{Region, Shape, SubtractedShape, thin};

/// About this many cells are sampled across each axis, in 4 to 16 sections.
const SAMPLED_CELLS: usize = 1 << 16;
/// A grid with a larger section than this is not measured.
const LARGEST_SECTION: usize = 1 << 24;

/// Estimates of the pore space of the whole grid, in lattice units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pores {
    /// The volume of the fluid.
    pub volume: f64,
    /// For each axis, the area of the surfaces that a line along the axis runs into.
    pub frontal_areas: [f64; 3],
    /// For each axis, Σℓ³/Σℓ over the chords ℓ of fluid that end on a surface. For a slit, this is
    /// the square of the gap. It gives more weight to the wide pores, which carry the fastest flow.
    pub squared_gaps: [f64; 3],
}

/// A surface that is added to the solid, or subtracted from it.
struct BooleanStep {
    surface: Surface,
    adds: bool,
}

/// Sums over the chords of fluid along one axis.
#[derive(Clone, Copy, Default)]
struct Chords {
    count: f64,
    lengths: f64,
    cubes: f64,
}

impl Chords {
    /// Adds the chords of a line through the whole grid, which stands for `weight` lines.
    fn add_line(&mut self, solid: &[bool], is_periodic: bool, weight: f64) {
        let Some(first_solid) = solid.iter().position(|&is_solid| is_solid) else {
            return;
        };
        let (before, after) = solid.split_at(if is_periodic { first_solid } else { 0 });
        let mut length = 0.0;
        for &is_solid in after.iter().chain(before).chain(&[true]) {
            if !is_solid {
                length += 1.0;
            } else if length > 0.0 {
                self.lengths += weight * length;
                self.cubes += weight * length * length * length;
                length = 0.0;
            }
        }
        // A chord that ends on a face of the domain has only half of its ends on a body.
        let wrap = is_periodic && solid[0] != solid[solid.len() - 1];
        let ends = solid.windows(2).filter(|pair| pair[0] != pair[1]).count() + usize::from(wrap);
        self.count += weight * ends as f64 / 2.0;
    }
}

impl Pores {
    /// Measures the space between `shapes`, from which the shapes in `subtracted` are removed.
    /// Returns `None` if no body lies in the grid, or if the grid is too large.
    pub fn measure(
        grid: Region,
        dimensions: usize,
        periodic: [bool; 3],
        shapes: &[&Shape],
        subtracted: &[SubtractedShape],
    ) -> Option<Self> {
        let hull = shapes
            .iter()
            .filter_map(|shape| shape.reach(grid))
            .reduce(enclose)?;
        // A 1D grid is its own section, across y.
        let normals = if dimensions == 1 { 1..2 } else { 0..dimensions };
        if normals
            .clone()
            .any(|normal| grid.volume() / grid.size[normal] > LARGEST_SECTION)
        {
            return None;
        }
        let mut steps: Vec<(usize, bool, &Shape)> = (0..)
            .zip(shapes)
            .map(|(at, &shape)| (at, true, shape))
            .collect();
        for hole in subtracted {
            steps.push((hole.earlier_bodies, false, &hole.shape));
        }
        steps.sort_by_key(|&(at, adds, _)| (at, adds));
        let steps: Vec<_> = steps
            .into_iter()
            .map(|(_, adds, shape)| BooleanStep {
                surface: Surface::new(shape, grid),
                adds,
            })
            .collect();

        let mut chords = [Chords::default(); 3];
        let mut solid_volume = 0.0;
        for normal in normals.clone() {
            let layers = hull.size[normal];
            let count = (SAMPLED_CELLS * grid.size[normal] / grid.volume())
                .clamp(4, 16)
                .min(layers);
            let weight = layers as f64 / count as f64;
            for stratum in 0..count {
                // Offsets that advance by the golden ratio cannot coincide with the period of an
                // array of bodies.
                let offset = (0.5 + stratum as f64 * 0.618_033_988_749_895).fract();
                let section = grid.slab(
                    normal,
                    hull.start[normal] + ((stratum as f64 + offset) * weight) as usize,
                    1,
                );
                let solid = fill(grid, section, &steps);
                solid_volume += weight * solid.iter().filter(|&&is_solid| is_solid).count() as f64;
                for axis in (0..dimensions).filter(|&axis| axis != normal) {
                    let pitch: usize = section.size[..axis].iter().product();
                    for first in section.slab(axis, 0, 1).cells() {
                        let line = solid[section.index(first)..]
                            .iter()
                            .step_by(pitch)
                            .take(grid.size[axis]);
                        // In 3D the sections across both other axes sample the same lines.
                        let fraction = if dimensions == 3 { 0.5 } else { 1.0 };
                        chords[axis].add_line(
                            &line.copied().collect::<Vec<_>>(),
                            periodic[axis],
                            fraction * weight,
                        );
                    }
                }
            }
        }
        Some(Self {
            volume: grid.volume() as f64 - solid_volume / normals.len() as f64,
            frontal_areas: chords.map(|chords| chords.count),
            squared_gaps: chords.map(|chords| {
                if chords.lengths > 0.0 {
                    chords.cubes / chords.lengths
                } else {
                    0.0
                }
            }),
        })
    }
}

/// The smallest box that contains both boxes.
fn enclose(a: Region, b: Region) -> Region {
    let start = [0, 1, 2].map(|axis| a.start[axis].min(b.start[axis]));
    Region {
        start,
        size: [0, 1, 2].map(|axis| a.end(axis).max(b.end(axis)) - start[axis]),
    }
}

/// The solid cells of `section`, after each surface has been added or subtracted in turn.
fn fill(grid: Region, section: Region, steps: &[BooleanStep]) -> Vec<bool> {
    let links: Vec<[i32; 3]> = (0..3)
        .filter(|&axis| section.size[axis] > 1)
        .map(|axis| glam::IVec3::AXES[axis].to_array())
        .collect();
    let mut solid = vec![false; section.volume()];
    for BooleanStep { surface, adds } in steps {
        let Some(part) = surface
            .shape
            .reach(grid)
            .and_then(|reach| reach.intersect(&section))
        else {
            continue;
        };
        let mut inside = surface.fill(part);
        if *adds {
            thin::keep(surface, part, &links, &mut inside);
        }
        for (cell, _) in part.cells().zip(inside).filter(|(_, is_inside)| *is_inside) {
            solid[section.index(cell)] = *adds;
        }
    }
    solid
}
