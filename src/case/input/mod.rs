//! Bytes to text, text to a tree that remembers places, and typed reading of that tree.

mod entry;
mod setting;
mod text;
mod tree;

pub use entry::{Entry, Table};
pub use setting::Setting;
pub(super) use text::{decode_text, read_text};
pub(super) use tree::Node;
