-- dhccp-bmc lemmas, version 1
--
-- Lemmas for tsar.m, to be read after it. With `copy-counter`, `sharer-list` and `inclusion` they are
-- inductive, and exclude errors and deadlock. The last part speaks only of the repaired protocol.

----------------------------------------------------------------------------------------------------
-- Typing: each place holds only its own kinds, for lines of its own bank

function is_read(kind: Kind): boolean;
begin
  return kind = RD | kind = LL;
end;

function is_write(kind: Kind): boolean;
begin
  return kind = WR | kind = SC | kind = CAS;
end;

-- NONE for what is neither a request nor an answer.
function request_of(kind: Kind): Kind;
begin
  switch kind
    case RD, RSP_RD: return RD;
    case WR, RSP_WR: return WR;
    case LL, RSP_LL: return LL;
    case SC, RSP_SC, SC_FAILED: return SC;
    case CAS, RSP_CAS, CAS_FAILED: return CAS;
    else return NONE;
  end;
end;

function is_answer(kind: Kind): boolean;
begin
  return request_of(kind) != NONE & !is_read(kind) & !is_write(kind);
end;

function is_order(kind: Kind): boolean;
begin
  return kind = M_UP | kind = M_INV | kind = B_INV;
end;

function fits(message: Message; b: Bank; is_welcome: boolean): boolean;
begin
  return message.kind = NONE | (is_welcome & (message.kind = RSP_M_UP | home(message.line) = b));
end;

function has_no_gap(var queue: Queue): boolean;
begin
  return forall place: Place do
    place > 0 & queue[place].kind != NONE -> queue[place - 1].kind != NONE
  end;
end;

invariant "queues"
  forall core: Core do forall b: Bank do
    has_no_gap(cmd[core][b]) & has_no_gap(rsp[core][b]) & has_no_gap(m2p[core][b])
    & has_no_gap(p2m[core][b]) & has_no_gap(clack[core][b])
    & forall p: Place do
      fits(cmd[core][b][p], b, is_read(cmd[core][b][p].kind) | is_write(cmd[core][b][p].kind))
      & fits(rsp[core][b][p], b, is_answer(rsp[core][b][p].kind))
      & fits(m2p[core][b][p], b, is_order(m2p[core][b][p].kind))
      & fits(p2m[core][b][p], b, p2m[core][b][p].kind = CLNUP | p2m[core][b][p].kind = RSP_M_UP)
      & fits(clack[core][b][p], b, clack[core][b][p].kind = CLACK)
    end
  end end;

function serves(name: EngineName; kind: Kind): boolean;
begin
  switch name
    case REFILLS: return kind = RSP_GET;
    case ACKS: return kind = RSP_M_UP;
    else return engine_for(kind) = name;
  end;
end;

function engine_fits(b: Bank; name: EngineName): boolean;
begin alias request: bank[b].engine[name].request.message; answer: bank[b].engine[name].answer.message do
  return fits(request, b, serves(name, request.kind))
    & fits(answer, b, is_answer(answer.kind) & (answer.kind = RSP_RD -> name = READS | name = REFILLS));
end; end;

invariant "engines"
  forall b: Bank do forall name: EngineName do engine_fits(b, name) end end;

invariant "jobs"
  forall core: Core do forall b: Bank do forall name: EngineName do
    fits(bank[b].engine[name].job[core], b, is_order(bank[b].engine[name].job[core].kind))
  end end end;

----------------------------------------------------------------------------------------------------
-- Tables: a line is in one of them, and an entry that is not in use is blank

function tables_agree(line: Line): boolean;
begin
  alias l2: bank[home(line)]; entry: l2.directory[line]; trt: l2.trt[line]; ivt: l2.ivt[line];
    fetched: l2.engine[REFILLS].request.message
  do
    return one_if(entry.present) + one_if(trt.get != NO_GET) + one_if(trt.is_putting) <= 1
      & (entry.present | (entry.copies = 0 & !entry.counts_only))
      & (trt.get = GET_ANSWERED) = (fetched.kind = RSP_GET & fetched.line = line)
      & (trt.is_written -> trt.get != NO_GET)
      & (trt.reader.message.kind != NONE ->
        trt.get != NO_GET & is_read(trt.reader.message.kind) & trt.reader.message.line = line)
      & (ivt.writer.message.kind != NONE ->
        ivt.due > 0 & is_write(ivt.writer.message.kind) & ivt.writer.message.line = line);
  end;
end;

invariant "tables"
  forall line: Line do tables_agree(line) end;

invariant "update-table"
  forall b: Bank do forall ticket: Ticket do
    fits(bank[b].upt[ticket].writer.message, b, is_write(bank[b].upt[ticket].writer.message.kind))
    & (bank[b].upt[ticket].due > 0) = (bank[b].upt[ticket].writer.message.kind != NONE)
  end end;

----------------------------------------------------------------------------------------------------
-- L1 caches

invariant "miss"
  forall core: Core do
    (l1[core].miss = NO_MISS ? !l1[core].spoiled
      : l1[core].way[l1[core].missing].state = EMPTY
        & (l1[core].access.operation = LOAD | l1[core].access.operation = IDLE)
        & (l1[core].miss = TO_ASK | !buffers(core, l1[core].missing)))
    & (l1[core].victim_pending -> exists line: Line do l1[core].way[line].state = ZOMBIE end)
  end;

----------------------------------------------------------------------------------------------------
-- Flows: whatever is awaited is in exactly one place

function stands_for(packet: Packet; request: Kind; core: Core; line: Line): 0..1;
begin
  return one_if(request_of(packet.message.kind) = request & packet.core = core
    & packet.message.line = line);
end;

function under_way(request: Kind; core: Core; line: Line): 0..2 * QUEUE_LENGTH + UPT_SIZE + 9;
var n: 0..2 * QUEUE_LENGTH + UPT_SIZE + 9;
begin alias b: home(line); l2: bank[b] do
  n := queued(cmd[core][b], request, line)
    + stands_for(l2.engine[engine_for(request)].request, request, core, line)
    + stands_for(l2.trt[line].reader, request, core, line)
    + stands_for(l2.ivt[line].writer, request, core, line);
  for ticket: Ticket do n := n + stands_for(l2.upt[ticket].writer, request, core, line); end;
  for name: EngineName do n := n + stands_for(l2.engine[name].answer, request, core, line); end;
  for p: Place do
    n := n + one_if(request_of(rsp[core][b][p].kind) = request & rsp[core][b][p].line = line);
  end;
  return n;
end; end;

invariant "read-flow"
  forall core: Core do forall line: Line do
    under_way(RD, core, line) = one_if(l1[core].miss = ASKED & l1[core].missing = line)
  end end;

invariant "write-flow"
  forall core: Core do forall line: Line do
    under_way(WR, core, line) = l1[core].buffer[line].sent
  end end;

invariant "atomic-flow"
  forall core: Core do forall line: Line do
    under_way(LL, core, line) = one_if(waits(core, LOAD_LINKED, line))
    & under_way(SC, core, line) = one_if(waits(core, STORE_CONDITIONAL, line))
    & under_way(CAS, core, line) = one_if(waits(core, COMPARE_AND_SWAP, line))
  end end;

invariant "cleanup-flow"
  forall core: Core do forall line: Line do
    queued(p2m[core][home(line)], CLNUP, line)
    + one_if(carries(bank[home(line)].engine[CLEANUPS].request, CLNUP, core, line))
    + queued(clack[core][home(line)], CLACK, line)
    = one_if(l1[core].way[line].state = ZOMBIE)
  end end;

function bears(message: Message; kind: Kind; ticket: Ticket): 0..1;
begin
  return one_if(message.kind = kind & message.ticket = ticket);
end;

-- Copies of the update, and answers to it, between the bank and one core.
function update_steps(core: Core; b: Bank; ticket: Ticket): 0..2 * QUEUE_LENGTH + 7;
var n: 0..2 * QUEUE_LENGTH + 7;
begin alias receipt: bank[b].engine[ACKS].request do
  n := receipt.core = core ? bears(receipt.message, RSP_M_UP, ticket) : 0;
  for name: EngineName do n := n + bears(bank[b].engine[name].job[core], M_UP, ticket); end;
  for p: Place do
    n := n + bears(m2p[core][b][p], M_UP, ticket) + bears(p2m[core][b][p], RSP_M_UP, ticket);
  end;
  return n;
end; end;

function debtors(b: Bank; ticket: Ticket): Count;
var n: Count;
begin
  n := 0;
  for core: Core do
    if update_steps(core, b, ticket) > 0 then n := n + 1; end;
  end;
  return n;
end;

invariant "update-flow"
  forall b: Bank do forall ticket: Ticket do
    debtors(b, ticket) = bank[b].upt[ticket].due
    & forall core: Core do
      update_steps(core, b, ticket) <= one_if(bank[b].upt[ticket].due > 0)
    end
  end end;

invariant "invalidation-reaches-holders"
  forall core: Core do forall line: Line do
    is_invalidating(line)
      & (l1[core].way[line].state = VALID | (is_being_sent(core, line) & !l1[core].spoiled))
    -> is_told(core, M_INV, line) | is_told(core, B_INV, line)
  end end;

----------------------------------------------------------------------------------------------------
-- The bank's data, and its reservations

function matches_memory(line: Line): boolean;
begin alias l2: bank[home(line)]; entry: l2.directory[line] do
  return (entry.present & !entry.dirty -> entry.value = memory.value[line])
    & (l2.trt[line].get = GET_ANSWERED -> l2.engine[REFILLS].request.message.value = memory.value[line]);
end; end;

invariant "clean-lines"
  forall line: Line do matches_memory(line) end;

invariant "reservations"
  forall core: Core do forall line: Line do
    bank[home(line)].reserved[line][core] = (history.since_ll[line][core] = UNTOUCHED)
  end end;

----------------------------------------------------------------------------------------------------
-- With the repairs: one write to a line at a time, which reaches every copy

function is_repaired(): boolean;
begin
  return DROP_ON_CONFLICT & AWAIT_IVT & AWAIT_UPT;
end;

function is_broadcasting(line: Line): boolean;
begin
  return bank[home(line)].ivt[line].writer.message.kind != NONE;
end;

function updates(ticket: Ticket; line: Line): boolean;
begin
  return bank[home(line)].upt[ticket].due > 0 & bank[home(line)].upt[ticket].writer.message.line = line;
end;

invariant "one-write-at-a-time"
  is_repaired() -> forall line: Line do
    (history.has_fallen[line] | history.answered[line] <= history.latest[line])
    & (is_broadcasting(line) ->
      !is_updating(line) & bank[home(line)].ivt[line].writer.message.value = history.latest[line])
    & forall ticket: Ticket do
      updates(ticket, line) ->
        bank[home(line)].upt[ticket].writer.message.value = history.latest[line]
        & forall other: Ticket do updates(other, line) -> other = ticket end
    end
  end;

function is_current(update: Message): boolean;
begin
  return update.kind = M_UP ->
    updates(update.ticket, update.line) & update.value = history.latest[update.line];
end;

invariant "updates-are-current"
  is_repaired() -> forall core: Core do forall b: Bank do
    forall p: Place do is_current(m2p[core][b][p]) end
    & forall name: EngineName do is_current(bank[b].engine[name].job[core]) end
  end end;

-- The value is the latest, or will be replaced before the latest write is answered.
function will_do(core: Core; line: Line; value: Value): boolean;
begin
  return (value = history.latest[line] | is_told(core, M_UP, line) | is_broadcasting(line))
    & (history.has_fallen[line] | value >= history.answered[line]);
end;

function brings_no_stale_data(message: Message; core: Core): boolean;
begin
  return message.kind = RSP_RD -> will_do(core, message.line, message.value);
end;

invariant "fills-are-current"
  is_repaired() -> forall core: Core do
    !l1[core].spoiled ->
      (l1[core].miss = FILLED -> will_do(core, l1[core].missing, l1[core].fill))
      & forall b: Bank do
        forall p: Place do brings_no_stale_data(rsp[core][b][p], core) end
        & forall name: EngineName do
          bank[b].engine[name].answer.core = core
          -> brings_no_stale_data(bank[b].engine[name].answer.message, core)
        end
      end
  end;

function copy_is_current(core: Core; line: Line): boolean;
begin
  alias copy: l1[core].way[line]; slot: l1[core].buffer[line]; b: home(line);
    write: bank[b].engine[WRITES].request
  do
    if copy.state != VALID then return true; end;
    if !buffers(core, line) then return will_do(core, line, copy.value); end;
    return slot.is_open | waits(core, STORE, line)
      | (copy.value = slot.sent_value
        & (queued(cmd[core][b], WR, line) > 0 | carries(write, WR, core, line)
          | will_do(core, line, copy.value)));
  end;
end;

invariant "copies-are-current"
  is_repaired() -> forall core: Core do forall line: Line do copy_is_current(core, line) end end;

-- Unless a younger WR for the line is queued from `behind` on.
function has_the_slot_s_value(message: Message; core: Core; b: Bank; behind: 0..QUEUE_LENGTH): boolean;
begin
  return message.kind != WR | message.value = l1[core].buffer[message.line].sent_value
    | exists p: Place do
      p >= behind & cmd[core][b][p].kind = WR & cmd[core][b][p].line = message.line
    end;
end;

invariant "writes-carry-their-slots"
  forall core: Core do forall b: Bank do
    forall p: Place do has_the_slot_s_value(cmd[core][b][p], core, b, p + 1) end
    & (bank[b].engine[WRITES].request.core = core
      -> has_the_slot_s_value(bank[b].engine[WRITES].request.message, core, b, 0))
  end end;
