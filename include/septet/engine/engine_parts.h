#pragma once

#include "septet/acl/access.h"
#include "septet/acl/user_storage.h"
#include "septet/dispatch/blocked_requests.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/host.h"
#include "septet/dispatch/pipeline.h"
#include "septet/dispatch/services.h"
#include "septet/durability/persistence.h"
#include "septet/engine/background_jobs.h"
#include "septet/engine/families.h"
#include "septet/keyspace/compactor.h"
#include "septet/replication/replication.h"
#include "septet/scripting/scripting.h"
#include "septet/session/keyspace_notifier.h"
#include "septet/session/monitors.h"
#include "septet/stats/slow_log.h"
#include "septet/stats/vitals.h"

namespace septet {

// All that an Engine owns, wired together. Each part is built from those above it, apart from `services`, which the
// dispatcher only hands on to commands.
struct EngineParts {
  EngineParts(Clock& wall_clock, Config& configuration, Host& process, Dialer& primary_dialer, FileSystem& file_system)
      : clock(wall_clock), config(configuration), host(process), dialer(primary_dialer), files(file_system) {}

  // The used memory that does not count against maxmemory.
  size_t exempt_bytes() const;
  // These fill `gates` and `jobs`.
  void add_gates();
  void add_jobs();

  Clock& clock;
  Config& config;
  Host& host;
  Dialer& dialer;
  FileSystem& files;
  const Settings& settings = config.settings();

  ServerStats stats;
  Vitals vitals{clock};
  SlowLog slow_log{clock, config};
  LatencyMonitor latency{clock, config};

  Keyspace keyspace{clock, settings.keyspace};
  EffectStream effects{keyspace.observers()};
  Evictor evictor{keyspace, [this] { return exempt_bytes(); }};
  Compactor compactor{keyspace};

  Users users;  // outlives the clients, which point to them
  Clients clients{settings, clock};
  Watches watches{keyspace, clock};
  BlockedClients blocked{keyspace};
  PostponedClients postponed;
  Pause pause{keyspace, clients, postponed};
  PubSub pubsub{clients};
  Tracking tracking{keyspace, clients, settings.max_tracked_keys};
  KeyspaceNotifier notifier{keyspace.observers(), config, pubsub};
  Monitors monitors{clients};
  BusyScript busy_script{clients};
  ClientDescriber describer{{clock, watches, blocked, pubsub, tracking}};

  const CommandTable commands = make_command_table(settings);
  Gates gates;
  ClientModes modes{clients, tracking, keyspace.usage()};
  BlockedRequests blocked_requests{blocked, commands, stats};
  Dispatcher dispatcher{{clock, config, stats, slow_log, latency, commands, gates, effects, evictor, clients, watches,
                         blocked, busy_script, modes, services}};
  const Pipeline::Parts pipeline_parts{settings, stats, keyspace, evictor, clients, commands, dispatcher};
  Pipeline pipeline{pipeline_parts};
  Pipeline busy_pipeline{pipeline_parts};  // for while the first is inside a script
  Pipeline primary_pipeline{pipeline_parts};

  UserRules user_rules{commands, settings};
  AccessControl access{{clock, settings, stats, users, describer}};
  UserChanges user_changes{users, user_rules, clients, pubsub};
  UserStorage user_storage{config, users, user_rules, user_changes};

  Scripting scripting{
      {clock, settings, host, stats, keyspace, effects, evictor, clients, busy_script, commands, dispatcher}};
  Persistence persistence{{clock, config, files, latency, keyspace, effects, evictor, clients, postponed, busy_script,
                           commands, dispatcher, blocked_requests, users, scripting}};
  Replication replication{{clock, config, host, dialer, stats, keyspace, effects, clients, postponed, pause,
                           busy_script, commands, gates, dispatcher, primary_pipeline, blocked_requests, user_rules,
                           persistence}};

  BackgroundJobs jobs{latency};

  Services services{
      .clock = clock,
      .config = config,
      .host = host,
      .stats = stats,
      .vitals = vitals,
      .slow_log = slow_log,
      .latency = latency,
      .keyspace = keyspace,
      .effects = effects,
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
      .busy_script = busy_script,
      .describer = describer,
      .commands = commands,
      .dispatcher = dispatcher,
      .blocked_requests = blocked_requests,
      .users = users,
      .access = access,
      .user_changes = user_changes,
      .user_storage = user_storage,
      .scripting = scripting,
      .persistence = persistence,
      .replication = replication,
  };
};

}  // namespace septet
