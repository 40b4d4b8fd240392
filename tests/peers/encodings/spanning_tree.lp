% The lightest spanning trees, with terms as names.
link(n(X),n(Y),|X*X-3*Y|\7+1) :- X = 1..6, Y = X+1..6, (X+Y)\4 > 0.
arc(A,B,W) :- link(A,B,W).
arc(B,A,W) :- link(A,B,W).
node(A) :- arc(A,_,_).
{ parent(B,A) : arc(A,B,_) } = 1 :- node(B), B > n(1).
joined(n(1)).
joined(B) :- parent(B,A), joined(A).
:- node(A), not joined(A).
:~ parent(B,A), arc(A,B,W). [W,(A,B)]
#show.
#show (A,B) : parent(B,A).
