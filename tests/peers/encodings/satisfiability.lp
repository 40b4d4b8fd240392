% A formula in conjunctive normal form, read through conditional literals.
variable(1..7). clause(1..16).
positive(C,(C*3;C*C)\7+1) :- clause(C), C\3 > 0.
negative(C,(C*5+1;C*C*C+2)\7+1) :- clause(C), C\4 > 0.
positive(12,2).
{ true(V) } :- variable(V).
:- clause(C), not true(V) : positive(C,V); true(V) : negative(C,V).
lowest(V) :- true(V), V <= W : true(W).
#show true/1. #show lowest/1.
