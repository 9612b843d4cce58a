-- dhccp-bmc lemmas, version 1
--
-- Lemmas for dhccp.m, to be read after it. Together with its three properties they are preserved
-- by every rule, keep every rule free of errors, and imply that some rule is enabled.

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
  & only(coherence_response, RSP_M_UP, CLNUP)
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
  return l1[core].state = MISS | l1[core].state = MISS_UPDATED | l1[core].state = MISS_TO_RETRY;
end;

function serves_read(core: Core): boolean;
begin
  return awaits_read(core) | l1[core].state = MISS_CLEANUP | l1[core].state = MISS_RETRY
    | l1[core].state = MISS_WAIT | l1[core].state = MISS_RETRY_READ;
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
    one_if(for_core(coherence_response, CLNUP, core)) + one_if(cleans_up(line, core))
    + one_if(for_core(cleanup_ack, CLACK, core))
    <= one_if(awaits_clack(core))
  end end;

invariant "cleanup-in-one-bank"
  forall core: Core do forall line: Line do forall other: Line do
    (cleans_up(line, core) & cleans_up(other, core)) -> line = other
  end end end;

invariant "cleanup-not-lost"
  forall core: Core do
    awaits_clack(core) ->
      for_core(coherence_response, CLNUP, core) | for_core(cleanup_ack, CLACK, core)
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
    (bank[line].state = UPDATE_SEND | bank[line].state = UPDATE_SEND_CLEANUP)
    -> bank[line].pending <= bank[line].scan
  end;

invariant "nothing-else-pending"
  forall line: Line do
    updating(line) | invalidating(line) | bank[line].pending = 0
  end;

----------------------------------------------------------------------------------------------------
-- Cursors: in range, 0 where unused, and never past the entry they look for

function scans_list(line: Line): boolean;
begin
  return bank[line].state = LIST_READ | bank[line].state = LIST_CLEANUP
    | bank[line].state = UPDATE_SEND | bank[line].state = UPDATE_SEND_CLEANUP
    | bank[line].state = UPDATE_WAIT_CLEANUP | bank[line].state = COUNTER_INIT;
end;

invariant "cursor-range"
  forall line: Line do
    (scans_list(line) -> bank[line].scan <= CACHE_TH)
    & (bank[line].state = INVALIDATE_SEND -> bank[line].scan <= NB_PROC)
    & (scans_list(line) | bank[line].state = INVALIDATE_SEND | bank[line].scan = 0)
    & (bank[line].state = UPDATE_SEND_CLEANUP | bank[line].cleanup_scan = 0)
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
    & ((bank[line].state = UPDATE_SEND_CLEANUP & entry < bank[line].cleanup_scan)
      -> !lists(line, entry, bank[line].cleaner))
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
        | (l1[core].state = MISS & carries(direct_response, RSP_RD, core, line))))
    -> carries(coherence_request, B_INV, core, line)
  end end;

----------------------------------------------------------------------------------------------------
-- Late update: an L1 that cannot take M_UP yet is about to get its RSP_RD

invariant "late-update"
  forall core: Core do
    (for_core(coherence_request, M_UP, core)
      & (l1[core].state = MISS_UPDATED | l1[core].state = MISS_TO_RETRY))
    -> for_core(direct_response, RSP_RD, core)
  end;
