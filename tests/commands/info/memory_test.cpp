#include "septet/commands/info/memory_report.h"
#include "septet/dispatch/errors.h"
#include "septet/memory/allocator.h"
#include "support/command_test.h"

namespace septet {
namespace {

class MemoryCommandTest : public CommandTest {
 protected:
  // What the allocator gets back when the key goes.
  size_t freed_by_deleting(const std::string& key) {
    const size_t before = memory::usage().data_bytes();
    run("DEL " + key);
    advance(1ms);
    return before - memory::usage().data_bytes();
  }
};

TEST_F(MemoryCommandTest, UsageIsWhatTheKeyHolds) {
  run("SET keeps-the-table 1");
  for (const Bytes request : {"SET k 1", "SET k text", "SETRANGE k 100000 x", "SADD k a b c"}) {
    run(request);
    const std::string usage = run("MEMORY USAGE k");
    EXPECT_EQ(run("MEMORY USAGE k SAMPLES 1"), usage);
    EXPECT_EQ(usage, ":" + std::to_string(freed_by_deleting("k"))) << request;
  }
}

TEST_F(MemoryCommandTest, UsageOfALargeCollectionIsExactToo) {
  run("SET keeps-the-table 1");
  for (const std::string request : {"SADD k member", "ZADD k 1 member", "RPUSH k element"}) {
    for (int i = 0; i < 3000; ++i) run(request + std::to_string(i));
    const auto usage = static_cast<double>(std::stoll(run("MEMORY USAGE k").substr(1)));
    // The structure's own record comes from the general heap, which data_bytes leaves out.
    EXPECT_NEAR(usage, freed_by_deleting("k"), 512) << request;
  }
}

TEST_F(MemoryCommandTest, UsageChecksItsOptionsAndIsNoLookup) {
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES 0"), kNull);
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES -1"), error(errors::kSyntax));
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES"), error(errors::kSyntax));
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES x"), error(errors::kNotInteger));
  EXPECT_EQ(info("keyspace_misses"), "0");
}

TEST_F(MemoryCommandTest, StatsAddUp) {
  run("SETRANGE a 5000000 x");
  run("SET b 1 EX 5");
  const std::vector<std::string> stats = items("MEMORY STATS");
  const auto value = [&](Bytes name) {
    return stats.at(std::find(stats.begin(), stats.end(), name) - stats.begin() + 1);
  };
  const auto number = [&](Bytes name) { return std::stoll(value(name).substr(1)); };
  EXPECT_EQ(number("keys.count"), 2);
  EXPECT_GT(number("dataset.bytes"), 4'900'000);
  EXPECT_EQ(number("dataset.bytes") + number("overhead.total"), number("total.allocated"));
  EXPECT_EQ(value("db.0"), "[overhead.hashtable.main, :" + info("table_bytes") +
                               ", overhead.hashtable.expires, :" + info("deadline_index_bytes") + "]");
}

TEST_F(MemoryCommandTest, AllocatorAnswers) {
  EXPECT_EQ(run("MEMORY PURGE"), kOk);
  EXPECT_EQ(run("MEMORY MALLOC-STATS").find("jemalloc") != std::string::npos, info("mem_allocator") != "libc");
  EXPECT_NE(run("MEMORY DOCTOR").find("is in use"), std::string::npos);
}

TEST(MemoryDoctorTest, NamesOnlyWasteThatMatters) {
  constexpr size_t kUsed = 200 * kMiB;
  MemoryReport report{.used = kUsed, .peak = kUsed, .resident = kUsed + 15 * kMiB, .allocator = {kUsed, kUsed, kUsed}};
  EXPECT_EQ(diagnose_memory(report), "200.00M is in use and 215.00M is resident.\nNo memory problem was found.\n");
  report.clients = 50 * kMiB;
  EXPECT_NE(diagnose_memory(report).find(" * 50.00M is held by clients"), std::string::npos);
}

}  // namespace
}  // namespace septet
