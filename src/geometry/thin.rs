//! Preserves parts of a body that are thinner than a cell, which can lie between cell centres.
//!
//! Wherever a link between two fluid cells passes through such a part, the nearer cell becomes
//! solid. So no fluid leaks through the part at any angle, and the part grows by at most half a
//! link. A link that only clips a corner or a bulge is left alone.

use glam::DVec3;
use rayon::prelude::*;

use super::surface::{END_TOLERANCE, Surface};
use super::{Hit, Region, ShapeKind, center};

/// The distance in cells over which one cell can affect another: one link for each of the three
/// passes of [`keep`].
pub(super) const INFLUENCE: usize = 3;
/// Two faces bound a thin part when their normals are more than 120° apart.
const OPPOSED: f64 = -0.5;

/// Chooses which ends of a link become solid, from the hits on the link and its two cells.
type Choice<'a> = dyn Fn(&[Hit], [[usize; 3]; 2]) -> [bool; 2] + Sync + 'a;

/// Marks the cells of thin parts in `solid`, which covers `region`. `links` has one offset of each
/// opposite pair.
pub(super) fn keep(surface: &Surface, region: Region, links: &[[i32; 3]], solid: &mut [bool]) {
    let shape = &surface.shape;
    let has_links = |axis: usize| links.iter().any(|link| link[axis] != 0);
    // Each cell here stands for the cube between its centre and the centre of the next cell along
    // every axis.
    let cubes: Vec<[usize; 3]> = match (&surface.mesh, &shape.kind) {
        (Some(mesh), _) => mesh
            .crossed_cubes()
            .filter(|&cell| region.contains(cell))
            .collect(),
        (_, ShapeKind::Convex(_))
            if !shape.inverted
                && (0..3).any(|axis| has_links(axis) && shape.widths[axis] < 2.0) =>
        {
            region.cells().collect()
        }
        _ => return,
    };
    // A link that passes a solid cell may enter through a hole of an open mesh, and then only seems
    // to meet a sheet.
    let filled = surface
        .mesh
        .as_ref()
        .is_some_and(|mesh| mesh.is_open)
        .then(|| solid.to_vec());
    let may_meet_sheet = |[from, to]: [[usize; 3]; 2]| {
        let mut passed = Region::whole([2; 3])
            .cells()
            .map(|corner| [0, 1, 2].map(|axis| [from, to][corner[axis]][axis]));
        filled
            .as_ref()
            .is_some_and(|filled| !passed.any(|cell| filled[region.index(cell)]))
    };
    let (axes, diagonals): (Vec<_>, Vec<_>) = links
        .iter()
        .partition(|link| link.iter().filter(|&&c| c != 0).count() == 1);
    let mut mark_ends = |links: &[[i32; 3]], fluid_ends: usize, choose: &Choice<'_>| {
        let chosen_in = |cubes: &[[usize; 3]]| {
            let mut chosen = Vec::new();
            let mut hits = Vec::new();
            for (cube, link) in cubes
                .iter()
                .flat_map(|cube| links.iter().map(move |link| (cube, link)))
            {
                let ends = [-1, 1].map(|sign| {
                    [0, 1, 2].map(|axis| cube[axis] + usize::from(sign * link[axis] > 0))
                });
                if ends.iter().all(|&cell| region.contains(cell))
                    && ends
                        .iter()
                        .filter(|&&cell| !solid[region.index(cell)])
                        .count()
                        >= fluid_ends
                {
                    let [from, to] = ends.map(center);
                    hits.clear();
                    surface.find_hits(from, to, &mut hits);
                    for (end, is_chosen) in ends.into_iter().zip(choose(&hits, ends)) {
                        if is_chosen {
                            chosen.push(end);
                        }
                    }
                }
            }
            chosen
        };
        let chosen: Vec<_> = cubes.par_chunks(1024).flat_map_iter(chosen_in).collect();
        for cell in chosen {
            solid[region.index(cell)] = true;
        }
    };
    // A cell whose centre lies on the surface is solid.
    mark_ends(&axes, 1, &|hits, _| {
        [0.0, 1.0].map(|end| {
            hits.iter()
                .any(|hit| (hit.fraction - end).abs() <= END_TOLERANCE)
        })
    });
    // The axial links go first, because most diagonal links are then already blocked.
    for links in [axes, diagonals] {
        mark_ends(&links, 2, &|hits, ends| {
            nearer_end(hits, center(ends[1]) - center(ends[0]), || {
                may_meet_sheet(ends)
            })
        });
    }
}

/// Chooses the end of a link that is nearer to a thin part which the link passes through.
fn nearer_end(hits: &[Hit], along: DVec3, may_be_sheet: impl Fn() -> bool) -> [bool; 2] {
    let enters = |hit: &Hit| hit.normal.dot(along) < 0.0;
    let faces = |entry: &Hit| {
        Some([
            *entry,
            *hits
                .iter()
                .find(|exit| !enters(exit) && exit.normal.dot(entry.normal) < OPPOSED)?,
        ])
    };
    let sheet = hits
        .first()
        .filter(|first| hits.iter().all(|hit| enters(hit) == enters(first)) && may_be_sheet());
    let Some([entry, exit]) = hits
        .iter()
        .filter(|hit| enters(hit))
        .find_map(faces)
        .or(sheet.map(|&hit| [hit; 2]))
    else {
        return [false; 2];
    };
    let middle = entry.fraction.midpoint(exit.fraction);
    // A plate half-way between two layers of cells must go to the same layer from every link.
    let is_start = if (middle - 0.5).abs() <= END_TOLERANCE {
        entry.normal.dot(along) * entry.normal[entry.normal.abs().max_position()] > 0.0
    } else {
        middle < 0.5
    };
    [is_start, !is_start]
}
