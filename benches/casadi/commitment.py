"""Times Bonmin on the unit commitment of src/sections/integers.rs, whose data come as JSON on the input."""

from __future__ import annotations

import json
import sys
import time

import casadi as ca

ALGORITHMS = ["B-BB", "B-OA", "B-QG", "B-Hyb"]
TURNS = 3


def main(units: list[list[float]], demand: list[float], reserve: float) -> None:
    least, most, idle, linear, quadratic, start, ramp = ca.horzsplit(ca.DM(units))
    count, periods = len(units), len(demand)
    on, output = ca.SX.sym("on", count, periods), ca.SX.sym("output", count, periods)
    started = ca.SX.sym("started", count, periods - 1)

    cost = ca.sum2(idle.T @ on + linear.T @ output + quadratic.T @ output**2) + ca.sum2(start.T @ started)
    rows = []
    for t in range(periods):
        rows += [
            (demand[t], ca.sum1(output[:, t]), demand[t]),
            ((1 + reserve) * demand[t], ca.dot(most, on[:, t]), ca.inf),
            (0, output[:, t] - least * on[:, t], ca.inf),
            (-ca.inf, output[:, t] - most * on[:, t], 0),
        ]
    for t in range(periods - 1):
        rows += [
            (0, started[:, t] - on[:, t + 1] + on[:, t], ca.inf),
            (-ramp, output[:, t + 1] - output[:, t], ramp),
        ]
    lbg, ubg = (ca.vertcat(*(row[end] * ca.DM.ones(row[1].numel()) for row in rows)) for end in (0, 2))
    problem = {"x": ca.veccat(on, output, started), "f": cost, "g": ca.vertcat(*(row[1] for row in rows))}
    binaries, others = on.numel(), output.numel() + started.numel()
    lbx = [0] * binaries + [-ca.inf] * output.numel() + [0] * started.numel()
    ubx = [1] * binaries + [ca.inf] * others

    for algorithm in ALGORITHMS:
        quiet = {f"{part}_log_level": 0 for part in ("bb", "nlp", "oa", "lp", "milp", "fp")}
        options = {
            "discrete": [True] * binaries + [False] * others,
            "print_time": False,
            "calc_lam_p": False,
            "calc_multipliers": False,
            "bonmin": {"algorithm": algorithm, "sb": "yes", **quiet},
        }
        solver, seconds = ca.nlpsol("solver", "bonmin", problem, options), []
        for _ in range(TURNS):
            began = time.process_time()
            found = solver(lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
            seconds.append(time.process_time() - began)
        print("\nresult", json.dumps([algorithm, float(found["f"]), min(seconds)]), flush=True)


if __name__ == "__main__":
    main(**json.load(sys.stdin))
