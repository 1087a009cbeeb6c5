"""Fills the folder given as the argument with the libraries that src/peers loads."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import casadi as ca

import models

WHEEL = Path(ca.__file__).parent


def derivatives(model: models.Model) -> list[ca.Function]:
    """The three functions that `problem!` generates, with the same sharing and sparsity."""
    x, f, rows = model.x, model.objective, ca.vertcat(ca.SX(0, 1), *model.rows)
    multipliers, weight = ca.SX.sym("multipliers", rows.numel()), ca.SX.sym("weight")
    hessian, _ = ca.hessian(weight * f + ca.dot(multipliers, rows), x)
    # CasADi stores by column, so the transposes have the order of a matrix stored by row.
    outputs = {
        "values": [f, rows],
        "slopes": [f, rows, ca.densify(ca.gradient(f, x)), ca.jacobian(rows, x).T],
        "curvature": [ca.triu(hessian)],
    }
    inputs = [x, model.parameters, weight, multipliers]
    return [ca.Function(name, inputs, values, {"cse": True}) for name, values in outputs.items()]


def fatrop(stages: models.Steer | models.Quadrotor) -> ca.Function:
    """A whole solver, from the start and the parameters to the solution."""
    variables: list[ca.SX] = []
    lower: list[float] = []
    upper: list[float] = []
    rows: list[ca.SX] = []
    equality: list[bool] = []
    for k, state in enumerate(stages.s):
        variables.append(state)
        lower += [-ca.inf] * state.numel()
        upper += [ca.inf] * state.numel()
        if k < len(stages.u):
            variables.append(stages.u[k])
            lower += stages.least_controls
            upper += stages.most_controls
            rows.append(stages.motion[k])
            equality += [True] * state.numel()
        rows += stages.clear[k] if k else [stages.begin]
        equality += [False] * len(stages.clear[k]) if k else [True] * state.numel()

    model, staged = stages.model, ca.vertcat(*variables)
    problem = {"x": staged, "p": model.parameters, "f": model.objective, "g": ca.vertcat(*rows)}
    bounds = {"lbx": lower, "ubx": upper, "lbg": 0, "ubg": [0 if e else ca.inf for e in equality]}
    to_stages = ca.Function("to_stages", [model.x], [staged])
    from_stages = ca.Function("from_stages", [staged], [model.x])
    start, parameters = ca.MX.sym("start", staged.numel()), ca.MX.sym("p", model.parameters.numel())
    options = {
        "structure_detection": "auto",
        "equality": equality,
        "print_time": False,
        "oracle_options": {"cse": True},
        "fatrop": {"print_level": 0, "tol": 1e-8},
    }
    found = ca.nlpsol("solver", "fatrop", problem, options)(x0=to_stages(start), p=parameters, **bounds)
    return ca.Function("solve", [start, parameters], [from_stages(found["x"])])


def build(folder: Path, name: str, functions: list[ca.Function], *flags: str) -> None:
    generator = ca.CodeGenerator(name, {"force_canonical": True})
    for function in functions:
        generator.add(function)
    source, library, text = folder / f"{name}.c", folder / f"{name}.so", generator.dump()
    if library.exists() and source.read_text() == text:
        return
    print(f"compiling {source}", flush=True)
    library.unlink(missing_ok=True)
    source.write_text(text)
    # Without the second flag, -fPIC would keep gcc from inlining CasADi's helpers, such as the square.
    optimise = ["-O3", "-fno-semantic-interposition"]
    subprocess.run(["gcc", *optimise, "-shared", "-fPIC", source, "-o", library, *flags, "-lm"], check=True)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "wheel").unlink(missing_ok=True)
    (folder / "wheel").symlink_to(WHEEL)
    for make in (models.rosenbrock, models.hs110, models.hs071, models.hs077, models.hs100):
        build(folder, make.__name__, derivatives(make()))
    include = [f"-I{WHEEL}/include", f"-I{WHEEL}/include/blasfeo/include"]
    link = [f"-L{WHEEL}", f"-Wl,-rpath,{WHEEL}", "-lfatrop", "-lblasfeo"]
    for horizon in (20, 50):
        steer = models.Steer(horizon)
        build(folder, f"steer{horizon}", derivatives(steer.model))
        build(folder, f"steer{horizon}_fatrop", [fatrop(steer)], *include, *link)
    build(folder, "quadrotor_fatrop", [fatrop(models.Quadrotor(20))], *include, *link)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
