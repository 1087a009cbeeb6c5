//! The inverse kinematics of a two-link arm, for a C program. `arm.h` declares what is here.

#![no_std]

use opt_core::prelude::*;

problem! {
    /// Puts the tip on `target` with the elbow bent to the left, and starts from the angles `now`.
    #[scalar(f32)]
    #[method(sqp)]
    struct Reach { links: [f32; 2], target: [f32; 2], now: [f32; 2] }

    var q[2];
    fn link(length, angle) = [length * cos(angle), length * sin(angle)];

    subject to link(links[0], q[0]) + link(links[1], q[0] + q[1]) == target;
    bounds 0 <= q[1] <= 3;
    start q = now;
}

#[repr(C)]
pub struct Arm {
    links: [f32; 2],
    angles: [f32; 2],
}

/// C compilers differ on the size of an `enum`, so the header makes this an `int32_t`.
#[repr(i32)]
pub enum Status {
    Solved,
    OutOfReach,
    InvalidInput,
    NotSolved,
}

/// An `Option` of a reference is a pointer that may be null.
#[unsafe(no_mangle)]
pub extern "C" fn arm_reach(arm: Option<&mut Arm>, x: f32, y: f32) -> Status {
    let Some(arm) = arm else { return Status::InvalidInput };
    match (Reach { links: arm.links, target: [x, y], now: arm.angles }).solve() {
        Ok(solution) => {
            arm.angles = solution.vars.q.into();
            Status::Solved
        }
        Err(failure) => match failure.reason {
            Reason::Infeasible(_) => Status::OutOfReach,
            Reason::InvalidInput(_) => Status::InvalidInput,
            _ => Status::NotSolved,
        },
    }
}

/// Nothing defines this function, so the C program links only if the optimiser has removed every panic.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
