use opt_core::prelude::*;
use opt_workspace::assert_close;

/// Newton's steps alone take more than a thousand at the narrowest.
const MOST_STEPS: usize = 250;

#[test]
fn a_narrow_ring_is_followed_half_way_round() {
    for weight in [1e6, 1e8, 1e10] {
        let ring = problem! { min x + weight * (x^2 + y^2 - 1)^2; start x = 1.1, y = 0.1; };
        let s = ring.solve().unwrap();
        assert_close(s.point().as_slice(), &[-1.0, 0.0], 1e-6);
        assert!(s.iterations <= MOST_STEPS, "{s}");
    }
}

#[test]
fn a_sum_of_squares_follows_a_hyperbola_up_to_a_bound() {
    for (most, expected) in [(5.0, 3.0), (2.0, 2.0)] {
        let s = problem! {
            min (1e5 * (x * y - 1))^2 + (x - 3)^2;
            bounds x <= most;
            start x = 0.2, y = 3;
        }
        .solve()
        .unwrap();
        assert_close(s.point().as_slice(), &[expected, 1.0 / expected], 1e-6);
        assert!(s.iterations <= MOST_STEPS, "{s}");
    }
}
