% Three jobs on two machines, finished as early as possible.
time(0..12).
task(a,1,m1,2; a,2,m2,3; b,1,m2,2; b,2,m1,2; c,1,m1,3; c,2,m2,1).
1 { start(J,S,T) : time(T) } 1 :- task(J,S,_,_).
end(J,S,T+D) :- start(J,S,T), task(J,S,_,D).
busy(M,J,T..T+D-1) :- start(J,S,T), task(J,S,M,D).
:- end(J,S,E), start(J,S+1,T), T < E.
:- busy(M,J,T), busy(M,K,T), J < K.
span(E) :- E = #max { F : end(_,_,F) }.
:~ span(E). [E@2]
:~ start(J,S,T). [T@1,J,S]
#show start/3. #show span/1.
