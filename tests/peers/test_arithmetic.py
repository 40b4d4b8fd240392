"""Decimal arithmetic and dates, against Python's `decimal` and `datetime`."""
import calendar
import datetime
import decimal
import random
from decimal import Decimal

import pytest
from harness import SEEDS, suppose

EXACT = decimal.Context(prec=3000)
ROUNDED = decimal.Context(prec=34, rounding=decimal.ROUND_HALF_EVEN)


def fitted(operation, *operands):
    """Exact if that has at most 38 digits, and else rounded to 34."""
    wide = decimal.Context(prec=38)
    result = getattr(wide, operation)(*operands)
    return getattr(ROUNDED, operation)(*operands) if wide.flags[decimal.Inexact] else result


def power(base, exponent):
    """Python's own may be wrong in its last digit, so it works with more."""
    near = decimal.Context(prec=120).power(base, exponent)
    return fitted("plus", decimal.Context(prec=100).plus(near))


def rounding(mode):
    return lambda number, places: number.quantize(Decimal(1).scaleb(-int(places)), mode, EXACT)


def number(rng, most_whole=15):
    digits = rng.choice([1, 2, 3, 7, 18, 19, 20, 34, 38])
    mantissa = rng.choice([rng.randrange(1, 10**digits), 10**digits - 1, 10 ** (digits - 1) + 5, 2 ** rng.randrange(3 * digits)])
    places = max(0, len(str(mantissa)) - rng.randint(-min(6, most_whole), most_whole))
    return Decimal(mantissa * rng.choice([1, 1, -1])).scaleb(-places, EXACT)


def positive(rng):
    return number(rng).copy_abs()


def near_one(rng):
    return EXACT.add(1, EXACT.divide(number(rng, 0), 20)).quantize(Decimal(1).scaleb(-rng.choice([2, 4, 33])), context=EXACT)


def whole(low, high):
    return lambda rng: Decimal(rng.randint(low, high))


def annuity(amount, rate, months):
    monthly = fitted("divide", rate, 1200)
    share = fitted("subtract", 1, power(fitted("add", 1, monthly), -months))
    return rounding(decimal.ROUND_HALF_UP)(fitted("divide", fitted("multiply", amount, monthly), share), 2)


def day(rng):
    year, month = rng.choice([rng.randint(1896, 1905), rng.randint(1995, 2030), rng.randint(1000, 9000)]), rng.randint(1, 12)
    last = calendar.monthrange(year, month)[1]
    return datetime.date(year, month, rng.choice([1, 28, last, rng.randint(1, last)]))


def months(start, end):
    if end < start:
        return -months(end, start)
    return 12 * (end.year - start.year) + end.month - start.month - (end.day < start.day)


def years(start, end):
    return -years(end, start) if end < start else end.year - start.year - ((end.month, end.day) < (start.month, start.day))


def add_months(date, count):
    year, month = divmod(12 * date.year + date.month - 1 + int(count), 12)
    return datetime.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))


CASES = {
    "A + B": (lambda a, b: fitted("add", a, b), number, number),
    "A - B": (lambda a, b: fitted("subtract", a, b), number, number),
    "A * B": (lambda a, b: fitted("multiply", a, b), number, number),
    "A / B": (lambda a, b: fitted("divide", a, b), number, number),
    "A ** B": (power, near_one, whole(-480, 480)),
    "(A) ** B": (power, lambda rng: number(rng, 2), whole(-8, 8)),
    "A ** (B)": (power, positive, lambda rng: number(rng, 0)),
    "@sqrt(A)": (ROUNDED.sqrt, positive),
    "@ln(A)": (ROUNDED.ln, positive),
    "@ln((A))": (ROUNDED.ln, near_one),
    "@exp(A)": (ROUNDED.exp, lambda rng: number(rng, 1)),
    "@round(A,B)": (rounding(decimal.ROUND_HALF_UP), number, whole(-3, 8)),
    "@round_even(A,B)": (rounding(decimal.ROUND_HALF_EVEN), number, whole(-3, 8)),
    "@floor(A,B)": (rounding(decimal.ROUND_FLOOR), number, whole(-1, 2)),
    "@ceil(A,B)": (rounding(decimal.ROUND_CEILING), number, whole(-1, 2)),
    "@min(A,B)": (min, number, number),
    "@max(A,B)": (max, day, day),
    "@round(A * (B / 1200) / (1 - (1 + B / 1200) ** -C), 2)": (annuity, whole(500, 900_000), whole(1, 25), whole(1, 480)),
    "@days(A,B)": (lambda a, b: (b - a).days, day, day),
    "@months(A,B)": (months, day, day),
    "@years(A,B)": (years, day, day),
    "@add_days(A,B)": (lambda a, b: a + datetime.timedelta(int(b)), day, whole(-40_000, 40_000)),
    "@add_months(A,B)": (add_months, day, whole(-500, 500)),
    "@year(A) * 10000 + @month(A) * 100 + @day(A)": (lambda a: int(a.strftime("%Y%m%d")), day),
    "@weekday(A)": (datetime.date.isoweekday, day),
}


def spelled(value):
    return f'"{value}"' if isinstance(value, datetime.date) else format(Decimal(value).normalize(EXACT) or Decimal(0), "f")


@pytest.mark.parametrize("term", CASES)
def test_a_term_has_the_value_that_python_gives(term):
    (function, *kinds), rng = CASES[term], random.Random(term)
    rows = [[kind(rng) for kind in kinds] for _ in range(SEEDS)]
    rows = [(row, value) for row in rows if isinstance(value := function(*row), datetime.date) or abs(value) < 10**37]
    facts = "".join(f"t({at},{','.join(map(spelled, row))}).\n" for at, (row, _) in enumerate(rows))
    rule = f"#arithmetic decimal. #show p/2. p(I,{term}) :- t(I,{','.join('ABC'[: len(kinds)])})."
    found = dict(atom[2:-1].split(",") for atom in suppose("eval", facts + rule)["true"])
    assert len(rows) > SEEDS // 2
    for at, (row, value) in enumerate(rows):
        assert found.get(str(at)) == spelled(value), row
