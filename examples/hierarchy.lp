% Defaults over a hierarchy of goods. Each kind takes its risk from the nearest kind above it that has one stated.
% The three levels are inputs, so nothing says that a battery's risk is not low until `#exclusive` does:
%
%   suppose eval examples/hierarchy.lp
%   suppose eval examples/hierarchy.lp --set 'medium(sample)'
%   suppose compare examples/hierarchy.lp

#open low/1.
#open medium/1.
#open high/1.
#exclusive low(K); medium(K); high(K).

#show inspect/1. #show high/1.

is_a(electronics,goods). is_a(food,goods). is_a(battery,electronics). is_a(lithium_cell,battery). is_a(sample,gift).
stated(goods,low). stated(food,medium). stated(battery,high).

@kind       kind(K) :- is_a(K,_) or is_a(_,K).
@own        risk(K,R) :- stated(K,R).
@inherited  risk(K,R) :- is_a(K,Above), risk(Above,R), not stated(K,_).

@low        low(K) :- risk(K,low).
@medium     medium(K) :- risk(K,medium).
@high       high(K) :- risk(K,high).

@inspect    inspect(K) :- kind(K), -low(K).
