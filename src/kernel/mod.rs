//! The kernel compiler's front half. It knows no physics and no device.
//!
//! Arithmetic on [`Value`]s builds a [`Graph`], simplified and shared as it grows. Finishing the
//! graph moves whatever is the same for every cell to the host, and orders the rest for
//! few live values. The result is a [`Pass`]: a tape that any back end can run.

mod derivative;
mod fuse;
mod graph;
mod host;
mod lower;
mod op;
mod pass;
mod schedule;
mod simplify;
mod value;

pub use derivative::Dual;
pub use graph::Graph;
pub use op::{Binary, FieldId, Port, TimeLevel, Unary};
pub use pass::{Instruction, OperationCount, Parameter, Pass};
pub use value::Value;
