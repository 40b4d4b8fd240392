% A housing benefit over the three tables beside this file. The scheme and the people are made up.
% Amounts are for a month. h3 has too much saved, and h6 has not said what it has:
%
%   suppose why examples/benefit/* --goal 'entitled(h3)'

#arithmetic decimal.

#const today = "2026-01-15".
#const savings_limit = 12000.
#const pension_age = 67.
#const disregard = 20%.      % of wages, which is not counted
#const taper = 55%.          % of the income above the allowance, which is taken off the benefit

#show entitled/1.
#show award/2.

#describe entitled(H) "{H} is entitled to the benefit".
#describe award(H,A) "{H} gets {A} a month".
#describe wealthy(H) "{H} has too much saved".
#describe protected(H) "{H} has a pensioner or a disabled member".
#describe students_only(H) "all the adults of {H} are students".

% The area, and the most rent that counts there.
#columns rent_cap(area, amount).
rent_cap(city, 950). rent_cap(town, 720). rent_cap(country, 580).

@age
age(P, @years(Born, today)) :- person(id: P, born: Born).

@adult
adult(H, P) :- person(id: P, household: H), age(P, Age), Age >= 18.

@child
child(H, P) :- person(id: P, household: H), age(P, Age), Age < 18.

@allowance
allowance(H, 500 + 350 * Adults + 280 * Children) :-
    household(id: H), Adults = #count { P : adult(H, P) }, Children = #count { P : child(H, P) }.

% `#row` keeps two equal payments apart. Money for a child's upkeep is not counted.
@wages
counted(H, Row, Amount * (1 - disregard)) :-
    income(#row: Row, person: P, kind: wages, amount: Amount), adult(H, P).
@other_income
counted(H, Row, Amount) :-
    income(#row: Row, person: P, kind: Kind, amount: Amount), adult(H, P), Kind != wages, Kind != child_support.

@means
means(H, Total) :- household(id: H), Total = #sum { Amount, Row : counted(H, Row, Amount) }.

@assessed
assessed(H, @round(@max(0, @min(Rent, Cap) - taper * @max(0, Means - Allowance)), 2)) :-
    household(id: H, area: Area, rent: Rent), rent_cap(area: Area, amount: Cap),
    means(H, Means), allowance(H, Allowance).

% Two exceptions, each with an exception of its own.
@wealthy
wealthy(H) :- household(id: H, savings: Savings), Savings > savings_limit, not protected(H).

@protected
protected(H) :- person(id: P, household: H, disabled: Disabled), age(P, Age), (Age >= pension_age or Disabled = yes).

@students_only
students_only(H) :-
    household(id: H), forall P (adult(H, P) -> person(id: P, student: yes)), not child(H, _).

@entitled
entitled(H) :- assessed(H, Amount), Amount >= 10, not wealthy(H), not students_only(H).

@award
award(H, Amount) :- entitled(H), assessed(H, Amount).
