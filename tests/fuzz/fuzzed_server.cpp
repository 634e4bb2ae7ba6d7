#include "fuzz/fuzzed_server.h"

#include <algorithm>

#include "fuzz/replies.h"
#include "fuzz/target.h"
#include "septet/base/error.h"
#include "septet/dispatch/command_table.h"
#include "septet/durability/aof_replayer.h"
#include "septet/durability/persistence.h"
#include "septet/keyspace/keyspace.h"
#include "septet/memory/allocator.h"

namespace septet::fuzz {
namespace {

// clang-format off
constexpr Bytes kFuzzedGroups[] = {
    "bitmap", "geo", "hash", "hyperloglog", "list", "pubsub", "scripting", "set", "sorted-set", "stream", "string",
    "transactions"};
// The other groups have commands that must not run, so a new command of theirs stays out until it is named here.
constexpr Bytes kFuzzedCommands[] = {
    "copy", "del", "dump", "exists", "expire", "expireat", "expiretime", "keys", "move", "object", "persist", "pexpire",
    "pexpireat", "pexpiretime", "pttl", "randomkey", "rename", "renamenx", "restore", "scan", "sort", "sort_ro",
    "touch", "ttl", "type", "unlink", "wait", "waitaof",
    "auth", "client", "echo", "hello", "ping", "quit", "reset", "select",
    "acl|cat", "acl|deluser", "acl|dryrun", "acl|getuser", "acl|list", "acl|log", "acl|setuser", "acl|whoami",
    "command|getkeys", "command|getkeysandflags", "dbsize", "flushall", "flushdb", "info", "memory|usage", "monitor",
    "slowlog", "swapdb"};
// clang-format on

void refuse_unfuzzed(Call& /*call*/) { refuse("ERR this command is not fuzzed"); }

}  // namespace

bool is_fuzzed(const CommandEntry& command) {
  const auto has = [](std::span<const Bytes> names, Bytes name) {
    return std::find(names.begin(), names.end(), name) != names.end();
  };
  return has(kFuzzedGroups, command.group) || has(kFuzzedCommands, command.full_name) ||
         (command.parent != nullptr && has(kFuzzedCommands, command.parent->name));
}

Settings fuzzing_settings() {
  Settings settings;
  settings.snapshots.rules.clear();
  settings.keyspace.databases = 3;  // those that describe_data() reads
  settings.keyspace.packing.sparse_hyperloglog_bytes = 60;
  settings.max_bulk_length = 64 * kKiB;
  settings.scripts = {.busy_millis = 0, .memory_limit = 8 * kMiB};
  return settings;
}

void shrink_packing(Settings& settings) {
  PackingLimits& packing = settings.keyspace.packing;
  packing.hash_entries = packing.set_entries = packing.sorted_set_entries = 1;
  packing.set_integers = packing.list_size = packing.stream_entries = 2;
}

FuzzedClient::FuzzedClient(Engine& engine) : engine_(engine) { engine_.connect(client_); }

FuzzedClient::~FuzzedClient() { engine_.disconnect(client_); }

std::string FuzzedClient::run(const Strings& request) {
  input_ += to_request(request);
  return read();
}

std::string FuzzedClient::read() {
  input_.erase(0, engine_.run(client_, input_, SIZE_MAX));
  const std::string raw = client_.output.take();
  std::string text;
  // What a dropped client has not been sent may end anywhere.
  for (Bytes rest = raw; !rest.empty() && !client_.has(Client::kCloseNow);) text += take_reply(rest);
  return text;
}

FuzzedServer::FuzzedServer(Settings settings, const Disk& disk, Millis now)
    : files(disk), config(std::move(settings)), engine(clock, config, *this, dialer, files) {
  clock.advance(std::chrono::milliseconds(now - clock.now()));
  services().keyspace.random() = Random(1);
  // rename-command would not do: an AOF finds a command by its own name.
  static const std::vector<bool> fuzzed = [&] {
    std::vector<bool> by_id;
    for (const CommandEntry& command : services().commands.entries()) by_id.push_back(is_fuzzed(command));
    return by_id;
  }();
  for (const CommandEntry& command : services().commands.entries()) {
    if (!fuzzed[command.id]) const_cast<CommandEntry&>(command).run = refuse_unfuzzed;
  }
}

std::string FuzzedServer::start() {
  try {
    engine.load();
    while (services().persistence.loading.is_active()) {
      Budget budget = Budget::of_steps(7);
      engine.work(budget);
    }
    return {};
  } catch (const LoadError& error) {
    return error.what();
  }
}

void FuzzedServer::advance(Millis time) {
  clock.advance(std::chrono::milliseconds(time));
  engine.tick();
  for (int slices = 0; engine.next_work() < clock.now() && !services().persistence.saver.is_saving(); ++slices) {
    expect(slices < 10'000, "background work never ends");
    Budget budget = Budget::of_steps(1000);
    engine.work(budget);
  }
}

Data FuzzedServer::data() {
  services().keyspace.check_invariants();
  FuzzedClient reader(engine);
  const auto request = [&](Strings words) {
    for (std::string& word : words) word = unescape(word);
    return reader.run(words);
  };
  Data data = describe_data(request, Dialect::kFieldExpiry);
  // As in Redis, a packed sorted set has no negative zero, and servers may pack differently.
  for (auto& [name, value] : data) {
    for (size_t at = 0; (at = value.find("=-0|", at)) != std::string::npos;) value.erase(at + 1, 1);
  }
  return data;
}

void FuzzedServer::check_save() {
  expect(services().persistence.saver.save(), "the save fails");
  Settings settings = config.settings();
  settings.aof.is_enabled = false;
  check_start(settings, files.contents(), clock.now(), data());
}

void FuzzedServer::shut_down() { report("a command has reached SHUTDOWN"); }

void EffectLog::check() {
  constexpr Millis kDelay = 10'000;
  const Data expected = server_.data();
  FuzzedServer copy(fuzzing_settings(), {{"effects", effects_}}, server_.clock.now() + kDelay);
  try {
    Budget budget = Budget::unlimited();
    Services& parts = copy.services();
    auto replayer = make_aof_replayer(
        {copy.config.settings(), parts.keyspace, parts.commands, parts.dispatcher, parts.users.default_user()});
    AofLoader loader(parts.keyspace, copy.files, {"effects"}, std::move(replayer), {.cuts_torn_tail = false});
    loader.run(budget);
  } catch (const LoadError& error) {
    report(fmt::format("{} in {}", error.what(), quote(effects_)));
  }
  copy.clock.advance(std::chrono::milliseconds(-kDelay));
  const std::string difference = first_difference(expected, copy.data());
  if (!difference.empty()) report(fmt::format("from the effects: {} after {}", difference, quote(effects_)));
}

void check_start(const Settings& settings, const Disk& disk, Millis now, const Data& expected) {
  FuzzedServer copy(settings, disk, now);
  const std::string refusal = copy.start();
  expect(refusal.empty(), refusal);
  const std::string difference = first_difference(expected, copy.data());
  expect(difference.empty(), "from the dump file: " + difference);
}

LeakCheck::LeakCheck() : before_(memory::usage().data_bytes()) {}

LeakCheck::~LeakCheck() {
  const size_t after = memory::usage().data_bytes();
  expect(after == before_, fmt::format("the allocator had {} bytes in use, and now has {}", before_, after));
}

}  // namespace septet::fuzz
