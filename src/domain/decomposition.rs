//! Moves host arrays between ranks, when each rank holds the values of some cells of a grid.

use crate::comm::{Communicator, Message};
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region};

/// The division of a grid among the ranks. The methods that communicate are collective: all ranks
/// must call them together.
#[derive(Clone)]
pub struct Decomposition {
    pub comm: Communicator,
    pub grid: Region,
    /// The subdomain of each rank.
    pub subdomains: Vec<Region>,
}

impl Decomposition {
    /// `counts` is the number of subdomains along each axis.
    pub fn new(comm: Communicator, grid: Region, counts: [usize; 3]) -> Self {
        Self {
            subdomains: (0..comm.size)
                .map(|rank| grid.subdivision(counts, rank))
                .collect(),
            comm,
            grid,
        }
    }

    pub fn single_rank(grid: Region) -> Self {
        Self::new(Communicator::SINGLE_RANK, grid, [1; 3])
    }

    /// The subdomain of this rank.
    pub fn own(&self) -> Region {
        self.subdomains[self.comm.rank]
    }

    /// A pencil decomposition: one box for each rank, which spans the whole grid along `axis`.
    pub fn pencils(&self, axis: usize) -> Vec<Region> {
        let size = self.comm.size;
        let mut others = [(axis + 1) % 3, (axis + 2) % 3];
        let mut counts = [1; 3];
        others.sort_by_key(|&other| self.grid.size[other]);
        counts[others[1]] = (1..=self.grid.size[others[1]].min(size))
            .rfind(|&count| size.is_multiple_of(count))
            .unwrap_or(1);
        counts[others[0]] = size / counts[others[1]];
        (0..size)
            .map(|rank| self.grid.subdivision(counts, rank))
            .collect()
    }

    /// Redistributes an array that has `width` values for each cell. Each rank passes the `values`
    /// of the box `held[rank]`, and gets the values of the region `wanted(rank)`.
    pub fn redistribute(
        &self,
        values: Vec<f64>,
        width: usize,
        held: &[Region],
        wanted: impl Fn(usize) -> PeriodicRegion,
    ) -> Result<Vec<f64>> {
        let own_rank = self.comm.rank;
        let source = PeriodicRegion::of(held[own_rank], self.grid);
        let target = wanted(own_rank);
        if self.comm.is_single_rank() && source == target {
            return Ok(values);
        }
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        let mut incoming_regions = Vec::new();
        for (peer, &held_by_peer) in held
            .iter()
            .enumerate()
            .filter(|&(peer, _)| peer != own_rank)
        {
            let pack = |overlap| Message {
                peer,
                bytes: bytemuck::cast_slice(&source.extract(&values, overlap)).to_vec(),
            };
            outgoing.extend(wanted(peer).overlaps(held[own_rank]).map(pack));
            for overlap in target.overlaps(held_by_peer) {
                incoming.push(Message {
                    peer,
                    bytes: vec![0; overlap.volume() * width * size_of::<f64>()],
                });
                incoming_regions.push(overlap);
            }
        }
        let mut redistributed = vec![0.0; target.volume() * width];
        let copy_own_values = || {
            for overlap in target.overlaps(held[own_rank]) {
                target.paste(
                    &mut redistributed,
                    overlap,
                    &source.extract(&values, overlap),
                );
            }
        };
        self.comm
            .exchange(&outgoing, &mut incoming, copy_own_values)?;
        for (message, overlap) in incoming.iter().zip(incoming_regions) {
            let values: Vec<f64> = message
                .bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f64::from_ne_bytes)
                .collect();
            target.paste(&mut redistributed, overlap, &values);
        }
        Ok(redistributed)
    }

    /// Extends the `values` of this rank's subdomain by a ghost layer that is `margin` cells deep.
    /// Returns the extended region and its values.
    pub fn with_ghost_layer(
        &self,
        values: Vec<f64>,
        margin: usize,
        periodic: [bool; 3],
    ) -> Result<(PeriodicRegion, Vec<f64>)> {
        let padded = |rank: usize| {
            PeriodicRegion::around(self.subdomains[rank], margin, self.grid, periodic)
        };
        let width = values.len() / self.own().volume();
        Ok((
            padded(self.comm.rank),
            self.redistribute(values, width, &self.subdomains, padded)?,
        ))
    }
}
