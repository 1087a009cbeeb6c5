"""Some of the models of src/problems again, for CasADi. The benchmark checks that both agree."""

from __future__ import annotations

from dataclasses import dataclass, field

import casadi as ca


@dataclass
class Model:
    """Variables and rows are in the order of the Rust model."""

    x: ca.SX | ca.MX
    objective: ca.SX | ca.MX
    rows: list[ca.SX | ca.MX] = field(default_factory=list)
    parameters: ca.SX | ca.MX = field(default_factory=lambda: ca.SX(0, 1))


def rosenbrock() -> Model:
    x = ca.SX.sym("x", 2)
    return Model(x, 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)


def hs110() -> Model:
    x = ca.SX.sym("x", 10)
    product = ca.SX(1)
    for element in ca.vertsplit(x):
        product *= element
    return Model(x, ca.sumsqr(ca.log(x - 2)) + ca.sumsqr(ca.log(10 - x)) - product**0.2)


def hs071() -> Model:
    x = ca.SX.sym("x", 4)
    a, b, c, d = ca.vertsplit(x)
    return Model(x, a * d * (a + b + c) + c, [a * b * c * d - 25, ca.sumsqr(x) - 40])


def hs077() -> Model:
    x = ca.SX.sym("x", 5)
    a, b, c, d, e = ca.vertsplit(x)
    objective = (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6
    return Model(x, objective, [a**2 * d + ca.sin(d - e) - 2 * 2**0.5, b + c**4 * d**2 - (8 + 2**0.5)])


def hs100() -> Model:
    x = ca.SX.sym("x", 7)
    a, b, c, d, e, f, g = ca.vertsplit(x)
    objective = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    objective += 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g
    rows = [
        2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        7 * a + 3 * b + 10 * c**2 + d - e - 282,
        23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]
    return Model(x, objective, rows)


class Steer:
    """The unicycle, kept in stages because fatrop wants them in another order."""

    least_controls, most_controls = [-1, -1.5], [1, 1.5]

    def __init__(self, horizon: int) -> None:
        self.s = s = [ca.SX.sym(f"s{k}", 3) for k in range(horizon + 1)]
        self.u = u = [ca.SX.sym(f"u{k}", 2) for k in range(horizon)]
        now, goal, dt = ca.SX.sym("now", 3), ca.SX.sym("goal", 2), ca.SX.sym("dt")

        def rate(k: int) -> ca.SX:
            return ca.vertcat(u[k][0] * ca.cos(s[k][2]), u[k][0] * ca.sin(s[k][2]), u[k][1])

        miss = [ca.sumsqr(state[:2] - goal) for state in s]
        self.begin = s[0] - now
        self.motion = [s[k + 1] - (s[k] + dt * rate(k)) for k in range(horizon)]
        self.clear = [[(state[0] - 1) ** 2 + (state[1] - 0.4) ** 2 - 0.09] for state in s]
        self.model = Model(
            x=ca.vertcat(*s, *u),
            objective=sum(miss[k] + 0.1 * ca.sumsqr(u[k]) for k in range(horizon)) + 10 * miss[horizon],
            rows=[self.begin, *self.motion, *sum(self.clear[1:], [])],
            parameters=ca.vertcat(now, goal, dt),
        )


class Quadrotor:
    """It has the same parts as `Steer`. Its stages call one function, since written out they would take gcc minutes."""

    least_controls, most_controls = [0] * 4, [5] * 4

    def __init__(self, horizon: int) -> None:
        self.s = s = [ca.MX.sym(f"s{k}", 13) for k in range(horizon + 1)]
        self.u = u = [ca.MX.sym(f"u{k}", 4) for k in range(horizon)]
        now, dt, inertia = ca.MX.sym("now", 13), 0.05, ca.DM([0.007, 0.007, 0.012])
        levers = ca.DM([[0, 0.17, 0, -0.17], [-0.17, 0, 0.17, 0], [0.016, -0.016, 0.016, -0.016]])

        def rate(state: ca.SX, thrusts: ca.SX) -> ca.SX:
            real, axis, spin = state[3], state[4:7], state[10:]
            swing = ca.cross(axis, ca.DM([0, 0, 2]))
            up = ca.DM([0, 0, 1]) + real * swing + ca.cross(axis, swing)
            return ca.vertcat(
                state[7:10],
                -ca.dot(axis, spin) / 2,
                (real * spin + ca.cross(axis, spin)) / 2,
                ca.sum1(thrusts) * up - ca.DM([0, 0, 9.81]),
                (levers @ thrusts - ca.cross(spin, inertia * spin)) / inertia,
            )

        state, thrusts = ca.SX.sym("state", 13), ca.SX.sym("thrusts", 4)
        rates = [rate(state, thrusts)]
        for share in (0.5, 0.5, 1):
            rates.append(rate(state + share * dt * rates[-1], thrusts))
        after = state + dt / 6 * (rates[0] + 2 * rates[1] + 2 * rates[2] + rates[3])
        step = ca.Function("step", [state, thrusts], [after], {"cse": True, "der_options": {"cse": True}})

        def miss(k: int) -> ca.MX:
            x, y = 2 * ca.cos(k * dt), 2 * ca.sin(k * dt)
            errors = s[k] - ca.DM([x, y, 1, 1, 0, 0, 0, -y, x, 0, 0, 0, 0])
            return 10 * ca.sumsqr(errors[:3]) + ca.sumsqr(errors[3:10]) + 0.1 * ca.sumsqr(errors[10:])

        self.begin = s[0] - now
        self.motion = [s[k + 1] - step(s[k], u[k]) for k in range(horizon)]
        self.clear = [[] for _ in s]
        self.model = Model(
            x=ca.vertcat(*s, *u),
            objective=sum(map(miss, range(horizon + 1))) + 0.1 * ca.sumsqr(ca.vertcat(*u) - 9.81 / 4),
            rows=[self.begin, *self.motion],
            parameters=now,
        )
