% Plans that reverse a tower of blocks.
#const steps = 4.
block(a;b;c). place(table). place(B) :- block(B).
step(1..steps).
holds(on(a,b),0). holds(on(b,c),0). holds(on(c,table),0).
goal(on(c,b);on(b,a);on(a,table)).
{ move(B,P,T) : block(B), place(P), B != P } 1 :- step(T).
:- move(B,_,T), holds(on(_,B),T-1).
:- move(_,P,T), block(P), holds(on(_,P),T-1).
holds(on(B,P),T) :- move(B,P,T).
-holds(on(B,Q),T) :- move(B,P,T), place(Q), Q != P.
holds(F,T+1) :- holds(F,T), not -holds(F,T+1), step(T+1).
:- goal(F), not holds(F,steps).
#show move/3.
