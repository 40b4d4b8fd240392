% Matchings in which no two would rather have one another.
side(1..5).
left(L,R,(L*2+R*3)\5) :- side(L), side(R).
right(R,L,(R*R+L*2)\5) :- side(L), side(R).
{ match(L,R) : side(R) } = 1 :- side(L).
:- match(L,R), match(K,R), L < K.
:- match(L,R), match(K,S), left(L,S,A), left(L,R,B), A > B, right(S,L,C), right(S,K,D), C > D.
#show match/2.
