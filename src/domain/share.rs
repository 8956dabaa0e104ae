//! Values for the cells of a grid, of which each member of a team holds some on the host.

use crate::comm::{Communicator, Message};
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region};

/// All members call its methods together.
#[derive(Clone)]
pub struct Share {
    pub comm: Communicator,
    pub grid: Region,
    /// One for each member.
    pub parts: Vec<Region>,
}

impl Share {
    pub fn new(comm: Communicator, grid: Region, counts: [usize; 3]) -> Self {
        Self {
            parts: (0..comm.size)
                .map(|member| grid.share(counts, member))
                .collect(),
            comm,
            grid,
        }
    }

    pub fn alone(grid: Region) -> Self {
        Self::new(Communicator::ALONE, grid, [1; 3])
    }

    pub fn own(&self) -> Region {
        self.parts[self.comm.rank]
    }

    /// A box for each member that has whole lines along `axis`.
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
            .map(|member| self.grid.share(counts, member))
            .collect()
    }

    /// Each member has `values` for the box that is `held` by it, and gets those for the window that is `wanted` by it.
    pub fn regroup(
        &self,
        values: Vec<f64>,
        width: usize,
        held: &[Region],
        wanted: impl Fn(usize) -> PeriodicRegion,
    ) -> Result<Vec<f64>> {
        let me = self.comm.rank;
        let source = PeriodicRegion::of(held[me], self.grid);
        let target = wanted(me);
        if self.comm.is_alone() && source == target {
            return Ok(values);
        }
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        let mut places = Vec::new();
        for (peer, &theirs) in held.iter().enumerate().filter(|&(peer, _)| peer != me) {
            let pack = |part| Message {
                peer,
                bytes: bytemuck::cast_slice(&source.extract(&values, part)).to_vec(),
            };
            outgoing.extend(wanted(peer).overlaps(held[me]).map(pack));
            for part in target.overlaps(theirs) {
                incoming.push(Message {
                    peer,
                    bytes: vec![0; part.volume() * width * size_of::<f64>()],
                });
                places.push(part);
            }
        }
        let mut all = vec![0.0; target.volume() * width];
        let keep = || {
            for part in target.overlaps(held[me]) {
                target.paste(&mut all, part, &source.extract(&values, part));
            }
        };
        self.comm.exchange(&outgoing, &mut incoming, keep)?;
        for (parcel, part) in incoming.iter().zip(places) {
            let values: Vec<f64> = parcel
                .bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f64::from_ne_bytes)
                .collect();
            target.paste(&mut all, part, &values);
        }
        Ok(all)
    }

    /// From `values` for a member's own cells, to those with a `margin` around them.
    pub fn surround(
        &self,
        values: Vec<f64>,
        margin: usize,
        periodic: [bool; 3],
    ) -> Result<(PeriodicRegion, Vec<f64>)> {
        let window =
            |member: usize| PeriodicRegion::around(self.parts[member], margin, self.grid, periodic);
        let width = values.len() / self.own().volume();
        Ok((
            window(self.comm.rank),
            self.regroup(values, width, &self.parts, window)?,
        ))
    }
}
