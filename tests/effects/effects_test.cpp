// The stream of effects: what commands emit, and that replaying it later gives the same data.

#include <map>
#include <set>

#include "septet/dispatch/command_table.h"
#include "septet/effects/effect_stream.h"
#include "septet/keyspace/keyspace.h"
#include "support/command_test.h"
#include "support/request_drawer.h"

namespace septet {
namespace {

class EffectsTest : public CommandTest, EffectSink {
 protected:
  EffectsTest() {
    services().effects.add_sink(*this);
    effects_of("FLUSHALL");  // takes the first SELECT
  }
  ~EffectsTest() override { services().effects.remove_sink(*this); }

  void take_effects(Bytes unit) override { stream_ += unit; }

  // Since the last call, as "SET a 1; DEL a".
  std::string effects() {
    std::string text;
    for (Bytes rest = stream_; !rest.empty();) {
      std::string command = spell_reply(rest);
      std::erase_if(command, [](char c) { return c == '[' || c == ']' || c == ','; });
      text += (text.empty() ? "" : "; ") + command;
    }
    stream_.clear();
    return text;
  }
  std::string effects_of(Bytes line) {
    stream_.clear();
    run(line);
    return effects();
  }
  std::string in(Millis millis) const { return std::to_string(clock_.now() + millis); }

  std::string stream_;
};

TEST_F(EffectsTest, OnlyAChangeHasAnEffect) {
  EXPECT_EQ(effects_of("SADD s a"), "SADD s a");
  for (const Bytes line : {"SADD s a", "SMEMBERS s", "DEL missing", "INCR s", "EXPIRE s 10 XX", "SPOP s 0"}) {
    EXPECT_EQ(effects_of(line), "") << line;
  }
}

TEST_F(EffectsTest, DeadlinesAreAbsoluteAndCommandsAreThoseOfRedis70) {
  EXPECT_EQ(effects_of("SET a 1 NX GET EX 2"), "SET a 1 PXAT " + in(2000));
  EXPECT_EQ(effects_of("SET a 2 IFEQ 1 KEEPTTL"), "SET a 2 KEEPTTL");
  EXPECT_EQ(effects_of("INCRBYFLOAT a 0.5"), "SET a 2.5 KEEPTTL");
  EXPECT_EQ(effects_of("PEXPIRE a 7 LT"), "PEXPIREAT a " + in(7));
  EXPECT_EQ(effects_of("GETEX a PERSIST"), "PERSIST a");
  EXPECT_EQ(effects_of("DELIFEQ a 2.5"), "DEL a");
  EXPECT_EQ(effects_of("MSETEX 2 a 1 b 2"), "MULTI; SET a 1; SET b 2; EXEC");
  EXPECT_EQ(effects_of("EXPIRE a 0"), "DEL a");
  EXPECT_EQ(effects_of("HSETEX h FIELDS 2 f 1 g 2"), "HSET h f 1 g 2");
  EXPECT_EQ(effects_of("HGETDEL h FIELDS 1 g"), "HDEL h g");
  EXPECT_EQ(effects_of("HEXPIRE h 1 FIELDS 2 f g"), "HPEXPIREAT h " + in(1000) + " FIELDS 1 f");
  EXPECT_EQ(effects_of("HINCRBYFLOAT h f 1"), "MULTI; HSET h f 2; HPEXPIREAT h " + in(1000) + " FIELDS 1 f; EXEC");
  EXPECT_EQ(effects_of("EXHINCRBY x f 3 PX 5"), "EXHSET x f 3 ABS 1 PXAT " + in(5));
}

TEST_F(EffectsTest, StreamEffectsDependOnNeitherClockNorChunks) {
  run("CONFIG SET stream-node-max-entries 2");
  for (const Bytes line : {"XADD s 1 f v", "XADD s 2 f v", "XADD s 3 f v", "XGROUP CREATE s g 0"}) run(line);
  EXPECT_EQ(effects_of("XREADGROUP GROUP g a COUNT 2 STREAMS s >"),
            "MULTI; XGROUP CREATECONSUMER s g a; XCLAIM s g a 0 1-0 2-0 TIME " + in(0) +
                " RETRYCOUNT 1 FORCE JUSTID; XGROUP SETID s g 2-0 ENTRIESREAD 2; EXEC");
  EXPECT_EQ(effects_of("XCLAIM s g a 0 1 IDLE 5"), "XCLAIM s g a 0 1-0 TIME " + in(-5) + " RETRYCOUNT 2 FORCE JUSTID");
  EXPECT_EQ(effects_of("XADD s MAXLEN ~ 1 * f v"), "XADD s MAXLEN 2 " + in(0) + "-0 f v");
  EXPECT_EQ(effects_of("XAUTOCLAIM s g a 0 - COUNT 1"), "XACK s g 1-0");
  EXPECT_EQ(effects_of("XACK s g 2"), "XACK s g 2");
  EXPECT_EQ(effects_of("XTRIM s MINID 4"), "XTRIM s MAXLEN 1");
  EXPECT_EQ(effects_of("XREADGROUP GROUP g a STREAMS s 0"), "");
}

TEST_F(EffectsTest, RangeOfNamesIsGivenByItsRanks) {
  run("ZADD z 0 a 0 b 0 c 0 d");
  EXPECT_EQ(effects_of("ZRANGESTORE out z [d [a BYLEX REV LIMIT 1 2"), "ZRANGESTORE out z 1 2");
  EXPECT_EQ(effects_of("ZRANGESTORE out z [x [y BYLEX"), "DEL out");
  EXPECT_EQ(effects_of("ZRANGESTORE out z [x [y BYLEX"), "");
  EXPECT_EQ(effects_of("ZREMRANGEBYLEX z (a [c"), "ZREMRANGEBYRANK z 1 2");
}

TEST_F(EffectsTest, CountThatFillsItsCacheIsAnEffect) {
  EXPECT_EQ(effects_of("PFADD h a"), "PFADD h a");
  EXPECT_EQ(effects_of("PFCOUNT h"), "PFCOUNT h");
  EXPECT_EQ(effects_of("PFCOUNT h"), "");
}

TEST_F(EffectsTest, SearchThatChoosesAmongPlacesStoresItsChoice) {
  run("GEOADD g 0 0 a");
  EXPECT_EQ(effects_of("GEORADIUS g 0 0 1 km"), "");
  EXPECT_EQ(effects_of("GEORADIUS g 0 0 1 km STORE d"), "GEORADIUS g 0 0 1 km STORE d");
  EXPECT_EQ(effects_of("GEORADIUS g 0 0 1 km STORE d COUNT 1 ANY"), "MULTI; DEL d; ZADD d 3377699720527872 a; EXEC");
}

TEST_F(EffectsTest, ServedWaiterFollowsThePush) {
  connect().run("BLPOP other l 0");
  EXPECT_EQ(effects_of("RPUSH l a"), "RPUSH l a; lpop l");
}

TEST_F(EffectsTest, TransactionIsOneUnitWithItsSelects) {
  for (const Bytes line : {"MULTI", "SET a 1", "GET a", "SELECT 2", "SET b 2"}) run(line);
  EXPECT_EQ(effects_of("EXEC"), "MULTI; SET a 1; SELECT 2; SET b 2; EXEC");
}

TEST_F(EffectsTest, ExpiryComesBeforeTheCommandThatMetIt) {
  run("SET n 5 PX 10");
  run("HSETEX h PX 10 FIELDS 1 f 1");
  run("EXHSET x f 1 PX 20");
  clock_.advance(11ms);
  EXPECT_EQ(effects_of("INCR n"), "MULTI; DEL n; INCR n; EXEC");
  EXPECT_EQ(effects_of("HPERSIST h FIELDS 1 f"), "HDEL h f");
  advance(10ms);
  EXPECT_EQ(effects(), "EXHDELREPL x f");
}

TEST_F(EffectsTest, EvictionDeletes) {
  run("SET a 1");
  run("CONFIG SET maxmemory-policy allkeys-lru");
  stream_.clear();
  run("CONFIG SET maxmemory 1");
  advance(1ms);
  EXPECT_EQ(effects(), "DEL a");
}

// Every write command in the table, with arguments drawn from its usage text.
class EffectsReplayTest : public EffectsTest, public testing::WithParamInterface<int> {
 protected:
  // Draws again if the request is refused, which most draws for some commands are.
  void write_at_random(const CommandEntry& command) {
    for (int tries = 0; tries < 8; ++tries) {
      const size_t before = stream_.size();
      const std::string reply = run_words(drawer_.draw(command));
      if (stream_.size() != before) effective_.insert(command.full_name);
      if (reply.empty()) {
        connect().run("CLIENT UNBLOCK " + std::to_string(client_.client.id));
        client_.read();
      }
      if (!reply.starts_with("-")) return;
    }
  }

  static std::string contents(Engine& engine) {
    engine.services().keyspace.check_invariants();
    static const std::map<std::string, Bytes> reads = {{"+string", "GET {}"},
                                                       {"+list", "LRANGE {} 0 -1"},
                                                       {"+set", "SORT_RO {} ALPHA"},
                                                       {"+hash", "HMGET {} 0 1 2 3"},
                                                       {"+zset", "ZRANGE {} 0 -1 WITHSCORES"},
                                                       {"+stream", "XINFO STREAM {}"}};
    TestClient reader(engine, {});
    std::string text;
    for (int index = 0; index < 4; ++index) {
      reader.run("SELECT " + std::to_string(index));
      text += reader.run("DBSIZE") + "\n";
      std::set<std::string> keys;
      const std::string raw = reader.run_raw("KEYS *");
      for (Bytes rest = Bytes(raw).substr(raw.find('\n') + 1); !rest.empty();) keys.insert(spell_reply(rest));
      for (const std::string& key : keys) {
        const auto on = [&](Bytes line) { return reader.run(fmt::format(fmt::runtime(line), key)) + " "; };
        const std::string type = reader.run("TYPE " + key);
        text += key + on("PEXPIRETIME {}") + on(reads.contains(type) ? reads.at(type) : "EXHMGETWITHVER {} 0 1 2 3");
        if (type == "+stream") {
          text += on("XRANGE {} - +") + on("XINFO GROUPS {}");
          for (const Bytes line : {"XPENDING {} 1 - + 999", "XPENDING {} 2 - + 999"}) text += on(line);
        }
        if (type == "+hash") text += on("HPEXPIRETIME {} FIELDS 4 0 1 2 3");
        if (!reads.contains(type)) text += on("EXHPTTL {} 0") + on("EXHPTTL {} 1") + on("EXHPTTL {} 2");
        text += "\n";
      }
    }
    return text;
  }

  // The copy runs the effects an hour late. Its clock then goes back, so that deadlines can be compared.
  void replay() {
    copy_clock_.advance(std::chrono::milliseconds(clock_.now() - copy_clock_.now()) + 1h);
    const Keyspace::Replay replay(copy_.services().keyspace);
    replayer_.send(std::exchange(stream_, ""));
    const std::string replies = replayer_.read();
    EXPECT_EQ(replies.find("-ERR"), std::string::npos) << replies;
    copy_clock_.advance(-1h);
  }

  Random random_{static_cast<uint64_t>(GetParam())};
  RequestDrawer drawer_{random_, clock_};
  std::set<Bytes> effective_;
  FakeClock copy_clock_;
  Config copy_config_{Settings()};
  Engine copy_{copy_clock_, copy_config_, *this, dialer_};
  TestClient replayer_{copy_, {}};
};

TEST_P(EffectsReplayTest, LaterReplayGivesTheSameData) {
  if (GetParam() % 2 == 0) run("CONFIG SET hash-max-listpack-entries 1 set-max-intset-entries 1");
  std::vector<const CommandEntry*> writes;
  for (const CommandEntry& command : services().commands.entries()) {
    const bool needs_more = (command.categories & kScriptingCategory) != 0 || command.name == "migrate";
    if ((command.flags & kWrite) != 0 && !needs_more) writes.push_back(&command);
  }
  for (int round = 0; round < 200; ++round) {
    for (int step = 0; step < 100; ++step) {
      const CommandEntry& command = *writes[random_.below(writes.size())];
      if (command.name.starts_with("flush") && random_.below(10) != 0) continue;
      write_at_random(command);
      if (random_.below(100) == 0) run(drawer_.one_of({"SELECT 0", "SELECT 0", "SELECT 1"}));
      if (random_.below(20) == 0) {
        run(drawer_.one_of({"MULTI", "EXEC", "EXEC", "EXEC", "HGETALL hash1", "EXHGET exhash1 1"}));
      }
      clock_.advance(std::chrono::milliseconds(random_.below(20)));
    }
    run("EXEC");
    advance(0ms);
    const std::string sent = stream_;
    replay();
    ASSERT_EQ(contents(copy_), contents(engine_)) << "round " << round << ": " << (stream_ = sent, effects());
  }
  EXPECT_GT(effective_.size(), 80U);
}

INSTANTIATE_TEST_SUITE_P(Seeds, EffectsReplayTest, testing::Values(1, 2));

}  // namespace
}  // namespace septet
