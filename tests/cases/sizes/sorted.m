-- From N = 20 on, the 1 is sorted in front of the 0, and to put both in again changes nothing.
const N: 3;
var bag: multiset [N] of 0..1; clock: boolean;
procedure refill(); begin undefine bag; MultisetAdd(0, bag); MultisetAdd(1, bag) end;
startstate undefine bag; clock := false end;
rule "tick" N < 20 ==> clock := !clock end;
rule "refill" N >= 20 ==> refill() end;
