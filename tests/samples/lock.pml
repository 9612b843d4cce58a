#define CLIENTS 2
#define NEXT(n) ((n + 1) % 3)

mtype = { GET, PUT };
typedef Line { bit dirty; unsigned value : 2 };

chan requests = [2] of { mtype, byte };
chan grant = [0] of { byte };
Line lines[2];

inline write(at) { d_step { lines[at].dirty = 1; lines[at].value = NEXT(lines[at].value) } }

proctype Client(byte id; chan out) {
again:
  out!GET, id;
  grant?eval(id);
  { write(id); assert(lines[id].value < 3) } unless { len(out) == 2 -> skip };
  if
  :: atomic { out!!PUT, id; goto again }
  :: timeout
  fi
}

active proctype Server() {
  byte owner;
end:
  do
  :: requests?GET, owner -> grant!owner; requests??PUT, _
  :: requests?[PUT, 1] -> select (owner : 0 .. 1); break
  od
}

init { byte id; for (id : 0 .. CLIENTS - 1) { run Client(id, requests) } }

ltl untouched { [] (lines[0].value == 0) }
