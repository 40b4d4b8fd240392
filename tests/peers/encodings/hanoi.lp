% The towers of Hanoi. Disk 1 is the smallest.
#const disks = 3.
#const moves = 2**disks-1.
peg(a;b;c). disk(1..disks).
on(D,a,0) :- disk(D).
{ move(D,P,T) : disk(D), peg(P) } = 1 :- T = 1..moves.
moved(D,T) :- move(D,_,T).
on(D,P,T) :- move(D,P,T).
on(D,P,T+1) :- on(D,P,T), not moved(D,T+1), T < moves.
covered(D+1,P,T) :- on(D,P,T), disk(D+1).
covered(D+1,P,T) :- covered(D,P,T), disk(D+1).
:- move(D,P,T), covered(D,P,T-1).
:- moved(D,T), on(D,P,T-1), covered(D,P,T-1).
:- disk(D), not on(D,c,moves).
#show move/3.
