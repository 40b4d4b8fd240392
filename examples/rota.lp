% A week's on-call rota, in clingo's language: choices, constraints and preferences.
%
%   suppose models examples/rota.lp
%   suppose models examples/rota.lp --set 'away(north,2)' --set 'away(south,2)'

team(north; south; west).
day(1..5).
away(west,2). away(west,3).
dislikes(north,5). dislikes(south,1). dislikes(south,5). dislikes(west,1).

@cover      1 { on_call(T,D) : team(T) } 1 :- day(D).
@present    :- on_call(T,D), away(T,D).
@rested     :- on_call(T,D), on_call(T,D+1).
@fair       :- team(T), #count { D : on_call(T,D) } > 2.
@wishes     :~ on_call(T,D), dislikes(T,D). [1,T,D]

#show on_call/2.
