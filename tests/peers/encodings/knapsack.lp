% The most valuable loads, and among those the lightest.
#const items = 14.
item(I,I*I*37\89+11,I*53\97+7) :- I = 1..items.
{ take(I) : item(I,_,_) }.
:- #sum { W,I : take(I), item(I,W,_) } > items*22.
#maximize { V@2,I : take(I), item(I,_,V) }.
#minimize { W@1,I : take(I), item(I,W,_) }.
#show take/1.
