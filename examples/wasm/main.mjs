// Fits exact points of a decay, so the answer is the rate that made them.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const code = readFileSync(new URL("target/wasm32-unknown-unknown/release/decay.wasm", import.meta.url));
const { instance } = await WebAssembly.instantiate(code, { host: { milliseconds: () => performance.now() } });
const { add_point, fit_rate } = instance.exports;

assert.equal(fit_rate(60_000), NaN, "no points give no fit");

for (let t = 0; t < 100; t++) add_point(t, 250 * Math.exp(-0.04 * t) + 20);
const rate = fit_rate(60_000);
console.log(`rate ${rate.toFixed(6)}, from ${code.length} bytes of WebAssembly`);
assert.ok(Math.abs(rate - 0.04) < 1e-9);

assert.equal(fit_rate(0), NaN, "the time limit stops the fit");
