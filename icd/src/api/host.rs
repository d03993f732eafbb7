//! Keeps the state of the application's threads out of the driver, whose own threads inherit it.

use std::mem::MaybeUninit;
use std::ptr::null_mut;

/// While this lives, the thread rounds to nearest, keeps denormals and traps nothing. Games and audio
/// code change those settings, and no result may depend on them.
pub struct DefaultFloats(floats::Saved);

impl DefaultFloats {
    #[inline]
    pub fn enter() -> Self {
        Self(floats::reset())
    }
}

impl Drop for DefaultFloats {
    #[inline]
    fn drop(&mut self) {
        floats::restore(&self.0);
    }
}

#[cfg(target_arch = "x86_64")]
mod floats {
    use std::arch::asm;

    /// Of MXCSR: every exception masked, and nothing else set.
    const DEFAULT: u32 = 0x1f80;
    /// The exceptions that have been raised, which change no result.
    const RAISED: u32 = 0x3f;

    /// MXCSR, unless it was the default.
    pub type Saved = Option<u32>;

    #[inline]
    pub fn reset() -> Saved {
        let mut control = 0_u32;
        // SAFETY: it writes those four bytes.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut control, options(nostack, preserves_flags)) };
        (control & !RAISED != DEFAULT).then_some(control).inspect(|_| restore(&Some(DEFAULT)))
    }

    #[inline]
    pub fn restore(saved: &Saved) {
        if let Some(control) = saved {
            // SAFETY: it is the default, or the application's own value as control returns to it.
            unsafe { asm!("ldmxcsr [{}]", in(reg) control, options(nostack, readonly)) };
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod floats {
    /// Room for any processor's `fenv_t`.
    pub type Saved = [u64; 8];
    /// `FE_DFL_ENV`, in both glibc and musl.
    const DEFAULT: *const Saved = std::ptr::without_provenance(usize::MAX);

    unsafe extern "C" {
        fn fegetenv(environment: *mut Saved) -> i32;
        fn fesetenv(environment: *const Saved) -> i32;
    }

    pub fn reset() -> Saved {
        let mut saved = Saved::default();
        // SAFETY: there is room for an environment, and the default is one.
        unsafe {
            fegetenv(&mut saved);
            fesetenv(DEFAULT);
        }
        saved
    }

    pub fn restore(saved: &Saved) {
        // SAFETY: `fegetenv` wrote it.
        unsafe { fesetenv(saved) };
    }
}

/// Runs `start`, whose new threads then take none of the signals that are sent to the process. An
/// application that blocks one in all of its own threads, to wait for it, expects that.
pub fn without_signals<T>(start: impl FnOnce() -> T) -> T {
    let (mut blocked, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: `sigfillset` initialises one set, and `pthread_sigmask` the other.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        // A thread raises these itself, and crash reporters and sandboxes must see them.
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS] {
            libc::sigdelset(blocked.as_mut_ptr(), signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), before.as_mut_ptr());
    }
    let started = start();
    // SAFETY: the set was initialised above.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), null_mut()) };
    started
}
