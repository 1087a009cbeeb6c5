//! Counts instructions with SysTick, and stack by painting it.

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m::peripheral::{Peripherals, SYST};
use cortex_m::register::msp;

/// QEMU runs an instruction each nanosecond, and the board's clock is 25 MHz.
const INSTRUCTIONS_PER_TICK: u32 = 40;
const LONGEST_COUNT: u32 = 0x00ff_ffff;

const PAINT: u32 = 0xa5c3_5a3c;
const PAINTED_WORDS: usize = 64 * 1024;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub instructions: u32,
    /// The deepest that the stack went, in bytes.
    pub stack: u32,
}

/// Runs `work`, and counts its instructions to within 40, or gives `u32::MAX` for too many.
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u32 {
    // SAFETY: nothing else in these programs uses SysTick.
    let mut timer: SYST = unsafe { Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(LONGEST_COUNT);
    timer.clear_current();
    timer.enable_counter();
    while SYST::get_current() == 0 {}
    let start = SYST::get_current();
    core::hint::black_box(work)();
    let ticks = start.wrapping_sub(SYST::get_current());
    if timer.has_wrapped() { u32::MAX } else { ticks * INSTRUCTIONS_PER_TICK }
}

/// Runs `work`, and returns its verdict with its cost.
#[inline(never)]
pub fn measure(work: &mut dyn FnMut() -> bool) -> (bool, Cost) {
    let top: *mut u32 = msp::read() as *mut u32;
    for depth in 1..=PAINTED_WORDS {
        // SAFETY: below the stack pointer lie megabytes of unused RAM, and no interrupt is enabled.
        unsafe { top.sub(depth).write_volatile(PAINT) };
    }
    let mut verdict = false;
    let instructions = instructions(&mut || verdict = work());
    let mut depth = PAINTED_WORDS;
    // SAFETY: these are the words that were painted.
    while depth > 0 && unsafe { top.sub(depth).read_volatile() } == PAINT {
        depth -= 1;
    }
    (verdict, Cost { instructions, stack: 4 * depth as u32 })
}
