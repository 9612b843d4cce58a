-- A directory MSI protocol for one line, after the design that Steven German posed in 2000 as a
-- challenge for parameterised verification.
--
-- The home serves one request at a time. Before it grants a copy, it invalidates those that
-- conflict and collects their acknowledgements. Each cache has three one-message channels to it.

const
  NB_PROC: 3;    -- caches
  NB_VALUES: 2;  -- values that the line can hold, at least 2

type
  Core: 0..NB_PROC - 1;
  Value: 0..NB_VALUES - 1;
  Access: enum { NO_ACCESS, READ, WRITE };

var
  cache: array [Core] of record
    state: enum { INVALID, SHARED, MODIFIED };
    waits: boolean;  -- has asked for a copy
    data: Value;
  end;

  home: record
    serves: Access;
    client: Core;
    has_owner: boolean;  -- a cache may write, so `data` may be stale
    data: Value;
    is_sharer: array [Core] of boolean;
    must_invalidate: array [Core] of boolean;
  end;

  request: array [Core] of record
    kind: Access;
  end;
  order: array [Core] of record
    kind: enum { NO_ORDER, INVALIDATE, GRANT_READ, GRANT_WRITE };
    data: Value;
  end;
  answer: array [Core] of record
    kind: enum { NO_ANSWER, INVALIDATED };
    data: Value;
  end;

  latest: Value;  -- no part of the protocol: the value last written

startstate "reset"
begin
  clear cache;
  clear home;
  clear request;
  clear order;
  clear answer;
  clear latest;
end;

----------------------------------------------------------------------------------------------------
-- Caches

function is_granted(core: Core): boolean;
begin
  return order[core].kind = GRANT_READ | order[core].kind = GRANT_WRITE;
end;

ruleset core: Core do
  rule "cache asks to read"
    cache[core].state = INVALID & !cache[core].waits & request[core].kind = NO_ACCESS
  ==> begin
    request[core].kind := READ;
    cache[core].waits := true;
  end;

  rule "cache asks to write"
    cache[core].state != MODIFIED & !cache[core].waits & request[core].kind = NO_ACCESS
  ==> begin
    request[core].kind := WRITE;
    cache[core].waits := true;
  end;

  rule "cache takes its copy"
    is_granted(core)
  ==> begin
    cache[core].state := order[core].kind = GRANT_READ ? SHARED : MODIFIED;
    cache[core].data := order[core].data;
    cache[core].waits := false;
    clear order[core];
  end;

  rule "cache gives up its copy"
    order[core].kind = INVALIDATE & answer[core].kind = NO_ANSWER
  ==> begin
    clear order[core];
    answer[core].kind := INVALIDATED;
    answer[core].data := cache[core].data;
    cache[core].state := INVALID;
    cache[core].data := 0;
  end;

  ruleset value: Value do
    rule "cache writes"
      cache[core].state = MODIFIED & cache[core].data != value
    ==> begin
      cache[core].data := value;
      latest := value;
    end;
  end;
end;

----------------------------------------------------------------------------------------------------
-- The home

function copies_conflict(): boolean;
begin
  return home.serves = WRITE | (home.serves = READ & home.has_owner);
end;

procedure grant();
begin
  order[home.client].kind := home.serves = READ ? GRANT_READ : GRANT_WRITE;
  order[home.client].data := home.data;
  home.is_sharer[home.client] := true;
  home.has_owner := home.serves = WRITE;
  home.serves := NO_ACCESS;
  home.client := 0;
  clear home.must_invalidate;
end;

ruleset core: Core do
  rule "home takes a request"
    home.serves = NO_ACCESS & request[core].kind != NO_ACCESS
  ==> begin
    home.serves := request[core].kind;
    home.client := core;
    clear request[core];
    for other: Core do
      home.must_invalidate[other] := home.is_sharer[other];
    end;
  end;

  rule "home invalidates a copy"
    copies_conflict() & home.must_invalidate[core] & order[core].kind = NO_ORDER
  ==> begin
    order[core].kind := INVALIDATE;
    home.must_invalidate[core] := false;
  end;

  rule "home takes an answer"
    home.serves != NO_ACCESS & answer[core].kind = INVALIDATED
  ==> begin
    if home.has_owner then
      home.data := answer[core].data;
      home.has_owner := false;
    end;
    home.is_sharer[core] := false;
    clear answer[core];
  end;
end;

rule "home grants a read"
  home.serves = READ & !home.has_owner & order[home.client].kind = NO_ORDER
==> begin
  grant();
end;

rule "home grants a write"
  home.serves = WRITE & !home.has_owner & order[home.client].kind = NO_ORDER
  & forall core: Core do !home.is_sharer[core] end
==> begin
  grant();
end;

----------------------------------------------------------------------------------------------------
-- Properties

invariant "single-writer"
  forall writer: Core do forall other: Core do
    (cache[writer].state = MODIFIED & other != writer) -> cache[other].state = INVALID
  end end;

invariant "fresh-copies"
  forall core: Core do
    cache[core].state != INVALID -> cache[core].data = latest
  end;
