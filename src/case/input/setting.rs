//! Values for keys that are set in code.

use super::tree::{Data, Member, Node};
use crate::error::Span;

/// A value for [`CaseBuilder::set`](crate::CaseBuilder::set): a number, a flag, text or a formula,
/// an array or slice of these, or a [table](Self::table).
#[derive(Clone, Debug)]
pub struct Setting(Data);

impl Setting {
    /// A table, such as `{ type = "trt", magic = 0.25 }` in a case file.
    pub fn table<'a>(members: impl IntoIterator<Item = (&'a str, Setting)>) -> Self {
        let member = |(key, value): (&str, Setting)| Member {
            key: key.to_owned(),
            key_span: Span::default(),
            node: value.into_node(),
        };
        Self(Data::Table(members.into_iter().map(member).collect()))
    }

    pub(in crate::case) fn into_node(self) -> Node {
        Node {
            data: self.0,
            span: Span::default(),
        }
    }
}

macro_rules! setting_from {
    ($($source:ty => |$value:ident| $data:expr;)*) => {$(
        impl From<$source> for Setting {
            fn from($value: $source) -> Self {
                Self($data)
            }
        }
    )*};
}

setting_from! {
    f64 => |number| Data::Number(number);
    i32 => |number| Data::Number(number.into());
    u64 => |number| Data::Number(number as f64);
    usize => |number| Data::Number(number as f64);
    bool => |flag| Data::Flag(flag);
    &str => |text| Data::Text(text.to_owned());
    String => |text| Data::Text(text);
}

impl<T: Into<Setting> + Clone> From<&[T]> for Setting {
    fn from(items: &[T]) -> Self {
        Self(Data::List(
            items
                .iter()
                .map(|item| item.clone().into().into_node())
                .collect(),
        ))
    }
}

impl<T: Into<Setting> + Clone, const N: usize> From<[T; N]> for Setting {
    fn from(items: [T; N]) -> Self {
        items.as_slice().into()
    }
}
