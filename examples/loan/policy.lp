% A loan policy over the three tables beside this file. The applications are made up.
% a2 cannot afford the loan. Suppose that the approval rule, and no other, overlooked that:
%
%   suppose eval examples/loan/* --assume 'affordable(a2)@approve.2' --override

#const share = 0.35.

#show approve/1.
#show discount/1.
#show review/1.

% Nobody has asked the applicants about insurance yet.
#open insured(A) : applicant(A).

#describe approve(A) "{A}'s loan is approved".
#describe applicant(A) "{A} has applied".
#describe affordable(A) "{A} can afford the repayments".
#describe insured(A) "{A} is insured".
#describe guaranteed(A) "{A} has a guarantor".
#describe cleared(A) "{A} has no debt in arrears".
#describe discount(A) "{A} gets the lower rate".
#describe review(A) "{A} goes to manual review".

@applicant
applicant(A) :- application(A,_,_).

% a5 left the income blank, so this is unknown for a5 rather than true or false.
@affordable
affordable(A) :- application(A,Income,Repayment), Repayment <= Income * share.

@guaranteed
guaranteed(A) :- guarantor(A,_).

@cleared
cleared(A) :- applicant(A), forall D (debt(A,D,_) -> debt(A,D,settled)).

@approve
approve(A) :- applicant(A), ?affordable(A), (insured(A) or guaranteed(A)), cleared(A).

@discount
discount(A) :- affordable(A), guaranteed(A).

@review
review(A) :- applicant(A), not approve(A).
