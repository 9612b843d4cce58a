-- DHCCP as TSAR's reference simulator runs it (revision 1011, August 2015), races included.
--
-- L1 caches write through a buffer. A bank lists the sharers of a line, or only counts them, and
-- meets a write with updates or with a broadcast invalidation. It never waits for their answers: it
-- notes the transaction in a table, and goes on.
--
-- A line is one word. A cache or table is indexed by line, with a limit on the entries in use.
-- docs/tsar.md says what is left out, and what is known of the hardware.
--
-- dhccp-bmc components: l1, bank, memory
-- dhccp-bmc channels: cmd, rsp, m2p, p2m, clack

type
  Program: enum {
    ANY,  -- each processor does what it likes
    STORE_BUFFERING, MESSAGE_PASSING, LOAD_BUFFERING, WRC, IRIW,
    LL_SC_LOCK, CAS_LOCK, INCREMENT,
    RACE_1, RACE_3, RACE_4, RACE_5, RACE_6
  };

const
  NB_PROC: 2;
  NB_BANK: 1;
  NB_LINE: 2;
  NB_VALUE: 2;      -- 1 leaves out the data
  L1_WAYS: 1;
  BANK_WAYS: 1;     -- NB_LINE leaves out eviction
  CACHE_TH: 3;      -- sharers that a bank lists
  BUFFER_SLOTS: 1;
  QUEUE_LENGTH: 1;
  TRT_SIZE: 2;      -- memory transactions
  UPT_SIZE: 2;      -- updates
  IVT_SIZE: 1;      -- invalidations

  HEAP_MAY_FILL: true;  -- so that any second sharer may bring counter mode
  POSTED_STORES: true;  -- otherwise a processor waits for each RSP_WR
  ATOMICS: true;
  SHARED_LINKS: false;  -- a message blocks its network, at its bank, for all other cores
  PROGRAM: ANY;
  FENCED: true;         -- otherwise the program's `sync` does nothing

  -- An assumption, without which the protocol can deadlock: an RSP_RD that waits for a way of its
  -- L1 holds up no other answer.
  RSP_NEVER_BACKS_UP: true;

  -- Our proposals. TSAR has none of them.
  REPAIRED: false;
  DROP_ON_CONFLICT: REPAIRED;  -- an L1 gives up a copy rather than let M_UP overwrite its own store
  AWAIT_IVT: REPAIRED;         -- a write waits while its line is being invalidated
  AWAIT_UPT: REPAIRED;         -- a write waits while its line is being updated

type
  Core: 0..NB_PROC - 1;
  Bank: 0..NB_BANK - 1;
  Line: 0..NB_LINE - 1;
  Value: 0..NB_VALUE - 1;
  Ticket: 0..UPT_SIZE - 1;
  Place: 0..QUEUE_LENGTH - 1;
  Count: 0..NB_PROC;

  Kind: enum {
    NONE,
    RD, WR, LL, SC, CAS,                                             -- on CMD
    RSP_RD, RSP_WR, RSP_LL, RSP_SC, RSP_CAS, SC_FAILED, CAS_FAILED,  -- on RSP
    M_UP, M_INV, B_INV,                                              -- on M2P
    CLNUP, RSP_M_UP,                                                 -- on P2M
    CLACK,
    RSP_GET                                                          -- from memory
  };
  Message: record
    kind: Kind;
    line: Line;
    value: Value;
    old: Value;      -- what a CAS expects
    ticket: Ticket;  -- the UPT entry of an update
  end;
  Queue: array [Place] of Message;
  Network: array [Core] of array [Bank] of Queue;

  -- A message inside a bank, with the core that sent it or is to get it.
  Packet: record
    message: Message;
    core: Core;
  end;

  Operation: enum { IDLE, LOAD, STORE, SYNC, LOAD_LINKED, STORE_CONDITIONAL, COMPARE_AND_SWAP };
  Instruction: record
    operation: Operation;
    line: Line;
    value: Value;
  end;

  L1: record
    access: Instruction;  -- what the processor waits for
    miss: enum { NO_MISS, TO_ASK, ASKED, FILLED };
    missing: Line;
    fill: Value;
    spoiled: boolean;
    victim_pending: boolean;
    way: array [Line] of record
      state: enum { EMPTY, VALID, ZOMBIE };
      value: Value;
    end;
    buffer: array [Line] of record
      is_open: boolean;  -- a slot that further stores merge into
      open_value: Value;
      sent: 0..2;        -- slots that wait for RSP_WR
      sent_value: Value;
    end;
    is_linked: boolean;
    link: Line;
    counter: 0..4;    -- of the program
    register: Value;  -- likewise
  end;

  Entry: record
    present: boolean;
    dirty: boolean;
    counts_only: boolean;
    copies: Count;
    listed: array [Core] of boolean;
    value: Value;
  end;

  MemoryTransaction: record
    get: enum { NO_GET, GET_SENT, GET_ANSWERED };
    reader: Packet;  -- the RD or LL that waits, if any
    is_written: boolean;
    written: Value;
    is_putting: boolean;
    put_value: Value;
  end;

  -- An update or an invalidation.
  Transaction: record
    due: Count;
    writer: Packet;  -- the request to answer at the end, if any
  end;

  EngineName: enum { READS, WRITES, SWAPS, REFILLS, CLEANUPS, ACKS };
  Engine: record
    request: Packet;
    answer: Packet;                  -- waits for RSP
    job: array [Core] of Message;    -- waits for M2P
  end;

  L2: record
    directory: array [Line] of Entry;
    trt: array [Line] of MemoryTransaction;
    upt: array [Ticket] of Transaction;
    ivt: array [Line] of Transaction;
    reserved: array [Line] of array [Core] of boolean;  -- the core's key is the live one
    engine: array [EngineName] of Engine;
  end;

var
  l1: array [Core] of L1;
  bank: array [Bank] of L2;
  memory: record value: array [Line] of Value; end;
  cmd, rsp, m2p, p2m, clack: Network;

  -- Only the properties read this.
  history: record
    latest: array [Line] of Value;      -- the last write, in the bank's order
    answered: array [Line] of Value;    -- the highest value whose write has been answered
    has_fallen: array [Line] of boolean;  -- a write has been lower than the one before it
    since_ll: array [Line] of array [Core] of enum { WRITTEN, UNTOUCHED, FORGOTTEN };
    sc_ignored_a_write: boolean;
    sc_failed_for_nothing: boolean;
    cas_ignored_a_write: boolean;
  end;

startstate "reset"
begin
  assert NB_PROC >= (PROGRAM = IRIW ? 4 : (PROGRAM = WRC | PROGRAM = RACE_4 ? 3 : (PROGRAM = ANY ? 1 : 2)))
    "the program has its cores";
  clear l1; clear bank; clear memory; clear history;
  clear cmd; clear rsp; clear m2p; clear p2m; clear clack;
end;

function one_if(condition: boolean): 0..1;
begin
  return condition ? 1 : 0;
end;

function home(line: Line): Bank;
begin
  return line % NB_BANK;
end;

----------------------------------------------------------------------------------------------------
-- Networks: lossless, and in order between one core and one bank. Nothing else is ordered.

function compose(kind: Kind; line: Line; value: Value): Message;
var message: Message;
begin
  clear message;
  message.kind := kind;
  message.line := line;
  message.value := value;
  return message;
end;

function has_room(var network: Network; core: Core; b: Bank): boolean;
begin
  return network[core][b][QUEUE_LENGTH - 1].kind = NONE
    & (!SHARED_LINKS | forall other: Core do other = core | network[other][b][0].kind = NONE end);
end;

procedure send(var queue: Queue; message: Message);
begin
  for place: Place do
    if queue[place].kind = NONE then
      queue[place] := message;
      return;
    end;
  end;
  error "a full queue is sent to";
end;

procedure pop(var queue: Queue);
begin
  for place: Place do
    if place < QUEUE_LENGTH - 1 then queue[place] := queue[place + 1]; else clear queue[place]; end;
  end;
end;

----------------------------------------------------------------------------------------------------
-- Programs. A load names the value that the outcome needs, and spins until it sees it.

function instruction(operation: Operation; line: 0..2; value: 0..NB_VALUE): Instruction;
var made: Instruction;
begin
  made.operation := operation;
  made.line := line;
  made.value := value;
  return made;
end;

function step_of(core: Core; first, second, third, fourth: Instruction): Instruction;
begin
  switch l1[core].counter
    case 0: return first;
    case 1: return second;
    case 2: return third;
    case 3: return fourth;
    else return instruction(IDLE, 0, 0);
  end;
end;

function next_instruction(core: Core): Instruction;
const X: 0; Y: 1; Z: 2;
var stop, sync: Instruction; own, other: 0..1;
begin
  stop := instruction(IDLE, 0, 0);
  sync := instruction(SYNC, 0, 0);
  own := core % 2;
  other := 1 - own;
  switch PROGRAM
    case STORE_BUFFERING:
      return step_of(core, instruction(STORE, own, 1), sync, instruction(LOAD, other, 0), stop);
    case MESSAGE_PASSING:
      if core = 0 then
        return step_of(core, instruction(STORE, X, 1), sync, instruction(STORE, Y, 1), stop);
      end;
      return step_of(core, instruction(LOAD, Y, 1), instruction(LOAD, X, 0), stop, stop);
    case LOAD_BUFFERING:
      return step_of(core, instruction(LOAD, own, 1), instruction(STORE, other, 1), stop, stop);
    case WRC:
      switch core
        case 0: return step_of(core, instruction(STORE, X, 1), stop, stop, stop);
        case 1: return step_of(core, instruction(LOAD, X, 1), sync, instruction(STORE, Y, 1), stop);
        else return step_of(core, instruction(LOAD, Y, 1), sync, instruction(LOAD, X, 0), stop);
      end;
    case IRIW:
      if core < 2 then return step_of(core, instruction(STORE, own, 1), stop, stop, stop); end;
      return step_of(core, instruction(LOAD, own, 1), sync, instruction(LOAD, other, 0), stop);
    case LL_SC_LOCK:
      return step_of(core, instruction(LOAD_LINKED, X, 0), instruction(STORE_CONDITIONAL, X, 1),
        sync, instruction(STORE, X, 0));
    case CAS_LOCK:
      return step_of(core, sync, instruction(COMPARE_AND_SWAP, X, 1), sync, instruction(STORE, X, 0));
    case INCREMENT:
      return step_of(core, instruction(LOAD_LINKED, X, 0),
        instruction(STORE_CONDITIONAL, X, (l1[core].register + 1) % NB_VALUE), stop, stop);
    case RACE_1:
      if core = 0 then return step_of(core, instruction(STORE, X, 1), stop, stop, stop); end;
      return step_of(core, instruction(LOAD, X, 0), instruction(STORE, X, 0), stop, stop);
    case RACE_3:
      if core = 0 then return step_of(core, instruction(STORE, X, 1), stop, stop, stop); end;
      return step_of(core, instruction(LOAD, X, 0), instruction(LOAD, Y, 0),
        instruction(STORE, X, 0), instruction(LOAD, X, 0));
    case RACE_4:
      switch core
        case 0: return step_of(core, instruction(STORE, X, 0), stop, stop, stop);
        case 1: return step_of(core, instruction(COMPARE_AND_SWAP, X, 1), stop, stop, stop);
        else return step_of(core, instruction(LOAD, X, 0), stop, stop, stop);
      end;
    case RACE_5:
      if core = 0 then
        return step_of(core, instruction(LOAD, Z, 0), instruction(LOAD, X, 0),
          instruction(STORE, Z, 0), instruction(LOAD, Y, 0));
      end;
      return step_of(core, instruction(LOAD, Z, 0), instruction(LOAD, X, 0),
        instruction(STORE, X, 0), sync);
    case RACE_6:
      if core = 0 then return step_of(core, instruction(STORE, X, 1), stop, stop, stop); end;
      return step_of(core, instruction(LOAD_LINKED, X, 1), instruction(LOAD, X, 0), stop, stop);
    else return stop;
  end;
end;

function is_litmus_test(): boolean;
begin
  return PROGRAM = STORE_BUFFERING | PROGRAM = MESSAGE_PASSING | PROGRAM = LOAD_BUFFERING
    | PROGRAM = WRC | PROGRAM = IRIW | PROGRAM = RACE_6;
end;

function is_lock(): boolean;
begin
  return PROGRAM = LL_SC_LOCK | PROGRAM = CAS_LOCK;
end;

function wants(core: Core; operation: Operation; line: Line): boolean;
var next: Instruction;
begin
  if PROGRAM = ANY then return true; end;
  next := next_instruction(core);
  return next.operation = operation & next.line = line;
end;

function wants_value(core: Core; value: Value): boolean;
var next: Instruction;
begin
  if PROGRAM = ANY then return true; end;
  next := next_instruction(core);
  return next.value = value;
end;

-- A program starts again after a failure, and some do at their end.
procedure retire(core: Core; has_succeeded: boolean);
begin
  if PROGRAM = ANY then return; end;
  if has_succeeded & !((is_lock() | PROGRAM = RACE_5) & l1[core].counter = 3) then
    l1[core].counter := l1[core].counter + 1;
  else
    l1[core].counter := 0;
  end;
end;

----------------------------------------------------------------------------------------------------
-- L1 caches

function has_free_way(core: Core): boolean;
var used: 0..NB_LINE;
begin
  used := 0;
  for line: Line do
    if l1[core].way[line].state != EMPTY then used := used + 1; end;
  end;
  return used < L1_WAYS;
end;

function used_slots(core: Core): 0..3 * NB_LINE;
var used: 0..3 * NB_LINE;
begin
  used := 0;
  for line: Line do
    used := used + one_if(l1[core].buffer[line].is_open) + l1[core].buffer[line].sent;
  end;
  return used;
end;

function has_slot_for(core: Core; line: Line): boolean;
begin
  return l1[core].buffer[line].is_open | used_slots(core) < BUFFER_SLOTS;
end;

function waits(core: Core; operation: Operation; line: Line): boolean;
begin
  return l1[core].access.operation = operation & l1[core].access.line = line;
end;

function buffers(core: Core; line: Line): boolean;
begin
  return l1[core].buffer[line].is_open | l1[core].buffer[line].sent > 0 | waits(core, STORE, line);
end;

function misses(core: Core; line: Line): boolean;
begin
  return l1[core].miss != NO_MISS & l1[core].missing = line;
end;

function is_ready(core: Core): boolean;
begin
  return l1[core].access.operation = IDLE & l1[core].miss = NO_MISS
    & (POSTED_STORES | used_slots(core) = 0);
end;

function issues(core: Core; operation: Operation; line: Line): boolean;
begin
  return is_ready(core) & wants(core, operation, line);
end;

-- A load is replayed after its miss, and may miss again.
function loads(core: Core; line: Line): boolean;
begin
  return issues(core, LOAD, line) | (waits(core, LOAD, line) & l1[core].miss = NO_MISS);
end;

function may_ask(core: Core; line: Line): boolean;
begin
  return !buffers(core, line) & has_room(cmd, core, home(line));
end;

function conflicts(core: Core; line: Line): boolean;
begin
  return DROP_ON_CONFLICT & l1[core].way[line].state = VALID & buffers(core, line);
end;

function takes_coherence(core: Core; b: Bank): boolean;
begin
  return has_room(p2m, core, b);
end;

procedure await(core: Core; operation: Operation; line: Line; value: Value);
begin
  l1[core].access.operation := operation;
  l1[core].access.line := line;
  l1[core].access.value := value;
end;

procedure post(core: Core; line: Line; value: Value);
begin
  l1[core].buffer[line].is_open := true;
  l1[core].buffer[line].open_value := value;
end;

procedure unlink(core: Core; line: Line);
begin
  if l1[core].link = line then
    l1[core].is_linked := false;
    l1[core].link := 0;
  end;
end;

procedure give_up(core: Core; line: Line);
begin
  l1[core].way[line].state := ZOMBIE;
  l1[core].way[line].value := 0;
  send(p2m[core][home(line)], compose(CLNUP, line, 0));
end;

procedure end_miss(var cache: L1);
begin
  cache.miss := NO_MISS;
  cache.missing := 0;
  cache.fill := 0;
  cache.spoiled := false;
end;

ruleset core: Core do alias cache: l1[core] do
  ruleset line: Line do
    rule "load hits"
      loads(core, line) & cache.way[line].state = VALID & wants_value(core, cache.way[line].value)
    ==> begin
      clear cache.access;
      retire(core, true);
    end;

    -- It stalls on a ZOMBIE, so RD cannot overtake the line's CLNUP.
    rule "load misses"
      loads(core, line) & cache.way[line].state = EMPTY
    ==> begin
      await(core, LOAD, line, 0);
      cache.miss := TO_ASK;
      cache.missing := line;
    end;

    rule "L1 warms up before its program"
      is_litmus_test() & cache.counter = 0 & is_ready(core) & cache.way[line].state = EMPTY
      & has_free_way(core)
    ==> begin
      cache.miss := TO_ASK;
      cache.missing := line;
    end;

    rule "L1 evicts"
      cache.miss != NO_MISS & !has_free_way(core) & !cache.victim_pending
      & cache.way[line].state = VALID & has_room(p2m, core, home(line))
    ==> begin
      give_up(core, line);
      cache.victim_pending := true;
    end;

    rule "L1 sends WR"
      cache.buffer[line].is_open & cache.buffer[line].sent = 0 & has_room(cmd, core, home(line))
    ==> begin alias slot: cache.buffer[line] do
      send(cmd[core][home(line)], compose(WR, line, slot.open_value));
      slot.sent := slot.sent + 1;
      slot.sent_value := slot.open_value;
      slot.is_open := false;
      slot.open_value := 0;
    end; end;

    rule "L1 sends LL"
      ATOMICS & issues(core, LOAD_LINKED, line) & may_ask(core, line)
    ==> begin
      await(core, LOAD_LINKED, line, 0);
      cache.is_linked := true;
      cache.link := line;
      send(cmd[core][home(line)], compose(LL, line, 0));
    end;

    ruleset value: Value do
      rule "store"
        issues(core, STORE, line) & wants_value(core, value)
      ==> begin
        if cache.way[line].state = VALID then cache.way[line].value := value; end;
        if has_slot_for(core, line) then
          post(core, line, value);
        else
          await(core, STORE, line, value);
        end;
        unlink(core, line);
        retire(core, true);
      end;

      -- With no link it fails, and changes nothing. Neither SC nor CAS writes the L1's own copy.
      rule "L1 sends SC"
        ATOMICS & issues(core, STORE_CONDITIONAL, line) & wants_value(core, value)
        & cache.is_linked & cache.link = line & may_ask(core, line)
      ==> begin
        await(core, STORE_CONDITIONAL, line, 0);
        send(cmd[core][home(line)], compose(SC, line, value));
      end;

      ruleset old: Value do
        rule "L1 sends CAS"
          ATOMICS & issues(core, COMPARE_AND_SWAP, line) & wants_value(core, value)
          & (PROGRAM = ANY | old = 0) & may_ask(core, line)
        ==> var swap: Message; begin
          await(core, COMPARE_AND_SWAP, line, 0);
          unlink(core, line);
          swap := compose(CAS, line, value);
          swap.old := old;
          send(cmd[core][home(line)], swap);
        end;
      end;
    end;
  end;

  rule "store finds a slot"
    cache.access.operation = STORE & has_slot_for(core, cache.access.line)
  ==> begin
    post(core, cache.access.line, cache.access.value);
    clear cache.access;
  end;

  rule "sync begins"
    issues(core, SYNC, 0)
  ==> begin
    if FENCED & used_slots(core) > 0 then await(core, SYNC, 0, 0); end;
    retire(core, true);
  end;

  rule "sync ends"
    cache.access.operation = SYNC & used_slots(core) = 0
  ==> begin
    clear cache.access;
  end;

  rule "L1 sends RD"
    cache.miss = TO_ASK & may_ask(core, cache.missing)
  ==> begin
    send(cmd[core][home(cache.missing)], compose(RD, cache.missing, 0));
    cache.miss := ASKED;
  end;

  rule "L1 keeps the line"
    cache.miss = FILLED & has_free_way(core) & !cache.spoiled
  ==> begin
    cache.way[cache.missing].state := VALID;
    cache.way[cache.missing].value := cache.fill;
    end_miss(cache);
  end;

  -- The bank has counted the copy, so it must be told.
  rule "L1 gives back a spoiled line"
    cache.miss = FILLED & has_free_way(core) & cache.spoiled
    & has_room(p2m, core, home(cache.missing))
  ==> begin
    give_up(core, cache.missing);
    end_miss(cache);
  end;

  ruleset b: Bank do
    alias answer: rsp[core][b][0] do
      rule "L1 takes RSP_RD"
        answer.kind = RSP_RD & (RSP_NEVER_BACKS_UP | has_free_way(core) | cache.victim_pending)
      ==> begin
        assert cache.miss = ASKED & cache.missing = answer.line "RSP_RD is expected";
        cache.miss := FILLED;
        cache.fill := answer.value;
        pop(rsp[core][b]);
      end;

      rule "L1 takes RSP_WR"
        answer.kind = RSP_WR
      ==> begin alias slot: cache.buffer[answer.line] do
        assert slot.sent > 0 "RSP_WR is expected";
        slot.sent := slot.sent - 1;
        if slot.sent = 0 then slot.sent_value := 0; end;
        pop(rsp[core][b]);
      end; end;

      rule "L1 takes RSP_LL"
        answer.kind = RSP_LL
      ==> begin
        assert waits(core, LOAD_LINKED, answer.line) "RSP_LL is expected";
        if PROGRAM = INCREMENT then cache.register := answer.value; end;
        retire(core, PROGRAM = INCREMENT | wants_value(core, answer.value));
        clear cache.access;
        pop(rsp[core][b]);
      end;

      rule "L1 learns the outcome"
        answer.kind = RSP_SC | answer.kind = SC_FAILED | answer.kind = RSP_CAS | answer.kind = CAS_FAILED
      ==> begin
        retire(core, answer.kind = RSP_SC | answer.kind = RSP_CAS);
        clear cache.access;
        pop(rsp[core][b]);
      end;
    end;

    rule "L1 takes CLACK"
      clack[core][b][0].kind = CLACK
    ==> begin
      assert cache.way[clack[core][b][0].line].state = ZOMBIE "CLACK is expected";
      cache.way[clack[core][b][0].line].state := EMPTY;
      cache.victim_pending := false;
      pop(clack[core][b]);
    end;

    alias order: m2p[core][b][0] do
      rule "L1 takes M_UP"
        order.kind = M_UP & takes_coherence(core, b) & !conflicts(core, order.line)
      ==> var receipt: Message; begin
        if misses(core, order.line) then cache.spoiled := true; end;
        if cache.way[order.line].state = VALID then cache.way[order.line].value := order.value; end;
        receipt := compose(RSP_M_UP, 0, 0);
        receipt.ticket := order.ticket;
        send(p2m[core][b], receipt);
        pop(m2p[core][b]);
      end;

      rule "L1 drops a copy that M_UP would overwrite"
        order.kind = M_UP & takes_coherence(core, b) & conflicts(core, order.line)
      ==> begin
        give_up(core, order.line);
      end;

      -- The answer is an ordinary CLNUP, so a late invalidation is only an eviction.
      rule "L1 takes an invalidation"
        (order.kind = M_INV | order.kind = B_INV) & takes_coherence(core, b)
      ==> begin
        if misses(core, order.line) then cache.spoiled := true; end;
        if cache.way[order.line].state = VALID then give_up(core, order.line); end;
        pop(m2p[core][b]);
      end;
    end;
  end;
end; end;

----------------------------------------------------------------------------------------------------
-- Banks: tables

function has_room_for_a_line(b: Bank): boolean;
var used: 0..NB_LINE;
begin
  used := 0;
  for line: Line do
    if home(line) = b & bank[b].directory[line].present then used := used + 1; end;
  end;
  return used < BANK_WAYS;
end;

function trt_has_room(b: Bank): boolean;
var used: 0..2 * NB_LINE;
begin
  used := 0;
  for line: Line do
    if home(line) = b & bank[b].trt[line].get != NO_GET then used := used + 1; end;
    if home(line) = b & bank[b].trt[line].is_putting then used := used + 1; end;
  end;
  return used < TRT_SIZE;
end;

function ivt_has_room(b: Bank): boolean;
var used: 0..NB_LINE;
begin
  used := 0;
  for line: Line do
    if home(line) = b & bank[b].ivt[line].due > 0 then used := used + 1; end;
  end;
  return used < IVT_SIZE;
end;

function upt_has_room(b: Bank): boolean;
begin
  return exists ticket: Ticket do bank[b].upt[ticket].due = 0 end;
end;

function free_ticket(b: Bank): Ticket;
begin
  for ticket: Ticket do
    if bank[b].upt[ticket].due = 0 then return ticket; end;
  end;
  error "the UPT is full";
end;

function is_updating(line: Line): boolean;
begin
  return exists ticket: Ticket do
    bank[home(line)].upt[ticket].due > 0 & bank[home(line)].upt[ticket].writer.message.line = line
  end;
end;

function is_invalidating(line: Line): boolean;
begin
  return bank[home(line)].ivt[line].due > 0;
end;

function may_get(b: Bank; line: Line): boolean;
begin
  return !bank[b].directory[line].present & bank[b].trt[line].get = NO_GET
    & !bank[b].trt[line].is_putting & trt_has_room(b);
end;

procedure write_back(b: Bank; line: Line; value: Value);
begin
  bank[b].trt[line].is_putting := true;
  bank[b].trt[line].put_value := value;
end;

procedure end_reservations(b: Bank; line: Line);
begin
  for core: Core do bank[b].reserved[line][core] := false; end;
end;

----------------------------------------------------------------------------------------------------
-- Banks: engines. One that lacks something keeps its request, and blocks those behind it.

function engine_for(kind: Kind): EngineName;
begin
  switch kind
    case RD, LL: return READS;
    case WR, SC: return WRITES;
    case CAS: return SWAPS;
    case CLNUP: return CLEANUPS;
    else return ACKS;
  end;
end;

function answer_to(kind: Kind): Kind;
begin
  switch kind
    case RD: return RSP_RD;
    case LL: return RSP_LL;
    case WR: return RSP_WR;
    case SC: return RSP_SC;
    else return RSP_CAS;
  end;
end;

function may_answer(b: Bank; name: EngineName): boolean;
begin
  return bank[b].engine[name].answer.message.kind = NONE;
end;

function has_no_job(b: Bank; name: EngineName): boolean;
begin
  return forall core: Core do bank[b].engine[name].job[core].kind = NONE end;
end;

function accepts(b: Bank; kind: Kind): boolean;
begin
  return kind != NONE & bank[b].engine[engine_for(kind)].request.message.kind = NONE;
end;

procedure accept(b: Bank; core: Core; var queue: Queue);
begin
  bank[b].engine[engine_for(queue[0].kind)].request.message := queue[0];
  bank[b].engine[engine_for(queue[0].kind)].request.core := core;
  pop(queue);
end;

procedure reply(b: Bank; name: EngineName; request: Packet; kind: Kind; value: Value);
begin
  bank[b].engine[name].answer.message := compose(kind, request.message.line, value);
  bank[b].engine[name].answer.core := request.core;
end;

procedure confirm(b: Bank; name: EngineName; write: Packet);
begin
  reply(b, name, write, answer_to(write.message.kind), 0);
  if write.message.value > history.answered[write.message.line] then
    history.answered[write.message.line] := write.message.value;
  end;
end;

-- Takes the line out of the directory, and tells whoever may have a copy.
procedure remove(b: Bank; name: EngineName; line: Line);
begin alias entry: bank[b].directory[line] do
  if entry.copies > 0 then
    bank[b].ivt[line].due := entry.copies;
    for core: Core do
      if entry.counts_only then
        bank[b].engine[name].job[core] := compose(B_INV, line, 0);
      elsif entry.listed[core] then
        bank[b].engine[name].job[core] := compose(M_INV, line, 0);
      end;
    end;
  end;
  clear entry;
end; end;

ruleset b: Bank do
  ruleset core: Core do
    rule "bank takes a command"
      accepts(b, cmd[core][b][0].kind)
    ==> begin
      accept(b, core, cmd[core][b]);
    end;

    rule "bank takes a coherence answer"
      accepts(b, p2m[core][b][0].kind)
    ==> begin
      accept(b, core, p2m[core][b]);
    end;
  end;

  ruleset name: EngineName do alias engine: bank[b].engine[name] do
    rule "bank sends an answer"
      engine.answer.message.kind != NONE & has_room(rsp, engine.answer.core, b)
    ==> begin
      send(rsp[engine.answer.core][b], engine.answer.message);
      clear engine.answer;
    end;

    ruleset core: Core do
      rule "bank sends a coherence request"
        engine.job[core].kind != NONE & has_room(m2p, core, b)
      ==> begin
        send(m2p[core][b], engine.job[core]);
        clear engine.job[core];
      end;
    end;
  end; end;
end;

----------------------------------------------------------------------------------------------------
-- Banks: reads

procedure reserve(b: Bank; read: Packet);
begin
  if read.message.kind = LL then
    bank[b].reserved[read.message.line][read.core] := true;
    history.since_ll[read.message.line][read.core] := UNTOUCHED;
  end;
end;

-- Counter mode lasts until the line leaves the bank.
procedure add_copy(var entry: Entry; reader: Core; heap_is_full: boolean);
begin
  if entry.copies > 0 & (entry.copies >= CACHE_TH | heap_is_full) then
    entry.counts_only := true;
    clear entry.listed;
  end;
  entry.listed[reader] := !entry.counts_only;
  entry.copies := entry.copies + 1;
end;

ruleset b: Bank do
  alias request: bank[b].engine[READS].request; line: request.message.line do
    ruleset heap_is_full: boolean do
      rule "read hits"
        request.message.kind != NONE & bank[b].directory[line].present & may_answer(b, READS)
        & (HEAP_MAY_FILL | !heap_is_full)
      ==> begin
        if request.message.kind = RD then
          add_copy(bank[b].directory[line], request.core, heap_is_full);
        end;
        reserve(b, request);
        reply(b, READS, request, answer_to(request.message.kind), bank[b].directory[line].value);
        clear request;
      end;
    end;

    rule "read misses"
      request.message.kind != NONE & may_get(b, line)
    ==> begin
      bank[b].trt[line].get := GET_SENT;
      bank[b].trt[line].reader := request;
      reserve(b, request);
      clear request;
    end;
  end;

  -- By replacement or age, or for a write that must then be tried again.
  ruleset line: Line do
    rule "bank forgets a reservation"
      home(line) = b & exists core: Core do bank[b].reserved[line][core] end
    ==> begin
      end_reservations(b, line);
      for core: Core do
        if history.since_ll[line][core] = UNTOUCHED then history.since_ll[line][core] := FORGOTTEN; end;
      end;
    end;
  end;
end;

----------------------------------------------------------------------------------------------------
-- Banks: WR, SC and CAS

function has_live_key(b: Bank; write: Packet): boolean;
begin
  return bank[b].reserved[write.message.line][write.core];
end;

function may_write(b: Bank; write: Packet): boolean;
begin alias line: write.message.line; entry: bank[b].directory[line] do
  return (write.message.kind = WR
      | (write.message.kind = SC & has_live_key(b, write))
      | (write.message.kind = CAS & entry.present & entry.value = write.message.old))
    & !(AWAIT_IVT & is_invalidating(line))
    & !(AWAIT_UPT & is_updating(line));
end; end;

-- A store has written the L1's own copy already.
function is_spared(write: Packet; core: Core): boolean;
begin
  return write.message.kind = WR & core = write.core;
end;

function copies_to_reach(b: Bank; write: Packet): Count;
begin alias entry: bank[b].directory[write.message.line] do
  return entry.copies - one_if(entry.listed[write.core] & is_spared(write, write.core));
end; end;

procedure perform(b: Bank; write: Packet);
begin alias line: write.message.line; value: write.message.value do
  end_reservations(b, line);
  if write.message.kind = SC & history.since_ll[line][write.core] = WRITTEN then
    history.sc_ignored_a_write := true;
  end;
  if write.message.kind = CAS & history.latest[line] != write.message.old then
    history.cas_ignored_a_write := true;
  end;
  for core: Core do history.since_ll[line][core] := WRITTEN; end;
  if value < history.latest[line] then history.has_fallen[line] := true; end;
  history.latest[line] := value;
end; end;

ruleset b: Bank; name: EngineName do
  alias request: bank[b].engine[name].request; line: request.message.line;
    entry: bank[b].directory[line]
  do
    rule "write hits, with no copy to reach"
      may_write(b, request) & entry.present & copies_to_reach(b, request) = 0 & may_answer(b, name)
    ==> begin
      perform(b, request);
      entry.value := request.message.value;
      entry.dirty := true;
      confirm(b, name, request);
      clear request;
    end;

    rule "write hits, and updates"
      may_write(b, request) & entry.present & copies_to_reach(b, request) > 0 & !entry.counts_only
      & upt_has_room(b) & has_no_job(b, name)
    ==> var update: Message; begin
      perform(b, request);
      entry.value := request.message.value;
      entry.dirty := true;
      update := compose(M_UP, line, request.message.value);
      update.ticket := free_ticket(b);
      bank[b].upt[update.ticket].writer := request;
      bank[b].upt[update.ticket].due := 0;
      for core: Core do
        if entry.listed[core] & !is_spared(request, core) then
          bank[b].engine[name].job[core] := update;
          bank[b].upt[update.ticket].due := bank[b].upt[update.ticket].due + 1;
        end;
      end;
      clear request;
    end;

    rule "write hits, and broadcasts"
      may_write(b, request) & entry.present & entry.copies > 0 & entry.counts_only
      & trt_has_room(b) & ivt_has_room(b) & has_no_job(b, name)
    ==> begin
      perform(b, request);
      write_back(b, line, request.message.value);
      remove(b, name, line);
      bank[b].ivt[line].writer := request;
      clear request;
    end;

    -- It is answered at once, even if old copies are still being invalidated.
    rule "write misses"
      may_write(b, request) & (bank[b].trt[line].get != NO_GET | may_get(b, line))
      & may_answer(b, name)
    ==> begin alias fetch: bank[b].trt[line] do
      perform(b, request);
      if fetch.get = NO_GET then fetch.get := GET_SENT; end;
      fetch.is_written := true;
      fetch.written := request.message.value;
      confirm(b, name, request);
      clear request;
    end; end;

    rule "SC fails"
      request.message.kind = SC & !has_live_key(b, request) & may_answer(b, name)
    ==> begin
      if history.since_ll[line][request.core] = UNTOUCHED then
        history.sc_failed_for_nothing := true;
      end;
      reply(b, name, request, SC_FAILED, 0);
      clear request;
    end;

    -- Also on purpose, now and then, against livelock.
    rule "CAS fails"
      request.message.kind = CAS & entry.present & may_answer(b, name)
    ==> begin
      entry.dirty := true;
      reply(b, name, request, CAS_FAILED, 0);
      clear request;
    end;

    rule "CAS misses"
      request.message.kind = CAS & may_get(b, line)
    ==> begin
      bank[b].trt[line].get := GET_SENT;
    end;
  end;
end;

----------------------------------------------------------------------------------------------------
-- Banks: the answers of the L1s

-- The last CLNUP of a broadcast answers the writer.
function ends_broadcast(b: Bank; line: Line): boolean;
begin
  return bank[b].ivt[line].due = 1 & bank[b].ivt[line].writer.message.kind != NONE;
end;

procedure count_down(b: Bank; name: EngineName; var transaction: Transaction);
begin
  assert transaction.due > 0 "the answer is expected";
  transaction.due := transaction.due - 1;
  if transaction.due = 0 then
    if transaction.writer.message.kind != NONE then confirm(b, name, transaction.writer); end;
    clear transaction;
  end;
end;

ruleset b: Bank do
  alias request: bank[b].engine[CLEANUPS].request; line: request.message.line;
    entry: bank[b].directory[line]
  do
    rule "bank counts CLNUP"
      request.message.kind = CLNUP & has_room(clack, request.core, b)
      & (!ends_broadcast(b, line) | may_answer(b, CLEANUPS))
    ==> begin
      if entry.present then
        assert entry.copies > 0 & (entry.counts_only | entry.listed[request.core]) "the copy is known";
        entry.listed[request.core] := false;
        entry.copies := entry.copies - 1;
      else
        count_down(b, CLEANUPS, bank[b].ivt[line]);
      end;
      send(clack[request.core][b], compose(CLACK, line, 0));
      clear request;
    end;
  end;

  alias request: bank[b].engine[ACKS].request do
    rule "bank counts RSP_M_UP"
      request.message.kind = RSP_M_UP
      & (bank[b].upt[request.message.ticket].due != 1 | may_answer(b, ACKS))
    ==> begin
      count_down(b, ACKS, bank[b].upt[request.message.ticket]);
      clear request;
    end;
  end;
end;

----------------------------------------------------------------------------------------------------
-- Memory, which serves requests in any order, and refills

-- A line is never in both the directory and the IVT, so a CLNUP means one thing.
function may_refill(b: Bank): boolean;
begin alias fetched: bank[b].engine[REFILLS].request.message do
  return fetched.kind = RSP_GET & !is_invalidating(fetched.line)
    & (bank[b].trt[fetched.line].reader.message.kind = NONE | may_answer(b, REFILLS));
end; end;

procedure refill(b: Bank);
begin
  alias request: bank[b].engine[REFILLS].request; fetch: bank[b].trt[request.message.line];
    entry: bank[b].directory[request.message.line]
  do
    entry.present := true;
    entry.dirty := fetch.is_written;
    entry.value := fetch.is_written ? fetch.written : request.message.value;
    if fetch.reader.message.kind = RD then add_copy(entry, fetch.reader.core, false); end;
    if fetch.reader.message.kind != NONE then
      reply(b, REFILLS, fetch.reader, answer_to(fetch.reader.message.kind), entry.value);
    end;
    fetch.get := NO_GET;
    fetch.is_written := false;
    fetch.written := 0;
    clear fetch.reader;
    clear request;
  end;
end;

ruleset b: Bank do
  rule "bank refills"
    may_refill(b) & has_room_for_a_line(b)
  ==> begin
    refill(b);
  end;

  ruleset line: Line do alias entry: bank[b].directory[line]; transaction: bank[b].trt[line] do
    -- Nothing waits for the victim's copies to go.
    rule "bank evicts and refills"
      may_refill(b) & !has_room_for_a_line(b) & home(line) = b & entry.present
      & (entry.copies = 0 | (ivt_has_room(b) & has_no_job(b, REFILLS)))
    ==> begin
      if entry.dirty then write_back(b, line, entry.value); end;
      remove(b, REFILLS, line);
      refill(b);
    end;

    rule "memory answers GET"
      home(line) = b & transaction.get = GET_SENT
      & bank[b].engine[REFILLS].request.message.kind = NONE
    ==> begin
      bank[b].engine[REFILLS].request.message := compose(RSP_GET, line, memory.value[line]);
      transaction.get := GET_ANSWERED;
    end;

    rule "memory takes PUT"
      home(line) = b & transaction.is_putting
    ==> begin
      memory.value[line] := transaction.put_value;
      transaction.is_putting := false;
      transaction.put_value := 0;
    end;
  end; end;
end;

----------------------------------------------------------------------------------------------------
-- Properties: control

function queued(var queue: Queue; kind: Kind; line: Line): 0..QUEUE_LENGTH;
var n: 0..QUEUE_LENGTH;
begin
  n := 0;
  for place: Place do
    if queue[place].kind = kind & queue[place].line = line then n := n + 1; end;
  end;
  return n;
end;

function carries(packet: Packet; kind: Kind; core: Core; line: Line): boolean;
begin
  return packet.message.kind = kind & packet.core = core & packet.message.line = line;
end;

function is_being_sent(core: Core; line: Line): boolean;
begin
  return carries(bank[home(line)].engine[READS].answer, RSP_RD, core, line)
    | carries(bank[home(line)].engine[REFILLS].answer, RSP_RD, core, line)
    | queued(rsp[core][home(line)], RSP_RD, line) > 0
    | (l1[core].miss = FILLED & l1[core].missing = line);
end;

-- A core holds a line from when the bank serves its RD until the bank counts its CLNUP.
function holds(core: Core; line: Line): boolean;
begin
  return is_being_sent(core, line) | l1[core].way[line].state = VALID
    | queued(p2m[core][home(line)], CLNUP, line) > 0
    | carries(bank[home(line)].engine[CLEANUPS].request, CLNUP, core, line);
end;

function holders(line: Line): Count;
var n: Count;
begin
  n := 0;
  for core: Core do
    if holds(core, line) then n := n + 1; end;
  end;
  return n;
end;

invariant "copy-counter"
  forall line: Line do
    holders(line) = (bank[home(line)].directory[line].present
      ? bank[home(line)].directory[line].copies : bank[home(line)].ivt[line].due)
  end;

invariant "sharer-list"
  forall line: Line do forall core: Core do
    bank[home(line)].directory[line].listed[core] = (holds(core, line)
      & bank[home(line)].directory[line].present & !bank[home(line)].directory[line].counts_only)
  end end;

invariant "inclusion"
  forall line: Line do
    !(bank[home(line)].directory[line].present & is_invalidating(line))
    & forall core: Core do
      l1[core].way[line].state = VALID
      -> bank[home(line)].directory[line].present | is_invalidating(line)
    end
  end;

----------------------------------------------------------------------------------------------------
-- Properties: data

function value_at_bank(line: Line): Value;
begin alias l2: bank[home(line)] do
  if l2.directory[line].present then return l2.directory[line].value; end;
  if l2.trt[line].is_written then return l2.trt[line].written; end;
  if l2.trt[line].is_putting then return l2.trt[line].put_value; end;
  return memory.value[line];
end; end;

function is_told(core: Core; kind: Kind; line: Line): boolean;
begin
  return queued(m2p[core][home(line)], kind, line) > 0 | exists name: EngineName do
    bank[home(line)].engine[name].job[core].kind = kind
    & bank[home(line)].engine[name].job[core].line = line
  end;
end;

-- Any other message for the line belongs to an access, a slot, a miss or a ZOMBIE.
function is_quiet(line: Line): boolean;
begin
  return !is_updating(line) & !is_invalidating(line)
    & bank[home(line)].trt[line].get = NO_GET & !bank[home(line)].trt[line].is_putting
    & forall core: Core do
      (l1[core].access.operation = IDLE | l1[core].access.operation = SYNC | l1[core].access.line != line)
      & !buffers(core, line) & !misses(core, line) & l1[core].way[line].state != ZOMBIE
      & !is_told(core, M_INV, line) & !is_told(core, B_INV, line)
    end;
end;

invariant "bank-has-latest"
  forall line: Line do value_at_bank(line) = history.latest[line] end;

invariant "fresh-copies"
  forall line: Line do
    is_quiet(line) -> forall core: Core do
      l1[core].way[line].state = VALID -> l1[core].way[line].value = value_at_bank(line)
    end
  end;

-- Once a write is answered, nobody can load an older value. Loads and stores do not look at values,
-- so it is enough to judge the runs in which a line's values never fall: there, older means lower.
invariant "answered-writes-are-seen"
  forall line: Line do forall core: Core do
    !history.has_fallen[line] & l1[core].way[line].state = VALID & !buffers(core, line)
    -> l1[core].way[line].value >= history.answered[line]
  end end;

-- No write can be younger than a store that has yet to leave its core.
invariant "own-stores-are-seen"
  forall line: Line do forall core: Core do
    l1[core].way[line].state = VALID ->
      (waits(core, STORE, line) ? l1[core].way[line].value = l1[core].access.value
        : l1[core].buffer[line].is_open -> l1[core].way[line].value = l1[core].buffer[line].open_value)
  end end;

----------------------------------------------------------------------------------------------------
-- Properties: atomics and programs

invariant "sc-is-atomic" !history.sc_ignored_a_write;

invariant "sc-fails-for-a-cause" !history.sc_failed_for_nothing;

invariant "cas-is-atomic" !history.cas_ignored_a_write;

function all_have_stopped(): boolean;
begin
  return forall core: Core do wants(core, IDLE, 0) end;
end;

function is_inside(core: Core): boolean;
begin
  return l1[core].counter >= 2;
end;

-- The outcome that sequential consistency forbids is never reached.
invariant "litmus" is_litmus_test() -> !all_have_stopped();

invariant "lock-excludes"
  is_lock() -> forall core: Core do forall other: Core do
    is_inside(core) & is_inside(other) -> core = other
  end end;

invariant "no-increment-is-lost"
  PROGRAM = INCREMENT & all_have_stopped() -> value_at_bank(0) = NB_PROC % NB_VALUE;
