//! Streaming on the tensor-product lattices of 729 and 4913 velocities, whose cells store only
//! Hermite moments.
//!
//! The spectral collision leaves no other moments, so this storage is exact. The lattice is a
//! product of 1D quadratures, so streaming takes one pass for each axis. A pass rebuilds the
//! populations of the 1D quadrature in the upstream cells, and takes their moments. An axis along
//! which the flow cannot vary needs no pass.

use super::series::{factorial, hermite};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Pass, Port};
use crate::lattice::{Direction, Exponents, exponents};
use crate::model::method::BEFORE_AXIS;
use crate::physics::{FieldSpec, KernelContext, Macroscopic, Model, Populations, Role};

/// The axes in the order of their passes. The x axis comes last, so that the boundary conditions of
/// the x faces take precedence at an edge.
fn axes(model: &Model) -> Vec<usize> {
    (0..3)
        .rev()
        .filter(|&axis| model.varies_along[axis])
        .collect()
}

/// The moments that are needed after this number of `passes`. Their order is at most the order of
/// the model along the axes that are done, and also along the remaining axes.
fn needed_moments(model: &Model, passes: usize) -> Vec<Exponents> {
    let axes = axes(model);
    let fits = |powers: &Exponents, without: &[usize]| {
        (0..3)
            .filter(|axis| !without.contains(axis))
            .map(|axis| powers[axis])
            .sum::<usize>()
            <= model.order()
    };
    exponents(3, 2 * model.order())
        .into_iter()
        .filter(|powers| fits(powers, &axes[..passes]) && fits(powers, &axes[passes..]))
        .collect()
}

/// The scratch fields, which hold the moments before the pass along each axis.
pub fn scratch(model: &Model) -> Vec<FieldSpec> {
    let before = |(passes, axis): (usize, usize)| {
        let labels = needed_moments(model, passes)
            .into_iter()
            .map(|[p, q, r]| format!("a{p}{q}{r}"));
        let mut halo = [0; 3];
        halo[axis] = model.reach()[axis];
        FieldSpec::new(BEFORE_AXIS[axis], Role::Scratch, labels).with_halo(halo)
    };
    axes(model).into_iter().enumerate().map(before).collect()
}

/// Fills the ghost cell at `offset` in a scratch `field` with a uniform gas in this `state`.
/// Streaming does not change the moments of a uniform gas.
pub fn fill_ghost<'g>(
    context: KernelContext<'g>,
    field: FieldId,
    offset: [i32; 3],
    state: &Macroscopic<'g>,
) {
    let KernelContext {
        graph,
        model,
        storage,
    } = context;
    let moments = state.components(graph, model, storage, None);
    let stored = needed_moments(model, 0);
    let passes = axes(model)
        .into_iter()
        .take_while(|&axis| BEFORE_AXIS[axis] != field)
        .count();
    for (component, powers) in needed_moments(model, passes).iter().enumerate() {
        let found = stored.iter().position(|own| own == powers);
        let value = found.map_or(graph.constant(0.0), |found| moments[found]);
        graph.store(Port::written(field, component, offset), value);
    }
}

/// The pass that streams from the scratch field with this `index` to the next scratch field. The
/// last pass stores to the cell state.
pub fn stream(model: &Model, storage: Storage, index: usize) -> Pass {
    let axes = axes(model);
    let cs2 = model.lattice.cs2;
    let source_moments = needed_moments(model, index);
    let axis = axes[index];
    let quadrature = model
        .lattice
        .factor
        .iter()
        .flat_map(|quadrature| &quadrature.directions);
    let line = |powers: Exponents| {
        std::array::from_fn::<_, 3, _>(|other| if other == axis { 0 } else { powers[other] })
    };
    Graph::pass(format!("stream_{}", AXES[axis]), |graph| {
        let mut targets: Vec<_> = needed_moments(model, index + 1)
            .into_iter()
            .enumerate()
            .collect();
        // Moments that differ only along `axis` are computed together, so that few values are live
        // at a time.
        targets.sort_by_key(|(_, powers)| line(*powers));
        for (component, powers) in targets {
            let sources = || {
                source_moments
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| line(**other) == line(powers))
            };
            let streamed = |link: &Direction| {
                let upstream = std::array::from_fn(|other| {
                    if other == axis {
                        -link.offset[0] - model.shift[axis]
                    } else {
                        0
                    }
                });
                let term = |(source, other): (usize, &Exponents)| {
                    link.weight * hermite(other[axis], link.velocity[0], cs2)
                        / cs2.powi(other[axis] as i32)
                        * graph.load(Port::written(BEFORE_AXIS[axis], source, upstream))
                };
                (
                    hermite(powers[axis], link.velocity[0], cs2) / factorial(powers[axis]),
                    graph.sum(sources().map(term)),
                )
            };
            let value = graph.combine(quadrature.clone().map(streamed));
            if index + 1 < axes.len() {
                graph.store(
                    Port::written(BEFORE_AXIS[axes[index + 1]], component, [0; 3]),
                    value,
                )
            } else {
                Populations::new(graph, model, storage).store_post_collision(component, value)
            }
        }
    })
}
