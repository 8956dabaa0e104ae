//! A TOML document in which every value keeps its source location.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::text::normalize;
use crate::error::{Result, Source, Span};

/// The remedy for a Windows path in double quotes.
pub const BACKSLASH_REMEDY: &str = "a backslash between double quotes starts an escape; write a \
    path with `/`, or in single quotes, as in 'C:\\parts\\wing.stl'";

#[derive(Clone, Debug)]
pub struct Node {
    pub data: Data,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Data {
    Number(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Member>),
}

#[derive(Clone, Debug)]
pub struct Member {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Node {
    pub fn empty_table() -> Self {
        Self {
            data: Data::Table(Vec::new()),
            span: Span::default(),
        }
    }

    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let source = Arc::new(Source {
            name: name.to_owned(),
            text: normalize(text),
        });
        let table = DeTable::parse(&source.text).map_err(|error| syntax_error(&source, &error))?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Self::convert(&root, &source, 0)
    }

    /// Applies `table.key=value`. A value that is not TOML counts as text, because shells remove
    /// quotes.
    pub fn assign(&mut self, assignment: &str) -> Result<()> {
        let source = Arc::new(Source {
            name: "--set".to_owned(),
            text: assignment.to_owned(),
        });
        let Some((path, value)) = assignment.split_once('=') else {
            let span = Span::new(&source, 0..assignment.len());
            return Err(span.error(
                "a setting needs a value",
                "write it as table.key=value, such as fluid.viscosity=0.01",
            ));
        };
        let start = assignment.len() - value.trim_start().len();
        let value = value.trim();
        let node = match DeValue::parse(value) {
            Ok(parsed) => Self::convert(&parsed, &source, start)?,
            Err(error) if value.starts_with(['[', '{', '"', '\'']) => {
                let remedy = if has_quoted_backslash(value) {
                    BACKSLASH_REMEDY
                } else {
                    "put the whole setting in single quotes, so that the shell leaves it alone"
                };
                return Err(Span::new(&source, start..assignment.len()).error(
                    format!("this is not a TOML value: {}", error.message()),
                    remedy,
                ));
            }
            Err(_) => Self {
                data: Data::Text(value.to_owned()),
                span: Span::new(&source, start..assignment.len()),
            },
        };
        self.set(path.trim(), &Span::new(&source, 0..path.len()), node)
    }

    /// Puts `node` at a dotted path, in which a number picks from a list and `+` appends to one.
    pub fn set(&mut self, path: &str, span: &Span, node: Node) -> Result<()> {
        const MAX_KEY_DEPTH: usize = 8;
        if path.split('.').count() > MAX_KEY_DEPTH {
            return Err(span.error("this key has too many parts", "write it as table.key"));
        }
        let mut target = self;
        for key in path.split('.') {
            target = target.child(key, span)?;
        }
        *target = node;
        Ok(())
    }

    fn child(&mut self, key: &str, span: &Span) -> Result<&mut Node> {
        let blank = || Self {
            data: Data::Table(Vec::new()),
            span: span.clone(),
        };
        let member = |key: &str, node| Member {
            key: key.to_owned(),
            key_span: span.clone(),
            node,
        };
        let index = key.parse::<usize>().ok();
        let wants_list = index.is_some() || key == "+";
        match &self.data {
            Data::Table(members) if wants_list && members.is_empty() => {
                self.data = Data::List(Vec::new())
            }
            Data::Table(_) if wants_list => self.data = Data::List(vec![self.clone()]),
            // `collision = "trt"` is short for a table with that type.
            Data::Text(_) if !wants_list => {
                self.data = Data::Table(vec![member("type", self.clone())])
            }
            _ => {}
        }
        match &mut self.data {
            Data::Table(members) => {
                let position = members
                    .iter()
                    .position(|member| member.key == key)
                    .unwrap_or(members.len());
                if position == members.len() {
                    members.push(member(key, blank()));
                }
                Ok(&mut members[position].node)
            }
            Data::List(items) => {
                let length = items.len();
                if key == "+" || index == Some(length) {
                    items.push(blank());
                }
                items.get_mut(index.unwrap_or(length)).ok_or_else(|| {
                    span.error(
                        format!("`{key}` is not an index into this list of {length}"),
                        "pick an item by its number, counted from 0, as in output.0.every",
                    )
                })
            }
            _ => Err(span.error(
                format!("`{key}` follows a key that holds a single value"),
                "set that key itself",
            )),
        }
    }

    pub fn remove(&mut self, path: &str) {
        let (key, rest) = path
            .split_once('.')
            .map_or((path, None), |(key, rest)| (key, Some(rest)));
        if let Data::Table(members) = &mut self.data {
            match rest {
                None => members.retain(|member| member.key != key),
                Some(rest) => {
                    for member in members.iter_mut().filter(|member| member.key == key) {
                        member.node.remove(rest);
                    }
                }
            }
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.data {
            Data::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
                (*number as i64).into()
            }
            Data::Number(number) => (*number).into(),
            Data::Flag(flag) => (*flag).into(),
            Data::Text(text) => text.as_str().into(),
            Data::List(items) => items.iter().map(Self::to_toml).collect::<Vec<_>>().into(),
            Data::Table(members) => toml::Value::Table(
                members
                    .iter()
                    .map(|member| (member.key.clone(), member.node.to_toml()))
                    .collect(),
            ),
        }
    }

    /// Adds each value to `values` under its dotted path, in a canonical spelling.
    pub fn flatten(&self, path: &str, values: &mut serde_json::Map<String, serde_json::Value>) {
        let value = match &self.data {
            Data::Number(number) => (*number).into(),
            Data::Flag(flag) => (*flag).into(),
            Data::Text(text) => crate::text::canonical(&text.replace(' ', "")).into(),
            Data::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    item.flatten(&format!("{path}.{index}"), values);
                }
                return;
            }
            Data::Table(members) => {
                let path_of = |key: &str| {
                    if key == "type" {
                        path.to_owned()
                    } else {
                        format!("{path}.{key}")
                    }
                };
                for member in members {
                    member.node.flatten(&path_of(&member.key), values);
                }
                return;
            }
        };
        values.insert(path.trim_start_matches('.').to_owned(), value);
    }

    fn convert(value: &Spanned<DeValue<'_>>, source: &Arc<Source>, shift: usize) -> Result<Self> {
        let span_of = |range: std::ops::Range<usize>| {
            Span::new(source, range.start + shift..range.end + shift)
        };
        let span = span_of(value.span());
        let too_large = || span.error("this number is too large", "use a smaller one");
        let data = match value.get_ref() {
            DeValue::Integer(number) => Data::Number(
                i128::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large())?
                    as f64,
            ),
            DeValue::Float(number) => {
                Data::Number(number.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Boolean(flag) => Data::Flag(*flag),
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                return Err(span.error(
                    "this text is in an unknown encoding",
                    "save the file as UTF-8",
                ));
            }
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Datetime(date) => Data::Text(date.to_string()),
            DeValue::Array(items) => Data::List(
                items
                    .iter()
                    .map(|item| Self::convert(item, source, shift))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => {
                let members = table.iter().map(|(key, value)| {
                    let node = Self::convert(value, source, shift)?;
                    Ok(Member {
                        key: key.get_ref().to_string(),
                        key_span: span_of(key.span()),
                        node,
                    })
                });
                Data::Table(members.collect::<Result<_>>()?)
            }
        };
        Ok(Self { data, span })
    }
}

/// Whether a line of TOML has a backslash between double quotes.
fn has_quoted_backslash(code: &str) -> bool {
    let mut quoted = code.split('"').skip(1).step_by(2);
    quoted.any(|text| text.contains('\\'))
}

fn syntax_error(source: &Arc<Source>, error: &toml::de::Error) -> crate::Error {
    let range = error.span().unwrap_or(0..0);
    let line = source.text.split('\n').nth(
        source
            .text
            .bytes()
            .take(range.start)
            .filter(|&b| b == b'\n')
            .count(),
    );
    let code = line
        .and_then(|line| line.split('#').next())
        .unwrap_or_default();
    let decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    let remedy = if code.contains(['“', '”', '‘', '’']) {
        "replace the curly quotes with straight ones (\")"
    } else if has_quoted_backslash(code) {
        BACKSLASH_REMEDY
    } else if !code.is_ascii() {
        "retype the line: it has a character, such as a no-break space or a long dash, that only \
         looks plain"
    } else if !code.contains('[') && code.as_bytes().windows(3).any(decimal_comma) {
        "write numbers with a decimal point and no commas, such as 0.005"
    } else if error.message().contains("duplicate") {
        "give each key and each [table] once; [[body]] and [[output]] repeat, with double brackets"
    } else {
        "a line is `[table]` or `key = value`; put text and formulas in quotes, and write .5 as 0.5"
    };
    Span::new(source, range).error(
        format!("this is not valid TOML: {}", error.message()),
        remedy,
    )
}
