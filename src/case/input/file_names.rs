//! The rules for the names of output files, which differ between file systems.

/// Whether two names may mean the same file. Windows and macOS ignore the case of all letters.
pub fn are_same_name(first: &str, second: &str) -> bool {
    // Upper case joins the two small sigmas, and lower case joins the Kelvin sign with K.
    let fold = |name: &str| name.to_lowercase().to_uppercase();
    fold(first) == fold(second)
}

/// Whether Windows reserves `file_name` for a device. It does so whatever the extension is.
pub fn is_windows_device(file_name: &str) -> bool {
    let stem = file_name.split('.').next().unwrap_or_default();
    let stem = stem.trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_port =
        port.is_some_and(|port| port.chars().count() == 1 && "123456789¹²³".contains(port));
    is_port || ["CON", "PRN", "AUX", "NUL"].contains(&stem.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_devices_of_windows_are_known_with_any_extension() {
        for name in ["aux.gif", "NUL.pvd", "Con .gif", "com1.a_7.png", "lpt².gif"] {
            assert!(is_windows_device(name), "{name}");
        }
        for name in ["aux_7.png", "com.gif", "com12.gif", "null.gif", "a.aux"] {
            assert!(!is_windows_device(name), "{name}");
        }
    }
}
