//! The `boltzforge` command.

fn main() -> std::process::ExitCode {
    quiet_mesa_without_a_desktop();
    boltzforge::cli::main()
}

/// Turns off Mesa's device selection layer on a machine without a desktop. The layer looks for
/// Wayland, and prints errors if there is none. This program sorts the devices itself.
#[expect(unsafe_code, reason = "sets an environment variable")]
fn quiet_mesa_without_a_desktop() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: this is the first thing that the process does, so it has no other thread.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") }
    }
}
