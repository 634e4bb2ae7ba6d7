#pragma once

namespace septet {

class BlockedClients;
class Clients;
class Clock;
class CommandTable;
class Compactor;
class Config;
class Dispatcher;
class EffectStream;
class Evictor;
class Host;
class Info;
class Keyspace;
class LatencyMonitor;
class SlowLog;
class Vitals;
class Users;
class Monitors;
class Pause;
class Persistence;
class PostponedClients;
class PubSub;
class Tracking;
class Watches;
struct ReplicationState;
struct ScriptState;
struct ServerStats;

// What commands can reach beyond their own client and database. Only names, so that a command's
// file includes just the parts that it uses. Engine owns them.
struct Services {
  Clock& clock;
  Config& config;
  Host& host;
  ServerStats& stats;
  Vitals& vitals;
  Info& info;
  SlowLog& slow_log;
  LatencyMonitor& latency;
  Keyspace& keyspace;
  EffectStream& effects;
  Users& users;
  Evictor& evictor;
  Compactor& compactor;
  Clients& clients;
  Watches& watches;
  BlockedClients& blocked;
  PostponedClients& postponed;
  Pause& pause;
  PubSub& pubsub;
  Tracking& tracking;
  Monitors& monitors;
  ScriptState& script;
  ReplicationState& replication;
  Persistence& persistence;
  const CommandTable& commands;
  Dispatcher& dispatcher;
};

}  // namespace septet
