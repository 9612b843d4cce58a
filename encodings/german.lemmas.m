-- dhccp-bmc lemmas, version 1
--
-- Lemmas for german.m, to be read after it. With its two properties they are inductive for any
-- number of caches, and imply that some rule is enabled.

function one_if(condition: boolean): 0..1;
begin
  return condition ? 1 : 0;
end;

function is_served(core: Core): boolean;
begin
  return home.serves != NO_ACCESS & home.client = core;
end;

invariant "request-flow"
  forall core: Core do
    one_if(request[core].kind != NO_ACCESS) + one_if(is_served(core)) + one_if(is_granted(core))
    = one_if(cache[core].waits)
  end;

invariant "readers-have-no-copy"
  forall core: Core do
    (request[core].kind = READ | (is_served(core) & home.serves = READ))
    -> cache[core].state = INVALID
  end;

invariant "copy-flow"
  forall core: Core do
    one_if(is_granted(core)) + one_if(cache[core].state != INVALID)
    + one_if(answer[core].kind = INVALIDATED)
    = one_if(home.is_sharer[core])
  end;

invariant "invalidation-flow"
  forall core: Core do
    one_if(home.must_invalidate[core]) + one_if(order[core].kind = INVALIDATE)
    + one_if(answer[core].kind = INVALIDATED)
    = one_if(home.serves != NO_ACCESS & home.is_sharer[core])
  end;

invariant "invalidations-have-a-cause"
  forall core: Core do
    (order[core].kind = INVALIDATE | answer[core].kind = INVALIDATED) -> copies_conflict()
  end;

invariant "owner-is-known"
  forall core: Core do
    (cache[core].state = MODIFIED | order[core].kind = GRANT_WRITE) -> home.has_owner
  end;

invariant "owner-exists"
  home.has_owner -> exists core: Core do home.is_sharer[core] end;

invariant "owner-is-alone"
  forall core: Core do forall other: Core do
    (home.has_owner & home.is_sharer[core] & home.is_sharer[other]) -> core = other
  end end;

invariant "fresh-messages"
  forall core: Core do
    (is_granted(core) -> order[core].data = latest)
    & (answer[core].kind = INVALIDATED -> answer[core].data = latest)
  end;

invariant "fresh-home"
  home.has_owner | home.data = latest;
