% The smallest sets of nodes that touch every edge, by disjunction.
edge(X,Y) :- X = 1..9, Y = 1..9, X < Y, (X*Y+X+Y)\4 = 1.
in(X) ; in(Y) :- edge(X,Y).
:~ in(X). [1,X]
#show in/1.
