#include "scripting/fixture.h"
#include "septet/commands/scripting/errors.h"
#include "septet/keyspace/keyspace.h"
#include "septet/scripting/errors.h"

namespace septet {
namespace {

class FunctionTest : public ScriptTest {
 protected:
  std::string load(Bytes name, Bytes code) {
    return run_words({"FUNCTION", "LOAD", "REPLACE", fmt::format("#!lua name={}\n{}", name, code)});
  }
  std::string load_one(Bytes library, Bytes function, Bytes body) {
    return load(library, fmt::format("redis.register_function('{}', function(keys, args) {} end)", function, body));
  }
};

TEST_F(FunctionTest, RunsWithItsKeysAndArguments) {
  EXPECT_EQ(load_one("lib", "Put", "return redis.call('set', keys[1], string.upper(args[1]))"), "lib");
  EXPECT_EQ(run("FCALL pUT 1 k v"), kOk);
  EXPECT_EQ(run("GET k"), "V");
  EXPECT_EQ(run("FCALL_RO put 1 k v"), error(errors::kScriptMayWrite));
  EXPECT_EQ(run("FUNCTION DELETE lib"), kOk);
  EXPECT_EQ(run("FCALL put 1 k v"), error(errors::kNoSuchFunction));
}

TEST_F(FunctionTest, ListsWhatWasRegistered) {
  load("lib",
       "redis.register_function{function_name='f', callback=function() end, flags={'no-writes'}, description='d'}");
  load_one("other", "g", "");
  EXPECT_EQ(run("FUNCTION LIST LIBRARYNAME L*"),
            "[[library_name, lib, engine, LUA, functions, [[name, f, description, d, flags, [+no-writes]]]]]");
  EXPECT_EQ(run("FCALL_RO f 0"), kNull);
  EXPECT_EQ(info("number_of_functions"), "2");
  EXPECT_EQ(run("FUNCTION FLUSH"), kOk);
  EXPECT_EQ(info("used_memory_vm_functions"), "0");
  EXPECT_EQ(info("used_memory_functions"), "0");
}

TEST_F(FunctionTest, RestoreTakesAWholeDumpOrNothing) {
  load_one("lib", "f", "return 1");
  const std::string payload = run("FUNCTION DUMP");
  load_one("lib", "f", "return 2");
  load_one("other", "g", "return 3");
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload}), "-ERR Library lib already exists");
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload.substr(1), "FLUSH"}), error(errors::kFunctionPayloadFooter));
  EXPECT_EQ(run("FCALL f 0"), ":2");
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload, "REPLACE"}), kOk);
  EXPECT_EQ(run("FCALL f 0"), ":1");
  EXPECT_EQ(run("FCALL g 0"), ":3");
  EXPECT_EQ(run_words({"FUNCTION", "RESTORE", payload, "FLUSH"}), kOk);
  EXPECT_EQ(run("FCALL g 0"), error(errors::kNoSuchFunction));
}

TEST_F(FunctionTest, ChangesCountTowardsTheNextSave) {
  load_one("lib", "f", "return 1");
  run_words({"FUNCTION", "RESTORE", run("FUNCTION DUMP"), "REPLACE"});
  for (const Bytes line : {"FUNCTION DELETE lib", "FUNCTION DELETE missing", "FUNCTION FLUSH"}) run(line);
  EXPECT_EQ(info("rdb_changes_since_last_save"), "4");
}

TEST_F(FunctionTest, FailedLoadChangesNothing) {
  load_one("lib", "f", "return math.abs(-1)");
  load_one("other", "g", "return 2");
  EXPECT_EQ(load_one("lib", "G", ""), "-ERR Function G already exists");
  EXPECT_THAT(load("lib", "redis.register_function('f', function() end) redis.call('ping')"), HasSubstr("'call'"));
  EXPECT_THAT(load("lib", "while true do end"), HasSubstr("FUNCTION LOAD timeout"));
  EXPECT_EQ(load("lib", ""), error(errors::kEmptyLibrary));
  EXPECT_EQ(run("FCALL f 0"), ":1");
  EXPECT_EQ(run("FCALL g 0"), ":2");
}

TEST_F(FunctionTest, CannotRegisterWhileItRuns) {
  load("lib", "local early = redis early.register_function('f', function() early.register_function('g', error) end)");
  EXPECT_THAT(run("FCALL f 0"), StartsWith(error(errors::kRegisterOutsideLoad)));
}

TEST_F(FunctionTest, ReplayedLibraryMayTakeLongerThanAClientsOwn) {
  const auto load_counting_to = [&](int64_t count) {
    return run_words({"FUNCTION", "LOAD", "REPLACE",
                      "#!lua name=slow\nfor i = 1, " + std::to_string(count) +
                          " do end redis.register_function('f', function() end)"});
  };
  int64_t count = 1 << 24;
  while (load_counting_to(count) == "slow") count *= 2;
  const Keyspace::Replay replay(services().keyspace);
  EXPECT_EQ(load_counting_to(count), "slow");
}

TEST_F(FunctionTest, AccessRulesRefuseAMisspeltSubcommand) {
  EXPECT_EQ(run("ACL SETUSER u +@all -function|flush -script|show"), kOk);
  EXPECT_THAT(run("ACL SETUSER u -function|flsuh"), HasSubstr("Unknown command"));
  EXPECT_THAT(run("ACL SETUSER u -script|flsuh"), HasSubstr("Unknown command"));
}

}  // namespace
}  // namespace septet
