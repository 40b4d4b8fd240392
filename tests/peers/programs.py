"""Seeded random first-order programs in clingo's language."""
import re
from random import Random

COMPARISONS = ["=", "!=", "<", "<=", ">", ">="]
FUNCTIONS = ["#count", "#sum", "#sum+", "#min", "#max"]


class Generator:
    def __init__(self, seed):
        self.rng = Random(seed)

    def pick(self, *choices):
        return self.rng.choice(choices)

    def chance(self, share):
        return self.rng.random() < share

    def several(self, make, most, separator):
        return separator.join(make() for _ in range(self.rng.randint(1, most)))

    def plain_term(self, bound):
        return self.pick(*bound, *bound, "1", "2", "n")

    def term(self, bound):
        one, other = self.plain_term(bound), self.plain_term(bound)
        if self.chance(0.8):
            return one
        return self.pick(
            f"({one}+{other})\\3", f"|{one}-{other}|", f"{one}/({other}-1)", f"({one};{other})", f"{one}..2", "a", f"{one}*{other}\\3"
        )

    def atom(self, bound, term=None):
        term = term or self.term
        sign = "-" if self.chance(0.06) else ""
        name = self.pick("p", "p", "q", "q", "r", "s", "t")
        arity = {"p": 1, "q": 1, "r": 2, "s": 0, "t": 0}[name]
        return sign + name + (f"({','.join(term(bound) for _ in range(arity))})" if arity else "")

    def prefix(self):
        return self.pick("", "", "", "", "not ", "not ", "not not ")

    def literal(self, bound):
        if self.chance(0.12):
            return f"{self.pick('', '', 'not ')}{self.term(bound)} {self.pick(*COMPARISONS)} {self.term(bound)}"
        if self.chance(0.08):
            return f"{self.prefix()}{self.pick('r', 'e')}({self.plain_term(bound)},_)"
        return self.prefix() + (self.pick("x", "y(1)") if self.chance(0.05) else self.atom(bound))

    def binder(self, variable):
        return self.pick(
            *[f"d({variable})"] * 4, f"p({variable})", f"q({variable})", f"{variable}=1..2", f"e({variable},_)", f"d({variable}+1)",
            f"w(f({variable}))", f"0<{variable}<3",
        )

    def local(self, bound):
        """A condition that may bind one more variable, and the variables then bound."""
        if self.chance(0.3):
            return (self.literal(bound) if self.chance(0.4) else ""), bound
        inner = [*bound, "Z"]
        return ", ".join([self.binder("Z"), *([self.literal(inner)] if self.chance(0.4) else [])]), inner

    def tuple(self, bound):
        weight = self.pick(self.plain_term(bound), self.plain_term(bound), "-1", "3", f"{self.plain_term(bound)}-2", "a")
        return ",".join([weight, *([self.term(bound)] if self.chance(0.6) else [])])

    def guarded(self, inner, bound):
        def limit():
            return self.pick("0", "1", "1", "2", "2", "3", "-1", *bound)

        return self.pick(
            f"{limit()} {inner}", f"{inner} {limit()}", f"{limit()} {inner} {limit()}", f"{inner} {self.pick(*COMPARISONS)} {limit()}",
            f"{limit()} {self.pick(*COMPARISONS)} {inner}", f"1 {inner}",
        )

    def set_element(self, bound, prefix):
        condition, inner = self.local(bound)
        return prefix + self.atom(inner) + (f" : {condition}" if condition else "")

    def body_element(self, bound):
        condition, inner = self.local(bound)
        return f"{self.tuple(inner)} : {', '.join(filter(None, [condition, self.literal(inner)]))}"

    def head_element(self, bound):
        condition, inner = self.local(bound)
        return f"{self.tuple(inner)} : {self.atom(inner, self.plain_term)}" + (f" : {condition}" if condition else "")

    def aggregate(self, bound):
        return f"{self.pick(*FUNCTIONS)}{{ {self.several(lambda: self.body_element(bound), 2, '; ')} }}"

    def condition(self, bound):
        kind = self.rng.random()
        if kind < 0.1:
            return self.prefix() + self.guarded(self.aggregate(bound), bound)
        if kind < 0.17:
            return self.prefix() + self.guarded(f"{{ {self.several(lambda: self.set_element(bound, self.prefix()), 3, '; ')} }}", bound)
        if kind < 0.25:
            return f"{self.literal([*bound, 'Z'])} : {self.binder('Z')}"
        return self.literal(bound)

    def body(self, least=0):
        bound = ["X", "Y"][: self.pick(0, 1, 1, 1, 2)]
        parts = [self.binder(variable) for variable in bound] + [self.condition(bound) for _ in range(self.rng.randint(least, 2))]
        self.rng.shuffle(parts)
        return "; ".join(parts) or "#true", bound

    def head(self, bound):
        """clingo 5.8 departs from its own definition in three corners of heads, which are therefore avoided.

        It confuses a choice's local variable with a body aggregate's of the same name, it can miss the elements of a
        bounded choice whose conditions depend on that choice, and it counts negative weights under `#sum+`.
        """
        head = self.any_head(bound).replace("Z", "W")
        bounded = "{" in head and not (head.startswith("{") and head.endswith("}"))
        feeds_itself = any(len(re.findall(rf"\b{name}\b", head)) > 1 for name in "pqrst")
        return self.head(bound) if bounded and feeds_itself or "#sum+" in head and "-" in head else head

    def any_head(self, bound):
        kind = self.rng.random()
        if kind < 0.3:
            choice = f"{{ {self.several(lambda: self.set_element(bound, ''), 2, '; ')} }}"
            return self.guarded(choice, bound) if self.chance(0.25) else choice
        if kind < 0.34:
            return self.guarded(f"{self.pick(*FUNCTIONS)}{{ {self.several(lambda: self.head_element(bound), 2, '; ')} }}", bound)
        if kind < 0.42:
            return f"{self.atom(bound)} {self.pick(';', '|')} {self.pick('', '', '', 'not ')}{self.atom(bound, self.plain_term)}"
        if kind < 0.45:
            return f"{self.atom([*bound, 'Z'], self.plain_term)} : d(Z)"
        return self.atom(bound)

    def statement(self):
        kind = self.rng.random()
        body, bound = self.body(least=int(kind < 0.08))
        if kind < 0.08:
            return f":- {body}."
        if kind < 0.14:
            return f":~ {body}. [{self.pick('1', '2', '-1', *bound)}@{self.pick('0', '1')},{self.term(bound)}]"
        if kind < 0.18:
            return f"{self.pick('#minimize', '#maximize')} {{ Z@{self.pick('0', '2')},Z : {self.pick('p', 'q')}(Z); 2 : {self.literal([])} }}."
        if kind < 0.25:
            return f"v({self.rng.randint(1, 9)},N) :- N = {self.aggregate(bound)}; {body}."
        if kind < 0.29:
            return f"#show z({self.term(bound)}) : {body}."
        return f"{self.head(bound)} :- {body}."

    def program(self):
        lines = ["#const n = 2.", "#defined x/0.", "d(1..n). e(1,2;2,2). w(f(1);g(2)).", "#external x.", "#external y(X) : d(X). [free]"]
        lines = lines[: self.pick(4, 4, 5)] + [self.pick("{ p(1..2) }.", "{ s; q(1) }.", "p(1).", "{ r(1,1..2) }.")]
        lines += [self.statement() for _ in range(self.rng.randint(2, 6))]
        if self.chance(0.15):
            lines.append(self.pick("#show p/1. #show -q/1. #show v/2.", "#show.", "#show r/2."))
        return "\n".join(lines) + "\n"


def program(seed):
    return Generator(seed).program()
