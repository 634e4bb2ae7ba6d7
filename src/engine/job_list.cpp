// Which background jobs there are, and in which order they share a slice.

#include "septet/engine/engine_parts.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

Millis at_once_if(bool has_work) { return has_work ? 0 : kNever; }

}  // namespace

void EngineParts::add_jobs() {
  jobs.add({.tick = [this] {
    stats.sample_rates(clock.now());
    vitals.sample_memory();
    clients.limits().patrol();
    pubsub.drop_sent_messages();
  }});

  jobs.add({.next_work = [this] { return std::min(pause.deadline(), blocked.next_deadline()); },
            .work =
                [this](Budget& /*budget*/) {
                  pause.end_if_over(clock.now());
                  blocked_requests.time_out_until(clock.now());
                }});

  jobs.add({.next_work = [this] { return replication.next_work(); },
            .work =
                [this](Budget& budget) {
                  if (replication.next_work() < clock.now()) replication.work(budget);
                }});

  // Persistence also goes first in every other slice, so that neither it nor the rest can starve.
  jobs.add({.work = [this, goes_first = false](Budget& budget) mutable {
    goes_first = !goes_first;
    if (goes_first) persistence.work(budget);
  }});

  jobs.add({.latency_event = "expire-cycle",
            .next_work = [this] { return keyspace.next_deadline(); },
            .work = [this](Budget& budget) { keyspace.delete_expired(budget); }});

  jobs.add(
      {.latency_event = "lazyfree-cycle",
       .next_work = [this] { return at_once_if(keyspace.reclaimer().pending() > 0 || memory::has_pages_to_return()); },
       .work =
           [this](Budget& budget) {
             keyspace.reclaimer().run(budget);
             memory::return_pages(budget);
           },
       .tick = memory::tick});

  jobs.add({.latency_event = "eviction-cycle",
            .next_work = [this] { return at_once_if(evictor.has_backlog()); },
            .work = [this](Budget& budget) { evictor.run(budget); }});

  jobs.add({.latency_event = "active-defrag-cycle",
            .next_work = [this] { return compactor.next_work(); },
            .work = [this](Budget& budget) { compactor.run(budget); },
            .tick = [this] { compactor.review(); }});

  jobs.add({.next_work = [this] { return persistence.next_work(); },
            .work = [this](Budget& budget) { persistence.work(budget); },
            .tick =
                [this] {
                  persistence.tick();
                  // After that, so that a save or a rewrite that is ready to start goes ahead of a full sync.
                  replication.tick();
                }});

  // A key that a blocked client needs may have expired or been evicted just now.
  jobs.add({.next_work = [this] { return at_once_if(blocked.has_ready_keys()); },
            .work =
                [this](Budget& /*budget*/) {
                  dispatcher.start_timing();
                  dispatcher.serve_blocked_clients();
                }});

  jobs.add({.next_work = [this] { return at_once_if(tracking.is_over_limit()); },
            .work =
                [this](Budget& budget) {
                  tracking.shrink(budget);
                  tracking.send_broadcasts();
                }});
}

}  // namespace septet
