% Magic squares of side 3.
index(1..3). number(1..9).
1 { at(R,C,N) : number(N) } 1 :- index(R), index(C).
1 { at(R,C,N) : index(R), index(C) } 1 :- number(N).
:- index(R), not 15 #sum { N,C : at(R,C,N) } 15.
:- index(C), not #sum { N,R : at(R,C,N) } = 15.
:- #sum { N,I : at(I,I,N) } != 15.
:- 15 != #sum { N,I : at(I,4-I,N) }.
#show at/3.
