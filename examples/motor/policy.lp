% Motor insurance, priced by the three decision tables of tariff.xlsx. The drivers are made up.
%   suppose table examples/motor/* --reasons
%   suppose why examples/motor/* --goal 'quote(d2)'
%   suppose remedies examples/motor/* --goal 'quote(d2)'
%   suppose test examples/motor/* --prove

#arithmetic decimal.
#const today = "2026-01-15".
#show premium/2. #show quote/1.

age(D, @years(Born, today)) :- driver(id: D, born: Born).

#decision base_premium(D, Base) unique : age(D, Age), driver(id: D, power: Power).
#decision loading(D, Extra) first : driver(id: D, claims: Claims, parking: Parking).
#decision refer(D) any : age(D, Age), driver(id: D, power: Power, claims: Claims).

@premium premium(D, @round(Base * (1 + Extra), 2)) :- base_premium(D, Base), loading(D, Extra).
@quote   quote(D) :- premium(D, Premium), Premium <= 1200, not refer(D).

#vary driver.power in 40..300 step 5.
#vary driver.parking.
#expect premium(d1, 399), quote(d1), -quote(d2).
