% A company controls another if it holds a majority itself or through those that it controls.
offer(a,b,60; a,c,20; b,c,35; c,d,30; b,d,25; d,a,51).
company(X) :- offer(X,_,_).
2 { owns(X,Y,S) : offer(X,Y,S) }.
controls(X,Y) :- company(X), company(Y), X != Y,
                 #sum+ { S,X : owns(X,Y,S); S,Z : controls(X,Z), owns(Z,Y,S) } > 50.
#show owns/3. #show controls/2.
