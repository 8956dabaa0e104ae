//! Orients the triangles of a mesh so that their normals point into the fluid.
//!
//! A point is solid where the winding number of the surface is not zero. So parts that overlap,
//! touch or nest add up, and an inward shell within another shell is a cavity.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::two_sided;
use crate::geometry::shape::bounds_of;

/// The use of an edge by one triangle. Sorting brings the uses of each edge together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EdgeUse {
    /// The two vertices of the edge, in ascending order.
    pub vertices: [u32; 2],
    pub triangle: u32,
    /// Whether the triangle runs from the first of these vertices to the second.
    pub is_along: bool,
}

/// A union-find structure over triangles. Each entry has the parent of a triangle, and whether the
/// triangle is oriented against that parent.
pub(super) struct Forest(Vec<(u32, bool)>);

impl Forest {
    pub fn new(count: usize) -> Self {
        Self(
            (0..count as u32)
                .map(|triangle| (triangle, false))
                .collect(),
        )
    }

    /// The root of the set of `triangle`, and whether `triangle` is oriented against it.
    pub fn root(&mut self, mut triangle: u32) -> (usize, bool) {
        let mut is_turned = false;
        while self.0[triangle as usize].0 != triangle {
            let (parent, turn) = self.0[triangle as usize];
            let (grandparent, next_turn) = self.0[parent as usize];
            self.0[triangle as usize] = (grandparent, turn != next_turn);
            triangle = grandparent;
            is_turned ^= turn != next_turn;
        }
        (triangle as usize, is_turned)
    }

    pub fn join(&mut self, a: u32, b: u32, are_opposed: bool) {
        let (a, a_turn) = self.root(a);
        let (b, b_turn) = self.root(b);
        if a != b {
            self.0[a.max(b)] = (a.min(b) as u32, are_opposed != (a_turn != b_turn));
        }
    }
}

/// The three edge uses of every triangle, sorted by edge.
pub(super) fn uses(triangles: &[[u32; 3]]) -> Vec<EdgeUse> {
    let of = |(index, &[a, b, c]): (usize, &[u32; 3])| {
        [[a, b], [b, c], [c, a]].map(|[a, b]| EdgeUse {
            vertices: [a.min(b), a.max(b)],
            triangle: index as u32,
            is_along: a < b,
        })
    };
    let mut uses: Vec<EdgeUse> = Vec::with_capacity(3 * triangles.len());
    uses.extend(triangles.iter().enumerate().flat_map(of));
    uses.par_sort_unstable();
    uses
}

/// Groups the sorted `uses` by their edge.
pub(super) fn edges(uses: &[EdgeUse]) -> impl Iterator<Item = &[EdgeUse]> {
    uses.chunk_by(|a, b| a.vertices == b.vertices)
}

/// Removes duplicate faces and orients the triangles. Returns the number of open edges that remain.
pub(super) fn repair(vertices: &[DVec3], triangles: &mut Vec<[u32; 3]>) -> usize {
    let mut known = uses(triangles);
    if let Some(one_sided) = two_sided::one_sided(vertices, triangles, &known) {
        drop(known);
        *triangles = one_sided;
        known = uses(triangles);
    }
    let has_junctions = edges(&known).any(|edge| edge.len() > 2);
    let mut open_edges = orient(vertices, triangles, known);
    let try_instead =
        |triangles: &mut Vec<[u32; 3]>, open_edges: &mut usize, mut fewer: Vec<[u32; 3]>| {
            let known = uses(&fewer);
            let left = orient(vertices, &mut fewer, known);
            if left < *open_edges {
                *triangles = fewer;
                *open_edges = left;
            }
        };
    if open_edges > 0 {
        // Parts that touch may share triangles. So repeated triangles are removed only if that
        // closes some edges.
        let mut distinct = triangles.clone();
        for triangle in distinct.iter_mut() {
            let lowest = (0..3)
                .min_by_key(|&corner| triangle[corner])
                .unwrap_or_default();
            triangle.rotate_left(lowest);
        }
        distinct.par_sort_unstable();
        distinct.dedup();
        if distinct.len() < triangles.len() {
            try_instead(triangles, &mut open_edges, distinct);
        }
    }
    // If only some faces are two-sided, their backs are also removed only if that closes some
    // edges.
    if open_edges > 0
        && has_junctions
        && let Some(fronts) = two_sided::first_copies(vertices, triangles)
    {
        try_instead(triangles, &mut open_edges, fronts);
    }
    open_edges
}

/// Orients the triangles consistently. Returns the number of open edges.
fn orient(vertices: &[DVec3], triangles: &mut [[u32; 3]], uses: Vec<EdgeUse>) -> usize {
    let corners = |triangle: &[u32; 3]| triangle.map(|vertex| vertices[vertex as usize]);
    let mut patches = Forest::new(triangles.len());
    let mut shells = Forest::new(triangles.len());
    for edge in edges(&uses) {
        if let [a, b] = edge {
            patches.join(a.triangle, b.triangle, a.is_along == b.is_along);
        }
        for other in &edge[1..] {
            shells.join(edge[0].triangle, other.triangle, false);
        }
    }
    // In each patch, the orientation that has the greater area is taken as correct.
    let mut turned_area = vec![0.0; triangles.len()];
    for (index, [a, b, c]) in (0..).zip(triangles.iter().map(corners)) {
        let (patch, is_turned) = patches.root(index);
        turned_area[patch] += (b - a).cross(c - a).length() * if is_turned { 1.0 } else { -1.0 };
    }
    let is_wrong = |(patch, is_turned): (usize, bool)| is_turned != (turned_area[patch] > 0.0);
    let flips: Vec<bool> = (0..triangles.len() as u32)
        .map(|index| is_wrong(patches.root(index)))
        .collect();
    for (triangle, _) in triangles.iter_mut().zip(&flips).filter(|(_, flip)| **flip) {
        triangle.swap(1, 2);
    }

    let mut open_edges = 0;
    let mut is_open = vec![false; triangles.len()];
    for edge in edges(&uses) {
        let runs_along = |used: &&EdgeUse| used.is_along != flips[used.triangle as usize];
        if 2 * edge.iter().filter(runs_along).count() != edge.len() {
            open_edges += 1;
            is_open[shells.root(edge[0].triangle).0] = true;
        }
    }
    let shell_of: Vec<usize> = (0..triangles.len() as u32)
        .map(|index| shells.root(index).0)
        .collect();
    let inside_out = inside_out(
        triangles.iter().map(corners).zip(shell_of.iter().copied()),
        &is_open,
    );
    for (triangle, _) in triangles
        .iter_mut()
        .zip(shell_of)
        .filter(|(_, shell)| inside_out[*shell])
    {
        triangle.swap(1, 2);
    }
    open_edges
}

/// The measures of one closed shell.
struct ClosedShell {
    index: usize,
    /// Six times the enclosed volume. This is negative if the shell faces inwards.
    volume: f64,
    bounds: [DVec3; 2],
    /// The point that the volume is measured from.
    origin: DVec3,
}

/// For each shell, whether it must be inverted. A shell that faces inwards and lies in no other
/// shell is inverted, together with all shells within it. The patches of an unwelded surface have
/// no volume of their own, and stay as they are.
fn inside_out(triangles: impl Iterator<Item = ([DVec3; 3], usize)>, is_open: &[bool]) -> Vec<bool> {
    let mut shells = BTreeMap::new();
    for ([a, b, c], index) in triangles.filter(|(_, index)| !is_open[*index]) {
        let shell = shells.entry(index).or_insert(ClosedShell {
            index,
            volume: 0.0,
            bounds: [a; 2],
            origin: a,
        });
        shell.volume += (a - shell.origin).dot((b - a).cross(c - a));
        shell.bounds = bounds_of([shell.bounds[0], shell.bounds[1], a, b, c]);
    }
    let mut shells: Vec<ClosedShell> = shells.into_values().collect();
    let mut turned = vec![false; is_open.len()];
    if shells.iter().any(|shell| shell.volume < 0.0) {
        shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
        for (position, shell) in shells.iter().enumerate() {
            let [low, high] = shell.bounds;
            // Only the largest shells are tried as containers, which bounds the time for a foam.
            let container = shells[..position.min(256)].iter().find(|other| {
                other.bounds[0].cmplt(low).all() && other.bounds[1].cmpgt(high).all()
            });
            turned[shell.index] =
                container.map_or(shell.volume < 0.0, |container| turned[container.index]);
        }
    }
    turned
}
