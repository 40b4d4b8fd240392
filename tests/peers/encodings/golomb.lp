% The shortest rulers on which every distance occurs once.
#const marks = 5.
position(0..14).
mark(0).
marks { mark(P) : position(P) } marks.
:- D = 1..14, 2 #count { P : mark(P), mark(P+D) }.
beyond(1..P) :- mark(P).
#minimize { 1,P : beyond(P) }.
#show mark/1.
