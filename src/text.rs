//! Formats numbers and names for people to read.

/// Formats `value` with six significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    rounded(value, 6)
}

/// Formats `value` with `digits` significant digits. Very small and very large values get an
/// exponent.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// Formats a number of bytes with a binary unit, such as `1.5 GiB`.
pub fn bytes(count: u64) -> String {
    let exponent = (count.max(1).ilog2() / 10).min(5);
    let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"][exponent as usize];
    format!(
        "{} {unit}",
        rounded(count as f64 / 1024f64.powi(exponent as i32), 3)
    )
}

/// Formats the size of a grid, such as `440 x 82`.
pub fn grid(size: &[usize]) -> String {
    size.iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(" x ")
}

/// Escapes the characters that have a meaning in HTML and XML.
pub fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// The form in which names are compared. It ignores the letter case, and whether words are joined
/// by `-`, `_` or a space.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' '], "-")
}

/// The remedy for a word that is not among `known`. It suggests the most similar name.
pub fn suggest(word: &str, known: &[&str]) -> String {
    let word: String = canonical(word).chars().take(64).collect();
    let similarity = |name: &str| strsim::normalized_damerau_levenshtein(&word, &canonical(name));
    // Among equally similar names the first is chosen, because it is the more common one.
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| similarity(a).total_cmp(&similarity(b)));
    let choices = known.join(", ");
    match nearest.filter(|name| similarity(name) >= 0.5) {
        Some(name) => format!("did you mean `{name}`? The choices are: {choices}"),
        None => format!("the choices are: {choices}"),
    }
}
