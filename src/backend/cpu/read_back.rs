//! Runs a pass between steps, one row at a time. These passes write the initial condition,
//! accumulate averages and read results back.
#![expect(unsafe_code, reason = "runs kernels on several threads")]

use std::sync::{Mutex, PoisonError};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::kernel::{ConstantTable, Kernel, KernelCall, Scratch};
use super::memory::{Columns, Memory, Pointer};
use crate::backend::{COLUMN_CAPACITY, CellInput, CellWidths, Summary};
use crate::domain::Domain;
use crate::geometry::{Region, Solids};
use crate::grid::Storage;
use crate::kernel::{ColumnCount, Port};

/// The number of cells that one thread takes at a time.
const CELLS_PER_PIECE: usize = 1 << 15;

/// A kernel that is ready to run on the state after `steps` steps.
pub struct ReadBackKernel<'a> {
    kernel: &'a Kernel,
    /// This reference comes from an exclusive borrow, so no step can run while it exists.
    memory: &'a Memory,
    pub pool: &'a ThreadPool,
    table: ConstantTable,
    steps: u64,
}

/// The buffers for the rows of one piece.
struct RowBuffers<'a> {
    owner: &'a ReadBackKernel<'a>,
    block: usize,
    length: usize,
    inputs: Columns,
    outputs: Columns,
    ports: Vec<Pointer>,
    scratch: Scratch,
}

impl RowBuffers<'_> {
    /// Runs the kernel on the row that starts at the cell `first`.
    fn run(&mut self, first: [usize; 3]) {
        let ReadBackKernel {
            kernel,
            memory,
            table,
            ..
        } = self.owner;
        let index = memory.domain.blocks[self.block].index(first);
        for (pointer, port) in self.ports.iter_mut().zip(&kernel.pass.ports) {
            let column = match *port {
                Port::Input(column) => self.inputs.pointer(column),
                Port::Output(column) => self.outputs.pointer(column),
                Port::Field { .. } => continue,
            };
            *pointer = column.shifted(-(index as isize), kernel.formats.real);
        }
        let call = KernelCall {
            ports: &self.ports,
            table,
            items: index..index + self.length,
            indices: None,
        };
        // SAFETY: the row lies in its block. The columns belong to this thread and are as long as
        // the row. Each address that the kernel writes belongs to one cell, and each cell lies in
        // one piece.
        unsafe { kernel.run(&call, &mut self.scratch) }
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

    pub fn domain(&self) -> &Domain {
        &self.memory.domain
    }

    /// The number format of the columns.
    pub fn real(&self) -> Storage {
        self.kernel.formats.real
    }

    pub fn output_count(&self) -> usize {
        self.kernel.pass.columns().outputs
    }

    /// Runs a pass that writes no field on `region`, which lies in `block`. `visit` gets the first
    /// cell of each row, and the output columns of that row. `T` must be the type of their values.
    pub fn for_each_row<T: bytemuck::Pod>(
        &self,
        block: usize,
        region: Region,
        mut visit: impl FnMut([usize; 3], &[T]),
    ) {
        let pass = &self.kernel.pass;
        let is_written_field = |(index, port): (usize, &Port)| {
            matches!(port, Port::Field { .. }) && pass.stores_to(index)
        };
        // Other threads may run the pass on the same cells.
        assert!(!pass.ports.iter().enumerate().any(is_written_field));
        let mut rows = self.rows(block, &region);
        for first in region.rows() {
            rows.run(first);
            visit(first, rows.outputs.values());
        }
    }

    fn rows(&self, block: usize, piece: &Region) -> RowBuffers<'_> {
        let real = self.kernel.formats.real;
        let length = piece.size[0];
        let ColumnCount { inputs, outputs } = self.kernel.pass.columns();
        RowBuffers {
            owner: self,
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
        work: impl Fn(RowBuffers<'_>, Region) -> T + Sync,
    ) -> Vec<T> {
        let pieces: Vec<_> = self.memory.domain.pieces(region, CELLS_PER_PIECE).collect();
        let work = |&(block, piece): &(usize, Region)| work(self.rows(block, &piece), piece);
        if pieces.len() == 1 {
            pieces.iter().map(work).collect()
        } else {
            self.pool.install(|| pieces.par_iter().map(work).collect())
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
            let used = self.kernel.pass.columns().inputs;
            let mut values = vec![0.0; used.max(COLUMN_CAPACITY)];
            for [first, y, z] in piece.rows() {
                for item in 0..rows.length {
                    input([first + item, y, z], &mut values);
                    for (column, &value) in values[..used].iter().enumerate() {
                        rows.inputs.set(column, item, value);
                    }
                }
                rows.run([first, y, z]);
            }
        });
    }

    pub fn read(&self, region: Region) -> Vec<f64> {
        let width = self.kernel.pass.columns().outputs;
        let values = Mutex::new(vec![0.0; region.volume() * width]);
        self.map_pieces(region, |mut rows, piece| {
            let mut of_piece = Vec::with_capacity(piece.volume() * width);
            for first in piece.rows() {
                rows.run(first);
                for item in 0..rows.length {
                    of_piece.extend((0..width).map(|column| rows.outputs.get(column, item)))
                }
            }
            let mut values = values.lock().unwrap_or_else(PoisonError::into_inner);
            for (first, row) in piece.rows().zip(of_piece.chunks(rows.length * width)) {
                values[region.index(first) * width..][..row.len()].copy_from_slice(row);
            }
        });
        values.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn reduce(&self, solids: &Solids, widths: Option<&CellWidths>) -> Vec<Summary> {
        let empty = vec![Summary::default(); self.kernel.pass.columns().outputs];
        let of_pieces = self.map_pieces(self.memory.domain.grid, |mut rows, piece| {
            let mut summaries = empty.clone();
            let mut runs = Vec::new();
            for first in piece.rows() {
                rows.run(first);
                runs.clear();
                runs.extend(solids.fluid_runs(first, rows.length));
                for (column, summary) in summaries.iter_mut().enumerate() {
                    let start = column * rows.length;
                    match self.kernel.formats.real {
                        Storage::F64 => summary.add_values(
                            first,
                            &rows.outputs.values::<f64>()[start..],
                            &runs,
                            widths,
                        ),
                        _ => summary.add_values(
                            first,
                            &rows.outputs.values::<f32>()[start..],
                            &runs,
                            widths,
                        ),
                    }
                }
            }
            summaries
        });
        let mut totals = empty;
        for summaries in &of_pieces {
            for (total, summary) in totals.iter_mut().zip(summaries) {
                total.merge(summary);
            }
        }
        totals
    }
}
