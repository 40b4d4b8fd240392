% A lending policy over application.csv, which lies beside this file. The applications are made up.
% a2 cannot afford the loan, and a5 left the income blank:
%
%   suppose why examples/lending/* --goal 'approve(a2)'

#arithmetic decimal.

#const today = "2026-01-15".
#const share = 35%.          % of the monthly income, for all repayments together
#const least_score = 580.
#const oldest = 75.          % at the last payment

#show approve/1.
#show payment/2.

% Nobody has asked the applicants about insurance yet.
#open insured(A) : application(id: A).
#cost insured(A) = 300.

#describe approve(A) "{A}'s loan is approved".
#describe eligible(A) "{A} is of an age to borrow".
#describe affordable(A) "{A} can afford the repayments".
#describe creditworthy(A) "{A} has a good enough record".
#describe steady(A) "{A} has a steady income".
#describe secured(A) "{A}'s loan is secure enough".
#describe insured(A) "{A} is insured".
#describe payment(A,P) "{A} would pay {P} a month".

@age
age(A, @years(Born, today)) :- application(id: A, born: Born).

@eligible
eligible(A) :- application(id: A, term_months: N), age(A, Age), Age >= 18, Age + N / 12 <= oldest.

% The yearly rate goes by the credit score.
@prime
rate(A, 4.9%) :- application(id: A, credit_score: S), S >= 740.
@standard
rate(A, 6.9%) :- application(id: A, credit_score: S), S >= 660, S < 740.
@subprime
rate(A, 9.9%) :- application(id: A, credit_score: S), S < 660.

% An annuity: equal monthly payments that repay the amount with its interest.
@payment
payment(A, P) :-
    application(id: A, amount: Amount, term_months: N), rate(A, Rate),
    P = @round(Amount * Rate / 12 / (1 - (1 + Rate / 12) ** -N), 2).

% Blank debts count as none. A blank income leaves this unknown.
@affordable
affordable(A) :-
    application(id: A, income: Income, other_debts: Debts), payment(A, P),
    P + @coalesce(Debts, 0) <= share * Income.

@creditworthy
creditworthy(A) :- application(id: A, credit_score: S, missed_payments: Missed), S >= least_score, Missed <= 2.

@employed
steady(A) :- application(id: A, employment: employed, employed_since: Since), @months(Since, today) >= 6.
@self_employed
steady(A) :- application(id: A, employment: self_employed, employed_since: Since), @years(Since, today) >= 2.
@retired
steady(A) :- application(id: A, employment: retired).

% A large loan needs a home, a guarantor or insurance behind it.
@secured
secured(A) :-
    application(id: A, amount: Amount, housing: Housing, guarantor: Guarantor),
    (Amount <= 20000 or Housing = own or Guarantor = yes or insured(A)).

@approve
approve(A) :- eligible(A), ?affordable(A), creditworthy(A), steady(A), secured(A).
