//! Decodes a case file, parses it into a tree that keeps source locations, and reads typed values
//! from that tree.

mod entry;
mod setting;
mod text;
mod tree;

pub use entry::{Entry, Table};
pub use setting::Setting;
pub(super) use text::{decode_text, read_text};
pub(super) use tree::Node;
