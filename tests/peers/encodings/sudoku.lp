% A sudoku whose clues are taken from a patterned grid.
index(1..9).
given(R,C,(3*R+(R-1)/3+C)\9+1) :- index(R), index(C), (R*R+2*C+R*C)\7 < 4.
box(R,C,(R-1)/3*3+(C-1)/3) :- index(R), index(C).
1 { cell(R,C,N) : index(N) } 1 :- index(R), index(C).
:- given(R,C,N), not cell(R,C,N).
:- cell(R,C,N), cell(R,D,N), C < D.
:- cell(R,C,N), cell(S,C,N), R < S.
:- B = 0..8, index(N), #count { R,C : cell(R,C,N), box(R,C,B) } != 1.
#show cell/3.
