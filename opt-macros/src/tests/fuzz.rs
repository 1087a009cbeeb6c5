//! Token mutations of valid models. Each must give an error or well-formed Rust, and never a panic.
//!
//! `FUZZ_SEEDS=0..1000000 cargo test --release -p opt-macros fuzz` runs it long.

use std::ops::Range;

use fastrand::Rng;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;

const QUICK_SEEDS: Range<u64> = 0..3000;
/// Half of what `rustc` gives a macro.
const STACK: usize = 4 << 20;

const MODELS: [&str; 15] = [
    "#[method(minos, tolerance = 1e-8, direction = newton)] min (x - 3)^2 + y^4;
     subject to limit: x * y + 2 * y <= budget; bounds x >= 0, 0 <= y <= 7;",
    "#[derive(Clone)] pub struct Steer { pub now: [f64; 3], pub goal: SVector<f64, 2>, pub dt: f64 }
     const N = 4; var s[N + 1][3], u[N][2];
     fn rate(s, u) = { let v = u[0]; [v * cos(s[2]), v * sin(s[2]), u[1]] };
     min sum((s[k][0] - goal[0])^2 + 0.1 * norm_squared(u[k]) for k in 0..N);
     subject to s[0] == now, motion: s[k + 1] == s[k] + dt * rate(s[k], u[k]) for k in 0..N;
     bounds -1 <= u[k][0] <= 1 for k in 0..=N - 1 if k % 2 == 0;",
    "#[method(levenberg_marquardt)] #[show_derivatives] struct Decay<'a> { t: &'a [f64], y: &'a [f64] }
     min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len() if i > 0 && y[i] > 0); start a = 1, k = 0.1;",
    "#[scalar(f32)] #[sensitivity] var x[3]; let r = a * x - b; max -dot(r, r) - config.weight * x[0].powi(2);
     subject to 1 <= sum(x) <= m[(0, 1)]; start x = [1, 2.5, f64::consts::E];",
    "#[show_derivatives] var x, y; min if x <= y || !(x > 1) { hypot(x, y) } else if y == 0 { 1 } else { x^y }
     + huber(x, 1) + max(abs(x), atan2(y, 2)) / sqrt(double(p) as f64); bounds x == 3",
    "const N = 12; var x[N]; let gaps = [x[i + 1] - x[i] for i in 0..N - 1];
     min ln(sum(exp(x))) + prod(x[i] for i in 0..3) + sum(x[i] * x[j] for i in 0..N for j in 0..i);
     subject to gaps >= [1; N - 1]; start x[i] = i for i in 0..N",
    "#[sensitivity] struct Plan<T: Copy, const K: usize> { a: Matrix2x3<f64>, b: [f64; M], other: [T; K] }
     #[method(active_set, max_iterations = 10 * K)] const M = 2; var x[3];
     minimize norm(x); subject to rows: a * x <= self.b, [[1, 2, 3], [4, 5, 6]] * x >= 0",
    "var w[2]; min sum(sum(w[0] * cells[i][j].mass for j in 0..cells[i].len())^2 + w[1] for i in 1..cells.len())",
    "#[show_derivatives] #[sensitivity] struct Fit<'a> { seen: &'a [[f64; 2]], dt: f64, on: bool } var p[3], u[4];
     fn step(f, s) = s + dt * f(s);
     min { let mut s = p[0..2]; let (mut t, mut sum) = (0, 0);
       for (k, y) in seen.iter().enumerate() { s = step(|s| [s[1], -p[2] * s[0] + u[k / 4]], s); t += dt;
         if on && t > 1 { sum += norm_squared(s - y); } else { s[0] *= 2 } }
       for j in (0..3).rev() { [s[0], s[1]] = [s[1], s[j % 2]]; } sum + s[0]^2 };",
    "#[variant(Big, N = 1, scalar = f32)] struct Pose { k: Matrix3<f64>, b: [f64; N] } const N = 2; var v[3], m[N][N], w; let q = [w, 0, 1, 0];
     let [x, y, z] = normalize(k.transpose() * cross(v, [0, 0, 1])); let c: [f64; 2] = other;
     min det(m) + trace(inverse(m + identity(N)) * outer(b, m.row(0))) + log_sum_exp(solve(diag(b), m.column(0)));
     subject to concat(x, [y, z], c[0]).component_mul(quaternion_product(q, q)) == rotation([0, 0, w])[0][1];",
    "#[show_derivatives] var h[4][2], x; extern fn drag(a, w) -> [2] = air::drag(a, w, &table);
     min sum(norm_squared(drag(x, h[a] - h[b])) for (a, b) in edges) + interp(x, xs, ys) + map.value(x, h[0][0]);
     subject to clear: interp(h[i][0], [0, 1], [x, 2]) >= discs[i].r for i in 0..discs.len() at most 3 if used[i];
     bounds h[anchor] == 0; start x = clamp(erf(2 * a), 0, PI);",
    "var w[3]; min norm_squared(m * w - y) + sum(softplus(a * w)) + max(ln_gamma(w[0] * e) for e in t) + dot(w, transpose(b) * inverse(c) * w)",
    "use @ step as go { const K = 2; let g = 9.8; pub fn step(s: [f64; K]) = s * crate::H + g; }; var x[2];
     min { let mut s = x; for k in 0..400 { s = sin(go(s)); } sum(s) }",
    "#[convex] struct Rebalance<'a> { cov: [[f64; 2]; 2], costs: &'a [f64] } var w[2], s, on; binary on;
     min dot(w, cov * w) + sum(c * abs(w[0] - c) for c in costs) + max(w) - ln(s) + s^2 / on;
     subject to norm(w) <= s, hypot(w[0], 1) + max(abs(w[1]), 0)^2 <= 3 * on; bounds on >= 0, 0 <= s <= cap;",
    "var p[3], n; integer n; min cauchy(norm(pose * p) - n, 2) + curve.value(clamp(p[0], 0, n)) - abs(p[1] - p[2]);
     subject to min(p) == interp(n, xs, ys), turn * p >= if p[0] > 0 { p } else { -p }; bounds 1 <= n <= 5;",
];

const LIBRARY: &str = "#[scalar(f32)] const N = 2; let g = 9.8; extern fn drag(v) = crate::drag(v); pub(crate) fn euler(f, s) = s + f(s);
    /** A step. */ pub fn step(s: SVector<f32, N>, p: &Plant, w: &[f32]) = (euler(|s| [s[1], drag(g) * p.mass], s), sum(e for e in w));";

/// Tokens that the models lack: extremes, habits, and words of Rust.
const STRANGERS: &str = r#"0 1e308 1e-320 1e999 30001 4294967296 18446744073709551616 2x 0x1f 1.0f32 "text" 'c' b'c'
    ** < > = != . .. ..= :: : ; , # $ @ ? & | ! ^ % - () [] {} [[]] (,) [0; 0] _ 'a θ r#fn self Self crate gen
    var let fn const min max subject to bounds start extern use mut at most += while true for in if else as struct pub sum log pow len PI s.t."#;

fn tokens(text: &str) -> Vec<TokenTree> {
    text.parse::<TokenStream>().unwrap().into_iter().collect()
}

/// A few neighbouring tokens from any depth.
fn excerpt(rng: &mut Rng, source: &[TokenTree]) -> Vec<TokenTree> {
    let start = rng.usize(..source.len());
    match &source[start] {
        TokenTree::Group(group) if rng.bool() && !group.stream().is_empty() => {
            excerpt(rng, &Vec::from_iter(group.stream()))
        }
        _ => source[start..].iter().take([1, 1, 1, 2, 3, 8][rng.usize(..6)]).cloned().collect(),
    }
}

fn mutate(rng: &mut Rng, list: &mut Vec<TokenTree>, donor: &[TokenTree]) {
    if list.is_empty() {
        return list.extend(excerpt(rng, donor));
    }
    let at = rng.usize(..list.len());
    let stretch = at..list.len().min(at + [1, 1, 2, 5][rng.usize(..4)]);
    let group =
        |delimiter, inside: Vec<TokenTree>| Group::new(delimiter, inside.into_iter().collect()).into();
    let replacement = match (&list[at], rng.usize(..12)) {
        (TokenTree::Group(old), 2..) => {
            let mut inside = Vec::from_iter(old.stream());
            mutate(rng, &mut inside, donor);
            list[at] = group(old.delimiter(), inside);
            return;
        }
        // One token for another of its kind tends to pass the parser, and so to test the checker.
        (old, 5..) => {
            let kind = std::mem::discriminant(old);
            let mut draws = (0..20).map(|_| excerpt(rng, donor).swap_remove(0));
            list[at] = draws.find(|new| std::mem::discriminant(new) == kind).unwrap_or(old.clone());
            return;
        }
        (_, 0) => Vec::new(),
        (_, 1) => {
            let delimiters = [Delimiter::Parenthesis, Delimiter::Bracket, Delimiter::Brace, Delimiter::None];
            vec![group(delimiters[rng.usize(..4)], list[stretch.clone()].to_vec())]
        }
        (_, 2) => vec![list[stretch.clone()].to_vec(); [2, 2, 3, 300][rng.usize(..4)]].concat(),
        (_, 3) => [excerpt(rng, donor), list[stretch.clone()].to_vec()].concat(),
        _ => excerpt(rng, donor),
    };
    list.splice(stretch, replacement);
}

fn mutant(seed: u64) -> TokenStream {
    let rng = &mut Rng::with_seed(seed);
    let original = MODELS[rng.usize(..MODELS.len())];
    let mut model = tokens(original);
    for _ in 0..[1, 1, 2, 3, 6][rng.usize(..5)] {
        let donor = [original, original, MODELS[rng.usize(..MODELS.len())], STRANGERS][rng.usize(..4)];
        mutate(rng, &mut model, &tokens(donor));
    }
    model.into_iter().collect()
}

/// Whether the model is accepted.
fn expands(model: TokenStream, expand: fn(&TokenStream, TokenStream) -> TokenStream) -> bool {
    let code = crate::with_root(quote!(opt_core #model), &quote!(compile), expand);
    assert!(!code.is_empty() || !model.to_string().contains("fn"));
    let is_accepted = !code.to_string().contains("compile_error");
    if let Err(error) = syn::parse2::<syn::Block>(quote!({ #code })) {
        panic!("the code is not Rust: {error}");
    }
    is_accepted
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("FUZZ_SEEDS") else { return QUICK_SEEDS };
    let (from, to) = range.split_once("..").expect("FUZZ_SEEDS is a range, such as 0..1000");
    from.parse().unwrap()..to.parse().unwrap()
}

#[test]
fn the_models_are_valid() {
    for model in MODELS {
        assert!(expands(model.parse().unwrap(), crate::expand), "{model}");
    }
}

#[test]
fn mutated_models_give_code_or_an_error() {
    let run = || {
        let (mut accepted, mut failed) = (0, Vec::new());
        for seed in seeds() {
            match std::panic::catch_unwind(|| expands(mutant(seed), crate::expand)) {
                Ok(is_accepted) => accepted += usize::from(is_accepted),
                Err(_) => failed.push(format!("seed {seed}: {}", mutant(seed))),
            }
        }
        (accepted, failed)
    };
    let (accepted, failed) =
        std::thread::Builder::new().stack_size(STACK).spawn(run).unwrap().join().unwrap();
    assert!(failed.is_empty(), "{}", failed.join("\n"));
    println!("{accepted} of {} mutants were accepted", seeds().count());
    assert!(accepted >= seeds().count() / 50, "too few mutants reach the later stages");
}

#[test]
fn mutated_libraries_give_code_or_an_error() {
    assert!(expands(LIBRARY.parse().unwrap(), crate::expand_library));
    for seed in seeds().step_by(10) {
        let (rng, mut library) = (&mut Rng::with_seed(seed), tokens(LIBRARY));
        let donor = tokens([LIBRARY, STRANGERS][rng.usize(..2)]);
        mutate(rng, &mut library, &donor);
        expands(library.into_iter().collect(), crate::expand_library);
    }
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let bodies = [
        "NEXT(a)",
        "{ let mut s = a; for _ in 0..1 { s = NEXT(s); } s }",
        "max(NEXT(a) for _ in 0..1)",
        "[a][NEXT(0) * 0]",
    ];
    for body in bodies {
        let helpers =
            (0..600).map(|k| format!("fn f{k}(a) = {};", body.replace("NEXT", &format!("f{}", k + 1))));
        let text = format!("var x; {} min f0(x)", helpers.collect::<String>());
        let run = move || expands(text.parse().unwrap(), crate::expand);
        assert!(!std::thread::Builder::new().stack_size(STACK).spawn(run).unwrap().join().unwrap());
    }
}
