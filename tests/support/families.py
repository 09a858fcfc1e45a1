"""Systems of any size. Each function gives the text, and the least order from the literature."""


def chained(states):
    rows = ["x1' = u1", "x2' = u2", *(f"x{i}' = x{i - 1}*u1" for i in range(3, states + 1))]
    return "inputs: u1, u2\n" + "\n".join(rows), states - 2


def trailers(states):
    rows, speed = ["x' = v*cos(theta0)", "y' = v*sin(theta0)", "theta0' = omega"], "v"
    for i in range(1, states - 2):
        rows.append(f"theta{i}' = {speed}*sin(theta{i - 1} - theta{i})/d{i}")
        speed += f"*cos(theta{i - 1} - theta{i})"
    lengths = ", ".join(f"d{i}" for i in range(1, states - 2))
    return f"inputs: v, omega\nparameters: {lengths}\n" + "\n".join(rows), states - 2


def unicycles(states):
    fleet = range(1, states // 3 + 1)
    rows = [f"x{i}' = v{i}*cos(a{i})\ny{i}' = v{i}*sin(a{i})\na{i}' = w{i}" for i in fleet]
    return f"inputs: {', '.join(f'v{i}, w{i}' for i in fleet)}\n" + "\n".join(rows), len(fleet)
