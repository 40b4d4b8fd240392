% A small loan policy over application.csv. The applications are made up.
#arithmetic decimal.

#const share = 35%.
#const least_score = 600.

@affordable
affordable(A) :-
    application(id: A, monthly_income: Income, repayment: Repayment),
    Repayment <= share * Income.

@creditworthy
creditworthy(A) :- application(id: A, credit_score: Score), Score >= least_score.

@secured
secured(A) :- application(id: A, amount: Amount), (Amount <= 20000 or insured(A)).

@approve
approve(A) :- affordable(A), creditworthy(A), secured(A).

#open insured(A) : application(id: A).

#describe approve(A) "{A}'s loan is approved".
#describe affordable(A) "{A} can afford the repayments".
#describe creditworthy(A) "{A} has a good enough record".
#describe secured(A) "{A}'s loan is secure enough".
#describe insured(A) "{A} is insured".

#show approve/1.
