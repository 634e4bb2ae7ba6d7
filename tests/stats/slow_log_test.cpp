#include "septet/stats/slow_log.h"

#include "septet/commands/admin/errors.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/redaction.h"
#include "septet/engine/families.h"
#include "support/command_test.h"

namespace septet {
namespace {

std::string redacted_line(Bytes line) {
  const std::vector<std::string> texts = split_words(line).value();
  std::vector<Word> words(texts.size());
  for (size_t i = 0; i < texts.size(); ++i) words[i].text = texts[i];
  static const CommandTable table = make_command_table(Settings());
  std::string shown;
  for (const Bytes word : redact(table, words))
    shown.append(shown.empty() ? "" : " ").append(word == kRedacted ? "?" : word);
  return shown;
}

TEST(RedactionTest, HidesSecretsAndNothingElse) {
  EXPECT_EQ(redacted_line("AUTH"), "AUTH");
  EXPECT_EQ(redacted_line("auth user secret"), "auth ? ?");
  EXPECT_EQ(redacted_line("HELLO 3 SETNAME auth AUTH user secret SETNAME me"),
            "HELLO 3 SETNAME auth AUTH ? ? SETNAME me");
  EXPECT_EQ(redacted_line("HELLO AUTH secret"), "HELLO AUTH ?");
  EXPECT_EQ(redacted_line("ACL SETUSER user on >secret"), "ACL SETUSER ? ? ?");
  EXPECT_EQ(redacted_line("ACL DRYRUN user AUTH secret"), "ACL DRYRUN user AUTH ?");
  EXPECT_EQ(redacted_line("CONFIG SET port 1 RequirePass secret requirpass secret"),
            "CONFIG SET port 1 RequirePass ? requirpass ?");
  EXPECT_EQ(redacted_line("MIGRATE auth 1 k 0 5 AUTH2 user secret KEYS auth b"),
            "MIGRATE auth 1 k 0 5 AUTH2 ? ? KEYS auth b");
  EXPECT_EQ(redacted_line("COMMAND GETKEYS MIGRATE h 1 k 0 5 AUTH secret"), "COMMAND GETKEYS MIGRATE h 1 k 0 5 AUTH ?");
  EXPECT_EQ(redacted_line("SET auth value"), "SET auth value");
}

class SlowLogTest : public CommandTest {
 protected:
  SlowLogTest() { run("CONFIG SET slowlog-log-slower-than 0"); }

  std::vector<std::string> logged(size_t age = 0) { return services().slow_log.entries().at(age).words; }
};

TEST_F(SlowLogTest, EntryHasRedisFields) {
  run("CLIENT SETNAME me");
  run("SLOWLOG RESET");
  const std::string micros = std::to_string(services().slow_log.entries().front().micros);
  EXPECT_EQ(run("SLOWLOG GET"), "[[:2, :1700000000, :" + micros + ", [SLOWLOG, RESET], 127.0.0.1:50000, me]]");
}

TEST_F(SlowLogTest, ThresholdDecides) {
  run("CONFIG SET slowlog-log-slower-than 1000");
  run("DEBUG SLEEP 0.002");
  EXPECT_EQ(logged()[1], "SLEEP");
  for (const std::string threshold : {"-1", "9223372036854775807"}) {
    run("CONFIG SET latency-monitor-threshold 1 slowlog-log-slower-than " + threshold);
    run("SLOWLOG RESET");
    run("DEBUG SLEEP 0.002");
    EXPECT_EQ(run("SLOWLOG LEN"), ":0");
  }
}

TEST_F(SlowLogTest, KeepsTheNewest) {
  for (int i = 0; i < 200; ++i) run("ECHO " + std::to_string(i));
  EXPECT_EQ(logged(127)[1], "72");
  EXPECT_EQ(items("SLOWLOG GET").size(), 10);
  EXPECT_EQ(items("SLOWLOG GET -1").size(), 128);
  EXPECT_EQ(run("SLOWLOG GET 0"), "[]");
  EXPECT_EQ(run("SLOWLOG GET -2"), error(errors::kSlowlogCount));
  run("CONFIG SET slowlog-max-len 3 slowlog-log-slower-than -1");
  EXPECT_EQ(run("SLOWLOG LEN"), ":3");
}

TEST_F(SlowLogTest, ShortensAndRedacts) {
  std::vector<std::string> words(33, std::string(130, 'k'));
  words[0] = "DEL";
  run_words(words);
  ASSERT_EQ(logged().size(), 32);
  EXPECT_EQ(logged()[1], std::string(128, 'k') + "... (2 more bytes)");
  EXPECT_EQ(logged()[31], "... (2 more arguments)");
  run("CONFIG SET requirepass secret");
  EXPECT_EQ(logged()[3], kRedacted);
}

TEST_F(SlowLogTest, LogsTheCommandsOfATransactionButNotExec) {
  run("MULTI");
  run("GET a");
  run("EXEC");
  EXPECT_EQ(logged(0)[0], "GET");
  EXPECT_EQ(logged(1)[0], "MULTI");
}

}  // namespace
}  // namespace septet
