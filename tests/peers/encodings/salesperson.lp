% The cheapest round trips.
city(1..6).
cost(X,Y,(X*7+Y*Y*3)\11+1) :- city(X), city(Y), X != Y.
1 { go(X,Y) : cost(X,Y,_) } 1 :- city(X).
1 { go(X,Y) : cost(X,Y,_) } 1 :- city(Y).
first(X) :- X = #min { Y : city(Y) }.
reached(Y) :- first(X), go(X,Y).
reached(Y) :- reached(X), go(X,Y).
:- city(X), not reached(X).
#minimize { C,X,Y : go(X,Y), cost(X,Y,C) }.
#show go/2.
