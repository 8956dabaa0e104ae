//! Numbers as people read them.

/// Six significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    rounded(value, 6)
}

/// `digits` significant digits, in plain notation where that is short.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

pub fn bytes(count: u64) -> String {
    let exponent = (count.max(1).ilog2() / 10).min(5);
    let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"][exponent as usize];
    format!(
        "{} {unit}",
        rounded(count as f64 / 1024f64.powi(exponent as i32), 3)
    )
}

/// Such as `440 x 82`.
pub fn grid(size: &[usize]) -> String {
    size.iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(" x ")
}

/// Text that stays text in HTML and XML.
pub fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Names match whatever their letter case, and whether they are joined by `-`, `_` or a space.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' '], "-")
}

/// A remedy for a word that is not among `known`.
pub fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = canonical(word).chars().take(64).collect();
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&word, &canonical(name));
    // Of equally near names, the first is the more usual.
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let choices = known.join(", ");
    match nearest.filter(|name| likeness(name) >= 0.5) {
        Some(name) => format!("did you mean `{name}`? The choices are: {choices}"),
        None => format!("the choices are: {choices}"),
    }
}
