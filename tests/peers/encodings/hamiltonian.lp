% The round trips through a small directed graph.
node(1..7).
edge(X,(X+K)\7+1) :- node(X), K = (0;1;3).
{ step(X,Y) : edge(X,Y) } = 1 :- node(X).
{ step(X,Y) : edge(X,Y) } = 1 :- node(Y).
visited(Y) :- step(1,Y).
visited(Y) :- step(X,Y), visited(X).
:- node(X), not visited(X).
#show step/2.
