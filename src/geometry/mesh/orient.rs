//! Turns the triangles of a mesh the right way out.
//!
//! A point is solid where the surface winds around it. So parts that overlap, touch or nest add up, and
//! an inward shell within another is a cavity.

use glam::DVec3;
use rayon::prelude::*;

use super::two_sided;
use crate::geometry::shape::bounds_of;

/// An edge by its vertices in ascending order, a triangle that has it, and whether that runs along it.
pub(super) type Use = ([u32; 2], u32, bool);

/// Sets of triangles. Each knows whether it is turned against the root of its set.
pub(super) struct Forest(Vec<(u32, bool)>);

impl Forest {
    pub fn new(count: usize) -> Self {
        Self(
            (0..count as u32)
                .map(|triangle| (triangle, false))
                .collect(),
        )
    }

    pub fn root(&mut self, mut member: u32) -> (usize, bool) {
        let mut is_turned = false;
        while self.0[member as usize].0 != member {
            let (parent, turn) = self.0[member as usize];
            let (grandparent, next_turn) = self.0[parent as usize];
            self.0[member as usize] = (grandparent, turn != next_turn);
            (member, is_turned) = (grandparent, is_turned != (turn != next_turn));
        }
        (member as usize, is_turned)
    }

    pub fn join(&mut self, a: u32, b: u32, are_opposed: bool) {
        let (a, a_turn) = self.root(a);
        let (b, b_turn) = self.root(b);
        if a != b {
            self.0[a.max(b)] = (a.min(b) as u32, are_opposed != (a_turn != b_turn));
        }
    }
}

pub(super) fn uses(triangles: &[[u32; 3]]) -> Vec<Use> {
    let of = |(index, &[a, b, c]): (usize, &[u32; 3])| {
        [[a, b], [b, c], [c, a]].map(|[a, b]| ([a.min(b), a.max(b)], index as u32, a < b))
    };
    let mut uses: Vec<Use> = Vec::with_capacity(3 * triangles.len());
    uses.extend(triangles.iter().enumerate().flat_map(of));
    uses.par_sort_unstable();
    uses
}

pub(super) fn edges(uses: &[Use]) -> impl Iterator<Item = &[Use]> {
    uses.chunk_by(|a, b| a.0 == b.0)
}

/// Returns the number of open edges that remain.
pub(super) fn mend(vertices: &[DVec3], triangles: &mut Vec<[u32; 3]>) -> usize {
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
                (*triangles, *open_edges) = (fewer, left);
            }
        };
    if open_edges > 0 {
        // Parts that touch share triangles by right, so repeats go only if that closes something.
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
    // So do the backs of faces, where only some are two-sided.
    if open_edges > 0
        && has_junctions
        && let Some(fronts) = two_sided::first_copies(vertices, triangles)
    {
        try_instead(triangles, &mut open_edges, fronts);
    }
    open_edges
}

fn orient(vertices: &[DVec3], triangles: &mut [[u32; 3]], uses: Vec<Use>) -> usize {
    let corners = |triangle: &[u32; 3]| triangle.map(|vertex| vertices[vertex as usize]);
    let mut patches = Forest::new(triangles.len());
    let mut shells = Forest::new(triangles.len());
    for edge in edges(&uses) {
        if let [(_, a, a_along), (_, b, b_along)] = *edge {
            patches.join(a, b, a_along == b_along);
        }
        for other in edge[1..].iter() {
            shells.join(edge[0].1, other.1, false);
        }
    }
    // In each patch, the greater area is taken to face the right way.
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
        if 2 * edge
            .iter()
            .filter(|&&(_, triangle, along)| along != flips[triangle as usize])
            .count()
            != edge.len()
        {
            open_edges += 1;
            is_open[shells.root(edge[0].1).0] = true;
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

/// Which shells to turn over: those that face inwards and lie in no other, each with all that it holds.
/// The patches of an unwelded surface have no volume of their own, and stay as they are.
fn inside_out(triangles: impl Iterator<Item = ([DVec3; 3], usize)>, is_open: &[bool]) -> Vec<bool> {
    let mut measures = std::collections::BTreeMap::new();
    for ([a, b, c], shell) in triangles.filter(|(_, shell)| !is_open[*shell]) {
        let (volume, bounds, origin) = measures.entry(shell).or_insert((0.0, [a; 2], a));
        *volume += (a - *origin).dot((b - a).cross(c - a));
        *bounds = bounds_of([bounds[0], bounds[1], a, b, c]);
    }
    let mut shells: Vec<(usize, f64, [DVec3; 2])> = measures
        .into_iter()
        .map(|(shell, (volume, bounds, _))| (shell, volume, bounds))
        .collect();
    let mut turned = vec![false; is_open.len()];
    if shells.iter().any(|shell| shell.1 < 0.0) {
        shells.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        for (rank, &(shell, volume, [low, high])) in shells.iter().enumerate() {
            // Only the largest are tried as holders, which bounds the time for a foam.
            let holder = shells[..rank.min(256)]
                .iter()
                .find(|(.., [from, to])| from.cmplt(low).all() && to.cmpgt(high).all());
            turned[shell] = holder.map_or(volume < 0.0, |holder| turned[holder.0]);
        }
    }
    turned
}
