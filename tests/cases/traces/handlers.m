-- A directory in the usual style: one rule receives everything from a multiset for each node, and
-- puts aside what must wait. With LOSES_ACK a sharer does not answer an invalidation.
const CACHES: 2; LOSES_ACK: true;
type
  Cache: scalarset(CACHES);
  Node: union { enum { HOME }, Cache };
  Kind: enum { GET_S, GET_M, INV, INV_ACK, DATA_S, DATA_M };
  Message: record kind: Kind; source: Node; end;
var
  directory: record
    state: enum { READY, COLLECTING };
    holders: multiset [CACHES] of Node;
    asker: Node;
    grant: Kind;
  end;
  cache: array [Cache] of record state: enum { I, ASKING, S, M }; end;
  net: array [Node] of multiset [2 * CACHES] of Message;
  aside: array [Node] of Message;

procedure send(kind: Kind; source, target: Node);
var message: Message;
begin
  message.kind := kind;
  message.source := source;
  multisetadd(message, net[target]);
end;

procedure grant();
begin
  send(directory.grant, HOME, directory.asker);
  multisetadd(directory.asker, directory.holders);
  directory.state := READY;
end;

function home_takes(message: Message): boolean;
begin
  switch message.kind
  case GET_S, GET_M:
    if directory.state = COLLECTING then return false; end;
    put "serving "; put message.source; put "\n";
    directory.asker := message.source;
    directory.grant := message.kind = GET_S ? DATA_S : DATA_M;
    if multisetcount(h: directory.holders, true) = 0 then grant(); return true; end;
    for c: Cache do
      if multisetcount(h: directory.holders, directory.holders[h] = c) > 0 then send(INV, HOME, c); end;
    end;
    directory.state := COLLECTING;
  case INV_ACK:
    multisetremovepred(h: directory.holders, directory.holders[h] = message.source);
    if multisetcount(h: directory.holders, true) = 0 then grant(); end;
  else error "the directory cannot handle this";
  end;
  return true;
end;

function cache_takes(message: Message; c: Cache): boolean;
begin
  switch message.kind
  case DATA_S: cache[c].state := S;
  case DATA_M: cache[c].state := M;
  case INV:
    if cache[c].state = ASKING then return false; end;
    if cache[c].state = M | !LOSES_ACK then send(INV_ACK, c, HOME); end;
    cache[c].state := I;
  else error "a cache cannot handle this";
  end;
  return true;
end;

function takes(message: Message; n: Node): boolean;
begin
  if ismember(n, Cache) then return cache_takes(message, n); else return home_takes(message); end;
end;

startstate
  undefine directory; undefine net; undefine aside;
  directory.state := READY;
  for c: Cache do cache[c].state := I; end;
end;

ruleset c: Cache do
  rule "load" cache[c].state = I ==> send(GET_S, c, HOME); cache[c].state := ASKING; end;
  rule "store" cache[c].state = I ==> send(GET_M, c, HOME); cache[c].state := ASKING; end;
end;

ruleset n: Node do
  choose m: net[n] do
    rule "receive" true ==>
      if takes(net[n][m], n) then
        multisetremove(m, net[n]);
      elsif isundefined(aside[n].kind) then
        aside[n] := net[n][m];
        multisetremove(m, net[n]);
      end;
    end;
  end;
  rule "retry" !isundefined(aside[n].kind) ==> if takes(aside[n], n) then undefine aside[n]; end; end;
end;
