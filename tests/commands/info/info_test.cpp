#include "septet/stats/info_text.h"

#include "septet/stats/server_stats.h"
#include "support/command_test.h"

namespace septet {
namespace {

class InfoTest : public CommandTest {
 protected:
  int64_t number(Bytes field) { return std::stoll(info(field)); }

  std::string titles(Bytes line) {
    const std::string text = run(line);
    std::string found;
    for (size_t at = text.find("# "); at != std::string::npos; at = text.find("# ", at + 1)) {
      found += (found.empty() ? "" : " ") + text.substr(at + 2, text.find('\r', at) - at - 2);
    }
    return found;
  }
};

TEST_F(InfoTest, SectionsComeOnceInRedisOrder) {
  EXPECT_EQ(titles("INFO"),
            "Server Clients Memory Persistence Stats Replication CPU Modules Errorstats Cluster Keyspace Table");
  EXPECT_EQ(titles("INFO cpu ALL"),
            "Server Clients Memory Persistence Stats Replication CPU Modules Commandstats Errorstats Latencystats "
            "Cluster Keyspace Table");
  EXPECT_EQ(titles("INFO keyspace CPU nonsense cpu"), "CPU Keyspace");
  EXPECT_EQ(run("INFO nonsense"), "");
}

TEST_F(InfoTest, SizesComeInBytesAndForPeople) {
  InfoText text;
  text.bytes("size", 1536);
  EXPECT_EQ(text.view(), "size:1536\r\nsize_human:1.50K\r\n");
}

TEST_F(InfoTest, TextCannotForgeAField) {
  InfoText text;
  text.field("a:#\r\nb", "c\r\nd:e");
  EXPECT_EQ(text.view(), "a____b:c__d:e\r\n");
}

TEST_F(InfoTest, UptimeFollowsTheClock) {
  const std::string run_id = info("run_id");
  EXPECT_EQ(run_id.size(), 40);
  advance(49h);
  EXPECT_EQ(number("uptime_in_seconds"), 49 * 3600);
  EXPECT_EQ(number("uptime_in_days"), 2);
  EXPECT_EQ(info("run_id"), run_id);
}

TEST_F(InfoTest, RateCoversTheLatestTicks) {
  const auto run_ticks = [&](int commands_each) {
    for (int tick = 0; tick < 20; ++tick) {
      for (int i = 0; i < commands_each; ++i) run("PING");
      advance(100ms);
      engine_.tick();
    }
  };
  run_ticks(5);
  EXPECT_EQ(number("instantaneous_ops_per_sec"), 50);
  run_ticks(0);
  EXPECT_EQ(number("instantaneous_ops_per_sec"), 0);
}

TEST_F(InfoTest, PeakMemoryOutlastsTheData) {
  run("SETRANGE big 8000000 x");
  engine_.tick();
  run("DEL big");
  advance(1ms);
  EXPECT_GT(number("used_memory_peak"), number("used_memory") + 7'000'000);
}

TEST_F(InfoTest, ShowsTheMemoryLimit) {
  run("CONFIG SET maxmemory 3gb maxmemory-policy allkeys-lfu");
  EXPECT_EQ(info("maxmemory_human"), "3.00G");
  EXPECT_EQ(info("maxmemory_policy"), "allkeys-lfu");
}

TEST_F(InfoTest, TableSectionSumsTheDatabases) {
  EXPECT_EQ(info("table_fill_perc"), "0.00%");
  for (int i = 0; i < 3000; ++i) run("SET key" + std::to_string(i) + " value");
  run("SELECT 3");
  run("SET a 1 EX 10");
  EXPECT_EQ(number("table_keys"), 3001);
  EXPECT_GE(number("table_segments"), 3);
  EXPECT_GE(number("table_bytes"), 64 * number("table_blocks"));
  EXPECT_NEAR(std::stod(info("table_fill_perc")), 100.0 * 3001 / 7 / std::stod(info("table_blocks")), 0.01);
  EXPECT_LT(number("table_marked_blocks"), number("table_blocks"));
  EXPECT_EQ(number("deadline_index_keys"), 1);
  EXPECT_GT(number("deadline_index_bytes"), 0);
  EXPECT_TRUE(info("db3").starts_with("keys=1,expires=1,avg_ttl=10000"));
}

TEST_F(InfoTest, ExpiryLagIsFromDeadlineToDeletion) {
  run("SET a 1 PX 100");
  advance(130ms);
  run("SET b 1 PX 100");
  advance(105ms);
  EXPECT_EQ(number("last_expiry_lag_ms"), 5);
  EXPECT_EQ(number("longest_expiry_lag_ms"), 30);
}

TEST_F(InfoTest, LongestTurnCoversItsWork) {
  {
    const TurnTimer timer(services().stats);
    run("DEBUG SLEEP 0.003");
  }
  { const TurnTimer shorter(services().stats); }
  EXPECT_GE(number("longest_loop_turn_usec"), 2500);
}

TEST_F(InfoTest, ResetstatClearsCountersButNotLogs) {
  run("CONFIG SET slowlog-log-slower-than 0");
  run("GET a");
  run("NONSENSE");
  EXPECT_EQ(info("errorstat_ERR"), "count=1");
  EXPECT_TRUE(info("cmdstat_get").starts_with("calls=1,usec="));
  EXPECT_TRUE(info("latency_percentiles_usec_get").starts_with("p50="));
  const int64_t peak = number("used_memory_peak");
  run("CONFIG RESETSTAT");
  EXPECT_EQ(number("total_commands_processed"), 1);
  EXPECT_EQ(number("keyspace_misses"), 0);
  for (const Bytes field : {"errorstat_ERR", "cmdstat_get", "latency_percentiles_usec_get"}) EXPECT_EQ(info(field), "");
  EXPECT_GE(number("used_memory_peak"), peak);
  EXPECT_NE(run("SLOWLOG GET -1").find("[GET, a]"), std::string::npos);
}

}  // namespace
}  // namespace septet
