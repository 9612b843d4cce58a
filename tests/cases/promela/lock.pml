/* A server lends one line to its clients, in turn. */
#include "messages.h"

#ifndef CLIENTS
#define CLIENTS 2
#endif

chan requests = [CLIENTS] of { mtype, byte };
chan grants[CLIENTS] = [1] of { mtype };
byte holders;

proctype Client(byte id; chan grant) {
  do
  :: requests!GET, id;
     grant?GRANT;
     holders++;
     assert(holders == 1);
     holders--;
     requests!PUT, id
  od
}

active proctype Server() {
  byte owner;
  do
  :: requests??GET, owner -> grants[owner]!GRANT;
     requests??PUT, eval(owner)
  od
}

init {
  byte id;
  atomic {
    for (id : 0 .. CLIENTS - 1) { run Client(id, grants[id]) }
  }
}

ltl exclusive { [] (holders <= 1) }
