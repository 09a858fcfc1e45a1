"""The generic search on small categories, against networkx."""

import random

import networkx as nx
import pytest

from dfl_studio.search.category import Arrow, Batch, Category, Halt
from dfl_studio.search.events import Expanded, Finished, Found, Goal, Linked, Pruned
from dfl_studio.search.program import Search


class Graph(Category):
    """An edge a → b is an arrow from the extension b to its base a."""

    def __init__(self, graph, goals, estimates=None):
        self.graph, self.goals, self.estimates = graph, goals, estimates or {}

    def batches(self, node):
        arrows = [
            Arrow(b, f"{node}-{b}", data["weight"], data.get("restriction"))
            for b, data in self.graph[node].items()
        ]
        return [Batch("cheap", lambda: arrows[::2]), Batch("dear", lambda: arrows[1::2])]

    def is_goal(self, node):
        return node in self.goals

    def estimate(self, node):
        return self.estimates.get(node, 0)


def weighted(*edges):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(edges)
    return graph


def random_case(seed):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(70, 0.06, seed=seed, directed=True)
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.randint(1, 4)
    goals = set(rng.sample(range(1, 70), 3))
    remaining = nx.multi_source_dijkstra_path_length(graph.reverse(), goals)
    # A lower bound that is not consistent, so that objects have to be reopened.
    estimates = {node: rng.randint(0, length) for node, length in remaining.items()}
    return graph, goals, estimates, remaining.get(0)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("informed", [False, True])
def test_finds_the_shortest_path(seed, informed):
    graph, goals, estimates, best = random_case(seed)
    category = Graph(graph, goals, estimates if informed else None)
    *_, end = Search(category, 0, greedy=informed)
    if best is None:
        assert (end.outcome, end.paths) == ("exhausted", ())
    else:
        assert (end.outcome, end.reached) == ("solved", best)
        assert nx.path_weight(graph, end.paths[0], "weight") == best


@pytest.mark.parametrize("seed", range(20))
def test_lists_every_optimal_goal(seed):
    graph, goals, estimates, best = random_case(seed)
    lengths = nx.single_source_dijkstra_path_length(graph, 0)
    *_, end = Search(Graph(graph, goals, estimates), 0, all_optimal=True)
    assert {path[-1] for path in end.paths} == {g for g in goals if lengths.get(g, -1) == best}


@pytest.mark.parametrize("seed", range(10))
def test_events_name_only_what_is_known(seed):
    graph, goals, estimates, _ = random_case(seed)
    search = Search(Graph(graph, goals, estimates), 0)
    nodes, arrows, losses = set(), set(), []
    for event in search:
        match event:
            case Found():
                assert event.node not in nodes
                nodes.add(event.node)
            case Linked():
                assert {event.source, event.target} <= nodes
                arrows.add((event.source, event.target))
            case Pruned():
                assert (event.source, event.target) in arrows
            case Expanded():
                assert event.node in nodes
            case Goal():
                losses.append(event.loss)
    assert isinstance(event, Finished)
    assert losses == sorted(losses, reverse=True)
    assert (set(search.graph), set(search.graph.edges)) == (nodes, arrows)


def test_a_second_route_of_equal_loss_is_a_tie_and_a_dearer_one_falls():
    graph = weighted((0, 1, 1), (0, 2, 1), (1, 3, 1), (2, 3, 1), (0, 3, 5), (3, 4, 9))
    events = list(Search(Graph(graph, {4}), 0))
    assert [(e.source, e.target) for e in events if isinstance(e, Linked) and e.tie] == [(3, 2)]
    assert [(e.source, e.target, e.reason) for e in events if isinstance(e, Pruned)] == [
        (3, 0, "loss")
    ]


def test_a_restricted_arrow_is_shown_but_not_used():
    graph = weighted((0, 1, 1), (0, 2, 1), (2, 1, 1))
    graph.edges[0, 1]["restriction"] = "Not this way."
    events = list(Search(Graph(graph, {1}), 0))
    assert Pruned(1, 0, "restriction", "Not this way.") in events
    assert events[-1].paths == ((0, 2, 1),)


def test_the_object_limit_ends_with_the_bound_reached():
    line = weighted(*((i, i + 1, 1) for i in range(20)))
    *_, end = Search(Graph(line, {20}), 0, max_objects=5)
    assert end == Finished("object limit", (), 4, 5)


def test_a_halt_keeps_the_best_goal_so_far():
    class Impatient(Graph):
        def is_goal(self, node):
            if node == 3:
                raise Halt("time limit")
            return super().is_goal(node)

    graph = weighted((0, 1, 9), (0, 2, 1), (2, 3, 1), (3, 1, 1))
    *_, end = Search(Impatient(graph, {1}), 0)
    assert (end.outcome, end.paths, end.reached) == ("time limit", ((0, 1),), 1)
