//! The front end of the kernel compiler. The front end knows no physics and no device.
//!
//! Arithmetic on [`Value`]s builds a [`Graph`]. Each node is simplified when it is created, and
//! equal nodes are stored once. Lowering then moves the terms that are equal in all cells to the
//! host, and orders the other terms so that few values are live at a time. The result is a
//! [`Pass`], which holds a tape: a list of instructions without branches that any back end can run.

mod derivative;
mod fuse;
mod graph;
mod host;
mod lower;
mod op;
mod pass;
mod rescale;
mod schedule;
mod simplify;
mod value;

pub use derivative::Dual;
pub use graph::Graph;
pub use op::{Binary, FieldId, Port, TimeLevel, Unary};
pub use pass::{ColumnCount, Instruction, OperationCount, Parameter, Pass, users_of};
pub use value::Value;
