//! A host may trap floating-point exceptions, as Abaqus does with `GLOBAL_ENABLE_FPE`. No ordinary call raises one, but
//! a diverging iteration does, and that must end in a cutback and not in SIGFPE. So the entries mask the traps.

#[cfg(target_arch = "x86_64")]
mod x86_64 {
    use std::arch::asm;

    /// The mask bits of the six exceptions, in MXCSR and in the x87 control word.
    const SSE_MASKS: u32 = 0x1f80;
    const X87_MASKS: u16 = 0x3f;

    #[inline(always)]
    fn mxcsr() -> u32 {
        let mut word = 0_u32;
        // SAFETY: this only stores the register in `word`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut word, options(nostack, preserves_flags)) };
        word
    }

    #[inline(always)]
    pub fn are_enabled() -> bool {
        mxcsr() & SSE_MASKS != SSE_MASKS
    }

    /// Runs `call`, which must not unwind, and then puts back the host's registers.
    #[cold]
    #[inline(never)]
    pub fn masked(call: &mut dyn FnMut()) {
        let (sse, mut x87) = (mxcsr(), 0_u16);
        // SAFETY: masked exceptions are the environment that Rust assumes. The x87 flags are cleared before its traps
        // return, since a pending one would fire at the host's next instruction.
        unsafe {
            asm!("fnstcw [{}]", in(reg) &mut x87, options(nostack));
            asm!("ldmxcsr [{}]", "fldcw [{}]", in(reg) &(sse | SSE_MASKS), in(reg) &(x87 | X87_MASKS), options(nostack));
            // The opaque call keeps its arithmetic between the two changes.
            std::hint::black_box(call)();
            asm!("fnclex", "fldcw [{}]", "ldmxcsr [{}]", in(reg) &x87, in(reg) &sse, options(nostack));
        }
    }
}

/// Whether the host traps any exception.
#[inline(always)]
pub(super) fn are_enabled() -> bool {
    #[cfg(target_arch = "x86_64")]
    return x86_64::are_enabled();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Runs `call`, which must not unwind, with every exception masked.
#[inline(always)]
pub(super) fn masked<T>(call: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if are_enabled() {
        let (mut call, mut outcome) = (Some(call), None);
        x86_64::masked(&mut || outcome = call.take().map(|call| call()));
        return outcome.expect("the call was made");
    }
    call()
}
