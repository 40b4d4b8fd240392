% The circuit that opens Éric A. Martin's "Contextual hypotheses and semantics of logic programs".
% Nothing follows from it, because every conclusion waits on a loop or on the input p2.
% A few conditions, each assumed in one rule only, are enough to derive p9:
%
%   suppose eval examples/circuit.lp --assume p5@r2.1 --assume p2@r4.2 --assume p7@r4.3 --assume p3@r6.1 --assume p7@r6.3

#open p2.

p0 :- p0.
p1 :- p5.
p3 :- p0.
p4 :- p1, p2, p7.
p5 :- p4.
p6 :- p3, p4, p7.
p7 :- p6.
p8 :- p4.
p9 :- p5, p7, p8.
p10 :- p3, p6.
