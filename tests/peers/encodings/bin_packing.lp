% Packs items into as few bins as possible, with a head aggregate for the capacity.
size(a,7; b,5; c,4; d,4; e,3; f,2). bin(1..4).
#sum { S,I : put(I,B) : size(I,S) } 10 :- bin(B).
:- size(I,_), not 1 { put(I,B) : bin(B) } 1.
used(B) :- put(_,B).
:- used(B), bin(B-1), not used(B-1).
#minimize { 1,B : used(B) }.
#show put/2.
