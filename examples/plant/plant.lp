% A week at a small bottling plant. The plant and its risks are made up.
%   suppose chance examples/plant/* --goal outage --importance
%   suppose chance examples/plant/* --goal 'fails(P)' --given outage
%   suppose table examples/plant/* --chances

#show outage/0. #show stopped/1.

0.1::weather(storm); 0.2::weather(heat).
Risk::fails(Part) :- part(name: Part, risk: Risk).

@supply  no_mains :- fails(grid).
@cable   no_mains :- weather(storm), fails(pole).
@pumps   warm :- fails(pump_a), (fails(pump_b) or weather(heat)).
@valve   warm :- fails(valve).

@dark    outage :- no_mains, fails(generator).
@flood   outage :- weather(storm), fails(drain).
@cooling outage :- warm.

@shared  stopped(Line) :- line(name: Line), outage.
@own     stopped(Line) :- line(name: Line, machine: Machine), fails(Machine).

#describe outage "the whole plant is down".
#describe fails(Part) "{Part} fails".
#describe stopped(Line) "the line for {Line} is stopped".
