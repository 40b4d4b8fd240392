% A loan policy with no cases, to be checked for everybody at once.
%   suppose query examples/audit.lp --goal 'eligible(X)'
%   suppose query examples/audit.lp --goal 'affordable(Income,700)'
%   suppose query examples/audit.lp --goal 'fast_track(Score), refer(Score)'
%   suppose query examples/audit.lp --goal 'approve(ann)' --abduce
%   suppose rules examples/audit.lp --unfold 'approve(X)'

#open insured/1.
#open guarantor/2.
#open debt/2.

eligible(X) :- not barred(X).
barred(mallory).
barred(trudy).

affordable(Income, Repayment) :- Repayment <= Income * 0.35.

fast_track(Score) :- Score >= 700.
refer(Score) :- Score > 600, not excellent(Score).
excellent(Score) :- Score > 720.
decline(Score) :- Score < 600.

approve(X) :- eligible(X), secured(X), not owes(X).
secured(X) :- insured(X).
secured(X) :- guarantor(X, G), eligible(G).
owes(X) :- debt(X, D), D != fee.
:- guarantor(X, X).
