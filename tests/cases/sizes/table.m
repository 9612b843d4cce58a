-- A loop pushes on each sharer's queue, and counts the answers that are due in a table.
const N: 3; DEPTH: 2;
type Core: scalarset(N); Ticket: 0..1;
  Queue: record length: 0..DEPTH; item: array [0..DEPTH - 1] of Ticket; end;
var shares: array [Core] of boolean; inbox: array [Core] of Queue;
  table: array [Ticket] of record due: 0..N; end;
procedure push(var q: Queue; t: Ticket); begin q.item[q.length] := t; q.length := q.length + 1 end;
function copies(q: Queue; t: Ticket): 0..DEPTH; var n: 0..DEPTH;
begin
  n := 0;
  for k: 0..DEPTH - 1 do if k < q.length & q.item[k] = t then n := n + 1 end end;
  return n;
end;
function waiting(t: Ticket): 0..N; var n: 0..N;
begin n := 0; for c: Core do if copies(inbox[c], t) > 0 then n := n + 1 end end; return n end;
startstate clear shares; clear inbox; clear table end;
ruleset t: Ticket do
  rule "update" table[t].due = 0 ==>
    for c: Core do
      if shares[c] then push(inbox[c], t); table[t].due := table[t].due + 1 end;
    end;
  end;
end;
ruleset c: Core do
  rule "share" begin shares[c] := !shares[c] end;
  rule "answer" inbox[c].length > 0 ==>
    alias q: inbox[c] do
      table[q.item[0]].due := table[q.item[0]].due - 1;
      for k := 0 to DEPTH - 2 do q.item[k] := q.item[k + 1] end;
      q.length := q.length - 1;
    end;
  end;
end;
invariant "due" forall t: Ticket do table[t].due = waiting(t) end;
invariant "once" forall c: Core do forall t: Ticket do copies(inbox[c], t) <= 1 end end;
invariant "wrong" table[1].due < 6;
