"""Seeded search problems in clingo's language, sized so that clingo takes seconds."""
from __future__ import annotations

from random import Random


def random_edges(nodes: int, edges: int, seed: int) -> list[tuple[int, int]]:
    rng = Random(seed)
    found: set[tuple[int, int]] = set()
    while len(found) < edges:
        one, other = sorted(rng.sample(range(nodes), 2))
        found.add((one, other))
    return sorted(found)


def graph(nodes: int, edges: list[tuple[int, int]]) -> str:
    return f"node(0..{nodes - 1}).\n" + "".join(f"edge({one},{other}).\n" for one, other in edges)


def queens(size: int) -> str:
    return f"""#const n = {size}.
{{ q(R,1..n) }} = 1 :- R = 1..n.
:- C = 1..n, not {{ q(1..n,C) }} = 1.
:- D = 2..2*n, 2 {{ q(R,D-R) : R = 1..n }}.
:- D = 1-n..n-1, 2 {{ q(R,R-D) : R = 1..n }}.
"""


def colouring(nodes: int, edges: int, colours: int, seed: int) -> str:
    rules = f"{{ colour(X,1..{colours}) }} = 1 :- node(X).\n:- edge(X,Y), colour(X,C), colour(Y,C).\n"
    return graph(nodes, random_edges(nodes, edges, seed)) + rules


def hanoi(disks: int, moves: int) -> str:
    return f"""peg(a;b;c). disk(1..{disks}). step(1..{moves}).
on(D,a,0) :- disk(D).
{{ move(D,P,T) : disk(D), peg(P) }} = 1 :- step(T).
moved(D,T) :- move(D,_,T).
on(D,P,T) :- move(D,P,T).
on(D,P,T) :- on(D,P,T-1), not moved(D,T), step(T).
covered(D+1,P,T) :- on(D,P,T), disk(D+1).
covered(D+1,P,T) :- covered(D,P,T), disk(D+1).
:- move(D,P,T), covered(D,P,T-1).
:- moved(D,T), on(D,P,T-1), covered(D,P,T-1).
:- disk(D), not on(D,c,{moves}).
#show move/3.
"""


def knapsack(items: int, seed: int) -> str:
    rng = Random(seed)
    facts = "".join(f"item({item},{rng.randint(20, 400)},{rng.randint(20, 400)}).\n" for item in range(items))
    return facts + f"""{{ take(I) : item(I,_,_) }}.
:- #sum {{ W,I : take(I), item(I,W,_) }} > {items * 80}.
#maximize {{ V,I : take(I), item(I,_,V) }}.
"""


def vertex_cover(nodes: int, edges: int, seed: int) -> str:
    rules = "{ in(X) } :- node(X).\n:- edge(X,Y), not in(X), not in(Y).\n#minimize { 1,X : in(X) }.\n"
    return graph(nodes, random_edges(nodes, edges, seed)) + rules


ROUND_TRIP = """arc(X,Y) :- edge(X,Y). arc(Y,X) :- edge(X,Y).
{ go(X,Y) : arc(X,Y) } = 1 :- node(X).
{ go(X,Y) : arc(X,Y) } = 1 :- node(Y).
seen(Y) :- go(0,Y).
seen(Y) :- go(X,Y), seen(X).
:- node(X), not seen(X).
#show go/2.
"""


def knights_tour(side: int) -> str:
    jumps = [(1, 2), (2, 1), (1, -2), (2, -1)]
    squares = [(row, column) for row in range(side) for column in range(side)]
    edges = [(r * side + c, (r + dr) * side + c + dc) for r, c in squares for dr, dc in jumps if r + dr < side and 0 <= c + dc < side]
    return graph(side * side, edges) + ROUND_TRIP


def petersen(spokes: int) -> str:
    """The generalised Petersen graph G(n, 2), which has no round trip when n is 5 modulo 6."""
    edges = [edge for at in range(spokes) for edge in ((at, (at + 1) % spokes), (at, spokes + at), (spokes + at, spokes + (at + 2) % spokes))]
    return graph(2 * spokes, edges) + ROUND_TRIP


def salesperson(cities: int, seed: int) -> str:
    rng, edges = Random(seed), random_edges(cities, cities * 4, seed)
    costs = "".join(f"cost({one},{other},{rng.randint(1, 60)}).\n" for one, other in edges)
    return graph(cities, edges) + costs + ROUND_TRIP + "#minimize { C,X,Y : go(X,Y), cost(X,Y,C); C,Y,X : go(Y,X), cost(X,Y,C) }.\n"


def connected_dominating_set(nodes: int, most: int, seed: int) -> str:
    return graph(nodes, random_edges(nodes, nodes * 3, seed) + [(at, at + 1) for at in range(nodes - 1)]) + f"""
arc(X,Y) :- edge(X,Y). arc(Y,X) :- edge(X,Y).
{{ in(X) : node(X) }} {most}.
:- not in(0).
:- node(X), not in(X), not in(Y) : arc(X,Y).
joined(0).
joined(Y) :- joined(X), arc(X,Y), in(Y).
:- in(X), not joined(X).
#show in/1.
"""


def fault_tree(events: int, seed: int) -> tuple[str, str]:
    """The gates of a random fault tree with top event `top`, in which a tenth of the inputs are shared; and its events."""
    rng = Random(seed)
    rules: list[str] = []
    names = [f"e{event}" for event in range(events)]
    layer, level = names, 0
    while len(layer) > 6:
        rest, layer = list(layer), []
        while rest:
            width = rng.randint(2, 5)
            inputs, rest = rest[:width], rest[width:]
            inputs += [rng.choice(names)] * (rng.random() < 0.3)
            gate, kind = f"g{len(rules)}", rng.random()
            if kind < 0.18 and level < 3:
                rules.append(f"{gate} :- 2 {{ {'; '.join(inputs)} }}.")
            elif kind < 0.3 and level < 3:
                rules.append(f"{gate} :- {', '.join(inputs[:3])}." + "".join(f" {gate} :- {other}." for other in inputs[3:]))
            else:
                rules.append(" ".join(f"{gate} :- {one}." for one in inputs))
            layer.append(gate)
        level += 1
    return "\n".join([*rules, *(f"top :- {gate}." for gate in layer)]) + "\n", " ".join(names)
