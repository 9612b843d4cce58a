-- dhccp-bmc lemmas, version 1
--
-- Lemmas for dhccp-v4.m, to be read after it. They hold in spite of the bug, and every rule
-- preserves them without help from the model's properties, so a search for bugs may assume them.

----------------------------------------------------------------------------------------------------
-- Typing: each channel carries only its own messages

invariant "local-channel-kinds"
  forall core: Core do
    (local_is_free(local_request[core])
      | local_request[core].kind = DT_RD | local_request[core].kind = DT_WR)
    & (local_is_free(local_response[core])
      | local_response[core].kind = RSP_DT_RD | local_response[core].kind = RSP_DT_WR)
  end;

function only(channel: Channel; first: Kind; second: Kind): boolean;
begin
  return is_free(channel) | channel.kind = first | channel.kind = second;
end;

invariant "channel-kinds"
  only(direct_request, RD, WR)
  & only(direct_response, RSP_RD, RSP_WR)
  & only(coherence_request, M_UP, B_INV)
  & only(coherence_response, RSP_M_UP, RSP_B_INV)
  & (is_free(cleanup_request) | cleanup_request.kind = CLNUP)
  & (is_free(cleanup_ack) | cleanup_ack.kind = CLACK);

invariant "memory-channel-kinds"
  (memory_is_free(memory_request)
    | memory_request.kind = MEM_GET | memory_request.kind = MEM_PUT)
  & (memory_is_free(memory_response)
    | memory_response.kind = RSP_GET | memory_response.kind = RSP_PUT);

----------------------------------------------------------------------------------------------------
-- Processor flow: a waiting processor's access is in exactly one place

function awaits_read(core: Core): boolean;
begin
  return l1[core].state = MISS_FILL;
end;

function serves_read(core: Core): boolean;
begin
  return l1[core].state = MISS_START | l1[core].state = MISS_EVICTING
    | l1[core].state = MISS_FILL | l1[core].state = MISS_REFUSED;
end;

invariant "processor-read-flow"
  forall core: Core do
    one_if(local_request[core].kind = DT_RD) + one_if(serves_read(core))
    + one_if(local_response[core].kind = RSP_DT_RD)
    = one_if(processor[core].state = WAIT_READ)
  end;

invariant "processor-write-flow"
  forall core: Core do
    one_if(local_request[core].kind = DT_WR) + one_if(awaits_write(core))
    + one_if(local_response[core].kind = RSP_DT_WR)
    = one_if(processor[core].state = WAIT_WRITE)
  end;

invariant "processor-address"
  forall core: Core do
    (local_is_free(local_request[core]) | local_request[core].line = processor[core].address)
    & (local_is_free(local_response[core]) | local_response[core].line = processor[core].address)
    & ((serves_read(core) | awaits_write(core)) -> l1[core].saved = processor[core].address)
  end;

----------------------------------------------------------------------------------------------------
-- Direct flow: a waiting L1's request is in flight, in its bank, or answered

function bank_serves_read(line: Line): boolean;
begin
  return bank[line].state = READ_WAIT | bank[line].state = LIST_READ;
end;

function bank_serves_write(line: Line): boolean;
begin
  return bank[line].state = GET_WRITE_WAIT | updating(line) | invalidating(line);
end;

invariant "direct-read-flow"
  forall core: Core do forall line: Line do
    one_if(carries(direct_request, RD, core, line))
    + one_if(bank_serves_read(line) & bank[line].source = core)
    + one_if(carries(direct_response, RSP_RD, core, line))
    = one_if(awaits_read(core) & l1[core].saved = line)
  end end;

invariant "direct-write-flow"
  forall core: Core do forall line: Line do
    one_if(carries(direct_request, WR, core, line))
    + one_if(bank_serves_write(line) & bank[line].source = core)
    + one_if(carries(direct_response, RSP_WR, core, line))
    = one_if(awaits_write(core) & l1[core].saved = line)
  end end;

----------------------------------------------------------------------------------------------------
-- Cleanup flow: an unacknowledged CLNUP is in flight, in one bank, or answered

invariant "cleanup-flow"
  forall core: Core do forall line: Line do
    one_if(for_core(cleanup_request, CLNUP, core)) + one_if(cleans_up(line, core))
    + one_if(for_core(cleanup_ack, CLACK, core))
    <= one_if(l1[core].unacknowledged)
  end end;

invariant "cleanup-in-one-bank"
  forall core: Core do forall line: Line do forall other: Line do
    (cleans_up(line, core) & cleans_up(other, core)) -> line = other
  end end end;

invariant "cleanup-not-lost"
  forall core: Core do
    l1[core].unacknowledged ->
      for_core(cleanup_request, CLNUP, core) | for_core(cleanup_ack, CLACK, core)
      | exists line: Line do cleans_up(line, core) end
  end;

----------------------------------------------------------------------------------------------------
-- Memory flow: a bank that waits for memory has one request or response in flight

invariant "memory-get-flow"
  forall line: Line do
    one_if(memory_carries(memory_request, MEM_GET, line))
    + one_if(memory_carries(memory_response, RSP_GET, line))
    = one_if(bank[line].state = READ_WAIT | bank[line].state = GET_WRITE_WAIT
      | bank[line].state = WRITE_WAIT)
  end;

invariant "memory-put-flow"
  forall line: Line do
    one_if(memory_carries(memory_request, MEM_PUT, line))
    + one_if(memory_carries(memory_response, RSP_PUT, line))
    = one_if(bank[line].state = PUT_WAIT)
  end;

----------------------------------------------------------------------------------------------------
-- Update answers: `pending` counts the updates and answers in flight

invariant "update-answers"
  forall line: Line do
    one_if(for_line(coherence_request, M_UP, line))
    + one_if(for_line(coherence_response, RSP_M_UP, line))
    = (updating(line) ? bank[line].pending : 0)
  end;

invariant "updates-behind-cursor"
  forall line: Line do
    bank[line].state = UPDATE_SEND -> bank[line].pending <= bank[line].scan
  end;

invariant "nothing-else-pending"
  forall line: Line do
    updating(line) | invalidating(line) | bank[line].pending = 0
  end;

invariant "writer-gets-no-update"
  (coherence_request.kind = M_UP -> coherence_request.core != bank[coherence_request.line].source)
  & (coherence_response.kind = RSP_M_UP
    -> coherence_response.core != bank[coherence_response.line].source);

----------------------------------------------------------------------------------------------------
-- Cursors: in range, 0 where unused, and never past the entry they look for

function scans_list(line: Line): boolean;
begin
  return bank[line].state = LIST_READ | bank[line].state = LIST_CLEANUP
    | bank[line].state = UPDATE_SEND | bank[line].state = UPDATE_WAIT_CLEANUP
    | bank[line].state = COUNTER_INIT;
end;

invariant "cursor-range"
  forall line: Line do
    (scans_list(line) -> bank[line].scan <= CACHE_TH)
    & (bank[line].state = INVALIDATE_SEND -> bank[line].scan <= NB_PROC)
    & (scans_list(line) | bank[line].state = INVALIDATE_SEND | bank[line].scan = 0)
  end;

invariant "read-cursor"
  forall line: Line do
    bank[line].state = LIST_READ ->
      bank[line].copies < CACHE_TH
      & forall entry: Entry do entry < bank[line].scan -> bank[line].list[entry].used end
  end;

invariant "cleanup-cursor"
  forall line: Line do forall entry: Entry do
    ((bank[line].state = LIST_CLEANUP & entry < bank[line].scan)
      -> !lists(line, entry, bank[line].source))
    & ((bank[line].state = UPDATE_WAIT_CLEANUP & entry < bank[line].scan)
      -> !lists(line, entry, bank[line].cleaner))
  end end;

----------------------------------------------------------------------------------------------------
-- Outside list mode

invariant "list-empty-outside-list-mode"
  forall line: Line do forall entry: Entry do
    bank[line].list[entry].used ->
      in_list_mode(line) | (bank[line].state = COUNTER_INIT & entry >= bank[line].scan)
  end end;

invariant "no-copies-outside-both-modes"
  forall line: Line do
    in_list_mode(line) | bank[line].state = COUNTER_INIT | bank[line].state = COUNTER
    | bank[line].copies = 0
  end;

----------------------------------------------------------------------------------------------------
-- Broadcast: a core that it has passed will give its copy back

function broadcast_passed(line: Line; core: Core): boolean;
begin
  return bank[line].state = INVALIDATE_WAIT
    | (bank[line].state = INVALIDATE_SEND & core < bank[line].scan);
end;

invariant "broadcast-reaches-copies"
  forall core: Core do forall line: Line do
    (broadcast_passed(line, core)
      & (caches(core, line)
        | (!l1[core].stale & carries(direct_response, RSP_RD, core, line))))
    -> carries(coherence_request, B_INV, core, line)
  end end;

-- The channel holds one message, so only the last B_INV of a broadcast can outlive it.
invariant "latest-invalidation"
  forall line: Line do
    for_line(coherence_request, B_INV, line) ->
      coherence_request.core + 1
      = ((bank[line].state = INVALIDATE_SEND & bank[line].scan > 0) ? bank[line].scan : NB_PROC)
  end;

----------------------------------------------------------------------------------------------------
-- Flags

invariant "l1-flags"
  forall core: Core do
    (l1[core].state = MISS_START
      | l1[core].present = (l1[core].state = VALID | l1[core].state = WRITE_WAIT_VALID))
    & (l1[core].unacknowledged
      -> !l1[core].present & (l1[core].state = MISS_START | l1[core].state = MISS_EVICTING))
    & (l1[core].stale -> l1[core].state = MISS_FILL)
    & ((l1[core].state = MISS_START & l1[core].present) -> l1[core].line != l1[core].saved)
  end;

invariant "dirty-after-write"
  forall line: Line do
    (bank_serves_write(line) | bank[line].state = WRITE_WAIT | bank[line].state = INVALIDATE_PUT
      | bank[line].state = PUT_WAIT | for_line(direct_response, RSP_WR, line)
      | for_line(coherence_request, B_INV, line) | for_line(coherence_response, RSP_B_INV, line))
    -> bank[line].dirty
  end;

----------------------------------------------------------------------------------------------------
-- Counting: the bug makes a bank count too many copies, never too few

-- The part of `holds` that lies in the L1 or is on its way there.
function keeps(core: Core; line: Line): boolean;
begin
  return carries(direct_response, RSP_RD, core, line) | caches(core, line)
    | (l1[core].state = MISS_REFUSED & l1[core].saved = line);
end;

function keepers(line: Line): 0..NB_PROC;
var n: 0..NB_PROC;
begin
  n := 0;
  for core: Core do
    if keeps(core, line) then n := n + 1; end;
  end;
  return n;
end;

-- Copies are counted, not cores: a core may fetch a line again while its RSP_B_INV is in flight.
invariant "counter-covers-copies"
  forall line: Line do
    keepers(line) + one_if(for_line(coherence_response, RSP_B_INV, line))
    + one_if(for_line(cleanup_request, CLNUP, line))
    + one_if(bank[line].state = LIST_CLEANUP | bank[line].state = UPDATE_WAIT_CLEANUP)
    <= counted_copies(line)
  end;

invariant "list-covers-copies"
  forall line: Line do forall core: Core do
    in_list_mode(line) ->
      one_if(keeps(core, line)) + one_if(carries(coherence_response, RSP_B_INV, core, line))
      + one_if(carries(cleanup_request, CLNUP, core, line)) + one_if(cleans_up(line, core))
      <= entries_for(line, core)
  end end;

invariant "copies-count-entries"
  forall line: Line do
    (in_list_mode(line) -> bank[line].copies = used_entries(line))
    & (bank[line].state = UPDATE_SEND -> bank[line].copies > 0)
    & (bank[line].state = COUNTER_INIT ->
      bank[line].copies = CACHE_TH + 1
      & forall entry: Entry do entry >= bank[line].scan -> bank[line].list[entry].used end)
  end;

-- The bug needs a broadcast, and a list with room for every core never overflows.
invariant "exact-without-broadcast"
  CACHE_TH >= NB_PROC ->
    coherence_request.kind != B_INV & coherence_response.kind != RSP_B_INV
    & forall line: Line do
      bank[line].state != COUNTER_INIT & bank[line].state != COUNTER & !invalidating(line)
      & bank[line].state != INVALIDATE_PUT & bank[line].state != PUT_WAIT
      & forall core: Core do entries_for(line, core) = one_if(holds(core, line)) end
    end;

----------------------------------------------------------------------------------------------------
-- Unused fields are 0

function blank_if_free(channel: Channel): boolean;
begin
  return is_free(channel) -> channel.core = 0 & channel.line = 0;
end;

invariant "unused-channel-fields"
  blank_if_free(direct_request) & blank_if_free(direct_response)
  & blank_if_free(coherence_request) & blank_if_free(coherence_response)
  & blank_if_free(cleanup_request) & blank_if_free(cleanup_ack)
  & (memory_is_free(memory_request) -> memory_request.line = 0)
  & (memory_is_free(memory_response) -> memory_response.line = 0);

invariant "unused-core-fields"
  forall core: Core do
    (processor[core].state = IDLE -> processor[core].address = 0)
    & (local_is_free(local_request[core]) -> local_request[core].line = 0)
    & (local_is_free(local_response[core]) -> local_response[core].line = 0)
    & (l1[core].present | l1[core].line = 0)
    & (serves_read(core) | awaits_write(core) | l1[core].saved = 0)
  end;

invariant "unused-bank-fields"
  forall line: Line do
    (bank_serves_read(line) | bank_serves_write(line) | bank[line].state = LIST_CLEANUP
      | bank[line].source = 0)
    & (bank[line].state = UPDATE_WAIT_CLEANUP | bank[line].cleaner = 0)
    & forall entry: Entry do bank[line].list[entry].used | bank[line].list[entry].core = 0 end
  end;
