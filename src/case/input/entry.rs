//! Typed reading of a tree, with errors that name the key and point at it.

use glam::DVec3;

use super::tree::{Data, Member, Node};
use crate::error::{Error, Result, Span};
use crate::formula::{Formula, Variables};
use crate::geometry::AXES;
use crate::text::{canonical, suggest};

/// A value, and the dotted path that leads to it.
#[derive(Clone)]
pub struct Entry<'a> {
    pub path: String,
    node: &'a Node,
}

/// A table whose keys are all known. A table that the case omits reads as empty.
pub struct Table<'a> {
    path: String,
    members: &'a [Member],
    span: Span,
}

impl<'a> Entry<'a> {
    pub fn root(node: &'a Node) -> Self {
        Self {
            path: String::new(),
            node,
        }
    }

    pub fn span(&self) -> &Span {
        &self.node.span
    }

    /// An error whose message starts with the key.
    pub fn error(&self, problem: impl std::fmt::Display, remedy: impl Into<String>) -> Error {
        self.node
            .span
            .error(format!("`{}` {problem}", self.path), remedy)
    }

    fn mismatch(&self, expected: &str, example: &str) -> Error {
        let found = match self.node.data {
            Data::Number(_) => "a number",
            Data::Flag(flag) => &format!("`{flag}`"),
            Data::Text(_) => "text",
            Data::List(_) => "a list",
            Data::Table(_) => "a table",
        };
        self.error(
            format!("must be {expected}, not {found}"),
            format!("write it like {example}"),
        )
    }

    pub fn formula(&self, variables: Variables) -> Result<Formula> {
        match &self.node.data {
            Data::Number(number) => Ok(Formula::constant(*number, &self.path, self.span())),
            Data::Text(text) => Formula::parse(text, variables, &self.path, self.span()),
            _ => Err(self.mismatch("a number or a formula", "0.5 or \"2*pi/64\"")),
        }
    }

    /// A finite number, which may be written as a formula without variables.
    pub fn number(&self) -> Result<f64> {
        let number = self.formula(Variables::NONE)?.at([0.0; 3], 0.0);
        self.require(number.is_finite(), number, "a finite number")
    }

    /// A number from 0 to 1.
    pub fn fraction(&self) -> Result<f64> {
        self.require(
            (0.0..=1.0).contains(&self.number()?),
            self.number()?,
            "from 0 to 1",
        )
    }

    pub fn positive(&self) -> Result<f64> {
        let number = self.number()?;
        self.require(number > 0.0, number, "greater than 0")
    }

    /// A whole number of at least `least`, however it is written.
    pub fn count(&self, least: u64) -> Result<u64> {
        const LARGEST: f64 = 1e15;
        let number = self.number()?;
        let is_count = number.fract() == 0.0 && (least as f64..=LARGEST).contains(&number);
        self.require(
            is_count,
            number,
            &format!("a whole number from {least} to {LARGEST:e}"),
        )
        .map(|n| n as u64)
    }

    /// Returns `number` if the condition holds, and otherwise an error that states the
    /// `requirement`.
    pub fn require(&self, holds: bool, number: f64, requirement: &str) -> Result<f64> {
        if holds {
            Ok(number)
        } else {
            Err(self.error(
                format!("cannot be {number:?}"),
                format!("make it {requirement}"),
            ))
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match self.node.data {
            Data::Flag(flag) => Ok(flag),
            _ => Err(self.mismatch("true or false", "true, without quotes")),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.data, Data::Table(_))
    }

    pub fn text(&self) -> Result<&'a str> {
        match &self.node.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.mismatch("text", "\"name\", in quotes")),
        }
    }

    /// The position in `names` of the name that this entry holds.
    pub fn position(&self, names: &[&str]) -> Result<usize> {
        let text = self.text()?;
        let position = names
            .iter()
            .position(|name| canonical(name) == canonical(text));
        position.ok_or_else(|| self.error(format!("cannot be {text:?}"), suggest(text, names)))
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        Ok(choices[self.position(&names)?].1)
    }

    /// The items of a list. A single value counts as a list of one.
    pub fn items(&self) -> Vec<Entry<'a>> {
        match &self.node.data {
            Data::List(items) => items
                .iter()
                .enumerate()
                .map(|(index, node)| Self {
                    path: format!("{}.{index}", self.path),
                    node,
                })
                .collect(),
            _ => vec![self.clone()],
        }
    }

    /// One item for each axis of the domain.
    pub fn per_axis<T>(
        &self,
        dimensions: usize,
        read: impl Fn(&Entry<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = self.items();
        if items.len() != dimensions {
            return Err(self.error(
                format!(
                    "needs one value for each axis: {dimensions}, not {}",
                    items.len()
                ),
                format!("write it as [{}]", AXES[..dimensions].join(", ")),
            ));
        }
        items.iter().map(read).collect()
    }

    /// A number for each axis of the domain, and 0 for the others.
    pub fn vector(&self, dimensions: usize) -> Result<[f64; 3]> {
        let numbers = self.per_axis(dimensions, Entry::number)?;
        Ok(std::array::from_fn(|axis| {
            numbers.get(axis).copied().unwrap_or(0.0)
        }))
    }

    /// A vector of length 1: the name of an axis, or a number for each axis.
    pub fn direction(&self, dimensions: usize) -> Result<DVec3> {
        if self.text().is_ok() {
            return self
                .position(&AXES[..dimensions])
                .map(|axis| DVec3::AXES[axis]);
        }
        let vector = DVec3::from_array(self.vector(dimensions)?);
        vector.try_normalize().ok_or_else(|| {
            self.error(
                "has no direction",
                "give a vector that is not 0, or an axis such as \"x\"",
            )
        })
    }

    /// Reads a table such as `{ z = 0.5 }`. Returns the index in `axes` of the axis that it names,
    /// and the value.
    pub fn along_one_axis(&self, axes: &[&str]) -> Result<(usize, Entry<'a>)> {
        let table = self.table(axes)?;
        let mut given = axes
            .iter()
            .enumerate()
            .filter_map(|(axis, name)| Some((axis, table.get(name)?)));
        given
            .next()
            .filter(|_| given.next().is_none())
            .ok_or_else(|| self.error("must name one axis", "write it like { x = 0.5 }"))
    }

    /// An angular velocity: one number about z, or in 3D a vector.
    pub fn rotation(&self, dimensions: usize) -> Result<[f64; 3]> {
        match (dimensions, self.items().len()) {
            (1, _) => Err(self.error(
                "needs a plane to turn in, and the domain is 1D",
                "remove it",
            )),
            (_, 1) => Ok([0.0, 0.0, self.vector(1)?[0]]),
            (2, _) => Err(self.error(
                "must be one number in 2D, where all turns about z",
                "write it like 0.01",
            )),
            _ => self.vector(3),
        }
    }

    /// Reads a table whose keys must be among `keys`.
    pub fn table(&self, keys: &[&str]) -> Result<Table<'a>> {
        let table = self.unchecked_table()?;
        match table
            .members
            .iter()
            .find(|member| !keys.contains(&member.key.as_str()))
        {
            Some(unknown) => Err(unknown.key_span.error(
                format!("unknown key `{}`", table.path_of(&unknown.key)),
                suggest(&unknown.key, keys),
            )),
            None => Ok(table),
        }
    }

    fn unchecked_table(&self) -> Result<Table<'a>> {
        match &self.node.data {
            Data::Table(members) => Ok(Table {
                path: self.path.clone(),
                members,
                span: self.span().clone(),
            }),
            _ => Err(self.mismatch(
                "a table",
                &format!("[{}] on a line of its own, with its keys below", self.path),
            )),
        }
    }

    /// Reads one of several kinds, each of which has its own keys. The entry is a table that names
    /// the kind under `tag`, or the name alone. Returns the position of the kind in `kinds`, and
    /// the table.
    pub fn tagged(&self, tag: &str, kinds: &[(&str, &[&str])]) -> Result<(usize, Table<'a>)> {
        let names: Vec<&str> = kinds.iter().map(|(name, _)| *name).collect();
        if !self.is_table() {
            let table = Table {
                path: self.path.clone(),
                members: &[],
                span: self.span().clone(),
            };
            return Ok((self.position(&names)?, table));
        }
        let kind = self
            .unchecked_table()?
            .require(tag, &format!("\"{}\"", names[0]))?
            .position(&names)?;
        Ok((kind, self.table(&[&[tag], kinds[kind].1].concat())?))
    }
}

impl<'a> Table<'a> {
    fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() {
            key.to_owned()
        } else {
            format!("{}.{key}", self.path)
        }
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        let member = self.members.iter().find(|member| member.key == key)?;
        Some(Entry {
            path: self.path_of(key),
            node: &member.node,
        })
    }

    /// The entry of the first of `keys` that the table has.
    pub fn first_of(&self, keys: &[&str]) -> Option<Entry<'a>> {
        keys.iter().find_map(|key| self.get(key))
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The entry under `key`, or an error that suggests the value `example`.
    pub fn require(&self, key: &str, example: &str) -> Result<Entry<'a>> {
        self.get(key).ok_or_else(|| {
            let remedy = if self.path.contains('.') {
                format!("add a key such as `{key} = {example}`")
            } else {
                format!(
                    "add a line such as `{key} = {example}` under [{}]",
                    self.path
                )
            };
            self.span
                .error(format!("`{}` is missing", self.path_of(key)), remedy)
        })
    }

    /// The table under `key`, whose keys must be among `keys`.
    pub fn section(&self, key: &str, keys: &[&str]) -> Result<Table<'a>> {
        let absent = || Table {
            path: self.path_of(key),
            members: &[],
            span: self.span.clone(),
        };
        Ok(self
            .optional(key, |entry| entry.table(keys))?
            .unwrap_or_else(absent))
    }

    /// The items of the list under `key`, if there is one.
    pub fn list(&self, key: &str) -> Vec<Entry<'a>> {
        self.get(key).map(|entry| entry.items()).unwrap_or_default()
    }

    /// Refuses a table that has both keys, each of which sets `what`.
    pub fn at_most_one(&self, [first, second]: [&str; 2], what: &str) -> Result<()> {
        match self.get(first).zip(self.get(second)) {
            Some((first, second)) => Err(second.error(
                format!("and `{}` both set {what}", first.path),
                "remove one",
            )),
            None => Ok(()),
        }
    }
}
