"""Seeded random programs with loops that need a search, and with directives for the search."""
from programs import COMPARISONS, FUNCTIONS, Generator


class Loops(Generator):
    """Few atoms and many positive rules, so that most loops are ones that derivation alone would misread."""

    def __init__(self, seed):
        super().__init__(seed)
        self.atoms = [f"p({number})" for number in range(1, self.rng.randint(4, 9))] + self.pick([], [], ["-p(1)"], ["s"])

    def some(self):
        return self.pick(*self.atoms)

    def read(self):
        return self.pick(*[""] * 8, "not ", "not not ") + (self.pick("x", "y") if self.chance(0.2) else self.some())

    def weighed(self):
        elements = self.several(lambda: f"{self.pick(1, 1, 2, -1, -1, -2)},{self.pick(1, 2, 3)} : {self.several(self.read, self.pick(1, 1, 2), ', ')}", 4, "; ")
        elements += self.pick("", "", "", "; Z-2,Z : p(Z), d(Z)")
        guard = f"{self.pick(*COMPARISONS, '!=', '!=')} {self.pick(-1, 0, 0, 1, 1, 2)}"
        return f"{self.pick('', '', '', '', '0 <= ')}{self.pick(*FUNCTIONS, '#sum', '#sum', '#sum')} {{ {elements} }} {guard}"

    def part(self):
        kind = self.rng.random()
        if kind < 0.2:
            return self.weighed()
        if kind < 0.3:
            return self.pick(f"{self.read()} : {self.several(self.read, 2, ', ')}", "p(Z+1) : p(Z), d(Z)")
        return self.read()

    def disjunction(self):
        """No atom is in two parts if one has a condition, where clingo's answer depends on how it groups the parts."""
        atoms = self.rng.sample(self.atoms, self.pick(2, 2, 3))
        if self.chance(0.7):
            return " ; ".join([*atoms, *self.pick([], [], [], [f"not {self.some()}"])])
        if self.chance(0.4):
            return f"{self.pick('p(1;2)', 'p(1..2)', 'p(2..1)', 'not p(1;2)', 'p(1;2..2)')} : {self.read()}{self.pick('', ' ; p(3)', ' ; p(3) : x')}"
        return " ; ".join(atom + self.pick("", f" : {self.read()}") for atom in atoms)

    def statement(self):
        kind = self.rng.random()
        if kind < 0.25:
            # Where a head turns out empty, clingo 5.8 can drop the literal of a conditional literal in the body.
            head = self.disjunction()
            return f"{head} :- {self.pick('#true', self.read() if ':' in head else self.part())}."
        if kind < 0.45:
            one, other = self.some(), self.some()
            return f"{one} :- {other}. {other} :- {one}{self.pick('', ', x', ', not y')}."
        if kind < 0.5:
            return self.pick("p(X) ; p(X+1) :- d(X).", "p(X) :- p(X+1), d(X).", f"p(X) :- d(X), {self.part()}.")
        if kind < 0.56:
            return self.pick(f"{{ {self.some()} }} :- {self.part()}.", f":- not {self.some()}, x.", f":~ {self.some()}. [1,{self.pick(1, 2)}]")
        return f"{self.some()} :- {self.several(self.part, 2, '; ')}."

    def program(self):
        return "\n".join(["{ x; y }. d(1..2).", *(self.statement() for _ in range(self.rng.randint(3, 9)))]) + "\n"


def looping_program(seed):
    return Loops(seed).program()


class Directed(Generator):
    """The usual programs, with directives for the search."""

    def edge(self):
        """The preprocessing of clingo 5.8 can lose an edge whose condition has a double negation."""
        body, bound = self.body()
        return self.edge() if "not not" in body else f"#edge ({self.plain_term(bound)},{self.term(bound)}) : {body}."

    def heuristic(self):
        body, bound = self.body()
        modifier = self.pick("sign", "level", "true", "false", "init", "factor")
        return f"#heuristic {self.atom(bound)} : {body}. [{self.pick(1, 2, -1, *bound)}@{self.pick(0, 1)},{modifier}]"

    def program(self):
        edges = ["{ r(1..2,1..2) }.", "#edge (X,Y) : r(X,Y), X != Y."] if self.chance(0.5) else []
        return super().program() + "\n".join([*edges, self.several(self.edge, 2, "\n"), self.several(self.heuristic, 2, "\n")]) + "\n"


def directed_program(seed):
    return Directed(seed).program()


def projected_program(seed):
    """A program that shows just what it projects on, so that it does not matter which model stands for the others."""
    loops = Loops(seed)
    text, atoms = loops.program(), loops.rng.sample([*loops.atoms, "x", "y"], 3)
    shown, projected = "".join(f"#show {atom} : {atom}. " for atom in atoms), "".join(f"#project {atom}. " for atom in atoms)
    return text + loops.pick(
        f"#show. {shown}", f"#show. {shown}{projected}", "#show p/1. #show x/0.", "#show p/1. #project p/1.",
        "#show. #show p(X) : p(X), d(X). #project p(X) : d(X).",
    )


def stepped_program(seed):
    """A counter that has to reach a goal."""
    pick = Generator(seed).pick
    moves = "; ".join(f"move({pick(-2, -1, 1, 2, 3)},t)" for _ in range(3))
    return f"""#include <incmode>.
        #const imax = {pick(3, 5, 6)}. {pick("", "", "#const imin = 3.", '#const istop = "UNSAT".')}
        #program base. at({pick(0, 1)},0). {pick("", "{ slow }.", "slow ; fast.")}
        #program step(t). {pick(f"1 {{ {moves} }} 1.", f"{moves}.")} at(X+D,t) :- at(X,t-1), move(D,t).
        :- at({pick(2, 3, 4)},t). {pick("", ":- move(D,t), move(D,t-1).", ":- slow, move(3,t).")}
        #program check(t). #external query(t). :- query(t), {pick("not at(5,t)", "not at(-3,t)", "not at(1,t)", "at(X,t), |X| > 3")}.
        #show move/2.
    """
