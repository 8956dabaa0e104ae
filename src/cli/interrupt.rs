//! Requests to stop a run: Ctrl-C, SIGTERM, and the closing of the terminal or the console.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Status;

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}

/// From now on, a first request sets [`is_requested`]. A further Ctrl-C or SIGTERM exits at once.
/// If the handlers cannot be installed, any request kills the process.
pub fn listen() {
    system::extend(|| {
        let _ = ctrlc::set_handler(|| {
            if IS_REQUESTED.swap(true, Ordering::Relaxed) {
                std::process::exit(Status::Interrupted as i32);
            }
        });
    });
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "ctrlc treats all of its signals alike")]
mod system {
    use super::{IS_REQUESTED, Ordering};

    /// A closing terminal may send SIGHUP twice, from the shell and from the kernel. The second
    /// signal must not cut the checkpoint short.
    extern "C" fn on_hangup(_: libc::c_int) {
        IS_REQUESTED.store(true, Ordering::Relaxed);
    }

    fn is_ignored(signal: libc::c_int) -> bool {
        // SAFETY: zeros are a valid `sigaction`, and a call without a new action changes nothing.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }

    /// Calls `install`, but leaves an ignored signal ignored, as `nohup` expects.
    pub fn extend(install: impl FnOnce()) {
        let ignored: Vec<_> = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP]
            .into_iter()
            .filter(|&signal| is_ignored(signal))
            .collect();
        install();
        // SAFETY: the handler only stores to an atomic, which is allowed in a signal handler.
        unsafe {
            if !ignored.contains(&libc::SIGHUP) {
                libc::signal(libc::SIGHUP, on_hangup as *const () as libc::sighandler_t);
            }
            for signal in ignored {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

#[cfg(windows)]
#[expect(unsafe_code, reason = "the handler of ctrlc returns too soon")]
mod system {
    use windows_sys::Win32::System::Console::{
        CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler,
    };
    use windows_sys::core::BOOL;

    use super::{IS_REQUESTED, Ordering};

    /// When the console closes, Windows ends the process as soon as a handler returns, or else
    /// after five seconds. So this handler waits for the main thread to save the run and exit.
    extern "system" fn on_event(event: u32) -> BOOL {
        if event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT {
            // This answer passes the event on to the handler of ctrlc.
            return false.into();
        }
        IS_REQUESTED.store(true, Ordering::Relaxed);
        loop {
            std::thread::park();
        }
    }

    /// Calls `install`, and adds a handler that Windows calls first.
    pub fn extend(install: impl FnOnce()) {
        install();
        // SAFETY: the handler is a plain function, which may run on any thread.
        unsafe { SetConsoleCtrlHandler(Some(on_event), true.into()) };
    }
}
