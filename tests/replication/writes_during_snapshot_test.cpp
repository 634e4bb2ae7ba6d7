// Every write command, from every kind of caller, changes large values while a slow snapshot saves them. Nobody
// waits, and the snapshot shows the moment at which it began.

#include <algorithm>

#include "replication/large_keys.h"
#include "septet/keyspace/evictor.h"
#include "septet/types/value_types.h"

namespace septet {
namespace {

// The write commands that cannot change a large value. All but MIGRATE, which would dial, are run nonetheless.
// clang-format off
constexpr Bytes kNeverOnLargeValues[] = {
    "incr", "incrby", "incrbyfloat", "decr", "decrby",  // no large string is a number
    "pfadd", "pfmerge",                                 // nor is one a HyperLogLog
    "setnx", "msetnx",                                  // they only make keys
    "function|load", "function|delete", "function|flush", "function|restore",
    "migrate"};
// clang-format on

// Who may change a value: the three that send drawn requests, the commands that block, and the background's events.
constexpr Bytes kCallers[] = {"client",     "script",  "transaction", "blpop",      "blmove", "bzpopmin",
                              "xreadgroup", "expired", "hexpired",    "exhexpired", "evicted"};

class WritesDuringSnapshotTest : public ReplicationTest, KeyspaceObserver {
 protected:
  using Data = std::map<std::string, std::string>;

  WritesDuringSnapshotTest() : KeyspaceObserver(primary_.engine.services().keyspace.observers()) {
    listen(true);
    for (const CommandEntry& command : primary_.engine.services().commands.entries()) {
      if ((command.flags & kWrite) == 0 || command.name == "migrate") continue;
      writes_.push_back(&command);
      if (std::ranges::count(kNeverOnLargeValues, command.full_name) == 0) unproven_.push_back(&command);
    }
  }

  // `begin` starts a snapshot on `saver`, and `finish` returns the RDB once its pass is over.
  void run_rounds(Site& saver, const std::function<void()>& begin, const std::function<std::string()>& finish) {
    constexpr int kFewestRounds = 4;
    constexpr int kMostRounds = 100;
    saver_ = &saver;
    for (int round = 0; round < kMostRounds && !HasFailure(); ++round) {
      if (round >= kFewestRounds && unproven_.empty() && unproven_callers_.empty()) return;
      SCOPED_TRACE(round);
      keys_.reset();
      settle();
      begin();
      ASSERT_TRUE(eventually([&] {
        clock_.advance(1ms);
        Budget slice = Budget::of_steps(1);
        saver.engine.work(slice);
        return is_saving();
      }));
      const Data expected = saver.data();
      const Millis started_at = clock_.now();
      for (int step = 0; is_saving() && !HasFailure(); ++step) take_step(step);
      EXPECT_EQ(first_difference(expected, load(finish(), started_at)), "");
    }
    if (HasFailure()) return;
    std::string left;
    for (const CommandEntry* command : unproven_) left += command->full_name + " ";
    for (const Bytes caller : unproven_callers_) left += std::string(caller) + " ";
    EXPECT_EQ(left, "") << "these never changed a large value that was yet to be saved";
  }

  static Data load(Bytes rdb, Millis time) {
    const TempFolder folder;
    folder.write("dump.rdb", rdb);
    Settings settings;
    settings.directory = folder.path();
    return RestartedServer(std::move(settings), time).data();
  }

  bool is_saving() { return saver_->engine.services().persistence.snapshots.is_running(); }

  // Leaves the clock as it is.
  void settle_until(const std::function<bool()>& holds) {
    ASSERT_TRUE(eventually([&] {
      settle();
      return holds();
    }));
  }

  std::string finish_save(Site& site, const TempFolder& folder) {
    settle_until([&] { return site.info("rdb_bgsave_in_progress") == "0"; });
    return folder.read("dump.rdb");
  }

 private:
  Keyspace& saved_keyspace() { return saver_->engine.services().keyspace; }

  void take_step(int step) {
    keys_.find_unsaved(saved_keyspace());
    const uint64_t choice = random_.below(100);
    if (choice < 4) {
      resume_blocked_client();
    } else if (choice < 7) {
      primary_.run(
          keys_.one_of({"PEXPIRE geo2 2", "PEXPIRE stream2 2", "PEXPIRE bitmap2 2", "HPEXPIRE hash1 2 FIELDS 2 50 7",
                        "HPEXPIRE hash2 2 FIELDS 1 9", "EXHPEXPIRE exhash1 50 2", "EXHPEXPIRE exhash2 9 2"}));
    } else if (choice < 8) {
      evict_one();
    } else {
      const auto& commands = !unproven_.empty() && random_.below(3) != 0 ? unproven_ : writes_;
      const CommandEntry& command = *commands[random_.below(commands.size())];
      // These leave nothing large for the rest of the round.
      const bool clears = command.name.starts_with("flush") || command.name == "swapdb";
      if (!clears || (step > 60 && keys_.unsaved().size() < 6)) write(command);
    }

    keys_.find_unsaved(saved_keyspace());
    clock_.advance(1ms);
    // The pass takes one step for each command, for as long as there is a large value to change.
    const bool hurries = keys_.unsaved().empty();
    Budget slice = Budget::of_steps(hurries ? 1000 : 1);
    saver_->engine.work(slice);
    Budget all = Budget::unlimited();
    primary_.engine.services().keyspace.delete_expired(all);
    deliver();
    if (step % 100 == 50) saved_keyspace().check_invariants();
  }

  // Hands a replica that is saving what its primary has for it. It must apply all of that at once.
  void deliver() {
    if (saver_ == &primary_) return;
    wire().move();
    ASSERT_FALSE(wire().at_replica.client.has(Client::kPostponed));
  }

  // All of a key, read without a trace. Empty if it is missing.
  std::string state_of(const std::string& name) {
    const ValkeyObject* object = saved_keyspace().database(0).find_stored(Key(name));
    if (object == nullptr) return "";
    RdbWriter out(false);
    out.fixed(object->deadline());
    const RdbCodec& codec = *value_type(object->type()).rdb;
    codec.write(out, *object, codec.form_of(*object));
    return std::string(out.buffer().view());
  }

  // Draws again while the request is refused.
  void write(const CommandEntry& command) {
    const Bytes caller = kCallers[random_.below(3)];
    const bool seeks_proof = std::ranges::count(unproven_, &command) > 0 || unproven_callers_.contains(caller);
    for (int tries = 0; tries < 8; ++tries) {
      const Strings request = keys_.draw(command);
      std::map<std::string, std::string> before;
      for (const std::string& name : keys_.unsaved()) {
        const bool is_aimed_at = command.group == "server" || std::ranges::count(request, name) > 0;
        if (seeks_proof && is_aimed_at) before[name] = state_of(name);
      }
      const std::string reply = send(caller, request);
      deliver();
      if (reply.starts_with("-") || reply.starts_with("[-")) continue;
      if (std::ranges::any_of(before, [&](const auto& row) { return state_of(row.first) != row.second; })) {
        std::erase(unproven_, &command);
        unproven_callers_.erase(caller);
      }
      return;
    }
  }

  std::string send(Bytes caller, Strings request) {
    if (caller == "script") request.insert(request.begin(), {"EVAL", "return redis.pcall(unpack(ARGV))", "0"});
    if (caller == "transaction") writer_.run("MULTI");
    std::string reply = writer_.run_words(request);
    if (caller == "transaction") reply = writer_.run("EXEC");
    EXPECT_FALSE(writer_.client.has(Client::kPostponed)) << request[0];
    if (!writer_.client.has(Client::kBlocked)) return reply;
    EXPECT_EQ(primary_.run(fmt::format("CLIENT UNBLOCK {}", writer_.client.id)), ":1") << request[0];
    return writer_.read();
  }

  void resume_blocked_client() {
    struct Wait {
      Bytes caller;
      const char* key;  // that it changes once it is served
      Bytes type;
      Bytes before;
      Bytes request;
      Bytes trigger;
      Bytes after;
    };
    constexpr Wait kWaits[] = {
        {"blpop", "list1", "+list", "DEL awaited", "BLPOP awaited 0", "RENAME list1 awaited", "RENAME awaited list1"},
        {"blmove", "list2", "+list", "DEL awaited", "BLMOVE awaited list2 LEFT RIGHT 0", "RPUSH awaited x",
         "DEL awaited"},
        {"bzpopmin", "geo1", "+zset", "DEL awaited", "BZPOPMIN awaited 0", "RENAME geo1 awaited",
         "RENAME awaited geo1"},
        {"xreadgroup", "stream1", "+stream", "XGROUP CREATE stream1 tail $",
         "XREADGROUP GROUP tail c BLOCK 0 STREAMS stream1 >", "XADD stream1 * f v", "PING"},
    };
    const Wait& wait = kWaits[random_.below(std::size(kWaits))];
    if (!keys_.unsaved().contains(wait.key) || primary_.run(fmt::format("TYPE {}", wait.key)) != wait.type) return;
    primary_.run(wait.before);
    if (!writer_.run(wait.request).empty()) return;
    primary_.run(wait.trigger);
    const std::string reply = writer_.read();
    ASSERT_NE(reply, kNothing) << wait.request;
    if (!reply.starts_with("-")) unproven_callers_.erase(wait.caller);
    primary_.run(wait.after);
  }

  void evict_one() {
    Services& services = primary_.engine.services();
    const uint64_t evicted = services.keyspace.stats().evicted_keys;
    primary_.run("CONFIG SET maxmemory-policy allkeys-random maxmemory 1");
    while (services.keyspace.stats().evicted_keys == evicted && services.evictor.has_backlog()) {
      Budget slice = Budget::of_steps(1);
      services.evictor.run(slice);
    }
    primary_.run("CONFIG SET maxmemory-policy noeviction maxmemory 0");
  }

  void key_changed(Database& db, const Key& key, Event event) override {
    const bool is_background = event.kind == kExpiredEvent || event.kind == kEvictedEvent || event.is_field_expiry;
    if (is_background && db.index() == 0 && keys_.unsaved().contains(std::string(key.name)))
      unproven_callers_.erase(event.name);
  }

  Random random_{1};
  LargeKeys keys_{primary_, random_, clock_};
  TestClient& writer_ = primary_.connect();
  Site* saver_ = nullptr;
  std::vector<const CommandEntry*> writes_;
  std::vector<const CommandEntry*> unproven_;
  std::set<Bytes> unproven_callers_{std::begin(kCallers), std::end(kCallers)};
};

TEST_F(WritesDuringSnapshotTest, DumpShowsItsStart) {
  run_rounds(
      primary_, [&] { primary_.run("BGSAVE"); }, [&] { return finish_save(primary_, folders_.front()); });
}

TEST_F(WritesDuringSnapshotTest, RewrittenAofHasItsStartAsBaseAndLoadsToItsEnd) {
  const TempFolder& folder = folders_.front();
  Persistence& persistence = primary_.engine.services().persistence;
  const auto finish_rewrite = [&] {
    settle_until([&] { return primary_.info("aof_rewrite_in_progress") == "0"; });
    persistence.aof.flush();
    persistence.io.wait(persistence.io.submit([] {}));
  };
  primary_.run("CONFIG SET appendonly yes appendfsync always auto-aof-rewrite-percentage 0");
  finish_rewrite();
  const auto finish = [&] {
    finish_rewrite();
    const Data at_end = primary_.data();
    EXPECT_EQ(primary_.run("DEBUG LOADAOF"), kOk);
    EXPECT_EQ(first_difference(at_end, primary_.data()), "");
    const std::string manifest = folder.read("appendonlydir/appendonly.aof.manifest");
    return folder.read("appendonlydir/" + split_words(manifest.substr(0, manifest.find('\n'))).value().at(1));
  };
  run_rounds(
      primary_, [&] { primary_.run("BGREWRITEAOF"); }, finish);
}

TEST_F(WritesDuringSnapshotTest, FullSyncSendsItsStartAndLeavesTheReplicaEqual) {
  std::string sent;
  edit_ = [&](const std::string& bytes) { sent += bytes; };
  const auto begin = [&] {
    replica_.run("REPLICAOF site 1");
    for (int turns = 0; turns < 100 && primary_.info("slave0").empty(); ++turns) turn();
  };
  const auto finish = [&] {
    EXPECT_TRUE(pass_until([&] { return replica_.info("master_link_status") == "up"; }));
    pass(1s);
    EXPECT_EQ(first_difference(primary_.data(), replica_.data()), "");
    replica_.run("REPLICAOF NO ONE");
    replica_.run("SET diverged 1");
    settle();
    // The loader stops at the end of the RDB.
    const std::string bytes = std::exchange(sent, "");
    return bytes.substr(bytes.find("REDIS00"));
  };
  run_rounds(primary_, begin, finish);
}

TEST_F(WritesDuringSnapshotTest, DumpOfAReplicaShowsItsStartWhileItFollows) {
  follow(replica_, primary_);
  const auto finish = [&] {
    EXPECT_EQ(replica_.info("master_repl_offset"), primary_.info("master_repl_offset"));
    EXPECT_EQ(first_difference(primary_.data(), replica_.data()), "");
    return finish_save(replica_, folders_.back());
  };
  run_rounds(
      replica_, [&] { replica_.run("BGSAVE"); }, finish);
  EXPECT_EQ(primary_.info("sync_full"), "1");
}

}  // namespace
}  // namespace septet
