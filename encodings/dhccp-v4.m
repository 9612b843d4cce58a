-- DHCCP version 4: the directory protocol of the TSAR many-core architecture (LIP6), in the
-- earlier form that miscounts copies. dhccp.m is the current protocol.
--
-- L1 caches write through. An L2 bank lists the sharers of a line while there are at most CACHE_TH
-- of them, and answers a write with updates. Past that it only counts them, and answers a write
-- with a broadcast invalidation. If the count is wrong, it waits for an answer that never comes.
--
-- The bug: a B_INV that arrives late makes an L1 drop a fresh copy. The bank discards the answer
-- (rule "bank discards RSP_B_INV") and from then on counts one copy too many. This version has a
-- second fault: its channels can jam.
--
-- A core is a processor and its one-line L1. Bank n holds line n. Data values are left out.
-- Rules fire one at a time. A channel holds one message, which blocks every other sender until its
-- addressee has a rule for it.
--
-- Source: Meunier, Thierry-Mieg and Encrenaz, "Modeling a Cache Coherence Protocol with the Guarded
-- Action Language" (MARS 2018), and the models and reports in the repository lip6/TSAR-DHCCP.

const
  NB_PROC: 2;   -- cores
  NB_L2: 2;     -- L2 banks, and so lines
  CACHE_TH: 1;  -- sharers that a bank can list

type
  Core: 0..NB_PROC - 1;
  Line: 0..NB_L2 - 1;
  Entry: 0..CACHE_TH - 1;
  Count: 0..NB_PROC + 2;          -- the bug lets a counter exceed the number of cores
  Cursor: 0..NB_PROC + CACHE_TH;  -- walks the list or the cores, and stops one past the end

  -- Between a processor and its L1.
  LocalKind: enum { NO_LOCAL_MESSAGE, DT_RD, DT_WR, RSP_DT_RD, RSP_DT_WR };
  LocalChannel: record
    kind: LocalKind;
    line: Line;
  end;

  -- Between the L1s and the banks.
  Kind: enum {
    NO_MESSAGE,
    RD, WR, RSP_RD, RSP_WR,
    M_UP, RSP_M_UP,  -- multicast update
    B_INV,           -- broadcast invalidation
    M_INV,           -- multicast invalidation: never sent, because a bank never evicts
    RSP_B_INV,       -- an invalidation took a copy; nobody acknowledges this answer
    RSP_M_INV,
    CLNUP, CLACK     -- an L1 gives up its copy, and the bank acknowledges
  };
  Channel: record
    kind: Kind;
    core: Core;
    line: Line;
  end;

  -- Between the banks and memory. The paper says GET and PUT, but `put` is a Murphi keyword.
  MemoryKind: enum { NO_MEMORY_MESSAGE, MEM_GET, MEM_PUT, RSP_GET, RSP_PUT };
  MemoryChannel: record
    kind: MemoryKind;
    line: Line;
  end;

  Processor: record
    state: enum { IDLE, WAIT_READ, WAIT_WRITE };
    address: Line;
  end;

  L1State: enum {
    EMPTY,
    VALID,
    MISS_START,        -- took a read that misses
    MISS_EVICTING,     -- evicted its previous line, waits for CLACK
    MISS_FILL,         -- waits for RSP_RD
    MISS_REFUSED,      -- must give back the stale copy it was sent
    WRITE_WAIT_EMPTY,  -- waits for RSP_WR, with no copy
    WRITE_WAIT_VALID   -- waits for RSP_WR, with a copy
  };
  L1: record
    state: L1State;
    line: Line;               -- the line it caches
    saved: Line;              -- the line of the access it serves
    present: boolean;         -- it has a copy of `line`
    unacknowledged: boolean;  -- it sent CLNUP and waits for CLACK
    stale: boolean;           -- an update or invalidation overtook the awaited RSP_RD
  end;

  BankState: enum {
    ABSENT,
    READ_WAIT,            -- fetches the line for a reader
    GET_WRITE_WAIT,       -- fetches the line for a writer, whom it has yet to answer
    WRITE_WAIT,           -- has answered, still fetches
    LIST,                 -- at rest in list (multicast) mode
    LIST_READ,            -- looks for a free entry
    LIST_CLEANUP,         -- looks for the entry of a core that sent CLNUP
    UPDATE_SEND,          -- sends M_UP to each sharer but the writer
    UPDATE_WAIT,          -- collects RSP_M_UP
    UPDATE_WAIT_CLEANUP,  -- breaks off to serve a CLNUP
    COUNTER_INIT,         -- empties the list, which overflowed
    COUNTER,              -- at rest in counter (broadcast) mode
    INVALIDATE_SEND,      -- sends B_INV to every core
    INVALIDATE_WAIT,      -- collects one answer per copy
    INVALIDATE_PUT,       -- must write the line back
    PUT_WAIT              -- waits for RSP_PUT
  };
  Bank: record
    state: BankState;
    copies: Count;
    pending: Count;  -- answers still due to an update or an invalidation
    dirty: boolean;
    source: Core;    -- the core it serves
    cleaner: Core;   -- the core whose CLNUP interrupts an update
    scan: Cursor;
    list: array [Entry] of record
      used: boolean;
      core: Core;
    end;
  end;

var
  processor: array [Core] of Processor;
  l1: array [Core] of L1;
  bank: array [Line] of Bank;

  -- The paper's name for each channel is on the right.
  local_request: array [Core] of LocalChannel;   -- PL1DTREQ
  local_response: array [Core] of LocalChannel;  -- L1PDTRSP
  direct_request: Channel;                       -- L1L2DTREQ
  direct_response: Channel;                      -- L2L1DTRSP
  coherence_request: Channel;                    -- L2L1CPREQ
  coherence_response: Channel;                   -- L1L2CPRSP
  cleanup_request: Channel;                      -- L1L2CUREQ
  cleanup_ack: Channel;                          -- L2L1CLACK
  memory_request: MemoryChannel;                 -- L2MEMDTREQ
  memory_response: MemoryChannel;                -- MEML2DTRSP

----------------------------------------------------------------------------------------------------
-- Channels

function is_free(channel: Channel): boolean;
begin
  return channel.kind = NO_MESSAGE;
end;

function for_core(channel: Channel; kind: Kind; core: Core): boolean;
begin
  return channel.kind = kind & channel.core = core;
end;

function for_line(channel: Channel; kind: Kind; line: Line): boolean;
begin
  return channel.kind = kind & channel.line = line;
end;

function carries(channel: Channel; kind: Kind; core: Core; line: Line): boolean;
begin
  return channel.kind = kind & channel.core = core & channel.line = line;
end;

procedure send(var channel: Channel; kind: Kind; core: Core; line: Line);
begin
  channel.kind := kind;
  channel.core := core;
  channel.line := line;
end;

procedure receive(var channel: Channel);
begin
  clear channel;
end;

function local_is_free(channel: LocalChannel): boolean;
begin
  return channel.kind = NO_LOCAL_MESSAGE;
end;

function local_carries(channel: LocalChannel; kind: LocalKind; line: Line): boolean;
begin
  return channel.kind = kind & channel.line = line;
end;

procedure local_send(var channel: LocalChannel; kind: LocalKind; line: Line);
begin
  channel.kind := kind;
  channel.line := line;
end;

procedure local_receive(var channel: LocalChannel);
begin
  clear channel;
end;

function memory_is_free(channel: MemoryChannel): boolean;
begin
  return channel.kind = NO_MEMORY_MESSAGE;
end;

function memory_carries(channel: MemoryChannel; kind: MemoryKind; line: Line): boolean;
begin
  return channel.kind = kind & channel.line = line;
end;

procedure memory_send(var channel: MemoryChannel; kind: MemoryKind; line: Line);
begin
  channel.kind := kind;
  channel.line := line;
end;

procedure memory_receive(var channel: MemoryChannel);
begin
  clear channel;
end;

startstate "reset"
begin
  clear processor;
  clear l1;
  clear bank;
  clear local_request;
  clear local_response;
  clear direct_request;
  clear direct_response;
  clear coherence_request;
  clear coherence_response;
  clear cleanup_request;
  clear cleanup_ack;
  clear memory_request;
  clear memory_response;
end;

----------------------------------------------------------------------------------------------------
-- Processors

ruleset core: Core; line: Line do
  rule "processor reads"
    processor[core].state = IDLE & local_is_free(local_request[core])
  ==> begin
    local_send(local_request[core], DT_RD, line);
    processor[core].address := line;
    processor[core].state := WAIT_READ;
  end;

  rule "processor writes"
    processor[core].state = IDLE & local_is_free(local_request[core])
  ==> begin
    local_send(local_request[core], DT_WR, line);
    processor[core].address := line;
    processor[core].state := WAIT_WRITE;
  end;
end;

ruleset core: Core do
  rule "processor completes its read"
    processor[core].state = WAIT_READ
    & local_carries(local_response[core], RSP_DT_RD, processor[core].address)
  ==> begin
    local_receive(local_response[core]);
    processor[core].address := 0;
    processor[core].state := IDLE;
  end;

  rule "processor completes its write"
    processor[core].state = WAIT_WRITE
    & local_carries(local_response[core], RSP_DT_WR, processor[core].address)
  ==> begin
    local_receive(local_response[core]);
    processor[core].address := 0;
    processor[core].state := IDLE;
  end;
end;

----------------------------------------------------------------------------------------------------
-- L1 caches

function awaits_write(core: Core): boolean;
begin
  return l1[core].state = WRITE_WAIT_EMPTY | l1[core].state = WRITE_WAIT_VALID;
end;

function invalidation_for(core: Core): boolean;
begin
  return for_core(coherence_request, B_INV, core) | for_core(coherence_request, M_INV, core);
end;

ruleset core: Core do alias cache: l1[core] do
  -- Reads.

  rule "L1 read hits"
    cache.state = VALID & local_carries(local_request[core], DT_RD, cache.line)
    & local_is_free(local_response[core])
  ==> begin
    local_receive(local_request[core]);
    local_send(local_response[core], RSP_DT_RD, cache.line);
  end;

  rule "L1 read misses"
    local_request[core].kind = DT_RD
    & (cache.state = EMPTY | (cache.state = VALID & local_request[core].line != cache.line))
  ==> begin
    cache.saved := local_request[core].line;
    local_receive(local_request[core]);
    cache.state := MISS_START;
  end;

  rule "L1 evicts its line"
    cache.state = MISS_START & cache.present & !cache.unacknowledged & is_free(cleanup_request)
  ==> begin
    send(cleanup_request, CLNUP, core, cache.line);
    cache.unacknowledged := true;
    cache.present := false;
    cache.line := 0;
    cache.state := MISS_EVICTING;
  end;

  rule "L1 sends RD"
    ((cache.state = MISS_START & !cache.present) | cache.state = MISS_EVICTING)
    & !cache.unacknowledged & is_free(direct_request)
  ==> begin
    send(direct_request, RD, core, cache.saved);
    cache.state := MISS_FILL;
  end;

  rule "L1 fills its line"
    cache.state = MISS_FILL & !cache.stale & carries(direct_response, RSP_RD, core, cache.saved)
    & local_is_free(local_response[core])
  ==> begin
    receive(direct_response);
    local_send(local_response[core], RSP_DT_RD, cache.saved);
    cache.present := true;
    cache.line := cache.saved;
    cache.saved := 0;
    cache.state := VALID;
  end;

  rule "L1 refuses a stale RSP_RD"
    cache.state = MISS_FILL & cache.stale & carries(direct_response, RSP_RD, core, cache.saved)
  ==> begin
    receive(direct_response);
    cache.stale := false;
    cache.state := MISS_REFUSED;
  end;

  -- The bank counted the refused copy, so it must be told.
  rule "L1 gives back the refused copy"
    cache.state = MISS_REFUSED & !cache.unacknowledged & is_free(cleanup_request)
  ==> begin
    send(cleanup_request, CLNUP, core, cache.saved);
    cache.unacknowledged := true;
    cache.state := MISS_START;
  end;

  -- Writes go through to the bank and allocate nothing.

  rule "L1 writes through"
    (cache.state = EMPTY | cache.state = VALID) & local_request[core].kind = DT_WR
    & is_free(direct_request)
  ==> begin
    cache.saved := local_request[core].line;
    local_receive(local_request[core]);
    send(direct_request, WR, core, cache.saved);
    cache.state := cache.state = VALID ? WRITE_WAIT_VALID : WRITE_WAIT_EMPTY;
  end;

  rule "L1 completes its write"
    awaits_write(core) & carries(direct_response, RSP_WR, core, cache.saved)
    & local_is_free(local_response[core])
  ==> begin
    receive(direct_response);
    local_send(local_response[core], RSP_DT_WR, cache.saved);
    cache.saved := 0;
    cache.state := cache.state = WRITE_WAIT_VALID ? VALID : EMPTY;
  end;

  -- Coherence.

  rule "L1 takes CLACK"
    for_core(cleanup_ack, CLACK, core)
  ==> begin
    receive(cleanup_ack);
    cache.unacknowledged := false;
  end;

  rule "L1 answers M_UP"
    (cache.state = EMPTY | cache.state = VALID | awaits_write(core) | cache.state = MISS_START)
    & for_core(coherence_request, M_UP, core) & is_free(coherence_response)
  ==> begin
    send(coherence_response, RSP_M_UP, core, coherence_request.line);
    receive(coherence_request);
  end;

  rule "L1 answers M_UP during a miss"
    cache.state = MISS_FILL & for_core(coherence_request, M_UP, core)
    & is_free(coherence_response)
  ==> begin
    if coherence_request.line = cache.saved then
      cache.stale := true;
    end;
    send(coherence_response, RSP_M_UP, core, coherence_request.line);
    receive(coherence_request);
  end;

  -- The L1 cannot tell whether the invalidation is older than its copy.
  rule "L1 drops its copy on B_INV"
    (cache.state = VALID | cache.state = WRITE_WAIT_VALID) & invalidation_for(core)
    & coherence_request.line = cache.line & is_free(coherence_response)
  ==> begin
    if coherence_request.kind = B_INV then
      send(coherence_response, RSP_B_INV, core, cache.line);
    else
      send(coherence_response, RSP_M_INV, core, cache.line);
    end;
    receive(coherence_request);
    cache.present := false;
    cache.line := 0;
    cache.state := cache.state = VALID ? EMPTY : WRITE_WAIT_EMPTY;
  end;

  rule "L1 marks its miss stale on B_INV"
    cache.state = MISS_FILL & invalidation_for(core) & coherence_request.line = cache.saved
  ==> begin
    receive(coherence_request);
    cache.stale := true;
  end;

  rule "L1 ignores B_INV for another line"
    invalidation_for(core)
    & (((cache.state = VALID | cache.state = WRITE_WAIT_VALID)
        & coherence_request.line != cache.line)
      | (cache.state = MISS_FILL & coherence_request.line != cache.saved))
  ==> begin
    receive(coherence_request);
  end;

  rule "L1 ignores B_INV with no copy"
    (cache.state = EMPTY | cache.state = WRITE_WAIT_EMPTY) & invalidation_for(core)
  ==> begin
    receive(coherence_request);
  end;

  rule "L1 ignores B_INV during a cleanup"
    cache.state = MISS_EVICTING & for_core(coherence_request, B_INV, core)
  ==> begin
    receive(coherence_request);
  end;
end; end;

----------------------------------------------------------------------------------------------------
-- L2 banks

function lists(line: Line; entry: Entry; core: Core): boolean;
begin
  return bank[line].list[entry].used & bank[line].list[entry].core = core;
end;

function invalidating(line: Line): boolean;
begin
  return bank[line].state = INVALIDATE_SEND | bank[line].state = INVALIDATE_WAIT;
end;

procedure unlist(line: Line; entry: Entry);
begin
  clear bank[line].list[entry];
  bank[line].copies := bank[line].copies - 1;
end;

ruleset line: Line do alias l2: bank[line] do
  -- Fetching the line.

  rule "bank misses on RD"
    l2.state = ABSENT & for_line(direct_request, RD, line) & memory_is_free(memory_request)
  ==> begin
    l2.source := direct_request.core;
    receive(direct_request);
    memory_send(memory_request, MEM_GET, line);
    l2.state := READ_WAIT;
  end;

  rule "bank answers WR during a fetch"
    l2.state = READ_WAIT & for_line(direct_request, WR, line) & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_WR, direct_request.core, line);
    receive(direct_request);
    l2.dirty := true;
  end;

  rule "bank fills and answers its reader"
    l2.state = READ_WAIT & memory_carries(memory_response, RSP_GET, line)
    & is_free(direct_response)
  ==> begin
    memory_receive(memory_response);
    send(direct_response, RSP_RD, l2.source, line);
    l2.list[0].used := true;
    l2.list[0].core := l2.source;
    l2.copies := 1;
    l2.source := 0;
    l2.state := LIST;
  end;

  rule "bank misses on WR"
    l2.state = ABSENT & for_line(direct_request, WR, line) & memory_is_free(memory_request)
  ==> begin
    l2.source := direct_request.core;
    receive(direct_request);
    memory_send(memory_request, MEM_GET, line);
    l2.dirty := true;
    l2.state := GET_WRITE_WAIT;
  end;

  rule "bank answers the WR that missed"
    l2.state = GET_WRITE_WAIT & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_WR, l2.source, line);
    l2.source := 0;
    l2.state := WRITE_WAIT;
  end;

  rule "bank fills after a write"
    l2.state = WRITE_WAIT & memory_carries(memory_response, RSP_GET, line)
  ==> begin
    memory_receive(memory_response);
    l2.copies := 0;
    l2.state := LIST;
  end;

  -- Reads in list mode.

  rule "bank takes RD in list mode"
    l2.state = LIST & for_line(direct_request, RD, line) & l2.copies < CACHE_TH
  ==> begin
    l2.source := direct_request.core;
    receive(direct_request);
    l2.state := LIST_READ;
  end;

  rule "bank skips a used entry"
    l2.state = LIST_READ & l2.scan < CACHE_TH & l2.list[l2.scan].used
  ==> begin
    l2.scan := l2.scan + 1;
  end;

  rule "bank lists its reader"
    l2.state = LIST_READ & l2.scan < CACHE_TH & !l2.list[l2.scan].used
    & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_RD, l2.source, line);
    l2.list[l2.scan].used := true;
    l2.list[l2.scan].core := l2.source;
    l2.copies := l2.copies + 1;
    l2.scan := 0;
    l2.source := 0;
    l2.state := LIST;
  end;

  rule "bank overflows its list"
    l2.state = LIST & for_line(direct_request, RD, line) & is_free(direct_response)
    & l2.copies >= CACHE_TH
  ==> begin
    send(direct_response, RSP_RD, direct_request.core, line);
    receive(direct_request);
    l2.copies := l2.copies + 1;
    l2.state := COUNTER_INIT;
  end;

  rule "bank clears an entry"
    l2.state = COUNTER_INIT & l2.scan < CACHE_TH
  ==> begin
    clear l2.list[l2.scan];
    l2.scan := l2.scan + 1;
  end;

  rule "bank enters counter mode"
    l2.state = COUNTER_INIT & l2.scan = CACHE_TH
  ==> begin
    l2.scan := 0;
    l2.state := COUNTER;
  end;

  -- A write with no sharer needs no coherence traffic, in either mode.

  rule "bank answers WR with no copies"
    (l2.state = LIST | l2.state = COUNTER) & for_line(direct_request, WR, line) & l2.copies = 0
    & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_WR, direct_request.core, line);
    receive(direct_request);
    l2.dirty := true;
  end;

  -- Writes in list mode update the sharers.

  rule "bank starts an update"
    l2.state = LIST & for_line(direct_request, WR, line) & l2.copies > 0
  ==> begin
    l2.source := direct_request.core;
    receive(direct_request);
    l2.dirty := true;
    l2.state := UPDATE_SEND;
  end;

  rule "bank sends M_UP"
    l2.state = UPDATE_SEND & l2.scan < CACHE_TH & l2.list[l2.scan].used
    & l2.list[l2.scan].core != l2.source & l2.pending < CACHE_TH & is_free(coherence_request)
  ==> begin
    send(coherence_request, M_UP, l2.list[l2.scan].core, line);
    l2.pending := l2.pending + 1;
    l2.scan := l2.scan + 1;
  end;

  rule "bank skips an entry that needs no M_UP"
    l2.state = UPDATE_SEND & l2.scan < CACHE_TH
    & (!l2.list[l2.scan].used | l2.list[l2.scan].core = l2.source)
  ==> begin
    l2.scan := l2.scan + 1;
  end;

  rule "bank has sent every M_UP"
    l2.state = UPDATE_SEND & l2.scan = CACHE_TH
  ==> begin
    l2.scan := 0;
    l2.state := UPDATE_WAIT;
  end;

  -- Nothing is taken in UPDATE_SEND, so a full coherence_response can block the update.
  rule "bank counts RSP_M_UP"
    l2.state = UPDATE_WAIT & for_line(coherence_response, RSP_M_UP, line) & l2.pending > 0
  ==> begin
    receive(coherence_response);
    l2.pending := l2.pending - 1;
  end;

  rule "bank completes its update"
    l2.state = UPDATE_WAIT & l2.pending = 0 & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_WR, l2.source, line);
    l2.source := 0;
    l2.state := LIST;
  end;

  -- Cleanups in list mode search the list for the sender.

  rule "bank takes CLNUP in list mode"
    l2.state = LIST & for_line(cleanup_request, CLNUP, line)
  ==> begin
    l2.source := cleanup_request.core;
    receive(cleanup_request);
    l2.state := LIST_CLEANUP;
  end;

  rule "bank skips another sharer"
    l2.state = LIST_CLEANUP & l2.scan < CACHE_TH & !lists(line, l2.scan, l2.source)
  ==> begin
    l2.scan := l2.scan + 1;
  end;

  rule "bank unlists a sharer"
    l2.state = LIST_CLEANUP & l2.scan < CACHE_TH & lists(line, l2.scan, l2.source)
    & l2.copies > 0 & is_free(cleanup_ack)
  ==> begin
    send(cleanup_ack, CLACK, l2.source, line);
    unlist(line, l2.scan);
    l2.source := 0;
    l2.scan := 0;
    l2.state := LIST;
  end;

  rule "bank acknowledges an unlisted core"
    l2.state = LIST_CLEANUP & l2.scan = CACHE_TH & is_free(cleanup_ack)
  ==> begin
    send(cleanup_ack, CLACK, l2.source, line);
    l2.source := 0;
    l2.scan := 0;
    l2.state := LIST;
  end;

  -- An update must serve cleanups too: an L1 may need its CLACK before it can answer M_UP.

  rule "bank takes CLNUP while awaiting RSP_M_UP"
    l2.state = UPDATE_WAIT & for_line(cleanup_request, CLNUP, line)
  ==> begin
    l2.cleaner := cleanup_request.core;
    receive(cleanup_request);
    l2.state := UPDATE_WAIT_CLEANUP;
  end;

  rule "bank skips another sharer while awaiting RSP_M_UP"
    l2.state = UPDATE_WAIT_CLEANUP & l2.scan < CACHE_TH & !lists(line, l2.scan, l2.cleaner)
  ==> begin
    l2.scan := l2.scan + 1;
  end;

  rule "bank unlists a sharer while awaiting RSP_M_UP"
    l2.state = UPDATE_WAIT_CLEANUP & l2.scan < CACHE_TH & lists(line, l2.scan, l2.cleaner)
    & l2.copies > 0 & is_free(cleanup_ack)
  ==> begin
    send(cleanup_ack, CLACK, l2.cleaner, line);
    unlist(line, l2.scan);
    l2.cleaner := 0;
    l2.scan := 0;
    l2.state := UPDATE_WAIT;
  end;

  -- Counter mode.

  rule "bank counts a reader"
    l2.state = COUNTER & for_line(direct_request, RD, line)
    & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_RD, direct_request.core, line);
    receive(direct_request);
    l2.copies := l2.copies + 1;
  end;

  rule "bank takes CLNUP in counter mode"
    l2.state = COUNTER & for_line(cleanup_request, CLNUP, line) & l2.copies > 0
    & is_free(cleanup_ack)
  ==> begin
    send(cleanup_ack, CLACK, cleanup_request.core, line);
    receive(cleanup_request);
    l2.copies := l2.copies - 1;
  end;

  -- Writes in counter mode invalidate every core, since the bank no longer knows the sharers.

  rule "bank starts a broadcast"
    l2.state = COUNTER & for_line(direct_request, WR, line) & l2.copies > 0
  ==> begin
    l2.source := direct_request.core;
    receive(direct_request);
    l2.dirty := true;
    l2.pending := l2.copies;
    l2.copies := 0;
    l2.state := INVALIDATE_SEND;
  end;

  rule "bank sends B_INV"
    l2.state = INVALIDATE_SEND & l2.scan < NB_PROC & is_free(coherence_request)
  ==> begin
    send(coherence_request, B_INV, l2.scan, line);
    l2.scan := l2.scan + 1;
  end;

  rule "bank has sent every B_INV"
    l2.state = INVALIDATE_SEND & l2.scan = NB_PROC
  ==> begin
    l2.scan := 0;
    l2.state := INVALIDATE_WAIT;
  end;

  rule "bank counts CLNUP during a broadcast"
    invalidating(line) & for_line(cleanup_request, CLNUP, line) & l2.pending > 0
    & is_free(cleanup_ack)
  ==> begin
    send(cleanup_ack, CLACK, cleanup_request.core, line);
    receive(cleanup_request);
    l2.pending := l2.pending - 1;
  end;

  rule "bank counts RSP_B_INV"
    invalidating(line) & for_line(coherence_response, RSP_B_INV, line) & l2.pending > 0
  ==> begin
    receive(coherence_response);
    l2.pending := l2.pending - 1;
  end;

  -- The bug: the L1 has dropped its copy, yet `copies` and the list stay as they were.
  rule "bank discards RSP_B_INV"
    (l2.state = LIST | l2.state = COUNTER | (l2.state = UPDATE_WAIT & l2.pending > 0))
    & for_line(coherence_response, RSP_B_INV, line)
  ==> begin
    receive(coherence_response);
  end;

  -- Only holders answer, so the last B_INV may still be in flight when this fires.
  rule "bank completes its broadcast"
    l2.state = INVALIDATE_WAIT & l2.pending = 0 & is_free(direct_response)
  ==> begin
    send(direct_response, RSP_WR, l2.source, line);
    l2.source := 0;
    l2.state := INVALIDATE_PUT;
  end;

  rule "bank writes its line back"
    l2.state = INVALIDATE_PUT & memory_is_free(memory_request)
  ==> begin
    memory_send(memory_request, MEM_PUT, line);
    l2.state := PUT_WAIT;
  end;

  rule "bank takes RSP_PUT"
    l2.state = PUT_WAIT & memory_carries(memory_response, RSP_PUT, line)
  ==> begin
    memory_receive(memory_response);
    l2.state := ABSENT;
  end;
end; end;

----------------------------------------------------------------------------------------------------
-- Memory

rule "memory answers GET"
  memory_request.kind = MEM_GET & memory_is_free(memory_response)
==> begin
  memory_send(memory_response, RSP_GET, memory_request.line);
  memory_receive(memory_request);
end;

rule "memory answers PUT"
  memory_request.kind = MEM_PUT & memory_is_free(memory_response)
==> begin
  memory_send(memory_response, RSP_PUT, memory_request.line);
  memory_receive(memory_request);
end;

----------------------------------------------------------------------------------------------------
-- Properties

function one_if(condition: boolean): 0..1;
begin
  return condition ? 1 : 0;
end;

function caches(core: Core; line: Line): boolean;
begin
  return l1[core].present & l1[core].line = line;
end;

function updating(line: Line): boolean;
begin
  return bank[line].state = UPDATE_SEND | bank[line].state = UPDATE_WAIT
    | bank[line].state = UPDATE_WAIT_CLEANUP;
end;

function in_list_mode(line: Line): boolean;
begin
  return bank[line].state = LIST | bank[line].state = LIST_READ | bank[line].state = LIST_CLEANUP
    | updating(line);
end;

-- The bank has taken the core's CLNUP and has yet to acknowledge it.
function cleans_up(line: Line; core: Core): boolean;
begin
  return (bank[line].state = LIST_CLEANUP & bank[line].source = core)
    | (bank[line].state = UPDATE_WAIT_CLEANUP & bank[line].cleaner = core);
end;

-- A core holds a line from when the bank sends it until the bank has dealt with its return.
function holds(core: Core; line: Line): boolean;
begin
  return carries(direct_response, RSP_RD, core, line)
    | caches(core, line)
    | (l1[core].state = MISS_REFUSED & l1[core].saved = line)
    | carries(coherence_response, RSP_B_INV, core, line)
    | carries(cleanup_request, CLNUP, core, line)
    | cleans_up(line, core);
end;

function holders(line: Line): 0..NB_PROC;
var n: 0..NB_PROC;
begin
  n := 0;
  for core: Core do
    if holds(core, line) then n := n + 1; end;
  end;
  return n;
end;

function used_entries(line: Line): 0..CACHE_TH;
var n: 0..CACHE_TH;
begin
  n := 0;
  for entry: Entry do
    if bank[line].list[entry].used then n := n + 1; end;
  end;
  return n;
end;

function entries_for(line: Line; core: Core): 0..CACHE_TH;
var n: 0..CACHE_TH;
begin
  n := 0;
  for entry: Entry do
    if lists(line, entry, core) then n := n + 1; end;
  end;
  return n;
end;

-- A broadcast moves the count from `copies` to `pending`.
function counted_copies(line: Line): Count;
begin
  return invalidating(line) ? bank[line].pending : bank[line].copies;
end;

invariant "copy-counter"
  forall line: Line do
    holders(line) = counted_copies(line)
  end;

invariant "sharer-list"
  forall line: Line do
    in_list_mode(line) ->
      bank[line].copies = used_entries(line)
      & forall core: Core do entries_for(line, core) = one_if(holds(core, line)) end
  end;

invariant "no-stale-copy"
  forall line: Line do forall core: Core do
    (bank[line].state = INVALIDATE_PUT | bank[line].state = PUT_WAIT | bank[line].state = ABSENT)
    -> !caches(core, line)
  end end;
