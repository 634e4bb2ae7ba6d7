#pragma once

namespace septet {

class AccessControl;
class BlockedClients;
class BlockedRequests;
class BusyScript;
class ClientDescriber;
class Clients;
class Clock;
class CommandTable;
class Compactor;
class Config;
class Dispatcher;
class EffectStream;
class Evictor;
class Host;
class Keyspace;
class LatencyMonitor;
class Monitors;
class Pause;
class Persistence;
class PostponedClients;
class PubSub;
class Replication;
class Scripting;
class SlowLog;
class Tracking;
class UserChanges;
class UserStorage;
class Users;
class Vitals;
class Watches;
struct ServerStats;

// What a command can reach beyond its own client and database, as Call::server. Engine owns all of it. These are only
// names, so a command's file includes just the parts that it uses. A class does not take this: its constructor names
// what it needs.
struct Services {
  Clock& clock;
  Config& config;
  Host& host;

  ServerStats& stats;
  Vitals& vitals;
  SlowLog& slow_log;
  LatencyMonitor& latency;

  Keyspace& keyspace;
  EffectStream& effects;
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
  BusyScript& busy_script;
  ClientDescriber& describer;

  const CommandTable& commands;
  Dispatcher& dispatcher;
  BlockedRequests& blocked_requests;

  Users& users;
  AccessControl& access;
  UserChanges& user_changes;
  UserStorage& user_storage;

  Scripting& scripting;
  Persistence& persistence;
  Replication& replication;
};

}  // namespace septet
