//! The proof that no solve can panic.

/// Given the cases of the [`suite`](crate::suite!), defines a program that solves them all and links
/// only if none can panic. The optimiser sees nothing of the data, the options, the start or the
/// workspace, so the proof covers all their values.
#[macro_export]
macro_rules! prove {
    ($($name:ident: $method:ident on $case:ident,)*) => {
        $crate::forbid_panics!();

        $(
            #[inline(never)]
            fn $name() -> bool {
                use core::hint::black_box;
                let (problem, answer) = black_box($case);
                let mut solver = problem.solver_with($method::default());
                let outcome = black_box(&mut solver).solve_from(&problem, black_box(Start::Model));
                if let Some(start) = solver.warm_start() {
                    black_box(&mut solver).set_warm_start(black_box(&start));
                }
                black_box(&mut solver).shift_warm_start();
                black_box(outcome).is_ok_and(|found| $crate::models::is_near(found.point().as_slice(), answer, 5e-3))
            }
        )*

        #[cortex_m_rt::entry]
        fn main() -> ! {
            let mut all_are_right = true;
            $(
                if !$name() {
                    $crate::bench::print(concat!(stringify!($name), ": WRONG\n"));
                    all_are_right = false;
                }
            )*
            $crate::bench::exit(all_are_right)
        }
    };
}
