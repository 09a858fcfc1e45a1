"""The parts of the MATLAB file that are the same for every system."""

MAIN = """\
function [u, dz, v] = {name}(x, z, reference, {when}poles, params, guess)
% A tracking controller by dynamic feedback linearization, written by DFL Studio.
% System: {title}
%
%   [u, dz, v] = {name}(x, z, reference, {when}poles, params, guess)
%
% Apply u to the plant, whose state is x, and integrate the precompensator's state z at the rate
% dz. The last three arguments may be left out or empty.
%
%   x: {x}
%   u: {u}
%   z: {z}
%   v: {v}
%
% Row i of reference holds the wanted value of flat output i, and then its derivatives:
{outputs}
{timing}% poles is one number, or a cell array with one pole per derivative for each output.
% params is a struct whose fields override the parameters' values below.
% {guess}
%
% With no arguments it returns a struct m: a regular point x, z, v; the values params; and handles
% plant(x, u, params), singularities(x, z, v, params), and
%
%   z = initial_compensator_state(x, reference, {when}poles, params, guess)
%
% which gives the z to start with: the one that best matches the reference, sought from the z in
% guess. Both raise the error dfl:singular at a singularity, or near one.
{more}
margin = {margin};  % How near a singularity may come. Zero lets any through.
p = struct();
{parameters}regular_v = {v0}.';
if nargin == 0
    u = struct('x', {x0}.', 'z', {z0}.', 'v', regular_v, 'params', p, ...
               'plant', @plant, 'singularities', @singularities, {handles}...
               'initial_compensator_state', @initial_compensator_state);
{fields}    return
end
if {count} < 4 || isempty(poles)
    poles = {{{poles}}};
end
{checks}
% The law is gains * (values - target) = 0: each error obeys the equation that has its poles.
gains = zeros({unknowns}, {equations});
target = zeros({equations}, 1);
at = 0;
for i = 1:numel(indices)
    k = indices(i);
    if iscell(poles)
        polynomial = poly(poles{{i}});
    else
        polynomial = poly(repmat(poles, 1, k));
    end
    if numel(polynomial) ~= k + 1 || ~isreal(polynomial)
        error('dfl:arguments', 'output %d needs %d poles, complex ones in pairs', i, k);
    end
    gains(i, at + (1:k + 1)) = fliplr(polynomial);
    target(at + (1:k + 1)) = reference(i, 1:k + 1);
    at = at + k + 1;
end
{constraints}
x = x(:);
z = z(:);
{solve}
[u, dz] = compensator(x, z, v, p);
if ~isreal([u; dz]) || ~all(isfinite([u; dz]))
    error('dfl:singular', 'the controller is not defined at this state');
end
[values, sizes] = denominators(x, z, v, p);
if ~all(abs(values) > margin / 10 * sizes){overdriven}
    error('dfl:singular', 'the controller is nearly singular, for this state and reference');
end
end

function z = initial_compensator_state(x, reference, {when}poles, params, guess)
% By Gauss-Newton steps. Each derivative counts half as much as the one before.
m = {name}();
if {count} < 3
    poles = [];
end
p = m.params;
if {count} >= 4 && ~isempty(params)
    names = fieldnames(params);
    for i = 1:numel(names)
        p.(names{{i}}) = params.(names{{i}});
    end
end
given = p;
{at_time}if {count} >= 5 && ~isempty(guess)
    m.z = guess(:);
end
indices = {indices};
if size(reference, 1) ~= numel(indices) || size(reference, 2) <= max(indices)
    error('dfl:arguments', 'reference must be %d by %d', numel(indices), max(indices) + 1);
end
free = {settable};
point = [x(:); m.z; m.v];
[values, slopes] = at_point(@flat_coordinates, point, p);
target = 0 * values;
weights = target + 1e6;  % Constraints must hold.
for i = 1:numel(indices)
    orders = 1:indices(i);
    target(sum(indices(1:i - 1)) + orders) = reference(i, orders);
    weights(sum(indices(1:i - 1)) + orders) = 0.5 .^ (orders - 1);
end
for iteration = 1:60 * ~isempty(free)
    gaps = weights .* (target - values);
    scaled = diag(weights) * slopes(:, free);
    lengths = sqrt(sum(scaled .^ 2, 1)).';
    lengths(lengths == 0) = 1;
    step = pinv(scaled * diag(1 ./ lengths)) * gaps ./ lengths;
    for share = 0.5 .^ (0:19)
        trial = point;
        trial(free) = trial(free) + share * step;
        [found, slopes] = at_point(@flat_coordinates, trial, p);
        moved = weights .* (found - values);
        better = isreal(found) && moved.' * (2 * gaps - moved) > 0;
        if better
            break
        end
    end
    if ~better
        break
    end
    point = trial;
    values = found;
end
z = point(numel(x) + (1:numel(m.z)).');
before = abs(singularities(x, m.z, m.v, p));
if any(abs(singularities(x, z, point(end - numel(m.v) + 1:end), p)) < {vanished} * before)
    error('dfl:singular', 'the controller is singular where it matches this reference');
end
{name}(x, z, reference, {when}poles, given);
end

function [a, b] = at_point(formulas, point, p)
[a, b] = formulas(point(1:{states}), point({states} + 1:{size}), point({size} + 1:end), p);
end

function y = solve_scaled(a, b)
% NaN if a is singular. Rows and columns are scaled first, as their units differ.
r = diag(1 ./ max(abs(a), [], 2));
c = diag(1 ./ max(abs(r * a), [], 1));
y = NaN(size(b));
if rcond(r * a * c) > eps
    y = c * ((r * a * c) \\ (r * b));
end
end"""

AT_TIME = """\
function p = at_time({when}p)
% The parameters, with the values that depend on the time added.
{lines}
end"""

SIGNALS = """\
if size(signals, 1) ~= {rows} || size(signals, 2) < {columns}
    error('dfl:arguments', 'signals must be {rows} by {columns}');
end"""

OVERDRIVEN_CALL = " || overdriven([x; z; v], indices, poles, gains, p, margin)"

OVERDRIVEN = """\
function huge = overdriven(point, indices, poles, gains, p, margin)
% Whether the command is huge because a singularity is near. Held for the time of the fastest pole,
% it would move the state. It is huge if, to first order, that changes the decoupling matrix or a
% denominator by 1 / margin times itself, which no unit affects.
if iscell(poles)
    rate = max(cellfun(@(chain) max([0; abs(chain(:))]), poles));
else
    rate = abs(poles);
end
[values, slopes] = at_point(@flat_derivatives, point, p);
[motion, jacobian] = at_point(@flat_coordinates, point, p);
huge = false;
if rate == 0 || margin == 0 || isempty(motion) || ~all(isfinite(jacobian(:)))
    return  % At a kink there is no first order to go by.
end
motion = 0 * motion;
at = 0;
for i = 1:numel(indices)
    k = indices(i);
    motion(at + (1:k)) = values(at + k + i) * fliplr(cumprod(1 ./ (rate * (1:k))));
    at = at + k;
end
small = 1e-7;
states = numel(point) - size(gains, 1);
moved = [1:states, states + numel(indices) + 1:numel(point)];
jacobian = jacobian(:, moved);
if numel(motion) > numel(moved)  % Constraints on the states may repeat each other.
    [basis, jacobian] = qr(jacobian, 0);
    motion = basis.' * motion;
end
probe = point;
probe(moved) = probe(moved) + small * solve_scaled(jacobian, motion);
[~, turned] = at_point(@flat_derivatives, probe, p);
[before, ~] = at_point(@denominators, point, p);
[after, ~] = at_point(@denominators, probe, p);
ratio = solve_scaled(gains * slopes, gains * turned);
huge = ~all(isfinite(ratio(:))) || max(abs([eig(ratio); after ./ before] - 1)) > small / margin;
end"""

LINEAR = """\
[values, slopes] = flat_derivatives(x, z, 0 * regular_v, p);
v = solve_scaled(gains * slopes, gains * (target - values));
if ~all(isfinite(v))
    error('dfl:singular', 'the controller is singular at this state');
end"""

NONLINEAR = """\
seeds = [{seeds}].';  % Points x, z, v from which to seek v.
if {count} >= 6 && ~isempty(guess)
    seeds = [x; z; guess(:)];
end
v = seek_inputs([x; z], seeds, gains, target, p);"""

NEWTON = """\
function v = seek_inputs(state, seeds, gains, target, p)
% At once from each seed, and failing that in strides.
n = numel(state);
for strides = [1, 20]
    for i = 1:size(seeds, 2)
        v = seeds(n + 1:end, i);
        [first, ~] = at_point(@flat_derivatives, seeds(:, i), p);
        for left = (strides - 1:-1:0) / strides
            between = state + left * (seeds(1:n, i) - state);
            v = newton(between, v, gains, target + left * (first - target), p);
        end
        if all(isfinite(v))
            return
        end
    end
end
error('dfl:singular', 'no inputs near the guess satisfy the feedback law');
end

function v = newton(state, v, gains, target, p)
% NaN if it fails.
for iteration = 1:40
    [values, slopes] = at_point(@flat_derivatives, [state; v], p);
    step = solve_scaled(gains * slopes, gains * (target - values));
    if ~isreal(step) || ~all(isfinite(step))
        break
    end
    change = max(abs(step)) / (1 + max(abs(v)));
    v = v + step * 0.5 / max(change, 0.5);  % Short steps stay on the branch of the guess.
    if change < 1e-10
        return
    end
end
v = NaN(size(v));
end"""

#: Reads ``params``, which is the argument at ``place``, and checks the size of ``reference``.
CHECKS = """\
if {count} >= {place} && ~isempty(params)
    names = fieldnames(params);
    for i = 1:numel(names)
        if ~isfield(p, names{{i}})
            error('dfl:arguments', 'there is no parameter %s', names{{i}});
        end
        p.(names{{i}}) = params.(names{{i}});
    end
end
{at_time}indices = {indices};
if size(reference, 1) ~= numel(indices) || size(reference, 2) <= max(indices)
    error('dfl:arguments', 'reference must be %d by %d', numel(indices), max(indices) + 1);
end
"""
