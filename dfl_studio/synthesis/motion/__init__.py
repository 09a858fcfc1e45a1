"""The parametrization x, u = ψ(y, ẏ, …), solved for one quantity at a time."""
