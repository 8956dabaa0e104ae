//! Decodes a case file, parses it into a tree that keeps source locations, and reads typed values
//! from that tree.

mod entry;
mod file_names;
mod setting;
mod text;
mod tree;

pub use entry::{Entry, Table};
pub use file_names::{are_same_name, is_windows_device};
pub use setting::Setting;
pub(super) use text::{decode_text, read_text};
pub(super) use tree::{BACKSLASH_REMEDY, Node};
