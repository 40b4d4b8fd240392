% The largest cliques.
node(1..11).
edge(X,Y) :- node(X), node(Y), X < Y, (X*X+3*Y+X*Y)\5 < 3.
in(X) :- node(X), not out(X).
out(X) :- node(X), not in(X).
:- in(X), in(Y), X < Y, not edge(X,Y).
size(N) :- N = #count { X : in(X) }.
#maximize { N : size(N) }.
#show X : in(X).
#show size/1.
