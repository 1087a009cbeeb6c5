//! Measures and reports under QEMU, with no formatting code and no way to panic.

mod meter;

use cortex_m_semihosting::{debug, nr, syscall1};
pub use meter::{Cost, instructions, measure};

/// Ends QEMU with the status 0 or 1.
pub fn exit(success: bool) -> ! {
    loop {
        debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

/// Prints a line of numbers for the script to read.
#[inline(never)]
pub fn report(numbers: &[u32]) {
    for &number in numbers {
        print_number(number);
        print_byte(b' ');
    }
    print_byte(b'\n');
}

/// Prints text as it is.
pub fn print(text: &str) {
    text.bytes().for_each(print_byte);
}

fn print_number(number: u32) {
    if number >= 10 {
        print_number(number / 10);
    }
    print_byte(b'0' + (number % 10) as u8);
}

fn print_byte(byte: u8) {
    // SAFETY: this call reads one byte, at an address that outlives it.
    unsafe { syscall1(nr::WRITEC, &raw const byte as usize) };
}

/// Reports the workspace, the peak stack and the instructions of one solve, and exits with its verdict.
pub fn report_solve(workspace: usize, mut is_solved: fn() -> bool) -> ! {
    let (is_right, cost): (bool, Cost) = measure(&mut is_solved);
    report(&[workspace as u32, cost.stack, cost.instructions]);
    exit(is_right)
}

/// Defines a panic handler that cannot be linked. The program then builds only if the optimiser has
/// removed every path to a panic.
#[macro_export]
macro_rules! forbid_panics {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            unsafe extern "C" {
                safe fn a_panic_is_reachable() -> !;
            }
            a_panic_is_reachable()
        }
    };
}

/// Defines a panic handler that prints the message and exits with a failure.
#[macro_export]
macro_rules! report_panics {
    () => {
        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
            cortex_m_semihosting::hprintln!("{}", info);
            $crate::bench::exit(false)
        }
    };
}

/// The costs of a closed loop, whose first tick is cold.
#[derive(Default)]
pub struct Ticks {
    stack: u32,
    cold: u32,
    worst: u32,
    total: u32,
    count: u32,
}

impl Ticks {
    #[inline]
    pub fn measure(&mut self, tick: usize, control_step: &mut dyn FnMut() -> bool) -> bool {
        let (is_optimal, cost) = measure(control_step);
        self.stack = self.stack.max(cost.stack);
        if tick == 0 {
            self.cold = cost.instructions;
        } else {
            self.worst = self.worst.max(cost.instructions);
            self.total = self.total.saturating_add(cost.instructions);
            self.count += 1;
        }
        is_optimal
    }

    /// Reports the costliest warm step, then the mean one, then the cold one.
    #[inline]
    pub fn report(&self, workspace_bytes: usize) {
        report(&[workspace_bytes as u32, self.stack, self.worst, self.total / self.count.max(1), self.cold]);
    }
}
