% Two feedback loops of a deflating economy. A loop has no cause outside itself, so it stays unknown until a
% hypothesis starts it. If the rules then confirm the hypothesis, the spiral feeds itself:
%
%   suppose eval examples/deflation.lp --set -rate_cut --assume prices_fall
%   suppose check examples/deflation.lp --set -rate_cut --assume prices_fall

#open rate_cut.
#open high_debt.
#open bank_rescue.

#describe prices_fall "prices fall".
#describe purchases_wait "people put off buying".
#describe stock_piles_up "unsold stock piles up".
#describe debt_burden_grows "debts weigh more".
#describe loans_go_bad "loans go bad".
#describe credit_dries_up "banks stop lending".
#describe assets_are_dumped "assets are sold at any price".
#describe jobs_are_cut "jobs are cut".
#describe recession "there is a recession".
#describe rate_cut "the central bank cuts rates".
#describe high_debt "debt is high".
#describe bank_rescue "the banks are rescued".

% Falling prices reward waiting, and waiting lowers prices.
@waiting    purchases_wait :- ?prices_fall, not rate_cut.
@glut       stock_piles_up :- purchases_wait.
@discounts  prices_fall :- stock_piles_up.

% Falling prices make debts heavier, and forced sales lower prices.
@burden     debt_burden_grows :- ?prices_fall, high_debt.
@defaults   loans_go_bad :- debt_burden_grows.
@crunch     credit_dries_up :- loans_go_bad, not bank_rescue.
@fire_sale  assets_are_dumped :- ?credit_dries_up.
@slump      prices_fall :- assets_are_dumped.

@layoffs    jobs_are_cut :- stock_piles_up or credit_dries_up.
@recession  recession :- jobs_are_cut, prices_fall.
