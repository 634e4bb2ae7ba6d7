#include "scripting/fixture.h"
#include "septet/effects/effect_stream.h"
#include "septet/keyspace/keyspace.h"

namespace septet {
namespace {

class ScriptEffectsTest : public ScriptTest, EffectSink {
 protected:
  ScriptEffectsTest() {
    services().effects.add_sink(*this);
    run("FLUSHALL");  // takes the first SELECT
    effects_.clear();
  }
  ~ScriptEffectsTest() override { services().effects.remove_sink(*this); }

  void take_effects(Bytes unit) override {
    while (!unit.empty()) effects_ += spell_reply(unit);
  }

  std::string effects_;
};

TEST_F(ScriptEffectsTest, UndeclaredKeyInsideMultiIsSavedWithTheTransaction) {
  run("MULTI");
  run("SET a 1");
  eval("redis.call('incr', 'a') redis.call('get', 'a')");
  run("EXEC");
  EXPECT_EQ(effects_, "[MULTI][SET, a, 1][incr, a][EXEC]");
}

TEST_F(ScriptEffectsTest, ReplayedScriptWritesAboveMaxmemory) {
  run("CONFIG SET maxmemory 1");
  EXPECT_THAT(eval("return redis.call('incr', 'n')"), StartsWith("-OOM"));
  const Keyspace::Replay replay(services().keyspace);
  EXPECT_EQ(eval("return redis.call('incr', 'n')"), ":1");
}

TEST_F(ScriptEffectsTest, SetReplHoldsBackEffectsUntilTheScriptEnds) {
  eval("redis.set_repl(redis.REPL_NONE) redis.call('incr', 'a')");
  run("INCR b");
  EXPECT_EQ(effects_, "[INCR, b]");
  EXPECT_EQ(run("GET a"), "1");
}

}  // namespace
}  // namespace septet
