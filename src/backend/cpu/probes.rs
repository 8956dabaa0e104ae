//! Passes that run between steps, a row at a time: the start, samples, and what is measured.
#![expect(unsafe_code, reason = "runs kernels on several threads")]

use rayon::ThreadPool;
use rayon::prelude::*;

use super::kernel::{Kernel, KernelCall, Scratch, Table};
use super::memory::{Columns, Memory, Pointer};
use crate::backend::{CellInput, Summary};
use crate::geometry::{Region, Solids};
use crate::grid::Storage;
use crate::kernel::Port;

/// The cells that one thread takes at a time.
const PIECE: usize = 1 << 15;

pub struct ReadBackKernel<'a> {
    kernel: &'a Kernel,
    /// Made from an exclusive borrow, so that no step runs meanwhile.
    memory: &'a Memory,
    pool: &'a ThreadPool,
    table: Table,
    steps: u64,
}

/// The buffers for the rows of one piece.
struct Rows<'a> {
    probe: &'a ReadBackKernel<'a>,
    block: usize,
    length: usize,
    inputs: Columns,
    outputs: Columns,
    ports: Vec<Pointer>,
    scratch: Scratch,
}

impl Rows<'_> {
    fn run(&mut self, first: [usize; 3]) {
        let ReadBackKernel {
            kernel,
            memory,
            table,
            ..
        } = self.probe;
        let place = memory.domain.blocks[self.block].place(first);
        for (pointer, port) in self.ports.iter_mut().zip(&kernel.pass.ports) {
            let column = match *port {
                Port::Input(column) => self.inputs.pointer(column),
                Port::Output(column) => self.outputs.pointer(column),
                Port::Field { .. } => continue,
            };
            *pointer = column.shifted(-(place as isize), kernel.formats.real);
        }
        let work = KernelCall {
            ports: &self.ports,
            table,
            items: place..place + self.length,
            places: None,
        };
        // SAFETY: the row lies in its block, the columns are this thread's and as long as the row,
        // and each place that a probe writes belongs to one cell, which is in one piece.
        unsafe { kernel.run(&work, &mut self.scratch) }
    }
}

impl<'a> ReadBackKernel<'a> {
    pub fn new(
        kernel: &'a Kernel,
        memory: &'a mut Memory,
        pool: &'a ThreadPool,
        steps: u64,
    ) -> Self {
        Self {
            kernel,
            memory,
            pool,
            table: kernel.table(steps),
            steps,
        }
    }

    fn rows(&self, block: usize, piece: &Region) -> Rows<'_> {
        let real = self.kernel.formats.real;
        let length = piece.size[0];
        let (inputs, outputs) = self.kernel.pass.columns();
        Rows {
            probe: self,
            block,
            length,
            inputs: Columns::new(real, inputs, length),
            outputs: Columns::new(real, outputs, length),
            ports: self
                .memory
                .bind(&self.kernel.pass.ports, block, self.steps, |_| {
                    Pointer(std::ptr::null_mut())
                }),
            scratch: Scratch::default(),
        }
    }

    fn map_pieces<T: Send>(
        &self,
        region: Region,
        work: impl Fn(Rows<'_>, Region) -> T + Sync,
    ) -> Vec<T> {
        let pieces: Vec<_> = self.memory.domain.pieces(region, PIECE).collect();
        let work = |&(block, piece): &(usize, Region)| work(self.rows(block, &piece), piece);
        match pieces.len() {
            1 => pieces.iter().map(work).collect(),
            _ => self.pool.install(|| pieces.par_iter().map(work).collect()),
        }
    }

    /// Runs a pass that has no columns.
    pub fn apply(&self) {
        self.map_pieces(self.memory.domain.own, |mut rows, piece| {
            for first in piece.rows() {
                rows.run(first);
            }
        });
    }

    pub fn write(&self, region: Region, input: CellInput<'_>) {
        self.map_pieces(region, |mut rows, piece| {
            let used = self.kernel.pass.columns().0;
            let mut values = vec![0.0; used.max(crate::backend::USUAL_COLUMNS)];
            for [first, y, z] in piece.rows() {
                for item in 0..rows.length {
                    input([first + item, y, z], &mut values);
                    (0..used).for_each(|column| rows.inputs.set(column, item, values[column]));
                }
                rows.run([first, y, z]);
            }
        });
    }

    pub fn read(&self, region: Region) -> Vec<f64> {
        let width = self.kernel.pass.columns().1;
        let values = std::sync::Mutex::new(vec![0.0; region.volume() * width]);
        self.map_pieces(region, |mut rows, piece| {
            let mut part = Vec::with_capacity(piece.volume() * width);
            for first in piece.rows() {
                rows.run(first);
                for item in 0..rows.length {
                    part.extend((0..width).map(|column| rows.outputs.get(column, item)))
                }
            }
            let mut values = values
                .lock()
                .unwrap_or_else(std::sync::PoisonError::into_inner);
            for (first, row) in piece.rows().zip(part.chunks(rows.length * width)) {
                values[region.index(first) * width..][..row.len()].copy_from_slice(row);
            }
        });
        values
            .into_inner()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn reduce(&self, solids: &Solids) -> Vec<Summary> {
        let empty = vec![Summary::default(); self.kernel.pass.columns().1];
        let parts = self.map_pieces(self.memory.domain.grid, |mut rows, piece| {
            let mut summaries = empty.clone();
            let mut runs = Vec::new();
            for first in piece.rows() {
                rows.run(first);
                runs.clear();
                runs.extend(solids.fluid_runs(first, rows.length));
                for (column, summary) in summaries.iter_mut().enumerate() {
                    let start = column * rows.length;
                    match self.kernel.formats.real {
                        Storage::F64 => {
                            summary.add_values(first, &rows.outputs.values::<f64>()[start..], &runs)
                        }
                        _ => {
                            summary.add_values(first, &rows.outputs.values::<f32>()[start..], &runs)
                        }
                    }
                }
            }
            summaries
        });
        parts.iter().fold(empty, |mut total, part| {
            for (total, part) in total.iter_mut().zip(part) {
                total.merge(part);
            }
            total
        })
    }
}
