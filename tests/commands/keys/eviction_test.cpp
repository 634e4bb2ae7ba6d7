#include "septet/dispatch/errors.h"
#include "septet/keyspace/evictor.h"
#include "septet/memory/allocator.h"
#include "support/command_test.h"

namespace septet {
namespace {

class EvictionTest : public CommandTest {
 protected:
  // Sets <prefix>0, <prefix>1 and so on to 100 bytes.
  void fill(const std::string& prefix, int count, const std::string& options = "") {
    for (int i = 0; i < count; ++i) {
      ASSERT_EQ(run_raw(fmt::format("SET {}{} {:v<100} {}", prefix, i, "", options)), "+OK\r\n");
    }
  }

  void limit(const std::string& policy, size_t bytes) {
    ASSERT_EQ(run("CONFIG SET maxmemory-policy " + policy + " maxmemory " + std::to_string(bytes)), kOk);
  }

  size_t count(const std::string& prefix) { return items("KEYS " + prefix + "*").size(); }
  // The client's own buffer does not count against the limit.
  size_t counted() { return memory::used() - services().evictor.exempt_bytes(); }
  uint64_t evicted() { return services().keyspace.stats().evicted_keys; }
};

TEST_F(EvictionTest, NoevictionRefusesWritesButNotReadsOrDeletes) {
  fill("k", 10);
  limit("noeviction", 1);
  EXPECT_EQ(run("SET a 1"), error(errors::kOutOfMemory));
  EXPECT_EQ(run("STRLEN k0"), ":100");
  EXPECT_EQ(run("DEL k0"), ":1");
  advance(1ms);
  EXPECT_EQ(run("DBSIZE"), ":9");
}

TEST_F(EvictionTest, TransactionThatWouldGrowIsRefusedWhole) {
  TestClient& other = connect();
  other.run("MULTI");
  other.run("SET a 1");
  limit("noeviction", 1);
  EXPECT_EQ(other.run("EXEC"), "-EXECABORT Transaction discarded because of: " + std::string(errors::kOutOfMemory));
  EXPECT_EQ(run("EXISTS a"), ":0");
}

TEST_F(EvictionTest, EveryPolicyHoldsTheLimit) {
  for (const std::string policy : {"allkeys-lru", "allkeys-lfu", "allkeys-random", "volatile-lru", "volatile-lfu",
                                   "volatile-random", "volatile-ttl"}) {
    run("FLUSHALL");
    advance(1ms);
    const size_t bytes = counted() + 200 * kKiB;
    limit(policy, bytes);
    fill("k", 3000, "EX 100");
    EXPECT_LT(counted(), bytes + 16 * kKiB) << policy;
    EXPECT_GT(count("k"), 1000U) << policy;
  }
}

TEST_F(EvictionTest, VolatilePoliciesSpareKeysWithoutDeadlines) {
  for (const std::string policy : {"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl"}) {
    limit(policy, 0);
    fill("lasting", 100);
    fill("fleeting", 100, "EX 100");
    limit(policy, 1);
    advance(1ms);
    EXPECT_EQ(count("fleeting"), 0U) << policy;
    EXPECT_EQ(count("lasting"), 100U) << policy;
    EXPECT_EQ(run("SET a 1"), error(errors::kOutOfMemory)) << policy;
  }
}

TEST_F(EvictionTest, UsedKeysOutliveUnusedOnes) {
  for (const std::string policy : {"allkeys-lru", "allkeys-lfu"}) {
    limit(policy, 0);
    run("FLUSHALL");
    fill("hot", 1000);
    fill("cold", 3000);
    advance(5s);
    for (int i = 0; i < 1000; ++i) run("GET hot" + std::to_string(i));
    limit(policy, counted() - 150 * kKiB);
    advance(1ms);
    EXPECT_GT(count("hot"), 990U) << policy;
    EXPECT_LT(count("cold"), 2200U) << policy;
  }
}

TEST_F(EvictionTest, KeysUsedJustBeforeAMinuteTurnsOutliveNewOnes) {
  limit("allkeys-lfu", 0);
  advance(std::chrono::milliseconds(59'000 - FakeClock::kStart % 60'000));
  fill("hot", 1000);
  for (int i = 0; i < 1000; ++i) run("GET hot" + std::to_string(i));
  advance(2s);
  fill("new", 3000);
  limit("allkeys-lfu", counted() - 150 * kKiB);
  advance(1ms);
  EXPECT_GT(count("hot"), 990U);
  EXPECT_LT(count("new"), 2200U);
}

TEST_F(EvictionTest, VolatileTtlTakesTheEarliestDeadlinesOfAllDatabases) {
  for (int i = 0; i < 2000; ++i) {
    run("SELECT " + std::to_string(i % 2));
    run("SET " + std::to_string(i) + " " + std::string(100, 'v') + " EX " + std::to_string(100 + i));
  }
  limit("volatile-ttl", counted() - 100 * kKiB);
  advance(1ms);
  const uint64_t gone = evicted();
  ASSERT_GT(gone, 500U);
  limit("volatile-ttl", 0);
  for (uint64_t i = 0; i < 2000; ++i) {
    run("SELECT " + std::to_string(i % 2));
    ASSERT_EQ(run("EXISTS " + std::to_string(i)), i < gone ? ":0" : ":1");
  }
}

TEST_F(EvictionTest, GrowingTheTableAtTheLimitEvictsInProportion) {
  fill("large", 20'000);
  limit("allkeys-random", counted() + 100 * kKiB);
  const size_t segments = services().keyspace.database(0).stats().table.segments;
  // Small keys push out large ones, so the table has to grow.
  for (int i = 0; i < 40'000; ++i) {
    const uint64_t before = evicted();
    run_raw("SET " + std::to_string(i) + " 1");
    ASSERT_LT(evicted() - before, 200U);
  }
  EXPECT_GT(services().keyspace.database(0).stats().table.segments, segments);
}

TEST_F(EvictionTest, LoweredLimitIsReachedInSlicesWhileWritesGoOn) {
  const size_t bytes = counted() + 200 * kKiB;
  fill("k", 20'000);
  limit("allkeys-lru", bytes);
  EXPECT_EQ(run("SET a 1"), kOk);
  EXPECT_LT(evicted(), 200U);
  Budget slice = Budget::of_steps(1000);
  engine_.work(slice);
  EXPECT_LT(evicted(), 1500U);
  advance(1ms);
  EXPECT_LT(counted(), bytes + 16 * kKiB);
}

TEST_F(EvictionTest, MemoryThatIsBeingFreedIsNoReasonToRefuseOrEvict) {
  fill("k", 20'000);
  limit("noeviction", counted() - 500 * kKiB);
  run("FLUSHALL");
  EXPECT_EQ(run("SET a 1"), kOk);
  run("CONFIG SET maxmemory-policy allkeys-lru");
  advance(1ms);
  EXPECT_EQ(run("GET a"), "1");
}

}  // namespace
}  // namespace septet
