% Splits 1..n into parts in which no two numbers add up to a third.
#const n = 13.
#const parts = 3.
part(X,P) : P = 1..parts :- X = 1..n.
:- part(X,P), part(Y,P), part(X+Y,P), X <= Y.
:- not part(1,1).
