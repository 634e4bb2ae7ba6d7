// Everything at once, for a moment, or for as long as SEPTET_SOAK_SECONDS says: see tools/soak.

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>

#include "topology/link.h"
#include "topology/workload.h"

namespace septet {
namespace {

constexpr int kSoakRoundsPerSecond = 20;
// Before this, memory is still finding its level.
constexpr int kSoakSecondsToLevel = 240;

int soak_seconds() {
  const char* chosen = std::getenv("SEPTET_SOAK_SECONDS");
  return chosen != nullptr ? std::stoi(chosen) : 0;
}

// A field of INFO, read once a second.
class Gauge {
 public:
  Gauge(std::string owner, Instance& server, std::string field)
      : owner_(std::move(owner)), server_(server), field_(std::move(field)) {}

  void read() { readings_.push_back(server_.number(field_)); }

  // Compares the last quarter of the run with the second. Medians leave out the swings of saves and syncs.
  void expect_level() const {
    const double early = median_of_quarter(1);
    const double late = median_of_quarter(3);
    fmt::print("{} {}: {:.1f} MiB early, {:.1f} MiB late, {:.1f} MiB at most\n", owner_, field_, early / kMiB,
               late / kMiB, static_cast<double>(*std::ranges::max_element(readings_)) / kMiB);
    // A fall counts too: a primary that leaks at its limit evicts more, and its replica shrinks.
    EXPECT_NEAR(late, early, early / 10) << owner_ << " " << field_;
  }

 private:
  double median_of_quarter(size_t quarter) const {
    const size_t size = readings_.size() / 4;
    std::vector<int64_t> part(readings_.begin() + quarter * size, readings_.begin() + (quarter + 1) * size);
    std::ranges::sort(part);
    return static_cast<double>(part[size / 2]);
  }

  std::string owner_;
  Instance& server_;
  std::string field_;
  std::vector<int64_t> readings_;
};

class SoakTest : public testing::Test {
 protected:
  // Many more keys than fit, of every type, so that the server evicts all the time.
  void write_filler() {
    std::vector<Strings> requests;
    for (int count = 0; count < 50; ++count) {
      const std::string key = fmt::format("filler:{}", random_.below(1'000'000));
      const std::string value = noise_.substr(count, random_.below(random_.below(100) == 0 ? 40'000 : 2000));
      const std::string ttl = std::to_string(random_.below(2) == 0 ? 1 + random_.below(short_ttl_) : 500'000'000);
      const std::vector<Strings> kinds = {{"SET", key, value},
                                          {"SET", key, value, "PX", ttl},
                                          {"RPUSH", key, value, "b"},
                                          {"SADD", key, value, "b"},
                                          {"ZADD", key, "1", value},
                                          {"HSET", key, "field", value},
                                          {"XADD", key, "*", "field", value}};
      requests.push_back(kinds[random_.below(kinds.size())]);
    }
    workload_.write_on(primary_, requests);
  }

  // Each step of a cycle, in turn. Every fourth cut outlasts the backlog.
  void disturb(int cycle, int step) {
    if (step == 1) primary_.run("BGSAVE SCHEDULE");
    if (step == 3) primary_.run("BGREWRITEAOF");
    if (step == 4) replica_.run("BGSAVE SCHEDULE");
    if (step != 6) return;
    overruns_ = cycle % 4 == 1;
    // A full sync would hide a difference.
    ASSERT_TRUE(overruns_ ? holds_same_data() : catches_up(replica_, primary_));
    link_.cut();
    mend_at_ = primary_.number("master_repl_offset") + (overruns_ ? 2 * backlog_ : backlog_ / 8);
  }

  testing::AssertionResult holds_same_data() {
    ++comparisons_;
    link_.mend();
    primary_.order("CONFIG SET maxmemory 0");  // or reading would evict
    workload_.settle();
    testing::AssertionResult result = becomes_copy_of(replica_, primary_);
    primary_.order(fmt::format("CONFIG SET maxmemory {}", limit_));
    return result;
  }

  void report(double seconds) {
    for (const char* field : {"total_commands_processed", "expired_keys", "expired_subkeys", "evicted_keys",
                              "rdb_saves", "aof_rewrites", "sync_partial_ok", "sync_full"}) {
      fmt::print("primary {}: {}\n", field, primary_.info(field));
    }
    rusage own{};
    getrusage(RUSAGE_SELF, &own);
    auto cpu = static_cast<double>(own.ru_utime.tv_sec + own.ru_stime.tv_sec);
    for (Instance* server : {&primary_, &replica_})
      cpu += std::stod(server->info("used_cpu_user")) + std::stod(server->info("used_cpu_sys"));
    fmt::print("{} comparisons in {:.0f} s, on {:.0f}% of a core\n", comparisons_, seconds, 100 * cpu / seconds);
  }

  const int seconds_ = soak_seconds();
  const bool is_long_ = seconds_ >= 60;
  const int short_ttl_ = is_long_ ? 1000 : 20;
  const int64_t backlog_ = is_long_ ? 2 * kMiB : 256 * kKiB;
  Instance primary_{{"appendonly yes", "maxmemory-policy allkeys-lru", fmt::format("repl-backlog-size {}", backlog_)}};
  Instance replica_{{"appendonly yes"}};
  Link link_{primary_.port()};
  Workload workload_{{.dialect = primary_.dialect(), .short_ttl = short_ttl_, .flushes = false}};
  Random random_{chosen_seed()};
  const std::string noise_ = random_hex(41'000);
  bool overruns_ = false;
  int64_t limit_ = 0;
  int64_t mend_at_ = 0;
  int comparisons_ = 0;
};

TEST_F(SoakTest, DataStaysEqualAndMemoryLevel) {
  workload_.write_on(primary_, 2000);  // each command's first call takes memory for its statistics
  limit_ = primary_.number("used_memory") + (is_long_ ? 32 : 2) * kMiB;
  primary_.order(fmt::format("CONFIG SET maxmemory {}", limit_));
  replica_.follow(link_.port());
  std::vector<Gauge> gauges;
  for (const char* field : {"used_memory", "used_memory_rss"}) {
    gauges.emplace_back("primary", primary_, field);
    gauges.emplace_back("replica", replica_, field);
  }

  // A cycle has ten steps. A slow machine does fewer rounds in the time, but at least three cycles.
  const int rounds_per_step = is_long_ ? 2 * kSoakRoundsPerSecond : 2;
  const auto period = std::chrono::milliseconds(is_long_ ? 1000 / kSoakRoundsPerSecond : 0);
  const auto start = std::chrono::steady_clock::now();
  auto now = start;
  for (int round = 0; round < 30 * rounds_per_step || now < start + std::chrono::seconds(seconds_); ++round) {
    workload_.write_on(primary_, 100);
    write_filler();
    if (round % rounds_per_step == 0) {
      ASSERT_NO_FATAL_FAILURE(disturb(round / rounds_per_step / 10, round / rounds_per_step % 10));
    }
    if (link_.is_cut() && primary_.number("master_repl_offset") >= mend_at_) {
      link_.mend();
      // More writes could overrun the backlog before the replica is back. A full sync runs under them.
      ASSERT_TRUE(overruns_ || catches_up(replica_, primary_));
    }
    if (round % kSoakRoundsPerSecond == 0) std::ranges::for_each(gauges, &Gauge::read);
    std::this_thread::sleep_until(now + period);
    now = std::chrono::steady_clock::now();
  }

  ASSERT_TRUE(holds_same_data());
  if (is_long_) report(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  if (seconds_ >= kSoakSecondsToLevel) std::ranges::for_each(gauges, &Gauge::expect_level);
  for (const char* field : {"expired_keys", "evicted_keys", "rdb_saves", "aof_rewrites", "sync_partial_ok"}) {
    EXPECT_GT(primary_.number(field), 0) << field;
  }
  EXPECT_GT(primary_.number("sync_full"), 1);
  for (const char* field : {"rdb_last_bgsave_status", "aof_last_bgrewrite_status", "aof_last_write_status"}) {
    for (Instance* server : {&primary_, &replica_}) EXPECT_EQ(server->info(field), "ok") << field;
  }

  // The AOF that all those rewrites left holds the same.
  primary_.order("CONFIG SET maxmemory 0");
  const DataSet expected = primary_.data(primary_.dialect());
  link_.cut();
  primary_.shut_down("NOSAVE");
  primary_.start();
  EXPECT_EQ(first_difference(expected, primary_.data(primary_.dialect())), "");
}

}  // namespace
}  // namespace septet
