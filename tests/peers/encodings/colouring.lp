% Colours a wheel with an even rim.
#const rim = 6.
#const colours = 3.
node(0..rim).
edge(0,1..rim). edge(X,X\rim+1) :- X = 1..rim.
{ colour(X,1..colours) } = 1 :- node(X).
:- edge(X,Y), colour(X,C), colour(Y,C).
#show colour/2.
