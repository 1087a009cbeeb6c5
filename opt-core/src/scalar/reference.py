"""Writes the expected values of `tests.rs`: python reference.py > reference.txt"""

import mpmath as mp
import numpy as np

mp.mp.dps = 60

FUNCTIONS = {
    "exp_m1": mp.expm1,
    "ln_1p": mp.log1p,
    "asinh": mp.asinh,
    "acosh": mp.acosh,
    "atanh": mp.atanh,
    "softplus": lambda x: mp.log1p(mp.exp(x)),
    "sigmoid": lambda x: 1 / (1 + mp.exp(-x)),
    "erf": lambda x: mp.erf(max(min(x, 100), -100)),
    "erfc": lambda x: mp.erfc(max(min(x, 100), -100)),
    "ln_gamma": lambda x: mp.loggamma(x).real,
    "digamma": mp.digamma,
    "trigamma": lambda x: mp.psi(1, x),
}
SIZES = [1e-30, 1e-15, 1e-5, 0.1, 0.45, 0.7, 1 - 2**-20, 1 + 2**-20, 1.3, 1.9, 2.001, 2.7, 4.4, 7.9, 9.1, 10.2, 25.3, 80.6, 700.4]
SINGLE = [float(np.float32(x)) for x in SIZES + [-x for x in SIZES] + [1e5, 1e7, 1e16, 1e30, 3e38]]


def value(function, x):
    y = function(mp.mpf(x))
    return "NaN" if mp.im(y) else repr(float(mp.re(y)))


print("x", *FUNCTIONS)
for x in SINGLE + [1e-300, 1e200, 1.7e308]:
    print(repr(x), *(value(function, x) for function in FUNCTIONS.values()))
