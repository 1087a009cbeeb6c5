//! Fits the rates of two reactions, A to B and B to C, to readings of B alone at uneven times.

use opt_core::prelude::*;

struct Reading {
    minutes: f64,
    b: f64,
}

problem! {
    struct Kinetics<'a> { readings: &'a [Reading], substeps: usize }
    var forming, decaying;

    fn rate(s) = [-forming * s[0], forming * s[0] - decaying * s[1]];
    fn rk4(f, s, h) = {
        let k1 = f(s);
        let k2 = f(s + h / 2 * k1);
        let k3 = f(s + h / 2 * k2);
        let k4 = f(s + h * k3);
        s + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    };

    min {
        let mut amounts = [1, 0];
        let (mut now, mut misfit) = (0, 0);
        for reading in readings {
            for _ in 0..substeps {
                amounts = rk4(rate, amounts, (reading.minutes - now) / substeps);
            }
            now = reading.minutes;
            misfit += (amounts[1] - reading.b)^2;
        }
        misfit
    };
    bounds forming >= 0, decaying >= 0;
    start forming = 1, decaying = 0.1;
}

/// Made up from the closed form for rates of 0.7 and 0.2, and rounded to `digits`.
fn readings(digits: i32) -> [Reading; 8] {
    [0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0].map(|minutes: f64| {
        let b = 0.7 / (0.7 - 0.2) * ((-0.2 * minutes).exp() - (-0.7 * minutes).exp());
        Reading { minutes, b: (b * 10_f64.powi(digits)).round() / 10_f64.powi(digits) }
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Kinetics { readings: &readings(2), substeps: 10 };
    println!("{}", problem.fit_statistics(&problem.solve()?)?);
    Ok(())
}

#[test]
fn exact_readings_give_the_true_rates() {
    let vars = Kinetics { readings: &readings(12), substeps: 100 }.solve().unwrap().vars;
    assert!((vars.forming - 0.7).abs() < 1e-7 && (vars.decaying - 0.2).abs() < 1e-7, "{vars:?}");
    main().unwrap();
}
