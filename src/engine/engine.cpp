#include "septet/engine/engine.h"

#include "septet/acl/user_storage.h"
#include "septet/commands/connection/client_state.h"
#include "septet/commands/info/info.h"
#include "septet/config/config.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/ended_wait.h"
#include "septet/dispatch/pipeline.h"
#include "septet/dispatch/renaming.h"
#include "septet/dispatch/replication_state.h"
#include "septet/dispatch/script_state.h"
#include "septet/durability/persistence.h"
#include "septet/engine/families.h"
#include "septet/keyspace/compactor.h"
#include "septet/keyspace/evictor.h"
#include "septet/memory/allocator.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/clients.h"
#include "septet/session/keyspace_notifier.h"
#include "septet/session/monitors.h"
#include "septet/session/pause.h"
#include "septet/session/pubsub.h"
#include "septet/session/tracking.h"
#include "septet/session/watches.h"
#include "septet/stats/latency_monitor.h"
#include "septet/stats/server_stats.h"
#include "septet/stats/slow_log.h"
#include "septet/stats/vitals.h"

namespace septet {

struct Engine::Parts {
  Parts(Clock& wall_clock, Config& settings, Host& process, FileSystem& file_system)
      : clock(wall_clock), config(settings), host(process), files(file_system) {}

  // As in Redis, the backlog counts against maxmemory up to its size, and what slow replicas add does not.
  size_t exempt_bytes() const {
    return clients.buffer_bytes() + pubsub.shared_bytes() + effects.buffer_bytes() + script.heap_bytes +
           persistence.held_bytes() + replication.buffer_bytes - replication.backlog_bytes;
  }

  Clock& clock;
  Config& config;
  Host& host;
  FileSystem& files;
  ServerStats stats;
  Vitals vitals{clock};
  Info info{services};
  SlowLog slow_log{clock, config};
  LatencyMonitor latency{clock, config};
  Keyspace keyspace{clock, config.settings().keyspace};
  EffectStream effects{keyspace.observers()};
  Users users;
  Clients clients{config.settings(), clock};
  ScriptState script;
  ReplicationState replication;
  Evictor evictor{keyspace, [this] { return exempt_bytes(); }};
  Compactor compactor{keyspace};
  Watches watches{keyspace, clock};
  BlockedClients blocked{keyspace};
  PostponedClients postponed;
  Pause pause{keyspace, clients, postponed};
  PubSub pubsub{clients};
  Tracking tracking{keyspace, clients, config.settings().max_tracked_keys};
  KeyspaceNotifier notifier{keyspace.observers(), config, pubsub};
  Monitors monitors{clients};
  CommandTable commands;
  Services services{
      .clock = clock,
      .config = config,
      .host = host,
      .stats = stats,
      .vitals = vitals,
      .info = info,
      .slow_log = slow_log,
      .latency = latency,
      .keyspace = keyspace,
      .effects = effects,
      .users = users,
      .evictor = evictor,
      .compactor = compactor,
      .clients = clients,
      .watches = watches,
      .blocked = blocked,
      .postponed = postponed,
      .pause = pause,
      .pubsub = pubsub,
      .tracking = tracking,
      .monitors = monitors,
      .script = script,
      .replication = replication,
      .persistence = persistence,
      .commands = commands,
      .dispatcher = dispatcher,
  };
  Persistence persistence{services, files};
  Dispatcher dispatcher{services};
  Pipeline pipeline{services};
  Pipeline busy_pipeline{services};  // for while the other is inside a script
};

Engine::Engine(Clock& clock, Config& config, Host& host, std::span<const CommandFamily> more_families,
               FileSystem& files)
    : parts_(std::make_unique<Parts>(clock, config, host, files)) {
  add_command_families(parts_->commands);
  for (const CommandFamily& family : more_families) parts_->commands.add(family);
  rename_commands(parts_->commands, config.settings());
  start_users(parts_->services);  // their rules name commands, so it comes after every family
  parts_->vitals.finish_startup();
}

Engine::~Engine() = default;

Services& Engine::services() { return parts_->services; }

void Engine::connect(Client& client) {
  parts_->clock.refresh();
  client.connected_at = client.last_active = parts_->clock.now();
  parts_->clients.add(client);
  reset_client(parts_->services, client);
  ++parts_->stats.connections;
}

void Engine::disconnect(Client& client) {
  if (Replicator* layer = parts_->replication.layer) layer->forget(client);
  reset_client(parts_->services, client);
  parts_->clients.remove(client);
}

size_t Engine::run(Client& client, Bytes input, size_t output_limit) {
  const bool is_busy = parts_->script.is_busy();
  Pipeline& pipeline = is_busy ? parts_->busy_pipeline : parts_->pipeline;
  const size_t used = client.has(Client::kReplicates) ? parts_->replication.layer->receive(client, input)
                                                      : pipeline.run(client, input, output_limit);
  client.last_active = parts_->clock.now();
  if (!is_busy) parts_->tracking.send_broadcasts();
  parts_->clients.recount(client);
  return used;
}

Millis Engine::next_work() const {
  if (parts_->script.is_busy()) return kNever;
  if (parts_->tracking.is_over_limit()) return 0;
  if (parts_->blocked.has_ready_keys()) return 0;  // a needed key expired or was evicted after its batch
  if (parts_->keyspace.reclaimer().pending() > 0 || parts_->evictor.has_backlog()) return 0;
  if (memory::has_pages_to_return()) return 0;
  return std::min({parts_->keyspace.next_deadline(), parts_->blocked.next_deadline(), parts_->pause.deadline(),
                   parts_->compactor.next_work(), parts_->persistence.next_work(), parts_->replication.next_work});
}

void Engine::work(Budget& budget) {
  if (parts_->script.is_busy()) return;
  parts_->clock.refresh();
  parts_->pause.end_if_due(parts_->clock.now());
  parts_->blocked.time_out_due(parts_->clock.now(),
                               [&](const Client& client) { count_ended_wait(services(), client, false); });
  if (parts_->replication.next_work < parts_->clock.now()) parts_->replication.layer->work(budget);
  parts_->persistence.work_before_others(budget);
  parts_->latency.time("expire-cycle", [&] { parts_->keyspace.expire_due(budget); });
  parts_->latency.time("lazyfree-cycle", [&] {
    parts_->keyspace.reclaimer().run(budget);
    memory::return_pages(budget);
  });
  parts_->latency.time("eviction-cycle", [&] { parts_->evictor.run(budget); });
  parts_->latency.time("active-defrag-cycle", [&] { parts_->compactor.run(budget); });
  parts_->persistence.work(budget);
  parts_->dispatcher.start_timing();
  parts_->dispatcher.serve_blocked_clients();
  parts_->tracking.shrink(budget);
  parts_->tracking.send_broadcasts();
}

void Engine::tick() {
  if (parts_->script.is_busy()) return;
  parts_->clock.refresh();
  parts_->stats.sample_rates(parts_->clock.now());
  parts_->vitals.sample_memory();
  parts_->clients.limits().patrol();
  parts_->pubsub.drop_sent_messages();
  parts_->compactor.review();
  parts_->persistence.tick();
  if (Replicator* layer = parts_->replication.layer) layer->tick();
}

}  // namespace septet
