-- dhccp-bmc lemmas, version 1
invariant "taken" free != exists i: P do has[i] end;
